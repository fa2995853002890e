"""What a projection reads in every year of every block, worked out once for all the years if that is small."""

from esg.arrays import Array, Indices

SMALL = 300_000  # numbers in a table for all the years
_FEW = 500  # rows; with more, picking them out takes no time beside the compiled passes that read them


class Yearly:
    """Some rows of a table (row, year − 1), a year at a time."""

    def __init__(self, table: Array, rows: Indices) -> None:
        self._table, self._rows = table.T.copy(), rows
        self._years = list(self._table.take(rows, axis=1)) if rows.size <= _FEW else None

    def __getitem__(self, year: int) -> Array:
        found: Array = self._years[year - 1] if self._years else self._table[year - 1][self._rows]
        return found
