"""Reads a folder's manifest, and tells whether the folder is still as it was written."""

import datetime as dt
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from alm.errors import InputError, refuse
from alm.settings import FROM_PYTHON
from alm.storage import run_folder
from alm.storage.read_files import studies_of
from alm.storage.run_folder import MANIFEST, SEAL

# Each command, and the files without which its folder is not whole.
_ALWAYS = {
    "run": (run_folder.SUMMARY, run_folder.VALIDATION),
    "solvency": (run_folder.SUMMARY, run_folder.VALIDATION),
    "scenarios": (run_folder.SCENARIOS, run_folder.VALIDATION),
    "calibrate": (run_folder.CALIBRATION,),
    "compare": (run_folder.COMPARISON,),
    "change": (run_folder.CHANGE,),
    "plan": (run_folder.PLAN, "plan.parquet"),
    "state": (run_folder.STATE, "model_points.parquet", "assets.parquet"),
    "explain": ("accounts.parquet",),
}
_OPTIONS = {"solvency": "both_rules", "compare": "variants", "change": "opening", "explain": "scenario"}
_UNSEALED = "0.1.0"  # the version whose manifests hold no hash of themselves
_RESPELT = ("reading.", "columns.", "compare.", "products.")  # as the study is validated


class _Shape(BaseModel):
    model_config = ConfigDict(strict=True, defer_build=True)


class _Hashed(_Shape):
    sha256: str


class _StudyFile(_Hashed):
    name: str


class _Assumption(_Shape):
    value: Any
    origin: str


class _Limit(_Shape):
    topic: str
    text: str


class _Study(_Shape):
    format: int
    command: str
    created: str
    folder: str
    relative_folder: str
    study_file: _StudyFile | None
    stated: dict[str, Any]
    study: dict[str, Any]
    defaults: dict[str, Any]
    inputs: dict[str, _Hashed]
    curve: str
    seed: int
    rules: dict[str, str]
    warnings: list[str]
    versions: dict[str, str]
    assumptions: dict[str, _Assumption] = {}
    is_example: bool = False
    limits: list[_Limit] = []
    stored: dict[str, Any] | None = None  # the closing that an analysis of change started or ended at


class _Manifest(_Study):
    language: str
    files: list[str]
    sha256: dict[str, str]
    both_rules: bool = False
    committee: bool = False
    solvency: bool = False
    dividends: float | None = None
    capital: float | None = None
    scenario: int = 0
    variants: dict[str, dict[str, Any]] | None = None
    opening: _Study | None = None
    previous: dict[str, Any] | None = None


def read_manifest(folder: Path) -> dict[str, Any]:
    """A manifest of the right shape. Whether it tells the truth is another matter: see `edits`."""
    try:
        if (folder / MANIFEST).exists() and not (folder / MANIFEST).is_file():
            raise ValueError(f"{MANIFEST} is not a file")
        manifest = json.loads((folder / MANIFEST).read_bytes())
        seal = run_folder.seal(manifest) if isinstance(manifest, dict) else None
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise _damaged(folder, "", f"it is not valid JSON in UTF-8 ({error})") from error
    except (OSError, ValueError) as error:
        raise not_whole(folder, error) from error
    if seal is None:
        raise _damaged(folder, "", "it is not a table of keys")
    check_format(folder, manifest)
    try:
        shape = _Manifest.model_validate(manifest)
    except ValidationError as error:
        fault = error.errors()[0]
        message = "it is missing" if fault["type"] == "missing" else f"{fault['input']!r:.60} is of the wrong type"
        raise _damaged(folder, ".".join(map(str, fault["loc"])), message) from error
    if shape.command not in _ALWAYS:
        raise _damaged(folder, "command", f"{shape.command!r:.60} is not one of {', '.join(_ALWAYS)}")
    if (option := _OPTIONS.get(shape.command)) and manifest.get(option) is None:
        raise _damaged(folder, option, "it is missing")
    if "euro-alm" not in shape.versions:
        raise _damaged(folder, "versions.euro-alm", "it is missing")
    try:
        dt.datetime.fromisoformat(shape.created)
    except ValueError as error:
        raise _damaged(folder, "created", f"{shape.created!r:.60} is not a date") from error
    return dict(manifest)


