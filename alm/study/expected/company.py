"""The company that the opening study expects at a later date: its own projection, in the scenario of forward rates.

Each period that ends in between is projected whole. For the part of a period that is left, policyholders leave and pay
premiums, and expenses are paid, but no profit is shared. Shareholders take no dividend.
"""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.curve import RiskFree
from alm.projection.fund import Company
from alm.projection.management import Rules
from alm.projection.steps import FundProjection
from alm.projection.year import Projection
from alm.settings import General
from alm.settings.fund import YearToDate
from alm.settings.kinds import Section
from alm.study.aged_assets import aged_assets, forward_curve
from alm.study.assembly import opening_balance
from alm.study.basis import Basis
from alm.study.expected.policies import later_annuities, later_points
from alm.study.expected.portfolio import after_trades, with_cash, with_income_banked
from alm.study.roll_forward import Span, instalments, on_grid, span_between, with_costs
from alm.study.state.annuities import bought_annuities
from alm.study.state.savings import Savers, emptied, savers
from esg.arrays import Array, ratio
from esg.scenarios import forward_scenario
from liabilities.flows import BENEFITS, EXPENSES, PREMIUMS, UNIT_BENEFITS, UNIT_EXPENSES, added

_EURO_COSTS = ("administration_expenses", "flow_expenses", "commissions")
_SHEET = (
    "cash",
    *(f"{kind}_{value}_value" for kind in ("bonds", "equity", "property") for value in ("market", "book")),
)
_TABLES = ("model_points", "annuities", "assets")


class Expected(NamedTuple):
    basis: Basis
    span: Span
    growth: float  # of one euro at the forward rates
    flows: Array  # euros, then units: benefits and expenses less premiums, with interest to the later date


class _Moved(NamedTuple):
    """One fund."""

    model_points: pd.DataFrame
    annuities: pd.DataFrame
    assets: pd.DataFrame
    sections: dict[str, Section | None]
    flows: Array


class _Part(General):
    """General settings whose first period is a part of the real one."""

    length: float

    @property
    def first_period(self) -> float:
        return self.length


def expected(basis: Basis, later: General, rules: Rules | None) -> Expected:
    """At the date of these settings. `basis` is on the curve that values it."""
    span, flows, study = span_between(basis.settings.study, later), np.zeros(2), basis.settings.study
    if not span.years:
        return Expected(basis, span, 1.0, flows)
    growth, stressed_weights = float(1 / basis.tables.curve.discount(span.years)), basis.tables.overlay.opening_weights
    study = study.model_copy(update={"years": "calendar" if span.is_calendar else "anniversary"})
    basis = basis.with_settings(study=study).with_overlay(opening_weights=basis.tables.opening_weights())
    parts = [Span(1.0 if n else span.first, 1, True, 1.0 if n else span.first) for n in range(span.periods)]
    if (left := span.years - sum(part.years for part in parts)) > 1e-9:
        parts.append(Span(left, 0, True, 1.0 if parts else span.first, span.last))
    for number, part in enumerate(parts, start=1):
        flows = flows / basis.tables.curve.discount(part.years)
        date = later.valuation_date if number == len(parts) else dt.date(study.ages_at.year + number, 12, 31)
        basis, paid = _advanced(basis, part, study.model_copy(update={"valuation_date": date}), rules)
        flows += paid
    return Expected(basis.with_overlay(opening_weights=stressed_weights), span, growth, flows)


