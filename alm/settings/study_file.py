"""From a study file and its overrides to validated settings, with errors that a user can act on."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from alm.errors import Findings, nearest, refuse
from alm.files import limits
from alm.files.encoding import decode
from alm.files.sources import BACKSLASH, read_bytes
from alm.settings import INHERITED, STUDY_FORMAT, FundSettings, Settings
from alm.settings.column_names import COLUMNS, OTHER_NAMES
from alm.settings.consistency import inconsistencies
from alm.settings.first_study import check_not_a_table
from alm.settings.investment import Investment
from alm.settings.workbook.layout import is_workbook_name

Document = dict[str, Any]
"""A study as nested tables, not yet validated."""

_NAMED = ("held_funds", "products", "funds", "credit.groups", "scenarios.credit", "scenarios.indices")
_LIMITS = {"greater_than": "gt", "greater_than_equal": "ge", "less_than": "lt", "less_than_equal": "le"}
_KINDS = {"model_type": "a table of keys", "dict_type": "a table of keys", "list_type": "a list, in brackets"}


def read_document(path: Path) -> Document:
    if is_workbook_name(path):
        from alm.settings.workbook.document import StudyWorkbook

        if (book := StudyWorkbook(path)).is_a_study:
            return book.document()
        book.check_not_spoilt()
    check_not_a_table(path)
    text = decode(read_bytes(path, limit=limits.STUDY_BYTES), path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        remedy = "Put text in straight quotes, write decimals with a point, and dates as 2025-12-31"
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        if "\\" in line:
            remedy = f"In double quotes a backslash starts an escape, such as \\n. {BACKSLASH}"
        if re.match("Cannot (declare|overwrite|mutate)", str(error)):
            remedy = "Give each heading and each key once: move these lines under the earlier heading"
        raise refuse(
            path,
            f"it is not valid TOML: {error}" + f": {line:.100}".replace("\u00a0", "<no-break space>") * bool(line),
            remedy,
        ) from error


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """`section.key=VALUE`, where VALUE is TOML, or else bare text."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not (key and equals):
        raise refuse(f"--set {assignment}", "it is not an assignment", "Write --set section.key=VALUE")
    try:
        return key, tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return key, text


