"""The policies at the valuation date, and all that can be known of their future without a scenario."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from esg.arrays import Array, Indices, Mask, total
from liabilities.kernels import CellYear
from liabilities.lapses import DynamicLapse, StructuralLapses
from liabilities.ledger import Membership
from liabilities.mortality import MortalityTable
from liabilities.weights import Points


@dataclass(frozen=True, eq=False)
class ModelPoints:
    """One entry per row of the input."""

    product: Indices  # position among the book's products
    female: Mask
    age: Indices
    generation: Indices  # year of birth
    seniority: Indices
    policies: Array
    reserve: Array  # provision mathématique (PM)
    guaranteed_rate: Array  # taux minimum garanti (TMG), net of loading
    loading: Array
    last_credited_rate: Array
    guarantee_years: Array  # the last year of the guaranteed rate; infinite for life
    term: Array  # the year in which the contract ends; infinite without one


@dataclass(frozen=True)
class Product:
    name: str
    profit_share: float  # contractual share of the financial income
    guarantee_after_end: float  # a higher guaranteed rate falls to this when it ends
    expense_per_policy: float  # a year, in the money of the valuation date
    expense_rate: float | None  # on the closing reserve; None for each point's loading
    social_levies: float
    structural_lapses: StructuralLapses
    dynamic_lapse: DynamicLapse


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
        rows, member = _distinct(product, rate)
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
        self,
        points: ModelPoints,
        products: tuple[Product, ...],
        mortality: tuple[MortalityTable, MortalityTable],
        inflation: float,
        horizon: int,
        fold: bool,
    ) -> None:
        """`mortality` is the men's table, then the women's. Without `fold`, each point is a cell."""
        self.points, self.products, self.horizon = points, products, horizon
        self._inflation = inflation

        after_end = np.minimum(points.guaranteed_rate, self._by_product("guarantee_after_end")[points.product])
        last_year = np.where(after_end < points.guaranteed_rate, np.minimum(points.guarantee_years, horizon), horizon)
        rows, path = _distinct(points.product, points.guaranteed_rate, last_year)
        self._last_year, before = last_year[rows], points.guaranteed_rate[rows]
        after = np.where(self._last_year < horizon, after_end[rows], before)
        self.classes, member = Classes.of(np.tile(points.product[rows], 2), np.append(before, after))
        self._class_before_end, self._class_after_end = np.split(member, 2)
        self.opening_classes, opening_class = Classes.of(points.product, points.last_credited_rate)

        # (class, 1), ready to multiply a (class, scenario) array
        self.guarantee = self.classes.rate[:, None]
        self.profit_share = self._by_product("profit_share")[self.classes.product, None]
        self.social_levies = self._by_product("social_levies")[self.classes.product, None]
        self._policy_cost = self._by_product("expense_per_policy")[self.classes.product, None]

        self._lapses, partials, profile = _lapse_profiles(points, products, horizon)
        rows, cell = _distinct(path, opening_class, profile) if fold else _distinct(path, np.arange(path.size))
        self._path, self._opening_class, self._lapse_profile = path[rows], opening_class[rows], profile[rows]
        self._bounds = np.searchsorted(self._path, np.arange(self.paths + 1))

        stated = self._by_product("expense_rate")[points.product]
        expense_rate = np.where(np.isnan(stated), points.loading, stated)
        deaths, life = _death_profiles(points, mortality, horizon)
        members = Points(cell, life, profile, points.term, points.loading, expense_rate, deaths, partials)
        self.members = Membership(members, np.column_stack([points.reserve, points.policies]), rows.size, horizon)
        self.reserve = float(points.reserve.sum())
        self.mean_credited_rate = float(np.average(points.last_credited_rate, weights=points.reserve))

    @property
    def paths(self) -> int:
        return self._last_year.size

    def year(self, year: int, weights: Array) -> CellYear:
        """The assumptions of each cell for a year, the first being 1."""
        lapse_class = self._opening_class if year == 1 else self._rate_class(year - 1)[self._path]
        lapse = self._lapses[:, year - 1][self._lapse_profile]
        return CellYear(weights, lapse, lapse_class, self._bounds, self._rate_class(year))

    def policy_cost(self, year: int) -> Array:
        """(class, 1): the expense paid at the end of `year` for a policy in force at its start."""
        return self._policy_cost * (1 + self._inflation) ** year

    def dynamic_lapses(self, year: int, gap: Array) -> Array:
        """Each product's law, on the (class, scenario) gaps between last year's rates and the expected one."""
        classes = self.opening_classes if year == 1 else self.classes
        extra = np.empty(gap.shape)
        for product, (first, last) in zip(self.products, pairwise(classes.bounds), strict=True):
            extra[first:last] = product.dynamic_lapse(gap[first:last])
        return extra

    def _rate_class(self, year: int) -> Indices:
        return np.where(year <= self._last_year, self._class_before_end, self._class_after_end)

    def _by_product(self, field: str) -> Array:
        return np.array([getattr(product, field) for product in self.products], dtype=float)


def _distinct(first: Array | Indices, *others: Array | Indices) -> tuple[Indices, Indices]:
    """One row for each distinct combination of values, in their order, and the combination of each row."""
    member, found = pd.factorize(first, sort=True)
    for column in others:
        codes, levels = pd.factorize(column, sort=True)
        member, found = pd.factorize(member * levels.size + codes, sort=True)
    rows = np.empty(found.size, dtype=np.int64)
    rows[member] = np.arange(member.size)
    return rows, member.astype(np.int64, copy=False)


def _death_profiles(
    points: ModelPoints, mortality: tuple[MortalityTable, MortalityTable], horizon: int
) -> tuple[Array, Indices]:
    """Death rates (distinct life, year), and each point's life."""
    rows, life = _distinct(2 * points.age + points.female, points.generation)
    rates = np.empty((rows.size, horizon))
    for table, chosen in zip(mortality, (~points.female[rows], points.female[rows]), strict=True):
        rates[chosen] = table.death_rates(points.age[rows[chosen]], points.generation[rows[chosen]], horizon).T
    return rates, life


def _lapse_profiles(points: ModelPoints, products: tuple[Product, ...], horizon: int) -> tuple[Array, Array, Indices]:
    """Total and partial lapse rates (profile, year), and each point's profile: past the table, all have one."""
    last = np.array([product.structural_lapses.total.size - 1 for product in products])
    rows, profile = _distinct(points.product, np.minimum(points.seniority, last[points.product]))
    totals, partials = np.empty((2, rows.size, horizon))
    for number, row in enumerate(rows):
        table = products[points.product[row]].structural_lapses
        seniorities = np.minimum(points.seniority[row] + np.arange(horizon), table.total.size - 1)
        totals[number], partials[number] = table.total[seniorities], table.partial[seniorities]
    return totals, partials, profile
