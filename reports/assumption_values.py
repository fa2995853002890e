"""The value of an assumption as a reader is shown it: with its unit, and never rounded."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from reports.assumption_words import Words, words_for
from reports.language import Language

_PAIRS = {"bonus": ("rate", "rate"), "long_term_curve": ("years", "rate")}


def shown(key: str, value: Any, words: Words, _: Language) -> str:
    """A value that an override replaced was never validated, so it may be of any type."""
    if value is None or value in ([], {}):
        return _("Not given")
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, Mapping):
        return _table(key, value, words, _)
    if isinstance(value, list):
        if (units := _PAIRS.get(key.rpartition(".")[2])) and all(_is_pair(item) for item in value):
            return "; ".join(" → ".join(map(_number, pair, units, (_, _))) for pair in value)
        separator = "\n" if any(isinstance(item, Mapping) for item in value) else "; "
        return separator.join(shown(key, item, words, _) for item in value)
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


def _table(key: str, table: Mapping[str, Any], words: Words, _: Language) -> str:
    """A member that has no words of its own, such as a currency, goes by its name."""
    parts = []
    for name, value in table.items():
        own = words_for(f"{key}.{name}")
        if own and own.label != words.label:
            label, text = _(own.label), shown(f"{key}.{name}", value, own, _)
        else:
            label, text = name, shown(f"{key}.{name}", value, words, _)
            text = f"({text})" if isinstance(value, Mapping) else text
        parts.append(text if name == "file" and words.unit == "file" else f"{label} = {text}")
    return "; ".join(parts)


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
