"""Hull-White and G2++, simulated without discretisation bias.

The short rate is r = φ(t) + Σ xᵢ, with dxᵢ = −aᵢ·xᵢ·dt + σᵢ·dWᵢ and φ such that the model returns the opening
curve. With Bᵢ(t) = (1 − exp(−aᵢ·t)) / aᵢ and V(t) = Σ ρᵢⱼ·σᵢ·σⱼ·∫₀ᵗ Bᵢ·Bⱼ:

    D(t)       = P(0,t) · exp(−V(t)/2 − Σ ∫₀ᵗ xᵢ)
    P(t,t + m) = P(0,t + m) / P(0,t) · exp((V(m) + V(t) − V(t + m))/2 − Σ Bᵢ(m)·xᵢ(t))
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from esg.arrays import YEAR_NODES, YEAR_WEIGHTS, Array, Indices
from esg.curve import Curve
from esg.factors import aligned, loadings_of, mixed
from esg.formulas import bachelier_time_value
from esg.gaussian_swaptions import lognormal_bond_prices
from esg.models import LINKED_MATURITY, Parameters, Search
from esg.scenarios import forward_prices, grid_dates, period_lengths
from esg.swaptions import Swaptions

_REVERSION, _VOLATILITY = (1e-4, 3.0), (1e-5, 0.1)  # the bounds of a calibration


class _Gaussian(ABC):
    @abstractmethod
    def _factors(self) -> tuple[Array, Array]:
        """The mean reversions, and the matrix ρᵢⱼ·σᵢ·σⱼ."""

    @property
    def draws_per_year(self) -> int:
        return 2 * self._factors()[0].size

    def simulate(self, curve: Curve, draws: Array, maturities: int, first_period: float = 1.0) -> tuple[Array, Array]:
        """Deflators (scenario, year) and zero-coupon prices (year, scenario, maturity), from year 0.

        The even draws make the year's increments of W. The odd ones make the part of the year's ∫x that these
        leave undetermined. x follows from both, since Δx = −a·∫x + σ·ΔW, so that all have their exact joint law.
        """
        count, horizon, _ = draws.shape
        reversions = self._factors()[0]
        years, terms = np.arange(horizon + 1), np.arange(1, maturities + 1)
        variance = self._variances(horizon + maturities, first_period)
        increments, integrals = self._steps(draws.T, 1.0)
        if first_period < 1:
            increments[:, :1], integrals[:, :1] = self._steps(draws.T[:, :1], first_period)
        increments -= reversions[:, None, None] * integrals
        x, persistence = np.zeros((reversions.size, horizon + 1, count)), np.exp(-reversions)[:, None]
        for year in range(horizon):
            np.add(persistence * x[:, year], increments[:, year], out=x[:, year + 1])
        loading = _decayed(reversions, terms)
        integrals += loading[:, :1, None] * x[:, :-1]

        logs = np.zeros((horizon + 1, count))
        for year, integral in enumerate(sum(integrals[1:], integrals[0])):
            np.subtract(logs[year], integral, out=logs[year + 1])
        deflator = np.exp(logs, out=logs)
        deflator *= (curve.discount(grid_dates(horizon, first_period)) * np.exp(-variance[years] / 2))[:, None]

        whole = variance if first_period == 1 else self._variances(maturities, 1.0)
        prices = ((whole[terms] + variance[years, None] - variance[years[:, None] + terms]) / 2)[:, None, :]
        prices[0] = 0
        for factor, weights in zip(x, loading, strict=True):
            prices = prices - factor[:, :, None] * weights
        np.exp(prices, out=prices)
        prices *= forward_prices(curve, horizon, maturities, first_period)[:, None, :]
        return deflator.T, prices

    def _variances(self, periods: int, first_period: float) -> Array:
        """V at the grid's dates. Integrals are by quadrature: their closed forms lose every digit as a tends to 0."""
        reversions, covariance = self._factors()
        starts, lengths = grid_dates(periods - 1, first_period), period_lengths(periods, first_period)
        nodes = _decayed(reversions, starts[:, None] + lengths[:, None] * YEAR_NODES)  # (factor, year, node)
        return np.append(0.0, (lengths * np.einsum("ij,itn,jtn,n->t", covariance, nodes, nodes, YEAR_WEIGHTS)).cumsum())

    def _steps(self, draws: Array, length: float) -> tuple[Array, Array]:
        """σ·ΔW, and ∫x from x = 0, over steps of this length. Each is (factor, year, scenario), like the draws."""
        reversions, yearly = self._factors()
        nodes, covariance = _decayed(reversions, length * YEAR_NODES), length * yearly
        means = nodes @ YEAR_WEIGHTS
        centred = nodes - means[:, None]
        own = loadings_of(covariance * ((centred * YEAR_WEIGHTS) @ centred.T))
        linked = aligned(loadings_of(covariance), _decayed(reversions, np.array(LINKED_MATURITY - 1 + length / 2)))
        increments, integrals = mixed(linked, draws[0::2]), mixed(own, draws[1::2])
        integrals += means[:, None, None] * increments
        return increments, integrals

    def swaption_prices(self, swaptions: Swaptions) -> Array:
        bonds, covariance = self._at_expiry(swaptions)
        return lognormal_bond_prices(swaptions, bonds.T @ loadings_of(covariance))

    def _rough_time_values(self, swaptions: Swaptions) -> Array:
        """Bachelier's, as if the swap's value were linear in the factors."""
        bonds, covariance = self._at_expiry(swaptions)
        values = swaptions.flows * swaptions.discounts
        exposure = values @ bonds.T
        variance = np.einsum("si,sij,sj->s", exposure, covariance, exposure)
        return bachelier_time_value(values.sum(axis=1), np.sqrt(np.maximum(variance, 1e-20)))[0]

    def _at_expiry(self, swaptions: Swaptions) -> tuple[Array, Array]:
        """B (factor, years after the expiry), and the factors' covariance (swaption, factor, factor)."""
        reversions, covariance = self._factors()
        decay = _decayed(reversions[:, None] + reversions, swaptions.expiry).transpose(2, 0, 1)
        return _decayed(reversions, np.arange(swaptions.tenor.max() + 1)), covariance * decay


