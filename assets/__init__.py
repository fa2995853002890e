"""The portfolio through one year: income, book values, trades and asset reserves.

Internal to `alm`. Unless a comment says otherwise, an array holds one amount per scenario. Several
portfolios of the same make-up can be held side by side (`esg.side_by_side`), each with its own opening amounts.
"""

__all__: list[str] = []
