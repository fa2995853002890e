"""The two passes over the tracks of one kind. A flag is None for false, which is then known when they are compiled."""

from typing import Any

from esg.arrays import Array, Indices
from liabilities.kernels import contract, workspace
from liabilities.kernels.amounts import (
    ALL_PAID,
    CREDITED_AT,
    HOLDINGS_AT,
    PLAIN_MEASURED,
    PLAIN_PAID,
    Leaving,
    Paid,
    Terms,
)
from liabilities.kernels.arrays import DEATH, LANES, LAPSE, STAY, TERM, Period, Settlement
from liabilities.kernels.cells import add_cells, has_ended, settle_cells
from liabilities.kernels.compiling import inlined, kernel
from liabilities.kernels.lanes import above, add, aligned, load, spread, store
from liabilities.kernels.rows import add_row, bring_row

Flag = bool | None


@kernel
def measure_exits(
    period: Period, rows: Indices, totals: Array, bases: Array, work: Any, units: Flag, full: Flag
) -> None:
    """First pass, over tracks that hold euros: add to these `rows` of `totals` (field of Measured, product, scenario).

    Also adds to `bases` (real then perhaps guaranteed, rate class, scenario): what each class's rate applies to.
    """
    state, cells, lapses, tracks, markets = period
    w, count, has_units, is_full = aligned(work[0]), markets.carry.size, units is not None, full is not None
    workspace.open_markets(w, markets, rows)
    target = -1
    for k in range(tracks.product.size):
        if not has_ended(cells, k):
            t, sums = workspace.terms(tracks.terms[k], True, has_units, is_full), state.sums[tracks.slot[k]]
            add_cells(w, sums, period, k, is_full, t.exit_cost + t.premium_cost > 0)
            if full is not None:
                workspace.open_track(w, k, cells.bounds[k], tracks, lapses, markets.last_rates, has_units)
            if target != tracks.target_row[k]:
                target = tracks.target_row[k]
                bring_row(markets.targets[target], w.target)
            for s in range(0, count, LANES):
                _measure(w, state.savings[k], sums, s, t, has_units, is_full)
            for run in range(len(bases)):
                for row in range(1 + has_units):
                    add_row(w.bases[run, row], bases[run, tracks.rate_class[k, row]])
        if k + 1 == tracks.product.size or tracks.product[k + 1] != tracks.product[k]:
            workspace.enter_totals(w, rows, totals, tracks.product[k])


@kernel
def credit(
    period: Period,
    given: Settlement,
    rows: Indices,
    totals: Array,
    values: Array,
    work: Any,
    euros: Flag,
    units: Flag,
    full: Flag,
) -> None:
    """Second pass: credit, pay and remove the lapses. Adds to these `rows` of `totals` (row, product, scenario).

    Sets `values` (cell, event, measure), unless it is empty: see `weights.py`.
    """
    state, cells, lapses, tracks, markets = period
    w, count = aligned(work[0]), markets.carry.size
    kind = has_euros, has_units, is_full = euros is not None, units is not None, full is not None
    workspace.open_markets(w, markets, rows)
    workspace.open_settlement(w, given)
    is_valued, goes_on = len(values) > 0, not (given.is_last or workspace.has_any(given.ends))
    for k in range(tracks.product.size):
        if k == 0 or tracks.product[k] != tracks.product[k - 1]:
            bring_row(given.bonus[tracks.product[k]], w.bonus[0])
        if not has_ended(cells, k):
            t, sums = workspace.terms(tracks.terms[k], has_euros, has_units, is_full), state.sums[tracks.slot[k]]
            if not tracks.slot[k]:
                add_cells(w, sums, period, k, is_full, t.exit_cost + t.premium_cost > 0)
            if full is not None:
                workspace.open_track(w, k, cells.bounds[k], tracks, lapses, markets.last_rates, has_euros and has_units)
            if euros is not None:
                workspace.open_rates(w, given, tracks.rate_class[k], (t.guarantee, t.later_guarantee), 1 + has_units)
            else:
                bring_row(markets.growth[tracks.holding[k]], w.growth[0])
            deferred, defers = state.deferred[tracks.slot[k]], goes_on and tracks.slot[k] > 0
            for s in range(0, count, LANES):
                sides, end = _credit(w, state.savings[k], sums, s, t, given, tracks.holding[k], kind)
                if is_valued:
                    _value(w, deferred, s, sides, t, end, defers, is_full)
            settle_cells(w, period, k, t, has_units, defers, given.date, values)
        if k + 1 == tracks.product.size or tracks.product[k + 1] != tracks.product[k]:
            workspace.enter_totals(w, rows, totals, tracks.product[k])


@inlined
def _measure(w: Any, held: Array, sums: Array, s: int, t: Terms, has_units: bool, is_full: bool) -> None:
    real = workspace.savings(held[0], s, True, has_units, is_full)
    sure = workspace.savings(held[1], s, True, has_units, is_full)
    market, rates = workspace.market(w, s, has_units, is_full), (load(w.target, s), *workspace.pair(w.last_rates, s))
    found, bases = contract.measured(real, sure, workspace.leaving(sums, s, market[0], is_full), rates, market, t)
    add(w.totals, (0, s), found[:PLAIN_MEASURED])
    if is_full:
        add(w.totals, (PLAIN_MEASURED, s), found[PLAIN_MEASURED:])
    for row in range(1 + has_units):
        store(w.bases, (0, row, s), bases[row])
        store(w.bases, (1, row, s), bases[2 + row])


