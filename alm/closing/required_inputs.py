"""What a closing needs beyond a valuation. A missing input is an error; what is assumed or left out is noted."""

from collections.abc import Iterator
from typing import NamedTuple

from alm.closing.assets.exposures import Exposures, exposures_of, ring_fenced
from alm.closing.curves import check_curves
from alm.closing.own_funds.outside import Outside, check_outside, outside_of
from alm.closing.own_funds.surplus_funds import check_surplus_funds
from alm.closing.own_funds.tax import check_future_profits
from alm.errors import Findings, Problem
from alm.inputs.standard_formula import StandardFormula, standard_formula
from alm.settings import formula_name
from alm.settings.solvency import FormulaName, SolvencySettings
from alm.study.basis import Basis


class ClosingInputs(NamedTuple):
    settings: SolvencySettings
    exposures: Exposures
    formulas: dict[FormulaName, StandardFormula]
    outside: Outside
    notes: list[str]
    warnings: list[str]  # for the top of the report

    def symmetric_adjustment(self, formula: StandardFormula) -> float:
        given, corridor = self.settings.symmetric_adjustment or 0.0, formula.equity.corridor
        if (applied := min(max(given, -corridor), corridor)) != given:
            self.notes.append(f"The symmetric adjustment of {given:.2%} is held to its corridor, at {applied:.2%}.")
        return applied


def obstacles(basis: Basis) -> tuple[Problem, ...]:
    """What would stop the closing of a study that has a `[solvency]` section."""
    findings = Findings()
    if basis.settings.solvency:
        with findings.gathering():
            closing_inputs(basis, formula_name(basis.settings))
    return tuple(findings.errors)


def closing_inputs(basis: Basis, *names: FormulaName) -> ClosingInputs:
    """For these rule sets. Raises an `InputError` that lists every problem."""
    settings, findings, tables = basis.settings.closing_keys, Findings(), basis.tables
    notes = [
        f"This study is stressed, so its figures are not those to file: stress.{key} = {value}."
        for key, value in basis.stress().items()
    ]
    points, has_units = tables.model_points, bool(tables.unit_reserves().any())
    has_loans = "loan_balance" in points and points["loan_balance"].any()
    if has_loans and settings.policy_loans is None:
        remedy = "Give their total if they are outside the table of assets, or 0 if it has them as cash or bonds"
        findings.error("key solvency.policy_loans", "the balance sheet needs it, since policies have loans", remedy)
    for key, is_needed, risk, remedy in (
        ("premiums", True, "operational", "Add the euro premiums earned in the last 12 months; 0 if there were none"),
        ("previous_premiums", settings.premiums != 0, "operational", "Add those of the 12 months before"),
        ("unit_expenses", has_units, "operational", "Add the unit-linked expenses of the last 12 months"),
    ):
        if is_needed and getattr(settings, key) is None:
            findings.error(f"key solvency.{key}", f"{risk} risk needs it", remedy)
    formulas: dict[FormulaName, StandardFormula] = {}
    warnings: list[str] = []
    check_outside(outside := outside_of(tables, settings), settings, findings, notes, warnings)
    check_surplus_funds(basis.settings, settings, findings, notes)
    check_future_profits(settings, findings, warnings)
    with findings.gathering():
        exposures = exposures_of(basis, settings, notes)
    with findings.gathering():
        for name in names:
            formulas[name] = standard_formula(name, settings.parameters)
            check_curves(basis, settings, formulas[name].extrapolation, notes)
    findings.stop_on_errors()

    warnings += exposures.warnings
    if has_loans and not settings.policy_loans:
        notes.append("Policy loans are no asset of their own, since solvency.policy_loans is 0.")
    for table, values in (settings.parameters or {}).items():
        notes += [f"The study overrides the parameter {table}.{key}." for key in values]
    return ClosingInputs(settings, exposures, formulas, outside, [*notes, *_conventions(basis, settings)], warnings)


def _conventions(basis: Basis, stated: SolvencySettings) -> Iterator[str]:
    """The choices that the closing makes for what this study has."""
    settings, points = basis.settings, basis.tables.model_points
    if any(own.fund_charge or any(dict(own.commission or ()).values()) for own in settings.products.values()):
        yield "The expense shock spares commissions and the charges of unit funds, which contracts fix."
    if "premium" in points and stated.premiums == 0 and (points["premium"] * (1 - points["premium_unit_share"])).any():
        yield "Operational risk counts no past premium, since solvency.premiums is 0, though policies pay premiums."
    if settings.study.first_period < 1:
        yield "The first row of S.13.01 and of the risk margin ends on 31 December. Each later row is a calendar year."
    if any(settings.of_fund(name).year_to_date for name in settings.fund_names):
        yield "Deferred tax includes the tax on the result of the year to date: leave it out of the other liabilities."
    for name, own in (settings.funds or {}).items():
        if own.legal_account != "shared" and not own.ring_fenced:
            yield f"The fund {name} has its own legal account, but is not declared ring-fenced: its risks diversify."
    if ring_fenced(settings):
        yield (
            "For notional SCRs, the stated premiums are shared by with-profit best estimate, the unit-linked expenses "
            "by unit reserves, and any stated counterparty or currency charge by assets."
        )
