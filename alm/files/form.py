"""What is known of a table before it is read: the names of its columns, and what a study says of how it is written."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from alm.files.measures import Measure


@dataclass(frozen=True, eq=False)
class Vocabulary:
    other_names: Mapping[str, set[str]] = field(default_factory=dict)  # by column, in any table
    other_values: Mapping[str, str] = field(default_factory=dict)  # by word: those that mean the same, between spaces
    tables: Mapping[str, Collection[str]] = field(default_factory=dict)  # the columns of each
    labels: Collection[str] = ()  # the columns that hold no number or date
    measures: Mapping[str, Measure] = field(default_factory=dict)
    unit_keys: Mapping[str, str] = field(default_factory=dict)  # columns whose unit has its own key, not `rates`
    further_names: Mapping[str, set[str]] = field(default_factory=dict)  # tried only if no other name is found


@dataclass(frozen=True, eq=False)
class Form:
    """The keys of `[reading]` and `[columns]` that bear on a table. Outside a study there are none."""

    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    table: str = ""  # its name in those sections; empty outside a study
    own: Mapping[str, Any] = field(default_factory=dict)  # `[reading.TABLE]`
    general: Mapping[str, Any] = field(default_factory=dict)  # `[reading]`
    own_columns: Mapping[str, str] = field(default_factory=dict)
    general_columns: Mapping[str, str] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)  # gathers the general columns that some table turns out to have

    @property
    def columns(self) -> set[str]:
        return set(self.vocabulary.tables.get(self.table, self.vocabulary.other_names))

    def get(self, key: str) -> Any:
        return self.own.get(key, self.general.get(key))

    def advice(self, in_the_file: str, key: str, value: str, section: str = "reading") -> str:
        """A remedy: the change to the file and, in a study, the setting that does as well."""
        return f"{in_the_file}, or set {section}.{self.table}.{key} = {value}" if self.table else in_the_file
