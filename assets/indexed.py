"""Equity or property: a holding that follows a total-return index and stays in the books at cost."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array, Mask, ratio


@dataclass(frozen=True)
class IndexedClass:
    """The opening lines of one class, added up."""

    market_value: float
    book_value: float
    income_rate: float  # dividends or rents, as a share of the year-end value before they are paid


class IndexedHolding:
    def __init__(self, opening: IndexedClass, count: int) -> None:
        self.market_value: Array = np.full(count, opening.market_value)
        self.book_value: Array = np.full(count, opening.book_value)
        self._income_rate = opening.income_rate

    @property
    def unrealised_gain(self) -> Array:
        """Negative for a loss (plus ou moins-value latente)."""
        return self.market_value - self.book_value

    def advance(self, growth: Array, length: float = 1.0) -> Array:
        """Move on by `length` years, in which the index is multiplied by `growth`. Returns the dividends or rents."""
        value = self.market_value * growth
        income = self._income_rate * length * value
        self.market_value = value - income
        return income

    def trade(self, amount: Array) -> Array:
        """Buy this market value, or sell it pro rata where it is negative. Returns the gain realised."""
        gain = ratio(np.maximum(-amount, 0), self.market_value) * self.unrealised_gain
        self.market_value = self.market_value + amount
        self.book_value = self.book_value + amount + gain
        return gain

    def realise(self, share: Array | float) -> Array:
        """Sell and buy back enough to realise this share of a gain; a loss stays. Returns the gain."""
        gain = share * np.maximum(self.unrealised_gain, 0)
        self.book_value = self.book_value + gain
        return gain

    def clear(self, scenarios: Mask) -> None:
        self.market_value = np.where(scenarios, 0.0, self.market_value)
        self.book_value = np.where(scenarios, 0.0, self.book_value)
