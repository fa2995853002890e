"""Turns result tables into HTML and Excel. It computes no actuarial figure. Internal to `alm`."""

__all__: list[str] = []
