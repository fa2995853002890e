"""The model points: one row per policy, or per group of like policies."""

import datetime as dt
from collections.abc import Collection

import numpy as np
import pandas as pd

from alm.errors import Remedy, refuse, setting
from alm.files.dates import years_until
from alm.files.stack import Stack, joined
from alm.files.table import Table
from alm.inputs.funds import fund_column, no_rows
from alm.inputs.optional_columns import years_left
from alm.inputs.premiums import USUAL_RATE, Products, with_premiums, without_premiums
from alm.inputs.sexes import read_sexes
from alm.inputs.unit_linked import NO_UNITS, with_units
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from alm.settings.sources import BUILT_IN
from esg.arrays import Array, Mask

OLDEST = 130
HIGHEST_LOADING = 0.05
_AT_ENTRY = "souscription|sous|souscr|adhesion|entree|origine|initial|issue|entry|inception"
_ROUNDING = 5e-4  # of a credited rate
_TYPES = {
    **{"id": "str", "product": "str", "fund": "str", "age": "int64", "sex": "str"},
    **dict.fromkeys(("generation", "seniority"), "int64"),
    **dict.fromkeys(("policies", "reserve", "guaranteed_rate", "loading", "last_credited_rate"), "float64"),
    **dict.fromkeys(("guarantee_years", "term"), "float64"),
}


def no_model_points(has_funds: bool = False) -> pd.DataFrame:
    """Those of a study of annuities alone."""
    return no_rows(_TYPES, has_funds)


def read_model_points(
    source: Table | Stack,
    today: dt.date,
    tables: Collection[str] = (),
    funds: Collection[str] = (),
    ages_at: dt.date | None = None,
    products: Products | None = None,
    is_earlier: bool = False,
) -> pd.DataFrame:
    """Ages and seniorities are completed years; `term` and `guarantee_years` are infinite where there is none.

    `tables` names the mortality tables that a row may choose. With any, there is a column `mortality_table`.
    If seniorities are read from dates, those are kept as `issue_date`.
    """
    table = Stack.of(source)
    frames = table.frames(
        lambda part: _points(part, today, tables, funds, ages_at or today, products or {}, is_earlier)
    )
    if any("premium" in frame for frame in frames):
        frames = [frame if "premium" in frame else without_premiums(frame) for frame in frames]
    if any("unit_reserve" in frame for frame in frames):
        frames = [frame if "unit_reserve" in frame else frame.assign(**NO_UNITS) for frame in frames]
    points = joined(frames)
    table.warn_of_shared_ids(points["id"])
    if not any(points[name].to_numpy().any() for name in ("reserve", "unit_reserve", "premium") if name in points):
        raise refuse(f"{table.name}, column reserve", "every reserve is zero", "Give the reserves to be valued")
    return points.assign(**{name: points[name].astype("int64") for name in ("age", "generation", "seniority")})


def _points(
    table: Table,
    today: dt.date,
    tables: Collection[str],
    funds: Collection[str],
    ages_at: dt.date,
    products: Products,
    is_earlier: bool,
) -> pd.DataFrame:
    ids, product = table.identifiers(), table.names("product")
    chosen = {"mortality_table": mortality_tables(table, tables)} if tables else {}
    sex = read_sexes(table, needed=(chosen["mortality_table"] == "").to_numpy() if chosen else True)
    age, births = completed_years(table, "age", "birth_date", today, counted_at=ages_at)
    seniority, issues = completed_years(table, "seniority", "issue_date", today, counted_at=ages_at)
    points = pd.DataFrame(
        {
            "id": ids,
            "product": product,
            **fund_column(table, funds),
            "age": age,
            "sex": sex,
            "generation": usual_birth_years(age, ages_at) if births is None else births.dt.year,
            "seniority": seniority,
            "policies": policy_counts(table),
            "reserve": table.number("reserve"),
            "guaranteed_rate": table.rate("guaranteed_rate", LOWEST_RATE, HIGHEST_RATE, usual=USUAL_RATE),
            "loading": table.rate("loading", 0, HIGHEST_LOADING),
            "last_credited_rate": table.rate("last_credited_rate", LOWEST_RATE, HIGHEST_RATE, usual=USUAL_RATE),
            "guarantee_years": years_left(table, "guarantee_years"),
            "term": years_left(table, "term"),
            **chosen,
            **({} if issues is None else {"issue_date": issues}),
        },
        copy=False,
    )
    remedy = "Give the years left, or leave the cell empty for a contract without a term"
    table.reject("term", (points["term"] == 0).to_numpy(), "is not a term still to come", remedy)
    points = with_units(table, with_premiums(table, points, products, is_earlier), products)
    _warn_of_contradictions(table, points)
    table.finish()
    return points


