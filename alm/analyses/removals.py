"""A study with less in its portfolio: without some credit groups, indices or hedges, or without inflation.

Each line keeps its market value, so the assets are worth the same.
"""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from alm.inputs.asset_lines import numbers, words
from alm.settings.column_names import HEDGES
from alm.settings.fund import YearToDate
from alm.settings.investment import Investment, Purchase
from alm.study.basis import Basis
from esg.arrays import Mask

_SPENT = 1e-9  # of the notional


def with_investment(basis: Basis, changes: Callable[[Investment], dict[str, Any]]) -> Basis:
    """Each fund's `[investment]`, and the study's, with the keys that `changes` gives for it."""
    for name in basis.settings.funds or ():
        own = basis.settings.of_fund(name).investment
        basis = basis.with_fund_settings(name, investment=own.model_copy(update=changes(own)))
    own = basis.settings.investment
    return basis.with_settings(investment=own.model_copy(update=changes(own)))


def rows_with(basis: Basis, column: str, names: Collection[str]) -> Mask:
    """Of the assets, which may lack that column."""
    return words(basis.tables.assets, column).isin(list(names)).to_numpy()


def without_groups(basis: Basis, groups: Collection[str]) -> Basis:
    """Their bonds, held or bought, no longer default."""
    basis = _blanked(basis, "credit_group", groups)
    return _with_purchases(basis, lambda each: {"group": None} if each.group in groups else {})


def without_indices(basis: Basis, indices: Collection[str]) -> Basis:
    """Their lines follow the index of their kind, and puts on them are sold."""
    puts = rows_with(basis, "index", indices) & rows_with(basis, "kind", ["put"])
    return _blanked(with_hedges_sold(basis, puts), "index", indices)


def without_inflation(basis: Basis, cost_inflation: float | str) -> Basis:
    """Linkers pay fixed amounts, and puts on inflation are sold. Indexed costs rise at `cost_inflation`."""
    basis = without_indices(basis, ["inflation"])
    assets, linkers = basis.tables.assets.copy(), rows_with(basis, "kind", ["linker"])
    if linkers.any():
        assets.loc[linkers, "nominal"] *= assets.loc[linkers, "index_ratio"]
        assets.loc[linkers, ["kind", "index_ratio"]] = "bond", np.nan
    if (expenses := basis.settings.expenses).are_indexed:
        basis = basis.with_settings(
            expenses=expenses.model_copy(update={"inflation": cost_inflation, "real_growth": None})
        )
    return _with_purchases(
        basis.with_tables(assets=assets), lambda each: {"kind": "bond"} if each.kind == "linker" else {}
    )


def with_hedges_sold(basis: Basis, sold: Mask) -> Basis:
    """For cash, which the first year reinvests. The gain on their book value is that year's financial income."""
    if not sold.any():
        return basis
    assets = basis.tables.assets.copy()
    gains = (assets["market_value"] - assets["book_value"]) * sold
    for name in basis.settings.fund_names:
        so_far = basis.settings.of_fund(name).year_to_date or YearToDate()
        income = so_far.financial_income + (gains[assets["fund"] == name] if name else gains).sum()
        basis = basis.with_fund_settings(name, year_to_date=so_far.model_copy(update={"financial_income": income}))
    assets.loc[sold, "kind"], assets.loc[sold, "book_value"] = "cash", assets["market_value"][sold]
    if "index" in assets:
        assets.loc[sold, "index"] = ""
    return basis.with_overlay(opening_weights=basis.tables.opening_weights()).with_tables(assets=assets)


def without_spent_hedges(basis: Basis) -> Basis:
    """A move of the market, or time, may leave a hedge nothing to pay: a cap whose last rate is fixed, say."""
    if not (hedges := rows_with(basis, "kind", HEDGES)).any():
        return basis
    return with_hedges_sold(
        basis, hedges & (basis.hedge_prices() <= _SPENT * basis.tables.assets["nominal"].to_numpy())
    )


def without_hedges_after(basis: Basis, years: float) -> Basis:
    """Those whose last rate or index is fixed later than this are sold."""
    assets, is_strip = basis.tables.assets, rows_with(basis, "kind", ["cap", "floor"])
    last = numbers(assets, "expiry", 0) + is_strip * np.ceil(numbers(assets, "tenor", 0) - 1)
    return with_hedges_sold(basis, rows_with(basis, "kind", HEDGES) & (last > years))


def _blanked(basis: Basis, column: str, names: Collection[str]) -> Basis:
    assets, rows = basis.tables.assets, rows_with(basis, column, names)
    return basis.with_tables(assets=assets.assign(**{column: assets[column].mask(rows, "")})) if rows.any() else basis


def _with_purchases(basis: Basis, changes: Callable[[Purchase], dict[str, Any]]) -> Basis:
    def purchases(own: Investment) -> dict[str, Any]:
        return {"purchases": own.purchases and [each.model_copy(update=changes(each)) for each in own.purchases]}

    return with_investment(basis, purchases)
