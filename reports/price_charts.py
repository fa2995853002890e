"""The charts of the guarantee calculators: panels of curves, one above the other."""

import re
from collections.abc import Mapping, Sequence
from itertools import cycle, product
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reports.language import Language
from reports.svg import COLOURS, WIDE, Axis, Plot, document

_BINS = 80


class Panel(NamedTuple):
    """Each series has a value for each `x`; without `x`, each is a sample, shown as a histogram."""

    title: str
    x_label: str
    x: ArrayLike | None
    series: Mapping[str, ArrayLike]
    percent: Literal["", "x", "y", "xy"] = ""
    countdown: bool = False  # x falls from left to right


def draw(panels: Sequence[Panel], _: Language) -> bytes:
    """An SVG file."""
    parts, top = ['<rect width="100%" height="100%" fill="#fff"/>'], 0
    for panel in panels:
        plot = Plot(_, Axis(_(panel.x_label), "x" in panel.percent), Axis("", "y" in panel.percent), _(panel.title))
        svg = (_histograms if panel.x is None else _curves)(plot, panel)
        height = int(re.findall(r'viewBox="0 0 \d+ (\d+)"', svg)[0])
        parts.append(svg.replace("<svg ", f'<svg y="{top}" height="{height}" ', 1))
        top += height + 10
    return document(WIDE, top, "".join(parts)).encode()


def _curves(plot: Plot, panel: Panel) -> str:
    x = np.asarray(panel.x, dtype=float)
    plot.x.whole, plot.x.reverse, order = bool((x % 1 == 0).all()), panel.countdown, np.argsort(x)
    for (label, values), (dash, colour) in zip(panel.series.items(), cycle(product((0, 6, 2), COLOURS)), strict=False):
        name = plot.language(label + " (dashed)" * bool(dash)) if len(panel.series) > 1 else ""
        plot.line(x[order], np.asarray(values, dtype=float)[order], colour, name, dash=dash)
    return plot.svg()


def _histograms(plot: Plot, panel: Panel) -> str:
    """From the 0.5th to the 99.5th percentile of all the samples."""
    samples = {label: np.asarray(values, dtype=float) for label, values in panel.series.items()}
    edges = np.histogram_bin_edges(np.percentile(np.concatenate(list(samples.values())), [0.5, 99.5]), _BINS)
    for (label, sample), colour in zip(samples.items(), cycle(COLOURS), strict=False):
        shares = np.histogram(sample, edges)[0] / sample.size
        plot.line(np.repeat(edges, 2)[1:-1], np.repeat(shares, 2), colour, plot.language(label))
    return plot.svg()
