"""One fund's asset table and investment rules, as the portfolio that its projection opens with."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import AssetLines
from alm.inputs.curve import RiskFree
from alm.inputs.driver_keys import stated_groups
from alm.inputs.market_data import MarketData
from alm.inputs.reuse import Parts
from alm.inputs.tables import Tables, values_by_class
from alm.settings import Settings
from alm.settings.column_names import ASSET_KINDS, DEBT, HEDGES
from alm.settings.credit import CreditGroupSettings
from alm.settings.investment import Purchase
from alm.study.cost_lines import bond_funds, indexed_lines
from alm.study.debt import debt_among
from alm.study.hedges import LegPricer, opening_hedges
from alm.study.sale_ranks import rank_of, sale_order
from assets import fixed_income
from assets.at_cost import ImpairmentRule
from assets.ladders import Ladder
from assets.portfolio import OpeningPortfolio
from assets.prices import RolledBond


def opening_portfolio(
    fund: str, settings: Settings, tables: Tables, pricer: LegPricer, fee_rate: float
) -> OpeningPortfolio:
    """`settings` are the fund's, and `tables` the company's."""
    parts, lines = tables.parts.of(fund), tables.asset_lines
    held = parts.get(_without_hedges, tables.parts, fund, settings, tables.assets, tables.risk_free, tables.market)
    return replace(held, fee_rate=fee_rate, hedges=opening_hedges(settings, lines.of_fund(fund), pricer, parts))


def is_plain(settings: Settings, tables: Tables) -> bool:
    """Whether the company has only yearly fixed-rate bonds without credit risk, one equity, one property and cash."""
    lines, funds = tables.asset_lines, [settings.of_fund(name).investment for name in settings.fund_names]
    return not (
        settings.impairment
        or not lines.are(*ASSET_KINDS).all()
        or (lines.numbers("frequency", 1) > 1).any()
        or any((lines.words(column) != "").any() for column in ("credit_group", "index"))
        or any(own.purchases or own.target_duration or own.sale_order or own.sell_bonds for own in funds)
    )


def longest_held(settings: Settings, tables: Tables) -> int:
    """In periods: the last payment of any line, or the maturity of any purchase."""
    lines, funds = tables.asset_lines, [settings.of_fund(name).investment for name in settings.fund_names]
    ends = [
        lines.numbers("maturity")[lines.are(*DEBT)],
        (lines.numbers("expiry") + np.ceil(lines.numbers("tenor", 0)))[lines.are(*HEDGES)],
    ]
    last = np.concatenate(ends).max(initial=0) + (1 - settings.study.first_period)
    rolled = lines.numbers("duration")[lines.are("bond_fund")].max(initial=1)
    return max(int(np.ceil(max(last, rolled))), *(each.maturity for own in funds for each in own.bought))


def _without_hedges(
    parts: Parts, fund: str, settings: Settings, assets: pd.DataFrame, risk_free: RiskFree, market: MarketData
) -> OpeningPortfolio:
    lines, rule = parts.get(AssetLines, assets).of_fund(fund), settings.impairment
    return OpeningPortfolio(
        bonds=_bonds(parts.of(fund), settings, lines, risk_free, market),
        equity=indexed_lines(settings, lines, "equity").lines,
        property=indexed_lines(settings, lines, "property").lines,
        cash=float(values_by_class(lines)[ASSET_KINDS.index("cash")]),
        fee_rate=0.0,
        impairment=ImpairmentRule(rule.threshold, rule.test == "two-year-ends") if rule else None,
    )


def _bonds(
    parts: Parts, settings: Settings, assets: AssetLines, risk_free: RiskFree, market: MarketData
) -> fixed_income.OpeningBonds:
    investment, groups = settings.investment, stated_groups(settings)
    purchases = investment.bought

    def empty(kind: str, group: str) -> Ladder:
        return Ladder(kind=kind, group=group, recovery=groups.get(group, CreditGroupSettings()).recovery)

    ladders: dict[tuple[str, str], Ladder] = {
        (each.kind, each.group or ""): empty(each.kind, each.group or "") for each in purchases if each.kind in DEBT
    }
    for _, kind, group, lines in debt_among(assets, risk_free, market):
        own = parts.of(f"{kind} {group} {lines.frequency}")
        held = own.get(Ladder.of, lines, risk_free.curve, settings.study.first_period)
        ladders[kind, group] = ladders.get((kind, group), empty(kind, group)).plus(held)
    keys = sorted(ladders) or [("bond", "")]
    ranks = [rank_of(investment, kind=kind, group=group) for kind, group in keys]

    funds = bond_funds(settings, assets)
    terms = funds.terms if funds else []
    lines_bought = {each.follows: len(keys) + line for line, each in enumerate(terms) if each.takes_purchases}
    ranks += [each.rank for each in terms]

    def row_of(each: Purchase) -> int:
        group = each.group or ""
        return keys.index((each.kind, group)) if each.kind in DEBT else lines_bought[RolledBond(group, each.maturity)]

    target = investment.target_duration
    return fixed_income.OpeningBonds(
        ladders=tuple(ladders.get(key, Ladder()) for key in keys),
        purchases=tuple(
            fixed_income.Purchase(row_of(each), each.maturity, each.weight, each.is_long(target)) for each in purchases
        ),
        funds=funds.lines if funds else None,
        target_duration=target,
        order=sale_order(investment, ranks),
    )
