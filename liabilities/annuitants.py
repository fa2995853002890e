"""The annuities in each scenario of a block. Arrays are (real then guaranteed, rate class, scenario), unless marked.

An annuity credited r, with the technical rate i, is revalued by (1 + r) / (1 + i) at the period's end.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, ratio, total
from liabilities.annuities import MEASURES, AnnuityBook
from liabilities.annuity_schedules import FIELDS, Schedule
from liabilities.conversion import add_cohorts, buy, value_purchases
from liabilities.kernels.amounts import Measured
from liabilities.kernels.arrays import Settlement

_PARTS = np.array([0, 0, 0, 0, 1, 2, 2])  # of converted capital, that each of the `MEASURES` is for


class AnnuityYear(NamedTuple):
    opening: Array  # reserves
    base: Array
    closing: Array
    bought: Array
    at_start: Array  # these three are paid, net of the instalment fee
    in_mid: Array
    at_end: Array
    exit_interest: Array  # on the reserve of the instalments paid in mid-period
    interest: Array  # that included
    result: Array  # of mortality, and the instalment fees
    expenses: Array  # these two at the period's end
    commissions: Array
    lives: Array


class Annuitants:
    """A year calls `measure`, then `settle`. After the last, `entries` can be read."""

    def __init__(self, book: AnnuityBook, prices: Array, has_values: bool) -> None:
        """`prices` (year, scenario) is the factor on the costs in euros. `has_values` asks for `entries`."""
        self._has_values = has_values
        contracts, product, count = book.contracts, book.product, prices.shape[1]
        self.book, self._periods, self._rate, self._prices = book, contracts.periods, book.rate[:, None], prices
        self._level: Array = np.ones((2, product.size, count))  # the revaluation so far
        self._amounts = np.zeros((book.cohorts, 3, count))  # capital over its class's level at the term; and policies
        self._costs, self._commission = contracts.costs_of("expense_per_policy"), book.commission[:, None]
        self._on_reserves = contracts.expense_rates(product, book.loading)[:, None]
        self._on_benefits = contracts.costs.factor * contracts.by_product("charges.rate_of_benefits")[:, None]
        self._bounds = np.searchsorted(product, np.arange(len(contracts.products) + 1))
        self._entries = np.zeros((product.size, self._periods.horizon, FIELDS, len(MEASURES)))
        self._converting, self._bought_at = np.unique(book.cohort_class), np.ones((book.cohorts, 2, count))
        self._worth = np.zeros((self._converting.size, *self._entries.shape[1:], count))

    def measure(self, year: int, targets: Array, totals: Array, bases: Array) -> tuple[Array, Array]:
        """Add to `totals` (field of Measured, product, scenario).

        Returns, by scenario, what is paid at once, and the result without the instalment fees.
        """
        book, growth = self.book, self.book.contracts.rate_growth[year - 1]
        self._expense_rate, self.benefit_expenses = growth * self._on_reserves, growth * self._on_benefits
        on_benefits = self.benefit_expenses[book.product]
        self._sums = np.empty((FIELDS, *self._level.shape))
        self._sums[:] = book.schedules[year - 1, :, None, :, None]
        self._add_cohorts(year, book.conversions.year < year)
        least, aimed = self._year(year, self._rate), self._year(year, np.maximum(targets, self._rate))
        nil, early = np.zeros_like(targets), least.at_start[0] + least.in_mid[0]
        at_end = least.at_end[0] * on_benefits
        measured = Measured(
            reserve=least.opening[0],
            staying=least.closing[0],
            total_lapses=nil,
            policies=least.lives[0],
            loadings=least.base[0] * book.loading[:, None],
            lowest_expenses=least.expenses[0] - at_end,
            expected_outflows=aimed.at_end[0] + aimed.expenses[0] + aimed.commissions[0],
            guaranteed_base=least.base[1],
            guaranteed_staying=least.closing[1],
            base=least.base[0],
            stake=least.opening[0],
            guaranteed_stake=least.opening[1],
            paid_early=least.in_mid[0] * (1 + on_benefits),
            moved_early=least.base[0] - least.opening[0],
            exit_interest=least.exit_interest[0],
            other_balance=least.result[0] - least.commissions[0] - early * on_benefits - at_end,
        )
        totals += self._by_product(np.array(measured))
        bases += least.base[: len(bases)]
        if year == 1:
            totals[[Measured._fields.index("reserve"), Measured._fields.index("other_balance")]] += book.opening_gap[
                :, None
            ]
        fees = (early + least.at_end[0]) * ratio(book.instalment_fee, 1 - book.instalment_fee)[:, None]
        result = total(least.result[0] - fees) + book.opening_gap.sum() * (year == 1)
        return total(least.at_start[0] * (1 + on_benefits)), result

    def settle(self, year: int, rates: Array, given: Settlement, carry: Array, converted: list[Array]) -> Array:
        """(field of AnnuityYear, real then guaranteed, product, scenario). `converted` is by kind of track."""
        book, opening = self.book, self._level
        closing, new = opening * (1 + rates) / (1 + self._rate), book.conversions.year == year
        if new.any():
            for each, capital in zip(book.conversions.purchases, converted, strict=True):
                own = slice(*np.searchsorted(each.year[each.row], [year, year + 1]))
                buy(each.row[own], each.cohort[own], each.weights[own], capital, self._amounts)
            self._bought_at[new] = closing[:, book.cohort_class[new]].swapaxes(0, 1)
            self._amounts[new, :2] /= self._bought_at[new]
            self._add_cohorts(year, new)
        found = self._by_product(np.array(self._year(year, rates)))
        if year == 1:
            found[AnnuityYear._fields.index("result")] += book.opening_gap[:, None]
        if self._has_values:
            self._enter(year, opening, closing, given, carry)
        self._level = closing
        return found

    def entries(self, converted: list[Array]) -> dict[str, Array]:
        book, count = self.book, self._level.shape[-1]
        worth = np.empty((book.cohorts, len(MEASURES), count))
        for rate_class, units in zip(self._converting, self._worth, strict=True):
            own = book.cohort_class == rate_class
            schedules = book.cohort_schedules[own].reshape(own.sum(), -1)
            units = units.reshape(schedules.shape[1], -1)
            used = schedules.any(axis=0)
            worth[own] = (schedules[:, used] @ units[used]).reshape(-1, len(MEASURES), count)
        worth[:, _PARTS < 2] /= self._bought_at[:, _PARTS[_PARTS < 2]]
        by_kind = zip(book.conversions.purchases, converted, strict=True)
        values = [value_purchases(each.row, each.cohort, _PARTS, capital, worth) for each, capital in by_kind]
        return {"annuities": self._entries} | {f"conversions {number}": each for number, each in enumerate(values)}

    def _year(self, year: int, rates: Array) -> AnnuityYear:
        book, length, due, before = self.book, self._periods.length(year), Schedule(*self._sums), self._level
        after, net = before * (1 + rates) / (1 + self._rate), 1 - book.instalment_fee[:, None]
        opening, base, closing, bought = (
            before * due.opening,
            before * due.base,
            after * due.closing,
            after * due.bought,
        )
        at_start, in_mid, at_end = before * due.at_start * net, before * due.in_mid * net, after * due.at_end * net
        exit_interest = (opening - before * due.at_start - base) * ((1 + self._rate) ** (1 - length / 2) - 1)
        interest = base * rates + exit_interest
        result = opening + interest + bought - at_start - in_mid - at_end - closing
        running = closing * self._expense_rate + due.lives * self._cost(year)
        expenses, commissions = (
            length * running + at_end * self.benefit_expenses[book.product],
            length * base * self._commission,
        )
        paid = at_start, in_mid, at_end, exit_interest, interest, result
        return AnnuityYear(opening, base, closing, bought, *paid, expenses, commissions, due.lives)

    def _enter(self, year: int, before: Array, after: Array, given: Settlement, carry: Array) -> None:
        """The deflated value of a unit of each field of the schedule."""
        book, length, before, after = (
            self.book,
            self._periods.length(year),
            before * given.deflator,
            after * given.deflator,
        )
        net, on_benefits = 1 - book.instalment_fee[:, None], self.benefit_expenses[book.product]
        bonus = np.array(np.broadcast_arrays(given.bonus[book.product], given.guaranteed_bonus))
        paid: dict[str, tuple[Array, float]] = {
            "at_start": (before * net * carry**2, length),
            "in_mid": (before * net * carry, length / 2),
            "at_end": (after * net, 0),
        }
        # By field: benefits, expenses, and how long before the period's end they fall.
        units = {field: (amount, amount * on_benefits, early) for field, (amount, early) in paid.items()}
        units["opening"], units["base"] = (
            (before * bonus, 0 * before, 0),
            (0 * before, before * length * self._commission, 0),
        )
        units["closing"] = after * given.ends, after * length * self._expense_rate, 0
        values, cost = {}, length * self._cost(year) * given.deflator
        for field, (benefits, expenses, early) in units.items():
            fees, outgo = before[0] * given.fee_rate * (field == "opening"), benefits + expenses
            values[field] = 0, (benefits[0], expenses[0], fees, (outgo[0] + fees) * (given.date - early), outgo[1])
        for field, (first, rows) in {**values, "lives": (len(MEASURES) - 2, (cost, cost * given.date))}.items():
            at, found = (
                (year - 1, Schedule._fields.index(field), slice(first, first + len(rows))),
                np.stack(rows, axis=1),
            )
            self._entries[:, *at], self._worth[:, *at] = found.sum(axis=2), found[self._converting]

    def _cost(self, year: int) -> Array:
        """(class, scenario): of a policy, for a year."""
        return np.outer(self._costs[year - 1, self.book.product], self._prices[year])

    def _add_cohorts(self, year: int, chosen: np.ndarray) -> None:
        if chosen.any():
            schedules = np.ascontiguousarray(self.book.cohort_schedules[:, year - 1])
            add_cohorts(np.flatnonzero(chosen), self.book.cohort_class, schedules, self._amounts, self._sums)

    def _by_product(self, amounts: Array) -> Array:
        """From (…, class, scenario) to (…, product, scenario), class after class."""
        found = np.zeros((*amounts.shape[:-2], len(self._bounds) - 1, amounts.shape[-1]))
        for product, (first, end) in enumerate(pairwise(self._bounds)):
            if end > first:
                found[..., product, :] = total(np.moveaxis(amounts[..., first:end, :], -2, 0))
        return found
