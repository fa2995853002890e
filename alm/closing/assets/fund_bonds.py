"""The bonds inside investment funds, priced from their own flows as the bonds held directly are.

There may be 100,000, a few of them with a thousand coupons. So their flows stand end to end, and not in a table of
lines by dates, as in `assets.flows`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alm.inputs.asset_lines import AssetLines
from alm.settings.kinds import LONGEST_MATURITY
from esg import Curve
from esg.arrays import Array, Indices

_YIELDS = -0.5, 1.0  # beyond them, a bond is in default or its nominal is in another unit
_LEAST_DURATION = 0.8  # of that of its flows: a stated duration below it shows a call, or repayments on the way
_TOLERANCE = 1e-7  # of Newton's last step; the error left is about its square


class FundBonds(NamedTuple):
    rows: Indices  # of the exposures
    prices: Array  # by bond, for a nominal of 1
    yields: Array
    starts: Indices  # of each bond's flows
    dates: Array  # by flow, the last of a bond first
    amounts: Array

    @staticmethod
    def of(lines: AssetLines) -> "FundBonds":
        """The fixed-rate and indexed bonds whose terms are known, and agree with their price."""
        price, coupon, maturity = (lines[column] for column in ("price", "coupon", "maturity"))
        is_known = (price > 0) & (coupon >= 0) & (maturity > 0) & (maturity <= LONGEST_MATURITY)
        rows = np.flatnonzero(lines.are("bond", "linker") & is_known)
        frequency, maturity = np.maximum(lines.numbers("frequency", 1)[rows], 1), maturity[rows]
        counts = np.maximum(np.ceil(np.round(maturity * frequency, 9)), 1).astype(np.int64)
        starts = np.cumsum(counts) - counts
        earlier = np.arange(counts.sum()) - np.repeat(starts, counts)
        dates = np.repeat(maturity, counts) - earlier / np.repeat(frequency, counts)
        amounts = np.repeat(coupon[rows] / frequency, counts) + (earlier == 0)
        bonds = FundBonds(rows, price[rows], np.zeros(rows.size), starts, dates, amounts)
        rates = bonds._solved(lambda rates: (np.exp(-bonds._by_flow(rates) * dates), dates), bonds.yields)
        low, high = np.log1p(_YIELDS)
        return bonds._replace(yields=np.expm1(rates.clip(low, high))).where((rates > low) & (rates < high))

    def where(self, kept: np.ndarray) -> "FundBonds":
        if kept.all():
            return self
        counts, flows = self._counts()[kept], self._by_flow(kept)
        by_bond = (values[kept] for values in (self.rows, self.prices, self.yields))
        rows, prices, yields = by_bond
        return FundBonds(rows, prices, yields, np.cumsum(counts) - counts, self.dates[flows], self.amounts[flows])

    def durations(self) -> Array:
        """Modified, at each bond's own yield."""
        discount = np.exp(-self._by_flow(np.log1p(self.yields)) * self.dates)
        return np.asarray(self._sum(self.amounts * discount * self.dates) / self.prices / (1 + self.yields))

    def as_stated(self, stated: Array, own: Array) -> "FundBonds":
        """Without those whose `stated` duration is well below their `own`: these flows are not the whole story."""
        return self.where(~(stated < _LEAST_DURATION * own))

    def repricing(self, before: Curve) -> Callable[[Curve], Array]:
        """From a new curve to each bond's factor on its price, its spread over the curve staying what it is."""
        rates = before.zero_rate(self.dates)

        def discounting(spreads: Array, rates: Array = rates) -> tuple[Array, Array]:
            growth = 1 + rates + self._by_flow(spreads)
            return np.exp(-self.dates * np.log(growth)), self.dates / growth

        spreads = self._solved(discounting, self.yields - rates[self.starts])
        return lambda new: self._sum(self.amounts * discounting(spreads, new.zero_rate(self.dates))[0]) / self.prices

    def _solved(self, discounting: Callable[[Array], tuple[Array, Array]], start: Array) -> Array:
        """The rate that gives each price. `discounting` gives each flow's factor, and how fast its logarithm falls."""
        rates = start
        for _ in range(100):
            factors, slopes = discounting(rates)
            values = self._sum(flows := self.amounts * factors)
            steps = np.log(values / self.prices) * values / self._sum(flows * slopes)
            rates, last = (rates + steps).clip(-2, 2), rates
            if not (abs(rates - last) > _TOLERANCE).any():
                break
        return rates

    def _counts(self) -> Indices:
        return np.diff(self.starts, append=self.dates.size)

    def _by_flow(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, self._counts())

    def _sum(self, flows: Array) -> Array:
        return np.add.reduceat(flows, self.starts) if flows.size else flows
