"""Structural lapses (rachats structurels) and dynamic lapses (rachats conjoncturels)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from esg.arrays import Array, Indices, Mask

DynamicLapse = Callable[[Array], Array]
"""From last credited rate − expected rate to the extra total lapse rate, element by element."""


@dataclass(frozen=True, eq=False)
class StructuralLapses:
    """Yearly rates at age 0, 1, … and seniority 0, 1, …; the last of each holds for later years."""

    total: Array  # (age, seniority), with a single row if age does not matter; NaN before the table starts
    partial: Array
    penalty: Array | None = None  # likewise: the share of its value that a lapse leaves to the insurer

    def __post_init__(self) -> None:
        for name in ("total", "partial", *["penalty"] * (self.penalty is not None)):
            object.__setattr__(self, name, np.atleast_2d(getattr(self, name)))

    @property
    def goes_by_age(self) -> bool:
        return len(self.total) > 1

    def covers(self, seniority: Indices | int, age: Indices | int) -> Mask:
        """A policy that is covered today is covered in every later year."""
        return np.asarray(~np.isnan(np.add(*self.from_seniority(seniority, 1, age))[..., 0]))

    def from_seniority(self, seniority: Indices | int, years: int, age: Indices | int = 0) -> tuple[Array, Array]:
        """The total and partial rates (…, year). The first year is read at this seniority and this age."""
        at = self._at(seniority, years, age)
        return self.total[at], self.partial[at]

    def penalties(self, seniority: Indices | int, years: int, age: Indices | int = 0) -> Array:
        """Likewise."""
        return (np.zeros(self.total.shape) if self.penalty is None else self.penalty)[self._at(seniority, years, age)]

    def _at(self, seniority: Indices | int, years: int, age: Indices | int) -> tuple[Indices, ...]:
        starts = zip((age, seniority), self.total.shape, strict=True)
        return tuple(np.minimum(np.add.outer(start, np.arange(years)), size - 1) for start, size in starts)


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

    @property
    def acts(self) -> bool:
        return bool(self.rc_min or self.rc_max)

    def __call__(self, gap: Array) -> Array:
        disappointed = np.clip((gap - self.beta) / (self.alpha - self.beta), 0, 1)
        pleased = np.clip((gap - self.gamma) / (self.delta - self.gamma), 0, 1)
        return self.rc_max * disappointed + self.rc_min * pleased


NO_CORRIDOR = Corridor(-1, 0, 0, 1, 0, 0)

# ACPR, Orientations nationales complémentaires (2013), section 2.4; the middle law is the mean of the others.
NAMED_LAWS: dict[str, DynamicLapse] = {
    "none": np.zeros_like,
    "acpr-min": Corridor(-0.06, -0.02, 0.01, 0.02, -0.06, 0.20),
    "acpr-mid": Corridor(-0.05, -0.01, 0.01, 0.03, -0.05, 0.30),
    "acpr-max": Corridor(-0.04, 0.00, 0.01, 0.04, -0.04, 0.40),
}
