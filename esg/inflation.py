"""Inflation, by Jarrow and Yildirim: the price index is the exchange rate between real money and nominal money.

Real rates follow Hull-White, on the curve P(0,T)·(1 + swap rate)^T. With their deflator Dʳ and an independent
log-normal martingale M, the index is I = Dʳ·M / D. So D·I·Pʳ is an exact martingale under any nominal model.
"""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array
from esg.curve import Curve
from esg.gaussian import HullWhite
from esg.sampling import Sampling, stream_of
from esg.scenarios import InflationPaths, grid_dates, period_lengths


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

    def real_curve(self, nominal: Curve, dates: Array) -> Curve:
        """Exact at these dates."""
        return Curve(dates, (1 + nominal.zero_rate(dates)) / (1 + self.swaps.zero_rate(dates)) - 1)
