"""Another generator's scenarios: one row per scenario and year."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.files.header import header_name
from alm.files.table import Table
from alm.settings.reading import MATURITY, ScenarioColumns
from esg.arrays import Array, Indices
from esg.scenarios import Scenarios


def read_scenarios(
    table: Table, columns: ScenarioColumns, horizon: int, held: Collection[str]
) -> tuple[Scenarios, Indices]:
    """The scenarios to the horizon, and the maturities of their zero-coupons.

    `columns` gives the pattern of the zero-coupons; the table has found the others by the same section.
    An index that is not among those `held` may be absent, and then earns the bank account's return.
    """
    bonds = _bond_columns(table, header_name(columns.zero_rate or columns.zero_coupon))
    ids, years = table.text("scenario"), table.number("year", high=1000)
    indices = [key for key in ("equity", "property") if key in held or key in table]
    paths = {key: _prices(table, key) for key in ("deflator", *indices)}
    prices = [
        (1 + table.rate(column, -0.5, 100)) ** -maturity if columns.zero_rate else _prices(table, column)
        for maturity, column in bonds.items()
    ]
    remedy = "Start each deflator at 1: it discounts to the valuation date"
    table.reject("deflator", (years == 0) & (abs(paths["deflator"] - 1) > 1e-9), "is not 1 in year 0", remedy)
    table.warn("year", years % 1 > 0, "is not a year end, so the row is left out", "Give whole years only")
    table.finish()

    rows = _grid(table, ids, years, horizon)
    deflator = paths["deflator"][rows]
    equity, property_ = (
        paths[key][rows] / paths[key][rows[:, :1]] if key in paths else 1 / deflator for key in ("equity", "property")
    )
    return Scenarios(deflator, equity, property_, np.stack(prices, axis=-1)[rows.T]), np.array(list(bonds))


def _bond_columns(table: Table, pattern: str) -> dict[int, str]:
    form = re.compile(r"0*([1-9][0-9]{0,2})".join(map(re.escape, pattern.split(MATURITY))).replace("_", "_?"))
    found = {int(match[1]): column for column in table.columns if (match := form.fullmatch(column))}
    if len(found) < len(named := {column for column in table.columns if form.fullmatch(column)}):
        repeated = min(named - set(found.values()))
        raise refuse(f"{table.name}, column {repeated}", "another column has the same maturity", "Keep one of them")
    if not found:
        example = pattern.replace(MATURITY, "10")
        remedy = "Add them, or give the names of the file's columns under [columns.scenarios]"
        raise refuse(table.name, f"no column holds zero-coupons, as {example} would", remedy)
    return dict(sorted(found.items()))


def _prices(table: Table, column: str) -> Array:
    prices = table.factor(column)
    table.reject(column, prices <= 0, "is not a positive price", "Give prices and indices, not rates or returns")
    return prices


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
