"""The volatility of equity from an option, and that of property from an index's history."""

import math
from typing import NamedTuple

import numpy as np

from esg.arrays import Array
from esg.curve import Curve
from esg.models import RateModel, at_mean_variance, simulate_rates, takes_first_period
from esg.scenarios import grid_dates

_NUDGE = 0.01  # of a draw


class RateEffects(NamedTuple):
    """What rates add to the variance of an index at each of some maturities: ln S = ln(G·H) − ln D."""

    dates: Array  # (maturity, date): from 0 to the maturity, which is then repeated
    loadings: Array  # (maturity, period): the covariance of −ln D with the increment of the rate's Brownian motion
    variances: Array  # of −ln D

    def only(self, rank: int) -> "RateEffects":
        return RateEffects(*(each[[rank]] for each in self))


def rate_effects(rates: RateModel, curve: Curve, maturities: Array) -> RateEffects:
    dates, loadings, variances = zip(*(_effect(rates, curve, each) for each in maturities.tolist()), strict=True)
    longest = max(map(len, dates))
    return RateEffects(
        np.array([np.pad(each, (0, longest - each.size), "edge") for each in dates]),
        np.array([np.pad(each, (0, longest - 1 - each.size)) for each in loadings]),
        np.array(variances),
    )


def _effect(rates: RateModel, curve: Curve, maturity: float) -> tuple[Array, Array, float]:
    """From the deflator's response to each draw: exact in a Gaussian model, and to first order in another.

    A model that knows only whole years has them compressed.
    """
    rates, periods = at_mean_variance(rates), max(math.ceil(maturity - 1e-9), 1)
    first = min(maturity - (periods - 1), 1.0) if takes_first_period(rates) else 1.0
    nudges = _NUDGE * np.eye(periods * rates.draws_per_year).reshape(-1, periods, rates.draws_per_year)
    deflator = simulate_rates(rates, curve, np.concatenate([-nudges, nudges]), 1, first)[0]
    down, up = np.split(np.log(deflator[:, periods]), 2)
    dates = grid_dates(periods, first)
    dates, compression = dates * (maturity / dates[-1]), maturity / dates[-1]
    response = (down - up).reshape(periods, -1) / (2 * _NUDGE) * compression**1.5
    return dates, response[:, 0] * np.sqrt(np.diff(dates)), float((response**2).sum())


def from_option(implied: float, maturity: int, rates: RateModel, curve: Curve, correlation: float) -> float:
    """The constant σ at which an at-the-money option of this maturity has the Black volatility `implied`."""
    _, loadings, total = _effect(rates, curve, maturity)
    variance, covariance = total / maturity, correlation * loadings.mean()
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
