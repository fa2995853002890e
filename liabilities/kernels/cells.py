"""The loops over the cells of one track: their weights on the way in, and their values on the way out."""

from typing import Any

from esg.arrays import Array
from liabilities.kernels.amounts import SUMS, Terms
from liabilities.kernels.arrays import DEATH, LAPSE, STAY, TERM, Cells, Lapses, State
from liabilities.kernels.compiling import inlined, loop, summing
from liabilities.kernels.lapses import lapse_terms, lapsed_share, remaining
from liabilities.kernels.rows import fill_row


@inlined
def _is_empty(weights: Array, i: int) -> bool:
    return bool(weights[i, 0] + weights[i, 1] + weights[i, 2] + weights[i, 3] + weights[i, 4] + weights[i, 5] == 0)


@inlined
def has_ended(cells: Cells, k: int) -> bool:
    i = cells.bounds[k]
    while i < cells.bounds[k + 1] and _is_empty(cells.weights, i):
        i += 1
    return bool(i == cells.bounds[k + 1])


@loop
def add_cells(
    w: Any, persistency: Array, cells: Cells, lapses: Lapses, dynamic: Array, k: int, is_full: bool, t: Terms
) -> None:
    """Set `w.sums` to those of track k.

    With plain terms, a lapse in the year of the term is paid what a maturity is, and is counted as one.
    """
    weights, sums, count = cells.weights, w.sums, dynamic.shape[1]
    counts_exits = t.exit_cost + t.premium_cost > 0
    for field in range(SUMS if is_full else SUMS - 2):
        fill_row(sums[field], 0.0, count)
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if _is_empty(weights, i):
            continue
        (structural, share, j), left, partial = lapse_terms(lapses, i, dynamic), cells.left[i], cells.partial[i]
        dying, maturing, continuing = weights[i, 0] * left, weights[i, 1] * left, weights[i, 2] * left
        exposed, staying = continuing + maturing * is_full, continuing * (1 - partial)
        withdrawing, policies = exposed * partial, weights[i, 3] + weights[i, 4] + weights[i, 5]
        for s in range(count):
            before = persistency[i, s]
            lapsed = lapsed_share(before, structural, share, dynamic[j, s])
            after = before - lapsed
            sums[0, s] += before * dying
            sums[2, s] += lapsed * exposed
            sums[3, s] += after * withdrawing
            sums[4, s] += after * staying
            sums[5, s] += before * policies
        if is_full and maturing + policies * counts_exits > 0:
            maturing, surviving, ending = maturing * (1 - partial), weights[i, 4] + weights[i, 5], weights[i, 4]
            for s in range(count):
                after = remaining(persistency[i, s], structural, share, dynamic[j, s])
                sums[1, s] += after * maturing
                sums[6, s] += after * surviving
                sums[7, s] += after * ending
        elif maturing > 0:
            for s in range(count):
                sums[1, s] += persistency[i, s] * maturing


@loop
def settle_plain_cells(
    w: Any, state: State, cells: Cells, lapses: Lapses, dynamic: Array, k: int, t: Terms, date: float, values: Array
) -> None:
    """Remove each cell's lapses, and value one unit of its weight that dies, that matures and that continues."""
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if not _is_empty(cells.weights, i):
            (structural, share, j), left, out = lapse_terms(lapses, i, dynamic), cells.left[i], values[i]
            found, kept = _settle_cell(w, state.persistency[i], structural, share, dynamic[j]), 1 - cells.partial[i]
            for event, stays in ((0, 0.0), (1, 0.0), (2, kept)):
                benefits, expenses = left * (found[0] + stays * found[3]), left * (found[1] + stays * found[4])
                out[event, 0], out[event, 1], out[event, 2] = benefits, expenses, left * (found[2] + stays * found[5])
                out[event, 3], out[event, 4] = (benefits + expenses) * date, found[6] * t.policy_cost
                out[event, 5] = found[6] * t.policy_cost * date


