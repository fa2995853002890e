"""Fixed-rate bonds at amortised cost.

Sales are pro rata, so each line keeps its weight among the others: the lines, however many, add up to one
ladder of cash flows and one schedule of book values.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import newton
from scipy.special import logsumexp, softmax

from esg.arrays import Array, Mask, ratio, total
from esg.curve import Curve
from esg.scenarios import grid_dates

# A price 3% above a redemption due tomorrow is a yield of −99.998%, and a modified duration of 133 years. The
# sensitivity to rates of such a line is taken at this yield, which leaves it a duration of two days.
_LOWEST_YIELD = -0.5
_TOLERANCE = 1e-11  # of Newton's last step; the error left is about its square


@dataclass(frozen=True, eq=False)
class BondLines:
    """One entry per line. Market and book values include accrued interest."""

    nominal: Array
    coupon: Array  # yearly rate, paid on the anniversaries of the maturity
    maturity: Array  # years left, possibly fractional
    market_value: Array
    book_value: Array

    def periods(self, first_period: float = 1.0) -> Array:
        """By line: its maturity, when the first period counts as 1. Rounded up, it is the length of its ladder."""
        return self.maturity + (1 - first_period)

    def promised_flows(self, first_period: float = 1.0) -> Array:
        """(line, period from 1): coupons and redemption, moved to the ends of a first period and of whole years.

        A flow due between two such dates is split between them so that its mean date holds. A flow due
        during the first period falls at its end.
        """
        periods = self.periods(first_period)[:, None]
        last = np.ceil(periods)
        years = np.arange(1, int(last.max(initial=1)) + 1)
        is_due = (years <= last) & (years > last - np.ceil(self.maturity)[:, None])
        flows: Array = self.nominal[:, None] * (self.coupon[:, None] * is_due + (years == last))
        early = flows[:, 1:] * (last - periods)
        flows[:, 1:] -= early
        flows[:, :-1] += early
        return flows

    def risk_neutral_factors(self, curve: Curve, first_period: float = 1.0) -> Array:
        """By line: the factor on its flows that makes the curve give its market value (risque-neutralisation).

        Without it, a bond would earn its credit spread and never default.
        """
        return self.market_value / self.values_on(curve, first_period)

    def values_on(self, curve: Curve, first_period: float = 1.0) -> Array:
        """By line: its promised flows, discounted."""
        flows = self.promised_flows(first_period)
        return flows @ curve.discount(grid_dates(flows.shape[1], first_period)[1:])

    def modified_durations(self) -> Array:
        """By line, on the exact dates of its flows, at the yearly yield that its market value gives."""
        dates, shares, discount = self._at_own_yield()
        durations: Array = (shares * dates).sum(axis=1) * discount[:, 0]
        return durations

    def price_moves(self, before: Curve, after: Curve) -> Array:
        """By line: the factor on its market value when the curve moves and its spread over the curve does not.

        The spread s solves market value = Σ flow × (1 + zero rate + s)^−date. The unknown here is the offset in
        (1 + zero rate + s) / (1 + yield) = 1 + zero rate / (1 + yield) − offset, which stays small at any yield.
        """
        if self.nominal.size == 0:
            return np.ones(0)
        dates, shares, discount = self._at_own_yield()
        old, new = (discount * curve.zero_rate(dates) for curve in (before, after))

        def values(rates: Array, offsets: Array, power: int = 0) -> Array:
            return np.asarray(shares * (1 + rates - np.reshape(offsets, (-1, 1))) ** -(dates + power))

        def log_error(offsets: Array) -> Array:
            return np.asarray(np.log(values(old, offsets).sum(axis=1)))

        def slope(offsets: Array) -> Array:
            return np.asarray((dates * values(old, offsets, 1)).sum(axis=1) / values(old, offsets).sum(axis=1))

        offsets = newton(log_error, old.max(axis=1), slope, tol=_TOLERANCE, maxiter=100)
        return np.asarray(values(new, offsets).sum(axis=1) / values(old, offsets).sum(axis=1))

    def _at_own_yield(self) -> tuple[Array, Array, Array]:
        """(line, flow, last first): exact dates, and shares of the market value. Then 1 / (1 + yield), as (line, 1)."""
        earlier = np.arange(np.ceil(self.maturity.max(initial=1)))
        is_due = earlier < self.maturity[:, None]
        dates = self.maturity[:, None] - earlier * is_due
        flows = self.nominal[:, None] * (self.coupon[:, None] * is_due + (earlier == 0))
        life = self.maturity[:, None]  # as the unit of time, a line due tomorrow is solved as precisely as any other
        yields = _continuous_yields(flows, self.market_value, dates / life)[:, None] / life
        values = flows * np.exp(-yields * dates)
        return dates, values / values.sum(axis=1, keepdims=True), np.exp(-np.maximum(yields, np.log1p(_LOWEST_YIELD)))

    def aged(self, years: float, curve: Curve) -> tuple["BondLines", Array]:
        """The lines after earning the forward rate for this long, and the cash that each has paid, with interest.

        A line that has been redeemed has paid all of its value, and is left with a maturity that is not positive.
        """
        factors, left = self.risk_neutral_factors(curve), self.maturity - years
        yields = _continuous_yields(self.promised_flows() * factors[:, None], self.book_value)
        dates = (self.maturity - np.ceil(self.maturity))[:, None] + np.arange(1, np.ceil(years) + 1)
        coupons = (factors * self.nominal * self.coupon)[:, None] * (dates <= years)
        market = self.market_value / curve.discount(years)
        paid = np.where(left > 0, (coupons * curve.discount(dates)).sum(axis=1) / curve.discount(years), market)
        book = (self.book_value - (coupons * np.exp(-yields[:, None] * dates)).sum(axis=1)) * np.exp(yields * years)
        return BondLines(self.nominal, self.coupon, left, market - paid, book), paid


@dataclass(frozen=True, eq=False)
class Ladder:
    flows: Array  # paid at the end of periods 1, 2, …
    book_values: Array  # at the end of periods 0, 1, …, after that period's flow; as long as `flows`

    @staticmethod
    def of(lines: BondLines, curve: Curve, first_period: float = 1.0) -> "Ladder":
        """Each line's book value is the value of its risk-neutral flows at its own purchase yield."""
        flows = lines.promised_flows(first_period) * lines.risk_neutral_factors(curve, first_period)[:, None]
        discount = np.exp(-_continuous_yields(flows, lines.book_value, grid_dates(flows.shape[1], first_period)[1:]))
        book_values = np.zeros((flows.shape[0], flows.shape[1] + 1))
        for year in reversed(range(1, flows.shape[1])):
            book_values[:, year] = (book_values[:, year + 1] + flows[:, year]) * discount
        book_values[:, 0] = lines.book_value
        return Ladder(flows.sum(axis=0), book_values[:, :-1].sum(axis=0))


