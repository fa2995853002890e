"""Words and numbers in the reader's language. A text is written and stored in English, and translated when shown."""

import datetime as dt
import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from reports.formats import show

if TYPE_CHECKING:
    from reports.recognition import Reading, Recogniser

LANGUAGES = ("en", "fr")
_FIELD = re.compile(r"(?<!\{)\{(\w+)[^{}]*\}")


class Verbatim(str):
    """A text that is shown as it is: a user's name for something, or what is already translated."""


class Language:
    """Call it to translate. A text that has no translation stays in English, and is added to `missing`.

    The entries of a `context` come before the others: in that of "price", a charge is a fee and not an SCR, and
    those of "short" fit into the boxes of a chart.
    """

    def __init__(self, code: str, context: str = "") -> None:
        self.code, self.context = code, context
        self.missing: set[str] = set()

    def __call__(self, text: str, **values: Any) -> str:
        """`values` fill the text's {fields}. A finished text, whose fields are filled already, is recognised."""
        if self.code == "en" or isinstance(text, Verbatim):
            return text.format(**values) if values else text
        if values and "{" in text:
            return Verbatim(self._filled(text, values))
        if "{" not in text and (core := text.strip()) in (catalogue := _catalogue(self.context)):
            return Verbatim(text.replace(core, catalogue[core]))
        found = _recognised(text, self.context)
        self.missing.update(found.english if found.explained else filter(re.compile("[A-Za-z]{2}").search, found.left))
        return Verbatim(found.french)

    def place(self, place: str) -> str:
        """Where a problem is. A bare path stays, even that of a folder named "closing"."""
        is_path = " " not in place or (self.code != "en" and place[0].isupper() and place in _catalogue())
        return Verbatim(place) if is_path else self(place)

    def variant(self, name: str) -> str:
        """The name of a standard variant is translated, and a user's own is not."""
        return name if self.code == "en" else Verbatim(_entries("variant").get(name, name))

    def show(self, value: float | None, unit: str = "money", signed: bool = False) -> str:
        digits = show(value, unit)
        return self.digits("+" * (signed and bool(re.match(r"[\d,.]*[1-9]", digits))) + digits)

    def euros(self, amount: float | None) -> str:
        digits = self.show(amount)
        return f"{digits}\N{NO-BREAK SPACE}€" if self.code == "fr" else f"€{digits}".replace("€-", "-€")

    def digits(self, number: str) -> str:
        """A number as Python formats it, with the language's separators."""
        return Verbatim(number.translate(_french_digits())) if self.code == "fr" else number

    def date(self, iso: str) -> str:
        day = dt.date.fromisoformat(iso[:10])
        if self.code == "en":
            return day.isoformat()
        from babel.dates import format_date

        return format_date(day, "short", self.code)

    def scale(self, largest: float) -> tuple[float, str]:
        """The divisor that keeps amounts short, and its name."""
        if largest >= 1e7:
            return 1e6, self("€ million")
        return (1e3, self("€ thousand")) if largest >= 1e4 else (1.0, "€")

    def _filled(self, text: str, values: dict[str, Any]) -> str:
        """The entry may give its fields other names than the text does."""
        from reports.recognition import filled

        catalogue = _catalogue(self.context)
        if (english := text if text in catalogue else _by_shape(self.context).get(shape(text))) is None:
            self.missing.add(text)
            return text.format(**values)
        own = {name: values[given] for name, given in zip(fields(english), fields(text), strict=True)}
        words = {name: self(own[name]) for name in re.findall(r"\{(\w+)!t\}", catalogue[english])}
        return filled(catalogue[english], own | words)


def fields(message: str) -> list[str]:
    return _FIELD.findall(message)


def shape(message: str) -> str:
    """What stays the same when a field is renamed."""
    return _FIELD.sub("{}", message)


def _entries(context: str) -> dict[str, str]:
    from reports.catalogue import entries

    return entries().get(context, {})


@cache
def _catalogue(context: str = "") -> dict[str, str]:
    return _entries("") | _entries(context)


@cache
def _by_shape(context: str) -> dict[str, str]:
    return {shape(english): english for english in _catalogue(context) if "{" in english}


@cache
def _recogniser(context: str) -> "Recogniser":
    from reports.recognition import Recogniser

    french = Language("fr")
    return Recogniser(_catalogue(context), french.digits, french.date)


@lru_cache(maxsize=4096)
def _recognised(text: str, context: str) -> "Reading":
    return _recogniser(context).read(text)


@cache
def _french_digits() -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return str.maketrans({",": get_group_symbol("fr"), ".": get_decimal_symbol("fr"), "%": "\N{NO-BREAK SPACE}%"})
