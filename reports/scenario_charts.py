"""The charts of a calibration and of a validation."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reports.charts import fan, yearly
from reports.language import Language
from reports.smile_charts import is_cube
from reports.svg import BLUE, GREY, HALF, ORANGE, PALE, Axis, Plot

_MOST_LABELS = 250  # cells of a heat map
_HIGHEST_RATE, _HIGHEST_MEAN = 0.5, 3  # on an axis
_ASSETS = {"deflator": "Deflator", "zero_coupon": "10-year zero-coupon", "equity": "Equity", "property": "Property"}
_FURTHER = {
    "index": "Index: {name}",
    "credit": "Group: {name}",
    "price_index": "Price index",
    "real_zero_coupon": "10-year real zero-coupon",
}
PAIRS = {
    "rate_equity": "Rate and equity",
    "rate_property": "Rate and property",
    "equity_property": "Equity and property",
}
_TESTS = {
    "realised": "{name}, over all years",
    "option": "{name}, option",
    "quote": "{name}, quoted option",
    "money": "{name}, quotes at the money",
}
_USUAL_TESTS = {("equity", "option"): "Equity option", ("equity", "quote"): "Quoted equity option"}
_MOST_OPTIONS = 6  # of one index and test, before they are folded away
_MEANS = ("lower", "upper", "mean", "matched_mean")
_INNER = ("p5", "p25", "p50", "p75", "p95")
_TOO_HIGH, _TOO_LOW = np.array([233, 120, 100]), np.array([100, 165, 215])  # red, green and blue


def fit_errors(_: Language, quotes: pd.DataFrame) -> str:
    """Model less market, by expiry and tenor, or by maturity and strike. Quotes that share a cell are averaged.

    Across the strikes of a cube, errors of both signs would cancel, so it shows their root mean square.
    """
    if "expiry" in quotes:
        rows, columns, labels = quotes["expiry"], quotes["tenor"], ("Expiry, years", "Tenor, years")
    else:
        rows, columns, labels = (100 * quotes["strike"]).round(2), quotes["maturity"], ("Strike, %", "Maturity, years")
    power = 2 if is_cube(quotes) else 1
    grid = (quotes["error_bp"] ** power).groupby([rows, columns]).mean().unstack() ** (1 / power)
    limit = max(grid.abs().max().max(), 1)
    y, x = (
        Axis(_(label), names=[_.digits(f"{value:.3g}") for value in values], reverse=values is grid.index)
        for label, values in zip(labels, (grid.index, grid.columns), strict=True)
    )
    plot, is_labelled = Plot(_, x, y, height=45 + 22 * len(grid)), int(grid.count().sum()) <= _MOST_LABELS
    for (row, column), error in np.ndenumerate(grid.to_numpy()):
        if not np.isnan(error):
            shade = 250 + ((_TOO_HIGH if error > 0 else _TOO_LOW) - 250) * abs(error) / limit
            plot.box((column - 0.5, column + 0.5), (row - 0.5, row + 0.5), f"#{bytes(shade.astype(np.uint8)).hex()}")
            plot.text(column, row, _.show(error, "tenth") * is_labelled, gives_way=True)
    return plot.svg()


def martingales(_: Language, table: pd.DataFrame) -> list[str]:
    """Each asset's mean deflated price over its opening price, in its band."""
    return [_martingale(_, table[table["asset"] == asset], _(title)) for asset, title in _ASSETS.items()]


def further_martingales(_: Language, table: pd.DataFrame) -> list[str]:
    """Likewise for further indices, credit groups and inflation."""
    further = table[~table["asset"].isin(list(_ASSETS))].groupby("asset", sort=False)
    return [_martingale(_, rows, _further_name(_, str(asset))) for asset, rows in further]


def further_drifts(_: Language, drifts: Mapping[str, float]) -> list[dict[str, Any]]:
    return [{"asset": _further_name(_, key), "drift": drift} for key, drift in drifts.items() if key not in _ASSETS]


def _further_name(_: Language, asset: str) -> str:
    kind, name = asset.partition(".")[::2]
    return _(_FURTHER[kind], name=f"{name:.24}")


def _martingale(_: Language, rows: pd.DataFrame, title: str) -> str:
    """Of the 10-year zero-coupon, if the asset has one."""
    rows = rows[(rows["year"] > 0) & (rows["maturity"] == (10 if rows["maturity"].any() else 0))]
    years = rows["year"].to_numpy()
    shown = {name: rows[name].to_numpy(float).clip(0, _HIGHEST_MEAN) for name in _MEANS if name in rows}
    plot = yearly(_, Axis(_("Over the opening price"), percent=True), title, HALF)
    plot.band(years, shown["lower"], shown["upper"], PALE, _("Band"))
    plot.line(years, 1, GREY, width=0.6)
    plot.line(years, shown["mean"], BLUE, _("Mean"))
    if "matched_mean" in shown:
        plot.line(years, shown["matched_mean"], ORANGE, _("After matching"))
    return plot.svg()


def rate_fan(_: Language, percentiles: pd.DataFrame) -> str:
    rates = percentiles[percentiles["maturity"] == 10].set_index("year").astype(float).clip(upper=_HIGHEST_RATE)
    return fan(yearly(_, Axis(_("10-year rate"), percent=True)), rates)


def spread_fans(_: Language, table: pd.DataFrame) -> list[str]:
    drawn = []
    for group, rows in table.set_index("year").groupby("group", sort=False):
        plot = yearly(_, Axis(_("10-year spread"), percent=True), _further_name(_, f"credit.{group}"), HALF)
        drawn.append(fan(plot, rows.filter(_INNER).astype(float)))
    return drawn


def inflation_fan(_: Language, table: pd.DataFrame) -> str:
    levels = table.set_index("year").astype(float).clip(upper=_HIGHEST_RATE)
    return fan(yearly(_, Axis(_("Inflation"), percent=True)), levels)


def index_name(_: Language, name: str) -> str:
    return _(_ASSETS[name]) if name in ("equity", "property") else name


def volatilities(_: Language, rows: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The rows to show first, then those of an index that has many options."""
    first, others, counts = [], [], Counter((row["index"], row["test"]) for row in rows)
    for row in rows:
        index, test = row["index"], row["test"]
        subject = _(_USUAL_TESTS.get((index, test)) or _TESTS[test], name=index_name(_, index))
        shown = row | {"subject": subject, "maturity": round(row["year"], 2) or None}
        if row["year"] == 0 or (test != "realised" and counts[index, test] <= _MOST_OPTIONS):
            first.append(shown)
        elif test != "realised":
            others.append(shown)
    return first, others


def correlations(_: Language, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A pair with a further index keeps its key, since a name may itself hold an underscore."""
    return [row | {"pair": _(PAIRS[row["pair"]]) if row["pair"] in PAIRS else row["pair"]} for row in rows]
