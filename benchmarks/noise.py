"""The spread of the default example's best estimate over seeds, by method of sampling. About three minutes.

It prints the rows of docs/performance.md, then the table of docs/sampling.md. An argument is the first seed.
"""

import sys
from typing import NamedTuple

import numpy as np

import alm
from alm.study.examples import example_folder

SEEDS = 40
COUNTS = {"plain": 1000, "antithetic": 1000, "sobol": 1024, "weighted-sobol": 1000}


class Noise(NamedTuple):
    mean: float
    spread: float
    error: float  # the root mean square of those that the runs report


def measure(study: alm.Study, method: str, seeds: range) -> dict[str, Noise]:
    """Of the plain and of the controlled mean."""
    keys = {"scenarios.sampling": method, "scenarios.count": COUNTS[method]}
    runs = [alm.run(study.with_overrides(keys | {"scenarios.seed": seed})).summary for seed in seeds]
    found = {}
    for kind in ("plain", "controlled"):
        values, errors = np.transpose([(run[f"{kind}_best_estimate"], run[f"{kind}_standard_error"]) for run in runs])
        found[kind] = Noise(values.mean(), values.std(ddof=1), np.sqrt((errors**2).mean()))
    return found


def gap(first: Noise, second: Noise) -> float:
    """Between their means, in standard errors."""
    return float(abs(first.mean - second.mean) / np.hypot(first.spread, second.spread) * np.sqrt(SEEDS))


def main(first: int = 1) -> None:
    study = alm.load_study(example_folder("default"))
    found = {method: measure(study, method, range(first, first + SEEDS)) for method in COUNTS}
    plain, sobol, best = found["plain"]["plain"], found["sobol"]["plain"], found["weighted-sobol"]["controlled"]
    print("| Measure | Target | Measured |\n|---|---|---|")
    ratio = best.spread / plain.spread
    print(f"| Spread over {SEEDS} seeds: `weighted-sobol` over `plain` | 0.10 or less | {ratio:.3f} |")
    gaps = f"{gap(best, plain):.1f}; {gap(best, sobol):.1f}"
    print(f"| The gap from its mean to that of `plain`, then of `sobol`, in standard errors | no bias | {gaps} |")
    print(f"| Its reported error over its spread | 0.7 to 1.3 | {best.error / best.spread:.2f} |")

    print("\n| Sampling | Controls | Mean, M€ | Spread, M€ | Reported error, M€ |\n|---|---|---|---|---|")
    for method, kinds in found.items():
        controls = {"plain": "none", "controlled": "its weights" if method == "weighted-sobol" else "trading gains"}
        for kind, noise in kinds.items():
            print(f"| `{method}` | {controls[kind]} | {' | '.join(f'{figure / 1e6:.2f}' for figure in noise)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
