"""Takes typed columns out of a table, and reports each faulty cell with its row and column."""

import datetime as dt
from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype, is_integer_dtype

from alm.errors import Findings, InputError, Problem, nearest, refuse
from alm.inputs.files import plain_name
from alm.settings.kinds import LARGEST_AMOUNT
from esg.arrays import Array, Indices, Mask

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}.*)?"
_CELLS_LISTED = 5  # for one fault in one column; the others are counted


class Table:
    """Readers return NaN, NaT or "" for a faulty cell, and `finish` raises once every column has been seen."""

    def __init__(self, name: str, frame: pd.DataFrame, rows: Indices, findings: Findings) -> None:
        headers = [header_name(str(header)) for header in frame.columns]
        if repeated := sorted({header for header in headers if header and headers.count(header) > 1}):
            raise refuse(f"{name}, column {repeated[0]}", "it appears twice", "Keep one of them")
        if frame.empty:
            raise refuse(name, "it has a header and no rows", "Add its rows")
        self.name, self.findings = name, findings
        self._columns = {header or f"#{n + 1}": frame.iloc[:, n] for n, header in enumerate(headers)}
        self._rows = rows
        self._read: set[str] = set()
        self._problems: list[Problem] = []

    def __len__(self) -> int:
        return self._rows.size

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    def either(self, *columns: str) -> str:
        """The first of these columns that the table has, or else the first."""
        return next((column for column in columns if column in self), columns[0])

    def text(self, column: str, needed: Mask | bool = True) -> "pd.Series[str]":
        """`needed` marks the rows that must fill the column; without any, it may be absent."""
        cells = self._strings(column)
        self._require(column, (cells == "").to_numpy(), needed)
        return cells

    def names(self, column: str, needed: bool = True) -> "pd.Series[str]":
        """Text that must match between files."""
        cells = self.text(column, needed)
        return cells.map({name: plain_name(name) for name in cells.unique()}).astype("str")

    def choice(self, column: str, choices: Sequence[str]) -> "pd.Series[str]":
        """One of `choices`, in any case."""
        cells = self.text(column)
        chosen = cells.str.lower().map({choice.lower(): choice for choice in choices}).fillna("").astype("str")
        unknown = ((chosen == "") & (cells != "")).to_numpy()
        self.reject(column, unknown, "is not known", f"Write one of: {', '.join(choices)}")
        return chosen

    def number(self, column: str, low: float = 0, high: float = np.inf, needed: Mask | bool = True) -> Array:
        values = self._numbers(column, needed)
        limits = f"from {low:g} to {high:g}" if np.isfinite(high) else f"of {low:g} or more"
        message = "is negative" if (low, high) == (0, np.inf) else "is out of range"
        return self._within(column, values, low, high, message, f"Give a value {limits}")

    def whole_number(self, column: str, high: int) -> Array:
        values = self.number(column, high=high)
        self.reject(column, values % 1 > 0, "is not a whole number", "Give whole years")
        return values

    def rate(self, column: str, low: float, high: float, needed: Mask | bool = True, empty: str = "") -> Array:
        """`empty` is a word that may stand for an empty cell."""
        if empty and column in self:
            self._columns[column] = self._columns[column].mask(self._strings(column).str.upper() == empty)
        remedy = f"Give a decimal from {low:g} to {high:g}: 2.5% is written 0.025"
        return self._within(column, self._numbers(column, needed), low, high, "is out of range for a rate", remedy)

    def factor(self, column: str) -> Array:
        """A number that is not an amount, and so has no limit."""
        return self._numbers(column, needed=True, largest=np.inf)

    def date(self, column: str) -> "pd.Series[pd.Timestamp]":
        cells = self.text(column)
        dates = _parse_dates(cells)
        self.reject(column, (dates.isna() & (cells != "")).to_numpy(), "is not a date", "Write it as 2025-12-31")
        return dates

    def years_or_date(self, column: str, today: dt.date, needed: Mask) -> Array:
        """Years from `today`, each cell being that number or a date."""
        cells = self.text(column, needed)
        years = np.where(cells.str.fullmatch(_NUMBER), _parse_numbers(cells), years_until(_parse_dates(cells), today))
        unread = np.isnan(years) & (cells != "").to_numpy() & needed
        self.reject(column, unread, "is neither a number nor a date", "Write years as 7.5, or a date as 2033-06-30")
        return years

    def reject(self, column: str, rows: Mask, message: str | Callable[[int], str], remedy: str) -> None:
        """Report these rows as faulty. `message`, which may depend on the row, follows the cell's content."""
        text = message if callable(message) else lambda _: message
        self._report(column, rows, lambda row: f"{self._show(column, row)} {text(row)}", remedy)

    def warn(self, column: str, rows: Mask, message: str, remedy: str) -> None:
        """One warning for all these rows."""
        if rows.any():
            first, also = int(rows.argmax()), _likewise(int(rows.sum()) - 1)
            self.findings.warn(self._place(column, first), f"{self._show(column, first)} {message}{also}", remedy)

    def identifiers(self) -> "pd.Series[str]":
        ids = self.text("id")
        repeated = (ids.duplicated() & (ids != "")).to_numpy()
        self.warn("id", repeated, "is used twice", "Each row is valued: remove it if it is a copy")
        return ids

    def stop_on_errors(self) -> None:
        problems, self._problems = self._problems, []
        if problems:
            raise InputError(*problems)

    def finish(self, unused: Collection[str] = ()) -> None:
        """Raise for the faults found. Warn of the columns not read, other than those known to be `unused`."""
        self.stop_on_errors()
        others = [column for column in self._columns if column not in self._read and column not in unused]
        if ignored := [column for column in others if (self._strings(column) != "").any()]:
            message = f"these columns are ignored: {', '.join(ignored)}"
            self.findings.warn(self.name, message, "Check that none is a misspelt optional column")

    def _strings(self, column: str) -> "pd.Series[str]":
        if column not in self:
            return pd.Series("", index=range(len(self)), dtype="str")
        try:
            return self._columns[column].astype("str").fillna("").str.strip()
        except UnicodeError as error:
            place = f"{self.name}, column {column}"
            raise refuse(place, "it holds bytes that are not UTF-8 text", "Store it as text, or drop it") from error

    def _numbers(self, column: str, needed: Mask | bool, largest: float = LARGEST_AMOUNT) -> Array:
        """A cell that is not needed may be empty, but not wrong."""
        cells = self._columns.get(column)
        if cells is not None and (is_float_dtype(cells) or is_integer_dtype(cells)):
            values: Array = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
            empty = np.isnan(values)
        else:
            strings = self._strings(column)
            values, empty = _parse_numbers(strings), (strings == "").to_numpy()
        self._require(column, empty, needed)
        remedy = "Write digits and a decimal point, with no comma, space, % or currency sign"
        self.reject(column, ~np.isfinite(values) & ~empty, "is not a number", remedy)
        values = np.where(np.isfinite(values), values, np.nan)
        return self._within(column, values, -largest, largest, "is too large", "Check its unit")

    def _within(self, column: str, values: Array, low: float, high: float, message: str, remedy: str) -> Array:
        outside = (values < low) | (values > high)
        self.reject(column, outside, message, remedy)
        return np.where(outside, np.nan, values)

    def _require(self, column: str, empty: Mask, needed: Mask | bool) -> None:
        self._read.add(column)
        if column in self:
            self._report(column, empty & needed, lambda _: "the cell is empty", "Fill it in, or remove the row")
        elif np.any(needed):
            match = nearest(column, set(self._columns) - self._read, cutoff=0.75)
            remedy = (
                f"Add it, or rename '{match}'"
                if match
                else f"Add it to the header (the first row), which has: {self._header()}"
            )
            self._problems.append(Problem(f"{self.name}, column {column}", "the column is missing", remedy))

    def _report(self, column: str, rows: Mask, message: Callable[[int], str], remedy: str) -> None:
        faulty = np.flatnonzero(rows)
        for rank, row in enumerate(faulty[:_CELLS_LISTED], start=1):
            also = _likewise(faulty.size - rank if rank == _CELLS_LISTED else 0)
            self._problems.append(Problem(self._place(column, row), message(row) + also, remedy))

    def _place(self, column: str, row: int) -> str:
        identifier = self._columns["id"].iloc[row] if "id" in self and column != "id" else ""
        label = "" if pd.isna(identifier) or identifier == "" else f" (id {identifier!s:.60})"
        return f"{self.name}, row {self._rows[row]}{label}, column {column}"

    def _show(self, column: str, row: int) -> str:
        cell = self._columns[column].iloc[row]
        return f"{cell!r:.60}" if isinstance(cell, str) else f"{cell!s:.60}"

    def _header(self) -> str:
        return f"{', '.join(self._columns):.200}"


