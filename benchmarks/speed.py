"""Prints the table of docs/performance.md: time and memory as ratios to the default example. About a minute."""

import time
import tracemalloc

import pandas as pd

import alm
from alm.resources import example_folder


def tenfold(table: pd.DataFrame, *amounts: str) -> pd.DataFrame:
    """The same fund, in ten times as many rows."""
    rows = pd.concat([table] * 10, ignore_index=True)
    return rows.assign(id=rows.index, **{column: rows[column] / 10 for column in amounts})


def measure(study: alm.Study) -> tuple[float, float]:
    """The best of three times of `alm.run`, in seconds, and the peak of the memory that it takes, in MB."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        alm.run(study)
        times.append(time.perf_counter() - start)
    tracemalloc.start()
    alm.run(study)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def main() -> None:
    base = alm.load_study(example_folder("default"), {"compute.threads": 1})
    points = {"data.model_points": tenfold(base.model_points, "reserve", "policies")}
    variants: dict[str, dict[str, object]] = {
        "Two threads": {"compute.threads": 2},
        "Ten times the model points": {**points},
        "Ten times the model points, two threads": {**points, "compute.threads": 2},
        "Ten times the scenarios": {"scenarios.count": 10_000},
        "Ten times the asset lines": {"data.assets": tenfold(base.assets, "market_value", "book_value", "nominal")},
    }
    seconds, megabytes = measure(base)
    print("| Run | Time | Peak memory |\n|---|---|---|")
    print(f"| The default example, one thread | 1 ({seconds:.1f} s) | 1 ({megabytes:.0f} MB) |")
    for name, overrides in variants.items():
        taken, used = measure(base.with_overrides(overrides))
        print(f"| {name} | {taken / seconds:.2f} | {used / megabytes:.2f} |")


if __name__ == "__main__":
    main()
