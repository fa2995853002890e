"""A cell's entry in the ledger (event, measure), from the values of its track's events: see `weights.py`.

Those who stay this year are those who are there when the next one starts. So what they are paid is *deferred*: it is
entered a year later, with what those are paid, and one sum over the scenarios does for both. It keeps its own date and
deflator. Nothing is deferred from a year in which a fund ends, nor by a track that has no slot to keep it in.
"""

from typing import Any

from esg.arrays import Array
from liabilities.kernels.amounts import Terms
from liabilities.kernels.arrays import DEATH, LANES, LAPSE, STAY, TERM
from liabilities.kernels.compiling import inlined, loop
from liabilities.kernels.lanes import across, load, spread

Four = tuple[float, float, float, float]  # the first fields of `Value`, which are all that an ordinary cell has
_NOTHING = (0.0,) * 6


@loop
def value_cell(w: Any, entry: Array, t: Terms, has_term: bool, defers: bool, date: float, count: int) -> None:
    """From `w.shares`."""
    death = _worth(w, 2, DEATH, count)
    lapse = _worth(w, 2, LAPSE, count) if t.penalty else death
    term = _worth(w, 3, TERM, count) if has_term else _NOTHING
    stay = _NOTHING if defers else _worth(w, 3, STAY, count)
    for field in range(entry.shape[1] - 2):
        at = field if field < 4 else field + 2  # the costs come between
        entry[0, at], entry[1, at], entry[2, at] = death[field], lapse[field] + term[field], lapse[field] + stay[field]

    at_end = at_term = before_exits = after_exits = spread(0.0)  # a cost of 1 for each policy
    for s in range(0, count, LANES):
        before, after = load(w.shares, (0, s)), load(w.shares, (1, s))
        prices, carried = load(w.deflated_prices, (0, s)), load(w.deflated_prices, (1, s))
        at_end, at_term = at_end + before * prices, at_term + after * prices
        before_exits, after_exits = before_exits + before * carried, after_exits + after * carried
    for event in range(3):
        early = across(before_exits) * t.exit_cost + (event > 0) * across(after_exits) * (t.premium_cost - t.exit_cost)
        cost = across(at_end) * t.policy_cost + (event == 1) * across(at_term) * t.exit_cost * (1 - t.converted) + early
        entry[event, 4], entry[event, 5] = cost, cost * date - early * t.early


@loop
def _worth(w: Any, shares: int, event: int, count: int) -> tuple[float, ...]:
    """The event's `Value`, times a row of `w.shares`, summed over the scenarios."""
    premiums = units = nil = spread(0.0)
    x = nil, nil, nil, nil
    for s in range(0, count, LANES):
        share = load(w.shares, (shares, s))
        x = plus(x, share, first_values(w, event, s))
        premiums += share * load(w.values, (event, 4, s))
        units += share * load(w.values, (event, 5, s))
    return across(x[0]), across(x[1]), across(x[2]), across(x[3]), across(premiums), across(units)


@inlined
def first_values(w: Any, event: int, s: int) -> Four:
    rows = w.values
    return load(rows, (event, 0, s)), load(rows, (event, 1, s)), load(rows, (event, 2, s)), load(rows, (event, 3, s))


@inlined
def plus(sums: Four, share: float, x: Four) -> Four:
    return sums[0] + share * x[0], sums[1] + share * x[1], sums[2] + share * x[2], sums[3] + share * x[3]


@inlined
def enter_ordinary(entry: Array, money: Four, left: float, costs: float, date: float) -> None:
    """All events are then worth the same. `money` and `costs` are still in lanes."""
    for field in range(4):
        entry[0, field] = entry[1, field] = entry[2, field] = left * across(money[field])
    entry[0, 4] = entry[1, 4] = entry[2, 4] = cost = across(costs)
    entry[0, 5] = entry[1, 5] = entry[2, 5] = cost * date
