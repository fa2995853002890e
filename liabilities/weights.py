"""The compiled passes over model points, for what no scenario changes: deaths, terms and partial lapses.

`weigh` adds points up into their cells. `attribute` gives each point back its own share of its cell's values.
Both carry on from `running` (point, 2): each point's reserve and policies, had it no lapse and no interest.
"""

from typing import NamedTuple

from numba import njit

from esg.arrays import Array, Indices


class Points(NamedTuple):
    """One entry per model point, then two tables that they index."""

    cell: Indices
    life: Indices
    lapse_profile: Indices
    term: Array
    loading: Array
    expense_rate: Array
    retention: Array  # the share that each further year's fees leave; 1 where they are not taken from the reserve
    deaths: Array  # (life, year − 1)
    partials: Array  # (lapse profile, year − 1)


@njit(nogil=True, cache=True)
def weigh(points: Points, running: Array, first_year: int, weights: Array) -> None:
    """Add to `weights` (cell, year − first_year, 8), from that year on.

    The eight: the reserve that dies, matures, is present, lapses in part and stays; then loadings, the base of
    the expense rate, and policies.
    """
    for i in range(points.cell.size):
        reserve, policies, cell = running[i, 0], running[i, 1], points.cell[i]
        for step in range(weights.shape[1]):
            if reserve + policies == 0:
                break
            death, present, partial = _rates(points, i, first_year + step)
            staying = reserve * present * (1 - partial)
            weights[cell, step, 0] += reserve * death
            weights[cell, step, 1] += reserve * (1 - death - present)
            weights[cell, step, 2] += reserve * present
            weights[cell, step, 3] += reserve * present * partial
            weights[cell, step, 4] += staying
            weights[cell, step, 5] += reserve * points.loading[i]
            weights[cell, step, 6] += staying * points.expense_rate[i]
            weights[cell, step, 7] += policies
            reserve, policies = staying * points.retention[i], policies * present
        running[i, 0], running[i, 1] = reserve, policies


@njit(nogil=True, cache=True)
def attribute(points: Points, running: Array, first_year: int, units: Array, values: Array) -> None:
    """Add to `values` (field of PointValues, point), from the `units` (cell, year − first_year, 8) of `credit`."""
    for i in range(points.cell.size):
        reserve, policies, cell = running[i, 0], running[i, 1], points.cell[i]
        benefits = expenses = guaranteed = time_weighted = 0.0
        for step in range(units.shape[1]):
            if reserve + policies == 0:
                break
            _, present, partial = _rates(points, i, first_year + step)
            staying = reserve * present * (1 - partial)
            base = staying * points.expense_rate[i]
            overheads = policies * units[cell, step, 0] + reserve * units[cell, step, 1]
            paid = reserve * units[cell, step, 2] - staying * units[cell, step, 4]
            spent = base * units[cell, step, 6] + overheads
            promised = reserve * units[cell, step, 3] - staying * units[cell, step, 5]
            benefits, expenses = benefits + paid, expenses + spent
            guaranteed += promised + base * units[cell, step, 7] + overheads
            time_weighted += (first_year + step) * (paid + spent)
            reserve, policies = staying * points.retention[i], policies * present
        running[i, 0], running[i, 1] = reserve, policies
        values[0, i] += benefits
        values[1, i] += expenses
        values[2, i] += guaranteed
        values[3, i] += time_weighted


@njit(inline="always")
def _rates(points: Points, i: int, year: int) -> tuple[float, float, float]:
    """The share that dies, the share that neither dies nor reaches its term, and the partial lapse rate."""
    death = points.deaths[points.life[i], year - 1]
    return death, 1 - death if year < points.term[i] else 0.0, points.partials[points.lapse_profile[i], year - 1]
