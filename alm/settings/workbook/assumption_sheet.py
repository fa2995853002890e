"""The sheet of assumptions: one row for each key, with its value beside it."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_rowcol_to_cell

from alm.errors import Findings, InputError, refuse
from alm.files.header_row import ROWS_SEARCHED
from alm.files.sources import Sheet, is_blank
from alm.settings import Settings
from alm.settings.workbook.cell_values import Cell, looks_like_a_value
from alm.settings.workbook.key_types import Accepted, KeyPath, find_key
from alm.settings.workbook.layout import DEFAULT, KEY, VALUE

_LINE = re.compile(r"""((?:"[^"]*"|[^="])+)=(.*)""", re.DOTALL)  # key = value, as a remedy gives it


class Row(NamedTuple):
    path: KeyPath
    cell: str  # that of its value, such as B7
    value: Any  # None if it is left empty
    place: str  # of its faults
    accepted: Accepted


def header_row(sheet: Sheet) -> int | None:
    """From 0. None if this is no sheet of keys and values."""
    rows = enumerate(sheet.rows[:ROWS_SEARCHED])
    return next((n for n, cells in rows if any(map(KEY.matches, cells)) and any(map(VALUE.matches, cells))), None)


def read_rows(place: str, sheet: Sheet, findings: Findings) -> list[Row]:
    """Every row that names a key, filled or not. `place` is that of the sheet."""
    top = header_row(sheet)
    assert top is not None
    columns, rows = _Columns(place, sheet.rows[top]), []
    for (first, left), (last, right) in sheet.merged:
        if first > top and last > first and left <= columns.value <= right:
            message = "it is merged with the cells below, and only its first row would take the value"
            findings.error(f"{place}, cell {xl_rowcol_to_cell(first, left)}", message, "Unmerge it, and fill each row")
    for number, cells in enumerate(sheet.rows):
        with findings.gathering():
            if number != top and (row := columns.read(number, cells)):
                rows.append(row)
    return rows


class _Columns:
    def __init__(self, place: str, header: list[object]) -> None:
        self._place, self._header = place, header
        keys, values, self._defaults = (
            [n for n, label in enumerate(header) if name.matches(label)] for name in (KEY, VALUE, DEFAULT)
        )
        if len(keys) > 1 or len(values) > 1:
            raise refuse(place, "it has two columns of keys or of values, and one only is read", "Rename the other")
        self.key, self.value = keys[0], values[0]

    def read(self, number: int, cells: list[object]) -> Row | None:
        """None for a heading, a comment or an empty row."""
        written, cell = cells[self.key], cells[self.value]
        text = str(written).strip()
        if text.startswith("#"):
            return None
        if not text:
            if not is_blank(cell):
                raise refuse(self._at(number, self.value), f"{_shown(cell)} has no key", "Write its key in this row")
            return None
        line = _LINE.fullmatch(text)
        key = line[1].strip() if line else text
        (path, accepted), column = find_key(key), self.key if line else self.value
        place = f"{self._at(number, column)}, key {key:.200}"
        reader = Cell(place, path)
        if line and not is_blank(cell):
            raise refuse(place, "it has one value after its = sign, and another beside it", "Keep one of them")
        if not accepted.options and not line and is_blank(cell):
            if not isinstance(written, str) or text.startswith("[") or (path[1:] and path[0] in Settings.model_fields):
                remedy = "Put a whole key in this cell, such as study.horizon, and its value in the next"
                raise refuse(self._at(number, self.key), f"{_shown(written)} is no key, and has no value", remedy)
            return None
        cell = line[2].rsplit("  #", 1)[0] if line else cell
        value = None if is_blank(cell) else reader.value(cell, accepted)
        for stray in self._strays(cells, reader, accepted, value is not None):
            message = f"{_shown(cells[stray])} is not in the column of values, so it would not be read"
            remedy = f"Move it to cell {xl_rowcol_to_cell(number, self.value)}, or clear it"
            if accepted.item:
                remedy += ". A list goes in one cell, with semicolons between its items"
            raise refuse(f"{self._at(number, stray)}, key {key:.200}", message, remedy)
        return Row(path, xl_rowcol_to_cell(number, column), value, place, accepted)

    def _strays(self, cells: list[object], reader: Cell, accepted: Accepted, is_filled: bool) -> Iterator[int]:
        """The other columns that seem to hold the key's value. A filled row may have notes of any kind."""
        for column, cell in enumerate(cells):
            if column in (self.key, self.value) or is_blank(cell):
                continue
            if column in self._defaults:
                is_copied = is_filled and accepted.default is None  # from the row of another key
                if not (is_copied or _is_default(cell, reader, accepted)):
                    yield column
            elif looks_like_a_value(cell, accepted) and (
                not is_filled or column == self.value + 1 or is_blank(self._header[column])
            ):
                yield column

    def _at(self, row: int, column: int) -> str:
        return f"{self._place}, cell {xl_rowcol_to_cell(row, column)}"


def _is_default(cell: object, reader: Cell, accepted: Accepted) -> bool:
    try:
        return bool(reader.value(cell, accepted) == accepted.default)
    except InputError:
        return False


def _shown(cell: object) -> str:
    return f"{cell.strip()!r:.60}" if isinstance(cell, str) else f"{cell!s:.60}"
