"""The correlations that the indices' shocks need for their returns to have the stated ones.

A stated correlation ρ asks that two log returns have the covariance ρ·σ·σ′, where σ is an index's total volatility.
A Heston index owes part of its return to the level of its variance, which its shock of the year does not set. So that
shock must be more correlated than ρ. How much more is measured on a pilot sample that is the same for every study.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from esg.arrays import Array
from esg.correlations import ROUNDING, Correlations, lowest_eigenvalue
from esg.indices import IndexDraws, IndexModel
from esg.sampling import Sampling
from esg.scenarios import grid_dates

_PILOT, _SCENARIOS, _YEARS = Sampling(0), range(2048), 20
_ROOM = 0.97  # of the highest possible correlations: those that are suggested, which rounding must not take beyond


class OutOfReachError(ValueError):
    """`possible` holds, by pair of indices, lower correlations that the models can have together."""

    def __init__(self, possible: dict[tuple[str, str], float]) -> None:
        super().__init__("the correlations are higher than a Heston index can have")
        self.possible = possible


class _Index(NamedTuple):
    model: IndexModel
    with_rates: float


def shock_correlations(stated: Correlations, models: Mapping[str, IndexModel]) -> Correlations:
    """Only those between a Heston index and another index differ from the stated ones."""
    names, matrix = stated.names, stated.matrix
    indices = {n: _Index(models[name], float(matrix[0, n])) for n, name in enumerate(names) if n}
    pairs = {
        (i, j): (first, second) if first.model.heston else (second, first)
        for (i, first), (j, second) in combinations(indices.items(), 2)
        if (first.model.heston or second.model.heston)
        and first.model.moves
        and second.model.moves
        and _room(first, second)
        and abs(matrix[i, j] - _through_rates(first, second)) > ROUNDING
    }
    partial = {(i, j): _partial_correlation(*pair, float(matrix[i, j])) for (i, j), pair in pairs.items()}

    def shocks(factor: float) -> Array:
        changed = matrix.copy()
        for (i, j), pair in pairs.items():
            changed[i, j] = changed[j, i] = _through_rates(*pair) + factor * partial[i, j] * _room(*pair)
        return changed

    if lowest_eigenvalue(shocks(1.0)) >= -ROUNDING:
        return Correlations.of(names, shocks(1.0)) if pairs else stated
    factor = _ROOM * max(each for each in np.arange(100) / 100 if lowest_eigenvalue(shocks(each)) >= -ROUNDING)
    reached = {(i, j): _realised(*pair)(factor * partial[i, j]) for (i, j), pair in pairs.items()}
    raise OutOfReachError({(names[i], names[j]): math.trunc(100 * each) / 100 for (i, j), each in reached.items()})


def _through_rates(first: _Index, second: _Index) -> float:
    return first.with_rates * second.with_rates


def _room(first: _Index, second: _Index) -> float:
    return math.sqrt((1 - first.with_rates**2) * (1 - second.with_rates**2))


@lru_cache(maxsize=256)
def _partial_correlation(first: _Index, second: _Index, wanted: float) -> float:
    """Of the two shocks, given the rate's. Beyond ±1, it tells by how much the models fall short."""
    from scipy.optimize import brentq

    realised, base = cache(_realised(first, second)), _through_rates(first, second)
    limit = math.copysign(1.0, wanted - base)
    if (needed := (wanted - base) / (realised(limit) - base)) >= 1:
        return limit * needed
    if second.model.heston is None:  # its return is then linear in its shock
        return limit * needed
    return float(brentq(lambda each: realised(each) - wanted, -1.0, 1.0, xtol=2e-3))


def _realised(first: _Index, second: _Index) -> Callable[[float], float]:
    """The correlation of their returns, as a function of that partial correlation."""
    rate, shared, apart = _PILOT.normals(_SCENARIOS, _YEARS, range(3))
    volatilities = [each.model.total_volatilities(grid_dates(_YEARS)) for each in (first, second)]

    def returns(name: str, index: _Index, own: Array) -> Array:
        shock = index.with_rates * rate + math.sqrt(1 - index.with_rates**2) * own
        draws = IndexDraws(name, shock, rate, index.with_rates, _PILOT, _SCENARIOS)
        logs = np.diff(np.log(index.model.martingale(draws, 1.0)))
        centred: Array = logs - logs.mean(axis=0)
        return centred

    known = returns("first", first, shared)

    def realised(partial: float) -> float:
        other = returns("second", second, partial * shared + math.sqrt(1 - partial**2) * apart)
        return float((known * other).mean() / np.mean(volatilities[0] * volatilities[1]))

    return realised
