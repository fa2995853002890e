"""The extrapolation of the risk-free curve from 30 January 2027 (Directive 2009/138/EC, article 77a)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from esg.arrays import Array
from esg.curve import Curve
from esg.extrapolation import LAST_MATURITY


@dataclass(frozen=True, eq=False)
class Smoothing:
    """Constant forwards between the liquid maturities up to the first smoothing point F. Then, in continuous rates,

    f(F, F + h) = ω + (LLFR − ω)·(1 − exp(−α·h)) / (α·h), with ω = ln(1 + UFR).
    """

    liquid: Curve  # zero rates, those past F included
    weights: Array  # of the liquid maturities in the last liquid forward rate; zero before F
    first_smoothing_point: int
    ufr: float
    alpha: float

    def last_liquid_forward(self, va: float = 0.0) -> float:
        """The LLFR: the weighted forwards from F to each later maturity; for F itself, that of the year before it."""
        point, maturities = self.first_smoothing_point, self.liquid.maturities
        ends = np.where(maturities > point, maturities, point - 1)
        forwards = np.log(self.liquid.discount(point) / self.liquid.discount(ends)) / (ends - point)
        return float(self.weights @ (forwards + np.log1p(va) * (maturities == point)))

    def curve(self, va: float = 0.0) -> Curve:
        """A volatility adjustment raises the forwards up to F, and no market rate beyond it."""
        years, omega = np.arange(1.0, LAST_MATURITY + 1), np.log1p(self.ufr)
        liquid = np.minimum(years, self.first_smoothing_point)
        beyond = years - liquid
        logs = liquid * np.log1p(va) - np.log(self.liquid.discount(liquid)) + omega * beyond
        logs -= (self.last_liquid_forward(va) - omega) * np.expm1(-self.alpha * beyond) / self.alpha
        return Curve(years, np.expm1(logs / years))


def liquid_maturities(point: int, weighted: Sequence[int], weights: Sequence[float]) -> tuple[Array, Array]:
    """Every year up to the first smoothing point, then the `weighted` maturities; and their weights in the LLFR."""
    maturities = np.union1d(np.arange(1, point + 1), weighted)
    of_each = np.zeros(maturities.size)
    of_each[np.isin(maturities, weighted)] = weights
    return maturities, of_each


def bootstrap(maturities: Array, par_rates: Array) -> Curve:
    """The zero rates that price these yearly swaps at par, with constant forwards between them."""
    from scipy.optimize import brentq

    rates: list[float] = []

    def value(rate: float) -> float:
        known = len(rates)
        discount = Curve(maturities[: known + 1], [*rates, rate]).discount(np.arange(1, maturities[known] + 1))
        return float(par_rates[known] * discount.sum() + discount[-1] - 1)

    for maturity in maturities:
        if value(-0.5) * value(1.0) > 0:
            raise ValueError(f"no zero rate prices the swap of {maturity:g} years at par")
        rates.append(brentq(value, -0.5, 1.0, xtol=1e-14))
    return Curve(maturities, rates)
