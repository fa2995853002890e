"""A column of text as a number for each row, so that comparing it takes no longer than comparing numbers."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from esg.arrays import Indices, Mask


class Text:
    """Row i holds `words[codes[i]]`. A word may be listed twice, or for no row."""

    def __init__(self, codes: Indices, words: Sequence[str] | np.ndarray) -> None:
        self.codes, self.words = codes, np.asarray(words, dtype=object)

    @staticmethod
    def of(column: "pd.Series[Any]") -> "Text":
        """Empty where nothing is stated."""
        codes, found = column.array.factorize()
        words = found.tolist() if isinstance(column.dtype, pd.StringDtype) else map(str, found.tolist())
        return Text(np.where(codes < 0, len(found), codes), [*words, ""])

    @staticmethod
    def repeated(word: str, count: int) -> "Text":
        return Text(np.zeros(count, dtype=np.int64), [word])

    @staticmethod
    def first_of(*cases: tuple[Mask, str]) -> "Text":
        """By row: the word of the first case that holds, or an empty one."""
        codes = np.full(len(cases[0][0]), len(cases))
        for number in reversed(range(len(cases))):
            codes[np.asarray(cases[number][0])] = number
        return Text(codes, [*(word for _, word in cases), ""])

    @staticmethod
    def joined(columns: Sequence["Text"]) -> "Text":
        """One under another."""
        starts = np.cumsum([0, *(each.words.size for each in columns[:-1])])
        codes = np.concatenate([each.codes + start for each, start in zip(columns, starts, strict=True)])
        return Text(codes, np.concatenate([each.words for each in columns]))

    def __len__(self) -> int:
        return self.codes.size

    def __getitem__(self, rows: Mask | Indices | slice) -> "Text":
        return Text(self.codes[rows], self.words)

    def __eq__(self, other: "str | Text") -> Mask:  # type: ignore[override]
        if isinstance(other, str):
            return np.asarray(self.words == other)[self.codes]
        return np.asarray(self.words[self.codes] == other.words[other.codes])

    def __ne__(self, other: "str | Text") -> Mask:  # type: ignore[override]
        return ~(self == other)

    __hash__ = None  # type: ignore[assignment]

    def isin(self, words: Collection[str]) -> Mask:
        return np.asarray(self.numbered(set(words).__contains__, bool))

    def numbered(self, meaning: Callable[[str], Any], dtype: type) -> Any:
        """By row: the number that its word means."""
        return np.array(list(map(meaning, self.words)), dtype=dtype)[self.codes]

    def positions(self, names: Sequence[str]) -> Indices:
        """By row: that of its word among these, or −1."""
        known = {name: position for position, name in enumerate(names)}
        return np.asarray(self.numbered(lambda word: known.get(word, -1), np.int64))

    def map(self, change: Callable[[str], str]) -> "Text":
        return Text(self.codes, list(map(change, self.words)))

    def where(self, kept: Mask, other: "str | Text") -> "Text":
        """The other rows take `other`."""
        codes, words = (0, [other]) if isinstance(other, str) else (other.codes, other.words)
        return Text(np.where(kept, self.codes, self.words.size + codes), np.append(self.words, words))

    def distinct(self) -> tuple[Indices, list[str]]:
        """The position of each row's word among those that are used, which come in the order of the rows."""
        numbers, words = pd.factorize(self.words)
        positions, used = pd.factorize(numbers[self.codes])
        return positions, words[used].tolist()

    def tolist(self) -> list[str]:
        return list(self.words[self.codes])

    def array(self) -> ExtensionArray:
        """For a DataFrame."""
        if self.words.size < self.codes.size > 1000:
            return pd.array(self.words, dtype="str").take(self.codes)
        return pd.array(self.words[self.codes], dtype="str")
