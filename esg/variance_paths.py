"""The LMM's variance, dV = κ·(1 − V)·dt + ε·√V·dW from V = 1, by Andersen's quadratic-exponential scheme.

Numba's cache does not see a change in another file: whatever this function calls stays here.
"""

import math

import numpy as np

from esg.arrays import Array
from esg.compiled import njit

_QUADRATIC = 1.5  # the largest variance / mean² for which a step is a squared normal


@njit(nogil=True, cache=True, error_model="numpy")
def integrated_variances(kappa: float, epsilon: float, lengths: Array, draws: Array) -> Array:
    """∫V over each period (period, scenario), by trapezoids, from draws (step, period, scenario)."""
    steps, periods, count = draws.shape
    integrals, variances = np.zeros((periods, count)), np.ones(count)
    for period in range(periods):
        length = lengths[period] / steps
        pull = -math.expm1(-kappa * length)
        noise = epsilon**2 * (pull / kappa if pull else length)
        for step in range(steps):
            for scenario in range(count):
                before, z = variances[scenario], draws[step, period, scenario]
                mean = before + pull * (1 - before)
                spread = noise * (before * (1 - pull) + pull / 2) / mean**2
                if spread <= _QUADRATIC:
                    centre = math.sqrt(1 - spread / 2)
                    after = mean * (math.sqrt(centre) + math.sqrt(spread / 2 / (1 + centre)) * z) ** 2
                else:
                    tail = math.erfc(z / math.sqrt(2)) * (spread + 1) / 4  # over the chance of ending above 0
                    after = -mean * (spread + 1) / 2 * math.log(tail) if tail < 1 else 0.0
                integrals[period, scenario] += (before + after) * length / 2
                variances[scenario] = after
    return integrals
