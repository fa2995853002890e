"""Draws a chart as SVG, which needs no script and prints as it shows.

A chart library takes longer to load and lay out a report than the valuation takes to compute.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from html import escape
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reports import text_width
from reports.language import Language

# Okabe and Ito's colours, which stay distinct to colour-blind readers, then two of Paul Tol's.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c8c8c", "#f0e442", "#882255", "#44aa99")
BLUE, ORANGE, GREEN, PALE, RED, GREY, INK = *COLOURS[:3], "#cfe5f3", COLOURS[5], "#5b6470", "#1c232b"
WIDE, HALF = 760, 376
_LINE, _GAP, _LONGEST_NAME = 17, 7, 330  # pixels: of a line of text, between a text and its mark, of a row's name
_FEWEST_TICKS = 3


class _Mark(NamedTuple):
    kind: str  # path, dot or text
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    attributes: str
    text: str = ""
    reach: tuple[float, float] = (0, 0)  # of a text, in pixels to the left and to the right of its point
    gives_way: bool = False


@dataclass
class Axis:
    label: str = ""
    percent: bool = False
    whole: bool = False  # ticks at whole numbers only
    names: Sequence[str] | None = None  # of the positions 0, 1, …, in place of numbers
    reverse: bool = False
    limits: tuple[float, float] | None = None  # what lies outside is cut off
    margin: float = 0.03  # on each side, as a share of the range


@dataclass
class Plot:
    """Marks are given in the data's own units. One with a label enters the legend."""

    language: Language
    x: Axis
    y: Axis
    title: str = ""
    width: int = WIDE
    height: int = 250
    _marks: list[_Mark] = field(default_factory=list)
    _legend: dict[str, str] = field(default_factory=dict)

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", width: float = 1.8, dash: int = 0) -> None:
        """It breaks at a missing value."""
        style = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dash or "none"}"'
        self._add("path", x, y, style, colour, label)
        if np.isfinite(self._marks[-1].y).sum() == 1:
            self.dots(x, y, colour)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, label: str = "") -> None:
        points = np.array(np.broadcast_arrays(x, low, high), dtype=float)
        along, below, above = points[:, np.isfinite(points).all(axis=0)]
        self._add("path", [*along, *along[::-1]], [*below, *above[::-1]], f'fill="{colour}"', colour, label)

    def box(self, x: tuple[float, float], y: tuple[float, float], colour: str, label: str = "") -> None:
        self.band(x, *y, colour, label)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "") -> None:
        self._add("dot", x, y, f'fill="{colour}" r="4"', colour, label)

    def text(
        self, x: float, y: float, text: str, anchor: str = "middle", bold: bool = False, gives_way: bool = False
    ) -> None:
        """One that `gives_way` is left out if it would cover an earlier one."""
        shift, size = {"start": _GAP, "middle": 0, "end": -_GAP}[anchor], text_width.width(text, bold)
        start = shift - size * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        attributes = f'text-anchor="{anchor}" dx="{shift}" dy="4"' + ' font-weight="600"' * bold
        xs, ys = np.array([[x], [y if math.isfinite(x) else math.nan]], dtype=float)
        self._marks.append(_Mark("text", xs, ys, attributes, text, (-start, start + size), gives_way))

    def svg(self) -> str:
        """Its height is `height`, plus that of the title and of any legend."""
        (x_range, x_ticks), (y_range, y_ticks) = self._scale(self.x, "x"), self._scale(self.y, "y")
        x_title, y_title = text_width.wrapped(self.x.label, self.width), text_width.wrapped(self.y.label, self.height)
        names = max((text_width.width(name) + 10 for name in y_ticks.values()), default=4)
        left = round(names + _LINE * len(y_title))
        header, top = self._header(left)
        bottom = top + self.height - _LINE * (bool(x_ticks) + len(x_title)) - 8
        start, right = self._span(left, x_range, x_ticks)

        across = partial(np.interp, xp=x_range, fp=(right, start) if self.x.reverse else (start, right))
        down = partial(np.interp, xp=y_range, fp=(top, bottom) if self.y.reverse else (bottom, top))

        parts = [*header]
        for value, name in y_ticks.items():
            parts.append(f'<path d="M{left} {down(value):.1f}H{right}" stroke="#e3e6ea"/>')
            parts.append(_text(left - 6, float(down(value)) + 4, name, 'class="y" text-anchor="end"'))
        for value, name in _spaced(x_ticks, (right - start) / (x_range[1] - x_range[0])).items():
            parts.append(f'<path d="M{across(value):.1f} {bottom}v4" stroke="{GREY}"/>')
            parts.append(_text(float(across(value)), bottom + _LINE, name, 'class="x" text-anchor="middle"'))
        written: list[tuple[float, float, float]] = []
        for mark in self._marks:
            parts += _drawn(mark, np.asarray(across(mark.x)), np.asarray(down(mark.y)), written)
        if x_ticks:
            parts.append(f'<path d="M{left} {bottom}H{right}" stroke="{GREY}"/>')
        style = f'text-anchor="middle" fill="{GREY}"'
        for row, line in enumerate(x_title, start=1 + bool(x_ticks)):
            parts.append(_text(_centred(line, (left + right) / 2, 0, self.width), bottom + row * _LINE, line, style))
        for row, line in enumerate(y_title):
            middle = _centred(line, (top + bottom) / 2, top, top + self.height)
            parts.append(_text(-middle, 12 + row * (_LINE - 2), line, f'{style} transform="rotate(-90)"'))
        scales = " ".join(name for name, axis in (("x", self.x), ("y", self.y)) if axis.names is None)
        return document(self.width, top + self.height, "".join(parts), scales)

    def _add(self, kind: str, x: ArrayLike, y: ArrayLike, attributes: str, colour: str, label: str) -> None:
        xs, ys = (np.array(values, dtype=float, ndmin=1) for values in np.broadcast_arrays(x, y))
        self._marks.append(_Mark(kind, xs, np.where(np.isfinite(xs * ys), ys, np.nan), attributes))
        if label:
            self._legend[text_width.shortened(label, self.width - 30)] = colour

    def _header(self, left: int) -> tuple[list[str], int]:
        """The title and the legend, and the height that they take. They start further left if they need the room."""
        title = text_width.wrapped(self.title, self.width, bold=True)
        rooms = [28 + text_width.width(label) for label in self._legend]
        left = int(max(min(left, self.width - max([0, *rooms, *(text_width.width(line, True) for line in title)])), 0))
        parts = [_text(left, 13 + _LINE * row, line, 'font-weight="600"') for row, line in enumerate(title)]
        x, y = float(left), _LINE * len(title)
        for (label, colour), room in zip(self._legend.items(), rooms, strict=True):
            if x + room > self.width + 10 and x > left:
                x, y = left, y + _LINE
            parts += [
                f'<rect x="{x:.0f}" y="{y + 4}" width="11" height="10" fill="{colour}"/>',
                _text(x + 15, y + 13, label),
            ]
            x += room
        return parts, y + _LINE * bool(self._legend) + 8

    def _span(self, left: int, x_range: tuple[float, float], ticks: dict[float, str]) -> tuple[int, int]:
        """The pixels between which the marks lie, so that each text stays between the names and the right edge."""
        share = partial(np.interp, xp=x_range, fp=(1, 0) if self.x.reverse else (0, 1))
        texts = [(float(share(mark.x[0])), *mark.reach) for mark in self._marks if mark.text and mark.y[0] == mark.y[0]]
        texts += [(float(share(at)), (half := text_width.width(name) / 2) - left, half) for at, name in ticks.items()]
        start, right = float(left), self.width - 12.0
        for _ in range(2):  # each end depends a little on the other
            right = min([right, *(start + (self.width - after - start) / at for at, _, after in texts if at > 0.5)])
            start = max([start, *((left + before - at * right) / (1 - at) for at, before, _ in texts if at < 0.5)])
        return math.ceil(start), math.floor(right)

    def _scale(self, axis: Axis, name: str) -> tuple[tuple[float, float], dict[float, str]]:
        """The axis's range, and its ticks."""
        if axis.names is not None:
            names = (text_width.shortened(text, _LONGEST_NAME) for text in axis.names)
            return axis.limits or (-0.5, max(len(axis.names), 1) - 0.5), dict(enumerate(names))
        values = np.concatenate([[], *(getattr(mark, name)[np.isfinite(mark.y)] for mark in self._marks)])
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        if high - low <= 1e-9 * (size := max(abs(low), abs(high))):
            low, high = (low - 1, high + 1) if axis.whole else (low - (size or 1) / 50, high + (size or 1) / 50)
        low, high = axis.limits or (low - axis.margin * (high - low) * (low != 0), high + axis.margin * (high - low))
        if axis.whole and math.floor(high) <= math.ceil(low):
            low, high = math.floor(low), math.ceil(high)
        step = _step(low, high, self.width / 80 if name == "x" else self.height / 42, axis.whole)
        digits = max(-math.floor(math.log10(step * 1.01)) - 2 * axis.percent, 0)
        ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        style = f"z,.{digits}{'%' if axis.percent else 'f'}"
        return (low, high), {tick: self.language.digits(format(tick, style)) for tick in ticks}


