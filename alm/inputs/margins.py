"""The rows of a table that are not data: blank rows, notes at its foot, and totals."""

import re
from itertools import islice

import numpy as np

from alm.inputs.cells import Cells
from alm.inputs.conventions import numbers_of
from alm.inputs.table import Table
from alm.inputs.vocabulary import AMOUNTS
from esg.arrays import Array, Mask

TOTAL = re.compile(r"(?i)^(?:sous.?|sub.?|grand )?(?:total|totals|totaux|somme|sum|ensemble)(?:[ :(]|$)")
_MOST_NOTES = 20


def without_margins(table: Table) -> Table:
    """Before any column is read. A total that is not recognised is left as a fault of the table."""
    table = _without_notes(table.without(_blank(table)))
    amounts = [column for column in AMOUNTS if table.header.has_one(column)]
    if amounts and len(table) > 1:
        table = _without_total(table, amounts)
    if amounts and table.header.has_one("id") and not table["id"].is_numeric:
        _reject_totals(table, amounts)
    return table


def _quickest_first(table: Table) -> list[Cells]:
    return sorted(table.cells, key=lambda cells: not cells.is_numeric)


def _blank(table: Table) -> Mask:
    blank = np.ones(len(table), dtype=bool)
    for cells in _quickest_first(table):
        if not (blank := blank & cells.blank).any():
            break
    return blank


def _without_notes(table: Table) -> Table:
    """A note is one cell of text at the foot, below a blank row or a first note that starts with `#`."""
    first = len(table)
    for row in range(len(table) - 1, max(0, len(table) - 1 - _MOST_NOTES), -1):
        filled = list(islice((cells for cells in _quickest_first(table) if not cells.blank[row]), 2))
        if len(filled) > 1 or not any(map(str.isalpha, text := filled[0].at(row))):
            break
        if table.row_numbers[row] > table.row_numbers[row - 1] + 1 or text.startswith("# "):
            first, note = row, text
    if first < len(table):
        message = f"the foot of the table, from '{note:.60}', is taken for notes and left out"
        table.findings.warn(f"{table.name}, row {table.row_numbers[first]}", message, "Check that it holds no data")
    return table.without(np.arange(len(table)) >= first)


def _without_total(table: Table, amounts: list[str]) -> Table:
    """The last row is a total if each amount that it gives is the sum of those above, and it names no item."""
    last = len(table) - 1
    given = [values for column in amounts if not np.isnan((values := _values(table, column))[last])]
    if not any(values[last] for values in given) or not all(_ties(np.nansum(v[:last]), v[last]) for v in given):
        return table
    place = f"{table.name}, row {table.row_numbers[last]}"
    identifier = table["id"].at(last) if table.header.has_one("id") else None
    unnamed = all(table[column].blank[last] for column in ("id", "sex", "kind") if table.header.has_one(column))
    if (identifier == "" and unnamed) or TOTAL.match(identifier or table.cells[0].at(last)):
        table.findings.warn(place, "it is the total of the rows above, and is left out", "Remove it to confirm that")
        return table.without(np.arange(len(table)) == last)
    if last > 1 and len(given) > 1:
        table.findings.warn(place, "its amounts are the sums of those above, and it is valued", "Remove it if a total")
    return table


def _reject_totals(table: Table, amounts: list[str]) -> None:
    """An asset may be a share or a bond of Total: it is a subtotal only if it adds up the lines just above it."""
    labelled = table["id"].text.str.contains(TOTAL.pattern).to_numpy(copy=True)
    if labelled.any() and "market_value" in amounts and table.header.has_one("kind"):
        values, kinds = np.nan_to_num(_values(table, "market_value")), table["kind"]
        for row in np.flatnonzero(labelled & ~kinds.blank):
            labelled[row] = _ties(np.cumsum(values[:row][::-1]), values[row]).any()
    message = "is a subtotal, or a total that is not the sum of the rows above"
    table.reject("id", labelled, message, "Check that no row is missing, then remove it; if it is an item, rename it")


def _values(table: Table, column: str) -> Array:
    return np.clip(numbers_of(table, table[column]).values, -1e100, 1e100)  # so that no sum overflows


def _ties(sums: Array | float, total: float) -> Mask:
    """To the rounding of the amounts shown."""
    return np.asarray(np.abs(sums - total) <= min(0.5, 1e-3 * abs(total)) + 1e-6 * abs(total))
