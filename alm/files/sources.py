"""Finds and reads input files, and takes the fingerprint of exactly what was read."""

import datetime as dt
import hashlib
import os
import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from alm.errors import Findings, refuse
from alm.files import limits
from alm.files.form import Form

Parts = dict[str, bytes]
"""The files of a parquet folder, by their paths in it, in the order of their numbers."""

BACKSLASH = "Write paths with / on every system, as in C:/data/points.csv"
_NOT_PLAIN_PARTS = {
    "_temporary": ("its export is not finished", "Wait for it, or export it again"),
    "_delta_log": ("it is a Delta table, whose folder keeps deleted rows", "Export it as plain parquet"),
}


class Sheet(NamedTuple):
    rows: list[list[object]]  # from the first, so that positions are those that Excel shows
    merged: list[tuple[tuple[int, int], tuple[int, int]]]


@dataclass(frozen=True, eq=False)
class Input:
    """A file's bytes, a folder's parts, or a DataFrame given in their place."""

    name: str  # as messages call it
    content: bytes | Parts | pd.DataFrame
    findings: Findings
    form: Form
    own_sheet: Sheet | None = None  # where the file is the study's own workbook


def open_file(folder: Path, source: str, remedy: str, findings: Findings, form: Form) -> Input:
    """`source` starts from `folder`, and may end in `#` and the name of a sheet."""
    path, (file, _, sheet) = folder / source, source.rpartition("#")
    if "\\" in source and os.name != "nt":
        remedy = f"A backslash separates folders on Windows only. {BACKSLASH}"
    with _readable(path, remedy):
        if sheet and not path.exists() and (folder / file).is_file():
            path, form = folder / file, replace(form, own={**form.own, "sheet": sheet})
        return Input(str(path), _read_parts(path) if path.is_dir() else read_bytes(path, remedy), findings, form)


def fingerprint(content: bytes | Parts | pd.DataFrame | Sheet) -> str:
    """Its SHA-256. That of a folder covers the paths of its parts, since they may hold a column's values.

    That of a sheet covers its cells alone, so that it outlives a change to another sheet.
    """
    if isinstance(content, Sheet):
        lines = "\n".join("\t".join(map(_spelt, cells)).rstrip("\t") for cells in content.rows)
        content = f"{sorted(content.merged)}\n{lines.rstrip()}".encode(errors="replace")
    elif isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False, lineterminator="\n").encode(errors="replace")
    elif isinstance(content, dict):  # as `sha256sum` would list them
        content = "".join(f"{fingerprint(part)}  {name}\n" for name, part in content.items()).encode(errors="replace")
    return hashlib.sha256(content).hexdigest()


def _spelt(cell: object) -> str:
    if isinstance(cell, str):
        return repr(cell) if cell else ""
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, dt.datetime) else str(cell)


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def read_bytes(path: Path, remedy: str = "Correct the path", limit: int | None = None) -> bytes:
    with _readable(path, remedy):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise refuse(path, f"it is {'a folder' if path.is_dir() else 'a device or a pipe'}, not a file", remedy)
        limits.check(path, status.st_size, limit or limits.FILE_BYTES, "bytes", "Check that it is the right file")
        return path.read_bytes()


def without_index(frame: pd.DataFrame) -> pd.DataFrame:
    """A named index becomes a column like any other; an unnamed one is dropped."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return (frame.reset_index(named) if named else frame).reset_index(drop=True)


def plain_name(name: str) -> str:
    """One spelling for names that look the same: accents composed, any run of spaces a single one."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


@contextmanager
def _readable(path: Path, remedy: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise refuse(path, "there is no such file", remedy) from error
    except OSError as error:
        raise refuse(path, f"it cannot be read ({error.strerror})", remedy) from error


def _read_parts(folder: Path) -> Parts:
    """Names that start with `_` or `.` are the writer's own records. Any other file must be a part."""
    paths = {path.relative_to(folder).as_posix(): path for path in _part_paths(folder)}
    if not paths:
        raise refuse(folder, "it is a folder, and holds no parquet file", "Name the table's file")
    limits.check(folder, sum(path.stat().st_size for path in paths.values()), limits.FILE_BYTES, "bytes")
    in_order = sorted(paths, key=lambda name: (re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name))
    return {name: read_bytes(paths[name]) for name in in_order}


def _part_paths(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if path.name in _NOT_PLAIN_PARTS:
            raise refuse(folder, *_NOT_PLAIN_PARTS[path.name])
        if path.name.startswith(("_", ".")):
            continue
        if path.is_dir():
            yield from _part_paths(path)
        elif path.suffix.lower() in (".parquet", ".parq", ".pq", ""):
            yield path
        else:
            message = f"it is a folder, and {path.name} in it is not a parquet part"
            raise refuse(folder, message, "Name the table's file, or a folder of its parquet parts alone")
