"""Risk-neutral scenarios: a rate model, with Black-Scholes equity and property on its bank account."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array
from esg.credit import CreditModel
from esg.curve import Curve
from esg.inflation import InflationModel
from esg.models import RateModel, simulate_rates
from esg.sampling import Sampling
from esg.scenarios import Markets, Scenarios, period_lengths

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Correlations:
    """Between the Brownian motions of the 10-year rate, equity and property."""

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

    def mix(self, rate: Array, second: Array, third: Array) -> tuple[Array, Array]:
        """The equity and property increments, from three independent draws.

        This is Cholesky's factor, written out because libraries refuse a singular matrix.
        """
        equity_own = np.sqrt(max(1 - self.rate_equity**2, 0.0))
        shared = self.equity_property - self.rate_equity * self.rate_property
        shared = shared / equity_own if equity_own > 0 else 0.0
        property_own = np.sqrt(max(1 - self.rate_property**2 - shared**2, 0.0))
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
    first_period: float = 1.0
    credit: CreditModel | None = None
    inflation: InflationModel | None = None

    @property
    def markets(self) -> Markets:
        spreads = {name: group.spreads for name, group in self.credit.groups.items()} if self.credit else {}
        return Markets((), spreads, self.inflation.swaps if self.inflation else None)

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        """The scenarios of these indices, which count from 0."""
        # Each draw has its own stream, so that all models share them: the rate's, two indices', the rate's others.
        rates = self.sampling.normals(indices, horizon, [0, *range(3, 2 + self.rates.draws_per_year)])
        own = self.sampling.normals(indices, horizon, [1, 2])
        equity, property_ = self.correlations.mix(rates[0], *own)
        extent = maturities, self.first_period
        deflator, zero_coupon = simulate_rates(self.rates, self.curve, rates.T, maturities, self.first_period)
        lengths = period_lengths(horizon, self.first_period)[:, None]
        return Scenarios(
            deflator,
            _martingale(self.equity_volatility, lengths, equity) / deflator,
            _martingale(self.property_volatility, lengths, property_) / deflator,
            zero_coupon,
            self.first_period,
            credit=self.credit.simulate(self.sampling, indices, own[0], *extent) if self.credit else {},
            inflation=self.inflation.simulate(self.sampling, indices, self.curve, rates[0], deflator, *extent)
            if self.inflation
            else None,
        )


def _martingale(volatility: float, lengths: Array, draws: Array) -> Array:
    """(scenario, year from 0), from each period's length (year, 1) and draws (year, scenario)."""
    logs = np.cumsum(volatility * np.sqrt(lengths) * draws - volatility**2 * lengths / 2, axis=0)
    return np.exp(np.pad(logs, ((1, 0), (0, 0)))).T
