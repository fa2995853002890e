"""Loops over one row of scenarios, between a padded array and one that need not be."""

from esg.arrays import Array
from liabilities.kernels.arrays import LANES
from liabilities.kernels.compiling import loop
from liabilities.kernels.lanes import add, load, store


@loop
def bring_row(source: Array, padded: Array) -> None:
    """The lanes beyond the last scenario repeat it, so that they hold ordinary numbers."""
    whole = source.size // LANES * LANES
    for s in range(0, whole, LANES):
        store(padded, s, load(source, s))
    if whole < source.size:
        for lane in range(LANES):
            padded[whole + lane] = source[min(whole + lane, source.size - 1)]


@loop
def add_row(padded: Array, target: Array) -> None:
    whole = target.size // LANES * LANES
    for s in range(0, whole, LANES):
        add(target, s, load(padded, s))
    for s in range(whole, target.size):
        target[s] += padded[s]


@loop
def fill_row(padded: Array, value: float, count: int) -> None:
    for s in range(0, count, LANES):
        store(padded, s, value)
