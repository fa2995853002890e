"""The one-factor Hull-White model, simulated without discretisation bias."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import exprel

from esg.arrays import Array
from esg.curve import Curve
from esg.scenarios import forward_prices

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class HullWhite:
    """r(t) = x(t) + φ(t) with dx = −a·x·dt + σ·dW, and φ such that the model returns the opening curve.

    With B(t) = (1 − exp(−a·t)) / a and V(t) = σ²·∫₀ᵗ B(u)² du:

        D(t)       = P(0,t) · exp(−V(t)/2 − ∫₀ᵗ x)
        P(t,t + m) = P(0,t + m) / P(0,t) · exp((V(m) + V(t) − V(t + m))/2 − B(m)·x(t))
    """

    a: float
    sigma: float

    draws_per_year: ClassVar[int] = 2

    def __post_init__(self) -> None:
        if not (self.a >= 0 and self.sigma >= 0):
            raise ValueError("Hull-White needs a >= 0 and sigma >= 0")

    def simulate(self, curve: Curve, draws: Array, maturities: int) -> tuple[Array, Array]:
        """Deflators (scenario, year) and zero-coupon prices (year, scenario, maturity), from year 0.

        `draws` is (scenario, year, 2), standard normal. The first is the year's increment of W. The second
        is the part of the year's ∫x that this increment leaves undetermined. x follows from both, since
        Δx = −a·∫x + σ·ΔW, so that the three have their exact joint law.
        """
        count, horizon, _ = draws.shape
        first, second = self._yearly_integrals(horizon + maturities)
        years, terms = np.arange(horizon + 1), np.arange(1, maturities + 1)
        loading = self._loading(terms.astype(float))
        variance = self.sigma**2 * np.append(0.0, np.cumsum(second))

        noise = self.sigma * (first[0] * draws[..., 0] + np.sqrt(second[0] - first[0] ** 2) * draws[..., 1])
        x, integral = np.zeros((2, horizon + 1, count))
        for year in range(horizon):
            step = loading[0] * x[year] + noise[:, year]
            integral[year + 1] = integral[year] + step
            x[year + 1] = x[year] - self.a * step + self.sigma * draws[:, year, 0]

        deflator = curve.discount(years) * np.exp(-variance[years] / 2 - integral.T)
        convexity = (variance[terms] + variance[years, None] - variance[years[:, None] + terms]) / 2
        prices = np.exp(convexity[:, None, :] - x[:, :, None] * loading)
        prices *= forward_prices(curve, horizon, maturities)[:, None, :]
        return deflator, prices

    def _loading(self, times: Array) -> Array:
        """B(t), which holds at a = 0."""
        loading: Array = times * exprel(-self.a * times)
        return loading

    def _yearly_integrals(self, years: int) -> tuple[Array, Array]:
        """∫B and ∫B² over each year, by quadrature: the closed forms lose every digit as a tends to 0."""
        loading = self._loading(np.arange(years)[:, None] + (_NODES + 1) / 2)
        return (loading * _WEIGHTS).sum(axis=1) / 2, (loading**2 * _WEIGHTS).sum(axis=1) / 2
