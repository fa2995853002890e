"""The reported sampling error of the solvency ratio, against its spread over seeds. About 15 minutes for 40."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import alm

CASES: dict[str, dict[str, Any]] = {
    "default example, 200 antithetic scenarios": {"scenarios.count": 200, "scenarios.sampling": "antithetic"},
    "default example, 256 weighted-sobol scenarios": {"scenarios.count": 256},
    "thin fund: rates 1.5 points lower, equity 25% lower": {
        "scenarios.count": 256,
        "stress": {"rates": -0.015, "equity": -0.25},
    },
}


def main(first: int = 1, last: int = 40) -> None:
    seeds = range(first, last + 1)
    with tempfile.TemporaryDirectory() as folder:
        study = alm.init_study(Path(folder) / "default")
        print(f"{'':52}{'ratio':>8}{'spread':>8}{'error':>8}{'error / spread':>16}")
        for name, keys in CASES.items():
            closings = (alm.solvency(alm.load_study(study, keys | {"scenarios.seed": seed})) for seed in seeds)
            ratios, errors = 100 * np.array([(each.ratio, each.ratio_standard_error) for each in closings]).T
            spread, error = ratios.std(ddof=1), np.sqrt((errors**2).mean())
            print(f"{name:52}{ratios.mean():8.1f}{spread:8.2f}{error:8.2f}{error / spread:16.2f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
