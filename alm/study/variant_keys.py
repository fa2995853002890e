"""The two keys that only a variant has: `remove`, for keys of the study, and `without`, for modelling choices."""

from collections.abc import Mapping
from typing import Any

from alm.errors import refuse, spelling_remedy

CHOICES = {
    "rate-smile": "the rate smile",
    "equity-smile": "the equity smile",
    "equity-term-structure": "the equity term structure",
    "moving-spreads": "moving spreads",
    "credit": "credit risk",
    "random-inflation": "random inflation",
    "impairment": "impairment",
    "hedges": "hedges",
    "target-duration": "the target duration",
    "reinvestment-mix": "the reinvestment mix",
    "sale-order": "the order of sales",
}
"""What `without` takes, and how the name of a variant calls it."""


def study_keys(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A variant's overrides as `load_study` takes them. Keys are removed first, so a table can be stated afresh."""
    left_out(overrides)
    others = {key: value for key, value in overrides.items() if key not in ("remove", "without")}
    return dict.fromkeys(_names(overrides, "remove", "impairment")) | others


def left_out(overrides: Mapping[str, Any]) -> list[str]:
    """The choices that a variant is without, in the order of `CHOICES`."""
    names = _names(overrides, "without", "hedges")
    for name in names:
        if name not in CHOICES:
            raise refuse("key without", f"'{name:.60}' is no modelling choice", spelling_remedy(name, CHOICES))
    return [name for name in CHOICES if name in names]


def _names(overrides: Mapping[str, Any], key: str, example: str) -> list[str]:
    stated = overrides.get(key, [])
    names = [stated] if isinstance(stated, str) else stated
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        raise refuse(f"key {key}", f"{stated!r:.80} is not accepted", f'Give names, as in {key} = ["{example}"]')
    return list(names)