def _continuous_yields(flows: Array, prices: Array, dates: Array | None = None) -> Array:
    """Without `dates`, flows fall at year ends.

    The logarithm of a price is convex in the yield, so Newton's method converges from any start.
    """
    if prices.size == 0:
        return prices
    years = np.arange(1, flows.shape[1] + 1) if dates is None else dates
    with np.errstate(divide="ignore"):
        logs = np.log(flows / prices[:, None])

    def log_error(yields: Array) -> Array:
        return np.asarray(logsumexp(logs - np.reshape(yields, (-1, 1)) * years, axis=-1))

    def slope(yields: Array) -> Array:
        return -np.asarray(np.vecdot(softmax(logs - np.reshape(yields, (-1, 1)) * years, axis=-1), years))

    return np.atleast_1d(newton(log_error, np.zeros(prices.size), slope, tol=_TOLERANCE, maxiter=100))


class Bonds:
    """The bonds held in each scenario of a block. Prices come as (scenario, maturity); ladders are kept transposed."""

    def __init__(self, opening: Ladder, prices: Array, purchase_maturities: tuple[int, ...]) -> None:
        self._flows = np.zeros(prices.T.shape)  # paid in 1, 2, … years
        self._book_values = np.zeros(prices.T.shape)  # in 0, 1, … years
        self._flows[: opening.flows.size] = opening.flows[:, None]
        self._book_values[: opening.flows.size] = opening.book_values[:, None]
        self._prices = prices.T.copy()
        self._revalue()
        self._purchase_maturities = purchase_maturities

    @property
    def flows(self) -> Array:
        """(scenario, years from now − 1)."""
        return self._flows.T

    @property
    def book_value(self) -> Array:
        return np.array(self._book_values[0])

    def advance(self, prices: Array) -> tuple[Array, Array]:
        """Move a period on. Returns the cash received, and the book income: coupons and amortisation."""
        received, opening = self._flows[0].copy(), self.book_value
        for schedule in (self._flows, self._book_values):
            schedule[:-1] = schedule[1:]
            schedule[-1] = 0
        self._prices = prices.T.copy()
        self._revalue()
        return received, received + self.book_value - opening

    def trade(self, amount: Array) -> Array:
        """Buy this market value at par, or sell it pro rata where it is negative. Returns the gain realised."""
        value = self.market_value
        sold = ratio(np.maximum(-amount, 0), value)
        gain = sold * (value - self.book_value)
        self._flows *= 1 - sold
        self._book_values *= 1 - sold

        nominal = np.maximum(amount, 0) / len(self._purchase_maturities)
        for maturity in self._purchase_maturities:
            par_rate = (1 - self._prices[maturity - 1]) / total(self._prices[:maturity])
            self._flows[:maturity] += nominal * par_rate
            self._flows[maturity - 1] += nominal
            self._book_values[:maturity] += nominal
        self._revalue()
        return gain

    def clear(self, scenarios: Mask) -> None:
        self._flows[:, scenarios] = self._book_values[:, scenarios] = 0
        self._revalue()

    def _revalue(self) -> None:
        self.market_value: Array = total(self._flows * self._prices)
