"""Brings a track's rows into the workspace `w`, reads one scenario of them, and takes the results out."""

from typing import Any

from esg.arrays import Array, Indices
from esg.compiled import Intrinsic
from liabilities.kernels.amounts import (
    ALL_TERMS,
    EURO_TERMS,
    PLAIN_TERMS,
    UNIT_TERMS,
    Leaving,
    Paid,
    Savings,
    Terms,
    Value,
)
from liabilities.kernels.arrays import Lapses, Markets, Settlement, Tracks
from liabilities.kernels.compiling import inlined, loop
from liabilities.kernels.lapses import corridor, for_period, lapsed_share, law_of
from liabilities.kernels.rows import add_four, add_row, copy_row, fill_row

_to_tuple: Any = Intrinsic("numba.np.unsafe.ndarray", "to_fixed_tuple")
_FULL, _EURO, _MIXED = UNIT_TERMS - PLAIN_TERMS, EURO_TERMS - UNIT_TERMS, ALL_TERMS - EURO_TERMS
_NO_FULL, _NO_EURO, _NO_MIXED = (0.0,) * _FULL, (0.0,) * _EURO, (0.0,) * _MIXED


@loop
def open_markets(w: Any, markets: Markets, rows: Indices) -> None:
    count = markets.carry.size
    copy_row(markets.carry, w.carry, count)
    copy_row(markets.prices, w.prices, count)
    for row in range(len(markets.growth)):
        copy_row(markets.growth[row], w.growth[row], count)
    for row in rows:
        fill_row(w.totals[row], 0.0, count)


@loop
def open_settlement(w: Any, given: Settlement) -> None:
    count = given.ends.size
    copy_row(given.deflator, w.deflator, count)
    copy_row(given.ends, w.ends, count)
    copy_row(given.fee_rate, w.fee_rate, count)
    copy_row(given.sensible_rate, w.sensible, count)
    copy_row(given.guaranteed_bonus, w.bonus[1], count)
    for s in range(count):
        w.deflated_prices[s] = w.deflator[s] * w.prices[s]


@loop
def open_track(w: Any, k: int, i: int, tracks: Tracks, lapses: Lapses, markets: Markets, is_mixed: bool) -> None:
    """For full terms: its last rates, partial lapses and switches. `i` is one of its cells."""
    count, laws = markets.expected_rate.size, tracks.laws[tracks.product[k]]
    last, expected = markets.last_rates[lapses.row[i]], markets.expected_rate
    for row in range(1 + is_mixed):
        copy_row(markets.last_rates[tracks.last_row[k, row]], w.last_rates[row], count)
    structural = tracks.partial[k]
    if structural < 0:
        fill_row(w.partial, 0.0, count)
    else:
        law, share = law_of(laws[0]), lapses.euro_share[i]
        for s in range(count):
            w.partial[s] = lapsed_share(1.0, structural, share, corridor(last[s] - expected[s], law))
        for_period(w.partial, count, lapses.is_shocked[i], lapses.shock, lapses.length)
    if is_mixed:
        law, structural = law_of(laws[1]), laws[1, 6]
        for s in range(count):
            w.to_units[s] = lapsed_share(1.0, structural, 1.0, corridor(last[s] - expected[s], law))
        for_period(w.to_units, count, False, lapses.shock, lapses.length)


@loop
def open_rates(w: Any, given: Settlement, classes: Indices, guarantees: tuple[float, float], rows: int) -> None:
    for row in range(rows):
        copy_row(given.rates[classes[row]], w.rates[0, row], given.ends.size)
        if len(given.guaranteed_rates):
            copy_row(given.guaranteed_rates[classes[row]], w.rates[1, row], given.ends.size)
        else:
            fill_row(w.rates[1, row], guarantees[row], given.ends.size)


@loop
def move_savings(w: Any, own_rows: Array, first: int, inwards: bool) -> None:
    for run in range(own_rows.shape[0]):
        for row in range(own_rows.shape[1]):
            held, own = own_rows[run, row], w.savings[run, first + row]
            copy_row(held if inwards else own, own if inwards else held, own_rows.shape[2])


@loop
def enter_totals(w: Any, rows: Indices, totals: Array, product: int) -> None:
    for row in rows:
        add_row(w.totals[row], totals[row, product], totals.shape[2])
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
def savings(w: Any, run: int, s: int, has_euros: bool, has_units: bool, is_full: bool) -> Savings:
    x, both = w.savings[run], has_euros and has_units
    euros, paid_in = x[0, s] if has_euros else 0.0, x[1, s] if has_euros and is_full else 0.0
    others = (x[2, s], x[4, s], x[5, s], x[6, s]) if both else (0.0, 0.0, 0.0, 0.0)
    return Savings(euros, paid_in, others[0], x[3, s] if has_units else 0.0, others[1], others[2], others[3])


@inlined
def market(w: Any, s: int, is_mixed: bool, is_full: bool) -> tuple[float, ...]:
    partial, carry, growth = w.partial[s] if is_full else 0.0, w.carry[s] if is_full else 1.0, w.growth
    to_units = w.to_units[s] if is_mixed else 0.0
    return partial, to_units, carry, 1 / carry, growth[0, s], growth[1, s], growth[2, s], growth[3, s], w.prices[s]


@inlined
def leaving(w: Any, s: int, partial: float, is_full: bool) -> Leaving:
    x = w.sums
    counts = (x[6, s], x[7, s]) if is_full else (0.0, 0.0)
    return Leaving(x[0, s], x[1, s], x[2, s], x[3, s] + partial * (x[1, s] + x[4, s]), x[4, s], x[5, s], *counts)


@inlined
def add_paid(rows: Array, first: int, s: int, paid: Paid, is_full: bool) -> None:
    add_four(rows, first, s, paid[0:4])
    add_four(rows, first + 4, s, paid[4:8])
    if is_full:
        add_four(rows, first + 8, s, paid[8:12])
        add_four(rows, first + 12, s, paid[12:16])
        rows[first + 16, s] += paid[16]


@inlined
def set_value(w: Any, event: int, s: int, value: Value, is_full: bool) -> None:
    rows, deflator = w.values[event], w.deflator[s]
    rows[0, s], rows[1, s], rows[2, s] = value[0] * deflator, value[1] * deflator, value[2] * deflator
    if is_full:
        rows[3, s], rows[4, s], rows[5, s] = value[3] * deflator, value[4] * deflator, value[5] * deflator
