"""Finds the study of a stored folder, and tells which of its files have changed since the run."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from alm.errors import Findings, InputError, refuse
from alm.inputs.reader import Reader
from alm.settings import FROM_PYTHON, as_json, study_file
from alm.settings.workbook.layout import workbook_of
from alm.storage.integrity import hash_of, leaves
from alm.storage.read_files import studies_of, texts
from alm.study.examples import STUDY_FILE
from alm.study.loading import Study, load
from alm.study.variant_keys import study_keys

STATED = "manifest.json, stated"  # as messages call a stored study
_KEYS_LISTED = 8


@dataclass(frozen=True)
class StoredStudy:
    manifest: Mapping[str, Any]
    home: Path  # the folder from which its paths start
    file: Path | None  # the study file, which may have gone
    moves: Mapping[str, str]  # where each file that the study names by an absolute path is now, if it has moved

    def load(self) -> Study:
        stated, overrides = self.moved(self.manifest["stated"]), dict.fromkeys(["compute.scheduler"])
        if "T" in (date := str(leaves(stated).get("study.valuation_date"))):  # a study file may give an hour too
            overrides["study.valuation_date"] = date.partition("T")[0]
        loaded = load(stated, self.home, STATED, overrides, self._its_file)
        stored = self.moved(self.manifest.get("assumptions", {}))
        return Study(
            loaded.with_provenance(
                replaced={key: each["replaced"] for key, each in stored.items() if "replaced" in each},
                knows_overrides=bool(stored) and all(each["origin"] != "unknown" for each in stored.values()),
            )
        )

    @property
    def _its_file(self) -> dict[str, str] | None:
        """As the manifest of a new result names it."""
        return self.manifest["study_file"] | {"name": self.file.name} if self.file else None

    def moved(self, content: Any) -> Any:
        """Nested values, with the paths of today."""
        if isinstance(content, Mapping):
            return {key: self.moved(value) for key, value in content.items()}
        if isinstance(content, list):
            return list(map(self.moved, content))
        return self.moves.get(content, content) if isinstance(content, str) else content

    def changed_inputs(self, variants: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
        """Before the study is loaded, since a changed file may no longer be valid. `variants` is a comparison's."""
        yield from self._changed(self.manifest["inputs"], self.manifest["study"], "")
        for name, variant in variants.items():
            if variant.get("inputs"):
                settings = study_file.overridden(self.manifest["study"], study_keys(variant["overrides"]))
                yield from self._changed(variant["inputs"], settings, f" of the variant '{name}'")

    def has_its_file(self) -> bool:
        return self.file is None or hash_of(self.file) == self.manifest["study_file"]["sha256"]

    def remarks(self) -> Iterator[str]:
        yield from (f"{old} is read from {new}" for old, new in self.moves.items())
        if self.file is None:
            return
        gaps = "; ".join(self._gaps(_settings_in(self.file)))
        if not self.has_its_file():
            fate = "has changed" if self.file.exists() else "has gone"
            yield f"{self.file} {fate}, so the settings are taken from the manifest" + f": {gaps}" * bool(gaps)
        elif gaps:
            yield f"the manifest departs from {self.file}, as --set would make it: {gaps}"

    def _gaps(self, written: Mapping[str, Any]) -> list[str]:
        stated = leaves(self.manifest["stated"])
        gaps = [
            f"{key} is {stated.get(key, 'left out')!s:.60} in the run and {written.get(key, 'left out')!s:.60} there"
            for key in (stated | dict(written) if written else {})
            if stated.get(key) != written.get(key)
        ]
        return gaps[:_KEYS_LISTED] + [f"and {len(gaps) - _KEYS_LISTED} more"] * (len(gaps) > _KEYS_LISTED)

    def _changed(self, inputs: Mapping[str, Any], settings: Mapping[str, Any], whose: str) -> Iterator[str]:
        reader = Reader(self.home, Findings(), workbook=workbook_of(self.home, self._its_file))
        settings = self.moved(settings)
        for key, was in inputs.items():
            if _is_built_in(key, was):  # compared once the study is loaded
                continue
            try:
                now = reader.current_fingerprint(settings, key)
            except InputError as error:
                yield f"{key}{whose}: {error.problems[0].place}: {error.problems[0].message}"
            else:
                if now["sha256"] != was["sha256"]:
                    yield f"{key}{whose}: {now['source']} has changed"
        yield from (f"{key}{whose}: {path} has been added" for key, path in reader.added_files(settings, inputs))


