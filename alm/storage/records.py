"""A result as its folder holds it: JSON documents and tables. Reports are drawn from this form alone."""

import hashlib
import io
import json
import math
import shutil
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, asdict, fields
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, get_origin

import pandas as pd

from alm.errors import InputError, Problem, refuse
from alm.projection import accounts
from alm.storage import drawings, integrity, run_folder
from alm.storage.chart import Chart
from alm.storage.drawings import State
from alm.storage.integrity import not_whole
from alm.storage.previous import with_previous
from alm.storage.read_files import read_files
from esg.validation.verdict import Check
from reports.content import Content
from reports.language import LANGUAGES, Language

Kind = TypeVar("Kind")
_DURATIONS = ("asset_duration", "liability_duration", "duration_gap", "duration_standard_error")
_MOVES = (
    *("expected", "markets", "experience", "new_business", "rules", "risk_margin", "deferred_tax", "surplus_funds"),
    *("restrictions", "dividends", "capital"),
)
# How a report shows the figures and columns that are not amounts.
FORMATS = {
    **dict.fromkeys(("guaranteed_rate", "loading", "bonus", "spread_to_target", *accounts.RATES), "rate"),
    **dict.fromkeys(("moneyness_policyholder", "moneyness_insurer", "duration", *accounts.FACTORS), "factor"),
    **dict.fromkeys(("leakage", "leakage_standard_error", "accounting_leak", "balance_sheet_gap"), "residual"),
    **dict.fromkeys(("ratio", "mcr_ratio", "base", "basic", "up", "down", "strike", "strike_offset"), "rate"),
    **dict.fromkeys(("valued.spread", "passed.spread", "relative_standard_deviation"), "rate"),
    **dict.fromkeys((f"p{level}" for level in accounts.PERCENTILES), "precise"),
    **dict.fromkeys(("ratio_standard_error", "ratio_difference", "ratio_difference_standard_error"), "rate"),
    **dict.fromkeys(("ratio_without_va", "symmetric_adjustment", "volatility_adjustment"), "rate"),
    **dict.fromkeys(("risk_corrected_spread", "cssr", "va", "notional_va", "shock"), "rate"),
    "probability": "precise",
    "rmse_bp": "bp",
    **dict.fromkeys(("scale", "bond_duration"), "factor"),
    **{name + part: "years" for name in _DURATIONS for part in ("", "_without_units")},
    **dict.fromkeys(("weighted_duration_gap", "weighted_gap_standard_error"), "years"),
    **{f"{name}_share": "ratio" for name in ("bonds", "equity", "property", "hedges", "cash")},
    # Of a plan.
    **dict.fromkeys(("rate_1", "rate_10", "rate_20", "lowest_credited_rate", "size", "size_standard_error"), "rate"),
    **dict.fromkeys(("lowest_ratio", "lowest_ratio_standard_error", "final_ratio", "worst_ratio", "level"), "rate"),
    **{f"ratio_{name}": "rate" for name in (*_MOVES, "opening", "scr", "closing", "before_dividend")},
    **dict.fromkeys(("leak", "equity_gap", "own_funds_gap", "revaluation_leak"), "residual"),
    **dict.fromkeys(("first_breach", "first_breach_without_va", "first_mcr_breach"), "precise"),
}


class Record(NamedTuple):
    manifest: dict[str, Any]
    documents: Mapping[str, Mapping[str, Any]]  # by file name
    tables: Mapping[str, pd.DataFrame]  # by name, without .parquet

    def drawn(self, language: str) -> dict[str, bytes]:
        """The report and the workbooks, by file name."""
        _check_language(language)
        return draw(self.content(), Language(language))

    def content(self) -> Content:
        documents = {Path(name).stem: json.loads(run_folder.to_json(each)) for name, each in self.documents.items()}
        return Content(self.manifest, documents, self.tables, FORMATS, accounts.STEPS)

    def save(self, folder: str | Path, force: bool, language: str, writers: run_folder.Writers | None = None) -> None:
        _check_language(language)
        folder, manifest = Path(folder), self.manifest | {"language": language}
        run_folder.check_destination(folder, force, read_files(manifest))
        with run_folder.writing_to(folder):
            files = {name: run_folder.to_json(each) for name, each in self.documents.items()}
            try:
                files |= self.drawn(language)
            except Exception as error:
                kept = run_folder.spare_name(folder.resolve(), "new")
                run_folder.write_folder(kept, False, manifest, self.tables, files, writers)
                error.add_note(f"The report could not be drawn. The figures and tables are kept in {kept}.")
                raise
        run_folder.write_folder(folder, force, manifest, self.tables, files, writers)


