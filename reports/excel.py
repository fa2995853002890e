"""The results as a workbook: the figures, then one sheet per table."""

import io
import math
from collections.abc import Mapping

import pandas as pd
import xlsxwriter
from pandas.api.types import is_float_dtype

from reports.formats import FORMATS

LONGEST_SHEET = 20_000  # rows; a longer table stays in its parquet file


def workbook(
    figures: Mapping[str, float], tables: Mapping[str, pd.DataFrame], units: Mapping[str, str], usual: str = "money"
) -> bytes:
    """`usual` is the unit of what `units` does not name."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        formats = {unit: book.add_format({"num_format": shown.excel}) for unit, shown in FORMATS.items()}

        sheet = book.add_worksheet("summary")
        sheet.set_column(0, 1, 32)
        sheet.write_row(0, 0, ["figure", "value"], bold)
        for row, (name, value) in enumerate(figures.items(), start=1):
            sheet.write_string(row, 0, name)
            if math.isfinite(value):
                sheet.write_number(row, 1, value, formats[units.get(name, usual)] if isinstance(value, float) else None)

        for title, table in tables.items():
            sheet = book.add_worksheet(title)
            if len(table) > LONGEST_SHEET:
                sheet.write_string(0, 0, f"This table has {len(table):,} rows: see {title}.parquet.")
                continue
            sheet.freeze_panes(1, 1)
            sheet.write_row(0, 0, table.columns, bold)
            for position, (header, column) in enumerate(table.items()):
                shown = formats[units.get(str(header), usual)] if is_float_dtype(column) else None
                sheet.set_column(position, position, max(len(str(header)) + 2, 18), shown)
                for row, cell in enumerate(column, start=1):
                    if isinstance(cell, str):  # a user's text stays text, even if it starts with =
                        sheet.write_string(row, position, cell)
                    elif isinstance(cell, bool):
                        sheet.write_boolean(row, position, cell)
                    elif math.isfinite(cell):
                        sheet.write_number(row, position, cell)
    return content.getvalue()
