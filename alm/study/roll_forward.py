"""A company carried forward to a later date, with nothing happening but the passage of time."""

import datetime as dt
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.files.dates import years_until
from alm.inputs.curve import RiskFree
from alm.settings import General
from alm.settings.fund import YearToDate
from alm.study.aged_assets import aged_assets, forward_curve
from alm.study.basis import Basis
from esg.arrays import Array, Mask
from esg.generator import Generator
from esg.matching import RebasedScenarios
from liabilities.mortality import BySex

_PER_POLICY = ("per_policy", "per_premium", "per_exit")


class Span(NamedTuple):
    years: float
    periods: int  # that end within it
    is_calendar: bool = False
    first: float = 1.0  # the length of the first period, before
    last: float = 1.0  # and after


def span_between(before: General, after: General) -> Span:
    """In the earlier study's kind of year. On 31 December the two kinds are one, so the later study's decides."""
    is_year_end = (before.valuation_date.month, before.valuation_date.day) == (12, 31)
    if (after if is_year_end else before).years != "calendar":
        years = float(years_until(pd.Series([pd.Timestamp(after.valuation_date)]), before.valuation_date)[0])
        return Span(years, int(years))
    after = after.model_copy(update={"years": "calendar"})
    periods, first, last = after.ages_at.year - before.ages_at.year, before.first_period, after.first_period
    return Span(periods + first - last, periods, True, first, last)


def aged(basis: Basis, years: float) -> Basis:
    """The curve becomes its forward curve, assets earn the forward rate, and reserves their last credited rate.

    Nobody leaves or pays a premium. Ages, seniorities and terms move by the whole years that have passed.
    """
    return _carried(basis, Span(years, int(years))) if years else basis


def aged_in_calendar_years(basis: Basis, date: dt.date) -> Basis:
    """Likewise, but reserves are credited on 31 December alone, and the income since then is the year to date's."""
    before = basis.settings.study
    after = before.model_copy(update={"valuation_date": date, "years": "calendar"})
    span = span_between(before.model_copy(update={"years": "calendar"}), after)
    periods = span.periods
    if not span.years:
        return basis
    moved = _carried(basis, span)
    for name in basis.settings.fund_names:
        fund = basis.of_fund(name)
        held, vintages = fund.settings.reserves, fund.settings.crediting.ppb_years
        new_year = span.first + periods - 1
        opening = aged_assets(fund, new_year, True) if periods else fund.tables.assets
        income = aged_assets(fund, span.years, True)["book_value"].sum() - opening["book_value"].sum()
        so_far = YearToDate() if periods else fund.settings.year_to_date or YearToDate()
        so_far = so_far.model_copy(update={"financial_income": so_far.financial_income + income})
        if periods:  # the vintage that falls due pays part of the interest, and as much is set aside again
            ppb = np.roll(np.pad(held.ppb, (vintages - len(held.ppb), 0)), -periods)
            held = held.model_copy(update={"ppb": ppb.tolist()})
        moved = moved.with_fund_settings(name, reserves=held, year_to_date=so_far if span.last < 1 else None)
    return on_grid(moved, after)


def on_grid(basis: Basis, study: General) -> Basis:
    """With these general settings, and scenarios whose first period is theirs."""
    economy, raw, period = basis.economy, basis.economy.raw, study.first_period
    if period != raw.first_period and isinstance(raw, Generator):
        economy = replace(economy, raw=replace(raw, first_period=period)).on_curve(raw.curve)
    elif period != raw.first_period:
        economy = replace(economy, raw=RebasedScenarios(raw, raw.curve, period))
    return basis.with_settings(study=study)._replace(economy=economy)


def with_costs(basis: Basis, factor: float) -> Basis:
    """With this factor on the costs that follow inflation."""

    def inflated(section: Any) -> Any:
        return section.model_copy(
            update={key: cost * factor for key in _PER_POLICY if (cost := getattr(section, key)) is not None}
        )

    products = {name: inflated(own) for name, own in basis.settings.products.items()}
    return basis.with_settings(expenses=inflated(basis.settings.expenses), products=products)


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


