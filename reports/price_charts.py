"""The charts of the guarantee calculators: panels of curves, one above the other."""

import io
from collections.abc import Sequence
from itertools import cycle, product

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from reports.drawing import COLOURS, GREY, STYLE
from reports.panels import Panel

_BINS = 80


@mpl.rc_context(STYLE)
def draw(panels: Sequence[Panel], kind: str) -> bytes:
    """A file of this kind: svg, png or pdf."""
    figure = Figure(figsize=(8.4, 3.0 * len(panels)), layout="constrained")
    for panel, axes in zip(panels, figure.subplots(len(panels), squeeze=False)[:, 0], strict=True):
        if panel.x is None:
            _histograms(axes, panel)
        else:
            _curves(axes, panel, np.asarray(panel.x, dtype=float))
        for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
            axis.set_major_formatter(PercentFormatter(1) if name in panel.percent else StrMethodFormatter("{x:,.8g}"))
        axes.set_title(panel.title, loc="left", fontweight="bold")
        axes.set_xlabel(panel.x_label)
        axes.grid(axis="y")
        if len(panel.series) > 1:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=130)
    return content.getvalue()


def _curves(axes: Axes, panel: Panel, x: np.ndarray) -> None:
    order, styles = np.argsort(x), cycle(product(("-", "--", ":", "-."), COLOURS))
    for (label, values), (dashes, colour) in zip(panel.series.items(), styles, strict=False):
        y = np.asarray(values, dtype=float)[order]
        axes.plot(x[order], y, dashes, marker="o", markersize=2.5, color=colour, label=label)
    low, high = axes.get_ylim()
    if low < 0 < high:
        axes.axhline(0, color=GREY, linewidth=0.6)
    if (x % 1 == 0).all():
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    if panel.countdown:
        axes.invert_xaxis()


def _histograms(axes: Axes, panel: Panel) -> None:
    """From the 0.5th to the 99.5th percentile of all the samples."""
    samples = {label: np.asarray(values, dtype=float) for label, values in panel.series.items()}
    low, high = np.percentile(np.concatenate(list(samples.values())), [0.5, 99.5])
    edges = np.histogram_bin_edges([low, high], _BINS)
    for (label, sample), colour in zip(samples.items(), cycle(COLOURS), strict=False):
        axes.stairs(np.histogram(sample, edges)[0] / sample.size, edges, color=colour, linewidth=1.3, label=label)
