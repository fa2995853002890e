"""A result as its folder holds it: JSON documents and tables. Reports are drawn from this form alone."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from alm.errors import InputError, refuse
from alm.projection import accounts
from alm.storage import run_folder
from esg.validation.verdict import Check
from reports.content import Content
from reports.folder import draw
from reports.language import LANGUAGES, Language

Kind = TypeVar("Kind")
# How a report shows the figures and columns that are not amounts.
FORMATS = {
    **dict.fromkeys(("guaranteed_rate", "loading", "spread_to_target", *accounts.RATES), "rate"),
    **dict.fromkeys(("moneyness_policyholder", "moneyness_insurer", "duration", *accounts.FACTORS), "factor"),
    **dict.fromkeys(("leakage", "leakage_standard_error", "accounting_leak", "balance_sheet_gap"), "residual"),
    **dict.fromkeys(("ratio", "mcr_ratio", "base", "basic", "up", "down", "strike"), "rate"),
    **dict.fromkeys(("valued.spread", "passed.spread", "relative_standard_deviation"), "rate"),
    **dict.fromkeys((f"p{level}" for level in accounts.PERCENTILES), "precise"),
    "rmse_bp": "bp",
}


class Record(NamedTuple):
    manifest: dict[str, Any]
    documents: Mapping[str, Mapping[str, Any]]  # by file name
    tables: Mapping[str, pd.DataFrame]  # by name, without .parquet

    def drawn(self, language: str) -> dict[str, bytes]:
        """The report and the workbooks, by file name."""
        if language not in LANGUAGES:
            raise refuse("language", f"there is no report in '{language}'", f"Choose {' or '.join(LANGUAGES)}")
        documents = {Path(name).stem: json.loads(run_folder.to_json(each)) for name, each in self.documents.items()}
        return draw(Content(self.manifest, documents, self.tables, FORMATS, accounts.STEPS), Language(language))

    def save(self, folder: str | Path, force: bool, language: str, writers: run_folder.Writers | None = None) -> None:
        run_folder.check_destination(Path(folder), force)
        files = {name: run_folder.to_json(each) for name, each in self.documents.items()} | self.drawn(language)
        run_folder.write_folder(
            Path(folder), force, self.manifest | {"language": language}, self.tables, files, writers
        )


class Stored:
    """A result that can be written as a folder."""

    def save(self, folder: str | Path, *, force: bool = False, language: str = "en") -> None:
        """Write the folder, whole or not at all. An earlier one there is replaced only with `force`."""
        self.record().save(folder, force, language)

    def record(self) -> Record:
        raise NotImplementedError


def read_record(folder: str | Path) -> Record:
    """All of a stored folder, but its file of scenarios."""
    folder = Path(folder)
    try:
        manifest = json.loads((folder / run_folder.MANIFEST).read_bytes())
        paths = [folder / Path(name).name for name in manifest["files"] if name != run_folder.SCENARIOS]
        documents = {path.name: json.loads(path.read_bytes()) for path in paths if path.suffix == ".json"}
        if any(each["format"] > run_folder.RUN_FORMAT for each in documents.values()):
            raise refuse(folder, "it was written by a later version of euro-alm", "Upgrade euro-alm")
        tables = {path.stem: pd.read_parquet(path) for path in paths if path.suffix == ".parquet"}
        return Record(documents.pop(run_folder.MANIFEST), documents, tables)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise not_whole(folder, error) from error


def not_whole(folder: str | Path, error: Exception) -> InputError:
    message = f"it is not a whole run folder ({type(error).__name__}: {error})"
    return refuse(folder, message, "Name a folder that `alm` wrote, or run the study again")


def document(result: Any, **more: Any) -> dict[str, Any]:
    """A dataclass of figures and small tables. Its manifest has a file of its own."""
    content = {item.name: _stored(getattr(result, item.name)) for item in fields(result) if item.name != "manifest"}
    return {"format": run_folder.RUN_FORMAT, **more, **content}


def restored(kind: type[Kind], content: Mapping[str, Any], **more: Any) -> Kind:
    """The dataclass that a `document` was made from."""
    stored_as = vars(kind)["__annotations__"]
    return kind(
        **{name: _restored(name, content[name], stored_as[name]) for name in content.keys() & stored_as}, **more
    )


def checks(stored: list[dict[str, Any]]) -> tuple[Check, ...]:
    return tuple(Check(**with_nan(row)) for row in stored)


def with_nan(row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: math.nan if cell is None else cell for key, cell in row.items()}


def _stored(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return value.to_dict("records")
    return [asdict(item) if isinstance(item, Check) else item for item in value] if isinstance(value, tuple) else value


def _restored(name: str, value: Any, kind: Any) -> Any:
    if kind is pd.DataFrame:
        return pd.DataFrame(list(map(with_nan, value)))
    if name == "checks":
        return checks(value)
    return tuple(value) if isinstance(value, list) else math.nan if value is None and kind is float else value


def report(folder: str | Path, *, language: str | None = None) -> Path:
    """In this language, or else the one that the folder was written in. No input is read. Returns the report."""
    folder, record = Path(folder), read_record(folder)
    try:
        files = record.drawn(language or record.manifest["language"])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise not_whole(folder, error) from error
    run_folder.replace_files(folder, files)
    return folder / run_folder.REPORT
