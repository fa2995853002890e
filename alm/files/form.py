"""What is known of a table before it is read: the names of its columns, and what a study says of how it is written."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from alm.errors import Remedy, as_toml, setting
from alm.files.measures import Measure

IN_PLACE = ",  # in place of its entry in the list"


class Caution(NamedTuple):
    """What to say of a header that holds these words: a pattern, in the spelling of `header_name`."""

    words: str
    message: str
    remedy: str


class Codes(NamedTuple):
    """A table that may be headed by the codes of a filing."""

    key: str  # the code of the column that names each row
    unless: Sequence[Collection[str]]  # it is not, if a header names a column out of each of these


@dataclass(frozen=True, eq=False)
class Vocabulary:
    other_names: Mapping[str, set[str]] = field(default_factory=dict)  # by column, in any table
    other_values: Mapping[str, str] = field(default_factory=dict)  # by word: those that mean the same, between spaces
    tables: Mapping[str, Collection[str]] = field(default_factory=dict)  # the columns of each
    labels: Collection[str] = ()  # the columns that hold no number or date
    measures: Mapping[str, Measure] = field(default_factory=dict)
    unit_keys: Mapping[str, str] = field(default_factory=dict)  # columns whose unit has its own key, not `rates`
    further_names: Mapping[str, set[str]] = field(default_factory=dict)  # tried only if no other name is found
    durations: Collection[str] = ()  # the columns of years that files also give in months
    sheet_words: Mapping[str, str] = field(default_factory=dict)  # by table: a pattern, for the name of its sheet
    listed: Collection[str] = ()  # the tables that may come as several files
    dated: Collection[str] = ()  # the tables that hold for one date only
    if_ignored: Mapping[str, Sequence[Caution]] = field(default_factory=dict)  # by table
    if_read: Mapping[str, Sequence[Caution]] = field(default_factory=dict)  # by column
    # By table: the columns that the study's general list of ignored headers also leaves out.
    later: Mapping[str, Collection[str]] = field(default_factory=dict)
    # By table: the columns that are others' first. They do not mark its header, nor take the top of `[columns]`.
    mapped_apart: Mapping[str, Collection[str]] = field(default_factory=dict)
    coded: Mapping[str, Codes] = field(default_factory=dict)  # by table
    completes: Mapping[str, str] = field(default_factory=dict)  # by table: that whose columns it shares

    def names(self, column: str) -> list[str]:
        return [column, *sorted(self.other_names.get(column, ())), *sorted(self.further_names.get(column, ()))]


@dataclass(frozen=True, eq=False)
class Form:
    """The keys of `[reading]`, `[columns]` and `[values]` that bear on a table. Outside a study there are none."""

    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    table: str = ""  # its name in those sections; empty outside a study
    own: Mapping[str, Any] = field(default_factory=dict)  # `[reading.TABLE]`
    general: Mapping[str, Any] = field(default_factory=dict)  # `[reading]`
    own_columns: Mapping[str, str] = field(default_factory=dict)
    general_columns: Mapping[str, str] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)  # gathers the general columns that some table turns out to have
    codes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by column: what the file's own codes mean
    date: dt.date | None = None  # that the table should be of
    entry: Mapping[str, Any] | None = None  # the keys of this file, where it is one of several
    titles: list[tuple[str, str]] = field(default_factory=list)  # gathers the places and texts above the header
    # For a sheet of the study's own workbook: the letter of each label, apart for the columns that are left empty.
    letters: Mapping[str, str] = field(default_factory=dict)
    left_empty: Mapping[str, str] = field(default_factory=dict)

    @property
    def columns(self) -> set[str]:
        return set(self.vocabulary.tables.get(self.table, self.vocabulary.other_names))

    @property
    def is_own_sheet(self) -> bool:
        """Whether the table is a sheet of the study's own workbook, whose rates are formatted as percentages."""
        return bool(self.letters)

    def get(self, key: str) -> Any:
        return self.own.get(key, self.general.get(key))

    def advice(self, in_the_file: str, key: str, value: Any, section: str = "reading", otherwise: Any = None) -> str:
        """A remedy: the change to the file and, in a study, the setting that does as well.

        `otherwise` is a second value, where only the user can choose.
        """
        if not self.table:
            return in_the_file
        second = "" if otherwise is None else f" or {as_toml(otherwise)}"
        if self.entry is None:
            heading = f"{section}.{self.table}"
            lines = setting(f"{heading}.{key}", value) if isinstance(value, dict) else setting(heading, {key: value})
            lines += f"  #{second}" * bool(second)
            return Remedy(f"{in_the_file}, or set {heading}.{key} = {as_toml(value)}{second}", lines)
        entry = as_toml({**self.entry, section: {**self.entry.get(section, {}), key: value}})
        text = f"{in_the_file}, or give its entry in the list {section}.{key} = {as_toml(value)}{second}"
        return Remedy(text, f"{entry}{IN_PLACE}")

    def advice_within(self, in_the_file: str, key: str, column: str, value: Any, otherwise: Any = None) -> str:
        """The same for a key that holds a value for each column. Those that it already holds are kept."""
        stated = self.own.get(key) or {}
        kept = stated if isinstance(stated, dict) else {"others": stated}
        kept = {name: own for name, own in kept.items() if name not in (self.entry or ())}
        remedy = self.advice(in_the_file, key, kept | {column: value})
        if otherwise is None or not isinstance(remedy, Remedy):
            return remedy
        second = as_toml(otherwise)
        return Remedy(f"{remedy}; otherwise put {second} there", f"{remedy.lines}  # or {second}")
