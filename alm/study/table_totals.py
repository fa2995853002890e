"""A few totals of each table, by which it is recognised whatever its file's form: CSV or Excel, commas or points."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from alm.inputs.tables import Tables

Totals = list[float]
_OF_POLICIES = ("policies", "age", "seniority", "reserve", "guaranteed_rate", "loading", "last_credited_rate")
_OF_ASSETS = ("market_value", "book_value")
_LIQUID_YEARS = np.arange(1, 21)


def table_totals(tables: Tables) -> dict[str, list[Totals]]:
    """By the key that names the table. One of lapses has totals for each product, one of spreads for each group."""
    found: dict[str, list[Totals]] = {}
    for key, totals in _totals(tables):
        if any(totals) and totals not in (known := found.setdefault(key, [])):
            known.append(totals)
    return found


def are_alike(one: Totals, other: Totals) -> bool:
    """A spreadsheet may drop the last digits of a number when it writes a CSV file."""
    return len(one) == len(other) and all(abs(a - b) <= 1e-8 * abs(b) for a, b in zip(one, other, strict=True))


def _totals(tables: Tables) -> Iterator[tuple[str, Totals]]:
    market, held = tables.market, tables.look_through
    yield "data.model_points", _sums(tables.model_points, *_OF_POLICIES, "unit_reserve")
    yield "data.annuities", _sums(tables.annuities, "policies", "age", "annuity", "technical_rate")
    yield "data.assets", _sums(tables.assets, *_OF_ASSETS)
    yield "data.assets", _sums(tables.unit_assets, "market_value")
    yield "data.balance_sheet", _sums(tables.balance_sheet, "value", "statutory_value")
    if held is not None:
        is_filed = held["source"] == "tpt"
        for _, weights in held["weight"][is_filed].groupby(held["held_fund"][is_filed]):
            if weights.nunique() > 1:
                yield "data.look_through", _moments(np.sort(weights))
    for lapses in (own for own in tables.lapses.values() if own.total.size > 1):  # anyone may have a flat 2%
        yield "data.lapses", [*_moments(lapses.total), *_moments(lapses.partial)]
    for curve in (tables.risk_free.curve, tables.risk_free.basic):
        yield "market.curve", _moments(curve.zero_rate(_LIQUID_YEARS))
    for name, table in market.tables.items():
        yield f"market.{name}", _moments(np.sort(table.quotes.volatility))
    for options in market.equity_options.values():
        yield "market.equity_options", _moments(options.volatility)
    for curve in market.spreads.values():
        yield "market.spreads", _moments(curve.rates)
    if market.inflation:
        yield "market.inflation_swaps", _moments(market.inflation.rates)
    for years in tables.plan.paths.values():
        yield "plan.paths", _moments(list(_numbers(tuple(map(astuple, years)))))
    yield "plan.new_business", _sums(tables.plan.new_business, "policies", "age", "single_premium")


def _numbers(cells: object) -> Iterator[float]:
    if isinstance(cells, tuple):
        for cell in cells:
            yield from _numbers(cell)
    else:
        yield cells if isinstance(cells, int | float) else 0.0


def _sums(table: pd.DataFrame | None, *columns: str) -> Totals:
    return [float(table[name].sum()) if table is not None and name in table else 0.0 for name in columns]


def _moments(values: ArrayLike) -> Totals:
    """Their sum, and their sum by rank, which tells two orders apart."""
    flat = np.nan_to_num(np.ravel(values))
    return [float(flat.sum()), float((flat * np.arange(flat.size)).sum())]
