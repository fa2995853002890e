"""Runs a stored folder's command again from its manifest, and compares every figure and table."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from alm import run_folder
from alm.calibration import calibrate
from alm.closing.result import solvency
from alm.comparison import compare
from alm.errors import Findings, InputError, refuse
from alm.explanation import explain
from alm.inputs.files import Inputs
from alm.manifest import versions
from alm.movement import change
from alm.records import Record, Stored, not_whole, read_record
from alm.scenario_set import DivergenceError, generate_scenarios
from alm.settings import FROM_PYTHON
from alm.study import Study, study_from
from alm.valuation import run

_ROUNDING = 1e-12  # of the largest figure beside it, or of 1 if that is more: any figure may move by this


@dataclass(frozen=True)
class Verification:
    """Each entry is a sentence. The figures are not compared if an input has changed."""

    changed_inputs: tuple[str, ...]
    differences: tuple[str, ...]
    changed_versions: tuple[str, ...]
    compared: int  # figures and cells

    @property
    def passed(self) -> bool:
        return not (self.changed_inputs or self.differences)


def verify(folder: str | Path, *, inputs: str | Path | None = None, tolerance: float = 1e-9) -> Verification:
    """`inputs` is the study's folder, if it has moved. `tolerance` is relative. Nothing is written."""
    if not 0 <= tolerance < 1:
        raise refuse("tolerance", f"{tolerance} is not a relative tolerance", "Give one such as 1e-9")
    stored = read_record(folder)
    try:
        made_from = stored.manifest
        manifests = [made_from, *([made_from["opening"]] if "opening" in made_from else [])]
        home = Path(folder, made_from["folder"]) if inputs is None else Path(inputs)
        homes = [(home / each.get("relative_folder", "")).resolve() for each in manifests]
        ours, theirs = versions(), made_from["versions"]
        moved = tuple(
            f"{name} was {theirs[name]}, and is {ours.get(name)}" for name in theirs if theirs[name] != ours.get(name)
        )
        if made_from["rules"] or any(
            FROM_PYTHON.search(json.dumps([m["stated"], m.get("variants")])) for m in manifests
        ):
            message = "its run took DataFrames, rules or a model from Python, which a manifest does not hold"
            raise refuse(folder, message, "Run that program again, and compare the two folders")
        changed = tuple(line for each, at in zip(manifests, homes, strict=True) for line in _changed_inputs(each, at))
    except (LookupError, TypeError) as error:
        raise not_whole(folder, error) from error
    if changed:
        return Verification(changed, (), moved, 0)

    studies = [
        study_from(each["stated"], at, {"compute.scheduler": None}) for each, at in zip(manifests, homes, strict=True)
    ]
    again = _run_again(made_from, *studies)
    changed = tuple(_changed_variant_inputs(stored, again))
    comparison = _Comparison(tolerance)
    differences = () if changed else tuple(comparison.records(stored, again))
    return Verification(changed, differences, moved, comparison.count)


def _changed_inputs(manifest: Mapping[str, Any], folder: Path) -> Iterator[str]:
    """Before the study is loaded, since a changed file may no longer be valid."""
    reader = Inputs(folder, Findings())
    for key, was in manifest["inputs"].items():
        source = reduce(lambda table, name: table[name], key.split("."), manifest["study"])
        if key.startswith("mortality.") and not Path(was["source"]).suffix and not (folder / source).exists():
            continue  # a built-in table: a change would show in the figures
        try:
            reader.open(key, source)
        except InputError as error:
            yield f"{key}: {error.problems[0].place}: {error.problems[0].message}"
        else:
            if (now := reader.fingerprints[key])["sha256"] != was["sha256"]:
                yield f"{key}: {now['source']} has changed"


def _changed_variant_inputs(stored: Record, again: Record) -> Iterator[str]:
    then, now = (record.documents.get(run_folder.COMPARISON, {}).get("variants", {}) for record in (stored, again))
    for name, variant in then.items():
        for key, was in variant.get("inputs", {}).items():
            if now.get(name, {}).get("inputs", {}).get(key, {}).get("sha256") != was["sha256"]:
                yield f"{key} of the variant '{name}': {was['source']} has changed"


def _run_again(manifest: Mapping[str, Any], study: Study, opening: Study | None = None) -> Record:
    commands: dict[str, Callable[[], Stored]] = {
        "run": lambda: run(study),
        "calibrate": lambda: calibrate(study),
        "scenarios": lambda: generate_scenarios(study),
        "compare": lambda: compare(study, manifest["variants"]),
        "explain": lambda: explain(study, manifest["scenario"]),
        "solvency": lambda: solvency(study, both_rules=manifest["both_rules"]),
        "change": lambda: change(opening or study, study),
    }
    try:
        return commands[manifest["command"]]()._record()
    except DivergenceError as error:
        return error._record()


@dataclass
class _Comparison:
    """Of all that was stored. A later version may add to it, and may word a text otherwise."""

    tolerance: float
    count: int = 0

    def records(self, stored: Record, again: Record) -> Iterator[str]:
        for name, document in stored.documents.items():
            yield from self._values(name, document, json.loads(run_folder.to_json(again.documents.get(name, {}))), 1)
        for name, table in stored.tables.items():
            yield from self._tables(f"{name}.parquet", table, again.tables.get(name, pd.DataFrame()))

    def _values(self, place: str, then: Any, now: Any, scale: float) -> Iterator[str]:
        if isinstance(then, list) and isinstance(now, list) and len(then) <= len(now):
            then, now = dict(enumerate(then, start=1)), dict(enumerate(now, start=1))
        if isinstance(then, dict) and isinstance(now, dict):
            scale = max([scale, *(abs(value) for value in then.values() if isinstance(value, float))])
            for key, value in then.items():
                if key not in ("warnings", "notes", "inputs"):
                    yield from self._values(f"{place}, {key}", value, now.get(key), scale)
        elif not isinstance(then, str):
            self.count += 1
            are_numbers = isinstance(then, int | float) and isinstance(now, int | float)
            if not (self._are_close(then, now, scale) if are_numbers else then == now):
                yield f"{place}: {then!r:.60} is stored, and {now!r:.60} is found"

    def _tables(self, place: str, then: pd.DataFrame, now: pd.DataFrame) -> Iterator[str]:
        if len(then) != len(now) or not set(then) <= set(now):
            yield f"{place}: its rows or columns are not those found"
            return
        amounts = then.select_dtypes("float")
        scale = max(1, np.nan_to_num(amounts.to_numpy(), posinf=0, neginf=0).max(initial=0))
        for column in then.columns.drop(["message", "label"], errors="ignore"):
            old, new = then[column].to_numpy(), now[column].to_numpy()
            same = self._are_close(old, new, scale) if is_numeric_dtype(then[column]) else old == new
            self.count += len(then)
            if not same.all():
                row, others = int(same.argmin()), int((~same).sum()) - 1
                also = f" (likewise in {others:,} more rows)" * bool(others)
                yield f"{place}, row {row + 1}, {column}: {old[row]} is stored, and {new[row]} is found{also}"

    def _are_close(self, then: Any, now: Any, scale: float) -> Any:
        return np.isclose(now, then, rtol=self.tolerance, atol=_ROUNDING * scale, equal_nan=True)
