"""The bonds, floaters and indexed bonds of the asset table, as the lines that `assets` works on."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from alm.inputs.asset_lines import AssetLines
from alm.inputs.curve import RiskFree
from alm.inputs.market_data import MarketData
from alm.inputs.tables import Tables
from alm.settings.column_names import DEBT
from assets.bonds import BondLines
from assets.floaters import FloaterLines
from assets.scheduled import ScheduledLines
from esg.arrays import Array, Indices

SCHEDULES = {"flow": "known", "floating": "floating", "book": "book_schedule"}
"""At a later year end, the asset table has these columns by year, such as `flow_3`, for a nominal of 1."""


class Debt(NamedTuple):
    """The lines of one kind, credit group and coupon frequency."""

    rows: Indices  # in the asset table
    kind: str
    group: str
    lines: BondLines


def debt_of(tables: Tables) -> Iterator[Debt]:
    return debt_among(tables.asset_lines, tables.risk_free, tables.market)


def debt_among(assets: AssetLines, risk_free: RiskFree, market: MarketData) -> Iterator[Debt]:
    debt = assets.only(assets.are(*DEBT))
    keys = debt.words("kind").tolist(), debt.words("credit_group").tolist(), debt.numbers("frequency", 1).tolist()
    sets: dict[tuple[str, str, float], list[int]] = {}
    for line, key in enumerate(zip(*keys, strict=True)):
        sets.setdefault(key, []).append(line)
    names = ("nominal", "coupon", "maturity", "market_value", "book_value", "next_payment", "call_date")
    columns = {name: debt.numbers(name) for name in (*names, "index_ratio", "margin", "next_coupon")}
    for (kind, group, frequency), members in sorted(sets.items()):
        own = np.array(members)
        terms: dict[str, Any] = {name: columns[name][own] for name in names}
        terms |= {"frequency": int(frequency), "spreads": market.spreads[group] if group else None}
        if kind == "linker":
            terms |= {"nominal": terms["nominal"] * columns["index_ratio"][own], "inflation": market.inflation}
        if "flow_1" in debt:
            years = range(1, int(terms["maturity"].max()) + 1)
            for column, name in SCHEDULES.items():
                terms[name] = np.column_stack([debt.numbers(f"{column}_{year}", 0)[own] for year in years])
            lines: BondLines = ScheduledLines(**terms)
        elif kind == "floater":
            floaters = FloaterLines(**terms | {"coupon": columns["next_coupon"][own]}, margin=columns["margin"][own])
            lines = floaters.at_current_rates(risk_free.basic)
        else:
            lines = BondLines(**terms)
        yield Debt(debt.rows[own], kind, group, lines)


def price_ratios(tables: Tables, first_period: float) -> Array:
    """By asset line: its market value over that of its flows on its group's curve. NaN if it is not debt."""
    ratios = np.full(len(tables.assets), np.nan)
    for debt in debt_of(tables):
        ratios[debt.rows] = debt.lines.risk_neutral_factors(tables.curve, first_period)
    return ratios
