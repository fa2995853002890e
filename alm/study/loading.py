"""A study: its settings and all of its tables, read and validated together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from alm.errors import Findings, Problem, refuse
from alm.inputs.look_through.holdings import as_listed
from alm.inputs.reader import Reader
from alm.inputs.tables import read_tables
from alm.projection.management import Rules
from alm.settings import study_file
from alm.settings.overrides import Replaced, replaced_by
from alm.settings.sources import Annuitants
from alm.settings.workbook.layout import workbook_of
from alm.settings.workbook.problems import WorkbookTerms
from alm.storage.manifest import Provenance
from alm.storage.run_folder import sha256
from alm.study import input_tables
from alm.study.assumptions import assumptions
from alm.study.basis import Basis
from alm.study.drivers import with_credit_groups
from alm.study.economy import build_economy
from alm.study.finding import study_file_of
from alm.study.hedges import hedge_warnings
from alm.study.left_from_example import left_from_example
from alm.study.model_limits import model_limits
from alm.study.overview import overview
from alm.study.plausibility import idle_overrides, plausibility_warnings
from alm.study.stresses import stressed
from alm.study.unit_mix import with_unit_mixes
from alm.study.variants import variant_warnings
from esg import Curve
from reports.assumptions import closes


@dataclass(frozen=True, eq=False)
class LoadedStudy:
    """What the engine is handed."""

    basis: Basis
    provenance: Provenance

    def manifest(self, rules: Rules | None, command: str, **options: Any) -> dict[str, Any]:
        """`options` are those of the command."""
        settings, tables, _ = self.basis
        source = self.provenance
        manifest = source.manifest(settings, tables.risk_free.origin, rules, command) | options
        return manifest | {
            "assumptions": assumptions(settings, tables, source),
            "is_example": source.example.is_example,
            "limits": model_limits(settings, tables, command, closes(manifest)),
        }

    @property
    def terms(self) -> WorkbookTerms:
        """What gives a later problem its sheet and cell, if the study is a workbook."""
        source = self.provenance
        return WorkbookTerms(source.folder, source.file, source.name, source.document)

    def with_overrides(self, overrides: Mapping[str, Any]) -> "LoadedStudy":
        source = self.provenance
        if source.state:
            message = "it is a year end of a plan, whose keys cannot be changed afterwards"
            raise refuse(
                source.state.get("folder", "study"), message, "Change the plan's study, and run the plan again"
            )
        loaded = load(source.document, source.folder, source.name, overrides, source.file)
        replaced = replaced_by(overrides, source.document, source.replaced)
        return loaded.with_provenance(replaced=replaced, knows_overrides=source.knows_overrides)

    def with_provenance(self, **changes: Any) -> "LoadedStudy":
        return replace(self, provenance=replace(self.provenance, **changes))


@dataclass(frozen=True, eq=False)
class Study:
    """What `load_study` returns. Its tables are copies: to change an input, use `with_overrides`."""

    internal: LoadedStudy  # no part of the public API

    def __repr__(self) -> str:
        date, count = self.internal.basis.settings.study.valuation_date, len(self.warnings)
        return f"Study({self.internal.provenance.name!r}, valuation_date={date}, warnings={count})"

    def _repr_html_(self) -> str:
        return overview(self.internal.basis, self.internal.manifest(None, "run"))

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return self.internal.provenance.warnings

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, defaults included, nested as in the study file."""
        return self.internal.basis.settings.resolved()

    @property
    def defaults(self) -> dict[str, Any]:
        """The settings that the study leaves out, with the values that they take."""
        return study_file.defaults_used(self.internal.basis.settings)

    @property
    def model_points(self) -> pd.DataFrame:
        points = self.internal.basis.tables.model_points
        shares = points.filter(["unit_bond_share", "unit_property_share"])
        unused = [] if shares.to_numpy().any() else list(shares)
        return points.drop(columns=["generation", "issue_date", *unused], errors="ignore").replace(
            float("inf"), float("nan")
        )

    @property
    def annuities(self) -> pd.DataFrame:
        """It has no rows if the study has no annuity."""
        rows = self.internal.basis.tables.annuities.drop(columns=["generation", "spouse_generation"])
        return rows.assign(**{name: rows[name].where(rows["reversion"] > 0) for name in ("spouse_age", "spouse_sex")})

    @property
    def assets(self) -> pd.DataFrame:
        """Its values include accrued interest and its funds are whole, so it can be given back as `data.assets`."""
        tables = self.internal.basis.tables
        return as_listed(tables.assets, tables.unit_assets).drop(columns="accrued_interest")

    @property
    def curve(self) -> Curve:
        return self.internal.basis.tables.curve

    @property
    def lapses(self) -> pd.DataFrame:
        """The structural rates and any penalties of each product, as `data.lapses` takes them."""
        return input_tables.lapses(self.internal.basis.tables)

    @property
    def mortality(self) -> dict[str, pd.DataFrame]:
        """The yearly death rates `qx` of each table, by its key in `[mortality]`: `male`, `female` and so on."""
        return input_tables.mortality(self.internal.basis.tables)

    @property
    def swaptions(self) -> pd.DataFrame:
        """As `market.swaptions` takes them. Like the next two tables, it has no rows if the study has no such quote."""
        return input_tables.rate_options(self.internal.basis.tables, "swaptions")

    @property
    def caps(self) -> pd.DataFrame:
        return input_tables.rate_options(self.internal.basis.tables, "caps")

    @property
    def equity_options(self) -> pd.DataFrame:
        return input_tables.equity_options(self.internal.basis.tables)

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Study":
        """The study with these dotted keys replaced. Its files are read again, and it is calibrated again."""
        return Study(self.internal.with_overrides(overrides))


