"""A floor at maturity on a unit-linked account (garantie plancher), and what a switch of fund does to it."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from liabilities.guarantees.options import Rate, check_rate, discount, put, put_delta, put_variance_slope
from liabilities.guarantees.roots import find_root
from liabilities.guarantees.switch import Regimes, Switch, variance_to
from liabilities.guarantees.terms import AMOUNT, VOLATILITY, YEARS, check, check_choice, check_positive

Premiums = Literal["single", "yearly", "repriced"]


class Sensitivities(NamedTuple):
    """The slopes of the price in each term of the switch."""

    volatility: float
    year: float
    fee: float


@dataclass(frozen=True, kw_only=True)
class Floor:
    """`premium` is invested in a Black-Scholes fund, and is worth at least `floor` after `years`."""

    premium: float
    floor: float
    years: float
    rate: Rate
    volatility: float

    def __post_init__(self) -> None:
        check(AMOUNT, premium=self.premium, floor=self.floor)
        check((0, YEARS[1]), years=self.years)
        check_positive(premium=self.premium, years=self.years)
        check(VOLATILITY, volatility=self.volatility)
        check_rate(self.rate)

    @property
    def discounted_floor(self) -> float:
        return self.floor * float(discount(self.rate, self.years))

    def price(self, switch: Switch | None = None) -> float:
        """The put on S·(1 − φ), with variance σA²·t + σB²·(T − t)."""
        return float(put(*self._put_terms(switch)))

    def regime_price(self, regimes: Regimes) -> float:
        """The mean of the put over the time spent in each regime. No fee is taken."""
        law = regimes.sojourn(self.years)
        first = np.linspace(0, self.years, law.size)
        variance = self.volatility**2 * first + regimes.volatility**2 * (self.years - first)
        return float(law @ put(self.premium, self.discounted_floor, variance))

    def yearly_premium(self) -> float:
        """Paid at the start of each year, with no switch: the put over the annuity-due."""
        return self.price() / self._annuity(0)

    def result(self, switch: Switch, premiums: Premiums = "single") -> float:
        """The insurer's, valued at issue: premiums, plus the fee φ·S, less the put.

        A switch follows its year's payment. Later `yearly` premiums are those set at issue for the new fund;
        `repriced` ones spread the put of the switch date over the years from then.
        """
        check_choice(get_args(Premiums), premiums=premiums)
        price, received, year = self.price(switch), self.price(), int(switch.year)
        if premiums != "single" and (later := self._annuity(year + 1)):
            issued = replace(self, volatility=switch.volatility).yearly_premium()
            new = issued if premiums == "yearly" else price / self._annuity(year)
            received += (new - self.yearly_premium()) * later
        return received + switch.fee * self.premium - price

    def break_even_fee(self, switch: Switch, premiums: Premiums = "single") -> float | None:
        """The lowest fee at which that switch costs the insurer nothing; None if the whole account is too little."""

        def result(fee: float) -> float:
            return self.result(replace(switch, fee=fee), premiums)

        return 0.0 if result(0) >= 0 else find_root(result, (0, 1))

    def highest_volatility(self, switch: Switch) -> float | None:
        """Of the new fund, that the switch's fee pays for with a single premium; None if it pays for 200% or more."""
        return find_root(lambda volatility: self.result(replace(switch, volatility=volatility)), VOLATILITY[::-1])

    def sensitivities(self, switch: Switch) -> Sensitivities:
        terms = self._put_terms(switch)
        slope = put_variance_slope(*terms)
        return Sensitivities(
            volatility=slope * 2 * switch.volatility * (self.years - switch.year),
            year=slope * (self.volatility**2 - switch.volatility**2),
            fee=-self.premium * float(put_delta(*terms)),
        )

    def _put_terms(self, switch: Switch | None) -> tuple[float, float, float]:
        if switch:
            switch.check_before(self.years)
        account = self.premium * (1 - (switch.fee if switch else 0))
        return account, self.discounted_floor, float(variance_to(self.years, self.volatility, switch))

    def _annuity(self, first: int) -> float:
        """The value at issue of 1 paid at the start of each year, from this one."""
        return float(discount(self.rate, np.arange(first, self.years)).sum())
