"""Draws a chart as SVG, which needs no script and prints as it shows.

A chart library takes longer to load and lay out a report than the valuation takes to compute.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reports.language import Language

# Okabe and Ito's colours, which stay distinct to colour-blind readers, then two of Paul Tol's.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c8c8c", "#f0e442", "#882255", "#44aa99")
BLUE, ORANGE, GREEN, PALE, RED, GREY, INK = *COLOURS[:3], "#cfe5f3", COLOURS[5], "#5b6470", "#1c232b"
WIDE, HALF = 760, 376
_LETTER, _LINE, _LONGEST_NAME = 6.3, 17, 44  # pixels of a mean letter and of a line of text; letters of a row's name


class _Mark(NamedTuple):
    kind: str  # path, dot or text
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    attributes: str
    text: str = ""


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

    def text(self, x: float, y: float, text: str, anchor: str = "middle", bold: bool = False) -> None:
        shift = {"start": 7, "middle": 0, "end": -7}[anchor]
        attributes = f'text-anchor="{anchor}" dx="{shift}" dy="4"' + ' font-weight="600"' * bold
        self._marks.append(_Mark("text", np.array([x], dtype=float), np.array([y], dtype=float), attributes, text))

    def svg(self) -> str:
        """Its height is `height`, plus that of the title and of any legend."""
        (x_range, x_ticks), (y_range, y_ticks) = self._scale(self.x, "x"), self._scale(self.y, "y")
        left = round(min(12 + _LETTER * max(map(len, y_ticks.values()), default=-1) + 20 * bool(self.y.label), 300))
        header, top = self._header(left)
        right, bottom = self.width - 24, top + self.height - _LINE * (bool(x_ticks) + bool(self.x.label)) - 8

        across = partial(np.interp, xp=x_range, fp=(right, left) if self.x.reverse else (left, right))
        down = partial(np.interp, xp=y_range, fp=(top, bottom) if self.y.reverse else (bottom, top))

        parts = [*header]
        for value, name in y_ticks.items():
            parts.append(f'<path d="M{left} {down(value):.1f}H{right}" stroke="#e3e6ea"/>')
            parts.append(_text(left - 6, float(down(value)) + 4, name, 'text-anchor="end"'))
        for value, name in x_ticks.items():
            parts.append(f'<path d="M{across(value):.1f} {bottom}v4" stroke="{GREY}"/>')
            parts.append(_text(float(across(value)), bottom + _LINE, name, 'text-anchor="middle"'))
        parts += [part for mark in self._marks for part in _drawn(mark, *np.array([across(mark.x), down(mark.y)]))]
        if x_ticks:
            parts.append(f'<path d="M{left} {bottom}H{right}" stroke="{GREY}"/>')
        parts.append(_text((left + right) / 2, bottom + 2 * _LINE, self.x.label, f'text-anchor="middle" fill="{GREY}"'))
        parts.append(
            _text(-(top + bottom) / 2, 12, self.y.label, f'text-anchor="middle" fill="{GREY}" transform="rotate(-90)"')
        )
        return document(self.width, top + self.height, "".join(parts))

    def _add(self, kind: str, x: ArrayLike, y: ArrayLike, attributes: str, colour: str, label: str) -> None:
        xs, ys = (np.array(values, dtype=float, ndmin=1) for values in np.broadcast_arrays(x, y))
        self._marks.append(_Mark(kind, xs, np.where(np.isfinite(xs * ys), ys, np.nan), attributes))
        if label:
            self._legend[label] = colour

    def _header(self, left: int) -> tuple[list[str], int]:
        """The title and the legend, and the height that they take."""
        parts, x, y = [_text(left, 13, self.title, 'font-weight="600"')], float(left), _LINE * bool(self.title)
        for label, colour in self._legend.items():
            if x + (room := 28 + _LETTER * len(label)) > self.width and x > left:
                x, y = left, y + _LINE
            parts += [
                f'<rect x="{x:.0f}" y="{y + 4}" width="11" height="10" fill="{colour}"/>',
                _text(x + 15, y + 13, label),
            ]
            x += room
        return parts, y + _LINE * bool(self._legend) + 8

    def _scale(self, axis: Axis, name: str) -> tuple[tuple[float, float], dict[float, str]]:
        """The axis's range, and its ticks."""
        if axis.names is not None:
            names = (text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…" for text in axis.names)
            return axis.limits or (-0.5, len(axis.names) - 0.5), dict(enumerate(names))
        values = np.concatenate([[], *(getattr(mark, name)[np.isfinite(mark.y)] for mark in self._marks)])
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        if high - low <= 1e-9 * (size := max(abs(low), abs(high))):
            low, high = (low - 1, high + 1) if axis.whole else (low - (size or 1) / 50, high + (size or 1) / 50)
        low, high = axis.limits or (low - axis.margin * (high - low) * (low != 0), high + axis.margin * (high - low))
        rough = max((high - low) / (self.width / 80 if name == "x" else self.height / 42), axis.whole)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
        digits = max(-math.floor(math.log10(step * 1.01)) - 2 * axis.percent, 0)
        ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        style = f"z,.{digits}{'%' if axis.percent else 'f'}"
        return (low, high), {tick: self.language.digits(format(tick, style)) for tick in ticks}


def document(width: int, height: int, content: str) -> str:
    style = f'font-family="system-ui, sans-serif" font-size="11.5" fill="{INK}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 0 {width} {height}" {style}>{content}</svg>'


def _drawn(mark: _Mark, x: NDArray[np.float64], y: NDArray[np.float64]) -> Iterator[str]:
    known = np.isfinite(mark.y)
    if mark.kind == "path" and known.any():
        moves = np.where(np.append(False, known[:-1]), "L", "M")[known].tolist()
        steps = "".join(map("{}{:.1f} {:.1f}".format, moves, x[known].tolist(), y[known].tolist()))
        yield f'<path class="mark" d="{steps}" {mark.attributes}/>'
    elif mark.kind != "path":
        for a, b in zip(x[known], y[known], strict=True):
            dot = f'<circle class="mark" cx="{a:.1f}" cy="{b:.1f}" {mark.attributes}/>'
            yield dot if mark.kind == "dot" else _text(a, b, mark.text, mark.attributes)


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(text, quote=False)}</text>' if text else ""
