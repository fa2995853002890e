"""What an annuity of 1 a year pays and holds in reserve, year by year, before any revaluation.

X and Y are the two lives' survival on the experience tables, and the factors a are those of the pricing table:

    payment = X + reversion·(1 − X)·Y, or 0 while deferred
    reserve = X·a(x) + reversion·Y·(a(y) − X·a(xy))

Numba's cache does not see a change in another file: whatever the compiled pass calls stays here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, Mask
from esg.compiled import kernels_are_spared, njit
from liabilities.decrements import ExitShock, death_rates
from liabilities.model_points import Annuities, Lives
from liabilities.mortality import BySex
from liabilities.periods import Periods

_NOBODY_REACHES = 200  # an age


class Schedule(NamedTuple):
    """Of one period. Payments are before the instalment fee."""

    opening: Array  # reserve
    base: Array  # the part of it that stays until the period's end, and is credited
    closing: Array
    at_start: Array  # paid on the valuation date
    in_mid: Array
    at_end: Array
    bought: Array  # the reserve set up by a conversion
    lives: Array  # with a right to the annuity, at the start


FIELDS = len(Schedule._fields)
LIVES = FIELDS - 1


@dataclass(frozen=True, eq=False)
class AnnuityBasis:
    """The annuities of a fund, and the tables that they and its conversions read."""

    given: Annuities
    annuitants: BySex
    pricing: Sequence[BySex]


class Terms(NamedTuple):
    """One entry per annuity."""

    lives: Indices  # (annuity, 4): the annuitant and the spouse on the experience tables, then on the pricing table
    rate: Array
    deferral: Array
    is_yearly: Mask
    in_advance: Mask
    reversion: Array


class Schedules:
    def __init__(self, annuities: Annuities, basis: AnnuityBasis, periods: Periods, shock: ExitShock | None) -> None:
        """The mask of `shock` covers these annuities."""
        both = Lives(*map(np.append, vars(annuities.annuitant).values(), vars(annuities.spouse).values()))
        shock = shock and replace(shock, chosen=np.tile(shock.chosen, 2))
        ends = (table.first_age + table.rates.shape[1] for pair in (basis.annuitants, *basis.pricing) for table in pair)
        years = replace(
            periods, horizon=max(max(ends) + 1 - int(both.age.min(initial=_NOBODY_REACHES)), periods.horizon)
        )
        lived, self._experience = death_rates([basis.annuitants], 0, both, years, shock)
        priced, self._pricing = death_rates(basis.pricing, np.tile(annuities.pricing_table, 2), both, years)
        lives, self._periods = np.append(lived, priced).reshape(4, -1).T, periods
        columns = annuities.technical_rate, annuities.deferral, annuities.is_yearly, annuities.in_advance
        self.terms = Terms(lives, *columns, annuities.reversion)

    def of(self, rows: Indices, horizon: int | None = None) -> Array:
        """(row, year − 1, field of Schedule)."""
        found = np.zeros((rows.size, horizon or self._periods.horizon, FIELDS))
        terms = Terms._make(column[rows] for column in self.terms)
        _fill(terms, self._experience, self._pricing, self._periods.first, found)
        return found

    def opening(self, rows: Indices) -> Array:
        """The reserve on the valuation date."""
        if not kernels_are_spared():
            return self.of(rows, 1)[:, 0, 0]
        return _opening(Terms._make(column[rows] for column in self.terms), self._pricing, self._periods.first)


def _opening(terms: Terms, pricing: Array, first_period: float) -> Array:
    """The NumPy twin of the first opening reserve of `_fill`."""
    discount, first_paid = 1 / (1 + terms.rate), terms.deferral + ~(terms.is_yearly & terms.in_advance)
    factors = np.zeros((3, discount.size))
    for t in range(pricing.shape[1], 0, -1):
        x, y = 1 - pricing[terms.lives[:, 2:].T, t - 1]
        survives = np.array([x, y, x * y])
        mid = np.sqrt(discount) if t > 1 else first_period * discount ** (1 - first_period / 2)
        paid = np.where(terms.is_yearly, survives * discount, (1 + survives) / 2 * mid)
        factors = paid * (t >= first_paid) + survives * discount * factors
    at_start = (first_paid == 0) & (first_period == 1)
    return np.asarray(factors[0] + terms.reversion * (factors[1] - factors[2]) + at_start)


@njit(nogil=True, cache=True)
def _fill(terms: Terms, experience: Array, pricing: Array, first_period: float, found: Array) -> None:
    years = pricing.shape[1]
    factors = np.zeros((years + 1, 3))  # after each period's payment: on the annuitant, the spouse, and both
    for n in range(len(found)):
        discount, reversion, is_yearly = 1 / (1 + terms.rate[n]), terms.reversion[n], terms.is_yearly[n]
        is_early = is_yearly and terms.in_advance[n]
        first_paid, half_year = terms.deferral[n] + (0 if is_early else 1), np.sqrt(discount)
        for t in range(years, 0, -1):
            x, y = 1 - pricing[terms.lives[n, 2], t - 1], 1 - pricing[terms.lives[n, 3], t - 1]
            mid = half_year if t > 1 else first_period * discount ** (1 - first_period / 2)
            for life, survives in enumerate((x, y, x * y)):
                paid = survives * discount if is_yearly else (1 + survives) / 2 * mid
                factors[t - 1, life] = paid * (t >= first_paid) + survives * discount * factors[t, life]

        x = y = entitled = 1.0
        reserve = factors[0, 0] + reversion * (factors[0, 1] - factors[0, 2])
        at_start = 1.0 if first_paid == 0 and first_period == 1 else 0.0
        for t in range(1, found.shape[1] + 1):
            row, before, length = found[n, t - 1], entitled, first_period if t == 1 else 1.0
            row[7] = x + (1 - x) * y * (reversion > 0)
            x, y = x * (1 - experience[terms.lives[n, 0], t - 1]), y * (1 - experience[terms.lives[n, 1], t - 1])
            entitled = x + reversion * (1 - x) * y
            if t >= first_paid:
                row[4], row[5] = (0.0, entitled) if is_yearly else (length * (before + entitled) / 2, 0.0)
            row[0], row[3] = reserve + at_start, at_start
            row[1] = max(reserve - row[4] * (half_year if t > 1 else discount ** (1 - length / 2)), 0.0)
            row[2] = reserve = x * factors[t, 0] + reversion * y * (factors[t, 1] - x * factors[t, 2])
            at_start = 0.0
