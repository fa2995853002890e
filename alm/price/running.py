"""Runs a calculator on one contract or on a file of them, then writes and prints what it found."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np

from alm import checkup, console
from alm.errors import InputError, Problem, refuse
from alm.inputs.table import Table
from alm.price import printing, writing
from alm.price.files import Files, identifiers
from alm.price.options import Output
from alm.price.sheet import NOT_TERMS, Sheet, option_name
from liabilities.guarantees import TermError

Fill = Callable[[Sheet[Any]], None]

_ROWS_LISTED = 20  # that cannot be priced
_FOR_ALL = ("country", "hedge")  # options that no column replaces
_TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def calculate(fill: Fill, options: Output) -> bool:
    """Whether its checks passed."""
    writing.check_destinations(options)
    sheet = Sheet(options, Files())
    try:
        if (contracts := getattr(options, "contracts", None)) is not None:
            _fill_rows(fill, sheet, contracts)
        else:
            fill(sheet)
    except TermError as error:
        raise refuse(option_name(error.term), error.message, error.remedy) from error
    warnings = list(dict.fromkeys([*sheet.files.findings.warnings, *sheet.idle_options()]))
    written = writing.write_files(sheet)
    checkup.show_problems("warning", warnings)
    if options.json:
        printing.show_json(sheet, warnings)
    else:
        printing.show_sheet(sheet, written)
    return sheet.passed


def _fill_rows(fill: Fill, whole: Sheet[Output], path: Path) -> None:
    """A cell replaces the option of its column's name; an empty one leaves it."""
    table = whole.files.table("--contracts", path)
    ids, columns = identifiers(table), _columns(table, type(whole.options))
    table.finish()
    if not columns:
        raise refuse(table.name, "no column is named like an option", "Name them as in --help, with _ for -")
    sheets, problems = [], []
    with console.progress_bar() as progress:
        for row, name in enumerate(ids):
            given = {term: cells[row] for term, cells in columns.items() if cells[row] is not None}
            sheets.append(Sheet(replace(whole.options, **given), whole.files, brief=True))
            try:
                fill(sheets[-1])
            except TermError as error:
                place = f"column {error.term}" if error.term in given else option_name(error.term)
                problems.append(Problem(f"{table.name}, id {name}, {place}", error.message, error.remedy))
            if len(problems) == _ROWS_LISTED:
                break
            progress(row + 1, len(ids))
    if problems:
        raise InputError(*problems)
    defaults = [{term: value for term, value, is_default in sheet.terms() if is_default} for sheet in sheets]
    for term, cells in columns.items():
        if getattr(whole.options, term) is not None:  # otherwise an empty cell says that there is none
            taken = np.array([cell is None and term in row for cell, row in zip(cells, defaults, strict=True)])
            message = f"is empty, and takes the default of {getattr(whole.options, term)}"
            table.warn(term, taken, message, "Fill it in if that is not meant")
    whole.sum_up(ids, sheets, {term: None not in cells for term, cells in columns.items()})


def _columns(table: Table, options: type[Output]) -> dict[str, list[Any]]:
    """Those named like an option that takes a number, a word, or true or false. An empty cell is None."""
    columns: dict[str, list[Any]] = {}
    for name, hint in get_type_hints(options).items():
        kind = next(iter(get_args(hint)), hint)
        if name not in table or name in NOT_TERMS or name in _FOR_ALL or kind not in (float, int, str, bool):
            continue
        if kind in (float, int):
            values = table.number(name, -np.inf, needed=False)
            if kind is int:
                table.reject(name, values % 1 > 0, "is not a whole number", "Round it")
            columns[name] = [None if np.isnan(value) else kind(value) for value in values]
        elif kind is bool:
            cells = table.text(name, needed=False).str.lower()
            table.reject(name, ~cells.isin(["", *_TRUTHS]).to_numpy(), "is not known", "Write true or false")
            columns[name] = [_TRUTHS.get(cell) for cell in cells]
        else:
            columns[name] = [cell or None for cell in table.text(name, needed=False)]
    return columns
