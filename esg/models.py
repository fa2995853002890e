"""What a rate model is. The built-in models and a user's own meet the same two protocols."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from esg.arrays import Array
from esg.curve import Curve
from esg.swaptions import Swaptions

LINKED_MATURITY = 10
"""Equity and property are correlated with the rate of this maturity, in years."""

Parameters = Mapping[str, float]


@runtime_checkable
class RateModel(Protocol):
    """Enough to value a fund. `simulate` is called from several threads, so it must keep no state."""

    @property
    def draws_per_year(self) -> int: ...

    def simulate(self, curve: Curve, draws: Array, maturities: int) -> tuple[Array, Array]:
        """Deflators (scenario, year) and zero-coupon prices (year, scenario, maturity), from year 0.

        `draws` is (scenario, year, draw), standard normal. A positive first draw should raise the 10-year
        rate: equity and property are correlated with it, and models are compared on it.

        To serve calendar years, it also takes the keyword `first_period`, τ, which is passed only when below 1.
        The first step then lasts τ, year t is the date τ + t − 1, and the prices of year 0 are of 1 paid at τ, τ + 1…
        """
        ...


def takes_first_period(model: RateModel) -> bool:
    return "first_period" in inspect.signature(model.simulate).parameters


def simulate_rates(
    model: RateModel, curve: Curve, draws: Array, maturities: int, first_period: float
) -> tuple[Array, Array]:
    """A model that knows only whole years is never handed the keyword on them."""
    short = {} if first_period == 1 else {"first_period": first_period}
    return model.simulate(curve, draws, maturities, **short)


def at_mean_variance(model: RateModel) -> RateModel:
    """The model whose response to a small draw can be measured: any stochastic variance is held at its mean."""
    steady: RateModel = getattr(model, "at_mean_variance", lambda: model)()
    return steady


@dataclass(frozen=True)
class Search:
    """Where a calibration looks.

    `tidy` picks one among sets of parameters that are the same model. `rough(model, swaptions)` is a quicker,
    approximate price of options out of the money, with which to sort the starts.
    """

    bounds: Mapping[str, tuple[float, float]]
    starts: Sequence[Parameters]
    tidy: Callable[[Parameters], Parameters] = dict
    rough: Callable[[Any, Swaptions], Array] | None = None


@runtime_checkable
class CalibratableModel(RateModel, Protocol):
    """A rate model that is a dataclass, and prices options. A caplet is a swaption on one year."""

    def swaption_prices(self, swaptions: Swaptions) -> Array:
        """Per unit of nominal."""
        ...

    def search(self, volatility: float) -> Search:
        """The fields to fit, for quotes whose mean normal volatility is `volatility`."""
        ...
