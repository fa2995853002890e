"""Unit-linked reserves. Each contract's units are two holdings, equity and cash, which are never rebalanced.

They are linear in the policy, so they fold, and go through the euro fund's loops over cells: a holding's market
growth stands for the credited rate. They leave with their contract, at its euro cell's lapse rate.
"""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array, sum_by, total
from liabilities import kernels
from liabilities.book import PolicyBook
from liabilities.decrements import distinct
from liabilities.floors import Claims, Cover
from liabilities.in_force import Exits
from liabilities.kernels import SUMS, CellYear
from liabilities.ledger import Ledger, Membership, PointValues
from liabilities.model_points import UnitTerms
from liabilities.weights import Points

HOLDINGS = 2  # equity, then cash


class UnitFlows(NamedTuple):
    """(product, scenario): a year's payments, not deflated."""

    unit_deaths: Array
    unit_lapses: Array  # total and partial
    unit_maturities: Array  # and all that remains at the horizon
    floor_claims: Array
    loan_losses: Array
    claims_on_euros: Array  # the part of those two that is on contracts without units
    unit_expenses: Array
    unit_fees: Array  # loadings and floor charges, which the insurer receives

    def benefits(self) -> Array:
        return self.unit_deaths + self.unit_lapses + self.unit_maturities + self.floor_claims + self.loan_losses


class UnitBook:
    """A rate class is one holding of one product."""

    def __init__(self, book: PolicyBook, terms: UnitTerms) -> None:
        points, equity = book.points, terms.unit_equity_share
        self.book, self.cover = book, Cover(book, terms)
        self.opening = np.array([points.unit_reserve @ equity, points.unit_reserve @ (1 - equity)])
        self.classes = HOLDINGS * len(book.products)

        holding, self._rows = np.nonzero(points.unit_reserve * np.array([equity, 1 - equity]))
        rows, rate_class = self._rows, HOLDINGS * points.product[self._rows] + holding
        first, cell = distinct(rate_class, book.cell[rows])
        self._euro_cell = book.cell[rows[first]]
        self._bounds = np.searchsorted(rate_class[first], np.arange(self.classes + 1))

        # A weight is net of the year's fees, which are taken at its end.
        kept, exits = 1 - (terms.unit_loading + terms.floor_charge)[rows], book.decrements
        rates = (1 - kept) / kept, book.expense_rates(terms.unit_loading)[rows], kept
        members = Points(cell, exits.life[rows], exits.profile[rows], points.term[rows], *rates, *exits.tables)
        amount = points.unit_reserve[rows] * np.where(holding, 1 - equity[rows], equity[rows])
        policies = points.policies[rows] * amount / (points.reserve + points.unit_reserve)[rows]
        self.members = Membership(members, np.column_stack([amount * kept, policies]), first.size, book.horizon)

    def year(self, euro: CellYear, weights: Array) -> CellYear:
        lapses = {
            name: getattr(euro, name)[self._euro_cell] for name in ("lapse", "lapse_row", "euro_share", "is_shocked")
        }
        return euro._replace(weights=weights, bounds=self._bounds, **lapses)

    def values(self, entries: Array, claims: Array) -> tuple[PointValues, Array, Array]:
        """By model point: the units with all claims; and of those, the floors and the loans."""
        count = self.book.points.age.size
        benefits, expenses, _, timed = (sum_by(self._rows, row, count) for row in self.members.values(entries))
        floors, loans, timed_claims = (sum_by(self.cover.rows, row, count) for row in claims)
        benefits = benefits + floors + loans
        return PointValues(benefits, expenses, benefits + expenses, timed + timed_claims), floors, loans


class Units:
    """The units in force in each scenario of a block."""

    def __init__(self, units: UnitBook, count: int) -> None:
        self.ledger, self.claims = Ledger(units.members), Claims(units.cover, count)
        self.reserve: Array = np.full(count, units.opening.sum())
        self._units, self._products = units, len(units.book.products)
        self._persistency, self._growth = np.ones((units.members.cells, count)), np.ones((HOLDINGS, count))

    def advance(self, exits: Exits, growth: Array, euro_growth: Array, deflator: Array) -> tuple[UnitFlows, Array]:
        """The year's flows, and the units redeemed from each holding.

        `growth` is (holding, scenario), over this year; `euro_growth` is (rate class, scenario), from the start.
        """
        units, year, book = self._units, exits.year, self._units.book
        cells, ends = units.year(exits.cells, self.ledger.weights(year)), year == book.horizon
        self._growth = self._growth * growth
        grown, cost = np.tile(self._growth, (self._products, 1)), np.repeat(book.policy_cost(year), HOLDINGS)[:, None]
        worth, sums = grown * deflator, np.empty((units.classes, SUMS, deflator.size))
        kept = worth * (not ends)
        unit = np.stack([cost * deflator, 0 * worth, worth, worth, kept, kept, worth, worth], axis=1)
        values = np.zeros_like(cells.weights)
        kernels.advance_cells(self._persistency, cells, exits.dynamic, unit, sums, values)
        self.ledger.enter(year, values)
        deaths, maturities, lapses, partials, staying, fees, expense_base = sums[:, :-1].swapaxes(0, 1) * grown
        self.reserve = total(staying) * (not ends)
        paid = deaths, lapses + partials, maturities + staying * ends, fees, expense_base + sums[:, -1] * cost
        by_holding = np.reshape(paid, (len(paid), self._products, HOLDINGS, -1))
        deaths, lapses, maturities, fees, expenses = by_holding[:, :, 0] + by_holding[:, :, 1]
        floors, loans, on_euros = self.claims.advance(exits, self._growth, euro_growth, deflator)
        redeemed = total(total(by_holding[:4]))
        return UnitFlows(deaths, lapses, maturities, floors, loans, on_euros, expenses, fees), redeemed
