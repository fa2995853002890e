"""Where tasks run: on threads of this process, or on a Dask cluster. Results come back in the tasks' order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, Protocol

from alm.errors import refuse
from alm.settings import Compute
from esg.side_by_side import Team

Task = tuple[Any, ...]
"""A function, then its arguments."""
_THIS_THREAD = threading.local()


class Workers(Protocol):
    size: int  # tasks that can run at once
    ahead: int  # tasks to start beyond the one awaited

    def share(self, value: Any) -> Any:
        """What to give tasks in place of a value that many of them read."""
        ...

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...

    def result(self, future: Any) -> Any: ...


class _Threads(ThreadPoolExecutor):
    def __init__(self, size: int) -> None:
        self.size, self.ahead, self.stopped = size, 2 * size - 1, threading.Event()
        super().__init__(size, initializer=setattr, initargs=(_THIS_THREAD, "stopped", self.stopped))

    def share(self, value: Any) -> Any:
        return value

    def result(self, future: Future[Any]) -> Any:
        return future.result()


class ThisThread:
    """A task is done when its result is asked for."""

    size, ahead = 1, 0

    def share(self, value: Any) -> Any:
        return value

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Callable[[], Any]:
        return partial(function, *arguments)

    def result(self, future: Callable[[], Any]) -> Any:
        return future()


@contextmanager
def open_workers(compute: Compute, manifest: dict[str, Any] | None = None) -> Iterator[Workers]:
    """A cluster records its workers' versions in the `manifest`."""
    size = compute.threads or processors()
    if compute.scheduler is not None:
        try:
            from alm.projection.cluster import connect
        except ImportError as error:
            remedy = 'Install the extra, with pip install ".[cluster]" in the checkout, or remove the key'
            raise refuse("key compute.scheduler", "it needs Dask, which is not installed", remedy) from error
        with connect(compute.scheduler, size, {} if manifest is None else manifest) as cluster:
            yield cluster
        return
    if size == 1:
        yield ThisThread()
        return
    threads = _Threads(size)
    try:
        yield threads
    finally:
        threads.stopped.set()
        threads.shutdown(wait=False, cancel_futures=True)


def team_of(workers: Workers, size: int) -> Team | None:
    """So many of these workers, if they are threads of this process."""
    return Team(size, workers) if isinstance(workers, _Threads) else None


def end_if_unwanted() -> None:
    """A long task calls this now and then, so that it ends soon after Ctrl-C or after another task's error."""
    if (stopped := getattr(_THIS_THREAD, "stopped", None)) and stopped.is_set():
        raise CancelledError


def in_order(workers: Workers, tasks: Iterable[Task]) -> Iterator[Any]:
    """Only a few are started ahead of the one awaited, so that memory does not follow their number."""
    pending: deque[Any] = deque()
    for task in tasks:
        pending.append(workers.submit(*task))
        if len(pending) > workers.ahead:
            yield workers.result(pending.popleft())
    while pending:
        yield workers.result(pending.popleft())


class Runs(NamedTuple):
    """For valuations that do not depend on each other."""

    compute: Compute  # how each should compute
    share: Callable[[Any], Any]
    map: Callable[[Iterable[Task]], Iterator[Any]]
    on_cluster: int = 0  # how many can be made at once, if they are made on one


@contextmanager
def whole_runs(compute: Compute, manifest: dict[str, Any] | None = None) -> Iterator[Runs]:
    """On a cluster each is a task, on one thread. Otherwise they follow one another, each on all the threads."""
    if compute.scheduler is None:
        yield Runs(compute, lambda value: value, lambda tasks: (job(*arguments) for job, *arguments in tasks))
        return
    with open_workers(compute, manifest) as workers:
        alone = compute.model_copy(update={"scheduler": None, "threads": 1})
        yield Runs(alone, workers.share, partial(in_order, workers), workers.size)


def processors() -> int:
    """Those that this process may use, where the system says."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
