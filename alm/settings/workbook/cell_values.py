"""From a cell of the sheet of assumptions to the value that a study file would hold.

What no rule here settles is handed on as it is, and the study's validation then says what the key takes.
"""

import datetime as dt
import re
import tomllib
from typing import Any

import numpy as np
import pyarrow as pa

from alm.errors import InputError, refuse
from alm.files.dates import read_dates
from alm.files.measures import Unit
from alm.files.numerals import read_numerals
from alm.files.workbook import ERROR, NOT_CALCULATED
from alm.settings.column_names import OTHER_VALUES
from alm.settings.workbook.key_types import Accepted, KeyPath, dotted
from reports.assumption_words import words_for

_ANSWERS = {word: name == "true" for name in ("true", "false") for word in (name, *OTHER_VALUES[name].split())}
_QUOTES = str.maketrans("“”«»", '""""')
# By the unit of a key: what a cell's own unit must measure. A key in basis points takes 25, and not "25 bp", or 0.0025.
_MEASURES = {"money": "amount", "cost": "amount", "years": "years", "bp": None, "points": None}


class Cell:
    """One cell, read for one key. `place` is that of its faults."""

    def __init__(self, place: str, path: KeyPath) -> None:
        self._place, self._key = place, dotted(path[3:] if path[:2] == ("compare", "variants") else path)

    def value(self, cell: object, accepted: Accepted) -> Any:
        """True or False for a section, such as `impairment`, says whether the study has it."""
        if isinstance(cell, str):
            return self._of_text(cell.strip(), accepted)
        if isinstance(cell, dt.date | dt.time | dt.timedelta):
            if accepted.options and not (accepted.takes(dt.date, Any) and isinstance(cell, dt.date)):
                message = f"Excel holds it as a date or a time, {cell}, which this key does not take"
                raise self._fault(message, "Give the cell the format General, then type the value again")
            return cell.date() if isinstance(cell, dt.datetime) else cell
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            return cell
        number = _whole(float(f"{cell:.15g}"))  # as Excel shows the result of a formula
        if accepted.takes(bool) and number in (0, 1):
            return bool(number)
        if accepted.takes(dt.date):
            remedy = "Give the cell a date format, or type the date as 2025-12-31"
            raise self._fault(f"{number} is a number, and a date is needed", remedy)
        if accepted.takes(int, float, Any):
            return number
        if accepted.takes(str) or str(number) in accepted.choices:
            return number if self._key == "format" else str(number)
        return [self.value(number, accepted.item)] if accepted.item else number

    def _of_text(self, text: str, accepted: Accepted) -> Any:
        if text == ERROR:
            raise self._fault("its formula gives an error", "Correct the formula")
        if text == NOT_CALCULATED:
            raise self._fault("its formula has never been calculated", "Open the workbook in Excel, and save it")
        is_free = accepted.takes(str) and not accepted.item
        if text.startswith(('"', "“")) or (text.startswith(("[", "{")) and not is_free):
            return self._as_in_a_study_file(text)
        if choice := next((each for each in accepted.choices if each.casefold() == text.casefold()), None):
            return choice
        if ";" in text and (accepted.item or accepted.takes_keys):
            return self._of_list(text, accepted.item or Accepted.of(float))
        if (accepted.takes(bool) or accepted.takes_keys) and not accepted.takes(float) and text.lower() in _ANSWERS:
            return _ANSWERS[text.lower()]
        if accepted.takes(bool):
            raise self._fault(f"{text!r:.60} is neither yes nor no", "Write yes or no")
        if accepted.takes(dt.date):
            return self._date(text)
        if accepted.takes(int, float) and (number := self._number(text, accepted)) is not None:
            return number
        if accepted.item and not accepted.takes(str, float):
            if accepted.item.takes(int, float) and self._number(text, accepted.item) is None:
                remedy = "Put semicolons between the numbers of a list, as in 5; 10; 15"
                raise self._fault(f"{text!r:.60} is neither a number nor a list of numbers", remedy)
            return self._of_list(text, accepted.item)
        return text

    def _of_list(self, text: str, item: Accepted) -> list[Any]:
        items = [each.strip() for each in text.removesuffix(";").split(";")]
        if not all(items):
            raise self._fault(f"the list {text!r:.60} has an empty item", "Fill it in, or remove its semicolon")
        return [self._of_text(each, item) for each in items]

    def _as_in_a_study_file(self, text: str) -> Any:
        text = text.translate(_QUOTES) if text.count('"') < 2 else text
        if re.search(r"[0-9],[0-9]", re.sub(r'"[^"]*"|#.*', "", text)):
            message = f"in {text!r:.60}, a comma between digits could be a decimal mark or separate two items"
            raise self._fault(message, "Write decimals with a point there, and put a space after each comma")
        try:
            (value,) = tomllib.loads(f"value = {text}").values()
        except (ValueError, RecursionError):
            remedy = "Close each quote and bracket, put words in quotes, and write decimals with a point"
            raise self._fault(f"{text!r:.60} cannot be read as a value", remedy) from None
        return value

    def _date(self, text: str) -> dt.date:
        dates = read_dates([text])
        if dates.ambiguous[0]:
            raise self._fault(f"{text!r:.60} could have the day or the month first", "Write it as 2025-12-31")
        if np.isnan(dates.either[0]):
            raise self._fault(f"{text!r:.60} is not a date", "Write it as 2025-12-31 or 31/12/2025, with the century")
        return dt.date(1970, 1, 1) + dt.timedelta(days=dates.either[0])

    def _number(self, text: str, accepted: Accepted) -> float | None:
        numbers, units = read_numerals(pa.array([text], pa.large_string()))
        if np.isnan(numbers.either[0]):
            return None
        unit = next(iter(units), None)
        if unit and not self._suits(unit, accepted):
            raise self._fault(f"{text!r:.60} is in {unit.name}, which is not this key's unit", "Give the number alone")
        if numbers.ambiguous[0] and not (unit and unit.name == "percent"):
            message = f"{text!r:.60} could have decimals or thousands"
            raise self._fault(message, "Type it as a number and not as text, with no separator of thousands")
        number = np.fmin(*map(abs, numbers.values.values())) * np.sign(numbers.either)
        return _whole(float((unit.convert(number) if unit else number)[0]))

    def _suits(self, unit: Unit, accepted: Accepted) -> bool:
        words = words_for(self._key)
        measure = "years" if accepted.takes(int) else _MEASURES.get(words.unit if words else "", "rate")
        return unit.measure == measure and unit.name != "months"

    def _fault(self, message: str, remedy: str) -> InputError:
        return refuse(self._place, message, remedy)


def looks_like_a_value(cell: object, accepted: Accepted) -> bool:
    """Whether a cell that should hold words holds a number, a date or one of the key's choices."""
    if not isinstance(cell, str):
        return True
    text = cell.strip().casefold()
    if text in accepted.choices or (accepted.takes(bool) and text in _ANSWERS):
        return True
    return bool(re.fullmatch(r"[-+−\[]?[0-9][-0-9\s.,;/e%€\]]*(?:bp|pb|k€|m€)?", text))


def _whole(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
