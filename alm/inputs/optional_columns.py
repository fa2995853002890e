"""Columns that a table may leave out, and what they then stand for."""

import numpy as np

from alm.files.table import Table
from esg.arrays import Array, Mask

HIGHEST_FEE = 0.1
_LONGEST_TERM = 150


def stated_rate(table: Table, column: str, high: float, rows: Mask, usual: float, meaning: str) -> Array:
    """Needed in these rows; a table without the column has the `usual` value, and is told so."""
    values = table.rate(column, 0, high, needed=rows & (column in table))
    if column not in table and rows.any():
        table.findings.warn(table.name, f"it has no column {column}, so {meaning}", "Add the column")
    return np.nan_to_num(values, nan=usual)


def years_left(table: Table, column: str, empty: float = np.inf) -> Array:
    years = table.number(column, high=_LONGEST_TERM, needed=False)
    table.warn(column, years < np.ceil(years), "is rounded up to the next year end", "Round it first if you prefer")
    return np.where(np.isnan(years), empty, np.ceil(years))


def or_ignore(table: Table, column: str, remedy: str) -> str:
    """The remedy, and then the setting that has the table read without this column."""
    ignored = [*table.form.own.get("ignore", ()), table.header.label(column)]
    return f"{remedy}. {table.form.advice('To leave it out, remove the column', 'ignore', ignored)}"


def is_named(table: Table, column: str) -> bool:
    """Whether the study maps this column, or gives it a constant."""
    return column in (*table.form.own_columns, *table.form.general_columns, *table.form.own.get("constants", ()))
