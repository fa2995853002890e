"""Random draws that depend on the seed and the scenario's index alone, and the error of their means."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from esg.arrays import Array

Method = Literal["plain", "antithetic"]

_CHUNK = 256  # draws are made for this many scenarios at once: seeding costs as much as thousands of them


@dataclass(frozen=True)
class Sampling:
    seed: int
    method: Method = "plain"

    @property
    def group(self) -> int:
        """How many consecutive scenarios share one set of draws."""
        return 2 if self.method == "antithetic" else 1

    @property
    def least_count(self) -> int:
        """The fewest scenarios that give a standard error."""
        return 2 * self.group

    def normals(self, indices: range, years: int, streams: Sequence[int]) -> Array:
        """(stream, year, scenario) standard normals. Streams are independent; more years only add draws."""
        size = _CHUNK * self.group
        draws = np.empty((len(streams), years, len(indices)))
        for start in range(indices.start // size * size, indices.stop, size):
            first, last = max(start, indices.start), min(start + size, indices.stop)
            for rows, stream in zip(draws, streams, strict=True):
                key = np.random.SeedSequence(self.seed, spawn_key=(stream, start // size))
                chunk = np.random.Generator(np.random.PCG64(key)).standard_normal((years, _CHUNK))
                if self.method == "antithetic":
                    chunk = np.stack([chunk, -chunk], axis=-1).reshape(years, size)
                rows[:, first - indices.start : last - indices.start] = chunk[:, first - start : last - start]
        return draws

    def standard_error(self, values: Array) -> float:
        """The standard error of the mean of one value per scenario.

        Groups are independent of each other; so is a last scenario that has no twin.
        """
        groups, alone = divmod(values.size, self.group)
        if groups < 2:
            raise ValueError(f"{self.method} sampling needs at least {self.least_count} scenarios")
        centred = values - values[0]
        sums = centred[: groups * self.group].reshape(groups, self.group).sum(axis=1)
        return float(np.sqrt(groups * sums.var(ddof=1) + alone * centred.var(ddof=1)) / values.size)

    def lognormal_error(self, spread: Array, count: int) -> Array:
        """That error, for a log-normal variable of mean 1 whose logarithm has this standard deviation."""
        variance = 2 * (np.cosh(spread**2) - 1) if self.method == "antithetic" else np.expm1(spread**2)
        return np.sqrt(variance / count)


class Means:
    """The means of many statistics and their standard errors, from blocks that split no group of scenarios."""

    def __init__(self, sampling: Sampling, centre: float = 0.0) -> None:
        """`centre` is near the means, so that their errors lose no digit."""
        self.sampling, self.count, self.batches = sampling, 0, 0
        self._centre = centre
        self._sums: Array = np.zeros((4, 1))  # over groups of size n and sum s: s, s², s·n, n²

    def add(self, indices: range, values: Array) -> None:
        """`values` is (statistic, scenario)."""
        starts = np.arange(0, len(indices), self.sampling.group)
        sums, sizes = np.add.reduceat(values - self._centre, starts, axis=1), np.diff(starts, append=len(indices))
        self._sums = self._sums + np.sum(np.broadcast_arrays(sums, sums**2, sums * sizes, sizes**2), axis=2)
        self.count, self.batches = self.count + len(indices), self.batches + starts.size

    @property
    def mean(self) -> Array:
        mean: Array = self._centre + self._sums[0] / self.count
        return mean

    @property
    def error(self) -> Array:
        (_, squares, weighted, sizes), mean = self._sums, self._sums[0] / self.count
        deviations = np.maximum(squares - 2 * mean * weighted + mean**2 * sizes, 0)
        error: Array = np.sqrt(deviations * self.batches / (self.batches - 1)) / self.count
        return error


def mean(values: Array) -> float:
    """The mean of one value per scenario; exact when they are all the same."""
    return float(values[0] + (values - values[0]).mean())
