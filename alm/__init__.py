"""Solvency II valuation of French life savings.

    study = alm.load_study("study.toml")
    result = alm.run(study)
    result.best_estimate

The names in `__all__` are the public API. They are imported on first use, so that `alm --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alm.calibration import Calibration, calibrate
    from alm.closing.result import Solvency, solvency
    from alm.comparison import Comparison, compare
    from alm.errors import InputError, Problem
    from alm.explanation import Explanation, explain
    from alm.management import AllocationContext, CreditingContext, CreditingDecision, Rules, TargetContext
    from alm.movement import Change, change
    from alm.price.files import load_curve, load_loans, load_mortality
    from alm.price.portfolio import study_assets, study_savings
    from alm.redrawing import report
    from alm.resources import init_study
    from alm.result import Result, read_run
    from alm.scenario_set import DivergenceError, ScenarioSet, generate_scenarios
    from alm.study import Study, load_study
    from alm.valuation import run
    from alm.verification import Verification, verify
    from assets.portfolio import Holdings

__all__ = [
    "AllocationContext",
    "Calibration",
    "Change",
    "Comparison",
    "CreditingContext",
    "CreditingDecision",
    "DivergenceError",
    "Explanation",
    "Holdings",
    "InputError",
    "Problem",
    "Result",
    "Rules",
    "ScenarioSet",
    "Solvency",
    "Study",
    "TargetContext",
    "Verification",
    "calibrate",
    "change",
    "compare",
    "explain",
    "generate_scenarios",
    "init_study",
    "load_curve",
    "load_loans",
    "load_mortality",
    "load_study",
    "read_run",
    "report",
    "run",
    "solvency",
    "study_assets",
    "study_savings",
    "verify",
]

# Lightest first: a name is taken from the first of these modules that has it.
_MODULES = (
    "errors",
    "resources",
    "management",
    "study",
    "calibration",
    "scenario_set",
    "result",
    "valuation",
    "explanation",
    "comparison",
    "redrawing",
    "movement",
    "closing.result",
    "verification",
    "price.files",
    "price.portfolio",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            if name in (members := vars(import_module(f"alm.{module}"))):
                return members[name]
    raise AttributeError(f"module 'alm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
