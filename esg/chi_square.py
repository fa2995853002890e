"""Quantiles of the non-central χ² law, some ten times faster than SciPy's.

Where the law is nearly normal, they come from Cornish and Fisher's expansion. Elsewhere they are read on a spline
through SciPy's. Each cell of the spline is checked, and SciPy answers wherever it is not precise enough.
"""

from functools import lru_cache

import numpy as np
from scipy.special import chndtr, chndtrix, ndtr

from esg.arrays import Array, Mask

_NEARLY_NORMAL = 1000  # from this value of degrees + 2 × centrality
_PRECISION = 1e-6  # in the middle of a cell, as a share of √mean, which is below the standard deviation
_WIDEST, _DRAW_STEP = 5.5, 0.125
_ROWS, _ROW_STEP = 66, 0.05  # of asinh(√centrality / 2)
_MARGIN = 16  # cells around the spline, over which its edges fade
_NIL = 1e-30


def quantiles(draws: Array, degrees: float, centrality: Array) -> Array:
    """At the probability of each standard normal draw. Both arrays have one value by scenario."""
    is_normal = degrees + 2 * centrality >= _NEARLY_NORMAL
    if is_normal.all():
        return _expansion(draws, degrees, centrality)
    coefficients, is_precise = _spline(degrees)
    places = np.array([np.arcsinh(np.sqrt(centrality) / 2) / _ROW_STEP, (draws + _WIDEST) / _DRAW_STEP])
    values = _read(coefficients, places, degrees + centrality)
    is_read = is_precise.take(np.ravel_multi_index(tuple(places.astype(int)), is_precise.shape, mode="clip"))
    if (rest := ~(is_read | is_normal)).any():
        values[rest] = _exact(draws[rest], degrees, centrality[rest])
    if is_normal.any():
        values[is_normal] = _expansion(draws[is_normal], degrees, centrality[is_normal])
    return values


def chance_below(value: float, degrees: float, centrality: float) -> float:
    """Where the law is nearly normal, it is taken as normal, which is within a hundredth."""
    if degrees + 2 * centrality >= _NEARLY_NORMAL:
        return float(ndtr((value - degrees - centrality) / np.sqrt(2 * degrees + 4 * centrality)))
    return float(chndtr(value, degrees, centrality))


def _exact(draws: Array, degrees: float, centrality: Array) -> Array:
    """With very few degrees, SciPy misses some quantiles. Those that are not nil are then found by bisection."""
    chances, values = ndtr(draws), np.zeros(draws.shape)
    found = ~(chances <= chndtr(_NIL, degrees, centrality))
    values[found] = chndtrix(chances[found], degrees, centrality[found])
    if (missed := np.isnan(values)).any():
        low, width = np.zeros(missed.sum()), 4.0 * _NEARLY_NORMAL
        while (width := width / 2) > 1e-12:
            low += width * (chndtr(low + width, degrees, centrality[missed]) < chances[missed])
        values[missed] = low
    return values


@lru_cache(maxsize=64)
def _spline(degrees: float) -> tuple[Array, Mask]:
    """The coefficients of √quantile − √(mean + 1), by (centrality, draw); and the cells that may be read."""
    from scipy.ndimage import spline_filter

    def exact(places: Array) -> tuple[Array, Array]:
        centrality = (2 * np.sinh(places[0] * _ROW_STEP)) ** 2
        return _exact(places[1] * _DRAW_STEP - _WIDEST, degrees, centrality), degrees + centrality

    nodes = np.indices((_ROWS, round(2 * _WIDEST / _DRAW_STEP) + 1), dtype=float)
    values, means = exact(nodes)
    widened = np.pad(
        np.sqrt(values) - np.sqrt(means + 1), ((0, _MARGIN), (_MARGIN, _MARGIN)), "reflect", reflect_type="odd"
    )
    coefficients = spline_filter(widened, order=5, mode="mirror")
    values, means = exact(nodes + 0.5)
    passed = np.pad(abs(_read(coefficients, nodes + 0.5, means) - values) <= _PRECISION * np.sqrt(means), 1, "edge")
    # An error may change sign in the middle of a cell, so its neighbours must pass too.
    is_precise = passed[1:-1, 1:-1] & passed[1:-1, :-2] & passed[1:-1, 2:] & passed[:-2, 1:-1] & passed[2:, 1:-1]
    is_precise[:, 0] = is_precise[:, -1] = is_precise[-1] = False  # they stand for all that is beyond
    return coefficients, is_precise


def _read(coefficients: Array, places: Array, means: Array) -> Array:
    from scipy.ndimage import map_coordinates

    gaps = map_coordinates(coefficients, [places[0], places[1] + _MARGIN], order=5, mode="mirror", prefilter=False)
    values: Array = (np.sqrt(means + 1) + gaps) ** 2
    return values


def _expansion(z: Array, degrees: float, centrality: Array) -> Array:
    """To the fifth cumulant. The n-th is 2ⁿ⁻¹·(n − 1)!·(degrees + n × centrality)."""
    variance = 2 * (degrees + 2 * centrality)
    deviation, square = np.sqrt(variance), z * z
    third = 8 * (degrees + 3 * centrality) / variance / deviation
    fourth = 48 * (degrees + 4 * centrality) / variance / variance
    fifth = 384 * (degrees + 5 * centrality) / variance / variance / deviation
    odd = 1 + fourth * (square - 3) / 24 - third * third * (2 * square - 5) / 36
    even = (
        third * (square - 1) / 6
        + fifth * (square * (square - 6) + 3) / 120
        - third * fourth * (square * (square - 5) + 2) / 24
        + third * third * third * (square * (12 * square - 53) + 17) / 324
    )
    values: Array = degrees + centrality + deviation * (z * odd + even)
    return values
