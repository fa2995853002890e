"""Reads the labelled sheets of a workbook, from its contents."""

import io
import re
from typing import NamedTuple

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from reports.language import Language
from reports.workbook import results

KEY = re.compile(r"[a-z0-9_.]+(\n.*)?")  # a label starts with a capital


class Labelled(NamedTuple):
    name: str
    note: str
    labels: dict  # by key; or by itself, on a sheet without keys
    totals: dict
    rows: list

    def column(self, key):
        return [row[list(self.labels).index(key)] for row in self.rows]


def drawn(record, language):
    return results.workbook(record.content(), language)


def labelled_sheets(file):
    """By their name for programs, or else by their title."""
    book, found = CalamineWorkbook.from_filelike(io.BytesIO(file)), {}
    contents = next(each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible)
    for name, _, _, key in (row for row in book.get_sheet_by_name(contents).to_python() if row[0] in book.sheet_names):
        title, note, keys, *rows = [*book.get_sheet_by_name(name).to_python(), [], []]
        totals, (labels, *rows) = (rows[0], rows[1:]) if rows[0][:1] == ["Total"] else ([], rows)
        keys = keys if any(keys) else labels
        totals = {key: total for key, total in zip(keys, totals, strict=False) if isinstance(total, float)}
        found[key or title[0]] = Labelled(name, note[0], dict(zip(keys, labels, strict=True)), totals, rows[:-2])
    return found


def assert_labelled(record):
    """Every table, column and figure of a result has its words, and all of them have their French."""
    sheets = labelled_sheets(drawn(record, Language("en")))
    labels = [name for name, sheet in sheets.items() if not sheet.note]
    labels += [label for sheet in sheets.values() for label in sheet.labels.values()]
    labels += [label for sheet in sheets.values() if "Figure" in sheet.labels for label in sheet.column("Figure")]
    assert not any(map(KEY.fullmatch, labels)), list(filter(KEY.fullmatch, labels))
    drawn(record, french := Language("fr"))
    assert french.missing == set(), french.missing
