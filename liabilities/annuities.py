"""The annuities of a fund, in payment, deferred or still to be bought, as far as no scenario changes them.

Those that share a product, a technical rate and their fees are revalued alike, and make a rate class.
"""

from collections.abc import Iterator

import numpy as np

from esg.arrays import Array, Indices, ratio, sum_by
from liabilities.annuity_schedules import FIELDS, LIVES, AnnuityBasis, Schedules
from liabilities.contracts import Contracts
from liabilities.conversion import Conversions
from liabilities.decrements import ExitShock
from liabilities.distinct import distinct
from liabilities.periods import Periods
from liabilities.pools import Worth
from liabilities.weights import spread, worth_of

# What is valued for one euro of annuity, then for one policy. The fees count in the guaranteed value too.
MEASURES = ("benefits", "expenses", "fees", "dated", "guaranteed", "costs", "dated_costs")
_AT_ONCE = 4096  # schedules in memory


class GivenAnnuities:
    """Those of the table of annuities, added up by rate class. The savings have no effect on them."""

    def __init__(self, basis: AnnuityBasis, periods: Periods, shock: ExitShock | None) -> None:
        self.basis, given = basis, basis.given
        terms = given.product, given.technical_rate, given.loading, given.instalment_fee, given.is_converted
        self.rows, number = distinct(*terms)
        self._schedules = Schedules(given, basis, periods, shock)
        lives, *others = self._schedules.terms
        self._distinct, self._alike = distinct(number, *lives.T, *others)  # the same schedule
        self._class = number[self._distinct]
        amounts = np.column_stack([sum_by(self._alike, column) for column in (given.annuity, given.policies)])
        self.schedules, factors = np.zeros((periods.horizon, FIELDS, self.rows.size)), np.zeros(self._distinct.size)
        for rate_class, own, found in self._by_class():
            factors[own] = found[:, 0, 0]
            self.schedules[:, :LIVES, rate_class] += np.einsum("n,ntf->tf", amounts[own, 0], found[..., :LIVES])
            self.schedules[:, LIVES, rate_class] += np.einsum("n,nt->t", amounts[own, 1], found[..., LIVES])

        self.computed: Array = given.annuity * factors[self._alike]
        self.reserves: Array = np.where(np.isnan(given.reserve), self.computed, given.reserve)

    @property
    def of_row(self) -> Indices:
        """By annuity: its class."""
        return self._class[self._alike]

    def add_values(self, entries: Array, first: int, values: Array) -> None:
        """To `values` (field of PointValues, policy), from `entries` (class, year − 1, field of Schedule, measure)."""
        units, given = np.zeros((self._distinct.size, len(MEASURES))), self.basis.given
        for rate_class, own, found in self._by_class():
            units[own] = found.reshape(len(found), -1) @ entries[rate_class].reshape(-1, len(MEASURES))
        spread(self._alike, given.annuity, given.policies, _worth(units), first, values)

    def _by_class(self) -> Iterator[tuple[int, slice, Array]]:
        bounds: Indices = np.searchsorted(self._class, np.arange(self.rows.size + 1))
        for rate_class in range(self.rows.size):
            for start in range(bounds[rate_class], bounds[rate_class + 1], _AT_ONCE):
                own = slice(start, min(start + _AT_ONCE, bounds[rate_class + 1]))
                yield rate_class, own, self._schedules.of(self._distinct[own])


class AnnuityBook:
    """The given annuities, and those that savings will buy."""

    def __init__(self, contracts: Contracts, annuities: GivenAnnuities, conversions: Conversions) -> None:
        self.contracts, self.given, self.conversions = contracts, annuities.basis.given, conversions
        given, rows, horizon = self.given, annuities.rows, contracts.periods.horizon
        self._annuities, self.reserves, self.cohorts = annuities, annuities.reserves, conversions.product.size
        product = np.append(given.product[rows], conversions.product)
        rate = np.append(given.technical_rate[rows], conversions.rates)
        commission = contracts.by_product("charges.euro_commission")[given.product[rows]] * ~given.is_converted[rows]
        terms = given.loading[rows], given.instalment_fee[rows], commission
        loading, fee, commission = (np.append(each, np.zeros(self.cohorts)) for each in terms)
        first, number = distinct(product, rate, loading, fee, commission)
        self.commission = commission[first]  # an annuity bought with savings has no loading to pay one from
        self.product, self.rate, self.loading = product[first], rate[first], loading[first]
        self.instalment_fee, (self._given_class, self.cohort_class) = fee[first], np.split(number, [rows.size])

        self.schedules = np.zeros((horizon, FIELDS, first.size))
        self.schedules[..., self._given_class] = annuities.schedules
        self.cohort_schedules = (
            conversions.schedules(annuities.basis) if self.cohorts else np.zeros((0, horizon, FIELDS))
        )
        gaps = self.reserves - annuities.computed
        self.opening_gap = sum_by(given.product, gaps, len(contracts.products))  # by product
        self.mean_rate = float(ratio(given.technical_rate @ self.reserves, self.reserves.sum()))
        running = self.schedules.any(axis=(1, 2)) | self.cohort_schedules.any(axis=(0, 2))
        self.last_year = int(np.flatnonzero(running).max(initial=-1)) + 1

    @property
    def given_class(self) -> Indices:
        """By given annuity: its rate class."""
        return self._given_class[self._annuities.of_row]

    def add_values(self, entries: dict[str, Array], values: Array) -> None:
        """To `values` (field of PointValues, policy): those of the given annuities."""
        self._annuities.add_values(entries["annuities"][self._given_class], self.contracts.points.age.size, values)

    def worth_to_savers(self, entries: dict[str, Array]) -> list[Worth]:
        """Of the annuities that the savings buy."""
        purchases = enumerate(self.conversions.purchases)
        return [each.buyers.worth(_worth(entries[f"conversions {number}"])) for number, each in purchases]


def _worth(units: Array) -> Array:
    benefits, expenses, fees, dated, guaranteed, costs, dated_costs = units.T
    nil = np.zeros(len(units))
    return worth_of(
        np.column_stack([benefits, expenses + fees, guaranteed + fees, dated, costs, dated_costs, nil, nil])
    )


def opening_reserves(basis: AnnuityBasis, first_period: float) -> Array:
    """By annuity: as booked, or else on its pricing table and technical rate."""
    reserves = basis.given.reserve.copy()
    if (rows := np.flatnonzero(np.isnan(reserves))).size:
        reserves[rows] = computed_reserves(basis, first_period, rows)
    return reserves


def computed_reserves(basis: AnnuityBasis, first_period: float, rows: Indices) -> Array:
    given = basis.given
    return np.asarray(given.annuity[rows] * Schedules(given, basis, Periods(1, first_period), None).opening(rows))
