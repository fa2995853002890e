"""Solvency II valuation of French life savings.

    study = alm.load_study("study.toml")
    result = alm.run(study)
    result.best_estimate

The names in `__all__` are the public API. They are imported on first use, so that `alm --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alm.analyses.change import Change, change
    from alm.analyses.committee import run
    from alm.analyses.comparison import Comparison, compare
    from alm.analyses.curve_in_force import explain, generate_scenarios
    from alm.analyses.plan import Plan, State, load_state, plan
    from alm.analyses.stored_results import read_result
    from alm.analyses.verification import Verification, verify
    from alm.closing.result import Solvency, solvency
    from alm.errors import InputError, Problem
    from alm.inputs.standalone import load_curve, load_loans, load_mortality
    from alm.projection.management import AllocationContext, CreditingContext, CreditingDecision, Rules, TargetContext
    from alm.simbel.conversion import import_simbel
    from alm.storage.chart import Chart
    from alm.storage.records import report
    from alm.storage.translation import translate
    from alm.study.calibration import Calibration, calibrate
    from alm.study.cliquets import study_assets, study_savings
    from alm.study.examples import init_study
    from alm.study.loading import Study, load_study
    from alm.study.scenario_set import DivergenceError, ScenarioSet
    from alm.valuation.explanation import Explanation
    from alm.valuation.result import Result, read_run
    from assets.portfolio import Holdings

__all__ = [
    "AllocationContext",
    "Calibration",
    "Change",
    "Chart",
    "Comparison",
    "CreditingContext",
    "CreditingDecision",
    "DivergenceError",
    "Explanation",
    "Holdings",
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "Rules",
    "ScenarioSet",
    "Solvency",
    "State",
    "Study",
    "TargetContext",
    "Verification",
    "calibrate",
    "change",
    "compare",
    "explain",
    "generate_scenarios",
    "import_simbel",
    "init_study",
    "load_curve",
    "load_loans",
    "load_mortality",
    "load_state",
    "load_study",
    "plan",
    "read_result",
    "read_run",
    "report",
    "run",
    "solvency",
    "study_assets",
    "study_savings",
    "translate",
    "verify",
]

# Lightest first: a name is taken from the first of these modules that has it.
_MODULES = (
    *("errors", "storage.translation"),
    *("study.examples", "projection.management", "study.loading", "storage.records", "study.calibration"),
    *("valuation.result", "analyses.curve_in_force", "study.scenario_set", "analyses.committee"),
    *("analyses.comparison", "analyses.change", "closing.result", "analyses.plan", "analyses.verification"),
    *("inputs.standalone", "study.cliquets", "simbel.conversion", "analyses.stored_results"),
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            if name in (members := vars(import_module(f"alm.{module}"))):
                return members[name]
    raise AttributeError(f"module 'alm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
