"""Opens a stored folder again, as the result that was saved there."""

from functools import partial
from pathlib import Path
from typing import Any

from alm.analyses.change import Change
from alm.analyses.comparison import Comparison
from alm.analyses.plan import Plan, load_state
from alm.analyses.plan.stored_state import origin_of
from alm.closing.result import Solvency
from alm.errors import refuse
from alm.storage import run_folder
from alm.storage.records import Record, Stored, interpreting, read_intact, restored, with_nan
from alm.study.calibration import Calibration
from alm.study.scenario_set import ScenarioSet
from alm.valuation.explanation import Explanation
from alm.valuation.result import refuse_divergence, result_of
from esg.validation.verdict import Validation

_TEMPLATES = ("templates", "template_labels", "filing")


def read_result(folder: str | Path, *, inputs: str | Path | None = None) -> Any:
    """What the command that wrote this folder had found: a `Result`, a `Solvency` with its ratio, a `Plan` and so on.

    A folder that was edited is refused. A figure that an earlier version did not store is NaN, and a table None.
    Only a `State` needs the study of its plan: `inputs` is that study's file or folder, if it has moved.
    """
    record = read_intact(folder := Path(folder))
    if (command := record.manifest["command"]) == "state":
        return load_state(folder, inputs=inputs)
    if inputs is not None and command != "plan":
        raise refuse("inputs", "only a plan or a state needs its study to be opened", "Leave it out")
    refuse_divergence(folder, record)
    with interpreting(folder):
        return _result(folder, record, None if inputs is None else Path(inputs).resolve()).as_read(record)


def _result(folder: Path, record: Record, inputs: Path | None) -> Stored:
    manifest, documents, tables = record
    own = {"manifest": manifest, **tables}
    match manifest["command"]:
        case "run":
            return result_of(folder, record)
        case "solvency":
            own |= {"valuation": result_of(folder, record), "_labels": tables["template_labels"]}
            return restored(Solvency, documents[run_folder.SOLVENCY], own)
        case "compare":
            document = documents[run_folder.COMPARISON]
            statistics = {name: with_nan(each) for name, each in document["statistics"].items()}
            own |= {"table": tables["comparison"], "risks": tables.get("risks_by_variant"), "statistics": statistics}
            return restored(Comparison, document, own)
        case "change":
            own["_templates"] = {name: tables[name] for name in _TEMPLATES if name in tables}
            return restored(Change, documents[run_folder.CHANGE], own)
        case "plan":
            own |= {"by_year": tables["plan"], "_study": partial(origin_of, folder.resolve(), record, inputs)}
            return restored(Plan, documents[run_folder.PLAN], own)
        case "calibrate":
            return restored(Calibration, documents[run_folder.CALIBRATION], own)
        case "scenarios":
            fit = documents.get(run_folder.CALIBRATION)
            return ScenarioSet(
                validation=restored(Validation, documents[run_folder.VALIDATION]),
                calibration=restored(Calibration, fit, own) if fit else None,
                manifest=manifest,
                _source=folder.resolve() / run_folder.SCENARIOS,
            )
        case _:
            return restored(Explanation, manifest, own)
