"""The two passes over the tracks of one kind. A flag is None for false, which is then known when they are compiled."""

from typing import Any

from esg.arrays import Array, Indices
from liabilities.kernels import contract, workspace
from liabilities.kernels.amounts import ALL_PAID, CREDITED_AT, FIRST_UNIT, HOLDINGS_AT, SUMS, Leaving, Terms
from liabilities.kernels.arrays import DEATH, LAPSE, STAY, TERM, Cells, Lapses, Markets, Settlement, State, Tracks
from liabilities.kernels.cells import add_cells, advance_cells, has_ended, settle_cells, settle_plain_cells
from liabilities.kernels.compiling import inlined, kernel
from liabilities.kernels.rows import add_four, add_row, copy_row

Flag = bool | None
Period = tuple[State, Cells, Lapses, Tracks, Markets]


@kernel
def measure_exits(
    period: Period, rows: Indices, totals: Array, bases: Array, work: Any, units: Flag, full: Flag
) -> None:
    """First pass, over tracks that hold euros: add to these `rows` of `totals` (field of Measured, product, scenario).

    Also adds to `bases` (real then perhaps guaranteed, rate class, scenario): what each class's rate applies to.
    """
    state, cells, lapses, tracks, markets = period
    w, count, has_units, is_full = work[0], markets.carry.size, units is not None, full is not None
    workspace.open_markets(w, markets, rows)
    for k in range(tracks.product.size):
        if not has_ended(cells, k):
            t = workspace.terms(tracks.terms[k], True, has_units, is_full)
            add_cells(w, state.persistency, cells, lapses, markets.dynamic, k, is_full, t)
            for field in range((SUMS if is_full else SUMS - 2) if tracks.slot[k] else 0):
                copy_row(w.sums[field], state.sums[tracks.slot[k], field], count)
            if full is not None:
                workspace.open_track(w, k, cells.bounds[k], tracks, lapses, markets, has_units)
            workspace.move_savings(w, state.savings[k], 0, True)
            target = markets.targets[tracks.target_row[k]]
            for s in range(count):
                _measure(w, s, target[s], t, has_units, is_full)
            for run in range(len(bases)):
                for row in range(1 + has_units):
                    add_row(w.bases[run, row], bases[run, tracks.rate_class[k, row]], count)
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
    w, count, has_euros, has_units, is_full = (
        work[0],
        markets.carry.size,
        euros is not None,
        units is not None,
        full is not None,
    )
    workspace.open_markets(w, markets, rows)
    workspace.open_settlement(w, given)
    for k in range(tracks.product.size):
        if k == 0 or tracks.product[k] != tracks.product[k - 1]:
            copy_row(given.bonus[tracks.product[k]], w.bonus[0], count)
        if not has_ended(cells, k):
            t, first_row = (
                workspace.terms(tracks.terms[k], has_euros, has_units, is_full),
                0 if has_euros else FIRST_UNIT,
            )
            for field in range((SUMS if is_full else SUMS - 2) if tracks.slot[k] else 0):
                copy_row(state.sums[tracks.slot[k], field], w.sums[field], count)
            if not tracks.slot[k]:
                add_cells(w, state.persistency, cells, lapses, markets.dynamic, k, is_full, t)
            if full is not None:
                workspace.open_track(w, k, cells.bounds[k], tracks, lapses, markets, has_euros and has_units)
            if euros is not None:
                workspace.open_rates(w, given, tracks.rate_class[k], (t.guarantee, t.later_guarantee), 1 + has_units)
            else:
                copy_row(markets.growth[tracks.holding[k]], w.growth[0], count)
            workspace.move_savings(w, state.savings[k], first_row, True)
            for s in range(count if len(values) else 0):
                _value(w, s, t, given.is_last, has_euros, has_units, is_full)
            for s in range(count):
                _credit(w, s, t, given.is_last, has_euros, has_units, is_full)
            if euros is None:
                held = w.totals[HOLDINGS_AT + tracks.holding[k]]
                for s in range(count):
                    held[s] += w.sums[4, s] * w.savings[0, FIRST_UNIT, s]
            workspace.move_savings(w, state.savings[k], first_row, False)
            if not len(values):
                advance_cells(w, state, cells, lapses, markets.dynamic, k, t)
            elif full is None:
                settle_plain_cells(w, state, cells, lapses, markets.dynamic, k, t, given.date, values)
            else:
                settle_cells(w, state, cells, lapses, markets.dynamic, k, t, given.date, values)
        if k + 1 == tracks.product.size or tracks.product[k + 1] != tracks.product[k]:
            workspace.enter_totals(w, rows, totals, tracks.product[k])


