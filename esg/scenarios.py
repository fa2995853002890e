"""A block of economic scenarios, on a grid of dates: the valuation date, the end of a first period, then whole years.

The first period lasts a year, or less. A "year" of an array is a number of periods, and `grid_dates` gives its date.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from esg.arrays import Array, Mask
from esg.curve import Curve
from esg.sampling import Sampling

CURVE_ROUNDING = 1e-4  # two rates this near are the same: Smith-Wilson from published rates is within 0.6 bp
_BLOCK = 512


@dataclass(frozen=True, eq=False)
class Scenarios:
    deflator: Array  # (scenario, year), 1 in year 0
    equity: Array  # (scenario, year), total-return index, 1 in year 0
    property: Array  # (scenario, year), likewise
    zero_coupon: Array  # (year, scenario, maturity): price in that year of 1 paid 1, 2, … years later
    first_period: float = 1.0  # in years; the prices of year 0 are those of 1 paid at the grid's dates

    def __len__(self) -> int:
        return len(self.deflator)

    def dates(self) -> Array:
        """By year, from 0: the time since the valuation date."""
        return grid_dates(len(self.zero_coupon) - 1, self.first_period)

    def zero_rates(self, maturity: int) -> Array:
        """(year, scenario): the annually compounded rate to the date that is `maturity` periods later."""
        lives = np.full((len(self.zero_coupon), 1), float(maturity))
        lives[0] = maturity - 1 + self.first_period
        rates: Array = np.expm1(-np.log(self.zero_coupon[:, :, maturity - 1].copy()) / lives)
        return rates

    def are_finite(self) -> Mask:
        """By scenario: false once a volatility is so high that prices overflow or vanish."""
        paths = (self.deflator, self.equity, self.property, self.zero_coupon.min(axis=0), self.zero_coupon.max(axis=0))
        finite: Mask = np.all([(np.isfinite(prices) & (prices > 0)).all(axis=1) for prices in paths], axis=0)
        return finite


class ScenarioSource(Protocol):
    """A generator, or scenarios that were imported or rescaled."""

    @property
    def curve(self) -> Curve: ...

    @property
    def sampling(self) -> Sampling: ...

    @property
    def first_period(self) -> float: ...

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        """The scenarios of these indices, which count from 0."""
        ...


def blocks(source: ScenarioSource, count: int, horizon: int, maturities: int) -> Iterator[tuple[range, Scenarios]]:
    """All the scenarios, in blocks of a fixed size so that sums over them never change."""
    for start in range(0, count, _BLOCK):
        indices = range(start, min(start + _BLOCK, count))
        with np.errstate(all="ignore"):
            block = source.simulate(indices, horizon, maturities)
        yield indices, block


def grid_dates(periods: int, first_period: float = 1.0) -> Array:
    """In years from the valuation date: 0, then the end of each period."""
    return np.append(0.0, first_period + np.arange(periods))


def period_lengths(periods: int, first_period: float = 1.0) -> Array:
    return np.where(np.arange(periods), 1.0, first_period)


def gap_to_curve(prices: Array, dates: Array, curve: Curve) -> float:
    """The largest gap in rate. One of less than a year counts as a year's, or rounding a price would open it wide."""
    return float(abs(np.log(prices / curve.discount(dates)) / np.maximum(dates, 1)).max())


def forward_prices(curve: Curve, horizon: int, maturities: int, first_period: float = 1.0) -> Array:
    """(year, maturity): P(0, date of year + maturity) / P(0, date of year)."""
    discount = curve.discount(grid_dates(horizon + maturities, first_period))
    years = np.arange(horizon + 1)[:, None]
    prices: Array = discount[years + np.arange(1, maturities + 1)] / discount[years]
    return prices


def forward_scenario(curve: Curve, horizon: int, maturities: int, first_period: float = 1.0) -> Scenarios:
    """The single scenario in which every asset earns the forward rates (scénario central)."""
    deflator = curve.discount(grid_dates(horizon, first_period))[None, :]
    prices = forward_prices(curve, horizon, maturities, first_period)[:, None, :]
    return Scenarios(deflator, 1 / deflator, 1 / deflator, prices, first_period)
