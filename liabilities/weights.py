"""The compiled passes over strands, for what no scenario changes: deaths and terms.

`weigh` adds strands up into their cells. `attribute` gives each back its own share of its cell's values.
Both carry on from `running` (strand, 2): its amount and its policies, had it no lapse and no interest.

Three things can happen to a strand in a period: it dies, it reaches its term, or it continues. For each, the cell has
a weight of money and one of policies, and a ledger's entry holds the deflated value of one unit, added up over the
scenarios. For money: benefits, expenses, guaranteed payments, and date × net payments. For a policy: its costs, and
date × those. With full terms, two more for money: premiums, and the unit-linked part.
"""

from typing import NamedTuple

from esg.arrays import Array, Indices
from liabilities.kernels.compiling import kernel


class Strands(NamedTuple):
    """One entry per strand, but for the last two."""

    point: Indices
    cell: Indices
    life: Indices
    term: Array
    deaths: Array  # (life, year − 1)
    in_units: Array  # by cell: the share of the costs by policy that the units bear


@kernel
def weigh(strands: Strands, running: Array, first_year: int, weights: Array) -> None:
    """Add to `weights` (cell, year − first_year, 6), from that year on."""
    for i in range(strands.cell.size):
        amount, policies, cell = running[i, 0], running[i, 1], strands.cell[i]
        for step in range(weights.shape[1]):
            if amount + policies == 0:
                break
            death, ends = strands.deaths[strands.life[i], first_year + step - 1], first_year + step >= strands.term[i]
            weights[cell, step, 0] += amount * death
            weights[cell, step, 3] += policies * death
            amount, policies = amount * (1 - death), policies * (1 - death)
            if ends:
                weights[cell, step, 1] += amount
                weights[cell, step, 4] += policies
                amount = policies = 0.0
            weights[cell, step, 2] += amount
            weights[cell, step, 5] += policies
        running[i, 0], running[i, 1] = amount, policies


@kernel
def attribute(strands: Strands, running: Array, first_year: int, entries: Array, values: Array) -> None:
    """Add to `values` (field of PointValues, point), from `entries` (cell, year − first_year, event, measure)."""
    is_full = len(values) > 4
    for i in range(strands.cell.size):
        amount, policies, cell = running[i, 0], running[i, 1], strands.cell[i]
        benefits = expenses = guaranteed = dated = costs = premiums = linked = 0.0
        for step in range(entries.shape[1]):
            if amount + policies == 0:
                break
            death, ends = strands.deaths[strands.life[i], first_year + step - 1], first_year + step >= strands.term[i]
            dead, alive, dead_policies, policies = (
                amount * death,
                amount * (1 - death),
                policies * death,
                policies * (1 - death),
            )
            a, b = entries[cell, step, 0], entries[cell, step, 1 if ends else 2]
            benefits += dead * a[0] + alive * b[0]
            expenses += dead * a[1] + alive * b[1]
            guaranteed += dead * a[2] + alive * b[2]
            dated += dead * a[3] + alive * b[3] + dead_policies * a[5] + policies * b[5]
            costs += dead_policies * a[4] + policies * b[4]
            if is_full:
                premiums += alive * b[6]
                linked += dead * a[7] + alive * b[7]
            amount, policies = (0.0, 0.0) if ends else (alive, policies)
        running[i, 0], running[i, 1], point = amount, policies, strands.point[i]
        values[0, point] += benefits
        values[1, point] += expenses + costs
        values[2, point] += guaranteed + costs
        values[3, point] += dated
        if is_full:
            values[4, point] += premiums
            values[5, point] += linked + costs * strands.in_units[cell]
