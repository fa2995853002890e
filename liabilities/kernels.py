"""The two compiled passes of a year over (model point × scenario).

Scenarios are the inner, contiguous axis, and the inner loops have no branch, so that they vectorise. Each
scenario adds up its model points in file order, whatever block it is in. Numba's cache does not see a
change in another file: whatever these functions call stays here.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from esg.arrays import Array, Indices


class PointYear(NamedTuple):
    """What does not depend on the scenario: one entry per model point, for one year."""

    death: Array
    lapse: Array  # structural total lapses
    partial: Array
    in_term: Array  # 0 from the year of the contract's term, 1 before
    loading: Array
    expense_rate: Array
    rate_class: Indices  # the row of this year's credited rates
    lapse_class: Indices  # the row of this year's dynamic lapse rates


class State(NamedTuple):
    """(model point, scenario), at the start of the year."""

    reserve: Array
    guaranteed: Array  # the reserve, had it earned only what is guaranteed
    policies: Array


class ExitSums(NamedTuple):
    """(rate class, scenario): opening amounts, added up by what happens to them during the year."""

    reserve: Array
    deaths: Array
    maturities: Array
    total_lapses: Array
    partial_lapses: Array
    staying: Array
    loadings: Array
    expense_base: Array  # staying × expense rate
    policies: Array
    guaranteed: Array
    guaranteed_staying: Array
    guaranteed_expense_base: Array


class Factors(NamedTuple):
    """(rate class, scenario): what becomes of one unit of opening reserve."""

    growth: Array  # with interest, less levies
    paid: Array  # deflated benefits if it leaves
    kept: Array  # the part of `paid` that stays in the fund if it does not
    closing: Array  # deflated growth, the base of the expense rate


@njit(inline="always")
def _within_unit(rate: float) -> float:
    return min(max(rate, 0.0), 1.0)


@njit(nogil=True, cache=True)
def measure_exits(state: State, points: PointYear, dynamic: Array, sums: ExitSums) -> None:
    """First pass: add each point to the `sums` of its class. The state is only read."""
    reserve, guaranteed, policies = state
    count = reserve.shape[1]
    lapsed = np.empty(count)
    for i in range(reserve.shape[0]):
        k, j = points.rate_class[i], points.lapse_class[i]
        death, structural, partial = points.death[i], points.lapse[i], points.partial[i]
        loading, expense_rate = points.loading[i], points.expense_rate[i]
        present = (1 - death) * points.in_term[i]
        maturing = (1 - death) - present
        kept = present * (1 - partial)
        for s in range(count):
            lapsed[s] = _within_unit(structural + dynamic[j, s])
            sums.policies[k, s] += policies[i, s]
        for s in range(count):
            amount = reserve[i, s]
            sums.reserve[k, s] += amount
            sums.deaths[k, s] += amount * death
            sums.maturities[k, s] += amount * maturing
            sums.loadings[k, s] += amount * loading
        for s in range(count):
            amount = reserve[i, s]
            remaining = amount * (1 - lapsed[s])
            sums.total_lapses[k, s] += amount * lapsed[s] * present
            sums.partial_lapses[k, s] += remaining * (present * partial)
            sums.staying[k, s] += remaining * kept
            sums.expense_base[k, s] += remaining * (kept * expense_rate)
        for s in range(count):
            amount = guaranteed[i, s]
            remaining = amount * (1 - lapsed[s])
            sums.guaranteed[k, s] += amount
            sums.guaranteed_staying[k, s] += remaining * kept
            sums.guaranteed_expense_base[k, s] += remaining * (kept * expense_rate)


@njit(nogil=True, cache=True)
def credit(
    state: State,
    points: PointYear,
    dynamic: Array,
    actual: Factors,
    guaranteed: Factors,
    policy_cost: Array,
    fee_rate: Array,
    values: Array,
) -> Array:
    """Second pass: credit the interest and remove the exits. Returns the closing reserve by scenario.

    `policy_cost` (class, scenario) is the deflated expense per policy, and `fee_rate` (scenario) the deflated
    investment fees per unit of reserve. `values` (3, point) receives the year's deflated benefits, expenses
    and guaranteed outgo, added up over the scenarios.
    """
    count = state.reserve.shape[1]
    persisting, closing = np.empty(count), np.zeros(count)
    for i in range(state.reserve.shape[0]):
        k, j = points.rate_class[i], points.lapse_class[i]
        present, structural = (1 - points.death[i]) * points.in_term[i], points.lapse[i]
        kept, expense_rate = 1 - points.partial[i], points.expense_rate[i]
        for s in range(count):
            persisting[s] = present * (1 - _within_unit(structural + dynamic[j, s]))

        overheads = _overheads(state, i, policy_cost, k, fee_rate)
        benefits, base = _outgo(state.reserve, i, persisting, kept, actual, k)
        values[0, i], values[1, i] = benefits, expense_rate * base + overheads
        benefits, base = _outgo(state.guaranteed, i, persisting, kept, guaranteed, k)
        values[2, i] = benefits + expense_rate * base + overheads

        for s in range(count):
            amount = state.reserve[i, s] * persisting[s] * kept * actual.growth[k, s]
            state.reserve[i, s] = amount
            closing[s] += amount
        for s in range(count):
            state.guaranteed[i, s] *= persisting[s] * kept * guaranteed.growth[k, s]
            state.policies[i, s] *= persisting[s]
    return closing


# Sums over scenarios vectorise only if they may be reordered. No later year depends on them.


@njit(fastmath={"reassoc"}, forceinline=True)
def _outgo(reserve: Array, i: int, persisting: Array, kept: float, unit: Factors, k: int) -> tuple[float, float]:
    """Deflated benefits and closing reserve of point i."""
    benefits = closing = 0.0
    for s in range(reserve.shape[1]):
        staying = persisting[s] * kept
        benefits += reserve[i, s] * (unit.paid[k, s] - staying * unit.kept[k, s])
        closing += reserve[i, s] * staying * unit.closing[k, s]
    return benefits, closing


@njit(fastmath={"reassoc"}, forceinline=True)
def _overheads(state: State, i: int, policy_cost: Array, k: int, fee_rate: Array) -> float:
    """Deflated per-policy expenses and investment fees of point i."""
    cost = 0.0
    for s in range(fee_rate.size):
        cost += state.policies[i, s] * policy_cost[k, s] + state.reserve[i, s] * fee_rate[s]
    return cost
