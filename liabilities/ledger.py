"""Between policies and cells: the cells' weights on the way in, each policy's own values on the way out."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array
from liabilities.kernels.arrays import ALL_VALUES, PLAIN_VALUES
from liabilities.weights import Strands, attribute, weigh

_EVENTS = 3
# Strands to a cell, from which all years are kept in tables: if these are small, and whatever their size.
_FOLDED, _WELL_FOLDED, _SMALL = 4, 32, 200_000  # the last is in cells × years


class PointValues(NamedTuple):
    """By policy: deflated payments, added up over the years."""

    benefits: Array
    expenses: Array
    guaranteed: Array  # benefits and expenses less premiums
    time_weighted: Array  # date × the best estimate's flows
    premiums: Array
    unit_linked: Array  # a part of the best estimate

    def best_estimate(self) -> Array:
        return self.benefits + self.expenses - self.premiums


class Membership:
    """The strands of each cell.

    Where they fold well, all years' weights are worked out once, and values are shared out once, at the end: no
    block then reads a policy. Otherwise that would take too much memory, and each block does both year by year.
    """

    def __init__(self, strands: Strands, opening: Array, points: int, horizon: int, is_full: bool) -> None:
        """`opening` is (strand, 2): amount and policies."""
        self.strands, self.opening, self.cells, self.horizon = strands, opening, strands.in_units.size, horizon
        self.measures = ALL_VALUES if is_full else PLAIN_VALUES
        self.shape = len(PointValues._fields) - 2 * (not is_full), points  # of the policies' values
        self.table: Array | None = None  # (year − 1, cell, weight)
        if len(opening) >= (_FOLDED if self.cells * horizon <= _SMALL else _WELL_FOLDED) * self.cells:
            weights = np.zeros((self.cells, horizon, 2 * _EVENTS))
            weigh(strands, opening.copy(), 1, weights)
            self.table = weights.transpose(1, 0, 2).copy()

    def values(self, entries: Array) -> Array:
        """(first fields of PointValues, point), from the `entries` of a ledger or from any mean of them."""
        if self.table is None:
            return entries
        values = np.zeros(self.shape)
        attribute(self.strands, self.opening.copy(), 1, entries, values)
        return values


class Ledger:
    """One block's way through the years, which come in order. Its `entries` add up over blocks."""

    def __init__(self, members: Membership) -> None:
        self._members = members
        if members.table is None:
            self._weighed, self._attributed = members.opening.copy(), members.opening.copy()
            self.entries: Array = np.zeros(members.shape)
        else:
            self.entries = np.zeros((members.cells, members.horizon, _EVENTS, members.measures))

    def weights(self, year: int) -> Array:
        """(cell, weight)."""
        members = self._members
        if members.table is not None:
            return np.asarray(members.table[year - 1])
        weights = np.zeros((members.cells, 1, 2 * _EVENTS))
        weigh(members.strands, self._weighed, year, weights)
        return weights[:, 0]

    def blank(self) -> Array:
        """For a year's entries."""
        return np.zeros((self._members.cells, _EVENTS, self._members.measures))

    def enter(self, year: int, values: Array) -> None:
        if self._members.table is None:
            attribute(
                self._members.strands, self._attributed, year, values.reshape(-1, 1, *values.shape[1:]), self.entries
            )
        else:
            self.entries[:, year - 1] = values
