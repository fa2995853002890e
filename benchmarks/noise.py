"""The spread of the default example's best estimate over seeds, by method of sampling. About two minutes."""

from collections.abc import Iterator

import numpy as np

import alm
from alm.study.examples import example_folder

Row = tuple[str, str, str]
SEEDS = 40


def variance() -> Iterator[Row]:
    """Then prints the table of docs/sampling.md."""
    base, found = alm.load_study(example_folder("default"), {"scenarios.count": 1024}), {}
    for method in ("plain", "antithetic", "sobol"):
        keys = [{"scenarios.sampling": method, "scenarios.seed": seed} for seed in range(1, SEEDS + 1)]
        runs = [alm.run(base.with_overrides(each)).summary for each in keys]
        for kind in ("plain", "controlled"):
            values, errors = np.transpose([(r[f"{kind}_best_estimate"], r[f"{kind}_standard_error"]) for r in runs])
            found[method, kind] = values.mean(), values.std(ddof=1), np.sqrt((errors**2).mean())
    (centre, widest, _), (mean, spread, error) = found["plain", "plain"], found["sobol", "controlled"]
    gap = abs(mean - centre) / np.hypot(widest, spread) * np.sqrt(SEEDS)
    yield "Spread over 40 seeds: Sobol with the control variate, over plain", "0.25 or less", f"{spread / widest:.2f}"
    yield "The gap between their means, in standard errors", "no bias", f"{gap:.1f}"
    yield "Its reported error over its spread", "0.7 to 1.3", f"{error / spread:.2f}"
    print("\n| Sampling | Control variate | Mean, M€ | Spread, M€ | Reported error, M€ |\n|---|---|---|---|---|")
    for (method, kind), figures in found.items():
        amounts = " | ".join(f"{figure / 1e6:.2f}" for figure in figures)
        print(f"| `{method}` | {'no' if kind == 'plain' else 'yes'} | {amounts} |")


if __name__ == "__main__":
    print("| Measure | Target | Measured |\n|---|---|---|")
    for row in variance():
        print(f"| {' | '.join(row)} |", flush=True)
