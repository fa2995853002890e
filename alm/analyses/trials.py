"""One variant of a comparison: read, valued, and closed if that is asked. Its failure stops no other."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from alm.analyses.choices import without
from alm.analyses.compared_closings import Closed, SharedClosings
from alm.analyses.variant_studies import VariantStudies
from alm.closing.curves import on_curve_in_force
from alm.errors import InputError
from alm.projection.management import Rules
from alm.settings import Compute, as_json
from alm.settings.rate_models import model_name
from alm.study.basis import Basis
from alm.study.calibration import calibration_of
from alm.study.loading import LoadedStudy
from alm.study.scenario_set import DivergenceError
from alm.study.variant_keys import left_out, study_keys
from alm.valuation.best_estimate import value
from alm.valuation.projections import Projected, project_several
from alm.valuation.result import Result
from alm.valuation.revaluation import Revaluation
from esg.arrays import Array
from esg.sampling import Sampling

FIGURES = (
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
OF_PREMIUMS = ("best_estimate_premiums", "expected_profit_in_future_premiums")  # if a variant has any


@dataclass
class Trial:
    """What is kept of one variant."""

    row: dict[str, Any]
    details: dict[str, Any]
    sampling: Sampling | None = None
    values: Array | None = None  # best estimate by scenario
    curve: str = ""  # where that of its valuation comes from
    closed: Closed | None = None


Prepared = tuple[Trial, LoadedStudy | None]
Ready = dict[LoadedStudy, tuple[Basis, Projected | None]]


def prepare(studies: VariantStudies, name: str, overrides: Mapping[str, Any], compute: Compute) -> Prepared:
    """Reads the variant's files here, since a worker may not have them."""
    trial = Trial({"variant": name, "validation": "not run", "passed": False}, {"overrides": as_json(overrides)})
    with _reporting(trial):
        study = without(studies.of(study_keys(overrides)), left_out(overrides))
        own = study.basis.settings.compute.model_copy(update=compute.model_dump(include={"threads", "scheduler"}))
        study = replace(study, basis=study.basis.with_settings(compute=own))
        _describe(trial, study, studies.base)
        return trial, study
    return trial, None


def value_together(families: Sequence[Sequence[Prepared]], rules: Rules | None, closes: bool) -> list[Trial]:
    """Several families are projected side by side. A closing does that with its own shocks."""
    studies = [study for family in families for study in [study for _, study in family if study][:1]]
    ready: Ready = {}
    if len(studies) > 1:
        with suppress(Exception):  # each is then valued alone, and the one at fault says why
            bases = [on_curve_in_force(each.basis, rules) for each in studies]
            ready = dict(zip(studies, zip(bases, project_several(bases, rules), strict=True), strict=True))
    return [trial for family in families for trial in _value_family(family, rules, closes, ready)]


def _value_family(family: Sequence[Prepared], rules: Rules | None, closes: bool, ready: Ready) -> list[Trial]:
    """These variants differ only by keys that come after the shocks, so one valuation serves them all."""
    result = closings = None
    for trial, study in family:
        if not study:
            continue
        with _reporting(trial):
            if result is None:
                closings = SharedClosings(study.basis, rules) if closes else None
                if study in ready:
                    basis, projected = ready.pop(study)
                else:
                    basis, projected = closings.valued if closings else on_curve_in_force(study.basis, rules), None
                result = value(basis, rules, {}, None, projected)
            _enter(trial, result, basis)
        if closings and result:
            with _reporting(trial, "It cannot be closed: "):
                _enter_closing(trial, closings.close(study.basis, result))
    return [trial for trial, _ in family]


@contextmanager
def _reporting(trial: Trial, lead: str = "") -> Iterator[None]:
    try:
        yield
    except DivergenceError as error:
        trial.row["validation"] = "fail"
        _fail(trial, f"{lead}{error}")
    except InputError as error:
        _fail(trial, f"{lead}{error}")
    except Exception as error:  # from a user's own model or rule, say
        _fail(trial, f"{lead}{type(error).__name__}: {error}")


def _fail(trial: Trial, reason: str) -> None:
    trial.row |= {"passed": False, "message": f"{trial.row.get('message', '')} {reason}".lstrip()}


def _describe(trial: Trial, study: LoadedStudy, base: LoadedStudy) -> None:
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


def _enter(trial: Trial, result: Result, basis: Basis) -> None:
    own = [check for check in result.checks if not check.passed and check not in result.validation.checks]
    reasons = [*result.validation.warnings, *(f"Failed: {check.description}." for check in own)]
    trial.values, trial.curve = Revaluation.of(result, basis).values, basis.tables.risk_free.origin
    trial.row |= {name: getattr(result, name) for name in FIGURES}
    trial.row |= {name: getattr(result, name) or 0.0 for name in OF_PREMIUMS}
    trial.row |= {"validation": "pass" if result.validation.passed else "fail", "passed": result.passed}
    trial.row["message"] = " ".join(reasons)


def _enter_closing(trial: Trial, closed: Closed) -> None:
    trial.closed = closed
    trial.row |= closed.figures
    if not closed.check.passed:
        _fail(trial, f"Failed: {closed.check.description}.")
