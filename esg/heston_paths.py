"""Andersen's quadratic-exponential scheme for Heston's model, with his martingale correction.

The next variance v′ has the exact mean m and variance s²: it is a·(b + Z)² where s² ≤ 1.5·m², and otherwise 0 with
the chance p, else exponential. Given the variances, with I = Δ·(v + v′)/2 for a step of length Δ,

    ln H′ − ln H = A·v′ − ln E[exp(A·v′)] + √((1 − ρ²)·I)·Z′ − (1 − ρ²)·I/2      A = ρ/ξ·(1 + κΔ/2) − ρ²Δ/4

So H is an exact martingale, and the Z′ of a period's steps add up to a single normal draw.

Numba's cache does not see a change in another file: whatever these functions call stays here.
"""

import math

import numpy as np

from esg.arrays import Array
from esg.compiled import njit


@njit(nogil=True, cache=True, error_model="numpy")
def log_returns(
    v0: float, kappa: float, theta: float, xi: float, rho: float, lengths: Array, shocks: Array, others: Array
) -> Array:
    """(year, scenario), from the draws that `Heston.log_returns` describes."""
    years, count = shocks.shape
    steps, returns = others.shape[1] - 1, np.empty((years, count))
    of_step, of_rest, missing = rho / math.sqrt(steps), math.sqrt(1 - rho * rho), np.empty(count)
    variance, summed, mean_growth = np.full(count, v0), np.empty(count), np.empty(count)
    for year in range(years):
        step = lengths[year] / steps
        lost = -math.expm1(-kappa * step)
        slope, floor = xi * xi * (1 - lost) * lost / kappa, theta * xi * xi * lost * lost / (2 * kappa)
        loading, logs = rho / xi * (1 + kappa * step / 2) - rho * rho * step / 4, returns[year]
        for scenario in range(count):  # the draws are moved to add up to the shock, and stay independent
            logs[scenario], summed[scenario], mean_growth[scenario] = 0.0, 0.0, 1.0
            missing[scenario] = shocks[year, scenario] - of_rest * others[year, steps, scenario]
            for row in range(steps):
                missing[scenario] -= of_step * others[year, row, scenario]
        for row in range(steps):
            for scenario in range(count):
                now, draw = variance[scenario], others[year, row, scenario] + of_step * missing[scenario]
                mean = now + (theta - now) * lost
                inverse = 2 * mean * mean / (slope * now + floor)  # 2·m²/s²
                if inverse >= 4 / 3:
                    b2 = inverse - 1 + math.sqrt(inverse * (inverse - 1))
                    a = mean / (1 + b2)
                    after, room = a * (math.sqrt(b2) + draw) ** 2, 1 - 2 * loading * a
                    logs[scenario] += loading * (after - b2 * a / room)
                    mean_growth[scenario] /= math.sqrt(room)
                else:
                    positive, tail = 2 * inverse / (2 + inverse), 0.5 * math.erfc(draw * math.sqrt(0.5))
                    size = mean / positive
                    after = size * math.log(positive / tail) if tail < positive else 0.0
                    logs[scenario] += loading * after
                    mean_growth[scenario] *= 1 - positive + positive / (1 - loading * size)
                summed[scenario] += now + after
                variance[scenario] = after
        for scenario in range(count):
            own = (1 - rho * rho) * summed[scenario] * step / 2
            draw = others[year, steps, scenario] + of_rest * missing[scenario]
            logs[scenario] += math.sqrt(own) * draw - own / 2 - math.log(mean_growth[scenario])
    return returns
