"""What policyholders do on a path that no valuation expects: their experience, their free premiums, and new sales."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.inputs.plan_paths import PathYear
from alm.study.basis import Basis
from alm.study.planned_premiums import paying_freely, with_new_rows
from alm.study.state.savings import FLOORS
from alm.study.stresses import with_behaviour
from liabilities.decrements import ExitShock
from liabilities.lapses import NO_STRUCTURAL_LAPSES

_SOLD = "sold"  # a column, during the year of their sale: each new row's place in the table of new business
_AMOUNTS = ("policies", "premium", *FLOORS, "single_premium", "acquisition_cost")
_AT_YEAR_END = ("age", "seniority", "term", "guarantee_years", "premium", "premium_years", "premium_guarantee", *FLOORS)
_FRESH = {"later_share": 0.0, "paying_share": 1.0, "floor_premiums": 0.0, "years_since_ratchet": 0.0}


def with_experience(basis: Basis, year: PathYear) -> Basis:
    basis = with_behaviour(basis, year.lapse_factor, year.mortality_factor, year.expense_factor)
    if not year.extra_lapses:
        return basis
    # A short first period takes only its part of a yearly rate.
    stay, lapses = (1 - year.extra_lapses) ** (1 / basis.settings.study.first_period), dict(basis.tables.lapses)
    for name in basis.tables.model_points["product"].unique():
        table = lapses.get(name, NO_STRUCTURAL_LAPSES)
        lapses[name] = replace(table, total=1 - (1 - table.total) * stay)
    return basis.with_tables(lapses=lapses)


def with_free_premiums(basis: Basis, factor: float) -> Basis:
    settings, points = paying_freely(basis.settings, basis.tables.model_points, factor)
    return basis._replace(settings=settings).with_tables(model_points=points)


def sales_of(study: Basis, number: int, factor: float) -> pd.DataFrame | None:
    """The rows that are sold in that year of the plan."""
    rows = study.tables.plan.new_business
    if rows is None or not factor or (rows := rows[rows["year"] == number]).empty:
        return None
    rows = rows.assign(**{name: rows[name] * factor for name in _AMOUNTS if name in rows})
    return rows.assign(id=rows["id"] + f" (year {number})").reset_index(drop=True)


def with_sales(basis: Basis, rows: pd.DataFrame) -> Basis:
    """Each pays its single premium when the period's premiums fall, and none leaves before the period's end."""
    entering = rows.assign(
        premium=rows["single_premium"] / basis.settings.study.first_period,
        premium_years=1.0,
        premium_guarantee=rows["guaranteed_rate"],
        guarantee_years=rows["guarantee_years"] + 1,
        term=np.inf,
        euro_share=1 - rows["premium_unit_share"],
        **dict.fromkeys((name for name in FLOORS if name in rows), 0.0),
        **{_SOLD: np.arange(len(rows))},
    )
    points = with_new_rows(basis.tables.model_points, entering)
    points = points.fillna({**_FRESH, "later_credited_rate": points["last_credited_rate"]})
    chosen = np.pad(points[_SOLD].notna().to_numpy(), (0, len(basis.tables.annuities)))
    return basis.with_tables(model_points=points).with_overlay(exits=ExitShock(chosen, mortality=0.0, lapses=0.0))


def once_sold(points: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """At the year's end, the new contracts have the terms of their `rows`."""
    is_new = points[_SOLD].notna().to_numpy()
    stated, points = rows.iloc[points[_SOLD][is_new].astype("int64")], points.drop(columns=_SOLD)
    columns = {name: stated[name].to_numpy() for name in _AT_YEAR_END if name in stated} | _FRESH
    for name, values in columns.items():
        if name in points:
            points.loc[is_new, name] = values
    return points
