"""The look of every chart, and its passage to SVG, which needs no script and prints as it shows."""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
GREY = "#5b6470"
STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a user's name may hold a dollar sign
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "grid.color": "#e3e6ea",
    "legend.frameon": False,
}


def new_axes(height: float, left: float) -> Axes:
    axes = Figure(figsize=(8.4, height)).add_axes((left, 0.5 / height, 0.98 - left, 1 - 0.85 / height))
    axes.grid(axis="y")
    return axes


def yearly_axes(unit: str) -> Axes:
    axes = new_axes(height=3.0, left=0.08)
    axes.set(xlabel="Year of the projection", ylabel=unit)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.margins(x=0.01)
    return axes


def svg(axes: Axes) -> str:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, handlelength=1.2, columnspacing=1.4)
    text = io.StringIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]
