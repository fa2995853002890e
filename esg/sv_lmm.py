"""The shifted LMM with a stochastic volatility, which gives swaptions a smile."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from esg.arrays import YEAR_NODES, YEAR_WEIGHTS, Array
from esg.curve import Curve
from esg.lmm import ShiftedLMM
from esg.scenarios import period_lengths
from esg.smile_prices import Variance, smile_prices
from esg.swaptions import Swaptions

TAPER = 0.15
_MONTHS = 12


@dataclass(frozen=True, kw_only=True)
class StochasticVolatilityLMM(ShiftedLMM):
    """Every volatility is multiplied by √V, where dV = κ·(1 − V)·dt + ε·√V·dW, V(0) = 1, and W is independent of rates.

    A forward above `taper` has the volatility in basis points that it would have at that level, so that it does not
    explode. With None there is no such limit. Prices by formula take no account of it.
    """

    kappa: float
    epsilon: float
    taper: float | None = TAPER

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.kappa >= 0 and self.epsilon >= 0 and (self.taper is None or self.taper > 0)):
            raise ValueError("the LMM needs kappa >= 0, epsilon >= 0, and a taper above 0 or None")

    @property
    def draws_per_year(self) -> int:
        """The forwards' draws, then one for each step of the variance."""
        return self.factors + (_MONTHS if self.epsilon else 0)

    def at_mean_variance(self) -> "StochasticVolatilityLMM":
        return replace(self, epsilon=0.0)

    def simulate(self, curve: Curve, draws: Array, maturities: int, first_period: float = 1.0) -> tuple[Array, Array]:
        """Given the period's ∫V, the forwards take the LMM's step: bonds are exact martingales whatever its error."""
        variances, taper = self._integrated_variances(draws, first_period), np.inf if self.taper is None else self.taper
        return self._paths(curve, draws[..., : self.factors], maturities, first_period, variances, taper)

    def swaption_prices(self, swaptions: Swaptions) -> Array:
        """Rebonato's weights are frozen, which leaves the shifted swap rate log-normal given the path of V."""
        if not self.epsilon:
            return super().swaption_prices(swaptions)
        swaps, swap = swaptions.underlying
        variance = Variance(self.kappa, self.epsilon, *self._variance_rates(swaps))
        shifted = swaptions.forward + self.shift, swaptions.strike + self.shift
        return swaptions.annuity * smile_prices(variance, swap, *shifted, swaptions.payer)

    def variance_spread(self, years: Array) -> Array:
        """The standard deviation of V's mean over this many years."""
        left = years[:, None] * YEAR_NODES
        spread: Array = self.epsilon * np.sqrt((left * exprel(-self.kappa * left)) ** 2 @ YEAR_WEIGHTS / years)
        return spread

    def _integrated_variances(self, draws: Array, first_period: float) -> Array:
        """(scenario, year). V's draws are multiplied by the sign of the year's first one.

        They stay normal and independent of it, and opposite draws, as in an antithetic pair, give the same V.
        """
        lengths = period_lengths(draws.shape[1], first_period)
        if not self.epsilon:
            return np.broadcast_to(lengths, draws.shape[:2])
        from esg.variance_paths import integrated_variances

        own = np.multiply(draws.T[self.factors :], np.copysign(1.0, draws.T[0]), order="C")
        integrals: Array = integrated_variances(float(self.kappa), float(self.epsilon), lengths, own)
        return integrals.T
