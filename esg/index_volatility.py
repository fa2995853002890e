"""The volatility of equity from an option, and that of property from an index's history."""

import numpy as np

from esg.arrays import Array
from esg.curve import Curve
from esg.models import RateModel

_NUDGE = 0.01  # of a draw


def from_option(implied: float, maturity: int, rates: RateModel, curve: Curve, correlation: float) -> float:
    """The σ at which an at-the-money option of this maturity has the Black volatility `implied`.

    ln S = σ·W − ln D, so the variance of −ln D and its covariance with W are part of the option's. Both come
    from the deflator's response to each draw: exactly in a Gaussian model, and to first order in another.
    """
    nudges = _NUDGE * np.eye(maturity * rates.draws_per_year).reshape(-1, maturity, rates.draws_per_year)
    down, up = np.split(np.log(rates.simulate(curve, np.concatenate([-nudges, nudges]), 1)[0][:, maturity]), 2)
    response = (down - up).reshape(maturity, -1) / (2 * _NUDGE)
    variance, covariance = (response**2).sum() / maturity, correlation * response[:, 0].mean()
    square = covariance**2 + implied**2 - variance
    if square < 0 or square**0.5 < covariance:
        least = (variance - min(covariance, 0) ** 2) ** 0.5
        raise ValueError(f"rates alone give a {maturity}-year option a volatility of {least:.2%}, above {implied:.2%}")
    return float(square**0.5 - covariance)


def from_history(years: Array, levels: Array) -> tuple[float, float]:
    """The yearly volatility of an index seen at these increasing times, and its returns' autocorrelation."""
    steps, returns = np.diff(years), np.diff(np.log(levels))
    shocks = (returns - steps * returns.sum() / steps.sum()) / np.sqrt(steps)
    squares = float(shocks @ shocks)
    return (squares / (shocks.size - 1)) ** 0.5, float(shocks[1:] @ shocks[:-1]) / squares if squares > 1e-20 else 0.0
