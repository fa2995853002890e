"""The profit-sharing provision (provision pour participation aux bénéfices, PPB)."""

import numpy as np

from esg.arrays import Array, Mask, total

VINTAGES = 8  # an allocation must be credited within eight years: Code des assurances, A132-16


def opening_vintages(amounts: list[float]) -> Array:
    """What falls due in years 1 to 8. `amounts` is oldest first and ends with the latest allocation."""
    return np.pad(np.array(amounts, dtype=float), (VINTAGES - len(amounts), 0))


class Vintages:
    def __init__(self, opening: Array, count: int) -> None:
        self.amounts: Array = np.repeat(opening[:, None], count, axis=1)  # (years until due − 1, scenario)

    @property
    def balance(self) -> Array:
        return total(self.amounts)

    @property
    def due(self) -> Array:
        """The vintage that turns eight this year."""
        return np.array(self.amounts[0])

    @property
    def free(self) -> Array:
        """The seven younger vintages."""
        return total(self.amounts[1:])

    def advance(self, drawn: Array, allocated: Array) -> None:
        """Release the vintage that is due, draw on the others oldest first, and add this year's."""
        for position in range(1, VINTAGES):
            taken = np.minimum(self.amounts[position], drawn)
            self.amounts[position - 1] = self.amounts[position] - taken
            drawn = drawn - taken
        self.amounts[-1] = allocated

    def clear(self, scenarios: Mask) -> None:
        self.amounts[:, scenarios] = 0
