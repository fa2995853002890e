"""Scrambled Sobol points, any of which can be had without those before it, and the Brownian bridge.

The direction numbers are SciPy's. Its own scrambling is not used: it reaches a point only by stepping through
all earlier ones, and it is linear, which leaves rare large errors that a few replicates do not reveal. Owen's
nested scrambling is made here with the hash of Laine and Karras, in Burley's form (2020).
"""

from collections import deque
from functools import cache

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Array, Indices

Bits = NDArray[np.uint32]

_MULTIPLIERS = (0x6C50B47C, 0xB82F1E52, 0xC7AFE638, 0x8D22F6E6)
_REVERSED_BYTES = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little"))


def scrambled_points(numbers: Indices, keys: Bits) -> Array:
    """(dimension, point), strictly between 0 and 1. `keys` has that shape: points of one key share a scrambling."""
    gray, bits = numbers ^ (numbers >> 1), np.zeros(keys.shape, dtype=np.uint32)
    for level, direction in enumerate(_directions(len(keys), int(numbers.max()).bit_length())):
        bits ^= direction[:, None] * (gray >> level & 1).astype(np.uint32)
    # With the bits reversed, sums and products let each digit depend on those before it, and on no other.
    bits = _reversed(bits) + keys
    for multiplier in _MULTIPLIERS:
        bits ^= bits * np.uint32(multiplier)
    return (_reversed(bits) + 0.5) / 2**32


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
    from scipy.stats.qmc import Sobol

    engine, directions = Sobol(dimensions, scramble=False, bits=32), np.empty((levels, dimensions), dtype=np.uint32)
    engine.random(1)
    for level in range(levels):
        directions[level] = engine.random(2**level)[-1] * 2**32
    return directions


def _reversed(bits: Bits) -> Bits:
    return _REVERSED_BYTES[bits.view(np.uint8)].view(np.uint32).byteswap()
