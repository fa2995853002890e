"""The company at a year end of a plan, as a study of its own that can be saved, opened again and closed alone."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from alm.analyses import stored_study
from alm.analyses.plan.regulation import closable
from alm.analyses.plan.setting import Route, Setting
from alm.analyses.plan.year_ends import next_end, start_of
from alm.closing.curves import with_scenarios_on_own_curve
from alm.errors import InputError, Problem, refuse, spelling_remedy
from alm.projection.fund import Carried
from alm.projection.management import Rules
from alm.settings.fund import Reserves
from alm.settings.solvency import SolvencySettings
from alm.storage import run_folder
from alm.storage.read_files import read_files
from alm.storage.records import Record, interpreting, read_intact
from alm.study.given import StudyOrPath, as_study
from alm.study.loading import LoadedStudy, Study
from alm.study.state.company import TABLES, CompanyState, FundState, Market
from esg import Curve

_MARKET, _INFLATION, _SPREAD = "market", "inflation", "spread "  # in the table of curves
_OF_THE_STUDY = {"liquid_rates"}  # a key of `[solvency]` that names a table


@dataclass(frozen=True, eq=False)
class State:
    """The company at the end of a year of a path. Its `study` can be valued or closed like any other."""

    path: str
    year: int
    _company: CompanyState = field(repr=False)
    _origin: Study = field(repr=False)
    _folder: dict[str, str] | None = field(default=None, repr=False)  # where it was read, with its manifest's hash

    @property
    def date(self) -> dt.date:
        """That of the year end."""
        return self._company.date

    @property
    def study(self) -> Study:
        """With the dividend of that year end among its foreseeable dividends."""
        loaded, place = self._origin.internal, {"path": self.path, "year": self.year, **(self._folder or {})}
        basis = closable(with_scenarios_on_own_curve(loaded.basis), self._company)
        return Study(LoadedStudy(basis, replace(loaded.provenance, state=place)))

    def _repr_html_(self) -> str:
        return self.study._repr_html_()

    def save(self, folder: str | Path, *, force: bool = False) -> None:
        """Write the folder, whole or not at all. It holds all that has moved, and names the study for the rest."""
        company, manifest = self._company, self._origin.internal.manifest(None, "state") | {"language": "en"}
        tables = {name: table for name in TABLES if (table := getattr(company, name)) is not None}
        document = {"format": run_folder.RUN_FORMAT, "path": self.path, "year": self.year, **_document(company)}
        run_folder.check_destination(Path(folder), force, read_files(manifest))
        files = {run_folder.STATE: run_folder.to_json(document)}
        run_folder.write_folder(Path(folder), force, manifest, tables | {"curves": _curves(company.market)}, files)


def state_at(study: Study, rules: Rules | None, by_year: pd.DataFrame, path: str, year: int) -> State:
    """`by_year` is the table of the study's plan, which has the dividends and the capital that its closings decided."""
    setting = Setting.of(study.internal.basis, rules)
    if path not in (paths := setting.paths()):
        raise refuse("path", f"the plan has no path '{path}'", spelling_remedy(path, paths))
    decided: list[Any] = by_year[(by_year["path"] == path) & by_year["ratio"].notna()].to_dict("records")
    if not 1 <= year < len(decided):
        remedy = "Year 0 is the study itself" + f", and the others go from 1 to {len(decided) - 1}" * (len(decided) > 1)
        raise refuse("year", f"the path '{path}' has no later closing in year {year}", remedy)
    end = start_of(setting, decided[0])
    for row in decided[1 : year + 1]:
        end = next_end(setting, Route(paths[path]), end, setting.study.settings.compute, row)
    assert end.state
    return State(path, year, end.state, study)


def state_of_plan(folder: Path, path: str, year: int, inputs: Path | None = None) -> State:
    """From a stored plan."""
    record = _intact(folder, "plan", "Give a folder that `alm plan` wrote")
    return state_at(origin_of(folder, record, inputs), None, record.tables["plan"], path, year)


