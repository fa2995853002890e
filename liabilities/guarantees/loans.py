"""Policy loans (avances) under a death floor: what the insurer cannot take back from the death benefit.

A death in year T costs max(A(T) − max(K, euro(T) + units(T)), 0), for a loan A and a floor K. That is
Put(K1) − Put(K2) on the units, with K1 = A(T) − euro(T) and K2 = K − euro(T).
"""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array, Indices, Mask, ratio
from liabilities.guarantees.options import Rate, check_rate, discount, put
from liabilities.guarantees.presence import death_rates, presence
from liabilities.guarantees.terms import AGE, AMOUNT, BIRTH_YEAR, RATE, VOLATILITY, TermError, check, check_whole
from liabilities.mortality import MortalityTable

EURO_CEILING, UNIT_CEILING = 0.8, 0.6  # the usual limit of a loan, as a share of each reserve
_BLOCK = 1024  # policies valued at once


@dataclass(frozen=True, eq=False, kw_only=True)
class Loans:
    """One entry per policy; a single value holds for all. Rates are compounded yearly."""

    age: ArrayLike
    reserve: ArrayLike  # in the euro fund, which grows at `guaranteed_rate`
    unit_reserve: ArrayLike
    guaranteed_rate: ArrayLike
    loan_balance: ArrayLike
    loan_rate: ArrayLike
    death_floor: ArrayLike
    floor_age_limit: ArrayLike  # deaths count until this birthday
    birth_year: ArrayLike | None = None  # for a generational table
    female: ArrayLike = False

    def __post_init__(self) -> None:
        given = {item.name: value for item in fields(self) if (value := getattr(self, item.name)) is not None}
        columns = {name: np.array(value, dtype=float, ndmin=1) for name, value in given.items()}
        size = max(column.size for column in columns.values())
        for name, column in columns.items():
            if column.shape not in ((1,), (size,)):
                raise TermError(name, f"it has {column.size} values for {size} policies", "Give one each, or only one")
            object.__setattr__(self, name, np.broadcast_to(column, size))
        check_whole(AGE, age=self.age, floor_age_limit=self.floor_age_limit)
        check_whole(BIRTH_YEAR, birth_year=columns.get("birth_year", 0))
        check(AMOUNT, **{name: columns[name] for name in ("reserve", "unit_reserve", "loan_balance", "death_floor")})
        check(RATE, guaranteed_rate=self.guaranteed_rate, loan_rate=self.loan_rate)

    def __len__(self) -> int:
        return np.size(self.age)

    def __getitem__(self, rows: Any) -> "Loans":
        """The policies at these positions."""
        return Loans(**{name: column[rows] for name, column in vars(self).items() if column is not None})

    @property
    def above_ceiling(self) -> Mask:
        """Where the loan is above 80% of the euro reserve plus 60% of the units."""
        return above_ceiling(self.loan_balance, self.reserve, self.unit_reserve)


def above_ceiling(loans: ArrayLike, euros: ArrayLike, units: ArrayLike) -> Mask:
    above: Mask = np.subtract(loans, np.multiply(EURO_CEILING, euros) + np.multiply(UNIT_CEILING, units)) > 0.005
    return above


class LoanYears(NamedTuple):
    """(year from 1, policy). A strike below zero is shown as zero, where the put is as worthless."""

    death_probability: Array
    loan_strike: Array  # K1
    floor_strike: Array  # K2
    at_risk: Mask
    provision: Array
    hedge_cost: Array


class LoanProvision(NamedTuple):
    """By policy, then by year of death from 1. Years at risk are 0 where there is none."""

    provision: Array
    hedge_cost: Array  # of the call spreads with which each year's loss is certain: K1 − K2
    years_at_risk: Indices
    first_year_at_risk: Indices
    last_year_at_risk: Indices
    provision_by_year: Array
    hedge_cost_by_year: Array

    @property
    def total(self) -> float:
        return float(self.provision.sum())