def lives_of(annuities: pd.DataFrame, whose: str) -> pd.DataFrame:
    """The annuitants, or with "spouse_" their spouses, as `are_covered` takes them."""
    return pd.DataFrame({column: annuities[whose + column] for column in ("age", "generation", "sex")})


def _carried(basis: Basis, span: Span) -> Basis:
    old, lines = basis.tables.risk_free, []
    for fund in map(basis.of_fund, basis.settings.fund_names):
        assets, annuities = aged_assets(fund, span.years, span.is_calendar), fund.tables.annuities
        paid = (instalments(annuities, span) * (1 - annuities["instalment_fee"])).sum()
        assets.loc[len(assets) - 1, ["market_value", "book_value"]] -= paid
        lines.append(assets)
    moved = basis.with_tables(
        assets=pd.concat(lines, ignore_index=True),
        model_points=_points(basis, span),
        annuities=aged_annuities(basis, span),
    )
    curve, basic = (forward_curve(each, span.years) for each in (old.curve, old.basic))
    return moved.on_curve(RiskFree(curve, basic, old.ufr, old.origin))


def older(basis: Basis, periods: int) -> pd.DataFrame:
    """The model points once these periods have ended: their ages, what is left of each term, and their premiums."""
    points = basis.tables.model_points.copy()
    points["age"] += periods * are_covered(points.assign(age=points["age"] + periods), basis.tables.mortality)
    points["seniority"] += periods
    points["term"] = (points["term"] - periods).clip(lower=1)
    points["guarantee_years"] = (points["guarantee_years"] - periods).clip(lower=0)
    if "premium" in points:
        points["premium"] *= (1 + _of_product(basis, "premium_growth")) ** periods
        points["premium_years"] = (points["premium_years"] - periods).clip(lower=0)
    return points


def _of_product(basis: Basis, key: str) -> Array:
    stated = {name: getattr(own, key) for name, own in basis.settings.products.items()}
    return np.asarray(basis.tables.model_points["product"].map(stated).astype(float).fillna(0))


def _points(basis: Basis, span: Span) -> pd.DataFrame:
    points, (years, whole, *_) = older(basis, span.periods), span
    levies, rate = basis.by_point("social_levies", "tax"), points["last_credited_rate"]
    points["reserve"] *= (1 + rate - levies * rate.clip(lower=0)) ** (whole if span.is_calendar else years)
    if "unit_reserve" in points:
        fees = points["unit_loading"] + points["floor_charge"]
        kept = ((1 - _of_product(basis, "fund_charge")) * (1 - fees)) ** years
        points["unit_reserve"] *= kept / basis.tables.risk_free.basic.discount(years)
        points["loan_balance"] *= (1 + points["loan_rate"]) ** years
        for floor in ("death_floor", "maturity_floor"):
            points[floor] *= (1 + points["roll_up_rate"]) ** years
    return points


def aged_annuities(basis: Basis, span: Span) -> pd.DataFrame:
    """Nobody dies, and none is revalued. Once a period has ended, the reserve is calculated again."""
    rows, tables = basis.tables.annuities.copy(), basis.tables
    if tables.annuitants is None:
        return rows
    rows["reserve"] = np.nan if span.periods else (rows["reserve"] - instalments(rows, span)).clip(lower=0)
    rows["deferral"] = (rows["deferral"] - span.periods).clip(lower=0)
    for whose in ("", "spouse_"):
        lives = lives_of(rows, whose).assign(age=rows[f"{whose}age"] + span.periods)
        is_priced = are_covered(lives.assign(mortality_table=rows["pricing_table"]), tables.pricing)
        rows[f"{whose}age"] += span.periods * (is_priced & are_covered(lives, {"": tables.annuitants}))
    return rows


def instalments(annuities: pd.DataFrame, span: Span) -> "pd.Series[float]":
    """By row, before its fee. One in advance that is due on the last day is still to be paid."""
    deferral, years = annuities["deferral"], span.years if span.is_calendar else span.periods
    frequent = years - (deferral > 0) * (span.first + deferral - 1)
    in_advance = span.periods + (span.last < 1) - deferral.clip(lower=int(span.first < 1))
    yearly = in_advance.where(annuities["in_advance"], span.periods - deferral)
    return annuities["annuity"] * frequent.where(annuities["frequency"] > 1, yearly).clip(lower=0)
