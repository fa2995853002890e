"""The main job: from a study to its best estimate."""

from dataclasses import replace

import numpy as np

from alm import result_tables, verdicts
from alm.figures import fund_figures, point_amounts
from alm.management import Rules
from alm.manifest import manifest
from alm.projection.blocks import Plan, Progress, project, project_block
from alm.result import Result
from alm.scenario_set import DivergenceError, tested_scenarios
from alm.study import Study
from alm.target_spread import solve_spread
from liabilities.contractual import contractual_values


def run(study: Study, *, rules: Rules | None = None, progress: Progress | None = None) -> Result:
    """Validate the study's scenarios, and value it. Nothing is written: see `Result.save`.

    `rules` replaces management actions or the dynamic lapse law. `progress(done, total)` is called as
    scenarios are done; it starts again for each trial of a target best estimate.
    """
    settings, fund = study._settings, study._fund(rules)
    plan = Plan(settings.scenarios.count, settings.compute.block_size, settings.compute.threads)

    scenarios = tested_scenarios(study, manifest(study, rules, "run"))
    if any(check.name == "overflow" and not check.passed for check in scenarios.validation.checks):
        raise DivergenceError.of(scenarios)

    forward_scenario = fund.forward_scenario()
    contractual = contractual_values(fund.book, fund.expected_rate, forward_scenario, fund.portfolio.fee_rate)
    forward = project_block(fund, forward_scenario)
    with np.errstate(all=None if scenarios.passed else "ignore"):
        outcome = project(fund, plan, progress)
    if not (scenarios.passed or np.isfinite(outcome.scenarios).all()):
        raise DivergenceError.of(scenarios)

    figures = fund_figures(fund, outcome, forward, contractual)
    if (target := settings.study.target_best_estimate) is not None:
        figures = replace(figures, spread_to_target=solve_spread(fund, plan, figures, target, progress))
    position, reason = verdicts.position(figures)
    amounts = point_amounts(fund, outcome, forward, contractual)
    accounts = result_tables.accounts(outcome)
    return Result(
        **vars(figures),
        bounds_position=position,
        bounds_reason=reason,
        checks=(*verdicts.checks(figures, plan.count // fund.source.sampling.group), *scenarios.validation.checks),
        validation=scenarios.validation,
        calibration=scenarios.calibration,
        manifest=scenarios.manifest,
        by_product=result_tables.by_product(fund, outcome, amounts),
        by_model_point=result_tables.by_model_point(fund, study._tables.model_points, amounts),
        by_scenario=result_tables.by_scenario(fund, outcome),
        cash_flows=result_tables.cash_flows(fund, outcome),
        balance_sheet=result_tables.balance_sheet(fund, accounts),
        accounts=accounts,
    )
