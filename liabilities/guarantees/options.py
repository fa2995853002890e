"""Discounting, and Black's put in the terms that the calculators share."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from esg.arrays import Array, ratio
from esg.curve import Curve
from esg.formulas import black
from liabilities.guarantees.terms import RATE, check

Rate = float | Curve
"""A flat rate, compounded continuously, or a curve."""


def check_rate(rate: Rate) -> None:
    if not isinstance(rate, Curve):
        check(RATE, rate=rate)


def discount(rate: Rate, years: ArrayLike) -> Array:
    return rate.discount(years) if isinstance(rate, Curve) else np.exp(-rate * np.asarray(years, dtype=float))


def put(forward: ArrayLike, strike: ArrayLike, variance: ArrayLike) -> Array:
    """Not discounted; or else the price, if given the spot and the discounted strike. `variance` is σ²·T."""
    return black(forward, strike, np.sqrt(variance), call=False)


def put_delta(forward: ArrayLike, strike: ArrayLike, variance: float) -> Array:
    """The put's slope in the forward: −N(−d₁)."""
    delta: Array = -ndtr(-_d1(forward, strike, variance))
    return delta


def put_variance_slope(forward: float, strike: float, variance: float) -> float:
    """The put's slope in the variance. With no variance it is nil, except at the money, where there is none."""
    if variance == 0:
        return np.nan if forward == strike else 0.0
    return float(forward * np.exp(-(_d1(forward, strike, variance) ** 2) / 2) / np.sqrt(8 * np.pi * variance))


def _d1(forward: ArrayLike, strike: ArrayLike, variance: float) -> Array:
    with np.errstate(divide="ignore"):
        distance = np.log(ratio(forward, strike, np.inf))
    if variance == 0:
        return np.where(distance < 0, -np.inf, np.inf)
    d1: Array = (distance + variance / 2) / np.sqrt(variance)
    return d1
