"""Takes typed columns out of a table."""

import datetime as dt
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from alm.files.conventions import as_decimals, days_of, numbers_of
from alm.files.dates import as_dates, from_digits, from_serials, years_until
from alm.files.grid import Grid
from alm.files.header import match_key
from alm.files.limits import LARGEST_AMOUNT
from alm.files.measures import RATE_UNITS, Measure, Unit
from alm.files.sources import plain_name
from esg.arrays import Array, Mask

_WANTED = {"amount": "an amount", "rate": "a rate", "years": "a number of years"}
_SMALL_FOR_A_PERCENTAGE = 0.1  # a column that never reaches 0.1% is more likely in decimals
_LOCAL_MIDNIGHT = r"[ T]2[23]:00:00(\.0+)?(Z|\+00:?00)$"


class Table(Grid):
    """Readers return NaN, NaT or "" for a faulty cell, and `finish` raises once every column has been seen."""

    def text(self, column: str, needed: Mask | bool = True) -> "pd.Series[str]":
        """`needed` marks the rows that must fill the column; without any, it may be absent."""
        cells = self[column]
        self._require(column, cells.blank, needed)
        return cells.text if column in self else pd.Series("", index=range(len(self)), dtype="str")

    def names(self, column: str, needed: bool = True) -> "pd.Series[str]":
        """Text that must match between files."""
        return self._respelt(column, needed, plain_name)

    def choice(self, column: str, choices: Sequence[str], needed: Mask | bool = True) -> "pd.Series[str]":
        """One of `choices`, in any case, in English or in French."""
        others = self.form.vocabulary.other_values
        known = {match_key(word): choice for choice in choices for word in others.get(choice, "").split()}
        known |= {match_key(choice): choice for choice in choices}
        chosen = self._respelt(column, needed, lambda word: known.get(match_key(word), "") * (word[:1] != "-"))
        unknown = (chosen == "").to_numpy() & ~self[column].blank
        self.reject(column, unknown, "is not known", f"Write one of: {', '.join(choices)}")
        return chosen

    def identifiers(self) -> "pd.Series[str]":
        ids = self.text("id")
        if self["id"].may_repeat():
            repeated = (ids.duplicated() & (ids != "")).to_numpy()
            self.warn("id", repeated, "is used twice", "Each row is valued: remove it if it is a copy")
        return ids

    def number(self, column: str, low: float = 0, high: float = np.inf, needed: Mask | bool = True) -> Array:
        """An amount may bear `€`, a rate `%`, and years `6M`. The column's name tells which it is, or else `high`."""
        usual: Measure = "amount" if high >= LARGEST_AMOUNT else "rate" if high <= 1 else "years"
        values = self._numbers(column, needed, self.form.vocabulary.measures.get(column, usual), high)
        limits = f"from {low:g} to {high:g}" if np.isfinite(high) else f"of {low:g} or more"
        message = "is negative" if (low, high) == (0, np.inf) else "is out of range"
        return self._within(column, values, low, high, message, f"Give a value {limits}")

    def whole_number(self, column: str, high: int) -> Array:
        values = self.number(column, high=high)
        self.reject(column, values > np.floor(values), "is not a whole number", "Give whole years")
        return values

    def rate(
        self, column: str, low: float, high: float, needed: Mask | bool = True, empty: str = "", usual: float = np.inf
    ) -> Array:
        """`empty` is a word that may stand for an empty cell. Above `usual`, a rate of no stated unit is warned of."""
        values = self._numbers(column, needed, "rate", high, empty)
        remedy = self.form.advice("Write 2.5% as 0.025 or with its % sign", "rates", '"percent"')
        values = self._within(column, values, low, high, f"is out of range for a rate, {low:g} to {high:g}", remedy)
        if (odd := values > usual).any() and not (self._stated_unit(column) or self.header.unit(column)):
            odd &= ~np.any([*numbers_of(self, self[column]).units.values()], axis=0)
            remedy = self.form.advice("Write it with a % sign", "rates", '"percent" or "decimal"')
            self.warn(column, odd, f"is read as {values[odd.argmax()]:.1%}, which is unusual", remedy)
        return values

    def unchecked_rate(self, column: str, highest: float, needed: bool = True) -> Array:
        """Its range is the caller's to check. Under a header in percent, cells up to `highest` could be decimals."""
        return self._numbers(column, needed, "rate", highest)

    def factor(self, column: str) -> Array:
        """A number that is not an amount, and so has no limit."""
        return self._numbers(column, True, None)

    def date(self, column: str) -> "pd.Series[pd.Timestamp]":
        days, ambiguous = self._days(column, True)
        unread = np.isnan(days) & ~ambiguous & ~self[column].missing
        self.reject(column, unread, "is not a date", "Write it as 2025-12-31 or 31/12/2025, with the century")
        return as_dates(days)

    def years_or_date(self, column: str, today: dt.date, needed: Mask) -> Array:
        """Years from `today`, each cell being that number or a date."""
        days, ambiguous = self._days(column, needed)
        years, doubtful = self._converted(column, "years")
        years = np.where(np.isnan(days), years, years_until(as_dates(days), today))
        unread = np.isnan(years) & ~ambiguous & ~doubtful & ~self[column].missing & needed
        remedy = "Write years as 7.5, or a date as 2033-06-30 or 30/06/2033, with the century"
        self.reject(column, unread, "is neither a number nor a date", remedy)
        return years

    def _respelt(self, column: str, needed: Mask | bool, spell: Callable[[str], str]) -> "pd.Series[str]":
        cells = self[column]
        self._require(column, cells.blank, needed)
        texts, positions = cells.coded
        return pd.Series(pd.array([spell(text) for text in texts], dtype="str").take(positions))

    def _days(self, column: str, needed: Mask | bool) -> tuple[Array, Mask]:
        cells = self[column]
        self._require(column, cells.missing, needed)
        days, ambiguous = days_of(self, column)
        remedy = self.form.advice("Write dates as 2025-12-31", "dates", '"day-first" or "month-first"')
        self.reject(
            column, ambiguous, "could have the day or the month first, and the table does not settle it", remedy
        )
        words, positions = cells.words
        late = np.asarray(pc.match_substring_regex(words, _LOCAL_MIDNIGHT))[positions]
        self.warn(column, late, "is read as that day, but may be the next day's midnight in Paris", "Give plain dates")
        numbers = np.where(np.isnan(days), numbers_of(self, cells).values, np.nan)
        serials = from_serials(numbers)
        if (counted := ~np.isnan(serials)).any():
            message = f"is read as Excel counts days, so as {as_dates(serials[counted][:1])[0]:%Y-%m-%d}"
            self.warn(column, counted, message, "If it counts otherwise, as SAS does from 1960, write dates")
        return np.fmax(days, np.fmax(serials, from_digits(numbers))), ambiguous

    def _numbers(
        self, column: str, needed: Mask | bool, measure: Measure | None, high: float = np.inf, word: str = ""
    ) -> Array:
        """A cell that is not needed may be empty, but not wrong."""
        cells = self[column]
        empty = cells.missing
        if word and not cells.is_numeric:
            empty = empty | (cells.text.str.upper() == word).to_numpy()
        self._require(column, empty, needed)
        if column not in self:
            return cells.numbers.copy()
        values, reported = self._converted(column, measure, high)
        remedy = "Write it as 1200.5 or 1 200,5"
        if stated := self.form.own.get("decimal"):
            remedy = f"Write it with a decimal {stated}, as reading.{self.form.table}.decimal says"
        largest = LARGEST_AMOUNT if measure else np.finfo(float).max
        if (sound := np.abs(values) <= largest).all():
            return values.copy()
        finite = np.isfinite(values)
        self.reject(column, ~(finite | empty | reported), "is not a number", remedy)
        self.reject(column, finite & ~sound, "is too large", "Check its unit")
        return np.where(sound, values, np.nan)

    def _converted(self, column: str, measure: Measure | None, high: float = np.inf) -> tuple[Array, Mask]:
        """The numbers in euros, decimals or years, and the rows reported for their decimal mark or their unit."""
        values, faulty, units = numbers_of(self, self[column])
        in_bp = RATE_UNITS["bp"] in (*units, self.header.unit(column), self._stated_unit(column))
        if measure == "rate" and faulty.any() and not in_bp:  # 2,076% is no rate
            values, faulty = np.where(faulty, as_decimals(self[column]), values), np.zeros_like(faulty)
        remedy = self.form.advice("Write 1,234 as 1,2340 or as 1234", "decimal", '"comma" or "point"')
        self.reject(column, faulty, "could hold decimals or thousands, and the table does not settle it", remedy)
        if not (units or self.header.unit(column) or (measure == "rate" and self._stated_unit(column))):
            return values, faulty
        values, bare = values.copy(), ~np.any([np.isnan(values), *units.values()], axis=0)
        unit, doubt = self._column_unit(column, measure, np.abs(values[bare]).max(initial=0), high)
        if not unit and any(stated.measure == "rate" for stated in units):
            message = "is read as a decimal, where other cells of its column state a unit"
            self.warn(column, bare & (values != 0), message, "Give each its sign")
        if doubt:
            remedy = self.form.advice("Write each with its % sign", f"rates.{column}", f'"{doubt}" or "decimal"')
            message = f"is said to be in {doubt}, but the whole column reads as decimals too"
            self.reject(column, bare & (values != 0), message, remedy)
            values[bare], faulty = np.nan, faulty | bare
        for stated, rows in [*units.items(), *([(unit, bare)] if unit else [])]:
            if stated.measure == measure:
                values[rows] = stated.convert(values[rows])
            else:
                wrong, wanted = rows & ~np.isnan(values), _WANTED.get(measure or "", "a plain number")
                self.reject(column, wrong, f"is in {stated.name}", f"Give {wanted}")
                values[rows], faulty = np.nan, faulty | wrong
        return values, faulty

    def _column_unit(
        self, column: str, measure: Measure | None, largest: float, high: float
    ) -> tuple[Unit | None, str]:
        """The unit of the cells that state none, and its name if their size puts it in doubt.

        Excel stores 2.5% as 0.025, so a header that says "%" may stand over decimals.
        """
        labelled, stated, rates = self.header.unit(column), self._stated_unit(column), self.form.get("rates")
        if measure != "rate" or (labelled and labelled.measure != "rate"):
            return labelled, ""
        if stated and (stated.name == "decimal" or (isinstance(rates, dict) and column in rates)):
            return stated, ""
        unit = labelled or stated
        is_doubtful = 0 < largest < _SMALL_FOR_A_PERCENTAGE if stated else 0 < largest <= min(high, 1)
        return unit, unit.name if unit and is_doubtful else ""

    def _stated_unit(self, column: str) -> Unit | None:
        rates = self.form.get("rates")
        if isinstance(rates, dict) and column in rates:
            return RATE_UNITS[rates[column]]
        stated = self.form.get(self.form.vocabulary.unit_keys.get(column, "rates"))
        return RATE_UNITS[stated] if isinstance(stated, str) else None

    def _within(self, column: str, values: Array, low: float, high: float, message: str, remedy: str) -> Array:
        outside = (values < low) | (values > high)
        self.reject(column, outside, message, remedy)
        values[outside] = np.nan
        return values
