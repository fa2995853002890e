"""Keeps the parts of a company that were built last, so that a shock builds only those that it changes.

A part is the result of a function that reads nothing but its arguments. It is used again only for the same function
and the same arguments, so no list of what each shock changes has to be kept right.
"""

from collections.abc import Callable, Hashable
from dataclasses import fields
from threading import Lock
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel

Arguments = ParamSpec("Arguments")
Part = TypeVar("Part")
_IN_USE = 2  # parts kept on a shelf beside the newest: those of a company with and without its volatility adjustment


class _Built(NamedTuple):
    arguments: tuple[Any, ...]
    part: Any


class _Shelf(NamedTuple):
    """A row of shocks takes the newest place in turn, and so cannot push out the parts of their base."""

    in_use: tuple[_Built, ...] = ()  # the first one built, or those asked for again; the latest first
    newest: _Built | None = None

    def with_used(self, built: _Built) -> "_Shelf":
        others = (each for each in self.in_use if each is not built)
        return _Shelf((built, *others)[:_IN_USE], None if built is self.newest else self.newest)

    def with_new(self, built: _Built) -> "_Shelf":
        return _Shelf(self.in_use, built) if self.in_use else _Shelf((built,))


class Parts:
    """A study's tables share one with all that are derived from them. Threads may share it; a pickle of it is empty."""

    def __init__(self) -> None:
        self._shelves: dict[Hashable, _Shelf] = {}
        self._within: dict[str, Parts] = {}
        self._lock = Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Parts, ()

    def of(self, label: str) -> "Parts":
        """Separate room for the parts of one fund, say. A label never decides whether a part is the right one."""
        return self._within.get(label) or self._within.setdefault(label, Parts())

    def get(self, build: Callable[Arguments, Part], *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Part:
        """`build(*arguments)`, which the caller must not change. One argument may be the `Parts` for smaller parts."""
        key = (*(each for each in arguments if not isinstance(each, Parts)), keywords)
        shelf = self._shelves.get(build, _Shelf())
        found = next((each for each in (*shelf.in_use, shelf.newest) if each and are_same(each.arguments, key)), None)
        built = found or _Built(key, build(*arguments, **keywords))
        with self._lock:
            shelf = self._shelves.get(build, _Shelf())
            self._shelves[build] = shelf.with_used(built) if found else shelf.with_new(built)
        part: Part = built.part
        return part


def are_same(one: Any, other: Any) -> bool:
    """Numbers, text, arrays, columns and frozen objects are compared by value. A table, like all else, must be itself.

    So a table that a company was built from is never changed in place: a shock makes a new one.
    """
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, str | int | float | slice | np.generic):
        return bool(one == other)
    if isinstance(one, np.ndarray):
        return _are_equal(one, other)
    if isinstance(one, tuple | list):
        return len(one) == len(other) and all(map(are_same, one, other))
    if isinstance(one, dict):
        return list(one) == list(other) and all(map(are_same, one.values(), other.values()))
    if isinstance(one, pd.Series):
        is_numeric = isinstance(one.dtype, np.dtype) and isinstance(other.dtype, np.dtype)
        if not is_numeric:
            return one.equals(other)
        return one.index.equals(other.index) and _are_equal(one.to_numpy(), other.to_numpy())
    if isinstance(one, BaseModel):
        return one.model_fields_set == other.model_fields_set and are_same(vars(one), vars(other))
    return is_frozen(one) and all(are_same(getattr(one, each.name), getattr(other, each.name)) for each in fields(one))


def is_frozen(value: object) -> bool:
    """Whether it is an instance of a frozen dataclass."""
    return bool(getattr(getattr(type(value), "__dataclass_params__", None), "frozen", False))


def _are_equal(one: np.ndarray, other: np.ndarray) -> bool:
    if one.shape != other.shape or one.dtype != other.dtype:
        return False
    if one.nbytes < 50_000 and not one.dtype.hasobject:
        return one.tobytes() == other.tobytes()
    is_one_memory = one.__array_interface__ == other.__array_interface__
    return is_one_memory or bool(((one == other) | ((one != one) & (other != other))).all())
