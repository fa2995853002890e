"""The bonds, floaters and indexed bonds of the asset table, as the lines that `assets` works on."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from alm.inputs.asset_lines import numbers, words
from alm.inputs.tables import Tables
from alm.settings.column_names import DEBT
from assets.bonds import BondLines
from assets.floaters import FloaterLines
from esg.arrays import Array, Indices


class Debt(NamedTuple):
    """The lines of one kind, credit group and coupon frequency."""

    rows: Indices  # in the asset table
    kind: str
    group: str
    lines: BondLines


def debt_of(tables: Tables) -> Iterator[Debt]:
    assets, market = tables.assets, tables.market
    rows = np.flatnonzero(assets["kind"].isin(DEBT))
    keys = (assets["kind"].to_numpy(), words(assets, "credit_group").to_numpy(), numbers(assets, "frequency", 1))
    sets: dict[Any, list[int]] = {}
    for row, key in zip(rows, zip(*(column[rows] for column in keys), strict=True), strict=True):
        sets.setdefault(key, []).append(int(row))
    names = ("nominal", "coupon", "maturity", "market_value", "book_value", "next_payment", "call_date")
    columns = {name: numbers(assets, name) for name in (*names, "index_ratio", "margin", "next_coupon")}
    for (kind, group, frequency), own in sorted(sets.items()):
        terms: dict[str, Any] = {name: columns[name][own] for name in names}
        terms |= {"frequency": int(frequency), "spreads": market.spreads[group] if group else None}
        if kind == "linker":
            terms |= {"nominal": terms["nominal"] * columns["index_ratio"][own], "inflation": market.inflation}
        if kind == "floater":
            floaters = FloaterLines(**terms | {"coupon": columns["next_coupon"][own]}, margin=columns["margin"][own])
            lines: BondLines = floaters.at_current_rates(tables.risk_free.basic)
        else:
            lines = BondLines(**terms)
        yield Debt(np.array(own), kind, group, lines)


def price_ratios(tables: Tables, first_period: float) -> Array:
    """By asset line: its market value over that of its flows on its group's curve. NaN if it is not debt."""
    ratios = np.full(len(tables.assets), np.nan)
    for debt in debt_of(tables):
        ratios[debt.rows] = debt.lines.risk_neutral_factors(tables.curve, first_period)
    return ratios
