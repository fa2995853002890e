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
    labels, used = table.header.labels, [n for n, cells in enumerate(table.cells) if not cells.blank.all()]
    side = table.header.find("expiry") or used[0]
    periods = [n for n in range(len(labels)) if n != side and _PERIOD.fullmatch(labels[n])]
    if "volatility" in table or not periods:
        return table
    filled = ~np.column_stack([table.cells[n].missing for n in periods])
    if not filled.any():
        raise refuse(table.name, "this matrix holds no quote", "Fill in its volatilities")
    if _rows_are_expiries(table, labels[side]):
        down, across, (rows, places) = "expiry", "tenor", np.nonzero(filled)
    else:
        down, across, (places, rows) = "tenor", "expiry", np.nonzero(filled.T)

    cells = np.column_stack([column.stored.to_numpy(dtype=object) for column in table.cells])
    columns, others = np.array(periods)[places], [n for n in used if n != side and n not in periods]
    headers = [labels[n] for n in columns]
    quotes = pd.DataFrame({down: cells[rows, side], across: headers, "volatility": cells[rows, columns]})
    beside = pd.DataFrame(cells[rows][:, others], columns=[labels[n] for n in others])  # a strike, say, or remarks
    origins = dict.fromkeys((across, "volatility"), headers)
    frame = pd.concat([quotes, beside], axis=1)
    return Table(table.name, frame, table.row_numbers[rows], table.findings, table.form, origins)


def _rows_are_expiries(table: Table, corner: str) -> bool:
    """A corner that says "Tenor" may head the labels below it, or those beside it."""
    if (stated := table.form.get("matrix_rows")) is None and _TENOR_FIRST.match(
        match_key(corner).removeprefix("swaption")
    ):
        remedy = "Put expiries down the side and write 'expiry' in the corner"
        remedy = table.form.advice(remedy, "matrix_rows", '"expiry" or "tenor"')
        raise refuse(table.name, f"the corner '{corner}' does not settle whether rows are expiries or tenors", remedy)
    return bool(stated != "tenor")
