"""A total-return index is S = G·H/D, so that D·S is a martingale under any rate model.

G is log-normal, with a volatility that may change with time. H is Heston's martingale, or 1. It is independent of
everything else, so G carries all of the index's correlations.
"""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array, ratio
from esg.heston import STEPS, Heston
from esg.sampling import Sampling, stream_of
from esg.scenarios import grid_dates, period_lengths

BASE_INDICES = ("equity", "property")


@dataclass(frozen=True)
class IndexModel:
    volatilities: tuple[float, ...]  # of G; the last holds for ever
    until: tuple[float, ...] = ()  # in years: the end of each but the last
    heston: Heston | None = None

    def scaled(self, factor: float) -> "IndexModel":
        heston = self.heston.scaled(factor) if self.heston and factor else None
        return IndexModel(tuple(factor * each for each in self.volatilities), self.until, heston)

    def own_volatilities(self, dates: Array) -> Array:
        """G's, between each of these dates and the next."""
        if not self.until:
            return np.full(dates.size - 1, float(self.volatilities[0]))
        edges = np.array([0, *self.until, np.inf])
        overlaps = np.diff(np.clip(dates[:, None], edges[:-1], edges[1:]), axis=0)
        return np.sqrt(overlaps @ np.square(self.volatilities) / np.diff(dates))

    def total_volatilities(self, dates: Array) -> Array:
        """Those of G·H, likewise."""
        own = self.own_volatilities(dates)
        return np.sqrt(own**2 + np.diff(self.heston.total_variance(dates)) / np.diff(dates)) if self.heston else own

    def lognormal_shares(self, dates: Array) -> Array:
        """G's volatility over the total one, likewise."""
        return ratio(self.own_volatilities(dates), self.total_volatilities(dates), 1.0)

    def martingale(self, name: str, draws: Array, sampling: Sampling, scenarios: range, first_period: float) -> Array:
        """G·H (scenario, year from 0), from G's draws (year, scenario)."""
        years = len(draws)
        lengths = period_lengths(years, first_period)[:, None]
        volatility = self.own_volatilities(grid_dates(years, first_period))[:, None]
        returns = volatility * np.sqrt(lengths) * draws - volatility**2 * lengths / 2
        if self.heston:
            (of_variance,) = sampling.normals(scenarios, years * STEPS, [stream_of("index variance", name)])
            (of_price,) = sampling.normals(scenarios, years, [stream_of("index smile", name)])
            returns += self.heston.log_returns(lengths[:, 0], of_variance, of_price)
        return np.exp(np.pad(np.cumsum(returns, axis=0), ((1, 0), (0, 0)))).T
