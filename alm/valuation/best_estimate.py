"""The main job: from a study to its best estimate."""

from dataclasses import replace
from typing import Any

from alm.projection.management import Rules
from alm.projection.schedule import Progress, Schedule
from alm.projection.workers import open_workers
from alm.study.basis import Basis
from alm.study.calibration import calibration_of
from alm.valuation import asset_tables, checks, result_tables
from alm.valuation.controls import estimator_of
from alm.valuation.estimator import convergence
from alm.valuation.figures import company_figures, point_amounts, valued
from alm.valuation.projections import Projected, project
from alm.valuation.result import Result
from alm.valuation.sense import are_plausible, sense_checks
from alm.valuation.target_best_estimate import solve_spread


def value(
    basis: Basis,
    rules: Rules | None,
    made_from: dict[str, Any],
    progress: Progress | None = None,
    projected: Projected | None = None,
) -> Result:
    """`projected` is given if the study was projected beside others."""
    settings, sampling = basis.settings, basis.economy.raw.sampling
    with open_workers(settings.compute, made_from) as workers:
        schedule = Schedule(settings.scenarios.count, settings.compute.block_size, workers, progress)
        company, validation, fixed, outcome, no_premiums = projected or project(basis, rules, schedule, made_from)
        estimator = estimator_of(basis, outcome.scenarios.trading_gains)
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
        by_scenario=result_tables.by_scenario(company, outcome, estimator),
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
