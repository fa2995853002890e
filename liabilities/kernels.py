"""The compiled passes of a year over (cell × scenario): one measures the exits, the other credits and pays.

A cell's reserve in a scenario is the product of three things: its weight, which no scenario changes; its
persistency, the share that has not lapsed; and the growth of its rate class.

Scenarios are the inner, contiguous axis, and the inner loops have no branch, so that they vectorise. Each
scenario adds up its cells in one order, whatever block it is in. Numba's cache does not see a change in
another file: whatever these functions call stays here. They allocate nothing, so that Numba need not count
references (`_nrt`), which would cost as much as the arithmetic.
"""

from typing import NamedTuple, TypeVar, cast

import numpy as np
from numba import njit

from esg.arrays import Array, Indices, Mask
from liabilities.crediting import RateClasses

SUMS = 8  # of a class's cells, in the order of their weights; the third is then what lapses in full
PADDING = 8  # rows that are a power of two apart would compete for the same lines of the cache
Kernel = TypeVar("Kernel")


def _compiled(function: Kernel) -> Kernel:
    return cast(Kernel, njit(nogil=True, cache=True, _nrt=False)(function))  # type: ignore[call-overload]


class CellYear(NamedTuple):
    """What does not depend on the scenario, for one year. Cells are sorted by rate class."""

    weights: Array  # (cell, 8): see `weights.py`
    lapse: Array  # by cell: the structural total lapse rate
    lapse_row: Indices  # its row of dynamic lapse rates; the last row of those is free, for working in
    euro_share: Array  # the factor on that row
    is_shocked: Mask
    shock: tuple[float, float]  # a factor on the whole rate, and the most that the rate may fall by
    bounds: Indices  # class k has the cells from bounds[k] to bounds[k + 1]


class State(NamedTuple):
    """(rate class, scenario) at the start of the year, but for the first and the last two."""

    persistency: Array  # (cell, scenario)
    growth: Array  # what a unit of reserve has become, with interest and less levies
    guaranteed: Array  # likewise, had it earned only what is guaranteed
    reserves: Array
    guaranteed_reserves: Array  # no rows, unless they have an opening PPB to share
    sums: Array  # (slot, 8, scenario), kept from the first pass for the second
    slot: Indices  # by class. Those of one cell share slot 0: adding it up again is quicker than keeping it


class ExitSums(NamedTuple):
    """(product, scenario): what is known of a year before its rates are."""

    reserve: Array
    staying: Array
    total_lapses: Array
    policies: Array
    loadings: Array
    lowest_expenses: Array  # were only the guarantee credited
    expected_outflows: Array  # benefits, levies and administration expenses, were the target credited
    guaranteed: Array
    guaranteed_staying: Array


class Settlement(NamedTuple):
    """What the fund gives one unit of opening reserve, and what it charges it. By scenario, unless marked."""

    rates: Array  # (class, scenario), net of loading and before levies
    guaranteed_rates: Array  # likewise, for the guaranteed reserves; no rows if they earn the guarantee alone
    ends: Array  # 1 where the fund is wound up this year, else 0
    bonus: Array  # (product, scenario), paid on top where it is
    guaranteed_bonus: Array
    fee_rate: Array  # investment fees
    sensible_rate: Array  # a higher one is absurd


class Payments(NamedTuple):
    """(product, scenario), without bonuses and investment fees."""

    deaths: Array
    maturities: Array
    total_lapses: Array
    partial_lapses: Array
    closing: Array  # reserves
    closing_interest: Array  # those × their rate
    administration_expenses: Array
    interest: Array
    social_levies: Array
    absurd_interest: Array  # above the sensible rate
    guaranteed_benefits: Array
    guaranteed_expenses: Array


