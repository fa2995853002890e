"""Prints the tables of leaks in docs/validation.md. About two minutes."""

import numpy as np
import pandas as pd

import alm
from alm.study.examples import example_folder

NO_VOLATILITY = {
    "scenarios.calibrate_to": "none",
    "scenarios.hull_white.sigma": 0,
    "scenarios.volatility": {"equity": 0, "property": 0},
}
SEEDS = 40


def cases(study: alm.Study) -> dict[str, dict[str, object]]:
    return {
        "as shipped": {},
        "flat −1% curve": {"market.curve": pd.DataFrame({"maturity": [150], "rate": -0.01})},
        "flat 8% curve": {"market.curve": pd.DataFrame({"maturity": [150], "rate": 0.08})},
        "4.5% guarantee": {"data.model_points": study.model_points.assign(guaranteed_rate=0.045, guarantee_years=None)},
        "100% lapses": {
            "data.lapses": pd.DataFrame({"seniority": [0], "total": 1, "partial": 0}),
            "lapse.dynamic": "none",
        },
    }


def main() -> None:
    keys = {"scenarios.sampling": "antithetic"}
    studies = {name: alm.load_study(example_folder(name), keys) for name in ("default", "paper-2017")}
    print(
        "| Example | Case | Accounting leak | Leakage | In standard errors | Leakage at σ = 0 | Time value at σ = 0 |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, study in studies.items():
        for case, overrides in cases(study).items():
            result, calm = (alm.run(study.with_overrides(overrides | extra)) for extra in ({}, NO_VOLATILITY))
            print(
                f"| `{name}` | {case} | {result.accounting_leak:.0e} | {result.leakage:.3%} "
                f"| {result.leakage / result.leakage_standard_error:.1f} "
                f"| {abs(calm.leakage):.0e} | {calm.time_value_of_options:g} |"
            )

    print(
        "\n| Example | Mean best estimate | Its spread | Mean reported error | Mean leakage | Leakage checks failed |"
    )
    print("|---|---|---|---|---|---|")
    for name, study in studies.items():
        runs = [alm.run(study.with_overrides({"scenarios.seed": seed})) for seed in range(1, SEEDS + 1)]
        values, errors, leaks = np.array([(run.best_estimate, run.standard_error, run.leakage) for run in runs]).T
        print(
            f"| `{name}` | {values.mean() / 1e6:.2f} | {values.std(ddof=1) / 1e6:.2f} | {errors.mean() / 1e6:.2f} "
            f"| {leaks.mean():.3%} ± {leaks.std(ddof=1) / SEEDS**0.5:.3%} "
            f"| {sum(not run.passed for run in runs)} of {SEEDS} |"
        )


if __name__ == "__main__":
    main()
