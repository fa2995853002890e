"""The two compiled passes of a year over (cell × scenario).

A cell's reserve in a scenario is the product of three things: its weight, which no scenario changes; its
persistency, the share that has not lapsed; and the growth of its rate path. So one array is all the state.

Scenarios are the inner, contiguous axis, and the inner loops have no branch, so that they vectorise. Each
scenario adds up its cells in one order, whatever block it is in. Numba's cache does not see a change in
another file: whatever these functions call stays here.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from esg.arrays import Array, Indices

_PADDING = 8  # rows that are a power of two apart would compete for the same lines of the cache


class CellYear(NamedTuple):
    """What does not depend on the scenario, for one year. Cells are sorted by rate path."""

    weights: Array  # (cell, 8): see `weights.py`
    lapse: Array  # by cell: the structural total lapse rate
    lapse_class: Indices  # by cell: its row of dynamic lapse rates
    bounds: Indices  # path p has the cells from bounds[p] to bounds[p + 1]
    rate_class: Indices  # by path: its row of credited rates


class State(NamedTuple):
    """At the start of the year."""

    persistency: Array  # (cell, scenario)
    growth: Array  # (path, scenario): what a unit of reserve has become, with interest and less levies
    guaranteed: Array  # likewise, had it earned only what is guaranteed


class ExitSums(NamedTuple):
    """(rate class, scenario): opening amounts, added up by what happens to them during the year."""

    deaths: Array
    maturities: Array
    total_lapses: Array
    partial_lapses: Array
    staying: Array
    loadings: Array
    expense_base: Array  # staying × expense rate
    policies: Array
    reserve: Array
    guaranteed: Array
    guaranteed_staying: Array
    guaranteed_expense_base: Array


class Factors(NamedTuple):
    """(rate class, scenario): what becomes of one unit of opening reserve."""

    growth: Array  # with interest, less levies
    paid: Array  # deflated benefits if it leaves
    kept: Array  # the part of `paid` that stays in the fund if it does not
    closing: Array  # deflated growth, the base of the expense rate


@njit(forceinline=True, fastmath=False)
def _lapsed(persistency: float, rate: float) -> float:
    rate = rate if rate > 0.0 else 0.0
    return persistency * (rate if rate < 1.0 else 1.0)


@njit(forceinline=True, fastmath=False)
def _remaining(persistency: float, rate: float) -> float:
    return persistency - _lapsed(persistency, rate)


@njit(forceinline=True)
def _is_empty(weights: Array, i: int) -> bool:
    return bool(weights[i, 0] + weights[i, 1] + weights[i, 2] + weights[i, 7] == 0)


@njit(nogil=True, cache=True)
def measure_exits(state: State, cells: CellYear, dynamic: Array, sums: Array) -> None:
    """First pass: add each cell to `sums` (field of ExitSums, rate class, scenario). The state is only read."""
    persistency, weights, count = state.persistency, cells.weights, dynamic.shape[1]
    own = np.zeros((8, count + _PADDING))  # a path's sums, before its growth
    deaths, maturities, lapses, partials = own[0], own[1], own[2], own[3]
    staying, loadings, expenses, policies = own[4], own[5], own[6], own[7]
    for path in range(cells.rate_class.size):
        for i in range(cells.bounds[path], cells.bounds[path + 1]):
            if _is_empty(weights, i):
                continue
            j, structural = cells.lapse_class[i], cells.lapse[i]
            dying, maturing, present, partial = weights[i, 0], weights[i, 1], weights[i, 2], weights[i, 3]
            kept, loading, expense, number = weights[i, 4], weights[i, 5], weights[i, 6], weights[i, 7]
            for s in range(count):
                before = persistency[i, s]
                lapsed = _lapsed(before, structural + dynamic[j, s])
                after = before - lapsed
                deaths[s] += before * dying
                lapses[s] += lapsed * present
                partials[s] += after * partial
                staying[s] += after * kept
                loadings[s] += before * loading
                expenses[s] += after * expense
                policies[s] += before * number
            if maturing > 0:
                for s in range(count):
                    maturities[s] += persistency[i, s] * maturing
        _add_path(own, state.growth[path], state.guaranteed[path], sums, cells.rate_class[path])
        own[:] = 0


@njit(nogil=True)
def _add_path(own: Array, growth: Array, guaranteed: Array, sums: Array, k: int) -> None:
    for field in range(7):
        for s in range(growth.size):
            sums[field, k, s] += own[field, s] * growth[s]
    for s in range(growth.size):
        reserve = own[0, s] + own[1, s] + own[2, s] + own[3, s] + own[4, s]
        sums[7, k, s] += own[7, s]
        sums[8, k, s] += reserve * growth[s]
        sums[9, k, s] += reserve * guaranteed[s]
        sums[10, k, s] += own[4, s] * guaranteed[s]
        sums[11, k, s] += own[6, s] * guaranteed[s]


@njit(nogil=True, cache=True)
def credit(
    state: State,
    cells: CellYear,
    dynamic: Array,
    actual: Factors,
    guaranteed: Factors,
    policy_cost: Array,
    fee_rate: Array,
) -> Array:
    """Second pass: remove the lapses and credit the interest.

    `policy_cost` (class, scenario) is the deflated expense per policy, and `fee_rate` (scenario) the deflated
    investment fees per unit of reserve. Returns (cell, 8): the deflated value of a unit of weight, added up over
    the scenarios. The first four are before the year's lapses and the others after; `weights.py` reads them.
    """
    persistency, (weights, lapse, lapse_class, _, _) = state.persistency, cells
    values, unit = np.zeros((cells.lapse.size, 8)), np.empty((8, fee_rate.size + _PADDING))
    for path in range(cells.rate_class.size):
        k, growth, promised = cells.rate_class[path], state.growth[path], state.guaranteed[path]
        for s in range(fee_rate.size):
            unit[0, s], unit[1, s] = policy_cost[k, s], growth[s] * fee_rate[s]
            unit[2, s], unit[3, s] = growth[s] * actual.paid[k, s], promised[s] * guaranteed.paid[k, s]
            unit[4, s], unit[5, s] = growth[s] * actual.kept[k, s], promised[s] * guaranteed.kept[k, s]
            unit[6, s], unit[7, s] = growth[s] * actual.closing[k, s], promised[s] * guaranteed.closing[k, s]
            growth[s] *= actual.growth[k, s]
            promised[s] *= guaranteed.growth[k, s]
        for i in range(cells.bounds[path], cells.bounds[path + 1]):
            if not _is_empty(weights, i):
                _settle_cell(persistency, i, lapse[i], dynamic, lapse_class[i], unit, values)
    return values


# Sums over scenarios vectorise only if they may be reordered. No later year depends on them.
@njit(fastmath={"reassoc", "contract"}, forceinline=True)
def _settle_cell(
    persistency: Array, i: int, structural: float, dynamic: Array, j: int, unit: Array, values: Array
) -> None:
    v0 = v1 = v2 = v3 = v4 = v5 = v6 = v7 = 0.0
    for s in range(persistency.shape[1]):
        before = persistency[i, s]
        persistency[i, s] = after = _remaining(before, structural + dynamic[j, s])
        v0, v1 = v0 + before * unit[0, s], v1 + before * unit[1, s]
        v2, v3 = v2 + before * unit[2, s], v3 + before * unit[3, s]
        v4, v5 = v4 + after * unit[4, s], v5 + after * unit[5, s]
        v6, v7 = v6 + after * unit[6, s], v7 + after * unit[7, s]
    values[i, 0], values[i, 1], values[i, 2], values[i, 3] = v0, v1, v2, v3
    values[i, 4], values[i, 5], values[i, 6], values[i, 7] = v4, v5, v6, v7
