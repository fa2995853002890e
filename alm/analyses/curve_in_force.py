"""A study on the curve of the rules in force, so that its valuation, its scenarios and its closing all agree."""

from dataclasses import replace

from alm.closing.curves import on_curve_in_force
from alm.projection.management import Rules
from alm.study.given import StudyOrPath, as_study
from alm.study.loading import LoadedStudy, Study
from alm.study.scenario_set import ScenarioSet, tested_scenarios
from alm.valuation.explanation import Explanation, explanation_of


def under_rules_in_force(study: Study, rules: Rules | None) -> LoadedStudy:
    """Its manifest names that curve."""
    return replace(study.internal, basis=on_curve_in_force(study.internal.basis, rules))


def generate_scenarios(study: StudyOrPath, *, rules: Rules | None = None) -> ScenarioSet:
    """The scenarios that `run` values, generated or imported, and validated. Nothing is written: see `save`.

    `rules` matter only where the curve has a volatility adjustment of 2027 whose CSSR is measured.
    """
    valued = under_rules_in_force(as_study(study), rules)
    return tested_scenarios(valued.basis, valued.basis.economy.validate(), valued.manifest(rules, "scenarios"))


def explain(study: StudyOrPath, scenario: int, *, rules: Rules | None = None) -> Explanation:
    """Project one scenario, numbered as in `Result.by_scenario`; 0 is the scenario of forward rates."""
    return explanation_of(under_rules_in_force(as_study(study), rules), scenario, rules)
