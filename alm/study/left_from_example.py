"""What a study still holds of the example that it was copied from.

`data/examples/signatures.json` describes each example as it is, and as each release wrote it.
"""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from alm.errors import Findings, Problem, spelling_remedy
from alm.files.bundled import DATA
from alm.inputs.tables import Tables
from alm.settings import Settings
from alm.storage.manifest import FromExample
from alm.study.assumptions import values_of
from alm.study.table_totals import Totals, are_alike, table_totals
from reports.assumption_words import generic_key, words_for

SIGNATURES = DATA / "examples" / "signatures.json"
_POLICIES, _CURVE = ("data.model_points", "data.annuities"), "market.curve"
_MANY = 20  # choices. Two studies that were written apart do not share so many, beyond the defaults
_REMEDY = "Replace it with your own, or remove it. If yours really is the same, add its key to study.confirmed"


class Signature(NamedTuple):
    choices: dict[str, Any]  # the values that it states, and that are neither defaults nor zero
    usual: dict[str, Any]  # the other values that it states
    totals: dict[str, list[Totals]]
    hashes: list[str]  # of its files
    has_real_curve: bool  # EIOPA's, which any study of that date may have too


@cache
def signatures() -> dict[str, Signature]:
    return {name: Signature(**each) for name, each in json.loads(SIGNATURES.read_bytes()).items()}


def left_from_example(
    settings: Settings, tables: Tables, fingerprints: Mapping[str, Mapping[str, str]], findings: Findings
) -> FromExample:
    """Warns of each amount and table that is an example's, unless the policies are too."""
    values, totals, examples = values_of(settings), table_totals(tables), signatures().values()
    files = {key: name for each in examples for key, name in _same_tables(each, values, totals, fingerprints)}
    amounts = {key for key, value in values.items() if _is_an_examples_amount(key, value)}
    is_example = all(key in files for key in _POLICIES if key in values)

    nearest = max(examples, key=lambda each: len(_shared(each.choices, values)))
    shared = _shared(nearest.choices, values)
    # Anyone may have EIOPA's curve, or a cost of 25 euros a policy. They count only in a study that is a copy.
    common = {key for key in amounts if _unit(key) == "cost"} | ({_CURVE} if _has_real_curve(values, totals) else set())
    telling = (amounts | files.keys()) - common
    is_copy = is_example or "study.name" in shared or len(shared) >= _MANY or len(telling) > 1
    left = amounts | files.keys() | shared | _shared(nearest.usual, values) if is_copy else telling

    confirmed = settings.study.confirmed or []
    findings.warnings += _unknown_keys(confirmed, values)
    left = {key for key in left if not any(_is_within(key, each) for each in confirmed)}
    if not is_example:
        warned = [key for key in values if key in left and (key in amounts or key in files)]
        findings.warnings[:0] = [_warning(key, values[key], files.get(key)) for key in warned]
    return FromExample(frozenset(left), is_example)


def _unit(key: str) -> str:
    return words.unit if (words := words_for(key)) else ""


def _is_within(key: str, heading: str) -> bool:
    return f"{key}.".startswith(f"{heading}.")


def _shared(stated: Mapping[str, Any], values: Mapping[str, Any]) -> set[str]:
    return {key for key, value in stated.items() if key in values and values[key] == value}


def _without_fund(key: str) -> str:
    """An amount is still the example's once its fund has another name."""
    return (generic_key(key) or (key, ""))[0].removeprefix("funds.NAME.")


@cache
def _amounts() -> list[tuple[str, Any]]:
    stated = (item for each in signatures().values() for item in each.choices.items())
    return [(_without_fund(key), value) for key, value in stated if _unit(key) in ("money", "cost")]


def _is_an_examples_amount(key: str, value: Any) -> bool:
    """`solvency.surplus_funds` may be an amount or a word."""
    return isinstance(value, int | float | list) and (_without_fund(key), value) in _amounts()


def _holds(example: Signature, key: str, totals: Mapping[str, list[Totals]]) -> bool:
    return any(are_alike(own, other) for own in totals.get(key, ()) for other in example.totals.get(key, ()))


def _same_tables(
    example: Signature,
    values: Mapping[str, Any],
    totals: Mapping[str, list[Totals]],
    fingerprints: Mapping[str, Mapping[str, str]],
) -> Iterator[tuple[str, str]]:
    """Each key, with the names of its files. Their hashes find one that stands in a list with others."""
    for key in filter(values.get, example.totals):
        read = [each for name, each in fingerprints.items() if name == key or name.startswith((f"{key}.", f"{key}/"))]
        same = [each for each in read if each["sha256"] in example.hashes]
        if same or _holds(example, key, totals):
            yield key, ", ".join(dict.fromkeys(PureWindowsPath(each["source"]).name for each in same or read))


def _has_real_curve(values: Mapping[str, Any], totals: Mapping[str, list[Totals]]) -> bool:
    today, examples = values["study.valuation_date"], signatures().values()
    dated = (each for each in examples if each.has_real_curve and each.choices["study.valuation_date"] == today)
    return any(_holds(each, _CURVE, totals) for each in dated)


def _warning(key: str, value: Any, files: str | None) -> Problem:
    words = words_for(key)
    assert words
    if files is not None:
        message = f"“{words.label}” is still the example's table, in '{files}'"
    elif isinstance(value, list):
        message = f"“{words.label}” is still the example's list of amounts, {sum(value):,.0f} euros in all"
    else:
        message = f"“{words.label}” is still the example's amount, {value:,.0f} euros"
    return Problem(f"key {key}", message, _REMEDY)


def _unknown_keys(confirmed: list[str], values: Mapping[str, Any]) -> Iterator[Problem]:
    for name in confirmed:
        if not any(_is_within(key, name) for key in values):
            message = f"it names '{name}', which is no key of this study"
            yield Problem("key study.confirmed", message, spelling_remedy(name, values))
