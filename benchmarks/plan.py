"""Prints the table of the plan in docs/performance.md. About ten minutes, on Linux.

`python benchmarks/plan.py insurer` times that example's plan in its place, in a quarter of an hour.
"""

import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from release import CHECKOUT, command

import alm

Row = tuple[str, str, str]
GENERATED = "plan.generated={{count={},equity_volatility=0.18,property_volatility=0.07}}"


def watched(*line: object) -> tuple[float, float, float]:
    """A command's seconds; the cores that it kept busy; and the peak memory of all its processes together, in MB."""
    cpu: dict[int, float] = {}
    peaks, ended = [0.0], threading.Event()

    def watch() -> None:
        while not ended.wait(0.2):
            try:
                processes = psutil.Process().children(recursive=True)
                peaks.append(sum(each.memory_info().rss for each in processes) / 1e6)
                cpu.update({each.pid: sum(each.cpu_times()[:2]) for each in processes})
            except psutil.Error:  # one has just ended
                continue

    (watcher := threading.Thread(target=watch)).start()
    start = time.perf_counter()
    try:
        command(CHECKOUT, *line)
    finally:
        ended.set()
        watcher.join()
    seconds = time.perf_counter() - start
    return seconds, sum(cpu.values()) / seconds, max(peaks)


def against_closings(study: Path, closings: int, *keys: str) -> Iterator[Row]:
    options = [study, "--out", study.parent / "out", "--force", *(part for key in keys for part in ("--set", key))]
    one = min(command(CHECKOUT, "solvency", *options).seconds for _ in range(2))
    seconds, cores, memory = watched("plan", *options)
    times = f"{seconds / (closings * one):.2f} ({seconds:.0f} s against {closings} times {one:.1f} s)"
    yield f"Its time, over that of {closings} closings by `alm solvency`", "1 or less", times
    yield "The cores that it keeps busy", "both", f"{cores:.2f}"
    yield "Peak memory, of all its processes", "", f"{memory:,.0f} MB"


def default(folder: Path) -> Iterator[Row]:
    study = alm.init_study(folder)
    yield from against_closings(study, 26, GENERATED.format(4))
    options = [study, "--out", folder / "out", "--force", "--set", "plan.years=2", "--set", "scenarios.count=256"]
    few, many = (watched("plan", *options, "--set", GENERATED.format(paths - 1)) for paths in (5, 50))
    yield (
        "Peak memory with 50 paths, over that with 5",
        "1",
        f"{many[2] / few[2]:.2f} ({many[2]:,.0f} MB against {few[2]:,.0f} MB)",
    )


def main(example: str = "default") -> None:
    with tempfile.TemporaryDirectory() as name:
        rows = default(Path(name)) if example == "default" else against_closings(alm.init_study(name, example), 26)
        print("| The plan | Target | Measured |\n|---|---|---|")
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
