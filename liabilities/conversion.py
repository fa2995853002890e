"""Savings that buy an annuity at their term.

Those of a product who convert in the same year, at the same age and on the same table of experience, make a *cohort*.
Its annuities differ only in their amounts, so it is projected as one, with no error.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, ratio, sum_by
from esg.compiled import njit
from liabilities.annuity_schedules import LIVES, AnnuityBasis, Schedule, Schedules
from liabilities.contracts import Contracts
from liabilities.distinct import distinct
from liabilities.model_points import Annuities, Lives
from liabilities.periods import Periods
from liabilities.pools import PREMIUM, Worth
from liabilities.tracks import TrackBook

_CLOSING, _BOUGHT = Schedule._fields.index("closing"), Schedule._fields.index("bought")


class Buyers(NamedTuple):
    """One entry per strand that buys an annuity."""

    pool: Indices
    source: Indices
    purchase: Indices
    shares: Array  # (strand, 2): of its amount and of its policies, that reach the term alive

    def worth(self, by_purchase: Array) -> Worth:
        return Worth(self.pool, self.source, by_purchase[self.purchase] * self.shares[..., None])


class Purchases(NamedTuple):
    """What the cells of one kind of track bring to the cohorts. A *row* is a cell in a year in which it converts."""

    cell: Indices  # by row
    year: Indices
    row: Indices  # by purchase, in the order of their years
    cohort: Indices
    weights: Array  # (purchase, 2): amount and policies that reach the term alive
    buyers: Buyers


class Conversions:
    def __init__(self, contracts: Contracts, tracks: list[TrackBook]) -> None:
        pools, exits, horizon = contracts.pools.terms, contracts.exits, contracts.periods.horizon
        self._contracts, alive, cohort = contracts, np.zeros(pools.age.size), np.zeros(pools.age.size, dtype=np.int64)
        rows = np.flatnonzero((contracts.by_product("converted_share") > 0)[pools.product] & (pools.term <= horizon))
        if rows.size:
            alive[rows] = np.cumprod(1 - exits.deaths, axis=1)[exits.life[rows], pools.term[rows].astype(np.int64) - 1]
            rows, is_shocked = rows[alive[rows] > 0], exits.shock.chosen & (exits.shock.mortality != 1)
            keys = pools.product, pools.term, pools.age, pools.generation, pools.female, is_shocked
            first, cohort[rows] = distinct(*(key[rows] for key in keys))
            rows = rows[first]
        self._pools = rows  # one of each cohort
        self.product, self.year = pools.product[rows], pools.term[rows].astype(np.int64)
        self.purchases = [_purchases(each, alive, cohort) for each in tracks]

    @property
    def rates(self) -> Array:
        """By cohort: the technical rate of its reserve."""
        return self._terms()[:, -1]

    def schedules(self, basis: AnnuityBasis) -> Array:
        """(cohort, year − 1, field of Schedule), for one euro of capital and one policy."""
        contracts, rows, count = self._contracts, self._pools, self._pools.size
        pools, horizon, (fee, *bases) = contracts.pools.terms, contracts.periods.horizon, self._terms().T
        lives, nil = Lives(pools.female[rows], pools.age[rows] + self.year, pools.generation[rows]), np.zeros(count)
        shock = replace(contracts.exits.shock.of_rows(rows), first_year_deaths=0.0)

        def on(table: Array, rate: Array) -> Array:
            terms = rate, nil, table.astype(np.int64), nil, nil == 0, nil > 0, nil, nil, nil, nil == 0
            annuities = Annuities(self.product, lives, lives, nil, nil, *terms)
            return Schedules(annuities, basis, Periods(horizon), shock).of(np.arange(count))

        guaranteed, current = on(*bases[:2]), on(*bases[2:])
        price = current[:, 0, 0].copy()
        annuity = ratio(1 - fee, np.minimum(guaranteed[:, 0, 0], price))
        current[..., :LIVES] *= annuity[:, None, None]
        found = np.zeros_like(current)
        for year in np.unique(self.year):
            own = self.year == year
            found[own, year:] = current[own, : horizon - year]
            found[own, year - 1, _CLOSING] = found[own, year - 1, _BOUGHT] = (annuity * price)[own]
        return found

    def _terms(self) -> Array:
        """(cohort, 5): the fee, then the table and the rate of the guaranteed basis, and those of the current one."""
        stated = [each.conversion for each in self._contracts.products]
        return np.array([(c.fee, *c.guaranteed, *c.current) if c else (0,) * 5 for c in stated], float)[self.product]


def _purchases(tracks: TrackBook, alive: Array, cohort: Indices) -> Purchases:
    cut, lines = tracks.members.cut, tracks.members.lines
    if not (own := np.flatnonzero(alive[cut.pool])).size:
        return Purchases(own, own, own, own, np.zeros((0, 2)), Buyers(own, own, own, np.zeros((0, 2))))
    pool, source, line = cut.pool[own], cut.source[own], tracks.members.line[own]
    is_saver = source < PREMIUM  # a premium's policies are counted with the savings
    rows, row = distinct(lines.term[line], lines.cell[line])
    first, purchase = distinct(row, cohort[pool])
    shares = np.column_stack([alive[pool], alive[pool] * is_saver])
    arriving = cut.amount[own] * shares[:, 0], cut.policies[own] * shares[:, 1]
    sums = np.column_stack([sum_by(purchase, column, first.size) for column in arriving])
    cell, year = lines.cell[line[rows]], lines.term[line[rows]].astype(np.int64)
    return Purchases(cell, year, row[first], cohort[pool[first]], sums, Buyers(pool, source, purchase, shares))


@njit(nogil=True, cache=True)
def buy(rows: Indices, cohorts: Indices, weights: Array, converted: Array, amounts: Array) -> None:
    """Add these purchases to `amounts` (cohort, 3, scenario): capital, guaranteed capital and policies."""
    for n in range(rows.size):
        for part in range(3):
            weight, bought, held = weights[n, part // 2], converted[rows[n], part], amounts[cohorts[n], part]
            for s in range(held.size):
                held[s] += weight * bought[s]


@njit(nogil=True, cache=True)
def add_cohorts(cohorts: Indices, classes: Indices, schedules: Array, amounts: Array, sums: Array) -> None:
    """Add this year's `schedules` (cohort, field) to `sums` (field, real then guaranteed, class, scenario)."""
    for n in cohorts:
        for field in range(len(sums)):
            for run in range(2 if schedules[n, field] else 0):
                weight, held, added = (
                    schedules[n, field],
                    amounts[n, 2 if field == LIVES else run],
                    sums[field, run, classes[n]],
                )
                for s in range(held.size):
                    added[s] += weight * held[s]


# Sums over scenarios vectorise only if they may be reordered. No later year depends on them.
@njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def value_purchases(rows: Indices, cohorts: Indices, parts: Indices, converted: Array, worth: Array) -> Array:
    """(purchase, measure), from each cohort's `worth` (cohort, measure, scenario) for a unit of that part."""
    values = np.zeros((rows.size, parts.size))
    for n in range(rows.size):
        for measure in range(parts.size):
            bought, unit, value = converted[rows[n], parts[measure]], worth[cohorts[n], measure], 0.0
            for s in range(unit.size):
                value += bought[s] * unit[s]
            values[n, measure] = value
    return values
