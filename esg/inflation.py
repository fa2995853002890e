"""Inflation, by Jarrow and Yildirim: the price index is the exchange rate between real money and nominal money.

Real rates follow Hull-White, on the curve P(0,T)·(1 + swap rate)^T. With their deflator Dʳ and an independent
log-normal martingale M, the index is I = Dʳ·M / D. So D·I·Pʳ is an exact martingale under any nominal model.
"""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array
from esg.curve import Curve
from esg.formulas import black
from esg.gaussian import HullWhite
from esg.models import RateModel, at_mean_variance, simulate_rates
from esg.sampling import Sampling, stream_of
from esg.scenarios import InflationPaths, grid_dates, period_lengths

_NUDGE = 0.01  # of a draw


@dataclass(frozen=True, kw_only=True)
class InflationModel:
    swaps: Curve
    a: float
    sigma: float
    index_volatility: float
    correlation: float  # of the real rate with the nominal one

    def simulate(
        self,
        sampling: Sampling,
        indices: range,
        curve: Curve,
        rate_draws: Array,
        deflator: Array,
        maturities: int,
        first_period: float,
    ) -> InflationPaths:
        """`rate_draws` are the nominal model's first (year, scenario), and `deflator` is its own (scenario, year)."""
        horizon, streams = len(rate_draws), [stream_of("inflation", part) for part in ("rate", "integral", "index")]
        own, integral, index = sampling.normals(indices, horizon, streams)
        draws = np.array([self.correlation * rate_draws + np.sqrt(1 - self.correlation**2) * own, integral])
        real = self.real_curve(curve, grid_dates(horizon + maturities, first_period)[1:])
        real_deflator, prices = HullWhite(self.a, self.sigma).simulate(real, draws.T, maturities, first_period)
        variances = self.index_volatility**2 * period_lengths(horizon, first_period)[:, None]
        logs = np.pad(np.cumsum(np.sqrt(variances) * index - variances / 2, axis=0), ((1, 0), (0, 0)))
        return InflationPaths(real_deflator * np.exp(logs).T / deflator, prices)

    def put_prices(
        self, rates: RateModel, curve: Curve, expiry: Array, strike: Array, first_period: float = 1.0
    ) -> Array:
        """Today's price of (strike − I(expiry))⁺, by Black's formula. Each expiry is one of the grid's dates."""
        periods = np.rint(expiry + 1 - first_period).astype(int)
        nominal = deflator_responses(rates, curve, int(periods.max()), first_period)
        deviation = np.sqrt(self.variances(nominal, first_period)[periods])
        return curve.discount(expiry) * black(1 / self.swaps.discount(expiry), strike, deviation, False)

    def variances(self, nominal: Array, first_period: float = 1.0) -> Array:
        """Of ln I, by year from 0. `nominal` holds the `deflator_responses` of the nominal model."""
        periods = nominal.shape[1]
        real = deflator_responses(HullWhite(self.a, self.sigma), Curve.flat(0), periods, first_period)
        shared = self.correlation * (real[0] * nominal[0]).sum(axis=0)
        of_rates = (real**2).sum(axis=(0, 1)) + (nominal**2).sum(axis=(0, 1)) - 2 * shared
        variances: Array = np.maximum(of_rates, 0) + self.index_volatility**2 * grid_dates(periods, first_period)
        return variances

    def real_curve(self, nominal: Curve, dates: Array) -> Curve:
        """Exact at these dates."""
        return Curve(dates, (1 + nominal.zero_rate(dates)) / (1 + self.swaps.zero_rate(dates)) - 1)


def deflator_responses(rates: RateModel, curve: Curve, periods: int, first_period: float = 1.0) -> Array:
    """(draw, its period, year from 0): how ln D moves with each draw. Exact in a Gaussian model, else a first order."""
    rates = at_mean_variance(rates)
    nudges = _NUDGE * np.eye(periods * rates.draws_per_year).reshape(-1, periods, rates.draws_per_year)
    deflator, _ = simulate_rates(rates, curve, np.concatenate([nudges, -nudges]), 1, first_period)
    up, down = np.split(np.log(deflator), 2)
    responses: Array = ((up - down) / (2 * _NUDGE)).reshape(periods, -1, periods + 1).swapaxes(0, 1)
    return responses
