"""Numba's decorators, put off until a kernel is first called: reading and checking a study never import Numba."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import update_wrapper
from importlib import import_module
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_SPARED = ContextVar("spared", default=False)
_lock = threading.RLock()
_unregistered: list[tuple[Callable[..., Any], dict[str, Any]]] = []


@contextmanager
def sparing_kernels() -> Iterator[None]:
    """For work whose figures are not kept. The few kernels that loading a study calls give way to their NumPy twins,
    which agree with them to rounding, and need neither Numba nor a first compilation."""
    token = _SPARED.set(True)
    try:
        yield
    finally:
        _SPARED.reset(token)


def kernels_are_spared() -> bool:
    return _SPARED.get()


def njit(**options: Any) -> Callable[[Function], Function]:
    """As `numba.njit`. The function can be called from Python, or by another kernel."""

    def defer(function: Function) -> Function:
        return cast(Function, update_wrapper(_Kernel(function, options), function))

    return defer


def register_jitable(**options: Any) -> Callable[[Function], Function]:
    """As Numba's: the function stays plain Python, and a kernel that calls it compiles it with these options."""

    def note(function: Function) -> Function:
        _unregistered.append((function, options))
        if "numba" in sys.modules:
            _register()
        return function

    return note


class Intrinsic:
    """A function of Numba's own that only a kernel can call, by its module and name."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        return cpu_target.typing_context.resolve_value_type(getattr(import_module(self._module), self._name))


class _Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self.py_func, self._options = function, options
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return (self._dispatcher or self._load())(*arguments, **named)

    def __getattr__(self, name: str) -> Any:
        """Numba reads `_numba_type_` and `targetoptions` here when it compiles a kernel that calls this one."""
        if name.startswith("__"):  # asked by tools that inspect a module
            raise AttributeError(name)
        return getattr(self._load(), name)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    def _load(self) -> Any:
        with _lock:
            if self._dispatcher is None:
                from esg.kernel_cache import dispatcher

                _register()
                self._dispatcher = dispatcher(self.py_func, **self._options)
        return self._dispatcher


def _register() -> None:
    from numba import extending

    with _lock:
        while _unregistered:
            function, options = _unregistered.pop()
            cast(Any, extending.register_jitable)(**{"inline": "never"} | options)(function)
