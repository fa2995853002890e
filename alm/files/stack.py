"""A table that comes as several files or sheets. Each is read by its own header and conventions."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import pandas as pd

from alm.errors import Findings
from alm.files.table import Table
from esg.arrays import Mask


class Stack:
    """Its rows are those of its parts, end to end. A fault is reported in the part that has it."""

    def __init__(self, name: str, parts: Sequence[Table]) -> None:
        self.name, self.parts, self.findings, self.form = name, parts, parts[0].findings, parts[0].form

    @staticmethod
    def of(table: "Table | Stack") -> "Stack":
        return table if isinstance(table, Stack) else Stack(table.name, [table])

    def unrolled(self, unroll: Callable[[Table], Sequence[Table]]) -> "Stack":
        return Stack(self.name, [table for part in self.parts for table in unroll(part)])

    def frames(self, read: Callable[[Table], pd.DataFrame]) -> list[pd.DataFrame]:
        """Every part is read, even after a faulty one."""
        faults, frames = Findings(), []
        for part in self.parts:
            with faults.gathering():
                frames.append(read(part))
        faults.stop_on_errors()
        return frames

    def read(self, read: Callable[[Table], pd.DataFrame]) -> pd.DataFrame:
        return joined(self.frames(read))

    def reject(self, column: str | Sequence[str], rows: Mask, message: str | Callable[[int], str], remedy: str) -> None:
        """Of several columns, each part names the first that it has."""
        for part, start, own in self._split(rows):
            text = partial(_from_row, message, start) if callable(message) else message
            part.reject(column if isinstance(column, str) else part.either(*column), own, text, remedy)

    def warn(self, column: str, rows: Mask, message: str, remedy: str) -> None:
        for part, _, own in self._split(rows):
            part.warn(column, own, message, remedy)

    def warn_of_shared_ids(self, ids: "pd.Series[str]") -> None:
        if len(self.parts) > 1:
            numbers = pd.RangeIndex(len(self.parts)).repeat([len(part) for part in self.parts])
            earlier = pd.Series(numbers).groupby(ids.to_numpy()).transform("first").to_numpy() < numbers
            self.warn("id", earlier, "is also in an earlier file", "Each row is valued: remove it if it is a copy")

    def stop_on_errors(self) -> None:
        faults = Findings()
        for part in self.parts:
            with faults.gathering():
                part.stop_on_errors()
        faults.stop_on_errors()

    def _split(self, rows: Mask) -> Iterator[tuple[Table, int, Mask]]:
        start = 0
        for part in self.parts:
            yield part, start, rows[start : start + len(part)]
            start += len(part)


def joined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A column of text that only some frames have is empty in the others."""
    if len(frames) == 1:
        return frames[0]
    frame = pd.concat(frames, ignore_index=True)
    return frame.fillna({column: "" for column in frame if isinstance(frame[column].dtype, pd.StringDtype)})


def _from_row(message: Callable[[int], str], start: int, row: int) -> str:
    return message(start + row)
