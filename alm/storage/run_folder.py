"""Writes a folder of results so that it is whole or absent, and never costs a user a file."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from alm.errors import InputError, refuse

if TYPE_CHECKING:
    import pandas as pd

RUN_FORMAT = 1
MANIFEST, SUMMARY, REPORT = "manifest.json", "summary.json", "report.html"
CALIBRATION, VALIDATION, COMPARISON = "calibration.json", "validation.json", "comparison.json"
SOLVENCY, CHANGE, SCENARIOS = "solvency.json", "change.json", "scenarios.parquet"

Writers = Mapping[str, Callable[[Path], None]]
"""For files too large to hold in memory."""


def check_destination(folder: Path, force: bool) -> None:
    """Refuse a folder that may not be written. Call it before long work, too."""
    existing = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    if not existing.is_dir():
        raise refuse(folder, f"{existing} is a file", "Name a folder for the results")
    if not folder.exists():
        return
    if Path.cwd().is_relative_to(folder.resolve()):
        raise refuse(folder, "it holds the working directory", "Name a new folder for the results")
    if any(folder.iterdir()) and _own_files(folder) is None:
        raise refuse(folder, "it holds files and is not a run folder", "Name a new or empty folder for the results")
    if any(folder.iterdir()) and not force:
        raise refuse(folder, "it already holds a run", "Name another folder, or replace the run with --force")


def write_folder(
    folder: Path,
    force: bool,
    manifest: Mapping[str, Any],
    tables: Mapping[str, "pd.DataFrame"],
    files: Mapping[str, bytes],
    writers: Writers | None = None,
) -> None:
    """Write everything under a temporary name beside `folder`, then rename it."""
    check_destination(folder, force)
    target = folder.resolve()
    staging = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        staging.mkdir(parents=True)
        for name, table in tables.items():
            table.to_parquet(staging / f"{name}.parquet", index=False)
        for name, content in files.items():
            (staging / name).write_bytes(content)
        for name, write in (writers or {}).items():
            write(staging / name)
        hashes = {path.name: sha256(path) for path in sorted(staging.iterdir())}
        listing = {"files": sorted([MANIFEST, *hashes]), "sha256": hashes}
        way = {"relative_folder": path_from(target, Path(manifest["folder"]))}
        (staging / MANIFEST).write_bytes(to_json({**manifest, **way, **listing}))
        _put_in_place(staging, target)
    except OSError as error:
        raise _unwritable(folder, error) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def replace_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """None is replaced until all are written."""
    staged = {name: folder / f".{name}.{secrets.token_hex(4)}.tmp" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, path in staged.items():
            path.write_bytes(files[name])
        for name, path in staged.items():
            path.replace(folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from error
    finally:
        for path in staged.values():
            with suppress(OSError):
                path.unlink()


def _unwritable(folder: Path, error: OSError) -> InputError:
    remedy = "Check the free space and your rights there, and close any of its files that is open"
    return refuse(folder, f"it cannot be written ({error.strerror or error})", remedy)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def path_from(start: Path, end: Path) -> str:
    """So that two folders can move together. Windows has no such path between two drives."""
    try:
        return Path(os.path.relpath(end, start)).as_posix()
    except ValueError:
        return end.as_posix()


def to_json(content: Mapping[str, Any]) -> bytes:
    """JSON has no infinity and no NaN, so they are written as null."""
    finite = json.loads(json.dumps(content), parse_constant=lambda _: None)
    return (json.dumps(finite, indent=2, ensure_ascii=False) + "\n").encode()


def _own_files(folder: Path) -> list[str] | None:
    """The files that an earlier run wrote there; None if it is not a run folder."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return list(manifest["files"]) if "euro-alm" in manifest["versions"] else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _put_in_place(staging: Path, target: Path) -> None:
    """Replace an earlier run, keeping whatever the user has put beside its files."""
    if not target.exists():
        staging.rename(target)
        return
    own, earlier = _own_files(target) or [], staging.with_suffix(".old")
    kept = [path.name for path in target.iterdir() if path.name not in own]
    if clashes := [name for name in kept if (staging / name).exists()]:
        raise refuse(target / clashes[0], "the earlier run did not write it, and this one would", "Move it away")
    try:
        target.rename(earlier)
        staging.rename(target)
    except BaseException:
        if earlier.exists() and not target.exists():
            earlier.rename(target)
        raise
    for name in kept:
        (earlier / name).rename(target / name)
    shutil.rmtree(earlier)