@loop
def settle_cells(
    w: Any, state: State, cells: Cells, lapses: Lapses, dynamic: Array, k: int, t: Terms, date: float, values: Array
) -> None:
    """Likewise with full terms, where a death, a lapse and a term are not paid alike. Also keeps what is converted."""
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if _is_empty(cells.weights, i):
            continue
        (structural, share, j), row, out = lapse_terms(lapses, i, dynamic), state.persistency[i], values[i]
        left, kept, nil = cells.left[i], 1 - cells.partial[i], (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        lapse = _all_values(row, w.values[LAPSE]) if t.penalty else nil
        before = _other_values(w, row, w.values[DEATH])
        found = _settle_cell(w, row, structural, share, dynamic[j])
        after = _other_values(w, row, w.values[STAY])
        death, stay = found[0:3] + before[0:3], found[3:6] + after[0:3]
        term = _all_values(row, w.values[TERM]) if cells.weights[i, 1] > 0 else nil
        _enter(out[0], death, stay, left, 0.0, date, t.early)
        _enter(out[1], lapse if t.penalty else death, term, left, kept, date, t.early)
        _enter(out[2], lapse if t.penalty else death, stay, left, kept, date, t.early)
        for event in range(3):
            early = before[4] * t.exit_cost + (event > 0) * after[4] * (t.premium_cost - t.exit_cost)
            cost = found[6] * t.policy_cost + (event == 1) * after[3] * t.exit_cost * (1 - t.converted) + early
            out[event, 4], out[event, 5] = cost, cost * date - early * t.early
        _keep_converted(w, state, cells, i, t)


@loop
def advance_cells(w: Any, state: State, cells: Cells, lapses: Lapses, dynamic: Array, k: int, t: Terms) -> None:
    """Remove each cell's lapses and keep what is converted, without any value."""
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if not _is_empty(cells.weights, i):
            (structural, share, j), row = lapse_terms(lapses, i, dynamic), state.persistency[i]
            for s in range(row.size):
                row[s] = remaining(row[s], structural, share, dynamic[j, s])
            _keep_converted(w, state, cells, i, t)


@inlined
def _keep_converted(w: Any, state: State, cells: Cells, i: int, t: Terms) -> None:
    n, row, left, kept = cells.conversion[i], state.persistency[i], cells.left[i], 1 - cells.partial[i]
    for s in range(row.size if n >= 0 else 0):
        state.converted[n, 0, s] = row[s] * left * kept * w.capital[0, s]
        state.converted[n, 1, s] = row[s] * left * kept * w.capital[1, s]
        state.converted[n, 2, s] = row[s] * t.converted


@inlined
def _enter(out: Array, a: Any, b: Any, left: float, share: float, date: float, early: float) -> None:
    """`left` × (a + share × b), two of `Value`, as an entry of the ledger."""
    out[0], out[1], out[2] = left * (a[0] + share * b[0]), left * (a[1] + share * b[1]), left * (a[2] + share * b[2])
    out[6], out[7] = left * (a[4] + share * b[4]), left * (a[5] + share * b[5])
    out[3] = (out[0] + out[1] - out[6]) * date - left * (a[3] + share * b[3]) * early


@summing
def _settle_cell(w: Any, persistency: Array, structural: float, share: float, dynamic: Array) -> tuple[float, ...]:
    """The first three values of a death, those of staying, and that of a cost of 1, each times the share it is for."""
    death, stay = w.values[DEATH], w.values[STAY]
    v0 = v1 = v2 = v3 = v4 = v5 = v6 = 0.0
    for s in range(persistency.size):
        before = persistency[s]
        persistency[s] = after = remaining(before, structural, share, dynamic[s])
        v0, v1, v2 = v0 + before * death[0, s], v1 + before * death[1, s], v2 + before * death[2, s]
        v3, v4, v5 = v3 + after * stay[0, s], v4 + after * stay[1, s], v5 + after * stay[2, s]
        v6 += before * w.deflated_prices[s]
    return v0, v1, v2, v3, v4, v5, v6


@summing
def _other_values(w: Any, shares: Array, rows: Array) -> tuple[float, ...]:
    """The last three of a `Value`; then that of a cost of 1 for each policy, at the period's end and with the exits."""
    v0 = v1 = v2 = v3 = v4 = 0.0
    for s in range(shares.size):
        share, deflated = shares[s], shares[s] * w.deflated_prices[s]
        v0, v1, v2 = v0 + share * rows[3, s], v1 + share * rows[4, s], v2 + share * rows[5, s]
        v3, v4 = v3 + deflated, v4 + deflated * w.carry[s]
    return v0, v1, v2, v3, v4


@summing
def _all_values(shares: Array, rows: Array) -> tuple[float, ...]:
    v0 = v1 = v2 = v3 = v4 = v5 = 0.0
    for s in range(shares.size):
        v0, v1, v2 = v0 + shares[s] * rows[0, s], v1 + shares[s] * rows[1, s], v2 + shares[s] * rows[2, s]
        v3, v4, v5 = v3 + shares[s] * rows[3, s], v4 + shares[s] * rows[4, s], v5 + shares[s] * rows[5, s]
    return v0, v1, v2, v3, v4, v5
