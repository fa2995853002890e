"""The profit-sharing provision (provision pour participation aux bénéfices, PPB)."""

import numpy as np

from esg.arrays import Array, Mask, total

VINTAGES = 8  # an allocation must be credited within eight years: Code des assurances, A132-16
RETIREMENT_VINTAGES = 15  # or within fifteen, in the canton of a retirement plan


def opening_vintages(amounts: list[float], years: int) -> Array:
    """What falls due in each of these years. `amounts` is oldest first and ends with the latest allocation."""
    return np.pad(np.array(amounts, dtype=float), (years - len(amounts), 0))


class Vintages:
    def __init__(self, opening: Array) -> None:
        self.amounts = opening  # (years until due − 1, scenario)

    @property
    def balance(self) -> Array:
        return total(self.amounts)

    @property
    def due(self) -> Array:
        """The vintage that must be credited this year."""
        return np.array(self.amounts[0])

    @property
    def free(self) -> Array:
        """The younger vintages."""
        return total(self.amounts[1:])

    def draw(self, amount: Array) -> None:
        """Oldest first."""
        for vintage in self.amounts if amount.any() else ():
            taken = np.minimum(vintage, amount)
            vintage -= taken
            amount = amount - taken

    def advance(self, drawn: Array, allocated: Array, ceiling: Array) -> Array:
        """Release the vintage due, draw on the others, and add this year's. Returns what is over the ceiling."""
        self.amounts[:-1] = self.amounts[1:]
        self.amounts[-1] = 0
        self.draw(drawn)
        self.amounts[-1] = allocated
        excess = np.maximum(self.balance - ceiling, 0)
        self.draw(excess)
        return excess

    def clear(self, scenarios: Mask) -> None:
        self.amounts[:, scenarios] = 0
