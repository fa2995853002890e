"""Lays out a workbook for its two readers.

A program finds each table on a sheet named by its key, with the keys in the first row and nothing but data below.
Those sheets come first, and are hidden. A person opens on the contents, and finds the same tables in words.
"""

import datetime as dt
import io
import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import repeat, takewhile
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter
from numpy.typing import NDArray
from xlsxwriter.utility import quote_sheetname, xl_range

from reports.formats import FORMATS
from reports.labels.columns import DATE, TEXT, YEAR, symbol
from reports.language import Language
from reports.workbook import rows

MIXED = "mixed"
_NUMBERS = {unit: shown.excel for unit, shown in FORMATS.items()}
_NUMBERS |= {"count": "#,##0", "points": "0.00", "term": "General", "price": "#,##0.00##", YEAR: "0", TEXT: "General"}
_BLUE, _PALE, _GREY, _RED = "#0072b2", "#dde5f0", "#5b6470", "#b00020"
_LONGEST_NAME, _NOT_IN_NAMES = 31, re.compile(r"[\[\]:*?/\\]")  # of a sheet
_NARROWEST, _NUMBER_WIDTH, _WIDEST, _PAGE_WIDTH = 10, 18, 80, 290  # characters
_NOTE_WIDTH = 110
_FROZEN_WIDTH = 60  # at most, so that the other columns keep some room
_LINE_HEIGHT, _TALLEST = 15, 409  # points
_KEYS_ROW = 2  # under a labelled sheet's title and its note


@dataclass(frozen=True, eq=False)
class Column:
    key: str
    values: NDArray[np.float64] | Sequence[object]
    label: str = ""  # in the reader's language
    unit: str = TEXT
    units: Sequence[str] | None = None  # by row, if they differ: `unit` is then `MIXED`
    has_total: bool = False


class Sheet(NamedTuple):
    title: str  # in the reader's language, as is the note
    note: str
    columns: Sequence[Column]
    key: str = ""  # the name of the same table's sheet for programs


class Cover(NamedTuple):
    """What the contents start with."""

    title: str
    version: str  # of euro-alm
    lines: Sequence[str] = ()
    alerts: Sequence[str] = ()


@contextmanager
def opened(file: io.BytesIO, created: str) -> Iterator[Any]:
    """Dated as its run is, so that drawing it again gives the same bytes."""
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime.fromisoformat(created)})
        yield book


def workbook(
    _: Language, created: str, cover: Cover, sheets: Sequence[Sheet], by_key: dict[str, Sequence[Column]]
) -> bytes:
    """`by_key` are the sheets for programs. A column that is also in `sheets`, at the same place, is written once."""
    file = io.BytesIO()
    with opened(file, created) as opening:
        book = _Book(opening, _)
        for name, columns in by_key.items():
            book.for_programs(name, columns)
        names = [_name(number, sheet.title) for number, sheet in enumerate(sheets, start=1)]
        book.contents(cover, created, dict(zip(names, sheets, strict=True)))
        for name, sheet in zip(names, sheets, strict=True):
            book.for_readers(name, sheet)
    return rows.added(file.getvalue(), book.rows)


def remarks(_: Language, found: Sequence[tuple[str, str]]) -> Iterator[Sheet]:
    """A sheet, if there are any. Each has its kind and its text."""
    if found:
        kinds, texts = zip(*found, strict=True)
        columns = [Column("", kinds, _("Kind")), Column("", texts, _("Text"))]
        yield Sheet(_("Warnings and notes"), _("What to know before you use the figures."), columns)


