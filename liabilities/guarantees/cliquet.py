"""Cliquets: Y(t) = E[D(t)·exp Σ max(s(i), F(i))], for an asset whose log return in year i is s(i).

The deflated asset is a martingale, so Y(t) − 1 is the sum, over the years to t, of a one-year put on what has been
locked in so far. Scenarios price those puts, which have far less noise than the whole payoff.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array
from esg.formulas import black
from esg.sampling import Sampling
from esg.scenarios import Scenarios
from liabilities.guarantees.options import Rate, check_rate, discount
from liabilities.guarantees.presence import running_product
from liabilities.guarantees.terms import SHARE, VOLATILITY, YEARS, TermError, check, check_draws, check_whole

_YEARLY, _GLOBAL = (-100, 1), (-100, 100)


class CliquetPrices(NamedTuple):
    """Y(t), for each term from 1."""

    price: Array
    standard_error: Array  # 0 in closed form


@dataclass(frozen=True, eq=False, kw_only=True)
class Cliquet:
    """Bounds on log returns: `floor` and `cap` on each year's, the global ones on their sum to the term.

    `floor` is one for all years, or one for each.
    """

    floor: ArrayLike
    cap: float | None = None
    global_floor: float | None = None
    global_cap: float | None = None

    def __post_init__(self) -> None:
        check(_YEARLY, floor=self.floor, cap=self.cap or 0)
        check(_GLOBAL, global_floor=self.global_floor or 0, global_cap=self.global_cap or 0)
        for name, low, high in (("cap", self.floor, self.cap), ("global_cap", self.global_floor, self.global_cap)):
            if low is not None and high is not None and np.greater(low, high).any():
                raise TermError(name, f"{high:g} is below its floor", "Raise it, or lower the floor")

    @property
    def is_global(self) -> bool:
        return self.global_floor is not None or self.global_cap is not None

    def prices(self, asset: "BlackScholes | AssetMix") -> CliquetPrices:
        excess = asset.excess(self)
        return CliquetPrices(1 + excess.mean(axis=1), np.array([asset.standard_error(row) for row in excess]))


@dataclass(frozen=True, eq=False)
class AssetMix:
    """Equity, property and bonds on a set of scenarios, brought back to their weights each year."""

    deflator: Array  # (year from 1, scenario)
    growth: Array  # (equity, property, bonds; year from 1; scenario): what 1 becomes over the year
    weights: Array
    sampling: Sampling

    @staticmethod
    def of(
        blocks: Iterable[Scenarios], sampling: Sampling, *, equity: float, property: float = 0.0, bond_maturity: int = 1
    ) -> "AssetMix":
        """The rest is in zero-coupons of `bond_maturity` years, at market value: of 1, they earn the one-year rate."""
        check(SHARE, equity_share=equity, property_share=property)
        if equity + property > 1 + 1e-12:
            raise TermError("equity_share", "with property, it is more than the whole", "Lower one of the two")
        deflators, growths = [], []
        for block in blocks:
            check_whole((1, block.zero_coupon.shape[2]), bond_maturity=bond_maturity)
            sold = block.zero_coupon[1:, :, bond_maturity - 2] if bond_maturity > 1 else 1.0
            indices = (index.T[1:] / index.T[:-1] for index in (block.equity, block.property))
            growths.append([*indices, sold / block.zero_coupon[:-1, :, bond_maturity - 1]])
            deflators.append(block.deflator.T[1:])
        weights = np.array([equity, property, max(1 - equity - property, 0)], dtype=float)
        return AssetMix(np.hstack(deflators), np.concatenate(growths, axis=2), weights, sampling)

    @property
    def years(self) -> int:
        return len(self.deflator)

    def excess(self, cliquet: Cliquet) -> Array:
        """(term from 1, scenario): its mean is Y(t) − 1."""
        credited, before, locked = self._accounts(cliquet)
        excess: Array = (self.deflator * before * (credited - self._mixed)).cumsum(axis=0)
        if cliquet.is_global:
            low, high = (
                None if bound is None else np.exp(bound) for bound in (cliquet.global_floor, cliquet.global_cap)
            )
            excess += self.deflator * (np.clip(locked, low, high) - locked)
        return excess

    def separate_puts(self, cliquet: Cliquet) -> Array:
        """(class, term from 1): the same puts, had each class its own. Their sum is at least Y(t) − 1."""
        shortfalls = np.maximum(_strikes(cliquet, self.years)[0] - self.growth, 0)
        puts: Array = (self.deflator * self._accounts(cliquet)[1] * shortfalls).mean(axis=2).cumsum(axis=1)
        return self.weights[:, None] * puts

    def standard_error(self, values: Array) -> float:
        return self.sampling.standard_error(values)

    @cached_property
    def _mixed(self) -> Array:
        mixed: Array = np.einsum("c,cys->ys", self.weights, self.growth)
        return mixed

    def _accounts(self, cliquet: Cliquet) -> tuple[Array, Array, Array]:
        """The growth credited in each year, and what is locked in before it and after it."""
        credited = np.clip(self._mixed, *_strikes(cliquet, self.years))
        locked = running_product(credited)
        return credited, locked[:-1], locked[1:]


@dataclass(frozen=True, kw_only=True)
class BlackScholes:
    """One log-normal asset. Prices are in closed form, but for global bounds, which take `paths` simulated ones."""

    years: int
    rate: Rate
    volatility: float
    paths: int = 100_000
    seed: int = 1

    def __post_init__(self) -> None:
        check_whole(YEARS, years=self.years)
        check_rate(self.rate)
        check(VOLATILITY, volatility=self.volatility)
        check_draws(self.paths, self.seed, most=1_000_000)

    def excess(self, cliquet: Cliquet) -> Array:
        """(term from 1, 1): Y(t) − 1, where Y(t) = Π (1 + Put(1, exp F) − Call(1, exp C)) over one-year options."""
        if cliquet.is_global:
            return self.simulated().excess(cliquet)
        (least, most), factors = _strikes(cliquet, self.years), self._yearly_discounts
        options = black(1.0, least * factors, self.volatility, call=False)
        if cliquet.cap is not None:
            options -= black(1.0, most * factors, self.volatility, call=True)
        excess: Array = np.expm1(np.log1p(options).cumsum(axis=0))
        return excess

    def simulated(self) -> AssetMix:
        draws, factors = self._sampling.normals(range(self.paths), self.years, [0]), self._yearly_discounts
        growth = np.exp(self.volatility * draws - self.volatility**2 / 2) / factors
        classes = np.broadcast_to(growth, (3, self.years, self.paths))
        return AssetMix(factors.cumprod(axis=0), classes, np.array([1.0, 0, 0]), self._sampling)

    def standard_error(self, values: Array) -> float:
        return self._sampling.standard_error(values) if values.size > 1 else 0.0

    @property
    def _sampling(self) -> Sampling:
        return Sampling(self.seed, "antithetic")

    @property
    def _yearly_discounts(self) -> Array:
        factors = discount(self.rate, np.arange(self.years + 1))[:, None]
        return factors[1:] / factors[:-1]


def _strikes(cliquet: Cliquet, years: int) -> tuple[Array, float]:
    """The least growth (year, 1), and the most."""
    if np.shape(cliquet.floor) not in ((), (years,)):
        raise TermError("floor", f"it has {np.size(cliquet.floor)} values for {years} years", "Give one, or one a year")
    most = np.inf if cliquet.cap is None else np.exp(cliquet.cap)
    return np.exp(np.broadcast_to(cliquet.floor, years))[:, None], most
