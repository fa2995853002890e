"""The annuities in each scenario of a block. Arrays are (real then guaranteed, rate class, scenario), unless marked."""

import numpy as np

from esg.arrays import Array
from liabilities.annuities import MEASURES, AnnuityBook
from liabilities.annuity_schedules import FIELDS, Schedule
from liabilities.annuity_year import AnnuityYear, ClassTerms, measure_annuities, settle_annuities
from liabilities.conversion import add_cohorts, buy, value_purchases
from liabilities.kernels.amounts import Measured
from liabilities.kernels.arrays import Settlement

_PARTS = np.array([0, 0, 0, 0, 1, 2, 2])  # of converted capital, that each of the `MEASURES` is for


class Annuitants:
    """A year calls `measure`, then `settle`. After the last, `entries` can be read."""

    def __init__(self, book: AnnuityBook, prices: Array, has_values: bool) -> None:
        """`prices` (year, scenario) is the factor on the costs in euros. `has_values` asks for `entries`."""
        self._has_values = has_values
        contracts, product, count = book.contracts, book.product, prices.shape[1]
        self.book, self._periods, self._rate, self._prices = book, contracts.periods, book.rate[:, None], prices
        self._level: Array = np.ones((2, product.size, count))  # the revaluation so far
        self._amounts = np.zeros((book.cohorts, 3, count))  # capital over its class's level at the term; and policies
        self._terms = _class_terms(book)
        self._entries = np.zeros((product.size, self._periods.horizon, FIELDS, len(MEASURES)))
        self._converting, self._bought_at = np.unique(book.cohort_class), np.ones((book.cohorts, 2, count))
        self._worth = np.zeros((self._converting.size, *self._entries.shape[1:], count))

    def measure(self, year: int, targets: Array, totals: Array, bases: Array) -> Array:
        """Add to `totals` (field of Measured, product, scenario).

        Returns (2, scenario): what is paid at once, and the result without the instalment fees.
        """
        book, self._sums = self.book, np.empty((FIELDS, *self._level.shape))
        self._sums[:] = book.schedules[year - 1, :, None, :, None]
        self._add_cohorts(year, book.conversions.year < year)
        own, state = np.empty(self._level.shape), (self._level, self._sums, book.product, self._terms[year - 1])
        found = measure_annuities(*state, targets, self._prices[year], totals, own)
        bases += own[: len(bases)]
        if year == 1:
            totals[list(map(Measured._fields.index, ("reserve", "other_balance")))] += book.opening_gap[:, None]
            found[1] += book.opening_gap.sum()
        return found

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
        found = np.zeros((len(AnnuityYear._fields), 2, len(book.contracts.products), carry.size))
        settle_annuities(opening, self._sums, book.product, self._terms[year - 1], rates, self._prices[year], found)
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

    def _enter(self, year: int, before: Array, after: Array, given: Settlement, carry: Array) -> None:
        """The deflated value of a unit of each field of the schedule."""
        book, length, before, after = (
            self.book,
            self._periods.length(year),
            before * given.deflator,
            after * given.deflator,
        )
        t = ClassTerms(*self._terms[year - 1].T[..., None])
        net, on_benefits = 1 - t.instalment_fee, t.benefit_expense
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
            (0 * before, before * t.commission, 0),
        )
        units["closing"] = after * given.ends, after * t.expense_rate, 0
        values, cost = {}, t.policy_cost * self._prices[year] * given.deflator
        for field, (benefits, expenses, early) in units.items():
            fees, outgo = before[0] * given.fee_rate * (field == "opening"), benefits + expenses
            values[field] = 0, (benefits[0], expenses[0], fees, (outgo[0] + fees) * (given.date - early), outgo[1])
        for field, (first, rows) in {**values, "lives": (len(MEASURES) - 2, (cost, cost * given.date))}.items():
            at, found = (
                (year - 1, Schedule._fields.index(field), slice(first, first + len(rows))),
                np.stack(rows, axis=1),
            )
            self._entries[:, *at], self._worth[:, *at] = found.sum(axis=2), found[self._converting]

    def _add_cohorts(self, year: int, chosen: np.ndarray) -> None:
        if chosen.any():
            schedules = np.ascontiguousarray(self.book.cohort_schedules[:, year - 1])
            add_cohorts(np.flatnonzero(chosen), self.book.cohort_class, schedules, self._amounts, self._sums)


def _class_terms(book: AnnuityBook) -> Array:
    """(year − 1, class, field of ClassTerms)."""
    contracts, product = book.contracts, book.product
    length, growth = contracts.periods.lengths[:, None], contracts.rate_growth[:, None]
    terms = ClassTerms(
        technical_rate=book.rate,
        loading=book.loading,
        instalment_fee=book.instalment_fee,
        exit_rate=(1 + book.rate) ** (1 - length / 2) - 1,
        expense_rate=length * growth * contracts.expense_rates(product, book.loading),
        policy_cost=length * contracts.costs_of("expense_per_policy")[:, product],
        commission=length * book.commission,
        benefit_expense=growth * contracts.costs.factor * contracts.by_product("charges.rate_of_benefits")[product],
    )
    return np.stack(np.broadcast_arrays(*terms), axis=-1)
