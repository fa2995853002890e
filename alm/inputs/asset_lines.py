"""The optional columns of the asset table, and what each line follows."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from alm.inputs.text_column import Text
from alm.settings.column_names import OTHER_VALUES
from esg.arrays import Array, Indices, Mask

_NO_TABLE = pd.DataFrame()
YES = ("true", *OTHER_VALUES["true"].split())


class AssetLines:
    """Some rows of a table of assets, with arrays and `Text` for columns. They are many times quicker than pandas'.

    Each column is taken from the table once, when it is first read.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        rows: Indices | None = None,
        own: dict[str, Any] | None = None,
        read: dict[str, Any] | None = None,
    ) -> None:
        """By default, all its `rows`. Their `own` columns replace or add to those that are `read` from the table."""
        self._table, self._own = table, own or {}
        self._read: dict[str, Any] = read or dict.fromkeys(table.columns.tolist())  # each is None until it is read
        self._chosen, self.rows = rows, np.arange(len(table)) if rows is None else rows

    @staticmethod
    def of(columns: dict[str, Any]) -> "AssetLines":
        return AssetLines(_NO_TABLE, np.arange(len(next(iter(columns.values())))), columns)

    def __len__(self) -> int:
        return self.rows.size

    def __contains__(self, column: str) -> bool:
        return column in self._own or column in self._read

    def __getitem__(self, column: str) -> Any:
        """The caller must not change it."""
        if column in self._own:
            return self._own[column]
        if self._read[column] is None:
            stated = self._table[column]
            is_numeric = isinstance(stated.dtype, np.dtype) and stated.dtype.kind in "bif"
            self._read[column] = stated.to_numpy() if is_numeric else Text.of(stated)
        return self._read[column] if self._chosen is None else self._read[column][self.rows]

    def assign(self, **columns: Any) -> "AssetLines":
        return AssetLines(self._table, self._chosen, self._own | columns, self._read)

    def only(self, chosen: Mask | Indices) -> "AssetLines":
        own = {name: column[chosen] for name, column in self._own.items()}
        return AssetLines(self._table, self.rows[chosen], own, self._read)

    def of_fund(self, name: str) -> "AssetLines":
        return self.only(self.words("fund") == name) if name else self

    def are(self, *kinds: str) -> Mask:
        """By line: whether it is of one of these kinds."""
        return self.words("kind").isin(kinds)

    def numbers(self, column: str, otherwise: float = np.nan) -> Array:
        """An optional column."""
        if column not in self:
            return np.full(len(self), otherwise, dtype=float)
        if isinstance(stated := self[column], Text):  # pandas holds some numbers as objects
            stated = numbers(self._table, column)[self.rows]
        return filled(stated, float(otherwise))

    def words(self, column: str) -> Text:
        """An optional column; empty where it is not stated."""
        if column not in self:
            return Text.repeated("", len(self))
        return stated if isinstance(stated := self[column], Text) else Text.of(pd.Series(stated))

    def frame(self, *columns: str) -> pd.DataFrame:
        found = {name: self[name] for name in columns}
        return pd.DataFrame({name: own.array() if isinstance(own, Text) else own for name, own in found.items()})


def filled(values: Array, others: Array | float) -> Array:
    """With `others` where they are NaN."""
    return np.where(np.isnan(values), others, values)


def numbers(assets: pd.DataFrame, column: str, otherwise: float = np.nan) -> Array:
    """An optional column."""
    stated = assets[column].to_numpy(dtype=float) if column in assets else np.full(len(assets), np.nan)
    return filled(stated, otherwise)


def words(assets: pd.DataFrame, column: str) -> "pd.Series[str]":
    """An optional column; empty where it is not stated."""
    if column not in assets:
        return pd.Series(_blanks(len(assets)), assets.index, copy=True)
    stated = assets[column]
    return stated.fillna("") if stated.hasnans else stated


@lru_cache(maxsize=16)
def _blanks(size: int) -> ExtensionArray:
    """A closing asks for hundreds of them, and they are slow to make. A Series takes a copy."""
    return pd.array([""], dtype="str").repeat(size)


def is_government_bond(assets: pd.DataFrame) -> Mask:
    """By its CIC or its columns, whether or not it is exempt from spread risk. Any other bond is corporate."""
    lines = AssetLines(assets)
    is_stated = lines.words("government").map(lambda word: word.lower().removesuffix(".0")).isin(YES)
    is_coded = lines.words("cic").map(lambda cic: cic[2:3]) == "1"
    return is_coded | is_stated | lines.words("bond_class").isin(("exempt", "sovereign"))


def followed_indices(assets: pd.DataFrame) -> "pd.Series[str]":
    """By line: the index of equity, property or a put; empty for the others."""
    own = assets["kind"].map({"equity": "equity", "property": "property", "put": "equity"}).fillna("")
    stated = words(assets, "index")
    return stated.where((stated != "") & (own != ""), own)


def underlyings(assets: pd.DataFrame) -> "pd.Series[str]":
    """By line: its kind, or for a put `equity`, `property` or `inflation`.

    A further index is one of property if lines of property follow it, and none of equity.
    """
    kind, index = assets["kind"], followed_indices(assets)
    of_property = {*index[kind == "property"]} - {*index[kind == "equity"], "equity"} | {"property"}
    of_puts = index.map(lambda name: "property" if name in of_property else name if name == "inflation" else "equity")
    return kind.mask(kind == "put", of_puts)
