"""Death and maturity floors, and the loans that a death leaves unpaid, contract by contract.

A floor covers the whole contract, euros and units. It is not linear in the policy, so nothing is folded.
Numba's cache does not see a change in another file: whatever the compiled pass calls stays here.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from esg.arrays import Array, Indices
from liabilities.book import PolicyBook
from liabilities.decrements import distinct
from liabilities.in_force import Exits
from liabilities.kernels import remove_lapses
from liabilities.model_points import UnitTerms


class CoverYear(NamedTuple):
    """By covered contract, for one year. Amounts are those of a contract that has had no withdrawal."""

    product: Indices
    cell: Indices  # its row of persistency
    rate_class: Indices  # its row of euro growth
    level: Indices  # its row of ratchet levels; the first row is for contracts without one
    euros: Array  # these three are multiplied by their growth since the valuation date
    equity: Array
    cash: Array
    death_floor: Array
    maturity_floor: Array
    loan: Array
    dying: Array  # the share of the contract that dies while covered, were there no total lapse
    maturing: Array
    ratchets: Array  # 1 if the level is raised at the end of this year


class Cover:
    """The contracts that have a floor or a loan."""

    def __init__(self, book: PolicyBook, terms: UnitTerms) -> None:
        self.rows = rows = np.flatnonzero(terms.death_floor + terms.maturity_floor + terms.loan_balance)
        self._book, self._terms = book, UnitTerms(**{name: column[rows] for name, column in vars(terms).items()})
        first, self._cell = distinct(book.cell[rows])
        self.euro_cells, self.products = book.cell[rows[first]], len(book.products)
        self._level: Indices = np.where(self._terms.ratchet_years > 0, np.cumsum(self._terms.ratchet_years > 0), 0)
        self.levels = int(self._level.max(initial=0)) + 1

    def year(self, year: int, present: Array) -> tuple[CoverYear, Array]:
        """From the share `present` at the start of the year, had none lapsed in full; and that at its end."""
        terms, rows, points, exits = self._terms, self.rows, self._book.points, self._book.decrements
        death, partial = exits.deaths[exits.life[rows], year - 1], exits.partials[exits.profile[rows], year - 1]
        units = points.unit_reserve[rows] * (1 - terms.unit_loading - terms.floor_charge) ** year
        roll_up, surviving, ends = (1 + terms.roll_up_rate) ** year, present * (1 - death), year >= points.term[rows]
        this_year = CoverYear(
            product=points.product[rows],
            cell=self._cell,
            rate_class=self._book.rate_class[rows],
            level=self._level,
            euros=points.reserve[rows],
            equity=units * terms.unit_equity_share,
            cash=units * (1 - terms.unit_equity_share),
            death_floor=terms.death_floor * roll_up,
            maturity_floor=terms.maturity_floor * roll_up,
            loan=terms.loan_balance * (1 + terms.loan_rate) ** year,
            dying=present * death * (points.age[rows] + year <= terms.floor_age_limit),
            maturing=surviving * ends * (terms.maturity_floor > 0),
            ratchets=1.0 * ((self._level > 0) & (year % np.maximum(terms.ratchet_years, 1) == 0)),
        )
        return this_year, surviving * ~ends * (1 - partial)


class Claims:
    """What the cover costs in each scenario of a block."""

    def __init__(self, cover: Cover, count: int) -> None:
        self.values = np.zeros((3, cover.rows.size))  # deflated: floors, loans, and year × both
        self._cover, self._present = cover, np.ones(cover.rows.size)
        self._persistency, self._levels = np.ones((cover.euro_cells.size, count)), np.zeros((cover.levels, count))

    def advance(self, exits: Exits, unit_growth: Array, euro_growth: Array, deflator: Array) -> Array:
        """(kind, product, scenario): floors, loans, and the part of both that is on contracts without units.

        Both growths run from the valuation date to this year's end.
        """
        cover, cells = self._cover, self._cover.euro_cells
        contracts, self._present = cover.year(exits.year, self._present)
        paid = np.zeros((3, cover.products, deflator.size))
        values = _claims(contracts, self._persistency, unit_growth, euro_growth, self._levels, deflator, paid)
        self.values += [*values, exits.year * values.sum(axis=0)]
        remove_lapses(self._persistency, cells, exits.cells, exits.dynamic)
        return paid


@njit(nogil=True, cache=True)
def _claims(
    c: CoverYear, persistency: Array, units: Array, euros: Array, levels: Array, deflator: Array, paid: Array
) -> Array:
    """Adds to `paid`, raises the `levels` that ratchet, and returns each contract's deflated floor and loan."""
    values, (floor, loss) = np.zeros((2, c.cell.size)), np.empty((2, deflator.size))
    for i in range(c.cell.size):
        if c.dying[i] + c.maturing[i] + c.ratchets[i] == 0:
            continue
        growth, staying, level = euros[c.rate_class[i]], persistency[c.cell[i]], levels[c.level[i]]
        in_euros, in_equity, in_cash, dying, maturing = c.euros[i], c.equity[i], c.cash[i], c.dying[i], c.maturing[i]
        at_death, at_term, loan, is_covered = c.death_floor[i], c.maturity_floor[i], c.loan[i], c.death_floor[i] > 0
        for s in range(deflator.size):
            account = in_euros * growth[s] + in_equity * units[0, s] + in_cash * units[1, s]
            benefit = max(max(at_death, level[s] * is_covered), account)
            shortfall = max(max(at_term, level[s]) - account, 0.0)
            floor[s] = staying[s] * (dying * (benefit - account) + maturing * shortfall)
            loss[s] = staying[s] * dying * max(loan - benefit, 0.0)
        if c.ratchets[i]:
            for s in range(deflator.size):
                level[s] = max(level[s], in_euros * growth[s] + in_equity * units[0, s] + in_cash * units[1, s])
        values[0, i] = _enter(floor, paid[0, c.product[i]], deflator)
        if loan > 0:
            values[1, i] = _enter(loss, paid[1, c.product[i]], deflator)
        if in_equity + in_cash == 0:
            _enter(floor + loss, paid[2, c.product[i]], deflator)
    return values


# The sum over scenarios vectorises only if it may be reordered. No later year depends on it.
@njit(nogil=True, fastmath={"reassoc"})
def _enter(amounts: Array, paid: Array, deflator: Array) -> float:
    value = 0.0
    for s in range(amounts.size):
        paid[s] += amounts[s]
        value += amounts[s] * deflator[s]
    return value