class _Book:
    def __init__(self, book: Any, language: Language) -> None:
        self._book, self._language = book, language
        self._style = cache(lambda **properties: book.add_format(properties))
        self._numbers = _NUMBERS | {DATE: "dd/mm/yyyy" if language.code == "fr" else "yyyy-mm-dd"}
        self._cells, self._style_number = cache(self._written), cache(self._numbered)
        self.rows: dict[int, rows.Rows] = {}  # by sheet

    def for_programs(self, name: str, columns: Sequence[Column]) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.hide()
        sheet.set_column(0, max(len(columns) - 1, 0), _NUMBER_WIDTH)
        for place, column in enumerate(columns):
            sheet.write_string(0, place, column.key, self._style(bold=True))
        self._fill(sheet, 1, columns, {})

    def contents(self, cover: Cover, created: str, sheets: dict[str, Sheet]) -> None:
        _ = self._language
        page = self._page(_("Contents"), cover.title, [34, _NOTE_WIDTH, 10, 28])
        page.activate()
        page.set_first_sheet()
        page.set_tab_color(_BLUE)
        page.hide_gridlines(2)
        lines = [(text, self._style(bold=True, font_color=_RED)) for text in cover.alerts]
        made = "Made by euro-alm {version} on {date}. Amounts are in euros. Totals follow the filters."
        made = _(made, version=cover.version, date=_.date(created))
        lines += [(text, self._style(font_color=_GREY)) for text in (*cover.lines, made)]
        for row, (text, style) in enumerate(lines, start=1):
            page.write_string(row, 0, text, style)
        top, link = len(lines) + 2, self._style(font_color=_BLUE, underline=True, valign="top")
        for place, text in enumerate(("Sheet", "What it holds", "Rows", "Name for programs")):
            side = {"align": "right"} if text == "Rows" else {"indent": int(place == 3)}
            page.write_string(top, place, _(text), self._style(bold=True, bg_color=_PALE, bottom=1, **side))
        for row, (name, sheet) in enumerate(sheets.items(), start=top + 1):
            page.write_url(row, 0, f"internal:{quote_sheetname(name)}!A1", link, name)
            page.write_string(row, 1, sheet.note, self._style(text_wrap=True, valign="top"))
            page.set_row(row, _height(sheet.note, _NOTE_WIDTH))
            if sheet.columns:
                page.write_number(row, 2, len(sheet.columns[0].values), self._style(num_format="#,##0", valign="top"))
            page.write_string(row, 3, sheet.key, self._style(font_color=_GREY, valign="top", align="left", indent=1))
        text = _("Programs read the same tables from hidden sheets, which have the keys in their first row.")
        page.write_string(top + len(sheets) + 2, 0, text, self._style(font_color=_GREY))

    def for_readers(self, name: str, sheet: Sheet) -> None:
        """The totals stand above the labels, where they stay in view and out of the filter's way."""
        columns, widths = sheet.columns, list(map(_width, sheet.columns))
        page = self._page(name, sheet.title, widths)
        page.write_string(1, 0, sheet.note, self._style(font_color=_GREY))
        if not columns:
            return
        count = len(columns[0].values)
        has_totals = count > 0 and any(column.has_total for column in columns)
        top = _KEYS_ROW + 1 + has_totals
        if has_totals:
            self._totals(page, top, columns)
        headings = [self._heading(column) for column in columns]
        for place, (column, heading) in enumerate(zip(columns, headings, strict=True)):
            side = {"align": "left", "indent": 1} if column.unit == TEXT else {"align": "center"}
            page.write_string(_KEYS_ROW, place, column.key, self._style(font_color=_GREY, font_size=8, **side))
            style = self._style(bold=True, bg_color=_PALE, bottom=1, text_wrap=True, valign="top", **side)
            page.write_string(top, place, heading, style)
            if column.key == "passed" and count:
                failed = {"type": "cell", "criteria": "==", "value": f'"{self._language("No")}"'}
                red = self._style(font_color=_RED, bg_color="#fdecea")
                page.conditional_format(top + 1, place, top + count, place, failed | {"format": red})
        page.set_row(top, max(map(_height, headings, widths)) + 4)
        page.autofilter(top, 0, top + count, len(columns) - 1)
        page.freeze_panes(top + 1, _frozen(columns, widths))
        page.repeat_rows(top)
        page.repeat_columns(0)
        self._fill(page, top + 1, columns, _heights(columns, widths))

    def _page(self, name: str, title: str, widths: Sequence[int]) -> Any:
        page = self._book.add_worksheet(name)
        page.write_string(0, 0, title, self._style(bold=True, font_size=14, font_color=_BLUE))
        for place, width in enumerate(widths):
            page.set_column(place, place, width)
        page.set_landscape()
        page.set_paper(9)  # A4
        page.set_footer("&L&A&R&P / &N")
        page.fit_to_pages(max(math.ceil(sum(widths) / _PAGE_WIDTH), 1), 0)
        return page

    def _totals(self, page: Any, top: int, columns: Sequence[Column]) -> None:
        """Each follows the filter. Its value is stored too, for a viewer that calculates nothing."""
        page.write_string(top - 1, 0, self._language("Total"), self._style(bold=True, indent=1))
        for place, column in enumerate(columns):
            if column.has_total:
                values = np.asarray(column.values, dtype=float)
                formula = f"=SUBTOTAL(109,{xl_range(top + 1, place, top + values.size, place)})"
                style = self._style(bold=True, num_format=self._numbers[column.unit])
                page.write_formula(top - 1, place, formula, style, float(values[np.isfinite(values)].sum()))

    def _heading(self, column: Column) -> str:
        return f"{column.label}\n({unit})" if (unit := symbol(self._language, column.unit)) else column.label

    def _fill(self, sheet: Any, first: int, columns: Sequence[Column], heights: dict[int, int]) -> None:
        if columns and len(columns[0].values):
            self.rows[sheet.index] = rows.Rows(first, [self._cells(*each) for each in enumerate(columns)], heights)

    def _written(self, place: int, column: Column) -> list[str]:
        if isinstance(column.values, np.ndarray):
            return rows.numbers(place, column.values.tolist(), self._style_number(column.unit))
        if column.units:
            return rows.cells(place, column.values, (self._style_number(unit, True) for unit in column.units))
        return rows.cells(place, column.values, repeat(self._style_number(column.unit)))

    def _numbered(self, unit: str, is_mixed: bool = False) -> int:
        side = {"align": "left", "indent": 1} if unit == TEXT and not is_mixed else {"align": "right"}
        style = self._style(num_format=self._numbers[unit], valign="top", text_wrap=unit == TEXT or is_mixed, **side)
        return int(style._get_xf_index())  # noqa: SLF001


