"""Turns one fund's policies and product terms into the book that the engine works on."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from alm.inputs.policy_arrays import Policies, annuities_of
from alm.inputs.tables import Overlay, Tables
from alm.projection.management import Rules
from alm.projection.rule_guards import GuardedLapse
from alm.settings import Settings
from alm.settings.fund import CorridorParameters, Expenses
from alm.settings.products import Commission, ProductSettings, Switch
from esg.arrays import Indices
from liabilities.annuities import GivenAnnuities
from liabilities.annuity_schedules import AnnuityBasis
from liabilities.book import PolicyBook
from liabilities.contracts import Contracts
from liabilities.decrements import Decrements, ExitShock
from liabilities.lapses import NAMED_LAWS, NO_CORRIDOR, Corridor
from liabilities.model_points import PointTerms
from liabilities.periods import Periods
from liabilities.pools import Alike, Pools
from liabilities.products import Charges, Conversion, Costs, Premiums, Product, Switches

_NO_TERMS = ProductSettings()


def policy_book(fund: str, policies: Policies, settings: Settings, tables: Tables, rules: Rules) -> PolicyBook:
    """`settings` are the fund's, and `tables` the company's. Each step is taken only if what it reads has changed."""
    (points, units, premiums, names, rows), overlay, study = policies, tables.overlay, settings.study
    reuse, fold, count = tables.parts.of(fund).get, settings.compute.fold, points.age.size
    products = reuse(_products, names, settings, overlay.paid_up, list(tables.pricing))
    periods, lapses = Periods(study.horizon, study.first_period, study.flows == "mid-year"), tables.lapses_of(names)
    own_law = None if rules.dynamic_lapse is None else GuardedLapse(rules.dynamic_lapse)
    on_savers, on_annuitants = (_shock_on(overlay.exits, own) for own in np.split(rows, [count]))

    last_seniority = max((each.total.shape[1] for each in lapses), default=1) - 1
    alike = reuse(Alike.of, PointTerms.of(points, units, premiums), last_seniority, fold)
    chosen = on_savers.chosen if on_savers and not on_savers.chosen.all() else None
    pools = reuse(Pools, points, units, premiums, alike, products, own_law is not None, chosen)
    on_pools = on_savers and on_savers.of_rows(pools.rows)
    exits = reuse(Decrements, pools.terms, lapses, list(tables.mortality.values()), periods, on_pools)
    contracts = reuse(Contracts, pools, exits, _costs(settings.expenses, overlay), periods, fold)
    annuities = None
    if rows.size > count or any(product.converted_share for product in products):
        shock = on_annuitants if on_annuitants and on_annuitants.moves_deaths else None
        annuities = reuse(GivenAnnuities, annuity_basis(tables, names, fund), periods, shock)
    return reuse(PolicyBook, contracts, annuities, own_law)


def annuity_basis(tables: Tables, products: list[str], fund: str = "") -> AnnuityBasis:
    assert tables.annuitants
    terms = tables.annuities, tables.rows_of(fund)[1], products, list(tables.pricing)
    return AnnuityBasis(tables.parts.of(fund).get(annuities_of, *terms), tables.annuitants, [*tables.pricing.values()])


def _shock_on(shock: ExitShock | None, rows: Indices) -> ExitShock | None:
    """None if it chooses none of these policies."""
    return own if shock and (own := shock.of_rows(rows)).chosen.any() else None


def _costs(stated: Expenses, overlay: Overlay) -> Costs:
    extra = overlay.inflation
    inflation = (
        (1 + (stated.real_growth or 0)) * (1 + extra) - 1 if stated.inflation == "index" else stated.inflation + extra
    )
    shares = stated.fixed_share or 0.0, stated.indexed_share or 0.0
    return Costs(inflation, overlay.expenses, stated.are_indexed, *shares, extra)


def _products(names: list[str], settings: Settings, paid_up: float, pricing: list[str]) -> tuple[Product, ...]:
    """`paid_up` is a factor on their paid-up rates."""
    sections = settings.profit_sharing, settings.crediting, settings.expenses, settings.tax, settings.lapse
    fund_wide = {key: value for section in sections for key, value in section}
    own = (settings.products.get(name, _NO_TERMS) for name in names)
    return tuple(_product(name, each, fund_wide, paid_up, pricing) for name, each in zip(names, own, strict=True))


def _product(name: str, own: ProductSettings, fund_wide: dict[str, Any], factor: float, pricing: list[str]) -> Product:
    terms: dict[str, Any] = {key: fund_wide.get(key) if value is None else value for key, value in own}
    commission, paid_up = own.commission or Commission(), min((own.paid_up_rate or 0) * factor, 1)
    on_flows = {each.name: terms[each.name] or 0.0 for each in fields(Charges) if each.name in terms}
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
        corridor=_corridor(terms["dynamic"]),
        partial_corridor=_corridor(terms["dynamic_partial"]),
        exit_share=terms["exit_share"],
        bonus=tuple(sorted((share, rate) for share, rate in own.bonus or ())),
        charges=Charges(commission.premiums, commission.euros, commission.units, **on_flows),
        premiums=Premiums(own.premium_growth or 0.0, paid_up, own.free_premium_rate or 0.0),
        switches=_switches(own.switch or Switch()),
        conversion=_conversion(own, pricing),
    )


def _corridor(law: str | CorridorParameters | None) -> Corridor:
    if isinstance(law, CorridorParameters):
        return Corridor(**law.model_dump())
    return named if isinstance(named := NAMED_LAWS[law or "none"], Corridor) else NO_CORRIDOR


def _switches(stated: Switch) -> Switches:
    switches, mix = Switches(stated.to_units, stated.to_euros, _corridor(stated.dynamic), stated.fee), stated.mix
    if mix is None:
        return switches
    weights = np.array([mix.equity, mix.cash, mix.bonds, mix.property])
    return replace(switches, mix=tuple(weights / weights.sum()))  # against rounding, which would leak


def _conversion(own: ProductSettings, tables: list[str]) -> Conversion | None:
    if (stated := own.conversion) is None or not stated.share:
        return None
    current = tables.index(stated.current_table), stated.current_rate
    guaranteed = current if stated.table is None or stated.rate is None else (tables.index(stated.table), stated.rate)
    return Conversion(stated.share, stated.fee, guaranteed, current)
