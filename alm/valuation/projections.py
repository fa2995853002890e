"""All that a valuation projects: its scenarios, the same without premiums, and the scenario of forward rates."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from alm.projection.fund import Company
from alm.projection.management import Rules
from alm.projection.outcome import Outcome
from alm.projection.schedule import Run, Schedule
from alm.projection.workers import in_order, open_workers
from alm.study.basis import Basis
from alm.study.economy import Economy
from alm.study.scenario_set import DivergenceError, tested_scenarios
from alm.valuation.controls import estimator_of
from alm.valuation.figures import DeterministicValues, deterministic_values
from esg.validation.verdict import Validation
from liabilities.savings import Scope


class Projected(NamedTuple):
    company: Company
    validation: Validation
    fixed: DeterministicValues
    outcome: Outcome
    without_premiums: Outcome | None = None  # if it has any


def project(basis: Basis, rules: Rules | None, schedule: Schedule, made_from: dict[str, Any]) -> Projected:
    """The validation and the deterministic values hold Python's lock, so they run beside blocks that do not."""
    company, *others = companies = _with_paid_up(basis.company(rules))
    shared, weights, is_trial = schedule.workers.share(company), estimator_of(basis).weights, _projects_twice(basis)
    tasks = chain(
        [(Economy.validate, basis.economy)],
        schedule.tasks(company, shared, weights),
        [(_deterministic, shared)],
        *(schedule.tasks(each, schedule.workers.share(each), weights) for each in others if not is_trial),
    )
    results = in_order(schedule.workers, tasks)
    validation: Validation = next(results)
    if not any(check.name == "overflow" and not check.passed for check in validation.checks):
        outcome = schedule.gather(results)
        if validation.passed or np.isfinite(outcome.scenarios).all():
            fixed: DeterministicValues = next(results)
            if not is_trial:
                return Projected(company, validation, fixed, outcome, *(schedule.gather(results) for _ in others))
            weights = estimator_of(basis, outcome.scenarios.trading_gains).weights
            return Projected(company, validation, fixed, *(schedule.project(each, weights) for each in companies))
    raise DivergenceError.of(tested_scenarios(basis, validation, made_from))


def project_several(bases: Sequence[Basis], rules: Rules | None) -> list[Projected | None]:
    """Side by side, and with one validation for those that have the very same scenarios.

    It leaves to `project`, as None, a study whose scenarios fail, or that has another count or needs two projections.
    """
    first = bases[0].settings
    chosen = [
        n for n, each in enumerate(bases) if each.economy.count == first.scenarios.count and not _projects_twice(each)
    ]
    with open_workers(first.compute) as workers:
        economies = list(dict.fromkeys(bases[n].economy for n in chosen))
        validations = dict(
            zip(economies, in_order(workers, ((Economy.validate, each) for each in economies)), strict=True)
        )
        companies = {n: _with_paid_up(bases[n].company(rules)) for n in chosen if validations[bases[n].economy].passed}
        order = sorted((rank, n) for n, own in companies.items() for rank in range(len(own)))
        runs = [Run(companies[n][rank], estimator_of(bases[n]).weights) for rank, n in order]
        outcomes: dict[int, list[Outcome]] = {n: [] for n in companies}
        found = Schedule(first.scenarios.count, first.compute.block_size, workers).project_all(runs, len(runs))
        for (_, n), (_, outcome) in zip(order, found, strict=True):
            outcomes[n].append(outcome)
    fixed = dict(zip(companies, deterministic_values([own[0] for own in companies.values()]), strict=True))
    return [
        Projected(companies[n][0], validations[each.economy], fixed[n], *outcomes[n]) if n in companies else None
        for n, each in enumerate(bases)
    ]


def _with_paid_up(company: Company) -> list[Company]:
    """The company; then, for the expected profit in its premiums, the same without them."""
    return [company, *[replace(company, scope=Scope(premiums=False), keeps_tables=False)] * company.has_premiums]


def _projects_twice(basis: Basis) -> bool:
    """The weights of the control variate follow from a first projection, and the tables are sums over the scenarios."""
    return basis.settings.scenarios.control_variate and estimator_of(basis).weights is None


def _deterministic(company: Company) -> DeterministicValues:
    return deterministic_values([company])[0]
