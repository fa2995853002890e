"""The numbers of a column in euros, decimals or years, by the unit that a cell, a header or the study states."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.files.conventions import as_decimals, numbers_of
from alm.files.grid import CELLS_LISTED, Grid
from alm.files.limits import LARGEST_AMOUNT
from alm.files.measures import ALSO_A_WORD, OTHER_UNITS, RATE_UNITS, Measure, Unit
from alm.files.rate_units import SMALL_FOR_A_PERCENTAGE, units_remedy
from alm.files.title_words import rate_unit_in_titles
from esg.arrays import Array, Mask

_WANTED = {"amount": "an amount", "rate": "a rate", "years": "a number of years"}


class Doubts(NamedTuple):
    """Rates whose unit is at fault. They are reported together, so that one setting mends them all."""

    faults: list[tuple[str, Mask, str, str, str]]  # column, rows, message, the remedy in the file, any second unit
    unusual: list[tuple[str, Mask, str]]  # likewise, for rates that are possible as decimals
    units: dict[str, str]  # the likely one of each faulty column
    others: dict[str, str]  # that of each other column, should those be in percent
    small: set[str]  # the columns that are said or likely to be in percent, and never reach 0.1
    in_percent: set[str]  # the columns that surely are
    bare: dict[str, tuple[Mask, float]]  # by column read as decimals for want of a unit: those rows, and their largest


class Quantities(Grid):
    @cached_property
    def _doubts(self) -> Doubts:
        return Doubts([], [], {}, {}, set(), set(), {})

    @cached_property
    def _units(self) -> dict[str, Unit]:
        """By column read: that which its header or the study gives."""
        return {}

    def stop_on_errors(self) -> None:
        faults, unusual, units, others, small, in_percent, bare = self._doubts
        # One table seldom mixes percentages and decimals, unless it is a sheet that shows the second as the first.
        if (in_percent or "percent" in units.values()) and not self.form.is_own_sheet:
            faults[:] = [(*fault[:4], "decimal") if fault[0] in small else fault for fault in faults]
            units |= dict.fromkeys(small, "percent")
        if not faults and (in_percent or not unusual):
            self._doubt_bare_rates()
        for column, rows, message in unusual if "percent" not in units.values() else ():
            likely = units | {column: "percent"}
            remedy = units_remedy(self.form, "Write it with a % sign", likely, others, "decimal", small & set(bare))
            self.warn(column, rows, message, remedy)
        for column, rows, message, in_the_file, otherwise in faults:
            remedy = units_remedy(self.form, in_the_file, units, others, otherwise, small & set(bare))
            self.reject(column, rows, message, remedy)
        faults.clear()
        unusual.clear()
        bare.clear()
        super().stop_on_errors()

    def _doubt_bare_rates(self) -> None:
        """Warn of the rates that are read as decimals, where another column or a title gives a unit."""
        in_percent, bare = self._doubts.in_percent, self._doubts.bare
        if not bare:
            return
        if in_percent:
            unit, other, reason = "percent", "decimal", f"the column {self.header.label(min(in_percent))} is in percent"
            if self.form.is_own_sheet:  # as Excel stores percentages
                unit, other = other, unit
        elif said := rate_unit_in_titles(self.form):
            unit, other, reason = said, "decimal", f"a title says that rates are in {said}"
            if max(largest for _, largest in bare.values()) < SMALL_FOR_A_PERCENTAGE:  # as Excel stores percentages
                unit, other = other, unit
        else:
            return
        remedy = units_remedy(self.form, "Write it with its sign", dict.fromkeys(bare, unit), {}, other, bare)
        for column, (rows, _) in bare.items():
            self.warn(column, rows, f"is read as a decimal, but {reason}", remedy)
        self._doubts.unusual[:] = [doubt for doubt in self._doubts.unusual if doubt[0] not in bare]

    def _note_unit(self, column: str, values: Array, is_share: bool) -> None:
        """For a column of rates within their range. A share of a whole may be a decimal beside percentages."""
        if column not in self or not (largest := np.fmax.reduce(np.abs(values))) > 0:
            return
        stated, doubts = self.states_unit(column), self._doubts
        doubts.others[column] = "decimal" if is_share or stated.all() else "percent"
        if column in self.form.own.get("constants", ()) or is_share:
            return
        if RATE_UNITS["percent"] in (self._units.get(column), *numbers_of(self, self[column]).units):
            doubts.in_percent.add(column)
        elif not stated.any():
            doubts.bare[column] = np.abs(values) > 0, largest
            if largest < SMALL_FOR_A_PERCENTAGE:
                doubts.small.add(column)

    def states_unit(self, column: str) -> Mask:
        """By row, for a column that has been read: whether its cell, its header or the study gives a unit."""
        if column in self._units:
            return np.ones(len(self), dtype=bool)
        return np.asarray(np.any([np.zeros(len(self), dtype=bool), *numbers_of(self, self[column]).units.values()], 0))

    def measured_in(self, column: str, measure: Measure) -> Mask:
        """By row: whether the unit that is stated for it is of this measure."""
        labelled = self.header.unit(column)
        stated = self.stated_unit(column, "rate" if self.is_stated_alone(column) else "amount")
        unit = stated or (labelled and labelled.unit)
        rows = np.full(len(self), bool(unit and unit.measure == measure))
        for own, cells in numbers_of(self, self[column]).units.items():
            rows[cells] = own.measure == measure
        return rows

    def _numbers(
        self,
        column: str,
        needed: Mask | bool,
        measure: Measure | None,
        high: float = np.inf,
        word: str = "",
        only: Mask | None = None,
    ) -> Array:
        """A cell that is not needed may be empty, but not wrong. With `only`, other rows are left alone, as NaN."""
        cells = self[column]
        empty = cells.missing
        if word and not cells.is_numeric:
            empty = empty | (cells.text.str.upper() == word).to_numpy()
        self._require(column, empty, needed)
        if column not in self:
            return cells.numbers.copy()
        values, reported = self._converted(column, measure, high, only)
        largest = LARGEST_AMOUNT if measure else np.finfo(float).max
        if (sound := np.abs(values) <= largest).all():
            return values.copy()
        remedy = "Write it as 1200.5 or 1 200,5"
        if stated := self.form.own.get("decimal"):
            remedy = f"Write it with a decimal {stated}, as reading.{self.form.table}.decimal says"
        elif self.form.table:
            remedy += f". If it is a code, give its number in [values.{self.form.table}.{column}]"
        finite = np.isfinite(values)
        unread = ~(finite | empty | reported) & (True if only is None else only)
        if unread.sum() > CELLS_LISTED:
            self.reject_values(column, unread, "is not a number", lambda _: remedy)
        else:
            self.reject(column, unread, "is not a number", remedy)
        self.reject(column, finite & ~sound, "is too large", "Check its unit")
        return np.where(sound, values, np.nan)

    def _converted(
        self, column: str, measure: Measure | None, high: float = np.inf, only: Mask | None = None
    ) -> tuple[Array, Mask]:
        """The numbers in euros, decimals or years, and the rows reported for their decimal mark or their unit."""
        values, faulty, units = numbers_of(self, self[column])
        if only is not None:
            values, faulty = np.where(only, values, np.nan), faulty & only
        stated = self.stated_unit(column, measure)
        labelled = self._labelled_unit(column, measure, stated, values, high)
        if measure == "rate" and faulty.any() and RATE_UNITS["bp"] not in (*units, labelled, stated):
            values, faulty = np.where(faulty, as_decimals(self[column]), values), np.zeros_like(faulty)  # as 2,076%
        if faulty.any():
            marks = ("point", "comma") if self.form.get("separator") == "," else ("comma", "point")
            remedy = self.form.advice("Write 1,234 as 1,2340 or as 1234", "decimal", marks[0], otherwise=marks[1])
            self.reject(column, faulty, "could hold decimals or thousands, and the table does not settle it", remedy)
        if not (units or labelled or stated):
            return values, faulty
        values, bare = values.copy(), ~np.any([np.isnan(values), *units.values()], axis=0)
        largest = np.abs(values[bare]).max(initial=0)
        unit, is_doubtful = self._column_unit(column, measure, labelled, stated, largest, high)
        if unit:
            self._units[column] = unit
        elif measure == "rate" and any(own.measure == "rate" for own in units):
            message = "is read as a decimal, where other cells of its column state a unit"
            self.warn(column, bare & (values != 0), message, "Give each its sign")
        if unit and is_doubtful:
            likely, other = ("decimal", unit.name) if largest < SMALL_FOR_A_PERCENTAGE else (unit.name, "decimal")
            message = f"is said to be in {unit.name}, but the whole column reads as decimals too"
            self._doubts.faults.append((column, bare & (values != 0), message, "Write each with its sign", other))
            self._doubts.units[column] = likely
            if other == "percent" and column not in self.form.vocabulary.unit_keys:
                self._doubts.small.add(column)
            values[bare], faulty = np.nan, faulty | bare
        for own, rows in [*units.items(), *([(unit, bare)] if unit else [])]:
            if own.measure == measure:
                values[rows] = own.convert(values[rows])
            else:
                wrong, wanted = rows & ~np.isnan(values), _WANTED.get(measure or "", "a plain number")
                self.reject(column, wrong, f"is in {own.name}", f"Give {wanted}")
                values[rows], faulty = np.nan, faulty | wrong
        return values, faulty

    def _labelled_unit(
        self, column: str, measure: Measure | None, stated: Unit | None, values: Array, high: float
    ) -> Unit | None:
        """A word of the header that may mean something else is a unit only if nothing speaks against it."""
        if (labelled := self.header.unit(column)) is None:
            return None
        unit, word, is_apart = labelled
        if unit.measure != measure:
            return unit if is_apart else None
        if measure != "rate" or (stated and (stated == unit or self.is_stated_alone(column))):
            return unit
        sizes = np.abs(values[np.nan_to_num(values) != 0])
        size = np.median(sizes) if sizes.size else 0
        fits_otherwise = size * 10.0 ** (stated or RATE_UNITS["percent"]).power <= min(high, 1)
        is_word = word.lower() == ALSO_A_WORD and bool(stated or not (is_apart and word.islower()))
        taken = stated if is_word and fits_otherwise else unit
        if stated and stated.power and fits_otherwise and size and (is_apart or not is_word):
            assert taken is not None
            message = f"its header says {unit.name} and the study {stated.name}; it is read in {taken.name}"
            other = (unit if taken is stated else stated).name
            remedy = self.form.advice_within("Correct the header", "rates", column, taken.name, other)
            self.findings.warn(f"{self.name}, column {self.header.label(column)}", message, remedy)
        elif taken is None and size > min(high, 1):
            message = f"'{word}' in its header is not taken for basis points, since its values could be percentages"
            remedy = self.form.advice_within("If they are basis points, write (bp) there", "rates", column, "bp")
            self.findings.warn(f"{self.name}, column {self.header.label(column)}", message, remedy)
        return unit if taken is unit else None

    def _column_unit(
        self, column: str, measure: Measure | None, labelled: Unit | None, stated: Unit | None, top: float, high: float
    ) -> tuple[Unit | None, bool]:
        """The unit of the cells that state none, and whether `top`, the largest of them, puts it in doubt.

        Excel stores 2.5% as 0.025, so a header that says "%" may stand over decimals.
        """
        if measure != "rate":
            return stated or labelled, False
        if labelled and labelled.measure != "rate":
            return labelled, False
        if stated and (stated.name == "decimal" or self.is_stated_alone(column)):
            return stated, False
        return labelled or stated, 0 < top < SMALL_FOR_A_PERCENTAGE if stated else 0 < top <= min(high, 1)

    def is_stated_alone(self, column: str) -> bool:
        return isinstance(rates := self.form.get("rates"), dict) and column in rates

    def stated_unit(self, column: str, measure: Measure | None) -> Unit | None:
        if measure != "rate":
            return OTHER_UNITS.get((self.form.get("units") or {}).get(column, ""))
        if self.is_stated_alone(column):
            return RATE_UNITS[self.form.get("rates")[column]]
        stated = self.form.get(self.form.vocabulary.unit_keys.get(column, "rates"))
        return RATE_UNITS.get(str(stated.get("others") if isinstance(stated, dict) else stated))
