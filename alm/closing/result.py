"""From a study to its solvency ratio and its templates."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields, replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from alm import run_folder
from alm.basis import has_va
from alm.closing.capital import Capital
from alm.closing.closer import Closed, Closer, basis_on
from alm.closing.curves import curves_of
from alm.closing.parameters import RuleSet, rules_name
from alm.closing.risks import LIFE, MARKET
from alm.closing.stated import read_stated
from alm.closing.templates import Filing, reconciliation
from alm.management import Rules
from alm.manifest import manifest
from alm.projection.plan import Progress
from alm.records import Record, Stored
from alm.result import Result
from alm.revaluation import Revaluation, leak_check
from alm.settings.solvency import RulesName
from alm.study import Study
from alm.valuation import run
from alm.workers import whole_runs
from esg.extrapolation import LAST_MATURITY
from esg.validation.verdict import Check

_BOTH: tuple[RulesName, ...] = ("2026", "2027")
_BRIDGE = {
    "curve": "extrapolation",
    "interest_shocks": "interest",
    "correlation": "market",
    "symmetric_adjustment": "equity",
    "risk_margin": "risk_margin",
}
_BRIDGED = ("best_estimate", "risk_margin", "own_funds", "scr", "ratio")


@dataclass(frozen=True, eq=False, kw_only=True)
class Solvency(Capital, Stored):
    """Each key of `solvency.json` is an attribute, and each table of its folder a DataFrame."""

    rules: str
    gross: dict[str, float] = field(repr=False)
    net: dict[str, float] = field(repr=False)
    retained: dict[str, str] = field(repr=False)
    without_volatility_adjustment: dict[str, float] | None = field(repr=False)
    side_by_side: dict[str, dict[str, Any]] | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    parameters: dict[str, Any] = field(repr=False)
    checks: tuple[Check, ...] = field(repr=False)
    risks: pd.DataFrame = field(repr=False)
    run_off: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    templates: pd.DataFrame = field(repr=False)
    bridge: pd.DataFrame | None = field(repr=False)
    valuation: Result = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)
    _labels: pd.DataFrame = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether every check passed. A ratio below 100% is a result, not a failed check."""
        return all(check.passed for check in self.checks)

    def _record(self) -> Record:
        own, base = {item.name: getattr(self, item.name) for item in fields(self)}, self.valuation._record()
        tables = {name: own.pop(name) for name in ("risks", "run_off", "curves", "templates", "bridge")}
        tables = {name: table for name, table in tables.items() if table is not None}
        tables["template_labels"], _, _ = own.pop("_labels"), own.pop("valuation"), own.pop("manifest")
        document = {"format": run_folder.RUN_FORMAT, **own, "checks": [asdict(check) for check in self.checks]}
        return Record(self.manifest, {run_folder.SOLVENCY: document, **base.documents}, {**tables, **base.tables})


def solvency(
    study: Study, *, both_rules: bool = False, rules: Rules | None = None, progress: Progress | None = None
) -> Solvency:
    """The closing under the study's `solvency.rules`. Nothing is written: see `Solvency.save`.

    `both_rules` adds the figures of both sets, and the bridge between them. `rules` replaces management actions.
    `progress(done, total)` is told of the risks done.
    """
    name, basis = rules_name(study._settings), study._basis
    stated = read_stated(basis, *(_BOTH if both_rules else [name]))
    rule = stated.rule_sets[name]
    curves = curves_of(basis, stated.settings, rule.extrapolation, stated.notes)
    valued = study._on(basis_on(basis, curves))
    valuation = run(valued, rules=rules)
    total = len(MARKET + LIFE) * (1 + has_va(curves.base)) * (1 + both_rules * (1 + len(_BRIDGE)))
    done = count(1)

    def step() -> None:
        if progress:
            progress(min(next(done), total), total)

    with whole_runs(study._settings.compute) as runs:
        closer = Closer(basis, stated, rules, runs, step)
        closed = closer.close(rule, Revaluation.of(valuation, valued._basis))
        steps = {label: closer.close(each) for label, each in _between(stated.rule_sets)} if both_rules else {}
    cells = Filing(closed, valuation, stated.settings, rule).cells()
    error = valuation.standard_error
    stated.notes.append(f"The best estimate, and so own funds before tax, has a standard error of {error:,.0f}.")
    made_from = manifest(valued, rules, "solvency", both_rules=both_rules)
    ends = {"2026": steps["2026"], "2027": [*steps.values()][-1]} if steps else {}
    return Solvency(
        **vars(closed.capital),
        rules=name,
        **closed.charges._asdict(),
        without_volatility_adjustment=vars(closed.without_va) if closed.without_va else None,
        side_by_side={key: vars(end.capital) | end.charges._asdict() for key, end in ends.items()} or None,
        notes=tuple(dict.fromkeys(stated.notes)),
        parameters=rule.model_dump(exclude_none=True),
        checks=(*valuation.checks, leak_check(closer.revaluations()), reconciliation(cells, closed)),
        risks=closed.risks,
        run_off=closed.run_off,
        curves=_curves(closed, rule),
        templates=cells.drop(columns="label"),
        bridge=_bridge(steps) if steps else None,
        valuation=replace(valuation, manifest=made_from),
        manifest=made_from,
        _labels=cells[["template", "row", "label"]].drop_duplicates(ignore_index=True),
    )


def _between(rule_sets: dict[RulesName, RuleSet]) -> Iterator[tuple[str, RuleSet]]:
    """From the 2026 rules to those of 2027, one table of parameters at a time."""
    rule = rule_sets["2026"]
    yield "2026", rule
    for label, table in _BRIDGE.items():
        rule = rule.model_copy(update={table: getattr(rule_sets["2027"], table)})
        yield label, rule
    assert rule == rule_sets["2027"]


def _bridge(steps: dict[str, Closed]) -> pd.DataFrame:
    """The figures under the 2026 rules, the change that each step makes, and those under the 2027 rules."""
    levels = pd.DataFrame([vars(closed.capital) for closed in steps.values()])[list(_BRIDGED)]
    table = pd.concat([levels[:1], levels.diff()[1:], levels[-1:]], ignore_index=True)
    table.insert(0, "step", [*steps, "2027"])
    return table


def _curves(closed: Closed, rule: RuleSet) -> pd.DataFrame:
    curves, years = closed.ground.curves, np.arange(1, LAST_MATURITY + 1)
    named = {"base": curves.base.curve, "basic": curves.base.basic}
    named |= {name: curves.shocked(rule.interest, name == "up").curve for name in ("up", "down")}
    return pd.DataFrame({"maturity": years, **{name: curve.zero_rate(years) for name, curve in named.items()}})
