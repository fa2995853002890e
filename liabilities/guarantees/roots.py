"""The root finder of every calculator."""

from collections.abc import Callable, Iterable
from itertools import pairwise

Function = Callable[[float], float]

_TOLERANCE = 1e-13
_NEWTON_STEPS = 20


def find_root(
    function: Function, points: Iterable[float], newton: tuple[float, Function] | None = None
) -> float | None:
    """The root in the first interval between `points` over which the sign changes; None if there is none.

    `newton` is a start and the function's slope. Brent's method takes over if Newton's leaves the interval.
    """
    from scipy.optimize import brentq

    for (first, before), (last, after) in pairwise((float(point), function(float(point))) for point in points):
        if before == 0 or after == 0:
            return first if before == 0 else last
        if (before < 0) != (after < 0):
            low, high = sorted((first, last))
            root = _newton(function, *newton, low, high) if newton else None
            return float(brentq(function, low, high, xtol=_TOLERANCE)) if root is None else root
    return None


def _newton(function: Function, point: float, slope: Function, low: float, high: float) -> float | None:
    """SciPy's keeps to no interval, and these functions have no meaning outside theirs."""
    for _ in range(_NEWTON_STEPS):
        if not low <= point <= high or (rise := slope(point)) == 0:
            break
        if abs(step := function(point) / rise) < _TOLERANCE:
            return point
        point -= step
    return None
