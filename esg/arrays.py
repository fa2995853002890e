"""Array types, and the few operations on them that every package needs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

# Gauss-Legendre quadrature over one year: ∫₀¹ f = f(YEAR_NODES) @ YEAR_WEIGHTS.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
YEAR_NODES, YEAR_WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Array:
    """numerator / denominator, or `otherwise` where the denominator is zero (an empty fund, say)."""
    if np.count_nonzero(is_safe := np.not_equal(denominator, 0.0)) == is_safe.size:  # quicker than `all`
        return np.asarray(np.divide(numerator, denominator))
    result = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    np.divide(numerator, denominator, out=result, where=is_safe)
    return result


def sum_by(group: Indices, values: Array, groups: int = 0) -> Array:
    """The sum of the values of each group, numbered from 0; of at least this many groups."""
    return np.asarray(np.bincount(group, values, groups), dtype=np.float64)


def total(values: Array, axis: int = 0) -> Array:
    """The sum over an axis of a (row, …, scenario) array, the first by default, row after row.

    `ndarray.sum` adds in another order when there is a single scenario, which would let the block size
    change the last digit of a result.
    """
    if values.ndim > 1 and values.shape[-1] > 1:
        return np.add.reduce(np.ascontiguousarray(values), axis)  # type: ignore[no-any-return]
    return values.cumsum(axis).take(-1, axis) if values.size else values.sum(axis)  # type: ignore[no-any-return]
