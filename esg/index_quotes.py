"""The implied volatilities of options on one index."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esg.arrays import Array, Mask

POINT = 0.01  # of volatility


@dataclass(frozen=True, eq=False)
class IndexQuotes:
    """In increasing order of maturity, then of moneyness."""

    maturity: Array
    moneyness: Array  # strike / forward
    volatility: Array  # Black's
    weight: Array

    def __len__(self) -> int:
        return self.maturity.size

    @cached_property
    def maturities(self) -> Array:
        return np.unique(self.maturity)

    @property
    def has_smile(self) -> bool:
        return len(self) > self.maturities.size

    def only(self, chosen: Mask) -> "IndexQuotes":
        return IndexQuotes(self.maturity[chosen], self.moneyness[chosen], self.volatility[chosen], self.weight[chosen])

    def weighted(self) -> "IndexQuotes":
        return self.only(self.weight > 0)

    def volatilities_at(self, moneyness: float) -> Array:
        """By maturity: linear between two strikes, and that of the nearest one outside them."""
        return np.array([np.interp(moneyness, each.moneyness, each.volatility) for each in self._smiles])

    def at_the_money(self) -> "IndexQuotes":
        """One quote for each maturity: at the forward, or at the nearest strike if they are all on one side of it."""
        strikes = np.array([np.clip(1.0, each.moneyness[0], each.moneyness[-1]) for each in self._smiles])
        return IndexQuotes(self.maturities, strikes, self.volatilities_at(1.0), np.ones(strikes.size))

    @cached_property
    def _smiles(self) -> list["IndexQuotes"]:
        return [self.only(self.maturity == maturity) for maturity in self.maturities]
