"""How the longevity charge of annuities runs off, for the risk margin.

It does not follow their value: the same fall in death rates adds far more to each euro of an old annuitant's. So the
shock is started again each year, life by life, on instalments alone.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.closing.base_case import BaseCase
from esg.arrays import Array, Indices, ratio, sum_by
from esg.scenarios import grid_dates
from liabilities.distinct import distinct
from liabilities.mortality import BySex
from liabilities.periods import over

_LIFETIME = 125  # years
_LIFE = ("age", "generation", "sex")


class Profile(NamedTuple):
    """It stands in the place of `Drivers`."""

    left: Array  # at the start of each year, as a share of today's charge

    def run_off(self, risk: str, charges: Array, mass_lapse: float) -> Array:
        return charges * self.left


def longevity_profile(case: BaseCase, fund: str, rises: Array, factor: float) -> Profile:
    """`rises` is each policy's charge today: 0, but for that fund's annuities and savings that will be converted."""
    settings, tables, _ = case.basis
    assert tables.annuitants
    lives, study = _lives(case, rises), settings.study
    years = np.arange(1, max(study.horizon, _LIFETIME) + 1)[:, None]
    discount = tables.curve.discount(grid_dates(years.size, study.first_period))[:, None]
    start, reversion = lives["start"], lives["reversion"]
    paid = discount[1:] * (years > start + lives["deferral"])

    rates = [_death_rates(lives, whose, tables.annuitants, start, years) for whose in ("", "spouse_")]
    shocked = [np.where((each < 1) & (years <= study.horizon), each * factor, each) for each in rates]
    for each in (*rates, *shocked):
        each[0] = over(study.first_period, each[0])
    (x, y), (longer_x, longer_y) = (1 - np.array(each) for each in (rates, shocked))
    on_spouse = _cost(y, longer_y, paid) - _cost(x * y, longer_x * longer_y, paid)
    charges = ((_cost(x, longer_x, paid) + reversion * on_spouse) / discount[:-1])[: study.horizon]

    technical = lives["technical_rate"]
    revalued = (1 + np.fmax(_credited(case, fund)[:, None], technical)) / (1 + technical)
    charges[1:] *= np.where(years[: study.horizon] > start, revalued, 1).cumprod(axis=0)[:-1]
    later = ratio(charges[1:], charges[:1]) @ lives["rise"]
    return Profile(np.append(1, later / rises.sum()))


def _cost(survival: Array, shocked: Array, paid: Array) -> Array:
    """(year − 1, life): today's value of a shock that starts with that year. `paid` is discounted."""
    found, before, after = np.empty_like(paid), 0.0, 0.0
    for year in reversed(range(len(paid))):
        before, after = survival[year] * (paid[year] + before), shocked[year] * (paid[year] + after)
        found[year] = after - before
    found[1:] *= survival[:-1].cumprod(axis=0)
    return found


def _lives(case: BaseCase, rises: Array) -> dict[str, Any]:
    """By column, where `sex` is true for a woman. Like ones are added up.

    The annuity that savings will buy begins `start` years from now.
    """
    settings, tables, _ = case.basis
    of_savings, of_annuities = np.split(rises, [len(tables.model_points)])
    savers, retired, points = np.flatnonzero(of_savings > 0), np.flatnonzero(of_annuities > 0), tables.model_points
    rates = {name: own.conversion.current_rate for name, own in settings.products.items() if own.conversion}

    def columns(table: pd.DataFrame, rows: Indices, names: tuple[str, ...]) -> list[Any]:
        return [(table[name] == "F" if name.endswith("sex") else table[name]).to_numpy()[rows] for name in names]

    life, nil = columns(points, savers, _LIFE), np.zeros(savers.size, dtype=np.int64)
    start, rate = points["term"].to_numpy()[savers].astype(np.int64), tables.products[savers].numbered(rates.get, float)
    given = (*_LIFE, *(f"spouse_{name}" for name in _LIFE), "deferral", "reversion", "technical_rate")
    bought = [*life, *life, nil, nil, rate, start]
    paid = [*columns(tables.annuities, retired, given), np.zeros(retired.size, dtype=np.int64)]
    both = [np.concatenate(pair) if retired.size else pair[0] for pair in zip(bought, paid, strict=True)]
    first, alike = distinct(*both)
    lives = {name: column[first] for name, column in zip((*given, "start"), both, strict=True)}
    return lives | {"rise": sum_by(alike, rises[rises > 0])}


def _death_rates(lives: dict[str, Any], whose: str, tables: BySex, start: Indices, years: Indices) -> Array:
    """(year − 1, life). Until the start they are nil: who dies before it is paid savings, and no annuity."""
    ages, born, is_woman = (lives[whose + name] for name in _LIFE)
    rates = np.empty((years.size, start.size))
    for table, own in zip(tables, (~is_woman, is_woman), strict=True):
        rates[:, own] = table.death_rates((ages + start)[own], born[own], years.size)
    return np.where(years > start, np.take_along_axis(rates, np.maximum(years - 1 - start, 0), axis=0), 0.0)


def _credited(case: BaseCase, fund: str) -> Array:
    """By year: the mean rate of the fund's contracts, NaN once it has none."""
    assert case.base.details
    whole, by_fund = case.base.details.accounts, case.base.details.fund_accounts
    accounts = whole if by_fund is None else by_fund[by_fund["fund"] == fund]
    return accounts["credited_rate"].to_numpy()
