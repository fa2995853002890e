"""The policies still in force in each scenario of a block: who leaves, and what everyone is paid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, ratio, total
from liabilities import kernels
from liabilities.book import PolicyBook
from liabilities.crediting import RateClasses
from liabilities.kernels import PADDING, SUMS, CellYear, ExitSums, Payments, Settlement, State
from liabilities.ledger import Ledger


@dataclass(frozen=True, eq=False)
class Exits:
    """A year's exits, known before its credited rates. The arrays by class hold only until the next year."""

    year: int
    sums: ExitSums
    cells: CellYear
    classes: RateClasses
    dynamic: Array  # (lapse row, scenario)
    targets: Array  # (product, scenario)
    reserves: Array  # opening, (class, scenario)
    guaranteed_reserves: Array  # likewise, if they were asked for
    reserve: Array  # opening, by scenario
    staying: Array  # the part of it that does not leave


class Flows(NamedTuple):
    """(product, scenario): a year's payments, not deflated."""

    deaths: Array
    total_lapses: Array
    partial_lapses: Array
    maturities: Array
    social_levies: Array
    final_payment: Array  # when the fund is wound up
    administration_expenses: Array
    investment_fees: Array
    guaranteed_benefits: Array
    guaranteed_expenses: Array

    def running_benefits(self) -> Array:
        return self.deaths + self.total_lapses + self.partial_lapses + self.maturities + self.social_levies

    def benefits(self) -> Array:
        return self.running_benefits() + self.final_payment

    def expenses(self) -> Array:
        return self.administration_expenses + self.investment_fees


class InForce:
    def __init__(self, book: PolicyBook, count: int) -> None:
        self.book, self.ledger = book, Ledger(book.members)
        self.reserve: Array = np.full(count, book.reserve)
        self.mean_credited_rate: Array = np.full(count, book.mean_credited_rate)
        self.rates, reserves, guaranteed_reserves = np.empty((3, book.class_count, count))
        persistency, growth = np.ones((book.members.cells, count)), np.ones((2, book.class_count, count))
        sums = np.empty((book.slot.max() + 1, SUMS, count + PADDING))
        self._state = State(persistency, growth[0], growth[1], reserves, guaranteed_reserves, sums, book.slot)
        self._dynamic = np.empty((book.lapse_rows, count))

    @property
    def growth_so_far(self) -> Array:
        """(class, scenario): what a unit of reserve at the valuation date has become."""
        return self._state.growth

    def exits(self, year: int, expected_rate: Array, targets: Array, with_guaranteed: bool = False) -> Exits:
        """Deaths, then terms, then total lapses, then partial lapses of what remains."""
        book, dynamic, state = self.book, self._dynamic, self._state
        cells, classes = book.cells(year, self.ledger.weights(year)), book.classes(year)
        book.dynamic_lapses(year, self.rates, expected_rate, dynamic)
        state = state if with_guaranteed else state._replace(guaranteed_reserves=state.guaranteed_reserves[:0])
        totals = self._totals(ExitSums._fields)
        kernels.measure_exits(state, cells, dynamic, classes, targets, totals)
        sums = ExitSums(*totals[..., :-PADDING].swapaxes(0, 1))
        by_class = state.reserves, state.guaranteed_reserves
        return Exits(year, sums, cells, classes, dynamic, targets, *by_class, total(sums.reserve), total(sums.staying))

    def settle(self, exits: Exits, terms: Settlement, deflator: Array) -> tuple[Flows, Payments]:
        """Credit the year's rates to all, leavers included, and pay the leavers."""
        totals, sums = self._totals(Payments._fields), exits.sums
        unit, values = np.empty((1, SUMS + 1, deflator.size + PADDING)), np.zeros_like(exits.cells.weights)
        kernels.credit(self._state, exits.cells, exits.dynamic, exits.classes, terms, deflator, totals, unit, values)
        self.ledger.enter(exits.year, values)
        paid, fees = Payments(*totals[..., :-PADDING].swapaxes(0, 1)), sums.reserve * terms.fee_rate
        self.rates, self.reserve = terms.rates, total(paid.closing)
        self.mean_credited_rate = ratio(total(paid.closing_interest), self.reserve)
        flows = Flows(
            deaths=paid.deaths,
            total_lapses=paid.total_lapses,
            partial_lapses=paid.partial_lapses,
            maturities=paid.maturities,
            social_levies=paid.social_levies,
            final_payment=paid.closing * terms.ends + sums.reserve * terms.bonus,
            administration_expenses=paid.administration_expenses,
            investment_fees=fees,
            guaranteed_benefits=paid.guaranteed_benefits + sums.guaranteed * terms.guaranteed_bonus,
            guaranteed_expenses=paid.guaranteed_expenses + fees,
        )
        return flows, paid

    def clear(self, ends: Array) -> None:
        """Keep no policy in the scenarios whose fund has been wound up."""
        self.reserve = self.reserve * (1 - ends)
        self._state.persistency[:] *= 1 - ends

    def _totals(self, fields: tuple[str, ...]) -> Array:
        return np.zeros((len(self.book.products), len(fields), self.reserve.size + PADDING))


def fund_ends(exits: Exits, horizon: int) -> Array:
    """1 in the scenarios whose fund is wound up this year: at the horizon, or as the last reserve leaves."""
    last_year = (exits.staying == 0) | (exits.year == horizon)
    return np.where(last_year & ((exits.reserve > 0) | (exits.year == 1)), 1.0, 0.0)
