"""Unit-linked reserves. Each contract's units are two holdings, equity and cash, which are never rebalanced.

They are linear in the policy, so they fold, and go through the same passes as the euro fund: a holding's market
growth stands for the credited rate. They leave with their contract, at its euro cell's lapse rate.
"""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, sum_by, total
from liabilities import kernels
from liabilities.book import PolicyBook
from liabilities.decrements import distinct
from liabilities.floors import Claims, Cover
from liabilities.in_force import Exits
from liabilities.kernels import CellYear, ExitSums, Factors, State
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
    """A rate path is one holding of one product."""

    def __init__(self, book: PolicyBook, terms: UnitTerms) -> None:
        points, equity = book.points, terms.unit_equity_share
        self.book, self.cover = book, Cover(book, terms)
        self.opening = np.array([points.unit_reserve @ equity, points.unit_reserve @ (1 - equity)])
        self.paths = HOLDINGS * len(book.products)

        holding, self._rows = np.nonzero(points.unit_reserve * np.array([equity, 1 - equity]))
        rows, path = self._rows, HOLDINGS * points.product[self._rows] + holding
        first, cell = distinct(path, book.cell[rows])
        self._euro_cell, self._bounds = book.cell[rows[first]], np.searchsorted(path[first], np.arange(self.paths + 1))

        # A weight is net of the year's fees, which are taken at its end.
        kept, exits = 1 - (terms.unit_loading + terms.floor_charge)[rows], book.decrements
        rates = (1 - kept) / kept, book.expense_rates(terms.unit_loading)[rows], kept
        members = Points(cell, exits.life[rows], exits.profile[rows], points.term[rows], *rates, *exits.tables)
        amount = points.unit_reserve[rows] * np.where(holding, 1 - equity[rows], equity[rows])
        policies = points.policies[rows] * amount / (points.reserve + points.unit_reserve)[rows]
        self.members = Membership(members, np.column_stack([amount * kept, policies]), first.size, book.horizon)

    def year(self, euro: CellYear, weights: Array) -> CellYear:
        paths: Indices = np.arange(self.paths)
        return CellYear(weights, euro.lapse[self._euro_cell], euro.lapse_class[self._euro_cell], self._bounds, paths)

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
        self._state = State(*(np.ones((rows, count)) for rows in (units.members.cells, units.paths, units.paths)))

    def advance(self, exits: Exits, growth: Array, euro_growth: Array, deflator: Array) -> tuple[UnitFlows, Array]:
        """The year's flows, and the units redeemed from each holding.

        `growth` is (holding, scenario), over this year; `euro_growth` is (rate path, scenario), from the start.
        """
        units, year, book = self._units, exits.year, self._units.book
        cells, growth = units.year(exits.cells, self.ledger.weights(year)), np.tile(growth, (self._products, 1))
        amounts = np.zeros((len(ExitSums._fields), *growth.shape))
        kernels.measure_exits(self._state, cells, exits.dynamic, amounts)
        sums, ends, worth = ExitSums(*amounts), year == book.horizon, growth * deflator
        cost = np.repeat(book.product_policy_cost(year), HOLDINGS)[:, None]
        factors, no_fees = Factors(growth, worth, worth * (not ends), worth), np.zeros(deflator.size)
        values = kernels.credit(self._state, cells, exits.dynamic, factors, factors, cost * deflator, no_fees)
        self.ledger.enter(year, values)

        self.reserve = total(sums.staying * growth) * (not ends)
        paid = sums.deaths, sums.total_lapses + sums.partial_lapses, sums.maturities + sums.staying * ends
        by_path = np.array([*paid, sums.loadings, sums.expense_base]) * growth
        by_path[4] += sums.policies * cost
        by_holding = by_path.reshape(5, self._products, HOLDINGS, -1)
        deaths, lapses, maturities, fees, expenses = by_holding[:, :, 0] + by_holding[:, :, 1]
        floors, loans, on_euros = self.claims.advance(exits, self._state.growth[:HOLDINGS], euro_growth, deflator)
        return UnitFlows(deaths, lapses, maturities, floors, loans, on_euros, expenses, fees), total(
            total(by_holding[:4])
        )
