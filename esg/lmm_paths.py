"""The yearly step of the shifted LMM, in which deflated bonds are exact martingales.

Under the measure of its payment date, a forward moves as X·exp(λ·Z − |λ|²/2), where X is forward + shift and Z
is standard normal. Under the measure of its fixing date, a year earlier, the same Z is a mixture: N(λ, I) with
the weight X / (1 + forward), else N(0, I). So each forward takes the previous one's Z, and moves it along λ to
the same quantile of that mixture. The first takes the year's draws. No drift is approximated: bonds are
martingales and caplets have Black's price, however long the step and high the volatility.

Numba's cache does not see a change in another file: whatever these functions call stays here.
"""

import math
from pathlib import Path

import numpy as np
from numba import njit

from esg.arrays import Array
from esg.kernel_cache import allow_read_only

allow_read_only(Path(__file__).parent)

_TAIL = 9.0  # standard deviations; the move is that of this point beyond it, where the mass is 1e-19


@njit(nogil=True, cache=True, error_model="numpy")
def simulate_forwards(
    opening: Array, shift: float, loadings: Array, draws: Array, maturities: int, first_period: float
) -> Array:
    """Zero-coupon prices (year, scenario, maturity), from shifted forwards and draws (scenario, year, factor)."""
    count, horizon, factors = draws.shape
    prices = np.empty((horizon + 1, count, maturities))
    yearly = np.sqrt((loadings**2).sum(axis=1))
    opening_loadings, opening_sizes = loadings * math.sqrt(first_period), yearly * math.sqrt(first_period)
    z = np.empty(factors)
    for scenario in range(count):
        shifted = opening.copy()
        for year in range(horizon + 1):
            if year > 0:
                z[:] = draws[scenario, year - 1]
                moves, sizes = (opening_loadings, opening_sizes) if year == 1 else (loadings, yearly)
                for k in range(shifted.size - year):
                    size, level = sizes[k], shifted[year + k]
                    if size == 0:
                        continue
                    along = 0.0
                    for factor in range(factors):
                        along += moves[k, factor] * z[factor] / size
                    move = _move(along, 1 - (1 - shift) / (1 - shift + level), size)
                    for factor in range(factors):
                        z[factor] += move * moves[k, factor] / size
                    shifted[year + k] = level * math.exp(size * (along + move - size / 2))
            price = 1.0
            for k in range(maturities):
                price /= 1 - shift + shifted[year + k]
                prices[year, scenario, k] = price
    return prices


@njit(error_model="numpy")
def _move(z: float, weight: float, size: float) -> float:
    """The m from 0 to `size` such that (1 − weight)·Φ(z + m) + weight·Φ(z + m − size) = Φ(z)."""
    mirrored = z > 0  # the lower tail keeps its digits
    z = max(-abs(z), -_TAIL)
    if mirrored:
        weight = 1 - weight
    spread = weight * (1 - weight) * size**2
    move = weight * size + spread * (z / 2 + (1 - 2 * weight) * size * (z * z - 1) / 6)  # Cornish and Fisher
    wanted = math.erfc(-z / math.sqrt(2))
    for _ in range(30):
        move = min(max(move, 0.0), size)
        first, second = (z + move) / math.sqrt(2), (z + move - size) / math.sqrt(2)
        mass = (1 - weight) * math.erfc(-first) + weight * math.erfc(-second)
        density = ((1 - weight) * math.exp(-first * first) + weight * math.exp(-second * second)) * math.sqrt(
            2 / math.pi
        )
        step = math.log(wanted / mass) * mass / density
        move += step
        if not abs(step) > 1e-6:  # Newton's next would be its square
            break
    return size - move if mirrored else move
