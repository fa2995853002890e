"""Runs a stored folder's command again from its manifest, and compares all that its report shows."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from alm.analyses import corrections, stored_study
from alm.analyses.change.ends import End
from alm.analyses.change.result import between
from alm.analyses.committee import run
from alm.analyses.comparison import compare
from alm.analyses.curve_in_force import explain, generate_scenarios
from alm.analyses.differences import TOLERANCE, Differences, as_stored
from alm.analyses.plan import load_state, plan
from alm.analyses.stored_study import StoredStudy
from alm.closing.result import solvency
from alm.errors import InputError, refuse
from alm.storage import drawings, integrity, run_folder
from alm.storage.drawings import State
from alm.storage.manifest import versions
from alm.storage.read_files import studies_of, texts
from alm.storage.records import Record, Stored, interpreting, read_record
from alm.study.calibration import calibrate
from alm.study.loading import Study
from alm.study.scenario_set import DivergenceError
from reports.language import Language

_REDRAW = "`alm report` draws it again"


@dataclass(frozen=True)
class Verification:
    """Each entry is a sentence. The figures are not compared if an input has changed. `remarks` fail nothing."""

    inputs: Path  # the study's folder, as it was found
    changed_inputs: tuple[str, ...]
    differences: tuple[str, ...]
    remarks: tuple[str, ...]
    compared: int  # figures and cells
    explanation: str | None = None  # of the differences, if corrections made since the run account for them
    unchecked: tuple[str, ...] = ()  # what is there and is not vouched for, even if all passed; the remarks say why

    @property
    def passed(self) -> bool:
        return not (self.changed_inputs or self.differences)

    def _repr_html_(self) -> str:
        from reports import notebook

        faults = [*self.changed_inputs, *self.differences, *filter(None, [self.explanation])]
        return notebook.of_verification(faults, self.unchecked, self.compared, self.remarks, Language("en"))


def verify(
    folder: str | Path,
    *,
    inputs: str | Path | None = None,
    old_inputs: str | Path | None = None,
    tolerance: float = TOLERANCE,
) -> Verification:
    """`inputs` is the study file or its folder, if it has moved, and `old_inputs` the opening study of a change.

    `tolerance` is relative. Nothing is written.
    """
    if not 0 <= tolerance < 1:
        raise refuse("tolerance", f"{tolerance} is not a relative tolerance", "Give one such as 1e-9")
    folder = Path(folder)
    manifest = integrity.read_manifest(folder)
    if old_inputs is not None and manifest["command"] != "change":
        raise refuse(folder, "it is not an analysis of change, so it has no opening study", "Leave out --old-inputs")
    if manifest["command"] == "state":
        raise refuse(folder, "it is a saved state, which holds no result", "Verify its plan, or a closing of it")
    earlier = None if old_inputs is None else Path(old_inputs)
    with interpreting(folder):
        studies = [stored_study.find(manifest, folder, None if inputs is None else Path(inputs))]
        studies += [
            stored_study.find(opening, studies[0].home, earlier, "--old-inputs") for opening in studies_of(manifest)[1:]
        ]
    inquiry = _Inquiry(folder, manifest, studies)
    try:
        if stored := inquiry.examine():
            inquiry.repeat(stored, tolerance)
    except InputError as error:
        if not inquiry.edits:  # which would be its likely cause
            raise
        inquiry.gaps += map(str, error.problems)
    return inquiry.verdict()


@dataclass
class _Inquiry:
    folder: Path
    manifest: dict[str, Any]
    studies: Sequence[StoredStudy]  # that of the run, then any opening one
    changed: list[str] = field(default_factory=list)  # inputs
    edits: list[str] = field(default_factory=list)  # of the folder, since it was written
    gaps: list[str] = field(default_factory=list)  # between the folder and the same made again
    remarks: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    compared: int = 0

    @property
    def made_by(self) -> str:
        return str(self.manifest["versions"]["euro-alm"])

    @property
    def is_own_version(self) -> bool:
        return self.made_by == versions()["euro-alm"]

    def examine(self) -> Record | None:
        """All that takes no computation. Returns the folder's content, if its inputs are still those of the run."""
        manifest, folder = self.manifest, self.folder
        self.edits += (f"{name}: {how}" for name, how in integrity.edits(folder, manifest))
        stored = read_record(folder)
        stored_study.check_repeatable(folder, manifest, "Run that program again, and compare the two folders")
        with interpreting(folder):
            for study in self.studies:
                self.remarks += study.remarks()
                self.changed += study.changed_inputs(
                    stored.documents.get(run_folder.COMPARISON, {}).get("variants", {})
                )
                self.unchecked += [str(study.file)] * (not study.has_its_file())
            if earlier := manifest.get("previous"):
                self.remarks.append(
                    f"the figures of {earlier['valuation_date']} were copied from {earlier['folder']}, and are not "
                    "computed again; verify that folder to confirm them"
                )
            moved = {name: was for name, was in manifest["versions"].items() if was != versions().get(name)}
            self.remarks += (f"{name} was {was}, and is {versions().get(name)}" for name, was in moved.items())
            for name, state in drawings.states(folder, manifest, stored.drawn).items():
                self._judge_drawing(name, state, is_same_software=not moved)
        return None if self.changed else stored

    def repeat(self, stored: Record, tolerance: float) -> None:
        study = self.studies[0]
        try:
            again = _run_again(study.moved(self.manifest), *(each.load() for each in self.studies))
        except InputError as error:
            if self.is_own_version:
                raise
            self.gaps += (f"this version refuses the study: {problem}" for problem in error.problems)
            return
        found = Differences(tolerance, self.is_own_version, self._places(again))
        with interpreting(self.folder):
            now = as_stored(again.manifest)
            for place, each, new in zip(("", ", opening"), self.studies, studies_of(now), strict=False):
                for line, is_edit in found.manifests(run_folder.MANIFEST + place, each.moved(each.manifest), new):
                    (self.edits if is_edit else self.gaps).append(line)
            self.gaps += found.records(stored._replace(documents=study.moved(stored.documents)), again)
        for name in (*again.documents, *(f"{table}.parquet" for table in again.tables)):
            if name not in self.manifest["files"] and (self.is_own_version or (self.folder / name).exists()):
                self.edits.append(f"{name}: the manifest no longer lists it with its hash")
        if reworded := ", ".join(dict.fromkeys(found.reworded)):
            self.remarks.append(f"this version gives other warnings, notes or labels than those of {reworded}")
            self.unchecked.append(f"the texts of {reworded}")
        self.compared = found.count

    def verdict(self) -> Verification:
        is_study_edited = any(each.file and each.file.exists() and not each.has_its_file() for each in self.studies)
        is_explained = self.gaps and not (self.edits or self.changed or is_study_edited)
        return Verification(
            inputs=self.studies[0].home,
            changed_inputs=tuple(dict.fromkeys(self.changed)),
            differences=tuple(dict.fromkeys([*self.edits, *self.gaps])),
            remarks=tuple(dict.fromkeys(self.remarks)),
            compared=self.compared,
            explanation=corrections.explanation(self.made_by) if is_explained else None,
            unchecked=tuple(dict.fromkeys(self.unchecked)),
        )

    def _judge_drawing(self, name: str, state: State, is_same_software: bool) -> None:
        was_redrawn = state is State.TRANSLATED and not self.is_own_version and name in self.manifest["sha256"]
        if state is State.ABSENT:
            self.remarks.append(f"{name} is not there; {_REDRAW}")
        elif was_redrawn or (state is State.WRITTEN and not is_same_software):
            self.remarks.append(f"{name} is drawn otherwise today, so what it shows is not checked; {_REDRAW}")
            self.unchecked.append(name)
        elif state is State.WRITTEN:
            self.edits.append(f"{name}: it does not show what the folder holds")
        elif state is not State.CURRENT:
            self.edits.append(f"{name}: it is neither the file that was written nor what this version draws; {_REDRAW}")

    def _places(self, again: Record) -> set[str]:
        """What today's messages call the study and the folders of its files."""
        named = map(Path, texts([[each["stated"], each.get("variants")] for each in studies_of(again.manifest)]))
        folders = {each.home for each in self.studies} | {path.parent for path in named if path.is_absolute()}
        moved = (new for each in self.studies for new in each.moves.values())
        return {stored_study.STATED, *moved, *(f"{folder}{os.sep}" for folder in folders)}


