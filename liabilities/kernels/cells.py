"""The loops over the cells of one track: their weights on the way in, and their values on the way out.

Any cell can go through them alone. Ordinary cells, which need fewer sums, go in pairs, so that each of the track's
rows is read half as often.
"""

from typing import Any

from esg.arrays import Array
from liabilities.kernels.amounts import SUMS, Terms
from liabilities.kernels.arrays import DEATH, LANES, PLAIN_VALUES, Cells, Period, State
from liabilities.kernels.cell_lapses import Law, partial_law, rate_of, total_law
from liabilities.kernels.cell_values import enter_ordinary, first_values, plus, value_cell
from liabilities.kernels.compiling import inlined, loop
from liabilities.kernels.lanes import add, load, prefetch, spread, store
from liabilities.kernels.rows import fill_row

Pair = tuple[int, int]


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
def _goes_alone(cells: Cells, i: int) -> bool:
    return bool(cells.weights[i, 1] > 0 or (cells.withdrawal.size and cells.withdrawal[i] >= 0))


@inlined
def _partials(w: Any, left: Array, i: int, law: Law, s: int) -> tuple[float, float]:
    """The share of a cell's money that earlier partial lapses have left, and this period's rate."""
    if law[2] < 0:
        return spread(law[1]), spread(law[0])
    prefetch(left, (i + 1, s))
    return load(left, (i, s)), rate_of(w, law, s)


@loop
def add_cells(w: Any, sums: Array, period: Period, k: int, is_full: bool, counts_exits: bool) -> None:
    """Set `sums` (field of Leaving, scenario) to those of track k."""
    state, cells, lapses, tracks, markets = period
    count, waiting, end = markets.carry.size, -1, cells.bounds[k + 1]
    for field in range(SUMS if is_full else SUMS - 2):
        fill_row(sums[field], 0.0, count)
    for i in range(cells.bounds[k], end + 1):
        if i < end and _is_empty(cells.weights, i):
            continue
        if i == end or counts_exits or _goes_alone(cells, i):
            if (one := i if i < end else waiting) >= 0:
                laws = total_law(w, lapses, markets, one, 0), partial_law(w, cells, lapses, tracks, markets, k, one)
                _add_one(w, sums, state, cells.weights[one], one, laws, (is_full, counts_exits), count)
        elif waiting < 0:
            waiting = i
        else:
            laws = total_law(w, lapses, markets, waiting, 0), total_law(w, lapses, markets, i, 1)
            _add_two(w, sums, state.persistency, cells, (waiting, i), laws, count)
            waiting = -1


@inlined
def _add_one(
    w: Any, sums: Array, state: State, weights: Array, i: int, laws: tuple[Law, Law], flags: Any, count: int
) -> None:
    """With plain terms, a lapse in the year of the term is paid what a maturity is, and is counted as one."""
    is_full, counts_exits = flags
    dying, maturing, continuing, ending = weights[0], weights[1], weights[2], weights[4]
    exposed, surviving = continuing + maturing * is_full, ending + weights[5]
    policies = weights[3] + surviving
    for s in range(0, count, LANES):
        prefetch(state.persistency, (i + 1, s))
        before, rate = load(state.persistency, (i, s)), rate_of(w, laws[0], s)
        left, partial = _partials(w, state.left, i, laws[1], s)
        money = before * left
        lapsed, remaining = money * rate, money * (1 - rate)
        withdrawn, kept = remaining * partial, remaining * (1 - partial)
        add(sums, (0, s), money * dying)
        add(sums, (2, s), (lapsed * exposed, withdrawn * exposed, kept * continuing, before * policies))
        if maturing:
            add(sums, (1, s), (kept if is_full else money) * maturing)
        if counts_exits:
            add(sums, (6, s), (before * (1 - rate) * surviving, before * (1 - rate) * ending))


@inlined
def _add_two(w: Any, sums: Array, persistency: Array, cells: Cells, pair: Pair, laws: Any, count: int) -> None:
    x, y = _ordinary_weights(cells, pair[0]), _ordinary_weights(cells, pair[1])
    for s in range(0, count, LANES):
        prefetch(persistency, (pair[1] + 1, s))
        prefetch(persistency, (pair[1] + 2, s))
        a, b = load(persistency, (pair[0], s)), load(persistency, (pair[1], s))
        a_lapsed, b_lapsed = a * rate_of(w, laws[0], s), b * rate_of(w, laws[1], s)
        a_after, b_after = a - a_lapsed, b - b_lapsed
        store(sums, (0, s), load(sums, (0, s)) + a * x[0] + b * y[0])
        store(sums, (2, s), load(sums, (2, s)) + a_lapsed * x[1] + b_lapsed * y[1])
        store(sums, (3, s), load(sums, (3, s)) + a_after * x[2] + b_after * y[2])
        store(sums, (4, s), load(sums, (4, s)) + a_after * x[3] + b_after * y[3])
        store(sums, (5, s), load(sums, (5, s)) + a * x[4] + b * y[4])


