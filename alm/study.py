"""A study: its settings and all of its tables, read and validated together."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from alm import study_file
from alm.assembly import Tables
from alm.basis import Basis
from alm.economy import Economy, build_economy
from alm.errors import Findings, Problem
from alm.inputs.files import Inputs
from alm.inputs.study_tables import read_tables
from alm.inputs.unit_columns import check_unit_terms
from alm.management import Rules
from alm.plausibility import idle_overrides, plausibility_warnings
from alm.projection.fund import Fund
from alm.resources import STUDY_FILE
from alm.run_folder import sha256
from alm.settings import Compute, Settings
from alm.stresses import stressed
from alm.variants import variant_warnings
from esg import Curve


@dataclass(frozen=True, eq=False)
class Study:
    """What `load_study` returns. Its tables are copies: to change an input, use `with_overrides`."""

    warnings: tuple[Problem, ...]
    _settings: Settings = field(repr=False)
    _tables: Tables = field(repr=False)
    _economy: Economy = field(repr=False)
    _fingerprints: dict[str, dict[str, str]] = field(repr=False)
    _document: study_file.Document = field(repr=False)
    _folder: Path = field(repr=False)
    _origin: str
    _file: dict[str, str] | None = field(default=None, repr=False)  # the study file's name and hash

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, defaults included, nested as in the study file."""
        return self._settings.model_dump(mode="json", exclude_none=True)

    @property
    def defaults(self) -> dict[str, Any]:
        """The settings that the study leaves out, with the values that they take."""
        return study_file.defaults_used(self._settings)

    @property
    def model_points(self) -> pd.DataFrame:
        return self._tables.model_points.drop(columns="generation").replace(float("inf"), float("nan"))

    @property
    def assets(self) -> pd.DataFrame:
        return self._tables.assets.copy()

    @property
    def curve(self) -> Curve:
        return self._tables.curve

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Study":
        """The study with these dotted keys replaced. Its files are read again, and it is calibrated again."""
        return replace(_load(self._document, self._folder, self._origin, overrides), _file=self._file)

    def _computing(self, compute: Compute) -> "Study":
        """On these threads and this scheduler."""
        own = self._settings.compute.model_copy(update=compute.model_dump(include={"threads", "scheduler"}))
        return replace(self, _settings=self._settings.model_copy(update={"compute": own}))

    def _fund(self, rules: Rules | None = None) -> Fund:
        return self._basis.fund(rules)

    @property
    def _basis(self) -> Basis:
        return Basis(self._settings, self._tables, self._economy)

    def _on(self, basis: Basis) -> "Study":
        return replace(self, _settings=basis.settings, _tables=basis.tables, _economy=basis.economy)


def load_study(study: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Study:
    """Read, validate and calibrate a study, or raise an `InputError` that lists every problem.

    `study` is a study file, its folder, or the same content as nested dictionaries, whose paths then start
    from the working directory. `overrides` maps dotted keys to values; None removes a key. A DataFrame may
    stand wherever a file does.
    """
    if isinstance(study, Mapping):
        return _load(study, Path(), "study", overrides or {})
    path = Path(study) / STUDY_FILE if Path(study).is_dir() else Path(study)
    document, file = study_file.read_document(path), {"name": path.name, "sha256": sha256(path)}
    return replace(_load(document, path.parent, str(path), overrides or {}), _file=file)


def study_from(document: Mapping[str, Any], folder: Path, overrides: Mapping[str, Any]) -> Study:
    """From what a manifest holds."""
    return _load(document, folder, "manifest.json, stated", overrides)


def _load(document: Mapping[str, Any], folder: Path, origin: str, overrides: Mapping[str, Any]) -> Study:
    findings = Findings()
    document = study_file.overridden(document, overrides)
    settings = study_file.validate(document, origin, overrides, findings)
    inputs = Inputs(folder, findings)
    tables = None if settings is None else read_tables(settings, inputs)
    if settings and tables:
        check_unit_terms(tables.model_points, settings.study.horizon, sum(settings.reserves.ppb), findings)
    findings.stop_on_errors()
    assert settings is not None
    assert tables is not None
    economy = build_economy(settings, tables, findings)
    if economy.count != settings.scenarios.count:  # an imported file has its own
        scenarios = settings.scenarios.model_copy(update={"count": economy.count})
        settings = settings.model_copy(update={"scenarios": scenarios})
    warnings = (
        *findings.warnings,
        *plausibility_warnings(settings, tables),
        *idle_overrides(settings, overrides),
        *variant_warnings(document, settings),
    )
    basis = stressed(Basis(settings, tables, economy))
    return Study(warnings, *basis, inputs.fingerprints, document, folder.resolve(), origin)
