"""What calamine does not tell of an .xlsx sheet: its extent before it is loaded, and the cells that have no value."""

import io
import re
import zipfile
from xml.etree import ElementTree

from xlsxwriter.utility import xl_cell_to_rowcol

from alm.files import limits

_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)([0-9]+)["'][^>]*(?<!/)>""")
_ERROR = re.compile(rb"""<(?:\w+:)?c\s(?=[^>]*\bt=["']e["'])[^>]*?\br=["']([A-Z]+[0-9]+)""")
_NOT_CALCULATED = re.compile(
    rb"""<(?:\w+:)?c\s(?![^>]*\bt=["']str["'])[^>]*?\br=["']([A-Z]+[0-9]+)[^>]*>"""
    rb"<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)


def check_size(name: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        for member in archive.namelist():
            if member.lower().endswith("sharedstrings.xml"):  # calamine reserves room for as many as it announces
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

    letters, rows = {b"A"}, 1
    for cell in _FILLED.finditer(text):
        letters.add(cell[1].upper())
        rows = max(rows, int(cell[2]))
    last = max(letters, key=lambda column: (len(column), column)).decode()
    remedy = f"Clear the stray cells as far as {last}{rows}, or save the table as CSV or parquet"
    cells = rows * (xl_cell_to_rowcol(f"{last}1")[1] + 1)
    limits.check(f"{name}, sheet {sheet}", cells, limits.SHEET_CELLS, "cells", remedy)
    faults = {"#NOT CALCULATED": _NOT_CALCULATED, "#ERROR": _ERROR}
    return {xl_cell_to_rowcol(cell.decode()): word for word, form in faults.items() for cell in form.findall(text)}
