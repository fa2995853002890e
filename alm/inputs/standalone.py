"""Curves, mortality tables and loans that are read outside a study. A DataFrame may stand for a file."""

import datetime as dt
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pandas as pd

from alm.errors import Findings
from alm.inputs.contracts import read_loans
from alm.inputs.curve import RiskFree, read_curve
from alm.inputs.eiopa import date_in_name
from alm.inputs.lapses import read_lapses
from alm.inputs.mortality import read_mortality
from alm.inputs.reader import Reader
from alm.settings.economy import Market
from esg import Curve
from liabilities.guarantees import Loans
from liabilities.mortality import MortalityTable

Source = str | Path | pd.DataFrame


class Files(Reader):
    """Those of one command. However many contracts it prices, each is read once."""

    def __init__(self) -> None:
        super().__init__(Path(), Findings())
        self.curve = cache(lambda *terms: _risk_free(self, *terms))
        self.mortality = cache(lambda option, source: read_mortality(self, option, source))
        self.lapses = cache(lambda source: read_lapses(self.table("--lapses", str(source))))


def load_curve(
    source: Source, *, date: dt.date | None = None, volatility_adjustment: bool = False, country: str = "Euro"
) -> Curve:
    """A table of `maturity, rate`, or EIOPA's workbook, whose `date` is needed if it has been renamed."""
    with _warning() as files:
        return _risk_free(files, source, date, volatility_adjustment, country).curve


def load_mortality(source: Source) -> MortalityTable:
    """A built-in table by its name, or one of `age, qx` or `age, lx`, perhaps with a `generation`."""
    with _warning() as files:
        return read_mortality(files, "--mortality", _source(source))


def load_loans(source: Source, *, by_sex: bool = False) -> Loans:
    """The policies of `alm price loans`, in their order. With `by_sex`, a column `sex` says who are women."""
    with _warning() as files:
        return read_loans(files.table("FILE", _source(source)), by_sex)[1]


def _risk_free(files: Reader, source: Source, date: dt.date | None, with_va: bool, country: str) -> RiskFree:
    """A workbook must be that of the date, or else of today."""
    market = Market(curve=_source(source), volatility_adjustment=with_va, country=country)
    return read_curve(files.open("--curve", market.curve), market, date or date_in_name(source) or dt.date.today())


def _source(source: Source) -> str | pd.DataFrame:
    return source if isinstance(source, pd.DataFrame) else str(source)


@contextmanager
def _warning() -> Iterator[Files]:
    yield (files := Files())
    for problem in files.findings.warnings:
        warnings.warn(str(problem), stacklevel=4)
