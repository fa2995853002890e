"""One closing under one set of parameters. Those that follow reuse the revaluations that have not changed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from alm.closing.aggregation import Charges
from alm.closing.assets.losses import AssetLosses
from alm.closing.base_case import BaseCase
from alm.closing.curves import Curves, curves_of, with_scenarios_on_own_curve
from alm.closing.life_groups import Known, life_drivers
from alm.closing.losses import Losses, charges_table
from alm.closing.own_funds.capital import Capital, Position, position
from alm.closing.own_funds.ring_fencing import parts_table
from alm.closing.own_funds.standing import Standing
from alm.closing.required_inputs import ClosingInputs, closing_inputs
from alm.closing.risk_margin import RunOff, run_off
from alm.closing.sampling_error import Replicates, replicates
from alm.closing.shocked import Shocked
from alm.inputs.standard_formula import StandardFormula
from alm.projection.management import Rules
from alm.projection.workers import Runs
from alm.settings import formula_name
from alm.settings.solvency import FormulaName
from alm.study.basis import Basis, has_va
from alm.valuation.revaluation import Revaluation, revalue


@dataclass(frozen=True, eq=False)
class Closing:
    case: BaseCase
    shocked: dict[str, Shocked]
    assets: AssetLosses  # by exposure, before any projection
    losses: Losses
    standing: Standing
    future: RunOff
    bare: "Closing | None" = None  # the same without the volatility adjustment, if there is one

    @cached_property
    def position(self) -> Position:
        return position(self.standing, self.losses, self.future.margins, self.future.unit_margin)

    @property
    def capital(self) -> Capital:
        return self.position.capital

    @property
    def without_va(self) -> Capital | None:
        return self.bare.capital if self.bare else None

    @property
    def charges(self) -> Charges:
        return self.position.charges

    @cached_property
    def risks(self) -> pd.DataFrame:
        return charges_table(self.case, self.shocked, self.losses, self.standing.outside.added)

    @property
    def capital_by_fund(self) -> pd.DataFrame | None:
        """If one is ring-fenced."""
        return None if self.position.parts is None else parts_table(self.standing, self.position.parts)

    @cached_property
    def replicates(self) -> Replicates:
        return replicates(self.standing, self.losses, self.future, self.case.base, self.shocked)

    @property
    def ratio_error(self) -> float:
        return self.replicates.error()


def basis_on(basis: Basis, curves: Curves) -> Basis:
    return basis if curves.base is basis.tables.risk_free else basis.on_curve(curves.base)


@dataclass(eq=False)
class Calculation:
    basis: Basis
    given: ClosingInputs
    rules: Rules | None
    runs: Runs
    step: Callable[[], None]  # called for each risk
    curves: dict[bool, Curves] = field(default_factory=dict)  # by: is of 2027. Its VA may take two valuations
    cases: dict[tuple[bool, bool], BaseCase] = field(default_factory=dict)  # by: is of 2027; has its VA removed
    drivers: Known = field(default_factory=dict)

    def close(self, formula: StandardFormula, base: Revaluation | None = None) -> Closing:
        """`base` is the valuation on this formula's curve, if it is known. The risk margin never has a VA."""
        settings, is_new = self.given.settings, formula.extrapolation is not None
        if is_new not in self.curves:
            terms = formula.extrapolation, self.given.notes, self.rules, self.runs.compute
            self.curves[is_new] = curves_of(self.basis, settings, *terms)
        curves = self.curves[is_new]
        case = self._case((is_new, False), curves, base)
        shocked = self._shocked(case, formula)
        if not has_va(curves.base):
            return self._closing(case, shocked, self._run_off(case, shocked, formula), formula)
        bare = self._case((is_new, True), curves.without_va(), None)
        bare.rises = {risk: each.rises for risk, each in shocked.items()}
        bare_shocked = self._shocked(bare, formula)
        future = self._run_off(bare, bare_shocked, formula)
        return self._closing(case, shocked, future, formula, self._closing(bare, bare_shocked, future, formula))

    def revaluations(self) -> list[Revaluation]:
        cases = self.cases.values()
        return [each for case in cases for each in (case.base, *(done.after for done in case.done.values()))]

    def _case(self, key: tuple[bool, bool], curves: Curves, base: Revaluation | None) -> BaseCase:
        if key not in self.cases:
            basis = basis_on(self.basis, curves)
            base = base or next(self.runs.map([(revalue, basis, self.rules, self.runs.compute, True)]))
            self.cases[key] = BaseCase(basis, base, curves, self.given.exposures)
        return self.cases[key]

    def _shocked(self, case: BaseCase, formula: StandardFormula) -> dict[str, Shocked]:
        return case.revalued(formula, self.given.symmetric_adjustment(formula), self.rules, self.runs, self.step)

    def _closing(
        self,
        case: BaseCase,
        shocked: dict[str, Shocked],
        future: RunOff,
        formula: StandardFormula,
        bare: Closing | None = None,
    ) -> Closing:
        stated, outside = self.given.settings, self.given.outside
        losses, standing = Losses.of(case.base, shocked, outside.added), Standing.of(case, stated, outside, formula)
        assets = case.asset_shocks.losses(formula, self.given.symmetric_adjustment(formula))
        return Closing(case, shocked, assets, losses, standing, future, bare)

    def _run_off(self, case: BaseCase, shocked: dict[str, Shocked], formula: StandardFormula) -> RunOff:
        drivers = life_drivers(case, shocked, formula.life.longevity, self.rules, self.drivers)
        return run_off(case, shocked, drivers, self.given.settings, formula)


def closing_of(
    basis: Basis,
    rules: Rules | None,
    runs: Runs,
    name: FormulaName | None = None,
    step: Callable[[], None] = lambda: None,
    base: Revaluation | None = None,
) -> Closing:
    """Under this set of parameters, or else the study's. `basis` is on the study's own curve, as it was loaded.

    `base` is its valuation on the curve of those rules, with its details, if that is known.
    """
    name = name or formula_name(basis.settings)
    given = closing_inputs(basis, name)
    calculation = Calculation(with_scenarios_on_own_curve(basis), given, rules, runs, step)
    return calculation.close(given.formulas[name], base)