@dataclass(frozen=True)
class HullWhite(_Gaussian):
    """One Gaussian factor: dx = −a·x·dt + σ·dW."""

    a: float
    sigma: float

    def __post_init__(self) -> None:
        if not (self.a >= 0 and self.sigma >= 0):
            raise ValueError("Hull-White needs a >= 0 and sigma >= 0")

    def _factors(self) -> tuple[Array, Array]:
        return np.array([self.a], dtype=float), np.array([[self.sigma**2]], dtype=float)

    def search(self, volatility: float) -> Search:
        starts = [{"a": a, "sigma": volatility * (1 + 10 * a)} for a in (0.02, 0.3)]
        return Search({"a": _REVERSION, "sigma": _VOLATILITY}, starts)


@dataclass(frozen=True, kw_only=True)
class G2(_Gaussian):
    """Two Gaussian factors: dx = −a·x·dt + σ·dW₁ and dy = −b·y·dt + η·dW₂, with dW₁·dW₂ = ρ·dt."""

    a: float
    sigma: float
    b: float
    eta: float
    rho: float

    def __post_init__(self) -> None:
        if not (all(value >= 0 for value in (self.a, self.sigma, self.b, self.eta)) and abs(self.rho) <= 1):
            raise ValueError("G2++ needs a, sigma, b and eta >= 0, and rho from -1 to 1")

    def _factors(self) -> tuple[Array, Array]:
        shared = self.rho * self.sigma * self.eta
        covariance = [[self.sigma**2, shared], [shared, self.eta**2]]
        return np.array([self.a, self.b], dtype=float), np.array(covariance, dtype=float)

    def search(self, volatility: float) -> Search:
        """The fit has local minima, so the starts cover slow to fast first factors, opposed to the second or not."""
        starts = [
            {"a": a, "sigma": (1 + a) * volatility, "b": b, "eta": (1 + 10 * b) * volatility, "rho": rho}
            for a in (0.15, 0.5, 1.5)
            for b in (0.01, 0.07)
            for rho in (-0.8, 0.2)
        ]
        bounds = {"a": _REVERSION, "sigma": _VOLATILITY, "b": _REVERSION, "eta": _VOLATILITY, "rho": (-1.0, 1.0)}
        return Search(bounds, starts, _fast_factor_first, G2._rough_time_values)


def _fast_factor_first(p: Parameters) -> Parameters:
    return p if p["a"] >= p["b"] else {**p, "a": p["b"], "sigma": p["eta"], "b": p["a"], "eta": p["sigma"]}


def _decayed(reversions: Array, times: Array | Indices) -> Array:
    """B(t) for each reversion and each time; it holds at a = 0."""
    values: Array = times * exprel(-np.multiply.outer(reversions, times))
    return values
