"""The cells of a table by column, and the report of each faulty one with its row and column."""

from collections.abc import Callable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from alm.errors import Findings, InputError, Problem, nearest, refuse
from alm.files.cells import Cells
from alm.files.form import Form
from alm.files.header import Header, match_key
from esg.arrays import Indices, Mask

_CELLS_LISTED = 5  # for one fault in one column; the others are counted


class Grid:
    """Faults are gathered, and `finish` raises once every column has been seen."""

    def __init__(
        self,
        name: str,
        frame: pd.DataFrame,
        rows: Indices,
        findings: Findings,
        form: Form,
        labels: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        """`labels` gives, for a column unrolled from a matrix, the file's column that each row comes from."""
        if frame.empty:
            raise refuse(name, "it has a header and no rows", "Add its rows")
        self.name, self.findings, self.form = name, findings, form
        self.header = Header(name, [str(label) for label in frame.columns], self.form)
        self.cells = [Cells(f"{name}, column {label}", frame.iloc[:, n]) for n, label in enumerate(self.header.labels)]
        self.row_numbers = rows
        self._frame, self._labels = frame, labels or {}
        self._read: set[int | None] = set()
        self._problems: list[Problem] = []

    def __len__(self) -> int:
        return self.row_numbers.size

    def __contains__(self, column: str) -> bool:
        return self.header.find(column) is not None

    def __getitem__(self, column: str) -> Cells:
        """An absent column is empty."""
        position = self.header.find(column)
        return Cells(self.name, pd.Series(np.full(len(self), np.nan))) if position is None else self.cells[position]

    @property
    def columns(self) -> list[str]:
        """As `header_name` spells them. To ask for a column under any of its names, use `in`."""
        return list(self.header.names)

    def either(self, *columns: str) -> str:
        """The first of these columns that the table has, or else the first."""
        return next((column for column in columns if column in self), columns[0])

    def without(self, rows: Mask) -> Self:
        if not rows.any():
            return self
        frame = self._frame[~rows].reset_index(drop=True)
        return type(self)(self.name, frame, self.row_numbers[~rows], self.findings, self.form)

    def reject(self, column: str, rows: Mask, message: str | Callable[[int], str], remedy: str) -> None:
        """Report these rows as faulty. `message`, which may depend on the row, follows the cell's content."""
        text = message if callable(message) else lambda _: message
        self._report(column, rows, lambda row: f"{self[column].show(row)} {text(row)}", remedy)

    def warn(self, column: str, rows: Mask, message: str, remedy: str) -> None:
        """One warning for all these rows."""
        if rows.any():
            first, also = int(rows.argmax()), _likewise(int(rows.sum()) - 1)
            self.findings.warn(self._place(column, first), f"{self[column].show(first)} {message}{also}", remedy)

    def stop_on_errors(self) -> None:
        problems, self._problems = self._problems, []
        if problems:
            raise InputError(*problems)

    def finish(self) -> None:
        """Raise for the faults found. Warn of the columns not read."""
        others = [position for position in range(len(self.cells)) if position not in self._read]
        if ignored := [self.header.labels[position] for position in others if not self.cells[position].blank.all()]:
            remedy = "Check that none is an optional column under another name"
            remedy += f", which [columns.{self.form.table}] would map" * bool(self.form.table)
            self.findings.warn(self.name, f"these columns are ignored: {', '.join(ignored)}", remedy)
        self.stop_on_errors()

    def _require(self, column: str, empty: Mask, needed: Mask | bool) -> None:
        self._read.add(self.header.find(column))
        if column in self:
            cells = self[column]
            self._report(
                column,
                empty & needed,
                lambda row: "the cell is empty" if cells.blank[row] else f"{cells.show(row)} is no value",
                "Fill it in, or remove the row",
            )
        elif np.any(needed):
            self._problems.append(Problem(f"{self.name}, column {column}", "the column is missing", self._add(column)))

    def _add(self, column: str) -> str:
        unread = {name: self.header.labels[n] for n, name in enumerate(self.header.names) if n not in self._read}
        spellings = (column, *sorted(self.form.vocabulary.other_names.get(column, ())))
        match = next(filter(None, (nearest(spelling, unread, cutoff=0.8) for spelling in spellings)), None)
        remedy = f"Add it, rename '{unread[match]}'" if match else "Add it"
        if column in self.form.vocabulary.other_names:
            remedy = self.form.advice(remedy, column, f'"{unread[match] if match else "its header"}"', "columns")
        return remedy if match else f"{remedy}; the header has: {self.header}"

    def _report(self, column: str, rows: Mask, message: Callable[[int], str], remedy: str) -> None:
        faulty = np.flatnonzero(rows)
        for rank, row in enumerate(faulty[:_CELLS_LISTED], start=1):
            also = _likewise(faulty.size - rank if rank == _CELLS_LISTED else 0)
            self._problems.append(Problem(self._place(column, row), message(row) + also, remedy))

    def _place(self, column: str, row: int) -> str:
        identifier = self["id"].at(row) if column != "id" and self.header.has_one("id") else ""
        place = f"{self.name}, row {self.row_numbers[row]}" + f" (id {identifier:.60})" * bool(identifier)
        position = self.header.find(column)
        label = column if position is None else self.header.labels[position]
        label = self._labels[column][row] if column in self._labels else label
        return f"{place}, column {column if match_key(label) == match_key(column) else f'{label} ({column})'}"


def _likewise(others: int) -> str:
    return f" (likewise in {others:,} more row{'s' * (others > 1)})" if others else ""
