"""Prints the tables of docs/guarantees.md: the surrender simulation and the loan provision. About two minutes."""

import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from measures import best_times
from scipy.signal import lfilter

from alm import load_mortality
from esg.arrays import Array
from esg.formulas import black
from liabilities.guarantees import Holder, LoanBasis, Loans, SurrenderModel
from liabilities.guarantees.surrender import BLOCK, stream

_IN_CACHE = 10  # paths at once, at which the twin is fastest


def numpy_twin(model: SurrenderModel, holder: Holder) -> Array:
    """The four means of `model.simulate(holder)`, on the same draws, by the formulas as they are written."""
    times = np.arange(1, model.years * model.steps_per_year + 1) / model.steps_per_year
    step, left, alpha, sigma = times[0], model.years - times, model.equity_share, model.volatility
    keep = np.exp(-model.reversion * step)
    shock = model.rate_volatility * np.sqrt((1 - keep**2) / (2 * model.reversion))
    expected_rate = model.mean_rate + (model.short_rate - model.mean_rate) * np.exp(-model.reversion * times)
    central = model.bond_price(left, expected_rate)
    slope = np.log(central / model.bond_price(left, expected_rate + 1))
    loadings = sigma * np.sqrt(step) * np.array([model.correlation, np.sqrt(1 - model.correlation**2)])
    trend, guaranteed = (model.drift - sigma**2 / 2) * times, np.exp(model.guaranteed_rate * times)
    bonds, opening = (1 - alpha) * model.bond_growth, model.bond_price(times, model.short_rate)
    growth, deviation, sums = np.exp(model.drift * left), sigma * np.sqrt(left), np.zeros(4)
    for start in range(0, model.paths, _IN_CACHE):
        if start % BLOCK == 0:
            random = stream(model.seed, start // BLOCK)
        draws = random.standard_normal((min(_IN_CACHE, model.paths - start), times.size, 2))
        bond = central * np.exp(-slope * lfilter([shock], [1, -keep], draws[:, :, 0]))
        shares = alpha * np.exp(trend + (loadings[0] * draws[:, :, 0] + loadings[1] * draws[:, :, 1]).cumsum(axis=1))
        assets = shares + bonds * bond
        value = np.maximum(assets, guaranteed)
        if holder.rule == "historical":
            with np.errstate(over="ignore"):
                forecast = np.exp(np.log(value) * (model.years / times))
        else:
            forecast = guaranteed[-1] + black(shares * growth, guaranteed[-1] - bonds, deviation, call=True)
        leaves = value > holder.latency / model.surrender_share * forecast * bond
        leaves[:, -1] = True
        path, day = np.arange(len(leaves)), leaves.argmax(axis=1)
        early = day < times.size - 1
        payout = value[path, day] * np.where(early, model.surrender_share, 1)
        sums += np.sum([payout, times[day], early, (payout - assets[path, day]) * opening[day]], axis=1)
    return sums / model.paths


def made_up_loans(count: int) -> Loans:
    """Holders of 20 to 70, covered to 80, with loans of 30% to 110% of their reserves."""
    random = np.random.default_rng(1)
    reserve, units = random.lognormal(11, 1, count), random.uniform(0.1, 0.9, count)
    return Loans(
        age=random.integers(20, 71, count),
        reserve=reserve * (1 - units),
        unit_reserve=reserve * units,
        guaranteed_rate=0.005,
        loan_balance=reserve * random.uniform(0.3, 1.1, count),
        loan_rate=random.uniform(0.015, 0.04, count),
        death_floor=reserve * random.uniform(0.7, 1.1, count),
        floor_age_limit=80,
    )


def megabytes(work: Callable[[], object]) -> float:
    """The peak of what Python, NumPy and Numba allocate."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def surrenders() -> None:
    model = SurrenderModel(threads=1)
    print("| Rule | NumPy twin | Compiled, one thread | Ratio | Two threads, elapsed | Largest difference |")
    print("|---|---|---|---|---|---|")
    for holder in (Holder("historical", 1.5), Holder("historical", 1), Holder("forward", 1)):
        difference = abs(numpy_twin(model, holder) - model.simulate(holder)[:4]).max()
        jobs = (
            partial(job, holder)
            for job in (partial(numpy_twin, model), model.simulate, replace(model, threads=2).simulate)
        )
        (_, twin), (_, own), (both, _) = best_times(*jobs, rounds=3)
        times = f"{twin:.2f} s | {own:.2f} s | {twin / own:.1f} | {both:.2f} s"
        print(f"| {holder.rule}, λ = {holder.latency:g} | {times} | {difference:.0e} |")
    print("\n| Paths | Days | Peak memory |\n|---|---|---|")
    for larger in (model, replace(model, paths=80_000), replace(model, years=32)):
        peak = megabytes(partial(larger.simulate, Holder("forward")))
        print(f"| {larger.paths:,} | {larger.years * larger.steps_per_year:,} | {peak:.2f} MB |")


def loans() -> None:
    basis = LoanBasis(rate=0.025, volatility=0.25, mortality=load_mortality("TH00-02"))
    print("\n| Policies | Time | For each | Peak memory |\n|---|---|---|---|")
    for count in (10_000, 100_000, 1_000_000):
        work = partial(basis.provision, made_up_loans(count))
        taken = best_times(work, rounds=3)[0].cpu
        print(f"| {count:,} | {taken:.2f} s | {1e6 * taken / count:.1f} µs | {megabytes(work):.0f} MB |")


if __name__ == "__main__":
    surrenders()
    loans()
