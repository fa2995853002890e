"""Finds and reads input files, and keeps the fingerprint of exactly what was read."""

import codecs
import hashlib
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from alm.errors import Findings, refuse


@dataclass(frozen=True, eq=False)
class Input:
    """A file's bytes, or a DataFrame given in its place."""

    name: str  # as messages call it
    content: bytes | pd.DataFrame
    findings: Findings


class Inputs:
    """Opens the inputs of one study."""

    def __init__(self, folder: Path, findings: Findings) -> None:
        self.folder, self.findings = folder, findings
        self.fingerprints: dict[str, dict[str, str]] = {}

    def open(self, key: str, source: str | pd.DataFrame) -> Input:
        if isinstance(source, pd.DataFrame):
            frame = without_index(source)
            self.record(key, "(DataFrame)", frame.to_csv(index=False, lineterminator="\n").encode())
            return Input(f"DataFrame given as {key}", frame, self.findings)
        path = self.folder / source
        content = read_bytes(path, f"Correct {key}; paths start from the study file's folder, also in --set")
        self.record(key, str(path.resolve()), content)
        return Input(str(path), content, self.findings)

    def record(self, key: str, source: str, content: bytes) -> None:
        self.fingerprints[key] = {"source": source, "sha256": hashlib.sha256(content).hexdigest()}


def read_bytes(path: Path, remedy: str = "Correct the path") -> bytes:
    try:
        if path.is_dir():
            raise refuse(path, "it is a folder, not a file", remedy)
        return path.read_bytes()
    except FileNotFoundError as error:
        raise refuse(path, "there is no such file", remedy) from error
    except OSError as error:
        raise refuse(path, f"it cannot be read ({error.strerror})", remedy) from error


def without_index(frame: pd.DataFrame) -> pd.DataFrame:
    """A named index becomes a column like any other; an unnamed one is dropped."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return (frame.reset_index(named) if named else frame).reset_index(drop=True)


def plain_name(name: str) -> str:
    """One spelling for names that look the same: accents composed, any run of spaces a single one."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def decode(content: bytes, name: object) -> str:
    """UTF-8, or UTF-16 where a byte-order mark says so. A legacy code page cannot be known, so it is refused."""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    remedy = "Save it as UTF-8 ('CSV UTF-8' in Excel)"
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise refuse(f"{name}, line {line}", "it is not UTF-8 text", remedy) from error
    if "\0" in text:
        raise refuse(name, "it is not UTF-8 text", remedy)
    return text
