"""Every key of a study in words. Reports, workbooks and warnings all take them from here."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from reports.assumption_labels import LABELS, LAW, WEIGHTS, Label

UNITS = {
    "money": "euros",
    "cost": "euros",  # for one policy
    "rate": "a decimal: 2.5% is 0.025",
    "years": "years",
    "bp": "basis points",
    "points": "points of volatility",
    "factor": "a factor: 1 changes nothing",
    "number": "a number",
    "flag": "true or false",
    "choice": "one of a list",
    "text": "a text",
    "date": "a date",
    "file": "a file or a sheet",
    "table": "several values",
}
"""Each unit, and how to describe it to someone who enters a value. A list has the unit of its items."""

_OF_A_FUND = ("reserves.", "year_to_date.", "profit_sharing.", "crediting.", "expected_rate.", "investment.")
_OF_A_PRODUCT = (
    *(f"profit_sharing.{key}" for key in ("contractual_share", "sharing", "carry_losses", "ppb_funds_guarantee")),
    *("crediting.guarantee_after_end", "crediting.exit_share", "lapse.dynamic", "lapse.dynamic_partial"),
    *(f"expenses.{key}" for key in ("per_policy", "rate_of_reserve", "per_premium", "rate_of_premiums", "per_exit")),
    *("expenses.rate_of_benefits", "tax.social_levies"),
)
_OF_A_TABLE = ("decimal", "dates", "encoding", "ignore", "volatilities")
_MEMBERS = {"dynamic": LAW, "dynamic_partial": LAW, "allocation": WEIGHTS, "mix": WEIGHTS}


class Words(NamedTuple):
    """`label` and `group` may hold the field {name}: that of the product, the fund or the like which the key names."""

    label: str
    unit: str
    group: str
    choices: Mapping[str, str]
    name: str = ""


def _all_words() -> Iterator[tuple[str, Words]]:
    """A key that a fund, a product or a table may restate has the words of the study's own."""
    labels = {key: label for group in LABELS.values() for key, label in group.items()}
    restated: dict[str, dict[str, Label]] = {
        "funds.NAME": {f"funds.NAME.{key}": label for key, label in labels.items() if key.startswith(_OF_A_FUND)},
        "products.NAME": {f"products.NAME.{key.partition('.')[2]}": labels[key] for key in _OF_A_PRODUCT},
        "reading.NAME": {f"reading.NAME.{key}": labels[f"reading.{key}"] for key in _OF_A_TABLE},
    }
    for group, own in LABELS.items():
        for key, label in (own | restated.get(next(iter(own)).rpartition(".")[0], {})).items():
            yield key, Words(label.text, label.unit, group, label.choices)
            for member, inner in _MEMBERS.get(key.rpartition(".")[2], {}).items():
                yield f"{key}.{member}", Words(inner.text, inner.unit, group, inner.choices)


WORDS = dict(_all_words())
"""In the order of a report. NAME stands for a name that the user chooses."""

GROUPS = tuple(LABELS)
_BEFORE_A_NAME = tuple(dict.fromkeys(key.partition("NAME")[0] for key in WORDS if "NAME" in key))


def generic_key(key: str) -> tuple[str, str] | None:
    """The key as `WORDS` has it, and the name that it holds, which may have dots of its own."""
    if key in WORDS:
        return key, "NAME" * ("NAME" in key)
    for start in filter(key.startswith, _BEFORE_A_NAME):
        parts = key.removeprefix(start).split(".")
        for count in range(1, len(parts) + 1):
            if (generic := ".".join([f"{start}NAME", *parts[count:]])) in WORDS:
                return generic, ".".join(parts[:count])
    return None


def words_for(key: str) -> Words | None:
    """None for a heading such as `reserves`, and for what is no key."""
    found = generic_key(key)
    return WORDS[found[0]]._replace(name=found[1]) if found else None


def by_assumption(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings by their dotted keys, less those that change no figure. A lapse law, say, stays one value."""
    found: dict[str, Any] = {}
    for name, value in settings.items():
        if (key := f"{prefix}{name}") in ("format", "compute"):
            continue
        is_heading = isinstance(value, Mapping) and not generic_key(key)
        found |= by_assumption(value, f"{key}.") if is_heading else {key: value}
    return found
