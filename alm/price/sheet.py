"""What a calculator found, with the terms that it used: ready to print, to write or to draw."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Generic, NamedTuple, TypeVar

from alm.errors import Problem
from alm.price.files import Files
from alm.price.options import Output
from reports.panels import Panel

Options = TypeVar("Options", bound=Output, covariant=True)
Column = tuple[str, str, Any, str]  # as an `Entry`

NOT_TERMS = {*(item.name for item in fields(Output)), "contracts"}


class Entry(NamedTuple):
    """A figure, or a column of them. Amounts of `money` add up over contracts; an `error` is one that does not."""

    key: str
    label: str
    value: Any
    unit: str = "money"


class Listing(NamedTuple):
    key: str
    title: str
    columns: tuple[Entry, ...]


@dataclass
class Sheet(Generic[Options]):
    options: Options
    files: Files
    brief: bool = False  # one of many contracts, of which only the figures are wanted
    title: str = ""
    figures: list[Entry] = field(default_factory=list)
    tables: list[Listing] = field(default_factory=list)
    lists: dict[str, list[float]] = field(default_factory=dict)  # for JSON alone
    panels: list[Panel] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    passed: bool = True
    _taken: dict[str, Any] = field(default_factory=dict)
    _unused: dict[str, str] = field(default_factory=dict)

    def add(self, key: str, label: str, value: float | None, unit: str = "money") -> None:
        self.figures.append(Entry(key, label, value, unit))

    def table(self, key: str, title: str, *columns: Column) -> None:
        self.tables.append(Listing(key, title, tuple(Entry(*column) for column in columns)))

    def term(self, name: str, default: Any) -> Any:
        """An option whose default depends on the others."""
        if (given := getattr(self.options, name)) not in (None, []):
            return given
        self._taken[name] = default
        return default

    def unused(self, reason: str, *names: str) -> None:
        """These options change nothing here: they are not shown, and whoever gave one is told."""
        self._unused = dict.fromkeys(names, reason) | self._unused

    def sum_up(self, ids: Sequence[str], rows: Sequence["Sheet[Output]"], columns: Mapping[str, bool]) -> None:
        """Become the sheet of a file of contracts. `columns` says of each of its own whether every row fills it."""
        self.title = f"{rows[0].title}: {len(rows):,} contract{'s' * (len(rows) > 1)}"
        self.notes = list(dict.fromkeys(note for row in rows for note in row.notes if note.startswith("Curve")))
        found = [{figure.key: figure for figure in row.figures} for row in rows]
        listed: list[Column] = [("id", "Id", list(ids), "text")]
        for key, label, _, unit in {key: figure for row in found for key, figure in row.items()}.values():
            values: list[Any] = [row[key].value if key in row else None for row in found]
            listed.append((key, label, values, unit))
            if unit == "money" and None not in values:
                self.add(key, label, math.fsum(values))
        self.table("contracts", "By contract", *listed)
        for name in (item.name for item in fields(self.options)):
            if all(name in row._unused for row in rows):
                self.unused(rows[0]._unused[name], name)
                if name in columns:
                    self.files.findings.warn(f"column {name}", f"it has no effect {self._unused[name]}", "Remove it")
            elif columns.get(name):
                self.unused("where the file has that column", name)
            elif taken := [row._taken[name] for row in rows if name in row._taken]:
                self._taken[name] = taken[0] if taken.count(taken[0]) == len(taken) else "by contract"

    def terms(self) -> Iterator[tuple[str, Any, bool]]:
        """Each option that counts: its name, its value, and whether that is its default."""
        for item in fields(self.options):
            value = self._taken.get(item.name, getattr(self.options, item.name))
            if item.name not in NOT_TERMS | self._unused.keys() and value is not False and value not in (None, []):
                yield item.name, value, item.name in self._taken or value == item.default

    def idle_options(self) -> Iterator[Problem]:
        for item in fields(self.options):
            if item.name in self._unused and getattr(self.options, item.name) not in (item.default, []):
                yield Problem(option_name(item.name), f"it has no effect {self._unused[item.name]}", "Remove it")


def option_name(term: str) -> str:
    return "--set" if term == "assignments" else f"--{term.replace('_', '-')}"
