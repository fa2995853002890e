"""The loops over the cells of one track: their weights on the way in, and their values on the way out.

Any cell can go through them alone. Ordinary cells, which need fewer sums, go in pairs, so that each of the track's
rows is read half as often.
"""

from typing import Any

from esg.arrays import Array
from liabilities.kernels.amounts import SUMS, Terms
from liabilities.kernels.arrays import DEATH, LANES, LAPSE, STAY, TERM, Cells, Lapses, State
from liabilities.kernels.compiling import inlined, loop
from liabilities.kernels.lanes import across, add, load, prefetch, spread, store
from liabilities.kernels.lapses import for_period, lapse_rate
from liabilities.kernels.rows import bring_row, fill_row

Law = tuple[float, float, int]  # of a cell's lapses: a structural rate, a factor, and a row of `w.dynamic`
Four = tuple[float, float, float, float]  # the first fields of `Value`, which are all that an ordinary cell has
_NIL = (0.0,) * 6


@inlined
def _is_empty(weights: Array, i: int) -> bool:
    return bool(weights[i, 0] + weights[i, 1] + weights[i, 2] + weights[i, 3] + weights[i, 4] + weights[i, 5] == 0)


@inlined
def has_ended(cells: Cells, k: int) -> bool:
    i = cells.bounds[k]
    while i < cells.bounds[k + 1] and _is_empty(cells.weights, i):
        i += 1
    return bool(i == cells.bounds[k + 1])


@inlined
def _law(w: Any, lapses: Lapses, dynamic: Array, i: int, place: int) -> Law:
    """`place` is 0, or 1 for the second of a pair. Rates that are not a plain sum are worked out in a free row."""
    row = lapses.row[i]
    at = 0 if w.brought[0] == row else place
    if w.brought[at] != row:
        bring_row(dynamic[row], w.dynamic[at])
        w.brought[at] = row
    law = lapses.rate[i], lapses.euro_share[i], at
    if not lapses.is_shocked[i] and lapses.length >= 1:
        return law
    _work_out(w, law, 2 + place, dynamic.shape[1], lapses.is_shocked[i], lapses.shock, lapses.length)
    return 0.0, 1.0, 2 + place


@loop
def _work_out(w: Any, law: Law, free: int, count: int, is_shocked: bool, shock: Any, length: float) -> None:
    for s in range(0, count, LANES):
        store(w.dynamic, (free, s), _rate(w, law, s))
    for_period(w.dynamic[free], count, is_shocked, shock, length)


@inlined
def _rate(w: Any, law: Law, s: int) -> float:
    return lapse_rate(law[0], law[1], load(w.dynamic, (law[2], s)))


@loop
def add_cells(
    w: Any, sums: Array, state: State, cells: Cells, lapses: Lapses, dynamic: Array, k: int, is_full: bool, t: Terms
) -> None:
    """Set `sums` (field of Leaving, scenario) to those of track k."""
    count, waiting, persistency = dynamic.shape[1], -1, state.persistency
    for field in range(SUMS if is_full else SUMS - 2):
        fill_row(sums[field], 0.0, count)
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if _is_empty(cells.weights, i):
            continue
        if cells.weights[i, 1] > 0 or t.exit_cost + t.premium_cost > 0:
            _add_one(
                w, sums, persistency, _weights(cells, i, is_full), i, _law(w, lapses, dynamic, i, 0), is_full, count
            )
        elif waiting < 0:
            waiting = i
        else:
            laws = _law(w, lapses, dynamic, waiting, 0), _law(w, lapses, dynamic, i, 1)
            _add_two(w, sums, persistency, cells, (waiting, i), laws, count)
            waiting = -1
    if waiting >= 0:
        _add_one(
            w,
            sums,
            persistency,
            _weights(cells, waiting, is_full),
            waiting,
            _law(w, lapses, dynamic, waiting, 0),
            is_full,
            count,
        )


@inlined
def _weights(cells: Cells, i: int, is_full: bool) -> tuple[float, ...]:
    """For each field of `Leaving`. With plain terms, a lapse in the year of the term is counted as a maturity."""
    weights, left, partial = cells.weights, cells.left[i], cells.partial[i]
    dying, maturing, continuing = weights[i, 0] * left, weights[i, 1] * left, weights[i, 2] * left
    exposed, surviving = continuing + maturing * is_full, weights[i, 4] + weights[i, 5]
    money = dying, maturing * (1 - partial * is_full), exposed, exposed * partial, continuing * (1 - partial)
    return (*money, weights[i, 3] + surviving, surviving, weights[i, 4])


