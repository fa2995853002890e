"""A table of rates that already includes the volatility adjustment (VA), and the basic curve under it."""

import datetime as dt
from pathlib import Path

import numpy as np

from alm.errors import Remedy, refuse
from alm.files.header import has_words, header_name
from alm.files.table import Table
from alm.files.title_words import title_saying
from alm.settings.solvency import REVIEW
from esg import Curve, smith_wilson

KEY = "key market.included_va"
_LAST_LIQUID_POINT = 20  # of the euro
_VA = r"_?(?:va|volatility_adj[a-z]*|(?:correction|ajustement)_(?:pour_|de_)?vol[a-z]*)"
_WITHOUT_VA = rf"(?:sans|hors|no|without|ex|excl[a-z]*){_VA}|{_VA}_(?:exclu[a-z]*|non_inclu[a-z]*)"
_WITH_VA = rf"(?:avec|with|incl[a-z]*|yc|y_compris)?{_VA}"


def check_header(table: Table, included: float | None, adds_va: bool) -> None:
    """Warn where the header of the rates, or else a title or the file's name, says otherwise than the study."""
    label = table.header.label("rate")
    place, what = f"{table.name}, column {label}", "header"
    if not table.header.says("rate", _WITH_VA):
        place, what, label = table.name, "name", Path(table.name).name
        if title := title_saying(table.form, _WITH_VA):
            what, (place, label) = "title", title
    if has_words(name := header_name(label), _WITHOUT_VA):
        if included:
            message = f"its {what} says that the rates have no volatility adjustment, and market.included_va gives one"
            table.findings.warn(place, message, "Remove that key, or read the rates that include the adjustment")
    elif has_words(name, _WITH_VA) and included is None and table.form.table:
        effect = "the study adds a second one" if adds_va else "a closing would take them for the basic curve"
        message = f"its {what} says that the rates include a volatility adjustment, so {effect}"
        remedy = "State that adjustment in market.included_va: 14 bp is written 0.0014"
        lines = "[market]\nincluded_va = 0.0014  # put that of the valuation date"
        table.findings.warn(place, message, Remedy(remedy + ", and remove market.smith_wilson.va" * adds_va, lines))


def basic_curve(curve: Curve, va: float, today: dt.date) -> Curve:
    """EIOPA adds the VA up to the last liquid point and extrapolates again, so that it fades at longer maturities."""
    last = curve.maturities[-1]
    if last <= _LAST_LIQUID_POINT or va == 0:
        return Curve(curve.maturities, curve.rates - va)
    if today >= REVIEW:
        message = f"from {REVIEW} the curve has another extrapolation, from which the adjustment cannot be taken out"
        raise refuse(KEY, message, "Give EIOPA's workbook, or the curve without it and solvency.va_2027")
    liquid, start = np.arange(1.0, _LAST_LIQUID_POINT + 1), max(_LAST_LIQUID_POINT, last / 2)
    # The table's long forward rate stands for the ultimate one, which nearly cancels between the two curves.
    ufr = float(curve.discount(start) / curve.discount(last)) ** (1 / (last - start)) - 1
    try:
        adjusted, basic = (smith_wilson(liquid, curve.zero_rate(liquid) - less, ufr=ufr) for less in (0, va))
    except ValueError as error:
        raise refuse(KEY, str(error), "Check the table's long rates, or give EIOPA's workbook") from error
    years = np.union1d(curve.maturities, np.arange(1, last))
    gap = np.where(years <= _LAST_LIQUID_POINT, va, adjusted.zero_rate(years) - basic.zero_rate(years))
    return Curve(years, curve.zero_rate(years) - gap)
