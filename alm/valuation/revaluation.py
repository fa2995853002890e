"""A valuation reduced to what a difference between two needs: no validation, no bounds, no long table."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.projection.blocks import project_block
from alm.projection.management import Rules
from alm.projection.outcome import ScenarioValues
from alm.projection.schedule import Schedule
from alm.projection.workers import open_workers
from alm.settings import Compute
from alm.study.basis import Basis
from alm.valuation import checks, result_tables
from alm.valuation.controls import estimator_of
from alm.valuation.figures import accounting_leaks, by_policy, point_values
from alm.valuation.result import Result
from esg.arrays import Array
from esg.validation.verdict import Check


class FundValues(NamedTuple):
    assets: float
    best_estimate: float
    guaranteed: float
    unit_linked: float


@dataclass(frozen=True, eq=False)
class Revaluation:
    assets: float  # at market value, units included
    best_estimate: float
    guaranteed: float
    unit_linked: float  # a part of both
    values: Array  # by scenario; their plain mean is the best estimate
    leak: float  # the larger of the accounting leak and the balance sheet's gap
    details: "Details | None" = None
    funds: "dict[str, FundValues]" = field(default_factory=dict)  # empty for a study that names none
    # `Estimator.deviations`, as (the company then each named fund; best estimate, then its guaranteed part; group)
    deviations: Array | None = None

    @staticmethod
    def of(result: Result, basis: Basis) -> "Revaluation":
        scenarios = result.by_scenario
        estimator = estimator_of(basis, scenarios["trading_gains"].to_numpy())
        table = result.fund_scenarios
        parts = [] if table is None else [own for _, own in table.groupby("fund", sort=False)]
        deviations = [
            [estimator.deviations(own[column].to_numpy()) for column in ("best_estimate", "guaranteed_best_estimate")]
            for own in (scenarios, *parts)
        ]
        points = result.by_model_point["best_estimate"].to_numpy()
        reserves, by_fund = result.by_model_point["reserve"].to_numpy(), result.by_fund
        columns = ["assets_market_value", "best_estimate", "guaranteed_best_estimate", "best_estimate_unit_linked"]
        funds = (
            pd.DataFrame() if by_fund is None else by_fund.set_index("fund").reindex(columns=columns, fill_value=0.0).T
        )
        return Revaluation(
            result.assets_market_value,
            result.best_estimate,
            result.guaranteed_best_estimate,
            result.best_estimate_unit_linked,
            estimator.adjusted(scenarios["best_estimate"].to_numpy()),
            max(result.accounting_leak, result.balance_sheet_gap),
            Details(points, result.present_values, result.accounts, result.fund_accounts, estimator.weights, reserves),
            {str(name): FundValues(*row) for name, row in funds.items()},
            np.array(deviations),
        )


@dataclass(frozen=True, eq=False)
class Details:
    points: Array  # the best estimate of each
    present_values: pd.DataFrame
    accounts: pd.DataFrame
    fund_accounts: pd.DataFrame | None
    weights: Array | None  # of the scenarios, in all of these
    reserves: Array  # by policy, in euros


def revalue(
    basis: Basis, rules: Rules | None, compute: Compute, detailed: bool = False, weights: Array | None = None
) -> Revaluation:
    """The details take these `weights` of the scenarios; without any, those of the study's own control variate."""
    company = replace(basis.company(rules), keeps_tables=detailed)
    if detailed and weights is None:
        weights = estimator_of(basis).weights
    with open_workers(compute) as workers:
        schedule = Schedule(basis.economy.count, compute.block_size, workers)
        outcome = schedule.project(company, weights)
        estimator = estimator_of(basis, outcome.scenarios.trading_gains)
        if detailed and weights is None and (weights := estimator.weights) is not None:
            outcome = schedule.project(company, weights)
    details, funds = None, list(zip(company.funds, outcome.by_fund, strict=True))
    if detailed:
        tables = result_tables.present_values(company, outcome), result_tables.accounts(outcome)
        by_fund = result_tables.fund_accounts(company, outcome)
        reserves = by_policy(company, [fund.book.reserves for fund in company.funds])
        details = Details(point_values(company, outcome)[0].best_estimate(), *tables, by_fund, weights, reserves)

    def means(assets: float, values: ScenarioValues) -> FundValues:
        return FundValues(assets, *map(estimator.mean, (values.best_estimates, values.guaranteed, values.unit_linked)))

    leaks = [(abs(accounting_leaks(f.opening, own)), own.balance_gap / f.opening.market_value) for f, own in funds]
    named = {fund.name: means(fund.opening.market_value, own) for fund, own in funds if fund.name}
    whole = means(company.opening.market_value, outcome.scenarios)
    deviations = [
        [estimator.deviations(own.best_estimates), estimator.deviations(own.guaranteed)]
        for own in (outcome.scenarios, *(own for fund, own in funds if fund.name))
    ]
    values = estimator.adjusted(outcome.best_estimates)
    return Revaluation(*whole, values, np.max(leaks), details, named, np.array(deviations))


def forward_tables(basis: Basis, rules: Rules | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The present values and the accounts of the single scenario of forward rates."""
    company = basis.company(rules)
    outcome = project_block(company, company.forward_scenario())
    return result_tables.present_values(company, outcome), result_tables.accounts(outcome)


def leak_check(revaluations: list[Revaluation]) -> Check:
    leak = float(np.max([each.leak for each in revaluations]))
    description = "Every revaluation pays out exactly what its assets earn, and balances"
    return Check("revaluation_leak", description, leak, checks.ROUNDING, leak <= checks.ROUNDING)
