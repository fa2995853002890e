"""What every path of a plan starts from, checked once; and a route, which is one way through its years."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm.analyses.plan.capital import TIERS
from alm.analyses.plan.credit import group_steps
from alm.analyses.plan.generated import generated_paths, rate_factors
from alm.analyses.plan.markets import on_path
from alm.analyses.plan.regulation import rules_at, steady_history, symmetric_adjustment
from alm.closing.curves import check_curves, with_scenarios_on_own_curve
from alm.closing.own_funds.outside import items_of
from alm.closing.required_inputs import closing_inputs
from alm.errors import Findings, InputError, Problem, spelling_remedy
from alm.inputs.plan_paths import CENTRAL, PathYear
from alm.inputs.standard_formula import standard_formula
from alm.projection.management import Rules
from alm.settings import formula_name
from alm.settings.investment import Purchase
from alm.settings.kinds import LONGEST_MATURITY
from alm.settings.plan import Plan
from alm.settings.solvency import SolvencySettings
from alm.study.basis import Basis
from alm.study.planned_premiums import as_planned
from alm.study.state.year import year_end
from esg.arrays import Array
from esg.generator import Generator

_OTHER_ADJUSTMENT = 0.01  # a larger gap between the stated one and that of the stated history is noted


class Allocation(NamedTuple):
    fund: str
    weights: tuple[float, ...]  # bonds, equity, property and cash
    maturity: int | None  # the mean one of its purchases; None for the study's own


@dataclass(frozen=True)
class Route:
    """Two that are equal give the same figures."""

    years: tuple[PathYear, ...]
    is_explained: bool = False  # whether each move of own funds is split by cause
    closed: tuple[int, ...] | None = None  # the years that have a closing, if not all
    allocation: Allocation | None = None
    scenarios: int | None = None  # these two replace the study's
    seed: int | None = None

    def closes(self, number: int) -> bool:
        return self.closed is None or number in self.closed

    def applied(self, study: Basis) -> Basis:
        economy, raw = study.economy, study.economy.raw
        if self.seed is not None and isinstance(raw, Generator):
            economy = replace(economy, raw=replace(raw, sampling=replace(raw.sampling, seed=self.seed)))
        economy = replace(economy, count=self.scenarios or economy.count)
        study = study.with_settings(scenarios=study.settings.scenarios.model_copy(update={"count": economy.count}))
        return (
            _allocated(study, self.allocation)._replace(economy=economy)
            if self.allocation
            else study._replace(economy=economy)
        )


def _allocated(study: Basis, allocation: Allocation) -> Basis:
    """Each purchase keeps its group and weight, and their maturities their proportions."""
    investment, keys = study.settings.of_fund(allocation.fund).investment, dict[str, object](allocation="opening")
    if allocation.maturity:
        factor = allocation.maturity / sum(each.weight * each.maturity for each in investment.bought)

        def scaled(each: Purchase) -> Purchase:
            return each.model_copy(update={"maturity": min(max(round(each.maturity * factor), 1), LONGEST_MATURITY)})

        keys |= {"purchases": list(map(scaled, investment.bought)), "target_duration": None}
    weights = study.tables.opening_weights() | {allocation.fund: allocation.weights}
    moved = study.with_fund_settings(allocation.fund, investment=investment.model_copy(update=keys))
    return moved.with_overlay(opening_weights=weights)


@dataclass(frozen=True, eq=False)
class Setting:
    study: Basis
    keys: Plan
    rules: Rules | None
    groups: dict[str, Array]  # the credit steps of each credit group
    equity_levels: Array  # at the month ends up to the valuation date
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def paths(self) -> dict[str, tuple[PathYear, ...]]:
        """The central one, the stated ones, then those that are generated. A stated one may replace the first."""
        central = {CENTRAL: (PathYear(),) * self.keys.years}
        return central | self.study.tables.plan.paths | dict(generated_paths(self.study, self.keys))

    @staticmethod
    def of(loaded: Basis, rules: Rules | None) -> "Setting":
        """Raises an `InputError` that lists every problem."""
        study, findings, notes = with_scenarios_on_own_curve(loaded), Findings(), list[str]()
        keys, given = study.settings.plan or Plan(), closing_inputs(study, formula_name(study.settings))
        findings.errors += [*_unknown_products(study, keys), *_unclear_dividend(study, keys, given.settings)]
        groups = group_steps(study, keys, findings, notes)
        with findings.gathering():
            _check_last_rules(study, keys)
        with findings.gathering():
            if keys.generated:
                rate_factors(study, keys.generated)
        if not findings.errors:
            findings.errors += _unusable_years(study, groups)
        findings.stop_on_errors()
        levels = _equity_levels(keys, given.settings, notes)
        warnings = (*given.warnings, *_doubts(study, keys, given.settings))
        return Setting(
            study, keys, rules, groups, levels, (*notes, *_conventions(study, keys, given.settings)), warnings
        )


def _unknown_products(study: Basis, keys: Plan) -> Iterator[Problem]:
    names = as_planned(*study[:2])[1]["product"].unique().tolist()
    for name in sorted((keys.free_premium_rates or {}).keys() - names):
        yield Problem(f"key plan.free_premium_rates.{name}", "no policy has this product", spelling_remedy(name, names))


def _unclear_dividend(study: Basis, keys: Plan, stated: SolvencySettings) -> Iterator[Problem]:
    """Year 1 distributes the result of the whole calendar year, so what has accrued on it must not be paid besides."""
    place, accrued = "key plan.accrued_dividend", keys.accrued_dividend
    foreseen, is_within_a_year = items_of(stated).foreseeable_dividends, study.settings.study.first_period < 1
    if accrued is None and foreseen and is_within_a_year:
        message = f"the foreseeable dividends of {foreseen:,.0f} may be on last year's profit or on this year's"
        yield Problem(place, message, "State the part that has accrued on this year's profit, or 0")
    elif accrued and accrued > foreseen:
        message = f"it is more than the foreseeable dividends of {foreseen:,.0f}, of which it is a part"
        yield Problem(place, message, "Lower it, or raise solvency.own_funds.foreseeable_dividends")
    elif accrued and not is_within_a_year:
        message = "the study is dated at the end of its year, so nothing has accrued on the next"
        yield Problem(place, message, "Remove the key")


def _check_last_rules(study: Basis, keys: Plan) -> None:
    first, stated = year_end(study.settings.study), study.settings.closing_keys
    name = rules_at(
        study, first.replace(year=first.year + keys.years - 1, day=min(first.day, 28 if first.month == 2 else 31))
    )
    check_curves(study, stated, standard_formula(name, stated.parameters).extrapolation, [])


def _unusable_years(study: Basis, groups: dict[str, Array]) -> Iterator[Problem]:
    """The first of each stated path on whose market the study's models cannot open."""
    for name, years in study.tables.plan.paths.items():
        for number, year in enumerate(years, start=1):
            try:
                on_path(study, number, year, groups).market.economy(study)
            except InputError as error:
                (cause, *_), place = error.problems, f"key plan.paths, path '{name}', year {number}"
                yield Problem(place, f"it cannot be closed ({cause.place}: {cause.message})", cause.remedy)
                break