@inlined
def _measure(w: Any, s: int, target: float, t: Terms, has_units: bool, is_full: bool) -> None:
    real, sure = (
        workspace.savings(w, 0, s, True, has_units, is_full),
        workspace.savings(w, 1, s, True, has_units, is_full),
    )
    market, rates = workspace.market(w, s, has_units, is_full), (target, w.last_rates[0, s], w.last_rates[1, s])
    found, bases = contract.measured(real, sure, workspace.leaving(w, s, market[0], is_full), rates, market, t)
    add_four(w.totals, 0, s, found[0:4])
    add_four(w.totals, 4, s, found[4:8])
    w.totals[8, s] += found[8]
    w.bases[0, 0, s], w.bases[1, 0, s] = bases[0], bases[2]
    if is_full:
        add_four(w.totals, 9, s, found[9:13])
        add_four(w.totals, 12, s, (0.0, found[13], found[14], found[15]))
    if has_units:
        w.bases[0, 1, s], w.bases[1, 1, s] = bases[1], bases[3]


@inlined
def _period(w: Any, s: int, t: Terms, is_last: float, has_euros: bool, has_units: bool, is_full: bool) -> Any:
    market = workspace.market(w, s, has_euros and has_units, is_full)
    rates = w.rates[0, 0, s], w.rates[0, 1, s]
    opening = workspace.savings(w, 0, s, has_euros, has_units, is_full)
    exit_rates = contract.exit_rates_of(w.last_rates[0, s], w.last_rates[1, s], t)
    real, euros, units, bases = contract.period(opening, rates, exit_rates, market, t)
    sure, promised = (
        workspace.savings(w, 1 if has_euros else 0, s, has_euros, has_units, is_full),
        (w.rates[1, 0, s], w.rates[1, 1, s]),
    )
    sure, sure_euros, sure_units, _ = contract.period(sure, promised, (t.guarantee, t.later_guarantee), market, t)
    sides, end = (
        (euros, units, sure_euros, sure_units),
        (market[2], w.ends[s], is_last, w.bonus[0, s], w.bonus[1, s], w.fee_rate[s]),
    )
    return sides, end, market[0], (opening, real, sure), rates, bases


@inlined
def _credit(w: Any, s: int, t: Terms, is_last: float, has_euros: bool, has_units: bool, is_full: bool) -> None:
    sides, end, partial, (opening, real, sure), rates, bases = _period(w, s, t, is_last, has_euros, has_units, is_full)
    (euros, units, sure_euros, sure_units), who = sides, workspace.leaving(w, s, partial, is_full)
    if has_euros:
        workspace.add_paid(w.totals, 0, s, contract.paid_by(euros, who, t), is_full)
        credited, present = (
            (who.dying + who.lapsing + who.withdrawing) * (1 - t.is_mid_year),
            who.staying + who.maturing,
        )
        absurd = (credited * opening.euros + present * bases[0]) * contract.above(rates[0] - w.sensible[s], 0.0)
        absurd += (credited * opening.later + present * bases[1]) * contract.above(rates[1] - w.sensible[s], 0.0)
        interest, guaranteed = (
            who.staying * (real.euros * rates[0] + real.later * rates[1]),
            contract.value_of(sides, who, t, end)[1],
        )
        add_four(w.totals, CREDITED_AT, s, (interest, absurd, guaranteed[0], guaranteed[1]))
        w.savings[0, 0, s], w.savings[1, 0, s] = real.euros, sure.euros
        if is_full:
            w.totals[CREDITED_AT + 4, s] += guaranteed[2]
            w.savings[0, 1, s], w.capital[0, s] = real.paid_in, (euros.closing + units.closing) * t.converted
            w.capital[1, s] = (sure_euros.closing + sure_units.closing) * t.converted
    if has_units:
        workspace.add_paid(w.totals, ALL_PAID, s, contract.paid_by(units, who, t), is_full)
        w.savings[0, FIRST_UNIT, s] = real.equity
    if has_euros and has_units:
        x, y, staying = w.savings[0], w.savings[1], who.staying
        x[2, s], x[3, s], x[4, s], x[5, s], x[6, s] = real[2:7]
        y[2, s], y[3, s], y[4, s], y[5, s], y[6, s] = sure[2:7]
        add_four(w.totals, HOLDINGS_AT, s, (staying * real[3], staying * real[4], staying * real[5], staying * real[6]))


@inlined
def _value(w: Any, s: int, t: Terms, is_last: float, has_euros: bool, has_units: bool, is_full: bool) -> None:
    """To stay is valued against a lapse, so that a cell needs its persistency before and after, and no more."""
    sides, end, partial = _period(w, s, t, is_last, has_euros, has_units, is_full)[:3]
    workspace.set_value(w, DEATH, s, contract.value_of(sides, _only(1.0, 0.0, 0.0, 0.0, 0.0), t, end)[0], is_full)
    workspace.set_value(w, STAY, s, contract.value_of(sides, _only(0.0, 0.0, -1.0, partial, 1.0), t, end)[0], is_full)
    if is_full:
        workspace.set_value(w, LAPSE, s, contract.value_of(sides, _only(0.0, 0.0, 1.0, 0.0, 0.0), t, end)[0], True)
        workspace.set_value(w, TERM, s, contract.value_of(sides, _only(0.0, 1.0, -1.0, partial, 0.0), t, end)[0], True)


@inlined
def _only(dying: float, maturing: float, lapsing: float, withdrawing: float, staying: float) -> Leaving:
    return Leaving(dying, maturing, lapsing, withdrawing, staying, 0.0, 0.0, 0.0)
