"""Risk-neutral scenarios: a rate model, with Black-Scholes equity and property on its bank account."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from esg.arrays import Array
from esg.curve import Curve
from esg.sampling import Sampling
from esg.scenarios import Scenarios

_ROUNDING = 1e-12


class RateModel(Protocol):
    draws_per_year: ClassVar[int]

    def simulate(self, curve: Curve, draws: Array, maturities: int) -> tuple[Array, Array]:
        """Deflators (scenario, year) and zero-coupon prices (year, scenario, maturity).

        `draws` is (scenario, year, draw); equity and property are correlated with the first draw.
        """
        ...


@dataclass(frozen=True)
class Correlations:
    """Between the Brownian motions of the short rate, equity and property."""

    rate_equity: float = 0.0
    rate_property: float = 0.0
    equity_property: float = 0.0

    def __post_init__(self) -> None:
        lowest = np.linalg.eigvalsh(self.matrix)[0]
        if lowest < -_ROUNDING:
            raise ValueError(f"the correlation matrix is not positive semi-definite (lowest eigenvalue {lowest:.3g})")

    @property
    def matrix(self) -> Array:
        a, b, c = self.rate_equity, self.rate_property, self.equity_property
        return np.array([[1, a, b], [a, 1, c], [b, c, 1]], dtype=float)

    def mix(self, draws: Array) -> tuple[Array, Array]:
        """The equity and property increments, from independent draws (…, 3) whose first is the rate's.

        This is Cholesky's factor, written out because libraries refuse a singular matrix.
        """
        equity_own = np.sqrt(max(1 - self.rate_equity**2, 0.0))
        shared = self.equity_property - self.rate_equity * self.rate_property
        shared = shared / equity_own if equity_own > 0 else 0.0
        property_own = np.sqrt(max(1 - self.rate_property**2 - shared**2, 0.0))
        rate, second, third = np.moveaxis(draws, -1, 0)
        return (
            self.rate_equity * rate + equity_own * second,
            self.rate_property * rate + shared * second + property_own * third,
        )


@dataclass(frozen=True)
class Generator:
    """An index is S(t) = exp(σ·W(t) − σ²·t/2) / D(t), so that D·S is a martingale."""

    curve: Curve
    rates: RateModel
    equity_volatility: float
    property_volatility: float
    correlations: Correlations
    sampling: Sampling

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        """The scenarios of these indices, which count from 0."""
        # A rate model's further draws have their own stream, so that models share the first three.
        common = self.sampling.normals(indices, horizon, 3, stream=0)
        further = self.sampling.normals(indices, horizon, self.rates.draws_per_year - 1, stream=1)
        draws = np.concatenate([common[..., :1], further], axis=-1)
        deflator, zero_coupon = self.rates.simulate(self.curve, draws, maturities)
        equity, property_ = self.correlations.mix(common)
        return Scenarios(
            deflator,
            _martingale(self.equity_volatility, equity) / deflator,
            _martingale(self.property_volatility, property_) / deflator,
            zero_coupon,
        )


def _martingale(volatility: float, increments: Array) -> Array:
    logs = np.cumsum(volatility * increments - volatility**2 / 2, axis=1)
    return np.exp(np.pad(logs, ((0, 0), (1, 0))))