def check_repeatable(place: Path, manifest: Mapping[str, Any], remedy: str) -> None:
    stated = json.dumps([manifest.get("variants"), *(study["stated"] for study in studies_of(manifest))])
    if manifest["rules"] or FROM_PYTHON.search(stated):
        message = "its run took DataFrames, rules or a model from Python, which a manifest does not hold"
        raise refuse(place, message, remedy)


def _is_built_in(key: str, fingerprint: Mapping[str, Any]) -> bool:
    return key.startswith("mortality.") and not set("/\\") & set(str(fingerprint["source"]))


def find(manifest: Mapping[str, Any], start: Path, given: Path | None = None, option: str = "--inputs") -> StoredStudy:
    """`given` is the study file or its folder. Without it, the study is sought from `start`, then where it was."""
    name = manifest["study_file"] and Path(manifest["study_file"]["name"]).name
    if given is None:
        beside = (start / manifest["relative_folder"]).resolve()
        data = manifest["stated"]["data"]
        landmarks = [name] if name else texts(data.get("model_points") or data["assets"])
        home = beside if any(_exists(beside / each) for each in landmarks) else (start / manifest["folder"]).resolve()
    elif given.is_dir():
        home = given.resolve()
    elif given.is_file():
        home, name = given.parent.resolve(), name and given.name
    else:
        raise refuse(given, "there is no such study", f"Give {option} the study file, or its folder")
    return StoredStudy(manifest, home, home / name if name else None, dict(_moves(manifest, home, name, bool(given))))


def _moves(manifest: Mapping[str, Any], home: Path, name: str | None, is_given: bool) -> Iterator[tuple[str, str]]:
    """A study that is given from elsewhere comes with its own files. Any other keeps those that are still there."""
    is_elsewhere = is_given and home != Path(manifest["folder"])
    if (book := workbook_of(Path(manifest["folder"]), manifest["study_file"])) and name and name != book.name:
        yield str(book), str(home / name)  # warnings name it
    stated, written = leaves(manifest["stated"]), _settings_in(home / (name or STUDY_FILE))
    renamed = {old: new for key, old in stated.items() if isinstance(old, str) and (new := written.get(key)) != old}
    for old in dict.fromkeys(texts([manifest["stated"], manifest.get("variants")])):
        path, was = PureWindowsPath(old), PureWindowsPath(manifest["folder"])  # which reads the paths of every system
        if not path.root or len(path.parts) < 2 or (_exists(Path(old)) and not is_elsewhere):
            continue
        places = [home / new] if isinstance(new := renamed.get(old), str) else []
        is_within = path.is_relative_to(was)
        own = [home.joinpath(*path.relative_to(was).parts)] if is_within else []
        tails = [home.joinpath(*path.parts[start:]) for start in range(1, len(path.parts))]
        found = next(filter(_exists, [*own, *places, *tails]), own[0] if own and is_elsewhere else None)
        if found and found != Path(old):
            yield old, str(found)


def _exists(path: Path) -> bool:
    """A source may end in the name of a sheet."""
    try:
        return path.exists() or ("#" in path.name and Path(str(path).rpartition("#")[0]).is_file())
    except OSError:
        return False


def _settings_in(file: Path) -> dict[str, Any]:
    try:
        return leaves(as_json(study_file.read_document(file)))
    except InputError:
        return {}