def _name(number: int, title: str) -> str:
    """Excel takes `Checks` and `checks` for one name, so the number also keeps it apart from a sheet for programs."""
    return f"{number} {_NOT_IN_NAMES.sub(' ', title)}"[:_LONGEST_NAME].rstrip(" '")


def _width(column: Column) -> int:
    word = max(map(len, column.label.split()), default=0) + 4  # with the filter's button
    if column.unit not in (TEXT, MIXED):
        return max(_NARROWEST if column.unit == YEAR else _NUMBER_WIDTH + 2 * (column.unit == "money"), word)
    longest = max((len(value) for value in column.values if isinstance(value, str)), default=0)
    if column.unit == MIXED:
        return min(max(longest + 5, _NUMBER_WIDTH + 2), _WIDEST // 2)
    return max(min(longest + 5, _WIDEST), _NARROWEST, word, len(column.label) // 2 + 6)


def _height(text: str, width: int) -> int:
    lines = sum(len(textwrap.wrap(line, width - 3)) if len(line) > width - 3 else 1 for line in text.splitlines())
    return min(_LINE_HEIGHT * max(lines, 1), _TALLEST)


def _heights(columns: Sequence[Column], widths: Sequence[int]) -> dict[int, int]:
    """Of the rows whose text takes several lines, since not every spreadsheet fits them by itself."""
    found: dict[int, int] = {}
    height = cache(_height)
    for column, width in zip(columns, widths, strict=True):
        for row, cell in enumerate(column.values if column.unit in (TEXT, MIXED) else ()):
            if isinstance(cell, str) and (len(cell) > width - 3 or "\n" in cell):
                found[row] = max(found.get(row, 0), height(cell, width))
    return found


def _frozen(columns: Sequence[Column], widths: Sequence[int]) -> int:
    """How many of the first columns stay in view: those that name a row, on a sheet that is wider than the screen."""
    naming = len(list(takewhile(lambda column: column.unit in (TEXT, YEAR, DATE), columns)))
    return int((np.cumsum(widths[: max(naming, 1)]) <= _FROZEN_WIDTH).sum())
