"""Black's and Bachelier's formulas on arrays, not discounted. `deviation` is volatility × √time.

QuantLib has both, one option at a time, which is too slow inside a calibration.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from esg.arrays import Array, ratio


def black(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike, call: ArrayLike) -> Array:
    """With no deviation, or a strike that is not positive, it is the intrinsic value."""
    forward, strike, deviation = (np.asarray(value, dtype=float) for value in (forward, strike, deviation))
    sign, uncertain = np.where(call, 1.0, -1.0), (deviation > 0) & (strike > 0) & (forward > 0)
    high = ratio(np.log(np.where(uncertain, ratio(forward, strike), 1.0)), deviation) + deviation / 2
    value = forward * ndtr(sign * high) - strike * ndtr(sign * (high - deviation))
    price: Array = np.maximum(sign * np.where(uncertain, value, forward - strike), 0.0)
    return price


def bachelier_time_value(distance: Array, deviation: Array) -> tuple[Array, Array]:
    """Of an option whose strike is `distance` from the forward; and its derivative in the deviation."""
    scaled = abs(distance) / deviation
    density = np.exp(-(scaled**2) / 2) / np.sqrt(2 * np.pi)
    return deviation * (density - scaled * ndtr(-scaled)), density
