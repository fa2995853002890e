"""The annuities of a fund, in payment, deferred or still to be bought, as far as no scenario changes them.

Those that share a product, a technical rate and their fees are revalued alike, and make a rate class.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from esg.arrays import Array, Indices, ratio, sum_by
from liabilities.annuity_schedules import FIELDS, LIVES, AnnuityBasis, Schedules
from liabilities.contracts import Contracts
from liabilities.conversion import Conversions
from liabilities.distinct import distinct
from liabilities.periods import Periods
from liabilities.weights import Strands, spread

# What is valued for one euro of annuity, then for one policy. The fees count in the guaranteed value too.
MEASURES = ("benefits", "expenses", "fees", "dated", "guaranteed", "costs", "dated_costs")
_AT_ONCE = 4096  # schedules in memory


class AnnuityBook:
    def __init__(self, contracts: Contracts, basis: AnnuityBasis, conversions: Conversions) -> None:
        self.contracts, self.given, self.conversions = contracts, basis.given, conversions
        given, count, horizon = basis.given, basis.given.product.size, contracts.periods.horizon
        product, rate = (
            np.append(given.product, conversions.product),
            np.append(given.technical_rate, conversions.rates),
        )
        loading, fee = (np.pad(each, (0, conversions.product.size)) for each in (given.loading, given.instalment_fee))
        commission = np.pad(contracts.by_product("charges.euro_commission")[given.product], (0, product.size - count))
        rows, number = distinct(product, rate, loading, fee, commission)
        self.commission = commission[rows]  # an annuity bought with savings has no loading to pay one from
        self.product, self.rate, self.loading, self.instalment_fee = product[rows], rate[rows], loading[rows], fee[rows]
        self.cohort_class, self.cohorts = number[count:], conversions.product.size
        self.cohort_schedules = conversions.schedules(basis) if self.cohorts else np.zeros((0, horizon, FIELDS))

        shock = basis.shock and replace(basis.shock, chosen=basis.shock.chosen[contracts.points.age.size :])
        self._schedules = Schedules(given, basis, contracts.periods, shock)
        lives, *terms = self._schedules.terms
        self._rows, self._alike = distinct(number[:count], *lives.T, *terms)  # the same schedule
        self._class = number[self._rows]
        amounts = np.column_stack([sum_by(self._alike, column) for column in (given.annuity, given.policies)])
        self.schedules, factors = np.zeros((horizon, FIELDS, rows.size)), np.zeros(self._rows.size)
        for rate_class, own, found in self._by_class():
            factors[own] = found[:, 0, 0]
            self.schedules[:, :LIVES, rate_class] += np.einsum("n,ntf->tf", amounts[own, 0], found[..., :LIVES])
            self.schedules[:, LIVES, rate_class] += np.einsum("n,nt->t", amounts[own, 1], found[..., LIVES])

        computed = given.annuity * factors[self._alike]
        self.reserves: Array = np.where(np.isnan(given.reserve), computed, given.reserve)
        self.opening_gap = sum_by(given.product, self.reserves - computed, len(contracts.products))  # by product
        self.mean_rate = float(ratio(given.technical_rate @ self.reserves, self.reserves.sum()))
        running = self.schedules.any(axis=(1, 2)) | self.cohort_schedules.any(axis=(0, 2))
        self.last_year = int(np.flatnonzero(running).max(initial=-1)) + 1

    def add_values(self, entries: dict[str, Array], values: Array) -> None:
        """To `values` (field of PointValues, policy): those of the annuities, and of the savings that buy one."""
        units, given = np.zeros((self._rows.size, len(MEASURES))), self.given
        for rate_class, own, found in self._by_class():  # the entries are (class, year − 1, field of Schedule, measure)
            units[own] = found.reshape(len(found), -1) @ entries["annuities"][rate_class].reshape(-1, len(MEASURES))
        rows = self.contracts.points.age.size + np.arange(given.annuity.size)
        _spread(Strands(rows, self._alike, given.annuity.copy(), given.policies.copy()), units, values)
        for number, each in enumerate(self.conversions.purchases):
            _spread(each.strands, entries[f"conversions {number}"], values)

    def _by_class(self) -> Iterator[tuple[int, slice, Array]]:
        bounds: Indices = np.searchsorted(self._class, np.arange(self.product.size + 1))
        for rate_class in range(self.product.size):
            for start in range(bounds[rate_class], bounds[rate_class + 1], _AT_ONCE):
                own = slice(start, min(start + _AT_ONCE, bounds[rate_class + 1]))
                yield rate_class, own, self._schedules.of(self._rows[own])


def _spread(strands: Strands, units: Array, values: Array) -> None:
    benefits, expenses, fees, dated, guaranteed, costs, dated_costs = units.T
    nil = np.zeros(len(units))
    as_savings = benefits, expenses + fees, guaranteed + fees, dated, costs, dated_costs, nil, nil
    spread(strands, np.column_stack(as_savings), nil, values)


def opening_reserves(basis: AnnuityBasis, first_period: float) -> Array:
    """By annuity: as booked, or else on its pricing table and technical rate."""
    reserves = basis.given.reserve.copy()
    if (rows := np.flatnonzero(np.isnan(reserves))).size:
        reserves[rows] = computed_reserves(basis, first_period, rows)
    return reserves


def computed_reserves(basis: AnnuityBasis, first_period: float, rows: Indices) -> Array:
    given = basis.given
    return np.asarray(given.annuity[rows] * Schedules(given, basis, Periods(1, first_period), None).of(rows)[:, 0, 0])