def load_study(study: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Study:
    """Read, validate and calibrate a study, or raise an `InputError` that lists every problem.

    `study` is a study file or workbook, its folder, or the same content as nested dictionaries, whose paths then
    start from the working directory. `overrides` maps dotted keys to values; None removes a key. A DataFrame
    may stand wherever a file does.
    """
    if isinstance(study, Mapping):
        return Study(load(study, Path(), "study", overrides or {}))
    path = study_file_of(Path(study))
    document, file = study_file.read_document(path), {"name": path.name, "sha256": sha256(path)}
    return Study(load(document, path.parent, str(path), overrides or {}, file))


def load(
    document: Mapping[str, Any],
    folder: Path,
    name: str,
    overrides: Mapping[str, Any],
    file: dict[str, str] | None = None,
) -> LoadedStudy:
    written, document = document, study_file.overridden(document, overrides)
    terms = WorkbookTerms(folder, file, name, document)
    with terms.errors():
        terms.check_filled()
        loaded = _load(document, folder, name, overrides, file, replaced_by(overrides, written, {}))
    warnings = tuple(map(terms.warning, loaded.provenance.warnings))
    return loaded.with_provenance(warnings=warnings)


def _load(
    document: study_file.Document,
    folder: Path,
    name: str,
    overrides: Mapping[str, Any],
    file: dict[str, str] | None,
    replaced: Replaced,
) -> LoadedStudy:
    findings = Findings()
    settings = study_file.validate(document, name, overrides, findings)
    reader = Reader(folder, findings, settings.reading_sections() if settings else {}, workbook_of(folder, file))
    tables = None if settings is None else read_tables(settings, reader)
    findings.stop_on_errors()
    assert settings is not None
    assert tables is not None
    settings = with_credit_groups(with_unit_mixes(settings, tables, findings), tables)
    if tables.annuitants and settings.mortality.annuitants is None:  # so that its defaults are shown and stored
        mortality = settings.mortality.model_copy(update={"annuitants": Annuitants()})
        settings = settings.model_copy(update={"mortality": mortality})
    economy = build_economy(settings, tables, findings)
    if economy.count != settings.scenarios.count:  # an imported file has its own
        scenarios = settings.scenarios.model_copy(update={"count": economy.count})
        settings = settings.model_copy(update={"scenarios": scenarios})
    basis = Basis(settings, tables, economy)
    example = left_from_example(settings, tables, reader.fingerprints, findings)
    warnings = (
        *findings.warnings,
        *plausibility_warnings(settings, tables),
        *hedge_warnings(settings, tables, basis.pricer()),
        *idle_overrides(settings, overrides),
        *variant_warnings(document, settings),
    )
    provenance = Provenance(
        document, folder.resolve(), name, file, reader.fingerprints, warnings, settings, example, replaced
    )
    return LoadedStudy(stressed(basis), provenance)
