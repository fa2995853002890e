"""Loadings on independent normal draws: matrices (…, variable, draw) whose square is a covariance."""

import numpy as np

from esg.arrays import Array, ratio


def loadings_of(covariance: Array) -> Array:
    """The principal components, greatest first. Unlike Cholesky's factor, they exist for a singular matrix."""
    variances, vectors = np.linalg.eigh(covariance)
    vectors = vectors * np.where(vectors[..., :1, :] < 0, -1, 1)  # LAPACK's signs depend on the machine
    loadings: Array = vectors * np.sqrt(np.maximum(variances, 0))[..., None, :]  # negative only by rounding
    return loadings[..., ::-1]


def aligned(loadings: Array, weights: Array) -> Array:
    """Loadings of the same covariance, in which the first draw alone moves Σ weight × variable, and upwards."""
    direction = (weights[..., None] * loadings).sum(axis=-2, keepdims=True)
    sign = np.where(direction[..., :1] < 0, -1.0, 1.0)
    mirror = direction.copy()  # Householder's reflection, in the form that has no cancellation
    mirror[..., :1] += sign * np.sqrt((direction**2).sum(axis=-1, keepdims=True))
    along = ratio((loadings * mirror).sum(axis=-1, keepdims=True), (mirror**2).sum(axis=-1, keepdims=True))
    turned: Array = loadings - 2 * along * mirror
    turned[..., :1] *= -sign
    return turned


def mixed(loadings: Array, draws: Array) -> Array:
    """(variable, …) from draws (draw, …). A matrix product would let the block size change the last digit."""
    columns = loadings.T.reshape(*loadings.T.shape, *[1] * (draws.ndim - 1))
    variables: Array = columns[0] * draws[0]
    for column, draw in zip(columns[1:], draws[1:], strict=True):
        variables += column * draw
    return variables
