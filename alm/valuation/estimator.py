"""From one value per scenario to a mean and its error, plain or corrected by controls."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from esg.arrays import Array, Indices
from esg.sampling import Sampling, mean
from esg.weights import Controls, corrections

_FIRST_ROW = 32  # scenarios in the first row of the convergence table
_GROUPS = 255  # at most: a closing is worked out again once for each, to find the error of its ratio


@dataclass(frozen=True, eq=False)
class Estimator:
    """The control is each scenario's deflated trading gains, whose true mean is zero.

    Taking out of a figure its regression on them is the same as weighting the scenarios, by weights that serve
    every figure. So controlled figures add up as the plain ones do. With too few scenarios for a regression,
    the slope is zero and the figures are the plain ones.
    """

    sampling: Sampling
    control: Array | None = None

    def of_first(self, count: int) -> "Estimator":
        """That of a run with fewer scenarios."""
        return self if self.control is None else replace(self, control=self.control[:count])

    def controlled(self, gains: Array) -> "Estimator":
        """That of the figures named `controlled`, which every run reports beside the plain ones."""
        return Estimator(self.sampling, gains)

    def adjusted(self, values: Array) -> Array:
        """Values whose plain mean and error are the estimate's, so that a difference of two has its error too."""
        if self.control is None or not self._slopes.any():
            return values
        corrected = self._corrected(values)
        return corrected + (self._widening - 1) * (corrected - mean(corrected))

    def mean(self, values: Array) -> float:
        return mean(self._corrected(values))

    def error(self, values: Array) -> float:
        return self.sampling.standard_error(self.adjusted(values))

    def deviations(self, values: Array) -> Array:
        """What each group of independent scenarios adds to the mean's error: their squares add up to its square."""
        adjusted = self.adjusted(values)
        groups = self.sampling.batches(range(values.size)) % _GROUPS
        sums = np.bincount(groups, adjusted - mean(adjusted)) / values.size
        return np.asarray(sums * np.sqrt(sums.size / max(sums.size - 1, 1)))

    @property
    def weights(self) -> Array | None:
        """By scenario, with a mean of 1."""
        return None if self.control is None else 1 - self.control.sum() * self._slopes

    def _corrected(self, values: Array) -> Array:
        if self.control is None:
            return values
        return values - float((self._slopes * (values - values[0])).sum()) * self.control

    @property
    def _widening(self) -> float:
        """The error of an intercept over the plain error of the residuals.

        The slope takes one degree of freedom, and its own error adds the mean square of the weights.
        """
        weights = self.weights
        assert weights is not None
        points = self.sampling.independent(weights.size)
        return float(np.sqrt((points - 1) / (points - 2) * (weights**2).mean()))

    @cached_property
    def _slopes(self) -> Array:
        """What each scenario adds to a regression's slope. An antithetic pair counts as one; Sobol's points do not."""
        assert self.control is not None
        if not self.sampling.can_regress(self.control.size):
            return np.zeros(self.control.size)
        centred = self.control - mean(self.control)
        if self.sampling.method == "antithetic":
            pair = self.sampling.batches(range(centred.size))
            centred = (np.bincount(pair, centred) / np.bincount(pair))[pair]
        squares = (centred**2).sum()
        return centred / squares if squares > 0 else centred


@dataclass(frozen=True, eq=False, kw_only=True)
class WeightedEstimator(Estimator):
    """Its controls come from the draws alone: see `esg.weights`. With too few scenarios, the weights are equal."""

    controls: Controls
    count: int

    def of_first(self, count: int) -> Estimator:
        return replace(self, count=count)

    def controlled(self, gains: Array) -> Estimator:
        return self

    def adjusted(self, values: Array) -> Array:
        return self._corrected(values)

    @cached_property
    def weights(self) -> Array:
        weights, shares = np.ones(self.count), self._corrections
        weights[: shares.shape[1]] -= (np.bincount(self._replicate, minlength=len(shares))[:, None] * shares).sum(
            axis=0
        )
        return weights

    def _corrected(self, values: Array) -> Array:
        shares = self._corrections
        noise: Array = (shares * (values[: shares.shape[1]] - values[0])).sum(axis=1)
        return values - noise[self._replicate]

    @cached_property
    def _corrections(self) -> Array:
        return corrections(self.controls, self.count)

    @cached_property
    def _replicate(self) -> Indices:
        return self.sampling.batches(range(self.count))


def difference_error(first: Array, its_sampling: Sampling, second: Array, sampling: Sampling) -> float:
    """Of the gap between two means: scenario by scenario if they have the same numbering, else as if independent."""
    if (first.size, its_sampling.method) == (second.size, sampling.method):
        return sampling.standard_error(second - first)
    return float(np.hypot(its_sampling.standard_error(first), sampling.standard_error(second)))


def both_estimates(controlled: Estimator, values: Array) -> dict[str, float]:
    estimators = {"plain": Estimator(controlled.sampling), "controlled": controlled}
    return {
        f"{name}_{figure}": measure(values)
        for name, estimator in estimators.items()
        for figure, measure in (("best_estimate", estimator.mean), ("standard_error", estimator.error))
    }


def convergence(controlled: Estimator, values: Array) -> pd.DataFrame:
    """The estimates from the first 32 scenarios, the first 64, and so on to all of them."""
    counts = [*(count for power in range(20) if (count := _FIRST_ROW << power) < values.size), values.size]
    return pd.DataFrame([{"scenarios": n, **both_estimates(controlled.of_first(n), values[:n])} for n in counts])
