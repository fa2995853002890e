"""What the regulation makes of a path's market at a year end: its rules, its curve and its symmetric adjustment."""

import datetime as dt

import numpy as np
import pandas as pd

from alm.closing.curves import liquid_rates, va_of
from alm.errors import refuse
from alm.inputs.curve import RiskFree
from alm.inputs.standard_formula import standard_formula
from alm.settings import formula_name
from alm.settings.plan import MONTHS
from alm.settings.solvency import REVIEW, FormulaName
from alm.study.basis import Basis, has_va
from alm.study.curve_stresses import by_smith_wilson
from alm.study.state.company import CompanyState
from esg import Curve
from esg.arrays import Array

_USUAL_RISE = 0.08  # of the index over its mean, at which the adjustment is nil (article 172(2))


def rules_at(study: Basis, date: dt.date) -> FormulaName:
    """Those then in force. A study that already applies those of 2027 keeps them."""
    return "2027" if date >= REVIEW else formula_name(study.settings)


def closable(study: Basis, state: CompanyState, name: FormulaName | None = None) -> Basis:
    """As a study of that date would be loaded, under these rules or else those in force."""
    basis, name, market = state.basis(study), name or rules_at(study, state.date), state.market
    va, old = market.volatility_adjustment, study.tables.risk_free
    opening_va = va_of(old) if has_va(old) else 0.0
    if stress := basis.settings.stress:  # which the opening adjustment already has
        basis = basis.with_settings(stress=stress.model_copy(update={"volatility_adjustment": None}))
    if name == "2026":
        added = opening_va if va is None else va
        try:
            basic = by_smith_wilson(study, market.curve, 0.0, 0.0)
            curve = by_smith_wilson(study, market.curve, 0.0, added) if added else basic
        except ValueError as error:
            raise refuse("key plan.paths", f"its curve cannot be extrapolated: {error}", "Check its rates") from error
        origin = f"the path's liquid rates at {state.date}, extrapolated by Smith-Wilson"
        stated = state.solvency.model_copy(update={"rules": name, "liquid_rates": None})
        return basis.on_curve(RiskFree(curve, basic, old.ufr, origin)).with_settings(solvency=stated)

    table, stated = _liquid(study, market.curve), state.solvency
    keys: dict[str, object] = {"rules": name, "liquid_rates": table, "liquid_kind": "zero", "cra": None}
    if va is not None or (stated.va_2027 is None and stated.risk_corrected_spread is None):
        keys |= {"va_2027": (opening_va if va is None else va) or None, "risk_corrected_spread": None, "cssr": None}
    return basis.with_tables(liquid_rates=table).with_settings(solvency=stated.model_copy(update=keys))


def _liquid(study: Basis, market: Curve) -> pd.DataFrame:
    """Each liquid rate keeps its opening gap to the curve."""
    stated = study.settings.closing_keys
    formula = standard_formula("2027", stated.parameters).extrapolation
    assert formula
    opening, weights = liquid_rates(study, stated, formula, [])
    years = opening.maturities
    rates = market.zero_rate(years) + opening.rates - study.tables.risk_free.basic.zero_rate(years)
    return pd.DataFrame({"maturity": years, "rate": rates, "weight": weights})


def symmetric_adjustment(levels: Array) -> float:
    """From the index at each month end, before its corridor."""
    return float(levels[-1] / levels[-MONTHS:].mean() - 1 - _USUAL_RISE) / 2


def steady_history(adjustment: float) -> Array:
    """That of an index which has grown at a constant rate, and so has this adjustment today."""
    from scipy.optimize import brentq

    def levels(growth: float) -> Array:
        return np.asarray(np.exp(growth * np.arange(1 - MONTHS, 1)))

    return levels(brentq(lambda growth: symmetric_adjustment(levels(growth)) - adjustment, -1, 1, xtol=1e-14))


def with_months(levels: Array, growth: float, years: float) -> Array:
    """After a period in which the index grows steadily by this factor."""
    months = max(round(12 * years), 1)
    return np.append(levels, levels[-1] * growth ** (np.arange(1, months + 1) / months))[-MONTHS:]
