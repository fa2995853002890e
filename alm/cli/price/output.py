"""A pricing as text or JSON, and its chart and first table as files."""

import datetime as dt
import json
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import typer

from alm.cli.price.options import Output, option_name
from alm.cli.price.output_files import write
from alm.cli.price.pricing import Entry, Listing, Pricing
from alm.cli.terminal import WIDTH, Verbatim, printable, say, say_wrapped, show_problems, show_table, shown, with_colon
from alm.errors import InputError, Problem

_HEADING, _MOST_ROWS = 12, 60
_FORMATS = {"rate": "z.3%", "share": "z.1%", "factor": "z.5f", "number": "z.6g", "count": ",.0f"}


def deliver(pricing: Pricing[Output]) -> None:
    """The figures are printed even if a file cannot be written."""
    warnings = list(dict.fromkeys([*pricing.files.findings.warnings, *pricing.idle_options()]))
    written, problems = write(pricing, warnings)
    show_problems("warning", warnings)
    _show_json(pricing, warnings) if pricing.options.json else _show_text(pricing, written)
    if problems:
        raise InputError(*problems)


def _show_json(pricing: Pricing[Output], warnings: Sequence[Problem]) -> None:
    """What does not exist is null."""
    content = {figure.key: _plain(figure.value) for figure in pricing.figures} | pricing.lists
    content |= {table.key: _records(table) for table in pricing.tables}
    content["terms"] = {name: _plain(value) for name, value, _ in pricing.terms()}
    typer.echo(json.dumps(content | {"notes": pricing.notes, "warnings": list(map(str, warnings))}, indent=2))


def _show_text(pricing: Pricing[Output], written: Sequence[Path]) -> None:
    say(pricing.title)
    for label, by_default in (("Given", False), ("By default", True)):
        if terms := [_term(name, value) for name, value, is_default in pricing.terms() if is_default == by_default]:
            lines = textwrap.wrap(
                f"{with_colon(label)} {' '.join(terms)}", WIDTH, subsequent_indent="  ", break_on_hyphens=False
            )
            say(*(Verbatim(line.replace("\0", " ")) for line in lines))
    if pricing.figures:
        say()
        money = _money_format(pricing.figures)
        show_table([(figure.label, _cell(figure.value, figure.unit, money)) for figure in pricing.figures])
    for number, table in enumerate(pricing.tables):
        _show_listing(table, "--json has them all" if number else "--json or --out has them all")
    for line in (*pricing.notes, *(f"Wrote {path}" for path in written)):
        say()
        say_wrapped(line)


def _show_listing(table: Listing, remedy: str) -> None:
    say("", table.title)
    money = _money_format(table.columns)
    cells = [[_cell(value, column.unit, money) for value in column.value[:_MOST_ROWS]] for column in table.columns]
    wrapped = (textwrap.wrap(shown(column.label), _HEADING, break_long_words=False) for column in table.columns)
    headings: list[list[str]] = [list(map(Verbatim, lines)) for lines in wrapped]
    lines = max(map(len, headings))
    columns = [[""] * (lines - len(heading)) + heading + rest for heading, rest in zip(headings, cells, strict=True)]
    show_table(list(zip(*columns, strict=True)))
    if (more := len(table.columns[0].value) - _MOST_ROWS) > 0:
        say(f"  and {more:,} more: {remedy}")


def _money_format(entries: Sequence[Entry]) -> str:
    """Four decimals where every amount is small."""
    amounts = (np.asarray(entry.value, dtype=float) for entry in entries if entry.unit == "money")
    return "z,.2f" if any((abs(amount) >= 1000).any() for amount in amounts) else "z.4f"


def _cell(value: Any, unit: str, money: str) -> str:
    if unit == "flag":
        return "yes" if value else "no"
    if _plain(value) is None:
        return "none"
    return Verbatim(value) if unit == "text" else format(value, _FORMATS.get(unit, money))


def _term(name: str, value: Any) -> str:
    """As it would be typed, with a stand-in for the space so that no line breaks there."""
    if isinstance(value, list):
        return " ".join(_term(name, item) for item in value)
    value = shown(value) if value == "by contract" else value
    text = format(value, ".10g") if isinstance(value, float) else printable(str(_plain(value))).replace(" ", "\0")
    if name == "policies":
        return text
    return option_name(name) if value is True else f"{option_name(name)}\0{text}"


def _records(table: Listing) -> list[dict[str, Any]]:
    keys = [column.key for column in table.columns]
    rows = zip(*(map(_plain, np.asarray(column.value).tolist()) for column in table.columns), strict=True)
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    return str(value) if isinstance(value, Path) else value.item() if isinstance(value, np.generic) else value
