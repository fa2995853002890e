"""The rates of zero-coupon inflation swaps."""

import pandas as pd

from alm.files.table import Table
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY, LOWEST_RATE
from esg import Curve


def read_inflation_swaps(table: Table) -> Curve:
    """Annually compounded."""
    maturity, rate = table.number("maturity", high=LONGEST_MATURITY), table.rate("rate", LOWEST_RATE, HIGHEST_RATE)
    table.reject("maturity", maturity == 0, "has no rate", "Remove the row")
    repeated = pd.Series(maturity).duplicated().to_numpy()
    table.reject("maturity", repeated, "is given twice", "Keep one rate for each maturity")
    table.finish()
    order = maturity.argsort()
    return Curve(maturity[order], rate[order])
