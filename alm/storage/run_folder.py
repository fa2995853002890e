"""Writes a folder of results so that it is whole or absent, and never costs a user a file."""

import errno
import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from alm.errors import InputError, Problem, refuse
from alm.storage.read_files import UTF8_REMEDY, ReadFiles, check_spelling
from alm.storage.replacement import StrandedError, patiently, signals_held, swap

if TYPE_CHECKING:
    import pandas as pd

RUN_FORMAT = 1
MANIFEST, SUMMARY, REPORT = "manifest.json", "summary.json", "report.html"
CALIBRATION, VALIDATION, COMPARISON = "calibration.json", "validation.json", "comparison.json"
SOLVENCY, CHANGE, SCENARIOS = "solvency.json", "change.json", "scenarios.parquet"
PLAN, STATE = "plan.json", "state.json"
SEAL = "manifest_sha256"
_TEMPORARY = re.compile(r"\.alm-[0-9a-f]{8}\.tmp")
_REMEDIES = {
    errno.ENAMETOOLONG: "Choose a shorter name",
    errno.ELOOP: "Its links lead back to themselves: name another place",
}

Writers = Mapping[str, Callable[[Path], None]]
"""For files too large to hold in memory."""


class KeptElsewhereError(InputError):
    """The results could not take the place that was asked for. They are whole, in `kept`."""

    kept: Path

    @staticmethod
    def of(cause: InputError, kept: Path) -> "KeptElsewhereError":
        place, message = cause.problems[0].place, cause.problems[0].message
        remedy = f"The new results are kept in {kept}. {cause.problems[0].remedy}"
        error = KeptElsewhereError(Problem(place, message, remedy))
        error.kept = kept
        return error


def check_destination(folder: Path, force: bool, read: ReadFiles | None = None) -> None:
    """Refuse a folder that may not or cannot be written. Call it before long work, too."""
    with writing_to(folder):
        existing, target = _nearest(folder), folder.resolve()
        check_spelling(str(target))
        if not existing.is_dir():
            raise refuse(folder, f"{existing} is a file", "Name a folder for the results")
        own = _replaceable(folder, force) if existing == target else []
        remedy = "Name another folder for the results"
        (read or ReadFiles()).protect(folder, [folder / name for name in own], remedy)
        _probe(existing, target)


def check_file(path: Path) -> None:
    """Refuse a single file that cannot be written."""
    with writing_to(path):
        if _nearest(path) == path.resolve() and path.is_dir():
            raise refuse(path, "it is a folder", "Name a file")
        _probe(_nearest(path.parent), path.parent.resolve() / path.name)


def write_folder(
    folder: Path,
    force: bool,
    manifest: Mapping[str, Any],
    tables: Mapping[str, "pd.DataFrame"],
    files: Mapping[str, bytes],
    writers: Writers | None = None,
) -> None:
    """Write everything under a temporary name, then put it in place, or failing that beside it."""
    with writing_to(folder), _workspace(target := folder.resolve()) as work:
        (staging := work / "new").mkdir()
        for name, table in tables.items():
            repeating = [str(column) for column, kind in table.dtypes.items() if kind != "float64" and column != "id"]
            table.to_parquet(staging / f"{name}.parquet", index=False, use_dictionary=repeating)
        for name, content in files.items():
            (staging / name).write_bytes(content)
        for name, write in (writers or {}).items():
            write(staging / name)
        hashes = {path.name: sha256(path) for path in sorted(staging.iterdir())}
        listing = {"files": sorted([MANIFEST, *hashes]), "sha256": hashes}
        whole = json.loads(to_json({**manifest, "relative_folder": path_from(target, Path(manifest["folder"]))}))
        (staging / MANIFEST).write_bytes(sealed(whole | listing))
        try:
            with writing_to(folder):
                patiently(partial(_put_in_place, staging, target, force))
        except InputError as error:
            if not (staging / MANIFEST).exists():
                raise
            with suppress(OSError):
                shutil.copymode(target, staging)
            staging.rename(kept := spare_name(target, "new"))
            raise KeptElsewhereError.of(error, kept) from error


