"""What the units of each model point hold after a fall in prices."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.tables import Tables
from alm.inputs.unit_linked import SHARES
from alm.settings import Settings
from esg.arrays import Array, Indices, ratio


class UnitFactors(NamedTuple):
    """On one kind of holding, where it differs between groups of model points."""

    by_group: Array
    groups: Indices  # by model point


Factor = float | Array | UnitFactors  # an array is by model point


def with_units_moved(settings: Settings, tables: Tables, factors: Mapping[str, Factor]) -> pd.DataFrame:
    """The model points, with each kind of holding multiplied by its factor."""
    points, moves = tables.model_points, dict[str, float | Array]()
    for kind, factor in factors.items() if "unit_reserve" in points else ():
        if np.any((factor.by_group if isinstance(factor, UnitFactors) else factor) != 1):
            moves[f"unit_{kind}_share"] = factor.by_group[factor.groups] if isinstance(factor, UnitFactors) else factor
    if not moves:
        return points
    held = {share: points[share].to_numpy() for share in SHARES}
    if "unit_cash_share" in moves:
        held["unit_cash_share"] = 1 - sum(held.values(), np.zeros(len(points)))
    moved = 1 + sum(held[share] * (factor - 1) for share, factor in moves.items())
    changed = {share: held[share] * moves.get(share, 1) / moved for share in SHARES}
    changed["unit_reserve"] = points["unit_reserve"].to_numpy() * moved
    columns = {name: pd.Series(values, points.index, copy=False) for name, values in changed.items()}
    if (
        "bonus_share" not in points
        and "euro_share" not in points
        and any(own.bonus for own in settings.products.values())
    ):
        columns["bonus_share"] = tables.parts.get(_shares_in_units, points["reserve"], points["unit_reserve"])
    return points.assign(**columns)


def _shares_in_units(euros: "pd.Series[float]", units: "pd.Series[float]") -> "pd.Series[float]":
    """Before the fall: a contract keeps its bonus."""
    return pd.Series(ratio(units, euros + units, np.nan), units.index)
