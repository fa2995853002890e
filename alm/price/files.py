"""Reads the calculators' curves, mortality tables, lapses and loans. A DataFrame may stand for a file."""

import datetime as dt
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.errors import Findings, InputError, Problem, refuse
from alm.inputs.files import Inputs
from alm.inputs.formats import read_table
from alm.inputs.market_curve import read_curve
from alm.inputs.mortality_table import read_mortality
from alm.inputs.table import Table
from alm.inputs.unit_columns import warn_of_large_loans
from alm.settings.economy import Market
from esg import Curve
from esg.arrays import Array
from liabilities.guarantees import Loans
from liabilities.guarantees.terms import AGE, BIRTH_YEAR, RATE
from liabilities.mortality import MortalityTable

Source = str | Path | pd.DataFrame

_OLDEST = int(AGE[1])
_PUBLISHED_NAME = re.compile(r"EIOPA_RFR_(\d{4})(\d\d)(\d\d)", re.IGNORECASE)
_TOTAL = r"(?:grand |sub|sous-)?(?:totals?|totaux|sum|somme)(?: général)? ?:?"
# The readers speak of a study's keys.
_OPTIONS = {
    "; paths start from the study file's folder, also in --set": "",
    "and the study does not say what adjustment to add": "not EIOPA's workbook",
    "Set it to false to use the table as it is, or give market.smith_wilson.va, or an": "Give --curve-spread, or an",
    "and the study": "and the valuation",
    "study.valuation_date": "--date",
    "key market.volatility_adjustment": "--volatility-adjustment",
    "market.country": "--country",
    "key --": "--",
}


class LoanFile(NamedTuple):
    table: Table
    ids: list[str]
    loans: Loans


class Files:
    """The files of one command, each read once, and their warnings."""

    def __init__(self) -> None:
        self.findings = Findings()
        self._inputs = Inputs(Path(), self.findings)
        self.curve, self.mortality, self.lapses = cache(self._curve), cache(self._mortality), cache(self._lapses)

    def table(self, option: str, source: Source) -> Table:
        with _worded():
            return read_table(self._inputs.open(option, _source(source)))

    def _curve(self, source: Source, date: dt.date | None, with_va: bool, country: str) -> tuple[Curve, str]:
        """The curve, and a line on where it comes from. A workbook must be that of the date, or else of today."""
        with _worded():
            market = Market(curve=_source(source), volatility_adjustment=with_va, country=country)
            today = date or date_in_name(source) or dt.date.today()
            found = read_curve(self._inputs.open("--curve", market.curve), market, today)
        return found.curve, found.origin

    def _mortality(self, option: str, source: Source) -> MortalityTable:
        with _worded():
            return read_mortality(self._inputs, option, _source(source))

    def _lapses(self, source: Path) -> Array:
        """(row, 3), by seniority: that, the total rate and the partial one."""
        table = self.table("--lapses", source)
        seniority = table.whole_number("seniority", _OLDEST)
        rows = np.column_stack([seniority, table.rate("total", 0, 1), table.rate("partial", 0, 1)])
        repeated = pd.Series(seniority).duplicated().to_numpy() & ~np.isnan(seniority)
        table.reject("seniority", repeated, "is given twice", "Keep the rows of one product")
        table.finish()
        return rows[np.argsort(seniority)]

    def loans(self, source: Source, by_sex: bool) -> LoanFile:
        table = self.table("FILE", source)
        ids, age = identifiers(table), table.number("age", high=_OLDEST)
        table.warn("age", age % 1 > 0, "is rounded down to completed years", "Round it first if you prefer")
        columns = {name: table.number(name) for name in ("reserve", "unit_reserve", "loan_balance", "death_floor")}
        columns |= {name: table.rate(name, *RATE) for name in ("guaranteed_rate", "loan_rate")}
        limit = table.whole_number("floor_age_limit", _OLDEST)
        born = table.whole_number("birth_year", int(BIRTH_YEAR[1])) if "birth_year" in table else None
        female = (table.choice("sex", ["M", "F"]) == "F").to_numpy() if by_sex else False
        table.finish()
        loans = Loans(age=np.floor(age), floor_age_limit=limit, birth_year=born, female=female, **columns)
        warn_of_large_loans(table, columns["loan_balance"], columns["reserve"], columns["unit_reserve"])
        message = "has been reached, so the loan has no provision"
        table.warn("floor_age_limit", (limit <= age) & (columns["loan_balance"] > 0), message, "Check it")
        return LoanFile(table, ids, loans)


def load_curve(
    source: Source, *, date: dt.date | None = None, volatility_adjustment: bool = False, country: str = "Euro"
) -> Curve:
    """A table of `maturity, rate`, or EIOPA's workbook, whose `date` is needed if it has been renamed."""
    with _warning() as files:
        return files._curve(source, date, volatility_adjustment, country)[0]


def load_mortality(source: Source) -> MortalityTable:
    """A built-in table by its name, or one of `age, qx` or `age, lx`."""
    with _warning() as files:
        return files._mortality("--mortality", source)


def load_loans(source: Source, *, by_sex: bool = False) -> Loans:
    """The policies of `alm price loans`, in their order. With `by_sex`, a column `sex` says who are women."""
    with _warning() as files:
        return files.loans(source, by_sex).loans


def identifiers(table: Table) -> list[str]:
    """A spreadsheet's row of totals would be priced as one more contract."""
    ids = table.identifiers()
    is_total = ids.str.fullmatch(_TOTAL, case=False).to_numpy()
    table.reject("id", is_total, "looks like a row of totals", "Remove the row, or give it another id")
    return ids.tolist()


def date_in_name(source: Source | None) -> dt.date | None:
    """That of a workbook named as EIOPA publishes it. The reader checks it against the curve's own."""
    found = _PUBLISHED_NAME.search(Path(source).name) if isinstance(source, str | Path) else None
    try:
        return dt.date(*map(int, found.groups())) if found else None
    except ValueError as error:
        raise refuse(source, "the date in its name is not a date", "Give --date") from error


def _source(source: Source) -> str | pd.DataFrame:
    return source if isinstance(source, pd.DataFrame) else str(source)


@contextmanager
def _warning() -> Iterator[Files]:
    yield (files := Files())
    for problem in files.findings.warnings:
        warnings.warn(str(problem), stacklevel=4)


@contextmanager
def _worded() -> Iterator[None]:
    def reword(text: str) -> str:
        for key, name in _OPTIONS.items():
            text = text.replace(key, name)
        return text

    try:
        yield
    except InputError as error:
        raise InputError(*(Problem(*map(reword, astuple(problem))) for problem in error.problems)) from error
