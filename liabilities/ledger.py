"""Between model points and cells: the cells' weights on the way in, each point's own values on the way out."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array
from liabilities.kernels import SUMS
from liabilities.weights import Points, attribute, weigh

_FOLDED = 4  # points to a cell, from which every year's weights take little memory


class PointValues(NamedTuple):
    """By model point: deflated payments, added up over the years."""

    benefits: Array
    expenses: Array
    guaranteed: Array  # benefits and expenses
    time_weighted: Array  # year × (benefits + expenses)

    def best_estimate(self) -> Array:
        return self.benefits + self.expenses


class Membership:
    """The points of each cell.

    Where they fold well, all years' weights are worked out once, and values are shared out once, at the end: no
    block then reads a model point. Otherwise that would take too much memory, and each block does both year by year.
    """

    def __init__(self, points: Points, opening: Array, cells: int, horizon: int) -> None:
        """`opening` is (point, 2): reserve and policies."""
        self.points, self.opening, self.cells, self.horizon = points, opening, cells, horizon
        self.table: Array | None = None  # (year − 1, cell, weight)
        if len(opening) >= _FOLDED * cells:
            weights = np.zeros((cells, horizon, SUMS))
            weigh(points, opening.copy(), 1, weights)
            self.table = weights.transpose(1, 0, 2).copy()

    def values(self, entries: Array) -> PointValues:
        """From the `entries` of a ledger, or from any mean of them."""
        if self.table is None:
            return PointValues(*entries)
        values = np.zeros((len(PointValues._fields), len(self.opening)))
        attribute(self.points, self.opening.copy(), 1, entries, values)
        return PointValues(*values)


class Ledger:
    """One block's way through the years, which come in order. Its `entries` add up over blocks."""

    def __init__(self, members: Membership) -> None:
        self._members = members
        if members.table is None:
            self._weighed, self._attributed = members.opening.copy(), members.opening.copy()
            self.entries: Array = np.zeros((len(PointValues._fields), len(members.opening)))
        else:
            self.entries = np.zeros((members.cells, members.horizon, SUMS))

    def weights(self, year: int) -> Array:
        """(cell, weight)."""
        members = self._members
        if members.table is not None:
            return np.asarray(members.table[year - 1])
        weights = np.zeros((members.cells, 1, SUMS))
        weigh(members.points, self._weighed, year, weights)
        return weights.reshape(-1, SUMS)

    def enter(self, year: int, units: Array) -> None:
        if self._members.table is None:
            attribute(self._members.points, self._attributed, year, units.reshape(-1, 1, SUMS), self.entries)
        else:
            self.entries[:, year - 1] = units
