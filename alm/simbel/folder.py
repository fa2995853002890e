"""SimBEL's files. Each remembers which of its columns were read, so that all the others can be listed."""

import csv
import io
import re
from collections.abc import Collection
from itertools import zip_longest
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from alm.errors import Findings, refuse, spelling_remedy
from alm.files.encoding import decode
from alm.files.limits import LARGEST_AMOUNT
from alm.files.sources import plain_name, read_bytes
from esg.arrays import Array, Indices, Mask

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:,[0-9]*)?|,[0-9]+)(?:[eE][-+]?[0-9]+)?")
_FLAGS = {"t": True, "true": True, "vrai": True, "f": False, "false": False, "faux": False}
_PARTS = ("donnees", "parametres")


def as_numbers(cells: list[str]) -> Array:
    """NaN where a cell is not a number with a decimal comma."""
    return np.array([float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else np.nan for cell in cells])


class Sheet:
    """One file. A faulty cell goes to the findings, and reads as the lowest value allowed."""

    def __init__(self, name: str, text: str, findings: Findings) -> None:
        self.name, self._findings = name, findings
        try:
            lines = [[cell.strip() for cell in line] for line in csv.reader(io.StringIO(text, None), delimiter=";")]
        except csv.Error as error:
            raise refuse(name, f"it cannot be read as CSV ({error})", "Check its quotes, or export it again") from None
        filled = {number: line for number, line in enumerate(lines, start=1) if any(line)}
        if not filled:
            raise refuse(name, "it is empty", "Give it at least its header")
        header = filled.pop(min(filled))
        self.rows: Indices = np.array(list(filled), dtype=np.int64)  # as a spreadsheet numbers them
        self.cells: dict[str, list[str]] = {}
        for number, (label, *cells) in enumerate(zip_longest(header, *filled.values(), fillvalue=""), start=1):
            if label in self.cells:
                raise refuse(f"{name}, column {label}", "it is given twice", "Keep one of them")
            if label or any(cells):
                self.cells[label or f"number {number} (no header)"] = ["" if cell == "NA" else cell for cell in cells]
        self.unread = list(self.cells)

    def __len__(self) -> int:
        return len(self.rows)

    def places(self) -> list[str]:
        return [f"{self.name}, row {row}" for row in self.rows]

    def text(self, column: str, needed: bool | Mask = True) -> "pd.Series[str]":
        self._read(column, needed)
        return pd.Series(self.cells[column], dtype="str")

    def names(self, column: str) -> list[str]:
        """Of products or tables, each of which has one row."""
        names = self.text(column).map(plain_name)
        self.reject(column, (names.duplicated() & (names != "")).to_numpy(), "is given twice", "Keep one of the rows")
        return list(names)

    def choice(self, column: str, known: Collection[str], source: str, needed: bool | Mask = True) -> "pd.Series[str]":
        names = self.text(column, needed).map(plain_name)
        if (unknown := (~names.isin(list(known)) & (names != "")).to_numpy() & needed).any():
            remedy = f"{spelling_remedy(names[unknown].iloc[0], known)}, or add it there"
            self.reject(column, unknown, f"is not named in {source}", remedy)
        return names

    def number(self, column: str, low: float = 0, high: float = LARGEST_AMOUNT, needed: bool | Mask = True) -> Array:
        """An empty cell that is not needed is NaN."""
        empty = self._read(column, needed)
        values = as_numbers(self.cells[column])
        remedy = "Write a number with a decimal comma, such as 0,025 or 1500000"
        self.reject(column, ~empty & np.isnan(values), "is not a number", remedy)
        self.reject(column, values < low, f"is below {low:g}", "Correct it")
        remedy = "Correct it" + ": rates are decimals, so 2.5% is written 0,025" * (high <= 1)
        self.reject(column, values > high, f"is above {high:g}", remedy)
        return np.where(((values >= low) & (values <= high)) | (empty & ~np.asarray(needed)), values, low)

    def whole(self, column: str, low: int = 0, high: int = 1_000_000, needed: bool | Mask = True) -> Indices:
        values = np.nan_to_num(self.number(column, low, high, needed), nan=low)
        self.reject(column, values % 1 > 0, "is not a whole number", "Round it")
        return values.astype(np.int64)

    def flag(self, column: str) -> Mask:
        words = self.text(column).str.lower()
        self.reject(column, ~words.isin(["", *_FLAGS]).to_numpy(), "is neither true nor false", "Write TRUE or FALSE")
        return np.array([_FLAGS.get(word, False) for word in words], dtype=bool)

    def value(self, column: str, low: float = 0, high: float = LARGEST_AMOUNT) -> float:
        """A parameter, which stands in the first row."""
        if not len(self):
            raise refuse(self.name, "it has a header and no row", "Give its values in the second row")
        values = self.number(column, low, high, needed=(first := np.arange(len(self)) == 0))
        self.reject(column, ~first & (abs(values - values[0]) > 0), "is a second value", "Keep the first row's alone")
        return float(values[0])

    def reject(self, column: str, rows: Mask, message: str, remedy: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            cell, others = self.cells[column][row], f" (such rows: {rows.sum():,})" * bool(rows.sum() > 1)
            place = f"{self.name}, row {self.rows[row]}, column {column}"
            self._findings.error(place, f"{f'{cell!r:.60}' if cell else 'it'} {message}{others}", remedy)

    def _read(self, column: str, needed: bool | Mask) -> Mask:
        """Returns which cells are empty."""
        if column not in self.cells:
            remedy = "Add it" if len(self.cells) > 1 else "Add it, with semicolons between the columns"
            raise refuse(f"{self.name}, column {column}", "the column is missing", remedy)
        self.unread = [name for name in self.unread if name != column]
        empty = np.array([not cell for cell in self.cells[column]], dtype=bool)
        self.reject(column, empty & needed, "is empty", "Fill it in")
        return empty


class Folder:
    """The folder `input`, and what the import has to say of it."""

    def __init__(self, path: Path) -> None:
        roots = [root for root in (path, _find(path, "input")) if all(_find(root, part).is_dir() for part in _PARTS)]
        if not roots:
            message = "it does not hold the folders donnees and parametres" if path.is_dir() else "it is not a folder"
            raise refuse(path, message, "Name SimBEL's folder input, or the folder that holds it")
        self.root, self.findings = roots[0], Findings()
        self.sheets: dict[Path, Sheet] = {}
        self.changed: list[str] = []
        self.dropped: list[str] = []

    def has(self, name: str) -> bool:
        return _find(self.root, name).is_file()

    def sheet(self, name: str, named_at: str = "") -> Sheet:
        """`named_at` is the row of another file that gives this name."""
        path = _find(self.root, name)
        if path not in self.sheets:
            if not path.is_file():
                message = f"there is no file {name}" if named_at else "there is no such file"
                raise refuse(named_at or self.root / name, message, "Add the file, or correct its name")
            self.sheets[path] = Sheet(name, decode(read_bytes(path), name), self.findings)
        return self.sheets[path]

    def change(self, place: str, words: str) -> None:
        self.changed.append(f"{place}: {words}.")

    def drop(self, place: str, words: str) -> None:
        self.dropped.append(f"{place}: {words}.")


class Index:
    """A file that gives each product or table the name of its own file."""

    def __init__(self, folder: Folder, name: str, key: str = "nom_table_R", file: str = "nom_table_csv") -> None:
        self._folder, self.sheet = folder, folder.sheet(name)
        self.names, self._files = self.sheet.names(key), list(self.sheet.text(file))
        folder.findings.stop_on_errors()

    def open(self, name: str) -> Sheet:
        if name not in self.names:
            raise refuse(self.sheet.name, f"no row names the file of {name}", "Add that row")
        row = self.names.index(name)
        return self._folder.sheet(
            str(PurePosixPath(self.sheet.name).parent / self._files[row]), self.sheet.places()[row]
        )

    def drop_all_but(self, used: Collection[str]) -> None:
        if others := [name for name in self.names if name not in used]:
            self._folder.drop(self.sheet.name, f"nothing imported uses {', '.join(others)} ({count(len(others))})")


def _find(folder: Path, name: str) -> Path:
    """Most of these folders are made on Windows, where the case of a name does not matter."""
    for part in PurePosixPath(name.replace("\\", "/")).parts:
        wanted = plain_name(part).casefold()
        entries = sorted(folder.iterdir()) if folder.is_dir() else []
        alike = [entry for entry in entries if plain_name(entry.name).casefold() == wanted]
        folder = alike[0] if alike and folder / part not in alike else folder / part
    return folder


def count(number: int, noun: str = "row") -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def extent(amounts: "Array | pd.Series[float]", what: str = "reserves") -> str:
    """Of the rows that a change concerns."""
    return f"{count(len(amounts))}, {what} of {amounts.sum():,.2f}"


def percent(*rates: float) -> str:
    """One rate, or the range of several."""
    low, high = (f"{round(100 * rate, 4) + 0:g}%" for rate in (min(rates), max(rates)))
    return low if low == high else f"{low} to {high}"
