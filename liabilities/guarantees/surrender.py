"""When holders surrender a guaranteed contract, under the real-world measure (Bossy, Pistre and Talay).

A premium of 1 buys A = α·S + (1 − α)·Z: a share, and zero-coupons due at the term. The surrender value is
D = p·max(A, exp ρt), with p = 1 at the term. A holder leaves once D / P(t, T) exceeds λ times their forecast.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Array
from liabilities.guarantees.terms import (
    CORRELATION,
    DRIFT,
    RATE,
    SHARE,
    VOLATILITY,
    TermError,
    check,
    check_choice,
    check_draws,
    check_positive,
    check_whole,
)

Rule = Literal["historical", "forward"]

BLOCK = 250  # paths that share a stream of draws
_HIGHEST_LOG_PRICE = 20
_BLOCKS_AHEAD = 16  # for each thread


@dataclass(frozen=True)
class Holder:
    """The forecast of the value at term is `historical`, the value compounded at its own past return, or `forward`,
    its true expectation. `latency` is λ."""

    rule: Rule
    latency: float = 1.0

    def __post_init__(self) -> None:
        check_choice(get_args(Rule), rule=self.rule)
        check((0.5, 10), latency=self.latency)


Population = Holder | Mapping[Holder, float]
"""One kind of holder, or several with their shares."""


class Surrenders(NamedTuple):
    """Means over paths and holders, for a premium of 1; then the standard error of each."""

    payout: float  # D at exit, not discounted
    exit_time: float  # the term, for those who stay
    exit_probability: float
    gap: float  # D − A at exit, discounted on the opening curve
    payout_error: float
    exit_time_error: float
    exit_probability_error: float
    gap_error: float


@dataclass(frozen=True, kw_only=True)
class SurrenderModel:
    """The short rate is Vasicek's: dr = `reversion`·(`mean_rate` − r)·dt + `rate_volatility`·dW. Rates are continuous.

    A path depends on the seed and its number alone, never on the threads or on the other cases of a grid.
    """

    drift: float = 0.1
    volatility: float = 0.15
    years: int = 8
    guaranteed_rate: float = 0.04
    surrender_share: float = 0.95
    equity_share: float = 0.5
    short_rate: float = 0.075
    mean_rate: float = 0.075
    reversion: float = 0.7
    rate_volatility: float = 0.03
    correlation: float = 0.0
    steps_per_year: int = 365
    paths: int = 8000
    seed: int = 1
    threads: int | None = None  # by default, one for each processor

    def __post_init__(self) -> None:
        check(DRIFT, drift=self.drift)
        check(VOLATILITY, volatility=self.volatility)
        check_whole((1, 100), years=self.years)
        check(RATE, guaranteed_rate=self.guaranteed_rate, short_rate=self.short_rate, mean_rate=self.mean_rate)
        check(SHARE, surrender_share=self.surrender_share, equity_share=self.equity_share)
        check_positive(surrender_share=self.surrender_share)
        check((0.001, 10), reversion=self.reversion)
        check((0, 0.1), rate_volatility=self.rate_volatility)
        check(CORRELATION, correlation=self.correlation)
        check_whole((1, 1000), steps_per_year=self.steps_per_year)
        check_whole((1, 1024), threads=1 if self.threads is None else self.threads)
        check_draws(self.paths, self.seed, most=100_000_000)
        if self._bond_terms(np.array(self.years, dtype=float))[0] > _HIGHEST_LOG_PRICE:
            message = f"with so little reversion, bond prices explode over {self.years} years"
            raise TermError("rate_volatility", message, "Lower it, or raise the reversion")

    @property
    def bond_growth(self) -> float:
        """Z(T), which is known at issue."""
        return float(1 / self.bond_price(self.years, self.short_rate))

    @property
    def bond_threshold(self) -> float:
        """exp(ρT) / (1 − α): with a Z(T) above it, the bonds alone cover the guarantee."""
        bonds = 1 - self.equity_share
        return float(np.exp(self.guaranteed_rate * self.years) / bonds) if bonds else np.inf

    def bond_price(self, maturity: ArrayLike, short_rate: ArrayLike) -> Array:
        level, slope = self._bond_terms(np.asarray(maturity, dtype=float))
        price: Array = np.exp(level - slope * np.asarray(short_rate))
        return price

    def simulate(self, population: Population) -> Surrenders:
        return self.grid([population])[0][0][0]

    def grid(
        self,
        populations: Sequence[Population],
        drifts: Sequence[float] | None = None,
        volatilities: Sequence[float] | None = None,
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> list[list[list[Surrenders]]]:
        """By population, drift and volatility, all on the same draws. `progress` is told of the paths done."""
        drifts = [self.drift] if drifts is None else drifts
        volatilities = [self.volatility] if volatilities is None else volatilities
        markets = [replace(self, drift=drift, volatility=sigma) for drift, sigma in product(drifts, volatilities)]
        holders, shares = _shares(populations)
        cases = [(one.rule == "forward", one.latency, at.drift, at.volatility) for one, at in product(holders, markets)]
        (sums, squares), done = np.zeros((2, len(populations), 4 * len(markets))), 0
        for outcomes in self._outcomes(np.array(cases, dtype=float).reshape(-1, 4)):
            mixed = np.einsum("ph,hon->pon", shares, outcomes.reshape(len(holders), -1, outcomes.shape[2]))
            sums, squares, done = sums + mixed.sum(axis=2), squares + (mixed**2).sum(axis=2), done + mixed.shape[2]
            if progress:
                progress(done, self.paths)
        errors = np.sqrt(np.maximum(squares / done - (sums / done) ** 2, 0) / (done - 1))
        shape = (len(populations), len(drifts), len(volatilities), 4)
        figures = np.concatenate([sums.reshape(shape) / done, errors.reshape(shape)], axis=3)
        return [[[Surrenders(*cell) for cell in row] for row in table] for table in figures.tolist()]

    def _bond_terms(self, maturity: Array) -> tuple[Array, Array]:
        """ln P = level − slope × r. The long rate is θ − σ²/(2·C²)."""
        speed, variance = self.reversion, self.rate_volatility**2
        slope, long_rate = -np.expm1(-speed * maturity) / speed, self.mean_rate - variance / (2 * speed**2)
        return long_rate * (slope - maturity) - variance * slope**2 / (4 * speed), slope

    def _outcomes(self, cases: Array) -> Iterator[Array]:
        """Block after block, in order."""
        from liabilities.guarantees.surrender_kernel import Terms, follow  # Numba is slow to import

        times = np.arange(self.years * self.steps_per_year + 1) / self.steps_per_year
        persistence = np.exp(-self.reversion * times[1])
        deviation = self.rate_volatility * np.sqrt((1 - persistence**2) / (2 * self.reversion))
        rates = (self.short_rate, self.mean_rate, persistence, deviation, self.correlation)
        numbers = map(float, (*rates, self.guaranteed_rate, self.surrender_share, self.equity_share))
        terms = Terms(times, *self._bond_terms(self.years - times), self.bond_price(times, self.short_rate), *numbers)

        def block(start: int) -> Array:
            outcomes = np.empty((len(cases), 4, min(BLOCK, self.paths - start)))
            follow(stream(self.seed, start // BLOCK), terms, cases, outcomes)
            return outcomes

        threads, starts = self.threads or os.cpu_count() or 1, range(0, self.paths, BLOCK)
        with ThreadPoolExecutor(threads) as pool:
            for first in range(0, len(starts), _BLOCKS_AHEAD * threads):
                yield from pool.map(block, starts[first : first + _BLOCKS_AHEAD * threads])


def stream(seed: int, block: int) -> np.random.Generator:
    """A block's draws: path after path and day after day, the rate's and then the share's."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(block,))))


def _shares(populations: Sequence[Population]) -> tuple[list[Holder], Array]:
    """The distinct holders, and their shares (population, holder)."""
    mixes = [{population: 1.0} if isinstance(population, Holder) else population for population in populations]
    for mix in mixes or [{}]:
        check(SHARE, mix=list(mix.values()))
        if abs(sum(mix.values()) - 1) > 1e-9:
            raise TermError("mix", f"its shares add up to {sum(mix.values()):.10g}", "Make them add up to 1")
    holders = list(dict.fromkeys(holder for mix in mixes for holder in mix))
    return holders, np.array([[mix.get(holder, 0.0) for holder in holders] for mix in mixes])
