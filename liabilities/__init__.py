"""Policies through one year: mortality, lapses, profit sharing and crediting.

Internal to `alm`. Unless a comment says otherwise, an array holds one amount per scenario.
"""

__all__: list[str] = []
