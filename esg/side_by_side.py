"""Several valuations on as many scenarios each, laid side by side so that one array operation serves them all.

Each is a *member*. A *column* is one scenario of one member: the first member's scenarios, then the second's, and so
on. No step of a projection mixes columns, so a member's figures do not depend on its neighbours.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextvars import copy_context
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from esg.arrays import Array
from esg.scenarios import Scenarios

Found = TypeVar("Found")


class Team(NamedTuple):
    """Threads that share out the members' own work. The calling thread is one of them."""

    size: int = 1
    others: Executor | None = None


class SideBySide:
    """The scenarios of each member. Members may have the very same ones, which are then read once."""

    def __init__(self, blocks: Sequence[Scenarios], team: Team | None = None) -> None:
        self.blocks, self.count, self.team = blocks, len(blocks[0]), team or Team()
        self.first_period, self.horizon = blocks[0].first_period, len(blocks[0].zero_coupon) - 1
        self.deflator = self.by_year(lambda block: block.deflator.T)

    def __len__(self) -> int:
        """The number of columns."""
        return self.count * len(self.blocks)

    def each(self, read: Callable[[Scenarios], Found]) -> list[Found]:
        """By member: what is read from its scenarios."""
        found = {block: read(block) for block in dict.fromkeys(self.blocks)}
        return [found[block] for block in self.blocks]

    def for_each(self, work: Callable[..., Found], *by_member: Iterable[Any]) -> list[Found]:
        """`work` on each member's arguments. Member n is always left to the thread of the team numbered n % size."""
        calls, (size, others) = list(zip(*by_member, strict=True)), self.team
        found: list[Any] = [None] * len(calls)

        def share(first: int) -> None:
            found[first::size] = [work(*arguments) for arguments in calls[first::size]]

        started = [others.submit(copy_context().run, share, n) for n in range(1, size)] if others else []
        share(0)
        for each in started:
            each.result()
        return found

    def by_year(self, read: Callable[[Scenarios], Array]) -> Array:
        """(year, column), from each block's (year, scenario)."""
        return self.join(self.each(lambda block: np.ascontiguousarray(read(block))))

    def spread(self, amounts: Sequence[Array | float]) -> Array:
        """(…, column), from an amount for each member that is the same in all its scenarios."""
        return np.repeat(np.moveaxis(np.array(amounts, dtype=np.float64), 0, -1), self.count, axis=-1)

    def split(self, values: Array) -> Array:
        """(member, …, scenario), from (…, column). Each member's part is contiguous."""
        if values.ndim == 1:
            return values.reshape(-1, self.count)
        by_member = values.reshape(*values.shape[:-1], len(self.blocks), self.count)
        return np.ascontiguousarray(by_member.transpose(-2, *range(values.ndim - 1), -1))

    @staticmethod
    def join(parts: Sequence[Array]) -> Array:
        """(…, column), from each member's (…, scenario)."""
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def are_alike(first: Any, second: Any) -> bool:
    """Whether two members agree on everything that a projection reads from the first alone.

    That is every field of a dataclass, but those that it names in `OWN`. So a field that is added later must be
    the same for all members, until someone has made the projection read each member's.
    """
    if first is second:
        return True
    if isinstance(first, np.ndarray):
        return bool(np.array_equal(first, second))
    if type(first) is not type(second):
        return False
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(are_alike, first, second))
    if is_dataclass(first):
        shared = (item.name for item in fields(first) if item.name not in getattr(first, "OWN", ()))
        return all(are_alike(getattr(first, name), getattr(second, name)) for name in shared)
    return bool(first == second)
