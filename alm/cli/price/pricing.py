"""What a calculator found, with the terms that it used: ready to print, to write or to draw."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, Generic, NamedTuple, TypeVar

from alm.cli.price.options import Output, option_name
from alm.errors import Problem
from alm.inputs.standalone import Files
from reports.price_charts import Panel

Options = TypeVar("Options", bound=Output, covariant=True)
Column = tuple[str, str, Any] | tuple[str, str, Any, str]  # as an `Entry`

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
class Pricing(Generic[Options]):
    options: Options
    files: Files = field(default_factory=Files)
    brief: bool = False  # one of many contracts, of which only the figures are wanted
    title: str = ""
    figures: list[Entry] = field(default_factory=list)
    tables: list[Listing] = field(default_factory=list)
    lists: dict[str, list[float]] = field(default_factory=dict)  # for JSON alone
    panels: list[Panel] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    passed: bool = True
    taken: dict[str, Any] = field(default_factory=dict)  # the defaults that depend on other options
    idle: dict[str, str] = field(default_factory=dict)  # the options that change nothing, and why

    def add(self, key: str, label: str, value: float | None, unit: str = "money") -> None:
        self.figures.append(Entry(key, label, value, unit))

    def table(self, key: str, title: str, *columns: Column) -> None:
        self.tables.append(Listing(key, title, tuple(Entry(*column) for column in columns)))

    def term(self, name: str, default: Any) -> Any:
        """An option whose default depends on the others."""
        if (given := getattr(self.options, name)) not in (None, []):
            return given
        self.taken[name] = default
        return default

    def stated(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self.options, name) for name in names}

    def unused(self, reason: str, *names: str) -> None:
        """These options change nothing here: they are not shown, and whoever gave one is told."""
        self.idle = dict.fromkeys(names, reason) | self.idle

    def terms(self) -> Iterator[tuple[str, Any, bool]]:
        """Each option that counts: its name, its value, and whether that is its default."""
        for item in fields(self.options):
            value = self.taken.get(item.name, getattr(self.options, item.name))
            if item.name not in NOT_TERMS | self.idle.keys() and value is not False and value not in (None, []):
                yield item.name, value, item.name in self.taken or value == item.default

    def idle_options(self) -> Iterator[Problem]:
        for item in fields(self.options):
            if item.name in self.idle and getattr(self.options, item.name) not in (item.default, []):
                yield Problem(option_name(item.name), f"it has no effect {self.idle[item.name]}", "Remove it")
