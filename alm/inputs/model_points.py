"""The model points: one row per policy, or per group of like policies."""

import datetime as dt

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.files.dates import years_until
from alm.files.table import Table
from alm.inputs.unit_linked import with_units
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from esg.arrays import Array

OLDEST = 130
_LONGEST_TERM = 150
_HIGHEST_LOADING = 0.05
_USUAL_RATE = 0.09  # 0.1 is more likely 0.1% than 10%


def read_model_points(table: Table, today: dt.date) -> pd.DataFrame:
    """Ages and seniorities are completed years; `term` and `guarantee_years` are infinite where there is none."""
    ids, product, sex = table.identifiers(), table.names("product"), table.choice("sex", ["M", "F"])
    age, births = _completed_years(table, "age", "birth_date", today)
    seniority, _ = _completed_years(table, "seniority", "issue_date", today)
    points = pd.DataFrame(
        {
            "id": ids,
            "product": product,
            "age": age,
            "sex": sex,
            "generation": usual_birth_years(age, today) if births is None else births.dt.year,
            "seniority": seniority,
            "policies": table.number("policies"),
            "reserve": table.number("reserve"),
            "guaranteed_rate": table.rate("guaranteed_rate", LOWEST_RATE, HIGHEST_RATE, usual=_USUAL_RATE),
            "loading": table.rate("loading", 0, _HIGHEST_LOADING),
            "last_credited_rate": table.rate("last_credited_rate", LOWEST_RATE, HIGHEST_RATE, usual=_USUAL_RATE),
            "guarantee_years": _years_left(table, "guarantee_years"),
            "term": _years_left(table, "term"),
        },
        copy=False,
    )
    remedy = "Give the years left, or leave the cell empty for a contract without a term"
    table.reject("term", (points["term"] == 0).to_numpy(), "is not a term still to come", remedy)
    points = with_units(table, points)
    table.finish()
    if not points.filter(["reserve", "unit_reserve"]).to_numpy().any():
        raise refuse(f"{table.name}, column reserve", "every reserve is zero", "Give the reserves to be valued")
    return points.astype({"age": "int64", "generation": "int64", "seniority": "int64"})


def usual_birth_years(ages: Array, today: dt.date) -> Array:
    """The year in which most people of each age were born."""
    return today.year - ages - (today.month <= 6)


def _completed_years(
    table: Table, years_column: str, date_column: str, today: dt.date
) -> tuple[Array, "pd.Series[pd.Timestamp] | None"]:
    """From a column of years, or else from one of dates, which is then returned too."""
    if table.either(years_column, date_column) == years_column:
        years = table.number(years_column, high=OLDEST)
        table.warn(
            years_column, years > np.floor(years), "is rounded down to completed years", "Round it first if you prefer"
        )
        return np.floor(years), None
    dates = table.date(date_column)
    years = -years_until(dates, today)
    table.reject(date_column, years < 0, f"is after the valuation date, {today}", "Correct it, or remove the row")
    table.reject(date_column, years > OLDEST, f"is more than {OLDEST} years ago", "Correct it")
    return np.floor(years), dates


def _years_left(table: Table, column: str) -> Array:
    years = table.number(column, high=_LONGEST_TERM, needed=False)
    table.warn(column, years < np.ceil(years), "is rounded up to the next year end", "Round it first if you prefer")
    return np.where(np.isnan(years), np.inf, np.ceil(years))
