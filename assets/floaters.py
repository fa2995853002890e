"""The floating-rate bonds held at the valuation date, line by line."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from assets.bonds import BondLines
from assets.flows import DatedFlows
from esg.arrays import Array
from esg.curve import Curve
from esg.scenarios import grid_dates, period_lengths


@dataclass(frozen=True, eq=False, kw_only=True)
class FloaterLines(BondLines):
    """`coupon` is the rate of the coupon in progress. The later ones are the risk-free rate plus the `margin`."""

    margin: Array

    def flows(self, curve: Curve | None = None) -> DatedFlows:
        assert curve
        dates, is_due, length = self._coupons()
        starts = np.maximum(dates - length, 0)
        rates = curve.discount(starts) / curve.discount(dates) - 1 + self.margin[:, None] * length
        is_fixed = dates == self.first_payment[:, None]
        amounts = np.where(is_fixed, self.coupon[:, None] / self.frequency, rates) * is_due
        amounts[:, 0] += 1
        return DatedFlows(dates, self.nominal[:, None] * amounts)

    def promised_flows(self, first_period: float = 1.0, curve: Curve | None = None) -> Array:
        assert curve
        fixed, notionals = self.on_grid(first_period)
        discount = curve.discount(grid_dates(fixed.shape[1], first_period))
        return np.asarray(fixed + notionals * (discount[:-1] / discount[1:] - 1))

    @property
    def floats(self) -> bool:
        return True

    def on_grid(self, first_period: float) -> tuple[Array, Array]:
        dates = np.column_stack([self.first_payment, self.maturity])
        known = DatedFlows(dates, np.column_stack([self.nominal * self.coupon / self.frequency, self.nominal]))
        fixed = known.on_grid(first_period)
        starts, lengths = grid_dates(fixed.shape[1], first_period)[:-1], period_lengths(fixed.shape[1], first_period)
        ends = self.first_payment, np.maximum(self.maturity, first_period)
        waiting, outstanding = (np.clip((end[:, None] - starts) / lengths, 0, 1) for end in ends)
        notionals = self.nominal[:, None] * (outstanding - waiting)
        return fixed + self.margin[:, None] * notionals * lengths, notionals

    @property
    def first_payment(self) -> Array:
        return np.asarray(self._coupons().dates.min(axis=1))

    def at_current_rates(self, curve: Curve) -> Self:
        """Where the coupon in progress is not known, it is taken as fixed today."""
        rates = ((1 + curve.zero_rate(self.first_payment)) ** (1 / self.frequency) - 1) * self.frequency
        return replace(self, coupon=np.where(np.isnan(self.coupon), rates + self.margin, self.coupon))

    def aged(self, years: float, curve: Curve) -> tuple[Self, Array]:
        lines, paid = super().aged(years, curve)
        return replace(lines, coupon=np.where(self.first_payment > years, self.coupon, np.nan)), paid
