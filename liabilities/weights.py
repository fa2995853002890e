"""The compiled passes for what no scenario changes: deaths and terms.

The strands of a cell that have the same life and the same term make a *line*. `weigh` adds lines up into their cells.
`attribute` finds what one unit of each line is worth, and `spread` gives each policy its own share of that.

Three things can happen to a line in a period: it dies, it reaches its term, or it continues. For each, the cell has a
weight of money and one of policies, and a ledger's entry holds the `MEASURES`, deflated and summed over the scenarios.
"""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices
from liabilities.kernels.compiling import kernel

# Of one unit of money, but for the costs, which are of one policy. Plain terms have the first six.
MEASURES = ("benefits", "expenses", "guaranteed", "dated", "costs", "dated_costs", "premiums", "unit_linked")


class Lines(NamedTuple):
    """Sorted by cell."""

    cell: Indices
    life: Indices
    term: Array
    deaths: Array  # (life, year − 1)


@kernel
def weigh(lines: Lines, running: Array, first_year: int, weights: Array) -> None:
    """Add to `weights` (cell, year − first_year, 6), from that year on. Amounts and policies are `running`."""
    for i in range(lines.cell.size):
        amount, policies, cell = running[i, 0], running[i, 1], lines.cell[i]
        for step in range(weights.shape[1]):
            if amount + policies == 0:
                break
            death = lines.deaths[lines.life[i], first_year + step - 1]
            weights[cell, step, 0] += amount * death
            weights[cell, step, 3] += policies * death
            amount, policies = amount * (1 - death), policies * (1 - death)
            if first_year + step >= lines.term[i]:
                weights[cell, step, 1] += amount
                weights[cell, step, 4] += policies
                amount = policies = 0.0
            weights[cell, step, 2] += amount
            weights[cell, step, 5] += policies
        running[i, 0], running[i, 1] = amount, policies


@kernel
def attribute(lines: Lines, alive: Array, first_year: int, entries: Array, units: Array) -> None:
    """Add to `units` (line, measure), from `entries` (cell, year − first_year, event, measure)."""
    for i in range(lines.cell.size):
        present, cell = alive[i], lines.cell[i]
        for step in range(entries.shape[1]):
            if present == 0:
                break
            death, ends = lines.deaths[lines.life[i], first_year + step - 1], first_year + step >= lines.term[i]
            dying, present, event = present * death, present * (1 - death), 1 if ends else 2
            for n in range(entries.shape[3]):
                units[i, n] += dying * entries[cell, step, 0, n] + present * entries[cell, step, event, n]
            present = 0.0 if ends else present
        alive[i] = present


def worth_of(units: Array, in_units: Array | float = 0.0) -> Array:
    """(line, for a unit of money then for a policy, field of PointValues), from `units` (line, measure).

    `in_units` is each line's share of the costs that the units bear.
    """
    worth = np.zeros((len(units), 2, 6))
    worth[:, 0, :4], worth[:, 0, 4:] = units[:, :4], units[:, 6:]
    worth[:, 1, 1], worth[:, 1, 2:4], worth[:, 1, 5] = units[:, 4], units[:, 4:6], units[:, 4] * in_units
    return worth


def spread(line: Indices, amount: Array, policies: Array, worth: Array, first: int, values: Array) -> None:
    """Add to `values` (field of PointValues, policy), for the policies from `first` on. `worth` is from `worth_of`."""
    amount, policies = (np.require(each, np.float64, ["C", "W"]) for each in (amount, policies))
    _spread(line, amount, policies, worth, first, values)


@kernel
def _spread(line: Indices, amount: Array, policies: Array, worth: Array, first: int, values: Array) -> None:
    for i in range(line.size):
        if amount[i] + policies[i] != 0:
            for n in range(worth.shape[2]):
                values[n, first + i] += amount[i] * worth[line[i], 0, n] + policies[i] * worth[line[i], 1, n]
