"""Another generator's scenarios, held whole and served block by block."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from esg.arrays import Array, Indices
from esg.curve import Curve
from esg.factors import mixed
from esg.sampling import Sampling
from esg.scenarios import (
    CURVE_ROUNDING,
    CreditOnDemand,
    CreditPaths,
    InflationPaths,
    Markets,
    Scenarios,
    forward_scenario,
    grid_dates,
)


@dataclass(frozen=True, eq=False)
class ImportedScenarios:
    """A missing maturity is interpolated in ln(price / forward price), so that the curve's own shape is kept.

    That gap is smooth and is zero at maturity 0: a cubic spline joins it, and its slope holds past the last
    maturity. Opening prices that are the curve's up to rounding become exactly the curve's. The same goes for
    each credit group's prices and for the real ones.
    """

    curve: Curve
    sampling: Sampling
    given: Scenarios  # whose zero-coupon prices are those of `maturities`
    maturities: Indices  # increasing
    markets: Markets = field(default_factory=Markets)
    other_maturities: Mapping[str | None, Indices] = field(default_factory=dict)  # by group; under None, the real ones

    @property
    def first_period(self) -> float:
        return self.given.first_period

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        whole, rows, years = self.given, slice(indices.start, indices.stop), slice(horizon + 1)
        longest = max(maturities, *(known[-1] for known in (self.maturities, *self.other_maturities.values())))
        forward = forward_scenario(self.curve, horizon, longest, self.first_period, self.markets)

        def completed(given: Array, known: Indices, forward: Array) -> Array:
            prices = _interpolated(given[years, rows], known, forward, maturities)
            spans = np.maximum(grid_dates(known[-1], self.first_period)[known], 1)
            if (abs(np.log(given[0] / forward[0, :, known - 1].T)) / spans).max() <= CURVE_ROUNDING:
                prices[0] = forward[0, :, :maturities]
            return prices

        def credit(group: str) -> CreditPaths:
            (loss, discount), known = whole.credit[group], self.other_maturities[group]
            return CreditPaths(loss[rows, years], completed(discount, known, forward.credit[group].discount))

        inflation = None
        if whole.inflation and forward.inflation:
            (prices, real), known = whole.inflation, self.other_maturities[None]
            inflation = InflationPaths(prices[rows, years], completed(real, known, forward.inflation.real_zero_coupon))
        return Scenarios(
            whole.deflator[rows, years],
            whole.equity[rows, years],
            whole.property[rows, years],
            completed(whole.zero_coupon, self.maturities, forward.zero_coupon),
            self.first_period,
            {name: index[rows, years] for name, index in whole.indices.items()},
            CreditOnDemand(whole.credit, credit),
            inflation,
        )


def _interpolated(given: Array, known: Indices, forward: Array, maturities: int) -> Array:
    """(year, scenario, maturity), from the prices of the `known` maturities and the forward prices of all."""
    terms = np.arange(1, maturities + 1)
    prices, is_known = np.empty((*given.shape[:2], maturities)), np.isin(terms, known)
    prices[..., is_known] = given[..., : is_known.sum()]
    if not is_known.all():
        gaps = np.log(given / forward[..., known - 1])
        filled = mixed(_weights(known, terms[~is_known]), gaps.T).T
        prices[..., ~is_known] = forward[..., terms[~is_known] - 1] * np.exp(filled)
    return prices


def _weights(known: Indices, terms: Indices) -> Array:
    """(term, known maturity)."""
    from scipy.interpolate import CubicSpline

    knots = np.append(0, known)
    spline, inside = CubicSpline(knots, np.eye(knots.size)), np.minimum(terms, knots[-1])
    weights: Array = spline(inside) + (terms - inside)[:, None] * spline(knots[-1], 1)
    return weights[:, 1:]
