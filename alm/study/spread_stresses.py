"""Wider or narrower spreads on corporate and on government bonds, with or without credit groups."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import is_government_bond, numbers, words
from alm.inputs.tables import Tables
from alm.settings.column_names import BONDS
from alm.study.asset_prices import market_moves, rate_moves, unit_tables, widened
from alm.study.basis import CURVE_YEARS, Basis
from alm.study.debt import debt_of
from esg import Curve
from esg.arrays import Array


def with_bond_spreads(basis: Basis, corporate: float, government: float) -> Basis:
    """Each bond is priced at its own spread plus that of its kind. Flows, ratings and book values stay."""
    tables, shifts = basis.tables, _Shifts(corporate, government)
    factors, behind = _line_moves(tables, shifts), None
    if (lines := tables.unit_assets) is not None:
        behind = _line_moves(unit_tables(tables), shifts)
        basis = basis.with_tables(unit_assets=lines.assign(market_value=lines["market_value"] * behind))
    in_units = _unit_moves(basis._replace(tables=tables), shifts, behind)
    if tables.market.spreads:  # moving the groups' curves reprices their lines, which `factors` does already
        basis = basis.with_markets(_group_spreads(tables, shifts))
        factors = factors / market_moves(tables, basis.tables)
    if (rows := tables.look_through) is not None:
        basis = basis.with_tables(look_through=_moved_rows(rows, shifts))
    return basis.with_prices(factors, {"bond": in_units})


class _Shifts(NamedTuple):
    corporate: float
    government: float

    def of(self, lines: pd.DataFrame) -> Array:
        return np.where(is_government_bond(lines), self.government, self.corporate)


def _above(curve: Curve, shift: float) -> Curve:
    years = np.union1d(curve.maturities, CURVE_YEARS)
    return Curve(years, curve.zero_rate(years) + shift)


def _line_moves(tables: Tables, shifts: _Shifts) -> Array:
    """By line: as if the curve had moved by its shift, except that a floater's coupons do not follow."""
    assets, before = tables.assets, _above(tables.risk_free.basic, 0.0)
    factors, own = np.ones(len(assets)), shifts.of(assets)
    for shift in np.unique(own[own != 0]):
        after = _above(before, shift)
        moves = rate_moves(tables, before, after)
        for rows, _, _, lines in (debt for debt in debt_of(tables) if debt.kind == "floater"):
            flows = lines.flows(before)
            moves[rows] = flows.price_moves(lines.market_value, before, after, flows.amounts)
        factors = np.where(own == shift, moves, factors)
    if (held := tables.look_through) is None:
        return factors
    parts = held.assign(after=_moved_rows(held, shifts)["weight"]).groupby(["held_fund", "part"])
    by_part = parts["after"].sum() / parts["weight"].sum()
    inside = by_part.reindex(pd.MultiIndex.from_arrays([words(assets, "held_fund"), words(assets, "part")]))
    return np.where(inside.isna(), factors, inside)


def _moved_rows(rows: pd.DataFrame, shifts: _Shifts) -> pd.DataFrame:
    """What the funds hold, per euro of their value before. A credit derivative gains or loses on its exposure."""
    moves = np.expm1(-numbers(rows, "spread_duration", 0) * shifts.of(rows))
    is_derivative, exposure = (rows["kind"] == "derivative").to_numpy(), numbers(rows, "exposure", 0)
    gains = moves * np.where(is_derivative, exposure, rows["weight"])
    return rows.assign(weight=rows["weight"] + gains, exposure=exposure + gains * ~is_derivative)


def _unit_moves(basis: Basis, shifts: _Shifts, behind: Array | None) -> float | Array:
    """By model point: the mean move of the bonds behind its product's units; without any, that of the zero-coupon.

    `behind` are the factors of the lines behind the units. Those that name no product or fund stand behind any.
    """
    tables, units = basis.tables, basis.settings.units
    rating = (units and units.bond_rating) or ""
    shift = shifts.government if rating.strip().lower() == "government" else shifts.corporate
    basic, life = tables.risk_free.basic, basis.unit_bond_life()
    otherwise = float(_above(basic, shift).discount(life) / basic.discount(life))
    if (lines := tables.unit_assets) is None or behind is None:
        return otherwise
    points, bonds = tables.model_points, numbers(lines, "market_value") * lines["kind"].isin(BONDS).to_numpy()
    moves, products = np.full(len(points), otherwise), words(lines, "product").to_numpy()
    for fund, product in set(zip(words(points, "fund"), points["product"], strict=True)):
        held = bonds * words(lines, "fund").isin((fund, "")).to_numpy()
        held = own if (own := held * (products == product)).any() else held * (products == "")
        if held.any():
            moves[(words(points, "fund") == fund) & (points["product"] == product)] = held @ behind / held.sum()
    return moves


def _group_spreads(tables: Tables, shifts: _Shifts) -> dict[str, Curve]:
    """A group moves as its lines do on average. One that is only bought counts as corporate."""
    assets, moved = tables.assets, {}
    for group, spreads in tables.market.spreads.items():
        held = numbers(assets, "market_value") * (words(assets, "credit_group") == group).to_numpy()
        shift = float(held @ shifts.of(assets) / held.sum()) if held.any() else shifts.corporate
        moved[group] = widened(spreads, shift)
    return moved
