"""A block of economic scenarios, on a grid of dates: the valuation date, the end of a first period, then whole years.

The first period lasts a year, or less. A "year" of an array is a number of periods, and `grid_dates` gives its date.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from esg.arrays import Array, Mask
from esg.curve import Curve
from esg.inflation_quotes import InflationQuotes
from esg.sampling import Sampling

CURVE_ROUNDING = 1e-4  # two rates this near are the same: Smith-Wilson from published rates is within 0.6 bp
_BLOCK = 512


class CreditPaths(NamedTuple):
    """Of one credit group. Its zero-coupon is worth the risk-free one times `discount`."""

    loss: Array  # (scenario, year): the share of its value that the group has lost to defaults in that period
    discount: Array  # (year, scenario, maturity), like `Scenarios.zero_coupon`


class CreditOnDemand(Mapping[str, CreditPaths]):
    """A group's paths are made when they are first read, so that a group that nobody holds costs nothing."""

    def __init__(self, groups: Iterable[str], make: Callable[[str], CreditPaths]) -> None:
        self._made: dict[str, CreditPaths | None] = dict.fromkeys(groups)
        self._make = make

    def __getitem__(self, group: str) -> CreditPaths:
        if (paths := self._made[group]) is None:
            paths = self._made[group] = self._make(group)
        return paths

    def __contains__(self, group: object) -> bool:
        return group in self._made

    def __iter__(self) -> Iterator[str]:
        return iter(self._made)

    def __len__(self) -> int:
        return len(self._made)


class InflationPaths(NamedTuple):
    prices: Array  # (scenario, year): the price index, 1 in year 0
    real_zero_coupon: Array  # (year, scenario, maturity), like `Scenarios.zero_coupon`, in that year's money


@dataclass(frozen=True, eq=False)
class Markets:
    """What scenarios hold beside rates, equity and property, with its opening curves."""

    indices: tuple[str, ...] = ()
    spreads: Mapping[str, Curve] = field(default_factory=dict)  # by group; a discount factor is exp(−spread × years)
    inflation: Curve | None = None  # of zero-coupon swap rates, so that the forward index is 1 / discount factor
    unused: frozenset[str] = frozenset()  # groups that the study never names: not tested, matched or exported
    inflation_options: InflationQuotes | None = None


@dataclass(frozen=True, eq=False)
class Scenarios:
    deflator: Array  # (scenario, year), 1 in year 0
    equity: Array  # (scenario, year), total-return index, 1 in year 0
    property: Array  # (scenario, year), likewise
    zero_coupon: Array  # (year, scenario, maturity): price in that year of 1 paid 1, 2, … years later
    first_period: float = 1.0  # in years; the prices of year 0 are those of 1 paid at the grid's dates
    indices: Mapping[str, Array] = field(default_factory=dict)  # further total-return indices, like `equity`
    credit: Mapping[str, CreditPaths] = field(default_factory=dict)  # by group
    inflation: InflationPaths | None = None

    def __len__(self) -> int:
        return len(self.deflator)

    def index(self, name: str) -> Array:
        """(scenario, year): `equity`, `property` or a further index."""
        return {"equity": self.equity, "property": self.property, **self.indices}[name]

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
        paths, curves = [self.deflator, self.equity, self.property, *self.indices.values()], [self.zero_coupon]
        for loss, discount in self.credit.values():
            paths, curves = [*paths, 1 - loss], [*curves, discount]
        if self.inflation:
            paths, curves = [*paths, self.inflation.prices], [*curves, self.inflation.real_zero_coupon]
        paths += [bound for prices in curves for bound in (prices.min(axis=0), prices.max(axis=0))]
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

    @property
    def markets(self) -> Markets: ...

    def simulate(self, indices: range, horizon: int, maturities: int) -> Scenarios:
        """The scenarios of these indices, which count from 0."""
        ...


def blocks(source: ScenarioSource, count: int, horizon: int, maturities: int) -> Iterator[tuple[range, Scenarios]]:
    """All the scenarios, in blocks of a fixed size so that sums over them never change. Unused groups are left out."""
    for start in range(0, count, _BLOCK):
        indices = range(start, min(start + _BLOCK, count))
        with np.errstate(all="ignore"):
            block = source.simulate(indices, horizon, maturities)
        if unused := source.markets.unused:
            used = (group for group in block.credit if group not in unused)
            block = replace(block, credit=CreditOnDemand(used, block.credit.__getitem__))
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


def forward_scenario(
    curve: Curve, horizon: int, maturities: int, first_period: float = 1.0, markets: Markets | None = None
) -> Scenarios:
    """The single scenario in which every asset earns the forward rates (scénario central)."""

    def paths(of: Curve) -> tuple[Array, Array]:
        prices = forward_prices(of, horizon, maturities, first_period)
        return of.discount(grid_dates(horizon, first_period))[None, :], prices[:, None, :]

    (deflator, prices), markets, credit, inflation = paths(curve), markets or Markets(), {}, None
    for group, spreads in markets.spreads.items():
        left, discount = paths(spreads)
        credit[group] = CreditPaths(np.pad(1 - left[:, 1:] / left[:, :-1], ((0, 0), (1, 0))), discount)
    if markets.inflation:
        worth, erosion = paths(markets.inflation)
        inflation = InflationPaths(1 / worth, prices / erosion)
    indices = dict.fromkeys(markets.indices, 1 / deflator)
    return Scenarios(deflator, 1 / deflator, 1 / deflator, prices, first_period, indices, credit, inflation)
