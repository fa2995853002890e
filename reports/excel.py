"""The results as a workbook: the figures, then one sheet per table. A user's text stays text, even after an =."""

import datetime as dt
import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd
import xlsxwriter

from reports.content import Content
from reports.formats import FORMATS
from reports.language import Language
from reports.number_sheet import NumberSheet
from reports.periods import Periods

LONGEST_SHEET = 20_000  # rows; a longer table stays in its parquet file
_ELSEWHERE = ("format", "stress", "variants", "templates", "template_labels", "filing")
_YEARLY = (
    "accounts",
    "allocation",
    "balance_sheet",
    "cash_flow_gap",
    "cash_flows",
    "credited_rates",
    "fund_accounts",
    "percentiles",
    "present_values",
)


class Book:
    def __init__(self, book: Any) -> None:
        self._book, self._bold = book, book.add_format({"bold": True, "bottom": 1})
        self._formats = {unit: book.add_format({"num_format": shown.excel}) for unit, shown in FORMATS.items()}
        self._formats["whole"] = book.add_format({"num_format": "#,##0"})
        self._date = book.add_format({"num_format": "yyyy-mm-dd"})
        self._alert = book.add_format({"bold": True, "font_color": "#b00020"})

    def sheet(self, title: str, header: list[str], widths: list[int], alert: str = "") -> Any:
        """An `alert` takes the first row, above the header."""
        sheet, top = self._book.add_worksheet(title, NumberSheet), int(bool(alert))
        sheet.freeze_panes(top + 1, 1)
        if alert:
            sheet.write_string(0, 0, alert, self._alert)
        for column, (name, width) in enumerate(zip(header, widths, strict=True)):
            sheet.write_string(top, column, name, self._bold)
            sheet.set_column(column, column, width)
        return sheet

    def write(self, sheet: Any, row: int, column: int, cell: object, unit: str) -> None:
        if isinstance(cell, float) and math.isfinite(cell):
            sheet.write_number(row, column, cell, self._formats[unit])
        elif isinstance(cell, str):
            sheet.write_string(row, column, cell)
        elif isinstance(cell, int):
            sheet.write(row, column, cell)
        elif isinstance(cell, dt.date):
            sheet.write_datetime(row, column, cell, self._date)

    def table(self, title: str, table: pd.DataFrame, units: Mapping[str, str], usual: str, alert: str = "") -> None:
        header = list(map(str, table.columns))
        widths = [60 if name in ("label", "description") else max(len(name) + 2, 18) for name in header]
        sheet = self.sheet(title, header, widths, alert)
        for position, name in enumerate(header):
            cells, top, unit = table[name], 1 + bool(alert), units.get(name, usual)
            if cells.dtype == "float64":
                sheet.write_numbers(top, position, cells.to_numpy(), self._formats[unit])
            else:
                for row, cell in enumerate(cells.tolist(), start=top):
                    self.write(sheet, row, position, cell, unit)


@contextmanager
def opened(file: io.BytesIO, content: Content) -> Iterator[Any]:
    """Dated as its run is, so that drawing it again gives the same bytes."""
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime.fromisoformat(content.manifest["created"])})
        yield book


def results(content: Content, _: Language) -> bytes:
    manifest, file = content.manifest, io.BytesIO()
    main = content.documents.get(content.subject) or {name: manifest[name] for name in ("scenario", "best_estimate")}
    usual = "precise" if content.subject in ("calibration", "validation") else "money"
    listed = {
        name: pd.DataFrame(rows)
        for name, rows in main.items()
        if rows and isinstance(rows, list) and isinstance(rows[0], dict)
    }
    inputs = pd.DataFrame([{"key": key, **source} for key, source in manifest["inputs"].items()])
    with opened(file, content) as workbook:
        book = Book(workbook)
        sheet = book.sheet("summary", ["figure", "value"], [52, 22])
        figures = [*_figures(_dates(content.periods), (), usual), *_figures(main, (), usual)]
        figures[1:1] = [(("stress", key), str(value)) for key, value in content.stress.items()]
        for row, (path, value) in enumerate(figures, start=1):
            book.write(sheet, row, 0, ".".join(path), usual)
            book.write(
                sheet, row, 1, value, content.units.get(".".join(path[-2:])) or content.units.get(path[-1], usual)
            )
        for title, table in (listed | dict(sorted(content.tables.items())) | {"inputs": inputs}).items():
            if len(table) > LONGEST_SHEET:
                note = _("This table has {rows} rows: see {file}.", rows=_.show(len(table)), file=f"{title}.parquet")
                book.sheet(title, [note], [80])
            elif title not in _ELSEWHERE:
                shown = _dated(table, content.periods) if title in _YEARLY else table
                book.table(title, shown, content.units, "precise" if title == "checks" else usual)
    return file.getvalue()


def _dates(periods: Periods) -> dict[str, dt.date | str]:
    dates: dict[str, dt.date | str] = {"valuation_date": periods.start}
    if periods.are_calendar:
        dates["first_period_end"] = periods.end(1)
    if periods.are_calendar or periods.flows != "year-end":
        dates["flows"] = periods.flows
    return dates


def _dated(table: pd.DataFrame, periods: Periods) -> pd.DataFrame:
    if periods.are_calendar:
        table = table.copy()
        table.insert(list(table).index("year") + 1, "period_end", table["year"].map(periods.end))
    return table


def _figures(document: Mapping[str, Any], path: tuple[str, ...], usual: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Every single value, however deep, but the parameters of the rules, which are no amounts."""
    for name, value in document.items():
        if name in _ELSEWHERE or (name, usual) == ("parameters", "money"):
            continue
        if isinstance(value, dict):
            yield from _figures(value, (*path, name), usual)
        elif isinstance(value, int | float | str | dt.date):
            yield (*path, name), value
