"""One closing under one set of parameters. Those that follow reuse the revaluations that have not changed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from alm.closing.aggregation import Charges, aggregate
from alm.closing.capital import Capital, capital
from alm.closing.curves import Curves, curves_of
from alm.closing.drivers import Drivers, of_fund, of_points
from alm.closing.parameters import StandardFormula
from alm.closing.required_inputs import ClosingInputs
from alm.closing.risk_margin import run_off
from alm.closing.shocks import LIFE, BaseCase, Shocked, charges_table
from alm.projection.management import Rules
from alm.projection.workers import Runs
from alm.study.basis import Basis, has_va
from alm.valuation.revaluation import Revaluation, revalue


class Closing(NamedTuple):
    case: BaseCase
    risks: pd.DataFrame
    charges: Charges
    run_off: pd.DataFrame
    capital: Capital
    without_va: Capital | None


def basis_on(basis: Basis, curves: Curves) -> Basis:
    return basis if curves.base is basis.tables.risk_free else basis.on_curve(curves.base)


@dataclass(eq=False)
class Calculation:
    basis: Basis
    given: ClosingInputs
    rules: Rules | None
    runs: Runs
    step: Callable[[], None]  # called for each risk
    cases: dict[tuple[bool, bool], BaseCase] = field(default_factory=dict)  # by: is of 2027; has its VA removed
    drivers: dict[tuple[BaseCase, bytes], Drivers] = field(default_factory=dict)  # by the model points that they cover

    def close(self, formula: StandardFormula, base: Revaluation | None = None) -> Closing:
        """`base` is the valuation on this formula's curve, if it is known. The risk margin never has a VA."""
        settings, is_new = self.given.settings, formula.extrapolation is not None
        curves = curves_of(self.basis, settings, formula.extrapolation, self.given.notes)
        case = self._case((is_new, False), curves, base)
        shocked, risks, charges = self._charges(case, formula)
        if not has_va(curves.base):
            table = self._run_off(case, shocked, formula)
            return Closing(case, risks, charges, table, self._capital(case, charges, table, formula), None)
        bare = self._case((is_new, True), curves.without_va(), None)
        bare.chosen = {risk: each.chosen for risk, each in shocked.items()}
        bare_shocked, _, bare_charges = self._charges(bare, formula)
        table = self._run_off(bare, bare_shocked, formula)
        capitals = self._capital(case, charges, table, formula), self._capital(bare, bare_charges, table, formula)
        return Closing(case, risks, charges, table, *capitals)

    def revaluations(self) -> list[Revaluation]:
        cases = self.cases.values()
        return [each for case in cases for each in (case.base, *(done.after for done in case.done.values()))]

    def _case(self, key: tuple[bool, bool], curves: Curves, base: Revaluation | None) -> BaseCase:
        if key not in self.cases:
            basis = basis_on(self.basis, curves)
            base = base or next(self.runs.map([(revalue, basis, self.rules, self.runs.compute, True)]))
            self.cases[key] = BaseCase(basis, base, curves, self.given.lines)
        return self.cases[key]

    def _charges(self, case: BaseCase, formula: StandardFormula) -> tuple[dict[str, Shocked], pd.DataFrame, Charges]:
        shocked = case.revalued(formula, self.given.symmetric_adjustment(formula), self.rules, self.runs, self.step)
        table, settings = charges_table(case, shocked), self.given.settings
        given = {"counterparty": settings.counterparty or 0.0, "currency": settings.currency or 0.0}
        gross, net = (dict(zip(table["risk"], table[kind].tolist(), strict=True)) | given for kind in ("gross", "net"))
        return shocked, table, aggregate(gross, net, formula)

    def _run_off(self, case: BaseCase, shocked: dict[str, Shocked], formula: StandardFormula) -> pd.DataFrame:
        """Two shocks that choose the same model points share one projection of them."""
        drivers = dict.fromkeys(LIFE, of_fund(case))
        for risk in LIFE:
            if (chosen := shocked[risk].chosen) is not None and chosen.any():
                if (key := (case, chosen.tobytes())) not in self.drivers:
                    self.drivers[key] = of_points(case.basis, chosen, self.rules)
                drivers[risk] = self.drivers[key]
        return run_off(case, shocked, drivers, self.given.settings, formula)

    def _capital(self, case: BaseCase, charges: Charges, table: pd.DataFrame, formula: StandardFormula) -> Capital:
        return capital(case, charges, table, self.given.settings, formula)
