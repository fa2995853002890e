"""Worker processes on this machine, for long tasks that spend much of their time in Python.

They are started afresh and never import the caller's script, which `multiprocessing` would run again in each.
"""

import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from typing import Any

from alm.errors import refuse

_START = f"from {__name__} import serve; serve()"


class Processes:
    def __init__(self, size: int, stack: ExitStack) -> None:
        self.size, self.ahead = size, size
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        self._threads = ThreadPoolExecutor(size)  # each waits for one process
        variables = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        for _ in range(size):
            pipe = subprocess.PIPE
            process = subprocess.Popen([sys.executable, "-P", "-c", _START], stdin=pipe, stdout=pipe, env=variables)
            stack.callback(_end, process)
            self._idle.put(process)
        stack.callback(self._threads.shutdown, wait=False, cancel_futures=True)

    def share(self, value: Any) -> Any:
        return value

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        return self._threads.submit(self._call, function, arguments)

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def _call(self, *task: Any) -> Any:
        process = self._idle.get()
        assert process.stdin
        assert process.stdout
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            value, error = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError) as lost:
            message = "a worker process ended in the middle of its task, perhaps for lack of memory"
            raise refuse("key compute.threads", message, "Lower it: each process holds a whole closing") from lost
        finally:
            self._idle.put(process)
        if error:
            raise error
        return value


@contextmanager
def open_processes(size: int) -> Iterator[Processes]:
    with ExitStack() as stack:
        yield Processes(size, stack)


def can_be_sent(value: Any) -> bool:
    """Not if it holds a function or a class of the caller's script."""
    try:
        return b"__main__" not in pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError), process:  # which closes its pipes, and waits for it
        pass


def serve() -> None:
    """Until the caller closes the pipe. Ctrl-C is the caller's to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tasks, results, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, arguments = pickle.load(tasks)
            try:
                answer: tuple[Any, Exception | None] = function(*arguments), None
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = None, error
            pickle.dump(answer, results)
            results.flush()
