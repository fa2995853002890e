"""The periods of a projection. The first is numbered 1, and may be shorter than a year."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array


@dataclass(frozen=True)
class Periods:
    horizon: int
    first: float = 1.0  # its length, in years
    mid_year: bool = False  # whether exits and premiums fall in the middle of each, or at its end

    @property
    def lengths(self) -> Array:
        return np.append(self.first, np.ones(self.horizon - 1))

    @property
    def dates(self) -> Array:
        """Of their ends, in years from the valuation date."""
        return self.first + np.arange(self.horizon, dtype=np.float64)

    def length(self, year: int) -> float:
        return self.first if year == 1 else 1.0

    def date(self, year: int) -> float:
        return self.first + (year - 1)


def over(length: ArrayLike, rates: ArrayLike) -> Array:
    """The share that leaves in a period of this length, at these yearly rates."""
    yearly: Array = np.asarray(rates, dtype=np.float64)
    return np.where(np.equal(length, 1), yearly, 1 - np.power(1 - yearly, length, dtype=np.float64)).astype(np.float64)
