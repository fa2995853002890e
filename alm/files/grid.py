"""The cells of a table by column, and the report of each faulty one with its row and column."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from alm.errors import Findings, InputError, Problem, refuse
from alm.files.cells import Cells
from alm.files.form import Form
from alm.files.header import Header, has_words, match_key
from alm.files.titles import check_dates
from alm.files.unread import ignored_columns, likely_headers
from esg.arrays import Indices, Mask

CELLS_LISTED = 5  # for one fault in one column; the others are counted
_VALUES_LISTED = 30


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
        columns = zip(self.header.labels, (cells for _, cells in frame.items()), strict=True)
        self.cells = [Cells(f"{name}, column {label}", cells) for label, cells in columns]
        self.row_numbers = rows
        self._frame, self._labels = frame, labels or {}
        self._read: set[int | None] = set()
        self._asked: dict[str, None] = {}  # the columns read, in order
        self._missing: dict[str, None] = {}
        self._written: dict[int, Cells] = {}  # by position, before its codes were replaced
        self._problems: list[Problem] = []

    def __len__(self) -> int:
        return self.row_numbers.size

    def __contains__(self, column: str) -> bool:
        return self.header.find(column) is not None

    def __getitem__(self, column: str) -> Cells:
        """An absent column is empty."""
        position = self.header.find(column)
        if position is None:
            return self._absent
        if position not in self._written and (codes := self.form.codes.get(column)):
            self._recode(column, position, codes)
        return self.cells[position]

    @cached_property
    def _absent(self) -> Cells:
        return Cells(self.name, pd.Series(np.full(len(self), np.nan)))

    @property
    def columns(self) -> list[str]:
        """As `header_name` spells them. To ask for a column under any of its names, use `in`."""
        return list(self.header.names)

    def holder(self, cells: Cells) -> "Grid":
        """The table by whose conventions one of its columns is read."""
        return self

    def either(self, *columns: str) -> str:
        """The first of these columns that the table has, or else the first."""
        return next((column for column in columns if column in self), columns[0])

    def without(self, rows: Mask) -> Self:
        if not rows.any():
            return self
        frame = self._frame[~rows].reset_index(drop=True)
        return type(self)(self.name, frame, self.row_numbers[~rows], self.findings, self.form)

    def on_trial(self) -> Self:
        """A copy whose faults and warnings reach no one."""
        return type(self)(self.name, self._frame, self.row_numbers, Findings(), self.form)

    def keep_to(self, column: str, rows: Mask) -> None:
        """Empty the column's other cells, which can then be at no fault."""
        if (position := self.header.find(column)) is not None and not rows.all():
            stored = self[column].stored
            self.cells[position] = Cells(f"{self.name}, column {self.header.labels[position]}", stored.where(rows))

    def without_ignored(self) -> Self:
        """Without the columns that the study leaves out of this table."""
        ignored = {match_key(label) for label in self.form.own.get("ignore", ())}
        if general := {match_key(label) for label in self.form.general.get("ignore", ())}:
            columns = self.form.vocabulary.later.get(self.form.table, ())
            later = (n for column in columns for n in self.header.candidates(column))
            ignored |= general & {match_key(self.header.labels[n]) for n in later}
        if all(kept := [match_key(label) not in ignored for label in self.header.labels]):
            return self
        return type(self)(self.name, self._frame.loc[:, kept], self.row_numbers, self.findings, self.form)

    def with_constants(self, constants: Mapping[str, object]) -> Self:
        """With a column for each, that holds it in every row."""
        if not constants:
            return self
        replaced = {position: column for column in constants for position in self.header.candidates(column)}
        for position, column in replaced.items():
            label, message = (
                self.header.labels[position],
                f"it is ignored, since the study gives every row its {column}",
            )
            remedy = self.form.advice("Remove that constant", "ignore", [*self.form.own.get("ignore", ()), label])
            self.findings.warn(f"{self.name}, column {label}", message, remedy)
        frame = self._frame.iloc[:, [n for n in range(len(self.cells)) if n not in replaced]].reset_index(drop=True)
        frame = pd.concat([frame, pd.DataFrame(dict(constants), index=frame.index)], axis=1)
        return type(self)(self.name, frame, self.row_numbers, self.findings, self.form)

    def recode(self, column: str, codes: Mapping[str, object]) -> None:
        """Replace these texts. Messages still show a cell as it is written."""
        if codes and (position := self.header.find(column)) is not None:
            self._recode(column, position, codes)

    def may_hold(self, column: str) -> bool:
        """Whether a header looks like this column, which the table lacks. `finish` then proposes it."""
        return column in likely_headers(self.header, self.form, range(len(self.cells)))

    def skip(self, column: str) -> None:
        """The caller has dealt with this column, which is so not listed as ignored."""
        self._read.update(self.header.candidates(column))

    def skip_at(self, positions: Iterable[int]) -> None:
        """Likewise, by their places in the header."""
        self._read.update(positions)

    def reject_values(self, column: str, rows: Mask, message: str, remedy: Callable[[list[str]], str]) -> None:
        """Report each distinct value once, with its count. `remedy` is given the values, as they are written."""
        if not rows.any():
            return
        faulty = np.flatnonzero(rows)
        numbers, values = pd.factorize(self._as_written(column).text.iloc[faulty])
        counts, firsts = np.bincount(numbers), faulty[np.unique(numbers, return_index=True)[1]]
        listed = np.argsort(-counts, kind="stable")[:_VALUES_LISTED]
        advice, others = remedy([str(values[number]) for number in listed]), len(values) - len(listed)
        for number in listed:
            text = f"{self.show(column, firsts[number])} {message}"
            text += f" ({counts[number]:,} rows)" * bool(counts[number] > 1)
            text += f"; likewise for {others:,} other values" * bool(others and number == listed[-1])
            self._problems.append(self._fault(column, firsts[number], text, advice))

    def reject(self, column: str, rows: Mask, message: str | Callable[[int], str], remedy: str) -> None:
        """Report these rows as faulty. `message`, which may depend on the row, follows the cell's content."""
        text = message if callable(message) else lambda _: message
        self._report(column, rows, lambda row: f"{self.show(column, row)} {text(row)}", remedy)

    def reject_empty(self, column: str, consequence: str, remedy: str) -> None:
        """Report its empty cells. An absent column is reported as missing."""
        self._require(column, self[column].blank, column not in self)
        if column in self:
            self._report(column, self[column].blank, lambda _: f"the cell is empty, so {consequence}", remedy)

    def warn(self, column: str, rows: Mask, message: str, remedy: str) -> None:
        """One warning for all these rows."""
        if rows.any():
            first, also = int(rows.argmax()), _likewise(int(rows.sum()) - 1)
            self.findings.warn(self.place(column, first), f"{self.show(column, first)} {message}{also}", remedy)

    def stop_on_errors(self) -> None:
        likely = self._likely_headers()
        missing = [self.absence(column, self._add(column, likely.get(column))) for column in self._missing]
        problems, self._problems, self._missing = [*missing, *self._problems], [], {}
        if problems:
            raise InputError(*problems)

    def finish(self) -> None:
        """Raise for the faults found. Warn of the columns not read, and of headers that put a column in doubt."""
        ignored = [n for n in range(len(self.cells)) if n not in self._read and not self.cells[n].blank.all()]
        proposed = [position for column, position in self._likely_headers().items() if column in self._missing]
        self.findings.warnings += ignored_columns(self.name, self.header, self.form, ignored, proposed)
        for column in self._asked:
            if (position := self.header.find(column)) is None or self.header.names[position] == column:
                continue
            place = f"{self.name}, column {self.header.labels[position]}"
            for caution in self.form.vocabulary.if_read.get(column, ()):
                if has_words(self.header.names[position], caution.words):
                    self.findings.warn(place, f"it is read as {column}, {caution.message}", caution.remedy)
            if self.form.date:
                check_dates([(place, self.header.labels[position])], self.form.date, self.findings, by_year=False)
        self.stop_on_errors()

    def _likely_headers(self) -> dict[str, int]:
        unread = [position for position in range(len(self.cells)) if position not in self._read]
        return likely_headers(self.header, self.form, unread) if self._missing else {}

    def _recode(self, column: str, position: int, codes: Mapping[str, object]) -> None:
        self._written.setdefault(position, self.cells[position])
        self.cells[position] = self.cells[position].recoded(codes, column in self.form.vocabulary.labels)

    def _as_written(self, column: str) -> Cells:
        cells, position = self[column], self.header.find(column)
        return cells if position is None else self._written.get(position, cells)

    def show(self, column: str, row: int) -> str:
        cells, written = self[column], self._as_written(column)
        is_recoded = cells is not written and column in self.form.codes and cells.at(row) != written.at(row)
        return written.show(row) + f", which [values] reads as {cells.show(row)}," * is_recoded

    def _require(self, column: str, empty: Mask, needed: Mask | bool) -> None:
        self._read.add(self.header.find(column))
        self._asked[column] = None
        if column in self:
            cells = self[column]
            self._report(
                column,
                empty & needed,
                lambda row: "the cell is empty" if cells.blank[row] else f"{cells.show(row)} is no value",
                "Fill it in, or remove the row",
            )
        elif np.any(needed):
            self._missing[column] = None

    def absence(self, column: str, remedy: str) -> Problem:
        """The fault of a needed column that the table lacks, or that a study's own sheet heads and leaves empty."""
        empty = Header(self.name, list(self.form.left_empty), self.form)
        if not (found := empty.candidates(column)):
            return Problem(f"{self.name}, column {column}", "the column is missing", remedy)
        label = empty.labels[found[0]]
        place = f"{self.name}, cell {self.form.left_empty[label]}{self.row_numbers[0]}, column {_named(column, label)}"
        return Problem(place, "the whole column is empty", "Fill it in: the note on its header says what it holds")

    def _add(self, column: str, likely: int | None) -> str:
        can_be_mapped = self.form.table and column in self.form.columns
        if likely is None:
            mapping = f", or give its header in [columns.{self.form.table}]" * bool(can_be_mapped)
            if can_be_mapped and column in self.form.vocabulary.labels and column != "id":
                mapping += f", or one value for all rows in [reading.{self.form.table}.constants]"
                mapping = f', or add {column} = "…" to its entry in the list' if self.form.entry else mapping
            return f"Add it{mapping}; the header has: {self.header}"
        remedy = f"Add it, rename '{self.header.labels[likely]}' if that is it"
        return self.form.advice(remedy, column, self.header.labels[likely], "columns") if can_be_mapped else remedy

    def _report(self, column: str, rows: Mask, message: Callable[[int], str], remedy: str) -> None:
        faulty = np.flatnonzero(rows)
        for rank, row in enumerate(faulty[:CELLS_LISTED], start=1):
            also = _likewise(faulty.size - rank if rank == CELLS_LISTED else 0)
            self._problems.append(self._fault(column, row, message(row) + also, remedy))

    def _fault(self, column: str, row: int, message: str, remedy: str) -> Problem:
        return Problem(self.place(column, row), message, remedy)

    def place(self, column: str, row: int) -> str:
        identifier = self["id"].at(row) if column != "id" and self.header.has_one("id") else ""
        position = self.header.find(column)
        label = column if position is None else self.header.labels[position]
        label = self._labels[column][row] if column in self._labels else label
        number, letter = self.row_numbers[row], self.form.letters.get(label)
        where = (f"cell {letter}{number}" if letter else f"row {number}") + f" (id {identifier:.60})" * bool(identifier)
        return f"{self.name}, {where}, column {_named(column, label)}"


def _named(column: str, label: str) -> str:
    return column if match_key(label) == match_key(column) else f"{label} ({column})"


def _likewise(others: int) -> str:
    return f" (likewise in {others:,} more row{'s' * (others > 1)})" if others else ""
