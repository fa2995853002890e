"""What a projection reads in every year of every block, worked out once for all the years if that is small."""

from esg.arrays import Array, Indices

SMALL = 300_000  # numbers in a table for all the years


class Yearly:
    """Some rows of a table (row, year − 1), a year at a time."""

    def __init__(self, table: Array, rows: Indices) -> None:
        self._table, self._rows = table.T.copy(), rows
        self._years = list(self._table.take(rows, axis=1)) if rows.size * table.shape[1] <= SMALL else None

    def __getitem__(self, year: int) -> Array:
        found: Array = self._years[year - 1] if self._years else self._table[year - 1][self._rows]
        return found
