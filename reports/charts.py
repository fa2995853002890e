"""The charts of a valuation, and those that other reports share with it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reports import flows
from reports.language import Language
from reports.periods import Periods
from reports.svg import BLUE, COLOURS, GREEN, GREY, HALF, INK, ORANGE, PALE, RED, WIDE, Axis, Plot

_PROVISIONS = {
    "Reserves (PM)": ["reserve"],
    "PPB": ["ppb"],
    "Capitalisation reserve and PRE": ["capitalisation_reserve", "pre"],
    "Unit reserves": ["unit_reserve"],
    "Annuity reserves": ["annuity_reserve"],
}
_RATES = {
    "credited_rate": "Credited rate",
    "target_rate": "Target",
    "book_yield": "Book yield",
    "long_rate": "Long rate",
}
_FANS = {"credited_rate": "Credited rate", "lapse_rate": "Total lapse rate", "book_yield": "Book yield", "ppb": "PPB"}
_SHADES = {(0.5, 99.5): "#e9f3fa", (5, 95): PALE, (25, 75): "#8fc4e4"}


def yearly(_: Language, y: Axis, title: str = "", width: int = WIDE, periods: Periods | None = None) -> Plot:
    label = periods.axis(_) if periods else _("Year of the projection")
    return Plot(_, Axis(label, whole=True, margin=0), y, title, width, 250 if width == WIDE else 190)


def by_row(_: Language, names: Sequence[str], x: Axis) -> Plot:
    return Plot(_, x, Axis(names=names, reverse=True), height=45 + 23 * len(names))


def bounds(_: Language, summary: Mapping[str, Any]) -> str:
    """The best estimate against its range without a margin. The landmarks of the euro fund have the units added.

    The range knows no future premium, so the mark that stands out is the best estimate without any.
    """
    units, profit = summary["unit_reserve"], summary.get("expected_profit_in_future_premiums")
    compared = "Best estimate" if profit is None else "Without future premiums"
    marks = {
        "Contractual, and units" if units else "Contractual best estimate": summary["contractual_best_estimate"]
        + units,
        "Guaranteed best estimate (BEG)": summary["guaranteed_best_estimate"],
        "Reserves": summary["reserve"] + units,
        "Best estimate": summary["best_estimate"],
        compared: summary["best_estimate"] + (profit or 0),
        "Assets at market value": summary["assets_market_value"],
    }
    scale, unit = _.scale(max(marks.values()))
    plot = by_row(_, list(map(_, marks)), Axis(unit, margin=0.12))
    low, high = summary["lower_bound"] / scale, summary["upper_bound"] / scale
    least, most = _.show(low, "tenth"), _.show(high, "tenth")
    if least == most:
        label = _("Without a margin: {amount}", amount=least)
    else:
        label = _("Without a margin: {low} to {high}", low=least, high=most)
    rows = (-0.5, len(marks) - 0.5)
    plot.box((low, high), rows, PALE, label)
    plot.line([low, low, np.nan, high, high], [*rows, np.nan, *rows], COLOURS[4], width=1)
    for row, (name, amount) in enumerate(marks.items()):
        plot.dots(amount / scale, row, BLUE if name == compared else GREY)
        side = "end" if amount / scale <= low else "start"  # away from the band
        plot.text(amount / scale, row, _.show(amount / scale, "tenth"), side, bold=name == compared)
    return plot.svg()


def in_points(_: Language, ratio: float | None, is_level: bool) -> str:
    """A ratio is a percentage, and its change a number of points."""
    if is_level or ratio is None or math.isnan(ratio):
        return _.show(ratio, "ratio")
    return _("{points} pt", points=_.show(100 * ratio, "tenth", signed=True))


def waterfall(
    _: Language, names: Sequence[str], amounts: Sequence[float], percent: bool = False, is_gain: bool = False
) -> str:
    """The first amount is a level, and the others are changes. The last name is that of the level reached.

    A rise is drawn as a loss, as it is for a liability, unless it `is_gain` or that of the solvency ratio.
    """
    is_gain = is_gain or percent
    levels = np.cumsum(list(amounts))
    scale, unit = (1.0, _("Solvency ratio")) if percent else _.scale(abs(levels).max())
    levels = levels / scale
    room = max(np.ptp(levels), abs(levels).max() / 100, 1e-9)
    limits = levels.min() - 0.25 * room, levels.max() + 0.15 * room
    plot = by_row(_, names, Axis(unit, percent=percent, limits=limits))
    for row, (start, end) in enumerate(zip([limits[0], *levels[:-1], limits[0]], [*levels, levels[-1]], strict=True)):
        is_level = row in (0, len(levels))
        plot.box(
            (start, end), (row - 0.34, row + 0.34), BLUE if is_level else ORANGE if (end > start) != is_gain else GREEN
        )
        plot.line([end, end], [row - 0.34, row + (0.34 if row == len(levels) else 1.34)], GREY, width=0.6)
        amount = end if is_level else end - start
        text = in_points(_, amount, is_level) if percent else _.show(amount, "tenth", signed=not is_level)
        plot.text(max(start, end), row, text, "start", bold=is_level)
    return plot.svg()


def moneyness(_: Language, levels: pd.DataFrame) -> str:
    levels = levels[levels["reserve"] > 0]
    scale, unit = _.scale(levels["reserve"].sum())
    rates, reserves = levels["guaranteed_rate"], levels["reserve"] / scale
    names = [
        f"{_.show(rate, 'rate')} ({_.show(amount, 'tenth')})" for rate, amount in zip(rates, reserves, strict=True)
    ]
    plot = by_row(_, names, Axis(_("Contractual best estimate over reserves"), percent=True, margin=0.1))
    plot.title = _("Guaranteed rate (reserves, {unit})", unit=unit)
    plot.line([1, 1], [-0.5, len(names) - 0.5], GREY, width=1)
    for row, value in enumerate(levels["moneyness_policyholder"]):
        plot.box((1, value), (row - 0.34, row + 0.34), RED if value > 1 else BLUE)
        plot.text(value, row, _.show(value, "ratio"), "start" if value > 1 else "end")
    return plot.svg()


def cash_flows(_: Language, periods: Periods, table: pd.DataFrame) -> str:
    return _stacked(_, periods, flows.grouped(table.groupby("year").sum(numeric_only=True)))


def provisions(_: Language, periods: Periods, table: pd.DataFrame) -> str:
    layers = flows.added(table.set_index("year"), _PROVISIONS)
    if "annuity_reserve" in table:  # which `reserve` includes
        layers["Reserves (PM)"] -= layers["Annuity reserves"]
        layers = layers.rename(columns={"Reserves (PM)": "Savings in euros"})
    return _stacked(_, periods, layers)


def rates(_: Language, periods: Periods, accounts: pd.DataFrame) -> str:
    plot = yearly(_, Axis(_("A year"), percent=True), periods=periods)
    for (name, label), colour in zip(_RATES.items(), COLOURS, strict=False):
        plot.line(accounts["year"], accounts[name], colour, _(label))
    return plot.svg()


def fans(_: Language, periods: Periods, percentiles: pd.DataFrame) -> list[str]:
    drawn = []
    for account, title in _FANS.items():
        levels = percentiles[percentiles["account"] == account].drop(columns="account").set_index("year")
        scale, unit = _.scale(levels["p95"].max()) if account == "ppb" else (1.0, _("A year"))
        drawn.append(fan(yearly(_, Axis(unit, percent=account != "ppb"), _(title), HALF, periods), levels / scale))
    return drawn


def fan(plot: Plot, levels: pd.DataFrame) -> str:
    """`levels` has a column for each percentile, by year."""
    _ = plot.language
    for (low, high), colour in _SHADES.items():
        if f"p{low}" in levels:
            label = _("{low} to {high}", low=_.digits(f"{low}%"), high=_.digits(f"{high}%"))
            plot.band(levels.index, levels[f"p{low}"], levels[f"p{high}"], colour, label)
    plot.line(levels.index, levels["p50"], BLUE, _("Median"))
    return plot.svg()


def convergence(_: Language, table: pd.DataFrame) -> str:
    scale, unit = _.scale(table["plain_best_estimate"].abs().max())
    plot = Plot(_, Axis(_("Scenarios"), names=[_.show(count) for count in table["scenarios"]]), Axis(unit), height=210)
    for kind, label, colour, shift in (
        ("plain", "Plain mean", BLUE, -0.06),
        ("controlled", "With the control variate", ORANGE, 0.06),
    ):
        x, means = np.arange(len(table)) + shift, table[f"{kind}_best_estimate"].to_numpy() / scale
        error_bars(plot, x, means, table[f"{kind}_standard_error"].to_numpy() / scale, colour, _(label), upright=True)
    return plot.svg()


def variants(_: Language, table: pd.DataFrame, base: str) -> str:
    """Each variant's best estimate, with the error of its difference from the base."""
    scale, unit = _.scale(table["best_estimate"].max())
    plot = by_row(_, list(table["variant"]), Axis(f"{_('Best estimate')}, {unit}"))
    values, errors = table["best_estimate"] / scale, table["difference_standard_error"].fillna(0) / scale
    for value in values[table["variant"] == base].dropna():
        plot.line([value, value], [-0.5, len(table) - 0.5], GREY, _("Base"), width=1)
    for chosen, label, colour in ((table["passed"], "Passed", BLUE), (~table["passed"], "Failed a check", RED)):
        if (shown := chosen & values.notna()).any():
            error_bars(
                plot, np.flatnonzero(shown), values[shown].to_numpy(), errors[shown].to_numpy(), colour, _(label)
            )
    return plot.svg()