@dataclass(frozen=True, eq=False, kw_only=True)
class LoanBasis:
    """The assumptions. Nobody repays or surrenders, and the floor stays as it is.

    With `units_only` the euro fund cannot be drawn on, and the loan and the floor are scaled by the opening unit
    share. With `mid_year`, deaths fall half a year earlier, for the loan, the funds and the discount alike.
    """

    rate: Rate
    volatility: float
    mortality: MortalityTable
    female_mortality: MortalityTable | None = None  # by default, `mortality`
    units_only: bool = False
    mid_year: bool = False

    def __post_init__(self) -> None:
        check_rate(self.rate)
        check(VOLATILITY, volatility=self.volatility)

    def provision(self, loans: Loans) -> LoanProvision:
        """A block of policies at a time, so that memory does not follow policies × years."""
        amounts, years = np.zeros((2, len(loans))), np.zeros((3, len(loans)), dtype=np.int64)
        by_year = np.zeros((2, _horizon(loans)))
        for start in range(0, len(loans), _BLOCK):
            rows = slice(start, start + _BLOCK)
            found = self.by_year(loans[rows])
            values, risky = np.array([found.provision, found.hedge_cost]), found.at_risk
            amounts[:, rows] = values.sum(axis=1)
            by_year[:, : len(risky)] += values.sum(axis=2)
            bounds = [risky.sum(axis=0), risky.argmax(axis=0) + 1, len(risky) - risky[::-1].argmax(axis=0)]
            years[:, rows] = np.where(risky.any(axis=0), bounds, 0)
        last = years[2].max(initial=0)
        return LoanProvision(amounts[0], amounts[1], years[0], years[1], years[2], by_year[0, :last], by_year[1, :last])

    def by_year(self, loans: Loans) -> LoanYears:
        """Every year of every policy."""
        years = np.arange(1, _horizon(loans) + 1)[:, None]
        times, units = years - 0.5 * self.mid_year, np.asarray(loans.unit_reserve)
        deaths = self._death_rates(loans, years.size)
        dying = presence(deaths)[:-1] * deaths * (years <= np.subtract(loans.floor_age_limit, loans.age))

        owed = loans.loan_balance * np.exp(times * np.log1p(loans.loan_rate))
        if self.units_only:
            share = ratio(units, np.add(loans.reserve, units))
            upper, lower = share * owed, np.broadcast_to(np.multiply(share, loans.death_floor), owed.shape)
        else:
            euros = loans.reserve * np.exp(times * np.log1p(loans.guaranteed_rate))
            upper, lower = np.maximum(owed - euros, 0), np.maximum(loans.death_floor - euros, 0)

        at_risk = (upper > lower) & (dying > 0)
        year, policy = np.nonzero(at_risk)
        strikes = np.array([upper[at_risk], lower[at_risk]]) * discount(self.rate, times[:, 0])[year]
        puts = put(units[policy], strikes, self.volatility**2 * times[year, 0])
        provision, hedge = np.zeros((2, *at_risk.shape))
        provision[at_risk] = dying[at_risk] * (puts[0] - puts[1])
        hedge[at_risk] = dying[at_risk] * (strikes[0] - strikes[1]) - provision[at_risk]  # by put-call parity
        return LoanYears(dying, upper, lower, at_risk, provision, hedge)

    def _death_rates(self, loans: Loans, years: int) -> Array:
        ages, female = np.asarray(loans.age, dtype=np.int64), np.asarray(loans.female, dtype=bool)
        rates = np.empty((years, len(loans)))
        for table, rows in ((self.mortality, ~female), (self.female_mortality or self.mortality, female)):
            if rows.any():
                born = None if loans.birth_year is None else np.asarray(loans.birth_year, dtype=np.int64)[rows]
                rates[:, rows] = death_rates(table, ages[rows], born, years)
        return rates


def _horizon(loans: Loans) -> int:
    return int(np.subtract(loans.floor_age_limit, loans.age).max(initial=1))