def overridden(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> Document:
    """A copy with each dotted key replaced, or removed where its value is None."""
    result: Document = _plain(document)
    for key, value in overrides.items():
        *sections, name = path = _parts(key, result)
        if value is None:
            if not _remove(result, path) and _generic(path) not in known_keys():
                raise refuse(f"override {key}", "there is no such key to remove", _suggestion(path))
            continue
        table = result
        for section in sections:
            if not isinstance(table.get(section), dict):
                table[section] = {}
            table = table[section]
        table[name] = _plain(value)
    return result


def validate(document: Document, origin: str, overrides: Mapping[str, Any], findings: Findings) -> Settings | None:
    """The settings. After a fault, those that remain without the faulty keys, if the tables can still be read."""
    if isinstance(stated := document.get("format"), int) and stated > STUDY_FORMAT:
        raise refuse(origin, f"format {stated} comes from a later version of euro-alm", "Upgrade euro-alm")
    try:
        settings = Settings.model_validate(document)
    except ValidationError as error:
        faults = error.errors()
    else:
        findings.errors += (replace(fault, place=f"{origin}, {fault.place}") for fault in inconsistencies(settings))
        return settings
    rest: Document = _plain(document)
    for fault in faults:
        path = [part for part in fault["loc"] if not str(part).startswith("<")]
        key = ".".join(part for part in path if isinstance(part, str))
        position = "".join(f", item {part + 1}" for part in path if isinstance(part, int))
        path = [part for part in path if isinstance(part, str)]
        is_override = any(f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.") for name in overrides)
        findings.error(f"{origin}, key {key}{position}{' (as overridden)' * is_override}", *_explain(fault, path))
        _remove(rest, path)
    # Stand-ins for what the tables do not depend on; the errors above already stop the study.
    rest |= {"format": STUDY_FORMAT, "scenarios": {"hull_white": {"a": 0, "sigma": 0}}}
    try:
        return Settings.model_validate(rest)
    except ValidationError:
        return None


@cache
def known_keys() -> tuple[str, ...]:
    """Every dotted key and table, with NAME for the name of a product, a fund, an index and the like."""
    mapped = [f"{table}.{column}" for table, columns in COLUMNS.items() for column in columns]
    return tuple(dict.fromkeys([*_declared_keys(Settings, ""), *(f"columns.{key}" for key in (*mapped, *OTHER_NAMES))]))


def _declared_keys(section: type[BaseModel], prefix: str) -> list[str]:
    keys = []
    for name, field in section.model_fields.items():
        keys.append(prefix + name)
        for inner in _sections(field.annotation):
            keys += _declared_keys(inner, f"{prefix}{name}{'.NAME' * (prefix + name in _NAMED)}.")
    return keys


def defaults_used(section: BaseModel, prefix: str = "") -> dict[str, Any]:
    """The keys that the study leaves out and that have a value all the same. Those that a fund inherits are not."""
    used: dict[str, Any] = {}
    for name, value in section:
        if name == "compute" or (
            isinstance(section, FundSettings) and name in INHERITED
        ):  # the first changes no figure
            continue
        if isinstance(section, Settings) and section.funds and name == "reserves":  # each fund has its own
            continue
        if isinstance(section, Investment) and section.purchases and name == "purchase_maturities":
            continue
        if isinstance(value, BaseModel):
            used |= defaults_used(value, f"{prefix}{name}.")
        elif prefix + name in _NAMED:
            for own_name, own in (value or {}).items():
                used |= defaults_used(own, f"{prefix}{name}.{own_name}.")
        elif name not in section.model_fields_set and value is not None:
            used[prefix + name] = value
    replaced = list(_replaced_volatilities(section)) if isinstance(section, Settings) else []
    return {key: value for key, value in used.items() if key not in replaced}


def _replaced_volatilities(settings: Settings) -> Iterator[str]:
    for index in ("equity", "property"):
        own, is_quoted = settings.scenarios.index(index), settings.market.equity_options is not None
        if own.model == "heston" or own.volatilities or (index == "equity" and is_quoted):
            yield f"scenarios.volatility.{index}"


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _plain(value: Any) -> Any:
    """A copy made of the types that TOML gives."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _parts(key: str, document: Document) -> list[str]:
    """The name of a product, a fund or a credit group may hold dots, spaces or quotes around it."""
    depth = _name_depth(parts := key.split("."))
    sections, rest = parts[:depth], parts[depth:]
    if not depth or len(rest) < 2:
        return parts
    readings = [[*sections, ".".join(rest[:n]).strip("\"'"), *rest[n:]] for n in range(1, len(rest))]
    known, named = known_keys(), _table_at(document, sections)
    whole = (path for path in readings if _generic(path) in known)
    misspelt = (path for path in readings if _generic(path[: depth + 2]) in known)
    declared = (path for path in readings[::-1] if isinstance(named, dict) and path[depth] in named)
    return next(chain(whole, misspelt, declared), readings[-1])


def _remove(table: Any, path: list[Any]) -> bool:
    """Whether the key was there."""
    *sections, name = (part for part in path if isinstance(part, str))
    table = _table_at(table, sections)
    return isinstance(table, dict) and table.pop(name, None) is not None


def _table_at(table: Any, sections: list[str]) -> Any:
    for section in sections:
        table = table.get(section) if isinstance(table, dict) else None
    return table


def _name_depth(path: list[Any]) -> int:
    """The place in this path of a name that the user chooses; 0 if it has none."""
    return next((depth for depth in (1, 2) if ".".join(map(str, path[:depth])) in _NAMED), 0)


def _generic(path: list[Any]) -> str:
    return ".".join("NAME" if 0 < depth == _name_depth(path) else str(part) for depth, part in enumerate(path))


def _suggestion(path: list[Any]) -> str:
    """The nearest key of the same table; failing that, the same name in another table."""
    parent, _, name = _generic(path).rpartition(".")
    keys = [key.rpartition(".") for key in known_keys()]
    siblings = [last for table, _, last in keys if table == parent]
    if path[0] == "reading" and (owners := [table for table, _, last in keys if last == name and "reading." in table]):
        return f"State it for one table, as in {owners[0]}.{name}"
    inner = any(table.startswith(f"{parent}.") and last == name for table, _, last in keys) and path[0] in _NAMED
    if not inner and (match := nearest(name, siblings)):
        return f"Rename it to the nearest key, {'.'.join([*path[:-1], match])}"
    if elsewhere := [f"{table}.{last}" for table, _, last in keys if last == name and table]:
        own = [key for key in elsewhere if path[0] in _NAMED and key.startswith(f"{path[0]}.")]
        return f"Move it to {own[0].replace('NAME', path[1], 1) if own else elsewhere[0]}"
    return f"Remove it; the keys here are {', '.join(siblings)}"


def _explain(fault: ErrorDetails, path: list[Any]) -> tuple[str, str]:
    kind, value, message = fault["type"], fault["input"], fault["msg"]
    if kind == "extra_forbidden" and path[0] == "columns" and isinstance(value, str) and value in OTHER_NAMES:
        return "unknown key", f'Put our name first and the file\'s second: {value} = "{path[-1]}"'
    if kind == "extra_forbidden":
        return "unknown key", _suggestion(path)
    if kind == "missing":
        inner = [key for key in known_keys() if key.rpartition(".")[0] == _generic(path)]
        if path == ["format"]:
            return "it is missing", f"Add the line format = {STUDY_FORMAT} at the top"
        if path == ["data", "model_points"]:
            return "it is missing", "Add it, or data.annuities for a study of annuities alone"
        return "it is missing", f"Add it; its keys are {', '.join(inner)}" if inner else "Add it"
    if kind == "value_error":
        return message.removeprefix("Value error, "), "Correct it"
    should = f"be {_KINDS[kind]}" if kind in _KINDS else message.partition("should ")[2] or message
    remedy = f"It should {should}"
    limit = fault["ctx"][_LIMITS[kind]] if kind in _LIMITS else None
    if isinstance(limit, float) and abs(value) / 100 <= abs(limit) <= 1:
        remedy += f"; rates are decimals, so {value:g}% is written {value / 100:g}"
    return f"{value!r:.80} is not accepted", remedy
