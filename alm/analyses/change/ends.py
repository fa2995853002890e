"""The two ends of an analysis of change: a study each, with the figures of its stored closing if it has one."""

from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from alm.analyses import stored_study
from alm.analyses.change.figures import OF_A_CLOSING, Chain, State
from alm.analyses.differences import TOLERANCE
from alm.closing.own_funds.capital import Capital
from alm.errors import InputError, Problem, refuse
from alm.storage import integrity, run_folder
from alm.storage.manifest import versions
from alm.storage.records import interpreting, read_record
from alm.study.examples import STUDY_FILE, WORKBOOK_FILE
from alm.study.loading import Study, load_study
from esg.validation.verdict import Check

ENDS = ("opening", "closing")
_KEPT = (*OF_A_CLOSING, "net", "net_bscr", "operational", "absorption_by_tax")


class End(NamedTuple):
    study: Study
    stored: dict[str, Any] | None = None  # as the manifest keeps it
    remarks: tuple[str, ...] = ()  # on how its inputs were found

    def for_manifest(self) -> dict[str, Any]:
        return {"stored": self.stored} if self.stored else {}

    @property
    def is_of_this_version(self) -> bool:
        """Whether today's calculation must find its figures again."""
        return bool(self.stored and self.stored["version"] == versions()["euro-alm"] and self.stored["is_complete"])


def is_stored(path: Path) -> bool:
    """A study's own folder stays a study, whatever else it holds."""
    return (path / run_folder.MANIFEST).exists() and not any((path / n).exists() for n in (STUDY_FILE, WORKBOOK_FILE))


def check_apart(out: Path, *closings: Path) -> None:
    if out.resolve() in (folder.resolve() for folder in closings):
        raise refuse(
            out, "it holds one of the two closings, which would be lost", "Name another folder for the results"
        )


def end_of(given: Study | str | Path, inputs: str | Path | None, option: str) -> End:
    """`inputs` is the study of a stored closing, if it has moved, and `option` what the user calls it."""
    if not isinstance(given, Study | str | Path):
        remedy = "Give a study, or the folder in which a closing was saved"
        raise refuse("change", f"a {type(given).__name__} is not one of its two ends", remedy)
    if not isinstance(given, Study) and is_stored(Path(given)):
        return _stored(Path(given), None if inputs is None else Path(inputs), option)
    if inputs is not None:
        raise refuse(
            option, "it says where the study of a stored closing has moved, and a study was given", "Remove it"
        )
    study = given if isinstance(given, Study) else load_study(given)
    _refuse_a_state(study.internal.provenance.state)
    return End(study)


def _refuse_a_state(state: dict[str, Any] | None) -> None:
    if state:
        message, remedy = "it is a year end of a plan", "Read the plan's own table, own_funds_moves.parquet"
        raise refuse(state.get("folder", "change"), message, remedy)


def _stored(folder: Path, inputs: Path | None, option: str) -> End:
    manifest = integrity.read_manifest(folder)
    if manifest["command"] != "solvency":
        message = f"it was written by `alm {manifest['command']}`, and is not a closing"
        raise refuse(folder, message, "Name a folder that `alm solvency` wrote, or a study")
    _refuse_a_state(manifest.get("state"))
    if edits := list(integrity.edits(folder, manifest)):
        remedy = "Restore the folder as it was written, or close its study again"
        raise InputError(*(Problem(str(folder / name), how, remedy) for name, how in edits))
    stored_study.check_repeatable(folder, manifest, "Give `alm.change` the two studies, with solvency=True")
    documents = read_record(folder).documents
    if run_folder.SOLVENCY not in documents:
        raise refuse(folder, "its scenarios diverged, so it holds no closing", "Name another folder")
    with interpreting(folder):
        closing, found = documents[run_folder.SOLVENCY], stored_study.find(manifest, folder, inputs, option)
        stored = {
            "folder": folder.resolve().as_posix(),
            "created": manifest["created"],
            "version": manifest["versions"]["euro-alm"],
            "is_complete": all(item.name in closing for item in fields(Capital)),
            "figures": {name: closing[name] for name in _KEPT},
            "assets": documents[run_folder.SUMMARY]["assets_market_value"],
        }
        State.stored(stored["figures"], stored["assets"])  # now, so that a missing figure is laid to the folder
        changed, remarks = list(found.changed_inputs({})), tuple(found.remarks())
    if changed:
        remedy = f"Restore the inputs of that closing, or give {option} the study file or its folder if they have moved"
        raise InputError(
            *(Problem(str(folder), f"its inputs are not as they were: {each}", remedy) for each in changed)
        )
    return End(found.load(), stored, remarks)


def tied(chain: Chain, old: End, new: End, checks: list[Check], notes: list[str]) -> Chain:
    """To the stored figures. What today's version finds otherwise is a step of its own. Adds to the two lists."""
    for name, end, (_, found) in zip(ENDS, (old, new), (chain[0], chain[-1]), strict=True):
        if not end.stored:
            continue
        stored = State.stored(end.stored["figures"], end.stored["assets"])
        gap = found.gap_to(stored)
        if end.is_of_this_version:
            description = f"The stored {name} figures, which this version made, are found again"
            checks.append(Check(f"stored_{name}", description, gap, TOLERANCE, gap <= TOLERANCE))
        if gap <= TOLERANCE:
            continue
        notes.append(
            f"The stored {name} figures have a ratio of {stored.amounts['ratio']:.1%}. The same inputs give "
            f"{found.amounts['ratio']:.1%} today, and the gap is shown as a change of method."
        )
        if name == "opening":
            chain = [("opening", stored), ("opening_method", found), *chain[1:]]
        else:
            chain = [*chain, ("closing_method", stored)]
            notes.append("The templates are those of today's calculation, and differ from the stored ones.")
    return chain
