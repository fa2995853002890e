"""A move from one fund to another (arbitrage), on a known date or a random one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array
from liabilities.guarantees.terms import SHARE, VOLATILITY, YEARS, TermError, check, check_whole


@dataclass(frozen=True, kw_only=True)
class Switch:
    """The whole account moves to a fund of this volatility, less the insurer's `fee`, a share of it."""

    year: float
    volatility: float
    fee: float = 0.0

    def __post_init__(self) -> None:
        check((0, YEARS[1]), switch_year=self.year)
        check(VOLATILITY, switch_volatility=self.volatility)
        check(SHARE, switch_fee=self.fee)

    def check_before(self, maturity: float) -> None:
        if self.year > maturity:
            message = f"a switch in year {self.year:g} comes after maturity, in year {maturity:g}"
            raise TermError("switch_year", message, f"Give a year from 0 to {maturity:g}")


def variance_to(years: ArrayLike, volatility: float, switch: Switch | None) -> Array:
    """Of the account's logarithm, from issue: σA²·t + σB²·(T − t)."""
    times = np.asarray(years, dtype=float)
    if switch is None:
        return volatility**2 * times
    variance: Array = volatility**2 * np.minimum(times, switch.year)
    return variance + switch.volatility**2 * np.maximum(times - switch.year, 0)


@dataclass(frozen=True, kw_only=True)
class Regimes:
    """Two log-normal regimes (RSLN-2): the contract's own fund, and one of this volatility.

    Each period starts with a move to the second with probability `switch_rate`, or back with `return_rate`.
    Before issue the account is in the first; or, if `stationary`, in each with its long-run probability.
    """

    volatility: float
    switch_rate: float
    return_rate: float = 0.0
    periods_per_year: int = 1
    stationary: bool = False

    def __post_init__(self) -> None:
        check(VOLATILITY, switch_volatility=self.volatility)
        check(SHARE, switch_rate=self.switch_rate, return_rate=self.return_rate)
        check_whole((1, 52), periods_per_year=self.periods_per_year)
        if self.stationary and self.switch_rate + self.return_rate == 0:
            raise TermError("stationary", "regimes that never change have no long-run law", "Give a rate of change")

    def sojourn(self, years: float) -> Array:
        """The probability of spending 0, 1, 2, … periods in the first regime."""
        if abs((periods := round(years * self.periods_per_year)) - years * self.periods_per_year) > 1e-9:
            raise TermError("years", f"{years:g} is not a whole number of periods", "Give more periods a year")
        leave, back = self.switch_rate, self.return_rate
        first, second = np.zeros((2, periods + 1))
        first[0] = back / (leave + back) if self.stationary else 1.0
        second[0] = 1 - first[0]
        for _ in range(periods):
            first, second = np.roll(first * (1 - leave) + second * back, 1), first * leave + second * (1 - back)
        law: Array = first + second
        return law
