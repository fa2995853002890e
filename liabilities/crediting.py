"""What each contract has earned in a year, and how an amount of profit sharing becomes credited rates.

For a contract with the guarantee g:

    earned = max(g, its product's share of the income − its loading)
    floor  = g, or `earned` if its product shares directly
    own    = max(floor, min(earned, target))

These passes over (rate class × scenario) are compiled. As in `kernels/`, each scenario adds up its classes in one
order, whatever block it is in, and all that they call stays in this file.
"""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, Mask
from esg.compiled import njit

_ROUNDING = 1e-15  # of a rate
_MOST_TRIALS = 200
_X, _BELOW, _ABOVE, _GOAL, _SLACK, _SHORT, _SEARCH = range(7)  # the rows of a search for x, and their number


class RateClasses(NamedTuple):
    """The terms of each rate class in one year."""

    product: Indices
    target_row: Indices  # one for each product and bonus
    guarantee: Array
    loading: Array
    is_direct: Mask
    ppb_funds_guarantee: Mask


class Entitlements(NamedTuple):
    """By scenario: the bases of the credited rates × each of these rates, added up over the fund."""

    guaranteed: Array  # g
    direct: Array  # floor − g
    pooled: Array  # earned − floor
    own: Array  # own − floor
    need: Array  # what the target is above the floor
    guarantee_cost: Array  # what `earned` is above the contract's share, net of its loading
    fundable: Array  # the part of that cost which the PPB may pay: never a financial loss


@njit(forceinline=True)
def _rates(share: float, guarantee: float, is_direct: bool, target: float) -> tuple[float, float, float]:
    """Earned, floor and own, from the contract's share net of its loading."""
    earned = share if share > guarantee else guarantee
    floor = earned if is_direct else guarantee
    own = earned if earned < target else target
    return earned, floor, own if own > floor else floor


@njit(nogil=True, cache=True)
def entitlements(reserves: Array, classes: RateClasses, shares: Array, targets: Array) -> Array:
    """The fields of `Entitlements`. `shares`, before loadings, are by product, and `targets` by their row."""
    sums = np.zeros((7, reserves.shape[1]))
    for k in range(len(reserves)):
        p, g, loading, is_direct = classes.product[k], classes.guarantee[k], classes.loading[k], classes.is_direct[k]
        row = classes.target_row[k]
        for s in range(reserves.shape[1]):
            reserve, share, target = reserves[k, s], shares[p, s] - loading, targets[row, s]
            earned, floor, own = _rates(share, g, is_direct, target)
            sums[0, s] += reserve * g
            sums[1, s] += reserve * (floor - g)
            sums[2, s] += reserve * (earned - floor)
            sums[3, s] += reserve * (own - floor)
            sums[4, s] += reserve * (target - floor if target > floor else 0.0)
            sums[5, s] += reserve * (earned - share)
        if classes.ppb_funds_guarantee[k]:
            for s in range(reserves.shape[1]):
                sums[6, s] += reserves[k, s] * max(g + loading - max(shares[p, s], 0.0), 0.0)
    return sums


@njit(forceinline=True)
def _credited(share: float, g: float, is_direct: bool, target: float, x: float, is_short: bool) -> tuple[float, ...]:
    """The rate for this x, the lowest that it could be, and 1 if it moves with x."""
    _, floor, own = _rates(share, g, is_direct, target)
    low, high, rate = floor if is_short else own, own if is_short else np.inf, target + x
    moves = 1.0 if (rate > low) & (rate <= high) else 0.0
    rate = rate if rate < high else high
    return rate if rate > low else low, low, moves


