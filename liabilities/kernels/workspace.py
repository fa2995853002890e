"""Brings the rows that a track reads into the workspace `w`, and loads eight scenarios of them at a time."""

from typing import Any

from esg.arrays import Array, Indices
from esg.compiled import Intrinsic
from liabilities.kernels.amounts import ALL_TERMS, EURO_TERMS, PLAIN_TERMS, UNIT_TERMS, Leaving, Savings, Terms
from liabilities.kernels.arrays import LANES, Lapses, Markets, Settlement, Tracks
from liabilities.kernels.compiling import inlined, loop
from liabilities.kernels.lanes import load, spread, store
from liabilities.kernels.lapses import corridor, for_period, lapse_rate, law_of
from liabilities.kernels.rows import add_row, bring_row, fill_row

_to_tuple: Any = Intrinsic("numba.np.unsafe.ndarray", "to_fixed_tuple")
_FULL, _EURO, _MIXED = UNIT_TERMS - PLAIN_TERMS, EURO_TERMS - UNIT_TERMS, ALL_TERMS - EURO_TERMS
_NO_FULL, _NO_EURO, _NO_MIXED = (0.0,) * _FULL, (0.0,) * _EURO, (0.0,) * _MIXED


@loop
def open_markets(w: Any, markets: Markets, rows: Indices) -> None:
    count = markets.carry.size
    bring_row(markets.carry, w.carry)
    bring_row(markets.prices, w.prices)
    bring_row(markets.expected_rate, w.expected_rate)
    for s in range(0, count, LANES):
        store(w.discount, s, 1 / load(w.carry, s))
    for row in range(len(markets.growth)):
        bring_row(markets.growth[row], w.growth[row])
    for row in rows:
        fill_row(w.totals[row], 0.0, count)
    w.brought[0] = w.brought[1] = w.brought[2] = -1


@loop
def open_settlement(w: Any, given: Settlement) -> None:
    bring_row(given.deflator, w.deflator)
    bring_row(given.ends, w.ends)
    bring_row(given.fee_rate, w.fee_rate)
    bring_row(given.sensible_rate, w.sensible)
    bring_row(given.guaranteed_bonus, w.bonus[1])
    for s in range(0, given.ends.size, LANES):
        deflated = load(w.deflator, s) * load(w.prices, s)
        store(w.deflated_prices, (0, s), (deflated, deflated * load(w.carry, s)))


@loop
def has_any(row: Array) -> bool:
    for each in row:  # noqa: SIM110
        if each:
            return True
    return False


@loop
def open_track(w: Any, k: int, i: int, tracks: Tracks, lapses: Lapses, last_rates: Array, is_mixed: bool) -> None:
    """For full terms: its last rates, partial lapses and switches. `i` is one of its cells."""
    count, laws = last_rates.shape[1], tracks.laws[tracks.product[k]]
    for row in range(1 + is_mixed):
        bring_row(last_rates[tracks.last_row[k, row]], w.last_rates[row])
    if tracks.partial[k] < 0:
        fill_row(w.partial, 0.0, count)
    else:
        _follow_law(w, w.partial, last_rates[lapses.row[i]], laws[0], tracks.partial[k], lapses.euro_share[i])
        for_period(w.partial, count, lapses.is_shocked[i], lapses.shock, lapses.length)
    if is_mixed:
        _follow_law(w, w.to_units, last_rates[lapses.row[i]], laws[1], laws[1, 6], 1.0)
        for_period(w.to_units, count, False, lapses.shock, lapses.length)


@loop
def _follow_law(w: Any, rates: Array, last: Array, six: Array, structural: float, share: float) -> None:
    """Set the yearly `rates`, from the gap between the `last` credited rate and the expected one."""
    follow_corridor(w, rates, last, six)
    for s in range(0, last.size, LANES):
        store(rates, s, lapse_rate(structural, share, load(rates, s)))


@loop
def follow_corridor(w: Any, extra: Array, last: Array, six: Array) -> None:
    law = law_of(six)
    bring_row(last, extra)
    for s in range(0, last.size, LANES):
        store(extra, s, corridor(load(extra, s) - load(w.expected_rate, s), law))


@loop
def open_rates(w: Any, given: Settlement, classes: Indices, guarantees: tuple[float, float], rows: int) -> None:
    for row in range(rows):
        bring_row(given.rates[classes[row]], w.rates[0, row])
        if len(given.guaranteed_rates):
            bring_row(given.guaranteed_rates[classes[row]], w.rates[1, row])
        else:
            fill_row(w.rates[1, row], guarantees[row], given.ends.size)


@loop
def enter_totals(w: Any, rows: Indices, totals: Array, product: int) -> None:
    """The last place among the products is the whole fund's. It may be the only one."""
    for row in rows:
        add_row(w.totals[row], totals[row, -1])
        if totals.shape[1] > 1:
            add_row(w.totals[row], totals[row, product])
        fill_row(w.totals[row], 0.0, totals.shape[2])


@inlined
def terms(row: Array, has_euros: bool, has_units: bool, is_full: bool) -> Terms:
    full = _to_tuple(row[PLAIN_TERMS:], _FULL) if is_full else _NO_FULL
    euro = _to_tuple(row[UNIT_TERMS:], _EURO) if is_full and has_euros else _NO_EURO
    mixed = _to_tuple(row[EURO_TERMS:], _MIXED) if has_euros and has_units else _NO_MIXED
    plain = _to_tuple(row, PLAIN_TERMS)
    in_units = plain[7] if has_euros and has_units else 1.0 * has_units
    return Terms(*(plain[:7] + (in_units,) + full + ((euro[0] if is_full else 1.0),) + euro[1:] + mixed))  # noqa: RUF005


@inlined
def savings(rows: Array, s: int, has_euros: bool, has_units: bool, is_full: bool) -> Savings:
    """From the rows that its kind has."""
    first, nil = load(rows, (0, s)), spread(0.0)
    if not has_euros:
        return Savings(nil, nil, nil, first, nil, nil, nil)
    paid_in = load(rows, (1, s)) if is_full else nil
    if not has_units:
        return Savings(first, paid_in, nil, nil, nil, nil, nil)
    units = load(rows, (3, s)), load(rows, (4, s)), load(rows, (5, s)), load(rows, (6, s))
    return Savings(first, paid_in, load(rows, (2, s)), *units)


@inlined
def market(w: Any, s: int, is_mixed: bool, is_full: bool) -> tuple[float, ...]:
    nil, one, x = spread(0.0), spread(1.0), w.growth
    partial, carry, discount = (
        (load(w.partial, s), load(w.carry, s), load(w.discount, s)) if is_full else (nil, one, one)
    )
    growth = load(x, (0, s)), load(x, (1, s)), load(x, (2, s)), load(x, (3, s))
    return (partial, load(w.to_units, s) if is_mixed else nil, carry, discount, *growth, load(w.prices, s))


@inlined
def pair(rows: Array, s: int) -> tuple[float, float]:
    return load(rows, (0, s)), load(rows, (1, s))


@inlined
def leaving(sums: Array, s: int, partial: float, is_full: bool) -> Leaving:
    maturing, staying, nil = load(sums, (1, s)), load(sums, (4, s)), spread(0.0)
    withdrawing = load(sums, (3, s)) + partial * (maturing + staying)
    counts = (load(sums, (6, s)), load(sums, (7, s))) if is_full else (nil, nil)
    return Leaving(load(sums, (0, s)), maturing, load(sums, (2, s)), withdrawing, staying, load(sums, (5, s)), *counts)
