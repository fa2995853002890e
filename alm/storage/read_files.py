"""The files that a result was made from, which writing it must leave alone."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from alm.errors import refuse
from alm.inputs.look_through.listing import listing

UTF8_REMEDY = "Set the environment variable PYTHONUTF8=1, or use names without accents"


class ReadFiles(NamedTuple):
    opened: tuple[Path, ...] = ()  # files, and folders of parquet parts
    named: tuple[Path, ...] = ()  # whatever in a study may be a file's name, since a variant that fails lists no input

    def protect(self, destination: Path, replaced: Iterable[Path], remedy: str) -> None:
        """Refuse to replace any of them, under whatever name or link, or to write among the parts of one."""
        opened = set(map(_identity, self.opened)) - {None}
        read = opened | set(map(_identity, self.named)) - {None}
        for path in replaced:
            if _identity(path) in read:
                raise refuse(path, "it is also an input, and would be lost", remedy)
        for folder in (destination, *destination.resolve().parents):
            if _identity(folder) in opened:
                raise refuse(destination, f"it is within {folder}, which is read as one table", remedy)


def read_files(*manifests: Mapping[str, Any]) -> ReadFiles:
    """Those of the studies that these manifests describe, variants and opening study included."""
    opened: list[Path] = []
    named: list[Path] = []
    for study in (each for manifest in manifests for each in studies_of(manifest)):
        folder = Path(study["folder"])
        opened += [Path(name) for name in texts(study["inputs"]) if Path(name).is_absolute()]
        if held := study.get("state", {}).get("folder"):
            opened.append(Path(held))
        if earlier := study.get("previous"):
            named.append(Path(earlier["folder"], "manifest.json"))
        for name in texts([study["study_file"], study["stated"], study.get("variants")]):
            named += [folder / name, folder / name.rpartition("#")[0]]
        for item in _look_through([study["stated"], study.get("variants")]):
            named += [folder / str(name) for name in listing(folder, item).sources.values()]
    return ReadFiles(tuple(opened), tuple(named))


def _look_through(content: Any) -> Iterator[str]:
    """The files, folders and patterns of `data.look_through`, whether that key is nested or dotted."""
    if isinstance(content, Mapping | list):
        for key, item in content.items() if isinstance(content, Mapping) else enumerate(content):
            yield from texts(item) if str(key).endswith("look_through") else _look_through(item)


def studies_of(manifest: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """An analysis of change holds the manifest of its opening study too."""
    return [manifest, *filter(None, [manifest.get("opening")])]


def texts(content: Any) -> Iterator[str]:
    """Every text among nested values."""
    if isinstance(content, str):
        yield content
    elif isinstance(content, Mapping | list):
        for item in content.values() if isinstance(content, Mapping) else content:
            yield from texts(item)


def check_spelling(name: str) -> None:
    """An accent that the system's locale cannot decode can be written neither in a manifest nor in a report."""
    try:
        name.encode()
    except UnicodeError as error:
        raise refuse(name, "it holds a character that this system's locale cannot read", UTF8_REMEDY) from error


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(path.resolve())