def error_bars(
    plot: Plot,
    places: np.ndarray,
    values: np.ndarray,
    errors: np.ndarray,
    colour: str,
    label: str,
    upright: bool = False,
) -> None:
    """Two errors on each side."""
    ends = np.column_stack([values - 2 * errors, values + 2 * errors, np.nan * values]).ravel()
    if upright:
        plot.line(np.repeat(places, 3), ends, colour)
        plot.dots(places, values, colour, label)
    else:
        plot.line(ends, np.repeat(places, 3), colour)
        plot.dots(values, places, colour, label)


def _stacked(_: Language, periods: Periods, layers: pd.DataFrame) -> str:
    """A band for each column, by year. Premiums go below the axis, and a line then shows what is paid net of them."""
    scale, unit = _.scale(layers.clip(lower=0).sum(axis=1).max())
    plot, edges = yearly(_, Axis(unit), periods=periods), np.add.outer(layers.index.to_numpy(), [-0.5, 0.5]).ravel()
    bottom: np.ndarray = np.zeros(edges.size)
    for label, colour in zip(layers.columns, COLOURS, strict=False):
        if not (layer := np.repeat(layers[label].to_numpy() / scale, 2)).any():
            continue
        if label == flows.PREMIUMS:
            plot.band(edges, layer, 0, colour, _(label))
            plot.line(edges, bottom + layer, INK, _("Net of premiums"), width=1.2)
        else:
            plot.band(edges, bottom, bottom := bottom + layer, colour, _(label))
    return plot.svg()
