"""Another generator's scenarios: one row per scenario and year."""

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.files.header import header_name
from alm.files.table import Table
from alm.inputs.scenario_drivers import DriverColumns, Needs
from alm.inputs.scenario_prices import maturity_columns, read_prices
from alm.settings import Settings
from alm.settings.reading import MATURITY, ScenarioColumns
from esg.arrays import Array, Indices
from esg.curve import Curve
from esg.imported import ImportedScenarios
from esg.sampling import Sampling
from esg.scenarios import CURVE_ROUNDING, Markets, Scenarios, gap_to_curve, grid_dates

_SAME_DATE = 5e-4  # years: a time may be rounded to three decimals


def read_scenarios(table: Table, settings: Settings, curve: Curve, markets: Markets, needs: Needs) -> ImportedScenarios:
    """The scenarios to the horizon.

    `[columns.scenarios]` gives the pattern of the zero-coupons; the table has found the others by the same section.
    An index that is not among the `needs` may be absent, and then earns the bank account's return.
    """
    horizon, first_period = settings.study.horizon, settings.study.first_period
    columns = (settings.columns and settings.columns.scenarios) or ScenarioColumns()
    bonds = _bond_columns(table, columns.zero_rate or columns.zero_coupon)
    ids, (years, is_dated) = table.text("scenario"), _periods(table, first_period)
    indices = [key for key in ("equity", "property") if key in needs.indices or key in table]
    paths = {key: read_prices(table, key) for key in ("deflator", *indices)}
    prices = [
        (1 + table.rate(column, -0.5, 100)) ** -maturity if columns.zero_rate else read_prices(table, column)
        for maturity, column in bonds.items()
    ]
    drivers = DriverColumns(table, markets, needs, years, max(bonds))
    remedy = "Start each deflator at 1: it discounts to the valuation date"
    table.reject("deflator", (years == 0) & (abs(paths["deflator"] - 1) > 1e-9), "is not 1 in year 0", remedy)
    kept = "whole years" if first_period == 1 else f"the times {_listed(first_period)}"
    table.warn("year", years % 1 > 0, "is not a year end, so the row is left out", f"Give {kept} only")
    table.finish()

    rows = _grid(table, ids, years, horizon)
    deflator = paths["deflator"][rows]
    equity, property_ = (
        paths[key][rows] / paths[key][rows[:, :1]] if key in paths else 1 / deflator for key in ("equity", "property")
    )
    zero_coupon, maturities = np.stack(prices, axis=-1)[rows.T], np.array(list(bonds))
    if first_period < 1:
        dates = grid_dates(maturities[-1], first_period)[maturities]
        as_dated = zero_coupon[0] ** (dates / maturities) if columns.zero_rate else zero_coupon[0]
        on_grid = gap_to_curve(as_dated, dates, curve) <= CURVE_ROUNDING
        on_years = gap_to_curve(zero_coupon[0], maturities.astype(float), curve) <= CURVE_ROUNDING
        if on_years and not is_dated:
            _doubt_grid(table, first_period, on_grid)
        zero_coupon[0] = curve.discount(dates) if on_years else as_dated
    given = Scenarios(deflator, equity, property_, zero_coupon, first_period)
    sampling = Sampling(settings.scenarios.seed, settings.scenarios.sampling)
    return drivers.added_to(ImportedScenarios(curve, sampling, given, maturities), rows)


def _periods(table: Table, first_period: float) -> tuple[Array, bool]:
    """By row, the periods since the valuation date; and whether the file states its times, in `time` or in `year`."""
    years = table.number("year", high=1000)
    has_time = table.header.has_one("time") and table.header.find("time") != table.header.find("year")
    if first_period == 1:
        if has_time:
            _refuse_short_period(table, years)
        return years, True
    remedy = f"Give scenarios at the times {_listed(first_period)}, or correct study.valuation_date or study.years"
    if (years % 1 > 0).any():
        periods = np.where(years == 0, 0, years + 1 - first_period)
        periods = np.where(abs(periods - periods.round()) <= _SAME_DATE, periods.round(), periods)
        if not (periods == 1).any():
            message = f"no row is at the time {first_period:.4f}, when the study's first period ends"
            raise refuse(f"{table.name}, column year", message, remedy)
        return periods, True
    if has_time:
        due = np.where(years == 0, 0, first_period + years - 1)
        elsewhere = abs(table.number("time") - due) > _SAME_DATE
        table.reject("time", elsewhere, lambda row: f"is not the study's, which is {due[row]:.4f} in that year", remedy)
    return years, has_time


def _refuse_short_period(table: Table, years: Array) -> None:
    """On whole years, a column `time` that holds anything else is only ignored."""
    early = (years - table.glance("time", "years"))[years >= 1]
    if early.size and _SAME_DATE < early.min() <= early.max() < min(early.min() + 2 * _SAME_DATE, 1):
        message = f"the scenarios' first period lasts {1 - early[0]:.4g} of a year, and the study's a whole year"
        remedy = 'Give scenarios on whole years, or set study.years = "calendar" at their valuation date'
        raise refuse(f"{table.name}, column time", message, remedy)


def _doubt_grid(table: Table, first_period: float, could_be: bool) -> None:
    """For a file that states no time, and whose opening prices are the curve's at whole years."""
    times = _listed(first_period)
    remedy = f"Give scenarios at the times {times}, and state these in a column time"
    if not could_be:
        message = f"its prices of year 0 are those of scenarios on whole years, and the study's times are {times}"
        raise refuse(table.name, message, remedy)
    table.findings.warn(table.name, "nothing in it shows that its first period is shorter than a year", remedy)


def _listed(first_period: float) -> str:
    return ", ".join(f"{round(date, 4):g}" for date in grid_dates(3, first_period)) + "…"


def _bond_columns(table: Table, pattern: str) -> dict[int, str]:
    if not (found := maturity_columns(table, pattern)):
        example = header_name(pattern).replace(MATURITY, "10")
        remedy = "Add them, or give the names of the file's columns under [columns.scenarios]"
        raise refuse(table.name, f"no column holds zero-coupons, as {example} would", remedy)
    return found


def _grid(table: Table, ids: "pd.Series[str]", years: Array, horizon: int) -> Indices:
    """(scenario, year): the row of each. Scenarios follow their numbers, or else the file's order."""
    numbers = pd.to_numeric(ids, errors="coerce")
    scenario, labels = pd.factorize(numbers, sort=True) if numbers.notna().all() else pd.factorize(ids)
    repeated = pd.DataFrame({"scenario": scenario, "year": years}).duplicated().to_numpy()
    table.reject("year", repeated, "is given twice for its scenario", "Keep one row for each scenario and year")
    table.stop_on_errors()
    if (last := int(years.max())) < horizon:
        message = f"the scenarios end in year {last}, before the horizon of {horizon}"
        raise refuse(f"{table.name}, column year", message, "Give longer scenarios, or shorten study.horizon")

    used = np.flatnonzero((years % 1 == 0) & (years <= horizon))
    if (gaps := horizon + 1 - np.bincount(scenario[used], minlength=len(labels))).any():
        first = int(np.flatnonzero(gaps)[0])
        year = np.setdiff1d(np.arange(horizon + 1), years[scenario == first])[0]
        message = f"scenario {labels[first]} has no row for year {year} (missing rows: {gaps.sum():,})"
        raise refuse(f"{table.name}, column year", message, f"Give every scenario the years 0 to {horizon}")
    rows = np.empty((len(labels), horizon + 1), dtype=np.int64)
    rows[scenario[used], years[used].astype(int)] = used
    return rows
