"""A fund carried forward to a later date, with nothing happening but the passage of time."""

import numpy as np
import pandas as pd

from alm.inputs.curve import RiskFree
from alm.study.basis import Basis
from esg import Curve
from esg.arrays import Mask
from liabilities.mortality import BySex

_YEARS = np.arange(1, 251)


def aged(basis: Basis, years: float) -> Basis:
    """The curve becomes its forward curve, assets earn the forward rate, and reserves their last credited rate.

    Nobody leaves. Ages, seniorities and terms move by the whole years that have passed.
    """
    if years == 0:
        return basis
    old = basis.tables.risk_free
    curve, basic = (_forward(each, years) for each in (old.curve, old.basic))
    moved = basis.with_tables(assets=_assets(basis, years), model_points=_points(basis, years))
    return moved.on_curve(RiskFree(curve, basic, old.ufr, old.origin))


def are_covered(points: pd.DataFrame, mortality: dict[str, BySex]) -> Mask:
    """By model point: whether its table is among these, and has a rate at its age."""
    covered, names = np.zeros(len(points), dtype=bool), chosen_tables(points)
    ages, born, female = points["age"].to_numpy(), points["generation"].to_numpy(), (points["sex"] == "F").to_numpy()
    for name, pair in mortality.items():
        for table, rows in zip(pair, ((names == name) & ~female, (names == name) & female), strict=True):
            covered[rows] = table.covers(ages[rows], born[rows])
    return covered


def chosen_tables(points: pd.DataFrame) -> np.ndarray:
    """By model point: the name of its mortality table, which is empty for those of the study's two sexes."""
    return points["mortality_table"].to_numpy() if "mortality_table" in points else np.full(len(points), "")


def _forward(curve: Curve, years: float) -> Curve:
    return Curve(_YEARS, (curve.discount(years) / curve.discount(years + _YEARS)) ** (1 / _YEARS) - 1)


def _assets(basis: Basis, years: float) -> pd.DataFrame:
    assets, curve = basis.tables.assets.copy(), basis.tables.risk_free.basic
    lines, paid = basis.tables.bond_lines().aged(years, curve)
    bond, cash = assets["kind"] == "bond", assets["kind"] == "cash"
    assets["market_value"] /= curve.discount(years)
    assets.loc[cash, "book_value"] = assets["market_value"]
    for column in ("maturity", "market_value", "book_value"):
        assets.loc[bond, column] = getattr(lines, column)
    received = pd.DataFrame({"id": ["received"], "kind": "cash", "market_value": paid.sum(), "book_value": paid.sum()})
    return pd.concat([assets[~bond | (assets["maturity"] > 0)], received], ignore_index=True)


def _points(basis: Basis, years: float) -> pd.DataFrame:
    points, whole, settings = basis.tables.model_points.copy(), int(years), basis.settings
    own = {name: terms.social_levies for name, terms in settings.products.items() if terms.social_levies is not None}
    levies, rate = (
        points["product"].map(own).astype(float).fillna(settings.tax.social_levies),
        points["last_credited_rate"],
    )
    points["reserve"] *= (1 + rate - levies * rate.clip(lower=0)) ** years
    older = points.assign(age=points["age"] + whole)
    points["age"] += whole * are_covered(older, basis.tables.mortality)
    points["seniority"] += whole
    points["term"] = (points["term"] - whole).clip(lower=1)
    points["guarantee_years"] = (points["guarantee_years"] - whole).clip(lower=0)
    if "unit_reserve" in points:
        kept = (1 - points["unit_loading"] - points["floor_charge"]) ** years
        points["unit_reserve"] *= kept / basis.tables.risk_free.basic.discount(years)
        points["loan_balance"] *= (1 + points["loan_rate"]) ** years
        for floor in ("death_floor", "maturity_floor"):
            points[floor] *= (1 + points["roll_up_rate"]) ** years
    return points