@njit(forceinline=True, fastmath=False)
def _within(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@njit(forceinline=True, fastmath=False)
def _lapsed(persistency: float, structural: float, euro_share: float, dynamic: float) -> float:
    return persistency * _within(structural + euro_share * dynamic, 0.0, 1.0)


@njit(forceinline=True, fastmath=False)
def _remaining(persistency: float, structural: float, euro_share: float, dynamic: float) -> float:
    return persistency - _lapsed(persistency, structural, euro_share, dynamic)


@njit(forceinline=True)
def _growth(rate: float, levies: float) -> float:
    """Of a unit of reserve, after interest and the social levies on it."""
    return 1 + rate - levies * (rate if rate > 0.0 else 0.0)


@njit(inline="always")
def _is_empty(weights: Array, i: int) -> bool:
    return bool(weights[i, 0] + weights[i, 1] + weights[i, 2] + weights[i, 7] == 0)


@njit(inline="always")
def _lapse_terms(cells: CellYear, i: int, dynamic: Array) -> tuple[float, float, int]:
    """A structural rate, a factor and a row of `dynamic`. A shocked cell's whole rate is put in the free row."""
    structural, share, j = cells.lapse[i], cells.euro_share[i], cells.lapse_row[i]
    if cells.is_shocked[i]:
        (factor, fall), free = cells.shock, len(dynamic) - 1
        for s in range(dynamic.shape[1]):
            rate = _lapsed(1.0, structural, share, dynamic[j, s])
            dynamic[free, s] = _within(rate * factor, rate - fall, 1.0)
        structural, share, j = 0.0, 1.0, free
    return structural, share, j


@_compiled
def corridor_lapses(rates: Array, expected: Array, product: Indices, corridors: Array, dynamic: Array) -> None:
    """Fill in a row of `dynamic` for each of last year's `rates`, from its product's six parameters."""
    for k in range(len(rates)):
        p = product[k]
        alpha, beta, gamma, delta = corridors[p, 0], corridors[p, 1], corridors[p, 2], corridors[p, 3]
        lowest, highest, down, up = corridors[p, 4], corridors[p, 5], 1 / (alpha - beta), 1 / (delta - gamma)
        for s in range(expected.size):
            gap = rates[k, s] - expected[s]
            disappointed, pleased = _within((gap - beta) * down, 0.0, 1.0), _within((gap - gamma) * up, 0.0, 1.0)
            dynamic[k, s] = highest * disappointed + lowest * pleased


@_compiled
def remove_lapses(persistency: Array, chosen: Indices, cells: CellYear, dynamic: Array) -> None:
    """From a `persistency` that has a row for each of the `chosen` cells."""
    for row in range(chosen.size):
        structural, share, j = _lapse_terms(cells, chosen[row], dynamic)
        for s in range(dynamic.shape[1]):
            persistency[row, s] = _remaining(persistency[row, s], structural, share, dynamic[j, s])


@njit(inline="always")
def _add_cells(persistency: Array, cells: CellYear, dynamic: Array, k: int, sums: Array, n: int) -> None:
    """Set `sums[n]` to those of class k, before its growth."""
    weights, count = cells.weights, dynamic.shape[1]
    for field in range(SUMS):
        for s in range(count):
            sums[n, field, s] = 0.0
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if _is_empty(weights, i):
            continue
        structural, share, j = _lapse_terms(cells, i, dynamic)
        dying, maturing, present, partial = weights[i, 0], weights[i, 1], weights[i, 2], weights[i, 3]
        kept, loading, expense, number = weights[i, 4], weights[i, 5], weights[i, 6], weights[i, 7]
        for s in range(count):
            before = persistency[i, s]
            lapsed = _lapsed(before, structural, share, dynamic[j, s])
            after = before - lapsed
            sums[n, 0, s] += before * dying
            sums[n, 2, s] += lapsed * present
            sums[n, 3, s] += after * partial
            sums[n, 4, s] += after * kept
            sums[n, 5, s] += before * loading
            sums[n, 6, s] += after * expense
            sums[n, 7, s] += before * number
        if maturing > 0:
            for s in range(count):
                sums[n, 1, s] += persistency[i, s] * maturing


@_compiled
def measure_exits(
    state: State, cells: CellYear, dynamic: Array, classes: RateClasses, targets: Array, totals: Array
) -> None:
    """First pass: add to `totals` (product, field of ExitSums, scenario), and set each class's opening reserves."""
    (persistency, growth, guaranteed, reserves, guaranteed_reserves, sums, _), count = state, dynamic.shape[1]
    for k in range(classes.product.size):
        n, p, g = state.slot[k], classes.product[k], classes.guarantee[k]
        levies, cost = classes.social_levies[k], classes.policy_cost[k]
        _add_cells(persistency, cells, dynamic, k, sums, n)
        for s in range(count):
            opening = sums[n, 0, s] + sums[n, 1, s] + sums[n, 2, s] + sums[n, 3, s] + sums[n, 4, s]
            reserves[k, s] = opening * growth[k, s]
            totals[p, 7, s] += opening * guaranteed[k, s]
            totals[p, 8, s] += sums[n, 4, s] * guaranteed[k, s]
        for s in range(count):
            grown, reserve, policies = growth[k, s], reserves[k, s], sums[n, 7, s]
            staying, base, rate = sums[n, 4, s] * grown, sums[n, 6, s] * grown, _within(targets[p, s], g, np.inf)
            totals[p, 0, s] += reserve
            totals[p, 1, s] += staying
            totals[p, 2, s] += sums[n, 2, s] * grown
            totals[p, 3, s] += policies
            totals[p, 4, s] += sums[n, 5, s] * grown
            totals[p, 5, s] += base * _growth(g, levies) + policies * cost
            totals[p, 6, s] += reserve * (1 + rate) + (base - staying) * _growth(rate, levies) + policies * cost
        if len(guaranteed_reserves):
            for s in range(count):
                guaranteed_reserves[k, s] = reserves[k, s] * guaranteed[k, s] / growth[k, s]


@_compiled
def credit(
    state: State,
    cells: CellYear,
    dynamic: Array,
    classes: RateClasses,
    terms: Settlement,
    deflator: Array,
    totals: Array,
    unit: Array,
    values: Array,
) -> None:
    """Second pass: add to `totals` (product, field of Payments, scenario), remove the lapses, credit the interest.

    Sets `values` (cell, 8): the deflated value of a unit of weight, added up over the scenarios, for `weights.py`.
    `unit` (1, 9, scenario) is for working in.
    """
    (persistency, growth, guaranteed, reserves, _, sums, _), count = state, deflator.size
    rates, guaranteed_rates, ends, bonus, guaranteed_bonus, fee_rate, sensible_rate = terms
    promised = unit[0, 8]
    for k in range(classes.product.size):
        n, p, levies, cost = state.slot[k], classes.product[k], classes.social_levies[k], classes.policy_cost[k]
        if n == 0:
            _add_cells(persistency, cells, dynamic, k, sums, n)
        for s in range(count):
            promised[s] = guaranteed_rates[k, s] if len(guaranteed_rates) else classes.guarantee[k]
        for s in range(count):
            rate, opening = rates[k, s], growth[k, s]
            growth[k, s] = closing = opening * _growth(rate, levies)
            unit[0, 0, s], unit[0, 1, s] = cost * deflator[s], opening * fee_rate[s] * deflator[s]
            unit[0, 2, s] = opening * (1 + rate + bonus[p, s]) * deflator[s]
            unit[0, 4, s], unit[0, 6, s] = closing * deflator[s] * (1 - ends[s]), closing * deflator[s]
        for s in range(count):
            closing = growth[k, s]
            for field in range(5):
                totals[p, field, s] += sums[n, field, s] * closing
            totals[p, 5, s] += sums[n, 4, s] * closing * rates[k, s]
            totals[p, 6, s] += sums[n, 6, s] * closing + sums[n, 7, s] * cost
        for s in range(count):
            rate, reserve = rates[k, s], reserves[k, s]
            totals[p, 7, s] += reserve * rate
            totals[p, 8, s] += reserve * levies * _within(rate, 0.0, np.inf)
            totals[p, 9, s] += reserve * _within(rate - sensible_rate[s], 0.0, np.inf)
        for s in range(count):
            paid, closing = guaranteed[k, s] * (1 + promised[s]), guaranteed[k, s] * _growth(promised[s], levies)
            weight = sums[n, 0, s] + sums[n, 1, s] + sums[n, 2, s] + sums[n, 3, s] + sums[n, 4, s]
            totals[p, 10, s] += weight * paid - sums[n, 4, s] * closing * (1 - ends[s])
            totals[p, 11, s] += sums[n, 6, s] * closing + sums[n, 7, s] * cost
        for s in range(count):
            opening = guaranteed[k, s]
            guaranteed[k, s] = closing = opening * _growth(promised[s], levies)
            unit[0, 3, s] = opening * (1 + promised[s] + guaranteed_bonus[s]) * deflator[s]
            unit[0, 5, s], unit[0, 7, s] = closing * deflator[s] * (1 - ends[s]), closing * deflator[s]
        _settle_cells(persistency, cells, dynamic, k, unit, 0, values)


@_compiled
def advance_cells(persistency: Array, cells: CellYear, dynamic: Array, unit: Array, sums: Array, values: Array) -> None:
    """Both passes at once, for classes whose growth is known beforehand. `unit` and `sums` are (class, 8, scenario)."""
    for k in range(len(sums)):
        _add_cells(persistency, cells, dynamic, k, sums, k)
        _settle_cells(persistency, cells, dynamic, k, unit, k, values)


@njit(inline="always")
def _settle_cells(
    persistency: Array, cells: CellYear, dynamic: Array, k: int, unit: Array, n: int, values: Array
) -> None:
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if not _is_empty(cells.weights, i):
            structural, share, j = _lapse_terms(cells, i, dynamic)
            _settle_cell(persistency, i, structural, share, dynamic, j, unit, n, values)


# Sums over scenarios vectorise only if they may be reordered. No later year depends on them.
@njit(fastmath={"reassoc", "contract"}, forceinline=True)
def _settle_cell(
    persistency: Array, i: int, structural: float, share: float, dynamic: Array, j: int, unit: Array, n: int, out: Array
) -> None:
    """The first four of `unit[n]` go to what is there before the year's lapses, and the others to what is left."""
    v0 = v1 = v2 = v3 = v4 = v5 = v6 = v7 = 0.0
    for s in range(persistency.shape[1]):
        before = persistency[i, s]
        persistency[i, s] = after = _remaining(before, structural, share, dynamic[j, s])
        v0, v1 = v0 + before * unit[n, 0, s], v1 + before * unit[n, 1, s]
        v2, v3 = v2 + before * unit[n, 2, s], v3 + before * unit[n, 3, s]
        v4, v5 = v4 + after * unit[n, 4, s], v5 + after * unit[n, 5, s]
        v6, v7 = v6 + after * unit[n, 6, s], v7 + after * unit[n, 7, s]
    out[i, 0], out[i, 1], out[i, 2], out[i, 3] = v0, v1, v2, v3
    out[i, 4], out[i, 5], out[i, 6], out[i, 7] = v4, v5, v6, v7
