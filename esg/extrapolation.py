"""Smith-Wilson interpolation and extrapolation, as EIOPA applies it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array
from esg.curve import Curve

LAST_MATURITY = 150
LOWEST_ALPHA = 0.05
HIGHEST_ALPHA = 2.0
TOLERANCE = 1e-4  # between the forward rate at the convergence point and ln(1 + UFR)


def smith_wilson(
    maturities: ArrayLike,
    rates: ArrayLike,
    *,
    ufr: float,
    alpha: float | None = None,
    kind: Literal["zero", "par"] = "zero",
    cra: float = 0.0,
    va: float = 0.0,
) -> Curve:
    """The curve through the liquid rates whose forwards tend to `ufr`, at each year to 150.

    `kind` says whether `rates` are zero rates or annual par swap rates. The credit risk adjustment `cra` is
    taken from them. The volatility adjustment `va` is added to the fitted zero rates of each liquid year, and
    the curve fitted again. Without `alpha`, the speed is the lowest from 0.05 that brings the forward rate
    within 1 bp of ln(1 + ufr) forty years after the last liquid point, and no earlier than year 60.
    """
    quotes = Curve(maturities, np.asarray(rates, dtype=float) - cra)
    if alpha is not None and not alpha > 0:
        raise ValueError("alpha must be positive")
    dates, flows, prices = _instruments(quotes, kind)
    fit = _fit(dates, flows, prices, float(np.log1p(ufr)), alpha)
    curve = fit.curve(np.union1d(quotes.maturities, np.arange(1.0, LAST_MATURITY + 1)))
    if va == 0:
        return curve
    liquid = curve.maturities <= quotes.maturities[-1]
    return smith_wilson(curve.maturities[liquid], curve.rates[liquid] + va, ufr=ufr, alpha=alpha)


@dataclass(frozen=True)
class _Fit:
    """P(t) = exp(−ωt)·(1 + Σ H(t, u)·weight(u)), over the payment dates u."""

    dates: Array
    weights: Array
    omega: float
    alpha: float

    def curve(self, times: Array) -> Curve:
        prices = np.exp(-self.omega * times) * (1 + _wilson(times, self.dates, self.alpha) @ self.weights)
        if (prices <= 0).any():
            raise ValueError("Smith-Wilson gives a negative discount factor with these rates and this alpha")
        return Curve(times, prices ** (-1 / times) - 1)

    def forward_gap(self, time: float) -> float:
        """|forward − ω| at a time past the last payment date."""
        decay = np.exp(-self.alpha * time) * (np.sinh(self.alpha * self.dates) @ self.weights)
        return float(abs(self.alpha * decay / (1 + self.alpha * (self.dates @ self.weights) - decay)))


def _wilson(times: Array, dates: Array, alpha: float) -> Array:
    """H(t, u) = α·min(t, u) − exp(−α·max(t, u))·sinh(α·min(t, u))."""
    low, high = alpha * np.minimum.outer(times, dates), alpha * np.maximum.outer(times, dates)
    kernel: Array = low - (np.exp(low - high) - np.exp(-low - high)) / 2
    return kernel


def _instruments(quotes: Curve, kind: str) -> tuple[Array, Array, Array]:
    """Payment dates, flows (instrument, date) and prices."""
    maturities = quotes.maturities
    if kind == "zero":
        return maturities, np.eye(maturities.size), quotes.discount(maturities)
    if kind != "par":
        raise ValueError(f"kind must be 'zero' or 'par', not {kind!r}")
    if (maturities % 1 != 0).any():
        raise ValueError("par swaps pay yearly, so their maturities must be whole years")
    dates = np.arange(1.0, maturities[-1] + 1)
    flows = quotes.rates[:, None] * (dates <= maturities[:, None]) + (dates == maturities[:, None])
    return dates, flows, np.ones(maturities.size)


def _fit(dates: Array, flows: Array, prices: Array, omega: float, alpha: float | None) -> _Fit:
    discounted = flows * np.exp(-omega * dates)

    def at(speed: float) -> _Fit:
        system = discounted @ _wilson(dates, dates, speed) @ discounted.T
        weights = discounted.T @ np.linalg.solve(system, prices - discounted.sum(axis=1))
        return _Fit(dates, weights, omega, speed)

    def excess(speed: float) -> float:
        return at(speed).forward_gap(max(dates[-1] + 40, 60)) - TOLERANCE

    if alpha is not None:
        return at(alpha)
    if excess(LOWEST_ALPHA) <= 0:
        return at(LOWEST_ALPHA)
    if excess(HIGHEST_ALPHA) > 0:
        raise ValueError(f"no alpha up to {HIGHEST_ALPHA} brings these rates to the ultimate forward rate")
    from scipy.optimize import brentq

    return at(brentq(excess, LOWEST_ALPHA, HIGHEST_ALPHA, xtol=1e-9))
