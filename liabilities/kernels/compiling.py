"""How these functions are compiled. None allocates, so Numba need not count references (`_nrt`)."""

from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

from esg.compiled import njit, register_jitable

Function = TypeVar("Function")
_ZEROS_VANISH = {"nnan", "nsz"}  # x + 0 and 0 × x may be simplified; nothing may be reordered

SOURCE = sha256(b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()
"""Numba's cache does not see a change in another file. So this is part of the type of an argument of each pass."""


def kernel(function: Function) -> Function:
    """Called from Python, and cached."""
    return _with(njit, function, nogil=True, cache=True, no_cfunc_wrapper=True)


def loop(function: Function) -> Function:
    """Called by a kernel, and the same for every kind of track."""
    return _with(register_jitable, function)


def inlined(function: Function) -> Function:
    return _with(register_jitable, function, forceinline=True)


def summing(function: Function) -> Function:
    """Sums over scenarios vectorise only if they may be reordered. No later year depends on them."""
    return _with(register_jitable, function, forceinline=True, fastmath={"reassoc", "contract"})


def _with(decorator: Any, function: Function, **options: Any) -> Function:
    return cast(
        Function, decorator(**{"_nrt": False, "error_model": "numpy", "fastmath": _ZEROS_VANISH} | options)(function)
    )
