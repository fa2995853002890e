"""A total-return index is S = G·H/D, so that D·S is a martingale under any rate model.

G is log-normal, with a volatility that may change with time. H is Heston's martingale, or 1. It is independent of G
and of rates, which is what gives options their formula, so G alone carries the index's correlation with rates.
"""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array, ratio
from esg.heston import STEPS, Heston
from esg.sampling import Sampling, stream_of
from esg.scenarios import grid_dates, period_lengths

BASE_INDICES = ("equity", "property")


@dataclass(frozen=True, eq=False)
class IndexDraws:
    """The standard normals (year, scenario) of one index. Whatever its model, `shock` has the stated correlations."""

    name: str
    shock: Array
    rate: Array
    correlation: float  # of those two
    sampling: Sampling
    scenarios: range

    def normals(self, purpose: str, a_year: int) -> Array:
        """Further independent ones, as (year, draw, scenario)."""
        years, stream = len(self.shock), stream_of(f"index {purpose}", self.name)
        draws = self.sampling.normals(self.scenarios, years * a_year, [stream])
        return draws.reshape(years, a_year, len(self.scenarios))

    def split(self, share: Array) -> tuple[Array, Array]:
        """Independent g and h, with shock = share·g + √(1 − share²)·h, of which h is also independent of the rate.

        g's correlation with the rate is then the shock's over `share`, which must be no lower than that in size.
        """
        rho, rest = self.correlation, np.sqrt(1 - self.correlation**2)
        own, other = (self.shock - rho * self.rate) / rest, self.normals("split", 1)[:, 0]
        sine = np.sqrt(np.maximum(1 - share**2, 0.0)) / rest
        cosine, linked = np.sqrt(np.maximum(1 - sine**2, 0.0)), ratio(rho, share)
        apart = np.sqrt(np.maximum(1 - linked**2, 0.0))
        return linked * self.rate + apart * (cosine * own + sine * other), sine * own - cosine * other


@dataclass(frozen=True)
class IndexModel:
    volatilities: tuple[float, ...]  # of G; the last holds for ever
    until: tuple[float, ...] = ()  # in years: the end of each but the last
    heston: Heston | None = None

    @property
    def moves(self) -> bool:
        return self.heston is not None or any(self.volatilities)

    def scaled(self, factor: float) -> "IndexModel":
        heston = self.heston.scaled(factor) if self.heston and factor else None
        return IndexModel(tuple(factor * each for each in self.volatilities), self.until, heston)

    def own_volatilities(self, dates: Array) -> Array:
        """G's, between each of these dates and the next on their last axis."""
        if not self.until:
            return np.full(dates[..., 1:].shape, float(self.volatilities[0]))
        edges = np.array([0, *self.until, np.inf])
        overlaps = np.diff(np.clip(dates[..., None], edges[:-1], edges[1:]), axis=-2)
        return np.sqrt(ratio(overlaps @ np.square(self.volatilities), np.diff(dates)))

    def total_volatilities(self, dates: Array) -> Array:
        """Those of G·H, likewise."""
        own = self.own_volatilities(dates)
        if self.heston is None:
            return own
        return np.sqrt(own**2 + ratio(np.diff(self.heston.total_variance(dates)), np.diff(dates)))

    def lognormal_needed(self, correlation: float) -> Array:
        """Beside each of `volatilities`, the least with which G can carry this correlation with rates."""
        if self.heston is None:
            return np.zeros(len(self.volatilities))
        return np.sqrt(reserve(correlation) * self.heston.highest_variances(np.array(self.until)))

    def martingale(self, draws: IndexDraws, first_period: float) -> Array:
        """G·H, as (scenario, year from 0)."""
        years = len(draws.shock)
        dates, lengths = grid_dates(years, first_period), period_lengths(years, first_period)[:, None]
        volatility, of_lognormal, smile = self.own_volatilities(dates)[:, None], draws.shock, np.zeros(())
        if self.heston:
            of_lognormal, of_smile = draws.split(ratio(volatility, self.total_volatilities(dates)[:, None], 1.0))
            smile = self.heston.log_returns(lengths[:, 0], of_smile, draws.normals("variance", STEPS + 1))
        returns = volatility * np.sqrt(lengths) * of_lognormal - volatility**2 * lengths / 2 + smile
        return np.exp(np.pad(np.cumsum(returns, axis=0), ((1, 0), (0, 0)))).T


def reserve(correlation: float) -> float:
    """The least ratio of G's variance to H's, for this correlation with rates. It is strictly between ±1."""
    return correlation**2 / (1 - correlation**2)
