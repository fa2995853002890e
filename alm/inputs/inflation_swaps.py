"""The rates of zero-coupon inflation swaps."""

import pandas as pd

from alm.errors import Remedy, refuse, setting
from alm.files.header import match_key
from alm.files.table import Table
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY, LOWEST_RATE
from esg import Curve

_USUAL = 0.1


def read_inflation_swaps(table: Table, index: str | None) -> Curve:
    """Annually compounded."""
    if index is not None and "index" not in table:
        message = f"it does nothing, since {table.name} has no column index"
        table.findings.warn("key market.inflation_index", message, "Remove it")
    table = of_price_index(table, index)
    maturity = table.number("maturity", high=LONGEST_MATURITY)
    rate = table.rate("rate", LOWEST_RATE, HIGHEST_RATE, usual=_USUAL)
    table.reject("maturity", maturity == 0, "is today, for which there is no swap rate", "Remove the row")
    repeated = pd.Series(maturity).duplicated().to_numpy() & (maturity > 0)
    table.reject("maturity", repeated, "is given twice", "Keep one rate for each maturity")
    table.finish()
    order = maturity.argsort()
    return Curve(maturity[order], rate[order])


def of_price_index(table: Table, index: str | None) -> Table:
    """The rows of the index that the study has chosen, which it need not do if the table has a single one."""
    if "index" not in table:
        return table
    names = table.names("index")
    table.stop_on_errors()
    keys = names.map(match_key)
    found, chosen = list(names[~keys.duplicated()]), keys == match_key(index or names[0])
    if not (chosen.any() if index else chosen.all()):
        message = f"it holds {', '.join(found):.200}, and " + (
            f"not {index}" if index else "a study has one price index"
        )
        remedy = Remedy("Choose one in market.inflation_index", setting("market", {"inflation_index": found[0]}))
        raise refuse(f"{table.name}, column index", message, remedy)
    table = table.without(~chosen.to_numpy())
    table.skip("index")
    return table
