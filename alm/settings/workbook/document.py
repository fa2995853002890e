"""From a workbook to the same nested keys as a study file gives."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from alm.errors import Findings, InputError, Problem, nearest, refuse
from alm.files.form import Form
from alm.files.header import known_columns, match_key
from alm.files.sources import Sheet, is_blank, read_bytes
from alm.files.workbook import Book
from alm.settings import STUDY_FORMAT
from alm.settings.column_names import VOCABULARY
from alm.settings.workbook.assumption_sheet import Row, header_row, read_rows
from alm.settings.workbook.layout import ASSUMPTIONS, GUIDE, OWN, TABLE_SHEETS, WORKINGS, Name
from alm.settings.workbook.nesting import nested

_SECTIONS = ("study", "data", "market", "scenarios")  # that every study has


class StudyWorkbook:
    def __init__(self, path: Path) -> None:
        self.path, self._book = path, Book(str(path), read_bytes(path))
        self._assumptions = self._book.sheet(name) if (name := self.sheet_of(ASSUMPTIONS)) else Sheet([], [])

    @property
    def is_a_study(self) -> bool:
        """Whether it has a sheet of assumptions, and not only tables."""
        return header_row(self._assumptions) is not None

    def check_not_spoilt(self) -> None:
        """For one that is no study: it may have been one."""
        if self.sheet_of(GUIDE):
            message = "it has no sheet Assumptions with the headers Key and Value"
            raise refuse(self.path, message, "Put them back, or copy that sheet from what alm init --blank writes")

    def sheet_of(self, name: Name) -> str | None:
        """As the workbook spells it."""
        found = [each for each in self._book.names if name.matches(each) and not each.startswith(WORKINGS)]
        if len(found) > 1:
            message = f"its sheets '{found[0]}' and '{found[1]}' stand for the same table"
            raise refuse(self.path, message, "Keep one, or start the name of the other with _")
        return found[0] if found else None

    def place_of(self, name: Name) -> str:
        return f"{self.path}, sheet {self.sheet_of(name) or name.en}"

    def rows(self, findings: Findings) -> list[Row]:
        return read_rows(self.place_of(ASSUMPTIONS), self._assumptions, findings)

    def document(self) -> dict[str, Any]:
        """A table's sheet is part of it once it has rows. Any other filled sheet must be named by a key."""
        findings = Findings()
        rows = self.rows(findings)
        document = {"format": STUDY_FORMAT, **{name: {} for name in _SECTIONS}, **nested(rows, findings)}
        named = {match_key(sheet) for sheet in self._named_sheets(document)}
        for table, (name, keys) in TABLE_SHEETS.items():
            if not (sheet := self.sheet_of(name)) or not _has_rows(self._book.sheet(sheet), table):
                continue
            taken = [_take(document, key, OWN + sheet) for key in keys]
            if not any(taken) and match_key(sheet) not in named:
                message = f"it has rows, which would not be read, since the assumptions give {keys[0]} another value"
                findings.error(self.place_of(name), message, "Clear either the rows or that value")
        findings.errors += self._unread_sheets(named)
        findings.stop_on_errors()
        return document

    def _named_sheets(self, value: Any) -> Iterator[str]:
        if isinstance(value, Mapping | list):
            for item in value.values() if isinstance(value, Mapping) else value:
                yield from self._named_sheets(item)
        elif isinstance(value, str) and OWN in value and value.partition(OWN)[0] in ("", self.path.name):
            yield value.partition(OWN)[2]

    def _unread_sheets(self, named: set[str]) -> Iterator[Problem]:
        tables = [sheet.name for sheet in TABLE_SHEETS.values()]
        for sheet in self._book.visible:
            is_ours = any(name.matches(sheet) for name in (GUIDE, ASSUMPTIONS, *tables))
            if is_ours or sheet.startswith(WORKINGS) or match_key(sheet) in named:
                continue
            if not all(is_blank(cell) for cells in self._book.sheet(sheet).rows for cell in cells):
                remedy = (
                    "If it holds your own workings, start its name with _. If it is a table, give it that table's name"
                )
                if meant := nearest(sheet, (each for name in tables for each in name)):
                    remedy = (
                        f"Rename it '{meant}' if it is that table. If it holds your own workings, start its name with _"
                    )
                yield Problem(f"{self.path}, sheet {sheet}", "it is filled in, and nothing reads it", remedy)


def is_a_study(path: Path) -> bool:
    try:
        return StudyWorkbook(path).is_a_study
    except InputError:
        return False


def _has_rows(sheet: Sheet, table: str) -> bool:
    """Whether it holds anything but a header. A single row typed over the header counts."""
    filled = (row for cells in sheet.rows if (row := [cell for cell in cells if not is_blank(cell)]))
    first = next(filled, None)
    if first is None or next(filled, None):
        return first is not None
    is_text = all(isinstance(cell, str) for cell in first)
    return not (is_text and known_columns(map(str, first), Form(VOCABULARY, table)) >= min(2, len(first)))


def _take(document: dict[str, Any], key: str, source: str) -> bool:
    """Give the key this sheet, unless the assumptions state it."""
    section, name = key.split(".")
    keys = document.setdefault(section, {})
    return isinstance(keys, dict) and keys.setdefault(name, source) is source
