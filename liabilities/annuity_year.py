"""One period of the annuities of a rate class, and the compiled passes over the classes.

An annuity credited r, with the technical rate i, is revalued by (1 + r) / (1 + i) at the period's end. Arrays are (…,
real then guaranteed, rate class, scenario). Numba's cache does not see a change in another file: so all that the passes
call stays here.
"""

from typing import Any, NamedTuple

import numpy as np

from esg.arrays import Array, Indices
from esg.compiled import njit
from liabilities.annuity_schedules import Schedule
from liabilities.kernels.amounts import Measured


class ClassTerms(NamedTuple):
    """Of a rate class, in one period. Yearly rates are already those of its length."""

    technical_rate: Any
    loading: Any
    instalment_fee: Any
    exit_rate: Any  # what the reserve of an instalment earns until mid-period
    expense_rate: Any
    policy_cost: Any  # before the scenario's prices
    commission: Any
    benefit_expense: Any


class AnnuityYear(NamedTuple):
    opening: Any  # reserves
    base: Any
    closing: Any
    bought: Any
    at_start: Any  # these three are paid, net of the instalment fee
    in_mid: Any
    at_end: Any
    costs_at_start: Any  # of paying each of them
    costs_in_mid: Any
    costs_at_end: Any
    exit_interest: Any  # on the reserve of the instalments paid in mid-period
    interest: Any  # that included
    result: Any  # of mortality, and the instalment fees
    expenses: Any  # these two at the period's end; the first includes `costs_at_end`
    commissions: Any
    lives: Any


@njit(forceinline=True, error_model="numpy")
def _period(level: float, rate: float, due: Schedule, t: ClassTerms, prices: float) -> AnnuityYear:
    """`level` is the revaluation so far, and `rate` is credited."""
    after, net = level * (1 + rate) / (1 + t.technical_rate), 1 - t.instalment_fee
    opening, base, closing, bought = level * due.opening, level * due.base, after * due.closing, after * due.bought
    at_start, in_mid, at_end = level * due.at_start * net, level * due.in_mid * net, after * due.at_end * net
    exit_interest = (opening - level * due.at_start - base) * t.exit_rate
    interest = base * rate + exit_interest
    return AnnuityYear(
        opening=opening,
        base=base,
        closing=closing,
        bought=bought,
        at_start=at_start,
        in_mid=in_mid,
        at_end=at_end,
        costs_at_start=at_start * t.benefit_expense,
        costs_in_mid=in_mid * t.benefit_expense,
        costs_at_end=at_end * t.benefit_expense,
        exit_interest=exit_interest,
        interest=interest,
        result=opening + interest + bought - at_start - in_mid - at_end - closing,
        expenses=closing * t.expense_rate + due.lives * t.policy_cost * prices + at_end * t.benefit_expense,
        commissions=base * t.commission,
        lives=due.lives,
    )


@njit(forceinline=True)
def _terms(x: Array) -> ClassTerms:
    return ClassTerms(x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7])


@njit(forceinline=True)
def _due(x: Array, run: int, k: int, s: int) -> Schedule:
    first = x[0, run, k, s], x[1, run, k, s], x[2, run, k, s], x[3, run, k, s]
    return Schedule(*first, x[4, run, k, s], x[5, run, k, s], x[6, run, k, s], x[7, run, k, s])


@njit(nogil=True, cache=True, error_model="numpy")
def measure_annuities(
    levels: Array,
    due: Array,
    product: Indices,
    terms: Array,
    targets: Array,
    prices: Array,
    totals: Array,
    bases: Array,
) -> Array:
    """Add to `totals` (field of Measured, product, scenario), and set the `bases`. `targets` are by class.

    Returns (2, scenario): what is paid at once, and the result without the instalment fees.
    """
    found = np.zeros((2, prices.size))
    for k in range(product.size):
        t, p = _terms(terms[k]), product[k]
        for s in range(prices.size):
            real = _due(due, 0, k, s)
            least = _period(levels[0, k, s], t.technical_rate, real, t, prices[s])
            aimed = _period(levels[0, k, s], max(targets[k, s], t.technical_rate), real, t, prices[s])
            sure = _period(levels[1, k, s], t.technical_rate, _due(due, 1, k, s), t, prices[s])
            costs = least.costs_at_start + least.costs_in_mid + least.costs_at_end
            measured = Measured(
                reserve=least.opening,
                staying=least.closing,
                total_lapses=0.0,
                policies=least.lives,
                loadings=least.base * t.loading,
                lowest_expenses=least.expenses - least.costs_at_end,
                expected_outflows=aimed.at_end + aimed.expenses + aimed.commissions,
                guaranteed_base=sure.base,
                guaranteed_staying=sure.closing,
                base=least.base,
                stake=least.opening,
                guaranteed_stake=sure.opening,
                paid_early=least.in_mid + least.costs_in_mid,
                moved_early=least.base - least.opening,
                exit_interest=least.exit_interest,
                other_balance=least.result - least.commissions - costs,
            )
            for field in range(len(measured)):
                totals[field, p, s] += measured[field]
            bases[0, k, s], bases[1, k, s] = least.base, sure.base
            instalments = least.at_start + least.in_mid + least.at_end
            fees = instalments * t.instalment_fee / (1 - t.instalment_fee) if instalments else 0.0
            found[0, s] += least.at_start + least.costs_at_start
            found[1, s] += least.result - fees
    return found


@njit(nogil=True, cache=True, error_model="numpy")
def settle_annuities(
    levels: Array, due: Array, product: Indices, terms: Array, rates: Array, prices: Array, found: Array
) -> None:
    """Add to `found` (field of AnnuityYear, real then guaranteed, product, scenario)."""
    for run in range(2):
        for k in range(product.size):
            t, p = _terms(terms[k]), product[k]
            for s in range(prices.size):
                year = _period(levels[run, k, s], rates[run, k, s], _due(due, run, k, s), t, prices[s])
                for field in range(len(year)):
                    found[field, run, p, s] += year[field]
