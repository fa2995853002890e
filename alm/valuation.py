"""The main job: from a study to its best estimate."""

from dataclasses import replace

from alm import result_tables, verdicts
from alm.figures import fund_figures, point_amounts
from alm.management import Rules
from alm.manifest import manifest
from alm.projection.blocks import Plan, Progress, project, project_block
from alm.result import Result
from alm.study import Study
from alm.target_spread import solve_spread
from liabilities.contractual import contractual_values


def run(study: Study, *, rules: Rules | None = None, progress: Progress | None = None) -> Result:
    """Value the study. Nothing is written: see `Result.save`.

    `rules` replaces management actions or the dynamic lapse law. `progress(done, total)` is called as
    scenarios are done; it starts again for each trial of a target best estimate.
    """
    settings, fund = study._settings, study._fund(rules)
    plan = Plan(settings.scenarios.count, settings.compute.block_size, settings.compute.threads)

    forward_scenario = fund.forward_scenario()
    contractual = contractual_values(fund.book, fund.expected_rate, forward_scenario, fund.portfolio.fee_rate)
    forward = project_block(fund, forward_scenario)
    outcome = project(fund, plan, progress)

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
        checks=verdicts.checks(figures, plan.count // fund.generator.sampling.group),
        manifest=manifest(study, rules, "run"),
        by_product=result_tables.by_product(fund, outcome, amounts),
        by_model_point=result_tables.by_model_point(fund, study._tables.model_points, amounts),
        by_scenario=result_tables.by_scenario(fund, outcome),
        cash_flows=result_tables.cash_flows(fund, outcome),
        balance_sheet=result_tables.balance_sheet(fund, accounts),
        accounts=accounts,
    )
