"""The death and lapse rates of each model point, year by year, and the shocks that may act on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from esg.arrays import Array, Indices, Mask
from liabilities.lapses import StructuralLapses
from liabilities.model_points import ModelPoints
from liabilities.mortality import BySex


@dataclass(frozen=True, eq=False)
class ExitShock:
    """A change in the rates of the `chosen` model points."""

    chosen: Mask
    mortality: float = 1.0  # a factor, in every year
    first_year_deaths: float = 0.0  # added to the rate
    lapses: float = 1.0  # a factor on the total rate, dynamic part included, and on the partial rate
    largest_fall: float = 1.0  # of a lapse rate

    def death_rates(self, rates: Array) -> Array:
        """(life, year). The end of the table stays its end."""
        shocked = np.where(rates < 1, rates * self.mortality, 1.0)
        shocked[:, 0] += self.first_year_deaths
        return np.minimum(shocked, 1)

    def lapse_rates(self, rates: Array) -> Array:
        shocked: Array = np.clip(rates * self.lapses, rates - self.largest_fall, 1)
        return shocked


class Decrements:
    """Points share a *life* if they have the same death rates, and a *profile* if they lapse alike."""

    def __init__(
        self,
        points: ModelPoints,
        lapses: list[StructuralLapses],
        mortality: Sequence[BySex],
        horizon: int,
        shock: ExitShock | None,
    ) -> None:
        """`lapses` has each product's table. `mortality` has the pairs of tables that the points choose from."""
        self.shock = shock = shock or ExitShock(np.zeros(points.age.size, dtype=bool))

        table = 2 * (0 if points.mortality_table is None else points.mortality_table) + points.female
        tables = [each for pair in mortality for each in pair]
        rows, self.life = distinct(2 * (len(tables) * points.age + table) + shock.chosen, points.generation)
        self.deaths = np.empty((rows.size, horizon))  # (life, year − 1)
        for number, rates in enumerate(tables):
            own = table[rows] == number
            self.deaths[own] = rates.death_rates(points.age[rows[own]], points.generation[rows[own]], horizon).T
        self.deaths[shock.chosen[rows]] = shock.death_rates(self.deaths[shock.chosen[rows]])

        shocked = shock.chosen & (shock.lapses != 1)
        last_age, last = (np.array([each.total.shape for each in lapses]) - 1).T
        ages = [np.minimum(points.age, last_age[points.product])] if last_age.any() else []
        seniority = np.minimum(points.seniority, last[points.product])
        rows, self.profile = distinct(2 * points.product + shocked, seniority, *ages)
        self.shocked = shocked[rows]  # by profile
        self.totals, self.partials = np.empty((2, rows.size, horizon))  # (profile, year − 1)
        bounds = np.searchsorted(points.product[rows], np.arange(len(lapses) + 1))
        for product, (first, end) in zip(lapses, pairwise(bounds), strict=True):
            starts = rows[first:end]
            found = product.from_seniority(points.seniority[starts], horizon, points.age[starts])
            self.totals[first:end], self.partials[first:end] = found
        self.partials[self.shocked] = shock.lapse_rates(self.partials[self.shocked])

    @property
    def tables(self) -> tuple[Array, Array]:
        return self.deaths, self.partials


def distinct(first: Array | Indices, *others: Array | Indices | Mask) -> tuple[Indices, Indices]:
    """One row for each distinct combination of values, in their order, and the combination of each row."""
    member, found = pd.factorize(first, sort=True)
    for column in others:
        codes, levels = pd.factorize(column, sort=True)
        member, found = pd.factorize(member * levels.size + codes, sort=True)
    rows = np.empty(found.size, dtype=np.int64)
    rows[member] = np.arange(member.size)
    return rows, member.astype(np.int64, copy=False)
