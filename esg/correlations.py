"""The correlations between rates and the indices, and the draws that have them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from esg.arrays import Array
from esg.indices import BASE_INDICES

ROUNDING = 1e-12
DRIVERS = ("rate", *BASE_INDICES)


@dataclass(frozen=True)
class Correlations:
    """Between the moves of the 10-year rate, equity, property and any further indices."""

    rate_equity: float = 0.0
    rate_property: float = 0.0
    equity_property: float = 0.0
    further: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # each index's, with all those before it

    def __post_init__(self) -> None:
        if (lowest := lowest_eigenvalue(self.matrix)) < -ROUNDING:
            raise ValueError(f"the correlation matrix is not positive semi-definite (lowest eigenvalue {lowest:.3g})")

    @staticmethod
    def of(names: Sequence[str], matrix: Array) -> "Correlations":
        """`names` start with the three of `DRIVERS`."""
        rows = [tuple(row[:number]) for number, row in enumerate(matrix.tolist())]
        return Correlations(rows[1][0], rows[2][0], rows[2][1], dict(zip(names[3:], rows[3:], strict=True)))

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

    def mix(self, *draws: Array) -> list[Array]:
        """The increments of each index, from independent draws: the rate's, then one for each index.

        This is Cholesky's factor, written out because libraries refuse a singular matrix. An index depends only on
        those before it.
        """
        factor: list[list[float]] = []
        for correlations in self.matrix.tolist():
            row: list[float] = []
            left = 1.0
            for wanted, earlier in zip(correlations, factor, strict=False):
                for own, other in zip(row, earlier, strict=False):
                    wanted -= own * other
                row.append(wanted / earlier[-1] if earlier[-1] > 0 else 0.0)
                left -= row[-1] ** 2
            factor.append([*row, math.sqrt(max(left, 0.0))])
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
