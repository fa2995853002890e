"""Projects scenarios block by block, on threads, and keeps only totals: memory follows the block size."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.errors import refuse
from alm.projection import accounts
from alm.projection.fund import Fund
from alm.projection.leak import balance_gap
from alm.projection.year import Accounts, Projection, Year
from esg.arrays import Array, total
from esg.scenarios import Scenarios
from liabilities.book import PolicyBook

Progress = Callable[[int, int], None]
"""Told how many scenarios are done, and of how many."""

_LARGEST_BLOCK = 256
_SMALLEST_BLOCK = 8
_BYTES_PER_BLOCK = 50_000_000
_BYTES_PER_CELL, _BYTES_PER_CLASS = 8, 400  # in each scenario; the second is approximate


class ScenarioValues(NamedTuple):
    """By scenario: deflated amounts, added up over the years."""

    benefits: Array
    expenses: Array
    guaranteed: Array
    time_weighted: Array  # year × (benefits + expenses)
    shareholders: Array
    capital_injections: Array  # the part of `shareholders` that they pay in, as a positive amount
    tax: Array
    trading_gains: Array
    balance_gap: Array  # the largest of any year, not a sum


class Sums(NamedTuple):
    """Added up over scenarios."""

    points: Array  # the entries of a ledger
    flows: Array  # (year − 1, field of Flows, product)
    present_values: Array  # (year − 1, product): deflated benefits and expenses
    accounts: Array  # (year − 1, account); a rate counts where the fund is open
    open_funds: Array  # (year − 1)


@dataclass(frozen=True, eq=False)
class Outcome:
    scenarios: ScenarioValues
    products: Array  # best estimate, (product, scenario)
    sums: Sums

    @property
    def count(self) -> int:
        return self.scenarios.benefits.size

    @property
    def best_estimates(self) -> Array:
        return self.scenarios.benefits + self.scenarios.expenses


@dataclass(frozen=True)
class Plan:
    """How many scenarios to project, and how. Only `count` changes the figures."""

    count: int
    block_size: int | None = None
    threads: int | None = None

    def blocks(self, book: PolicyBook) -> list[range]:
        each = _BYTES_PER_CELL * book.members.cells + _BYTES_PER_CLASS * book.guarantee.size
        fitting = _BYTES_PER_BLOCK // each // _SMALLEST_BLOCK * _SMALLEST_BLOCK
        size = self.block_size or min(max(fitting, _SMALLEST_BLOCK), _LARGEST_BLOCK)
        return [range(start, min(start + size, self.count)) for start in range(0, self.count, size)]


def project(fund: Fund, plan: Plan, progress: Progress | None = None) -> Outcome:
    """All the scenarios. Blocks are added up in their own order, whichever thread ends first."""
    values, products, sums, done = [], [], None, 0
    for block in _outcomes(fund, plan):
        values.append(block.scenarios)
        products.append(block.products)
        sums = block.sums if sums is None else Sums(*map(np.add, sums, block.sums))
        done += block.count
        if progress:
            progress(done, plan.count)
    assert sums is not None
    return Outcome(ScenarioValues(*np.concatenate(values, axis=1)), np.concatenate(products, axis=1), sums)


def simulate(fund: Fund, indices: range) -> Scenarios:
    """The scenarios of these indices, refused if their prices overflow."""
    with np.errstate(all="ignore"):
        scenarios = fund.scenarios(indices)
    if not scenarios.are_finite().all():
        raise refuse("scenarios", "simulated prices overflow", "Lower the volatilities or shorten study.horizon")
    return scenarios


def project_block(fund: Fund, scenarios: Scenarios, watch: Callable[[Year], None] | None = None) -> Outcome:
    """One block, to the horizon. `watch` is shown each year before it is reduced to totals."""
    projection = Projection(fund, scenarios)
    values = ScenarioValues(*np.zeros((len(ScenarioValues._fields), len(scenarios))))
    products = np.zeros((len(fund.book.products), len(scenarios)))
    yearly = []
    for number in range(1, fund.horizon + 1):
        year = projection.advance(number)
        if watch:
            watch(year)
        benefits, expenses = year.flows.benefits(), year.flows.expenses()
        outgo = year.accounts["deflator"] * (benefits + expenses)
        products += outgo
        _add_present_values(values, number, year.accounts, total(benefits), total(expenses))
        is_open = year.accounts["opening_reserve"] > 0
        entries = [
            year.accounts[name] * is_open if name in accounts.RATES else year.accounts[name] for name in accounts.NAMES
        ]
        yearly.append((np.sum(year.flows, axis=2), outgo.sum(axis=1), np.sum(entries, axis=1), is_open.sum()))
    by_year = (np.array(column, dtype=float) for column in zip(*yearly, strict=True))
    return Outcome(values, products, Sums(projection.policies.ledger.entries, *by_year))


def _add_present_values(values: ScenarioValues, number: int, a: Accounts, benefits: Array, expenses: Array) -> None:
    deflator = a["deflator"]
    benefits, expenses = deflator * benefits, deflator * expenses
    shareholders = deflator * (a["shareholder_payment"] + a["final_shareholder_payment"])
    values.benefits[:] += benefits
    values.expenses[:] += expenses
    values.guaranteed[:] += deflator * (a["guaranteed_benefits"] + a["guaranteed_expenses"])
    values.time_weighted[:] += number * (benefits + expenses)
    values.shareholders[:] += shareholders
    values.capital_injections[:] += np.maximum(-shareholders, 0)
    values.tax[:] += deflator * (a["tax"] + a["final_tax"])
    values.trading_gains[:] += a["trading_gain"]
    np.maximum(values.balance_gap, deflator * abs(balance_gap(a)), out=values.balance_gap)


def _project_indices(fund: Fund, indices: range) -> Outcome:
    return project_block(fund, simulate(fund, indices))


def _outcomes(fund: Fund, plan: Plan) -> Iterator[Outcome]:
    """Each block in turn, with only a few started ahead of the one awaited. Threads keep NumPy's error state."""
    threads = plan.threads or os.cpu_count() or 1
    pending: deque[Future[Outcome]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for indices in plan.blocks(fund.book):
            pending.append(pool.submit(copy_context().run, _project_indices, fund, indices))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
