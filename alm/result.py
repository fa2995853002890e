"""A valuation's result, and its run folder."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from alm import records, run_folder
from alm.calibration import Calibration
from alm.errors import InputError, refuse
from alm.figures import Figures
from alm.result_tables import UNITS
from alm.scenario_set import evidence
from esg.validation.verdict import Check, Validation

_TABLES = ("by_product", "cash_flows", "balance_sheet", "accounts", "by_model_point", "by_scenario")
_OPTIONAL_TABLES = ("present_values", "convergence")


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Figures):
    """Each figure of `summary.json` is an attribute, and each table of the run folder a DataFrame."""

    bounds_position: str
    bounds_reason: str = field(repr=False)
    checks: tuple[Check, ...] = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)
    by_product: pd.DataFrame = field(repr=False)
    by_model_point: pd.DataFrame = field(repr=False)
    by_scenario: pd.DataFrame = field(repr=False)
    cash_flows: pd.DataFrame = field(repr=False)
    balance_sheet: pd.DataFrame = field(repr=False)
    accounts: pd.DataFrame = field(repr=False)
    present_values: pd.DataFrame | None = field(default=None, repr=False)
    convergence: pd.DataFrame | None = field(default=None, repr=False)
    validation: Validation | None = field(default=None, repr=False)
    calibration: Calibration | None = field(default=None, repr=False)  # None for imported scenarios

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

    def save(self, folder: str | Path, *, force: bool = False) -> None:
        """Write the run folder, whole or not at all. An earlier run there is replaced only with `force`."""
        import reports.excel
        import reports.html

        summary, tables = (
            self.summary,
            {name: table for name in _TABLES + _OPTIONAL_TABLES if (table := getattr(self, name)) is not None},
        )
        figures = {name: value for name, value in summary.items() if isinstance(value, float)}
        documents = {
            **evidence(self.validation, self.calibration),
            run_folder.SUMMARY: lambda: run_folder.to_json(summary),
            run_folder.REPORT: lambda: reports.html.valuation(
                summary, self.manifest, tables, self.validation, self.calibration
            ).encode(),
            run_folder.WORKBOOK: lambda: reports.excel.workbook(figures, tables, UNITS),
        }
        run_folder.write_folder(Path(folder), force, self.manifest, tables, documents)


def read_run(folder: str | Path) -> Result:
    """Open a stored run folder."""
    folder = Path(folder)
    try:
        summary = json.loads((folder / run_folder.SUMMARY).read_bytes())
        if summary.pop("format") > run_folder.RUN_FORMAT:
            raise refuse(folder, "it was written by a later version of euro-alm", "Upgrade euro-alm")
        if summary["best_estimate"] is None:
            raise refuse(folder, "its scenarios diverged, so it holds no valuation", "Read its report.html")
        content: dict[str, Any] = {name: math.nan if value is None else value for name, value in summary.items()}
        content["checks"] = records.checks(summary["checks"])
        content["manifest"] = json.loads((folder / run_folder.MANIFEST).read_bytes())
        content["validation"] = records.read(Validation, folder / run_folder.VALIDATION)
        content["calibration"] = records.read(
            Calibration, folder / run_folder.CALIBRATION, manifest=content["manifest"]
        )
        written = [name for name in _OPTIONAL_TABLES if f"{name}.parquet" in content["manifest"]["files"]]
        content |= {name: pd.read_parquet(folder / f"{name}.parquet") for name in (*_TABLES, *written)}
        return Result(**content)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        message = f"it is not a whole run folder ({type(error).__name__}: {error})"
        raise refuse(folder, message, "Name a folder that `alm run` wrote") from error
