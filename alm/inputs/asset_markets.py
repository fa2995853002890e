"""Every credit group, index and price index that the portfolio relies on must be one of the study's markets."""

from collections.abc import Collection, Iterator

import pandas as pd

from alm.errors import Findings, Problem, nearest
from alm.files.stack import Stack
from alm.settings import Settings
from alm.settings.purchases import stating
from esg.arrays import Mask


def check_markets(
    settings: Settings, groups: Collection[str], held: tuple[Stack, pd.DataFrame] | None, findings: Findings
) -> None:
    """`groups` have a spread curve. There are none if their table is faulty, which has then been reported."""
    is_read = bool(groups) or settings.market.spreads is None
    findings.errors += _faulty_keys(settings, groups, is_read)
    if held is None:
        return
    table, assets = held
    if is_read and "credit_group" in assets:
        for group, rows in _unknown(assets["credit_group"], groups):
            table.reject("credit_group", rows, "is a group that has no spread curve", _add_spreads(group, groups))
    if "index" in assets:
        _check_indices(settings, table, assets)
    if settings.market.inflation_swaps is None:
        linker, message = (assets["kind"] == "linker").to_numpy(), "follows inflation, and the study has none"
        table.reject("kind", linker, f"is a bond that {message}", _add_inflation(settings))
        if "index" in assets:
            put = ((assets["kind"] == "put") & (assets["index"] == "inflation")).to_numpy()
            table.reject("index", put, f"makes this a put that {message}", _add_inflation(settings))
    with findings.gathering():
        table.stop_on_errors()


def _faulty_keys(settings: Settings, groups: Collection[str], are_read: bool) -> Iterator[Problem]:
    has_inflation = settings.market.inflation_swaps is not None
    if settings.expenses.are_indexed and not has_inflation:
        remedy = f"{_add_inflation(settings)}. Or give a constant rate, such as 0.02"
        yield Problem("key expenses.inflation", "it is 'index', and the study has no price index", remedy)
    for key, funds in stating(settings, "purchases").items():
        for number, each in enumerate(next(iter(funds.values())).purchases or (), start=1):
            place = f"key {key}, item {number}"
            if each.group and each.group not in groups and are_read:
                yield Problem(place, f"its group '{each.group}' has no spread curve", _add_spreads(each.group, groups))
            if each.kind == "linker" and not has_inflation:
                yield Problem(place, "a linker follows inflation, and the study has none", _add_inflation(settings))


def _check_indices(settings: Settings, table: Stack, assets: pd.DataFrame) -> None:
    known = settings.scenarios.index_names
    for name, rows in _unknown(assets["index"], [*known, "inflation"]):
        remedy = f"Write one of {', '.join(known)}, or declare it as [scenarios.indices.NAME]"
        if match := nearest(name, known):
            remedy += f". Write '{match}' if that is meant"
        table.reject("index", rows, "is not an index of the study", remedy)
    misplaced = ((assets["index"] == "inflation") & (assets["kind"] != "put")).to_numpy()
    table.reject("index", misplaced, "is for a put alone", f"Write one of {', '.join(known)}")


def _unknown(names: "pd.Series[str]", known: Collection[str], most: int = 10) -> Iterator[tuple[str, Mask]]:
    for name in names[~names.isin(["", *known])].unique()[:most]:
        yield name, (names == name).to_numpy()


def _add_spreads(group: str, groups: Collection[str]) -> str:
    if not groups:
        return "Give market.spreads a table with the columns group, maturity and spread, or leave the group out"
    remedy = f"Add rows for '{group}' to market.spreads, whose groups are {', '.join(sorted(groups)):.200}"
    return remedy + f". Write '{match}' if that is meant" if (match := nearest(group, groups)) else remedy


def _add_inflation(settings: Settings) -> str:
    remedy = "Give market.inflation_swaps a table with the columns maturity and rate"
    if settings.scenarios.inflation is None and not settings.scenarios.is_imported:
        remedy += ", and [scenarios.inflation] its keys a, sigma, index_volatility and correlation"
    return remedy
