"""A Dask cluster as the workers of a run."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker, LocalCluster

from alm.errors import InputError, refuse

LOCAL = "local"
_LOOPBACK = "127.0.0.1"
_TO_CONNECT, _FOR_A_WORKER = 5, 10  # seconds
_FOR_A_NEW_WORKER = 120


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.size: int = sum(client.nthreads().values())

    def share(self, value: Any) -> Any:
        """As the result of a task, which the scheduler can repeat. Scattered data would be lost with its worker."""
        return self.submit(cloudpickle.loads, cloudpickle.dumps(value))

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    def result(self, future: Any) -> Any:
        """The scheduler gives a lost worker's tasks to the others."""
        last_seen = time.monotonic()
        try:
            while True:
                try:
                    return future.result(timeout=1)
                except TimeoutError:
                    last_seen = time.monotonic() if self._client.nthreads() else last_seen
                if time.monotonic() - last_seen > _FOR_A_NEW_WORKER:
                    raise _fault(self._address, "lost all its workers", "Start some, and run again")
        except KilledWorker as error:
            remedy = "Give them more memory, or lower compute.block_size"
            raise _fault(self._address, "lost several workers on one task", remedy) from error
        except (OSError, CancelledError) as error:
            raise _fault(self._address, f"was lost during the run ({error})", "Run again") from error


@contextmanager
def connect(address: str, local_workers: int) -> Iterator[Cluster]:
    with ExitStack() as stack:
        try:
            target = stack.enter_context(_local_cluster(local_workers)) if address == LOCAL else address
            client = stack.enter_context(Client(target, timeout=_TO_CONNECT, set_as_default=False))  # type: ignore[no-untyped-call]
        except (OSError, ValueError, RuntimeError) as error:
            remedy = f"Give the address that `dask scheduler` prints, such as tcp://{_LOOPBACK}:8786, or '{LOCAL}'"
            if address == LOCAL:
                remedy = "In a Python script, put the run under: if __name__ == '__main__'"
            raise _fault(address, f"cannot be reached ({error})", remedy) from error
        _check_workers(client, address)
        yield Cluster(client, address)


def _local_cluster(workers: int) -> Any:
    """Every port is on loopback, that of the scheduler's status pages too."""
    ports = {"host": _LOOPBACK, "dashboard_address": f"{_LOOPBACK}:0", "scheduler_kwargs": {"dashboard": False}}
    return LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=logging.CRITICAL, **ports)  # type: ignore[no-untyped-call]


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_FOR_A_WORKER)
    except TimeoutError as error:
        raise _fault(address, "has no worker", f"Start one with: dask worker {address}") from error
    ours = version("euro-alm")
    for worker, theirs in client.run(version, "euro-alm", on_error="return").items():
        if theirs != ours:
            found = f"euro-alm {theirs}" if isinstance(theirs, str) else "no euro-alm"
            raise _fault(address, f"has a worker, {worker}, with {found}", f"Install euro-alm {ours} on every worker")


def _fault(address: str, message: str, remedy: str) -> InputError:
    return refuse("key compute.scheduler", f"the scheduler at {address} {message}", remedy)