@loop
def _add_one(w: Any, sums: Array, persistency: Array, x: Any, i: int, law: Law, is_full: bool, count: int) -> None:
    for s in range(0, count, LANES):
        prefetch(persistency, (i + 1, s))
        before = load(persistency, (i, s))
        lapsed = before * _rate(w, law, s)
        after = before - lapsed
        at_term = after if is_full else before
        add(sums, (0, s), (before * x[0], at_term * x[1], lapsed * x[2], after * x[3], after * x[4], before * x[5]))
        if is_full:
            add(sums, (6, s), (after * x[6], after * x[7]))


@inlined
def _add_two(
    w: Any, sums: Array, persistency: Array, cells: Cells, pair: tuple[int, int], laws: tuple[Law, Law], count: int
) -> None:
    """They have no term this year, and no cost for each exit or premium."""
    x, y = _weights(cells, pair[0], False), _weights(cells, pair[1], False)
    for s in range(0, count, LANES):
        prefetch(persistency, (pair[1] + 1, s))
        prefetch(persistency, (pair[1] + 2, s))
        a, b = load(persistency, (pair[0], s)), load(persistency, (pair[1], s))
        a_lapsed, b_lapsed = a * _rate(w, laws[0], s), b * _rate(w, laws[1], s)
        a_after, b_after = a - a_lapsed, b - b_lapsed
        _add_both(sums, (0, s), a, x[0], b, y[0])
        _add_both(sums, (2, s), a_lapsed, x[2], b_lapsed, y[2])
        _add_both(sums, (3, s), a_after, x[3], b_after, y[3])
        _add_both(sums, (4, s), a_after, x[4], b_after, y[4])
        _add_both(sums, (5, s), a, x[5], b, y[5])


@inlined
def _add_both(sums: Array, at: tuple[int, int], a: float, x: float, b: float, y: float) -> None:
    store(sums, at, load(sums, at) + a * x + b * y)


@loop
def advance_cells(w: Any, state: State, cells: Cells, lapses: Lapses, dynamic: Array, k: int, t: Terms) -> None:
    """Remove each cell's lapses and keep what is converted, without any value."""
    persistency, count = state.persistency, dynamic.shape[1]
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if not _is_empty(cells.weights, i):
            law = _law(w, lapses, dynamic, i, 0)
            for s in range(0, count, LANES):
                prefetch(persistency, (i + 1, s))
                store(persistency, (i, s), load(persistency, (i, s)) * (1 - _rate(w, law, s)))
            _keep_converted(w, state, cells, i, t.converted)


@inlined
def _keep_converted(w: Any, state: State, cells: Cells, i: int, converted: float) -> None:
    n, row, left, kept = cells.conversion[i], state.persistency[i], cells.left[i], 1 - cells.partial[i]
    for s in range(state.converted.shape[2] if n >= 0 else 0):
        state.converted[n, 0, s] = row[s] * left * kept * w.capital[0, s]
        state.converted[n, 1, s] = row[s] * left * kept * w.capital[1, s]
        state.converted[n, 2, s] = row[s] * converted


@loop
def settle_cells(
    w: Any,
    state: State,
    cells: Cells,
    lapses: Lapses,
    dynamic: Array,
    k: int,
    t: Terms,
    has_units: bool,
    date: float,
    values: Array,
) -> None:
    """Likewise, and value one unit of each cell's weight that dies, that matures and that continues."""
    count, waiting = dynamic.shape[1], -1
    is_ordinary = not (has_units or t.penalty or t.premium or t.free_premium or t.exit_cost or t.premium_cost)
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if _is_empty(cells.weights, i):
            continue
        if cells.weights[i, 1] > 0 or cells.conversion[i] >= 0 or not is_ordinary:
            _settle_one(w, state, cells, i, _law(w, lapses, dynamic, i, 0), t, date, values, count)
        elif waiting < 0:
            waiting = i
        else:
            laws = _law(w, lapses, dynamic, waiting, 0), _law(w, lapses, dynamic, i, 1)
            _settle_two(w, state.persistency, cells, (waiting, i), laws, t, date, values, count)
            waiting = -1
    if waiting >= 0:
        _settle_one(w, state, cells, waiting, _law(w, lapses, dynamic, waiting, 0), t, date, values, count)


