"""Charts, as SVG to put inside a page: they need no script and print as they show."""

import io
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from reports.formats import money_scale

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_GREY = "#5b6470"
_STYLE: Any = {
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.axisbelow": True,
    "grid.color": "#e3e6ea",
    "legend.frameon": False,
}


@mpl.rc_context(_STYLE)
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
    axes = _axes(height=2.3, left=0.23)
    low, high = summary["lower_bound"] / scale, summary["upper_bound"] / scale
    axes.axvspan(low, high, facecolor="#cfe5f3", edgecolor=_COLOURS[4], label=f"Bounds: {low:,.1f} to {high:,.1f}")
    for row, (label, amount) in enumerate(marks.items()):
        axes.plot(amount / scale, row, "o", color=_COLOURS[0] if label == "Best estimate" else _GREY)
        axes.annotate(f"{amount / scale:,.1f}", (amount / scale, row), (7, -3), textcoords="offset points")
    axes.set_yticks(range(len(marks)), list(marks))
    axes.margins(x=0.12, y=0.15)
    axes.set_xlabel(unit)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return _svg(axes)


@mpl.rc_context(_STYLE)
def stacked_amounts(series: pd.DataFrame) -> str:
    """One layer per column, by the year in the index."""
    scale, unit = money_scale(series.sum(axis=1).max())
    axes = _yearly_axes(unit)
    edges, bottom = [*(series.index - 0.5), series.index[-1] + 0.5], pd.Series(0.0, series.index)
    for (label, amounts), colour in zip(series.items(), _COLOURS, strict=False):
        top = bottom + amounts / scale
        axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, label=str(label))
        bottom = top
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return _svg(axes)


@mpl.rc_context(_STYLE)
def rates(series: pd.DataFrame) -> str:
    """One line per column, by the year in the index."""
    axes = _yearly_axes("% a year")
    for (label, values), colour in zip(series.items(), _COLOURS, strict=False):
        axes.plot(values.index, values, ".-", markersize=3, color=colour, label=str(label))
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=""))
    return _svg(axes)


def _axes(height: float, left: float) -> Axes:
    axes = Figure(figsize=(8.4, height)).add_axes((left, 0.5 / height, 0.98 - left, 1 - 0.85 / height))
    axes.grid(axis="y")
    return axes


def _yearly_axes(unit: str) -> Axes:
    axes = _axes(height=3.0, left=0.08)
    axes.set(xlabel="Year of the projection", ylabel=unit)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.margins(x=0.01)
    return axes


def _svg(axes: Axes) -> str:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, handlelength=1.2, columnspacing=1.4)
    text = io.StringIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]
