"""The bonds held at the valuation date, line by line: fixed-rate, indexed on inflation, or floating."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from assets.flows import DatedFlows, continuous_yields
from esg.arrays import Array, Mask
from esg.curve import Curve
from esg.scenarios import grid_dates, period_lengths


class Coupons(NamedTuple):
    """(line, coupon), the last first."""

    dates: Array
    is_due: Mask  # false for the padding of a line that has fewer
    length: Array  # (line, 1): the years between two


@dataclass(frozen=True, eq=False)
class BondLines:
    """One entry per line. Market and book values include accrued interest.

    With `inflation`, the lines are indexed on it (OATi), and their nominal includes the indexation to date.
    """

    nominal: Array
    coupon: Array  # yearly rate
    maturity: Array  # years left, possibly fractional
    market_value: Array
    book_value: Array
    frequency: int = 1  # coupons a year
    next_payment: Array | None = None  # years; where it is NaN, coupons are counted back from the maturity
    call_date: Array | None = None  # years; NaN for a line that cannot be called
    spreads: Curve | None = None  # of their credit group
    inflation: Curve | None = None  # of swap rates

    def discount(self, curve: Curve, dates: Array) -> Array:
        """What 1 promised at each date is worth today, in real terms for indexed lines."""
        return curve.discount(dates) * (self.spreads.discount(dates) if self.spreads else 1) * self._index(dates)

    def flows(self, curve: Curve | None = None) -> DatedFlows:
        """As promised, before any further indexation. Only calls and floating coupons depend on the curve.

        The issuer calls a line if its later flows are worth more, at forward rates and spreads, than repaying it.
        """
        dates, is_due, length = self._coupons()
        amounts = (self.nominal * self.coupon / self.frequency)[:, None] * is_due
        amounts[:, 0] += self.nominal
        if self.call_date is None or not (is_callable := self.call_date < self.maturity).any():
            return DatedFlows(dates, amounts)
        assert curve
        call = np.where(is_callable, self.call_date, self.maturity)[:, None]
        is_later = (dates > call) & is_due
        accrued = 1 - (np.where(is_later, dates, self.maturity[:, None]).min(axis=1, keepdims=True) - call) / length
        repaid = self.nominal[:, None] * (1 + self.coupon[:, None] / self.frequency * accrued.clip(0, 1))
        later = (amounts * is_later * self.discount(curve, dates)).sum(axis=1, keepdims=True)
        is_called = later > repaid * self.discount(curve, call)
        return DatedFlows(np.hstack([dates, call]), np.hstack([amounts * ~(is_called & is_later), repaid * is_called]))

    def promised_flows(self, first_period: float = 1.0, curve: Curve | None = None) -> Array:
        """(line, period from 1): those flows on the yearly grid."""
        return self.flows(curve).on_grid(first_period)

    def values_on(self, curve: Curve, first_period: float = 1.0) -> Array:
        """By line: its promised flows, discounted."""
        flows = self.promised_flows(first_period, curve)
        return flows @ self.discount(curve, grid_dates(flows.shape[1], first_period)[1:])

    def risk_neutral_factors(self, curve: Curve, first_period: float = 1.0) -> Array:
        """By line: the factor on its flows that makes the curve give its market value (risque-neutralisation).

        Without it, a bond would earn whatever spread it has above its group's, and never default for it.
        """
        return self.market_value / self.values_on(curve, first_period)

    def modified_durations(self, curve: Curve | None = None) -> Array:
        """By line, on the exact dates of its flows, which are held at what the forward rates make them."""
        return self._in_euros(curve).modified_durations(self.market_value) if self.nominal.size else np.zeros(0)

    def price_moves(self, before: Curve, after: Curve) -> Array:
        """By line: the factor on its market value when the curve moves, but not its spread or expected inflation."""
        if self.nominal.size == 0:
            return np.ones(0)
        return self._in_euros(before).price_moves(self.market_value, before, after, self._in_euros(after).amounts)

    def aged(self, years: float, curve: Curve) -> tuple[Self, Array]:
        """The lines after earning the forward rate for this long, and the cash that each has paid, with interest.

        A line that has been redeemed has paid all of its value, and is left with a maturity that is not positive.
        """
        (dates, amounts), index = self.flows(curve), float(self._index(np.array(years)))
        riskless = replace(self, spreads=None)
        grid = DatedFlows(dates, amounts).on_grid()
        factors = (self.market_value / (grid @ riskless.discount(curve, grid_dates(grid.shape[1])[1:])))[:, None]
        yields = continuous_yields(grid * factors, self.book_value, grid_dates(grid.shape[1])[1:])
        past, left = factors * amounts * (dates <= years), np.where(amounts != 0, dates, 0).max(axis=1) > years
        market = self.market_value / curve.discount(years)
        paid = np.where(left, (past * riskless.discount(curve, dates)).sum(axis=1) / curve.discount(years), market)
        book = (self.book_value - (past * np.exp(-yields[:, None] * dates)).sum(axis=1)) * np.exp(yields * years)
        coupons = self._coupons().dates - years
        return replace(
            self,
            nominal=self.nominal * index,
            maturity=np.where(left, self.maturity - years, np.minimum(self.maturity - years, 0)),
            market_value=market - paid,
            book_value=book * index,
            next_payment=np.where(coupons > 0, coupons, coupons[:, :1]).min(axis=1),
            call_date=None
            if self.call_date is None
            else np.where(self.call_date > years, self.call_date - years, np.nan),
        ), paid

    def _coupons(self) -> Coupons:
        count, length = np.ceil(self.maturity), np.full(self.maturity.size, 1 / self.frequency)
        if self.frequency > 1:
            count = np.maximum(np.ceil(np.round(self.maturity * self.frequency, 9)), 1)
        if self.next_payment is not None:
            span = self.maturity - self.next_payment
            count = np.where(np.isnan(span), count, np.round(span * self.frequency) + 1)
            length = np.where(np.isnan(span) | (count == 1), length, span / np.maximum(count - 1, 1))
        earlier = np.arange(count.max(initial=1))
        is_due = earlier < count[:, None]
        return Coupons(self.maturity[:, None] - earlier * is_due * length[:, None], is_due, length[:, None])

    def _index(self, dates: Array) -> Array | float:
        return 1 / self.inflation.discount(dates) if self.inflation else 1.0

    def _in_euros(self, curve: Curve | None) -> DatedFlows:
        dates, amounts = self.flows(curve)
        return DatedFlows(dates, amounts * self._index(dates))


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

    def on_grid(self, first_period: float) -> tuple[Array, Array]:
        """(line, period from 1): the flows that are known, and the notional that earns each period's rate."""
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
