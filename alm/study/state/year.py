"""Takes a company through one period of a single scenario, by the valuation's own year, and reads its state back."""

import datetime as dt
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import numbers, words
from alm.projection.fund import Carried, Company
from alm.projection.management import Rules
from alm.projection.steps import FundProjection
from alm.projection.year import Projection
from alm.settings import General, Settings
from alm.settings.column_names import CLASS_OF
from alm.study.basis import Basis
from alm.study.hedges import LegPricer
from alm.study.state.annuities import bought_annuities, next_annuities
from alm.study.state.bonds import BondYear, CreditYear, Ratings, bond_years, next_bonds, with_ladders
from alm.study.state.company import CompanyState, FundState, Market
from alm.study.state.other_assets import joined, next_at_cost, next_cash, next_hedges
from alm.study.state.savings import emptied, next_points, with_euro_shares
from assets.ladders import Journal
from assets.prices import Prices
from esg.scenarios import Scenarios
from liabilities.flows import added


class Period(NamedTuple):
    """What the markets do in it."""

    scenario: Scenarios  # a single one, of two periods or more. Only the first is read
    market: Market  # at its end
    credit: CreditYear | None = None  # on a real path, by asset line


class Lived(NamedTuple):
    state: CompanyState
    accounts: dict[str, dict[str, float]]  # by fund. Its flows are as they were paid
    carried: dict[str, float]  # the company's flows, with interest to the period's end
    worth: float  # of the opening assets at the period's end, with all that they have paid


def main_fund(settings: Settings) -> str:
    """That which holds the shareholders' money: the first that is not ring-fenced."""
    return next((name for name, own in (settings.funds or {}).items() if not own.ring_fenced), settings.fund_names[0])


def year_end(study: General) -> dt.date:
    """The end of the first period."""
    today = study.valuation_date
    if study.first_period < 1:
        return dt.date(today.year, 12, 31)
    return (pd.Timestamp(today) + pd.DateOffset(years=1)).date()


def next_year(study: Basis, opening: Basis, period: Period, ratings: Ratings, rules: Rules | None) -> Lived:
    """`opening` is the `study`, or a later state of it. Results stay in the company: see `main_fund`."""
    opening, end, date = with_euro_shares(opening), Prices(period.scenario, 1), year_end(opening.settings.study)
    funds = {name: opening.of_fund(name) for name in opening.settings.fund_names}
    rows = {name: opening.tables.asset_lines.of_fund(name).rows for name in funds}
    bonds = {
        name: bond_years(own, end, period.credit and period.credit.of_rows(rows[name])) for name, own in funds.items()
    }
    projection, worth = _projected(_company(opening, bonds, rules), period.scenario)
    done = dict(zip(funds, projection.funds, strict=True))
    accounts = {name: _accounts(own, bonds[name]) for name, own in done.items()}

    economy = period.market.economy(study)
    pricer, lines, marks = LegPricer(economy.raw, economy.count, economy.horizon), [], 0.0
    for name, own in done.items():
        a = accounts[name]
        results = sum(each["shareholder_payment"] for each in accounts.values()) * (name == main_fund(study.settings))
        cash = float(own.portfolio.cash[0]) + results + a["final_shareholder_payment"]
        held = [next_cash(funds[name].tables.assets, cash)]
        if not a["wound_up"]:
            held += next_bonds(
                funds[name].tables.assets, bonds[name], own.portfolio.bonds.ladders, end, ratings, date.year
            )
            held += next_at_cost(funds[name], own.portfolio, ratings, date.year)
            if hedges := own.fund.portfolio.hedges:
                held.append(next_hedges(funds[name], hedges, end, pricer))
                marks += held[-1]["market_value"].sum() - a["hedges_market_value"]
        lines += [each.assign(fund=name) if name else each for each in held]

    policies = [_policies(funds[name], own) for name, own in done.items()]
    points, annuities = (pd.concat(tables, ignore_index=True) for tables in zip(*policies, strict=True))
    costs, first = projection.funds[0].fund.book.contracts.costs, opening.settings.study.first_period
    inflation = (1 + costs.inflation) ** first * float(costs.price_index(period.scenario)[1, 0])
    state = CompanyState(
        date=date,
        model_points=points,
        annuities=annuities,
        assets=joined(opening.tables.assets, lines),
        unit_assets=_behind_the_units(study.tables.unit_assets, points),
        funds={name: _fund_state(opening, own, accounts[name]) for name, own in done.items()},
        tax_losses=sum(a["tax_losses"] for a in accounts.values()),
        price_level=opening.tables.overlay.memory.price_level * inflation,
        market=period.market,
        solvency=opening.settings.closing_keys,
    )
    carried: Counter[str] = Counter()
    for own in done.values():
        carried.update({name: amount[0] for name, amount in own.year().flows.carried.items()})
    return Lived(state, accounts, dict(carried), worth + marks)


