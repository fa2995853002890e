"""The correlations between rates and the indices, and the draws that have them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from esg.arrays import Array, ratio
from esg.indices import BASE_INDICES

ROUNDING = 1e-12
DRIVERS = ("rate", *BASE_INDICES)


@dataclass(frozen=True)
class Correlations:
    """Between the Brownian motions of the 10-year rate, equity, property and any further indices."""

    rate_equity: float = 0.0
    rate_property: float = 0.0
    equity_property: float = 0.0
    further: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # each index's, with all those before it

    def __post_init__(self) -> None:
        if (lowest := lowest_eigenvalue(self.matrix)) < -ROUNDING:
            raise ValueError(f"the correlation matrix is not positive semi-definite (lowest eigenvalue {lowest:.3g})")

    @property
    def names(self) -> tuple[str, ...]:
        return (*DRIVERS, *self.further)

    @property
    def matrix(self) -> Array:
        rows = [(), (self.rate_equity,), (self.rate_property, self.equity_property), *self.further.values()]
        lower = np.array([(*row, *[0.0] * (len(rows) - len(row))) for row in rows], dtype=float)
        matrix: Array = lower + lower.T + np.eye(len(rows))
        return matrix

    @property
    def pairs(self) -> dict[str, float]:
        """By names such as `rate_equity`."""
        matrix, numbered = self.matrix, enumerate(self.names)
        return {f"{first}_{second}": float(matrix[i, j]) for (i, first), (j, second) in combinations(numbered, 2)}

    def with_rates(self, index: str) -> float:
        return float(self.matrix[0, self.names.index(index)])

    def mix(self, *draws: Array, shares: Array | None = None) -> list[Array]:
        """The increments of each index, from independent draws: the rate's, then one for each index.

        `shares` is (driver, year, 1): the part of each driver's volatility that has to carry its correlations.
        This is Cholesky's factor, written out because libraries refuse a singular matrix.
        """
        matrix, factor = self.matrix, [[np.ones(())]]
        for i in range(1, len(draws)):
            row: list[Array] = []
            left = np.ones(())
            for j, earlier in enumerate(factor):
                wanted = matrix[i, j] if shares is None else ratio(matrix[i, j], shares[i] * shares[j])
                for own, other in zip(row, earlier, strict=False):
                    wanted = wanted - own * other
                row.append(ratio(wanted, earlier[j]))
                left = left - row[j] ** 2
            factor.append([*row, np.sqrt(np.maximum(left, 0.0))])
        return [sum((row[j] * draws[j] for j in range(1, len(row))), row[0] * draws[0]) for row in factor[1:]]


def lowest_eigenvalue(matrix: Array) -> float:
    return float(np.linalg.eigvalsh(matrix)[0])


def nearest_possible(matrix: Array) -> Array:
    """The nearest correlations that hold together, by Higham's alternating projections, to two decimals."""
    margin, nearest = 0.0, matrix
    while lowest_eigenvalue(nearest) < -ROUNDING:  # rounding may take them out again
        nearest, correction = matrix, np.zeros_like(matrix)
        for _ in range(200):
            values, vectors = np.linalg.eigh(start := nearest - correction)
            nearest = vectors * np.maximum(values, margin) @ vectors.T
            correction = nearest - start
            np.fill_diagonal(nearest, 1.0)
        nearest, margin = nearest.round(2) + 0.0, margin + 0.005
    return nearest
