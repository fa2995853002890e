"""The risk-free curve at the valuation date."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array


@dataclass(frozen=True, eq=False)
class Curve:
    """Zero-coupon rates with annual compounding: P(0,t) = (1 + rate)^−t.

    Discount factors are log-linear between maturities; past the last one, the last forward rate holds.
    """

    maturities: Array  # years, increasing
    rates: Array  # decimals

    def __init__(self, maturities: ArrayLike, rates: ArrayLike) -> None:
        times, values = np.array(maturities, dtype=float), np.array(rates, dtype=float)
        if times.ndim != 1 or times.size == 0 or times.shape != values.shape:
            raise ValueError("a curve needs one rate for each maturity, and at least one of each")
        if not (np.isfinite(times).all() and (np.diff(times, prepend=0.0) > 0).all()):
            raise ValueError("the maturities of a curve must be positive and increasing")
        if not (np.isfinite(values).all() and (values > -1).all()):
            raise ValueError("the rates of a curve must be finite and above -100%")
        times.flags.writeable = values.flags.writeable = False
        object.__setattr__(self, "maturities", times)
        object.__setattr__(self, "rates", values)

    @staticmethod
    def flat(rate: float) -> "Curve":
        """The same rate at every maturity."""
        return Curve([1.0], [rate])

    def discount(self, years: ArrayLike) -> Array:
        """P(0,t), in the shape of `years`."""
        times = np.asarray(years, dtype=float)
        if (times < 0).any():
            raise ValueError("a discount factor needs a time at or after the valuation date")
        knots = np.append(0.0, self.maturities)
        logs = np.append(0.0, -self.maturities * np.log1p(self.rates))
        last_slope = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        factors: Array = np.exp(np.interp(times, knots, logs) + last_slope * np.maximum(times - knots[-1], 0))
        return factors

    def zero_rate(self, years: ArrayLike) -> Array:
        """The annually compounded rate to each maturity, in the shape of `years`."""
        times = np.asarray(years, dtype=float)
        if (times <= 0).any():
            raise ValueError("a zero rate needs a positive maturity")
        rates: Array = np.expm1(-np.log(self.discount(times)) / times)
        return rates
