"""How many scenarios, and how many companies, go through the year at once. Neither changes any figure.

A year costs a fixed time in Python, which favours many columns. Memory sets the limit.
"""

from math import ceil
from typing import NamedTuple

from alm.projection.fund import Company, Fund
from liabilities.kernels.arrays import LANES, WIDEST

_STEP = 4 * LANES  # blocks are cut at multiples of it, so that the compiled passes waste no lane
# Below this width, setting up each class's loops costs as much as running them: it is worth more memory.
_EFFICIENT, _BYTES_OF_ALL_WORKERS = 128, 1_500_000_000
_BYTES_TOGETHER, _MOST_BYTES = 400_000_000, 200_000_000
_BYTES_IF_LIGHT = 130_000_000  # companies are light if this holds a team's worth. More would only crowd the cache
_FEWEST_FOR_A_TEAM, _WORTH_A_TURN = 4, 3_000_000  # companies; and the bytes of each, for which to wake a thread
_WORTH_A_THREAD = 15_000_000  # bytes: a smaller task spends most of its time in Python, which threads cannot share
MOST_POLICIES = 500_000  # in the companies of one task, which are all in memory
_BYTES_PER_CELL, _BYTES_PER_CLASS, _BYTES_PER_SLOT = 8, 40, 64  # in each scenario
_BYTES_PER_ROW, _BYTES_PER_CONVERSION, _BYTES_DEFERRED = 16, 24, 48
_BYTES_PER_PRODUCT, _BYTES_PER_PRICE = 800, 16  # the first is approximate


class Sizes(NamedTuple):
    """Of a task."""

    scenarios: int
    companies: int
    team: int = 0  # if not 0, tasks take turns, and so many threads share out the companies of each


def sizes(
    company: Company, companies: int, count: int, block_size: int | None, workers: int, are_threads: bool
) -> Sizes:
    """For so many `companies` like this one, on `count` scenarios each.

    Light companies spend much of a year in NumPy, where threads only hinder each other. They go in one task at a time,
    whose compiled passes a team of threads shares. Otherwise each worker has a whole number of equal tasks.
    """
    state = sum(_state_bytes(fund, company.scope.values) for fund in company.funds)
    block = min(
        block_size or _widest(state * (2 if company.unshocked else 1) + scenario_bytes(company), workers), WIDEST
    )
    blocks, policies = ceil(count / block), sum(fund.rows.size for fund in company.funds)
    each = state * min(block, count)
    is_light = _FEWEST_FOR_A_TEAM * each <= _BYTES_IF_LIGHT
    most = max(min((_BYTES_IF_LIGHT if is_light else _BYTES_TOGETHER) // each, MOST_POLICIES // policies), 1)
    groups = ceil(companies / most)
    if are_threads and is_light and min(most, companies) >= _FEWEST_FOR_A_TEAM:
        together, is_worth_it = ceil(companies / groups), each >= _WORTH_A_TURN
        return Sizes(block, together, min(workers, together) if is_worth_it else 1)
    tasks = ceil(groups * blocks / workers) * workers
    if (tasks := min(tasks, companies * count * state // _WORTH_A_THREAD)) > groups * blocks:
        groups = min(ceil(tasks / blocks), companies)
        blocks = ceil(tasks / groups)
    even = min(_STEP * ceil(count / blocks / _STEP), block)
    return Sizes(block if block_size else even, ceil(companies / groups))


def scenario_bytes(company: Company) -> int:
    """Of one scenario's prices, with those of each credit group that is held."""
    ladders = {(each.group, each.kind == "linker") for fund in company.funds for each in fund.portfolio.bonds.ladders}
    return _BYTES_PER_PRICE * company.horizon * company.longest_maturity * len(ladders | {("", False)})


def _widest(each: int, workers: int) -> int:
    """For scenarios of so many bytes."""
    widest = max(min(WIDEST, _MOST_BYTES // each), LANES)
    widest = max(widest, min(_BYTES_OF_ALL_WORKERS // workers // each, _EFFICIENT))
    return widest // _STEP * _STEP or widest


def _state_bytes(fund: Fund, has_values: bool) -> int:
    """In each scenario."""
    book, slots = fund.book, sum(int(each.slot.max()) for each in fund.book.tracks)
    state = _BYTES_PER_CELL * book.cells + _BYTES_PER_CLASS * book.class_count + _BYTES_PER_ROW * book.track_rows
    converted = sum(each.cell.size for each in book.conversions.purchases) + 4 * book.conversions.year.size
    return (
        state
        + (_BYTES_PER_SLOT + _BYTES_DEFERRED * has_values) * slots
        + _BYTES_PER_CONVERSION * converted
        + _BYTES_PER_PRODUCT * len(book.products)
    )
