"""Random draws that depend on the seed and the scenario's index alone, and the error of their means."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from esg.arrays import Array

Method = Literal["plain", "antithetic"]


@dataclass(frozen=True)
class Sampling:
    seed: int
    method: Method = "plain"

    @property
    def group(self) -> int:
        """How many consecutive scenarios share one set of draws."""
        return 2 if self.method == "antithetic" else 1

    def normals(self, indices: range, years: int, width: int, stream: int) -> Array:
        """(scenario, year, width) standard normals. Streams are independent; more years only add draws."""
        draws = np.empty((len(indices), years, width))
        for row, index in zip(draws, indices, strict=True):
            source, mirrored = divmod(index, self.group)
            key = np.random.SeedSequence(self.seed, spawn_key=(stream, source))
            np.random.Generator(np.random.PCG64(key)).standard_normal(out=row)
            if mirrored:
                np.negative(row, out=row)
        return draws

    def standard_error(self, values: Array) -> float:
        """The standard error of the mean of one value per scenario.

        Groups are independent of each other; so is a last scenario that has no twin.
        """
        groups, alone = divmod(values.size, self.group)
        if groups < 2:
            raise ValueError(f"{self.method} sampling needs at least {2 * self.group} scenarios")
        centred = values - values[0]
        sums = centred[: groups * self.group].reshape(groups, self.group).sum(axis=1)
        return float(np.sqrt(groups * sums.var(ddof=1) + alone * centred.var(ddof=1)) / values.size)


def mean(values: Array) -> float:
    """The mean of one value per scenario; exact when they are all the same."""
    return float(values[0] + (values - values[0]).mean())
