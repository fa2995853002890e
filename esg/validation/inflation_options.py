"""The quoted inflation caps and floors, priced again on the scenarios."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from esg.curve import Curve
from esg.index_options import implied_deviations
from esg.inflation_quotes import InflationQuotes
from esg.sampling import Means, Sampling
from esg.scenarios import Scenarios
from esg.validation.bands import MARKET_ALARMS, standard_errors
from esg.validation.claims import Finding
from esg.validation.expiries import on_grid

LIMIT_POINTS = 0.3  # of volatility, as a root mean square. The price index's own is from 1 to 3 points
_POINT = 0.01


class InflationRepricing:
    def __init__(
        self, quotes: InflationQuotes, swaps: Curve, sampling: Sampling, horizon: int, first_period: float
    ) -> None:
        self._quotes, self._swaps, self._prices = quotes, swaps, Means(sampling)
        self._moneyness = (1 + quotes.strike) ** quotes.maturity * swaps.discount(quotes.maturity)
        self._expiries = on_grid(quotes.maturity, horizon, first_period)
        self._reached = self._expiries.weight.any(axis=0)

    def add(self, indices: range, block: Scenarios, curve: Curve) -> None:
        """The option that is out of the money, over the forward's present value."""
        assert block.inflation is not None
        rows, sign = np.zeros((self._reached.size, len(block))), np.where(self._moneyness > 1, 1.0, -1.0)[:, None]
        for year, date, weight in zip(*self._expiries, strict=True):
            year = np.where(self._reached, year, 0)
            level = block.inflation.prices.T[year] * self._swaps.discount(date)[:, None]
            payoffs = np.maximum(sign * (level - self._moneyness[:, None]), 0)
            rows += (weight / curve.discount(date))[:, None] * block.deflator.T[year] * payoffs
        self._prices.add(indices, rows)

    def table(self) -> pd.DataFrame:
        """Black's volatilities. An option that expires after the horizon has no simulated one."""
        quotes, root = self._quotes, np.sqrt(self._quotes.maturity)
        simulated, higher = (
            np.where(self._reached, implied_deviations(price, self._moneyness, quotes.volatility * root) / root, np.nan)
            for price in (self._prices.mean, self._prices.mean + self._prices.error)
        )
        # A sample with few payoffs understates its error, which is never far below that of a standard deviation.
        error = np.maximum(higher - simulated, quotes.volatility / np.sqrt(2 * self._prices.count))
        terms = {"maturity": quotes.maturity, "kind": np.where(quotes.is_cap, "cap", "floor"), "strike": quotes.strike}
        return pd.DataFrame(terms | {"quoted": quotes.volatility, "simulated": simulated, "standard_error": error})

    def findings(self, table: pd.DataFrame) -> Iterator[Finding]:
        if not self._reached.any():
            return
        rows, prices, binding = table[self._reached], self._prices, self._quotes.binding
        gap, noise = (
            float(np.sqrt(np.mean(np.square(each.to_numpy())))) / _POINT
            for each in (rows["simulated"] - rows["quoted"], rows["standard_error"])
        )
        yield Finding(
            "inflation_options",
            f"Error on {len(rows)} of {self._quotes.quoted} inflation options, RMSE in points"
            + ", a warning only" * (not binding),
            gap,
            LIMIT_POINTS + standard_errors(prices.sampling, prices.count, MARKET_ALARMS) * noise,
            f"The price index misses the volatility of the inflation options by {gap:.2f} points: it is "
            f"{rows['simulated'].mean():.2%} on average, against {rows['quoted'].mean():.2%}. Check the quotes, or set "
            'scenarios.inflation.sigma, index_volatility and correlation to "fit".',
            binding,
        )
