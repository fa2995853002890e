"""Sets a stored result against the same one made again, figure by figure."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from alm import run_folder
from alm.records import Record
from alm.result_tables import UNITS

_ROUNDING = 1e-12  # of the largest amount beside an amount, and of 1 for any other figure: it may move by this
_WORDED = ("warnings", "notes", "inputs", "message", "label", "description", "bounds_reason", "article")


@dataclass
class Tally:
    """Of all that was stored. A later version may add to it, and may word a text otherwise."""

    tolerance: float
    count: int = 0

    def records(self, stored: Record, again: Record) -> Iterator[str]:
        for name, document in stored.documents.items():
            yield from self._values(name, document, json.loads(run_folder.to_json(again.documents.get(name, {}))))
        for name, table in stored.tables.items():
            yield from self._tables(f"{name}.parquet", table, again.tables.get(name, pd.DataFrame()))

    def _values(self, place: str, then: Any, now: Any, scale: float = 1) -> Iterator[str]:
        if isinstance(then, list) and isinstance(now, list) and len(then) <= len(now):
            then, now = dict(enumerate(then, start=1)), dict(enumerate(now, start=1))
        if isinstance(then, dict) and isinstance(now, dict):
            largest = max([1, *(abs(value) for value in now.values() if isinstance(value, float))])
            for key, value in then.items():
                if key not in _WORDED:
                    yield from self._values(f"{place}, {key}", value, now.get(key), 1 if key in UNITS else largest)
            return
        self.count += 1
        are_numbers = isinstance(then, int | float) and isinstance(now, int | float)
        if not (self._are_close(then, now, scale) if are_numbers else then == now):
            yield f"{place}: {then!r:.60} is stored, and {now!r:.60} is found"

    def _tables(self, place: str, then: pd.DataFrame, now: pd.DataFrame) -> Iterator[str]:
        if len(then) != len(now) or not set(then) <= set(now):
            yield f"{place}: its rows or columns are not those found"
            return
        largest = np.nan_to_num(now.select_dtypes("float").to_numpy(), posinf=0, neginf=0).max(initial=1)
        for column in then.columns.drop(list(_WORDED), errors="ignore"):
            old, new, scale = then[column].to_numpy(), now[column].to_numpy(), 1 if column in UNITS else largest
            same = self._are_close(old, new, scale) if is_numeric_dtype(then[column]) else old == new
            self.count += len(then)
            if not same.all():
                row, others = int(same.argmin()), int((~same).sum()) - 1
                also = f" (likewise in {others:,} more rows)" * bool(others)
                yield f"{place}, row {row + 1}, {column}: {old[row]} is stored, and {new[row]} is found{also}"

    def _are_close(self, then: Any, now: Any, scale: float) -> Any:
        return np.isclose(now, then, rtol=self.tolerance, atol=_ROUNDING * scale, equal_nan=True)
