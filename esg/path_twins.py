"""NumPy twins of two compiled schemes, for the small samples that a study draws when it is checked."""

import math

import numpy as np
from scipy.special import ndtr

from esg.arrays import Array


def simulate_forwards(
    opening: Array,
    shift: float,
    ceiling: float,
    sizes: Array,
    directions: Array,
    draws: Array,
    scales: Array,
    prices: Array,
) -> None:
    """See `lmm_paths.py`."""
    count, horizon, _ = draws.shape
    shifted = np.tile(opening, (count, 1))
    for year in range(horizon + 1):
        z = draws[:, year - 1].copy()
        for k in range(opening.size - year if year else 0):
            level, along = shifted[:, year + k], z @ directions[k]
            size = sizes[k] * scales[:, year - 1] * np.minimum(ceiling / level, 1)
            move = _move(along, level / (1 - shift + level), size)
            level *= np.exp(size * (along + move - size / 2))
            z += np.outer(move, directions[k])
        prices[year] = np.cumprod(1 / (1 - shift + shifted[:, year : year + prices.shape[2]]), axis=1)


def _move(z: Array, weight: Array, size: Array) -> Array:
    """The m such that (1 − weight)·Φ(z + m) + weight·Φ(z + m − size) = Φ(z), by Newton's method."""
    move = weight * size
    for _ in range(30):
        first, second = z + move, z + move - size
        mass = (1 - weight) * ndtr(first) + weight * ndtr(second)
        density = ((1 - weight) * np.exp(-(first**2) / 2) + weight * np.exp(-(second**2) / 2)) / math.sqrt(2 * math.pi)
        step = np.log(ndtr(z) / mass) * mass / density
        move = np.clip(move + step, 0, size)
        if not (abs(step) > 1e-8).any():
            break
    return move


def log_returns(
    v0: float, kappa: float, theta: float, xi: float, rho: float, lengths: Array, shocks: Array, others: Array
) -> Array:
    """See `heston_paths.py`."""
    steps, returns, now = others.shape[1] - 1, np.zeros(shocks.shape), np.full(shocks.shape[1], v0)
    shares = np.append(np.full(steps, rho / math.sqrt(steps)), math.sqrt(1 - rho**2))
    for step, shock, given, logs in zip(lengths / steps, shocks, others, returns, strict=True):
        draws, own = given + np.outer(shares, shock - shares @ given), np.zeros(now.size)
        lost, loading = -math.expm1(-kappa * step), rho / xi * (1 + kappa * step / 2) - rho**2 * step / 4
        for draw in draws[:-1]:
            mean = now + (theta - now) * lost
            inverse = 2 * mean**2 * kappa / (xi**2 * lost * ((1 - lost) * now + theta * lost / 2))
            is_square = inverse >= 4 / 3
            with np.errstate(invalid="ignore", divide="ignore"):  # each law is computed where the other applies too
                b2, positive = inverse - 1 + np.sqrt(inverse * (inverse - 1)), 2 * inverse / (2 + inverse)
                a, size = mean / (1 + b2), mean / positive
                exponential, room = size * np.maximum(np.log(positive / ndtr(-draw)), 0), 1 - 2 * loading * a
                after = np.where(is_square, a * (np.sqrt(b2) + draw) ** 2, exponential)
                of_square = loading * b2 * a / room - np.log(room) / 2
                of_exponential = np.log(1 - positive + positive / (1 - loading * size))
            logs += loading * after - np.where(is_square, of_square, of_exponential)
            own += (1 - rho**2) * (now + after) * step / 2
            now = after
        logs += np.sqrt(own) * draws[-1] - own / 2
    return returns