def _equity_levels(keys: Plan, stated: SolvencySettings, notes: list[str]) -> Array:
    today = stated.symmetric_adjustment or 0.0
    if keys.equity_history is None:
        notes.append(
            "Without plan.equity_history, the equity index is taken to have grown steadily over the last 36 months, "
            f"at the rate that gives today's symmetric adjustment of {today:.2%}."
        )
        return steady_history(today)
    if abs((own := symmetric_adjustment(np.array(keys.equity_history))) - today) > _OTHER_ADJUSTMENT:
        notes.append(
            f"plan.equity_history gives a symmetric adjustment of {own:.2%} today, and the study states {today:.2%}."
        )
    return np.array(keys.equity_history)


def _doubts(study: Basis, keys: Plan, stated: SolvencySettings) -> Iterator[str]:
    for tier in TIERS:
        amount, terms = getattr(items_of(stated), tier), getattr(keys.debt, tier, None)
        if amount and not terms:
            yield f"The subordinated debt of {amount:,.0f} pays no coupon and is never repaid: see plan.debt.{tier}."
        elif terms and not amount:
            yield f"plan.debt.{tier} has no effect, since solvency.own_funds.{tier} is nil."
    points = study.tables.model_points
    is_paid = (
        keys.new_business is not None or keys.free_premium_rates or ("premium" in points and points["premium"].any())
    )
    if stated.premiums and not is_paid:
        yield (
            f"The company received premiums of {stated.premiums:,.0f} last year, and receives none in the plan. "
            "It runs off, which raises its ratio: see plan.new_business and plan.free_premium_rates."
        )


def _conventions(study: Basis, keys: Plan, stated: SolvencySettings) -> Iterator[str]:
    if not any(dict(keys.risk_premia).values()):
        yield "No risk premium is stated, so on the central path every asset earns the forward rates."
    yield (
        f"Shareholders take {keys.payout:.0%} of each year's profit, as far as distributable reserves allow and the "
        f"ratio stays at {keys.target_ratio:.0%} or more."
    )
    if keys.recapitalise_below is not None:
        yield f"They bring capital whenever the ratio is below {keys.recapitalise_below:.0%}."
    if study.settings.study.flows == "mid-year" and "unit_reserve" in as_planned(*study[:2])[1]:
        yield (
            "Units make each year's gain or loss before its mid-year flows. Those who leave in the year of a crash "
            "bear all of it, and the units that are bought in that year bear none."
        )
    yield "Every closing has the study's draws and model parameters, on the path's curves. Nothing is calibrated again."
    fixed = ("counterparty", "currency", "added", "future_profits", "other_assets", "other_liabilities", "policy_loans")
    kept = [f"solvency.{key}" for key in fixed if getattr(stated, key)]
    for key in kept + ["data.balance_sheet"] * (study.tables.balance_sheet is not None):
        yield f"{key} keeps today's amounts in every year."
