"""One fund's asset table and investment rules, as the portfolio that its projection opens with."""

import numpy as np

from alm.inputs.asset_lines import numbers, words
from alm.inputs.driver_keys import stated_groups
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.column_names import ASSET_KINDS, DEBT, HEDGES
from alm.settings.credit import CreditGroupSettings
from alm.settings.investment import Purchase
from alm.study.cost_lines import bond_funds, indexed_lines
from alm.study.debt import debt_of
from alm.study.hedges import LegPricer, opening_hedges
from alm.study.sale_ranks import rank_of, sale_order
from assets import fixed_income
from assets.at_cost import ImpairmentRule
from assets.ladders import Ladder
from assets.portfolio import OpeningPortfolio
from assets.prices import RolledBond


def opening_portfolio(settings: Settings, tables: Tables, pricer: LegPricer, fee_rate: float) -> OpeningPortfolio:
    assets, rule = tables.assets, settings.impairment
    return OpeningPortfolio(
        bonds=_bonds(settings, tables),
        equity=indexed_lines(settings, assets, "equity"),
        property=indexed_lines(settings, assets, "property"),
        cash=float(tables.class_values()["cash"]),
        fee_rate=fee_rate,
        impairment=ImpairmentRule(rule.threshold, rule.test == "two-year-ends") if rule else None,
        hedges=opening_hedges(settings, tables, pricer),
    )


def is_plain(settings: Settings, tables: Tables) -> bool:
    """Whether the company has only yearly fixed-rate bonds without credit risk, one equity, one property and cash."""
    assets, funds = tables.assets, [settings.of_fund(name).investment for name in settings.fund_names]
    return not (
        settings.impairment
        or not assets["kind"].isin(ASSET_KINDS).all()
        or (numbers(assets, "frequency", 1) > 1).any()
        or any((words(assets, column) != "").any() for column in ("credit_group", "index"))
        or any(own.purchases or own.target_duration or own.sale_order or own.sell_bonds for own in funds)
    )


def longest_held(settings: Settings, tables: Tables) -> int:
    """In periods: the last payment of any line, or the maturity of any purchase."""
    assets, funds = tables.assets, [settings.of_fund(name).investment for name in settings.fund_names]
    kind = assets["kind"].to_numpy(dtype=str)
    ends = [
        numbers(assets, "maturity")[np.isin(kind, DEBT)],
        (numbers(assets, "expiry") + np.ceil(numbers(assets, "tenor", 0)))[np.isin(kind, HEDGES)],
    ]
    last = np.concatenate(ends).max(initial=0) + (1 - settings.study.first_period)
    rolled = numbers(assets, "duration")[kind == "bond_fund"].max(initial=1)
    return max(int(np.ceil(max(last, rolled))), *(each.maturity for own in funds for each in own.bought))


def _bonds(settings: Settings, tables: Tables) -> fixed_income.OpeningBonds:
    investment, groups = settings.investment, stated_groups(settings)
    purchases = investment.bought

    def empty(kind: str, group: str) -> Ladder:
        return Ladder(kind=kind, group=group, recovery=groups.get(group, CreditGroupSettings()).recovery)

    ladders: dict[tuple[str, str], Ladder] = {
        (each.kind, each.group or ""): empty(each.kind, each.group or "") for each in purchases if each.kind in DEBT
    }
    for _, kind, group, lines in debt_of(tables):
        held = Ladder.of(lines, tables.curve, settings.study.first_period)
        ladders[kind, group] = ladders.get((kind, group), empty(kind, group)).plus(held)
    keys = sorted(ladders) or [("bond", "")]
    ranks = [rank_of(investment, kind=kind, group=group) for kind, group in keys]

    funds, terms = bond_funds(settings, tables.assets)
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
        funds=funds,
        target_duration=target,
        order=sale_order(investment, ranks),
    )
