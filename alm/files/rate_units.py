"""Which unit a column of rates is likely in, and the one setting that says so for all the columns of a table."""

from collections.abc import Collection

import numpy as np

from alm.errors import Remedy
from alm.files.form import Form
from alm.files.measures import RATE_UNITS
from esg.arrays import Array

SMALL_FOR_A_PERCENTAGE = 0.1  # a column that never reaches 0.1% is more likely in decimals
_NEAR = 3  # times the typical rate: less than the root of ten, so that one unit at most is near


def likely_unit(values: Array, low: float, high: float, typical: Array | None = None) -> str | None:
    """For a column with values out of range. None where they are more likely slips among decimals."""
    given = np.nan_to_num(values) != 0
    if typical is not None and (compared := given & (typical > 0)).any():
        times = np.median(abs(values[compared]) / typical[compared])
        near = (name for name, unit in RATE_UNITS.items() if 1 / _NEAR < times * 10.0**unit.power < _NEAR)
        return next((name for name in near if name != "decimal"), None)
    values = values[given]
    if not values.size or (abs(values) < SMALL_FOR_A_PERCENTAGE).mean() > 1 / 3:
        return None
    fitting = {name: (values * 10.0 ** RATE_UNITS[name].power) for name in ("percent", "bp")}
    return next((name for name, rates in fitting.items() if ((rates >= low) & (rates <= high)).mean() > 0.7), None)


def units_remedy(
    form: Form,
    in_the_file: str,
    units: dict[str, str],
    others: dict[str, str],
    otherwise: str,
    unsure: Collection[str] = (),
) -> str:
    """`units` are those of the faulty columns. `others` are what the rest would be if those are in percent.

    The `unsure` columns could be decimals too. Each is named in the setting, which then leaves no doubt.
    """
    stated = form.get("rates") or {}
    rates: str | dict[str, str] = (stated if isinstance(stated, dict) else {"others": stated}) | units
    if form.is_own_sheet:  # its other columns show as the percentages that they are
        unsure = ()
    elif "percent" in units.values() and not stated:
        rates = {column: unit for column, unit in others.items() if unit == "percent"} | units
        rates = "percent" if {*units.values(), *others.values()} == {"percent"} and not unsure else rates
    remedy = form.advice(in_the_file, "rates", rates)
    if otherwise and isinstance(remedy, Remedy):
        return Remedy(f'{remedy}; put "{otherwise}" if that is its unit', f'{remedy.lines}  # or "{otherwise}"')
    if unsure and "percent" in units.values() and isinstance(remedy, Remedy):
        second = f'put "decimal" for {" or ".join(sorted(unsure))} if 0.02 there means 2%'
        return Remedy(f"{remedy}; {second}", f"{remedy.lines}  # {second}")
    return remedy
