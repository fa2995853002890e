"""The calibration instruments, priced again on the scenarios."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from esg.arrays import Array, Mask
from esg.calibration import BASIS_POINT, time_values
from esg.models import CalibratableModel
from esg.quotes import Quotes
from esg.sampling import Means
from esg.scenarios import Scenarios

FORMULA_ALLOWANCE = 0.03  # of a price: Rebonato's formula is not exact
FIT_ALLOWANCE = 0.25  # of the basket's price: no model fits every quote


@dataclass(frozen=True, eq=False)
class Repricing:
    """With a model's own prices, each quote is tested against them. Without, their sum is against the market's."""

    quotes: Quotes
    model: CalibratableModel | None
    horizon: int
    maturities: int

    @cached_property
    def _legs(self) -> Mask:
        """Those that yearly scenarios can price."""
        legs = self.quotes.legs
        at_year_end: Mask = legs.expiry % 1 == 0
        return at_year_end & (legs.expiry <= self.horizon) & (legs.tenor <= self.maturities)

    @cached_property
    def reached(self) -> Mask:
        """The quotes that they can."""
        reached: Mask = self.quotes.composition @ ~self._legs == 0
        return reached

    def payoffs(self, block: Scenarios) -> Array:
        """(quote reached, scenario): deflated, of the legs out of the money; then a row for their sum."""
        legs, chosen = self.quotes.legs, self._legs
        years, flows = legs.expiry[chosen].astype(int), legs.flows[chosen, : self.maturities + 1]
        swaps = flows[:, :1] + np.einsum("lm,lsm->ls", flows[:, 1:], block.zero_coupon[years, :, : flows.shape[1] - 1])
        paid = block.deflator.T[years] * np.maximum(np.where(legs.payer[chosen, None], swaps, -swaps), 0)
        # A matrix product would wake BLAS's threads, which then spin on the cores that the projection needs.
        by_quote = np.einsum("ql,ls->qs", self.quotes.composition[self.reached][:, chosen], paid)
        return np.vstack([by_quote, np.einsum("q,qs->s", self.quotes.weight[self.reached], by_quote)])

    def table(self, means: Means, quantile: float) -> tuple[pd.DataFrame, float]:
        """Normal volatilities by quote, and the largest gap as a share of what is allowed."""
        quotes, reached, legs = self.quotes, self.reached, self.quotes.legs
        simulated, error, own = np.full((3, len(quotes)), np.nan)
        simulated[reached], error[reached] = means.mean[:-1], means.error[:-1]
        if self.model is None:
            market = quotes.weight[reached] @ quotes.time_values[reached]
            gap = abs(means.mean[-1] - market) / (quantile * means.error[-1] + FIT_ALLOWANCE * market)
        else:
            own = time_values(self.model, quotes)
            # A few scenarios may all miss a remote strike, and show no error: hence Wilson's term.
            payoff = quotes.composition @ (legs.annuity * np.sqrt(legs.expiry)) * quotes.normal_volatilities(own)
            allowed = quantile * error + quantile**2 * payoff / means.count + FORMULA_ALLOWANCE * own + 1e-12
            gap = (abs(simulated - own) / allowed)[reached].max()
        volatility = quotes.normal_volatilities(simulated) / BASIS_POINT
        columns = {
            "market_bp": quotes.normal_volatility / BASIS_POINT,
            "model_bp": quotes.normal_volatilities(own) / BASIS_POINT,
            "simulated_bp": volatility,
            "standard_error_bp": quotes.normal_volatilities(simulated + error) / BASIS_POINT - volatility,
        }
        return quotes.terms().assign(**columns), float(gap)
