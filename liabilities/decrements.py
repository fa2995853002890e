"""The death and lapse rates of each model point, year by year, and the shocks that may act on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from esg.arrays import Array, Indices, Mask
from liabilities.distinct import distinct
from liabilities.lapses import StructuralLapses
from liabilities.model_points import Lives, ModelPoints, PointTerms
from liabilities.mortality import BySex
from liabilities.periods import Periods, over


@dataclass(frozen=True, eq=False)
class ExitShock:
    """A change in the rates of the `chosen` model points."""

    chosen: Mask
    mortality: float = 1.0  # a factor, in every year
    first_year_deaths: float = 0.0  # added to the rate
    lapses: float = 1.0  # a factor on the total and partial rates, dynamic parts included, and on the paid-up rate
    largest_fall: float = 1.0  # of a lapse rate

    @property
    def removes_policies(self) -> bool:
        return self.mortality > 1 or self.first_year_deaths > 0 or self.lapses > 1

    @property
    def moves_deaths(self) -> bool:
        return self.mortality != 1 or self.first_year_deaths != 0

    def of_rows(self, rows: Indices | slice) -> "ExitShock":
        return replace(self, chosen=self.chosen[rows].copy())

    def death_rates(self, rates: Array, first_period: float) -> Array:
        """(life, year). The end of the table stays its end."""
        shocked = np.where(rates < 1, rates * self.mortality, 1.0)
        shocked[:, 0] = over(first_period, shocked[:, 0]) + self.first_year_deaths
        return np.minimum(shocked, 1)

    def lapse_rates(self, rates: Array) -> Array:
        shocked: Array = np.clip(rates * self.lapses, rates - self.largest_fall, 1)
        return shocked


class Decrements:
    """Points share a *life* if they have the same death rates, and a *profile* if they lapse alike."""

    def __init__(
        self,
        points: ModelPoints | PointTerms,
        lapses: list[StructuralLapses],
        mortality: Sequence[BySex],
        periods: Periods,
        shock: ExitShock | None,
    ) -> None:
        """`lapses` has each product's table. `mortality` has the pairs of tables that the points choose from."""
        self.shock = shock = shock or ExitShock(np.zeros(points.age.size, dtype=bool))

        lives, horizon = Lives(points.female, points.age, points.generation), periods.horizon
        self.life, self.deaths = death_rates(mortality, points.mortality_table, lives, periods, shock)

        shocked = shock.chosen & (shock.lapses != 1)
        last_age, last = (np.array([each.total.shape for each in lapses]) - 1).T
        ages = [np.minimum(points.age, last_age[points.product])] if last_age.any() else []
        seniority = np.minimum(points.seniority, last[points.product])
        rows, self.profile = distinct(2 * points.product + shocked, seniority, *ages)
        self.shocked = shocked[rows]  # by profile
        # (profile, year − 1), as the tables give them: yearly, and before any shock
        self.totals, self.yearly_partials, self.penalties = np.empty((3, rows.size, horizon))
        bounds = np.searchsorted(points.product[rows], np.arange(len(lapses) + 1))
        for product, (first, end) in zip(lapses, pairwise(bounds), strict=True):
            starts = rows[first:end]
            found = product.from_seniority(points.seniority[starts], horizon, points.age[starts])
            self.totals[first:end], self.yearly_partials[first:end] = found
            self.penalties[first:end] = product.penalties(points.seniority[starts], horizon, points.age[starts])
        partials = self.yearly_partials
        self.partials = over(periods.lengths, np.where(self.shocked[:, None], shock.lapse_rates(partials), partials))
        self.left = np.ones((rows.size, horizon + 1))  # (profile, year): what those partial lapses leave
        self.left[:, 1:] = np.cumprod(1 - self.partials, axis=1)


class PointDecrements:
    """Those of some pools, for their points. No array by point is kept, since there may be millions."""

    def __init__(self, pools: Decrements, pool: Indices) -> None:
        self._pools, self._pool = pools, pool
        self.deaths, self.totals = pools.deaths, pools.totals
        self.yearly_partials, self.left = pools.yearly_partials, pools.left

    @property
    def life(self) -> Indices:
        return self._pools.life[self._pool]

    @property
    def profile(self) -> Indices:
        return self._pools.profile[self._pool]


def death_rates(
    mortality: Sequence[BySex], table: Indices | int, lives: Lives, periods: Periods, shock: ExitShock | None = None
) -> tuple[Indices, Array]:
    """A number for each distinct life, and their rates (life, year − 1). `table` chooses a pair of `mortality`."""
    tables, table = [each for pair in mortality for each in pair], 2 * table + lives.female
    chosen = shock.chosen if shock and shock.moves_deaths else np.zeros(lives.age.size, dtype=bool)
    rows, life = distinct(2 * (len(tables) * lives.age + table) + chosen, lives.generation)
    rates, shocked = np.empty((rows.size, periods.horizon)), chosen[rows]
    for number, each in enumerate(tables):
        own = table[rows] == number
        rates[own] = each.death_rates(lives.age[rows[own]], lives.generation[rows[own]], periods.horizon).T
    rates[~shocked, 0] = over(periods.first, rates[~shocked, 0])
    if shock:
        rates[shocked] = shock.death_rates(rates[shocked], periods.first)
    return life, rates
