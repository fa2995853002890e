"""From the shared options to a rate, a contract's exits and a switch."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from alm.errors import refuse
from alm.inputs.model_points import usual_birth_years
from alm.price.files import date_in_name
from alm.price.options import Life, Market, Switching
from alm.price.sheet import Sheet
from esg import Curve
from esg.arrays import Array
from liabilities.guarantees import Exits, Switch, TermError
from liabilities.guarantees.options import Rate
from liabilities.guarantees.terms import AGE, YEARS, check, check_whole

DEFAULT_RATE = 0.04
CURVE = ("curve", "curve_spread", "volatility_adjustment", "country")
EXITS = ("age", "mortality", "birth_year", "total_lapse", "partial_lapse", "lapses", "seniority")


def rate_of(sheet: Sheet[Market], years: float, default: float | None = DEFAULT_RATE) -> Rate:
    """`years` is how far it will be read."""
    options = sheet.options
    if options.curve is None:
        sheet.unused("without --curve", *CURVE)
        if (rate := sheet.term("rate", default)) is None:
            raise refuse("--curve", "a provision needs a curve", "Give one, or a flat --rate")
        return float(rate)
    if options.rate is not None:
        raise TermError("rate", "there is also a --curve", "Give one of the two")
    check((-0.05, 0.05), curve_spread=options.curve_spread)
    date = options.date.date() if options.date else None
    curve, origin = sheet.files.curve(options.curve, date, options.volatility_adjustment, options.country)
    sheet.notes.append(f"Curve: {origin}.")
    if not origin.startswith("EIOPA"):
        sheet.unused("on a plain table", "country")
    if (last := curve.maturities[-1]) < years:
        message = f"it ends at {last:g} years, so its last forward rate is held from there"
        sheet.files.findings.warn(str(options.curve), message, "Add maturities")
    return Curve(curve.maturities, curve.rates + options.curve_spread)


def birth_years(sheet: Sheet[Market], ages: ArrayLike) -> Array:
    options = sheet.options
    date = options.date or date_in_name(options.curve)
    if date is None:
        message = "a generational table needs years of birth, which are taken from today's date"
        sheet.files.findings.warn("--date", message, "Give the valuation date, so that the result does not change")
    return usual_birth_years(np.asarray(ages, dtype=float), sheet.term("date", date or dt.date.today()))


def exits_of(sheet: Sheet[Life], years: int, *, must_reach_term: bool = True) -> Exits:
    options = sheet.options
    check_whole(YEARS, years=years)
    if options.presence is not None:
        sheet.unused("with --presence", *EXITS)
        return Exits.from_presence(years, numbers("presence", options.presence))
    total, partial = _lapses(sheet, years)
    if options.age is None:
        sheet.unused("without --age", "mortality", "birth_year")
        return Exits(years, total_lapse=total, partial_lapse=partial)
    table, born = sheet.files.mortality("--mortality", options.mortality), options.birth_year
    if table.first_generation is None:
        sheet.unused("on a table by age alone", "birth_year")
    elif born is None:
        born = sheet.term("birth_year", int(birth_years(sheet, options.age)))
    exits = Exits.from_table(years, table, options.age, birth_year=born, total_lapse=total, partial_lapse=partial)
    if (exits.deaths == 1).any():
        message = "nobody reaches the term, which is past the end of the mortality table"
        remedy = "Check the age and the term, or extend the table"
        if must_reach_term:
            raise TermError("age", message, remedy)
        sheet.files.findings.warn("--age", message, remedy)
    return exits


def switch_of(sheet: Sheet[Switching], volatility: float) -> Switch | None:
    """None where no option speaks of one."""
    options = sheet.options
    if options.switch_rate is not None and options.switch_volatility is None:
        raise TermError("switch_rate", "it does not say to what fund", "Give --switch-volatility too")
    if (options.switch_year, options.switch_volatility, options.switch_fee) == (None, None, None):
        return None
    year, fee = sheet.term("switch_year", 0.0), sheet.term("switch_fee", 0.0)
    return Switch(year=year, volatility=sheet.term("switch_volatility", volatility), fee=fee)


def numbers(term: str, text: str) -> Sequence[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError as error:
        remedy = "Write decimals with a point, and commas between them"
        raise TermError(term, f"'{text:.60}' is not a list of numbers", remedy) from error


def _lapses(sheet: Sheet[Life], years: int) -> tuple[ArrayLike, ArrayLike]:
    """A row of the table holds until the next."""
    options = sheet.options
    if options.lapses is None:
        sheet.unused("without --lapses", "seniority")
        return options.total_lapse, options.partial_lapse
    sheet.unused("with --lapses", "total_lapse", "partial_lapse")
    check_whole(AGE, seniority=options.seniority)
    rows = sheet.files.lapses(options.lapses)
    if options.seniority < rows[0, 0]:
        raise TermError("seniority", f"no row of {options.lapses} covers {options.seniority}", "Start the table at 0")
    chosen = np.searchsorted(rows[:, 0], options.seniority + np.arange(years), side="right") - 1
    return rows[chosen, 1], rows[chosen, 2]
