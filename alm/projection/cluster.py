"""A Dask cluster as the workers of a run. Each task starts by checking the versions of the worker that it is on."""

import logging
import operator
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import reduce
from importlib.metadata import PackageNotFoundError, version
from pkgutil import resolve_name
from typing import Any
from uuid import uuid4

import cloudpickle
from distributed import Client, Future, KilledWorker, LocalCluster, get_worker

from alm.errors import InputError, refuse
from alm.projection.versions import versions

LOCAL = "local"
_LOOPBACK = "127.0.0.1"
_TO_CONNECT, _FOR_A_WORKER = 5, 10  # seconds
_FOR_A_NEW_WORKER = 120
_DASK = version("distributed")

Versions = dict[str, str]


class Cluster:
    def __init__(self, client: Any, address: str, manifest: dict[str, Any]) -> None:
        """The `manifest` gains `workers`: the versions of each that has done a task, by its address."""
        self._client, self._address = client, address
        self._seen: dict[str, Versions] = manifest.setdefault("workers", {})
        with self._connected():
            try:
                client.wait_for_workers(1, timeout=_FOR_A_WORKER)
            except TimeoutError as error:
                raise _fault(address, "has no worker", f"Start one with: dask worker {address}") from error
            self._check_workers()
            self.size: int = sum(client.nthreads().values())
            self.ahead = 2 * self.size

    def share(self, value: Any) -> Any:
        """As the result of a task, which the scheduler can repeat. Scattered data would be lost with its worker."""
        return self._send(_value.__name__, operator.getitem, [value], 0)

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any:
        return self._send(_signed_value.__name__, function, *arguments)

    def result(self, future: Any) -> Any:
        """A task's own error is raised as it is, whatever its type, unless a worker's versions explain it."""
        with self._connected():
            if (error := self._outcome(future)) is None:
                value, worker, theirs = future.result()
                self._seen[worker] = theirs
                return value
            self._check_workers()
        if isinstance(error, KilledWorker):
            remedy = "Give them more memory, or lower compute.block_size"
            raise _fault(self._address, "lost several workers on one task", remedy) from error
        raise error.with_traceback(future.traceback())

    def _send(self, entry: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Dask ends a worker that cannot unpickle a task. So it is sent bytes, and the standard library's way to
        call `entry` by its name: a module that the worker lacks is then an ordinary error.
        """
        shared = {position: value for position, value in enumerate(arguments) if isinstance(value, Future)}
        pickled = cloudpickle.dumps((function, [None if n in shared else value for n, value in enumerate(arguments)]))
        steps = [f"{__name__}:{entry}", [self._address, versions(), pickled, shared]]
        with self._connected(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key = f"{getattr(function, '__name__', entry)}-{uuid4()}"
            return self._client.submit(reduce, operator.call, steps, resolve_name, key=key)

    def _outcome(self, future: Any) -> BaseException | None:
        """The task's error, once it has ended. The scheduler gives a lost worker's tasks to the others."""
        last_seen = time.monotonic()
        while time.monotonic() - last_seen <= _FOR_A_NEW_WORKER:
            try:
                error: BaseException | None = future.exception(timeout=1)
                if future.status != "lost":
                    return error
            except TimeoutError:
                last_seen = time.monotonic() if self._client.nthreads() else last_seen
        raise _fault(self._address, "lost all its workers", "Start some, and run again")

    def _check_workers(self) -> None:
        """A worker without this release cannot start a task, so it is asked through the standard library first."""
        ours = versions()
        for worker, found in self._client.run(version, "euro-alm", on_error="return").items():
            if isinstance(found, str | PackageNotFoundError):
                theirs = {"euro-alm": found} if isinstance(found, str) else {}
                _check(self._address, worker, theirs, {"euro-alm": ours["euro-alm"]})
        for worker, found in self._client.run(versions, on_error="return").items():
            if isinstance(found, dict):
                _check(self._address, worker, found, ours)
            elif not isinstance(found, OSError):  # which says that it has just left
                message = f"has a worker, {worker}, that cannot load euro-alm ({found})"
                raise _fault(self._address, message, "Install it there again, and restart the worker")

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a client that has closed fails with errors of every kind
            is_lost = isinstance(error, OSError | CancelledError) or self._client.status != "running"
            if isinstance(error, InputError) or not is_lost:
                raise
            raise _fault(self._address, f"was lost during the run ({error})", "Run again") from error


@contextmanager
def connect(address: str, local_workers: int, manifest: dict[str, Any]) -> Iterator[Cluster]:
    with ExitStack() as stack:
        try:
            target = stack.enter_context(_local_cluster(local_workers)) if address == LOCAL else address
            client = stack.enter_context(Client(target, timeout=_TO_CONNECT, set_as_default=False))  # type: ignore[no-untyped-call]
        except (OSError, ValueError, RuntimeError) as error:
            remedy = f"Give the address that `dask scheduler` prints, such as tcp://{_LOOPBACK}:8786, or '{LOCAL}'"
            if address == LOCAL:
                remedy = "In a Python script, put the run under: if __name__ == '__main__'"
            raise _fault(address, f"cannot be reached ({error})", remedy) from error
        yield Cluster(client, address, manifest)


def _local_cluster(workers: int) -> Any:
    """Every port is on loopback, that of the scheduler's status pages too."""
    ports = {"host": _LOOPBACK, "dashboard_address": f"{_LOOPBACK}:0", "scheduler_kwargs": {"dashboard": False}}
    return LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=logging.CRITICAL, **ports)  # type: ignore[no-untyped-call]


def _value(order: list[Any]) -> Any:
    """On a worker."""
    address, ours, pickled, shared = order
    _check(address, get_worker().address, versions(), ours)
    function, arguments = cloudpickle.loads(pickled)
    return function(*(shared.get(position, value) for position, value in enumerate(arguments)))


def _signed_value(order: list[Any]) -> tuple[Any, str, Versions]:
    return _value(order), get_worker().address, versions() | {"distributed": _DASK}


def _check(address: str, worker: str, theirs: Versions, ours: Versions) -> None:
    """Each library must be the same. Python may be a later or an earlier fix of the same version."""
    theirs, ours = (
        {name: ".".join(number.split(".")[:2]) if name == "python" else number for name, number in each.items()}
        for each in (theirs, ours)
    )
    if odd := [name for name in ours if theirs.get(name) != ours[name]]:
        found = ", ".join(f"{name} {theirs[name]}" if name in theirs else f"no {name}" for name in odd)
        wanted = ", ".join(f"{name} {ours[name]}" for name in odd)
        remedy = f"Install {wanted} on every worker, as on this machine, and restart them"
        raise _fault(address, f"has a worker, {worker}, with {found}", remedy)


def _fault(address: str, message: str, remedy: str) -> InputError:
    return refuse("key compute.scheduler", f"the scheduler at {address} {message}", remedy)
