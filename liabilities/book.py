"""The policies at the valuation date, and all that can be known of their future without a scenario."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from esg.arrays import Array, Indices, Mask, total
from liabilities.kernels import PointYear
from liabilities.lapses import DynamicLapse, StructuralLapses
from liabilities.mortality import MortalityTable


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
        levels, level = np.unique(rate, return_inverse=True)
        keys, member = np.unique(product * levels.size + level, return_inverse=True)
        products = keys // levels.size
        bounds = np.searchsorted(products, np.arange(products[-1] + 2))
        return Classes(products, levels[keys % levels.size], bounds), member

    def by_product(self, values: Array) -> Array:
        """(class, scenario) added up to (product, scenario)."""
        return np.array([total(values[first:last]) for first, last in pairwise(self.bounds)])


class PolicyBook:
    """Model points with their assumptions. Every product has at least one point."""

    def __init__(
        self,
        points: ModelPoints,
        products: tuple[Product, ...],
        mortality: tuple[MortalityTable, MortalityTable],
        inflation: float,
        horizon: int,
    ) -> None:
        """`mortality` is the men's table, then the women's."""
        self.points, self.products, self.horizon = points, products, horizon
        self._inflation = inflation

        after_end = np.minimum(points.guaranteed_rate, self._by_product("guarantee_after_end")[points.product])
        after_end = np.where(points.guarantee_years < horizon, after_end, points.guaranteed_rate)
        self.classes, member = Classes.of(np.tile(points.product, 2), np.append(points.guaranteed_rate, after_end))
        self._class_before_end, self._class_after_end = np.split(member, 2)
        self.opening_classes, self._opening_class = Classes.of(points.product, points.last_credited_rate)

        # (class, 1), ready to multiply a (class, scenario) array
        self.guarantee = self.classes.rate[:, None]
        self.profit_share = self._by_product("profit_share")[self.classes.product, None]
        self.social_levies = self._by_product("social_levies")[self.classes.product, None]
        self._policy_cost = self._by_product("expense_per_policy")[self.classes.product, None]

        stated = self._by_product("expense_rate")[points.product]
        self._expense_rate = np.where(np.isnan(stated), points.loading, stated)
        self._deaths, self._life = _death_profiles(points, mortality, horizon)
        self._lapses, self._partials, self._lapse_profile = _lapse_profiles(points, products, horizon)

    def year(self, year: int) -> PointYear:
        """The assumptions of each point for a year, the first being 1."""
        return PointYear(
            death=self._deaths[year - 1][self._life],
            lapse=self._lapses[year - 1][self._lapse_profile],
            partial=self._partials[year - 1][self._lapse_profile],
            in_term=(year < self.points.term).astype(float),
            loading=self.points.loading,
            expense_rate=self._expense_rate,
            rate_class=self._rate_class(year),
            lapse_class=self._opening_class if year == 1 else self._rate_class(year - 1),
        )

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
        return np.where(year <= self.points.guarantee_years, self._class_before_end, self._class_after_end)

    def _by_product(self, field: str) -> Array:
        return np.array([getattr(product, field) for product in self.products], dtype=float)


def _distinct(*columns: Indices) -> tuple[Indices, Indices]:
    """One row for each distinct combination of values, and the combination of each row."""
    shifted = [column - column.min() for column in columns]
    keys = np.ravel_multi_index(shifted, [column.max() + 1 for column in shifted])
    _, rows, member = np.unique(keys, return_index=True, return_inverse=True)
    return rows, member


def _death_profiles(
    points: ModelPoints, mortality: tuple[MortalityTable, MortalityTable], horizon: int
) -> tuple[Array, Indices]:
    """Death rates (year, distinct life), and each point's life."""
    rows, life = _distinct(points.female.astype(np.int64), points.age, points.generation)
    rates = np.empty((horizon, rows.size))
    for table, chosen in zip(mortality, (~points.female[rows], points.female[rows]), strict=True):
        rates[:, chosen] = table.death_rates(points.age[rows[chosen]], points.generation[rows[chosen]], horizon)
    return rates, life


def _lapse_profiles(points: ModelPoints, products: tuple[Product, ...], horizon: int) -> tuple[Array, Array, Indices]:
    """Total and partial lapse rates (year, distinct product and seniority), and each point's profile."""
    rows, profile = _distinct(points.product, points.seniority)
    totals, partials = np.empty((2, horizon, rows.size))
    for column, row in enumerate(rows):
        table = products[points.product[row]].structural_lapses
        seniorities = np.minimum(points.seniority[row] + np.arange(horizon), table.total.size - 1)
        totals[:, column], partials[:, column] = table.total[seniorities], table.partial[seniorities]
    return totals, partials, profile
