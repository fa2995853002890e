"""The policies at the valuation date, and all that can be known of their future without a scenario."""

from dataclasses import astuple

import numpy as np

from esg.arrays import Array, Indices, ratio
from liabilities import kernels
from liabilities.crediting import RateClasses
from liabilities.decrements import Decrements, distinct
from liabilities.kernels import CellYear
from liabilities.lapses import DynamicLapse
from liabilities.ledger import Membership
from liabilities.model_points import ModelPoints
from liabilities.products import Costs, Product
from liabilities.weights import Points

EURO_SHARE_BANDS = 20  # for dynamic lapses, the euros' share of a contract is rounded to the nearest 5%


class PolicyBook:
    """Model points with their assumptions. Every product has at least one point.

    Points that share a product, a loading and their guarantees to come are credited one rate, and make a *rate class*.
    Those that also share their last credited rate, their structural lapses and their band of euro share react alike to
    every scenario, and fold into one *cell* with no error.
    """

    def __init__(
        self,
        points: ModelPoints,
        products: tuple[Product, ...],
        decrements: Decrements,
        costs: Costs,
        fold: bool,
        own_law: DynamicLapse | None = None,
    ) -> None:
        """Without `fold`, each point is a cell. `own_law` replaces every product's corridor of dynamic lapses."""
        self.points, self.products, self.decrements, self._costs = points, products, decrements, costs
        self.horizon = horizon = decrements.deaths.shape[1]

        after_end = np.minimum(points.guaranteed_rate, self.by_product("guarantee_after_end")[points.product])
        last_year = np.where(after_end < points.guaranteed_rate, np.minimum(points.guarantee_years, horizon), horizon)
        rows, self.rate_class = distinct(points.product, points.guaranteed_rate, last_year, points.loading)
        self.class_count, product = rows.size, points.product[rows]
        self._last_year, self._after_end = last_year[rows], after_end[rows]
        self._policy_cost = costs.factor * self.by_product("expense_per_policy")
        self._classes = RateClasses(
            product=product,
            guarantee=points.guaranteed_rate[rows],
            loading=points.loading[rows],
            is_direct=self.by_product("is_direct")[product] > 0,
            ppb_funds_guarantee=self.by_product("ppb_funds_guarantee")[product] > 0,
            social_levies=self.by_product("social_levies")[product],
            policy_cost=self._policy_cost[product],
        )
        rows, opening_row = distinct(points.product, points.last_credited_rate)
        self._opening_product, self._opening_rate = points.product[rows], points.last_credited_rate[rows]
        self._own_law, self._corridors = own_law, np.array([astuple(each.corridor) for each in products], float)

        in_euros = ratio(points.reserve, points.reserve + points.unit_reserve, otherwise=1.0)
        band, profile = np.round(in_euros * EURO_SHARE_BANDS), decrements.profile
        rows, self.cell = distinct(self.rate_class, *((opening_row, profile, band) if fold else [np.arange(band.size)]))
        self._class, self._opening_row, self._profile = self.rate_class[rows], opening_row[rows], profile[rows]
        self._euro_share, self._is_shocked = band[rows] / EURO_SHARE_BANDS, decrements.shocked[self._profile]
        self._bounds = np.searchsorted(self._class, np.arange(self.class_count + 1))
        has_several = np.diff(self._bounds) > 1
        self.slot: Indices = np.where(has_several, np.cumsum(has_several), 0)
        self.lapse_rows = max(self.class_count, self._opening_rate.size) + 1

        rates = points.loading, self.expense_rates(points.loading), np.ones(band.size)
        members = Points(self.cell, decrements.life, profile, points.term, *rates, *decrements.tables)
        opening = np.column_stack([points.reserve, points.policies * in_euros])
        self.members = Membership(members, opening, rows.size, horizon)
        self.reserve = float(points.reserve.sum())
        self.mean_credited_rate = float(ratio((points.last_credited_rate * points.reserve).sum(), self.reserve))

    def classes(self, year: int) -> RateClasses:
        """The first year is 1."""
        return self._classes._replace(
            guarantee=np.where(year <= self._last_year, self._classes.guarantee, self._after_end),
            policy_cost=self.policy_cost(year)[self._classes.product],
        )

    def cells(self, year: int, weights: Array) -> CellYear:
        structural, shock = self.decrements.totals[:, year - 1][self._profile], self.decrements.shock
        row, terms = self._opening_row if year == 1 else self._class, (float(shock.lapses), float(shock.largest_fall))
        return CellYear(weights, structural, row, self._euro_share, self._is_shocked, terms, self._bounds)

    def dynamic_lapses(self, year: int, last_rates: Array, expected: Array, dynamic: Array) -> None:
        """Fill in the rows that the cells read. `last_rates` is (class, scenario); year 1 has the points' own."""
        product = self._opening_product if year == 1 else self._classes.product
        if year == 1:
            last_rates = dynamic[: product.size]
            last_rates[:] = self._opening_rate[:, None]
        if self._own_law:
            dynamic[: product.size] = self._own_law(last_rates - expected)
        else:
            kernels.corridor_lapses(last_rates, expected, product, self._corridors, dynamic)

    def expense_rates(self, loading: Array) -> Array:
        """By point, on a closing reserve that bears this loading."""
        stated = self.by_product("expense_rate")[self.points.product]
        return self._costs.factor * np.where(np.isnan(stated), loading, stated)

    def policy_cost(self, year: int) -> Array:
        """By product: the expense paid at the end of `year` for a policy in force at its start."""
        return self._policy_cost * (1 + self._costs.inflation) ** year

    def by_product(self, field: str) -> Array:
        return np.array([getattr(product, field) for product in self.products], dtype=float)
