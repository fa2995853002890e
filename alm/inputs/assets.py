"""The asset list: one row per line."""

import datetime as dt

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.files.table import Table
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY

KINDS = ("bond", "equity", "property", "cash")
_FOR_THE_SCR = ("issuer", "rating", "government", "equity_type")  # kept as text: a valuation does not read them


def read_assets(table: Table, today: dt.date) -> pd.DataFrame:
    """`maturity` is in years from the valuation date."""
    ids, kind = table.identifiers(), table.choice("kind", KINDS)
    bond, cash = (kind == "bond").to_numpy(), (kind == "cash").to_numpy()
    market, book = (table.number(column, low=-np.inf) for column in ("market_value", "book_value"))
    nominal = table.number("nominal", needed=bond)
    coupon = table.rate("coupon", 0, HIGHEST_RATE, needed=bond)
    maturity = table.years_or_date("maturity", today, needed=bond)

    for column, values in (("market_value", market), ("book_value", book)):
        table.reject(column, ~cash & (values < 0), "is negative", "Only cash may be negative, as an overdraft")
    for column, values in (("market_value", market), ("book_value", book), ("nominal", nominal)):
        table.reject(column, bond & (values == 0), "is not possible for a bond", "Correct it, or remove the line")
    differs = cash & (abs(market - book) > 0)
    table.reject("book_value", differs, "differs from the market value of this cash", "Give the same amount in both")
    remedy = f"Give a maturity after {today}; a bond already redeemed is cash"
    table.reject("maturity", bond & (maturity <= 0), "is not in the future", remedy)
    remedy = "Give the years left, or a date such as 2033-06-30"
    table.reject("maturity", bond & (maturity > LONGEST_MATURITY), f"is beyond {LONGEST_MATURITY} years", remedy)
    labels = {column: table.names(column, needed=False) for column in _FOR_THE_SCR if column in table}
    table.finish()

    if market.sum() <= 0:
        raise refuse(f"{table.name}, column market_value", "the assets are worth nothing", "List the fund's assets")
    columns = {"market_value": market, "book_value": book, "nominal": nominal, "coupon": coupon, "maturity": maturity}
    return pd.DataFrame({"id": ids, "kind": kind, **columns, **labels})
