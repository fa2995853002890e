"""One fund's asset table and investment rules, as the portfolio that its projection opens with."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.column_names import ASSET_KINDS, DEBT, HEDGES
from alm.settings.credit import CreditGroupSettings
from alm.settings.investment import Investment, Purchase, SaleRank
from alm.study.debt import debt_of, numbers, words
from alm.study.hedges import LegPricer, income_yield, opening_hedges
from assets import fixed_income
from assets.at_cost import CostLines, ImpairmentRule
from assets.ladders import Ladder
from assets.portfolio import OpeningPortfolio
from assets.prices import RolledBond, Underlying
from assets.sales import SaleOrder, SaleStage
from esg.arrays import Array

_DIGITS = 12  # to which two lines must have the same proportions, to be added up


def opening_portfolio(settings: Settings, tables: Tables, pricer: LegPricer, fee_rate: float) -> OpeningPortfolio:
    assets, rule = tables.assets, settings.impairment
    equity, property_ = (_merged(settings, _cost_rows(settings, assets, kind)) for kind in ("equity", "property"))
    return OpeningPortfolio(
        bonds=_bonds(settings, tables),
        equity=replace(equity[0], order=_order(settings.investment, equity[1])),
        property=replace(property_[0], order=_order(settings.investment, property_[1])),
        cash=float(assets["market_value"].to_numpy()[(assets["kind"] == "cash").to_numpy()].sum()),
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
    ends = [
        numbers(assets, "maturity")[assets["kind"].isin(DEBT)],
        (numbers(assets, "expiry") + np.ceil(numbers(assets, "tenor", 0)))[assets["kind"].isin(HEDGES)],
    ]
    last = np.concatenate(ends).max(initial=0) + (1 - settings.study.first_period)
    rolled = numbers(assets, "duration")[assets["kind"] == "bond_fund"].max(initial=1)
    return max(int(np.ceil(max(last, rolled))), *(each.maturity for own in funds for each in own.bought))


def _bonds(settings: Settings, tables: Tables) -> fixed_income.OpeningBonds:
    investment, groups = settings.investment, settings.credit.groups if settings.credit else {}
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
    ranks = [_rank(investment, kind=kind, group=group) for kind, group in keys]

    bought = {RolledBond(each.group or "", each.maturity) for each in purchases if each.kind == "bond_fund"}
    funds, lines_bought = None, {}
    if rows := [
        *_cost_rows(settings, tables.assets, "bond_fund"),
        *(_new_line(investment, each) for each in sorted(bought)),
    ]:
        funds, fund_ranks, is_new = _merged(settings, rows)
        lines_bought = {
            funds.underlyings[funds.follows[line]]: len(keys) + int(line) for line in np.flatnonzero(is_new)
        }
        ranks += fund_ranks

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
        order=_order(investment, ranks),
    )


class _Line(NamedTuple):
    follows: Underlying
    income_rate: float
    rank: int
    is_new: bool = False  # it holds nothing yet, and takes purchases
    amounts: tuple[float, float, float] = (0.0, 0.0, 0.0)  # market value, book value and provision


def _cost_rows(settings: Settings, assets: pd.DataFrame, kind: str) -> list[_Line]:
    """Equity and property always have a line, for what the fund may buy."""
    investment, own = settings.investment, assets[assets["kind"] == kind]
    provisions = numbers(own, "impairment", 0) * bool(settings.impairment)
    amounts = zip(own["market_value"], own["book_value"], provisions, strict=True)
    lines = []
    if kind == "bond_fund":
        terms = zip(
            own["id"], words(own, "credit_group"), numbers(own, "duration"), numbers(own, "coupon", 0), strict=True
        )
        for (name, group, duration, paid), held in zip(terms, amounts, strict=True):
            lines.append(
                _Line(
                    RolledBond(group, duration), paid, _rank(investment, kind=kind, group=group, id=name), False, held
                )
            )
        return lines
    for name, stated, held in (
        zip(own["id"], words(own, "index"), amounts, strict=True) if len(own) else [("", "", (0, 0, 0))]
    ):
        index = stated or kind
        rank = _rank(investment, kind=kind, index=index, id=name)
        lines.append(_Line(index, income_yield(settings, index, kind), rank, False, held))
    return lines


def _new_line(investment: Investment, fund: RolledBond) -> _Line:
    return _Line(fund, 0.0, _rank(investment, kind="bond_fund", group=fund.group), is_new=True)


def _merged(settings: Settings, lines: list[_Line]) -> tuple[CostLines, list[int], list[bool]]:
    """With each merged line's rank, and whether it is new.

    A line's own gain matters only to impairment and to an order of sales. Without them, only totals do.
    """
    is_apart = bool(settings.impairment or settings.investment.sale_order)
    sums: dict[tuple[Any, ...], Array] = {}
    for *terms, (value, book, provision) in lines:
        shape = (book / value, provision / value) if value else (np.inf, provision / book if book else np.inf)
        key = (*terms, *(round(each, _DIGITS) for each in shape if is_apart))
        sums[key] = sums.get(key, 0) + np.array([value, book, provision], dtype=float)
    keys = sorted(sums)
    underlyings = tuple(dict.fromkeys(key[0] for key in keys))
    market, book, provision = np.array([sums[key] for key in keys]).T
    follows, rates = np.array([underlyings.index(key[0]) for key in keys]), np.array([key[1] for key in keys])
    return (
        CostLines(underlyings, follows, market, book, provision, rates),
        [key[2] for key in keys],
        [key[3] for key in keys],
    )


def _rank(investment: Investment, **terms: str) -> int:
    """That of the first entry of the order of sales whose keys are all met; after them all, if there is none."""

    def takes(entry: SaleRank) -> bool:
        return all(value in (None, terms.get(key)) for key, value in entry if key != "first")

    entries = investment.sale_order or []
    return next((rank for rank, entry in enumerate(entries) if takes(entry)), len(entries))


def _order(investment: Investment, ranks: list[int]) -> SaleOrder:
    firsts = [*(entry.first for entry in investment.sale_order or []), None]
    stages = tuple(SaleStage(np.flatnonzero(np.equal(ranks, rank)), firsts[rank]) for rank in sorted(set(ranks)))
    return stages if len(stages) > 1 or stages[0].first else ()
