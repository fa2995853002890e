"""Between policies and cells: the cells' weights on the way in, each policy's own values on the way out."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, sum_by
from liabilities.kernels.arrays import ALL_VALUES, PLAIN_VALUES
from liabilities.pools import Pools, Worth
from liabilities.strands import Cut, Kind
from liabilities.weights import MEASURES, Lines, attribute, weigh, worth_of
from liabilities.yearly import SMALL

_EVENTS = 3
# Lines to a cell, from which all years are kept in tables: if these are small, and whatever their size.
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


class Strands(NamedTuple):
    """Those of single model points."""

    point: Indices
    line: Indices
    amount: Array
    policies: Array


class Membership:
    """The lines of each cell, and the strands of each line. No block reads a strand.

    Where lines fold well, all years' weights are worked out once, and their values are found once, at the end.
    Otherwise that may take too much memory, and each block does both year by year. Few weights are always kept.
    """

    def __init__(
        self, pools: Pools, cut: Cut, line: Indices, lines: Lines, in_units: Array, horizon: int, kind: Kind
    ) -> None:
        """`line` is that of each strand. `in_units` is each cell's share of the costs by policy that the units bear."""
        self._pools, self.cut, self.line, self.lines = pools, cut, line, lines
        self.cells, self.horizon, self.measures = in_units.size, horizon, ALL_VALUES if kind.is_full else PLAIN_VALUES
        self._in_units, self._is_all_units = in_units[lines.cell], not kind.has_euros
        self.opening = np.column_stack([sum_by(line, each) for each in (cut.amount, cut.policies)])
        self.folds_well = lines.cell.size >= (_FOLDED if self.cells * horizon <= _SMALL else _WELL_FOLDED) * self.cells
        self.table: Array | None = None  # (year − 1, cell, weight)
        if self.folds_well or self.cells * horizon * 2 * _EVENTS <= SMALL:
            weights = np.zeros((self.cells, horizon, 2 * _EVENTS))
            weigh(lines, self.opening.copy(), 1, weights)
            self.table = weights.transpose(1, 0, 2).copy()

    @property
    def strands(self) -> Strands:
        """Point by point. They are not kept, since there may be millions."""
        found, sources = [], np.flatnonzero(np.bincount(self.cut.source)).tolist()
        for source, amount, policies in self._pools.sources(sources):
            own, by_pool = self.cut.source == source, np.full(self._pools.count, -1)
            by_pool[self.cut.pool[own]] = self.line[own]
            line = by_pool[self._pools.of_point]
            point = np.flatnonzero((line >= 0) & (amount + policies > 0))
            found.append((point, line[point], amount[point], policies[point]))
        return Strands._make(map(np.concatenate, zip(*found, strict=True)))

    def worth(self, entries: Array) -> Worth:
        """Of each strand, from the `entries` of a ledger or from any sum of them."""
        units = np.zeros((len(self.opening), len(MEASURES))) if self.folds_well else entries.copy()
        if self.folds_well:
            attribute(self.lines, np.ones(len(units)), 1, entries, units)
        if self._is_all_units:
            units[:, MEASURES.index("unit_linked")] = units[:, 0] + units[:, 1]
        return Worth(self.cut.pool, self.cut.source, worth_of(units, self._in_units)[self.line])


class Ledger:
    """One block's way through the years, which come in order. Its `entries` add up over blocks."""

    def __init__(self, members: Membership) -> None:
        self._members = members
        if not members.folds_well:
            self._weighed, self._alive = members.opening.copy(), np.ones(len(members.opening))
            self.entries: Array = np.zeros((len(members.opening), len(MEASURES)))
        else:
            self.entries = np.zeros((members.cells, members.horizon, _EVENTS, members.measures))

    def weights(self, year: int) -> Array:
        """(cell, weight)."""
        members = self._members
        if members.table is not None:
            return np.asarray(members.table[year - 1])
        weights = np.zeros((members.cells, 1, 2 * _EVENTS))
        weigh(members.lines, self._weighed, year, weights)
        return weights[:, 0]

    def blank(self) -> Array:
        """For a year's entries."""
        return np.zeros((self._members.cells, _EVENTS, self._members.measures))

    def enter(self, year: int, values: Array) -> None:
        if not self._members.folds_well:
            attribute(self._members.lines, self._alive, year, values.reshape(-1, 1, *values.shape[1:]), self.entries)
        else:
            self.entries[:, year - 1] = values