def _advanced(basis: Basis, part: Span, study: General, rules: Rules | None) -> tuple[Basis, Array]:
    company = _company(basis, part, rules)
    source = company.source
    scenario = forward_scenario(source.curve, company.horizon, company.longest_maturity, part.years, source.markets)
    projection = Projection([company], [scenario], np.ones(1))
    if part.periods:
        projection.advance(1)
    old = basis.tables.risk_free
    earning = basis.with_tables(risk_free=old._replace(basic=old.curve))  # as the assets do in the projection
    move = _whole_period if part.periods else _part_of_a_period
    funds = {each.fund.name: move(earning.of_fund(each.fund.name), each, part) for each in projection.funds}

    costs = company.funds[0].book.contracts.costs
    moved = with_costs(basis, (1 + costs.inflation) ** part.years * float(costs.price_index(scenario)[1, 0]))
    for name, fund in funds.items():
        moved = moved.with_fund_settings(name, **fund.sections)
    tables = {name: pd.concat([getattr(own, name) for own in funds.values()], ignore_index=True) for name in _TABLES}
    curve, basic = (forward_curve(each, part.years) for each in (old.curve, old.basic))
    moved = on_grid(moved.with_tables(**tables).on_curve(RiskFree(curve, basic, old.ufr, old.origin)), study)
    return moved, np.sum([fund.flows for fund in funds.values()], axis=0)


def _company(basis: Basis, part: Span, rules: Rules | None) -> Company:
    """It outlives its first period. Within a period no term falls, and the assets matter only for their fees."""
    study = basis.settings.study.model_copy(update={"horizon": max(basis.settings.study.horizon, 2)})
    basis = basis._replace(economy=replace(basis.economy, matches_moments=False))
    if not part.periods:
        study = _Part(**dict(study) | {"flows": "mid-year"}, length=part.years)
        points, assets = basis.tables.model_points, basis.tables.assets
        as_cash = assets.assign(kind="cash", book_value=assets["market_value"])
        basis = basis.with_tables(model_points=points.assign(term=points["term"] + 1), assets=as_cash)
    return basis.with_settings(study=study).company(rules)


def _whole_period(basis: Basis, fund: FundProjection, part: Span) -> _Moved:
    """The result after tax stays in the fund."""
    a = {name: float(np.ravel(amount)[0]) for name, amount in fund.accounts.items()}
    points, ends = later_points(basis, fund, savers(fund), part), basis.tables.model_points["term"] <= 1
    whole_years = basis.settings.study.model_copy(update={"years": "anniversary"})
    bought = bought_annuities(basis.with_settings(study=whole_years), points[ends])
    annuities = pd.concat([later_annuities(basis, fund, part), bought], ignore_index=True)
    # A projection pays an instalment in advance at the end of the period before. A study of that day still owes it.
    is_owed = annuities["in_advance"] & (annuities["frequency"] == 1) & (annuities["deferral"] == 0)
    owed, flows = (annuities["annuity"] * (1 - annuities["instalment_fee"]))[is_owed].sum(), _by_line(_carried(fund))
    assets = with_income_banked(aged_assets(basis, part.years, True))
    assets = after_trades(assets, {key: a[key] for key in _SHEET}, a["shareholder_payment"] - a["final_payment"] + owed)

    settings, debit = basis.settings, -a["legal_debit"]
    held = {"ppb": fund.sharing.ppb.amounts[:, 0].tolist(), "capitalisation": a["capitalisation_reserve"]}
    held |= {"pre": a["pre"], "legal_debit": debit or None}
    long_rate = float(fund.market.blocks[0].zero_rates(settings.expected_rate.maturity)[0, 0])
    history = [*settings.expected_rate.history, long_rate]
    sections: dict[str, Section | None] = {
        "reserves": settings.reserves.model_copy(update=held),
        "expected_rate": settings.expected_rate.model_copy(update={"history": history}),
        "year_to_date": None,
    }
    points = emptied(points, ends) if ends.all() else points[~ends]
    return _Moved(points, annuities, assets, sections, flows - [owed, 0])


