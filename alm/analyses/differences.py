"""Compares all that a folder holds with the same made again: figures, tables, texts and settings."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from alm.storage import run_folder
from alm.storage.integrity import leaves
from alm.storage.records import FORMATS, Record

TOLERANCE = 1e-9
_ROUNDING = 1e-12  # of the largest amount beside an amount, and of 1 for any other figure: it may move by this
_WORDED = ("warnings", "notes", "message", "label", "description", "bounds_reason", "article", "curve")


@dataclass
class Differences:
    """The version that made a folder must find exactly its content. Another may add figures, and reword texts."""

    tolerance: float
    is_own_version: bool
    places: Collection[str]  # the folders that today's messages name, which those of the run named otherwise
    count: int = 0
    reworded: list[str] = field(default_factory=list)  # the files whose texts another version does not find again

    def records(self, stored: Record, again: Record) -> Iterator[str]:
        for name, document in stored.documents.items():
            yield from self._values(name, document, as_stored(again.documents.get(name, {})))
        for name, table in stored.tables.items():
            yield from self._tables(f"{name}.parquet", table, again.tables.get(name, pd.DataFrame()))

    def manifests(self, place: str, then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[tuple[str, bool]]:
        """What a report shows of one study, and whether only an edit can explain each difference."""
        for section in ("study", "defaults"):
            old, new = leaves(then[section]), leaves(now[section])
            for key in old | new if self.is_own_version else old:
                if key != "compute.scheduler" and old.get(key) != new.get(key):
                    is_edit = self.is_own_version or (key in new and key not in then["defaults"])
                    yield _gap(f"{place}, {key}", old.get(key), new.get(key)), is_edit
        if self.is_own_version:
            yield from ((gap, True) for gap in _other_assumptions(place, then, now))
        for key in then["inputs"] | now["inputs"]:
            was, found = (each["inputs"].get(key, {}).get("sha256") for each in (then, now))
            if was != found:
                yield _gap(f"{place}, inputs, {key}", was, found), self.is_own_version or was is None
        # Those about --set are not given again, so the run may have had more warnings, but no fewer.
        lost = [new for new in now["warnings"] if not any(self._reads_alike(old, new) for old in then["warnings"])]
        if self.is_own_version:
            yield from ((f"{place}, warnings: this one is missing: {warning}", False) for warning in lost)
        elif lost:
            self.reworded.append(run_folder.MANIFEST)
        for key in ("curve", "seed", "best_estimate"):
            if key in now:
                yield from ((gap, False) for gap in self._values(f"{place}, {key}", then.get(key), now[key], key=key))

    def _values(self, place: str, then: Any, now: Any, scale: float = 1, key: object = None) -> Iterator[str]:
        if key in _WORDED and isinstance(then, str | list):
            yield from self._texts(place, then, now)
            return
        if isinstance(then, list) and isinstance(now, list):
            then, now = self._items(then), self._items(now)
        if isinstance(then, dict) and isinstance(now, dict):
            largest = max([1, *(abs(value) for value in now.values() if isinstance(value, float))])
            for key in then | now if self.is_own_version else then:
                if not (key == "source" and "sha256" in now):
                    scale = 1 if key in FORMATS else largest
                    yield from self._values(f"{place}, {key}", then.get(key), now.get(key), scale, key)
            return
        self.count += 1
        are_numbers = isinstance(then, int | float) and isinstance(now, int | float)
        if not (then == now or (are_numbers and self._are_close(then, now, scale))):
            yield _gap(place, then, now)

    def _items(self, items: list[Any]) -> dict[Any, Any]:
        """Checks go by their names, since another version may add some among them."""
        named = {item.get("name"): item for item in items if isinstance(item, dict)}
        return named if len(named) == len(items) and None not in named else dict(enumerate(items, start=1))

    def _tables(self, place: str, then: pd.DataFrame, now: pd.DataFrame) -> Iterator[str]:
        if len(then) != len(now) or not (set(then) == set(now) if self.is_own_version else set(then) <= set(now)):
            yield f"{place}: its rows or columns are not those found"
            return
        largest = np.nan_to_num(now.select_dtypes("float").to_numpy(), posinf=0, neginf=0).max(initial=1)
        found = {column: cells.to_numpy() for column, cells in now.items()}
        for column, cells in then.items():
            old, new, scale = cells.to_numpy(), found[column], 1 if column in FORMATS else largest
            if column in _WORDED and not is_numeric_dtype(new):
                yield from self._texts(f"{place}, {column}", list(map(str, old)), list(map(str, new)))
                continue
            if is_numeric_dtype(old) and is_numeric_dtype(new):
                same = self._are_close(old, new, scale)
            else:
                same = (old == new) | (pd.isna(old) & pd.isna(new))
            self.count += len(then)
            if not same.all():
                row, others = int(same.argmin()), int((~same).sum()) - 1
                also = f" (likewise in {others:,} more rows)" * bool(others)
                yield f"{place}, row {row + 1}, {column}: {old[row]} is stored, and {new[row]} is found{also}"

    def _texts(self, place: str, then: Any, now: Any) -> Iterator[str]:
        old, new = (each if isinstance(each, list) else [each] for each in (then, now))
        pairs = zip(old, new, strict=True) if len(old) == len(new) else [(then, now)]
        if unlike := next((pair for pair in pairs if not self._reads_alike(*pair)), None):
            if self.is_own_version:
                yield _gap(place, *unlike)
            else:
                self.reworded.append(place.partition(",")[0])

    def _reads_alike(self, then: Any, now: Any) -> bool:
        """But for the paths of files, and for the digits if the tolerance was widened."""
        if then == now or not (isinstance(then, str) and isinstance(now, str)):
            return bool(then == now)
        pieces = re.split("|".join(map(re.escape, sorted(self.places, key=len, reverse=True))), now)
        if self.tolerance > TOLERANCE:
            then, *pieces = (re.sub(r"[-\d][-\d,.e]*", "0", text) for text in (then, *pieces))
        pattern = ".*".join(map(re.escape, pieces))
        return bool(re.fullmatch(pattern.replace("\\\\", "/"), then.replace("\\", "/"), re.DOTALL))

    def _are_close(self, then: Any, now: Any, scale: float) -> Any:
        return np.isclose(now, then, rtol=self.tolerance, atol=_ROUNDING * scale, equal_nan=True)


def _other_assumptions(place: str, then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    """Their origins, and the limits of the model. Another version may tell more of either."""
    old, new = then.get("assumptions", {}), now["assumptions"]
    for key in old | new:
        if old.get(key) != new.get(key):
            yield _gap(f"{place}, assumptions, {key}", old.get(key), new.get(key))
    for key in ("is_example", "limits"):
        if then.get(key) != now[key]:
            yield _gap(f"{place}, {key}", then.get(key), now[key])


def as_stored(document: Mapping[str, Any]) -> dict[str, Any]:
    return dict(json.loads(run_folder.to_json(document)))


def _gap(place: str, then: Any, now: Any) -> str:
    old, new = ("nothing" if value is None else f"{value!r:.80}" for value in (then, now))
    return f"{place}: {old} is stored, and {new} is found"
