"""One fund's model points and annuities, read back from its projection after a period in a single scenario."""

import numpy as np
import pandas as pd

from alm.projection.steps import FundProjection
from alm.study.basis import Basis
from alm.study.roll_forward import Span, aged_annuities, older
from alm.study.state.annuities import revaluation, survival
from alm.study.state.savings import FLOORS, Savers, with_amounts
from esg.arrays import Array


def later_points(basis: Basis, fund: FundProjection, found: Savers, span: Span) -> pd.DataFrame:
    """Those at their term are still there. Ages move, and the credited rate, only if the period has ended."""
    later = with_amounts(basis, fund, found, older(basis, span.periods), span)
    if "unit_reserve" in later:
        points, ratchets = basis.tables.model_points, (later["ratchet_years"] == 1).to_numpy() * span.periods
        for floor in FLOORS:
            rolled = points[floor] * found.kept * (1 + points["roll_up_rate"]) ** span.years + found.paid_in
            later[floor] = np.maximum(rolled, ratchets * (found.euros + later["unit_reserve"])) * (points[floor] > 0)
    return later


def later_annuities(basis: Basis, fund: FundProjection, span: Span) -> pd.DataFrame:
    """Each row keeps those who are alive. The spouses of those who have died make a row of their own."""
    if (rows := basis.tables.annuities).empty:
        return rows
    later, alive = aged_annuities(basis, span), survival(basis, span.years)
    if span.periods:
        later["annuity"] *= revaluation(fund)
    widowed: Array = (1 - alive[0]) * alive[1] * (rows["reversion"].to_numpy() > 0)
    spouses = later.assign(
        **{key: later[f"spouse_{key}"] for key in ("age", "generation", "sex")},
        annuity=later["annuity"] * widowed * rows["reversion"],
        policies=rows["policies"] * widowed,
        reversion=0.0,
        reserve=np.nan,
    )
    later[["annuity", "policies", "reserve"]] *= alive[0][:, None]
    later["reversion"] *= alive[1]
    return pd.concat([later, spouses.loc[widowed > 0]], ignore_index=True)
