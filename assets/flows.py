"""The flows of many lines on their exact dates: their yields, their durations, and their place on the yearly grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, sum_by
from esg.curve import Curve

# A price 3% above a redemption due tomorrow is a yield of −99.998%, and a modified duration of 133 years. The
# sensitivity to rates of such a line is taken at this yield, which leaves it a duration of two days.
_LOWEST_YIELD = -0.5
_TOLERANCE = 1e-11  # of Newton's last step; the error left is about its square


class DatedFlows(NamedTuple):
    """(line, flow), in any order. A line with fewer flows than another has amounts of zero, dated within its life."""

    dates: Array  # years from the valuation date
    amounts: Array

    def on_grid(self, first_period: float = 1.0) -> Array:
        """(line, period from 1): the amounts, moved to the ends of a first period and of whole years.

        A flow due between two such dates is split between them so that its mean date holds. A flow due
        during the first period falls at its end.
        """
        periods = np.maximum(self.dates + (1 - first_period), 1)
        later, lines = np.ceil(periods), len(periods)
        width, early = int(later.max(initial=1)) + 1, self.amounts * (later - periods)
        cells = (np.arange(lines)[:, None] * width + later.astype(np.int64)).ravel()
        flows = sum_by(cells, (self.amounts - early).ravel(), lines * width)
        flows += sum_by(cells - 1, early.ravel(), lines * width)
        return flows.reshape(lines, width)[:, 1:]

    def modified_durations(self, prices: Array) -> Array:
        """By line, at the yearly yield that its price gives."""
        growth, discount = self._at_own_yield(prices)
        durations: Array = (self.amounts * growth * self.dates).sum(axis=1) * discount[:, 0]
        return durations

    def price_moves(self, prices: Array, before: Curve, after: Curve, amounts_after: Array) -> Array:
        """By line: the factor on its price when the curve moves and its spread over the curve does not.

        The spread s solves price = Σ flow × (1 + zero rate + s)^−date. The unknown here is the offset in
        (1 + zero rate + s) / (1 + yield) = 1 + zero rate / (1 + yield) − offset, which stays small at any yield.
        """
        dates, (growth, discount) = self.dates, self._at_own_yield(prices)
        old, new = (discount * curve.zero_rate(dates) for curve in (before, after))

        def values(offsets: Array, power: int = 0, rates: Array = old, amounts: Array = self.amounts) -> Array:
            return np.asarray(amounts * growth * (1 + rates - np.reshape(offsets, (-1, 1))) ** -(dates + power))

        def log_error(offsets: Array) -> tuple[Array, Array]:
            price = values(offsets).sum(axis=1)
            return np.log(price), (dates * values(offsets, 1)).sum(axis=1) / price

        offsets = _newton(log_error, old.max(axis=1))
        return np.asarray(values(offsets, 0, new, amounts_after).sum(axis=1) / values(offsets).sum(axis=1))

    def _at_own_yield(self, prices: Array) -> tuple[Array, Array]:
        """What a unit of each flow is, as a share of its line's price. Then 1 / (1 + yield), as (line, 1)."""
        life = self.dates.max(axis=1, keepdims=True)  # as the unit of time, a line due tomorrow is solved as well
        yields = continuous_yields(self.amounts, prices, self.dates / life)[:, None] / life
        return np.exp(-yields * self.dates) / prices[:, None], np.exp(-np.maximum(yields, np.log1p(_LOWEST_YIELD)))


def continuous_yields(flows: Array, prices: Array, dates: Array) -> Array:
    """By line. The logarithm of a price is convex in the yield, so Newton's method converges from any start."""
    if prices.size == 0:
        return prices
    with np.errstate(divide="ignore"):
        logs, signs = np.log(abs(flows) / prices[:, None]), np.sign(flows)  # a floating coupon can be negative

    def log_error(yields: Array) -> tuple[Array, Array]:
        exponents = logs - yields[:, None] * dates
        top = exponents.max(axis=-1)
        values = signs * np.exp(exponents - top[:, None])
        total = values.sum(axis=-1)
        return top + np.log(total), -np.vecdot(values, dates) / total

    return _newton(log_error, np.zeros(prices.size))


def _newton(error_and_slope: Callable[[Array], tuple[Array, Array]], start: Array) -> Array:
    """A root for each line, by Newton's method."""
    roots = start
    for _ in range(100):
        error, slope = error_and_slope(roots)
        step = error / slope
        roots = roots - step
        if not (abs(step) >= _TOLERANCE).any():
            return roots
    raise RuntimeError("Newton's method found no yield for a line's price")
