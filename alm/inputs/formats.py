"""From parquet, CSV, Excel or a DataFrame to a `Table`. The format is known by the content, not by the name."""

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.inputs import limits, parquet
from alm.inputs.delimited import csv_table
from alm.inputs.files import Input
from alm.inputs.margins import without_margins
from alm.inputs.table import Table
from alm.inputs.workbook import is_workbook, workbook_table


def read_table(source: Input) -> Table:
    return without_margins(_as_written(source))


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
