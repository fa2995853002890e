"""The history of a property index, and the volatility that it shows."""

import datetime as dt

import numpy as np

from alm.errors import refuse
from alm.files.dates import years_until
from alm.files.table import Table
from esg.index_volatility import from_history

_FEWEST_DATES = 8
_SMOOTH = 0.5  # autocorrelation of returns


def historical_volatility(table: Table, today: dt.date) -> float:
    dates, levels = table.date("date"), table.number("index")
    years = years_until(dates, today)
    table.reject("index", levels == 0, "is not the level of an index", "Give positive levels, not returns")
    table.reject("date", (dates.duplicated() & dates.notna()).to_numpy(), "is given twice", "Keep one of the rows")
    table.reject("date", years > 0, f"is after the valuation date, {today}", "Remove the row")
    table.finish()
    if len(table) < _FEWEST_DATES:
        raise refuse(table.name, f"{len(table)} dates are too few for a volatility", f"Give {_FEWEST_DATES} or more")

    order = np.argsort(years)
    volatility, autocorrelation = from_history(years[order], levels[order])
    if volatility > 1:
        raise refuse(table.name, f"it shows a volatility of {volatility:.0%}", "Give the index's levels, on one base")
    if autocorrelation > _SMOOTH:
        message = f"returns have an autocorrelation of {autocorrelation:.2f}, so {volatility:.1%} understates the risk"
        table.findings.warn(table.name, message, "The index is smoothed: give yearly levels, or state a volatility")
    return volatility
