"""Heston's martingale H, which gives an index its smile.

dH/H = √v·dZ      dv = κ·(θ − v)·dt + ξ·√v·dW      dZ·dW = ρ·dt      H(0) = 1
"""

import math
from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from esg.arrays import Array
from esg.compiled import kernels_are_spared

STEPS = 12  # in a period
_STEADY = 1e-7  # below this ξ, dividing by it would lose more than it adds


@dataclass(frozen=True, kw_only=True)
class Heston:
    v0: float
    kappa: float
    theta: float
    xi: float
    rho: float

    def highest_variances(self, dates: Array) -> Array:
        """The highest mean of v before the first of these dates, between each two, and after the last."""
        means = self.theta + (self.v0 - self.theta) * np.exp(-self.kappa * np.array([0, *dates, np.inf]))
        highest: Array = np.maximum(means[:-1], means[1:])
        return highest

    def total_variance(self, dates: Array) -> Array:
        """The mean of ∫v·dt."""
        total: Array = dates * (self.theta + (self.v0 - self.theta) * exprel(-self.kappa * dates))
        return total

    @property
    def explosion_date(self) -> float:
        """From which H has an infinite variance, by Andersen and Piterbarg's formula. Most markets have none."""
        drift = self.kappa - 2 * self.rho * self.xi
        if (square := drift**2 - 2 * self.xi**2) < 0:
            return 2 * math.atan2(math.sqrt(-square), -drift) / math.sqrt(-square)
        if drift > 0:
            return math.inf
        return 2 * math.atanh(math.sqrt(square) / -drift) / math.sqrt(square) if square else -2 / drift

    def scaled(self, factor: float) -> "Heston":
        """With √v multiplied by this factor on every path."""
        return replace(self, v0=factor**2 * self.v0, theta=factor**2 * self.theta, xi=factor * self.xi)

    def exponent(self, u: Array, maturity: Array) -> NDArray[np.complex128]:
        """ln E[H^(½ + iu)], in a form that neither jumps between the logarithm's branches nor divides by ξ."""
        square, drift = u**2 + 0.25, self.kappa - self.rho * self.xi * (0.5 + 1j * u)
        root = np.sqrt(drift**2 + self.xi**2 * square)
        limit, span = -square / (drift + root), (1 - np.exp(-root * maturity)) / root
        x = self.xi**2 * limit * span / 2
        is_small = abs(x) < 1e-4
        log_over_x = np.where(is_small, 1 - x * (1 / 2 - x / 3), np.log(1 + x) / np.where(is_small, 1, x))
        constant = self.kappa * self.theta * limit * (maturity - span * log_over_x)
        exponent: NDArray[np.complex128] = constant - self.v0 * square * span / (2 * (1 + x))
        return exponent

    def log_returns(self, lengths: Array, shocks: Array, others: Array) -> Array:
        """(year, scenario). `shocks` are the standardised increments of Z over each period.

        `others` are independent standard normals (year, `STEPS` + 1, scenario), which share each shock between the
        steps of W and the rest of Z.
        """
        if self.xi < _STEADY:
            variances = np.diff(self.total_variance(np.append(0, lengths.cumsum())))[:, None]
            returns: Array = np.sqrt(variances) * shocks - variances / 2
            return returns
        from esg import heston_paths, path_twins

        v0, kappa, theta, xi, rho = map(float, astuple(self))
        scheme = path_twins.log_returns if kernels_are_spared() else heston_paths.log_returns
        return scheme(v0, kappa, theta, xi, rho, lengths, np.ascontiguousarray(shocks), others)
