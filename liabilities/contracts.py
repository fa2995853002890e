"""The savings contracts of a fund, sorted by what they are credited and by how they lapse."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices
from liabilities.decrements import Decrements, PointDecrements
from liabilities.distinct import distinct
from liabilities.kernels.arrays import Lapses
from liabilities.periods import Periods
from liabilities.pools import EURO_SHARE_BANDS, Pools
from liabilities.products import Costs, by_product
from liabilities.yearly import Yearly


class SavingsClasses(NamedTuple):
    product: Indices
    bonus: Array
    loading: Array
    guarantee: Array
    last_year: Array  # of that guarantee
    after_end: Array

    def guarantees(self, year: int | Indices) -> Array:
        return np.where(year <= self.last_year, self.guarantee, self.after_end)


class RateRows(NamedTuple):
    """Classes whose terms are the same in a year are credited one rate, whatever their guarantees of other years."""

    one: Indices  # by row of the year's rates: one of its classes
    of_class: Indices  # by class: its row


class Contracts:
    """Model points with their assumptions.

    Euros that share a product, a bonus, a loading and their guarantees to come are credited one rate, and make a *rate
    class*. Contracts that also share their last credited rate, their structural lapses and their band of euro share
    lapse alike in every scenario, and make a *lapse group*.
    """

    def __init__(self, pools: Pools, exits: Decrements, costs: Costs, periods: Periods, fold: bool) -> None:
        """`exits` are those of the pools. Without `fold`, each pool is a lapse group."""
        self.pools, self.exits, self.costs, self.periods = pools, exits, costs, periods
        self.points, self.units, self.premiums = pools.points, pools.units, pools.premiums
        self.products, self.decrements = pools.products, PointDecrements(exits, pools.of_point)
        self.rate_growth = costs.rate_growth(periods.dates)  # by year − 1
        self.classes, self.pool_class, self.later_class = self._rate_classes()
        self._terms_of_class, self._rate_rows = self._numbered_terms(), dict[int, RateRows]()
        self._ends = np.unique(self.classes.last_year).tolist()
        product = np.tile(pools.terms.product, 2)
        rates = np.append(pools.terms.last_credited_rate, pools.terms.later_credited_rate)
        rows, number = distinct(product, rates)
        self.opening_product, self.opening_rate = product[rows], rates[rows]
        opening_row, later_row = number.reshape(2, -1)

        keys = (opening_row, later_row, exits.profile, pools.band) if fold else [np.arange(pools.count)]
        rows, self.pool_group = distinct(self.pool_class, *keys)
        # By lapse group.
        self.group_class, self.opening_row, self.profile = self.pool_class[rows], opening_row[rows], exits.profile[rows]
        self.euro_share, self.later_opening_row = pools.band[rows] / EURO_SHARE_BANDS, later_row[rows]

    @property
    def rate_class(self) -> Indices:
        """By point, as is `group`."""
        return self.pool_class[self.pools.of_point]

    @property
    def group(self) -> Indices:
        return self.pool_group[self.pools.of_point]

    def rate_rows(self, year: int) -> RateRows:
        if (ended := bisect_left(self._ends, year)) not in self._rate_rows:
            terms = np.where(year <= self.classes.last_year, self._terms_of_class[0], self._terms_of_class[1])
            self._rate_rows[ended] = RateRows(*distinct(terms))
        return self._rate_rows[ended]

    def last_products(self, year: int) -> Indices:
        """The product of each row of the rates that were credited before this year."""
        return self.opening_product if year == 1 else self.classes.product[self.rate_rows(year - 1).one]

    def by_product(self, field: str) -> Array:
        return by_product(self.products, field)

    def expense_rates(self, product: Indices, loading: Array) -> Array:
        """Yearly, on a closing reserve that bears this loading, before `rate_growth`."""
        stated = self.by_product("expense_rate")[product]
        return self.costs.factor * np.where(np.isnan(stated), loading, stated)

    def costs_of(self, field: str) -> Array:
        """(year − 1, product): an amount by policy, with inflation to each period's end, before any price index."""
        prices = self.costs.factor * (1 + self.costs.inflation) ** self.periods.dates
        return prices[:, None] * self.by_product(field)

    def _numbered_terms(self) -> Indices:
        """(2, class): a number for all that decides its rate, while its guarantee lasts and then after it."""
        product, bonus, loading, guarantee, _, after_end = self.classes
        keys = np.tile(product, 2), np.append(guarantee, after_end), np.tile(loading, 2), np.tile(bonus, 2)
        return distinct(*keys)[1].reshape(2, product.size)

    def _rate_classes(self) -> tuple[SavingsClasses, Indices, Indices]:
        """The classes; then by pool, that of its euros and that of the euros to come."""
        terms, horizon, count = self.pools.terms, self.periods.horizon, self.pools.count
        columns = [terms.product, self.pools.bonus, terms.loading, terms.guaranteed_rate, terms.guarantee_years]
        if (others := np.flatnonzero(terms.premium_guarantee != terms.guaranteed_rate)).size:
            later = [*columns[:3], terms.premium_guarantee, columns[4]]
            columns = [np.append(first, second[others]) for first, second in zip(columns, later, strict=True)]
        product, bonus, loading, guarantee, years = columns
        after_end = np.minimum(guarantee, self.by_product("guarantee_after_end")[product])
        last_year = np.where(after_end < guarantee, np.minimum(years, horizon), horizon)
        rows, number = distinct(product, guarantee, last_year, loading, *[bonus] * bool(bonus.any()))
        later_class = number[:count].copy()
        later_class[others] = number[count:]
        found = (column[rows] for column in (product, bonus, loading, guarantee, last_year, after_end))
        return SavingsClasses._make(found), number[:count], later_class


class GroupLapses:
    """The total lapses of some lapse groups, year by year."""

    def __init__(self, contracts: Contracts, groups: Indices) -> None:
        exits, self.profile, self._periods = contracts.exits, contracts.profile[groups], contracts.periods
        self._rates = Yearly(exits.totals, self.profile)
        self._contracts, self._opening_row, self._class = (
            contracts,
            contracts.opening_row[groups],
            contracts.group_class[groups],
        )
        shock = float(exits.shock.lapses), float(exits.shock.largest_fall)
        self._terms = contracts.euro_share[groups], exits.shocked[self.profile], shock

    def year(self, year: int) -> Lapses:
        rows = self._opening_row if year == 1 else self._contracts.rate_rows(year - 1).of_class[self._class]
        return Lapses(self._rates[year], rows, *self._terms, self._periods.length(year))
