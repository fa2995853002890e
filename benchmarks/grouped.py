"""Prints the table of grouped model points in docs/performance.md. About three minutes, on Linux or macOS."""

import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from measures import apart, best_times, timed
from workloads import averaged, policies

import alm
from alm.study.examples import example_folder


def seconds_for(rows: int, rounds: int) -> float:
    example = alm.load_study(example_folder("default"))
    alm.run(example.with_overrides({"scenarios.count": 16}))  # loads the kernels
    study = example.with_overrides({"data.model_points": averaged(policies(rows))})
    return min(timed(partial(alm.run, study)).wall for _ in range(rounds))


def seconds_to_stop(study: Path, after: float) -> float:
    command = [sys.executable, "-m", "alm", "run", str(study), "--out", str(study.parent / "run")]
    with subprocess.Popen(command, preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL)) as process:
        time.sleep(after)
        assert process.poll() is None
        process.send_signal(signal.SIGINT)
        return timed(process.wait).wall


def main() -> None:
    print("| Measure | Target | Measured |\n|---|---|---|")
    for threads in (2, 1):
        example = alm.load_study(example_folder("default"), {"compute.threads": threads})
        grouped = example.with_overrides({"data.model_points": averaged(example.model_points)})
        plain, ours = (each.wall for each in best_times(partial(alm.run, example), partial(alm.run, grouped)))
        label = f"1,200 such rows over the default example, on {'two threads' if threads > 1 else 'one thread'}"
        print(f"| {label} | 3 or less | {ours / plain:.1f} ({ours:.2f} s against {plain:.2f} s) |", flush=True)
    (few, _), (many, memory) = apart(seconds_for, 10_000, 2), apart(seconds_for, 100_000, 1)
    print(f"| 100,000 such rows over 10,000 | 11 or less | {many / few:.1f} ({many:.0f} s against {few:.1f} s) |")
    print(f"| Peak memory of the 100,000 | under 2 GB | {memory:,.0f} MB |", flush=True)
    with tempfile.TemporaryDirectory() as name:
        study = alm.init_study(name)
        averaged(policies(100_000)).to_parquet(study.parent / "model_points.parquet")
        slowest = max(seconds_to_stop(study, after) for after in (3, 6, 9.5))
        print(f"| From Ctrl-C to the end of their command, the slowest of three | 2 s or less | {slowest:.1f} s |")


if __name__ == "__main__":
    main()
