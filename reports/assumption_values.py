"""The value of an assumption as a reader is shown it: with its unit, and never rounded."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from reports.assumption_words import Words, words_for
from reports.language import Language

_LINE = "\n"
_PAIRS = {"bonus": ("rate", "rate"), "long_term_curve": ("years", "rate")}


def shown(key: str, value: Any, words: Words, _: Language) -> str:
    """A value that an override replaced was never validated, so it may be of any type."""
    if value is None or value in ([], {}):
        return _("Not given")
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, Mapping):
        return _LINE.join(_members(key, value, words, _))
    if isinstance(value, list):
        if (units := _PAIRS.get(key.rpartition(".")[2])) and all(_is_pair(item) for item in value):
            return _between(_).join(" → ".join(map(_number, pair, units, (_, _))) for pair in value)
        if all(isinstance(item, Mapping) for item in value):
            return _LINE.join(_between(_).join(_members(key, item, words, _, is_item=True)) for item in value)
        return _between(_).join(shown(key, item, words, _) for item in value)
    if str(value) in words.choices:
        return _(words.choices[str(value)])
    if isinstance(value, int | float) and words.unit != "text":
        return _number(value, words.unit, _)
    return _.date(day.isoformat()) if (day := as_date(value, words)) else str(value)


def as_date(value: Any, words: Words) -> dt.date | None:
    with suppress(ValueError):
        return dt.date.fromisoformat(str(value)[:10]) if words.unit == "date" else None
    return None


def _is_pair(item: Any) -> bool:
    return isinstance(item, list) and len(item) == 2 and all(isinstance(each, int | float) for each in item)


def _members(key: str, table: Mapping[str, Any], words: Words, _: Language, is_item: bool = False) -> list[str]:
    """One that has no words of its own, such as a currency, goes by its name. In a list, a unit says enough."""
    parts = []
    for name, value in table.items():
        own = words_for(f"{key}.{name}")
        own = own if own and own.label != words.label else None
        text = shown(f"{key}.{name}", value, own or words, _)
        text = f"({text.replace(_LINE, _between(_))})" if isinstance(value, Mapping) else text
        is_plain = is_item and (own.unit != "text" if own else name == "file")
        parts.append(text if is_plain else f"{_(own.label) if own else name} = {text}")
    return parts


def _between(_: Language) -> str:
    return "\N{NO-BREAK SPACE}; " if _.code == "fr" else "; "


def _number(value: float, unit: str, _: Language) -> str:
    if unit in ("money", "cost"):
        digits = _.digits(f"{abs(value):,.0f}" if value % 1 == 0 else f"{abs(value):,.2f}")
        return "-" * (value < 0) + _("€{amount}", amount=digits)
    if unit == "rate":
        return _.digits(f"{100 * value:z,.10g}%")
    digits = _.digits(f"{value:z,.12g}")
    if unit == "years":
        return _("1 year") if value == 1 else _("{count} years", count=digits)
    if unit == "bp":
        return _("{size} bp", size=digits)
    if unit == "points":
        return _("1 point") if value == 1 else _("{size} points", size=digits)
    return f"× {digits}" if unit == "factor" else digits
