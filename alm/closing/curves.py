"""The curve of a rule set, and its two interest shocks."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm.closing.volatility_adjustment import VaWorkings, check_keys, workings_of
from alm.errors import refuse
from alm.inputs.curve import RiskFree
from alm.inputs.standard_formula import Extrapolation, Interest, standard_formula
from alm.projection.management import Rules
from alm.settings import Compute, formula_name
from alm.settings.solvency import REVIEW, SolvencySettings
from alm.study.basis import Basis, has_va
from alm.study.curve_stresses import NO_VA, extrapolates_rates
from alm.valuation.revaluation import revalue
from esg import Curve
from esg.arrays import Array
from esg.extrapolation import LAST_MATURITY
from esg.imported import ImportedScenarios
from esg.matching import RebasedScenarios
from esg.scenarios import CURVE_ROUNDING, grid_dates
from esg.smoothing import Smoothing, bootstrap, liquid_maturities

_YEARS = np.arange(1.0, LAST_MATURITY + 1)
_PUBLISHED = 0.5e-5  # the rounding of EIOPA's rates


@dataclass(frozen=True, eq=False)
class Curves:
    base: RiskFree
    smoothing: Smoothing | None = None  # under the 2027 rules
    va: float = 0.0  # that it adds, and that every shock keeps
    workings: VaWorkings | None = None  # of a VA that comes from solvency.risk_corrected_spread

    def without_va(self) -> "Curves":
        return Curves(self.base._replace(curve=self.base.basic), self.smoothing)

    def shocked(self, formula: Interest, up: bool) -> RiskFree:
        """The basic curve is shocked, and the volatility adjustment put back."""
        basic, curve = self.base.basic.zero_rate(_YEARS), self.base.curve.zero_rate(_YEARS)
        if formula.ufr_shift is None or (old := self.smoothing) is None:
            basic_move = move = shocked_rates(formula, _YEARS, basic, up) - basic
        else:
            maturities = old.liquid.maturities
            liquid = Curve(maturities, shocked_rates(formula, maturities, old.liquid.rates, up))
            new = replace(old, liquid=liquid, ufr=old.ufr + (formula.ufr_shift if up else -formula.ufr_shift))
            basic_move, move = (new.curve(va).rates - old.curve(va).rates for va in (0, self.va))
        lift = (
            0 if up else np.maximum(np.interp(_YEARS, formula.floor_maturities, formula.floors) - basic - basic_move, 0)
        )
        return self.base._replace(
            curve=Curve(_YEARS, curve + move + lift), basic=Curve(_YEARS, basic + basic_move + lift)
        )


def shocked_rates(formula: Interest, maturities: Array, rates: Array, up: bool) -> Array:
    def at(values: list[float] | None) -> Array:
        return np.interp(maturities, formula.maturities, values) if values else np.zeros(maturities.size)

    if up:
        return rates + np.maximum(rates * at(formula.up) + at(formula.up_shift), formula.least_rise)
    return np.where(
        formula.spares_negative_rates & (rates < 0), rates, rates * (1 - at(formula.down)) - at(formula.down_shift)
    )


def on_curve_in_force(basis: Basis, rules: Rules | None, compute: Compute | None = None) -> Basis:
    """The study as it was loaded, on the curve of its closing. It is the same object if that is the study's own."""
    if (formula := _formula_that_moves(basis)) is None:
        return basis
    basis, stated = with_scenarios_on_own_curve(basis), basis.settings.closing_keys
    return basis.on_curve(curves_of(basis, stated, formula, [], rules, compute).base)


def with_scenarios_on_own_curve(basis: Basis) -> Basis:
    """A file of scenarios that was made on the curve of 2027, with any VA, is brought back to the study's curve.

    Every other curve is then reached from that one. A file that opens on neither is left for the validation to report.
    """
    if not isinstance(raw := basis.economy.raw, ImportedScenarios) or (formula := _formula_that_moves(basis)) is None:
        return basis
    method = _method(basis, basis.settings.closing_keys, formula, [])
    dates = grid_dates(raw.maturities[-1], raw.first_period)[raw.maturities]
    opening = raw.given.zero_coupon[0, 0] ** (-1 / dates) - 1
    va = (1 + opening[0]) / (1 + method.risk_free(0).basic.zero_rate(dates[0])) - 1
    made_on = method.risk_free(float(va)).curve
    to_new, to_own = (abs(each.zero_rate(dates) - opening).max() for each in (made_on, raw.curve))
    if to_new > CURVE_ROUNDING or to_own <= max(to_new, _PUBLISHED):
        return basis
    return basis._replace(economy=replace(basis.economy, raw=RebasedScenarios(replace(raw, curve=made_on), raw.curve)))


def _formula_that_moves(basis: Basis) -> Extrapolation | None:
    """None if the rules in force take the study's curve as it is."""
    if formula_name(basis.settings) == "2026":
        return None
    check_keys(stated := basis.settings.closing_keys)
    moves = extrapolates_rates(basis.settings) or _va_key(stated)
    return standard_formula("2027", stated.parameters).extrapolation if moves else None


def check_curves(basis: Basis, stated: SolvencySettings, formula: Extrapolation | None, notes: list[str]) -> None:
    """Refuses the inputs that `curves_of` would, and projects nothing."""
    check_keys(stated)
    if formula:
        _method(basis, stated, formula, notes)


