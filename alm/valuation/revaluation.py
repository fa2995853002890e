"""A valuation reduced to what a difference between two needs: no validation, no bounds, no long table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import groupby
from operator import is_
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from alm.projection.blocks import project_forward
from alm.projection.fund import Company
from alm.projection.management import Rules
from alm.projection.outcome import Outcome, ScenarioValues
from alm.projection.schedule import Run, Schedule
from alm.projection.workers import Workers, open_workers
from alm.settings import Compute
from alm.study.basis import Basis
from alm.valuation import checks, result_tables
from alm.valuation.controls import estimator_of
from alm.valuation.estimator import Estimator
from alm.valuation.figures import accounting_leaks, by_policy, point_values
from alm.valuation.result import Result
from esg.arrays import Array
from esg.validation.verdict import Check
from liabilities.savings import Scope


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
    by_policy: Array | None = None  # the best estimate of each, if it was asked for

    @property
    def points(self) -> Array:
        assert self.by_policy is not None
        return self.by_policy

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
            Details(result.present_values, result.accounts, result.fund_accounts, estimator.weights, reserves),
            {str(name): FundValues(*row) for name, row in funds.items()},
            np.array(deviations),
            points,
        )


@dataclass(frozen=True, eq=False)
class Details:
    present_values: pd.DataFrame
    accounts: pd.DataFrame
    fund_accounts: pd.DataFrame | None
    weights: Array | None  # of the scenarios, in all of these and in the policies' values
    reserves: Array  # by policy, in euros


class Request(NamedTuple):
    """A `shock` must keep the draws and their number."""

    basis: Basis
    wants: Literal["totals", "policies", "details"] = "totals"  # each with those before it
    weights: Array | None = None  # of the scenarios, beyond the totals. By default, the study's own
    shock: Callable[[Basis], Basis] | None = None  # is applied only when its turn comes, which saves memory


def revalue(basis: Basis, rules: Rules | None, compute: Compute, detailed: bool = False) -> Revaluation:
    with Revaluer.open(rules, compute) as revaluer:
        return next(revaluer.revalue([Request(basis, "details" if detailed else "totals")]))


class Revaluer:
    """Projects side by side the companies that it is given together, and keeps their scenarios for the next."""

    def __init__(self, rules: Rules | None, block_size: int | None, workers: Workers) -> None:
        self._rules = rules
        self._unshocked: tuple[tuple[object, ...], Company | None] | None = None
        self._schedule = cache(lambda count: Schedule(count, block_size, workers))

    @staticmethod
    @contextmanager
    def open(rules: Rules | None, compute: Compute) -> Iterator["Revaluer"]:
        with open_workers(compute) as workers:
            yield Revaluer(rules, compute.block_size, workers)

    def revalue(self, requests: Sequence[Request]) -> Iterator[Revaluation]:
        for request, (company, outcome) in zip(requests, self.project(requests), strict=True):
            weights, estimator = _weights(request), estimator_of(request.basis, outcome.scenarios.trading_gains)
            if request.wants != "totals" and weights is None and (weights := estimator.weights) is not None:
                outcome = self._schedule(outcome.count).project(company, weights)  # they follow from its own gains
            yield _reduced(company, outcome, estimator, weights)

    def project(self, requests: Sequence[Request]) -> Iterator[tuple[Company, Outcome]]:
        for count, group in groupby(requests, lambda each: each.basis.economy.count):
            alike = list(group)
            yield from self._schedule(count).project_all(map(self._run, alike), len(alike))

    def _run(self, request: Request) -> Run:
        basis = request.shock(request.basis) if request.shock else request.basis
        company, scope = basis.company(self._rules), Scope(values=request.wants != "totals")
        company = replace(company, keeps_tables=request.wants == "details", scope=scope)
        if before := basis.tables.overlay.unshocked:  # shocks to the same company share its projection
            made_from = (*before, company.source)
            if not (self._unshocked and all(map(is_, made_from, self._unshocked[0]))):
                self._unshocked = made_from, company.unshocked
            company = replace(company, unshocked=self._unshocked[1])
        return Run(company, _weights(request))


def _weights(request: Request) -> Array | None:
    if request.wants == "totals":
        return None
    return estimator_of(request.basis).weights if request.weights is None else request.weights


def _reduced(company: Company, outcome: Outcome, estimator: Estimator, weights: Array | None) -> Revaluation:
    details, funds = None, list(zip(company.funds, outcome.by_fund, strict=True))
    points = point_values(company, outcome)[0].best_estimate() if company.scope.values else None
    if company.keeps_tables:
        tables = result_tables.present_values(company, outcome), result_tables.accounts(outcome)
        reserves = by_policy(company, [fund.book.reserves for fund in company.funds])
        details = Details(*tables, result_tables.fund_accounts(company, outcome), weights, reserves)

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
    return Revaluation(*whole, values, np.max(leaks), details, named, np.array(deviations), points)


def forward_tables(bases: Sequence[Basis], rules: Rules | None) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    """For each: the present values and the accounts of the single scenario of forward rates."""
    companies = [replace(each.company(rules), scope=Scope(values=False)) for each in bases]
    return [
        (result_tables.present_values(company, outcome), result_tables.accounts(outcome))
        for company, outcome in zip(companies, project_forward(companies), strict=True)
    ]


def leak_check(revaluations: list[Revaluation]) -> Check:
    leak = float(np.max([each.leak for each in revaluations]))
    description = "Every revaluation pays out exactly what its assets earn, and balances"
    return Check("revaluation_leak", description, leak, checks.ROUNDING, leak <= checks.ROUNDING)
