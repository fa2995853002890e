"""From a study to its plan: every path, the reverse stresses and the search of the allocation."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from alm.analyses.plan import tables
from alm.analyses.plan.reverse import reverse_stress
from alm.analyses.plan.runner import Finished, Runner
from alm.analyses.plan.search import candidates, search
from alm.analyses.plan.setting import Route, Setting
from alm.analyses.plan.stored_state import State, refuse_a_state, state_at
from alm.closing.curves import on_curve_in_force
from alm.errors import Findings, Problem, refuse
from alm.inputs.plan_paths import GENERATED
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.storage import run_folder
from alm.storage.records import Record, Stored
from alm.study.given import StudyOrPath, as_study
from alm.study.loading import Study
from alm.study.scenario_set import DivergenceError, tested_scenarios
from esg.validation.verdict import Check

_TABLES = ("paths", "own_funds_moves", "ratio_moves", "fund_years", "reverse_stress", "allocations")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan(Stored):
    """`by_year` is `plan.parquet`. Each other table of its folder is an attribute of the same name."""

    _command, _in_short = "plan", ("years", "paths", "passed")

    years: int
    paths: pd.DataFrame
    by_year: pd.DataFrame
    own_funds_moves: pd.DataFrame
    ratio_moves: pd.DataFrame
    fund_years: pd.DataFrame
    reverse_stress: pd.DataFrame | None
    allocations: pd.DataFrame | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    checks: tuple[Check, ...]
    manifest: dict[str, Any]
    _study: Study | Callable[[], Study]  # a stored plan finds its study when a state is asked for
    _rules: Rules | None

    @property
    def passed(self) -> bool:
        """Whether every check passed. A ratio below 100% is a result, not a failed check, and so is a ruin."""
        return all(check.passed for check in self.checks)

    def state(self, path: str, year: int) -> State:
        """The company at the end of that year, from 1. It is projected again, with no closing."""
        study = self._study if isinstance(self._study, Study) else self._study()
        return state_at(study, self._rules, self.by_year, path, year)

    def _record(self) -> Record:
        document = {
            "format": run_folder.RUN_FORMAT,
            "years": self.years,
            "notes": self.notes,
            "warnings": self.warnings,
        }
        document["checks"] = [asdict(check) for check in self.checks]
        found = {name: table for name in _TABLES if (table := getattr(self, name)) is not None}
        return Record(self.manifest, {run_folder.PLAN: document}, {"plan": self.by_year, **found})


def plan(
    study: StudyOrPath,
    *,
    rules: Rules | None = None,
    progress: Progress | None = None,
    resume: str | Path | None = None,
) -> Plan:
    """The company along the paths of its `[plan]`, closed at each year end. Nothing is written but to `resume`.

    `resume` is a folder that keeps each path once it is finished: a later call on the same inputs takes them from
    there. `rules` replaces management actions. `progress(done, total)` is told of the closings done.
    """
    refuse_a_state(study := as_study(study), "a plan starts from a study")
    if rules and resume is not None:
        message = "nothing tells whether the paths that it keeps were made with the same rules"
        raise refuse("resume", message, "Leave it out when giving rules of your own")
    setting, manifest = _checked(study, rules), study.internal.manifest(rules, "plan")
    keys, basis = setting.keys, on_curve_in_force(setting.study, rules)
    validation = basis.economy.validate()
    if any(check.name == "overflow" and not check.passed for check in validation.checks):
        raise DivergenceError.of(tested_scenarios(basis, validation, manifest))

    paths = setting.paths()
    stated = [years for name, years in paths.items() if not name.startswith(GENERATED)]
    with ExitStack() as stack:
        runner = Runner(
            setting, manifest, Finished(None if resume is None else Path(resume), manifest), progress, stack
        )
        routes = {name: Route(years, is_explained=True) for name, years in paths.items()}
        followed = runner.follow(routes.values())
        reversed_ = reverse_stress(runner, keys.reverse) if keys.reverse else None
        allocations = search(runner, keys.search, stated) if keys.search else None
    found = {name: [runner.opening, *followed[route]] for name, route in routes.items()}
    by_year = tables.by_year(found)
    return Plan(
        years=keys.years,
        paths=tables.by_path(found),
        by_year=by_year,
        own_funds_moves=tables.moves(found),
        ratio_moves=tables.ratio_moves(found),
        fund_years=tables.accounts(found),
        reverse_stress=reversed_,
        allocations=allocations,
        notes=setting.notes,
        warnings=setting.warnings,
        checks=(*tables.checks(by_year), *tables.of_scenarios(validation.checks)),
        manifest=manifest,
        _study=study,
        _rules=rules,
    )


def plan_obstacles(study: Study) -> list[Problem]:
    """What would stop its plan."""
    findings = Findings()
    with findings.gathering():
        _checked(study, None)
    return findings.errors


def _checked(study: Study, rules: Rules | None) -> Setting:
    with study.internal.terms.errors():
        setting = Setting.of(study.internal.basis, rules)
        if setting.keys.search:
            candidates(setting.study, setting.keys.search)
    return setting