def load_state(folder: str | Path, *, inputs: str | Path | None = None, origin: StudyOrPath | None = None) -> State:
    """A state that was saved. `inputs` is the file or the folder of the plan's study, if that has moved.

    `origin` is that study itself, for one that took DataFrames or a model from Python.
    """
    record = _intact(folder := Path(folder), "state", "Give a folder that `alm state` or `State.save` wrote")
    origin = origin_of(folder, record, None if inputs is None else Path(inputs)) if origin is None else as_study(origin)
    hashes = [
        {key: each["sha256"] for key, each in own.items()}
        for own in (record.manifest["inputs"], origin.internal.provenance.fingerprints)
    ]
    if other := sorted(key for key in hashes[0].keys() | hashes[1].keys() if hashes[0].get(key) != hashes[1].get(key)):
        raise refuse(folder, f"it was made from other tables: {', '.join(other)}", "Give the study of its plan")
    with interpreting(folder):
        document = record.documents[run_folder.STATE]
        place = {"folder": folder.resolve().as_posix(), "sha256": record.manifest[run_folder.SEAL]}
        return State(document["path"], document["year"], _company(document, record.tables, origin), origin, place)


def refuse_a_state(study: Study, reason: str) -> None:
    if place := study.internal.provenance.state:
        raise refuse(place.get("folder", "study"), f"it is a year end of a plan, and {reason}", "Give the plan's study")


def _intact(folder: Path, command: str, remedy: str) -> Record:
    record = read_intact(folder)
    if record.manifest["command"] != command:
        raise refuse(folder, f"it holds the results of alm {record.manifest['command']}", remedy)
    return record


def origin_of(folder: Path, record: Record, inputs: Path | None) -> Study:
    """The study of a stored plan, or of one of its states."""
    stored_study.check_repeatable(folder, record.manifest, "Open it from Python, with the study that it came from")
    with interpreting(folder):
        found = stored_study.find(record.manifest, folder, inputs)
        if changed := list(found.changed_inputs({})):
            remedy = "Restore the study's tables, or say where they now are with --inputs"
            raise InputError(
                *(Problem(str(folder), f"its study is no longer the same: {each}", remedy) for each in changed)
            )
    return found.load()


def _document(company: CompanyState) -> dict[str, Any]:
    funds = {
        name: own._asdict() | {"reserves": own.reserves.model_dump(), "carried": own.carried._asdict()}
        for name, own in company.funds.items()
    }
    return {
        "date": company.date.isoformat(),
        "funds": funds,
        "tax_losses": company.tax_losses,
        "price_level": company.price_level,
        "market": dict(list(company.market._asdict().items())[3:]),
        "assumptions": dict(zip(("lapses", "mortality", "expenses"), company.assumptions, strict=True)),
        "solvency": company.solvency.model_dump(mode="json", exclude_unset=True, exclude=_OF_THE_STUDY),
    }


def _curves(market: Market) -> pd.DataFrame:
    named = {_MARKET: market.curve, **{_SPREAD + name: own for name, own in market.spreads.items()}}
    named |= {_INFLATION: market.inflation} if market.inflation else {}
    parts = [
        pd.DataFrame({"curve": name, "maturity": own.maturities, "rate": own.rates}) for name, own in named.items()
    ]
    return pd.concat(parts, ignore_index=True)


def _company(document: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], origin: Study) -> CompanyState:
    curves = {
        str(name): Curve(own["maturity"], own["rate"]) for name, own in tables["curves"].groupby("curve", sort=False)
    }
    spreads = {name.removeprefix(_SPREAD): own for name, own in curves.items() if name.startswith(_SPREAD)}
    funds = {
        name: FundState(
            Reserves(**own["reserves"]), Carried(**own["carried"]), tuple(own["weights"]), own["long_rates"]
        )
        for name, own in document["funds"].items()
    }
    stated = origin.internal.basis.settings.closing_keys
    return CompanyState(
        dt.date.fromisoformat(document["date"]),
        tables["model_points"],
        tables["annuities"],
        tables["assets"],
        tables.get("unit_assets"),
        funds,
        document["tax_losses"],
        document["price_level"],
        Market(curves[_MARKET], spreads, curves.get(_INFLATION), **document["market"]),
        tuple(document["assumptions"].values()),
        SolvencySettings.model_validate(document["solvency"] | {key: getattr(stated, key) for key in _OF_THE_STUDY}),
    )
