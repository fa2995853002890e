"""The sheets of an Excel workbook, and the one that holds a table."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from alm.errors import InputError, as_toml, refuse
from alm.files import limits, xls_survey
from alm.files.form import Form
from alm.files.header import match_key
from alm.files.header_row import Rows, best_heading, header_row
from alm.files.sheet_choice import likely_sheets, own_sheets
from alm.files.sources import Input, Sheet, is_blank
from alm.files.table import Table

ERROR, NOT_CALCULATED = "#ERROR", "#NOT CALCULATED"  # what stands in a cell whose formula has no value
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Book:
    def __init__(self, name: str, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        from alm.files import xlsx_survey

        self._name, self._content = name, content
        limits.check(name, len(content), limits.WORKBOOK_BYTES, "bytes", "Save it as CSV or parquet")
        with self._readable():
            self._errors = xls_survey.error_cells(self._content) if self._content.startswith(_XLS) else None
            if self._errors is None:
                xlsx_survey.check_size(name, self._content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(self._content))
        self.names = self._book.sheet_names
        self.visible = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]

    @staticmethod
    def of(source: Input) -> "Book":
        assert isinstance(source.content, bytes)
        return Book(source.name, source.content)

    def named(self, stated: str) -> str | None:
        """The sheet of this name, whatever its case and accents."""
        found = [name for name in self.names if name == stated]
        found = found or [name for name in self.names if match_key(name) == match_key(stated)]
        return found[0] if len(found) == 1 else None

    def sheet(self, name: str) -> Sheet:
        """Calamine reads #N/A as an empty cell, which an optional column would take for "none"."""
        from xlsxwriter.utility import xl_rowcol_to_cell

        from alm.files import xlsx_survey

        with self._readable():
            if self._errors is None:
                faults = xlsx_survey.survey(self._name, self._content, name)
            else:
                faults = dict.fromkeys(self._errors[self.names.index(name)], ERROR)
            sheet = self._book.get_sheet_by_name(name)
            if self._errors is not None and sheet.end:  # a cell of an .xls file takes six bytes or more
                spanned, far = (sheet.end[0] + 1) * (sheet.end[1] + 1), xl_rowcol_to_cell(*sheet.end)
                limits.check_sheet(f"{self._name}, sheet {name}", spanned, len(self._content) // 6, far)
            # Excel has no integers: the id 12 comes as 12.0.
            rows: list[list[object]] = [
                [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]
                for row in sheet.to_python(skip_empty_area=False)
            ]
            for (row, column), word in faults.items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = word
            width = max(map(len, rows), default=0)
            for cells in rows:
                cells += [""] * (width - len(cells))
            return Sheet(rows, sheet.merged_cell_ranges or [])

    @contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:  # a panic of calamine is no Exception
            if isinstance(error, InputError | KeyboardInterrupt | SystemExit):
                raise
            if isinstance(error, MemoryError):
                raise limits.out_of_memory(self._name) from error
            message = "it cannot be read as a workbook: it is damaged, cut short, protected or of another kind"
            remedy = "Save it again from Excel as .xlsx, without a password; take it out first if this is a zip archive"
            raise refuse(self._name, message, remedy) from error


def is_workbook(source: Input) -> bool:
    return isinstance(source.content, bytes) and source.content.startswith((_XLSX, _XLS))


def sheet_names(source: Input) -> list[str]:
    """Empty unless the input is a workbook."""
    return Book.of(source).names if is_workbook(source) else []


def sheet_rows(source: Input, sheet: str) -> Rows:
    return Book.of(source).sheet(sheet).rows


def visible_sheets(source: Input) -> dict[str, Rows]:
    book = Book.of(source)
    return {name: book.sheet(name).rows for name in book.visible}


def workbook_table(source: Input) -> Table:
    if (sheet := source.own_sheet) is None:
        name, sheet = _chosen(source, Book.of(source))
        source = replace(source, name=f"{source.name}, sheet {name}")
    rows, merged = sheet
    position = header_row(source, rows)
    limits.check_shape(source.name, len(rows), len(rows[position]))
    for (top, left), (bottom, _) in merged:
        # A name merged down holds for each row. An amount might be each row's or their sum.
        for row in rows[top + 1 : bottom + 1] if top > position and left < len(rows[position]) else ():
            row[left] = cell if isinstance(cell := rows[top][left], str) and not cell[:1].isdigit() else "#MERGED"
    frame = pd.DataFrame(rows[position + 1 :], columns=[str(cell) for cell in rows[position]], dtype=object)
    frame, form = _filled_columns(frame, source.form) if source.own_sheet else (frame, source.form)
    return Table(source.name, frame, np.arange(len(frame)) + position + 2, source.findings, form)


def _filled_columns(frame: pd.DataFrame, form: Form) -> tuple[pd.DataFrame, Form]:
    """The blank workbook heads every column that a table may have: one that is left empty is not part of it."""
    from xlsxwriter.utility import xl_col_to_name

    letters = [xl_col_to_name(n) for n in range(frame.shape[1])]
    labels = [" ".join(label.split()) or f"#{n}" for n, label in enumerate(frame.columns, start=1)]
    filled = [not all(map(is_blank, cells)) for _, cells in frame.items()]
    columns = list(zip(labels, letters, filled, strict=True))
    form = replace(
        form,
        letters={label: letter for label, letter, is_filled in columns if is_filled},
        left_empty={label: letter for label, letter, is_filled in columns if not is_filled},
    )
    return frame.set_axis(labels, axis="columns").loc[:, filled], form


def _chosen(source: Input, book: Book) -> tuple[str, Sheet]:
    """The sheet that the study names, or else the only visible one with a header of this table."""
    form = source.form
    if (stated := form.get("sheet")) is not None:
        if (found := book.named(stated)) is None:
            likely = likely_sheets({name: book.sheet(name).rows for name in book.visible}, form)
            remedy = f"Name one of: {', '.join(book.names)}"
            remedy += f". Only '{''.join(likely)}' looks like this table" * (len(likely) == 1)
            raise refuse(source.name, f"it has no sheet '{stated}'", remedy)
        return found, book.sheet(found)

    sheets = {name: book.sheet(name) for name in book.visible}
    if not (filled := {name: sheet.rows for name, sheet in sheets.items() if best_heading(sheet.rows, form).width}):
        raise refuse(source.name, "it is empty", "Give a header row, then one row per item")
    likely = likely_sheets(filled, form) if len(filled) > 1 else list(filled)
    if not likely:
        message = f"none of its sheets has the header of the table {form.table}: they are {', '.join(filled)}"
        raise refuse(source.name, message, "Name the file that holds this table, or end the path with # and its sheet")
    parts = list(dict.fromkeys([*likely, *own_sheets(filled, form)])) if len(filled) > 1 else likely
    paths = [f"{Path(source.name).name}#{name}" for name in parts]
    remedy = f"End its path with the right one, as in {as_toml(paths[0])}"
    if form.table in form.vocabulary.listed:
        remedy += f". If the table runs over several, list them: {as_toml(paths)}"
    if len(likely) > 1:
        raise refuse(source.name, f"the table could be on any of the sheets {', '.join(likely)}", remedy)
    if len(filled) > 1:
        confirm = form.advice(f"To confirm it, end its path with #{likely[0]}", "sheet", likely[0])
        message = f"only its sheet '{likely[0]}' is read as this table"
        message += f", and not {', '.join(parts[1:])}" * (len(parts) > 1)
        source.findings.warn(source.name, message, remedy if len(parts) > 1 else confirm)
    return likely[0], sheets[likely[0]]
