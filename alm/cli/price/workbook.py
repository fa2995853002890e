"""A pricing as a workbook: its figures, its terms, its notes and all its tables."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from alm.cli.price.options import Output, option_name
from alm.cli.price.pricing import Entry, Listing, Pricing
from alm.errors import Problem, refuse
from reports.labels.columns import DATE, TEXT, symbol, yes_or_no
from reports.language import Language
from reports.workbook import layout
from reports.workbook.layout import MIXED, Column, Cover, Sheet

_UNITS = {"money": "price", "error": "price", "share": "ratio", "number": "precise", "flag": TEXT}
_MOST_ROWS = 1_048_000  # of a sheet, under its headings


def workbook(pricing: Pricing[Output], warnings: Sequence[Problem], _: Language) -> bytes:
    keys, values = [each.key for each in pricing.figures], [_plain(each.value) for each in pricing.figures]
    by_key: dict[str, Sequence[Column]] = {"summary": [Column("figure", keys), Column("value", values, unit="precise")]}
    sheets = [_figures(pricing.figures, _)] if pricing.figures else []
    for table in pricing.tables:
        by_key[table.key] = columns = list(_columns(table, _))
        shown = [replace(each, values=[yes_or_no(_, cell) for cell in each.values]) for each in columns]
        sheets.append(Sheet(_(table.title), _(table.title), shown, table.key))
    sheets.append(_terms(pricing, _))
    remarks = [(_("Warning"), _(str(each))) for each in warnings] + [(_("Note"), _(each)) for each in pricing.notes]
    sheets += layout.remarks(_, remarks)
    now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    alerts = [] if pricing.passed else [_("A check failed. Do not rely on these figures.")]
    return layout.workbook(_, now, Cover(_(pricing.title), version("euro-alm"), alerts=alerts), sheets, by_key)


def _figures(figures: Sequence[Entry], _: Language) -> Sheet:
    units = [_UNITS.get(each.unit, each.unit) for each in figures]
    columns = [
        Column("", [_(each.label.strip()) for each in figures], _("Figure")),
        Column("", [yes_or_no(_, _plain(each.value)) for each in figures], _("Value"), MIXED, units),
        Column("", [symbol(_, unit) for unit in units], _("Unit")),
        Column("", [each.key for each in figures], _("Key")),
    ]
    return Sheet(_("Figures"), _("The main figures of this result."), columns, "summary")


def _columns(table: Listing, _: Language) -> Iterator[Column]:
    """Only contracts add up: the rows of the other tables are years, or other terms for one contract."""
    for key, label, cells, unit in table.columns:
        if len(cells) > _MOST_ROWS:
            raise refuse("--out", f"a sheet cannot hold {len(cells):,} rows", "End its name in .csv or .parquet")
        values = list(map(_plain, cells))
        has_total = table.key == "contracts" and unit == "money" and None not in values
        yield Column(key, values, _(label.strip()), _UNITS.get(unit, unit), has_total=has_total)


def _terms(pricing: Pricing[Output], _: Language) -> Sheet:
    terms = [
        (option_name(name), _plain(each), _("By default") if is_default else _("Given"))
        for name, value, is_default in pricing.terms()
        for each in (value if isinstance(value, list) else [value])
    ]
    options, values, origins = ([term[place] for term in terms] for place in range(3))
    units = [DATE if isinstance(value, dt.date) else "precise" for value in values]
    columns = [
        Column("", options, _("Option")),
        Column("", [yes_or_no(_, value) for value in values], _("Value"), MIXED, units),
        Column("", origins, _("Origin")),
    ]
    return Sheet(_("Terms of the pricing"), _("Each option that counts. Rates are decimals: 0.02 is 2%."), columns)


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, Path) else value.item() if isinstance(value, np.generic) else value
