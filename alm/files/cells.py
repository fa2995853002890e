"""One column as its file holds it. Its words are parsed only when they are asked for."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import is_float_dtype, is_integer_dtype, is_object_dtype

from alm.errors import refuse
from alm.files.ambiguity import Readings
from alm.files.dates import read_dates
from alm.files.measures import Unit
from alm.files.numerals import read_numerals
from alm.files.sources import plain_name
from esg.arrays import Array, Indices, Mask

_NO_VALUE = ("", ".", "NA", "N/A", "n/a", "NULL", "null", "NaN", "nan", "NaT", "None", "\\N")  # SAS, R, SQL, pandas
_TEXT: Any = pd.api.types.pandas_dtype("str")
_EMPTY = pa.scalar("", pa.large_string())


class Cells:
    """A cell is a stored number, or a word. No convention bears on a stored number, nor is shown by it."""

    def __init__(self, place: str, stored: pd.Series) -> None:
        if isinstance(stored.dtype, pd.CategoricalDtype) and stored.cat.categories.dtype != "str":
            stored = pd.Series(stored.cat.categories.array.take(stored.cat.codes.to_numpy(), allow_fill=True))
        if isinstance(stored.dtype, pd.ArrowDtype) and pa.types.is_nested(stored.dtype.pyarrow_dtype):
            stored = stored.astype(object)
        self._place, self.stored = place, stored
        self._is_decimal = isinstance(stored.dtype, pd.ArrowDtype) and pa.types.is_decimal(stored.dtype.pyarrow_dtype)
        self.is_numeric = self._is_decimal or is_float_dtype(stored) or is_integer_dtype(stored)

    def show(self, row: int) -> str:
        cell = self.stored.iloc[row]
        return f"{cell.strip()!r:.60}" if isinstance(cell, str) else f"{cell!s:.60}"

    def at(self, row: int) -> str:
        """The text of one cell."""
        return str(self._as_text(pd.Series([self.stored.iloc[row]], dtype=object)).iloc[0])

    @cached_property
    def coded(self) -> tuple["pd.Series[str]", Indices]:
        """The texts, each once if they repeat, and which of them each row holds."""
        stored = self.stored
        if isinstance(stored.dtype, pd.CategoricalDtype):  # code -1, for no value, takes the last text
            texts = pa.concat_arrays([_in_arrow(stored.dtype.categories), pa.array([""], pa.large_string())])
            return _stripped(texts), np.asarray(stored.array.codes, dtype=np.int64)
        if is_object_dtype(stored):
            stored = self._as_text(stored)
        if len((sample := stored.array[:: max(1, len(stored) // 1000)]).unique()) == len(sample):
            return self._as_text(stored), np.arange(len(stored))
        positions, distinct = pd.factorize(stored, use_na_sentinel=False)
        return self._as_text(pd.Series(distinct)), np.asarray(positions, dtype=np.int64)

    @cached_property
    def text(self) -> "pd.Series[str]":
        texts, positions = self.coded
        is_coded = len(texts) < len(positions) or isinstance(self.stored.dtype, pd.CategoricalDtype)
        return pd.Series(texts.array.take(positions)) if is_coded else texts

    def recoded(self, codes: Mapping[str, object], as_text: bool) -> "Cells":
        """With each of these codes replaced by its meaning."""
        texts, positions = self.coded
        words = [plain_name(text) for text in texts]
        if not (is_code := np.array([word in codes for word in words])).any():
            return self
        meanings = [codes.get(word, word) for word in words]
        if as_text:
            numbers, distinct = pd.factorize(pd.Series(map(str, meanings), dtype="str"))
            return Cells(self._place, pd.Series(pd.Categorical.from_codes(numbers[positions], distinct)))
        cells = np.where(is_code[positions], np.array(meanings, dtype=object)[positions], self.stored.astype(object))
        return Cells(self._place, pd.Series(cells, dtype=object))

    def may_repeat(self) -> bool:
        """False if the texts differ in their last eight bytes, which are sorted far sooner than all are hashed."""
        ends = pc.binary_slice(pc.cast(_in_arrow(self.text), pa.large_binary()), -8)
        padded = pc.ascii_lpad(ends.view(pa.large_string()), 8)
        keys = np.sort(np.frombuffer(padded.buffers()[2], dtype=np.uint64, count=len(padded)))
        return bool((keys[1:] == keys[:-1]).any())

    @cached_property
    def blank(self) -> Mask:
        """Unlike `text`, it suits a column of any content, such as bytes."""
        if isinstance(self.stored.dtype, pd.StringDtype | pd.CategoricalDtype):
            return np.asarray(pc.equal(_in_arrow(self.coded[0]), _EMPTY))[self.coded[1]]
        spaces = [isinstance(c, str) and not c.strip() for c in self.stored] if is_object_dtype(self.stored) else False
        return np.asarray(self.stored.array.isna() | spaces)

    @cached_property
    def numbers(self) -> Array:
        """Those stored as numbers; NaN elsewhere."""
        stored = self.stored
        if stored.dtype in (np.float64, np.int64):
            return np.asarray(stored.to_numpy(dtype=float))
        if self._is_decimal or (self.is_numeric and str(stored.dtype).lower() in ("float32", "float[pyarrow]")):
            # Through their digits, so that a single-precision 0.05 is not 0.0500000007.
            return np.asarray(pc.cast(pc.cast(pa.array(stored), pa.large_string()), pa.float64()))
        if self.is_numeric:
            return np.asarray(stored.to_numpy(dtype=float, na_value=np.nan))
        if self.is_mixed:
            return np.array([_number(cell) for cell in stored], dtype=float)
        return np.broadcast_to(np.nan, len(stored))

    @property
    def is_mixed(self) -> bool:
        """As a column of a sheet is."""
        return is_object_dtype(self.stored)

    @cached_property
    def words(self) -> tuple[pa.Array, Indices]:
        """As `coded`, with "" for a stored number and for a word that means "no value"."""
        if self.is_numeric:
            return pa.array([""], pa.large_string()), np.zeros(len(self.stored), dtype=np.int64)
        written = Cells(self._place, self.text.where(np.isnan(self.numbers))) if self.is_mixed else self
        texts, positions = written.coded
        words = _in_arrow(texts)
        absent = pc.is_in(words, pa.array(_NO_VALUE))
        return pc.if_else(absent, "", words) if absent.true_count else words, positions

    @cached_property
    def missing(self) -> Mask:
        """The rows that give no number or date."""
        if self.is_numeric:
            return self.blank
        words, positions = self.words
        missing = np.asarray(pc.equal(words, ""))[positions]
        return missing & np.isnan(self.numbers) if self.is_mixed else missing

    @cached_property
    def numerals(self) -> tuple[Readings, dict[Unit, Mask]]:
        return read_numerals(self.words[0])

    @cached_property
    def dates(self) -> Readings:
        return read_dates(self.words[0].to_pylist())

    def _as_text(self, cells: pd.Series) -> "pd.Series[str]":
        if is_object_dtype(cells) or is_float_dtype(cells):  # Excel and SAS have no integers: the id 12 is 12.0
            cells = pd.Series([int(c) if isinstance(c, float) and c.is_integer() else c for c in cells], dtype=object)
        try:
            return _stripped(_in_arrow(cells if cells.dtype == _TEXT else cells.astype(_TEXT)), cells.index)
        except UnicodeError as error:
            message = "it holds bytes that are not UTF-8 text"
            raise refuse(self._place, message, "Store it as text, or drop it") from error


def _in_arrow(texts: "pd.Series[str] | pd.Index[str]") -> pa.Array:
    """On a short column, pandas' methods for text take ten times as long as the work that they hand to Arrow."""
    found = pa.array(texts.array, pa.large_string())
    return found.combine_chunks() if isinstance(found, pa.ChunkedArray) else found


def _stripped(texts: pa.Array, index: "pd.Index[int] | None" = None) -> "pd.Series[str]":
    filled = texts.fill_null(_EMPTY) if texts.null_count else texts
    return pd.Series(_TEXT.__from_arrow__(pc.utf8_trim_whitespace(filled)), index, copy=False)


def _number(cell: object) -> float:
    try:
        return float(cell) if isinstance(cell, float | Real | Decimal) and not isinstance(cell, bool) else np.nan
    except (OverflowError, ValueError):
        return np.inf
