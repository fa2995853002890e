"""The lapse rates of one cell, as a *law*: a structural rate, a factor, and a row of `w.dynamic`."""

from typing import Any

from liabilities.kernels.arrays import LANES, Cells, Lapses, Markets, Tracks
from liabilities.kernels.compiling import inlined, loop
from liabilities.kernels.lanes import load, store
from liabilities.kernels.lapses import for_period, lapse_rate
from liabilities.kernels.rows import bring_row
from liabilities.kernels.workspace import follow_corridor

Law = tuple[float, float, int]
_PARTIAL, _FREE = 2, 3  # rows of `w.dynamic`. Total lapses have the first two; each of these three has a free one


@inlined
def rate_of(w: Any, law: Law, s: int) -> float:
    return lapse_rate(law[0], law[1], load(w.dynamic, (law[2], s)))


@inlined
def total_law(w: Any, lapses: Lapses, markets: Markets, i: int, place: int) -> Law:
    """`place` is 0, or 1 for the second of a pair."""
    row = lapses.row[i]
    at = 0 if w.brought[0] == row else place
    if w.brought[at] != row:
        bring_row(markets.dynamic[row], w.dynamic[at])
        w.brought[at] = row
    return _of_period(w, (lapses.rate[i], lapses.euro_share[i], at), _FREE + place, lapses, i, markets.carry.size)


@inlined
def partial_law(w: Any, cells: Cells, lapses: Lapses, tracks: Tracks, markets: Markets, k: int, i: int) -> Law:
    """If no scenario changes them: the period's rate, what earlier ones have left, and −1."""
    if not cells.withdrawal.size or cells.withdrawal[i] < 0:
        return cells.partial[i], cells.left[i], -1
    if w.brought[_PARTIAL] != lapses.row[i]:
        follow_corridor(w, w.dynamic[_PARTIAL], markets.last_rates[lapses.row[i]], tracks.laws[tracks.product[k], 0])
        w.brought[_PARTIAL] = lapses.row[i]
    law = cells.withdrawal[i], lapses.euro_share[i], _PARTIAL
    return _of_period(w, law, _FREE + _PARTIAL, lapses, i, markets.carry.size)


@inlined
def _of_period(w: Any, law: Law, free: int, lapses: Lapses, i: int, count: int) -> Law:
    """After a shock, or in a short period, the rates are not a plain sum. They are then worked out in a free row."""
    if not lapses.is_shocked[i] and lapses.length >= 1:
        return law
    _work_out(w, law, free, count, lapses.is_shocked[i], lapses.shock, lapses.length)
    return 0.0, 1.0, free


@loop
def _work_out(w: Any, law: Law, free: int, count: int, is_shocked: bool, shock: Any, length: float) -> None:
    for s in range(0, count, LANES):
        store(w.dynamic, (free, s), rate_of(w, law, s))
    for_period(w.dynamic[free], count, is_shocked, shock, length)
