"""The savings of one kind of track, in each scenario of a block."""

from typing import Any, NamedTuple

import numpy as np

from esg.arrays import Array, Indices
from liabilities.crediting import RateClasses
from liabilities.kernels import passes
from liabilities.kernels.amounts import (
    ALL_MEASURED,
    ALL_PAID,
    CREDITED_AT,
    FIRST_UNIT,
    HOLDINGS_AT,
    PLAIN_MEASURED,
    PLAIN_PAID,
    SUMS,
    TOTALS,
    Value,
)
from liabilities.kernels.arrays import Markets, Settlement, State
from liabilities.ledger import Ledger
from liabilities.pools import EUROS, PREMIUM
from liabilities.room import padded_together
from liabilities.tracks import TrackBook

_NO_VALUES = np.zeros((0, 0, 0))


class Scope(NamedTuple):
    """What a projection leaves out."""

    premiums: bool = True
    units: bool = True  # and with them switches, floors and loans
    values: bool = True  # each policy's own


class SavingsInForce:
    """A year calls `measure`, then `settle`."""

    def __init__(
        self, book: TrackBook, count: int, scope: Scope, conversion_years: Indices, converting: Indices
    ) -> None:
        """`converting` has the cell of each row of converted capital, and `conversion_years` its year."""
        self.book, self.ledger, self._scope, kind = book, Ledger(book.members), scope, book.kind
        self._conversion_years, self._converting = conversion_years, converting
        self._flags = tuple(True if flag else None for flag in (kind.has_euros, kind.has_units, kind.is_full))
        is_mixed, source = kind.has_euros and kind.has_units, book.source
        left_out = ((source >= PREMIUM) & (not scope.premiums)) | ((source < EUROS) & (not scope.units))
        self._included = ~left_out[book.track, None] if left_out.any() else None

        self._no_conversion = np.full(book.members.cells, -1)
        slots, tracks = book.slot.max() + 1, (source.size, 1 + kind.has_euros, kind.rows)
        rows = (
            (book.members.cells,),
            (book.dynamic_cells,),
            tracks,
            (slots, SUMS),
            (slots * scope.values, len(Value._fields)),
        )
        self._padded = State._make([*padded_together(count, *rows), np.zeros((converting.size, 3, count))])
        self.state, held = State(*(each[..., :count] for each in self._padded)), np.flatnonzero(source < PREMIUM)
        self.state.persistency[:] = self.state.left[:] = 1
        self.state.savings[held, :, np.where(source[held] < EUROS, FIRST_UNIT + source[held], 0) * is_mixed] = 1

        paid = np.arange(ALL_PAID if kind.is_full else PLAIN_PAID)
        euros = [*paid, *range(CREDITED_AT, HOLDINGS_AT - (not kind.is_full))] if kind.has_euros else []
        self._paid_rows = np.array([*euros, *([*paid + ALL_PAID, *range(HOLDINGS_AT, TOTALS)] * kind.has_units)])
        self._measured_rows = np.arange(ALL_MEASURED if kind.is_full else PLAIN_MEASURED)

    def measure(
        self, year: int, classes: RateClasses, markets: Markets, totals: Array, bases: Array, work: Any
    ) -> None:
        book, weights, conversion = self.book, self.ledger.weights(year), self._no_conversion
        if self._converting.size:
            rows, conversion = np.flatnonzero(self._conversion_years == year), conversion.copy()
            conversion[self._converting[rows]] = rows
        cells = book.cells(year, weights if self._included is None else weights * self._included, conversion)
        tracks = book.tracks(year, classes, self._scope.premiums, self._scope.units)
        self._period = self._padded, cells, book.lapses.year(year), tracks, markets
        if book.kind.has_euros:
            passes.measure_exits(self._period, self._measured_rows, totals, bases, work, *self._flags[1:])

    def settle(self, year: int, given: Settlement, totals: Array, work: Any) -> None:
        values = self.ledger.blank() if self._scope.values else _NO_VALUES
        passes.credit(self._period, given, self._paid_rows, totals, values, work, *self._flags)
        if self._scope.values:
            self.ledger.enter(year, values)

    def enter_accounts(self, tracks: Indices, found: Array) -> None:
        """Set `found` (2, track, scenario), for a unit of weight: all that they hold, and the net premiums in it."""
        savings = self.state.savings[:, 0]
        found[0] = savings[tracks, 0]
        if savings.shape[1] > 1:
            found[1] = savings[tracks, 1]
        for row in range(2, savings.shape[1]):
            found[0] += savings[tracks, row]

    def clear(self, ends: Array) -> None:
        """Keep no euros in the scenarios whose fund has been wound up."""
        if self.book.kind.has_euros and ends.any():
            self.state.persistency[:] *= 1 - ends
