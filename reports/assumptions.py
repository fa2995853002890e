"""The assumptions of a stored run, with the origin of each, and the limits of the model that touch its fund."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from reports.assumption_values import as_date, shown
from reports.assumption_words import GROUPS, WORDS, Words, by_assumption, generic_key, words_for
from reports.language import Language

Manifest = Mapping[str, Any]

ORIGINS = {
    "stated": "Stated in the study",
    "default": "Default",
    "overridden": "Overridden",
    "example": "The example's",
    "projected": "Projected by the plan",
    "unknown": "Stated or overridden",  # the first release did not tell these two apart
}
_STILL = re.compile(r"key (?P<key>.+?): (?P<message>“.+\bis still the example's .+)\. (?P<remedy>.+\. .+)")
_RULES = {
    "target_rate": "Rule for the target rate",
    "allocation": "Rule for the allocation",
    "crediting": "Rule for the crediting",
    "dynamic_lapse": "Rule for dynamic lapses",
}
_CELLS = {  # by unit: its words and its format in a workbook
    **dict.fromkeys(("money", "cost"), ("euros", "money")),
    "rate": ("", "rate"),
    "years": ("years", "precise"),
    "bp": ("basis points", "precise"),
    "points": ("points of volatility", "precise"),
}
_OF_A_CLOSING = ("solvency.", "data.balance_sheet", "expenses.fixed_share", "expenses.indexed_share")
_OF_SCENARIOS = (
    *("study.", "market.", "scenarios.", "validation.", "credit.", "stress.", "solvency.", "data.assets"),
    *("expected_rate.maturity", "investment.purchase", "units.bond_maturity"),  # they set the maturities written
)
_RANKS = {key: rank for rank, key in enumerate(WORDS)}


class Row(NamedTuple):
    """Its texts are in the reader's language."""

    group: str
    label: str
    value: float | dt.date | str  # for a cell: a single number or date stays one
    shown: str  # with its unit
    unit: str  # of `value`
    format: str  # of `value`, if it is a number
    origin: str
    replaced: str  # what an override took the place of
    key: str
    applies: bool  # false if nothing in this fund or this command reads it
    is_marked: bool  # it is overridden, or left from an example in a study of other policies


def rows(manifest: Manifest, _: Language, opening: bool = False) -> list[Row]:
    """Group by group. With `opening`, those of the opening study of an analysis of change."""
    study = manifest["opening"] if opening else manifest
    stored, found = _stored(study), list(_rules(study, _))
    names = list(dict.fromkeys((words.group, words.name) for words in map(_words, stored)))

    def place(key: str) -> tuple[int, int, int]:
        words, (generic, _name) = _words(key), generic_key(key) or (key, "")
        group = GROUPS.index(words.group) if words.group in GROUPS else len(GROUPS)
        return group, names.index((words.group, words.name)) * ("{name}" in words.group), _RANKS.get(generic, 0)

    for key in sorted(stored, key=place):
        entry, words = stored[key], _words(key)
        value, origin = entry["value"], entry["origin"]
        text, is_number = shown(key, value, words, _), type(value) in (int, float) and words.unit != "text"
        unit, form = _CELLS.get(words.unit, ("", "precise")) if is_number else ("", "")
        applies = _is_read(manifest, key) and (manifest["command"] == "compare" or not entry.get("idle"))
        is_left = origin == "example" and not study.get("is_example")
        found.append(
            Row(
                group=_named(words.group, words, _),
                label=_named(words.label, words, _),
                value=value if is_number else as_date(value, words) or text,
                shown=text,
                unit=unit and _(unit),
                format=form,
                origin=_(ORIGINS[origin]),
                replaced=_replaced(key, entry["replaced"], words, _) if "replaced" in entry else "",
                key=key,
                applies=applies or origin == "overridden",
                is_marked=origin == "overridden" or (is_left and applies),
            )
        )
    return found


def changed_rows(manifest: Manifest, _: Language) -> list[Row]:
    """The rows of an opening study that the closing study does not repeat, with their origin."""
    closing = set(rows(manifest, _))
    return [row for row in rows(manifest, _, opening=True) if row not in closing]


def added_rows(manifest: Manifest, _: Language) -> list[Row]:
    """The rows of a closing study that its opening study does not have at all."""
    opening = {row.key for row in rows(manifest, _, opening=True)}
    return [row for row in rows(manifest, _) if row.key not in opening]


