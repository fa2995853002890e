"""The arrays that the compiled passes read and write."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, Mask
from liabilities.kernels.amounts import HOLDINGS, TOTALS, Value
from liabilities.kernels.compiling import SOURCE

WIDEST = 1024  # scenarios in a block
PLAIN_VALUES, ALL_VALUES = 6, 8  # of a ledger's entry: see `weights.py`
DEATH, LAPSE, STAY, TERM = range(4)  # the events that are valued
LANES, LINE = 8, 64  # the scenarios that are worked on at once; the bytes in a line of the cache
_ROW = WIDEST + LANES  # rows that are a power of two apart would compete for the same lines of the cache

_ROWS = {
    "rates": (2, 2),  # real then guaranteed, for each row of euros
    "bases": (2, 2),
    "last_rates": (2,),
    "growth": (HOLDINGS,),
    "bonus": (2,),
    "capital": (2,),  # converted
    "values": (4, len(Value._fields)),  # by event
    "totals": (TOTALS,),
    "dynamic": (6,),  # lapse rates: see `cell_lapses.py`
    "shares": (4,),  # of a cell's policies, before and after its lapses; then of its money
    "deflated_prices": (2,),  # at the period's end, and with the exits
    **dict.fromkeys(("partial", "to_units", "target", "expected_rate", "carry", "discount", "prices"), ()),
    **dict.fromkeys(("deflator", "ends", "fee_rate", "sensible"), ()),
}
WORKSPACE = np.dtype(
    [
        *((name, np.float64, (*rows, _ROW)) for name, rows in _ROWS.items()),
        ("brought", np.int64, (3,)),  # which rows of the markets' are in `dynamic`
        (SOURCE, np.uint8, (LINE,)),  # also the room that `lanes.aligned` needs
    ],
    align=True,
)
"""The padded rows that one track reads and writes, beside its state."""


class Lapses(NamedTuple):
    """By cell, for one period."""

    rate: Array  # structural, total and yearly
    row: Indices  # of dynamic lapse rates and of last rates. The last row of the first is free, for `remove_lapses`
    euro_share: Array  # the factor on dynamic rates
    is_shocked: Mask
    shock: tuple[float, float]  # a factor on the whole rate, and the most that the rate may fall by
    length: float  # of the period


class Cells(NamedTuple):
    """What does not depend on the scenario, for one period. Cells are sorted by track."""

    weights: Array  # (cell, 6): see `weights.py`
    left: Array  # the share that earlier partial lapses have left
    partial: Array  # this period's rate. Both leave out those that the track takes
    conversion: Indices  # its row of converted capital, or −1
    bounds: Indices  # track k has the cells from bounds[k] to bounds[k + 1]
    withdrawal: Array = np.zeros(0)  # the structural yearly rate of its dynamic partial lapses, or −1; may be empty


class Tracks(NamedTuple):
    """For one period. They are sorted by product."""

    product: Indices
    terms: Array  # (track, field of Terms)
    rate_class: Indices  # (track, row of euros)
    last_row: Indices  # likewise, among the last rates
    target_row: Indices
    holding: Indices  # of a track of units alone
    slot: Indices  # of its sums. Tracks of few cells have 0, and are added up again
    partial: Array  # the structural yearly rate that it takes itself, or −1
    laws: Array  # (product, 2, 7): for partial lapses, then switches, a corridor and a yearly rate to add


class State(NamedTuple):
    """For the passes, all but the last are `padded`. Beyond the last scenario, persistency is zero."""

    persistency: Array  # (cell, scenario)
    left: Array  # likewise, what its dynamic partial lapses have left of its money; no rows if no cell has any
    savings: Array  # (track, real then guaranteed, field of Savings, scenario); only the rows that its kind has
    sums: Array  # (slot, field of Leaving, scenario), kept from the first pass for the second
    deferred: Array  # (slot, field of Value, scenario): see `cell_values.py`; no rows if no value is wanted
    converted: Array  # (row, 3, scenario): for a unit of weight at its term, capital, guaranteed capital and policies


class Markets(NamedTuple):
    """What the savers see of a period. By scenario, unless marked."""

    expected_rate: Array
    last_rates: Array  # (row, scenario)
    dynamic: Array  # (row, scenario): the extra total lapse rates
    growth: Array  # (holding, scenario)
    carry: Array  # what 1 paid with the exits is worth at the period's end
    targets: Array  # (target row, scenario)
    prices: Array  # the factor on the costs in euros: the price index at the period's end if they follow it, else 1


Period = tuple[State, Cells, Lapses, Tracks, Markets]


class Settlement(NamedTuple):
    """What the fund gives and charges. By scenario, unless marked."""

    rates: Array  # (class, scenario), net of loading and before levies
    guaranteed_rates: Array  # likewise, for the guaranteed reserves; no rows if they earn the guarantee alone
    ends: Array  # 1 where the fund is wound up this year, else 0
    bonus: Array  # (product, scenario), paid at the period's end for each unit of stake
    guaranteed_bonus: Array
    fee_rate: Array  # investment fees, likewise
    sensible_rate: Array  # a higher one is absurd
    deflator: Array  # times the scenario's weight
    date: float  # of the period's end
    is_last: float  # 1 at the horizon, else 0
