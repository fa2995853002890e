"""EIOPA's monthly workbook of term structures, as published.

Everything is found by its label, since sheets and columns move between editions. The date is that of the
curve's own id: the menu's date cell can be stale, as can the shock sheets, which are never read.
"""

import datetime as dt
import re

import numpy as np
import pandas as pd

from alm.errors import nearest, refuse
from alm.files.form import Form
from alm.files.sources import Input
from alm.files.table import Table
from alm.files.workbook import sheet_names, sheet_rows

_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_CURVE_ID = re.compile(r"[A-Z]+_(\d{1,2})_(\d{1,2})_(\d{4})_")


def is_eiopa_workbook(source: Input) -> bool:
    return any(name.lower().startswith("rfr_spot") for name in sheet_names(source))


def read_eiopa(source: Input, country: str, with_va: bool, today: dt.date) -> tuple[Table, str, float | None]:
    """The `maturity, rate` table of one country's curve, that curve's id, and its ultimate forward rate."""
    sheets, in_study = {name.lower(): name for name in sheet_names(source)}, bool(source.form.table)
    remedy = "Use the Term_Structures workbook as EIOPA publishes it"
    if (sheet := sheets.get(_SHEETS[with_va].lower())) is None:
        raise refuse(source.name, f"it has no sheet {_SHEETS[with_va]}", remedy)
    place, rows = f"{source.name}, sheet {sheet}", sheet_rows(source, sheet)
    cells = np.array([[str(cell).strip() for cell in row] for row in rows], dtype=str, ndmin=2)
    lowered = np.char.lower(cells)

    labels = np.argwhere(lowered == "ufr")
    id_rows = [number for number, row in enumerate(cells) if any(map(_CURVE_ID.match, row))]
    if not (labels.size and id_rows and id_rows[0] > 0):
        raise refuse(place, "its curve ids and its UFR label cannot be found", remedy)
    id_row, (ufr_row, label_column) = id_rows[0], labels[0]
    if not (found := np.flatnonzero(lowered[id_row - 1] == country.lower())).size:
        match = nearest(country, cells[id_row - 1].tolist()) or "Euro"
        remedy = f"Set {'market.country' if in_study else '--country'}, say to '{match}'"
        raise refuse(f"{place}, row {id_row}", f"it has no curve '{country}'", remedy)
    column = found[0]

    curve_id = str(cells[id_row, column])
    place_of_id = f"{place}, row {id_row + 1}, column {country}"
    if (stamp := _CURVE_ID.match(curve_id)) is None:
        raise refuse(place_of_id, f"'{curve_id}' is not a curve id with a date", remedy)
    day, month, year = map(int, stamp.groups())
    if (year, month, day) != (today.year, today.month, today.day):
        raise refuse(
            place_of_id,
            f"this curve is dated {year}-{month:02}-{day:02}, and the {'study' if in_study else 'valuation'} {today}",
            f"Use the workbook of the valuation date, or correct {'study.valuation_date' if in_study else '--date'}",
        )

    numbered = np.flatnonzero(np.char.isdigit(cells[:, label_column]) & (np.arange(len(cells)) > ufr_row))
    frame = pd.DataFrame({"maturity": cells[numbered, label_column], "rate": cells[numbered, column]}, dtype="str")
    ufr = float(cells[ufr_row, column]) / 100 if re.fullmatch(r"\d+\.?\d*", cells[ufr_row, column]) else None
    return Table(f"{place}, curve {country}", frame, numbered + 1, source.findings, Form()), curve_id, ufr
