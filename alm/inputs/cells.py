"""One column as its file holds it. Each distinct word is parsed once, and only when it is asked for."""

from decimal import Decimal
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import is_float_dtype, is_integer_dtype, is_object_dtype

from alm.errors import refuse
from alm.inputs.dates import read_dates
from alm.inputs.numerals import read_numerals
from alm.inputs.readings import Readings
from alm.inputs.units import Unit
from esg.arrays import Array, Indices, Mask

_NO_VALUE = ("", ".", "NA", "N/A", "n/a", "NULL", "null", "NaN", "nan", "NaT", "None", "\\N")  # SAS, R, SQL, pandas


class Cells:
    """A cell is a stored number, or a word. No convention bears on a stored number, nor is shown by it."""

    def __init__(self, place: str, stored: pd.Series) -> None:
        if isinstance(stored.dtype, pd.CategoricalDtype) and len(stored.cat.categories):
            stored = pd.Series(stored.cat.categories.array.take(stored.cat.codes.to_numpy(), allow_fill=True))
        self._place, self.stored = place, stored
        self._is_decimal = isinstance(stored.dtype, pd.ArrowDtype) and pa.types.is_decimal(stored.dtype.pyarrow_dtype)
        self.is_numeric = self._is_decimal or is_float_dtype(stored) or is_integer_dtype(stored)

    def show(self, row: int) -> str:
        cell = self.stored.iloc[row]
        return f"{cell.strip()!r:.60}" if isinstance(cell, str) else f"{cell!s:.60}"

    def at(self, row: int) -> str:
        """The text of one cell."""
        return str(Cells(self._place, self.stored.iloc[[row]]).text.iloc[0])

    @cached_property
    def text(self) -> "pd.Series[str]":
        stored = self.stored
        if is_object_dtype(stored) or is_float_dtype(stored):  # Excel and SAS have no integers: the id 12 is 12.0
            whole = (np.abs(self.numbers) < 2**53) & (np.floor(self.numbers) == self.numbers)
            stored = stored.astype(object).mask(whole, np.where(whole, self.numbers, 0).astype(np.int64).astype(object))
        try:
            return stored.astype("str").fillna("").str.strip()
        except UnicodeError as error:
            raise refuse(
                self._place, "it holds bytes that are not UTF-8 text", "Store it as text, or drop it"
            ) from error

    @cached_property
    def blank(self) -> Mask:
        """Unlike `text`, it suits a column of any content, such as bytes."""
        if isinstance(self.stored.dtype, pd.StringDtype):
            return (self.text == "").to_numpy(dtype=bool)
        spaces = [isinstance(c, str) and not c.strip() for c in self.stored] if is_object_dtype(self.stored) else False
        return np.asarray(self.stored.isna().to_numpy() | spaces)

    @cached_property
    def numbers(self) -> Array:
        """Those stored as numbers; NaN elsewhere."""
        stored = self.stored
        if self._is_decimal or (self.is_numeric and str(stored.dtype).lower() in ("float32", "float[pyarrow]")):
            # Through their digits, so that a single-precision 0.05 is not 0.0500000007.
            return np.asarray(pc.cast(pc.cast(pa.array(stored), pa.large_string()), pa.float64()))
        if self.is_numeric:
            return np.asarray(stored.to_numpy(dtype=float, na_value=np.nan))
        if is_object_dtype(stored):
            return np.array([_number(cell) for cell in stored], dtype=float)
        return np.full(len(stored), np.nan)

    @cached_property
    def words(self) -> tuple[pa.Array, Indices]:
        """The distinct words, and which of them each row holds. A stored number or a "no value" is the word ""."""
        if self.is_numeric:
            return pa.array([""], pa.large_string()), np.zeros(len(self.stored), dtype=np.int64)
        if self.stored.dtype.kind == "M":
            positions, distinct = pd.factorize(self.stored, use_na_sentinel=False)
        else:
            text = self.text.where(np.isnan(self.numbers), "") if is_object_dtype(self.stored) else self.text
            positions, distinct = pd.factorize(text)
        words = pa.table({"words": distinct.astype("str").fillna("")})["words"].combine_chunks()
        return pc.if_else(pc.is_in(words, pa.array(_NO_VALUE)), "", words), positions

    @cached_property
    def missing(self) -> Mask:
        """The rows that give no number or date."""
        if self.is_numeric:
            return self.blank
        words, positions = self.words
        return np.asarray(np.asarray(pc.equal(words, ""))[positions] & np.isnan(self.numbers))

    @cached_property
    def numerals(self) -> tuple[Readings, dict[Unit, Mask]]:
        return read_numerals(self.words[0])

    @cached_property
    def dates(self) -> Readings:
        return read_dates(self.words[0].to_pylist())


def _number(cell: object) -> float:
    try:
        return float(cell) if isinstance(cell, float | Real | Decimal) and not isinstance(cell, bool) else np.nan
    except (OverflowError, ValueError):
        return np.inf