def _company(opening: Basis, bonds: dict[str, list[BondYear]], rules: Rules | None) -> Company:
    """It outlives the period."""
    short = opening.with_settings(study=opening.settings.study.model_copy(update={"horizon": 2}))
    company = short._replace(economy=replace(short.economy, matches_moments=False)).company(rules)
    funds = (
        replace(own, portfolio=replace(own.portfolio, bonds=with_ladders(own.portfolio.bonds, bonds[own.name])))
        for own in company.funds
    )
    return replace(company, funds=tuple(funds))


def _projected(company: Company, scenario: Scenarios) -> tuple[Projection, float]:
    """After its first period; and what its opening assets are then worth."""
    projection = Projection([company], [scenario], np.ones(1))
    opening = sum(own.portfolio.market_value()[0] + own.fund.opening.unit_reserve for own in projection.funds)
    for ladder in (each for own in projection.funds for each in own.portfolio.bonds.ladders):
        ladder.journal = Journal([], [])
    projection.advance(1)
    gains = sum(added(own.accounts, ("trading_gain", "hedge_gain"))[0] for own in projection.funds)
    return projection, float((opening + gains) / scenario.deflator[0, 1])


def _accounts(fund: FundProjection, bonds: list[BondYear]) -> dict[str, float]:
    a, defaults = (
        {name: float(np.ravel(amount)[0]) for name, amount in fund.accounts.items()},
        sum(b.defaults for b in bonds),
    )
    return a | {"bond_income": a["bond_income"] + defaults, "default_losses": a["default_losses"] + defaults}


def _policies(basis: Basis, fund: FundProjection) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The model points and the annuities that are still in force. A fund that has none keeps an empty row."""
    points, is_due = next_points(basis, fund), (basis.tables.model_points["term"] <= 1).to_numpy()
    whole_years = basis.settings.study.model_copy(update={"years": "anniversary"})
    bought = bought_annuities(basis.with_settings(study=whole_years), points[is_due]).assign(is_converted=True)
    annuities = pd.concat([next_annuities(basis, fund), bought], ignore_index=True)
    amounts = points.filter(["policies", "reserve", "unit_reserve", "premium"]).to_numpy()
    in_force = points[~is_due & amounts.any(axis=1)]
    if len(in_force) or len(annuities):
        return in_force, annuities
    return emptied(points[:1], np.full(len(points[:1]), True)), basis.tables.annuities[:1].assign(
        annuity=0.0, policies=0.0, reserve=np.nan, is_converted=False
    )


def _fund_state(opening: Basis, fund: FundProjection, a: dict[str, float]) -> FundState:
    settings, policies, is_open = opening.settings.of_fund(fund.fund.name), fund.policies, 1 - a["wound_up"]
    held = {"ppb": fund.sharing.ppb.amounts[:, 0].tolist(), "legal_debit": -a["legal_debit"] or None}
    held |= {"capitalisation": a["capitalisation_reserve"] * is_open, "pre": a["pre"] * is_open}
    has_savings = a["reserve"] - a.get("annuity_reserve", 0) > 0
    carried = Carried(
        a["carried_loss"] * is_open,
        a.get("conversion_result", 0.0) * is_open,
        float(np.ravel(policies.conversion_gain)[0]),
        None if has_savings else float(policies.mean_credited_rate[0]),
    )
    long_rate = float(fund.market.blocks[0].zero_rates(settings.expected_rate.maturity)[0, 0])
    weights = tuple(map(float, opening.tables.weights_of(fund.fund.name)))
    return FundState(
        settings.reserves.model_copy(update=held), carried, weights, [*settings.expected_rate.history, long_rate]
    )


def _behind_the_units(lines: pd.DataFrame | None, points: pd.DataFrame) -> pd.DataFrame | None:
    """The study's lines, each class of each fund scaled to what the units now hold of it."""
    if lines is None or not (units := numbers(points, "unit_reserve", 0)).any():
        return None
    shares = {name: numbers(points, f"unit_{name}_share", 0) for name in ("equity", "bond", "property")}
    shares["cash"] = np.maximum(1 - sum(shares.values()), 0)
    classes, funds, factors = lines["kind"].map(CLASS_OF), words(lines, "fund"), np.ones(len(lines))
    for fund in funds.unique():
        held = units * ((words(points, "fund") == fund) | (not fund)).to_numpy()
        for name, share in shares.items():
            rows = ((funds == fund) & (classes == name)).to_numpy()
            if value := lines["market_value"][rows].sum():
                factors[rows] = held @ share / value
    factors *= units.sum() / (lines["market_value"] @ factors or 1)
    amounts = [name for name in ("market_value", "book_value", "nominal") if name in lines]
    scaled = lines.assign(**{name: lines[name] * factors for name in amounts})[factors > 0]
    return scaled.reset_index(drop=True) if len(scaled) else None
