"""The yearly step of the shifted LMM, in which deflated bonds are exact martingales.

Under the measure of its payment date, a forward moves as X·exp(λ·Z − |λ|²/2), where X is forward + shift and Z
is standard normal. Under the measure of its fixing date, a year earlier, the same Z is a mixture: N(λ, I) with
the weight X / (1 + forward), else N(0, I). So each forward takes the previous one's Z, and moves it along λ to
the same quantile of that mixture. The first takes the year's draws. No drift is approximated: bonds are
martingales and caplets have Black's price, however long the step and high the volatility.

Numba's cache does not see a change in another file: whatever these functions call stays here.
"""

import math

import numpy as np

from esg.arrays import Array
from esg.compiled import njit

_TAIL = 9.0  # standard deviations; the move is that of this point beyond it, where the mass is 1e-19
LANES = 32  # scenarios stepped together; always this many, so that each is rounded alike in any block
_TERMS = 16
_LAST_TERMS, _LARGEST_STEP = 1e-13, 1e-3  # within these, the series and its inverse are exact to rounding


@njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"})
def simulate_forwards(
    opening: Array,
    shift: float,
    ceiling: float,
    sizes: Array,
    directions: Array,
    draws: Array,
    scales: Array,
    prices: Array,
    lanes: int,
) -> None:
    """Fills `prices` (year, scenario, maturity), from shifted forwards and draws (scenario, year, factor).

    A loading is its size × its direction (forward, factor) × the scale (scenario, year) × min(1, ceiling / X).
    `lanes` is an argument because the compiler unrolls loops of a known length, where it should vectorise them.
    """
    count, horizon, factors = draws.shape
    shifted, z = np.empty((opening.size, lanes)), np.empty((factors, lanes))
    scale, along, size = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    move, growth, price = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    for first in range(0, count, lanes):
        used = min(lanes, count - first)
        for k in range(opening.size):
            for lane in range(lanes):
                shifted[k, lane] = opening[k]
        for year in range(horizon + 1):
            for lane in range(lanes if year else 0):
                scale[lane] = scales[first + lane, year - 1] if lane < used else 0.0
                for factor in range(factors):
                    z[factor, lane] = draws[first + lane, year - 1, factor] if lane < used else 0.0
            for k in range(opening.size - year if year else 0):
                row = year + k
                for lane in range(lanes):
                    level = shifted[row, lane]
                    along[lane], size[lane] = 0.0, sizes[k] * scale[lane] * (ceiling / level if level > ceiling else 1)
                for factor in range(factors):
                    for lane in range(lanes):
                        along[lane] += directions[k, factor] * z[factor, lane]
                left = 0
                for lane in range(lanes):
                    weight = 1 - (1 - shift) / (1 - shift + shifted[row, lane])
                    move[lane], growth[lane] = _small_move(along[lane], weight, size[lane])
                    left += growth[lane] < 0
                for lane in range(lanes if left else 0):
                    if growth[lane] < 0:
                        move[lane] = _move(along[lane], 1 - (1 - shift) / (1 - shift + shifted[row, lane]), size[lane])
                        growth[lane] = math.exp(size[lane] * (along[lane] + move[lane] - size[lane] / 2))
                for lane in range(lanes):
                    shifted[row, lane] *= growth[lane]
                for factor in range(factors):
                    for lane in range(lanes):
                        z[factor, lane] += directions[k, factor] * move[lane]
            for k in range(prices.shape[2]):
                for lane in range(lanes):
                    price[lane] = (price[lane] if k else 1.0) / (1 - shift + shifted[year + k, lane])
                for lane in range(used):
                    prices[year, first + lane, k] = price[lane]


@njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
def _small_move(z: float, weight: float, size: float) -> tuple[float, float]:
    """`_move` and the forward's growth, by arithmetic alone; the growth is −1 where that is not exact.

    At y = z + m, the quantiles match if H(m) = weight·H(size), where H(t) = ∫₀ᵗ exp(y·τ − τ²/2)·dτ. Hermite's series
    gives both at a first guess, with the growth H′(size). One step of the fourth order then corrects the guess.
    """
    share = weight + weight * (1 - weight) * size * (z / 2 + (1 - 2 * weight) * size * (z * z - 1) * (1 / 6))
    y = z + share * size
    slope, square = y * size, size * size
    before, term, power, growth, gap = 0.0, 1.0, share, 1.0, weight - share
    for n in range(1, _TERMS):
        before, term = term, (slope * term - square * before) * (1 / n)
        power *= share
        growth += term
        gap += (weight - power) * term * (1 / (n + 1))
    inverse = 1 / (1 - weight + weight * growth)
    step, moved = gap * size * inverse, weight * growth * inverse
    centre = y - moved * size
    third = (2 * centre * centre + 1 - moved * (1 - moved) * square) * (1 / 6)
    step *= 1 + step * (centre / 2 + step * (third + step * centre * (7 + 6 * centre * centre) * (1 / 24)))
    more = size * step
    growth *= 1 + more * (1 + more * (0.5 + more * (1 / 6)))
    is_exact = (abs(term) + abs(before) * size < _LAST_TERMS) & (abs(step) < _LARGEST_STEP)
    return share * size + step, growth if is_exact else -1.0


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
