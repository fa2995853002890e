"""Evenly spread draws along the few directions that decide the value of a fund.

A fund's value hangs on a few broad features of a path: whether rates end up high or low, whether they rise early or
late, and so on. These are the principal components of the integrated rate, or of an index's logarithm, with distant
years counting less. Pseudo-random draws keep their law when their coordinates along these directions are replaced
by other independent normals, and Sobol's points give those.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from esg.arrays import Array, Indices, total
from esg.sobol import Bits, scrambled_points, stratified_points

# By stream, the dimension of Sobol's points that each component takes. The earliest are the most evenly spread.
_DIMENSIONS = {
    0: (0, 2, 3, 6, 8, 12, 14, 18, 20, 24, 30),  # the rate's first draw
    1: (1, 4, 7, 13, 15, 19, 25, 27),  # equity
    2: (5, 11, 21, 26, 28),  # property
    3: (9, 16, 22, 29),  # the rate's second and third draws
    4: (10, 17, 23, 31),
}
_RATE_STREAMS = (0, 3, 4)
_OTHER_COMPONENTS = 4  # of any other stream; each is evenly spread on its own
_YEARS = 60  # later draws stay as they are
_RATE_DECAY, _INDEX_DECAY = 10.0, 20.0  # a year's weight is exp(−year / decay)


def spread_evenly(draws: Array, seed: int, stream: int, indices: range, replicates: int) -> None:
    """Changes a stream's standard normals (year, scenario) in place. Replicates take turns, and are independent."""
    draws, dimensions = draws[:_YEARS], _DIMENSIONS.get(stream, ())
    directions = components(len(dimensions) or _OTHER_COMPONENTS, len(draws), stream in _RATE_STREAMS)
    numbers, replicate = np.divmod(np.arange(indices.start, indices.stop), replicates)
    order_keys, keys = _keys(seed, stream, len(directions), replicates, replicate)
    if dimensions:
        points = scrambled_points(numbers, keys, dimensions[: len(directions)])
    else:
        points = stratified_points(numbers, order_keys, keys)
    for direction, wanted in zip(directions[:, :, None], ndtri(points), strict=True):
        draws += direction * (wanted - total(direction * draws))


@cache
def components(count: int, years: int, of_rates: bool) -> Array:
    """(component, year), orthonormal, the most important first. A rate's draws are summed twice, an index's once.

    The last is what the others leave of the sum of all the draws, which keeps the tests of a drift sharp.
    """
    sums, decay = np.tri(years), _RATE_DECAY if of_rates else _INDEX_DECAY
    paths = np.exp(-np.arange(years) / decay)[:, None] * (sums @ sums if of_rates else sums)
    leading = np.linalg.svd(paths).Vh[: count - 1]
    directions: Array = np.linalg.qr(np.vstack([leading, np.ones(years)]).T).Q.T
    return directions * np.copysign(1.0, directions[:, :1])


def _keys(seed: int, stream: int, count: int, replicates: int, replicate: Indices) -> Bits:
    """(2, component, scenario)."""
    keys = np.random.SeedSequence(seed, spawn_key=(stream, 0, 0)).generate_state(2 * count * replicates)
    return np.ascontiguousarray(keys.reshape(2, count, replicates)[..., replicate], dtype=np.uint32)
