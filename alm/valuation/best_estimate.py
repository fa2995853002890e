"""The main job: from a study to its best estimate."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from alm.projection.fund import Company
from alm.projection.management import Rules
from alm.projection.outcome import Outcome
from alm.projection.schedule import Progress, Schedule
from alm.projection.workers import in_order, open_workers
from alm.study.basis import Basis
from alm.study.calibration import calibration_of
from alm.study.economy import Economy
from alm.study.scenario_set import DivergenceError, tested_scenarios
from alm.valuation import asset_tables, checks, result_tables
from alm.valuation.controls import estimator_of
from alm.valuation.estimator import convergence
from alm.valuation.figures import DeterministicValues, company_figures, deterministic_values, point_amounts, valued
from alm.valuation.result import Result
from alm.valuation.sense import are_plausible, sense_checks
from alm.valuation.target_best_estimate import solve_spread
from esg.validation.verdict import Validation
from liabilities.savings import Scope


def value(basis: Basis, rules: Rules | None, made_from: dict[str, Any], progress: Progress | None = None) -> Result:
    settings, company = basis.settings, basis.company(rules)
    sampling, projects_twice = (
        company.source.sampling,
        settings.scenarios.control_variate and not basis.economy.controls,
    )
    with open_workers(settings.compute, made_from) as workers:
        schedule = Schedule(settings.scenarios.count, settings.compute.block_size, workers, progress)
        paid_up = [replace(company, scope=Scope(premiums=False), keeps_tables=False)] * company.has_premiums
        validation, outcomes, fixed = _project(basis, schedule, company, [] if projects_twice else paid_up, made_from)
        estimator = estimator_of(basis, outcomes[0].scenarios.trading_gains)
        if projects_twice:  # the weights are known only now, and the tables are sums over the scenarios
            outcomes = [schedule.project(each, estimator.weights) for each in (company, *paid_up)]
        outcome, no_premiums = outcomes[0], outcomes[1] if paid_up else None
        parts, amounts = (
            valued(company, outcome, fixed, no_premiums),
            point_amounts(company, outcome, fixed, no_premiums),
        )
        products = result_tables.by_product(company, outcome, amounts, estimator)
        profits = products["expected_profit_in_future_premiums"].to_numpy() if no_premiums else None
        figures = company_figures(parts, profits, estimator)
        if (target := settings.study.target_best_estimate) is not None:
            figures = replace(figures, spread_to_target=solve_spread(basis, company, schedule, figures, target))

    controlled = estimator.controlled(outcome.scenarios.trading_gains)
    position, reason = checks.position(figures)
    accounts, rows = result_tables.accounts(outcome), result_tables.policies(basis.tables)
    points = result_tables.by_model_point(rows, amounts)
    points["is_plausible"] = are_plausible(company, points, figures)
    balance = checks.balance_checks(
        figures, sampling.batch_count(schedule.count), asset_tables.leakage_allowance(company)
    )
    flows, values = result_tables.cash_flows(company, outcome), result_tables.present_values(company, outcome)
    balance += checks.means_checks(flows, values, basis.tables.curve.discount(company.funds[0].book.periods.dates))
    held = gains = None
    if company.details_assets:
        held = asset_tables.by_asset(basis.tables.assets)
        gains = asset_tables.asset_gains(company, outcome, held)
        balance += (asset_tables.gains_check(gains),)
    return Result(
        **vars(figures),
        bounds_position=position,
        bounds_reason=reason,
        checks=(*balance, *sense_checks(company, outcome, points), *validation.checks),
        validation=validation,
        calibration=calibration_of(basis, made_from),
        manifest=made_from,
        by_fund=result_tables.by_fund(company, parts[1:], list(products.columns), estimator)
        if company.names_funds
        else None,
        by_asset=held,
        hedges=asset_tables.hedges(basis),
        asset_gains=gains,
        by_product=products,
        by_guarantee=result_tables.by_guarantee(rows, amounts),
        by_model_point=points,
        by_scenario=result_tables.by_scenario(company, outcome, controlled),
        cash_flows=flows,
        present_values=values,
        balance_sheet=result_tables.balance_sheet(fixed.opening, accounts),
        accounts=accounts,
        fund_accounts=result_tables.fund_accounts(company, outcome),
        fund_scenarios=result_tables.fund_scenarios(company, outcome),
        percentiles=result_tables.percentiles(outcome),
        walk=result_tables.walk(figures, company.opening),
        convergence=convergence(controlled, outcome.best_estimates),
    )


def _project(
    basis: Basis, schedule: Schedule, company: Company, others: list[Company], made_from: dict[str, Any]
) -> tuple[Validation, list[Outcome], DeterministicValues]:
    """The validation and the deterministic values hold Python's lock, so they run beside blocks that do not."""
    shared, weights = schedule.workers.share(company), estimator_of(basis).weights
    tasks = chain(
        [(Economy.validate, basis.economy)],
        schedule.tasks(company, shared, weights),
        [(deterministic_values, shared)],
        *(schedule.tasks(each, schedule.workers.share(each), weights) for each in others),
    )
    results = in_order(schedule.workers, tasks)
    validation: Validation = next(results)
    if not any(check.name == "overflow" and not check.passed for check in validation.checks):
        outcome = schedule.gather(results)
        if validation.passed or np.isfinite(outcome.scenarios).all():
            fixed: DeterministicValues = next(results)
            return validation, [outcome, *(schedule.gather(results) for _ in others)], fixed
    raise DivergenceError.of(tested_scenarios(basis, validation, made_from))
