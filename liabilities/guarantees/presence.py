"""The probability that a contract is still in force (probabilité de présence)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array, Indices, ratio
from liabilities.guarantees.terms import AGE, BIRTH_YEAR, SHARE, YEARS, TermError, check, check_whole
from liabilities.mortality import MortalityTable


def staying(deaths: ArrayLike, total: ArrayLike = 0.0, partial: ArrayLike = 0.0) -> Array:
    """The share that stays through a year: (1 − death)·(1 − total lapse)·(1 − partial lapse)."""
    share: Array = np.subtract(1.0, deaths) * np.subtract(1.0, total) * np.subtract(1.0, partial)
    return share


def running_product(factors: Array) -> Array:
    """(year from 0, …), which starts at 1."""
    return np.insert(factors.cumprod(axis=0), 0, 1.0, axis=0)


def presence(deaths: ArrayLike, total: ArrayLike = 0.0, partial: ArrayLike = 0.0) -> Array:
    """(year from 0, …), from yearly rates (year from 1, …)."""
    return running_product(staying(deaths, total, partial))


def death_rates(table: MortalityTable, ages: Indices, birth_years: Indices | None, years: int) -> Array:
    """(year from 1, life)."""
    if birth_years is None and table.first_generation is not None:
        raise TermError("birth_year", "a generational table needs it", "Give it, or a table by age alone")
    generations = np.zeros_like(ages) if birth_years is None else birth_years
    if (outside := ~table.covers(ages, generations)).any():
        born = "" if table.first_generation is None else f", born in {generations[outside][0]},"
        message = f"{ages[outside][0]}{born} is outside the mortality table"
        raise TermError("age", message, "Correct it, or give a table that covers it")
    return table.death_rates(ages, generations, years)


@dataclass(frozen=True, eq=False)
class Exits:
    """The rates at which one contract ends, for each year from the first. A single rate holds for every year."""

    deaths: Array
    total_lapse: Array
    partial_lapse: Array

    def __init__(
        self, years: int, *, deaths: ArrayLike = 0.0, total_lapse: ArrayLike = 0.0, partial_lapse: ArrayLike = 0.0
    ) -> None:
        check_whole(YEARS, years=years)
        for name, rates in {"deaths": deaths, "total_lapse": total_lapse, "partial_lapse": partial_lapse}.items():
            object.__setattr__(self, name, by_year(name, rates, years))

    @staticmethod
    def from_table(
        years: int,
        mortality: MortalityTable,
        age: int,
        *,
        birth_year: int | None = None,
        total_lapse: ArrayLike = 0.0,
        partial_lapse: ArrayLike = 0.0,
    ) -> "Exits":
        """The first year reads the table at `age`."""
        check_whole(YEARS, years=years)
        check_whole(AGE, age=age)
        check_whole(BIRTH_YEAR, birth_year=birth_year or 0)
        born = None if birth_year is None else np.array([birth_year])
        deaths = death_rates(mortality, np.array([int(age)]), born, int(years))[:, 0]
        return Exits(years, deaths=deaths, total_lapse=total_lapse, partial_lapse=partial_lapse)

    @staticmethod
    def from_presence(years: int, stated: ArrayLike) -> "Exits":
        """From the presence at each year end, or at the last alone. Exits count as lapses, total and partial alike."""
        check_whole(YEARS, years=years)
        present = by_year("presence", stated, years)
        if np.size(stated) == 1:
            present = present ** (np.arange(1, years + 1) / years)
        before = np.append(1.0, present[:-1])
        if (present > before).any():
            raise TermError("presence", "it rises from one year to the next", "Give it at each year end, in order")
        lapse = 1 - np.sqrt(ratio(present, before))
        return Exits(years, total_lapse=lapse, partial_lapse=lapse)

    @property
    def years(self) -> int:
        return self.deaths.size

    @property
    def presence(self) -> Array:
        """At each year end, from year 0."""
        return presence(self.deaths, self.total_lapse, self.partial_lapse)

    def with_fewer_lapses(self, drop: float) -> "Exits":
        """Both lapse rates are lower by `drop`."""
        check((-1, 1), lapse_drop=drop)
        total, partial = self.total_lapse - drop, self.partial_lapse - drop
        if min(total.min(), partial.min()) < 0:
            raise TermError(
                "lapse_drop", f"{drop:g} leaves a negative lapse rate", "Lower it, or state both lapse rates"
            )
        return Exits(self.years, deaths=self.deaths, total_lapse=total, partial_lapse=partial)


def exits_over(exits: Exits | None, years: int) -> Exits:
    """A contract's exits, which must cover its years. Without any, it always reaches its term."""
    if exits is not None and exits.years != years:
        raise TermError("exits", f"they cover {exits.years} years and the contract {years}", "Give the same years")
    return exits or Exits(years)


def by_year(name: str, shares: ArrayLike, years: int) -> Array:
    """One share for each year, from as many, or from a single one."""
    values = np.array(shares, dtype=float, ndmin=1)
    check(SHARE, **{name: values})
    if values.shape not in ((1,), (years,)):
        raise TermError(name, f"it has {values.size} values for {years} years", "Give one for each year, or only one")
    return np.broadcast_to(values, int(years))