@njit(nogil=True, cache=True)
def share_out(
    reserves: Array,
    classes: RateClasses,
    shares: Array,
    targets: Array,
    amount: Array,
    owed: Array,
    total: Array,
    extra_rate: float,
    rates: Array,
) -> None:
    """Fill in the `rates` that cost `amount` above the floors. `owed` is `Entitlements.own`, `total` all the reserves.

    Each contract first gets its own rate, and the rest goes to those furthest below their target:

        amount < owed:   rate = max(floor, min(own, target + x))
        otherwise:       rate = max(own, target + x)

    The cost is piecewise linear in x, so Newton's method ends on its root. Bisection keeps it within a bracket.
    """
    count = left = amount.size
    search, is_open, columns = np.zeros((_SEARCH, count)), np.empty(count, np.bool_), np.arange(count)
    found, is_short, terms = np.full(count, -np.inf), np.empty(count), (reserves, shares, targets)
    for s in range(count):
        slack = _ROUNDING * (total[s] + 100 * amount[s])
        is_short[s] = amount[s] < owed[s] - slack
        goal = amount[s] if is_short[s] else amount[s] - owed[s]
        search[_GOAL, s], search[_SLACK, s], search[_SHORT, s] = goal, slack, is_short[s]
        search[_BELOW, s], search[_ABOVE, s], is_open[s] = -np.inf, np.inf, goal > slack
        left -= not is_open[s]
    for _ in range(_MOST_TRIALS):
        if left == 0:
            break
        if 3 * left < is_open.size:  # the few scenarios that are left go on alone
            kept = np.flatnonzero(is_open)
            terms = _only(terms[0], kept), _only(terms[1], kept), _only(terms[2], kept)
            search, columns, is_open = _only(search, kept), columns[kept], is_open[kept]
        sums = _cost(terms[0], classes, terms[1], terms[2], search[_X], search[_SHORT])
        left = _narrow(sums[0], sums[1], search, is_open, columns, found)
    _fill(classes, shares, targets, found, is_short, extra_rate, rates)


@njit(nogil=True)
def _only(rows: Array, kept: Indices) -> Array:
    found = np.empty((len(rows), kept.size))
    for k in range(len(rows)):
        for s in range(kept.size):
            found[k, s] = rows[k, kept[s]]
    return found


@njit(nogil=True)
def _cost(reserves: Array, classes: RateClasses, shares: Array, targets: Array, x: Array, is_short: Array) -> Array:
    """What the rates for this x cost above their lowest, and the slope of that cost."""
    sums = np.zeros((2, x.size))
    cost, slope = sums[0], sums[1]
    for k in range(len(reserves)):
        p, g, loading, direct = classes.product[k], classes.guarantee[k], classes.loading[k], classes.is_direct[k]
        row = classes.target_row[k]
        for s in range(x.size):
            rate, low, moves = _credited(shares[p, s] - loading, g, direct, targets[row, s], x[s], is_short[s] > 0)
            cost[s] += reserves[k, s] * (rate - low)
            slope[s] += reserves[k, s] * moves
    return sums


@njit(nogil=True)
def _narrow(cost: Array, slope: Array, search: Array, is_open: Mask, at: Indices, found: Array) -> int:
    """Keep each x that is still open in `found`, then close its scenario or move to its next trial.

    Returns how many stay open.
    """
    x, below, above, left = search[_X], search[_BELOW], search[_ABOVE], 0
    for s in range(x.size):
        if is_open[s]:
            excess = cost[s] - search[_GOAL, s]
            found[at[s]], is_open[s] = x[s], abs(excess) > search[_SLACK, s] and above[s] - below[s] > _ROUNDING
            below[s], above[s] = (below[s], x[s]) if excess > 0 else (x[s], above[s])
            reach = 0.05 + 2 * abs(x[s])  # a class with almost no reserve may be the only one that moves
            step = excess / slope[s] if abs(excess) < reach * slope[s] else np.sign(excess) * reach
            is_inside = below[s] < x[s] - step < above[s] or above[s] - below[s] == np.inf
            x[s] = x[s] - step if is_inside else (below[s] + above[s]) / 2
            left += is_open[s]
    return left


@njit(nogil=True)
def _fill(
    classes: RateClasses, shares: Array, targets: Array, x: Array, is_short: Array, extra: float, rates: Array
) -> None:
    for k in range(len(rates)):
        p, g, loading, direct = classes.product[k], classes.guarantee[k], classes.loading[k], classes.is_direct[k]
        row = classes.target_row[k]
        for s in range(x.size):
            rate = _credited(shares[p, s] - loading, g, direct, targets[row, s], x[s], is_short[s] > 0)[0] + extra
            rates[k, s] = rate if rate > g else g
