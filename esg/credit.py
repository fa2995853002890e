"""Credit spreads and defaults: CIR++, written on the yearly grid.

In period t a group loses the share ℓ = 1 − exp(−φ(t) − π·Y(t)) of its value, where Y is a Cox-Ingersoll-Ross
factor that is independent of rates. Its zero-coupon is P·Q, with

    Q(t, t + n) = exp(−φ(t + 1) − … − φ(t + n) − aₙ − bₙ·Y(t))

φ returns the opening spreads, and D·P·Q·Π(1 − ℓ) is an exact martingale. A short first period scales π by its length.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chndtrix, exprel, ndtr

from esg.arrays import Array, ratio
from esg.curve import Curve
from esg.sampling import Sampling, stream_of
from esg.scenarios import CreditPaths, grid_dates, period_lengths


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
                levels[year + 1] = scale / 2 * chndtrix(ndtr(draws[year]), degrees, 2 * kept * levels[year] / scale)
        return levels

    def exponents(self, loading: float, maturities: int) -> tuple[Array, Array]:
        """aₙ and bₙ, from n = 0."""
        a, b = np.zeros((2, maturities + 1))
        for n in range(maturities):
            constant, b[n + 1] = self.transform(loading + b[n], 1.0)
            a[n + 1] = a[n] + constant
        return a, b

    def transform(self, u: Array, length: float) -> tuple[Array, Array]:
        """A and B such that the mean of exp(−u·Y), `length` years later, is exp(−A − B·Y)."""
        kept, scale = self._step(length)
        return self.theta * (1 - kept) * u * ratio(np.log1p(scale * u), scale * u, 1.0), u * kept / (1 + scale * u)

    def _step(self, length: float) -> tuple[float, float]:
        return float(np.exp(-self.kappa * length)), float(self.sigma**2 * length * exprel(-self.kappa * length) / 2)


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

    def simulate(
        self, sampling: Sampling, indices: range, equity_own: Array, maturities: int, first_period: float
    ) -> dict[str, CreditPaths]:
        """`equity_own` is (year, scenario): the part of equity's draw that is independent of rates."""
        lengths = period_lengths(len(equity_own), first_period)
        levels: dict[str | None, Array] = {None: np.zeros((lengths.size + 1, len(indices)))}
        for name in {group.factor for group in self.groups.values() if group.factor}:
            link = self.factors[name].equity_correlation
            (own,) = sampling.normals(indices, lengths.size, [stream_of("credit", name)])
            levels[name] = self.factors[name].paths(link * equity_own + np.sqrt(1 - link**2) * own, lengths)
        return {
            name: self.group_paths(name, levels[group.factor], maturities, first_period)
            for name, group in self.groups.items()
        }

    def group_paths(self, name: str, levels: Array, maturities: int, first_period: float = 1.0) -> CreditPaths:
        """From its factor's levels (year from 0, scenario)."""
        group, horizon = self.groups[name], len(levels) - 1
        factor = self.factors[group.factor] if group.factor else _STILL
        a, b = factor.exponents(group.loading, horizon + maturities)
        constant, slope = factor.transform(group.loading * first_period + b[:-1], first_period)
        opening = group.spreads.discount(grid_dates(horizon + maturities, first_period))
        shifts = -np.log(opening) - np.append(0, a[:-1] + constant + slope * factor.start)  # φ(1) + … + φ(n)

        years, terms = np.arange(horizon + 1)[:, None], np.arange(1, maturities + 1)
        discount = np.exp((shifts[years] - shifts[years + terms] - a[terms])[:, None] - levels[..., None] * b[terms])
        discount[0] = opening[terms]
        rates = group.loading * period_lengths(horizon, first_period)[:, None] * levels[1:]
        loss = -np.expm1(-np.diff(shifts[: horizon + 1])[:, None] - rates)
        return CreditPaths(np.pad(loss, ((1, 0), (0, 0))).T, discount)
