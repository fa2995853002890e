"""How a loss on the lines behind the units is shared among the model points."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.closing.assets.ratings import step_of
from alm.closing.assets.rows import MIX, UNITS
from alm.errors import refuse
from alm.inputs.asset_lines import AssetLines, numbers
from alm.inputs.tables import Tables
from alm.study.basis import Basis
from alm.study.unit_moves import UnitFactors
from esg.arrays import Array, Indices, Mask, ratio, sum_by
from liabilities.distinct import distinct

_CLASSES = ("equity", "bond", "property", "cash")
_LEAST = 1e-9  # of its value, that a holding keeps


class UnitShares(NamedTuple):
    """A *pool* is the lines of one fund and product, and a *group* the model points of one."""

    cells: Indices  # by line: its pool and its class, as one number
    scales: Array  # by line: the factor that makes the lines worth the units that they stand behind
    allotted: Array  # (pool, group): the share of a pool's loss that a group bears
    falls: Array  # (group, class of line, class of holding): the fall of a holding for each euro that the lines lose
    groups: Indices  # by model point
    has_lines: Mask  # by group; the others hold the mix that they state

    @staticmethod
    def of(lines: AssetLines, tables: Tables) -> "UnitShares":
        """`lines` are those behind the units, after look-through."""
        (pools, pool_keys), (groups, group_keys) = _keyed(lines), _keyed(AssetLines(tables.model_points))
        classes = lines["part"].numbered(_class_of, np.int64)
        cells = pools * len(_CLASSES) + classes
        values = _by_pool(cells, lines["market_value"], len(pool_keys))
        held = np.column_stack([sum_by(groups, _holding(tables, name), len(group_keys)) for name in _CLASSES])

        weights = _allotments(pool_keys, group_keys, values.sum(axis=1), held.sum(axis=1))
        scales = weights.sum(axis=1)
        behind = np.maximum(weights.T @ values, 0)
        # A class of lines stands behind the holdings of that class. What it has beyond them stands behind the rest.
        same = ratio(np.minimum(behind, held), behind)
        left = held - same * behind
        left = np.where(left.sum(axis=1, keepdims=True) > _LEAST * held.sum(axis=1, keepdims=True), left, held)
        others = (1 - same)[:, :, None] * ratio(left, left.sum(axis=1, keepdims=True))[:, None, :]
        falls = ratio(same[:, :, None] * np.eye(len(_CLASSES)) + others, held[:, None, :])
        allotted = ratio(weights, scales[:, None])
        return UnitShares(cells, scales[pools], allotted, falls, groups, weights.sum(axis=0) > 0)

    def factors(self, lines: AssetLines, losses: Array) -> dict[str, UnitFactors]:
        """By class: what is left of a holding when these exposures lose this much."""
        is_mix = lines["source"] == MIX
        own = losses[(lines["held_in"] == UNITS) & ~is_mix]
        by_group = self.allotted.T @ _by_pool(self.cells, own, len(self.allotted))
        falls = np.einsum("gk,gkj->gj", by_group, self.falls)
        mix = lines["part"][is_mix].tolist()
        for name, fall in zip(mix, losses[is_mix] / lines["market_value"][is_mix], strict=True):
            falls[~self.has_lines, _CLASSES.index(name)] = fall
        left = np.maximum(1 - falls, _LEAST).T
        return {name: UnitFactors(own, self.groups) for name, own in zip(_CLASSES, left, strict=True)}


def mix_rows(basis: Basis, chosen: Mask) -> AssetLines:
    """What the chosen model points say that their units hold: listed equity, one zero-coupon, property and cash."""
    units, life = basis.settings.units, basis.unit_bond_life()
    rating = (units and units.bond_rating) or ""
    is_exempt = rating.strip().lower() == "government"
    if not is_exempt and step_of(rating) is None:
        remedy = "Give an agency's rating, a step from 0 to 6, or government for bonds that bear no spread risk"
        raise refuse("key units.bond_rating", f"'{rating}' is not known", remedy)
    modified = life / (1 + float(basis.tables.risk_free.basic.zero_rate(max(life, 1))))
    bond = {"rating": "" if is_exempt else rating, "government": str(is_exempt)}
    terms: dict[str, dict[str, Any]] = {"equity": {"equity_type": "1"}}
    terms["bond"] = bond | {"duration": life, "spread_duration": modified}
    common = {"held_in": UNITS, "source": MIX}
    values = np.array([_holding(basis.tables, name)[chosen].sum() for name in _CLASSES])
    rows = pd.DataFrame(
        common | {"id": f"units: {name}", "kind": name, "part": name, "market_value": value} | terms.get(name, {})
        for name, value in zip(_CLASSES, values, strict=True)
        if value > _LEAST * values.sum()
    )
    return AssetLines(rows)


def moved_points(tables: Tables, factors: dict[str, UnitFactors]) -> Mask:
    """By model point: whether these factors move its units."""
    moved = np.full(len(tables.model_points), False)
    for name, (by_group, groups) in factors.items():
        if (by_group != 1).any():
            moved |= (by_group != 1)[groups] & (_holding(tables, name) > 0)
    return moved


def _holding(tables: Tables, name: str) -> Array:
    """By model point: the value of its units of this class."""
    if name != "cash":
        return tables.unit_reserves() * numbers(tables.model_points, f"unit_{name}_share", 0)
    shares = [numbers(tables.model_points, f"unit_{name}_share", 0) for name in _CLASSES[:-1]]
    return np.asarray(tables.unit_reserves() * np.maximum(1 - sum(shares), 0))


def _keyed(rows: AssetLines) -> tuple[Indices, np.ndarray]:
    """The number of each row's fund and product, and those pairs."""
    (fund, funds), (product, products) = (rows.words(column).distinct() for column in ("fund", "product"))
    first, codes = distinct(fund, product)
    return codes, np.array([(funds[fund[row]], products[product[row]]) for row in first], dtype=object).reshape(-1, 2)


def _class_of(part: str) -> int:
    """A derivative is with cash."""
    return _CLASSES.index(part if part in _CLASSES else "cash")


def _by_pool(cells: Indices, amounts: Array, pools: int) -> Array:
    return sum_by(cells, amounts, pools * len(_CLASSES)).reshape(pools, len(_CLASSES))


def _allotments(pools: np.ndarray, groups: np.ndarray, values: Array, reserves: Array) -> Array:
    """(pool, group): how many times a group holds a pool, so that its lines are worth its units.

    Lines that name no product stand behind the products that no line names; if there is none, behind them all.
    """
    matches = ((pools[:, None] == groups[None]) | (pools[:, None] == "")).all(axis=2) * reserves
    is_common = (pools[:, 1] == "")[:, None]
    others = matches * ~(matches * ~is_common).any(axis=0)
    matches = np.where(is_common & others.any(axis=1, keepdims=True), others, matches)
    shares = ratio(matches, matches.sum(axis=1, keepdims=True))
    return np.asarray(shares * ratio(reserves, np.maximum(values @ shares, 0)))
