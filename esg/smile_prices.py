"""Options on a log-normal rate of variance λ²·V, where dV = κ·(1 − V)·dt + ε·√V·dW is independent of it.

With V(0) = 1, v = ∫λ², m = u² + ¼ and L(m) = E[exp(−m/2·∫λ²·V)], Lewis's formula gives

    price = Black(f, k, v) + √(f·k)/π · ∫₀^∞ cos(u·ln(f/k)) · [exp(−v·m/2) − L(m)] / m · du
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from esg.arrays import Array, Indices, Mask, ratio
from esg.formulas import black

_REACH = 24  # of u·√v
_NEAR, _FAR = (np.polynomial.legendre.leggauss(count) for count in (64, 128))
_REMOTE = 5  # standard deviations from the money, beyond which the cosine cancels too many digits
_TINY = 1e-200


class Variance(NamedTuple):
    """`rates` holds λ², and `lengths` each period's years. Both are (underlying, period back from the expiry).

    The underlyings are in order, from the latest expiry to the earliest.
    """

    kappa: float
    epsilon: float
    rates: Array
    lengths: Array

    @property
    def total(self) -> Array:
        total: Array = (self.rates * self.lengths).sum(axis=1)
        return total

    def of(self, rows: Indices) -> "Variance":
        return self._replace(rates=self.rates[rows], lengths=self.lengths[rows])

    def log_transform(self, m: NDArray[Any]) -> NDArray[Any]:
        """ln L(m) = A + B, for m (underlying, node). Each period solves B′ = ε²·B²/2 − κ·B − λ²·m/2 and A′ = κ·B.

        The usual solution divides by ε². This form of it holds down to ε = 0 and κ = 0.
        """
        kappa, square = self.kappa, self.epsilon**2
        # NumPy's are the faster, and SciPy's keep the digits of a small complex number.
        expm1, log1p = (special.expm1, special.log1p) if np.iscomplexobj(m) else (np.expm1, np.log1p)
        integral, slope = np.zeros_like(m), np.zeros_like(m)
        for period, live in enumerate(np.count_nonzero(self.lengths, axis=0)):
            if not live:
                break
            length, b = self.lengths[:live, period, None], slope[:live]
            source = self.rates[:live, period, None] * m[:live]
            h = np.sqrt(square * source + (kappa**2 + _TINY))
            root, decay = source / (kappa + h), expm1(h * -length)  # B tends to −root
            half, gap = decay / (-2 * h), b + root
            fall = (half * gap) * -square + _TINY
            integral[:live] += 2 * half * gap * (log1p(fall) / fall) - root * length
            slope[:live] = (b * (1 + decay) + half * (square * b * root - source)) / (1 + fall)
        exponent: NDArray[Any] = kappa * integral + slope
        return exponent


def smile_prices(variance: Variance, underlying: Indices, forward: Array, strike: Array, call: Mask) -> Array:
    """Not discounted. `underlying` gives each option's row of `variance`."""
    total = variance.total[underlying]
    prices = black(forward, strike, np.sqrt(total), call)
    uncertain = (strike > 0) & (total > _TINY)
    distance: Array = abs(np.log(np.where(uncertain, strike / forward, 1.0)))
    corrections = _near_the_money(variance, underlying, distance)
    if (remote := np.flatnonzero(distance > _REMOTE * np.sqrt(total))).size:
        remote = remote[underlying[remote].argsort()]
        corrections[remote] = _far_from_the_money(variance.of(underlying[remote]), distance[remote])
    return prices + np.where(uncertain, np.sqrt(abs(forward * strike)) / np.pi * corrections, 0.0)


def _near_the_money(variance: Variance, underlying: Indices, distance: Array) -> Array:
    """The strikes of one underlying share its nodes."""
    u, weights = _nodes(variance, _NEAR)
    corrections: Array = np.einsum(
        "on,on->o", np.cos(u[underlying] * distance[:, None]), (weights * _excess(variance, u, 0.0))[underlying]
    )
    return corrections


def _far_from_the_money(variance: Variance, distance: Array) -> Array:
    """Along u + i·α, where the integrand is as small as the price. L is finite there while α²·v·ε²·expiry < 4."""
    total, expiry = variance.total, variance.lengths.sum(axis=1)
    alpha = np.minimum(distance / total, ratio(1.9, variance.epsilon * np.sqrt(total * expiry), np.inf))
    u, weights = _nodes(variance, _FAR)
    line = u + 1j * alpha[:, None]
    corrections: Array = (weights * _excess(variance, line, 1j * line * distance[:, None]).real).sum(axis=1)
    return corrections


def _excess(variance: Variance, u: NDArray[Any], log_factor: NDArray[Any] | float) -> NDArray[Any]:
    m = u * u + 0.25
    steady, stochastic = -variance.total[:, None] * m / 2, variance.log_transform(m)
    excess: NDArray[Any] = (np.exp(steady + log_factor) - np.exp(stochastic + log_factor)) / m
    return excess


def _nodes(variance: Variance, rule: tuple[Array, Array]) -> tuple[Array, Array]:
    half = ratio(_REACH / 2, np.sqrt(variance.total))[:, None]
    return half * (rule[0] + 1), half * rule[1]
