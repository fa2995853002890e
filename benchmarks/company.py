"""Prints the table of a whole company in docs/performance.md. About four minutes, on Linux or macOS."""

import tempfile
from pathlib import Path

from measures import apart, timed
from workloads import write_company, write_study, write_with_flows

import alm

ALIKE: dict[str, object] = {"study.horizon": 50, "scenarios.count": 1000, "compute.threads": 2}
ROUNDS = 3


def seconds_for(study: Path, overrides: dict[str, object]) -> float:
    """From the files to the run folder, once libraries and kernels are loaded."""

    def job() -> None:
        result = alm.run(alm.load_study(study, ALIKE | overrides))
        assert result.accounting_leak < 1e-9
        result.save(study.parent / "run", force=True)

    return min(timed(job).wall for _ in range(ROUNDS))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        plain, _ = apart(seconds_for, write_study(Path(name, "plain"), points=1_000_000), {})
        flows, company = write_with_flows(Path(name, "flows")), write_company(Path(name, "company"))
        print("| Over a million plain policies | Target | Measured |\n|---|---|---|")
        for label, target, (study, overrides) in (
            ("The same policies with premiums and switches, and 100,000 annuities", "3 or less; under 2 GB", flows),
            ("`insurer` as a million policies and 100,000 annuities", "", (company, {"lapse.dynamic_partial": None})),
            ("The same with dynamic partial lapses", "", (company, {})),
        ):
            seconds, peak = apart(seconds_for, study, overrides)
            times = f"{seconds / plain:.1f} ({seconds:.1f} s against {plain:.1f} s)"
            print(f"| {label} | {target} | {times}; {peak:,.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
