"""The risk-free curve: from an EIOPA workbook, a full table, or liquid rates that Smith-Wilson extends."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.errors import Findings, Remedy, refuse, setting
from alm.files.formats import read_table
from alm.files.sources import Input
from alm.files.table import Table
from alm.files.title_words import title_saying
from alm.inputs.eiopa import is_eiopa_workbook, read_eiopa
from alm.inputs.included_va import KEY, basic_curve, check_header
from alm.settings.economy import Market, SmithWilson
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY, LOWEST_RATE
from esg import Curve, smith_wilson
from esg.arrays import Array
from esg.extrapolation import LAST_MATURITY

_LONGEST = 1000  # years; a larger number is a calendar year or a date
_LONGEST_IN_YEARS = 200  # a longer curve is in months
_SAYS = {"zero": "zc|zeros?|zerocoupon|spot", "par": "swaps?|par(?!_an|_mat|_ech)|au_pair|irs"}
_TITLE_SAYS = _SAYS | {"par": "swaps?|par_rates?|au_pair|irs"}
_RATES = {"zero": "zero-coupon rates", "par": "par swap rates"}


class RiskFree(NamedTuple):
    curve: Curve  # that of the valuation
    basic: Curve  # without its volatility adjustment; `curve` itself if it has none
    ufr: float | None  # where the source states one
    origin: str  # a line that says where it comes from


def read_curve(source: Input, market: Market, today: dt.date) -> RiskFree:
    with_va, method, included = market.volatility_adjustment, market.smith_wilson, market.included_va
    if is_eiopa_workbook(source):
        if included is not None:
            message = "it is for a plain table, and an EIOPA workbook has a sheet with the adjustment and one without"
            raise refuse(KEY, message, "Remove it, and set market.volatility_adjustment = true")
        if method is not None:
            message = "an EIOPA workbook is already extrapolated"
            raise refuse("key market.smith_wilson", message, "Remove this section, or give a table of liquid rates")
        table, curve_id, ufr = read_eiopa(source, market.country, with_va, today)
        curve = _rates(table)
        basic = _rates(read_eiopa(source, market.country, False, today)[0]) if with_va else curve
        return RiskFree(
            curve, basic, ufr, f"EIOPA {curve_id}, {'with' if with_va else 'without'} volatility adjustment"
        )

    quotes = _rates(table := read_table(source))
    check_header(table, included, bool(with_va and method and method.va))
    _check_kind(table, method.rates if method else "zero", "market.smith_wilson", "rates", method is not None)
    if included is not None:
        return _including(quotes, included, method, source.name, today)
    if with_va and not source.form.table:
        message = f"{source.name} is a plain table, not EIOPA's workbook"
        raise refuse("--volatility-adjustment", message, "Give --curve-spread, or an EIOPA workbook")
    if with_va and (method is None or method.va is None):
        raise refuse(
            "key market.volatility_adjustment",
            f"{source.name} is a plain table, and the study does not say what adjustment to add",
            "Give market.included_va if the table includes one, market.smith_wilson.va to add one, or set it to false",
        )
    if method is None:
        return RiskFree(quotes, quotes, None, "a table of zero-coupon rates, as given")
    curve, origin = _extended(quotes, method, (method.va or 0.0) * with_va, source.name)
    return RiskFree(curve, _extended(quotes, method, 0.0, source.name)[0] if with_va else curve, method.ufr, origin)


def check_length(curve: Curve, name: str, needed: float, wanted: int, findings: Findings) -> None:
    """The curve must reach the horizon and the last bond; it should reach the last reinvestment."""
    last = curve.maturities[-1]
    place, remedy = (f"{name}, column maturity", "Add maturities, or extend the curve with market.smith_wilson.ufr")
    if last < needed:
        findings.error(place, f"the curve ends at {last:g} years, and the fund has flows to {needed:g}", remedy)
    elif last < wanted:
        message = f"the curve ends at {last:g} years, so its last forward rate is held to year {wanted}"
        findings.warn(place, message, remedy)


def _rates(table: Table) -> Curve:
    maturities = table.number("maturity", high=_LONGEST)
    rates = _rates_of(table, maturities)
    last = (maturities == np.fmax.reduce(maturities)) & ~table.states_unit("maturity")
    message, remedy = "is read as years, but the maturities look like months", table.months_remedy("maturity", "years")
    if (maturities[last] > _LONGEST_IN_YEARS).any() or table.in_months("maturity", maturities):
        table.reject("maturity", last, message, remedy)
    else:
        table.warn("maturity", last & (maturities > LAST_MATURITY), message, remedy)
    table.reject("maturity", maturities == 0, "has no zero-coupon rate", "Remove the row")
    repeated = pd.Series(maturities).duplicated().to_numpy() & ~np.isnan(maturities)
    table.reject("maturity", repeated, "is given twice", "Keep one rate for each maturity")
    table.finish()
    order = np.argsort(maturities)
    return Curve(maturities[order], rates[order])


def _rates_of(table: Table, maturities: Array) -> Array:
    """Discount factors would pass for rates in percent, so that unit must be stated for their column alone."""
    stated = table.form.get("rates")
    if not (isinstance(stated, dict) and "rate" in stated) and _are_prices(maturities, table.glance("rate", "rate")):
        place = f"{table.name}, column {table.header.label('rate')}"
        message = "its values look like the prices of zero-coupon bonds, or discount factors, and not like rates"
        remedy = "Give each maturity its rate: price ^ (-1 / maturity) - 1, for a price out of 1"
        if table.form.table:
            remedy += f". If they are rates, give their unit in reading.{table.form.table}.rates.rate"
        if not (stated or table.states_unit("rate").any() or table.header.unit("rate")):
            raise refuse(place, message, remedy)
        table.findings.warn(place, message, remedy)
    return table.rate("rate", LOWEST_RATE, HIGHEST_RATE)


def _are_prices(maturities: Array, values: Array) -> bool:
    """Whether they fall from about 1, or 100, as they would at ordinary and steady rates."""
    given = (maturities > 0) & ~np.isnan(values)
    order = np.argsort(maturities[given])
    years, prices = maturities[given][order], values[given][order]
    if years.size < 2 or prices.min() <= 0 or prices[0] <= HIGHEST_RATE or prices[-1] >= prices[0]:
        return False
    rates = -np.log(prices / (100 if prices[0] > 10 else 1)) / years
    return bool(rates.min() > -0.015 and rates.max() < 0.08 and np.ptp(rates) < 0.04)


def _check_kind(table: Table, kind: str, section: str, key: str, has_section: bool = True) -> None:
    """Warn where the header or a title names the other kind of rate. Both, as in "swap zero rate", mean zero."""
    said = next((name for name, words in _SAYS.items() if table.header.says("rate", words)), None)
    titled = (name for name, words in _TITLE_SAYS.items() if title_saying(table.form, words, "eiopa|rfr"))
    what, said = ("header", said) if said else ("title", next(titled, kind))
    if said != kind:
        message = f"its {what} suggests {_RATES[said]}, and they are read as {_RATES[kind]}"
        remedy = f'If they are {_RATES[said]}, set {section}.{key} = "{said}"'
        lines = setting(section, {key: said})
        if not has_section:
            remedy += ", with the ultimate forward rate that extends them"
            lines += "\nufr = 0.033  # put EIOPA's of the valuation date"
        remedy = Remedy(remedy, lines) if table.form.table else f"Give {_RATES[kind]}"
        table.findings.warn(f"{table.name}, column {table.header.label('rate')}", message, remedy)


def _including(quotes: Curve, va: float, method: SmithWilson | None, name: str, today: dt.date) -> RiskFree:
    """The table is the curve of the valuation, and nothing is added to it."""
    words = f"that include a volatility adjustment of {va * 1e4:g} bp"
    if method is None:
        return RiskFree(quotes, basic_curve(quotes, va, today), None, f"a table of zero-coupon rates {words}")
    if method.va is not None:
        message = "the table includes the adjustment, and market.smith_wilson.va would add a second one"
        raise refuse(KEY, message, "Remove one of the two keys")
    curve, basic = (_extended(quotes, method, less, name)[0] for less in (0.0, -va))
    return RiskFree(curve, basic, method.ufr, f"Smith-Wilson from {method.rates} rates {words}, UFR {method.ufr:.2%}")


def _extended(quotes: Curve, method: SmithWilson, va: float, name: str) -> tuple[Curve, str]:
    try:
        curve = smith_wilson(
            quotes.maturities,
            quotes.rates,
            ufr=method.ufr,
            alpha=method.alpha,
            kind=method.rates,
            cra=method.cra,
            va=va,
        )
    except ValueError as error:
        raise refuse(name, str(error), "Check these rates and the [market.smith_wilson] section") from error
    adjustment = f"a volatility adjustment of {va * 1e4:g} bp" if va else "no volatility adjustment"
    return curve, (
        f"Smith-Wilson from {method.rates} rates to {quotes.maturities[-1]:g} years, UFR {method.ufr:.2%}, {adjustment}"
    )


def read_liquid_rates(table: Table, kind: str) -> pd.DataFrame:
    """Those from which the 2027 method builds its curve: `maturity, rate, weight`. An empty weight is zero."""
    maturity = table.whole_number("maturity", LONGEST_MATURITY)
    rate, weight = _rates_of(table, maturity), table.rate("weight", 0, 1, needed=False)
    table.reject("maturity", maturity == 0, "has no rate", "Remove the row")
    repeated = pd.Series(maturity).duplicated().to_numpy() & (maturity > 0)
    table.reject("maturity", repeated, "is given twice", "Keep one rate for each maturity")
    table.finish()
    _check_kind(table, kind, "solvency", "liquid_kind")
    rates = pd.DataFrame({"maturity": maturity, "rate": rate, "weight": weight}).fillna(0.0)
    if abs(rates["weight"].sum() - 1) > 1e-9:
        remedy = "Give each maturity from the first smoothing point on its share of traded swaps"
        raise refuse(f"{table.name}, column weight", f"the weights add up to {rates['weight'].sum():g}, not 1", remedy)
    return rates.sort_values("maturity", ignore_index=True)
