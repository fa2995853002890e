"""The scenario of each risk, and its revaluation on the draws of the base."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.curves import Curves
from alm.closing.exposures import (
    BONDS,
    concentration_by_part,
    concentration_losses,
    ring_fenced,
    spread_losses,
    unit_holdings,
)
from alm.closing.hedges import with_relief
from alm.closing.parameters import StandardFormula
from alm.closing.surrenders import after_mass_lapse, surrenders
from alm.projection.management import Rules
from alm.projection.workers import Runs
from alm.settings import Compute
from alm.settings.column_names import HEDGES
from alm.study.basis import Basis
from alm.valuation.revaluation import FundValues, Revaluation, revalue
from esg.arrays import Array, Mask
from liabilities.decrements import ExitShock

MARKET = ("interest_up", "interest_down", "equity_type_1", "equity_type_2", "property", "spread", "concentration")
LIFE = ("mortality", "longevity", "expenses", "lapse_up", "lapse_down", "lapse_mass", "catastrophe")
BY_PART = "concentration_by_part"  # a further shock, for notional SCRs
_ROUNDING = 1e-9  # of a policy's best estimate: a smaller rise is none


class Shocked(NamedTuple):
    """After a shock. What a mass lapse pays at once still counts, among both the assets and the liabilities."""

    after: Revaluation
    exposure: float = 0.0  # the assets that it acts on, before it
    rises: Array | None = None  # if it chooses, by policy: the rise in its best estimate on trial, or 0 if spared
    sensitive: Mask | None = None  # for a fall in prices: the policies that are invested in what falls

    @property
    def chosen(self) -> Mask | None:
        return None if self.rises is None else self.rises > 0


Job = Callable[[Basis, Revaluation, Rules | None, Compute], Shocked]


@dataclass(eq=False)
class BaseCase:
    """A company on one base curve. A shock that two rule sets share is revalued once."""

    basis: Basis
    base: Revaluation
    curves: Curves
    lines: pd.DataFrame
    unit_bond: pd.DataFrame
    rises: Mapping[str, Array | None] = field(default_factory=dict)  # where another case has chosen already
    done: dict[tuple[str, str], Shocked] = field(default_factory=dict)

    def revalued(
        self, formula: StandardFormula, adjustment: float, rules: Rules | None, runs: Runs, step: Callable[[], None]
    ) -> dict[str, Shocked]:
        """`adjustment` is the symmetric one. `step` is called for each risk."""
        jobs = {(risk, terms): job for risk, terms, job in self._jobs(formula, adjustment)}
        shared = runs.share(self.basis), runs.share(self.base)
        results = runs.map([(job, *shared, rules, runs.compute) for key, job in jobs.items() if key not in self.done])
        for key in jobs:
            if key not in self.done:
                self.done[key] = next(results)
            step()
        return {risk: self.done[risk, terms] for risk, terms in jobs}

    def _jobs(self, formula: StandardFormula, adjustment: float) -> Iterator[tuple[str, str, Job]]:
        """Each risk, a text that differs if its terms do, and its job."""
        lines, life = self.lines, formula.life
        value, kind, tables = lines["market_value"].to_numpy(), lines["underlying"].to_numpy(), self.basis.tables
        on_rates = value[lines["kind"].isin((*BONDS, *HEDGES))].sum() + unit_holdings(tables, "bond").sum()
        for risk in ("interest_up", "interest_down"):
            shock = partial(Basis.with_rates, risk_free=self.curves.shocked(formula.interest, risk == "interest_up"))
            yield risk, repr(formula.interest), partial(_apply, self._relieved(shock), on_rates, None)

        for number, loss in ((1, formula.equity.type_1 + adjustment), (2, formula.equity.type_2 + adjustment)):
            own = (kind == "equity") & (lines["equity_type"] == number).to_numpy()
            yield f"equity_type_{number}", repr(loss), self._fall(loss * own, "equity", loss * (number == 1))
        loss, names = formula.property.shock, formula.concentration
        yield "property", repr(formula.property), self._fall(loss * (kind == "property"), "property", loss)
        loss = float(spread_losses(self.unit_bond, formula.spread)[0])
        yield "spread", repr(formula.spread), self._fall(spread_losses(lines, formula.spread), "bond", loss)
        yield "concentration", repr(names), self._fall(concentration_losses(lines, names))
        if ring_fenced(self.basis.settings):
            yield BY_PART, repr(names), self._fall(concentration_by_part(lines, self.basis, names))

        expenses = partial(Basis.with_expenses, factor=life.expenses, inflation=life.inflation)
        yield "expenses", repr(life), partial(_apply, expenses, 0.0, None)
        yield "lapse_mass", repr(life), partial(_mass_lapse, life.mass_lapse, self.rises.get("lapse_mass"))
        everyone = np.full(tables.policy_count, True)
        for risk, exits in {
            "mortality": ExitShock(everyone, mortality=life.mortality),
            "longevity": ExitShock(everyone, mortality=life.longevity),
            "lapse_up": ExitShock(everyone, lapses=life.lapse_up),
            "lapse_down": ExitShock(everyone, lapses=life.lapse_down, largest_fall=life.largest_lapse_fall),
            "catastrophe": ExitShock(everyone, first_year_deaths=life.catastrophe),
        }.items():
            yield risk, repr(life), partial(_exits, exits, self.rises.get(risk))

    def _fall(self, losses: Array, kind: str = "equity", in_units: float = 0.0) -> Job:
        """Each line loses its share of `losses`, and what the units hold of this kind loses `in_units`.

        For a put, it is its index that loses that share.
        """
        tables, lost = self.basis.tables, self.lines["market_value"].to_numpy() * (losses != 0)
        points, units = tables.model_points, unit_holdings(tables, kind) * (in_units != 0)
        premiums = points["premium"] * (1 - points["premium_unit_share"]) if "premium" in points else 0
        in_euros = np.append(points["reserve"] + premiums > 0, np.full(len(tables.annuities), True))
        sensitive = np.pad(units > 0, (0, len(tables.annuities)))
        for name, rows in self.basis.policies_by_fund().items():
            sensitive |= rows & in_euros & (lost * np.asarray(tables.assets.get("fund", "") == name)).any()
        shock = self._relieved(partial(Basis.with_prices, factors=1 - losses, in_units={kind: 1 - in_units}))
        return partial(_apply, shock if (exposure := lost.sum() + units.sum()) else None, exposure, sensitive)

    def _relieved(self, shock: Callable[[Basis], Basis]) -> Callable[[Basis], Basis]:
        return partial(with_relief, self.lines["relief"].to_numpy(), shock)


def _apply(
    shock: Callable[[Basis], Basis] | None,
    exposure: float,
    sensitive: Mask | None,
    basis: Basis,
    base: Revaluation,
    rules: Rules | None,
    compute: Compute,
) -> Shocked:
    return Shocked(
        revalue(shock(basis), rules, compute) if shock else _plain(base), float(exposure), sensitive=sensitive
    )


def _exits(
    shock: ExitShock, rises: Array | None, basis: Basis, base: Revaluation, rules: Rules | None, compute: Compute
) -> Shocked:
    """A trial on every policy shows whose best estimate rises. A shock to lapses chooses no annuity."""
    if rises is None:
        assert base.details
        trial = revalue(basis.with_overlay(exits=shock), rules, compute, detailed=True, weights=base.details.weights)
        assert trial.details
        rises = trial.details.points - base.details.points
        rises[rises <= _ROUNDING * abs(base.details.points)] = 0
        if shock.lapses != 1:
            rises[len(basis.tables.model_points) :] = 0
        if rises.all():
            return Shocked(_plain(trial), rises=rises)
    shocked = basis.with_overlay(exits=replace(shock, chosen=rises > 0))
    return Shocked(revalue(shocked, rules, compute) if rises.any() else _plain(base), rises=rises)


def _mass_lapse(
    share: float, rises: Array | None, basis: Basis, base: Revaluation, rules: Rules | None, compute: Compute
) -> Shocked:
    """Of the savings contracts whose surrender costs more than their best estimate."""
    assert base.details
    savers = len(basis.tables.model_points)
    if rises is None:
        outgo, values = surrenders(basis).outgo().sum(axis=0), base.details.points[:savers]
        rises = np.pad((outgo - values) * ((1 - _ROUNDING) * outgo > values), (0, len(basis.tables.annuities)))
    if not rises.any():
        return Shocked(_plain(base), rises=rises)
    left, paid = after_mass_lapse(basis, share, rises[:savers] > 0)
    rest = revalue(left, rules, compute)
    total = np.sum(list(paid.values()), axis=0)
    leak = max(rest.leak, abs(base.assets - rest.assets - total.sum()) / base.assets)
    funds = {name: _before_paying(own, base.funds[name].assets, paid[name]) for name, own in rest.funds.items()}
    whole = _before_paying(rest, base.assets, total)
    return Shocked(Revaluation(*whole, rest.values + total.sum(), leak, funds=funds), rises=rises)


def _before_paying(rest: Revaluation | FundValues, assets: float, paid: Array) -> FundValues:
    """`paid` is by line of business."""
    total = float(paid.sum())
    return FundValues(assets, rest.best_estimate + total, rest.guaranteed + total, rest.unit_linked + float(paid[1]))


def _plain(revaluation: Revaluation) -> Revaluation:
    return replace(revaluation, details=None)


def losses_by_fund(case: BaseCase, shocked: Mapping[str, Shocked]) -> pd.DataFrame:
    """By fund and risk, gross and net. A gain is negative."""
    rows = []
    for name, base in case.base.funds.items():
        for risk in (*MARKET, *LIFE):
            after = shocked[risk].after.funds[name]
            rises = after.guaranteed - base.guaranteed, after.best_estimate - base.best_estimate
            rows.append((name, risk, *(base.assets - after.assets + rise for rise in rises)))
    return pd.DataFrame(rows, columns=["fund", "risk", "gross", "net"])


def charges_table(case: BaseCase, shocked: Mapping[str, Shocked]) -> pd.DataFrame:
    """By risk. The gross charge holds the discretionary benefits at their base value (article 83).

    Liabilities are those of the contracts sensitive to the shock. After it, they take the whole company's change.
    """
    base, sampling, rows = case.base, case.basis.economy.raw.sampling, []
    assert base.details
    for risk in (*MARKET, *LIFE):
        after, exposure, _, sensitive = shocked[risk]
        sensitive = shocked[risk].chosen if sensitive is None else sensitive
        before = base.best_estimate if sensitive is None else float(base.details.points[sensitive].sum())
        loss = base.assets - after.assets
        gross, net = after.guaranteed - base.guaranteed, after.best_estimate - base.best_estimate
        rows.append(
            {
                "risk": risk,
                "gross": max(loss + gross, 0.0),
                "net": max(loss + net, 0.0),
                "net_standard_error": sampling.standard_error(after.values - base.values),
                "assets_before": exposure,
                "assets_after": exposure - loss,
                "liabilities_before": before,
                "liabilities_after_gross": before + gross,
                "liabilities_after_net": before + net,
                "model_points": len(base.details.points) if sensitive is None else int(sensitive.sum()),
                "accounting_leak": after.leak,
            }
        )
    return pd.DataFrame(rows)
