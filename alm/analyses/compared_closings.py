"""The closing of each variant of a comparison, reduced to what its tables show."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from alm.closing.base_case import BaseCase
from alm.closing.calculation import Calculation, basis_on
from alm.closing.commentary import notes_on, warnings_on
from alm.closing.curves import curves_of, va_of, with_scenarios_on_own_curve
from alm.closing.required_inputs import closing_inputs
from alm.closing.sampling_error import Replicates
from alm.closing.unconfirmed import unconfirmed
from alm.inputs.standard_formula import standard_formula
from alm.projection.management import Rules
from alm.projection.workers import whole_runs
from alm.settings import formula_name
from alm.study.basis import Basis
from alm.study.ratio_sensitivities import uses_va
from alm.valuation.result import Result
from alm.valuation.revaluation import Revaluation, leak_check
from esg.validation.verdict import Check

_CAPITAL = (
    "own_funds",
    "scr",
    "bscr",
    "operational",
    "absorption_by_provisions",
    "absorption_by_tax",
    "mcr",
    "mcr_ratio",
    "risk_margin",
    "technical_provisions",
    "surplus_funds",
)
COLUMNS = (
    *("ratio", "ratio_standard_error", "ratio_difference", "ratio_difference_standard_error"),
    *_CAPITAL,
    *("ring_fencing_adjustment", "own_funds_difference", "scr_difference", "ratio_without_va"),
    *("rules", "symmetric_adjustment", "volatility_adjustment"),
)
_AFTER_THE_SHOCKS = re.compile(
    r"solvency\.(own_funds|surplus_funds|surplus_funds_taxed|allotted_ppb|recoverable_tax|future_profits"
    r"|future_profit_haircuts|premiums|previous_premiums|unit_expenses|other_liabilities|subordinated_debt"
    r"|symmetric_adjustment|parameters\.(risk_margin|mcr|operational|own_funds|market))(\..+)?"
)
_NUMBER = re.compile(r"[-+]?\d[\d,.e]*")
_STRESSED = "This study is stressed"


class Closed(NamedTuple):
    figures: dict[str, Any]
    risks: pd.DataFrame
    replicates: Replicates
    check: Check
    warnings: list[str]
    notes: list[str]
    unconfirmed: pd.DataFrame


def is_after_the_shocks(key: str) -> bool:
    """Whether the key changes no projection. The symmetric adjustment changes only the shocks that it names."""
    return bool(_AFTER_THE_SHOCKS.fullmatch(key))


class SharedClosings:
    """Closes studies that differ only by keys that come after the shocks, and makes each revaluation once."""

    def __init__(self, basis: Basis, rules: Rules | None) -> None:
        """`basis` is any one of them, as it was loaded. `self.valued` is the same on the curve of its rules."""
        stated = basis.settings.closing_keys
        method = standard_formula(formula_name(basis.settings), stated.parameters).extrapolation
        self._notes: list[str] = []
        basis = with_scenarios_on_own_curve(basis)
        curves = curves_of(basis, stated, method, self._notes, rules)
        self.valued = basis_on(basis, curves)
        self._rules, self._curves = rules, {method is not None: curves}
        self._cases: dict[tuple[bool, bool], BaseCase] = {}

    def close(self, basis: Basis, valuation: Result) -> Closed:
        name, settings = formula_name(basis.settings), basis.settings
        given = closing_inputs(basis, name)
        formula = given.formulas[name]
        self._cases = {
            key: replace(own, basis=own.basis._replace(settings=settings)) for key, own in self._cases.items()
        }
        with whole_runs(settings.compute) as runs:
            own = with_scenarios_on_own_curve(basis)
            calculation = Calculation(own, given, self._rules, runs, lambda: None, self._curves, self._cases)
            closing = calculation.close(formula, Revaluation.of(valuation, self.valued))
        capital, curves, charges = closing.capital, closing.case.curves.base, closing.charges
        has_adjustment = given.settings.symmetric_adjustment is not None
        figures = {name: getattr(capital, name) for name in ("ratio", *_CAPITAL)} | {
            "ratio_standard_error": closing.ratio_error,
            "ring_fencing_adjustment": capital.ring_fencing_adjustment or 0.0,
            "ratio_without_va": (closing.without_va or capital).ratio,
            "rules": name,
            "symmetric_adjustment": given.symmetric_adjustment(formula) if has_adjustment else math.nan,
            "volatility_adjustment": round(va_of(curves), 12),
        }
        risks = pd.DataFrame({"gross": charges.gross, "net": charges.net}).rename_axis("risk").reset_index()
        risks["retained"] = risks["risk"].map(charges.retained).fillna("").astype("str")
        notes = dict.fromkeys([*given.notes, *self._notes, *notes_on(closing, valuation)])
        return Closed(
            figures=figures,
            risks=risks,
            replicates=closing.replicates,
            check=leak_check(calculation.revaluations()),
            warnings=list(dict.fromkeys([*given.warnings, *warnings_on(closing)])),
            notes=[note for note in notes if not note.startswith(_STRESSED)],
            unconfirmed=unconfirmed([closing]),
        )


def joined(closed: Mapping[str, Closed]) -> dict[str, pd.DataFrame]:
    """The charges of these variants, and the parameters to confirm that any of them uses."""
    if not closed:
        return {}
    risks = pd.concat({name: own.risks for name, own in closed.items()}, names=["variant"])
    used = pd.concat(own.unconfirmed for own in closed.values())
    return {
        "risks": risks.reset_index("variant").reset_index(drop=True),
        "unconfirmed": used.drop_duplicates("parameter", ignore_index=True),
    }


def differences(own: Closed, base: Closed) -> dict[str, float]:
    gaps = {f"{name}_difference": own.figures[name] - base.figures[name] for name in ("ratio", "own_funds", "scr")}
    return gaps | {"ratio_difference_standard_error": own.replicates.difference_error(base.replicates)}


def further_notes(own: Closed, base: Closed | None) -> list[str]:
    """What a variant's closing says that the base's does not, other than by its amounts."""
    said = {_NUMBER.sub("", note) for note in (*base.warnings, *base.notes)} if base else set()
    return [note for note in (*own.warnings, *own.notes) if _NUMBER.sub("", note) not in said]


def statements(closed: Closed | None, base: Basis, variants: Mapping[str, Mapping[str, Any]]) -> dict[str, list[str]]:
    """The `warnings` and `notes` of the base's closing, and the `conventions` of the stresses."""
    warnings, notes = (closed.warnings, closed.notes) if closed else ([], [])
    return {"warnings": warnings, "conventions": list(_conventions(base, variants)), "notes": notes}


