"""From parquet, CSV, Excel or a DataFrame to a `Table`. The format is known by the content, not by the name."""

import csv
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from alm.errors import refuse
from alm.inputs.files import Input, decode, without_index
from alm.inputs.table import Table
from alm.inputs.workbook import Rows, sheet_names, sheet_rows

_PARQUET = b"PAR1"


def read_table(source: Input) -> Table:
    content = source.content
    if isinstance(content, pd.DataFrame):
        return _from_frame(source, content)
    if content.startswith(_PARQUET):
        return _from_frame(source, _parquet_frame(source, content))
    if names := sheet_names(source):
        if len(names) > 1:
            message = f"only its first sheet, '{names[0]}', is read"
            source.findings.warn(source.name, message, "Put the table there, or in a workbook of its own")
        return _from_rows(replace(source, name=f"{source.name}, sheet {names[0]}"), sheet_rows(source, names[0]))
    return _from_rows(source, _csv_rows(source, decode(content, source.name)))


def _parquet_frame(source: Input, content: bytes) -> pd.DataFrame:
    try:
        table = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True).read()
        table.validate(full=True)
        frame: pd.DataFrame = table.to_pandas()
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:  # the last three: its metadata
        raise refuse(source.name, "this parquet file is damaged or cut short", "Write it again") from error
    return without_index(frame)


def _csv_rows(source: Input, text: str) -> Rows:
    header = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=header.count), strict=True)
    try:
        return list(reader)
    except csv.Error as error:
        place = f"{source.name}, line {reader.line_num}"
        raise refuse(place, f"it is not valid CSV ({error})", "Look for an unpaired quotation mark") from error


def _from_rows(source: Input, rows: Rows) -> Table:
    """The first row that is not blank is the header. Rows keep the numbers that a spreadsheet shows."""
    filled = {
        number: cells for number, row in enumerate(rows, start=1) if any(cells := [str(cell).strip() for cell in row])
    }
    if not filled:
        raise refuse(source.name, "it is empty", "Give a header row, then one row per item")
    header_row = next(iter(filled))
    header = filled.pop(header_row)
    for number, cells in filled.items():
        if len(cells) != len(header):
            raise refuse(
                f"{source.name}, row {number}",
                f"it has {len(cells)} cells where the header, row {header_row}, has {len(header)}",
                "Start with the header, give every row every cell, and write decimals with a point",
            )
    frame = pd.DataFrame(list(filled.values()), columns=header, dtype="str")
    return Table(source.name, frame, np.array(list(filled), dtype=np.int64), source.findings)


def _from_frame(source: Input, frame: pd.DataFrame) -> Table:
    """Rows count from 1."""
    return Table(source.name, frame, np.arange(1, len(frame) + 1), source.findings)
