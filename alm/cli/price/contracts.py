"""Runs a calculator on each row of a file of contracts, and adds up what it finds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from alm.cli.price.options import Market, Output, option_name
from alm.cli.price.pricing import NOT_TERMS, Column, Pricing
from alm.cli.price.terms import valuation_date
from alm.cli.terminal import progress_bar
from alm.errors import InputError, Problem
from alm.inputs.contracts import read_contracts
from liabilities.guarantees import TermError

_ROWS_LISTED = 20  # that cannot be priced
_FOR_ALL = {*NOT_TERMS, "country", "hedge"}  # options that no column replaces


def fill_rows(fill: Callable[[Pricing[Any]], None], whole: Pricing[Output], path: Path) -> None:
    """A cell replaces the option of its column's name; an empty one leaves it."""
    terms = [item for item in fields(whole.options) if item.name not in _FOR_ALL]
    kinds: dict[str, Any] = {item.name: next(iter(get_args(item.type)), item.type) for item in terms}
    kinds = {name: kind for name, kind in kinds.items() if kind in (float, int, str, bool)}
    rates = {item.name: item.metadata["rate"] for item in terms if item.metadata["rate"]}
    today = valuation_date(whole.options) if isinstance(whole.options, Market) else None
    table, ids, columns = read_contracts(whole.files.table("--contracts", str(path)), kinds, rates, today)
    rows, problems = [], []
    with progress_bar() as progress:
        for number, name in enumerate(ids):
            given = {term: cells[number] for term, cells in columns.items() if cells[number] is not None}
            rows.append(Pricing(replace(whole.options, **given), whole.files, brief=True))
            try:
                fill(rows[-1])
            except TermError as error:
                place = f"column {error.term}" if error.term in given else option_name(error.term)
                problems.append(Problem(f"{table.name}, id {name}, {place}", error.message, error.remedy))
            if len(problems) == _ROWS_LISTED:
                break
            progress(number + 1, len(ids))
    if problems:
        raise InputError(*problems)
    defaults = [{term for term, _, is_default in row.terms() if is_default} for row in rows]
    for term, cells in columns.items():
        if getattr(whole.options, term) is not None:  # otherwise an empty cell says that there is none
            taken = np.array([cell is None and term in row for cell, row in zip(cells, defaults, strict=True)])
            message = f"is empty, and takes the default of {getattr(whole.options, term)}"
            table.warn(term, taken, message, "Fill it in if that is not meant")
    _add_up(whole, ids, rows, columns)


def _add_up(
    whole: Pricing[Output], ids: list[str], rows: Sequence[Pricing[Output]], columns: Mapping[str, Any]
) -> None:
    whole.title = f"{rows[0].title}: {len(rows):,} contract{'s' * (len(rows) > 1)}"
    whole.notes = list(dict.fromkeys(note for row in rows for note in row.notes if note.startswith("Curve")))
    found = [{figure.key: figure for figure in row.figures} for row in rows]
    listed: list[Column] = [("id", "Id", ids, "text")]
    for key, label, _, unit in {key: figure for row in found for key, figure in row.items()}.values():
        values: list[Any] = [row[key].value if key in row else None for row in found]
        listed.append((key, label, values, unit))
        if unit == "money" and None not in values:
            whole.add(key, label, math.fsum(values))
    whole.table("contracts", "By contract", *listed)
    for name in vars(whole.options):
        if all(name in row.idle for row in rows):
            whole.unused(rows[0].idle[name], name)
            if name in columns:
                whole.files.findings.warn(f"column {name}", f"it has no effect {whole.idle[name]}", "Remove it")
        elif None not in columns.get(name, [None]):
            whole.unused("where the file has that column", name)
        elif taken := [row.taken[name] for row in rows if name in row.taken]:
            whole.taken[name] = taken[0] if taken.count(taken[0]) == len(taken) else "by contract"
