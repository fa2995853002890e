"""A study's scenarios with their validation, to hand to a supervisor or to another tool."""

import shutil
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from alm.errors import InputError, Problem, refuse
from alm.inputs import scenario_columns
from alm.settings.reading import MATURITY, ScenarioColumns
from alm.storage import records, run_folder
from alm.storage.integrity import hash_of
from alm.storage.records import Record, Stored
from alm.study.basis import Basis
from alm.study.calibration import Calibration, calibration_of
from esg.arrays import Array
from esg.scenarios import Scenarios, blocks
from esg.validation.verdict import OPTIONAL, Validation


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ScenarioSet(Stored):
    """The scenarios themselves are made again when they are asked for, so that saving them takes little memory."""

    _command, _in_short = "scenarios", ("passed",)

    validation: Validation
    calibration: Calibration | None
    manifest: dict[str, Any]
    _source: Basis | Path  # the file, if they were read from a folder

    @property
    def passed(self) -> bool:
        return self.validation.passed

    def to_frame(self) -> pd.DataFrame:
        """The content of `scenarios.parquet`."""
        if isinstance(self._source, Path):
            return records.read_table(self._as_written(self._source))
        return pd.concat(_frames(self._source), ignore_index=True)

    def save(self, folder: str | Path, *, force: bool = False, language: str = "en") -> None:
        """Write the scenarios, their validation, a workbook and a report, whole or not at all."""
        self._whole(folder).save(folder, force, language, {run_folder.SCENARIOS: self._write_parquet})

    def _record(self) -> Record:
        return Record(self.manifest, evidence(self.validation, self.calibration), {})

    def _as_written(self, path: Path) -> Path:
        if hash_of(path) != self.manifest["sha256"][path.name]:
            raise refuse(path, "it has changed or gone since its folder was opened", "Open the folder again")
        return path

    def _write_parquet(self, path: Path) -> None:
        if isinstance(self._source, Path):
            shutil.copyfile(self._as_written(self._source), path)
            return
        tables = (pa.Table.from_pandas(frame, preserve_index=False) for frame in _frames(self._source))
        first = next(tables)
        with pq.ParquetWriter(path, first.schema, use_dictionary=["scenario", "year"]) as writer:
            writer.write_table(first)
            for table in tables:
                writer.write_table(table)


def _frames(basis: Basis) -> Iterator[pd.DataFrame]:
    economy = basis.economy
    maturities = max(economy.maturities, basis.settings.scenarios.maturities)
    years = np.arange(economy.horizon + 1)
    for indices, block in blocks(economy.source_to(maturities), economy.count, economy.horizon, maturities):
        keys = {"scenario": np.repeat(np.array(indices) + 1, years.size), "year": np.tile(years, len(indices))}
        times = {"time": np.tile(block.dates(), len(indices))} if block.first_period < 1 else {}
        yield pd.DataFrame(keys | times | dict(_columns(block)))


def _columns(block: Scenarios) -> Iterator[tuple[str, Array]]:
    def by_maturity(pattern: str, prices: Array) -> Iterator[tuple[str, Array]]:
        for maturity, column in enumerate(prices.T, start=1):
            yield pattern.replace(MATURITY, str(maturity)), column.ravel()

    yield from ((name, getattr(block, name).ravel()) for name in ("deflator", "equity", "property"))
    yield from by_maturity(ScenarioColumns().zero_coupon, block.zero_coupon)
    yield from ((scenario_columns.index_column(name), index.ravel()) for name, index in block.indices.items())
    for group, (loss, discount) in block.credit.items():
        yield scenario_columns.loss_column(group), loss.ravel()
        yield from by_maturity(scenario_columns.discount_columns(group), discount)
    if block.inflation:
        yield scenario_columns.PRICE_INDEX, block.inflation.prices.ravel()
        yield from by_maturity(scenario_columns.REAL_ZERO_COUPON, block.inflation.real_zero_coupon)


class DivergenceError(InputError, Stored):
    """The scenarios diverge so far that amounts overflow, and there is no best estimate. `scenarios` shows why."""

    scenarios: ScenarioSet

    @staticmethod
    def of(scenarios: ScenarioSet) -> "DivergenceError":
        cause, _, remedy = scenarios.validation.warnings[0].removesuffix(".").partition(". ")
        error = DivergenceError(Problem("scenarios", f"amounts overflow, so nothing is valued. {cause}", remedy))
        error.scenarios = scenarios
        return error

    def _record(self) -> Record:
        """The validation, with a `summary.json` whose best estimate is null."""
        checks, record = [asdict(check) for check in self.scenarios.validation.checks], self.scenarios.record()
        summary = {"format": run_folder.RUN_FORMAT, "best_estimate": None, "checks": checks}
        return record._replace(documents={**record.documents, run_folder.SUMMARY: summary})


def tested_scenarios(basis: Basis, validation: Validation, made_from: dict[str, Any]) -> ScenarioSet:
    calibration = calibration_of(basis, made_from)
    return ScenarioSet(validation=validation, calibration=calibration, manifest=made_from, _source=basis)


def evidence(validation: Validation, calibration: Calibration | None) -> dict[str, dict[str, Any]]:
    """The documents that say what the scenarios of a folder are."""
    tests = records.document(validation, passed=validation.passed)
    documents = {run_folder.VALIDATION: {key: value for key, value in tests.items() if key not in OPTIONAL or value}}
    if calibration:
        documents[run_folder.CALIBRATION] = calibration.document()
    return documents
