"""Prints the table of floors and loans in docs/performance.md. About eight minutes, on Linux or macOS.

`python benchmarks/floors.py 50000` takes fewer contracts than the million.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from measures import apart
from release import CHECKOUT, best_costs, command, install_release
from workloads import RESERVES, policies

Portfolio = Callable[[int], pd.DataFrame]
WARM_UP = 2_000  # contracts, enough to compile every kernel


def with_floors(count: int) -> pd.DataFrame:
    """The plain policies, each with its own share of units and of equity, and a death floor of its premiums.

    Its savings have since grown by 2% a year on average, so a floor is anywhere from far below them to above them.
    """
    points, rng = policies(count), np.random.default_rng(count + 1)
    in_units = rng.beta(2, 3, count)
    savings = points["reserve"] * RESERVES / (points["reserve"] * (1 - in_units)).sum()
    growth = rng.normal(0.02 * points["seniority"], 0.15 * in_units * np.sqrt(1 + points["seniority"]))
    return points.assign(
        reserve=savings * (1 - in_units),
        unit_reserve=savings * in_units,
        unit_equity_share=rng.beta(3, 2, count),
        unit_loading=rng.choice([0.006, 0.008, 0.01], count),
        floor_charge=0.001,
        death_floor=savings * np.exp(-growth),
        floor_age_limit=rng.choice([75, 80, 85, np.nan], count),
    )


def with_loans_and_ratchets(count: int) -> pd.DataFrame:
    """Each also has a loan. A third of the floors ratchet, a third roll up, and a fifth hold at a term too."""
    points, rng = with_floors(count), np.random.default_rng(count + 2)
    kind, has_term = rng.choice(["simple", "roll-up", "ratchet"], count), rng.random(count) < 0.2
    return points.assign(
        floor_kind=kind,
        roll_up_rate=np.where(kind == "roll-up", rng.choice([0.01, 0.02], count), np.nan),
        ratchet_years=np.where(kind == "ratchet", rng.choice([1, 3, 5], count), np.nan),
        term=np.where(has_term, rng.integers(1, 21, count), np.nan),
        maturity_floor=points["death_floor"] * has_term,
        loan_balance=(points["reserve"] + points["unit_reserve"]) * rng.uniform(0.1, 0.6, count),
        loan_rate=rng.uniform(0.03, 0.05, count).round(4),
    )


def write_points(folder: Path, portfolio: Portfolio, count: int) -> None:
    portfolio(count).to_parquet(folder / "model_points.parquet")


def main(count: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as name:
        release, folder = install_release(Path(name, "release")), Path(name, "study")
        command(release, "init", folder)
        run: list[object] = ["run", folder / "study.toml", "--out", Path(name, "run"), "--force"]
        print(f"| `alm run` on {count:,} contracts, over the release | Target | Measured | Peak memory |")
        print("|---|---|---|---|")
        for label, target, portfolio in (
            ("Each has a death floor", "0.5 or less", with_floors),
            ("Each also has a loan, and a third of the floors ratchet", "", with_loans_and_ratchets),
        ):
            for size in (WARM_UP, count):
                apart(write_points, folder, portfolio, size)
                ours, theirs = best_costs((CHECKOUT, run), (release, run), rounds=1)
            times = f"{ours.seconds / theirs.seconds:.2f} ({ours.seconds:.0f} s against {theirs.seconds:.0f} s)"
            memory = f"{ours.megabytes:,.0f} MB against {theirs.megabytes:,.0f} MB"
            print(f"| {label} | {target} | {times} | {memory} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
