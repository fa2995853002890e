"""The policies still in force in each scenario of a block: who leaves, and what everyone is paid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, ratio, total
from liabilities import kernels
from liabilities.book import PolicyBook
from liabilities.kernels import CellYear, ExitSums, Factors, State
from liabilities.ledger import Ledger


@dataclass(frozen=True, eq=False)
class Exits:
    """A year's exits, known before its credited rates."""

    year: int
    sums: ExitSums
    cells: CellYear
    dynamic: Array  # (lapse class, scenario)
    reserve: Array  # opening, by scenario


@dataclass(frozen=True, eq=False)
class Settlement:
    """What the fund gives one unit of opening reserve, and what it charges it."""

    rates: Array  # (class, scenario), net of loading and before levies
    guaranteed_rates: Array  # likewise, for the guaranteed reserves
    ends: Array  # 1 where the fund is wound up this year, else 0
    bonus: Array  # paid on top where it is
    guaranteed_bonus: Array
    fee_rate: Array  # investment fees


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
        self._state = State(*(np.ones((rows, count)) for rows in (book.members.cells, book.paths, book.paths)))
        self._last_rates: Array = book.opening_classes.rate[:, None]

    def exits(self, year: int, expected_rate: Array) -> Exits:
        """Deaths, then terms, then total lapses, then partial lapses of what remains."""
        cells, dynamic = self.book.year(year, self.ledger.weights(year), self._last_rates - expected_rate)
        amounts = np.zeros((len(ExitSums._fields), self.book.guarantee.size, expected_rate.size))
        kernels.measure_exits(self._state, cells, dynamic, amounts)
        sums = ExitSums(*amounts)
        return Exits(year, sums, cells, dynamic, total(sums.reserve))

    @property
    def growth_so_far(self) -> Array:
        """(rate path, scenario): what a unit of reserve at the valuation date has become."""
        return self._state.growth

    def growth(self, rates: Array) -> Array:
        """(class, scenario): a unit of reserve after interest and the social levies on it."""
        return 1 + rates - self.book.social_levies * np.maximum(rates, 0)

    def expenses(self, exits: Exits, growth: Array) -> Array:
        """(class, scenario): administration expenses, if reserves have this `growth`."""
        return exits.sums.expense_base * growth + exits.sums.policies * self.book.policy_cost(exits.year)

    def expected_outflows(self, exits: Exits, rates: Array) -> Array:
        """Benefits, levies and administration expenses, if these rates are credited."""
        growth = self.growth(rates)
        benefits = exits.sums.reserve * (1 + rates) - exits.sums.staying * growth
        return total(benefits + self.expenses(exits, growth))

    def settle(self, exits: Exits, terms: Settlement, deflator: Array) -> Flows:
        """Credit the year's rates to all, leavers included, and pay the leavers."""
        actual = self._factors(terms.rates, terms.bonus, terms.ends, deflator)
        guaranteed = self._factors(terms.guaranteed_rates, terms.guaranteed_bonus, terms.ends, deflator)
        costs = self.book.policy_cost(exits.year) * deflator, terms.fee_rate * deflator
        self.ledger.enter(
            exits.year, kernels.credit(self._state, exits.cells, exits.dynamic, actual, guaranteed, *costs)
        )

        closing = exits.sums.staying * actual.growth
        self.reserve = total(closing)
        self.mean_credited_rate = ratio(total(closing * terms.rates), self.reserve)
        self._last_rates = terms.rates
        return self._flows(exits, terms, actual.growth, guaranteed.growth)

    def clear(self, ends: Array) -> None:
        """Keep no policy in the scenarios whose fund has been wound up."""
        self.reserve = self.reserve * (1 - ends)
        self._state.persistency[:] *= 1 - ends

    def _factors(self, rates: Array, bonus: Array, ends: Array, deflator: Array) -> Factors:
        growth = self.growth(rates)
        closing = growth * deflator
        return Factors(growth, (1 + rates + bonus) * deflator, closing * (1 - ends), closing)

    def _flows(self, exits: Exits, terms: Settlement, growth: Array, guaranteed_growth: Array) -> Flows:
        sums = exits.sums
        fees = sums.reserve * terms.fee_rate
        policy_costs = sums.policies * self.book.policy_cost(exits.year)
        by_class = Flows(
            deaths=sums.deaths * growth,
            total_lapses=sums.total_lapses * growth,
            partial_lapses=sums.partial_lapses * growth,
            maturities=sums.maturities * growth,
            social_levies=sums.reserve * self.book.social_levies * np.maximum(terms.rates, 0),
            final_payment=sums.staying * growth * terms.ends + sums.reserve * terms.bonus,
            administration_expenses=self.expenses(exits, growth),
            investment_fees=fees,
            guaranteed_benefits=sums.guaranteed * (1 + terms.guaranteed_rates + terms.guaranteed_bonus)
            - sums.guaranteed_staying * guaranteed_growth * (1 - terms.ends),
            guaranteed_expenses=sums.guaranteed_expense_base * guaranteed_growth + policy_costs + fees,
        )
        return Flows(*self.book.classes.by_product(np.stack(by_class, axis=1)).swapaxes(0, 1))


def fund_ends(exits: Exits, horizon: int) -> Array:
    """1 in the scenarios whose fund is wound up this year: at the horizon, or as the last reserve leaves."""
    last_year = (total(exits.sums.staying) == 0) | (exits.year == horizon)
    return np.where(last_year & ((exits.reserve > 0) | (exits.year == 1)), 1.0, 0.0)
