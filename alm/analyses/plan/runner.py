"""Follows routes on every core, a closing to a task, and keeps those that are finished so that none is done twice."""

import hashlib
import json
import time
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from alm.analyses.plan.period import Row, YearEnd
from alm.analyses.plan.setting import Route, Setting
from alm.analyses.plan.year_ends import next_end, opening_row, start_of
from alm.projection.processes import can_be_sent, open_processes
from alm.projection.schedule import Progress
from alm.projection.workers import ThisThread, Workers, open_workers, processors
from alm.storage.run_folder import replace_files

_WORTH_PROCESSES = 8.0  # seconds of closings. Starting a process takes two or three
_NAME = "path-{}.json"


class Finished:
    """A folder with the rows of each finished route, under a name that only the same inputs would give."""

    def __init__(self, folder: Path | None, manifest: dict[str, Any]) -> None:
        study = {key: value for key, value in manifest["study"].items() if key != "compute"}
        hashes = {key: each["sha256"] for key, each in manifest["inputs"].items()}
        self._folder, self._inputs = folder, json.dumps([study, hashes, manifest["versions"]], sort_keys=True)

    def read(self, route: Route) -> list[Row] | None:
        if self._folder:
            with suppress(OSError, ValueError):  # it is then done again
                return list(json.loads(self._path(route).read_bytes()))
        return None

    def write(self, route: Route, rows: list[Row]) -> None:
        if self._folder:
            replace_files({self._path(route): json.dumps(rows).encode()})

    def _path(self, route: Route) -> Path:
        assert self._folder
        return self._folder / _NAME.format(hashlib.sha256((self._inputs + repr(route)).encode()).hexdigest()[:24])


def forget(folder: Path) -> None:
    """Removes the finished routes, and the folder if it holds nothing else."""
    with suppress(OSError):
        for path in folder.glob(_NAME.format("[0-9a-f]" * 24)):
            path.unlink()
        folder.rmdir()


class Runner:
    def __init__(
        self,
        setting: Setting,
        manifest: dict[str, Any],
        finished: Finished,
        progress: Progress | None,
        stack: ExitStack,
    ) -> None:
        """Closes the study itself. The `stack` ends the workers."""
        self.setting, self._manifest, self._finished, self._stack = setting, manifest, finished, stack
        self._progress, self._done, self._total = progress, 0, 1
        self._compute = setting.study.settings.compute
        self._local = self._compute.model_copy(update={"scheduler": None})
        self._workers: Workers = ThisThread()
        self._shared: Any = setting
        self._count(0)
        start = time.perf_counter()
        if not (kept := finished.read(Route(()))):
            finished.write(
                Route(()), kept := [opening_row(setting, self._local) | {"seconds": time.perf_counter() - start}]
            )
        self.opening = kept[0]
        self._count(1)

    def follow(self, routes: Iterable[Route]) -> dict[Route, list[Row]]:
        """The rows of each, from year 1. Few routes are under way at once, so memory does not follow their number."""
        found = {route: self._finished.read(route) or [] for route in routes}
        waiting = deque(route for route, rows in found.items() if not rows)
        self._total += (closings := sum(map(_closings, waiting)))
        self._count(0)
        self._hire(closings, len(waiting))
        running: deque[tuple[Route, Any]] = deque()

        def go_on(route: Route, end: YearEnd) -> None:
            running.append((route, self._workers.submit(next_end, self._shared, route, end, self._local)))

        while waiting or running:
            while waiting and len(running) <= self._workers.ahead:
                go_on(waiting.popleft(), start_of(self.setting, self.opening))
            route, task = running.popleft()
            end: YearEnd = self._workers.result(task)
            found[route].append(end.row)
            if is_over := end.state is None or end.row["year"] == len(route.years):
                self._finished.write(route, found[route])
            else:
                go_on(route, end)
            self._count(
                sum(map(route.closes, range(end.row["year"], (len(route.years) if is_over else end.row["year"]) + 1)))
            )
        return found

    def _hire(self, closings: int, routes: int) -> None:
        """Closings spend much of their time in Python, so processes share them out far better than threads do."""
        if not (closings and isinstance(self._workers, ThisThread)):
            return
        size = self._compute.threads or processors()
        if self._compute.scheduler:
            self._workers = self._stack.enter_context(open_workers(self._compute, self._manifest))
        elif min(size, routes) > 1 and closings * self.opening["seconds"] > _WORTH_PROCESSES and self._can_be_sent():
            self._workers = self._stack.enter_context(open_processes(min(size, routes)))
        else:
            return
        self._shared, self._local = self._workers.share(self.setting), self._local.model_copy(update={"threads": 1})

    def _can_be_sent(self) -> bool:
        return self.setting.rules is None and can_be_sent(self.setting)

    def _count(self, closings: int) -> None:
        self._done += closings
        if self._progress:
            self._progress(self._done, self._total)


def _closings(route: Route) -> int:
    return sum(map(route.closes, range(1, len(route.years) + 1)))
