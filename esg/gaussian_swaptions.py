"""Swaptions in a model whose zero-coupon prices are log-normal in one or two factors.

The factors are turned so that the first carries the swap's risk. Along it, the payoff is integrated exactly
between the points where the swap is worth nothing. What is left for the second is small and smooth, and a few
Gauss-Hermite nodes integrate it. This holds at a negative strike and at ρ = −1, where the swap's value need
not be monotonic and Jamshidian's single root fails.
"""

import numpy as np
from scipy.special import ndtr

from esg.arrays import Array, Mask
from esg.factors import aligned
from esg.swaptions import Swaptions

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(4)  # within 1e-9 of 150 nodes, also at σ = 26% and ρ = −1
_REACH = 35.0  # standard deviations; the mass beyond is 1e-268


def lognormal_bond_prices(swaptions: Swaptions, loadings: Array) -> Array:
    """`loadings` (swaption, years after the expiry, factor) are those of −ln P at the expiry."""
    values = swaptions.flows * swaptions.discounts
    loadings = aligned(loadings, -values)
    # Each swaption at each node becomes a problem in one factor: Σ value·exp(−slope·y − slope²/2).
    if loadings.shape[2] == 1 or swaptions.tenor.max() == 1:
        weights, logs = np.ones(1), np.zeros((len(values), 1, values.shape[1]))
    else:
        second = loadings[:, None, :, 1]
        weights, logs = _WEIGHTS / _WEIGHTS.sum(), -second * (_NODES[:, None] + second / 2)
    values = (values[:, None] * np.exp(logs)).reshape(-1, values.shape[1])
    rows = np.repeat(np.arange(len(loadings)), weights.size)
    slopes, tenor = loadings[rows, :, 0], swaptions.tenor[rows]
    is_negative, payer = swaptions.strike[rows] < 0, swaptions.payer[rows]
    # One flow is alone in its sign: the first, or the last if the strike is negative. It outweighs the
    # others on one interval, since the logarithm of their ratio to it is convex.
    alone = np.arange(values.shape[1]) == np.where(is_negative, tenor, 0)[:, None]
    sizes = abs(values) * np.exp(-(slopes**2) / 2)
    with np.errstate(divide="ignore"):
        others = np.log(np.where(alone, 0.0, sizes) / sizes[alone][:, None])
    others, relative = others.T.copy(), (slopes - slopes[alone][:, None]).T.copy()  # sums run faster down rows
    low, high = _first_root(others, relative), -_first_root(others, -relative)

    row, date = np.nonzero(values)
    slope = slopes[row, date]
    shares = _mass(low[row] + slope, np.maximum(high, low)[row] + slope, (payer != is_negative)[row])
    prices = np.where(payer, 1, -1) * np.bincount(row, values[row, date] * shares)
    return np.asarray(prices.reshape(-1, weights.size) @ weights).clip(min=0.0)


def _first_root(logs: Array, slopes: Array) -> Array:
    """For each column, the least y within reach at which Σ exp(log − slope·y) ≤ 1; the far end if there is none.

    Newton's method on the logarithm of that sum, which is convex, climbs to it from the left.
    """
    roots = np.full(logs.shape[1], -_REACH)
    for _ in range(50):
        exponents = logs - slopes * roots
        top = exponents.max(axis=0)
        terms = np.exp(exponents - top, out=np.zeros(logs.shape), where=logs > -np.inf)
        total = terms.sum(axis=0)
        excess, fall = top + np.log(total), (terms * slopes).sum(axis=0) / total
        step = np.where(excess > 0, excess / np.maximum(fall, 1e-100), 0.0)
        roots = np.minimum(roots + step, _REACH)
        if not ((step > 1e-3) & (roots < _REACH)).any():  # the price's error is this to the fourth power
            break
    return roots


def _mass(low: Array, high: Array, inside: Mask) -> Array:
    """The normal mass inside or outside an interval, from its tails, so that a small one keeps its digits."""
    mirrored = low + high > 0
    near, far = np.where(mirrored, -low, high), np.where(mirrored, -high, low)
    sign = np.where(inside, 1.0, -1.0)
    mass: Array = ndtr(sign * near) - sign * ndtr(far)
    return mass
