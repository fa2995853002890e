"""A valuation's result, and its run folder."""

import math
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from alm.errors import refuse
from alm.storage import records, run_folder
from alm.storage.integrity import not_whole
from alm.storage.records import Record, Stored
from alm.study.calibration import Calibration
from alm.study.scenario_set import evidence
from alm.valuation.figures import Figures
from esg.validation.verdict import Check, Validation

_TABLES = (
    *("walk", "by_product", "by_guarantee", "cash_flows", "present_values", "balance_sheet", "accounts"),
    *("percentiles", "convergence", "by_model_point", "by_scenario"),
)
_OPTIONAL = (
    *("by_fund", "fund_accounts", "fund_scenarios", "by_asset", "hedges", "asset_gains"),
    *("durations", "key_rates", "cash_flow_gap", "allocation"),
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Stored, Figures):
    """Each figure of `summary.json` is an attribute, and each table of the run folder a DataFrame."""

    _command, _in_short = "run", ("best_estimate", "standard_error", "passed")

    bounds_position: str
    bounds_reason: str
    checks: tuple[Check, ...]
    manifest: dict[str, Any]
    by_product: pd.DataFrame
    by_model_point: pd.DataFrame
    by_scenario: pd.DataFrame
    cash_flows: pd.DataFrame
    balance_sheet: pd.DataFrame
    accounts: pd.DataFrame
    present_values: pd.DataFrame
    convergence: pd.DataFrame
    percentiles: pd.DataFrame
    by_guarantee: pd.DataFrame
    walk: pd.DataFrame
    validation: Validation
    calibration: Calibration | None = None  # None for imported scenarios
    by_fund: pd.DataFrame | None = None  # these three are None without [funds]
    fund_accounts: pd.DataFrame | None = None
    fund_scenarios: pd.DataFrame | None = None
    # These three are None for a portfolio of plain bonds, equity, property and cash.
    by_asset: pd.DataFrame | None = None
    hedges: pd.DataFrame | None = None
    asset_gains: pd.DataFrame | None = None
    # These four are None unless the run was asked for the committee's tables.
    durations: pd.DataFrame | None = None
    key_rates: pd.DataFrame | None = None
    cash_flow_gap: pd.DataFrame | None = None
    allocation: pd.DataFrame | None = None

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`. A ratio whose denominator is zero is None."""
        figures = {item.name: getattr(self, item.name) for item in fields(Figures)}
        return {
            "format": run_folder.RUN_FORMAT,
            **{name: None if math.isnan(value) else value for name, value in figures.items() if value is not None},
            "bounds_position": self.bounds_position,
            "bounds_reason": self.bounds_reason,
            "checks": [asdict(check) for check in self.checks],
        }

    def _record(self) -> Record:
        tables = {name: table for name in (*_TABLES, *_OPTIONAL) if (table := getattr(self, name)) is not None}
        documents = {run_folder.SUMMARY: self.summary, **evidence(self.validation, self.calibration)}
        return Record(self.manifest, documents, tables)


def read_run(folder: str | Path) -> Result:
    """Open the valuation stored in a folder of `alm run` or `alm solvency`. `read_result` gives the closing itself."""
    return result_of(folder, records.read_record(folder))


def refuse_divergence(folder: str | Path, record: Record) -> None:
    if record.documents.get(run_folder.SUMMARY, {}).get("best_estimate", 0) is None:
        raise refuse(folder, "its scenarios diverged, so it holds no valuation", "Read its report.html")


def result_of(folder: str | Path, record: Record) -> Result:
    manifest, documents, tables = record
    if (summary := documents.get(run_folder.SUMMARY)) is None:
        raise refuse(folder, "it holds no summary.json", "Name a folder that `alm run` wrote")
    refuse_divergence(folder, record)
    fit = documents.get(run_folder.CALIBRATION)
    try:
        figures = {name: value for name, value in records.with_nan(summary).items() if name not in ("format", "checks")}
        return Result(
            **figures | {name: tables[name] for name in _TABLES} | {name: tables.get(name) for name in _OPTIONAL},
            checks=records.checks(summary["checks"]),
            manifest=manifest,
            validation=records.restored(Validation, documents[run_folder.VALIDATION]),
            calibration=records.restored(Calibration, fit, {"manifest": manifest}) if fit else None,
        )
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise not_whole(folder, error) from error
