"""Market quotes of swaptions, caps, floors or floorlets, and the passage between their volatilities and their prices.

Every quote is a sum of swaptions, its legs. Each leg is priced out of the money, which gives its time value
without the cancellation that a price deep in the money suffers.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from esg.arrays import Array, Indices, Mask, sum_by
from esg.curve import Curve
from esg.formulas import bachelier_time_value
from esg.swaptions import Swaptions, forward_swap_rates

Instruments = Literal["swaptions", "caps", "floors", "floorlets"]

_AT_THE_MONEY = 1e-12  # a strike this near its forward makes a payer, whatever the rounding
_NEGLIGIBLE = 1e-250  # a smaller time value has no volatility
_HIGHEST_LOGNORMAL = 20.0
_SMILE_STRIKES = 3


@dataclass(frozen=True, eq=False)
class Quotes:
    """One entry per quote. A cap has yearly caplets that fix from `expiry` on, and ends at `expiry + tenor`."""

    instruments: Instruments
    curve: Curve
    expiry: Array
    tenor: Indices
    stated_strike: Array  # NaN at the money
    volatility: Array  # flat over the caplets of a cap
    lognormal: Mask  # otherwise normal
    shift: Array
    weight: Array

    def __len__(self) -> int:
        return self.expiry.size

    def only(self, kept: Mask) -> "Quotes":
        columns: dict[str, Any] = {item.name: getattr(self, item.name)[kept] for item in fields(self)[2:]}
        return Quotes(self.instruments, self.curve, **columns)

    @cached_property
    def strike(self) -> Array:
        at_the_money = forward_swap_rates(self.curve, self.expiry, self.tenor)
        return np.where(np.isnan(self.stated_strike), at_the_money, self.stated_strike)

    @cached_property
    def _parts(self) -> tuple[Swaptions, Indices, Indices]:
        """The distinct legs; then, for each part of each quote, its quote and its leg."""
        is_strip = self.instruments != "swaptions"
        counts = self.tenor if is_strip else np.ones_like(self.tenor)
        quote = np.repeat(np.arange(len(self)), counts)
        rank = np.arange(quote.size) - (counts.cumsum() - counts)[quote]
        terms = [self.expiry[quote] + rank, (self.tenor // counts)[quote], self.strike[quote]]
        (expiry, years, strike), leg = np.unique(terms, axis=1, return_inverse=True)
        tenor = years.astype(np.int64)
        payer = strike > forward_swap_rates(self.curve, expiry, tenor) - _AT_THE_MONEY
        return Swaptions(self.curve, expiry, tenor, strike, payer), quote, leg

    @property
    def legs(self) -> Swaptions:
        return self._parts[0]

    @cached_property
    def composition(self) -> Array:
        """(quote, leg): 1 where the leg is part of the quote."""
        legs, quote, leg = self._parts
        matrix = np.zeros((len(self), legs.expiry.size))
        matrix[quote, leg] = 1
        return matrix

    def of_legs(self, values: Array) -> Array:
        """Each quote's sum of one value per leg."""
        return values[self._parts[2]] if self.instruments == "swaptions" else self.composition @ values

    @property
    def has_smile(self) -> bool:
        """Whether some option is quoted, with a weight, at three strikes or more: a level, a slope and a curvature."""
        terms = np.array([self.expiry, self.tenor])[:, self.weight > 0]
        return bool(np.unique(terms, axis=1, return_counts=True)[1].max(initial=0) >= _SMILE_STRIKES)

    @property
    def lowest_rates(self) -> Array:
        """The least of each quote's strike and forwards. A log-normal quote needs it above −shift."""
        lowest: Array = np.where(self.composition, self.legs.forward, np.inf).min(axis=1)
        return np.minimum(self.strike, lowest)

    @property
    def intrinsic_values(self) -> Array:
        sign = -1 if self.instruments in ("floors", "floorlets") else 1
        return self.composition @ (self.legs.annuity * np.maximum(sign * (self.legs.forward - self.legs.strike), 0))

    @cached_property
    def time_values(self) -> Array:
        """As quoted. Normal quotes, which are fitted by their volatilities, do without QuantLib."""
        quote, (annuity, distance, root, _, _) = self._parts[1], self._bachelier_terms
        with np.errstate(divide="ignore", invalid="ignore"):
            parts = annuity * bachelier_time_value(distance, self.volatility[quote] * root)[0]
        values = sum_by(quote, np.where(self.volatility[quote] == 0, 0.0, parts), len(self))
        for number in map(int, np.flatnonzero(self.lognormal)):
            values[number] = self._time_value(number, self.volatility[number])
        return values

    @cached_property
    def quantlib_time_values(self) -> Array:
        """The same, to rounding. A fit starts from these: a change in their last digit would move its eighth."""
        return np.array([self._time_value(*quote) for quote in enumerate(self.volatility)])

    @cached_property
    def normal_volatility(self) -> Array:
        """As quoted."""
        return np.where(self.lognormal, self.normal_volatilities(self.time_values), self.volatility)

    @property
    def mean_volatility(self) -> float:
        return float(np.average(self.normal_volatility, weights=self.weight))

    def normal_volatilities(self, time_values: Array) -> Array:
        """The flat normal volatility at which each quote has this time value.

        The logarithm of a time value is convex in 1/σ², so Newton's method in that variable never overshoots
        from a σ that is too high. The start is such a σ, and is exact at the money.
        """
        quote, (annuity, distance, root, offset, scale) = self._parts[1], self._bachelier_terms
        wanted = np.maximum(time_values, _NEGLIGIBLE)
        sigma: Array = (wanted + offset) / scale
        for _ in range(50 if distance.max() > _AT_THE_MONEY else 0):
            parts, slopes = bachelier_time_value(distance, sigma[quote] * root)
            value, vega = np.bincount(quote, annuity * parts), np.bincount(quote, annuity * root * slopes)
            step = 2 * np.log(value / wanted) * value / (vega * sigma)
            sigma /= np.sqrt(1 + step)
            if not (abs(step) > 1e-7).any():  # the next would be its square
                break
        return np.where(time_values <= _NEGLIGIBLE, 0.0, sigma)

    def vegas(self, normal_volatilities: Array) -> Array:
        """The derivative of each time value in its flat normal volatility."""
        quote, (annuity, distance, root, _, _) = self._parts[1], self._bachelier_terms
        slopes = bachelier_time_value(distance, normal_volatilities[quote] * root)[1]
        return sum_by(quote, annuity * root * slopes)

    @cached_property
    def _bachelier_terms(self) -> tuple[Array, ...]:
        """By part: annuity, distance to the strike, √expiry. By quote: a line in σ that is under its time value."""
        legs, quote, leg = self._parts
        annuity, distance, root = legs.annuity[leg], abs(legs.forward - legs.strike)[leg], np.sqrt(legs.expiry[leg])
        offset, scale = np.bincount(quote, annuity * distance) / 2, np.bincount(quote, annuity * root)
        return annuity, distance, root, offset.astype(float), scale / np.sqrt(2 * np.pi)

    def quoted_volatilities(self, time_values: Array) -> Array:
        """Likewise, in each quote's own kind and shift; NaN where no log-normal volatility is high enough."""

        def miss(volatility: float, number: int) -> float:
            return float(self._time_value(number, volatility) - time_values[number])

        volatilities = self.normal_volatilities(time_values)
        for number in map(int, np.flatnonzero(self.lognormal & (volatilities > 0))):
            from scipy.optimize import brentq

            reached = miss(_HIGHEST_LOGNORMAL, number) > 0
            volatilities[number] = brentq(miss, 0, _HIGHEST_LOGNORMAL, args=(number,)) if reached else np.nan
        return volatilities

    def terms(self) -> pd.DataFrame:
        """The columns that name each quote."""
        if self.instruments == "swaptions":
            return pd.DataFrame({"expiry": self.expiry, "tenor": self.tenor, "strike": self.strike})
        return pd.DataFrame({"maturity": self.expiry + self.tenor, "strike": self.strike})

    def name(self, number: int) -> str:
        expiry, tenor, strike = self.expiry[number], self.tenor[number], self.stated_strike[number]
        dates = f"{expiry:g}y × {tenor}y" if self.instruments == "swaptions" else f"{expiry + tenor:g}y"
        return f"{dates} {self.instruments[:-1]}{'' if np.isnan(strike) else f' at {strike:.2%}'}"

    def _time_value(self, number: int, volatility: float) -> float:
        """By QuantLib, so that the market's prices owe nothing to the formulas that are fitted to them."""
        import QuantLib as ql

        legs, value = self.legs, 0.0
        for leg in np.flatnonzero(self.composition[number]):
            side = ql.Option.Call if legs.payer[leg] else ql.Option.Put
            terms = (side, legs.strike[leg], legs.forward[leg], volatility * legs.expiry[leg] ** 0.5, legs.annuity[leg])
            is_black = self.lognormal[number]
            value += ql.blackFormula(*terms, self.shift[number]) if is_black else ql.bachelierBlackFormula(*terms)
        return value