def mortality_tables(table: Table, tables: Collection[str]) -> "pd.Series[str]":
    names = table.names("mortality_table", needed=False)

    def remedy(unknown: list[str]) -> str:
        lines = setting("mortality.tables", {name: name if name in BUILT_IN else "?" for name in unknown})
        return Remedy(f"Write one of {', '.join(tables)}, or name its file under [mortality.tables]", lines)

    table.reject_values("mortality_table", ~names.isin(["", *tables]).to_numpy(), "is not a known table", remedy)
    return names


def policy_counts(table: Table) -> Array:
    if "policies" in table:
        return table.number("policies")
    remedy = "Add the column if rows group policies"
    remedy = remedy if table.may_hold("policies") else table.form.advice_within(remedy, "constants", "policies", 1)
    table.findings.warn(table.name, "it has no column policies, so each row counts as one policy", remedy)
    return np.ones(len(table))


def _warn_of_contradictions(table: Table, points: pd.DataFrame) -> None:
    age, seniority, policies, reserve, guaranteed, credited, years = (
        points[column].to_numpy()
        for column in (
            "age",
            "seniority",
            "policies",
            "reserve",
            "guaranteed_rate",
            "last_credited_rate",
            "guarantee_years",
        )
    )
    if (older := seniority > age + 1).any():
        column, remedy = table.either("seniority", "issue_date"), "Check both columns"
        remedy = table.months_remedy(column) if column == "seniority" and older.mean() > 0.1 else remedy
        table.warn(column, older, "makes the contract older than its holder", remedy)
    message = "leaves the row's reserve with no policy, and so with no expense per policy"
    table.warn("policies", (policies == 0) & (reserve > 0), message, "Give the number of policies")
    if (policies > reserve).mean() > 0.5:
        message = "is more than the row's reserve in euros, as if the two columns were swapped"
        table.warn("policies", (policies > reserve) & (reserve > 0), message, "Check both, and the unit of reserves")
    below = (credited < guaranteed - _ROUNDING) & (years > 0) & (seniority > 0) & (reserve > 0)
    message = "is below the row's guaranteed rate"
    table.warn("last_credited_rate", below, message, "Check that both are net of loading, and in the same unit")


def usual_birth_years(ages: Array, today: dt.date) -> Array:
    """The year in which most people of each age were born."""
    return today.year - ages - (today.month <= 6)


def completed_years(
    table: Table,
    years_column: str,
    date_column: str,
    today: dt.date,
    needed: Mask | bool = True,
    oldest: int = OLDEST,
    counted_at: dt.date | None = None,
) -> tuple[Array, "pd.Series[pd.Timestamp] | None"]:
    """From a column of years, or else from one of dates, which is then returned too.

    Years from a date are those of `counted_at`, if it is given: 0 for a date between then and `today`.
    """
    if table.either(years_column, date_column) == years_column:
        years = table.number(years_column, high=oldest, needed=needed)
        table.warn(
            years_column, years > np.floor(years), "is rounded down to completed years", "Round it first if you prefer"
        )
        if years_column == "age" and table.header.says("age", _AT_ENTRY):
            place = f"{table.name}, column {table.header.label('age')}"
            message = "its header suggests the age at entry, and it is read as the age at the valuation date"
            table.findings.warn(place, message, "Give the age reached, which adds the seniority, or the birth date")
        if table.header.has_one(date_column):
            differs = abs(years - table.glance_at_years(date_column, counted_at or today)) > 1.5
            message = f"is more than a year from what the row's {date_column} gives, and is the one that is read"
            table.warn(years_column, differs, message, "Check that the extract is of the valuation date")
        return np.floor(years), None
    dates = table.date(date_column, needed)
    years = -years_until(dates, today)
    table.reject(date_column, years < 0, f"is after the valuation date, {today}", "Correct it, or remove the row")
    table.reject(date_column, years > oldest, f"is more than {oldest} years ago", "Correct it")
    if counted_at not in (None, today):
        years = np.maximum(-years_until(dates, counted_at or today), 0)
    return np.floor(years), dates
