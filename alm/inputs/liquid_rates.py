"""The liquid rates from which the 2027 method builds its curve, with their weights in the last liquid forward."""

import pandas as pd

from alm.errors import refuse
from alm.inputs.table import Table
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY, LOWEST_RATE


def read_liquid_rates(table: Table) -> pd.DataFrame:
    """`maturity, rate, weight`, by maturity. An empty weight is zero."""
    maturity = table.whole_number("maturity", LONGEST_MATURITY)
    rate, weight = table.rate("rate", LOWEST_RATE, HIGHEST_RATE), table.rate("weight", 0, 1, needed=False)
    table.reject("maturity", maturity == 0, "has no rate", "Remove the row")
    repeated = pd.Series(maturity).duplicated().to_numpy() & (maturity > 0)
    table.reject("maturity", repeated, "is given twice", "Keep one rate for each maturity")
    table.finish()
    rates = pd.DataFrame({"maturity": maturity, "rate": rate, "weight": weight}).fillna(0.0)
    if abs(rates["weight"].sum() - 1) > 1e-9:
        remedy = "Give each maturity from the first smoothing point on its share of traded swaps"
        raise refuse(f"{table.name}, column weight", f"the weights add up to {rates['weight'].sum():g}, not 1", remedy)
    return rates.sort_values("maturity", ignore_index=True)
