"""Warnings about bond prices, credit groups, impairment and the rules of investment."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm.errors import Problem
from alm.inputs.asset_lines import numbers, words
from alm.inputs.sale_order import idle_sale_ranks
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.settings.column_names import AT_COST, DEBT
from alm.settings.purchases import investment_key, stating
from alm.study.debt import price_ratios

_USUAL_PRICE_RATIO = (0.5, 1.25)  # of a bond's market value to the risk-free value of its flows
_USUAL_GAP = 0.03  # between a bond's market value and its value on a curve that should suit it
_USUAL_YEARLY_GAP = 0.015
_HIGH_THRESHOLD = 0.5


def portfolio_doubts(settings: Settings, tables: Tables) -> Iterator[Problem]:
    yield from _impairment(settings, tables.assets)
    if tables.market.spreads:
        yield from _without_credit(settings, tables.assets)
    yield from idle_sale_ranks(settings, tables.assets)
    for key, funds in stating(settings, "purchases").items():
        has_target = any(own.target_duration for own in funds.values())
        if not has_target and any(each.basket for own in funds.values() for each in own.bought):
            remedy = "Remove the baskets, or give investment.target_duration"
            yield Problem(f"key {key}", "its baskets do nothing, since there is no target duration", remedy)


def price_doubts(settings: Settings, tables: Tables) -> Iterator[Problem]:
    assets, ratios = tables.assets, price_ratios(tables, settings.study.first_period)
    grouped, linker = (words(assets, "credit_group") != "").to_numpy(), (assets["kind"] == "linker").to_numpy()
    extreme = (ratios < _USUAL_PRICE_RATIO[0]) | (ratios > _USUAL_PRICE_RATIO[1])
    far = extreme | (abs(ratios - 1) > np.fmax(_USUAL_GAP, _USUAL_YEARLY_GAP * assets["maturity"].to_numpy()))
    for odd, value, causes in (
        (extreme & ~grouped & ~linker, "risk-free value", "nominal, coupon and maturity"),
        (far & grouped & ~linker, "value on its credit group's curve", "its group, nominal, coupon and maturity"),
        (far & linker, "indexed value", "its index ratio, and that its nominal is real and its value indexed"),
    ):
        if odd.any():
            yield Problem(
                f"data.assets, id {assets['id'].iloc[odd.argmax()]}",
                f"its market value is {ratios[odd][0]:.0%} of its flows' {value} (such bonds: {odd.sum()})",
                f"Check {causes}: the flows are scaled to the market value",
            )


def _impairment(settings: Settings, assets: pd.DataFrame) -> Iterator[Problem]:
    if settings.impairment is None and "impairment" not in assets:
        return
    lines = assets[assets["kind"].isin(AT_COST)]
    provision = numbers(lines, "impairment", 0)
    if (rule := settings.impairment) is None:
        message = "its provision is not projected, since the study has no [impairment]"
        yield from _of_lines(lines[provision > 0], message, "Add that section, or remove the column")
        return
    bought = [settings.of_fund(name).investment for name in settings.fund_names]
    if lines.empty and not any(
        any(getattr(own.allocation, kind, 0) for kind in ("equity", "property"))
        or any(each.kind == "bond_fund" for each in own.bought)
        for own in bought
    ):
        yield Problem("key impairment", "it does nothing, since no equity, property or bond fund is held", "Remove it")
    value, book = lines["market_value"], lines["book_value"]
    message = f"it is worth less than {1 - rule.threshold:.0%} of its cost, and has no provision for impairment"
    remedy = "Give it in the column impairment, and the book value net of it; or the projection bears the loss"
    yield from _of_lines(lines[(provision == 0) & (value < (1 - rule.threshold) * book)], message, remedy)
    message = "its book value is above its market value by about its provision, as if that had not been deducted"
    gross = (provision > 0) & ((book - value - provision).abs() < 0.1 * provision)
    yield from _of_lines(lines[gross], message, "Give the book value net of the provision")
    message = "its provision is not its cost less its market value, and the first year's income takes the difference"
    remedy = "If that is not meant, give the provision and the book value as they would be at today's price"
    stale = (provision > 0) & ~gross & ((book - value).clip(lower=-provision).abs() > _USUAL_GAP * (book + provision))
    yield from _of_lines(lines[stale], message, remedy)
    if rule.threshold > _HIGH_THRESHOLD:
        message = f"a line is impaired only once it has lost {rule.threshold:.0%} of its cost"
        yield Problem("key impairment.threshold", message, "It is the loss, and not what is left: 20% is written 0.2")


def _without_credit(settings: Settings, assets: pd.DataFrame) -> Iterator[Problem]:
    lines = assets[assets["kind"].isin([*DEBT, "bond_fund"])]
    lines = lines.reindex(columns=["id", "fund", "credit_group", "market_value"], fill_value="")
    bare = lines["credit_group"] == ""
    message = "it has no credit group, so it earns no spread and never defaults, though the study has spreads"
    remedy = "Fill in its column credit_group. To confirm that it has no credit risk, give it a group whose spread is 0"
    yield from _of_lines(lines[bare], message, remedy)
    keys = []
    for name in settings.fund_names:
        own = settings.of_fund(name).investment
        if (~bare & (lines["fund"] == name)).any() and not any(each.group for each in own.bought):
            keys.append(investment_key(settings, name, "purchases" if own.purchases else "purchase_maturities"))
    for key in dict.fromkeys(keys):
        message = "new bonds have no credit group, so the fund's credit risk runs off as its bonds are redeemed"
        example = '{ group = "A", maturity = 10, weight = 1 }'
        yield Problem(f"key {key}", message, f"List them in investment.purchases, as {example}")


def _of_lines(lines: pd.DataFrame, message: str, remedy: str) -> Iterator[Problem]:
    if len(lines):
        extent = f" (such lines: {len(lines):,}, worth {lines['market_value'].sum():,.0f})"
        yield Problem(f"data.assets, id {lines['id'].iloc[0]}", message + extent, remedy)
