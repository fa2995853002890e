"""Fits an LMM to quotes at several strikes: its shift gives the smile's slope, and its variance the curvature."""

from dataclasses import replace
from typing import Any

import numpy as np

from esg.calibration import Fit, fit_within
from esg.lmm import ShiftedLMM
from esg.models import Parameters, Search
from esg.quotes import Quotes
from esg.sv_lmm import StochasticVolatilityLMM

FITTED_SHIFTS = (0.02, 0.5)

_ROOM = 0.01  # between minus a fitted shift and the lowest forward or strike
_YEARS = 250  # of the curve: more than any horizon and maturity reach
_TOLERANCE = 1e-4  # later steps only trade a against d, for thousandths of a basis point
_ENOUGH = 300  # quotes, on which to choose between the starts
_USUAL_RATE = 0.02
_LEVELS = {"a": (-0.04, 0.04), "b": (0.0, 0.04), "d": (0.0, 0.04)}  # normal volatilities, of a forward at that rate
_VARIANCE = {"kappa": (0.01, 3.0), "epsilon": (0.0, 3.0)}
_STARTS = (  # a slow fall, a late hump and an early one; a, b and d are multiples of the quotes' mean volatility
    {"a": 0.7, "b": 0.05, "c": 0.06, "d": 0.3, "beta": 0.01, "kappa": 0.5, "epsilon": 1.2, "shift": 0.1},
    {"a": 0.0, "b": 0.4, "c": 0.3, "d": 0.5, "beta": 0.1, "kappa": 0.1, "epsilon": 0.6, "shift": 0.2},
    {"a": -0.5, "b": 1.0, "c": 1.0, "d": 0.9, "beta": 0.01, "kappa": 0.3, "epsilon": 0.8, "shift": 0.05},
)


def fit_smile(model: ShiftedLMM, quotes: Quotes, fits_shift: bool) -> Fit:
    """The best fit of the LMM's usual parameters, of its variance's if it has one, and of its shift if asked.

    The levels a, b and d are searched as normal volatilities. As they stand in the model, each would have to
    move against the shift, along a curved valley in which a descent is slow.
    """
    level = quotes.mean_volatility
    bounds = {**model.search(level).bounds, **_LEVELS}
    if isinstance(model, StochasticVolatilityLMM):
        bounds |= _VARIANCE
    if fits_shift:
        bounds["shift"] = (_least_shift(quotes), FITTED_SHIFTS[1])
    starts = [{**start, **{name: level * start[name] for name in _LEVELS}} for start in _STARTS]

    def model_of(found: Parameters) -> ShiftedLMM:
        scale = max(found.get("shift", model.shift), FITTED_SHIFTS[0]) + _USUAL_RATE
        fields: dict[str, Any] = {name: value / scale if name in _LEVELS else value for name, value in found.items()}
        return replace(model, **fields)

    return fit_within(
        Search(bounds, starts), model_of, quotes, promising=1, tolerance=_TOLERANCE, sample=_sample(quotes)
    )


def _sample(quotes: Quotes) -> Quotes:
    """Of a large cube, the whole smiles of every second or third option, or fewer."""
    if (stride := (quotes.weight > 0).sum() // _ENOUGH) < 2:
        return quotes
    weighted = quotes.only(quotes.weight > 0)
    option = np.unique([weighted.expiry, weighted.tenor], axis=1, return_inverse=True)[1]
    return weighted.only(option % stride == 0)


def _least_shift(quotes: Quotes) -> float:
    discounts = quotes.curve.discount(np.arange(_YEARS + 1))
    lowest = min((discounts[:-1] / discounts[1:]).min() - 1, quotes.strike[quotes.weight > 0].min())
    return float(np.clip(_ROOM - lowest, FITTED_SHIFTS[0], FITTED_SHIFTS[1] - _ROOM))