@loop
def _settle_one(
    w: Any, state: State, cells: Cells, i: int, law: Law, t: Terms, date: float, values: Array, count: int
) -> None:
    persistency, is_full = state.persistency, values.shape[2] > 6
    at_end = at_term = before_exits = after_exits = spread(0.0)  # a cost of 1 for each policy
    for s in range(0, count, LANES):
        prefetch(persistency, (i + 1, s))
        before, prices = load(persistency, (i, s)), load(w.deflated_prices, (0, s))
        after, carried = before * (1 - _rate(w, law, s)), load(w.deflated_prices, (1, s))
        store(persistency, (i, s), after)
        store(w.shares, (0, s), (before, after))
        at_end, at_term = at_end + before * prices, at_term + after * prices
        before_exits, after_exits = before_exits + before * carried, after_exits + after * carried
    death, stay = _worth(w, 0, DEATH, count), _worth(w, 1, STAY, count)
    lapse = _worth(w, 0, LAPSE, count) if t.penalty else death
    term = _worth(w, 1, TERM, count) if is_full and cells.weights[i, 1] > 0 else _NIL
    _enter(values, cells, i, (death, lapse, term, stay), date, t.early)
    for event in range(3):
        early = across(before_exits) * t.exit_cost + (event > 0) * across(after_exits) * (t.premium_cost - t.exit_cost)
        cost = across(at_end) * t.policy_cost + (event == 1) * across(at_term) * t.exit_cost * (1 - t.converted) + early
        values[i, event, 4], values[i, event, 5] = cost, cost * date - early * t.early
    _keep_converted(w, state, cells, i, t.converted)


@loop
def _worth(w: Any, shares: int, event: int, count: int) -> tuple[float, ...]:
    """The event's `Value`, times a row of `w.shares`, summed over the scenarios."""
    premiums = units = nil = spread(0.0)
    first = nil, nil, nil, nil
    for s in range(0, count, LANES):
        share = load(w.shares, (shares, s))
        first = _plus(first, share, _first_values(w, event, s))
        premiums += share * load(w.values, (event, 4, s))
        units += share * load(w.values, (event, 5, s))
    return (*_summed(first)[:4], across(premiums), across(units))


@inlined
def _settle_two(
    w: Any,
    persistency: Array,
    cells: Cells,
    pair: tuple[int, int],
    laws: tuple[Law, Law],
    t: Terms,
    date: float,
    values: Array,
    count: int,
) -> None:
    """They have no term this year, no unit, premium or penalty, and no cost for each exit."""
    a_cost = b_cost = nil = spread(0.0)
    a_death = b_death = a_stay = b_stay = nil, nil, nil, nil
    for s in range(0, count, LANES):
        prefetch(persistency, (pair[1] + 1, s))
        prefetch(persistency, (pair[1] + 2, s))
        a, b = load(persistency, (pair[0], s)), load(persistency, (pair[1], s))
        a_after, b_after = a * (1 - _rate(w, laws[0], s)), b * (1 - _rate(w, laws[1], s))
        death, stay, prices = _first_values(w, DEATH, s), _first_values(w, STAY, s), load(w.deflated_prices, (0, s))
        a_death, a_stay, a_cost = _plus(a_death, a, death), _plus(a_stay, a_after, stay), a_cost + a * prices
        b_death, b_stay, b_cost = _plus(b_death, b, death), _plus(b_stay, b_after, stay), b_cost + b * prices
        store(persistency, (pair[0], s), a_after)
        store(persistency, (pair[1], s), b_after)
    a_found, b_found = (
        (_summed(a_death), _summed(a_stay), across(a_cost)),
        (_summed(b_death), _summed(b_stay), across(b_cost)),
    )
    for i, (dying, staying, cost) in ((pair[0], a_found), (pair[1], b_found)):
        _enter(values, cells, i, (dying, dying, _NIL, staying), date, t.early)
        for event in range(3):
            values[i, event, 4], values[i, event, 5] = cost * t.policy_cost, cost * t.policy_cost * date


@inlined
def _first_values(w: Any, event: int, s: int) -> Four:
    rows = w.values
    return load(rows, (event, 0, s)), load(rows, (event, 1, s)), load(rows, (event, 2, s)), load(rows, (event, 3, s))


@inlined
def _plus(sums: Four, share: float, x: Four) -> Four:
    return sums[0] + share * x[0], sums[1] + share * x[1], sums[2] + share * x[2], sums[3] + share * x[3]


@inlined
def _summed(first: Four) -> tuple[float, ...]:
    """A `Value` from the lanes of its first four fields."""
    return across(first[0]), across(first[1]), across(first[2]), across(first[3]), 0.0, 0.0


@inlined
def _enter(values: Array, cells: Cells, i: int, found: tuple[Any, ...], date: float, early: float) -> None:
    """The entries of a unit of money, from the `Value` of a death, of a lapse, of a term and of staying."""
    left = cells.left[i]
    for event in range(3):
        a, b, kept = found[min(event, 1)], found[event + 1], (event > 0) * (1 - cells.partial[i])
        benefits, expenses, premiums = a[0] + kept * b[0], a[1] + kept * b[1], a[4] + kept * b[4]
        out = values[i, event]
        out[0], out[1], out[2] = left * benefits, left * expenses, left * (a[2] + kept * b[2])
        out[3] = left * ((benefits + expenses - premiums) * date - (a[3] + kept * b[3]) * early)
        if out.size > 6:
            out[6], out[7] = left * premiums, left * (a[5] + kept * b[5])