@inlined
def _ordinary_weights(cells: Cells, i: int) -> tuple[float, ...]:
    """Of deaths, total lapses, partial lapses, those who stay, and policies."""
    weights, left, partial = cells.weights, cells.left[i], cells.partial[i]
    continuing, policies = weights[i, 2] * left, weights[i, 3] + weights[i, 4] + weights[i, 5]
    return weights[i, 0] * left, continuing, continuing * partial, continuing * (1 - partial), policies


@loop
def settle_cells(
    w: Any, period: Period, k: int, t: Terms, has_units: bool, defers: bool, date: float, values: Array
) -> None:
    """Remove each cell's lapses, and keep what is converted.

    Unless `values` is empty, value one unit of the cell's weight that dies, that matures and that continues.
    """
    state, cells, lapses, tracks, markets = period
    count, waiting, end, is_valued = markets.carry.size, -1, cells.bounds[k + 1], len(values) > 0
    # Opening euros alone: a track of premiums may have deferred some, even if it receives none this year.
    is_ordinary = t.counts and not (has_units or t.penalty or t.free_premium or t.exit_cost or t.premium_cost)
    can_pair = is_valued and defers and is_ordinary
    for i in range(cells.bounds[k], end + 1):
        if i < end and _is_empty(cells.weights, i):
            continue
        if i == end or not can_pair or _goes_alone(cells, i) or cells.conversion[i] >= 0:
            if (one := i if i < end else waiting) >= 0:
                laws = total_law(w, lapses, markets, one, 0), partial_law(w, cells, lapses, tracks, markets, k, one)
                _advance_one(w, state, one, laws, is_valued or cells.conversion[one] >= 0, count)
                if cells.conversion[one] >= 0:
                    _keep_converted(w, state.converted[cells.conversion[one]], t.converted)
                if is_valued:
                    has_term = values.shape[2] > PLAIN_VALUES and cells.weights[one, 1] > 0
                    value_cell(w, values[one], t, has_term, defers, date, count)
        elif waiting < 0:
            waiting = i
        else:
            laws = total_law(w, lapses, markets, waiting, 0), total_law(w, lapses, markets, i, 1)
            a, a_costs, b, b_costs = _advance_two(w, state.persistency, (waiting, i), laws, count)
            enter_ordinary(values[waiting], a, cells.left[waiting], a_costs * t.policy_cost, date)
            enter_ordinary(values[i], b, cells.left[i], b_costs * t.policy_cost, date)
            waiting = -1


@inlined
def _advance_one(w: Any, state: State, i: int, laws: tuple[Law, Law], keeps_shares: bool, count: int) -> None:
    for s in range(0, count, LANES):
        prefetch(state.persistency, (i + 1, s))
        before, (left, partial) = load(state.persistency, (i, s)), _partials(w, state.left, i, laws[1], s)
        after, kept = before * (1 - rate_of(w, laws[0], s)), left * (1 - partial)
        store(state.persistency, (i, s), after)
        if laws[1][2] >= 0:
            store(state.left, (i, s), kept)
        if keeps_shares:
            store(w.shares, (0, s), (before, after, before * left, after * kept))


@inlined
def _keep_converted(w: Any, converted: Array, share: float) -> None:
    for s in range(converted.shape[1]):
        converted[0, s], converted[1, s] = w.shares[3, s] * w.capital[0, s], w.shares[3, s] * w.capital[1, s]
        converted[2, s] = w.shares[1, s] * share


@inlined
def _advance_two(w: Any, persistency: Array, pair: Pair, laws: Any, count: int) -> Any:
    """Returns, for each, the value of a death and that of a cost of 1."""
    a_costs = b_costs = nil = spread(0.0)
    a_money = b_money = nil, nil, nil, nil
    for s in range(0, count, LANES):
        prefetch(persistency, (pair[1] + 1, s))
        prefetch(persistency, (pair[1] + 2, s))
        a, b = load(persistency, (pair[0], s)), load(persistency, (pair[1], s))
        a_after, b_after = a * (1 - rate_of(w, laws[0], s)), b * (1 - rate_of(w, laws[1], s))
        death, prices = first_values(w, DEATH, s), load(w.deflated_prices, (0, s))
        a_money, a_costs = plus(a_money, a, death), a_costs + a * prices
        b_money, b_costs = plus(b_money, b, death), b_costs + b * prices
        store(persistency, (pair[0], s), a_after)
        store(persistency, (pair[1], s), b_after)
    return a_money, a_costs, b_money, b_costs
