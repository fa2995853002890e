"""The capital that prevents a breach of the SCR.

It is not the shortfall. New cash has charges of its own, policyholders take a share of what it earns, and it moves the
deferred tax and the limits of the tiers. So the company is closed again with it.
"""

import math
from collections.abc import Callable

from alm.valuation.checks import ROUNDING

_TOLERANCE = 1e-4  # of the SCR
_MOST_CLOSINGS = 8
_LEAST_SLOPE = 0.05  # of the shortfall that a euro removes, as far as the next trial is concerned


def is_breach(ratio: float) -> bool:
    return ratio < 1 - ROUNDING


def restoring_capital(shortfall_with: Callable[[float], float], shortfall: float, scr: float) -> float:
    """By the secant method, which takes two or three closings. NaN if it finds no amount."""
    amount, slope = 0.0, 1.0
    for _ in range(_MOST_CLOSINGS):
        step = max(shortfall / slope, -amount / 2)
        amount, before, shortfall = amount + step, shortfall, shortfall_with(amount + step)
        if not math.isfinite(shortfall):
            break
        slope = max((before - shortfall) / step, _LEAST_SLOPE)
        if abs(shortfall) <= _TOLERANCE * scr:
            return amount + shortfall / slope
    return math.nan
