"""EIOPA's monthly workbook of term structures, as published.

Everything is found by its label, since sheets and columns move between editions. The date is that of the
curve's own id: the menu's date cell can be stale, as can the shock sheets, which are never read. Some editions
have ids without a date; the menu and the file's name must then agree with the valuation date.
"""

import datetime as dt
import re
from pathlib import Path

import numpy as np
import pandas as pd

from alm.errors import Problem, nearest, refuse
from alm.files.dates import read_dates
from alm.files.form import Form
from alm.files.sources import Input
from alm.files.table import Table
from alm.files.workbook import sheet_names, sheet_rows

_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_CURVE_ID = re.compile(r"[A-Z]+_(\d{1,2})_(\d{1,2})_(\d{4})_")
_ANY_ID = re.compile(r"[A-Z]+_(?:\d{1,2}_\d{1,2}_\d{4}_|\w*LLP_\d)")
_PUBLISHED_NAME = re.compile(r"EIOPA_RFR_(\d{4})(\d\d)(\d\d)", re.IGNORECASE)


def is_eiopa_workbook(source: Input) -> bool:
    return not source.own_sheet and any(name.lower().startswith("rfr_spot") for name in sheet_names(source))


def date_in_name(source: object) -> dt.date | None:
    """That of a workbook named as EIOPA publishes it. The reader checks it against the curve's own."""
    found = _PUBLISHED_NAME.search(Path(source).name) if isinstance(source, str | Path) else None
    try:
        return dt.date(*map(int, found.groups())) if found else None
    except ValueError as error:
        raise refuse(source, "the date in its name is not a date", "Correct the name") from error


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
    id_rows = [number for number, row in enumerate(cells) if any(map(_ANY_ID.match, row))]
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
    dates = _dates(source, curve_id) if _ANY_ID.match(curve_id) else {}
    if not dates:
        remedy += ", under its published name, such as EIOPA_RFR_20251231_Term_Structures.xlsx"
        raise refuse(place_of_id, f"'{curve_id}' is not a curve id with a date", remedy)
    for origin, date in dates.items():
        if date != today.isoformat():
            subject, key = ("study", "study.valuation_date") if in_study else ("valuation", "--date")
            message = f"this curve is dated {date}{origin}, and the {subject} {today}"
            raise refuse(place_of_id, message, f"Use the workbook of the valuation date, or correct {key}")
    message = f"its curve ids have no date, so it is dated {today}{' and'.join(dates)}"
    warning = Problem(source.name, message, "Check that it is the workbook of that month")
    if "" not in dates and warning not in source.findings.warnings:
        source.findings.warnings.append(warning)

    numbered = np.flatnonzero(np.char.isdigit(cells[:, label_column]) & (np.arange(len(cells)) > ufr_row))
    frame = pd.DataFrame({"maturity": cells[numbered, label_column], "rate": cells[numbered, column]}, dtype="str")
    ufr = float(cells[ufr_row, column]) / 100 if re.fullmatch(r"\d+\.?\d*", cells[ufr_row, column]) else None
    return Table(f"{place}, curve {country}", frame, numbered + 1, source.findings, Form()), curve_id, ufr


def _dates(source: Input, curve_id: str) -> dict[str, str]:
    """The curve's date, by the words that say where it is found: none for its own id."""
    if stamp := _CURVE_ID.match(curve_id):
        return {"": f"{stamp[3]}-{stamp[2]:0>2}-{stamp[1]:0>2}"}
    menus = [sheet_rows(source, name) for name in sheet_names(source) if "menu" in name.lower()]
    days = read_dates([str(cell).strip() for rows in menus for row in rows[:5] for cell in row]).values["day-first"]
    in_menu = next((np.datetime64(int(day), "D") for day in days[~np.isnan(days)]), None)
    dates = {" by its menu": in_menu, " by its file name": date_in_name(source.name)}
    return {origin: str(date) for origin, date in dates.items() if date is not None}
