"""How far sound scenarios may stray by chance, and how far they spread."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from esg.arrays import Array, Indices
from esg.sampling import Sampling

FALSE_ALARMS = 0.01  # at most this share of seeds should fail by chance, over all the tests together
MARKET_ALARMS = 0.001  # for a check of a volatility whose true error is at its limit; far less if it has none
_PERCENTILES = (0.5, 5, 25, 50, 75, 95, 99.5)
_FEW = 80  # scenarios
_RUN = 32  # consecutive points of a replicate, which are evenly spread among themselves


@dataclass(frozen=True)
class _Runs(Sampling):
    """Each replicate is cut into batches. They offset one another, so their spread overstates the error a little."""

    turns: int = 1  # the replicates, which take turns

    def batches(self, indices: range) -> Indices:
        numbers = np.arange(indices.start, indices.stop)
        return numbers // (self.turns * _RUN) * self.turns + numbers % self.turns

    def batch_count(self, count: int) -> int:
        rounds, rest = divmod(count, self.turns * _RUN)
        return rounds * self.turns + min(rest, self.turns)

    @property
    def replicates(self) -> int:
        return 0


def as_tested(sampling: Sampling, count: int) -> Sampling:
    """How the tests group the scenarios. On eight replicates alone, Student's law would give very wide bands."""
    if sampling.method == "weighted-sobol" and count > sampling.replicates * _RUN:
        return _Runs(sampling.seed, sampling.method, sampling.replicates)
    return sampling


def caution(count: int) -> float:
    """The factor that widens the limits for few scenarios, whose means are too skewed to follow Student's law."""
    return float(max(_FEW / count, 1) ** 0.5)


def standard_errors(sampling: Sampling, count: int, chance: float) -> float:
    """The number of them by which a mean misses its true value with this chance, on either side."""
    return -float(stdtrit(sampling.batch_count(count) - 1, chance / 2)) * caution(count)


def percentiles(sample: Array) -> dict[str, Array]:
    """Over the last axis, by column name. A value that has overflowed counts as the highest."""
    levels = np.percentile(np.nan_to_num(sample, nan=np.inf, posinf=np.inf), _PERCENTILES, axis=-1, method="nearest")
    return {f"p{level:g}": row.ravel() for level, row in zip(_PERCENTILES, levels, strict=True)}
