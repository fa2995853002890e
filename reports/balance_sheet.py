"""The statutory balance sheet beside that of Solvency II, laid out from a folder's figures."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

Column = dict[str, float | None]
"""By label. A line that the column lacks does not belong to it, and one that is None was not computed."""

_CLASSES = {"bonds": "Bonds", "equity": "Equity", "property": "Property", "hedges": "Hedges"}
_TOTALS = ("Total assets", "Total liabilities", "Excess of assets over liabilities")
_OTHERS = ("Other assets", "Other liabilities and subordinated debt")
TABLES = (
    "balance_sheet",
    "durations",
    "own_funds_walk",
    "filing",
)  # those that `figures_of` reads, if a folder has them
_ORDER = (
    *(*_CLASSES.values(), "Cash", "Assets that back the units", _OTHERS[0], "Deferred tax assets", _TOTALS[0]),
    *("Policy reserves (PM), in euros and units", "PPB and PRE", "Best estimate"),
    *("Risk margin", "Deferred tax liabilities", _OTHERS[1], *_TOTALS[1:]),
)


class Line(NamedTuple):
    label: str
    amounts: list[float | None]  # NaN where the line does not belong to the column
    is_total: bool


def figures_of(documents: Mapping[str, Mapping[str, Any]], tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """All that a first page takes from a valuation or a closing. A later report keeps this, for its column."""
    figures: dict[str, Mapping[Any, Any]] = {
        "summary": documents["summary"],
        "opening": tables["balance_sheet"].iloc[0].to_dict(),
    }
    if "durations" in tables:
        figures["summary"] = {**figures["summary"], "duration_gap": tables["durations"]["duration_gap"].iloc[0]}
    if closing := documents.get("solvency"):
        ratios = {f"ratio_{rules}": own["ratio"] for rules, own in (closing["side_by_side"] or {}).items()}
        if closing["without_volatility_adjustment"]:
            ratios["ratio_without_va"] = closing["without_volatility_adjustment"]["ratio"]
        figures |= {"solvency": {**closing, **ratios}, "walk": _walk(tables)}
    return {
        name: {key: cell for key, cell in own.items() if cell is None or isinstance(cell, int | float)}
        for name, own in figures.items()
    }


def lines(*dates: Mapping[str, Any]) -> list[Line]:
    """Two amounts for each of these `figures_of`. A line that is nil throughout is left out."""
    columns = [column for figures in dates for column in _columns(figures)]
    found = [Line(label, [own.get(label, math.nan) for own in columns], label in _TOTALS) for label in _ORDER]
    return [line for line in found if line.is_total or any(each is None or abs(each) >= 0.5 for each in line.amounts)]


def _walk(tables: Mapping[str, pd.DataFrame]) -> dict[str, float]:
    """Before 0.6.0, the statutory totals were in the template S.02.01 alone, and only at a year end."""
    walk, cells, found = tables.get("own_funds_walk"), tables.get("filing"), {}
    if cells is not None:
        booked = cells[cells["template"].str.startswith("S.02.01") & (cells["column"] == "C0020")]
        if totals := dict(zip(booked["row"], booked["value"], strict=True)):
            found = {"statutory_assets": totals["R0500"], "statutory_liabilities": -totals["R0900"]}
    return found if walk is None else found | dict(zip(walk["item"], walk["amount"], strict=True))


def _columns(figures: Mapping[str, Any]) -> tuple[Column, Column]:
    summary, opening, closing = figures["summary"], figures["opening"], figures.get("solvency")
    both = {"Cash": opening["cash"], "Assets that back the units": summary["unit_reserve"]}
    booked: Column = {label: opening.get(f"{name}_book_value", 0.0) for name, label in _CLASSES.items()} | both
    valued: Column = {label: opening.get(f"{name}_market_value", 0.0) for name, label in _CLASSES.items()} | both
    provisions: Column = {
        "Policy reserves (PM), in euros and units": opening["reserve"] + summary["unit_reserve"],
        "PPB and PRE": opening["ppb"] + opening["pre"],
    }
    if not closing:
        owed = {"Best estimate": summary["best_estimate"], "Risk margin": None, "Deferred tax liabilities": None}
        return _totalled(booked, provisions), _totalled(valued, owed)

    owed = {
        "Best estimate": closing["best_estimate"],
        "Risk margin": closing["risk_margin"],
        "Deferred tax liabilities": closing["deferred_tax_liabilities"],
    }
    valued["Deferred tax assets"] = closing["deferred_tax_assets"]
    assets, debts = closing["assets"] - _sum(valued), closing["liabilities"] - _sum(owed)
    economic = _totalled(valued, owed, assets, debts)
    if "statutory_assets" in (walk := figures["walk"]):
        assets, debts = walk["statutory_assets"] - _sum(booked), -walk["statutory_liabilities"] - _sum(provisions)
    elif abs(walk.get("other_items", 0)) >= 0.5:  # they have statutory values of their own, which were not stored
        unknown = dict.fromkeys((*_OTHERS, *_TOTALS[:2]))
        return booked | provisions | unknown | {_TOTALS[2]: walk["statutory_own_funds"]}, economic
    return _totalled(booked, provisions, assets, debts), economic


def _totalled(assets: Column, liabilities: Column, other_assets: float = 0, other_liabilities: float = 0) -> Column:
    assets, liabilities = assets | {_OTHERS[0]: other_assets}, liabilities | {_OTHERS[1]: other_liabilities}
    totals = _sum(assets), _sum(liabilities), _sum(assets) - _sum(liabilities)
    return assets | liabilities | dict(zip(_TOTALS, totals, strict=True))


def _sum(column: Column) -> float:
    return sum(amount or 0.0 for amount in column.values())
