"""Swaptions, caps or floors, priced again on the scenarios."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from esg.arrays import Array, Indices, Mask
from esg.calibration import BASIS_POINT, time_values
from esg.models import CalibratableModel
from esg.quotes import Quotes
from esg.sampling import Means
from esg.scenarios import Scenarios
from esg.sv_lmm import StochasticVolatilityLMM
from esg.swaptions import Swaptions
from esg.validation.expiries import on_grid

FORMULA_ALLOWANCE = 0.03  # of a price: Rebonato's formula is not exact
SMILE_ALLOWANCE = 0.05  # of a volatility: with a stochastic one, forwards stray further from their frozen weights


class Payoffs(NamedTuple):
    """Each is (quote reached, scenario), deflated, of the legs out of the money. Both have the same true mean."""

    plain: Array
    hedged: Array  # less a share of the gain on the underlying swap, which takes out half of the sampling error


class _Simulated(NamedTuple):
    """The swaptions that stand for the quotes' legs on the scenarios' dates. Arrays cover the `chosen` ones alone."""

    swaptions: Swaptions
    chosen: Mask
    year: Indices
    leg: Indices
    weight: Array


@dataclass(frozen=True, eq=False)
class Repricing:
    quotes: Quotes
    model: CalibratableModel | None
    horizon: int
    maturities: int
    first_period: float = 1.0

    @cached_property
    def _simulated(self) -> _Simulated:
        """A leg moved to another date stays as many standard deviations from the money."""
        legs = swaptions = self.quotes.legs
        sides = on_grid(legs.expiry, self.horizon, self.first_period)
        year, date, weight = sides.year.ravel(), sides.date.ravel(), sides.weight.ravel()
        leg = np.arange(year.size) % legs.expiry.size
        if self.first_period < 1:
            moved = Swaptions(legs.curve, date, legs.tenor[leg], legs.strike[leg], legs.payer[leg])
            distance = (legs.strike - legs.forward)[leg] * np.sqrt(date / legs.expiry[leg])
            swaptions, weight = (
                replace(moved, strike=moved.forward + distance),
                weight * legs.annuity[leg] / moved.annuity,
            )
        chosen = (weight > 0) & (swaptions.tenor <= self.maturities)
        return _Simulated(swaptions, chosen, year[chosen], leg[chosen], weight[chosen])

    @cached_property
    def reached(self) -> Mask:
        """The quotes that the scenarios can price."""
        missed = ~np.isin(np.arange(self.quotes.legs.expiry.size), self._simulated.leg)
        reached: Mask = self.quotes.composition @ missed == 0
        return reached

    @cached_property
    def own(self) -> Array:
        """The model's time values; NaN if it has no formula."""
        return time_values(self.model, self.quotes) if self.model else np.full(len(self.quotes), np.nan)

    @cached_property
    def in_the_money(self) -> Array:
        """(quote, leg): the chance that each leg of a quote pays, at the quoted volatility."""
        quotes, legs = self.quotes, self.quotes.legs
        deviation = quotes.normal_volatility[:, None] * np.sqrt(legs.expiry)
        chances: Array = quotes.composition * ndtr(-abs(legs.forward - legs.strike) / deviation)
        return chances

    def payoffs(self, block: Scenarios) -> Payoffs:
        legs, chosen, years, _, _ = self._simulated
        flows = legs.flows[chosen, : self.maturities + 1]
        swaps = np.empty((years.size, block.zero_coupon.shape[1]))
        for year in np.unique(years):
            due, prices = years == year, block.zero_coupon[year, :, : flows.shape[1] - 1]
            swaps[due] = flows[due, :1] + np.einsum("lm,sm->ls", flows[due, 1:], prices)
        swaps *= block.deflator.T[years] * np.where(legs.payer[chosen, None], 1, -1)
        gains = swaps + (legs.annuity * abs(legs.forward - legs.strike))[chosen, None]
        plain = self._sums[0] @ np.maximum(swaps, 0)
        return Payoffs(plain, plain - self._sums[1] @ gains)

    @cached_property
    def _sums(self) -> tuple[Any, Any]:
        """Of payoffs, and of hedges. A dense product would wake BLAS's threads, which then spin on every core."""
        from scipy.sparse import csr_array

        return csr_array(self._spread(self.quotes.composition)), csr_array(self._spread(self.in_the_money))

    def _spread(self, by_leg: Array) -> Array:
        """From (quote, leg) to (quote reached, swaption simulated)."""
        spread: Array = by_leg[self.reached][:, self._simulated.leg] * self._simulated.weight
        return spread

    def by_quote(self, values: Array) -> Array:
        """From one value for each quote reached; NaN for the others."""
        spread = np.full(len(self.quotes), np.nan)
        spread[self.reached] = values
        return spread

    def table(self, plain: Means) -> pd.DataFrame:
        """Normal volatilities by quote."""
        quotes, simulated, error = self.quotes, self.by_quote(plain.mean), self.by_quote(plain.error)
        volatility = quotes.normal_volatilities(simulated) / BASIS_POINT
        return quotes.terms().assign(
            market_bp=quotes.normal_volatility / BASIS_POINT,
            model_bp=quotes.normal_volatilities(self.own) / BASIS_POINT,
            simulated_bp=volatility,
            standard_error_bp=quotes.normal_volatilities(simulated + error) / BASIS_POINT - volatility,
        )

    def gap_to_model(self, plain: Means, quantile: float) -> float:
        """The largest gap between a simulated price and the model's own, as a share of what is allowed."""
        quotes, legs, own = self.quotes, self.quotes.legs, self.own
        if self.model and self.first_period < 1:  # of the very swaptions simulated, so that nothing is interpolated
            prices = self.model.swaption_prices(self._simulated.swaptions)[self._simulated.chosen]
            own = self.by_quote(self._spread(quotes.composition) @ prices)
        # A few scenarios may all miss a remote strike, and show no error: hence Wilson's term.
        payoff = quotes.composition @ (legs.annuity * np.sqrt(legs.expiry)) * quotes.normal_volatilities(own)
        approximation = FORMULA_ALLOWANCE * own
        if isinstance(self.model, StochasticVolatilityLMM):  # the paths that are missed are those of a high variance
            payoff *= np.sqrt(1 + quantile * self.model.variance_spread(quotes.expiry))
            approximation = self._freezing_allowance(quotes.normal_volatilities(own))
        allowed = quantile * self.by_quote(plain.error) + quantile**2 * payoff / plain.count
        gaps = abs(self.by_quote(plain.mean) - own) / (allowed + approximation + 1e-12)
        return float(gaps[self.reached].max())

    def _freezing_allowance(self, volatility: Array) -> Array:
        """In price. A swap's weights move by about its tenor × the move of its rate on the paths that pay."""
        quotes, legs = self.quotes, self.quotes.legs
        move = np.hypot(legs.strike - legs.forward, volatility[:, None] * np.sqrt(legs.expiry))
        moved = (quotes.composition * legs.tenor * move).max(axis=1)
        allowance: Array = SMILE_ALLOWANCE * (1 + moved) * volatility * np.nan_to_num(quotes.vegas(volatility))
        return allowance
