"""The charts of a plan: the ratio along each path, what moves it, and the frontier of the allocations."""

from typing import Any

import pandas as pd

from reports.charts import waterfall
from reports.language import Language
from reports.svg import BLUE, COLOURS, GREEN, GREY, HALF, INK, ORANGE, PALE, WIDE, Axis, Plot

MOVES = {
    "Expected return": ("expected",),
    "Markets": ("markets",),
    "Experience": ("experience",),
    "New business": ("new_business",),
    "Curve of the new rules": ("rules",),
    "Risk margin": ("risk_margin",),
    "Tax, surplus funds and restrictions": ("deferred_tax", "surplus_funds", "restrictions"),
    "Dividends": ("dividends",),
    "Capital and subordinated debt": ("capital",),
    "Change in the SCR": ("scr",),
}
_PANELS = {
    "rate_10": ("Ten-year rate", True),
    "equity_index": ("Equity total-return index", False),
    "credited_rate": ("Mean credited rate", True),
    "ppb": ("PPB", False),
}
_LIGHT = "#b9c0c9"


def name(_: Language, path: str) -> str:
    """Those that the plan gives are translated, and a user's own are not."""
    word, _space, number = path.partition(" ")
    if word == "generated" and number.isdecimal():
        return _("Generated path {number}", number=number)
    return _("Central") if path == "central" else path


def along(
    _: Language, years: pd.DataFrame, paths: pd.DataFrame, column: str, y: Axis, title: str = "", width: int = WIDE
) -> Plot:
    """The generated paths are in grey, behind the others."""
    dates = years[years["date"] != ""].groupby("year")["date"].first()
    x = Axis(names=[_.date(each) if len(dates) < 8 and width == WIDE else each[:4] for each in dates])
    x = x if len(dates) <= 12 else Axis(_("Year of the plan"), whole=True)
    plot, by_path = Plot(_, x, y, title, width, 260 if width == WIDE else 190), dict(list(years.groupby("path")))
    is_drawn = paths["kind"] == "generated"
    for path in paths["path"][is_drawn]:
        label = _("Generated paths") * (width == WIDE)
        plot.line(by_path[path]["year"], by_path[path][column], _LIGHT, label, width=0.9)
    for number, path in enumerate(paths["path"][~is_drawn]):
        colour, label = COLOURS[number % len(COLOURS)], name(_, path) * (width == WIDE)
        plot.line(by_path[path]["year"], by_path[path][column], colour, label, width=1.8 if number else 3)
    return plot


def ratios(_: Language, years: pd.DataFrame, paths: pd.DataFrame) -> str:
    plot = along(_, years, paths, "ratio", Axis(_("Solvency ratio"), percent=True, margin=0.06))
    plot.line([-0.5, years["year"].max() + 0.5], [1, 1], INK, width=1, dash=4)
    return plot.svg()


def panels(_: Language, years: pd.DataFrame, paths: pd.DataFrame) -> list[str]:
    scale, unit = _.scale(years["ppb"].max())
    shown = years.assign(ppb=years["ppb"] / scale)
    return [
        along(_, shown, paths, column, Axis(unit * (column == "ppb"), percent=is_rate), _(title), HALF).svg()
        for column, (title, is_rate) in _PANELS.items()
        if column in years
    ]


def bridge(_: Language, moves: pd.DataFrame) -> str:
    """Of one path, over all its years. A cause that moves nothing is left out."""
    sums = {label: sum(moves[f"ratio_{each}"].sum() for each in names) for label, names in MOVES.items()}
    sums = {label: move for label, move in sums.items() if abs(move) >= 5e-5}
    last = _("End of year {year}", year=moves["year"].iloc[-1])
    names = [_("Valuation date"), *map(_, sums), last]
    return waterfall(_, names, [moves["ratio_opening"].iloc[0], *sums.values()], percent=True)


def frontier(_: Language, screened: pd.DataFrame, least_ratio: float) -> str:
    screened = screened[screened["survives"]].sort_values("worst_ratio")
    scale, unit = _.scale(screened["value"].abs().max())
    x = Axis(_("Worst solvency ratio"), percent=True, margin=0.08)
    plot = Plot(_, x, Axis(f"{_('Value to shareholders')}, {unit}", margin=0.08), height=320)
    best = screened[screened["is_on_frontier"]]
    plot.line(best["worst_ratio"], best["value"] / scale, PALE, width=5)
    for rows, colour, label in (
        (~screened["is_on_frontier"], _LIGHT, "Beaten by another"),
        (screened["is_on_frontier"], BLUE, "On the frontier"),
        (screened["is_best"] | screened["ties_with_best"], GREEN, "Best within the limits, or tied with it"),
        (screened["is_current"], ORANGE, "Today's allocation"),
    ):
        if rows.any():
            plot.dots(screened["worst_ratio"][rows], screened["value"][rows] / scale, colour, _(label))
    if screened["worst_ratio"].min() <= least_ratio:
        plot.line([least_ratio] * 2, screened["value"].agg(["min", "max"]) / scale, GREY, _("Least ratio"), 1, 4)
    for row in best.sort_values("is_best", ascending=False, kind="stable").to_dict("records"):
        plot.text(row["worst_ratio"], row["value"] / scale, str(row["candidate"]), "start", gives_way=True)
    return plot.svg()


def by_year(_: Language, years: pd.DataFrame, lines: list[tuple[str, ...]]) -> list[dict[str, Any]]:
    """One path's figures as rows of text, with amounts on one scale. A line that is nil throughout is left out."""
    scale = _.scale(years["assets_market_value"].max())[0]
    return [
        {
            "label": label,
            "class": "".join(style),
            "cells": [_.show(each / scale, "tenth") if unit == "money" else _.show(each, unit) for each in years[key]],
        }
        for label, key, unit, *style in lines
        if key in years and (style == ["total"] or years[key].fillna(0).any())
    ]
