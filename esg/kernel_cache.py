"""Keeps the compiled kernels between commands, and lets them run where Numba has nowhere to keep them.

Numba tries NUMBA_CACHE_DIR, the source's folder and the user's cache folder, and raises an error if it can write to
none. Our kernels are then compiled by each process. No temporary folder stands in: a cache is code, and another user
could put files there.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys


def dispatcher(function: Callable[..., Any], cache: bool = False, **options: Any) -> Any:
    """What `numba.njit` makes of the function."""
    kernel: Any = numba.njit(**options)(function)
    if cache:
        with suppress(RuntimeError):  # no folder takes a cache
            kernel._cache = _Cache(function)  # type: ignore[no-untyped-call]  # noqa: SLF001
    return kernel


class _Cache(FunctionCache):
    def load_overload(self: Any, sig: Any, target_context: Any) -> Any:
        """Numba's own first imports all that it could compile, with SciPy's linear algebra, which takes longer than
        a valuation. Code that is already compiled needs only the runtime; the compiler imports the rest itself."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a home that is full
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]
