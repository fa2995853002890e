"""Lets the compiled kernels run where Numba has nowhere to cache them.

Numba tries NUMBA_CACHE_DIR, the source's folder and the user's cache folder, and raises an error if it can write to
none. Our kernels are then compiled by each process. No temporary folder stands in: a cache is code, and another user
could put files there.
"""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGES = ("alm", "assets", "esg", "liabilities")


def allow_read_only(package: Path) -> None:
    """To be called before the package's kernels are defined. Where it is writable, Numba is not even imported."""
    # On Windows, `os.access` does not tell a folder's rights.
    if os.name == "nt" or not all(_takes_a_cache(path.parent) for path in package.rglob("__init__.py")):
        _make_cache_optional()


def _takes_a_cache(folder: Path) -> bool:
    place = folder / "__pycache__" if (folder / "__pycache__").exists() else folder
    return place.is_dir() and os.access(place, os.W_OK)


@cache
def _make_cache_optional() -> None:
    import numba.core.dispatcher

    dispatcher: Any = numba.core.dispatcher
    usual = dispatcher.FunctionCache

    class Tolerant(usual):  # type: ignore[misc, valid-type]
        def save_overload(self, *arguments: Any) -> None:
            with suppress(OSError):  # a home that is full
                super().save_overload(*arguments)

    def cache_of(function: Any) -> Any:
        if str(function.__module__).partition(".")[0] not in _PACKAGES:
            return usual(function)
        try:
            return Tolerant(function)
        except RuntimeError:
            return dispatcher.NullCache()

    dispatcher.FunctionCache = cache_of
