"""From the shared options to a rate, a contract's exits and a switch."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from alm.cli.price.options import Life, Market, Switching
from alm.cli.price.pricing import Pricing
from alm.errors import refuse, spelling_remedy
from alm.files.sources import plain_name
from alm.inputs.eiopa import date_in_name
from alm.inputs.model_points import usual_birth_years
from esg import Curve
from esg.arrays import Array
from liabilities.guarantees import Exits, Switch, TermError
from liabilities.guarantees.options import Rate
from liabilities.guarantees.terms import AGE, YEARS, check, check_whole

DEFAULT_RATE = 0.04
CURVE = ("curve", "curve_spread", "volatility_adjustment", "country")
EXITS = ("age", "mortality", "birth_year", "total_lapse", "partial_lapse", "lapses", "seniority", "product")


def rate_of(pricing: Pricing[Market], years: float, default: float | None = DEFAULT_RATE) -> Rate:
    """`years` is how far it will be read."""
    options = pricing.options
    if options.curve is None:
        pricing.unused("without --curve", *CURVE)
        if (rate := pricing.term("rate", default)) is None:
            raise refuse("--curve", "a provision needs a curve", "Give one, or a flat --rate")
        return float(rate)
    if options.rate is not None:
        raise TermError("rate", "there is also a --curve", "Give one of the two")
    check((-0.05, 0.05), curve_spread=options.curve_spread)
    date = options.date.date() if options.date else None
    curve, _, _, origin = pricing.files.curve(options.curve, date, options.volatility_adjustment, options.country)
    pricing.notes.append(f"Curve: {origin}.")
    if not origin.startswith("EIOPA"):
        pricing.unused("on a plain table", "country")
    if (last := curve.maturities[-1]) < years:
        message = f"it ends at {last:g} years, so its last forward rate is held from there"
        pricing.files.findings.warn(str(options.curve), message, "Add maturities")
    return Curve(curve.maturities, curve.rates + options.curve_spread)


def valuation_date(options: Market) -> dt.date | None:
    return options.date.date() if options.date else date_in_name(options.curve)


def birth_years(pricing: Pricing[Market], ages: ArrayLike) -> Array:
    if (date := valuation_date(pricing.options)) is None:
        message = "a generational table needs years of birth, which are taken from today's date"
        pricing.files.findings.warn("--date", message, "Give the valuation date, so that the result does not change")
    return usual_birth_years(np.asarray(ages, dtype=float), pricing.term("date", date or dt.date.today()))


def exits_of(pricing: Pricing[Life], years: int, *, must_reach_term: bool = True) -> Exits:
    options = pricing.options
    check_whole(YEARS, years=years)
    if options.presence is not None:
        pricing.unused("with --presence", *EXITS)
        return Exits.from_presence(years, numbers("presence", options.presence))
    total, partial = _lapses(pricing, years)
    if options.age is None:
        pricing.unused("without --age", "mortality", "birth_year")
        return Exits(years, total_lapse=total, partial_lapse=partial)
    table, born = pricing.files.mortality("--mortality", options.mortality), options.birth_year
    if table.first_generation is None:
        pricing.unused("on a table by age alone", "birth_year")
    elif born is None:
        born = pricing.term("birth_year", int(birth_years(pricing, options.age)))
    exits = Exits.from_table(years, table, options.age, birth_year=born, total_lapse=total, partial_lapse=partial)
    if (exits.deaths == 1).any():
        message = "nobody reaches the term, which is past the end of the mortality table"
        remedy = "Check the age and the term, or extend the table"
        if must_reach_term:
            raise TermError("age", message, remedy)
        pricing.files.findings.warn("--age", message, remedy)
    return exits


def switch_of(pricing: Pricing[Switching], volatility: float) -> Switch | None:
    """None where no option speaks of one."""
    options = pricing.options
    if options.switch_rate is not None and options.switch_volatility is None:
        raise TermError("switch_rate", "it does not say to what fund", "Give --switch-volatility too")
    if (options.switch_year, options.switch_volatility, options.switch_fee) == (None, None, None):
        return None
    year, fee = pricing.term("switch_year", 0.0), pricing.term("switch_fee", 0.0)
    return Switch(year=year, volatility=pricing.term("switch_volatility", volatility), fee=fee)


def numbers(term: str, text: str) -> Sequence[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError as error:
        remedy = "Write decimals with a point, and commas between them"
        raise TermError(term, f"'{text:.60}' is not a list of numbers", remedy) from error


def _lapses(pricing: Pricing[Life], years: int) -> tuple[ArrayLike, ArrayLike]:
    options = pricing.options
    if options.lapses is None:
        pricing.unused("without --lapses", "seniority", "product")
        return options.total_lapse, options.partial_lapse
    pricing.unused("with --lapses", "total_lapse", "partial_lapse")
    check_whole(AGE, seniority=options.seniority)
    table = pricing.files.lapses(options.lapses)
    products, named = table.products, plain_name(options.product or "")
    if (lapses := table.of(named or products[0] * (len(products) == 1))) is None:
        raise TermError("product", f"{options.lapses} has rows for {', '.join(products)}", "Name one of them")
    if named and named not in products:
        message = f"it has no row of the product '{named}', which takes the rows that name no product"
        pricing.files.findings.warn(str(options.lapses), message, spelling_remedy(named, products))
    if lapses.goes_by_age and options.age is None:
        raise TermError("age", f"the rates of {options.lapses} go by age", "Give the holder's age")
    age = options.age or 0
    check_whole(AGE, age=age)
    if not lapses.covers(options.seniority, age):
        message = f"no row of {options.lapses} covers {options.seniority}" + f" at age {age}" * lapses.goes_by_age
        raise TermError("seniority", message, "Start the table at 0")
    return lapses.from_seniority(options.seniority, years, age)
