"""The compiled pass over paths and days, which finds when each kind of holder surrenders.

Both rules are first tried on bounds that need no exponential, since ln(α·S + β·Z) ≥ α·ln S + β·ln Z. Few days
pass them, so nearly all the time goes to the draws, which every case shares.
"""

import math
from typing import NamedTuple

import numpy as np

from esg.arrays import Array
from esg.compiled import njit


class Terms(NamedTuple):
    """What no case changes. Arrays are by date, from issue to the term."""

    times: Array
    level: Array  # ln P(t, T) = level − slope × r(t)
    slope: Array
    opening_discount: Array
    short_rate: float
    mean_rate: float
    persistence: float  # of the rate's distance from its mean, over a step
    rate_deviation: float  # over a step
    correlation: float
    guaranteed_rate: float
    surrender_share: float
    equity_share: float


@njit(nogil=True, cache=True)
def follow(random: np.random.Generator, terms: Terms, cases: Array, outcomes: Array) -> None:
    """Fill `outcomes` (case, 4, path): the payout, the exit time, 1 for a surrender, and the discounted gap.

    `cases` is (case, 4): 1 for the forward rule, the latency, and the share's drift and volatility.
    """
    times, last = terms.times, terms.times.size - 1
    noise, log_bond = np.zeros(last + 1), np.empty(last + 1)  # the share's Brownian motion; ln P(t, T)
    log_bond[0] = terms.level[0] - terms.slope[0] * terms.short_rate
    shared, own = math.sqrt(times[1]) * terms.correlation, math.sqrt(times[1] * (1 - terms.correlation**2))
    for path in range(outcomes.shape[2]):
        distance, brownian = terms.short_rate - terms.mean_rate, 0.0
        for day in range(1, last + 1):
            draw = random.standard_normal()
            distance = terms.persistence * distance + terms.rate_deviation * draw
            brownian += shared * draw + own * random.standard_normal()
            noise[day], log_bond[day] = brownian, terms.level[day] - terms.slope[day] * (terms.mean_rate + distance)
        for case in range(cases.shape[0]):
            hurdle = math.log(terms.surrender_share / cases[case, 1])
            drift, volatility = cases[case, 2], cases[case, 3]
            if cases[case, 0]:
                day = _forward_exit(terms, noise, log_bond, hurdle, drift, volatility)
            else:
                day = _historical_exit(terms, noise, log_bond, hurdle, drift, volatility)
            log_share = (drift - volatility**2 / 2) * times[day] + volatility * noise[day]
            assets = _assets(terms.equity_share, log_share, log_bond[day] - log_bond[0])
            payout = max(assets, math.exp(terms.guaranteed_rate * times[day]))
            payout *= terms.surrender_share if day < last else 1.0
            outcomes[case, 0, path], outcomes[case, 1, path], outcomes[case, 2, path] = payout, times[day], day < last
            outcomes[case, 3, path] = (payout - assets) * terms.opening_discount[day]


@njit(nogil=True, cache=True)
def _historical_exit(terms: Terms, noise: Array, log_bond: Array, hurdle: float, drift: float, sigma: float) -> int:
    """The first day on which p·V / P > λ·V^(T/t), for V = max(A, exp ρt). `hurdle` is ln(p / λ)."""
    times, alpha, growth = terms.times, terms.equity_share, drift - sigma**2 / 2
    last = times.size - 1
    for day in range(1, last):
        time, left = times[day], times[last] - times[day]
        limit = (hurdle - log_bond[day]) * time  # on ln V × the time left
        log_share, log_bonds = growth * time + sigma * noise[day], log_bond[day] - log_bond[0]
        least = max(terms.guaranteed_rate * time, alpha * log_share + (1 - alpha) * log_bonds)
        if least * left < limit and math.log(_assets(alpha, log_share, log_bonds)) * left < limit:
            return day
    return int(last)


@njit(nogil=True, cache=True)
def _forward_exit(terms: Terms, noise: Array, log_bond: Array, hurdle: float, drift: float, sigma: float) -> int:
    """The first day on which p·V / P > λ·E[max(A(T), exp ρT)]."""
    times, alpha, rho, growth = terms.times, terms.equity_share, terms.guaranteed_rate, drift - sigma**2 / 2
    last = times.size - 1
    promised, bonds = math.exp(rho * times[last]), (1 - alpha) * math.exp(-log_bond[0])
    for day in range(1, last):
        time, left = times[day], times[last] - times[day]
        carry, log_share = hurdle - log_bond[day], growth * time + sigma * noise[day]
        least = max(rho * times[last], alpha * (log_share + drift * left) - (1 - alpha) * log_bond[0])
        if hurdle <= 0 and carry <= drift * left and carry + rho * time <= least:
            continue  # neither the assets nor the guarantee, reinvested, can reach the forecast
        value = max(_assets(alpha, log_share, log_bond[day] - log_bond[0]), math.exp(rho * time))
        reinvested, shares = value * math.exp(carry), alpha * math.exp(log_share + drift * left)
        if reinvested <= max(promised, bonds + shares):
            continue
        if reinvested > promised + _call(shares, promised - bonds, sigma * math.sqrt(left)):
            return day
    return int(last)


@njit(inline="always")
def _assets(alpha: float, log_share: float, log_bonds: float) -> float:
    return alpha * math.exp(log_share) + (1 - alpha) * math.exp(log_bonds)


@njit(inline="always")
def _call(forward: float, strike: float, deviation: float) -> float:
    """`esg.formulas.black`, which a kernel cannot call."""
    if strike <= 0 or forward <= 0 or deviation <= 0:
        return max(forward - strike, 0.0)
    high = math.log(forward / strike) / deviation + deviation / 2
    return (forward * math.erfc(-high / math.sqrt(2)) - strike * math.erfc((deviation - high) / math.sqrt(2))) / 2
