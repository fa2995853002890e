"""The shifted Libor market model, on yearly forward rates."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from esg.arrays import YEAR_NODES, YEAR_WEIGHTS, Array, ratio
from esg.compiled import kernels_are_spared
from esg.curve import Curve
from esg.factors import aligned, loadings_of
from esg.formulas import black
from esg.models import LINKED_MATURITY, Search
from esg.scenarios import grid_dates, period_lengths
from esg.swaptions import Swaptions

# The correlations of this many forwards are reduced to factors, and further ones move with the last. A span
# that followed the horizon would make a scenario depend on it.
_SPAN = 40


@dataclass(frozen=True, kw_only=True)
class ShiftedLMM:
    """Each forward plus the shift is log-normal, with volatility (a + b·τ)·exp(−c·τ) + d at τ years from its fixing.

    Forwards i and j have the correlation exp(−β·|i − j|), reduced to `factors` principal components. Within
    a year, a volatility is constant at its root mean square. The numeraire rolls the one-year bond.
    """

    a: float
    b: float
    c: float
    d: float
    beta: float
    shift: float
    factors: int = 3

    def __post_init__(self) -> None:
        if not (self.c >= 0 and self.beta >= 0 and 0 <= self.shift < 1 and 1 <= self.factors <= _SPAN):
            raise ValueError(f"the LMM needs c >= 0, beta >= 0, a shift from 0 to below 1, and 1 to {_SPAN} factors")

    @property
    def draws_per_year(self) -> int:
        return self.factors

    def simulate(self, curve: Curve, draws: Array, maturities: int, first_period: float = 1.0) -> tuple[Array, Array]:
        """Deflators (scenario, year) and zero-coupon prices (year, scenario, maturity), from year 0.

        The forwards run between the grid's dates. A short first period has its share of a year's variance, as in
        `swaption_prices`.
        """
        lengths = np.broadcast_to(period_lengths(draws.shape[1], first_period), draws.shape[:2])
        return self._paths(curve, draws, maturities, first_period, lengths)

    def swaption_prices(self, swaptions: Swaptions) -> Array:
        """Rebonato's formula, with the swap rate's exact sensitivity to each forward; exact for a caplet."""
        swaps, swap = swaptions.underlying
        rates, lengths = self._variance_rates(swaps)
        deviation = np.sqrt((rates * lengths).sum(axis=1))[swap]
        values = black(swaptions.forward + self.shift, swaptions.strike + self.shift, deviation, swaptions.payer)
        return swaptions.annuity * values

    def search(self, volatility: float) -> Search:
        """The shift and the number of factors are choices, and are not fitted."""
        level = volatility / (self.shift + 0.02)
        starts = [
            {"a": 0.0, "b": hump * c * level, "c": c, "d": level / 2, "beta": beta}
            for c, hump in ((0.08, 1.0), (0.3, 1.5), (1.0, 2.0))
            for beta in (0.01, 0.1)
        ]
        bounds = {"a": (-1.0, 1.0), "b": (0.0, 1.0), "c": (0.01, 5.0), "d": (0.0, 1.0), "beta": (0.0, 1.0)}
        return Search(bounds, starts)

    def _paths(
        self, curve: Curve, draws: Array, maturities: int, first_period: float, variances: Array, taper: float = np.inf
    ) -> tuple[Array, Array]:
        """`variances` (scenario, year) multiplies a whole year's variance of every forward."""
        from esg import path_twins
        from esg.lmm_paths import LANES, simulate_forwards

        count, horizon = variances.shape
        shifted = shifted_forwards(curve.discount(grid_dates(horizon + maturities, first_period)), self.shift)
        loadings, prices = self._loadings(shifted.size), np.empty((horizon + 1, count, maturities))
        sizes = np.linalg.norm(loadings, axis=1)
        directions, shift = np.ascontiguousarray(ratio(loadings, sizes[:, None])), float(self.shift)
        draws, scales = (np.ascontiguousarray(each, dtype=float) for each in (draws, np.sqrt(variances)))
        terms = shifted, shift, taper + shift, sizes, directions, draws, scales, prices
        if kernels_are_spared():
            path_twins.simulate_forwards(*terms)
        else:
            simulate_forwards(*terms, LANES)
        deflator = np.ones((count, horizon + 1))
        np.cumprod(prices[:-1, :, 0].T, axis=1, out=deflator[:, 1:])
        return deflator, prices

    def _variance_rates(self, swaptions: Swaptions) -> tuple[Array, Array]:
        """Of ln(swap rate + shift), and the periods' lengths. Both are (swaption, period back from the expiry)."""
        discounts, dates, rate = swaptions.discounts, swaptions.coupon_dates, swaptions.forward
        coupons = discounts * dates * rate[:, None]
        remaining = coupons[:, :0:-1].cumsum(axis=1)[:, ::-1] + discounts[np.arange(rate.size), swaptions.tenor, None]
        shifted = shifted_forwards(discounts, self.shift)
        weights = dates[:, 1:] * remaining * shifted / (1 + shifted - self.shift)
        weights /= (swaptions.annuity * (rate + self.shift))[:, None]

        before, later = np.arange(int(np.ceil(swaptions.expiry.max()))), np.arange(weights.shape[1])
        loadings = self._loadings(before.size + later.size)[later[:, None] + before]  # (forward, year, factor)
        return (np.tensordot(weights, loadings, 1) ** 2).sum(axis=2), np.clip(swaptions.expiry[:, None] - before, 0, 1)

    def _loadings(self, count: int) -> Array:
        """(forward, factor): a year's move of ln(forward + shift). Row k fixes k years after that year's end."""
        rows = np.arange(max(count, _SPAN))
        times = rows[:, None] + YEAR_NODES
        volatility = np.sqrt(((self.a + self.b * times) * np.exp(-self.c * times) + self.d) ** 2 @ YEAR_WEIGHTS)
        loadings = volatility[:, None] * _directions(self.beta, self.factors)[np.minimum(rows, _SPAN - 1)]
        return aligned(loadings, (rows < LINKED_MATURITY - 1).astype(float))


@lru_cache(maxsize=4)  # most of a calibration's steps leave β as it was
def _directions(beta: float, factors: int) -> Array:
    near = np.arange(_SPAN)
    directions = loadings_of(np.exp(-beta * abs(near[:, None] - near)))[:, :factors]
    unit: Array = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return unit


def shifted_forwards(discounts: Array, shift: float) -> Array:
    """Forward + shift, between yearly discount factors along the last axis."""
    forwards = discounts[..., :-1] / discounts[..., 1:] - 1
    if (lowest := forwards.min()) + shift <= 0:
        raise ValueError(f"the curve has a one-year forward rate of {lowest:.3%}, at or below minus the shift")
    return forwards + shift
