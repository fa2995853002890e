"""Structural lapses (rachats structurels) and dynamic lapses (rachats conjoncturels)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from esg.arrays import Array

DynamicLapse = Callable[[Array], Array]
"""From last credited rate − expected rate to the extra total lapse rate, element by element."""


@dataclass(frozen=True, eq=False)
class StructuralLapses:
    """Yearly rates at seniority 0, 1, …; the last holds for later years."""

    total: Array
    partial: Array

    def from_seniority(self, seniority: int, years: int) -> tuple[Array, Array]:
        """The total and partial rates of each year. The first is read at this seniority."""
        rows = np.minimum(seniority + np.arange(years), self.total.size - 1)
        return self.total[rows], self.partial[rows]


NO_STRUCTURAL_LAPSES = StructuralLapses(np.zeros(1), np.zeros(1))


@dataclass(frozen=True)
class Corridor:
    """The ACPR's law: `rc_max` below `alpha`, nil from `beta` to `gamma`, `rc_min` above `delta`."""

    alpha: float
    beta: float
    gamma: float
    delta: float
    rc_min: float  # at most 0
    rc_max: float

    def __post_init__(self) -> None:
        if not self.alpha < self.beta <= self.gamma < self.delta:
            raise ValueError("the thresholds must be in the order alpha < beta <= gamma < delta")

    def __call__(self, gap: Array) -> Array:
        disappointed = np.clip((gap - self.beta) / (self.alpha - self.beta), 0, 1)
        pleased = np.clip((gap - self.gamma) / (self.delta - self.gamma), 0, 1)
        return self.rc_max * disappointed + self.rc_min * pleased


# ACPR, Orientations nationales complémentaires (2013), section 2.4; the middle law is the mean of the others.
NAMED_LAWS: dict[str, DynamicLapse] = {
    "none": np.zeros_like,
    "acpr-min": Corridor(-0.06, -0.02, 0.01, 0.02, -0.06, 0.20),
    "acpr-mid": Corridor(-0.05, -0.01, 0.01, 0.03, -0.05, 0.30),
    "acpr-max": Corridor(-0.04, 0.00, 0.01, 0.04, -0.04, 0.40),
}
