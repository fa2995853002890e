"""The charts of a valuation and of a comparison."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from reports.drawing import COLOURS, GREY, STYLE, new_axes, svg, yearly_axes
from reports.formats import money_scale


@mpl.rc_context(STYLE)
def bounds(summary: Mapping[str, Any]) -> str:
    """The best estimate against its bounds and the other landmarks."""
    marks = {
        "Contractual best estimate": summary["contractual_best_estimate"],
        "Guaranteed best estimate": summary["guaranteed_best_estimate"],
        "Reserves (PM)": summary["reserve"],
        "Best estimate": summary["best_estimate"],
        "Assets at market value": summary["assets_market_value"],
    }
    scale, unit = money_scale(max(marks.values()))
    axes = new_axes(height=2.3, left=0.23)
    low, high = summary["lower_bound"] / scale, summary["upper_bound"] / scale
    axes.axvspan(low, high, facecolor="#cfe5f3", edgecolor=COLOURS[4], label=f"Bounds: {low:,.1f} to {high:,.1f}")
    for row, (label, amount) in enumerate(marks.items()):
        axes.plot(amount / scale, row, "o", color=COLOURS[0] if label == "Best estimate" else GREY)
        axes.annotate(f"{amount / scale:,.1f}", (amount / scale, row), (7, -3), textcoords="offset points")
    axes.set_yticks(range(len(marks)), list(marks))
    axes.margins(x=0.12, y=0.15)
    axes.set_xlabel(unit)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return svg(axes)


@mpl.rc_context(STYLE)
def stacked_amounts(series: pd.DataFrame) -> str:
    """One layer per column, by the year in the index."""
    scale, unit = money_scale(series.sum(axis=1).max())
    axes = yearly_axes(unit)
    edges, bottom = [*(series.index - 0.5), series.index[-1] + 0.5], pd.Series(0.0, series.index)
    for (label, amounts), colour in zip(series.items(), COLOURS, strict=False):
        top = bottom + amounts / scale
        axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, label=str(label))
        bottom = top
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return svg(axes)


@mpl.rc_context(STYLE)
def rates(series: pd.DataFrame) -> str:
    """One line per column, by the year in the index."""
    axes = yearly_axes("% a year")
    for (label, values), colour in zip(series.items(), COLOURS, strict=False):
        axes.plot(values.index, values, ".-", markersize=3, color=colour, label=str(label))
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=""))
    return svg(axes)


@mpl.rc_context(STYLE)
def variants(table: pd.DataFrame, base: str) -> str:
    """Each variant's best estimate, with two errors of its difference from the base on either side."""
    scale, unit = money_scale(table["best_estimate"].max())
    names = [name if len(name) < 40 else f"{name[:38]}…" for name in table["variant"]]
    axes = new_axes(height=1.1 + 0.24 * len(table), left=0.04 + 0.009 * max(map(len, names)))
    values, errors = table["best_estimate"] / scale, 2 * table["difference_standard_error"].fillna(0) / scale
    for chosen, label, colour in (
        (table["passed"], "Passed", COLOURS[0]),
        (~table["passed"], "Failed a check", COLOURS[5]),
    ):
        if (shown := chosen & values.notna()).any():
            axes.errorbar(values[shown], np.flatnonzero(shown), xerr=errors[shown], fmt="o", color=colour, label=label)
    for value in values[table["variant"] == base].dropna():
        axes.axvline(value, color=GREY, linewidth=0.8, label="Base")
    axes.set_yticks(range(len(table)), names)
    axes.set(ylim=(len(table) - 0.5, -0.5), xlabel=f"Best estimate, {unit}")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return svg(axes)