def check_format(folder: Path, document: Mapping[str, Any]) -> None:
    if isinstance(stated := document.get("format"), int) and stated > run_folder.RUN_FORMAT:
        raise refuse(folder, "it was written by a later version of euro-alm", "Upgrade euro-alm")


def not_whole(folder: str | Path, error: Exception) -> InputError:
    message = f"it is not a whole run folder ({type(error).__name__}: {error})"
    return refuse(folder, message, "Name a folder that `alm` wrote, or run the study again")


def edits(folder: Path, manifest: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each file that is not as it was written, and how. The report and the workbooks are left to `drawings`."""
    if SEAL in manifest or manifest["versions"]["euro-alm"] != _UNSEALED:
        if manifest.get(SEAL) != run_folder.seal(manifest):
            yield MANIFEST, "it is not the file that was written"
    else:
        faults = [fault for study in studies_of(manifest) for fault in _contradictions(study)]
        yield from ((MANIFEST, fault) for fault in (*faults, *_other_count(folder, manifest)))
    listed, hashes = manifest["files"], manifest["sha256"]
    for name in dict.fromkeys([*listed, *hashes, *_ALWAYS[manifest["command"]]]):
        if name == MANIFEST:
            continue
        if name not in listed or name not in hashes:
            yield name, "the manifest no longer lists it with its hash"
        elif not is_drawn(name) and (found := hash_of(folder / Path(name).name)) != hashes[name]:
            yield name, "it is not the file that was written" if found else "it has gone, or cannot be read"


def is_drawn(name: str) -> bool:
    return name.endswith((".html", ".xlsx"))


def hash_of(path: Path) -> str | None:
    try:
        return run_folder.sha256(path) if path.is_file() else None
    except (OSError, ValueError):
        return None


def leaves(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings by their dotted keys."""
    found: dict[str, Any] = {}
    for key, value in table.items():
        found |= leaves(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return found


def _contradictions(manifest: Mapping[str, Any]) -> Iterator[str]:
    """A manifest gives each setting twice: as it was stated or left at its default, and as the report shows it."""
    shown, given = leaves(manifest["study"]), leaves(manifest["defaults"]) | leaves(manifest["stated"])
    if shown.get("scenarios.model") == "file":  # which has its own count
        given["scenarios.count"] = shown.get("scenarios.count")
    laws = (key for key in ("lapse.dynamic", "lapse.dynamic_partial") if isinstance(given.get(key), list))
    files = (key for key, value in shown.items() if isinstance(value, list) and value and isinstance(value[0], dict))
    respelt = (*_RESPELT, *laws, *files)
    if manifest["seed"] != shown.get("scenarios.seed"):
        yield "it was edited: it gives two seeds"
    for key in given | shown:
        one, other = given.get(key), shown.get(key)
        is_same = one == other or str(one).partition("T")[0] == other  # a year as text, or a date with its hour
        is_apart = key.startswith(respelt) or FROM_PYTHON.search(json.dumps(one))
        if not (is_same or is_apart or (key not in given and key.startswith("compute."))):
            yield f"it was edited: it gives {key} as {one!r:.60}, and as {other!r:.60}"


def _other_count(folder: Path, manifest: Mapping[str, Any]) -> Iterator[str]:
    path, stated = folder / run_folder.VALIDATION, leaves(manifest["study"]).get("scenarios.count")
    with suppress(ValueError, LookupError, TypeError):
        is_intact = hash_of(path) == manifest["sha256"][path.name]
        if is_intact and (count := json.loads(path.read_bytes())["count"]) != stated:
            yield f"it was edited: it gives {stated} scenarios, and the folder holds {count}"


def _damaged(folder: Path, key: str, message: str) -> InputError:
    place = f"{folder / MANIFEST}" + f", key {key}" * bool(key)
    return refuse(place, message, "Restore the manifest that `alm` wrote, or run the study again")