def draw(content: Content, language: Language) -> dict[str, bytes]:
    from reports import folder  # a command that draws nothing does without Jinja and XlsxWriter

    return folder.draw(content, language)


def _check_language(language: str) -> None:
    if language not in LANGUAGES:
        raise refuse("language", f"there is no report in '{language}'", f"Choose {' or '.join(LANGUAGES)}")


class Stored:
    """A result that can be written as a folder, and shown in a notebook."""

    _command: ClassVar[str] = ""  # that makes it
    _in_short: ClassVar[tuple[str, ...]] = ()  # the attributes that its repr shows
    _read: Record | None = None

    def save(self, folder: str | Path, *, force: bool = False, language: str = "en") -> None:
        """Write the folder, whole or not at all. An earlier one there is replaced only with `force`."""
        self._whole(folder).save(folder, force, language)

    def charts(self, *, language: str = "en") -> dict[str, Chart]:
        """Every chart of its report, by name, in the report's order."""
        from reports import single_charts

        _check_language(language)
        return {found[0]: Chart(*found) for found in single_charts.charts(self._content(), Language(language))}

    def chart(self, name: str, *, language: str = "en") -> Chart:
        """One chart of its report. `charts` lists them."""
        if name not in (charts := self.charts(language=language)):
            remedy = f"Choose one of: {', '.join(charts)}" if charts else "Read its tables, since it has no chart"
            raise refuse("chart", f"this result has no chart '{name}'", remedy)
        return charts[name]

    def record(self) -> Record:
        return self._read or self._record()

    def as_read(self, record: Record) -> Self:
        """It is then drawn and saved as its folder holds it, without what later versions have added."""
        object.__setattr__(self, "_read", record)
        return self

    def _record(self) -> Record:
        raise NotImplementedError

    def _whole(self, folder: str | Path) -> Record:
        """A part, such as the valuation of a closing, has the manifest of the whole, and so no folder of its own."""
        record = self.record()
        if self._command not in ("", command := record.manifest["command"]):
            raise refuse(folder, f"this is only a part of the results of alm {command}", "Save the whole result")
        return record

    def _content(self) -> Content:
        record = self.record()
        command = self._command or record.manifest["command"]
        return record._replace(manifest=record.manifest | {"command": command}).content()

    def _repr_html_(self) -> str:
        from reports import notebook

        content = self._content()
        return notebook.of_result(content, Language(content.manifest.get("language", "en")))

    def __repr__(self) -> str:
        manifest = vars(self)["manifest"]
        shown = {name: getattr(self, name) for name in self._in_short} | {"warnings": manifest["warnings"]}
        figures = ", ".join(f"{name}={_briefly(value)}" for name, value in shown.items())
        return f"{type(self).__name__}({manifest['study']['study']['name']!r}, {figures})"


def _briefly(value: Any) -> str:
    """A table or a list by its length."""
    if isinstance(value, float):
        return f"{value:_.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    return str(len(value)) if isinstance(value, dict | list | pd.DataFrame) else repr(value)


def read_intact(folder: Path) -> Record:
    """Refuses a folder whose manifest, figures or tables were edited."""
    record, remedy = read_record(folder), "Restore the folder as it was written"
    if edits := list(integrity.edits(folder, record.manifest)):
        raise InputError(*(Problem(str(folder / name), how, remedy) for name, how in edits))
    return record


