"""Numbers the distinct combinations of some columns. Every folding of policies rests on it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from esg.arrays import Indices

_FEW = 2000  # rows, that are quicker to sort than to hash


def distinct(*columns: NDArray[Any]) -> tuple[Indices, Indices]:
    """One row for each distinct combination of values, in their order, and the combination of each row."""
    member, count = _codes(columns[0])
    for column in columns[1:]:
        if not column.size or (column[0] == column[-1] and (column == column[0]).all()):
            continue
        codes, levels = _codes(column)
        if levels > member.size:
            codes, levels = _without_gaps(codes, levels)
        if count * levels > _slots(member.size):
            member, count = _without_gaps(member, count)
        member, count = member * levels + codes, count * levels
    member, count = _without_gaps(member, count)
    rows = np.empty(count, dtype=np.int64)
    rows[member] = np.arange(member.size)
    return rows, member


def _slots(rows: int) -> int:
    """Up to so many possible numbers, marking a slot for each is quicker than hashing."""
    return 4096 + 4 * rows + min(28 * rows, 2_000_000)


def _codes(column: NDArray[Any]) -> tuple[Indices, int]:
    """Whole numbers in the order of the values, and a bound above them."""
    if column.dtype.kind in "bi" and column.size:
        lowest, highest = int(column.min()), int(column.max())
        if highest - lowest < _slots(column.size):
            return np.subtract(column, lowest, dtype=np.int64), highest - lowest + 1
    return _hashed(column)


def _without_gaps(numbers: Indices, bound: int) -> tuple[Indices, int]:
    if bound > _slots(numbers.size):
        return _hashed(numbers)
    is_used = np.zeros(bound, dtype=bool)
    is_used[numbers] = True
    used, rank = np.flatnonzero(is_used), np.empty(bound, dtype=np.int64)
    rank[used] = np.arange(used.size)
    return rank[numbers], used.size


def _hashed(column: NDArray[Any]) -> tuple[Indices, int]:
    if column.size <= _FEW and column.dtype.kind in "bif":
        ordered = np.sort(column)
        ordered = np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])
        return ordered.searchsorted(column), ordered.size
    codes, levels = pd.factorize(column, sort=True, use_na_sentinel=False)
    return codes.astype(np.int64, copy=False), levels.size