def document(width: int, height: int, content: str, scales: str = "") -> str:
    """`scales` names the axes that are read in numbers."""
    style = f'font-family="system-ui, sans-serif" font-size="{text_width.SIZE}" fill="{INK}" data-scales="{scales}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 0 {width} {height}" {style}>{content}</svg>'


def _step(low: float, high: float, most: float, is_whole: bool) -> float:
    """A round one, that gives about `most` ticks or fewer, but never too few to read a value."""
    rough = max((high - low) / most, is_whole)
    power = 10.0 ** math.floor(math.log10(rough))
    steps = [power * factor for factor in (0.1, 0.2, 0.5, 1, 2, 5, 10) if power * factor >= is_whole]
    widest = next(step for step in steps if step >= rough)
    ticks = {step: math.floor(high / step) - math.ceil(low / step) + 1 for step in steps if step <= widest}
    return max((step for step in ticks if ticks[step] >= _FEWEST_TICKS), default=steps[0])


def _spaced(ticks: dict[float, str], pixels: float) -> dict[float, str]:
    """One in so many, if their names would touch. `pixels` is the length of one unit."""
    if len(places := list(ticks)) < 2:
        return ticks
    room, needed = (places[1] - places[0]) * pixels, max(map(text_width.width, ticks.values())) + 4
    return {place: ticks[place] for place in places[:: next(n for n in count(1) if n * room >= needed)]}


