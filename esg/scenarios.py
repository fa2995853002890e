"""A block of economic scenarios, on a yearly grid that starts at the valuation date."""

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

    def __len__(self) -> int:
        return len(self.deflator)

    def zero_rates(self, maturity: int) -> Array:
        """(year, scenario): the annually compounded rate of a constant maturity."""
        return np.expm1(-np.log(self.zero_coupon[:, :, maturity - 1].copy()) / maturity)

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


def forward_prices(curve: Curve, horizon: int, maturities: int) -> Array:
    """(year, maturity): P(0, year + maturity) / P(0, year)."""
    discount = curve.discount(np.arange(horizon + maturities + 1))
    years = np.arange(horizon + 1)[:, None]
    prices: Array = discount[years + np.arange(1, maturities + 1)] / discount[years]
    return prices


def forward_scenario(curve: Curve, horizon: int, maturities: int) -> Scenarios:
    """The single scenario in which every asset earns the forward rates (scénario central)."""
    deflator = curve.discount(np.arange(horizon + 1))[None, :]
    prices = forward_prices(curve, horizon, maturities)[:, None, :]
    return Scenarios(deflator, 1 / deflator, 1 / deflator, prices)
