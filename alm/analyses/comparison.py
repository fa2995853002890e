"""The valuation under each of several models, calibrations or assumptions, on the same draws."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from alm.analyses.choices import variants_without, without
from alm.errors import InputError, refuse
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.projection.workers import Task, whole_runs
from alm.settings import Compute, as_json
from alm.settings.rate_models import model_name
from alm.storage import records, run_folder
from alm.storage.records import Record, Stored
from alm.study.calibration import calibration_of
from alm.study.loading import LoadedStudy, Study
from alm.study.scenario_set import DivergenceError
from alm.study.variant_keys import left_out, study_keys
from alm.study.variants import flattened, stated_variants
from alm.valuation.best_estimate import value
from alm.valuation.estimator import difference_error
from alm.valuation.result import Result
from alm.valuation.revaluation import Revaluation
from esg.arrays import Array
from esg.sampling import Sampling

BASE = "base"
_FIGURES = (
    "best_estimate",
    "standard_error",
    "best_estimate_benefits",
    "best_estimate_expenses",
    "guaranteed_best_estimate",
    "future_discretionary_benefits",
    "time_value_of_options",
    "capital_injections",
    "assets_market_value",
)
_OF_PREMIUMS = ("best_estimate_premiums", "expected_profit_in_future_premiums")  # if a variant has any
_LABELS = ("variant", "model", "instruments", "validation", "message")
_DIFFERENCES = ("difference", "difference_standard_error", "surplus_difference")
_COLUMNS = (*_LABELS[:3], "rmse_bp", "validation", "passed", *_FIGURES, *_DIFFERENCES)
_NOT_COMPARED = {"compare": None, "study.target_best_estimate": None}


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(Stored):
    """`table` is `comparison.parquet`. `statistics` covers the variants `valued`, and those that `passed`."""

    base: str
    statistics: dict[str, dict[str, float]]
    variants: dict[str, dict[str, Any]] = field(repr=False)  # overrides, parameters, warnings and inputs
    table: pd.DataFrame = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether every variant was valued and passed its checks."""
        return bool(self.table["passed"].all())

    def record(self) -> Record:
        return Record(self.manifest, {run_folder.COMPARISON: records.document(self)}, {"comparison": self.table})


@dataclass
class _Trial:
    """What is kept of one variant."""

    row: dict[str, Any]
    details: dict[str, Any]
    sampling: Sampling | None = None
    values: Array | None = None  # best estimate by scenario


