"""Turns validated settings and tables into the arrays and objects that the engine works on."""

from dataclasses import fields
from typing import Any

import numpy as np

from alm.inputs.tables import Tables
from alm.projection.fund import Fund, OpeningBalance, SharingTerms
from alm.projection.management import CreditingOrder, FollowExpectedRate, Management, Rules, TargetAllocation
from alm.projection.rule_guards import GuardedAllocation, GuardedCrediting, GuardedLapse, GuardedTarget
from alm.settings import Settings
from alm.settings.products import ProductSettings
from assets.bonds import Ladder
from assets.indexed import IndexedClass
from assets.portfolio import OpeningPortfolio
from esg.scenarios import ScenarioSource
from liabilities.book import PolicyBook
from liabilities.expected_rate import ExpectedRate
from liabilities.lapses import NAMED_LAWS, Corridor
from liabilities.model_points import UnitTerms
from liabilities.ppb import opening_vintages
from liabilities.products import Costs, Product
from liabilities.units import UnitBook


def assemble(settings: Settings, tables: Tables, source: ScenarioSource, rules: Rules) -> Fund:
    expectation, book, points = settings.expected_rate, _book(settings, tables, rules), tables.model_points
    terms = (points[column.name].to_numpy() for column in fields(UnitTerms))
    return Fund(
        opening=opening_balance(settings, tables),
        portfolio=_portfolio(settings, tables),
        book=book,
        units=UnitBook(book, UnitTerms(*terms)) if "unit_reserve" in points else None,
        expected_rate=ExpectedRate(**expectation.model_dump() | {"history": tuple(expectation.history)}),
        management=_management(settings, tables, rules),
        source=source,
        longest_maturity=longest_maturity(settings, tables),
        realised_share=settings.investment.realised_gains_share,
        sharing=_sharing(settings),
        extra_rate=settings.crediting.extra_rate,
        tax_rate=settings.tax.corporate,
        surrendered=tables.overlay.surrendered,
    )


def longest_maturity(settings: Settings, tables: Tables) -> int:
    """The longest zero-coupon price that any year of the projection reads."""
    last_bond = int(np.ceil(tables.bond_lines().maturity.max(initial=1)))
    return max(last_bond, *settings.investment.purchase_maturities, settings.expected_rate.maturity)


def opening_balance(settings: Settings, tables: Tables) -> OpeningBalance:
    units, paid = float(tables.unit_reserves().sum()), tables.overlay.surrendered
    return OpeningBalance(
        market_value=float(tables.assets["market_value"].sum()) + units - paid,
        book_value=float(tables.assets["book_value"].sum()) + units - paid,
        reserve=float(tables.model_points["reserve"].sum()),
        ppb_vintages=opening_vintages(settings.reserves.ppb),
        capitalisation_reserve=settings.reserves.capitalisation,
        pre=settings.reserves.pre,
        unit_reserve=units,
    )


def _portfolio(settings: Settings, tables: Tables) -> OpeningPortfolio:
    investment, totals = settings.investment, tables.asset_totals()
    market, book = totals["market_value"], totals["book_value"]
    return OpeningPortfolio(
        bonds=Ladder.of(tables.bond_lines(), tables.curve),
        equity=IndexedClass(market["equity"], book["equity"], investment.dividend_yield),
        property=IndexedClass(market["property"], book["property"], investment.rent_yield),
        cash=market["cash"],
        purchase_maturities=tuple(investment.purchase_maturities),
        # Without a euro policy, the assets are the shareholders' alone, and their fees no part of a best estimate.
        fee_rate=settings.expenses.investment_rate * tables.overlay.expenses * tables.model_points["reserve"].any(),
    )


def _sharing(settings: Settings) -> SharingTerms:
    sharing, crediting = settings.profit_sharing, settings.crediting
    return SharingTerms(
        legal_minimum=sharing.legal_minimum,
        target_floor=-np.inf if crediting.target_floor is None else crediting.target_floor,
        ppb_floor=crediting.ppb_floor,
        ppb_ceiling=crediting.ppb_ceiling,
        guarantees_opening_ppb=sharing.opening_ppb == "guaranteed",
    )


def _book(settings: Settings, tables: Tables, rules: Rules) -> PolicyBook:
    (points, names), overlay = tables.policies(), tables.overlay
    products = tuple(_product(name, settings) for name in names)
    decrements = tables.decrements(points, names, settings.study.horizon)
    costs = Costs(settings.expenses.inflation + overlay.inflation, overlay.expenses)
    own_law = None if rules.dynamic_lapse is None else GuardedLapse(rules.dynamic_lapse)
    return PolicyBook(points, products, decrements, costs, settings.compute.fold, own_law)


def _product(name: str, settings: Settings) -> Product:
    fund_wide = {**dict(settings.profit_sharing), **dict(settings.crediting), **dict(settings.expenses)}
    fund_wide |= {**dict(settings.tax), **dict(settings.lapse)}
    own = settings.products.get(name, ProductSettings())
    terms: dict[str, Any] = {key: fund_wide.get(key) if value is None else value for key, value in own}
    law = terms["dynamic"]
    stated = NAMED_LAWS[law] if isinstance(law, str) else Corridor(**law.model_dump())
    return Product(
        name=name,
        profit_share=terms["contractual_share"],
        is_direct=terms["sharing"] == "direct",
        carries_losses=terms["carry_losses"],
        ppb_funds_guarantee=terms["ppb_funds_guarantee"],
        target_spread=own.target_spread or 0.0,
        guarantee_after_end=terms["guarantee_after_end"],
        expense_per_policy=terms["per_policy"],
        expense_rate=None if terms["rate_of_reserve"] == "loading" else terms["rate_of_reserve"],
        social_levies=terms["social_levies"],
        corridor=stated if isinstance(stated, Corridor) else Corridor(-1, 0, 0, 1, 0, 0),
    )


def _management(settings: Settings, tables: Tables, rules: Rules) -> Management:
    crediting, stated = settings.crediting, settings.investment.allocation
    weights = tables.opening_weights() if isinstance(stated, str) else stated.model_dump().values()
    target = FollowExpectedRate(crediting.target_spread)
    allocation = TargetAllocation(tuple(weights), settings.investment.tolerance)
    order = CreditingOrder(crediting.ppb_limit, crediting.gains_limit, crediting.margin_limit, crediting.ppb_floor)
    return Management(
        target if rules.target_rate is None else GuardedTarget(rules.target_rate),
        allocation if rules.allocation is None else GuardedAllocation(rules.allocation),
        order if rules.crediting is None else GuardedCrediting(rules.crediting),
    )
