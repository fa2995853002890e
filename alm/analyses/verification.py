"""Runs a stored folder's command again from its manifest, and compares every figure and table."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from alm.analyses import corrections
from alm.analyses.change import change
from alm.analyses.comparison import compare
from alm.closing.result import solvency
from alm.errors import Findings, InputError, refuse
from alm.inputs.reader import Reader
from alm.settings import FROM_PYTHON
from alm.storage import run_folder
from alm.storage.manifest import versions
from alm.storage.records import FORMATS, Record, Stored, not_whole, read_record
from alm.study.calibration import calibrate
from alm.study.loading import Study, load
from alm.study.scenario_set import DivergenceError, generate_scenarios
from alm.valuation.best_estimate import run
from alm.valuation.explanation import explain
from reports.language import LANGUAGES

_ROUNDING = 1e-12  # of the largest amount beside an amount, and of 1 for any other figure: it may move by this
_WORDED = ("warnings", "notes", "inputs", "message", "label", "description", "bounds_reason", "article")


@dataclass(frozen=True)
class Verification:
    """Each entry is a sentence. The figures are not compared if an input has changed. `remarks` fail nothing."""

    inputs: Path  # the study's folder, as it was found
    changed_inputs: tuple[str, ...]
    differences: tuple[str, ...]
    remarks: tuple[str, ...]
    compared: int  # figures and cells
    explanation: str | None = None  # of the differences, if corrections made since the run account for them

    @property
    def passed(self) -> bool:
        return not (self.changed_inputs or self.differences)


def verify(folder: str | Path, *, inputs: str | Path | None = None, tolerance: float = 1e-9) -> Verification:
    """`inputs` is the study's folder, if it cannot be found. `tolerance` is relative. Nothing is written."""
    if not 0 <= tolerance < 1:
        raise refuse("tolerance", f"{tolerance} is not a relative tolerance", "Give one such as 1e-9")
    folder, stored = Path(folder), read_record(folder)
    made_from = stored.manifest
    try:
        home = _home(made_from, folder) if inputs is None else Path(inputs).resolve()
        places = [(made_from, home), *((each, _home(each, home)) for each in [made_from.get("opening")] if each)]
        stated = json.dumps([made_from.get("variants"), *(manifest["stated"] for manifest, _ in places)])
        if made_from["rules"] or FROM_PYTHON.search(stated):
            message = "its run took DataFrames, rules or a model from Python, which a manifest does not hold"
            raise refuse(folder, message, "Run that program again, and compare the two folders")
        remarks = tuple(dict.fromkeys(line for place in places for line in _remarks(*place)))
        changed = tuple(line for place in places for line in _changed_inputs(*place))
        edited = tuple(_edited_files(folder, stored))
        is_intact = not edited and all(_has_its_study_file(*place) for place in places)
        why = corrections.explanation(made_from["versions"]["euro-alm"]) if is_intact else None
    except (LookupError, TypeError) as error:
        raise not_whole(folder, error) from error
    if changed:
        return Verification(home, changed, edited, remarks, 0)

    studies = (
        Study(load(made["stated"], at, "manifest.json, stated", {"compute.scheduler": None})) for made, at in places
    )
    try:
        again, found = _run_again(made_from, *studies), Differences(tolerance)
    except InputError as error:
        if why is None:
            raise
        refusals = tuple(f"this version refuses the study: {problem}" for problem in error.problems)
        return Verification(home, (), refusals, remarks, 0, why)
    changed = tuple(_changed_variant_inputs(stored, again))
    differences = () if changed else tuple(found.records(stored, again))
    return Verification(home, changed, (*edited, *differences), remarks, found.count, why if differences else None)


def _home(manifest: Mapping[str, Any], start: Path) -> Path:
    """The study's folder: where it is if the two were moved or copied together, or else where it was."""
    beside = (start / manifest["relative_folder"]).resolve()
    landmark = manifest["study_file"]["name"] if manifest["study_file"] else manifest["stated"]["data"]["model_points"]
    return beside if (beside / landmark).exists() else Path(manifest["folder"])


def _has_its_study_file(manifest: Mapping[str, Any], home: Path) -> bool:
    return not (file := manifest["study_file"]) or _has_hash(home / file["name"], {file["sha256"]})


def _remarks(manifest: Mapping[str, Any], home: Path) -> Iterator[str]:
    if not _has_its_study_file(manifest, home):
        yield f"{home / manifest['study_file']['name']} has changed or gone; the manifest's copy of its settings serves"
    for name, was in manifest["versions"].items():
        if was != (now := versions().get(name)):
            yield f"{name} was {was}, and is {now}"


def _edited_files(folder: Path, stored: Record) -> Iterator[str]:
    """A report or a workbook may also be as `alm report` now draws it."""

    @cache
    def drawn() -> list[dict[str, bytes]]:
        return [stored.drawn(language) for language in LANGUAGES]

    for name, written in stored.manifest["sha256"].items():
        if not _has_hash(path := folder / Path(name).name, {written}):
            is_drawn = path.suffix in (".html", ".xlsx")
            if not (is_drawn and _has_hash(path, {hashlib.sha256(files[name]).hexdigest() for files in drawn()})):
                yield f"{name}: it is not the file that was written" + "; `alm report` draws it again" * is_drawn


def _has_hash(path: Path, hashes: set[str]) -> bool:
    try:
        return run_folder.sha256(path) in hashes
    except OSError:
        return False


def _changed_inputs(manifest: Mapping[str, Any], folder: Path) -> Iterator[str]:
    """Before the study is loaded, since a changed file may no longer be valid."""
    reader = Reader(folder, Findings())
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
        return commands[manifest["command"]]().record()
    except DivergenceError as error:
        return error.record()


@dataclass
class Differences:
    """Between all that was stored and the same made again. A later version may add figures, and reword texts."""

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
                    yield from self._values(f"{place}, {key}", value, now.get(key), 1 if key in FORMATS else largest)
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
            old, new, scale = then[column].to_numpy(), now[column].to_numpy(), 1 if column in FORMATS else largest
            same = self._are_close(old, new, scale) if is_numeric_dtype(then[column]) else old == new
            self.count += len(then)
            if not same.all():
                row, others = int(same.argmin()), int((~same).sum()) - 1
                also = f" (likewise in {others:,} more rows)" * bool(others)
                yield f"{place}, row {row + 1}, {column}: {old[row]} is stored, and {new[row]} is found{also}"

    def _are_close(self, then: Any, now: Any, scale: float) -> Any:
        return np.isclose(now, then, rtol=self.tolerance, atol=_ROUNDING * scale, equal_nan=True)
