"""Memory for the state that the compiled passes sweep each year."""

from math import prod

import numpy as np

from esg.arrays import Array
from liabilities.kernels.arrays import LANES, LINE

_LARGE_PAGE = 2**21  # bytes. NumPy asks the system for such pages, for an array of twice that size


def aligned(*shape: int) -> Array:
    """Zeros that start on a line of the cache, or on a large page if they fill one. Both are quicker to sweep."""
    size = prod(shape)
    boundary = (_LARGE_PAGE if 8 * size > _LARGE_PAGE else LINE) // 8
    room = np.zeros((-(-size // boundary) + 1) * boundary)
    first = -(room.ctypes.data // 8) % boundary
    return room[first : first + size].reshape(shape)


def padded_together(count: int, *rows: tuple[int, ...]) -> list[Array]:
    """Arrays of zeros for `count` scenarios, in one piece of memory.

    Their last axis is made up to an odd number of whole lanes, so that each row starts a line of the cache.
    """
    width = (-(-count // LANES) | 1) * LANES
    ends = np.cumsum([prod(each) * width for each in rows])
    parts = np.split(aligned(int(ends[-1])), ends[:-1])
    return [part.reshape(*each, width) for part, each in zip(parts, rows, strict=True)]
