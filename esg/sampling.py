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
        """The standard error of the mean of one value per scenario, from the independent groups."""
        count = values.size
        if count % self.group or count < 2 * self.group:
            raise ValueError(f"{self.method} sampling needs at least two whole groups of {self.group}")
        groups = (values - values[0]).reshape(-1, self.group).mean(axis=1)
        return float(groups.std(ddof=1) / np.sqrt(groups.size))


def mean(values: Array) -> float:
    """The mean of one value per scenario; exact when they are all the same."""
    return float(values[0] + (values - values[0]).mean())
