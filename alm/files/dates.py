"""Dates written as text or as numbers. Here a date is a number of days since 1970."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from alm.files.ambiguity import Readings
from alm.files.header import header_name
from esg.arrays import Array

_EPOCH = dt.date(1970, 1, 1)
_EXCEL_ORIGIN = (dt.date(1899, 12, 30) - _EPOCH).days
_SERIALS = (2_200, 109_574)  # 1906 to 2199: a smaller number may be a calendar year

_TIME = r"(?:[ T:]+[0-9]{1,2}[:h][0-9]{2}.*)?"
_YEAR_FIRST = re.compile(rf"([0-9]{{4}})([-/.])([0-9]{{1,2}})\2([0-9]{{1,2}}){_TIME}")
_YEAR_LAST = re.compile(rf"([0-9]{{1,2}})([-/.])([0-9]{{1,2}})\2([0-9]{{4}}){_TIME}")
_DAY_AND_NAME = re.compile(r"(?P<day>[0-9]{1,2})(?:er)?_?(?P<month>[a-z]+)_?(?P<year>[0-9]{4})(?:_[0-9_]+)?")
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]+)_(?P<day>[0-9]{1,2})_(?P<year>[0-9]{4})")
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
)
MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), start=1)
    for length in (3, 4, None)
    if name[:length] != "jui"
}


def read_dates(words: Sequence[str]) -> Readings:
    days = np.array([_both_ways(word) for word in words], dtype=float).reshape(-1, 2)
    return Readings({"day-first": days[:, 0], "month-first": days[:, 1]})


def from_serials(numbers: Array) -> Array:
    """Excel's count of days; NaN for a number that cannot be one."""
    return np.where((numbers > _SERIALS[0]) & (numbers <= _SERIALS[1]), np.floor(numbers) + _EXCEL_ORIGIN, np.nan)


def from_digits(numbers: Array) -> Array:
    """20251231; NaN for any other number."""
    days, chosen = np.full(numbers.shape, np.nan), (numbers >= 18e6) & (numbers < 22e6) & (np.floor(numbers) == numbers)
    distinct, positions = np.unique(numbers[chosen].astype(int), return_inverse=True)
    days[chosen] = np.array([_days(n // 10_000, n // 100 % 100, n % 100) for n in distinct.tolist()])[positions]
    return days


def as_dates(days: Array) -> "pd.Series[pd.Timestamp]":
    return pd.Series(days.astype("datetime64[D]").astype("datetime64[us]"))


def years_until(dates: "pd.Series[pd.Timestamp]", today: dt.date) -> Array:
    """Signed years from `today`, counted by its anniversaries, so that an anniversary is a whole number."""
    days = dates.to_numpy(dtype="datetime64[D]")
    steps, day = np.arange(-200, 201), np.timedelta64(1, "D")
    months = np.datetime64(today, "M") + 12 * steps
    anniversaries = np.minimum(months + (today.day - 1) * day, (months + 1) - day)  # 29 February falls on the 28th
    origin = np.datetime64(today)
    return np.asarray(np.interp((days - origin) / day, (anniversaries - origin) / day, steps.astype(float)))


def _both_ways(word: str) -> tuple[float, float]:
    """Day first, and month first. A year of two digits is not read: its century cannot be known."""
    if match := _YEAR_LAST.fullmatch(word):
        first, second, year = (int(match[group]) for group in (1, 3, 4))
        return _days(year, second, first), _days(year, first, second)
    days = np.nan
    if match := _YEAR_FIRST.fullmatch(word):
        days = _days(int(match[1]), int(match[3]), int(match[4]))
    elif match := _DAY_AND_NAME.fullmatch(name := header_name(word)) or _NAME_AND_DAY.fullmatch(name):
        days = _days(int(match["year"]), MONTHS.get(match["month"], 0), int(match["day"]))
    return days, days


def _days(year: int, month: int, day: int) -> float:
    try:
        return (dt.date(year, month, day) - _EPOCH).days
    except ValueError:
        return np.nan
