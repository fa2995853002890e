"""From parquet, CSV, Excel or a DataFrame to a `Table`. The format is known by the content, not by the name."""

from itertools import islice

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.files import limits, parquet
from alm.files.cells import Cells
from alm.files.csv_file import csv_table
from alm.files.sources import Input
from alm.files.table import Table
from alm.files.titles import check_date_columns
from alm.files.workbook import is_workbook, workbook_table
from esg.arrays import Mask

_MOST_NOTES = 20


def read_table(source: Input) -> Table:
    """Without its blank rows, or the notes at its foot."""
    table = _as_written(source)
    if source.form.date:
        check_date_columns(table.name, table.header, table.cells, source.form.date, table.findings)
    return _without_notes(table.without(_blank(table))).without_ignored()


def _as_written(source: Input) -> Table:
    content = source.content
    if is_workbook(source):
        return workbook_table(source)
    if (sheet := source.form.get("sheet")) is not None and not isinstance(content, pd.DataFrame):
        raise refuse(source.name, f"it is not a workbook, so it has no sheet '{sheet}'", "Name no sheet for it")
    if isinstance(content, bytes) and not content.startswith(parquet.MAGIC):
        return csv_table(source, content)
    if not isinstance(content, pd.DataFrame):
        content = parquet.parquet_frame(source.name, {"": content} if isinstance(content, bytes) else content)
    limits.check_shape(source.name, *content.shape)
    return Table(source.name, content, np.arange(1, len(content) + 1), source.findings, source.form)


def _quickest_first(table: Table) -> list[Cells]:
    return sorted(table.cells, key=lambda cells: not cells.is_numeric)


def _blank(table: Table) -> Mask:
    blank = np.ones(len(table), dtype=bool)
    for cells in _quickest_first(table):
        if not (blank := blank & cells.blank).any():
            break
    return blank


def _without_notes(table: Table) -> Table:
    """A note is one cell of text at the foot, below a blank row or a first note that starts with `#`."""
    first = len(table)
    for row in range(len(table) - 1, max(0, len(table) - 1 - _MOST_NOTES), -1):
        filled = list(islice((cells for cells in _quickest_first(table) if not cells.blank[row]), 2))
        if len(filled) > 1 or not any(map(str.isalpha, text := filled[0].at(row))):
            break
        if table.row_numbers[row] > table.row_numbers[row - 1] + 1 or text.startswith("# "):
            first, note = row, text
    if first < len(table):
        message = f"the foot of the table, from '{note:.60}', is taken for notes and left out"
        table.findings.warn(f"{table.name}, row {table.row_numbers[first]}", message, "Check that it holds no data")
    return table.without(np.arange(len(table)) >= first)
