"""The policies at the valuation date, and all that can be known of their future without a scenario."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from esg.arrays import Array, Indices, ratio, total
from liabilities.decrements import Decrements, distinct
from liabilities.kernels import CellYear
from liabilities.ledger import Membership
from liabilities.model_points import ModelPoints
from liabilities.products import Costs, Product
from liabilities.weights import Points


@dataclass(frozen=True, eq=False)
class Classes:
    """The distinct pairs of a product and a rate, sorted by product.

    Points of one product with one guarantee are credited one rate, so rates and dynamic lapses are worked out
    by class, in NumPy, and a rule written in Python costs no speed.
    """

    product: Indices
    rate: Array
    bounds: Indices  # product p has the classes from bounds[p] to bounds[p + 1]

    @staticmethod
    def of(product: Indices, rate: Array) -> tuple["Classes", Indices]:
        """The classes, and the class of each pair."""
        rows, member = distinct(product, rate)
        bounds = np.searchsorted(product[rows], np.arange(product.max() + 2))
        return Classes(product[rows], rate[rows], bounds), member

    def by_product(self, values: Array) -> Array:
        """(class, …, scenario) added up to (product, …, scenario)."""
        return np.array([total(values[first:last]) for first, last in pairwise(self.bounds)])


class PolicyBook:
    """Model points with their assumptions. Every product has at least one point.

    Points that share a product and its guarantees to come have one *rate path*. Those that also share their last
    credited rate and their structural lapses react alike to every scenario, and fold into one *cell* with no error.
    """

    def __init__(
        self, points: ModelPoints, products: tuple[Product, ...], decrements: Decrements, costs: Costs, fold: bool
    ) -> None:
        """Without `fold`, each point is a cell."""
        self.points, self.products, self.decrements, self._costs = points, products, decrements, costs
        self.horizon = horizon = decrements.deaths.shape[1]

        after_end = np.minimum(points.guaranteed_rate, self._by_product("guarantee_after_end")[points.product])
        last_year = np.where(after_end < points.guaranteed_rate, np.minimum(points.guarantee_years, horizon), horizon)
        rows, self.path = distinct(points.product, points.guaranteed_rate, last_year)
        self._last_year, before = last_year[rows], points.guaranteed_rate[rows]
        after = np.where(self._last_year < horizon, after_end[rows], before)
        self.classes, member = Classes.of(np.tile(points.product[rows], 2), np.append(before, after))
        self._class_before_end, self._class_after_end = np.split(member, 2)
        self.opening_classes, opening_class = Classes.of(points.product, points.last_credited_rate)

        # (class, 1), ready to multiply a (class, scenario) array
        self.guarantee = self.classes.rate[:, None]
        self.profit_share = self._by_product("profit_share")[self.classes.product, None]
        self.social_levies = self._by_product("social_levies")[self.classes.product, None]
        self._policy_cost = costs.factor * self._by_product("expense_per_policy")

        path, profile, inert = self.path, decrements.profile, (points.reserve == 0) & (points.unit_reserve > 0)
        rows, self.cell = (
            distinct(path, opening_class, profile, inert) if fold else distinct(path, np.arange(path.size))
        )
        self._path, self._opening_class, self._lapse_profile = path[rows], opening_class[rows], profile[rows]
        self._inert = inert[rows]
        self._bounds = np.searchsorted(self._path, np.arange(self.paths + 1))

        rates = points.loading, self.expense_rates(points.loading), np.ones(path.size)
        members = Points(self.cell, decrements.life, profile, points.term, *rates, *decrements.tables)
        policies = points.policies * ratio(points.reserve, points.reserve + points.unit_reserve, otherwise=1.0)
        self.members = Membership(members, np.column_stack([points.reserve, policies]), rows.size, horizon)
        self.reserve = float(points.reserve.sum())
        self.mean_credited_rate = float(ratio((points.last_credited_rate * points.reserve).sum(), self.reserve))

    @property
    def paths(self) -> int:
        return self._last_year.size

    def year(self, year: int, weights: Array, gap: Array) -> tuple[CellYear, Array]:
        """Each cell's assumptions for a year, the first being 1, and the rows of dynamic lapses that they index.

        `gap` is (class, scenario): last year's rate less the expected one.
        """
        row = self._opening_class if year == 1 else self._rate_class(year - 1)[self._path]
        lapse, row, dynamic = self._total_lapses(year, row, self._dynamic(year, gap))
        return CellYear(weights, lapse, row, self._bounds, self._rate_class(year)), dynamic

    def expense_rates(self, loading: Array) -> Array:
        """By point, on a closing reserve that bears this loading."""
        stated = self._by_product("expense_rate")[self.points.product]
        return self._costs.factor * np.where(np.isnan(stated), loading, stated)

    def product_policy_cost(self, year: int) -> Array:
        """By product: the expense paid at the end of `year` for a policy in force at its start."""
        return self._policy_cost * (1 + self._costs.inflation) ** year

    def policy_cost(self, year: int) -> Array:
        """The same, as (class, 1)."""
        return self.product_policy_cost(year)[self.classes.product, None]

    def _total_lapses(self, year: int, row: Indices, dynamic: Array) -> tuple[Array, Indices, Array]:
        """A cell's lapse rate is its rate plus its row. Where that sum is not the rule, it has a row of its own."""
        exits, profile = self.decrements, self._lapse_profile
        structural = exits.totals[:, year - 1][profile]
        if not (apart := self._inert | exits.shocked[profile]).any():
            return structural, row, dynamic
        cells, member = distinct(profile[apart], row[apart], self._inert[apart])
        cells = np.flatnonzero(apart)[cells]
        rates = np.clip(structural[cells, None] + dynamic[row[cells]] * ~self._inert[cells, None], 0, 1)
        rates = np.where(exits.shocked[profile[cells], None], exits.shock.lapse_rates(rates), rates)
        row = row.copy()
        structural[apart], row[apart] = 0, len(dynamic) + member
        return structural, row, np.vstack([dynamic, rates])

    def _dynamic(self, year: int, gap: Array) -> Array:
        """Each product's law."""
        classes = self.opening_classes if year == 1 else self.classes
        extra = np.empty(gap.shape)
        for product, (first, last) in zip(self.products, pairwise(classes.bounds), strict=True):
            extra[first:last] = product.dynamic_lapse(gap[first:last])
        return extra

    def _rate_class(self, year: int) -> Indices:
        return np.where(year <= self._last_year, self._class_before_end, self._class_after_end)

    def _by_product(self, field: str) -> Array:
        return np.array([getattr(product, field) for product in self.products], dtype=float)
