"""Bonds that are given by their remaining flows, as a projection leaves them at a year end."""

from dataclasses import dataclass

import numpy as np

from assets.bonds import BondLines
from assets.flows import DatedFlows
from esg.arrays import Array
from esg.curve import Curve
from esg.scenarios import grid_dates


@dataclass(frozen=True, eq=False, kw_only=True)
class ScheduledLines(BondLines):
    """Each schedule is (line, year − 1), for a nominal of 1. `maturity` is the year of the last flow."""

    known: Array
    floating: Array  # the notional that earns each year's rate
    book_schedule: Array  # after that year's flow

    @property
    def floats(self) -> bool:
        return bool(self.floating.any())

    def flows(self, curve: Curve | None = None) -> DatedFlows:
        amounts, dates = self.known, grid_dates(self.known.shape[1])
        if self.floats:
            assert curve
            discount = curve.discount(dates)
            amounts = amounts + self.floating * (discount[:-1] / discount[1:] - 1)
        return DatedFlows(np.minimum(dates[1:], self.maturity[:, None]), self.nominal[:, None] * amounts)

    def on_grid(self, first_period: float) -> tuple[Array, Array]:
        assert first_period == 1
        return self.nominal[:, None] * self.known, self.nominal[:, None] * self.floating
