"""The cells of an Excel workbook."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol

from alm.errors import refuse
from alm.inputs.files import Input

Rows = Sequence[Sequence[object]]

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+[0-9]+)"')


def sheet_names(source: Input) -> list[str]:
    """Empty unless the input is a workbook."""
    if not (isinstance(source.content, bytes) and source.content.startswith((_XLSX, _XLS))):
        return []
    with _readable(source) as content:
        return CalamineWorkbook.from_filelike(content).sheet_names


def sheet_rows(source: Input, sheet: str) -> Rows:
    """Every row from the first, so that positions are those that Excel shows."""
    with _readable(source) as content:
        cells = CalamineWorkbook.from_filelike(content).get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        # Excel has no integers: the id 12 comes as 12.0.
        rows = [[int(c) if isinstance(c, float) and c.is_integer() else c for c in row] for row in cells]
        for row, column in _error_cells(content, sheet):
            rows[row][column] = "#ERROR"
    return rows


@contextmanager
def _readable(source: Input) -> Iterator[io.BytesIO]:
    assert isinstance(source.content, bytes)
    try:
        yield io.BytesIO(source.content)
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, ElementTree.ParseError, LookupError) as error:
        remedy = "Save it again from Excel, without a password; take it out first if this is a zip archive"
        raise refuse(source.name, f"it cannot be read as a workbook ({error})", remedy) from error


def _error_cells(content: io.BytesIO, sheet: str) -> list[tuple[int, int]]:
    """Calamine reads #N/A or #DIV/0! as an empty cell, which an optional column would take for "none"."""
    if not content.getvalue().startswith(_XLSX):
        return []
    with zipfile.ZipFile(content) as archive:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        links = {item.get("name"): link for item in sheets for key, link in item.items() if key.endswith("}id")}
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = {item.attrib["Id"]: item.attrib["Target"] for item in relations}[links[sheet]]
        text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    return [xl_cell_to_rowcol(reference.decode()) for reference in _ERROR_CELL.findall(text)]
