"""The portfolio through one year: income, book values, trades and asset reserves.

Internal to `alm`. Unless a comment says otherwise, an array holds one amount per scenario.
"""

__all__: list[str] = []
