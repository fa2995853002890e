"""CSV in any usual dialect. Arrow reads a regular file at speed; Python takes the rest, and finds the faults."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from alm.errors import refuse
from alm.files import limits
from alm.files.encoding import as_text
from alm.files.header_row import TOTAL, best_heading, header_row, rows_searched
from alm.files.sources import Input
from alm.files.table import Table

_SEPARATORS = ",;\t|"
_DECLARATION = re.compile(rb'"?sep=([\t!#-~])"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_MARKUP = re.compile(rb"\s*<(?:html|\?xml|!doctype|table)", re.IGNORECASE)
_PROTECTED = re.compile(r'="([^"]*)"')  # how exports keep Excel from dropping leading zeros


class _Text(NamedTuple):
    """Only what is needed is decoded."""

    content: bytes
    encoding: str

    def lines(self) -> Iterator[str]:
        return (line[0].decode(self.encoding) for line in _LINE.finditer(self.content))


def csv_table(source: Input, content: bytes) -> Table:
    """Rows keep the numbers that a spreadsheet shows, which hides a first line `sep=;`."""
    content, encoding = as_text(content, source.name, source.form)
    if _MARKUP.match(content):
        raise refuse(source.name, "it is a web page or XML, whatever its name", "Open it in Excel and save it as .xlsx")
    declared = _DECLARATION.match(content)
    text = _Text(content[declared.end() if declared else 0 :].rstrip(b"\x1a"), encoding)
    separator = declared[1].decode() if declared else source.form.get("separator") or _separator(source, text)
    source = replace(source, form=replace(source.form, own={**source.form.own, "separator": separator}))
    head = _head(source, text, separator)
    position = header_row(source, head)
    lines = np.count_nonzero(np.frombuffer(content, dtype=np.uint8) == ord("\n")) or content.count(b"\r")
    limits.check_shape(source.name, int(lines) - position - 1, len(head[position]))

    records = _records(source, text, separator)
    header = next(islice(records, position, None))
    frame = _regular(text, separator, head, position)
    if frame is None:
        frame = _irregular(source, records, header, position + 1)
    if len(frame) and not text.content.endswith((b"\n", b"\r")):
        place, remedy = f"{source.name}, row {position + 1 + len(frame)}", "Check its last cell, and end the line"
        source.findings.warn(place, "the file ends without a line break, as one cut short would", remedy)
    frame.columns = pd.Index(header)
    return Table(source.name, frame, np.arange(len(frame)) + position + 2, source.findings, source.form)


def _separator(source: Input, text: _Text) -> str:
    """That under which the header is best recognised."""
    marks = [mark for mark in _SEPARATORS if mark.encode() in text.content] or [","]
    return max(marks, key=lambda mark: _fit(_head(source, text, mark), source))


def _fit(head: list[list[str]], source: Input) -> tuple[int, int, int]:
    heading = best_heading(head, source.form)
    if heading.width < 2:
        return 0, 0, 0
    width = len(head[heading.row])
    return heading.known * (heading.known >= 2), sum(len(row) == width for row in head), width


def _head(source: Input, text: _Text, separator: str) -> list[list[str]]:
    reader = csv.reader(text.lines(), delimiter=separator, skipinitialspace=True)
    head: list[list[str]] = []
    try:
        head.extend(islice(reader, rows_searched(source.form)))
    except csv.Error:  # a cell of absurd length: reading the file for good says where
        head.append(["?"])
    return head


def _records(source: Input, text: _Text, separator: str) -> Iterator[list[str]]:
    reader, start = csv.reader(text.lines(), delimiter=separator, skipinitialspace=True, strict=True), 1
    try:
        for cells in reader:
            if reader.line_num > start and any("\n" in c and c.count(separator) >= len(cells) - 1 > 0 for c in cells):
                raise csv.Error("one quoted cell holds whole rows")
            yield cells
            start = reader.line_num + 1
    except csv.Error as error:
        remedy = "Look for an unpaired quotation mark, or for a file cut short"
        raise refuse(f"{source.name}, line {start}", f"it is not valid CSV ({error})", remedy) from error


def _regular(text: _Text, separator: str, head: list[list[str]], position: int) -> pd.DataFrame | None:
    """None unless each row is one line, has the header's cells, and has quotation marks only around whole cells."""
    if b'"' in text.content:
        mark = f"\\x{ord(separator):02x}"
        cell = f'(?:"(?:[^"\\r\\n]|"")*"|[^"\\r\\n{mark}]*)'
        whole = pa.array([text.content], pa.large_binary())
        if not pc.match_substring_regex(whole, f"^{cell}(?:[\\r\\n{mark}]{cell})*$")[0].as_py():
            return None
    names = [str(number) for number in range(len(head[position]))]
    sample = pd.DataFrame([row for row in head[position + 1 :] if len(row) == len(names)], columns=names)
    coded = pa.dictionary(pa.int32(), pa.binary())  # for a column whose words repeat
    types = {name: pa.large_binary() if sample[name].is_unique else coded for name in names}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.content),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=position + 1),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=types),
        )
    except pa.ArrowInvalid:
        return None
    return pd.DataFrame({name: _decoded(table[name].combine_chunks(), text.encoding) for name in names}, copy=False)


def _decoded(column: pa.Array, encoding: str) -> pd.Series:
    if pa.types.is_dictionary(column.type):
        return pd.Series(pd.Categorical.from_codes(column.indices, pd.Index(_decoded(column.dictionary, encoding))))
    if encoding == "utf-8" or bytes(column.buffers()[2] or b"").isascii():
        return pd.Series(pd.array(column.cast(pa.large_string()), dtype="str"))
    return pd.Series([cell.decode(encoding) for cell in column.to_pylist()], dtype="str")


def _irregular(source: Input, records: Iterator[list[str]], header: list[str], header_number: int) -> pd.DataFrame:
    """A row of the wrong length may have shifted cells, unless it is blank, a note or a total.

    A separator may end the header alone, or every row alone.
    """
    named = max(number for number, label in enumerate(header, start=1) if label.strip())
    rows, usual = [], None
    for number, cells in enumerate(records, start=header_number + 1):
        filled = [cell.strip() for cell in cells if cell.strip()]
        is_margin = len(filled) < 2 or TOTAL.match(filled[0])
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
