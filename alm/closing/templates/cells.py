"""From the rows of some templates to the tables of a folder. A cell that is left out is not reported."""

import datetime as dt
import math
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.settings.solvency import FormulaName
from reports.form import form_of

Row = dict[str, float | str]
"""By column. A plain number is an amount."""
Rows = dict[str, Row]

STATUTORY = "C0020"  # the column of S.02.01
TAXONOMIES = {"2026": "2.8.2", "2027": "2.10.0"}
_DECIMALS = 6  # of a percentage: the least probability of default is 0.002%
_QUARTER_ENDS = ((3, 31), (6, 30), (9, 30))
# The templates of a quarter: their variant, and the rows of the annual one that it has.
_QUARTERLY = {
    "S.02.01": ("02", r"R\d+"),
    "S.12.01": ("02", r"R0(030|080|090|100|200)"),
    "S.23.01": ("02", r"R0(?!7[789]0)\d+"),
    "S.28.01": ("01", r"R\d+"),
}
_NO_LONGER_DUE = {("2027", "quarterly"): ["S.28.01"], ("2027", "annual"): ["S.29.03"]}


class Percentage(float):
    """As a decimal: 1.5 is 150%."""


class Choice(int):
    """The number of an option in EIOPA's closed list."""


_UNITS = {Percentage: "percentage", Choice: "choice", str: "text"}


def is_year_end(date: dt.date) -> bool:
    return (date.month, date.day) == (12, 31)


def cells_of(templates: Mapping[str, Rows]) -> pd.DataFrame:
    """`template, row, column, value, text, unit`, and the row's `label`. Amounts are not rounded yet."""
    cells = []
    for template, rows in templates.items():
        labels = form_of(template).labels
        for row, values in rows.items():
            for column, cell in values.items():
                value, text = (math.nan, cell) if isinstance(cell, str) else (float(cell), "")
                if text or not math.isnan(value):  # a ratio to a requirement of zero is left empty
                    cells.append((template, row, column, value, text, _UNITS.get(type(cell), "amount"), labels[row]))
    return pd.DataFrame(cells, columns=["template", "row", "column", "value", "text", "unit", "label"])


def as_filed(cells: pd.DataFrame) -> pd.DataFrame:
    """`templates.parquet`. It holds numbers alone, and one for each row of S.02.01, as programs that read it expect."""
    kept = cells[(cells["unit"] != "text") & ((cells["template"] != "S.02.01") | (cells["column"] != STATUTORY))]
    return _rounded(kept)[["template", "row", "column", "value"]].reset_index(drop=True)


def by_variant(cells: pd.DataFrame, reporting: str | None, rules: FormulaName) -> pd.DataFrame:
    """`filing.parquet`: the cells of the workbook under their full codes, those that this reporting asks for first."""
    due, others = [], []  # each is a code, what it is for, and the positions of its cells
    template, rows = (cells[column].to_numpy() for column in ("template", "row"))
    for name in sorted(set(template)):
        own = np.flatnonzero(template == name)
        code, shown = f"{name}.01", own if reporting == "annual" else own[:0]
        if reporting == "quarterly" and name in _QUARTERLY:
            variant, pattern = _QUARTERLY[name]
            code, shown = f"{name}.{variant}", own[[bool(re.fullmatch(pattern, row)) for row in rows[own]]]
        if len(shown) and name not in _NO_LONGER_DUE.get((rules, reporting or ""), []):
            due.append((code, reporting, shown))
            if len(shown) == len(own):
                continue
        others.append((f"{name}.01", "information", own))
    filed = [(code, purpose, cell) for code, purpose, own in (*due, *others) for cell in own.tolist()]
    codes, purposes, order = map(list, zip(*filed, strict=True))
    table = _rounded(cells).drop(columns="label").take(order).reset_index(drop=True)
    return table.assign(template=codes, reporting=purposes, rules=rules, taxonomy=TAXONOMIES[rules])


def template_tables(
    cells: pd.DataFrame, date: dt.date, rules: FormulaName, is_due: bool = True
) -> dict[str, pd.DataFrame]:
    """By name. A folder that holds them is drawn with its `templates.xlsx`.

    Without `is_due`, the cells are given for information whatever the date.
    """
    labels = cells[["template", "row", "label"]].drop_duplicates(ignore_index=True)
    filing = by_variant(cells, _reporting(date) if is_due else None, rules)
    return {"templates": as_filed(cells), "template_labels": labels, "filing": filing}


def _reporting(date: dt.date) -> str | None:
    return "annual" if is_year_end(date) else "quarterly" if (date.month, date.day) in _QUARTER_ENDS else None


def _rounded(cells: pd.DataFrame) -> pd.DataFrame:
    """Each amount to the unit on its own, which EIOPA's validations allow for."""
    values = cells["value"]
    return cells.assign(value=np.where(cells["unit"] == "percentage", values.round(_DECIMALS), values.round()) + 0.0)
