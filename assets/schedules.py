"""Bond lines on the grid of a projection: what each pays, and what it stands at in the books (R343-9)."""

from typing import NamedTuple

import numpy as np

from assets.bonds import BondLines
from assets.flows import continuous_yields
from assets.scheduled import ScheduledLines
from esg.arrays import Array
from esg.curve import Curve
from esg.scenarios import grid_dates


class Schedules(NamedTuple):
    """Each is (line, period)."""

    flows: Array  # known ones, paid at the end of periods 1, 2, …
    book_values: Array  # after the flow of periods 0, 1, …
    notionals: Array  # that earn the rate of periods 1, 2, …

    @staticmethod
    def of(lines: BondLines, curve: Curve, first_period: float, factors: Array) -> "Schedules":
        """Of the promised flows times each line's factor. Its book value is their value at its own purchase yield.

        A floater's yield is a margin over the forward rates, so that one bought at par stays there. A line that comes
        with a schedule keeps it, but for the effect of its factor.
        """
        promised, scale = lines.promised_flows(first_period, curve), factors[:, None]
        dates = grid_dates(promised.shape[1], first_period)[1:]
        known, notionals = lines.on_grid(first_period) if lines.floats else (promised, np.zeros(promised.shape))
        base = curve.discount(dates) if lines.floats else np.ones(dates.size)
        book_values = _amortised(promised * scale, lines.book_value, dates, base)
        if isinstance(lines, ScheduledLines) and lines.floats:  # a fixed-rate line's own yield gives it back
            stated = lines.nominal[:, None] * lines.book_schedule[:, :-1]
            book_values[:, 1:] += stated - _amortised(promised, lines.book_value, dates, base)[:, 1:]
        return Schedules(known * scale, book_values, notionals * scale)


def _amortised(flows: Array, opening: Array, dates: Array, base: Array) -> Array:
    """At each line's constant yield over the discount factors `base`."""
    discount = np.exp(-continuous_yields(flows * base, opening, dates))
    book_values = np.zeros((flows.shape[0], flows.shape[1] + 1))
    for year in reversed(range(1, flows.shape[1])):
        book_values[:, year] = (book_values[:, year + 1] + flows[:, year]) * discount * base[year] / base[year - 1]
    book_values[:, 0] = opening
    return book_values[:, :-1]
