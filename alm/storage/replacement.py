"""Replaces some of a folder's files in one step. The folder itself stays, with its rights and its other files."""

import ctypes
import errno
import os
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

WAITS = (0.1, 0.3, 0.6, 1.0, 2.0)  # seconds between attempts on a locked file
_LOCKED = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)
_STOPPING = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK") if hasattr(signal, name)
]


class StrandedError(Exception):
    """Files were moved, and cannot be moved back. Any argument is a further folder that is left beside them."""


@contextmanager
def signals_held() -> Iterator[None]:
    """A request to stop takes effect at the end of the block. Only the main thread can hold one."""
    received: list[int] = []
    try:
        with ExitStack() as restoring:
            for number in _STOPPING if threading.current_thread() is threading.main_thread() else []:
                if (handler := signal.getsignal(number)) not in (None, signal.SIG_IGN):
                    restoring.callback(signal.signal, number, handler)
                    signal.signal(number, lambda number, _: received.append(number))
            yield
    finally:
        for number in dict.fromkeys(received):
            signal.raise_signal(number)


def patiently(attempt: Callable[[], object]) -> None:
    """Try again while a file is locked, as by a spreadsheet, a virus scanner or a synchronised drive."""
    for wait in (*WAITS, None):
        try:
            attempt()
            return
        except OSError as error:
            if wait is None or error.errno not in _LOCKED:
                raise
            time.sleep(wait)


def swap(folder: Path, leaving: Sequence[str], source: Path, arriving: Sequence[str], aside: Path) -> None:
    """Move the files `leaving` from `folder` to `aside`, then those `arriving` from `source`: all, or none."""
    with _behind_a_twin(folder, source) as own:
        moves = [(own / name, aside / name) for name in leaving] + [(source / name, own / name) for name in arriving]
        try:
            for start, end in moves:
                start.rename(end)
        except BaseException:
            _undo(moves)
            raise


def _undo(moves: Sequence[tuple[Path, Path]]) -> None:
    try:
        for start, end in reversed(moves):
            if os.path.lexists(end) and not os.path.lexists(start):
                patiently(partial(end.rename, start))
    except OSError as error:
        raise StrandedError from error


@contextmanager
def _behind_a_twin(folder: Path, source: Path) -> Iterator[Path]:
    """Yields the folder, out of sight where the system allows it, while a twin made of hard links stands in for it.

    A process that is killed outright then leaves the twin, which is whole, and the folder under a visible name.
    """
    side = folder.with_name(f"{folder.name[:40]}.replacing-{secrets.token_hex(4)}")
    if source.is_relative_to(folder) or not _stand_in(folder, side):
        yield folder
        return
    try:
        yield side
    except StrandedError as error:
        raise StrandedError(side) from error
    except BaseException:
        _step_back(folder, side)
        raise
    _step_back(folder, side)


def _stand_in(folder: Path, side: Path) -> bool:
    if sys.platform not in ("linux", "darwin"):
        return False
    try:
        shutil.copytree(folder, side, symlinks=True, copy_function=os.link)
        _exchange(folder, side)
    except BaseException as error:
        shutil.rmtree(side, ignore_errors=True)
        if not isinstance(error, OSError):
            raise
        return False
    return True


def _step_back(folder: Path, side: Path) -> None:
    """Only links are removed from the twin: a file that was saved in it meanwhile stays there."""
    try:
        patiently(partial(_exchange, folder, side))
    except OSError as error:
        raise StrandedError(side) from error
    for parent, folders, files in os.walk(side, topdown=False):
        with suppress(OSError):
            Path(parent).chmod(0o700)
        for path in (Path(parent, name) for name in (*files, *folders)):
            with suppress(OSError):
                if path.is_symlink() or (not path.is_dir() and path.stat().st_nlink > 1):
                    path.unlink()
        with suppress(OSError):
            Path(parent).rmdir()


def _exchange(first: Path, second: Path) -> None:
    """Two names trade places in one call of the system. Network drives and old systems refuse."""
    system, names, here, exchange = ctypes.CDLL(None, use_errno=True), map(os.fsencode, (first, second)), -100, 2
    if hasattr(system, "renameat2"):
        failed = system.renameat2(here, next(names), here, next(names), exchange)
    else:
        failed = not hasattr(system, "renamex_np") or system.renamex_np(*names, exchange)
    if failed:
        raise OSError(number := ctypes.get_errno(), os.strerror(number))
