"""Prints the tables of docs/guarantees.md: the surrender simulation and the loan provision. About two minutes."""

import sys
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from measures import best_times

from alm import load_mortality
from liabilities.guarantees import Holder, LoanBasis, Loans, SurrenderModel

sys.path.append(str(Path(__file__).parents[1]))
from tests.liabilities.guarantees.twin import numpy_twin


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
