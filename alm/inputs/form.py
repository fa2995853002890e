"""What a study says of how one table is written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from alm.inputs.vocabulary import COLUMNS


@dataclass(frozen=True, eq=False)
class Form:
    """The keys of `[reading]` and `[columns]` that bear on a table. Outside a study there are none."""

    table: str = ""  # its name in those sections; empty outside a study
    own: Mapping[str, Any] = field(default_factory=dict)  # `[reading.TABLE]`
    general: Mapping[str, Any] = field(default_factory=dict)  # `[reading]`
    own_columns: Mapping[str, str] = field(default_factory=dict)
    general_columns: Mapping[str, str] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)  # gathers the general columns that some table turns out to have

    def get(self, key: str) -> Any:
        return self.own.get(key, self.general.get(key))

    def advice(self, in_the_file: str, key: str, value: str, section: str = "reading") -> str:
        """A remedy: the change to the file and, in a study, the setting that does as well."""
        return f"{in_the_file}, or set {section}.{self.table}.{key} = {value}" if self.table else in_the_file


def form_of(key: str, reading: Mapping[str, Any], columns: Mapping[str, Any], mapped: set[str]) -> Form:
    """`key` is that of the study which names the file, such as `data.assets`."""
    table = "scenarios" if key == "scenarios.file" else key.rpartition(".")[2]
    if table not in COLUMNS:
        return Form(general=reading)
    names = ("mortality", table) if table in ("male", "female") else (table,)
    own, own_columns = (
        {name: value for part in names for name, value in section.get(part, {}).items()}
        for section in (reading, columns)
    )
    general_columns = {column: columns[column] for column in COLUMNS[table] if column in columns}
    return Form(table, own, reading, own_columns, general_columns, mapped)
