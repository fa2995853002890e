"""What `--set` and the overrides of Python have replaced in a study."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from alm.errors import Findings
from alm.files.sources import plain_name
from alm.settings import FROM_PYTHON, Settings, as_json, formula_name, study_file
from reports.assumption_words import by_assumption

Replaced = dict[str, dict[str, Any]]
"""By assumption: the `value` that it had before any override, and the `origin` of that value."""

_NIL_COSTS = ("per_premium", "rate_of_premiums", "per_exit", "rate_of_benefits")


def stated_values(document: Mapping[str, Any]) -> dict[str, Any]:
    """By assumption, with names spelt as the settings spell them."""
    return by_assumption(_respelt(as_json(document)))


def implied_defaults(settings: Settings) -> dict[str, Any]:
    """What the model does where a key has no value at all."""
    implied: dict[str, Any] = {
        "study.yearly_means": settings.yearly_means,
        "data.lapses": None,
        "lapse.dynamic_partial": "none",
        "crediting.target_floor": None,
        "investment.sell_bonds": "to-rebalance",
        "solvency.rules": formula_name(settings),
        **{f"expenses.{key}": 0.0 for key in _NIL_COSTS},
    }
    if settings.solvency:
        implied |= {"solvency.surplus_funds": "none", "expenses.fixed_share": 0.0, "expenses.indexed_share": 0.0}
    return implied


def replaced_by(overrides: Mapping[str, Any], document: Mapping[str, Any], earlier: Replaced) -> Replaced:
    """`document` is the study before these overrides, and `earlier` what others had already replaced in it."""
    if not overrides:
        return earlier
    later = study_file.overridden(document, overrides)
    before, after = stated_values(document), stated_values(later)
    given, replaced = stated_values(study_file.overridden({}, _assigned(overrides))), dict(earlier)
    changed = [key for key in after | before if before.get(key) != after.get(key) or _is_opaque(given.get(key))]
    defaults = _defaults(document) if any(key not in before for key in changed) else {}
    for key in changed:
        origin, value = ("stated", before[key]) if key in before else ("default", defaults.get(key))
        first = replaced.setdefault(key, {"value": value, "origin": origin})
        as_written = first["value"] if first["origin"] == "stated" else None
        if after.get(key) == as_written and not _is_opaque(as_written):  # a later override has undone an earlier one
            del replaced[key]
    if bare := tuple(set(_bare_headings(document)) ^ set(_bare_headings(later))):
        old, new = _defaults(document), _defaults(later)
        for key in sorted((old.keys() ^ new.keys()) - before.keys() - after.keys()):
            if key.startswith(bare) and replaced.pop(key, None) is None:
                replaced[key] = {"value": old.get(key), "origin": "default"}
    return replaced


def _bare_headings(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """A heading with no key under it, such as `[impairment]`, turns a rule on with its defaults."""
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from _bare_headings(value, f"{prefix}{name}.") if value else [f"{prefix}{name}."]


def _assigned(overrides: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in overrides.items() if value is not None}


def _is_opaque(value: Any) -> bool:
    """Two DataFrames are written alike, whatever they hold."""
    return bool(FROM_PYTHON.search(json.dumps(value)))


def _defaults(document: Mapping[str, Any]) -> dict[str, Any]:
    """The study may be valid only once it is overridden, so its faults are not reported."""
    with (findings := Findings()).gathering():
        if settings := study_file.validate(dict(document), "", {}, findings):
            return implied_defaults(settings) | dict(as_json(study_file.defaults_used(settings)))
    return {}


def _respelt(table: Mapping[str, Any]) -> dict[str, Any]:
    return {plain_name(key): _respelt(value) if isinstance(value, Mapping) else value for key, value in table.items()}
