"""Warnings about keys that change no figure, because the study has nothing for them to act on."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import pandas as pd

from alm.errors import Problem, spelling_remedy
from alm.inputs.asset_lines import followed_indices
from alm.inputs.tables import Tables
from alm.inputs.unit_linked import entering_units
from alm.settings import Settings
from alm.settings.consistency import fund_prefix
from alm.settings.products import ProductSettings
from alm.study.planned_premiums import as_planned

_NEEDS = {
    "has no savings": (
        "bonus",
        "commission.euros",
        "conversion",
        "dynamic_partial",
        "exit_share",
        "per_exit",
        "switch",
    ),
    "has no scheduled premium": ("premium_growth", "paid_up_rate", "per_premium"),
    "has no premium": ("commission.premiums", "rate_of_premiums"),
    "has no units": ("commission.units", "fund_charge", "switch.to_euros"),
    "puts no premium or switch into units": ("switch.mix",),
    "has no switch": ("switch.fee",),
}
"""The keys of a product that do nothing if it…"""
_IN_EUROS = ("per_policy", "per_premium", "per_exit")
_REMOVE = "Remove it, or check the product's rows"


def idle_keys(settings: Settings, tables: Tables) -> Iterator[Problem]:
    stated, (settings, points) = settings.products, as_planned(settings, tables)
    products = {*points["product"].unique(), *tables.annuities["product"].unique()}
    for name, keys in sorted(settings.products.items()):
        if name in products:
            yield from _of_product(name, keys, points)
        elif name in stated:
            kinds = "model point" + " or annuity" * (not tables.annuities.empty)
            message = f"no {kinds} has this product, so its keys do nothing"
            yield Problem(f"key products.{name}", message, spelling_remedy(name, products))

    scheduled = "premium" in points and points["premium"].any()
    free = any(keys.free_premium_rate for keys in settings.products.values())
    for key, acts in (("per_premium", scheduled), ("rate_of_premiums", scheduled or free)):
        if getattr(settings.expenses, key) and not acts:
            yield _idle(f"expenses.{key}", "no model point has a premium", "Remove it, or add the column premium")
    mixes = [keys.switch.mix for keys in settings.products.values() if keys.switch and keys.switch.mix]
    if settings.units and not (points.filter(["unit_bond_share"]).any(axis=None) or any(mix.bonds for mix in mixes)):
        yield _idle("units", "no units hold bonds", "Remove it, or add the column unit_bond_share")
    if settings.mortality.annuitants and tables.annuitants is None:
        yield _idle("mortality.annuitants", "there is no annuity or conversion", "Remove it, or give data.annuities")
    yield from _of_indexed_costs(settings)
    yield from _of_yields(settings, tables.assets)

    if settings.study.flows == "year-end":
        shares: dict[str, Any] = {"crediting.": settings.crediting}
        shares |= {f"products.{n}.": keys for n, keys in settings.products.items()}
        shares |= {f"funds.{n}.crediting.": fund.crediting for n, fund in (settings.funds or {}).items()}
        for prefix in (prefix for prefix, keys in shares.items() if _value(keys, "exit_share")):
            reason = "those who leave at a year end earn the whole year's rate"
            yield _idle(f"{prefix}exit_share", reason, 'Remove it, or set study.flows = "mid-year"')
    for name in settings.fund_names:
        if (fund := settings.of_fund(name)).reserves.legal_debit and not fund.profit_sharing.legal_minimum:
            yield _idle(f"{fund_prefix(name)}reserves.legal_debit", "the legal minimum does not apply", "Remove it")


def _of_indexed_costs(settings: Settings) -> Iterator[Problem]:
    expenses = settings.expenses
    if not expenses.are_indexed:
        if expenses.real_growth:
            remedy = 'Remove it, or set expenses.inflation = "index"'
            yield _idle("expenses.real_growth", "costs do not follow the price index", remedy)
    elif not any(getattr(keys, cost) for keys in (expenses, *settings.products.values()) for cost in _IN_EUROS):
        yield _idle("expenses.inflation", "no cost is in euros", "Remove it, or give expenses.per_policy")


def _of_yields(settings: Settings, assets: pd.DataFrame) -> Iterator[Problem]:
    """The yield of a kind serves the lines whose index has none of its own."""
    indices = settings.scenarios.indices or {}
    if not (own := {name for name, keys in indices.items() if keys.income_yield is not None}):
        return
    for kind, key in (("equity", "dividend_yield"), ("property", "rent_yield")):
        followed = followed_indices(assets)[assets["kind"] == kind]
        if key in settings.investment.model_fields_set and len(followed) and set(followed) <= own:
            yield _idle(f"investment.{key}", f"the index of every {kind} line has its own income_yield", "Remove it")


def _of_product(name: str, keys: ProductSettings, points: pd.DataFrame) -> Iterator[Problem]:
    stated = [key for needing in _NEEDS.values() for key in needing if _value(keys, key)]
    if not (stated or keys.boundary):
        return
    rows = points.filter(["product", "premium", "premium_unit_share", "unit_reserve"])[points["product"] == name]
    scheduled, entering = rows.filter(["premium"]).any(axis=None), entering_units(rows, {name: keys}).any()
    paying, units = scheduled or keys.free_premium_rate, entering or rows.filter(["unit_reserve"]).any(axis=None)
    switches = keys.switch and (keys.switch.buys_units or keys.switch.to_euros)
    for (lack, needing), has in zip(
        _NEEDS.items(), (len(rows), scheduled, paying, units, entering, switches), strict=True
    ):
        for key in () if has else (key for key in needing if key in stated):
            yield _idle(f"products.{name}.{key}", f"the product {lack}", _REMOVE)
    if keys.boundary in ("scheduled", "all") and not paying:
        remedy = 'Give its rows a premium, or set it to "none"'
        yield _idle(f"products.{name}.boundary", "the product has no premium", remedy)
    if keys.bonus and keys.bonus[0][0] > 0 and len(rows) and not units:
        yield _idle(f"products.{name}.bonus", "the product has no units", _REMOVE)


def _value(section: Any, key: str) -> Any:
    return reduce(lambda table, name: table and getattr(table, name), key.split("."), section)


def _idle(key: str, reason: str, remedy: str) -> Problem:
    return Problem(f"key {key}", f"it does nothing, since {reason}", remedy)