def read_record(folder: str | Path) -> Record:
    """All of a stored folder, but its file of scenarios."""
    folder = Path(folder)
    manifest, unread = integrity.read_manifest(folder), (run_folder.MANIFEST, run_folder.SCENARIOS)
    try:
        paths = [folder / Path(name).name for name in manifest["files"] if name not in unread]
        documents = {path.name: json.loads(path.read_bytes()) for path in paths if path.suffix == ".json"}
        for each in documents.values():
            integrity.check_format(folder, each)
        tables = {path.stem: read_table(path) for path in paths if path.suffix == ".parquet"}
        return Record(manifest, documents, tables)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise not_whole(folder, error) from error


def read_table(path: Path) -> pd.DataFrame:
    """From its bytes, since Arrow cannot open every name that the system can."""
    return pd.read_parquet(io.BytesIO(path.read_bytes()))


def document(result: Any, **more: Any) -> dict[str, Any]:
    """A dataclass of figures and small tables. Its manifest has a file of its own."""
    content = {item.name: _stored(getattr(result, item.name)) for item in fields(result) if item.name != "manifest"}
    return {"format": run_folder.RUN_FORMAT, **more, **content}


def restored(kind: type[Kind], content: Mapping[str, Any], given: Mapping[str, Any] | None = None) -> Kind:
    """The dataclass that a `document` was made from, with those of its fields that are `given` apart.

    A figure that an earlier version did not store is NaN: its default of zero would pass for a result.
    """
    found = {}
    for item in fields(kind):  # type: ignore[arg-type]
        if given and item.name in given:
            found[item.name] = given[item.name]
        elif item.name in content or item.type is float:
            found[item.name] = _restored(item.name, content.get(item.name), item.type)
        elif item.default is MISSING and item.default_factory is MISSING:
            found[item.name] = () if get_origin(item.type) is tuple else None
    return kind(**found)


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


def report(folder: str | Path, *, language: str | None = None, previous: str | Path | None = None) -> Path:
    """In this language, or else the one that the folder was written in. No input is read. Returns the report.

    `previous` is the folder of an earlier date. Its figures are shown beside today's, and the manifest keeps them.
    """
    redraw(Path(folder), language, lambda problem: warnings.warn(str(problem), stacklevel=4), previous)
    return Path(folder) / run_folder.REPORT


def redraw(
    folder: Path, language: str | None, warn: Callable[[Problem], None], previous: str | Path | None = None
) -> Record:
    """Refuses a folder that was edited. A report or a workbook that may hold a user's work is copied first."""
    record = read_record(folder)
    remedy = "Restore the folder as it was written, or run the study again"
    if edits := list(integrity.edits(folder, record.manifest)):
        raise InputError(*(Problem(str(folder / name), f"{how}, so no report is drawn", remedy) for name, how in edits))
    with interpreting(folder):
        draw_in, language = cache(record.drawn), language or record.manifest["language"]
        files = draw_in(language) if previous is None else _beside(record, previous, language)
        states = drawings.states(folder, record.manifest, draw_in)
    for path in (folder / name for name, state in states.items() if state in (State.TRANSLATED, State.OTHER)):
        with run_folder.writing_to(path):
            shutil.copy2(path, kept := run_folder.spare_name(path, "edited", path.suffix))
        message = f"it is not the file that was written, so a copy is kept as {kept.name}"
        warn(Problem(str(path), message, "Remove the copy if it holds nothing of yours"))
    run_folder.replace_files({folder / name: content for name, content in files.items()})
    return record


def _beside(record: Record, previous: str | Path, language: str) -> dict[str, bytes]:
    """What is drawn with the figures of an earlier date, and the manifest that keeps them."""
    manifest = with_previous(record.manifest, previous)
    files = record._replace(manifest=manifest).drawn(language)
    hashes = {name: hashlib.sha256(files[name]).hexdigest() for name in manifest["sha256"] if name in files}
    return files | {run_folder.MANIFEST: run_folder.sealed(manifest | {"sha256": manifest["sha256"] | hashes})}


@contextmanager
def interpreting(folder: Path) -> Iterator[None]:
    """A stored folder whose content is not what `alm` writes is bad input."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError) as error:
        raise not_whole(folder, error) from error
