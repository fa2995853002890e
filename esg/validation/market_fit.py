"""Simulated against quoted volatilities of rates, in basis points of normal volatility."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Mask
from esg.calibration import BASIS_POINT
from esg.sampling import Means
from esg.validation.bands import standard_errors
from esg.validation.claims import WARNING_RMSE_BP, Finding, Limits
from esg.validation.repricing import Repricing

_PAYING_PATHS = 10  # an option that is expected to pay on fewer has no volatility that can be measured
_PAYING_SHARE = 0.25  # unless it is this near the money
_WARNING_CHANCE = 0.05
_ON_PURPOSE = "This is only a warning, since scenarios.calibrate_to is 'none'"


class _Errors(NamedTuple):
    """Of the volatilities of some quotes, less the market's, with the standard errors of these two figures."""

    tested: int
    mean: float
    rmse: float
    mean_noise: float = 0.0
    rmse_noise: float = 0.0


class MarketFit:
    """`hedged` holds the means of the hedged payoffs, and `sample` those of the first scenarios."""

    def __init__(self, repricing: Repricing, hedged: Means, sample: Array, limits: Limits) -> None:
        self._repricing, self._quotes, self._hedged, self._limits = repricing, repricing.quotes, hedged, limits
        self._simulated, self._exact = self._by_simulation(sample), self._by_formula()

    def findings(self, chance: float, binding: bool) -> Iterator[Finding]:
        """`chance` is that of a false alarm, for each. A model with prices of its own needs no test of the mean."""
        quotes, only = self._quotes, "" if binding else ", a warning only"
        if self._simulated and not self._exact:
            yield self._mean_error(self._simulated, chance, binding)
        level = self._limits.rmse_bp if binding else self._warning_level
        if found := self._rmse(level, chance if binding else _WARNING_CHANCE):
            errors, limit = found
            description = f"Error on {errors.tested} of {len(quotes)} {quotes.instruments}, RMSE in bp{only}"
            remedy = "Check the quotes, or take a model that can fit them" if binding else _ON_PURPOSE
            yield Finding("market_fit", description, errors.rmse, limit, f"{self._miss(*found)} {remedy}.", binding)

    def warnings(self) -> Iterator[str]:
        """What is left to say when no finding is above its limit."""
        found = self._rmse(self._warning_level, _WARNING_CHANCE)
        if found is None:
            yield (
                f"The volatility of rates is not tested on the {self._quotes.instruments}: these scenarios can price "
                "none of them. Quote options near the money that expire at a year end within the horizon."
            )
        elif not found[0].rmse <= found[1]:
            yield f"{self._miss(*found)} This is a warning, and fails no check."

    @property
    def _warning_level(self) -> float:
        return min(WARNING_RMSE_BP, self._limits.rmse_bp)

    def _miss(self, errors: _Errors, limit: float) -> str:
        return (
            f"The scenarios miss the quoted volatilities of the {self._quotes.instruments} by {errors.rmse:.1f} bp, "
            f"as a root mean square, which is more than {limit:.1f} bp."
        )

    def _mean_error(self, errors: _Errors, chance: float, binding: bool) -> Finding:
        quotes, only = self._quotes, "" if binding else ", a warning only"
        limit = self._limits.mean_error_bp + self._allowance(errors.mean_noise, chance)
        remedy = "Calibrate them to these quotes, or name the right ones in scenarios.calibrate_to"
        return Finding(
            "repricing",
            f"Error on {errors.tested} of {len(quotes)} {quotes.instruments}, mean in bp{only}",
            abs(errors.mean),
            limit,
            f"The scenarios give the {quotes.instruments} a volatility {abs(errors.mean):.1f} bp "
            f"{'below' if errors.mean < 0 else 'above'} the market's on average, which is more than {limit:.1f} bp. "
            f"{remedy if binding else _ON_PURPOSE}.",
            binding,
        )

    def _rmse(self, level: float, chance: float) -> tuple[_Errors, float] | None:
        """The errors and their limit. Sampling error does not excuse a model whose own formula shows the miss."""
        if self._exact and not (self._simulated and self._exact.rmse <= level):
            return self._exact, level
        if self._simulated:
            return self._simulated, level + self._allowance(self._simulated.rmse_noise, chance)
        return None

    def _allowance(self, noise: float, chance: float) -> float:
        """With Wilson's term, since a sample that has too few high payoffs understates its error too."""
        count, quotes = self._hedged.count, self._quotes
        quantile = standard_errors(self._hedged.sampling, count, chance)
        usual = float(np.average(quotes.normal_volatility, weights=quotes.weight)) / BASIS_POINT
        return quantile * noise + quantile**2 * usual / (2 * count)

    def _by_formula(self) -> _Errors | None:
        if self._repricing.model is None:
            return None
        return self._errors(self._quotes.normal_volatilities(self._repricing.own), self._quotes.weight > 0)

    def _by_simulation(self, sample: Array) -> _Errors | None:
        quotes, repricing, hedged = self._quotes, self._repricing, self._hedged
        pays = repricing.in_the_money.max(axis=1) >= min(_PAYING_PATHS / hedged.count, _PAYING_SHARE)
        if not (tested := repricing.reached & pays & (quotes.weight > 0)).any():
            return None
        volatility = quotes.normal_volatilities(repricing.by_quote(hedged.mean))
        vegas = quotes.vegas(np.fmax(volatility, quotes.normal_volatility))[tested] * BASIS_POINT
        weights, rows = quotes.weight[tested] / quotes.weight[tested].sum(), tested[repricing.reached]
        basket = np.einsum("q,qs->s", weights / vegas, sample[rows])
        return self._errors(volatility, tested)._replace(
            mean_noise=hedged.sampling.standard_error(basket) * (basket.size / hedged.count) ** 0.5,
            rmse_noise=float(np.sqrt((weights * (hedged.error[rows] / vegas) ** 2).sum())),
        )

    def _errors(self, volatility: Array, tested: Mask) -> _Errors:
        errors = (volatility - self._quotes.normal_volatility)[tested] / BASIS_POINT
        mean, square = np.average([errors, errors**2], axis=1, weights=self._quotes.weight[tested])
        return _Errors(errors.size, float(mean), float(np.sqrt(square)))
