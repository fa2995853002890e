"""One cap, floor, swaption or put. Only the opening prices of its legs come from the model."""

from dataclasses import dataclass
from math import ceil, erfc, exp, log, pi, prod, sqrt

import numpy as np
from scipy.optimize import brentq

from esg.swaptions import Swaptions
from tests.alm.projection.longhand.at_cost import income_yield


def normal(x):
    return erfc(-x / sqrt(2)) / 2


@dataclass
class RateLeg:
    """A swaption, paid in cash when it expires; or a caplet or a floorlet, paid a period after its fixing."""

    notional: float
    fixed: int  # the year, as is `paid`
    paid: int
    tenor: int
    strike: float
    sign: int  # 1 for the right to pay the strike
    volatility: float = 0

    def formula(self, now, volatility):
        wait = self.fixed - now.year
        annuity = sum(now.price(wait + periods) for periods in range(1, self.tenor + 1))
        gain = self.sign * ((now.price(wait) - now.price(wait + self.tenor)) / annuity - self.strike)
        if not (width := volatility * sqrt(now.date_of(self.fixed) - now.date)):
            return annuity * max(gain, 0)
        return annuity * (gain * normal(gain / width) + width * exp(-((gain / width) ** 2) / 2) / sqrt(2 * pi))

    def payoff(self, period):
        return (
            self.formula(period, 0)
            if self.paid == self.fixed
            else self.formula(period.start, 0) * period.growth["cash"]
        )

    def model_price(self, generator, today):
        if self.fixed == 0:
            return self.formula(today, 0)
        terms = today.date_of(self.fixed), self.tenor, self.strike, self.sign > 0
        return generator.rates.swaption_prices(Swaptions(generator.curve, *(np.array([x]) for x in terms))).item()


@dataclass
class PutLeg:
    notional: float
    paid: int
    index: str
    strike: float
    kept: float  # the share of the total-return index that is left in the price index at the expiry
    volatility: float = 0

    def formula(self, now, volatility):
        wait = self.paid - now.year
        strike = self.strike * now.price(wait)
        if self.index == "inflation":
            underlying = now.price_index * now.price(wait, real=True)
        else:
            underlying = now.scenario.indices[self.index][now.year] * self.kept
        if not (width := volatility * sqrt(now.date_of(self.paid) - now.date)):
            return max(strike - underlying, 0)
        middle = log(strike / underlying) / width
        return strike * normal(middle + width / 2) - underlying * normal(middle - width / 2)

    def payoff(self, period):
        return self.formula(period, 0)

    def model_price(self, generator, today):
        expiry, strike = np.array([float(today.date_of(self.paid))]), np.array([self.strike / self.kept])
        return self.kept * generator.put_prices(self.index, expiry, strike).item()


def legs_of(line, keys, today):
    kind, strike, expiry = line["kind"], line["strike"], line["expiry"]
    if kind == "swaption":
        sign = 1 if line["side"] == "payer" else -1
        return [RateLeg(share, year, year, int(line["tenor"]), strike, sign) for year, share in today.split(expiry)]
    if kind == "put":
        index = line.get("index", "equity")
        paid_out = 0 if index == "inflation" else income_yield(keys, index, index)
        return [
            PutLeg(share, year, index, strike, prod(1 - paid_out * today.length_of(y) for y in range(1, year + 1)))
            for year, share in today.split(expiry)
        ]
    end, sign = expiry + line["tenor"], 1 if kind == "cap" else -1
    return [
        RateLeg(share, year - 1, year, 1, strike * today.length_of(year), sign)
        for year in range(1, ceil(end) + 2)
        if (share := today.covered(year, expiry, end))
    ]


class Hedge:
    def __init__(self, line, keys, today, generator):
        self.legs, self.premium = legs_of(line, keys, today), line["book_value"]
        self.end = line["expiry"] + (line["tenor"] if line["kind"] in ("cap", "floor") else 0)
        for leg in self.legs:
            price = leg.model_price(generator, today)
            if price > leg.formula(today, 0):
                leg.volatility = brentq(lambda v, leg=leg, price=price: leg.formula(today, v) - price, 0, 3, xtol=1e-16)
        self.notional = 1
        self.notional = line["market_value"] / self.value(today)

    def value(self, now):
        alive = [leg for leg in self.legs if leg.paid > now.year]
        return self.notional * sum(leg.notional * leg.formula(now, leg.volatility) for leg in alive)

    def book(self, now):
        return self.premium * max(1 - now.date / self.end, 0)

    def earn(self, period):
        """Returns the payoff, and the income."""
        payoff = self.notional * sum(leg.notional * leg.payoff(period) for leg in self.legs if leg.paid == period.year)
        return payoff, payoff + self.book(period) - self.book(period.start)
