"""Options that expire between two dates of a grid whose first period is short, as those quoted on whole years do.

Such an option is priced at the date before its expiry and at the date after. Each price is scaled by √(expiry / date),
which keeps its volatility, and the two are interpolated linearly in the date.
"""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices


class Expiries(NamedTuple):
    """Each is (side, option). On whole years there is one side, and only a year end has a price."""

    year: Indices  # of the scenarios
    date: Array
    weight: Array  # on the price; 0 on every side if the scenarios do not reach the option


def on_grid(expiry: Array, horizon: int, first_period: float) -> Expiries:
    if first_period == 1:
        reached = (expiry % 1 == 0) & (expiry <= horizon)
        return Expiries(expiry.astype(np.int64)[None], expiry[None], 1.0 * reached[None])
    periods = (expiry + 1 - first_period).round(12)
    year = np.maximum([np.floor(periods), np.ceil(periods)], 1).astype(np.int64)
    date, shares = first_period + (year - 1).astype(float), np.array([1 - periods % 1, periods % 1])
    return Expiries(year, date, shares * np.sqrt(expiry / date) * ((periods >= 1) & (periods <= horizon)))