def replace_files(files: Mapping[Path, bytes]) -> None:
    """None is replaced until all are written. Each keeps its rights, and one that stays locked is kept beside."""
    staged = {path: path.with_name(_temporary_name()) for path in files}
    locked: list[Problem] = []
    try:
        for path, temporary in staged.items():
            with writing_to(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(files[path])
                with suppress(OSError):
                    shutil.copymode(path, temporary)
        with signals_held():
            for path, temporary in staged.items():
                try:
                    with writing_to(path):
                        patiently(partial(temporary.replace, path))
                except InputError as error:
                    with writing_to(path):
                        temporary.rename(kept := spare_name(path, "new", path.suffix))
                    locked += KeptElsewhereError.of(error, kept).problems
    finally:
        for temporary in staged.values():
            with suppress(OSError, ValueError):
                temporary.unlink()
    if locked:
        raise KeptElsewhereError(*locked)


def spare_name(path: Path, word: str, suffix: str = "") -> Path:
    """A free name beside `path`: `run-new`, then `run-new-2`."""
    stem = path.name.removesuffix(suffix)[:60]
    names = (path.with_name(f"{stem}-{word}{f'-{number}' * (number > 1)}{suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def writing_to(place: Path) -> Iterator[None]:
    """Words what the system refuses."""
    try:
        yield
    except UnicodeError as error:
        raise refuse(place, "this system's locale cannot spell a name that it needs", UTF8_REMEDY) from error
    except OSError as error:
        usual = "Check the free space and your rights there, and close any of its files that is open"
        remedy = _REMEDIES.get(error.errno or 0, usual)
        raise refuse(place, f"it cannot be written ({error.strerror or error})", remedy) from error


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def seal(manifest: Mapping[str, Any]) -> str:
    """The hash of all else that a manifest says, however its file is laid out. It shows edits, and is no signature."""
    content = json.dumps({key: value for key, value in manifest.items() if key != SEAL})
    plain = json.loads(content, parse_float=lambda text: int(number) if (number := float(text)) % 1 == 0 else number)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def sealed(manifest: Mapping[str, Any]) -> bytes:
    """The manifest's file."""
    return to_json({**manifest, SEAL: seal(manifest)})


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


def _nearest(path: Path) -> Path:
    """The path, or else the nearest of its parents that exists. A loop of links raises, which `exists` would hide."""
    if "\0" in str(path):
        raise refuse(path, "its name holds a null character", "Correct it")
    real = Path(os.path.realpath(path))
    for each in (real, *real.parents):
        with suppress(FileNotFoundError, NotADirectoryError):
            each.stat()
            return each
    raise FileNotFoundError(errno.ENOENT, "there is no such drive")


def _probe(existing: Path, target: Path) -> None:
    """Make what is missing of the path under a temporary name, and remove it again."""
    probe = existing / _temporary_name()
    try:
        probe.mkdir()
        (probe / target.relative_to(existing) / ("x" * 32)).mkdir(parents=True)
    finally:
        _remove(probe)


def _replaceable(folder: Path, force: bool) -> list[str]:
    """The files that an earlier run wrote there, its manifest first."""
    if Path.cwd().is_relative_to(folder.resolve()):
        raise refuse(folder, "it holds the working directory", "Name a new folder for the results")
    if not (present := {path.name for path in folder.iterdir() if not _TEMPORARY.fullmatch(path.name)}):
        return []
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes()) if (folder / MANIFEST).is_file() else {}
        listed = set(manifest["files"]) & set(manifest["sha256"]) if "euro-alm" in manifest["versions"] else None
    except (ValueError, LookupError, TypeError, RecursionError):
        listed = None
    if listed is None:
        raise refuse(folder, "it holds files and is not a run folder", "Name a new or empty folder for the results")
    if not force:
        raise refuse(folder, "it already holds a run", "Name another folder, or replace the run with --force")
    return [MANIFEST, *sorted(name for name in present & listed - {MANIFEST} if not (folder / name).is_dir())]


def _temporary_name() -> str:
    return f".alm-{secrets.token_hex(4)}.tmp"


@contextmanager
def _workspace(target: Path) -> Iterator[Path]:
    """A temporary folder beside the target. It is born within it, so that new files inherit the target's rights."""
    places = [target / (name := _temporary_name()), target.with_name(name)]
    try:
        work = places[0] if target.is_dir() else places[1]
        work.mkdir(parents=True)
        if work == places[0]:
            with suppress(OSError):  # it stays within a mount point, or where the parent is closed to us
                shutil.copymode(target, work)
                work = work.rename(places[1])
        yield work
    except StrandedError as error:
        places.clear()
        with suppress(OSError):
            work = work.rename(spare_name(work.with_name(target.name), "unfinished"))
        left = " and ".join(map(str, (work, *error.args)))
        remedy = f"Nothing is lost: what it lacks of the earlier run and of the new one is in {left}"
        raise refuse(target, "its files could neither be replaced nor put back", remedy) from error
    finally:
        for place in places:
            _remove(place)


def _remove(temporary: Path) -> None:
    with signals_held():
        shutil.rmtree(temporary, ignore_errors=True)


def _put_in_place(staging: Path, target: Path, force: bool) -> None:
    """The manifest leaves first and arrives last, so that a folder that has one is whole."""
    with signals_held():
        if not target.exists():
            staging.rename(target)
        else:
            own, names = _replaceable(target, force), sorted(path.name for path in staging.iterdir())
            if clashes := [name for name in names if name not in own and os.path.lexists(target / name)]:
                raise refuse(
                    target / clashes[0], "the earlier run did not write it, and this one would", "Move it away"
                )
            (aside := staging.with_name("old")).mkdir(exist_ok=True)
            swap(target, own, staging, sorted(names, key=MANIFEST.__eq__), aside)
        _remove(staging.parent)
