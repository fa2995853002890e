"""Credit spreads and defaults: CIR++, written on the yearly grid.

In period t a group loses the share ℓ = 1 − exp(−φ(t) − π·Y(t)) of its value, where Y is a Cox-Ingersoll-Ross
factor that is independent of rates. Its zero-coupon is P·Q, with

    Q(t, t + n) = exp(−φ(t + 1) − … − φ(t + n) − aₙ − bₙ·Y(t))

φ returns the opening spreads, and D·P·Q·Π(1 − ℓ) is an exact martingale. A short first period scales π by its length.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import exprel

from esg.arrays import Array, ratio
from esg.chi_square import chance_below, quantiles
from esg.curve import Curve
from esg.sampling import Sampling, stream_of
from esg.scenarios import CreditOnDemand, CreditPaths, grid_dates, period_lengths


@dataclass(frozen=True, kw_only=True)
class CreditFactor:
    """dY = κ·(θ − Y)·dt + σ·√Y·dW."""

    kappa: float
    theta: float
    sigma: float
    start: float
    equity_correlation: float = 0.0  # of W, with the part of equity's draw that rates do not explain

    def paths(self, draws: Array, lengths: Array) -> Array:
        """(year from 0, scenario), from standard normals (year, scenario), by Y's exact law."""
        levels = np.full((len(draws) + 1, draws.shape[1]), self.start)
        for year, length in enumerate(lengths):
            kept, scale = self._step(length)
            if scale == 0:
                levels[year + 1] = self.theta + (levels[year] - self.theta) * kept
            else:
                degrees = 4 * self.kappa * self.theta / self.sigma**2
                levels[year + 1] = scale / 2 * quantiles(draws[year], degrees, 2 * kept * levels[year] / scale)
        return levels

    def exponents(self, loading: float, maturities: int) -> tuple[Array, Array]:
        """aₙ and bₙ, from n = 0."""
        (kept, scale), b = self._step(1.0), [0.0]
        for _ in range(maturities):
            b.append((loading + b[-1]) * kept / (1 + scale * (loading + b[-1])))
        constants, _ = self.transform(loading + np.array(b[:-1]), 1.0)
        return np.append(0.0, constants.cumsum()), np.array(b)

    def transform(self, u: Array, length: float) -> tuple[Array, Array]:
        """A and B such that the mean of exp(−u·Y), `length` years later, is exp(−A − B·Y)."""
        kept, scale = self._step(length)
        return self.theta * (1 - kept) * u * ratio(np.log1p(scale * u), scale * u, 1.0), u * kept / (1 + scale * u)

    def chance_below(self, level: float, date: float) -> float:
        """That Y is below this level at that date."""
        kept, scale = self._step(date)
        if scale == 0:
            return float(self.theta + (self.start - self.theta) * kept < level)
        degrees = 4 * self.kappa * self.theta / self.sigma**2
        return chance_below(2 * max(level, 0) / scale, degrees, 2 * kept * self.start / scale)

    def _step(self, length: float) -> tuple[float, float]:
        return float(np.exp(-self.kappa * length)), float(self.sigma**2 * length * exprel(-self.kappa * length) / 2)


_ROUNDING = 1e-12
_STILL = CreditFactor(kappa=0, theta=0, sigma=0, start=0)


@dataclass(frozen=True)
class CreditGroup:
    """A rating or a sovereign. Without a factor, its spreads follow their forward values."""

    spreads: Curve
    factor: str | None = None
    loading: float = 1.0


@dataclass(frozen=True)
class CreditModel:
    factors: Mapping[str, CreditFactor]
    groups: Mapping[str, CreditGroup]
    unused: frozenset[str] = frozenset()  # as in `Markets`

    def simulate(
        self, sampling: Sampling, indices: range, equity_own: Array, maturities: int, first_period: float
    ) -> Mapping[str, CreditPaths]:
        """`equity_own` is (year, scenario): the part of equity's draw that is independent of rates."""
        lengths = period_lengths(len(equity_own), first_period)

        @cache
        def levels(factor: str | None) -> Array:
            if factor is None:
                return np.zeros((lengths.size + 1, len(indices)))
            link = self.factors[factor].equity_correlation
            (own,) = sampling.normals(indices, lengths.size, [stream_of("credit", factor)])
            return self.factors[factor].paths(link * equity_own + np.sqrt(1 - link**2) * own, lengths)

        return CreditOnDemand(
            self.groups, lambda name: self.group_paths(name, levels(self.groups[name].factor), maturities, first_period)
        )

    def group_paths(self, name: str, levels: Array, maturities: int, first_period: float = 1.0) -> CreditPaths:
        """From its factor's levels (year from 0, scenario)."""
        group, horizon = self.groups[name], len(levels) - 1
        a, b = self._factor(name).exponents(group.loading, maturities)
        shifts = self.shifts(name, horizon + maturities, first_period)
        years, terms = np.arange(horizon + 1)[:, None], np.arange(1, maturities + 1)
        discount = levels[:, None] * -b[terms, None]  # scenarios last in memory: they are read a maturity at a time
        discount += (shifts[years] - shifts[years + terms] - a[terms])[..., None]
        discount = np.exp(discount, out=discount).swapaxes(1, 2)
        discount[0] = group.spreads.discount(grid_dates(maturities, first_period)[1:])
        rates = group.loading * period_lengths(horizon, first_period)[:, None] * levels[1:]
        loss = -np.expm1(-np.diff(shifts[: horizon + 1])[:, None] - rates)
        return CreditPaths(np.pad(loss, ((1, 0), (0, 0))).T, discount)

    def shifts(self, name: str, periods: int, first_period: float = 1.0) -> Array:
        """φ(1) + … + φ(n), from n = 0."""
        group, factor = self.groups[name], self._factor(name)
        a, b = factor.exponents(group.loading, periods - 1)
        constant, slope = factor.transform(group.loading * first_period + b, first_period)
        opening = group.spreads.discount(grid_dates(periods, first_period))
        shifts: Array = -np.log(opening) - np.append(0, a + constant + slope * factor.start)
        return shifts

    def negative_losses(self, name: str, periods: int, first_period: float = 1.0) -> Array:
        """By period, the chance that the group's loss is below zero."""
        group, factor = self.groups[name], self._factor(name)
        shifts, dates = np.diff(self.shifts(name, periods, first_period)), grid_dates(periods, first_period)[1:]
        if group.loading == 0:
            return (shifts < -_ROUNDING).astype(float)
        lowest = (-shifts - _ROUNDING) / (group.loading * period_lengths(periods, first_period))
        return np.array([factor.chance_below(level, date) for level, date in zip(lowest, dates, strict=True)])

    def _factor(self, name: str) -> CreditFactor:
        factor = self.groups[name].factor
        return _STILL if factor is None else self.factors[factor]
