"""Finds a column in a header: by the study's mapping, by its own name, or by another usual name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from alm.errors import refuse
from alm.files.form import Form, Vocabulary
from alm.files.measures import UNITS, Unit

_ARTICLES = re.compile(r"_(?:de|du|des|d|la|le|l)(?=_)")
_JOINTS = re.compile(r"(?<![0-9])_|_(?![0-9])")  # not between digits: zc_1_5 is not zc_15
_SCALE = re.compile(
    r"(?:_en|_in)?_(?:(?P<thousands>k_?€|keur|milliers|thousands)|m€|meur|millions)(?:(?:_d|_of)?_(?:euros|€))?(?![^_])"
)
_UNIT = re.compile(r"(.+?)(?:_en|_in)?(?:_([a-z]{2,})|_?([%€]))")


class Header:
    def __init__(self, place: str, labels: Sequence[str], form: Form) -> None:
        self.labels = [" ".join(label.split()) or f"#{n}" for n, label in enumerate(labels, start=1)]
        self.names = [header_name(label) or f"#{n}" for n, label in enumerate(labels, start=1)]
        self._place, self._form, self._other_names = place, form, form.vocabulary.other_names
        self._mapping = {**form.general_columns, **form.own_columns}
        # A label is also known without its unit, unless another is just that.
        self._positions = _grouped(_without_unit(name)[0] for name in self.names) | _grouped(self.names)

    def find(self, column: str) -> int | None:
        """Its position. Two candidates are an error, since either could be meant."""
        found = self._candidates(column)
        if len(found) > 1:
            first, second = (self.labels[position] for position in found[:2])
            remedy = "Keep one of them"
            if match_key(first) != match_key(second) and column in self._other_names:
                remedy = self._form.advice(remedy, column, f'"{first}"', "columns")
            raise refuse(f"{self._place}, column {column}", f"it appears twice, as '{first}' and '{second}'", remedy)
        if not found and (stated := self._form.own_columns.get(column)):
            remedy = f"Correct columns.{self._form.table}.{column}; the header has: {self}"
            raise refuse(f"{self._place}, column {column}", f"there is no column '{stated}'", remedy)
        if found and (stated := self._form.general_columns.get(column)) and found == self._called(stated):
            self._form.mapped.add(column)
        return found[0] if found else None

    def has_one(self, column: str) -> bool:
        """For a column that the reader may never ask for, and that so cannot be at fault."""
        return len(self._candidates(column)) == 1

    def unit(self, column: str) -> Unit | None:
        """That which its label states, as in "TMG (%)". The end of its own name, as in `switch_year`, is none."""
        position = self.find(column)
        return None if position is None or self.names[position] == column else _without_unit(self.names[position])[1]

    def label(self, column: str) -> str:
        """As the file spells it."""
        position = self.find(column)
        return column if position is None else self.labels[position]

    def says(self, column: str, words: str) -> bool:
        """Whether its label holds these whole words: a pattern, in the spelling of `header_name`."""
        return column != (name := header_name(self.label(column))) and has_words(name, words)

    def measured(self) -> set[int]:
        """The positions of the table's columns that hold numbers or dates."""
        columns = self._form.columns - set(self._form.vocabulary.labels)
        return {position for column in columns for position in self._candidates(column)}

    def __str__(self) -> str:
        return f"{', '.join(self.labels):.200}"

    def _called(self, name: str) -> list[int]:
        return self._positions.get(match_key(name), [])

    def _candidates(self, column: str) -> list[int]:
        if column in self._mapping and (found := self._called(self._mapping[column])):
            return found
        taken = {position for name in self._mapping.values() for position in self._called(name)}
        own = set(self._called(column)) - (taken if column in self._other_names else set())
        if own or column in self._form.own_columns:
            return sorted(own)
        for names in (self._other_names, self._form.vocabulary.further_names):
            if others := {position for name in names.get(column, ()) for position in self._called(name)} - taken:
                return sorted(others)
        return []


def known_columns(labels: Iterable[str], form: Form) -> int:
    """How many of the table's columns these name: the mark of a header among other rows."""
    names = [header_name(label) for label in labels if not label[:1].isdigit()]
    keys = {match_key(spelling) for name in names for spelling in (name, _without_unit(name)[0])}
    found = {column for key in keys for column in _columns_by_key(form.vocabulary).get(key, ())}
    found |= {
        column for column, name in {**form.general_columns, **form.own_columns}.items() if match_key(name) in keys
    }
    return len(found & form.columns)


def header_name(header: str) -> str:
    """The spelling by which a column is known: lower case, without accents, its words joined by `_`."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", header))
    return "_".join(re.findall(r"(?:[^\W_]|[%€{}])+", letters.lower()))


def has_words(name: str, words: str) -> bool:
    return re.search(f"(?<![^_])(?:{words})(?![^_])", name) is not None


@lru_cache(maxsize=4096)
def match_key(name: str) -> str:
    """The same for "Valeur de marché", `valeur_marche` and `ValeurMarche`."""
    return _JOINTS.sub("", _ARTICLES.sub("", header_name(name)))


def _grouped(names: Iterable[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(match_key(name), []).append(position)
    return positions


def _without_unit(name: str) -> tuple[str, Unit | None]:
    if scale := _SCALE.search(name):
        return name.replace(scale[0], ""), UNITS["k€" if scale["thousands"] else "m€"]
    match = _UNIT.fullmatch(name) if len(name) < 200 else None
    if match and (unit := UNITS.get(match[2] or match[3])):
        return match[1], unit
    return name, None


@lru_cache(maxsize=16)
def _columns_by_key(vocabulary: Vocabulary) -> dict[str, set[str]]:
    columns: dict[str, set[str]] = {}
    for column, others in vocabulary.other_names.items():
        for name in (column, *others, *vocabulary.further_names.get(column, ())):
            columns.setdefault(match_key(name), set()).add(column)
    return columns
