"""A table of lapses that has a column for each product, turned into one with a row for each."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.files.header import match_key
from alm.files.sources import plain_name
from alm.files.table import Table

KINDS, AXES = ("total", "partial"), ("seniority", "age")
_KIND = re.compile(
    r"(?i)(?<![^\W_])(?:(?:taux[\W_]+(?:de[\W_]+)?)?rachats?[\W_]+)?(?:(?P<total>tota(?:l|ux))|parti[ae]ls?)(?![^\W_])"
)
_UNIT = re.compile(r"(?i)[\W_]*(?:(?:en|in)\s+)?(?:[%‰]|(?<![^\W_])(?:pct|percent|bps?|pb))\W*$")


class _Heading(NamedTuple):
    product: str
    column: str  # "total", "partial" or, where the header does not say, "rate"; then any unit


def by_rows(table: Table, products: Collection[str] | None) -> list[Table]:
    """One table for each kind of rate and each unit. One that has a column `product` or `total` is left as it is."""
    if "product" in table:
        return [table]
    side = [position for column in (*AXES, "kind") for position in table.header.candidates(column)]
    shared_columns = ("partial", "penalty") if table.form.table else ("partial",)
    known = {position for column in ("total", "rate", *shared_columns) for position in table.header.candidates(column)}
    others = [n for n, cells in enumerate(table.cells) if n not in {*side, *known} and not cells.blank.all()]
    names = (
        None if products is None else {match_key(name): name for name in products} | {name: name for name in products}
    )
    headings = {n: found for n in others if (found := _heading(table, table.header.labels[n], names))}
    if "total" in table or "rate" in table:
        if headings and products is not None:
            label, first = table.header.label(table.either("total", "rate")), table.header.labels[min(headings)]
            message = f"every product takes the rates of '{label}', though a column such as '{first}' names one"
            ignored = [*table.form.own.get("ignore", ()), label]
            remedy = table.form.advice(f"To give each its own column, remove '{label}'", "ignore", ignored)
            table.findings.warn(table.name, message, remedy)
            table.skip_at(headings)
        return [table]
    if len(headings) < (2 if products is None else 1):
        return [table]

    groups: dict[str, list[int]] = {}
    for position, heading in headings.items():
        groups.setdefault(heading.column, []).append(position)
    beside = [*side, *(n for n in others if n not in headings)]
    tables = [
        _stacked(table, column, {n: headings[n].product for n in positions}, side if rank else beside)
        for rank, (column, positions) in enumerate(groups.items())
    ]
    axes = [position for axis in AXES for position in table.header.candidates(axis)]
    for column in shared_columns:
        if (shared := table.header.find(column)) is not None:
            tables.append(_stacked(table, _with_unit(column, table.header.labels[shared]), {shared: ""}, axes))
    return tables


def _heading(table: Table, label: str, names: dict[str, str] | None) -> _Heading | None:
    """The label is a product's name, perhaps with "total" or "partial", and perhaps with a unit."""
    bare = _UNIT.sub("", label)
    kind = _KIND.search(bare)
    column = "rate" if kind is None else "total" if kind["total"] else "partial"
    readings = [(label, "rate"), (bare, _with_unit("rate", label))]
    readings.append((_KIND.sub(" ", bare).strip(" _-:()/"), _with_unit(column, label)))
    if names is None:
        return _Heading(plain_name(readings[-1][0]), readings[-1][1])
    codes = table.form.codes.get("product", {})
    for text, column in readings:
        name = str(codes.get(plain_name(text), plain_name(text)))
        if (found := names.get(name) or names.get(match_key(name))) or (text and not name):
            return _Heading(found or "", column)
    return None


def _with_unit(column: str, label: str) -> str:
    unit = _UNIT.search(label)
    return f"{column} {unit[0].strip()}" if unit else column


def _stacked(table: Table, column: str, products: dict[int, str], beside: list[int]) -> Table:
    """Empty cells below a product's last rate are left out: that rate holds. An empty penalty is none."""
    counts = [np.flatnonzero(~table.cells[n].missing).max(initial=0) + 1 for n in products]
    if column.startswith("penalty"):
        counts = [np.int64(len(table))]
    rows, labels = np.concatenate([np.arange(count) for count in counts]), table.header.labels
    rates = [table.cells[n].stored.to_numpy(dtype=object)[:count] for n, count in zip(products, counts, strict=True)]
    cells = [table.cells[n].stored.iloc[rows].reset_index(drop=True).rename(labels[n]) for n in beside]
    own = pd.DataFrame({"product": np.repeat(list(products.values()), counts), column: np.concatenate(rates)})
    origins = {column.split()[0]: np.repeat([labels[n] for n in products], counts).tolist()}
    mapping = {axis: label for axis, label in table.form.own_columns.items() if axis in AXES}
    codes = {name: meanings for name, meanings in table.form.codes.items() if name != "product"}
    form = replace(table.form, own_columns=mapping, codes=codes)
    return Table(table.name, pd.concat([*cells, own], axis=1), table.row_numbers[rows], table.findings, form, origins)
