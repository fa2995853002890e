"""The profit-sharing provision (provision pour participation aux bénéfices, PPB)."""

import numpy as np

from esg.arrays import Array, Mask, total
from esg.compiled import njit

VINTAGES = 8  # an allocation must be credited within eight years: Code des assurances, A132-16
RETIREMENT_VINTAGES = 15  # or within fifteen, in the canton of a retirement plan


def opening_vintages(amounts: list[float], years: int) -> Array:
    """What falls due in each of these years. `amounts` is oldest first and ends with the latest allocation."""
    return np.pad(np.array(amounts, dtype=float), (years - len(amounts), 0))


class Vintages:
    def __init__(self, opening: Array) -> None:
        self.amounts = opening  # (years until due − 1, scenario)
        self._add_up()

    @property
    def due(self) -> Array:
        """The vintage that must be credited this year."""
        return np.array(self.amounts[0])

    def draw(self, amount: Array) -> None:
        """Oldest first."""
        if amount.any():
            _draw(self.amounts, amount.copy())
            self._add_up()

    def advance(self, drawn: Array, allocated: Array, ceiling: Array) -> Array:
        """Release the vintage due, draw on the others, and add this year's. Returns what is over the ceiling."""
        self.amounts[:-1] = self.amounts[1:]
        _draw(self.amounts[:-1], drawn.copy())
        self.amounts[-1] = allocated
        self._add_up()
        self.draw(excess := np.maximum(self.balance - ceiling, 0))
        return np.asarray(excess)

    def clear(self, scenarios: Mask) -> None:
        self.amounts[:, scenarios] = 0
        self._add_up()

    def _add_up(self) -> None:
        self.free = total(self.amounts[1:])  # the younger vintages
        self.balance = self.amounts[0] + self.free


@njit(nogil=True, cache=True)
def _draw(vintages: Array, amount: Array) -> None:
    for n in range(len(vintages)):
        for s in range(amount.size):
            taken = min(vintages[n, s], amount[s])
            vintages[n, s] -= taken
            amount[s] -= taken
