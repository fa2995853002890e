"""Which ladders or lines of a class are sold first."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array, Indices, ratio, total

_DIGITS = 11  # to which two gains must agree, to be the same


@dataclass(frozen=True, eq=False)
class SaleStage:
    """Rows that are sold pro rata, or one by one in the order of their gain over their value."""

    rows: Indices
    first: str | None = None  # smallest-gain or largest-gain


SaleOrder = tuple[SaleStage, ...]
"""A stage is sold whole before the next. With none, the class is sold pro rata."""


def shares_sold(order: SaleOrder, amount: Array, values: Array, book_values: Array) -> Array:
    """(row, scenario), like the values: the share of each that raises this amount."""
    shares = np.zeros(values.shape)
    for stage in order:
        own = values[stage.rows]
        if stage.first is None:
            shares[stage.rows] = np.minimum(ratio(amount, total(own)), 1)
        else:
            gains = ratio(own - book_values[stage.rows], own).round(_DIGITS)
            shares[stage.rows] = _lowest_first(gains if stage.first == "smallest-gain" else -gains, amount, own)
        amount = np.maximum(amount - total(own), 0)
    return shares


def _lowest_first(keys: Array, amount: Array, values: Array) -> Array:
    """Rows with the same key are sold pro rata: impaired lines, for one, all have a gain of nil."""
    turn = np.argsort(keys, axis=0, kind="stable")
    raised = np.take_along_axis(values, turn, 0).cumsum(axis=0)
    last = np.take_along_axis(keys, turn, 0)[(raised[:-1] < amount).sum(axis=0), np.arange(amount.size)]
    is_whole, is_part = keys < last, keys == last
    part = ratio(amount - total(values * is_whole), total(values * is_part)).clip(0, 1)
    return np.asarray(is_whole + is_part * part)
