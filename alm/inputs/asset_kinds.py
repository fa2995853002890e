"""The kind of each asset line, and the cells that mean nothing for that kind."""

import numpy as np
import pandas as pd

from alm.files.header import match_key
from alm.files.table import Table
from esg.arrays import Mask


class Kinds:
    def __init__(self, names: "pd.Series[str]") -> None:
        self.names = names
        self._positions, self._distinct = pd.factorize(names)

    def of(self, *kinds: str) -> Mask:
        """By line: whether it is one of these."""
        return np.array([name in kinds for name in self._distinct])[self._positions]


def is_written(table: Table, words: str) -> Mask:
    """By line: whether its kind is one of these words."""
    keys, (texts, positions) = {match_key(word) for word in words.split()}, table["kind"].coded
    return np.array([match_key(text) in keys for text in texts])[positions]


def keep_for(table: Table, column: str, rows: Mask, others: str, remedy: str) -> None:
    """Empty the column in the other rows, which `others` names. A cell that held more than a zero is warned of."""
    if column in table and not rows.all():
        filled = ~rows & ~table[column].missing
        if filled.any() and column not in table.form.own.get("constants", ()):
            filled &= ~table[column].text.str.fullmatch(r"[-–]|0+([.,]0+)?\s*[%€]?").to_numpy()
            table.warn(column, filled, f"is not used for {others}", remedy)
        table.keep_to(column, rows)
