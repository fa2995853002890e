"""Last quarter's figures, which a manifest keeps so that its report can be drawn again without their folder."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from alm.errors import InputError, Problem, refuse
from alm.storage import integrity, run_folder
from reports.balance_sheet import TABLES, figures_of

# For each command, those whose folders have the figures of its first page.
_COMPARED = {"run": ("run", "solvency"), "solvency": ("solvency",)}


def with_previous(manifest: Mapping[str, Any], folder: str | Path | None) -> dict[str, Any]:
    """The manifest of a valuation or a closing, with the figures of this earlier folder, if one is given."""
    if folder is None:
        return dict(manifest)
    folder, command = Path(folder), manifest["command"]
    earlier = _checked(folder, command, manifest["study"]["study"]["valuation_date"])
    names = [run_folder.SUMMARY, run_folder.SOLVENCY][: 1 + (command == "solvency")]
    try:
        documents = {
            Path(name).stem: json.loads((folder / name).read_bytes()) for name in names if name in earlier["files"]
        }
        if documents["summary"]["best_estimate"] is None:
            raise refuse(folder, "its scenarios diverged, so it holds no figures to compare", "Name another folder")
        tables = {
            name: pd.read_parquet(io.BytesIO((folder / f"{name}.parquet").read_bytes()))
            for name in TABLES
            if f"{name}.parquet" in earlier["files"]
        }
        main = documents[Path(names[-1]).stem]
        kept = {
            "folder": folder.resolve().as_posix(),
            "created": earlier["created"],
            "version": earlier["versions"]["euro-alm"],
            **{key: earlier["study"]["study"][key] for key in ("name", "valuation_date")},
            "rules": main.get("rules"),
            "passed": all(check["passed"] for check in main["checks"]),
            "is_stressed": bool(earlier["study"].get("stress")),
            "figures": figures_of(documents, tables),
        }
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise integrity.not_whole(folder, error) from error
    return {**manifest, "previous": json.loads(run_folder.to_json(kept))}


def _checked(folder: Path, command: str, date: str) -> dict[str, Any]:
    """The folder's manifest, if it is that of an earlier result of the right kind, as it was written."""
    if command not in _COMPARED:
        message = f"the report of `alm {command}` has no column for an earlier date"
        raise refuse("--previous", message, "Give it with a valuation or a closing")
    if command == "run":
        remedy = "Give --previous the folder that `alm run` or `alm solvency` wrote for an earlier date"
    else:
        remedy = "Give --previous the folder that `alm solvency` wrote for an earlier date"
    if not (folder / run_folder.MANIFEST).exists():
        message = "it is not a folder of results" if folder.exists() else "there is no such folder"
        raise refuse(folder, message, remedy)
    earlier = integrity.read_manifest(folder)
    if earlier["command"] not in _COMPARED[command]:
        raise refuse(folder, f"it was written by `alm {earlier['command']}`, and lacks the figures to compare", remedy)
    if earlier.get("state"):
        raise refuse(folder, "it is a year end of a plan", remedy)
    if edits := list(integrity.edits(folder, earlier)):
        remedy = "Restore the folder as it was written, or run the study again"
        raise InputError(*(Problem(str(folder / name), how, remedy) for name, how in edits))
    if (then := earlier["study"]["study"]["valuation_date"]) >= date:
        raise refuse(folder, f"it is valued at {then}, which is not before {date}", remedy)
    return earlier