def grouped(listed: Iterable[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in listed:
        groups.setdefault(row.group, []).append(row)
    return groups


def example_warnings(manifest: Manifest) -> list[str]:
    """The stored warnings, in English, of amounts and tables that are still an example's."""
    warnings = [*manifest.get("opening", {}).get("warnings", []), *manifest["warnings"]]
    return [each for each in dict.fromkeys(warnings) if _STILL.match(each)]


def example_lines(manifest: Manifest, _: Language) -> list[str]:
    """Those warnings as the first page gives them: each with its key last, then their remedy once."""
    found = [match for match in map(_STILL.match, example_warnings(manifest)) if match]
    return [*(f"{_(each['message'])} ({each['key']})." for each in found), *{_(each["remedy"]) for each in found}]


def attention(manifest: Manifest, _: Language) -> list[str]:
    """For the first page: each override, and how many assumptions are still an example's."""
    closing = list(_attention(manifest, _, opening=False))
    if "opening" not in manifest:
        return closing
    opening = list(_attention(manifest, _, opening=True))
    return [
        *(line for line in closing if line in opening),
        *(f"{_('In the opening study:')} {line}" for line in opening if line not in closing),
        *(f"{_('In the closing study:')} {line}" for line in closing if line not in opening),
    ]


def limits(manifest: Manifest) -> dict[str, list[str]]:
    """In English, by topic. A folder of the first release has none."""
    topics: dict[str, list[str]] = {}
    for limit in (*manifest.get("limits", []), *manifest.get("opening", {}).get("limits", [])):
        if limit["text"] not in (texts := topics.setdefault(limit["topic"], [])):
            texts.append(limit["text"])
    return topics


def lacks_origins(manifest: Manifest) -> bool:
    studies = (manifest, manifest.get("opening", manifest))
    return any(entry["origin"] == "unknown" for study in studies for entry in _stored(study).values())


def closes(manifest: Manifest) -> bool:
    """Whether the command worked out an SCR."""
    if manifest["command"] == "compare":
        return bool(manifest["study"].get("compare", {}).get("solvency"))
    return manifest["command"] in ("solvency", "plan") or bool(manifest.get("solvency"))


def _stored(study: Manifest) -> Mapping[str, Mapping[str, Any]]:
    """The first release stored the values, and which of them were defaults."""
    if "assumptions" in study:
        return dict(study["assumptions"])
    values = by_assumption(study["study"])
    return {
        key: {"value": values[key], "origin": "default" if key in study["defaults"] else "unknown"} for key in values
    }


def _words(key: str) -> Words:
    return words_for(key) or Words("Key unknown to this version", "table", "Other keys", {})


def _named(text: str, words: Words, _: Language) -> str:
    return _(text, name=words.name) if "{name}" in text else _(text)


def _replaced(key: str, replaced: Mapping[str, Any], words: Words, _: Language) -> str:
    if replaced["value"] is None:
        return _("no value")
    value = shown(key, replaced["value"], words, _)
    return _("{value}, the default", value=value) if replaced["origin"] == "default" else value


def _rules(study: Manifest, _: Language) -> Iterator[Row]:
    for role, name in study["rules"].items():
        group, label, origin = _("Rules written in Python"), _(_RULES[role]), _(ORIGINS["overridden"])
        yield Row(group, label, name, name, "", "", origin, _("the study's own rule"), f"Rules.{role}", True, True)


def _is_read(manifest: Manifest, key: str) -> bool:
    """By this command. Floorlets are drawn from the policies, so a calibration to them may read any key."""
    command, scenarios = manifest["command"], manifest["study"]["scenarios"]
    if key.startswith("plan."):
        return command == "plan" or "state" in manifest
    if key.startswith("compare."):
        return bool(command == "compare")
    if key.startswith(_OF_A_CLOSING) and _words(key).group != WORDS["solvency.rules"].group:
        return closes(manifest) or "risk_corrected_spread" in manifest["study"].get("solvency", {})
    if command in ("calibrate", "scenarios") and scenarios["calibrate_to"] != "floorlets":
        return key.startswith(_OF_SCENARIOS)
    return True


def _attention(manifest: Manifest, _: Language, opening: bool) -> Iterator[str]:
    marked = [row for row in rows(manifest, _, opening) if row.is_marked]
    for row in (row for row in marked if row.replaced and row.key != "compare.solvency"):  # which --solvency sets
        label = f"{row.group}, {row.label}" if "{name}" in _words(row.key).group else row.label
        value, old = (text.replace("\n", " / ") for text in (row.shown, row.replaced))
        yield _(
            "Overridden for this run. {label}: {value}, in place of {old} ({key}).",
            label=label,
            value=value,
            old=old,
            key=row.key,
        )
    if count := sum(not row.replaced for row in marked):
        yield _(
            "Assumptions that still have the example's value: {count}. They are marked in the list of assumptions.",
            count=count,
        )