def _part_of_a_period(basis: Basis, fund: FundProjection, part: Span) -> _Moved:
    """With calendar years, its result joins the year to date. Otherwise reserves earn their last credited rate."""
    _without_profit_sharing(fund)
    (settings, tables, _), found, flows = basis, savers(fund), _carried(fund)
    a = {name: float(np.ravel(amount)[0]) for name, amount in fund.accounts.items()}
    points, is_calendar = later_points(basis, fund, found, part), settings.study.years == "calendar"
    carry, opening = float(fund.exits.carry[0]), opening_balance(settings, tables)

    flows["total_lapses"] += carry * _interest_of_leavers(basis, found, part)
    flows["annuities"] = carry * (instalments(tables.annuities, part) * (1 - tables.annuities["instalment_fee"])).sum()
    flows["final_payment"] = flows["late_profit_sharing"] = 0.0
    share = min(float(ratio(opening.reserve + opening.ppb, opening.book_value - opening.unit_reserve)), 1.0)
    flows["investment_fees"] = share * a["investment_fees"]
    if not is_calendar:
        rate = points["last_credited_rate"]
        interest = points["reserve"] * ((1 + rate) ** part.years - 1)
        levies = basis.by_point("social_levies", "tax") * interest.clip(lower=0)
        points["reserve"] += interest - levies
        flows["social_levies"] += levies.sum()

    aged, by_line = with_income_banked(aged_assets(basis, part.years, True)), _by_line(flows)
    on_units, fees = a.get("unit_result", 0.0), a["investment_fees"]
    outgo = by_line[0] - flows["investment_fees"] - flows.get("claims_on_euros", 0.0)
    assets = with_cash(aged, on_units - outgo - fees)
    moved = _Moved(points, later_annuities(basis, fund, part), assets, {}, by_line)
    if not is_calendar:
        return moved
    so_far, financing = settings.year_to_date or YearToDate(), outgo * (1 - 1 / carry)
    income = aged["book_value"].sum() - tables.assets["book_value"].sum() - fees - financing
    technical = a.get("loadings_on_flows", 0.0) - added(a, _EURO_COSTS)
    later = settings.model_copy(update={"study": _Part(**dict(settings.study), length=part.last)})
    after = opening_balance(later, replace(tables, model_points=points, annuities=moved.annuities, assets=assets))
    result = after.shareholders_equity - opening.shareholders_equity
    more = YearToDate(
        financial_income=income,
        technical_balance=technical,
        interest_paid=income + technical + on_units - result,
        other_result=on_units,
    )
    so_far = so_far.model_copy(update={key: getattr(so_far, key) + amount for key, amount in more})
    return moved._replace(sections={"year_to_date": so_far})


def _without_profit_sharing(fund: FundProjection) -> None:
    """The steps of a period up to its payments. Savings are credited nothing, and annuities are not revalued."""
    fund.markets(1)
    fund.exits_and_premiums(1)
    for step in (fund.mid_period_payments, fund.trades, fund.liquidity_provision, fund.budget, fund.crediting):
        step()
    (held,) = fund.policies.members
    held.rates[:] = held.classes.guarantee[:, None]
    held.rates[: held.retired.start] = 0
    fund.pay_policyholders()


def _interest_of_leavers(basis: Basis, found: Savers, part: Span) -> float:
    """What they are owed, less what the projection gave them: it takes every first period to end on 31 December."""
    points = basis.tables.model_points
    last = points["last_credited_rate"].to_numpy()
    rate = np.maximum(points["guaranteed_rate"].to_numpy(), basis.by_point("exit_share", "crediting") * last)
    is_calendar = basis.settings.study.years == "calendar"
    owed = rate * (1 - part.first + part.years / 2) if is_calendar else last * part.years / 2
    return float((points["reserve"].to_numpy() * (1 - found.kept)) @ (owed - rate * (1 - part.years / 2)))


def _carried(fund: FundProjection) -> dict[str, float]:
    return {name: float(amount[0]) for name, amount in fund.year().flows.carried.items()}


def _by_line(flows: dict[str, float]) -> Array:
    """A switch is an outflow of one line of business, and an inflow of the other."""
    units = added(flows, (*UNIT_BENEFITS, *UNIT_EXPENSES))
    units -= added(flows, ("unit_premiums", "claims_on_euros", "transfers"))
    return np.array([added(flows, (*BENEFITS, *EXPENSES)) - added(flows, PREMIUMS) - units, units])