def compare(
    study: Study,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    rules: Rules | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Value each variant, given as a name and its overrides; by default, those of the study's `[compare]`.

    The base is the study itself: the variant that changes nothing, or else a further row. A variant that fails
    has its row, with the reason. `progress(done, total)` is told of the variants done.
    """
    loaded, (settings, tables, _) = study.internal, study.internal.basis
    chosen = stated_variants(settings, tables.market.tables) if variants is None else flattened(variants)
    if variants is None and settings.compare and settings.compare.drivers:
        if not (choices := variants_without(loaded.basis)):
            message = "the study has none of the modelling choices that it removes, such as credit, a smile or hedges"
            raise refuse("key compare.drivers", message, "Remove it, or leave out --drivers")
        chosen = choices | chosen
    if not chosen:
        remedy = "Give market.swaptions or market.caps for a grid of models, or name variants under [compare.variants]"
        raise refuse("key compare", "the study has nothing to compare", remedy)
    itself, bases = _identity(loaded.with_overrides(_NOT_COMPARED)), []

    def tasks(compute: Compute) -> Iterator[Task]:
        for name, overrides in chosen.items():
            trial, variant = _prepare(loaded, name, overrides, compute)
            bases.extend([name] if variant and not left_out(overrides) and _identity(variant) == itself else [])
            yield _value, trial, variant, rules
        if not bases:
            bases.append(BASE if BASE not in chosen else "the study")
            yield _value, *_prepare(loaded, bases[0], {}, compute), rules

    trials: list[_Trial] = []
    made_from = loaded.manifest(rules, "compare", variants=as_json(chosen))
    with whole_runs(settings.compute, made_from) as runs:
        for trial in runs.map(tasks(runs.compute)):
            trials.append(trial)
            if progress:
                progress(min(len(trials), len(chosen)), len(chosen))
    trials = trials[len(chosen) :] + trials[: len(chosen)]
    base = next(trial for trial in trials if trial.row["variant"] == bases[0])

    columns = [*_COLUMNS, *(name for name in _OF_PREMIUMS if any(trial.row.get(name) for trial in trials)), "message"]
    table = pd.DataFrame([trial.row | _difference(trial, base) for trial in trials], columns=columns)
    table = table.fillna(dict.fromkeys(_LABELS, "")).astype(dict.fromkeys(_LABELS, "str") | {"rmse_bp": "float"})
    values = table["best_estimate"]
    return Comparison(
        base=base.row["variant"],
        statistics={"valued": _statistics(values.dropna()), "passed": _statistics(values[table["passed"]])},
        variants={trial.row["variant"]: trial.details for trial in trials},
        table=table,
        manifest=made_from,
    )


def _prepare(
    base: LoadedStudy, name: str, overrides: Mapping[str, Any], compute: Compute
) -> tuple[_Trial, LoadedStudy | None]:
    """Reads the variant's files here, since a worker may not have them."""
    trial = _Trial({"variant": name, "validation": "not run", "passed": False}, {"overrides": as_json(overrides)})
    with _reporting(trial):
        study = without(base.with_overrides({**study_keys(overrides), **_NOT_COMPARED}), left_out(overrides))
        own = study.basis.settings.compute.model_copy(update=compute.model_dump(include={"threads", "scheduler"}))
        study = replace(study, basis=study.basis.with_settings(compute=own))
        _describe(trial, study, base)
        return trial, study
    return trial, None


def _value(trial: _Trial, study: LoadedStudy | None, rules: Rules | None) -> _Trial:
    if study:
        with _reporting(trial):
            _enter(trial, value(study.basis, rules, {}), study)
    return trial


@contextmanager
def _reporting(trial: _Trial) -> Iterator[None]:
    try:
        yield
    except DivergenceError as error:
        trial.row |= {"validation": "fail", "message": str(error)}
    except InputError as error:
        trial.row["message"] = str(error)
    except Exception as error:  # from a user's own model or rule, say
        trial.row["message"] = f"{type(error).__name__}: {error}"


def _describe(trial: _Trial, study: LoadedStudy, base: LoadedStudy) -> None:
    trial.sampling = study.basis.economy.raw.sampling
    trial.row["model"] = model_name(study.basis.settings.scenarios.model)
    own, shared = study.provenance, base.provenance
    trial.details["warnings"] = [str(warning) for warning in own.warnings if warning not in shared.warnings]
    trial.details["inputs"] = {
        key: file for key, file in own.fingerprints.items() if file != shared.fingerprints.get(key)
    }
    if found := calibration_of(study.basis, {}):
        trial.row |= {"instruments": found.instruments, "rmse_bp": found.rmse_bp}
        trial.details["parameters"] = found.parameters


def _enter(trial: _Trial, result: Result, study: LoadedStudy) -> None:
    own = [check for check in result.checks if not check.passed and check not in result.validation.checks]
    reasons = [*result.validation.warnings, *(f"Failed: {check.description}." for check in own)]
    trial.values = Revaluation.of(result, study.basis).values
    trial.row |= {name: getattr(result, name) for name in _FIGURES}
    trial.row |= {name: getattr(result, name) or 0.0 for name in _OF_PREMIUMS}
    trial.row |= {"validation": "pass" if result.validation.passed else "fail", "passed": result.passed}
    trial.row["message"] = " ".join(reasons)


def _identity(study: LoadedStudy) -> object:
    """The same for two variants that are the same study."""
    settings, _, economy = study.basis
    return settings.resolved() | {"compute": None}, study.provenance.fingerprints, economy.claims.model


def _difference(trial: _Trial, base: _Trial) -> dict[str, float]:
    """Scenario by scenario where the two have the same numbering, which removes most of the noise."""
    if trial.values is None or base.values is None:
        return {}
    assert trial.sampling is not None
    assert base.sampling is not None
    difference, assets = (trial.row[name] - base.row[name] for name in ("best_estimate", "assets_market_value"))
    return {
        "difference": difference,
        "surplus_difference": assets - difference,
        "difference_standard_error": difference_error(base.values, base.sampling, trial.values, trial.sampling),
    }


def _statistics(values: "pd.Series[float]") -> dict[str, float]:
    low, high, mean, deviation = map(float, values.astype(float).agg(["min", "max", "mean", "std"]))
    return {
        "count": len(values),
        "min": low,
        "max": high,
        "mean": mean,
        "spread": (high - low) / mean,
        "standard_deviation": deviation,
        "relative_standard_deviation": deviation / mean,
    }
