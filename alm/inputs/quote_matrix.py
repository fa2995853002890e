"""Swaption volatilities as a matrix: a row per expiry, a column per tenor."""

import re

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.inputs.header import match_key
from alm.inputs.table import Table

_PERIOD = re.compile(r"[0-9]+(?:[.,][0-9]+)?\s*[^\W\d_]*")
_TENOR_FIRST = re.compile(r"tenor|swap|duree|sousjacent")


def unrolled(table: Table) -> Table:
    """A table of `expiry, tenor, volatility`, with a row for each filled cell. Any other table is left as it is."""
    used = [n for n, cells in enumerate(table.cells) if not cells.blank.all()]
    labels = [table.header.labels[n] for n in used]
    if len(used) < 2 or "volatility" in table or not any(map(_PERIOD.fullmatch, labels[1:])):
        return table
    side, *columns = (table.cells[n] for n in used)
    filled = ~np.column_stack([cells.missing for cells in columns])
    if not filled.any():
        raise refuse(table.name, "this matrix holds no quote", "Fill in its volatilities")
    rows, places = np.nonzero(filled)
    down, across = ("expiry", "tenor") if _rows_are_expiries(table, labels[0]) else ("tenor", "expiry")
    if down == "tenor":
        places, rows = np.nonzero(filled.T)
    quotes = np.column_stack([cells.stored.to_numpy(dtype=object) for cells in columns])[rows, places]
    headers = [labels[1 + place] for place in places]
    frame = pd.DataFrame({down: side.stored.to_numpy(dtype=object)[rows], across: headers, "volatility": quotes})
    return Table(table.name, frame, table.row_numbers[rows], table.findings, table.form, headers)


def _rows_are_expiries(table: Table, corner: str) -> bool:
    """A corner that says "Tenor" may head the labels below it, or those beside it."""
    if (stated := table.form.get("matrix_rows")) is None and _TENOR_FIRST.match(
        match_key(corner).removeprefix("swaption")
    ):
        remedy = "Put expiries down the side and write 'expiry' in the corner"
        remedy = table.form.advice(remedy, "matrix_rows", '"expiry" or "tenor"')
        raise refuse(table.name, f"the corner '{corner}' does not settle whether rows are expiries or tenors", remedy)
    return bool(stated != "tenor")
