"""The main job: from a study to its best estimate."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from alm import result_tables, verdicts
from alm.calibration import calibration_of
from alm.economy import Economy
from alm.estimator import Estimator, convergence
from alm.figures import Landmarks, fund_figures, landmarks, point_amounts
from alm.management import Rules
from alm.manifest import manifest
from alm.projection.blocks import Outcome
from alm.projection.fund import Fund
from alm.projection.plan import Plan, Progress
from alm.result import Result
from alm.scenario_set import DivergenceError, tested_scenarios
from alm.study import Study
from alm.target_spread import solve_spread
from alm.workers import in_order, open_workers
from esg.validation.verdict import Validation


def run(study: Study, *, rules: Rules | None = None, progress: Progress | None = None) -> Result:
    """Validate the study's scenarios, and value it. Nothing is written: see `Result.save`.

    `rules` replaces management actions or the dynamic lapse law. `progress(done, total)` is called as
    scenarios are done; it starts again for the control variate, and for each trial of a target best estimate.
    """
    settings, fund, made_from = study._settings, study._fund(rules), manifest(study, rules, "run")
    sampling, is_controlled = fund.source.sampling, settings.scenarios.control_variate
    with open_workers(settings.compute) as workers:
        plan = Plan(settings.scenarios.count, settings.compute.block_size, workers, progress)
        validation, outcome, marks = _project(study, plan, fund, made_from)
        estimator = Estimator(sampling, outcome.scenarios.trading_gains if is_controlled else None)
        if is_controlled:  # the weights are known only now, and the tables are sums over the scenarios
            outcome = plan.project(fund, estimator.weights)
        figures = fund_figures(fund, outcome, marks, estimator)
        if (target := settings.study.target_best_estimate) is not None:
            figures = replace(figures, spread_to_target=solve_spread(fund, plan, figures, target, is_controlled))

    position, reason = verdicts.position(figures)
    amounts = point_amounts(fund, outcome, marks)
    accounts = result_tables.accounts(fund, outcome)
    return Result(
        **vars(figures),
        bounds_position=position,
        bounds_reason=reason,
        checks=(*verdicts.checks(figures, sampling.batch_count(plan.count)), *validation.checks),
        validation=validation,
        calibration=calibration_of(study, made_from),
        manifest=made_from,
        by_product=result_tables.by_product(fund, outcome, amounts, estimator),
        by_guarantee=result_tables.by_guarantee(fund, amounts),
        by_model_point=result_tables.by_model_point(fund, study._tables.model_points, amounts),
        by_scenario=result_tables.by_scenario(fund, outcome),
        cash_flows=result_tables.cash_flows(fund, outcome),
        present_values=result_tables.present_values(fund, outcome),
        balance_sheet=result_tables.balance_sheet(marks.opening, accounts),
        accounts=accounts,
        percentiles=result_tables.percentiles(outcome),
        walk=result_tables.walk(figures, fund.opening),
        convergence=convergence(sampling, outcome.best_estimates, outcome.scenarios.trading_gains),
    )


def _project(study: Study, plan: Plan, fund: Fund, made_from: dict[str, Any]) -> tuple[Validation, Outcome, Landmarks]:
    """The validation and the landmarks hold Python's lock, so they run first and last, beside blocks that do not."""
    shared = plan.workers.share(fund)
    tasks = chain([(Economy.validate, study._economy)], plan.tasks(fund, shared), [(landmarks, shared)])
    results = in_order(plan.workers, tasks)
    validation: Validation = next(results)
    if not any(check.name == "overflow" and not check.passed for check in validation.checks):
        outcome = plan.gather(results)
        if validation.passed or np.isfinite(outcome.scenarios).all():
            return validation, outcome, next(results)
    raise DivergenceError.of(tested_scenarios(study, validation, made_from))