def _at_state(place: Mapping[str, Any], study: Study) -> Study:
    if "folder" not in place:
        raise refuse("manifest.json, state", "its run took a state that was not saved", "Save the state, then close it")
    at_state = load_state(place["folder"], origin=study).study
    if at_state.internal.provenance.state != place:
        raise refuse(place["folder"], "it no longer holds the state that was valued", "Restore that folder")
    return at_state


def _run_again(manifest: Mapping[str, Any], study: Study, opening: Study | None = None) -> Record:
    if "state" in manifest:
        study = _at_state(manifest["state"], study)
    commands: dict[str, Callable[[], Stored]] = {
        "run": lambda: run(study, committee=manifest.get("committee", False)),
        "calibrate": lambda: calibrate(study),
        "scenarios": lambda: generate_scenarios(study),
        "compare": lambda: compare(study, manifest["variants"]),
        "explain": lambda: explain(study, manifest["scenario"]),
        "solvency": lambda: solvency(study, both_rules=manifest["both_rules"]),
        "plan": lambda: plan(study),
        "change": lambda: between(
            End(opening or study, manifest["opening"].get("stored")),
            End(study, manifest.get("stored")),
            solvency=manifest.get("solvency", False),
            dividends=manifest.get("dividends"),
            capital=manifest.get("capital"),
        ),
    }
    try:
        return commands[manifest["command"]]().record()
    except DivergenceError as error:
        return error.record()
