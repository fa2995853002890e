"""CSV in any usual dialect. Arrow reads a regular file at speed; Python takes the rest, and finds the faults."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from alm.errors import refuse
from alm.inputs import limits
from alm.inputs.files import Input
from alm.inputs.layout import best_heading, header_row, rows_searched
from alm.inputs.margins import TOTAL
from alm.inputs.table import Table
from alm.inputs.text import decode

_SEPARATORS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_PROTECTED = re.compile(r'="([^"]*)"')  # how exports keep Excel from dropping leading zeros


def csv_table(source: Input, content: bytes) -> Table:
    """Rows keep the numbers that a spreadsheet shows, which hides a first line `sep=;`."""
    text = decode(content, source.name, source.form).rstrip("\x1a")
    declared = _DECLARATION.match(text)
    text = text[declared.end() :] if declared else text
    if text.lstrip()[:100].lower().startswith(("<html", "<?xml", "<!doctype", "<table")):
        raise refuse(source.name, "it is a web page or XML, whatever its name", "Open it in Excel and save it as .xlsx")
    separator = declared[1] if declared else source.form.own.get("separator") or _separator(source, text)
    source = replace(source, form=replace(source.form, own={**source.form.own, "separator": separator}))
    head = _head(source, text, separator)
    position = header_row(source, head)
    limits.check_shape(source.name, max(text.count("\n"), text.count("\r")) - position - 1, len(head[position]))

    lines = _LINE.finditer(text)
    records = _records(source, (line[0] for line in lines), separator)
    header = next(islice(records, position, None))
    frame = _regular(text, separator, head[: position + 1])
    if frame is None:
        frame = _irregular(source, records, header, position + 1)
    if len(frame) and not text.endswith(("\n", "\r")):
        place, remedy = f"{source.name}, row {position + 1 + len(frame)}", "Check its last cell, and end the line"
        source.findings.warn(place, "the file ends without a line break, as one cut short would", remedy)
    frame.columns = pd.Index(header[: frame.shape[1]])
    return Table(source.name, frame, np.arange(len(frame)) + position + 2, source.findings, source.form)


def _separator(source: Input, text: str) -> str:
    """That under which the header is best recognised."""
    return max(_SEPARATORS, key=lambda mark: _fit(_head(source, text, mark), source))


def _fit(head: list[list[str]], source: Input) -> tuple[int, int, int]:
    heading = best_heading(head, source.form)
    width = len(head[heading.row]) if heading.width > 1 else 0
    return heading.known * (heading.known >= 2) * bool(width), sum(len(row) == width for row in head), width


def _head(source: Input, text: str, separator: str) -> list[list[str]]:
    lines = (line[0] for line in _LINE.finditer(text))
    reader, head = csv.reader(lines, delimiter=separator, skipinitialspace=True), []
    try:
        head.extend(islice(reader, rows_searched(source.form)))
    except csv.Error:  # a cell of absurd length: reading the file for good says where
        head.append(["?"])
    return head


def _records(source: Input, lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), 1
    try:
        for cells in reader:
            if reader.line_num > start and any("\n" in c and c.count(separator) >= len(cells) - 1 > 0 for c in cells):
                raise csv.Error("one quoted cell holds whole rows")
            yield cells
            start = reader.line_num + 1
    except csv.Error as error:
        remedy = "Look for an unpaired quotation mark, or for a file cut short"
        raise refuse(f"{source.name}, line {start}", f"it is not valid CSV ({error})", remedy) from error


def _regular(text: str, separator: str, head: list[list[str]]) -> pd.DataFrame | None:
    """None unless each row is one line, has the header's cells, and has quotation marks only around whole cells."""
    if not separator.isascii():
        return None
    content = text.encode()
    if b'"' in content:
        mark = f"\\x{ord(separator):02x}"
        cell = f'(?:"(?:[^"\\r\\n]|"")*"|[^"\\r\\n{mark}]*)'
        whole = pa.array([content], pa.large_binary())
        if not pc.match_substring_regex(whole, f"^{cell}(?:[\\r\\n{mark}]{cell})*$")[0].as_py():
            return None
    names = [str(number) for number in range(len(head[-1]))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=len(head)),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    frame: pd.DataFrame = table.to_pandas()
    return frame


def _irregular(source: Input, records: Iterator[list[str]], header: list[str], header_number: int) -> pd.DataFrame:
    """A row of the wrong length may have shifted cells, unless it is blank, a note or a total.

    A separator may end the header alone, or every row alone.
    """
    named = max(number for number, label in enumerate(header, start=1) if label.strip())
    rows, usual = [], None
    for number, cells in enumerate(records, start=header_number + 1):
        filled = [cell.strip() for cell in cells if cell.strip()]
        is_margin = len(filled) < 2 or TOTAL.fullmatch(filled[0])
        if not is_margin and usual is None:
            # With commas, a surplus cell may come from a decimal comma, which a decimal point rules out.
            may_trail = source.form.get("separator") != "," or any(re.fullmatch(r"-?\d*\.\d+", c) for c in filled)
            usual = len(cells) if len(cells) == named or (len(cells) == named + 1 and may_trail) else len(header)
        if any(cell.strip() for cell in cells[len(header) :]) or not (is_margin or len(cells) == usual):
            cause = "it is cut short" if len(cells) < len(header) else "a decimal comma or a text splits a cell"
            raise refuse(
                f"{source.name}, row {number}",
                f"it has {len(cells)} cells where the header, row {header_number}, has {len(header)}",
                f"Check whether {cause}, and give every row every cell",
            )
        cells = [match[1] if cell[:1] == "=" and (match := _PROTECTED.fullmatch(cell)) else cell for cell in cells]
        rows.append(cells[: len(header)] + [""] * (len(header) - len(cells)))
    return pd.DataFrame(rows, columns=range(len(header)), dtype="str")
