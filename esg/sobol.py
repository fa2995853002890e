"""Scrambled Sobol points, any of which can be had without those before it, and the Brownian bridge.

The direction numbers are Joe and Kuo's (2008), as in SciPy. Its own scrambling is not used: it reaches a point only
by stepping through all earlier ones, and it is linear, which leaves rare large errors that a few replicates do not
reveal. Owen's nested scrambling is made here with the hash of Laine and Karras, in Burley's form (2020).
"""

from collections import deque
from collections.abc import Sequence
from functools import cache, reduce
from operator import xor

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Array, Indices

Bits = NDArray[np.uint32]

_MULTIPLIERS = (0x6C50B47C, 0xB82F1E52, 0xC7AFE638, 0x8D22F6E6)
_REVERSED_BYTES = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little"))
# Dimensions 2 to 32, which spare the slow import of scipy.stats: a primitive polynomial, then its first numbers.
_FIRST_DIMENSIONS = (
    *((3, 1), (7, 1, 3), (11, 1, 3, 1), (13, 1, 1, 1), (19, 1, 1, 3, 3), (25, 1, 3, 5, 13), (37, 1, 1, 5, 5, 17)),
    *((41, 1, 1, 5, 5, 5), (47, 1, 1, 7, 11, 19), (55, 1, 1, 5, 1, 1), (59, 1, 1, 1, 3, 11), (61, 1, 3, 5, 5, 31)),
    *((67, 1, 3, 3, 9, 7, 49), (91, 1, 1, 1, 15, 21, 21), (97, 1, 3, 1, 13, 27, 49), (103, 1, 1, 1, 15, 7, 5)),
    *((109, 1, 3, 1, 15, 13, 25), (115, 1, 1, 5, 5, 19, 61), (131, 1, 3, 7, 11, 23, 15, 103)),
    *((137, 1, 3, 7, 13, 13, 15, 69), (143, 1, 1, 3, 13, 7, 35, 63), (145, 1, 3, 5, 9, 1, 25, 53)),
    *((157, 1, 3, 1, 13, 9, 35, 107), (167, 1, 3, 1, 5, 27, 61, 31), (171, 1, 1, 5, 11, 19, 41, 61)),
    *((185, 1, 3, 5, 3, 3, 13, 69), (191, 1, 1, 7, 13, 1, 19, 1), (193, 1, 3, 7, 5, 13, 19, 59)),
    *((203, 1, 1, 3, 9, 25, 29, 41), (211, 1, 3, 5, 13, 23, 1, 55), (213, 1, 3, 7, 3, 13, 59, 17)),
)


def scrambled_points(numbers: Indices, keys: Bits, dimensions: Sequence[int] = ()) -> Array:
    """(dimension, point), strictly between 0 and 1. `keys` has that shape: points of one key share a scrambling.

    The dimensions are the first ones, unless others are given.
    """
    chosen = list(dimensions or range(len(keys)))
    gray, bits = numbers ^ (numbers >> 1), np.zeros(keys.shape, dtype=np.uint32)
    for level, direction in enumerate(_directions(max(chosen) + 1, int(numbers.max()).bit_length())[:, chosen]):
        bits ^= direction[:, None] * (gray >> level & 1).astype(np.uint32)
    return (_scrambled(bits, keys) + 0.5) / 2**32


def stratified_points(numbers: Indices, order_keys: Bits, keys: Bits) -> Array:
    """Likewise, in any number of dimensions: each is Sobol's first in an order of its own, as in a Latin hypercube."""
    shuffled = _scrambled(numbers.astype(np.uint32), order_keys)
    return (_scrambled(_reversed(shuffled), keys) + 0.5) / 2**32


def bridge(normals: Array) -> Array:
    """Yearly increments, from normals (rank, …) of which the first sets the end, the second the middle, and so on."""
    path = np.zeros((len(normals) + 1, *normals.shape[1:]))
    path[-1] = np.sqrt(len(normals)) * normals[0]
    spans, draws = deque([(0, len(normals))]), iter(normals[1:])
    while spans:
        start, end = spans.popleft()
        if (middle := (start + end) // 2) > start:
            share = (middle - start) / (end - start)
            path[middle] = (1 - share) * path[start] + share * path[end] + np.sqrt(share * (end - middle)) * next(draws)
            spans += [(start, middle), (middle, end)]
    return np.diff(path, axis=0)


@cache
def _directions(dimensions: int, levels: int) -> Bits:
    """(level, dimension). In Gray's order, a level's number is the point just before 2^(level + 1)."""
    if dimensions <= len(_FIRST_DIMENSIONS) + 1:
        rows = [[1] * levels, *(_continued(levels, *row) for row in _FIRST_DIMENSIONS[: dimensions - 1])]
        return (np.array(rows, dtype=np.int64).T << 31 - np.arange(levels)[:, None]).astype(np.uint32)
    from scipy.stats.qmc import Sobol

    engine, directions = Sobol(dimensions, scramble=False, bits=32), np.empty((levels, dimensions), dtype=np.uint32)
    engine.random(1)
    for level in range(levels):
        directions[level] = engine.random(2**level)[-1] * 2**32
    return directions


def _continued(levels: int, polynomial: int, *first: int) -> list[int]:
    """Sobol's recurrence, whose coefficients are the polynomial's bits."""
    numbers, degree = list(first), len(first)
    while len(numbers) < levels:
        terms = (numbers[-lag] << lag for lag in range(1, degree + 1) if polynomial >> (degree - lag) & 1)
        numbers.append(reduce(xor, terms, numbers[-degree]))
    return numbers[:levels]


def _scrambled(bits: Bits, keys: Bits) -> Bits:
    """With the bits reversed, sums and products let each digit depend on those before it, and on no other."""
    bits = _reversed(bits) + keys
    for multiplier in _MULTIPLIERS:
        bits ^= bits * np.uint32(multiplier)
    return _reversed(bits)


def _reversed(bits: Bits) -> Bits:
    return _REVERSED_BYTES.take(bits.view(np.uint8)).view(np.uint32).byteswap()
