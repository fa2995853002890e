"""The prices of one year end, in each scenario of a block. Each is worked out once, and only if something is held."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import ClassVar

import numpy as np

from esg.arrays import Array
from esg.scenarios import InflationPaths, Scenarios
from esg.side_by_side import SideBySide


@dataclass(frozen=True, order=True)
class RolledBond:
    """What a bond fund holds: a zero-coupon of a credit group, sold and bought again each year."""

    group: str  # empty for no credit risk
    duration: float
    OWN: ClassVar = ("duration",)  # the mean of several funds' moves with their prices


Underlying = str | RolledBond
"""What a line at cost follows. A name is that of a total-return index."""


class Prices:
    """Zero-coupon prices are (maturity − 1, scenario)."""

    def __init__(self, scenarios: Scenarios, year: int) -> None:
        self.scenarios, self.year = scenarios, year
        self.riskless: Array = scenarios.zero_coupon[year].T.copy()
        self._bonds: dict[tuple[str, bool], Array] = {("", False): self.riskless}
        self._growths: dict[Underlying, Array] = {}

    def bonds(self, group: str = "", is_real: bool = False) -> Array:
        """A real one pays the price index, and its price is in units of this year's."""
        if (key := (group, is_real)) not in self._bonds:
            prices = self._inflation.real_zero_coupon[self.year].T.copy() if is_real else self.riskless
            self._bonds[key] = (
                np.multiply(prices, self.scenarios.credit[group].discount[self.year].T, order="C") if group else prices
            )
        return self._bonds[key]

    @property
    def price_index(self) -> Array:
        return self._inflation.prices[:, self.year]

    def loss(self, group: str) -> Array:
        """The share of its value that a group has lost to defaults in the period."""
        return self.scenarios.credit[group].loss[:, self.year] if group else np.zeros(len(self.scenarios))

    def growth(self, underlying: Underlying, before: "Prices") -> Array:
        """Its total return over the period, plus one."""
        if underlying not in self._growths:
            if isinstance(underlying, str):
                index = self.scenarios.index(underlying)
                self._growths[underlying] = index[:, self.year] / index[:, self.year - 1]
            else:
                self._growths[underlying] = self._rolled(underlying.group, underlying.duration, before)
        return self._growths[underlying]

    def _rolled(self, group: str, duration: float, before: "Prices") -> Array:
        """A duration between two whole maturities holds some of each. The grid has no bond shorter than a period."""

        def growth(maturity: int) -> Array:
            sold = self.bonds(group)[maturity - 2] if maturity > 1 else 1
            return np.asarray(sold / before.bonds(group)[maturity - 1])

        longer = ceil(duration)
        shorter = (longer - duration) * (longer > 1)
        return (1 - self.loss(group)) * ((1 - shorter) * growth(longer) + shorter * growth(max(longer - 1, 1)))

    @property
    def _inflation(self) -> InflationPaths:
        assert self.scenarios.inflation
        return self.scenarios.inflation


class JoinedPrices:
    """The same, for members side by side: each array has a column for every scenario of every member."""

    def __init__(self, market: SideBySide, year: int) -> None:
        self.market, self.year, self.members = market, year, market.each(lambda block: Prices(block, year))
        self.length = market.first_period if year == 1 else 1.0  # of the period that ends here
        self._bonds: dict[tuple[str, bool], Array] = {}
        self._growths: dict[tuple[Underlying, ...], Array] = {}
        self.riskless = self.bonds()

    def bonds(self, group: str = "", is_real: bool = False) -> Array:
        if (key := (group, is_real)) not in self._bonds:
            self._bonds[key] = self.market.join([each.bonds(*key) for each in self.members])
        return self._bonds[key]

    @cached_property
    def forward_rates(self) -> Array:
        """The simple rate of each period to come. That of the first is fixed."""
        return np.asarray(np.vstack([1 / self.riskless[:1], self.riskless[:-1] / self.riskless[1:]]) - 1)

    @cached_property
    def price_index(self) -> Array:
        return self.market.join([each.price_index for each in self.members])

    def loss(self, group: str) -> Array | float:
        return self.market.join([each.loss(group) for each in self.members]) if group else 0.0

    def growth(self, underlyings: tuple[Underlying, ...], before: "JoinedPrices") -> Array:
        """Each member has its own underlying."""
        if underlyings not in self._growths:
            self._growths[underlyings] = self.market.join(
                list(map(Prices.growth, self.members, underlyings, before.members))
            )
        return self._growths[underlyings]
