"""Random draws that depend on the seed and the scenario's index alone, and the error of their means."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from esg.arrays import Array, Indices
from esg.components import spread_evenly
from esg.sobol import bridge, scrambled_points

Method = Literal["plain", "antithetic", "sobol", "weighted-sobol"]

REPLICATES = 16  # of Sobol's points, each scrambled on its own
_WEIGHTED_REPLICATES = 8  # fewer and longer, so that each is more evenly spread
_SOBOL_STREAMS = 3  # the rate's first draw, equity and property; the others are pseudo-random
_CHUNK = 256  # draws are made for this many scenarios at once: seeding costs as much as thousands of them


def stream_of(driver: str, name: str) -> int:
    """A stream of draws that follows from a name alone, so that adding one driver changes no other's paths."""
    return 2**32 + int.from_bytes(hashlib.sha256(f"{driver}.{name}".encode()).digest()[:7])


@dataclass(frozen=True)
class Sampling:
    """Scenarios come in independent *batches*: alone, in antithetic pairs, or in replicates that take turns."""

    seed: int
    method: Method = "plain"

    @property
    def least_count(self) -> int:
        """The fewest scenarios that give a standard error."""
        return 4 if self.method == "antithetic" else 2

    @property
    def replicates(self) -> int:
        """0 without Sobol's points."""
        return {"sobol": REPLICATES, "weighted-sobol": _WEIGHTED_REPLICATES}.get(self.method, 0)

    def batches(self, indices: range) -> Indices:
        """The batch of each scenario."""
        numbers = np.arange(indices.start, indices.stop)
        if self.replicates:
            return numbers % self.replicates
        return numbers // (2 if self.method == "antithetic" else 1)

    def batch_count(self, count: int) -> int:
        if self.replicates:
            return min(count, self.replicates)
        return (count + 1) // 2 if self.method == "antithetic" else count

    def independent(self, count: int) -> int:
        """About how many independent scenarios say as much of a spread or a correlation as these do."""
        return count // 2 if self.method == "antithetic" else count

    def can_regress(self, count: int) -> bool:
        """Whether a line fitted to these scenarios leaves an error to measure: one through two points leaves none."""
        return self.independent(count) > 2

    def normals(self, indices: range, years: int, streams: Sequence[int]) -> Array:
        """(stream, year, scenario) standard normals. Streams are independent.

        More years only add pseudo-random draws; they change Sobol's, which are laid along the whole path.
        """
        draws = np.empty((len(streams), years, len(indices)))
        points = self._sobol_points(indices, years) if self.method == "sobol" else np.empty((years, 0))
        for rows, stream in zip(draws, streams, strict=True):
            if stream < points.shape[1]:
                rows[:] = bridge(ndtri(points[:, stream]))
            else:
                self._pseudo_random(rows, indices, stream)
            if self.method == "weighted-sobol":
                spread_evenly(rows, self.seed, stream, indices, self.replicates)
        return draws

    def standard_error(self, values: Array) -> float:
        """The standard error of the mean of one value per scenario."""
        if values.size < self.least_count:
            raise ValueError(f"{self.method} sampling needs at least {self.least_count} scenarios")
        means = Means(self, centre=values[0])
        means.add(range(values.size), values[None])
        return float(means.error[0])

    def lognormal_error(self, spread: Array, count: int) -> Array:
        """That error, for a log-normal variable of mean 1 whose logarithm has this standard deviation.

        Sobol's has no formula, and takes the antithetic one: both remove the part that is linear in the draws.
        With a point or two in each replicate, it is no better than plain sampling.
        """
        is_plain = self.method == "plain" or count <= 2 * self.replicates
        variance = np.expm1(spread**2) if is_plain else 2 * (np.cosh(spread**2) - 1)
        return np.sqrt(variance / count)

    def _pseudo_random(self, rows: Array, indices: range, stream: int) -> None:
        size = _CHUNK * (2 if self.method == "antithetic" else 1)
        for start in range(indices.start // size * size, indices.stop, size):
            first, last = max(start, indices.start), min(start + size, indices.stop)
            key = np.random.SeedSequence(self.seed, spawn_key=(stream, start // size))
            chunk = np.random.Generator(np.random.PCG64(key)).standard_normal((len(rows), _CHUNK))
            if self.method == "antithetic":
                chunk = np.stack([chunk, -chunk], axis=-1).reshape(len(rows), size)
            rows[:, first - indices.start : last - indices.start] = chunk[:, first - start : last - start]

    def _sobol_points(self, indices: range, years: int) -> Array:
        """(rank in the bridge, stream, scenario): the streams take turns, so that each has early dimensions."""
        keys = np.random.SeedSequence(self.seed).generate_state(years * _SOBOL_STREAMS * REPLICATES)
        numbers, replicate = np.divmod(np.arange(indices.start, indices.stop), REPLICATES)
        own_keys = np.ascontiguousarray(keys.reshape(-1, REPLICATES)[:, replicate], dtype=np.uint32)
        return scrambled_points(numbers, own_keys).reshape(years, _SOBOL_STREAMS, -1)


class Means:
    """Many means and their standard errors, from blocks in order that split no pair or round of replicates."""

    def __init__(self, sampling: Sampling, centre: float = 0.0) -> None:
        """`centre` is near the means, so that their errors lose no digit."""
        self.sampling, self.count = sampling, 0
        self._centre = centre
        self._closed: Array = np.zeros((4, 1))  # over earlier batches, of size n and sum s: s, s², s·n, n²
        self._open: Array = np.zeros((2, 0))  # (statistic, then the size; batch)

    def add(self, indices: range, values: Array) -> None:
        """`values` is (statistic, scenario)."""
        batch = self.sampling.batches(indices)
        batch, rows = batch - batch.min(), np.vstack([values - self._centre, np.ones(len(indices))])
        if not self.sampling.replicates or not self.count:
            self._closed, self._open = self._moments(), np.zeros((len(rows), batch.max() + 1))
        for sums, row in zip(self._open, rows, strict=True):
            sums += np.bincount(batch, row, sums.size)
        self.count += len(indices)

    @property
    def mean(self) -> Array:
        mean: Array = self._centre + self._moments()[0] / self.count
        return mean

    @property
    def error(self) -> Array:
        (sums, squares, weighted, sizes), batches = self._moments(), self.sampling.batch_count(self.count)
        deviations = np.maximum(squares - 2 * sums / self.count * weighted + (sums / self.count) ** 2 * sizes, 0)
        error: Array = np.sqrt(deviations * batches / (batches - 1)) / self.count
        return error

    def _moments(self) -> Array:
        sums, sizes = self._open[:-1], self._open[-1]
        moments: Array = self._closed + np.sum(np.broadcast_arrays(sums, sums**2, sums * sizes, sizes**2), axis=2)
        return moments


def mean(values: Array) -> float:
    """The mean of one value per scenario; exact when they are all the same."""
    return float(values[0] + (values - values[0]).mean())
