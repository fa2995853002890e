"""The scenario of each risk, and its revaluation on the draws of the base."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.curves import Curves
from alm.closing.exposures import concentration_losses, spread_losses
from alm.closing.parameters import StandardFormula
from alm.projection.management import Rules
from alm.projection.workers import Runs
from alm.settings import Compute
from alm.study.basis import Basis
from alm.valuation.revaluation import Revaluation, revalue
from esg.arrays import Array, Mask
from liabilities.decrements import ExitShock

MARKET = ("interest_up", "interest_down", "equity_type_1", "equity_type_2", "property", "spread", "concentration")
LIFE = ("mortality", "longevity", "expenses", "lapse_up", "lapse_down", "lapse_mass", "catastrophe")
_ROUNDING = 1e-9  # of a policy's best estimate: a smaller rise is none


class Shocked(NamedTuple):
    """After a shock. What a mass lapse pays at once still counts, among both the assets and the liabilities."""

    after: Revaluation
    exposure: float = 0.0  # the assets that it acts on, before it
    chosen: Mask | None = None  # the model points that it acts on, if it chooses
    sensitive: Mask | None = None  # for a fall in prices: those whose savings are invested in what falls


Job = Callable[[Basis, Revaluation, Rules | None, Compute], Shocked]


@dataclass(eq=False)
class BaseCase:
    """A fund on one base curve. A shock that two rule sets share is revalued once."""

    basis: Basis
    base: Revaluation
    curves: Curves
    lines: pd.DataFrame
    chosen: Mapping[str, Mask | None] = field(default_factory=dict)  # where another case has chosen already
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
        lines, life, points = self.lines, formula.life, self.basis.tables.model_points
        value, kind = lines["market_value"].to_numpy(), lines["kind"].to_numpy()
        for risk in ("interest_up", "interest_down"):
            shock = partial(Basis.with_rates, risk_free=self.curves.shocked(formula.interest, risk == "interest_up"))
            yield risk, repr(formula.interest), partial(_apply, shock, value[kind == "bond"].sum(), None)

        def fall(losses: Array, in_units: float = 0.0) -> Job:
            units = self.basis.tables.unit_reserves() * (in_units != 0) * np.asarray(points.get("unit_equity_share", 0))
            shock = partial(Basis.with_prices, factors=1 - losses, units=1 - in_units)
            in_fund = value[losses != 0].sum()
            sensitive = ((points["reserve"].to_numpy() > 0) & (in_fund > 0)) | (units > 0)
            return partial(_apply, shock if (exposure := in_fund + units.sum()) else None, exposure, sensitive)

        for number, loss in ((1, formula.equity.type_1 + adjustment), (2, formula.equity.type_2 + adjustment)):
            own = (kind == "equity") & (lines["equity_type"] == number).to_numpy()
            yield f"equity_type_{number}", repr(loss), fall(loss * own, loss * (number == 1))
        yield "property", repr(formula.property), fall(formula.property.shock * (kind == "property"))
        yield "spread", repr(formula.spread), fall(spread_losses(lines, formula.spread))
        yield "concentration", repr(formula.concentration), fall(concentration_losses(lines, formula.concentration))

        expenses = partial(Basis.with_expenses, factor=life.expenses, inflation=life.inflation)
        yield "expenses", repr(life), partial(_apply, expenses, 0.0, None)
        yield "lapse_mass", repr(life), partial(_mass_lapse, life.mass_lapse, self.chosen.get("lapse_mass"))
        everyone = np.ones(len(points), dtype=bool)
        for risk, exits in {
            "mortality": ExitShock(everyone, mortality=life.mortality),
            "longevity": ExitShock(everyone, mortality=life.longevity),
            "lapse_up": ExitShock(everyone, lapses=life.lapse_up),
            "lapse_down": ExitShock(everyone, lapses=life.lapse_down, largest_fall=life.largest_lapse_fall),
            "catastrophe": ExitShock(everyone, first_year_deaths=life.catastrophe),
        }.items():
            yield risk, repr(life), partial(_exits, exits, self.chosen.get(risk))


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
    shock: ExitShock, chosen: Mask | None, basis: Basis, base: Revaluation, rules: Rules | None, compute: Compute
) -> Shocked:
    """A trial on every policy shows whose best estimate rises."""
    if chosen is None:
        assert base.details
        trial = revalue(basis.with_overlay(exits=shock), rules, compute, detailed=True, weights=base.details.weights)
        assert trial.details
        chosen = trial.details.points > base.details.points + _ROUNDING * abs(base.details.points)
        if chosen.all():
            return Shocked(_plain(trial), chosen=chosen)
    shocked = basis.with_overlay(exits=replace(shock, chosen=chosen))
    return Shocked(revalue(shocked, rules, compute) if chosen.any() else _plain(base), chosen=chosen)


def _mass_lapse(
    share: float, chosen: Mask | None, basis: Basis, base: Revaluation, rules: Rules | None, compute: Compute
) -> Shocked:
    """Of the policies whose reserves are above their best estimate."""
    assert base.details
    reserves = basis.tables.model_points["reserve"].to_numpy() + basis.tables.unit_reserves()
    chosen = (1 - _ROUNDING) * reserves > base.details.points if chosen is None else chosen
    if not chosen.any():
        return Shocked(_plain(base), chosen=chosen)
    rest, paid = revalue(basis.with_surrenders(share, chosen), rules, compute), share * reserves[chosen].sum()
    units = rest.unit_linked + share * basis.tables.unit_reserves()[chosen].sum()
    liabilities = rest.best_estimate + paid, rest.guaranteed + paid, units
    return Shocked(Revaluation(base.assets, *liabilities, rest.values + paid, rest.leak), chosen=chosen)


def _plain(revaluation: Revaluation) -> Revaluation:
    return replace(revaluation, details=None)


def charges_table(case: BaseCase, shocked: Mapping[str, Shocked]) -> pd.DataFrame:
    """By risk. The gross charge holds the discretionary benefits at their base value (article 83).

    Liabilities are those of the contracts sensitive to the shock. After it, they take the whole fund's change.
    """
    base, sampling, rows = case.base, case.basis.economy.raw.sampling, []
    assert base.details
    for risk in (*MARKET, *LIFE):
        after, exposure, chosen, sensitive = shocked[risk]
        sensitive = chosen if sensitive is None else sensitive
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
                "model_points": len(case.basis.tables.model_points) if sensitive is None else int(sensitive.sum()),
                "accounting_leak": after.leak,
            }
        )
    return pd.DataFrame(rows)
