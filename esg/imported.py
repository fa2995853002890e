"""Another generator's scenarios, held whole and served block by block."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from esg.arrays import Array, Indices
from esg.curve import Curve
from esg.factors import mixed
from esg.sampling import Sampling
from esg.scenarios import CURVE_ROUNDING, Markets, Scenarios, forward_prices, gap_to_curve, grid_dates


@dataclass(frozen=True, eq=False)
class ImportedScenarios:
    """A missing maturity is interpolated in ln(price / forward price), so that the curve's own shape is kept.

    That gap is smooth and is zero at maturity 0: a cubic spline joins it, and its slope holds past the last
    maturity. Opening prices that are the curve's up to rounding become exactly the curve's.
    """

    curve: Curve
    sampling: Sampling
    given: Scenarios  # whose zero-coupon prices are those of `maturities`
    maturities: Indices  # increasing
    markets: Markets = field(default_factory=Markets)

    @property
    def first_period(self) -> float:
        return self.given.first_period

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        rows, years, terms = slice(indices.start, indices.stop), slice(horizon + 1), np.arange(1, maturities + 1)
        given = self.given.zero_coupon[years, rows]
        forward = forward_prices(self.curve, horizon, max(maturities, self.maturities[-1]), self.first_period)[
            :, None, :
        ]
        prices, known = np.empty((*given.shape[:2], maturities)), np.isin(terms, self.maturities)
        prices[..., known] = given[..., : known.sum()]
        if not known.all():
            gaps = np.log(given / forward[..., self.maturities - 1])
            filled = mixed(self._weights(terms[~known]), gaps.T).T
            prices[..., ~known] = forward[..., terms[~known] - 1] * np.exp(filled)
        if self._opens_on_curve:
            prices[0] = forward[0, :, :maturities]
        whole = self.given
        deflator, equity, property_ = (path[rows, years] for path in (whole.deflator, whole.equity, whole.property))
        return Scenarios(deflator, equity, property_, prices, self.first_period)

    @cached_property
    def _opens_on_curve(self) -> bool:
        dates = grid_dates(self.maturities[-1], self.first_period)[self.maturities]
        return gap_to_curve(self.given.zero_coupon[0], dates, self.curve) <= CURVE_ROUNDING

    def _weights(self, terms: Indices) -> Array:
        """(term, given maturity)."""
        knots = np.append(0, self.maturities)
        spline, inside = CubicSpline(knots, np.eye(knots.size)), np.minimum(terms, knots[-1])
        weights: Array = spline(inside) + (terms - inside)[:, None] * spline(knots[-1], 1)
        return weights[:, 1:]
