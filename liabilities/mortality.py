"""Mortality tables, by age or by generation and age."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, Mask, ratio


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """Yearly death rates. Nobody outlives the table: past its last age, the rate is 1."""

    rates: Array  # (generation, age), NaN where the table says nothing; a period table has a single row
    first_age: int
    first_generation: int | None = None  # None for a period table

    @staticmethod
    def from_survivors(survivors: Array, first_age: int, first_generation: int | None = None) -> "MortalityTable":
        """From lx (generation, age). An age that nobody reaches, or whose next lx is not given, has no rate."""
        return MortalityTable(1 - ratio(survivors[:, 1:], survivors[:, :-1], np.nan), first_age, first_generation)

    @property
    def last_generation(self) -> int | None:
        return None if self.first_generation is None else self.first_generation + len(self.rates) - 1

    def stated_rates(self, ages: Indices, generations: Indices) -> Array:
        """The rate of each life, NaN outside the table. A later generation than the last reads the last."""
        ages, generations = np.broadcast_arrays(ages, generations)
        rows = np.zeros_like(ages) if self.first_generation is None else generations - self.first_generation
        columns = ages - self.first_age
        inside = (rows >= 0) & (columns >= 0) & (columns < self.rates.shape[1])
        rates = np.full(ages.shape, np.nan)
        rates[inside] = self.rates[np.minimum(rows[inside], len(self.rates) - 1), columns[inside]]
        return rates

    def covers(self, ages: Indices, generations: Indices) -> Mask:
        return ~np.isnan(self.stated_rates(ages, generations))

    def ends(self, generations: Indices) -> tuple[Indices, Array]:
        """For each life that the table covers: the last age that has a rate, and that rate."""
        last = self.rates.shape[1] - 1 - (~np.isnan(self.rates))[:, ::-1].argmax(axis=1)
        rows = np.clip(generations - (self.first_generation or 0), 0, len(self.rates) - 1)
        return self.first_age + last[rows], self.rates[rows, last[rows]]

    def death_rates(self, ages: Indices, generations: Indices, horizon: int) -> Array:
        """(year, life): the probability of dying in each year, the first being read at the opening age.

        That may be past the table's end, for those who are left when a projection is stopped.
        """
        rates = self.stated_rates(ages + np.arange(horizon)[:, None], generations)
        if (outside := np.isnan(rates[0])).any() and (ages <= self.ends(generations)[0])[outside].any():
            raise ValueError("the mortality table does not cover every opening age")
        return np.where(np.isnan(rates), 1.0, rates)


class BySex(NamedTuple):
    men: MortalityTable
    women: MortalityTable
