"""A pricing as text or JSON, and its chart and first table as files."""

import datetime as dt
import json
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from alm.cli.price.options import Output, option_name
from alm.cli.price.pricing import Entry, Listing, Pricing
from alm.cli.terminal import show_problems, show_table
from alm.errors import Problem, refuse
from alm.storage.run_folder import replace_files
from reports.price_charts import draw

_KINDS = {"chart": (".svg",), "out": (".csv", ".parquet")}
_WIDTH, _HEADING, _MOST_ROWS = 100, 12, 60
_FORMATS = {"rate": "z.3%", "share": "z.1%", "factor": "z.5f", "number": "z.6g", "count": ",.0f", "text": ""}


def deliver(pricing: Pricing[Output]) -> None:
    warnings, written = (
        list(dict.fromkeys([*pricing.files.findings.warnings, *pricing.idle_options()])),
        _write(pricing),
    )
    show_problems("warning", warnings)
    _show_json(pricing, warnings) if pricing.options.json else _show_text(pricing, written)


def _show_json(pricing: Pricing[Output], warnings: Sequence[Problem]) -> None:
    """What does not exist is null."""
    content = {figure.key: _plain(figure.value) for figure in pricing.figures} | pricing.lists
    content |= {table.key: _records(table) for table in pricing.tables}
    content["terms"] = {name: _plain(value) for name, value, _ in pricing.terms()}
    typer.echo(json.dumps(content | {"notes": pricing.notes, "warnings": list(map(str, warnings))}, indent=2))


def _show_text(pricing: Pricing[Output], written: Sequence[Path]) -> None:
    typer.echo(pricing.title)
    for label, by_default in (("Given", False), ("By default", True)):
        if terms := [_term(name, value) for name, value, is_default in pricing.terms() if is_default == by_default]:
            text = textwrap.fill(f"{label}: {' '.join(terms)}", _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
            typer.echo(text.replace("\0", " "))
    if pricing.figures:
        typer.echo()
        money = _money_format(pricing.figures)
        show_table([(figure.label, _cell(figure.value, figure.unit, money)) for figure in pricing.figures])
    for number, table in enumerate(pricing.tables):
        _show_listing(table, "--json has them all" if number else "--json or --out has them all")
    for line in (*pricing.notes, *(f"Wrote {path}" for path in written)):
        typer.echo(f"\n{textwrap.fill(line, _WIDTH, break_long_words=False, break_on_hyphens=False)}")


def _show_listing(table: Listing, remedy: str) -> None:
    typer.echo(f"\n{table.title}")
    money = _money_format(table.columns)
    cells = [[_cell(value, column.unit, money) for value in column.value[:_MOST_ROWS]] for column in table.columns]
    headings = [textwrap.wrap(column.label, _HEADING, break_long_words=False) for column in table.columns]
    lines = max(map(len, headings))
    columns = [[""] * (lines - len(heading)) + heading + rest for heading, rest in zip(headings, cells, strict=True)]
    show_table(list(zip(*columns, strict=True)))
    if (more := len(table.columns[0].value) - _MOST_ROWS) > 0:
        typer.echo(f"  and {more:,} more: {remedy}")


def _money_format(entries: Sequence[Entry]) -> str:
    """Four decimals where every amount is small."""
    amounts = (np.asarray(entry.value, dtype=float) for entry in entries if entry.unit == "money")
    return "z,.2f" if any((abs(amount) >= 1000).any() for amount in amounts) else "z.4f"


def _cell(value: Any, unit: str, money: str) -> str:
    if unit == "flag":
        return "yes" if value else "no"
    return "none" if _plain(value) is None else format(value, _FORMATS.get(unit, money))


def _term(name: str, value: Any) -> str:
    """As it would be typed, with a stand-in for the space so that no line breaks there."""
    if isinstance(value, list):
        return " ".join(_term(name, item) for item in value)
    text = format(value, ".10g") if isinstance(value, float) else str(_plain(value)).replace(" ", "\0")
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


def check_destinations(options: Output) -> None:
    """Before any work is done."""
    terms = [value for name, value in vars(options).items() if name not in _KINDS and isinstance(value, str | Path)]
    for name, kinds in _KINDS.items():
        if (path := getattr(options, name)) is None:
            continue
        if path.suffix.lower() not in kinds:
            raise refuse(f"--{name}", f"the kind of {path} is not known", f"End its name in {' or '.join(kinds)}")
        if path.resolve() in (Path(term).resolve() for term in terms):
            raise refuse(path, "it is also an input", "Name another file")
        if path.exists() and not options.force:
            raise refuse(path, "it already exists", "Name another file, or replace it with --force")


def _write(pricing: Pricing[Output]) -> list[Path]:
    chart, out, contents = pricing.options.chart, pricing.options.out, {}
    if chart:
        if not pricing.panels:
            raise refuse("--chart", "there is no curve to draw", "Remove it, or price one contract or a grid")
        contents[chart] = draw(pricing.panels)
    if out:
        frame = pd.DataFrame({figure.key: [figure.value] for figure in pricing.figures})
        if pricing.tables:
            frame = pd.DataFrame({column.key: column.value for column in pricing.tables[0].columns})
        is_text = out.suffix.lower() == ".csv"
        contents[out] = frame.to_csv(index=False).encode() if is_text else frame.to_parquet(index=False)
    for path, content in contents.items():
        replace_files(path.parent, {path.name: content})
    return list(contents)
