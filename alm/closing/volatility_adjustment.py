"""The volatility adjustment (VA) of 2027, which depends on the company (Directive 2009/138/EC, article 77d).

    VA = 85% × CSSR × the risk-corrected spread

The credit spread sensitivity ratio (CSSR) compares two falls, both for a *notional* VA with a CSSR of 1: that of the
bonds if their spreads rose by it, and that of the best estimate if the curve had it (article 51a).
"""

from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from math import isfinite, prod
from typing import NamedTuple

import numpy as np

from alm.closing.assets.rows import fund_rows, stack
from alm.errors import refuse
from alm.inputs.asset_lines import filled
from alm.inputs.tables import Tables
from alm.settings.column_names import BONDS
from alm.settings.solvency import SolvencySettings
from alm.study.debt import debt_of
from esg import Curve

_BP = 1e-4


class VaWorkings(NamedTuple):
    """The last four are None where the CSSR was not measured. Falls are in euros, for each basis point."""

    risk_corrected_spread: float
    cssr: float | None  # None if the spread is too small to give a VA, whatever the ratio
    va: float
    notional_va: float | None = None
    fixed_income: float | None = None  # at market value
    assets_per_bp: float | None = None
    best_estimate_per_bp: float | None = None

    def note(self) -> str:
        va, spread = f"{self.va / _BP:.0f}", f"{round(self.risk_corrected_spread / _BP, 2):g}"
        start = f"The volatility adjustment of 2027 is {va} bp, from a risk-corrected spread of {spread} bp"
        if self.cssr is None:
            return f"{start}, whatever the CSSR."
        if self.notional_va is None:
            return f"{start} and the stated CSSR of {self.cssr:.1%}."
        return (
            f"{start} and a measured CSSR of {self.cssr:.1%}. For each basis point, the bonds lose "
            f"{self.assets_per_bp:,.0f} and the best estimate falls by {self.best_estimate_per_bp:,.0f}."
        )


def check_keys(stated: SolvencySettings) -> None:
    if stated.va_2027 is not None and (stated.risk_corrected_spread is not None or stated.cssr is not None):
        other = "solvency.cssr" if stated.risk_corrected_spread is None else "solvency.risk_corrected_spread"
        message = f"it states the volatility adjustment, and {other} is for calculating it"
        raise refuse("key solvency.va_2027", message, "Remove one of the two keys")
    if stated.cssr is not None and stated.risk_corrected_spread is None:
        remedy = "Add solvency.risk_corrected_spread, as EIOPA publishes it: 60 bp is 0.006"
        raise refuse("key solvency.cssr", "it has no spread to apply to", remedy)


def workings_of(
    tables: Tables, spread: float, cssr: float | None, va_ratio: float, best_estimate: Callable[[float], float]
) -> VaWorkings:
    """`cssr` is the stated one. Without it, `best_estimate(va)` is called twice."""
    if cssr is not None:
        return VaWorkings(spread, cssr, in_whole_points(va_ratio, cssr, spread))
    if not (notional := in_whole_points(va_ratio, spread)):
        return VaWorkings(spread, None, 0.0)
    held, loss = fixed_income_loss(tables, notional)
    on_assets, on_policies = (fall * _BP / notional for fall in (loss, best_estimate(0) - best_estimate(notional)))
    if not isfinite(on_policies):
        message = "the CSSR cannot be measured, since the scenarios diverge and give no best estimate"
        raise refuse("key solvency.cssr", message, "State it for now: `alm scenarios` then shows what diverges")
    cssr = min(max(on_assets / on_policies, 0.0), 1.0) if on_policies > 0 else 1.0
    return VaWorkings(spread, cssr, in_whole_points(va_ratio, cssr, spread), notional, held, on_assets, on_policies)


def in_whole_points(*factors: float) -> float:
    """Their product, to the nearest basis point. It is taken in decimals, so that a half always goes away from zero."""
    product = prod((Decimal(str(factor)) for factor in factors), start=Decimal(1))
    return float(product.quantize(Decimal("0.0001"), ROUND_HALF_UP)) + 0.0


def fixed_income_loss(tables: Tables, rise: float) -> tuple[float, float]:
    """The market value of the bonds in euros, and what they lose if every spread rises by this much.

    Those behind units do not count: their spread risk is the policyholders'.
    """
    basic, repriced = tables.risk_free.basic, np.full(len(tables.assets), np.nan)
    wider = Curve(basic.maturities, basic.rates + rise)
    for debt in debt_of(tables):
        if debt.kind == "floater":  # its coupons follow the rates, and not its spread
            flows = debt.lines.flows(basic)
            repriced[debt.rows] = flows.price_moves(debt.lines.market_value, basic, wider, flows.amounts)
        else:
            repriced[debt.rows] = debt.lines.price_moves(basic, wider)
    rows = stack(*fund_rows(tables))
    rows = rows.only(rows.are(*BONDS) & (rows["currency"] == ""))
    by_duration = np.exp(-rise * filled(rows["spread_duration"], rows.numbers("duration", 0)))
    left = np.where(np.isnan(own := repriced[rows["line"]]), by_duration, own)
    return float(rows["market_value"].sum()), float(rows["market_value"] @ (1 - left))
