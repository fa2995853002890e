"""The bonds held at the valuation date, line by line: fixed-rate, callable, or indexed on inflation."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from assets.flows import DatedFlows, continuous_yields
from esg.arrays import Array, Mask
from esg.curve import Curve
from esg.scenarios import grid_dates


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

        The issuer calls a line if its coupon is above its forward yield, at the spread that its price shows. That is
        so if its spread to the call is below its spread to the maturity.
        """
        whole = self._to_maturity()
        if not self._has_calls:
            return whole
        assert curve
        early = self._to_call()
        is_called = (self._spreads(early, curve) < self._spreads(whole, curve))[:, None]
        return DatedFlows(*(np.where(is_called, one, other) for one, other in zip(early, whole, strict=True)))

    def promised_flows(self, first_period: float = 1.0, curve: Curve | None = None) -> Array:
        """(line, period from 1): those flows on the yearly grid."""
        return self.flows(curve).on_grid(first_period)

    @property
    def floats(self) -> bool:
        """Whether some of its coupons are still to be fixed."""
        return False

    def on_grid(self, first_period: float) -> tuple[Array, Array]:
        """Of lines that float, as (line, period from 1): the known flows, and the notional that earns each rate."""
        raise NotImplementedError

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
        return self._in_euros(curve).modified_durations(self.market_value)

    def price_moves(self, before: Curve, after: Curve) -> Array:
        """By line: the factor on its market value when the curve moves, but not its spread or expected inflation."""
        if self._has_calls:
            values = [price * end.price_moves(price, before, after, end.amounts) for end, price in self._ends(before)]
            return np.asarray(np.min(values, axis=0) / self.market_value)
        return self._in_euros(before).price_moves(self.market_value, before, after, self._in_euros(after).amounts)

    def moves_to(self, other: Self, curve: Curve) -> Array:
        """Likewise, when the same lines have other spreads or inflation swaps."""
        values = [
            price
            * (amounts * other.discount(curve, dates)).sum(axis=1)
            / (amounts * self.discount(curve, dates)).sum(axis=1)
            for (dates, amounts), price in self._ends(curve)
        ]
        return np.asarray(np.min(values, axis=0) / self.market_value)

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

    @property
    def _has_calls(self) -> bool:
        return self.call_date is not None and bool((self.call_date < self.maturity).any())

    def _to_maturity(self) -> DatedFlows:
        dates, is_due, _ = self._coupons()
        amounts = (self.nominal * self.coupon / self.frequency)[:, None] * is_due
        amounts[:, 0] += self.nominal
        return DatedFlows(dates, amounts)

    def _to_call(self) -> DatedFlows:
        """At par, with the coupon accrued. A line that cannot be called keeps its flows."""
        assert self.call_date is not None
        (dates, amounts), length = self._to_maturity(), self._coupons().length[:, 0]
        call = np.fmin(self.call_date, self.maturity)
        is_later = dates > call[:, None]
        coming = np.where(is_later, dates, self.maturity[:, None]).min(axis=1)
        repaid = self.nominal * (1 + self.coupon / self.frequency * (1 - (coming - call) / length).clip(0, 1))
        amounts = amounts * ~is_later
        amounts[:, 0] += repaid * is_later[:, 0]
        return DatedFlows(np.minimum(dates, call[:, None]), amounts)

    def _spreads(self, flows: DatedFlows, curve: Curve) -> Array:
        """By line: the continuous spread, above its group's, at which these flows have its market value."""
        life = flows.dates.max(axis=1)
        values = flows.amounts * self.discount(curve, flows.dates)
        return np.asarray(continuous_yields(values, self.market_value, flows.dates / life[:, None]) / life)

    def _ends(self, curve: Curve) -> list[tuple[DatedFlows, Array]]:
        """Each way in which the lines can end, and its price. The issuer chooses the lowest, which is today's value.

        Just before a call, a small premium is a very negative spread. The later flows do not take it: they have the
        group's spread, unless that would price them under the market value.
        """
        if not self._has_calls:
            return [(self.flows(curve), self.market_value)]
        ends = self._to_call(), self._to_maturity()
        early, late = (self._spreads(end, curve) for end in ends)
        spreads = np.minimum(early, late), np.minimum(np.maximum(early, 0), late)
        return [
            (end, (end.amounts * self.discount(curve, end.dates) * np.exp(-spread[:, None] * end.dates)).sum(axis=1))
            for end, spread in zip(ends, spreads, strict=True)
        ]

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
