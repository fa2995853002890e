"""Loops over the first `count` scenarios of a row."""

from esg.arrays import Array
from liabilities.kernels.compiling import inlined


@inlined
def copy_row(source: Array, target: Array, count: int) -> None:
    for s in range(count):
        target[s] = source[s]


@inlined
def fill_row(target: Array, value: float, count: int) -> None:
    for s in range(count):
        target[s] = value


@inlined
def add_row(source: Array, target: Array, count: int) -> None:
    for s in range(count):
        target[s] += source[s]


@inlined
def add_four(rows: Array, first: int, s: int, amounts: tuple[float, ...]) -> None:
    rows[first, s] += amounts[0]
    rows[first + 1, s] += amounts[1]
    rows[first + 2, s] += amounts[2]
    rows[first + 3, s] += amounts[3]
