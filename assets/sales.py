"""Which ladders or lines of a class are sold first."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Array, Indices, ratio, total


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
            gains = ratio(own - book_values[stage.rows], own)
            turn = np.argsort(gains if stage.first == "smallest-gain" else -gains, axis=0, kind="stable")
            in_turn = np.take_along_axis(own, turn, 0)
            sold = ratio(amount - (in_turn.cumsum(axis=0) - in_turn), in_turn).clip(0, 1)
            np.put_along_axis(shares, stage.rows[turn], sold, 0)
        amount = np.maximum(amount - total(own), 0)
    return shares
