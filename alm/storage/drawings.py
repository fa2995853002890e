"""Whether a folder's report and workbooks show what the folder holds."""

import io
import zipfile
from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any

from alm.storage.integrity import hash_of
from alm.storage.run_folder import REPORT
from reports.language import LANGUAGES


class State(Enum):
    CURRENT = auto()  # as this version draws it, in one of the languages
    ABSENT = auto()
    WRITTEN = auto()  # it has the manifest's hash, but this version draws it otherwise
    TRANSLATED = auto()  # neither, in a folder whose report is no longer in the language of the run
    OTHER = auto()


def states(folder: Path, manifest: Mapping[str, Any], draw: Callable[[str], dict[str, bytes]]) -> dict[str, State]:
    """By file name. `draw` gives the files in a language."""
    drawn, own = cache(draw), manifest["language"]
    others = [language for language in LANGUAGES if language != own]

    def state(path: Path) -> State:
        if not path.exists():
            return State.ABSENT
        if any(_is_same(_content(path), drawn(language)[path.name]) for language in (own, *others)):
            return State.CURRENT
        if (found := hash_of(path)) and found == manifest["sha256"].get(path.name):
            return State.WRITTEN
        head = _content(folder / REPORT)[:200]
        return State.TRANSLATED if any(f'<html lang="{code}">'.encode() in head for code in others) else State.OTHER

    return {name: state(folder / name) for name in drawn(own)}


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes() if path.is_file() else b""
    except OSError:
        return b""


def _is_same(stored: bytes, drawn: bytes) -> bool:
    """Workbooks are compared by their parts, which two systems may compress differently."""
    if stored == drawn or not drawn.startswith(b"PK"):
        return stored == drawn
    try:
        with zipfile.ZipFile(io.BytesIO(stored)) as one, zipfile.ZipFile(io.BytesIO(drawn)) as other:
            sizes = [[(part.filename, part.file_size) for part in book.infolist()] for book in (one, other)]
            return sizes[0] == sizes[1] and all(one.read(name) == other.read(name) for name in other.namelist())
    except Exception:  # a damaged archive raises errors of many kinds
        return False