def _centred(text: str, wanted: float, low: float, high: float) -> float:
    half = text_width.width(text) / 2
    return min(max(wanted, low + half), high - half)


def _drawn(
    mark: _Mark, x: NDArray[np.float64], y: NDArray[np.float64], written: list[tuple[float, float, float]]
) -> Iterator[str]:
    """`written` gathers the two ends and the height of each text."""
    known = np.isfinite(mark.y)
    if mark.kind == "path" and known.any():
        moves = np.where(np.append(False, known[:-1]), "L", "M")[known].tolist()
        steps = "".join(map("{}{:.1f} {:.1f}".format, moves, x[known].tolist(), y[known].tolist()))
        yield f'<path class="mark" d="{steps}" {mark.attributes}/>'
    elif mark.kind == "dot":
        for a, b in zip(x[known], y[known], strict=True):
            yield f'<circle class="mark" cx="{a:.1f}" cy="{b:.1f}" {mark.attributes}/>'
    elif known.any():
        start, end, height = x[0] - mark.reach[0], x[0] + mark.reach[1], y[0]
        if not (mark.gives_way and any(a < end + 3 and start < b + 3 and abs(c - height) < 14 for a, b, c in written)):
            written.append((start, end, height))
            yield _text(x[0], height, mark.text, mark.attributes)


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(text, quote=False)}</text>' if text else ""
