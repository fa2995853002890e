"""The workbook of the reporting templates: a sheet for each, laid out as EIOPA's form is."""

import datetime as dt
import io
import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import pandas as pd

from reports.content import Content
from reports.form import Table, form_of, is_row
from reports.language import Language
from reports.workbook.layout import opened

_STRESSED = "This study is stressed, so its figures are not those to file: {stress}."
_NOT_DUE = "For information: this template is not due at this date under these rules."
_UNNAMED = "Not named"  # the one text of a cell that is ours, and not a user's
_NUMBERS = {"amount": "#,##0", "choice": "0", "percentage": "0.00##%", "text": "@"}
_LINED = {"border": 1, "border_color": "#bfbfbf"}
_HEADING = _LINED | {"bg_color": "#dde5f0", "bold": True}
_GREY, _RED = "#7f7f7f", "#b00020"
_LABEL_WIDTH, _CODE_WIDTH, _CELL_WIDTH = 72, 9, 20  # characters
_LINE_HEIGHT = 15  # points


def workbook(content: Content, _: Language) -> bytes:
    stress = ", ".join(f"stress.{key} = {value}" for key, value in content.stress.items())
    if "filing" not in content.tables:
        return _plain_grids(content, _STRESSED.format(stress=stress) if stress else "")
    file = io.BytesIO()
    with opened(file, content.manifest["created"]) as book:
        style = cache(lambda **properties: book.add_format(properties))
        for code, cells in content.tables["filing"].groupby("template", sort=False):
            first, form = cells.iloc[0], form_of(str(code).rpartition(".")[0])
            is_due = first["reporting"] != "information"
            sheet = _Sheet(book.add_worksheet(str(code) + " (info)" * (not is_due)), style, _)
            if stress:
                sheet.line(_(_STRESSED, stress=stress), bold=True, font_color=_RED)
            if not is_due:
                sheet.set_apart(_(_NOT_DUE))
            sheet.line(f"{code} – {_(form.title)}", bold=True, font_size=14)
            sheet.facts(dict(_facts(content, first, _)))
            for table in form.tables:
                sheet.table(table, cells, form.totals)
    return file.getvalue()


def _facts(content: Content, cell: "pd.Series[Any]", _: Language) -> Iterator[tuple[str, str | dt.date]]:
    study = content.manifest["study"]
    stated = study.get("solvency") or {}
    yield _("Entity"), stated.get("entity") or study["study"]["name"]
    if lei := stated.get("lei"):
        yield _("LEI"), lei
    yield _("Valuation date"), content.periods.start
    rules = "Solvency II rules of {year}, EIOPA taxonomy {taxonomy}"
    yield _("Rules"), _(rules, year=cell["rules"], taxonomy=cell["taxonomy"])
    if cell["reporting"] != "information":
        yield _("Reporting"), _(cell["reporting"].capitalize())
    yield _("Reporting currency"), _("EUR, to the unit")


class _Sheet:
    """Written from the top down. Headings take the first column, and the codes of the rows the second."""

    def __init__(self, sheet: Any, style: Any, language: Language) -> None:
        self._sheet, self._style, self._language, self._row = sheet, style, language, 0
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.freeze_panes(0, 2)
        sheet.set_column(0, 0, _LABEL_WIDTH)
        sheet.set_column(1, 1, _CODE_WIDTH)
        sheet.set_column(2, 20, _CELL_WIDTH)

    def line(self, text: str, **style: Any) -> None:
        self._sheet.write_string(self._row, 0, text, self._style(**style))
        self._row += 1

    def set_apart(self, notice: str) -> None:
        self._sheet.set_tab_color(_GREY)
        self.line(notice, bold=True, italic=True, font_color=_GREY)

    def facts(self, facts: Mapping[str, str | dt.date]) -> None:
        shown = "dd/mm/yyyy" if self._language.code == "fr" else "yyyy-mm-dd"
        for name, fact in facts.items():
            if isinstance(fact, dt.date):
                self._sheet.write_datetime(self._row, 2, fact, self._style(num_format=shown, align="left"))
            else:
                self._sheet.write_string(self._row, 2, fact)
            self.line(name, font_color=_GREY)

    def table(self, table: Table, cells: pd.DataFrame, totals: list[str]) -> None:
        """Only the rows and columns that hold something."""
        own = cells[cells["row"].isin(table.rows) & cells["column"].isin(table.columns)]
        if own.empty:
            return
        found = {(cell.row, cell.column): cell for cell in own.itertuples()}
        columns = [column for column in table.columns if column in set(own["column"])]
        self._headings(table, columns)
        section = None
        for row, label in table.rows.items():
            if not is_row(row):
                section = label
            elif any((row, column) in found for column in columns):
                if section:
                    self.line(self._language(section), bold=True, italic=True)
                    section = None
                self._cells(row, [found.get((row, column)) for column in columns], row in totals)
                indent = len(label) - len(label.lstrip())
                self.line(self._language(label.strip()), indent=indent, bold=row in totals, **_LINED)

    def _headings(self, table: Table, columns: list[str]) -> None:
        self._row += 1
        headings = [self._language(table.columns[column]) for column in columns]
        self._sheet.set_row(self._row, _LINE_HEIGHT * (1 + max(map(len, headings)) // (_CELL_WIDTH - 4)))
        style = self._style(align="center", valign="vcenter", text_wrap=True, **_HEADING)
        for place, texts in enumerate(zip(headings, columns, strict=True), start=2):
            self._sheet.write_column(self._row, place, texts, style)
        self.line(self._language(table.title) if table.title else "", bold=True, font_size=12)
        self._row += 1

    def _cells(self, code: str, cells: list[Any], is_total: bool) -> None:
        sheet, row = self._sheet, self._row
        sheet.write_string(row, 1, code, self._style(align="center", **_HEADING))
        for place, cell in enumerate(cells, start=2):
            if cell is None:
                sheet.write_blank(row, place, None, self._style(bg_color="#f2f2f2", **_LINED))
                continue
            style = self._style(num_format=_NUMBERS[cell.unit], bold=is_total, shrink=cell.unit == "text", **_LINED)
            if cell.unit == "text":
                sheet.write_string(row, place, self._language(cell.text) if cell.text == _UNNAMED else cell.text, style)
            else:
                sheet.write_number(row, place, cell.value, style)


def _plain_grids(content: Content, alert: str) -> bytes:
    """As a release that stored no variants drew them, so that its folders are drawn again as they were written."""
    cells, labels, file = content.tables["templates"], content.tables["template_labels"], io.BytesIO()
    with opened(file, content.manifest["created"]) as book:
        bold, whole = book.add_format({"bold": True, "bottom": 1}), book.add_format({"num_format": "#,##0"})
        red, top = book.add_format({"bold": True, "font_color": _RED}), int(bool(alert))
        for name, own in cells.groupby("template"):
            grid = own.pivot(index="row", columns="column", values="value").reset_index()
            table, sheet = (
                labels.loc[labels["template"] == name, ["row", "label"]].merge(grid),
                book.add_worksheet(name),
            )
            sheet.freeze_panes(top + 1, 1)
            if alert:
                sheet.write_string(0, 0, alert, red)
            sheet.write_row(top, 0, list(table), bold)
            for place, (key, column) in enumerate(table.items()):
                sheet.set_column(place, place, 60 if key == "label" else 18)
                for row, cell in enumerate(column, start=top + 1):
                    if isinstance(cell, str):
                        sheet.write_string(row, place, cell)
                    elif math.isfinite(cell):
                        sheet.write_number(row, place, cell, whole)
    return file.getvalue()