def _conventions(base: Basis, variants: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """What a reader must know of the stresses that these variants make."""

    def having(*keys: str) -> list[Mapping[str, Any]]:
        return [own for own in variants.values() if any(f"stress.{key}" in own for key in keys)]

    if having("market_rates"):
        yield (
            "When market rates move, bonds are repriced at every maturity, and the curve is extrapolated again to the "
            "same ultimate forward rate."
        )
    if on_spreads := having("spreads", "corporate_spreads", "government_spreads"):
        yield "When spreads widen, bonds lose market value and keep their ratings, their flows and their book values."
        if not uses_va(base):
            yield "The study has no volatility adjustment, so nothing offsets wider spreads."
        elif any("stress.volatility_adjustment" not in own for own in on_spreads):
            yield (
                "Unless a variant moves it, the volatility adjustment does not follow spreads. This overstates the "
                "loss when they widen: compare.va_response makes it follow in the standard sensitivities."
            )
    if base.settings.solvency and base.settings.solvency.symmetric_adjustment is not None:
        follows = {
            name: "solvency.symmetric_adjustment" in own for name, own in variants.items() if "stress.equity" in own
        }
        if any(follows.values()):
            yield "The symmetric adjustment moves with equity, within its corridor."
        for name in (name for name, does in follows.items() if not does):
            yield f"The variant “{name}” moves equity, and keeps the study's symmetric adjustment."
