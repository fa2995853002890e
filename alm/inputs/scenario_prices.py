"""The columns of a scenario file that hold prices: one of them, or one for each maturity."""

import re

from alm.errors import refuse
from alm.files.header import header_name
from alm.files.table import Table
from alm.settings.reading import MATURITY
from esg.arrays import Array


def maturity_columns(table: Table, pattern: str) -> dict[int, str]:
    """By increasing maturity, the columns that the pattern names."""
    parts = (re.escape(part) for part in header_name(pattern).split(MATURITY))
    spelling = r"0*([1-9][0-9]{0,2})".join(parts)
    form = re.compile(re.sub(r"(?<![0-9])_", "_?", spelling))  # after a digit it is needed: q_a1_5 is not q_a15
    found = {int(match[1]): column for column in table.columns if (match := form.fullmatch(column))}
    if len(found) < len(named := {column for column in table.columns if form.fullmatch(column)}):
        repeated = min(named - set(found.values()))
        raise refuse(f"{table.name}, column {repeated}", "another column has the same maturity", "Keep one of them")
    return dict(sorted(found.items()))


def read_prices(table: Table, column: str) -> Array:
    prices = table.factor(column)
    table.reject(column, prices <= 0, "is not a positive price", "Give prices and indices, not rates or returns")
    return prices
