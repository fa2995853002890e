"""When a bond's coupons fall, and how much of the one in progress has accrued."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.files.dates import as_dates, years_until
from alm.files.table import Table
from alm.inputs.asset_kinds import Kinds
from alm.inputs.spellings import FREQUENCIES, words_for
from alm.settings.column_names import DEBT
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY, LOWEST_RATE
from esg.arrays import Array, Mask

_PERIODS = {"1": "12m 1y 1a 1an 12mois", "2": "6m 6mois", "4": "3m 3mois q", "12": "1m 1mois"}
_DAY_COUNTS = {
    "act/act": "actual_actual act_act_icma actual_actual_icma act_act_isma icma exact_exact",
    "act/365": "actual_365 act_365f act_365_fixed actual_365_fixed exact_365",
    "act/360": "actual_360 exact_360",
    "30/360": "bond_basis 30_360_bond_basis",
    "30E/360": "eurobond_basis 30_360_icma",
}
_WEEK = 7 / 365  # by which a coupon's date may differ from a regular schedule's: months are unequal, and banks close
_USUAL_COUPON = 0.09


class Coupons(NamedTuple):
    """By line."""

    rate: Array  # yearly, of the coupon in progress
    run: Array  # the years for which it has accrued
    unknown: Mask  # the floaters that do not state that rate
    columns: dict[str, Array]  # of the asset table


def read_coupons(table: Table, kinds: Kinds, today: dt.date, coupon: Array, maturity: Array) -> Coupons:
    """A fixed-rate bond that states no frequency or day count accrues by the anniversaries of the valuation date."""
    floater, columns = kinds.of("floater"), {}
    if floater.any() or "next_coupon" in table:
        columns["next_coupon"] = table.rate("next_coupon", LOWEST_RATE, HIGHEST_RATE, False, usual=_USUAL_COUPON)
        coupon = np.where(floater, columns["next_coupon"], coupon)
    run, scheduled = np.ceil(maturity) - maturity, kinds.of("floater", "linker")
    if scheduled.any() or any(column in table for column in ("frequency", "day_count", "next_payment")):
        columns["frequency"] = stated = read_frequencies(table, kinds, coupon)
        day_count = read_day_counts(table)
        scheduled |= (stated > 0) | (day_count != "") | ~table["next_payment"].missing
        scheduled &= kinds.of(*DEBT) & (maturity > 0) & (maturity <= LONGEST_MATURITY)
        columns["next_payment"], own = _schedule(table, today, scheduled, maturity, np.fmax(stated, 1), day_count)
        run = np.where(scheduled, own, run)
    unknown = floater & table["next_coupon"].missing if floater.any() else floater
    message = "has no next_coupon, so its coupon in progress is taken at the curve's rate plus its margin"
    table.warn("kind", unknown & (run > 0), message, "Give that coupon's yearly rate, margin included, in next_coupon")
    return Coupons(coupon, run, unknown, columns)


def read_frequencies(table: Table, kinds: Kinds, coupon: Array) -> Array:
    """Coupons a year; NaN where it is not stated. A zero-coupon bond has none, whatever its cell says."""
    table.keep_to("frequency", (coupon != 0) | kinds.of("floater"))
    table.keep_to("frequency", ~table["frequency"].missing)
    chosen = table.choice("frequency", list(FREQUENCIES), False, words_for(FREQUENCIES) | words_for(_PERIODS))
    frequency = np.select([(chosen == each).to_numpy() for each in FREQUENCIES], list(map(float, FREQUENCIES)), np.nan)
    fixed = kinds.of("bond", "linker") & (frequency > 0)
    if 2 * (monthly := fixed & (frequency == 12)).sum() > fixed.sum():
        monthly &= table["frequency"].text.str.fullmatch(r"12(\.0)?").to_numpy()
        remedy = "If it counts the months between two coupons, write 12M, 6M or 3M. Write monthly to confirm it"
        table.warn("frequency", monthly, "is read as twelve coupons a year, which is rare for a fixed rate", remedy)
    return frequency


def read_day_counts(table: Table) -> np.ndarray:
    return table.choice("day_count", list(_DAY_COUNTS), False, words_for(_DAY_COUNTS)).to_numpy()


def _schedule(
    table: Table, today: dt.date, rows: Mask, maturity: Array, frequency: Array, day_count: np.ndarray
) -> tuple[Array, Array]:
    """Years to the next coupon, where the maturity alone does not give them; and the years accrued."""
    periods = np.round(maturity * frequency, 9)
    run = (np.ceil(periods) - periods) / frequency
    implied, next_payment = 1 / frequency - run, _stated_payment(table, today, maturity, frequency)
    run = np.where(np.isnan(next_payment), run, np.maximum(1 / frequency - next_payment, 0))

    days = table.days_where_dated("maturity") if rows.any() else np.full(len(table), np.nan)
    message = "is not used, since the bond's maturity is in years and so gives no days to count"
    table.warn("day_count", rows & np.isnan(days) & (day_count != ""), message, "Give the maturity as a date")
    if (dated := rows & ~np.isnan(days)).any():
        lines = pd.DataFrame({"end": as_dates(days[dated]), "frequency": frequency[dated], "basis": day_count[dated]})
        next_payment[dated], run[dated] = _coupon_periods(lines, today)
        # So that a yearly coupon has the same flows whether or not its frequency is stated.
        next_payment[dated & (frequency == 1) & (abs(next_payment - implied) < _WEEK)] = np.nan
    return next_payment, run


def _stated_payment(table: Table, today: dt.date, maturity: Array, frequency: Array) -> Array:
    stated = table.years_or_date("next_payment", today, needed=False)
    periods = (maturity - stated) * frequency
    fits = (abs(periods - np.round(periods)) <= _WEEK * frequency) & (stated <= 1 / frequency + _WEEK)
    remedy = "Check the frequency. Coupons are counted back from the maturity at equal intervals, so it may be left out"
    wrong = (maturity > 0) & ~np.isnan(stated) & ~(fits & (stated > 0))
    table.reject("next_payment", wrong, "is not the date of the next coupon of this maturity and frequency", remedy)
    return np.minimum(stated, maturity)


def _coupon_periods(lines: pd.DataFrame, today: dt.date) -> tuple[Array, Array]:
    """Years to the next coupon, and years accrued, on QuantLib's schedules. A coupon due today has been paid.

    Lines that mature on the same day of the year share a schedule, so a long list needs few.
    """
    import QuantLib as ql

    counters = {
        **dict.fromkeys(("", "act/act"), ql.ActualActual(ql.ActualActual.ISMA)),
        "act/365": ql.Actual365Fixed(),
        "act/360": ql.Actual360(),
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
    }
    ends = lines["end"].dt
    lines = lines.assign(month=ends.month, day=ends.day, at_month_end=ends.is_month_end & (lines["frequency"] > 1))
    groups = lines.groupby(["frequency", "basis", "at_month_end", "month", "day"], as_index=False)
    earliest, now = groups[["end"]].min(), ql.Date.from_date(today)
    start, rules = now - ql.Period(2, ql.Years), (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted)
    dates, run = [], []
    for frequency, basis, at_month_end, _, _, end in earliest.itertuples(index=False):
        period = ql.Period(int(12 // frequency), ql.Months)
        schedule = ql.Schedule(start, ql.Date.from_date(end), period, *rules, ql.DateGeneration.Backward, at_month_end)
        last, following = schedule.previousDate(now + 1), schedule.nextDate(now + 1)
        dates.append(following.to_date())
        run.append(counters[basis].yearFraction(last, now, last, following))
    positions = groups.ngroup().to_numpy()
    return years_until(pd.Series(pd.to_datetime(dates)), today)[positions], np.array(run)[positions]
