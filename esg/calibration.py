"""Fits a rate model to quotes, by least squares on their normal volatilities."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from esg.arrays import Array, ratio
from esg.models import CalibratableModel, Parameters, Search
from esg.quotes import Quotes
from esg.sv_lmm import StochasticVolatilityLMM
from esg.swaptions import Swaptions, forward_swap_rates

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

BASIS_POINT = 1e-4

_FIRST_STEPS, _LAST_STEPS = 6, 300  # from every start; then from the most promising
_PROMISING = 2
_TINY_PRICE = 1e-4
_ON_BOUND = 1e-5  # of the distance between the bounds


@dataclass(frozen=True, eq=False)
class Fit:
    model: CalibratableModel
    quotes: Quotes
    on_bound: tuple[str, ...]
    converged: bool

    def table(self) -> pd.DataFrame:
        """Quote by quote. Prices are per unit of nominal."""
        quotes, values = self.quotes, time_values(self.model, self.quotes)
        fitted, intrinsic = quotes.normal_volatilities(values), quotes.intrinsic_values
        # A tiny price shows its formula's rounding, and stored folders hold QuantLib's.
        market = quotes.time_values if quotes.time_values.min() > _TINY_PRICE else quotes.quantlib_time_values
        terms = quotes.terms()
        if isinstance(self.model, StochasticVolatilityLMM):
            offset = quotes.strike - forward_swap_rates(quotes.curve, quotes.expiry, quotes.tenor)
            terms["strike_offset"] = offset.round(12) + 0.0
        return terms.assign(
            kind=np.where(quotes.lognormal, "lognormal", "normal"),
            shift=quotes.shift,
            weight=quotes.weight,
            volatility=quotes.volatility,
            model_volatility=quotes.quoted_volatilities(values),
            market_bp=quotes.normal_volatility / BASIS_POINT,
            model_bp=fitted / BASIS_POINT,
            error_bp=(fitted - quotes.normal_volatility) / BASIS_POINT,
            market_price=market + intrinsic,
            model_price=values + intrinsic,
            relative_price_error=ratio(values - market, market + intrinsic, np.nan),
        )


def time_values(model: CalibratableModel, quotes: Quotes) -> Array:
    return quotes.of_legs(model.swaption_prices(quotes.legs))


def fit(model: CalibratableModel, quotes: Quotes) -> Fit:
    """The best fit from the model's several starts. The fields that it does not search keep their values."""
    return fit_within(model.search(quotes.mean_volatility), lambda found: _with(model, found), quotes)


def fit_within(
    search: Search,
    model_of: Callable[[Parameters], CalibratableModel],
    quotes: Quotes,
    promising: int = _PROMISING,
    tolerance: float = 1e-7,
    sample: Quotes | None = None,
) -> Fit:
    """`model_of` makes a model of a point. A descent ends when a step gains less than `tolerance` of the squares.

    With a `sample` of the quotes, the starts are tried on it alone.
    """
    from scipy.optimize import least_squares

    names, (low, high) = list(search.bounds), np.array(list(search.bounds.values()), dtype=float).T

    def named(values: Array) -> dict[str, float]:
        return dict(zip(names, map(float, values), strict=True))

    def descend(
        start: Array, steps: int, prices: Callable[[Any, Swaptions], Array], on: Quotes = quotes
    ) -> "OptimizeResult":
        weights: Array = np.sqrt(on.weight / on.weight.sum()) / BASIS_POINT

        def errors(values: Array) -> Array:
            legs = prices(model_of(named(values)), on.legs)
            return (on.normal_volatilities(on.of_legs(legs)) - on.normal_volatility) * weights

        return least_squares(errors, start, bounds=(low, high), x_scale="jac", ftol=tolerance, max_nfev=steps)

    def exact(model: CalibratableModel, legs: Swaptions) -> Array:
        return model.swaption_prices(legs)

    cost = attrgetter("cost")
    starts = [np.clip([start[name] for name in names], low, high) for start in search.starts]
    tried = sorted(
        (descend(start, _FIRST_STEPS, search.rough or exact, sample or quotes) for start in starts), key=cost
    )
    best = min((descend(result.x, _LAST_STEPS, search.rough or exact) for result in tried[:promising]), key=cost)
    if search.rough:
        best = descend(best.x, _LAST_STEPS, exact)

    found = search.tidy(named(best.x))
    values, near = np.array([found[name] for name in names]), _ON_BOUND * (high - low)
    values = np.select([values - low < near, high - values < near], [low, high], values)
    on_bound = tuple(np.array(names)[(values == low) | (values == high)].tolist())
    return Fit(model_of(named(values)), quotes, on_bound, bool(best.success))


def _with(model: Any, parameters: Parameters) -> CalibratableModel:
    changed: CalibratableModel = replace(model, **parameters)
    return changed