def curves_of(
    basis: Basis,
    stated: SolvencySettings,
    formula: Extrapolation | None,
    notes: list[str],
    rules: Rules | None,
    compute: Compute | None = None,
) -> Curves:
    """Under the 2027 rules, a CSSR that is to be measured takes two valuations. `compute` defaults to the study's."""
    check_keys(stated)
    given, is_ahead = basis.tables.risk_free, basis.settings.study.valuation_date < REVIEW
    if formula is None:
        if not is_ahead:
            notes.append("The 2026 rules are applied to the study's curve, which is not extrapolated again.")
        return Curves(given)
    method, workings = _method(basis, stated, formula, notes), None

    def best_estimate(va: float) -> float:
        return revalue(basis.on_curve(method.risk_free(va)), rules, compute or basis.settings.compute).best_estimate

    if (spread := stated.risk_corrected_spread) is not None:
        workings = workings_of(basis.tables, spread, stated.cssr, formula.va_ratio, best_estimate)
        va = workings.va + _va_stress(basis)
        notes.append(workings.note())
    elif stated.va_2027 is not None:
        va = stated.va_2027 + _va_stress(basis)
        notes.append(f"The curve of 2027 has the volatility adjustment of solvency.va_2027, {stated.va_2027:.2%}.")
    else:
        va = va_of(given)
        if method.finished:
            return Curves(given, method.smoothing, va)
        if has_va(given) and is_ahead:
            notes.append(
                "The volatility adjustment of the study is kept under the 2027 rules: solvency.va_2027 sets another."
            )
    return Curves(method.risk_free(va), method.smoothing, va, workings)


class _Method(NamedTuple):
    """That of 2027, for one study."""

    smoothing: Smoothing
    finished: RiskFree | None  # the study's curve, if it is already one of 2027

    def risk_free(self, va: float) -> RiskFree:
        """A finished curve keeps its rates, and takes the factors that the VA puts on the method's discount factors."""
        smoothing, basic = self.smoothing, self.smoothing.curve()
        curve = smoothing.curve(va) if va else basic
        adjustment = f"a volatility adjustment of {va * 1e4:.0f} bp" if va else "no volatility adjustment"
        if not (given := self.finished):
            origin = f"the method of 2027, with alpha {smoothing.alpha:.1%}, UFR {smoothing.ufr:.2%} and {adjustment}"
            return RiskFree(curve, basic, smoothing.ufr, origin)
        if not va:
            return given._replace(curve=given.basic)
        years = np.union1d(given.basic.maturities, _YEARS)
        rates = (1 + given.basic.zero_rate(years)) * (1 + curve.zero_rate(years)) / (1 + basic.zero_rate(years)) - 1
        return given._replace(curve=Curve(years, rates), origin=f"the study's curve of 2027, with {adjustment} added")


def _method(basis: Basis, stated: SolvencySettings, formula: Extrapolation, notes: list[str]) -> _Method:
    given = basis.tables.risk_free
    if (ufr := given.ufr if stated.ufr is None else stated.ufr) is None:
        raise refuse("key solvency.ufr", "the 2027 rules need it, and the curve's file does not state it", "Add it")
    year = max(basis.settings.study.valuation_date.year - REVIEW.year, 0)
    alpha = formula.phase_in[year] if stated.phase_in and year < len(formula.phase_in) else formula.alpha
    smoothing = Smoothing(*liquid_rates(basis, stated, formula, notes), formula.first_smoothing_point, ufr, alpha)
    if extrapolates_rates(basis.settings):
        return _Method(smoothing, None)
    if (key := _va_key(stated)) and abs(va_of(given) - _va_stress(basis)) > NO_VA:
        message = "the study's curve is already one of the 2027 rules, and has its own adjustment"
        raise refuse(f"key solvency.{key}", message, "Remove the key, or give the curve without its adjustment")
    notes.append("The study's curve is taken to be extrapolated by the method of 2027.")
    return _Method(smoothing, given)


def _va_key(stated: SolvencySettings) -> str | None:
    """The one that sets the VA of 2027, if any does."""
    return next((key for key in ("va_2027", "risk_corrected_spread") if getattr(stated, key) is not None), None)


def va_of(risk_free: RiskFree) -> float:
    return float(risk_free.curve.zero_rate(1) - risk_free.basic.zero_rate(1))


def _va_stress(basis: Basis) -> float:
    """The study's own curve has it already."""
    return basis.stress().get("volatility_adjustment", 0.0)


def liquid_rates(
    basis: Basis, stated: SolvencySettings, formula: Extrapolation, notes: list[str]
) -> tuple[Curve, Array]:
    point, table, place = formula.first_smoothing_point, basis.tables.liquid_rates, "key solvency.liquid_rates"
    if table is None:
        notes.append(
            "Without solvency.liquid_rates, the 2027 method reads its liquid rates off the study's curve, which is "
            "extrapolated past 20 years, and weights them as in EIOPA's example."
        )
        maturities, weights = liquid_maturities(point, formula.weighted_maturities, formula.weights)
        return Curve(maturities, basis.tables.risk_free.basic.zero_rate(maturities)), weights
    maturities, rates, weights = (table[column].to_numpy() for column in ("maturity", "rate", "weight"))
    if point not in maturities or weights[maturities < point].any():
        raise refuse(place, f"it needs a rate at {point} years, and no weight before", "Correct the table")
    if stated.cra is None and stated.liquid_kind == "par":
        raise refuse("key solvency.cra", "swap rates need their credit risk adjustment", "Add it: 10 bp is 0.001")
    try:
        return (bootstrap if stated.liquid_kind == "par" else Curve)(maturities, rates - (stated.cra or 0)), weights
    except ValueError as error:
        raise refuse(place, str(error), "Check these rates") from error
