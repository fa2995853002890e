"""What each key of a study takes. A cell does not say whether it is a list, a number or a name: its key does."""

import re
from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import PydanticUndefined

from alm.settings import Settings

KeyPath = tuple[str | int, ...]
"""The names of a key, and the places in its lists: from 1, or from 0 downwards for the vintages N, N-1 and so on."""

_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.]+?))\s*(?:\.|$)""")
_VINTAGE = re.compile(r"(?i)n(?: ?[-−–] ?([0-9]{1,2}))?")
_NUMBERS: Any = float | list[float]


class Accepted(NamedTuple):
    """The types that a key takes. Without any, the key is unknown."""

    options: tuple[Any, ...] = ()
    default: Any = None

    @staticmethod
    def of(annotation: Any, default: Any = None) -> "Accepted":
        return Accepted(tuple(_options(annotation)), default)

    def takes(self, *kinds: Any) -> bool:
        return any((get_origin(kind) or kind) in kinds for kind in self.options)

    @property
    def takes_keys(self) -> bool:
        return any(map(_is_section, self.options))

    @property
    def choices(self) -> list[str]:
        return [str(word) for kind in self.options if get_origin(kind) is Literal for word in get_args(kind)]

    @property
    def item(self) -> "Accepted | None":
        """What each item takes, if the key takes a list."""
        return next((Accepted.of(get_args(kind)[0]) for kind in self.options if get_origin(kind) is list), None)


def find_key(text: str) -> tuple[KeyPath, Accepted]:
    """Our own names may be typed in any case. A user's name may hold spaces and dots, with or without quotes."""
    parts = [next(filter(None, match.groups()), "") for match in _PART.finditer(text)]
    return _follow(Accepted.of(Settings), (), parts) or (tuple(parts), Accepted())


def dotted(path: KeyPath) -> str:
    """Without the places in its lists."""
    return ".".join(part for part in path if isinstance(part, str))


def _follow(accepted: Accepted, path: KeyPath, parts: list[str]) -> tuple[KeyPath, Accepted] | None:
    if not parts:
        return path, accepted
    if path[:2] == ("compare", "variants") and len(path) == 3:  # the keys of a variant are those of a study
        inner, found = _follow(Accepted.of(Settings), (), parts) or (tuple(parts), Accepted.of(str | list[str]))
        return (*path, *inner), found._replace(default=None)
    if path == ("solvency", "parameters"):
        return (*path, *parts), Accepted.of(_NUMBERS)
    steps = (step for kind in accepted.options for step in _steps(kind, path, parts))
    return next(filter(None, (_follow(inner, (*path, name), parts[used:]) for name, inner, used in steps)), None)


def _steps(kind: Any, path: KeyPath, parts: list[str]) -> Iterator[tuple[str | int, Accepted, int]]:
    """Each way into this type: the name taken, what lies under it, and the number of parts that the name uses."""
    first = parts[0]
    if kind is Any:
        yield first, Accepted.of(Any), 1
    elif _is_section(kind):
        if field := kind.model_fields.get(first.lower()):
            default = None if field.default is PydanticUndefined else field.default
            yield first.lower(), Accepted.of(field.annotation, default), 1
        elif kind.model_config.get("extra") == "allow":
            yield first, Accepted.of(str), 1
    elif get_origin(kind) is dict:
        for used in range(1, len(parts) + 1):
            yield ".".join(parts[:used]), Accepted.of(get_args(kind)[1]), used
    elif get_origin(kind) is list:
        if first.isdecimal() and int(first) > 0:
            yield int(first), Accepted.of(get_args(kind)[0]), 1
        elif path[-1] == "ppb" and (vintage := _VINTAGE.fullmatch(first)):
            yield -int(vintage[1] or 0), Accepted.of(get_args(kind)[0], default=0.0), 1


def _options(annotation: Any) -> Iterator[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from _options(arguments[0])
    elif origin in (Union, UnionType):
        for each in arguments:
            yield from _options(each)
    else:
        yield annotation


def _is_section(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)
