"""The corporate tax, which is the company's: one fund's loss offsets another's profit."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Array, ratio


class Tax(NamedTuple):
    """A fund's part, by scenario."""

    due: Array
    losses: Array  # carried forward. The first fund shows them all


class CorporateTax:
    def __init__(self, rate: float, losses: Array) -> None:
        """`losses` are those that are carried forward at the start."""
        self._rate, self._losses = rate, losses

    def on(self, results: list[Array]) -> list[Tax]:
        """Once earlier losses are used up. The funds that make a profit share it in proportion."""
        taxable = sum(results[1:], results[0]) - self._losses
        self._losses, due = np.maximum(-taxable, 0), self._rate * np.maximum(taxable, 0)
        if len(results) == 1:
            return [Tax(due, self._losses)]
        profits = [np.maximum(result, 0) for result in results]
        whole = sum(profits[1:], profits[0])
        return [Tax(due * ratio(profit, whole), self._losses * (n == 0)) for n, profit in enumerate(profits)]

    def lapse_losses(self, ends: list[Array], are_open: list[Array]) -> None:
        """They are lost as the last fund is wound up."""
        if any(each.any() for each in ends):
            self._losses = np.where(np.any(ends, axis=0) & ~np.any(are_open, axis=0), 0.0, self._losses)