def header_name(header: str) -> str:
    """The spelling by which a column is known."""
    return "_".join(header.lower().split())


def years_until(dates: "pd.Series[pd.Timestamp]", today: dt.date) -> Array:
    """Signed years from `today`, counted by its anniversaries, so that an anniversary is a whole number."""
    days = dates.to_numpy(dtype="datetime64[D]")
    steps, day = np.arange(-200, 201), np.timedelta64(1, "D")
    months = np.datetime64(today, "M") + 12 * steps
    anniversaries = np.minimum(months + (today.day - 1) * day, (months + 1) - day)  # 29 February falls on the 28th
    origin = np.datetime64(today)
    return np.asarray(np.interp((days - origin) / day, (anniversaries - origin) / day, steps.astype(float)))


def _likewise(others: int) -> str:
    return f" (likewise in {others:,} more row{'s' * (others > 1)})" if others else ""


def _parse_numbers(cells: "pd.Series[str]") -> Array:
    return np.asarray(cells.where(cells.str.fullmatch(_NUMBER)).astype(float), dtype=np.float64)


def _parse_dates(cells: "pd.Series[str]") -> "pd.Series[pd.Timestamp]":
    return pd.to_datetime(cells.where(cells.str.fullmatch(_DATE)).str[:10], format="%Y-%m-%d", errors="coerce")
