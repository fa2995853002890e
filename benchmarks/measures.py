"""Time and memory of a job, each in a process of its own."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value")


class Time(NamedTuple):
    wall: float
    cpu: float


def timed(job: Callable[[], object]) -> Time:
    wall, cpu = time.perf_counter(), time.process_time()
    job()
    return Time(time.perf_counter() - wall, time.process_time() - cpu)


def best_times(*jobs: Callable[[], object], rounds: int = 5) -> list[Time]:
    """The jobs take turns, so that a change in the machine's load falls on them all."""
    times = [[timed(job) for job in jobs] for _ in range(rounds)]
    return [Time(*map(min, zip(*column, strict=True))) for column in zip(*times, strict=True)]


def apart(job: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    """The job's value, and the peak resident memory of a new process that did it, in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_with_peak, job, *arguments).result()


def _with_peak(job: Callable[..., Value], *arguments: Any) -> tuple[Value, float]:
    value = job(*arguments)
    if sys.platform == "linux":  # where getrusage carries over the peak of the parent
        return value, int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
