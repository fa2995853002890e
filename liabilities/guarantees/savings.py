"""The best estimate of euro savings as a sum of cliquets (Armel and Planchet).

It holds where the asset's whole return is credited, less a loading ι and plus a spread a paid from initial wealth,
and where no lapse depends on markets. The floor of the cliquets is then F = guaranteed rate − a + ι.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from esg.arrays import Array
from liabilities.guarantees.cliquet import AssetMix, BlackScholes, Cliquet
from liabilities.guarantees.options import Rate, discount
from liabilities.guarantees.presence import Exits
from liabilities.guarantees.roots import find_root
from liabilities.guarantees.terms import AMOUNT, TermError, check

LOADINGS, GUARANTEES = (0.0, 0.2), (-0.5, 0.2)  # where an equilibrium is looked for
SPREAD = (-0.05, 0.05)
_LOADINGS_TRIED = (0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, LOADINGS[1])


class CliquetSum(NamedTuple):
    """Amounts valued today; arrays are by term, from 1."""

    reserve: float
    best_estimate: float
    standard_error: float
    guarantee_cost: float  # Σ net notional × (Y(t) − 1)
    guarantee_cost_error: float
    loadings: float
    notional: Array
    value: Array
    cost: Array

    @property
    def reserve_residual(self) -> float:
        return self.best_estimate - self.reserve

    @property
    def loading_residual(self) -> float:
        return self.loadings - self.guarantee_cost


class PrudentSplit(NamedTuple):
    """Forward-start puts on each risky class, and floorlets on bonds. Their sum bounds the cost of the guarantee."""

    equity_puts: float
    property_puts: float
    floorlets: float


class Floorlets(NamedTuple):
    """One entry for each year and strike. A floorlet fixes on the one-year rate a year before it pays."""

    year: Array  # of payment
    strike: Array
    nominal: Array  # were all the assets bonds, and were they to earn the forward rates


@dataclass(frozen=True, eq=False, kw_only=True)
class Savings:
    """Groups of contracts, each with one loading and one path of guarantees. Rates are continuous."""

    in_force: Array  # (year from 0, group): PM(0)·g(t)
    guaranteed_rate: Array  # (year from 1, group), net of loading
    loading: Array  # (group)
    spread: float = 0.0

    def __post_init__(self) -> None:
        years, groups = self.guaranteed_rate.shape
        if (self.in_force.shape, self.loading.shape) != ((years + 1, groups), (groups,)):
            raise TermError("in_force", "its shape is not that of the guarantees and loadings", "Start it at year 0")
        check(AMOUNT, reserve=self.in_force)
        check((-99.9, 0.75), guaranteed_rate=self.guaranteed_rate)
        check(LOADINGS, loading=self.loading)
        check(SPREAD, spread=self.spread)

    @staticmethod
    def contract(
        reserve: float, exits: Exits, *, guaranteed_rate: float, loading: float = 0.0, spread: float = 0.0
    ) -> "Savings":
        """A single one, over the years of its exits."""
        check(AMOUNT, reserve=reserve)
        rates, in_force = np.full((exits.years, 1), float(guaranteed_rate)), reserve * exits.presence[:, None]
        return Savings(in_force=in_force, guaranteed_rate=rates, loading=np.full(1, float(loading)), spread=spread)

    def value(self, asset: BlackScholes | AssetMix) -> CliquetSum:
        """The notional of Y(t) is PM(0)·(f(t) + ι·g(t))·exp((a − ι)·t), with the survivors in the last."""
        net, loaded = self._notionals()
        costs, loadings = np.zeros((len(net), 1)), np.zeros((len(net), 1))  # (term, scenario)
        for cliquet, groups in self._cliquets(asset.years):
            excess = asset.excess(cliquet)
            costs = costs + net[:, groups].sum(axis=1, keepdims=True) * excess
            loadings = loadings + loaded[:, groups].sum(axis=1, keepdims=True) * (1 + excess)
        values = net.sum(axis=1, keepdims=True) + costs + loadings
        return CliquetSum(
            reserve=float(self.in_force[0].sum()),
            best_estimate=float(values.sum(axis=0).mean()),
            standard_error=asset.standard_error(values.sum(axis=0)),
            guarantee_cost=float(costs.sum(axis=0).mean()),
            guarantee_cost_error=asset.standard_error(costs.sum(axis=0)),
            loadings=float(loadings.sum(axis=0).mean()),
            notional=(net + loaded).sum(axis=1),
            value=values.mean(axis=1),
            cost=costs.mean(axis=1),
        )

    def split(self, asset: AssetMix) -> PrudentSplit:
        net = self._notionals()[0]
        parts = [asset.separate_puts(one) @ net[:, groups].sum(axis=1) for one, groups in self._cliquets(asset.years)]
        return PrudentSplit(*map(float, np.sum(parts, axis=0)))

    def floorlets(self, rate: Rate) -> Floorlets:
        """The basket to which a rate model may be fitted, so it reads no scenario.

        A year's floorlet protects every later cliquet: its nominal is their net notional, times what is locked in.
        """
        floors, years = self._floors, np.arange(len(self.in_force))
        credited = np.maximum(-np.diff(np.log(discount(rate, years)))[:, None], floors)
        nominal = self._notionals()[0][::-1].cumsum(axis=0)[::-1] * np.exp(credited.cumsum(axis=0) - credited)
        held = nominal > 0
        terms = [np.broadcast_to(years[1:, None], floors.shape)[held], np.expm1(floors[held]).round(12)]
        (year, strike), member = np.unique(terms, axis=1, return_inverse=True)
        return Floorlets(year, strike, np.bincount(member, nominal[held]).astype(float))

    def equilibrium_loading(self, asset: BlackScholes | AssetMix) -> float | None:
        """The lowest loading, the same for all, that is worth the cost of the guarantees; None if none up to 20% is."""

        def residual(loading: float) -> float:
            return replace(self, loading=np.full_like(self.loading, loading)).value(asset).loading_residual

        return find_root(residual, _LOADINGS_TRIED)

    def equilibrium_guarantee(self, asset: BlackScholes | AssetMix) -> float | None:
        """The guaranteed rate, the same for all and for life, that the loadings pay for; None outside −50% to 20%."""

        def residual(rate: float) -> float:
            rates = np.full_like(self.guaranteed_rate, rate)
            return replace(self, guaranteed_rate=rates).value(asset).loading_residual

        has_loadings = self._notionals()[1].any()  # or else any guarantee that never bites would pass for a root
        return find_root(residual, (GUARANTEES[1], 0, GUARANTEES[0])) if has_loadings else None

    @property
    def _floors(self) -> Array:
        return self.guaranteed_rate - self.spread + self.loading

    def _notionals(self) -> tuple[Array, Array]:
        """(term, group): of the benefits, which is the net notional, and of the loadings."""
        growth = np.exp(np.arange(1, len(self.in_force))[:, None] * (self.spread - self.loading))
        leaving = -np.diff(self.in_force, axis=0)
        leaving[-1] += self.in_force[-1]
        return leaving * growth, self.loading * self.in_force[1:] * growth

    def _cliquets(self, years: int) -> Iterator[tuple[Cliquet, Array]]:
        """Each distinct one, and its groups."""
        if years != len(self.guaranteed_rate):
            message = f"the asset has {years} and the savings {len(self.guaranteed_rate)}"
            raise TermError("years", message, "Give both the same")
        floors, member = np.unique(self._floors, axis=1, return_inverse=True)
        for number, floor in enumerate(floors.T):
            yield Cliquet(floor=floor), member == number