@inlined
def _credit(w: Any, held: Array, sums: Array, s: int, t: Terms, given: Settlement, holding: int, kind: Any) -> Any:
    """Returns what `contract.value_of` needs."""
    has_euros, has_units, is_full = kind
    market = workspace.market(w, s, has_euros and has_units, is_full)
    who, rates = workspace.leaving(sums, s, market[0], is_full), workspace.pair(w.rates[0], s)
    opening = workspace.savings(held[0], s, has_euros, has_units, is_full)
    exit_rates = contract.exit_rates_of(load(w.last_rates, (0, s)), load(w.last_rates, (1, s)), t)
    real, euros, units, bases = contract.period(opening, rates, exit_rates, market, t)
    sure = workspace.savings(held[1], s, True, has_units, is_full) if has_euros else opening
    least = spread(t.guarantee), spread(t.later_guarantee)
    sure, sure_euros, sure_units, _ = contract.period(sure, workspace.pair(w.rates[1], s), least, market, t)
    sides, bonus = (euros, units, sure_euros, sure_units), workspace.pair(w.bonus, s)
    end = (market[2], load(w.ends, s), spread(given.is_last), *bonus, load(w.fee_rate, s), spread(given.date))

    if has_euros and has_units:
        store(held, (0, 0, s), real)
        store(held, (1, 0, s), sure.euros)
        store(held, (1, 2, s), sure[2:])
        staying = who.staying
        add(w.totals, (HOLDINGS_AT, s), (staying * real[3], staying * real[4], staying * real[5], staying * real[6]))
    elif has_euros:
        store(held, (0, 0, s), real.euros)
        store(held, (1, 0, s), sure.euros)
        if is_full:
            store(held, (0, 1, s), real.paid_in)
    else:
        store(held, (0, 0, s), real.equity)
        add(w.totals, (HOLDINGS_AT + holding, s), who.staying * real.equity)

    if has_euros:
        _add_paid(w, 0, s, contract.paid_by(euros, who, t), is_full)
        credited, present = (
            (who.dying + who.lapsing + who.withdrawing) * (1 - t.is_mid_year),
            who.staying + who.maturing,
        )
        absurd = (credited * opening.euros + present * bases[0]) * above(rates[0] - load(w.sensible, s), 0.0)
        absurd += (credited * opening.later + present * bases[1]) * above(rates[1] - load(w.sensible, s), 0.0)
        interest = who.staying * (real.euros * rates[0] + real.later * rates[1])
        guaranteed = contract.value_of(sides, who, t, end)[1]
        add(w.totals, (CREDITED_AT, s), (interest, absurd, guaranteed[0], guaranteed[1]))
        if is_full:
            add(w.totals, (CREDITED_AT + 4, s), guaranteed[2])
            capital, promised = euros.closing + units.closing, sure_euros.closing + sure_units.closing
            store(w.capital, (0, s), (capital * t.converted, promised * t.converted))
    if has_units:
        _add_paid(w, ALL_PAID, s, contract.paid_by(units, who, t), is_full)
    return sides, end


@inlined
def _add_paid(w: Any, first: int, s: int, paid: Paid, is_full: bool) -> None:
    add(w.totals, (first, s), paid[:PLAIN_PAID])
    if is_full:
        add(w.totals, (first + PLAIN_PAID, s), paid[PLAIN_PAID:ALL_PAID])


@inlined
def _value(w: Any, deferred: Array, s: int, sides: Any, t: Terms, end: Any, defers: bool, is_full: bool) -> None:
    """To stay is valued against a lapse, so that a cell needs its persistency before and after, and no more."""
    nil, one, back, deflator = spread(0.0), spread(1.0), spread(-1.0), load(w.deflator, s)
    partial = load(w.partial, s) if is_full else nil
    death = contract.value_of(sides, Leaving(one, nil, nil, nil, nil, nil, nil, nil), t, end)[0]
    stay = contract.value_of(sides, Leaving(nil, nil, back, partial, one, nil, nil, nil), t, end)[0]
    if t.penalty:
        lapse = contract.value_of(sides, Leaving(nil, nil, one, nil, nil, nil, nil, nil), t, end)[0]
        for field in range(len(lapse)):
            store(w.values, (LAPSE, field, s), lapse[field] * deflator + load(deferred, (field, s)))
    if is_full:
        term = contract.value_of(sides, Leaving(nil, one, back, partial, nil, nil, nil, nil), t, end)[0]
        for field in range(len(term)):
            store(w.values, (TERM, field, s), term[field] * deflator)
    for field in range(len(death)):
        store(w.values, (DEATH, field, s), death[field] * deflator + load(deferred, (field, s)))
        store(deferred, (field, s), stay[field] * deflator if defers else nil)
        if not defers:
            store(w.values, (STAY, field, s), stay[field] * deflator)
