"""The prices of zero-coupon inflation caps and floors."""

import numpy as np
import pandas as pd

from alm.files.table import Table
from alm.inputs.inflation_swaps import of_price_index
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY, LOWEST_RATE
from esg import Curve
from esg.index_options import implied_deviations
from esg.inflation_quotes import InflationQuotes

_HIGHEST_VOLATILITY = 0.15


def read_inflation_options(table: Table, index: str | None, curve: Curve, swaps: Curve) -> InflationQuotes:
    """The model has no smile, so each maturity gives one option: the nearest to the money, out of it if possible."""
    if index is not None and "index" not in table:
        message = f"it has no column index, so its options are taken to be on {index}"
        table.findings.warn(table.name, message, "Check that they are, and add that column to confirm it")
    table = of_price_index(table, index)
    maturity = table.whole_number("maturity", LONGEST_MATURITY)
    is_cap = (table.choice("kind", ("cap", "floor"), words={"caps": "cap", "floors": "floor"}) == "cap").to_numpy()
    strike, price = table.rate("strike", LOWEST_RATE, HIGHEST_RATE), table.rate("price", 0, 5)
    table.reject("maturity", maturity == 0, "is today, so the option has expired", "Remove the row")
    table.stop_on_errors()
    terms = pd.DataFrame({"maturity": maturity, "is_cap": is_cap, "strike": strike})
    table.reject("strike", terms.duplicated().to_numpy(), "is given twice for its maturity and kind", "Keep one price")

    moneyness = (1 + strike) ** maturity * swaps.discount(maturity)
    intrinsic = np.maximum(np.where(is_cap, 1 - moneyness, moneyness - 1), 0)
    time_value = price * swaps.discount(maturity) / curve.discount(maturity) - intrinsic
    order = np.lexsort((strike, abs(np.log(moneyness)), intrinsic > 0, maturity))
    rows = order[np.unique(maturity[order], return_index=True)[1]]
    root = np.sqrt(maturity[rows])
    volatility = implied_deviations(time_value[rows], moneyness[rows], 0.02 * root) / root
    faulty = np.zeros((2, len(table)), dtype=bool)
    faulty[:, rows] = time_value[rows] <= 0, (time_value[rows] > 0) & ~(volatility < _HIGHEST_VOLATILITY)
    remedy = "Check it, and that the options, the swaps and the curve are of the same day"
    table.reject("price", faulty[0], "is no more than the option is worth if inflation is certain", remedy)
    message = f"gives the price index a volatility above {_HIGHEST_VOLATILITY:.0%}"
    table.reject("price", faulty[1], message, "Give prices for one euro of nominal: 25 bp is 0.0025")
    table.finish()
    return InflationQuotes(maturity[rows], is_cap[rows], strike[rows], volatility, len(table))
