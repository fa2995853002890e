"""Runs a stored folder's command again from its manifest, and compares every figure and table."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from pathlib import Path
from typing import Any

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
from alm.tally import Tally
from alm.valuation import run
from reports.language import LANGUAGES


@dataclass(frozen=True)
class Verification:
    """Each entry is a sentence. The figures are not compared if an input has changed. `remarks` fail nothing."""

    inputs: Path  # the study's folder, as it was found
    changed_inputs: tuple[str, ...]
    differences: tuple[str, ...]
    remarks: tuple[str, ...]
    compared: int  # figures and cells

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
    except (LookupError, TypeError) as error:
        raise not_whole(folder, error) from error
    if changed:
        return Verification(home, changed, edited, remarks, 0)

    studies = (study_from(manifest["stated"], at, {"compute.scheduler": None}) for manifest, at in places)
    again, tally = _run_again(made_from, *studies), Tally(tolerance)
    changed = tuple(_changed_variant_inputs(stored, again))
    differences = () if changed else tuple(tally.records(stored, again))
    return Verification(home, changed, (*edited, *differences), remarks, tally.count)


def _home(manifest: Mapping[str, Any], start: Path) -> Path:
    """The study's folder: where it is if the two were moved or copied together, or else where it was."""
    beside = (start / manifest["relative_folder"]).resolve()
    landmark = manifest["study_file"]["name"] if manifest["study_file"] else manifest["stated"]["data"]["model_points"]
    return beside if (beside / landmark).exists() else Path(manifest["folder"])


def _remarks(manifest: Mapping[str, Any], home: Path) -> Iterator[str]:
    if (file := manifest["study_file"]) and not _has_hash(home / file["name"], {file["sha256"]}):
        yield f"{home / file['name']} has changed or gone; the manifest's copy of its settings serves"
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
