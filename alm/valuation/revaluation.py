"""A valuation reduced to what a difference between two needs: no validation, no bounds, no long table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.projection.blocks import project_block
from alm.projection.management import Rules
from alm.projection.schedule import Schedule
from alm.projection.workers import open_workers
from alm.settings import Compute
from alm.study.basis import Basis
from alm.valuation import checks, result_tables
from alm.valuation.estimator import Estimator
from alm.valuation.figures import accounting_leaks, point_values
from alm.valuation.result import Result
from esg.arrays import Array
from esg.validation.verdict import Check


@dataclass(frozen=True, eq=False)
class Revaluation:
    assets: float  # at market value, units included
    best_estimate: float
    guaranteed: float
    unit_linked: float  # a part of both
    values: Array  # by scenario; their plain mean is the best estimate
    leak: float  # the larger of the accounting leak and the balance sheet's gap
    details: "Details | None" = None

    @staticmethod
    def of(result: Result, basis: Basis) -> "Revaluation":
        is_controlled, scenarios = basis.settings.scenarios.control_variate, result.by_scenario
        weights = _estimator(basis, scenarios["trading_gains"].to_numpy()).weights
        points = result.by_model_point["best_estimate"].to_numpy()
        return Revaluation(
            result.assets_market_value,
            result.best_estimate,
            result.guaranteed_best_estimate,
            result.best_estimate_unit_linked,
            scenarios["controlled_best_estimate" if is_controlled else "best_estimate"].to_numpy(),
            max(result.accounting_leak, result.balance_sheet_gap),
            Details(points, result.present_values, result.accounts, weights),
        )


@dataclass(frozen=True, eq=False)
class Details:
    points: Array  # the best estimate of each
    present_values: pd.DataFrame
    accounts: pd.DataFrame
    weights: Array | None  # of the scenarios, in these three


def revalue(
    basis: Basis, rules: Rules | None, compute: Compute, detailed: bool = False, weights: Array | None = None
) -> Revaluation:
    """The details take these `weights` of the scenarios; without any, those of the study's own control variate."""
    fund = basis.fund(rules)
    with open_workers(compute) as workers:
        schedule = Schedule(basis.economy.count, compute.block_size, workers)
        outcome = schedule.project(fund, weights)
        estimator = _estimator(basis, outcome.scenarios.trading_gains)
        if detailed and weights is None and (weights := estimator.weights) is not None:
            outcome = schedule.project(fund, weights)
    details, values = None, outcome.scenarios
    if detailed:
        tables = result_tables.present_values(fund, outcome), result_tables.accounts(fund, outcome)
        details = Details(point_values(fund, outcome)[0].best_estimate(), *tables, weights)
    leak = np.max([abs(accounting_leaks(fund, outcome)), values.balance_gap / fund.opening.market_value])
    means = (
        estimator.mean(outcome.best_estimates),
        estimator.mean(values.guaranteed),
        estimator.mean(values.unit_linked),
    )
    return Revaluation(fund.opening.market_value, *means, estimator.adjusted(outcome.best_estimates), leak, details)


def forward_tables(basis: Basis, rules: Rules | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The present values and the accounts of the single scenario of forward rates."""
    fund = basis.fund(rules)
    outcome = project_block(fund, fund.forward_scenario())
    return result_tables.present_values(fund, outcome), result_tables.accounts(fund, outcome)


def leak_check(revaluations: list[Revaluation]) -> Check:
    leak = float(np.max([each.leak for each in revaluations]))
    description = "Every revaluation pays out exactly what its assets earn, and balances"
    return Check("revaluation_leak", description, leak, checks.ROUNDING, leak <= checks.ROUNDING)


def _estimator(basis: Basis, gains: Array) -> Estimator:
    return Estimator(basis.economy.raw.sampling, gains if basis.settings.scenarios.control_variate else None)
