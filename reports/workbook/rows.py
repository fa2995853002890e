"""The rows of data of a workbook, written as XML and added to the sheets that XlsxWriter has laid out.

XlsxWriter takes several times as long for each cell, and would write each number again for a second sheet.
"""

import datetime as dt
import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

_ROW = "\0"  # stands for the number of a cell's row, so that the same cells serve two sheets
_DAY_ZERO = dt.date(1899, 12, 30).toordinal()
_LONGEST_TEXT = 32_767  # characters of a cell
# What XML cannot hold is written _xHHHH_, and so is the first character of a text that looks like that.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_DIMENSION = re.compile(rb'<dimension ref="[^"]*"/>')


class Rows(NamedTuple):
    first: int  # counted from 0
    columns: Sequence[Sequence[str]]  # from `numbers` or `cells`
    heights: Mapping[int, int]  # in points, of the rows that take more than a line. They count from `first`


def numbers(column: int, values: Iterable[float], style: int) -> list[str]:
    """The cell of a number that is not finite stays empty."""
    start, is_finite = f'<c r="{xl_col_to_name(column)}{_ROW}" s="{style}"><v>', math.isfinite
    return [f"{start}{value:.16G}</v></c>" if is_finite(value) else "" for value in values]


def cells(column: int, values: Iterable[object], styles: Iterable[int]) -> list[str]:
    """Of any kind. A text is never taken for a formula."""
    start = f'<c r="{xl_col_to_name(column)}{_ROW}" s="'
    return [
        f'{start}{style}"{rest}</c>' if (rest := _content(value)) else ""
        for value, style in zip(values, styles, strict=False)
    ]


def added(workbook: bytes, by_sheet: Mapping[int, Rows]) -> bytes:
    """Sheets are counted from 0. Each must have a heading already, above the first of its new rows."""
    parts, file = {f"xl/worksheets/sheet{number + 1}.xml": rows for number, rows in by_sheet.items()}, io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w") as new:
        for part in old.infolist():
            content = old.read(part)
            content = _filled(content, parts[part.filename]) if part.filename in parts else content
            new.writestr(part, content, compresslevel=1)  # the usual level takes three times as long
    return file.getvalue()


def _filled(sheet: bytes, rows: Rows) -> bytes:
    numbered = map(str, range(rows.first + 1, (last := rows.first + len(rows.columns[0])) + 1))
    lines = zip(numbered, map("".join, zip(*rows.columns, strict=True)), strict=True)
    tall = {str(rows.first + row + 1): f' ht="{height}" customHeight="1"' for row, height in rows.heights.items()}
    data = "".join(
        [f'<row r="{number}"{tall.get(number, "")}>{line.replace(_ROW, number)}</row>' for number, line in lines]
    )
    extent = f'<dimension ref="A1:{xl_col_to_name(len(rows.columns) - 1)}{last}"/>'
    head, end, tail = _DIMENSION.sub(extent.encode(), sheet, count=1).partition(b"</sheetData>")
    return b"".join([head, data.encode(), end, tail])


def _content(value: object) -> str:
    if isinstance(value, str):
        text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(value[:_LONGEST_TEXT], quote=False))
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>' if text else ""
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    if isinstance(value, int | float):
        return f"><v>{value:.16G}</v>" if math.isfinite(value) else ""
    return f"><v>{value.toordinal() - _DAY_ZERO}</v>" if isinstance(value, dt.date) else ""
