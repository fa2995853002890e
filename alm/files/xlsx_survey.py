"""What calamine does not tell of an .xlsx sheet: its extent before it is loaded, and the cells that have no value."""

import io
import re
import zipfile
from collections.abc import Iterator
from operator import itemgetter
from xml.etree import ElementTree

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from alm.files import limits

_PIECE = 1 << 22  # bytes of a sheet searched at a time
_FILLED = re.compile(  # its column and its row, which a cell may leave unsaid
    rb"""<(?:\w+:)?c(?:\s[^>]*?\br=["']([A-Za-z]+)([0-9]+)|(?=[\s>]))[^>]*+(?<!/)>(?!\s*</)"""
)
_ROW_OR_CELL = re.compile(rb"""(<(?:\w+:)?(row|c))(?=[\s/>])(?=[^>]*?\br=["']([A-Za-z]*[0-9]+)|)""")
_TEXT = re.compile(rb"<(?:\w+:)?si\b")
_TEXT_CELL = re.compile(rb"""\bt=["']s["'][^>]*>\s*<(?:\w+:)?v>\s*([0-9]+)""")
_ERROR = re.compile(rb"""<(?:\w+:)?c\s(?=[^>]*\bt=["']e["'])[^>]*?\br=["']([A-Z]+[0-9]+)""")
_NOT_CALCULATED = re.compile(
    rb"""<(?:\w+:)?c\s(?![^>]*\bt=["']str["'])[^>]*?\br=["']([A-Z]+[0-9]+)[^>]*>"""
    rb"<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)


def check_size(name: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        for member in archive.namelist():
            if _is_strings(member):  # calamine reserves room for as many as it announces
                with archive.open(member) as strings:
                    if any(int(count) > size for count in re.findall(rb"ount=.([0-9]+)", strings.read(2000))):
                        raise ValueError("it announces more texts than it can hold")
    limits.check(name, size, limits.UNPACKED_WORKBOOK_BYTES, "bytes once unpacked", "Save the table as CSV or parquet")


def survey(name: str, content: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """Refuses a sheet too large to load. Gives the word to put in each cell that shows an error or a bare formula."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        links = {item.get("name"): link for item in sheets for key, link in item.items() if key.endswith("}id")}
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = {item.attrib["Id"]: item.attrib["Target"] for item in relations}[links[sheet]]
        text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        strings = b"".join(archive.read(member) for member in archive.namelist() if _is_strings(member))

    place, (letters, rows) = f"{name}, sheet {sheet}", _in_use(text)
    if b"" in rows:
        letters, rows = _in_use(text := _with_references(text))
    _check_extent(place, text, letters, rows)
    _check_texts(place, text, strings, len(letters) * len(rows))
    faults = {"#NOT CALCULATED": _NOT_CALCULATED, "#ERROR": _ERROR}
    return {xl_cell_to_rowcol(cell.decode()): word for word, form in faults.items() for cell in form.findall(text)}


def _is_strings(member: str) -> bool:
    return member.lower().endswith("sharedstrings.xml")


def _filled(text: bytes) -> Iterator[list[tuple[bytes, bytes]]]:
    """The column and the row of the cells that hold something, a piece of the sheet at a time."""
    start = 0
    while start < len(text):
        end = text.find(b"row>", start + _PIECE) + 1 or len(text)
        yield _FILLED.findall(text, start, end)
        start = end


def _in_use(text: bytes) -> tuple[set[bytes], set[bytes]]:
    letters: set[bytes] = set()
    rows: set[bytes] = set()
    for cells in _filled(text):
        letters.update(map(itemgetter(0), cells))
        rows.update(map(itemgetter(1), cells))
    return letters, rows


def _with_references(text: bytes) -> bytes:
    """A row or a cell that does not say where it is follows the one before."""
    row = column = -1

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        if tag[2] == b"row":
            row, column = int(tag[3]) - 1 if tag[3] else row + 1, -1
            return tag[0]
        column = xl_cell_to_rowcol(tag[3].decode().upper())[1] if tag[3] else column + 1
        return tag[0] if tag[3] else tag[1] + f' r="{xl_rowcol_to_cell(row, column)}"'.encode()

    return _ROW_OR_CELL.sub(placed, text)


def _check_extent(place: str, text: bytes, letters: set[bytes], rows: set[bytes]) -> None:
    """The cell that is named is one of the last row or of the last column, whichever stretches the sheet more."""
    if not rows:
        return
    last_letters, last_row = max(letters, key=lambda name: (len(name), name.upper())), max(rows, key=int)
    height, width = int(last_row), xl_cell_to_rowcol(f"{last_letters.decode().upper()}1")[1] + 1
    in_use, far = len(letters) * len(rows), ""
    if height * width - in_use > limits.GAP_CELLS:
        is_tall = height / len(rows) >= width / len(letters)
        references = rb"[A-Za-z]+" + last_row if is_tall else last_letters + rb"[0-9]+"
        far = re.findall(rb"""r=["'](%b)["'][^>]*+(?<!/)>(?!\s*</)""" % references, text)[-1].decode()
    limits.check_sheet(place, height * width, in_use, far)


def _check_texts(place: str, text: bytes, strings: bytes, cells: int) -> None:
    """A workbook holds each text once, and calamine copies it into every cell that shows it."""
    lengths = list(map(len, _TEXT.split(strings)[1:]))
    if cells * max(lengths, default=0) > limits.UNPACKED_WORKBOOK_BYTES:
        size = sum(lengths[int(cell[1])] for cell in _TEXT_CELL.finditer(text))
        remedy = "Leave out the columns of long texts that are not read"
        limits.check(place, size, limits.UNPACKED_WORKBOOK_BYTES, "bytes of text once unpacked", remedy)
