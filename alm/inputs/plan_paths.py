"""The stated paths of a plan: what markets and policyholders do in each year, where that is not the central path."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.files.table import Table
from alm.settings.column_names import CREDIT_STEPS, PATH_FACTORS, PATH_MATURITIES
from alm.settings.kinds import HIGHEST_RATE, LOWEST_RATE
from alm.settings.plan import LONGEST_PLAN
from esg.arrays import Array

CENTRAL, GENERATED = "central", "generated "  # the second starts the name of each generated path
_RANGES = {
    "rate_shift": (-0.1, 0.1),
    "equity": (-0.99, 2),
    "property": (-0.99, 2),
    "inflation": (LOWEST_RATE, 0.5),
    "volatility_adjustment": (-0.05, 0.05),
    "extra_lapses": (0, 1),
}
_LAST_CALENDAR_YEAR = 9999  # so that a row of 2026 is told how years are numbered
_USUAL = 0.5  # of a return: above it, 0.8 is more likely 0.8%


@dataclass(frozen=True)
class PathYear:
    """What is None follows the central path. Returns are those of the period, and the rest is at its end."""

    rates: tuple[tuple[int, float], ...] = ()  # zero rates, each after its maturity
    rate_shift: float = 0.0
    equity: float | None = None
    property: float | None = None
    inflation: float | None = None
    spreads: tuple[float, ...] = (0.0,) * len(CREDIT_STEPS)  # over the central path's
    defaults: tuple[float | None, ...] = (None,) * len(CREDIT_STEPS)  # losses, as a share of the bonds' value
    volatility_adjustment: float | None = None
    extra_lapses: float = 0.0  # added to the year's rate of total lapses
    rate_volatility: float = 1.0  # from here, factors
    index_volatility: float = 1.0
    lapse_factor: float = 1.0
    mortality_factor: float = 1.0
    expense_factor: float = 1.0
    sales_factor: float = 1.0


def plan_years(table: Table, years: int) -> Array:
    """The column `year`, for a plan of that many. NaN where it is at fault."""
    year = table.whole_number("year", high=_LAST_CALENDAR_YEAR)
    outside = (year == 0) | (year > LONGEST_PLAN)
    table.reject(
        "year", outside, "is not a year of the plan", "Number the years from 1, the first after the valuation date"
    )
    year[outside] = np.nan
    message = f"is after the plan's {years} years, and is not used"
    table.warn("year", year > years, message, "Raise plan.years to use it")
    return year


def read_paths(table: Table, years: int) -> dict[str, tuple[PathYear, ...]]:
    """In the table's order, each with its years from 1."""
    names, year = table.names("path"), plan_years(table, years)
    columns = {
        **{f"rate_{each}": table.rate(f"rate_{each}", LOWEST_RATE, HIGHEST_RATE, False) for each in PATH_MATURITIES},
        **{name: table.rate(name, *bounds, needed=False, usual=_USUAL) for name, bounds in _RANGES.items()},
        **{f"spread_{step}": table.rate(f"spread_{step}", -0.05, 0.3, needed=False) for step in CREDIT_STEPS},
        **{f"default_{step}": table.rate(f"default_{step}", 0, 0.5, needed=False) for step in CREDIT_STEPS},
        **{name: table.factor(name, needed=False) for name in PATH_FACTORS},
    }
    rows = pd.DataFrame(columns).assign(path=names, year=year)
    for name, highest in PATH_FACTORS.items():
        remedy = f"Give a factor from 0 to {highest}: 1.2 is a fifth more than expected"
        table.reject(name, (columns[name] < 0) | (columns[name] > highest), "is out of range", remedy)
    has_rates = rows.filter(regex=r"rate_\d").notna().any(axis="columns").to_numpy()
    message = "moves the curve in a year whose zero rates are stated"
    table.reject("rate_shift", has_rates & ~np.isnan(columns["rate_shift"]), message, "Keep one or the other")
    repeated = (rows.duplicated(["path", "year"]) & rows["year"].notna()).to_numpy()
    table.reject("year", repeated, "is given twice for its path", "Keep one row for each path and year")
    is_reserved = names.str.startswith(GENERATED) | ((names.str.casefold() == CENTRAL) & (names != CENTRAL))
    table.reject(
        "path", is_reserved.to_numpy(), "is nearly a name that the plan gives", f"Write {CENTRAL}, or rename it"
    )
    for _, own in rows[rows["year"].notna() & (names != "")].groupby("path", sort=False):
        if missing := ", ".join(str(each) for each in range(1, years + 1) if each not in own["year"].to_numpy()):
            remedy = (
                f"Give it a row for each year from 1 to {years}, with empty cells where it follows the central path"
            )
            table.reject("path", np.arange(len(rows)) == own.index[0], f"has no row for year {missing}", remedy)
    table.finish()
    paths = rows[rows["year"] <= years].sort_values("year", kind="stable").groupby("path")
    return {name: tuple(map(_year, paths.get_group(name).to_dict("records"))) for name in names.unique()}


def _year(row: dict) -> PathYear:  # type: ignore[type-arg]
    stated = {name: cell for name, cell in row.items() if pd.notna(cell)}
    return PathYear(
        rates=tuple((each, stated[f"rate_{each}"]) for each in PATH_MATURITIES if f"rate_{each}" in stated),
        spreads=tuple(stated.get(f"spread_{step}", 0.0) for step in CREDIT_STEPS),
        defaults=tuple(stated.get(f"default_{step}") for step in CREDIT_STEPS),
        **{name: stated[name] for name in (*_RANGES, *PATH_FACTORS) if name in stated},
    )
