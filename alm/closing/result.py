"""From a study to its solvency ratio and its templates."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.closing.assets.shocks import ON_ASSETS
from alm.closing.assets.trail import exposures_table
from alm.closing.calculation import Calculation, Closing, basis_on
from alm.closing.commentary import notes_on, warnings_on
from alm.closing.curves import curves_of, with_scenarios_on_own_curve
from alm.closing.life_shocks import LIFE
from alm.closing.losses import losses_by_fund
from alm.closing.own_funds.capital import Capital
from alm.closing.own_funds.walk import own_funds_walk
from alm.closing.required_inputs import closing_inputs
from alm.closing.sampling_error import scenarios_needed
from alm.closing.templates.cells import template_tables
from alm.closing.templates.filing import reconciliation, template_cells
from alm.closing.templates.long_term_measures import without_phase_in
from alm.closing.unconfirmed import unconfirmed
from alm.inputs.standard_formula import StandardFormula
from alm.projection.management import Rules
from alm.projection.schedule import Progress
from alm.projection.workers import whole_runs
from alm.settings import formula_name
from alm.settings.solvency import FormulaName
from alm.storage import run_folder
from alm.storage.previous import with_previous
from alm.storage.records import Record, Stored
from alm.study.basis import has_va
from alm.study.given import StudyOrPath, as_study
from alm.valuation.best_estimate import value
from alm.valuation.result import Result
from alm.valuation.revaluation import Revaluation, leak_check
from esg.extrapolation import LAST_MATURITY
from esg.validation.verdict import Check

_BOTH: tuple[FormulaName, ...] = ("2026", "2027")
_BRIDGE = {
    "curve": "extrapolation",
    "interest_shocks": "interest",
    "correlation": "market",
    "symmetric_adjustment": "equity",
    "risk_margin": "risk_margin",
}
_REST = "other_charges"  # the step of the parameters that few closings use, shown if it moves this one
_TABLES = (
    *("risks", "run_off", "curves", "templates", "bridge", "risks_by_fund", "capital_by_fund", "own_funds_walk"),
    *("unconfirmed", "filing", "exposures", "counterparties", "currencies"),
)
_BRIDGED = ("best_estimate", "risk_margin", "own_funds", "scr", "ratio")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Solvency(Stored, Capital):
    """Each key of `solvency.json` is an attribute, and each table of its folder a DataFrame."""

    _command, _in_short = "solvency", ("ratio", "own_funds", "scr", "passed")

    rules: str
    stress: dict[str, float] | None
    expected_profit_in_future_premiums: float | None = None
    expected_profit_floored: float | None = None
    ratio_standard_error: float | None = None
    own_funds_standard_error: float | None = None
    scr_standard_error: float | None = None
    scenarios_needed: int | None = None
    volatility_adjustment: dict[str, float | None] | None = None
    default_risk: dict[str, float] | None = None
    warnings: tuple[str, ...] = ()
    gross: dict[str, float]
    net: dict[str, float]
    retained: dict[str, str]
    without_volatility_adjustment: dict[str, float] | None
    side_by_side: dict[str, dict[str, Any]] | None
    notes: tuple[str, ...]
    parameters: dict[str, Any]
    checks: tuple[Check, ...]
    risks: pd.DataFrame
    run_off: pd.DataFrame
    curves: pd.DataFrame
    templates: pd.DataFrame
    bridge: pd.DataFrame | None
    risks_by_fund: pd.DataFrame | None = None
    capital_by_fund: pd.DataFrame | None = None
    own_funds_walk: pd.DataFrame | None = None
    unconfirmed: pd.DataFrame | None = None
    filing: pd.DataFrame | None = None
    exposures: pd.DataFrame | None = None
    counterparties: pd.DataFrame | None = None
    currencies: pd.DataFrame | None = None
    valuation: Result
    manifest: dict[str, Any]
    _labels: pd.DataFrame

    @property
    def passed(self) -> bool:
        """Whether every check passed. A ratio below 100% is a result, not a failed check."""
        return all(check.passed for check in self.checks)

    def _record(self) -> Record:
        own, base = {item.name: getattr(self, item.name) for item in fields(self)}, self.valuation.record()
        tables = {name: own.pop(name) for name in _TABLES}
        tables = {name: table for name, table in tables.items() if table is not None}
        tables["template_labels"], _, _ = own.pop("_labels"), own.pop("valuation"), own.pop("manifest")
        document = {"format": run_folder.RUN_FORMAT, **own, "checks": [asdict(check) for check in self.checks]}
        return Record(self.manifest, {run_folder.SOLVENCY: document, **base.documents}, {**tables, **base.tables})


def solvency(
    study: StudyOrPath,
    *,
    both_rules: bool = False,
    rules: Rules | None = None,
    progress: Progress | None = None,
    previous: str | Path | None = None,
) -> Solvency:
    """The closing under the study's `solvency.rules`. Nothing is written: see `Solvency.save`.

    `both_rules` adds the figures of both sets, and the bridge between them. `rules` replaces management actions.
    `progress(done, total)` is told of the risks done. `previous` is the folder of an earlier closing, whose figures
    the report shows too.
    """
    loaded = as_study(study).internal
    basis = with_scenarios_on_own_curve(loaded.basis)
    name = formula_name(basis.settings)
    with loaded.terms.errors():
        stated = closing_inputs(basis, *(_BOTH if both_rules else [name]))
    formula = stated.formulas[name]
    curves = curves_of(basis, stated.settings, formula.extrapolation, stated.notes, rules)
    valued = replace(loaded, basis=basis_on(basis, curves))
    made_from = with_previous(valued.manifest(rules, "solvency", both_rules=both_rules), previous)
    valuation = value(valued.basis, rules, made_from)
    total = len(ON_ASSETS + LIFE) * (1 + has_va(curves.base)) * (1 + both_rules * (2 + len(_BRIDGE)))
    done = count(1)

    def step() -> None:
        if progress:
            progress(min(next(done), total), total)

    with whole_runs(basis.settings.compute, made_from) as runs:
        calculation = Calculation(basis, stated, rules, runs, step, {formula.extrapolation is not None: curves})
        closing = calculation.close(formula, Revaluation.of(valuation, valued.basis))
        steps = {label: calculation.close(each) for label, each in _between(stated.formulas)} if both_rules else {}
        unphased = without_phase_in(closing, basis, rules, runs)
    cells = template_cells(closing, valuation, unphased)
    filed = template_tables(cells, basis.settings.study.valuation_date, name)
    default, currencies = closing.assets.default, closing.assets.currencies
    workings = calculation.curves[True].workings if True in calculation.curves else None
    ends = {"2026": steps["2026"], "2027": [*steps.values()][-1]} if steps else {}
    return Solvency(
        **vars(closing.capital),
        rules=name,
        stress=basis.stress() or None,
        expected_profit_in_future_premiums=valuation.expected_profit_in_future_premiums,
        expected_profit_floored=valuation.expected_profit_floored,
        gross=closing.charges.gross,
        net=closing.charges.net,
        retained=closing.charges.retained,
        without_volatility_adjustment=_amounts(closing.without_va) if closing.without_va else None,
        side_by_side={key: _amounts(end.capital) | end.charges._asdict() for key, end in ends.items()} or None,
        ratio_standard_error=closing.ratio_error,
        own_funds_standard_error=closing.replicates.error("own_funds"),
        scr_standard_error=closing.replicates.error("scr"),
        scenarios_needed=scenarios_needed(closing.ratio_error, basis.economy.count),
        volatility_adjustment=workings._asdict() if workings else None,
        warnings=tuple(dict.fromkeys([*stated.warnings, *warnings_on(closing)])),
        notes=tuple(dict.fromkeys([*stated.notes, *notes_on(closing, valuation)])),
        parameters=formula.model_dump(exclude_none=True),
        checks=(*valuation.checks, leak_check(calculation.revaluations()), reconciliation(cells, closing, valuation)),
        risks=closing.risks,
        run_off=closing.future.table,
        curves=_curves(closing, formula),
        templates=filed["templates"],
        filing=filed["filing"],
        bridge=_bridge(steps) if steps else None,
        risks_by_fund=losses_by_fund(closing.losses, basis.settings.fund_names) if basis.settings.funds else None,
        capital_by_fund=closing.capital_by_fund,
        own_funds_walk=own_funds_walk(closing),
        unconfirmed=unconfirmed([closing, *ends.values()]),
        exposures=exposures_table(closing.assets),
        counterparties=None if default.names.empty else default.names,
        currencies=None if currencies.empty else currencies,
        default_risk={part: getattr(default, part) for part in ("type_1", "type_2", "charge")},
        valuation=valuation,
        manifest=made_from,
        _labels=filed["template_labels"],
    )


def _amounts(capital: Capital) -> dict[str, float]:
    """Without those of ring-fenced funds, if there is none."""
    return {name: amount for name, amount in vars(capital).items() if amount is not None}


def _between(formulas: dict[FormulaName, StandardFormula]) -> Iterator[tuple[str, StandardFormula]]:
    """From the 2026 rules to those of 2027, one table of parameters at a time."""
    formula = formulas["2026"]
    yield "2026", formula
    for label, table in _BRIDGE.items():
        formula = formula.model_copy(update={table: getattr(formulas["2027"], table)})
        yield label, formula
    yield _REST, formulas["2027"]


def _bridge(steps: dict[str, Closing]) -> pd.DataFrame:
    """The figures under the 2026 rules, the change that each step makes, and those under the 2027 rules."""
    if vars(steps[_REST].capital) == vars(steps[[*_BRIDGE][-1]].capital):
        steps = {label: closing for label, closing in steps.items() if label != _REST}
    levels = pd.DataFrame([vars(closing.capital) for closing in steps.values()])[list(_BRIDGED)]
    table = pd.concat([levels[:1], levels.diff()[1:], levels[-1:]], ignore_index=True)
    table.insert(0, "step", [*steps, "2027"])
    return table


def _curves(closing: Closing, formula: StandardFormula) -> pd.DataFrame:
    curves, years = closing.case.curves, np.arange(1, LAST_MATURITY + 1)
    named = {"base": curves.base.curve, "basic": curves.base.basic}
    named |= {name: curves.shocked(formula.interest, name == "up").curve for name in ("up", "down")}
    return pd.DataFrame({"maturity": years, **{name: curve.zero_rate(years) for name, curve in named.items()}})
