"""The charts of a calibration and of a validation."""

from typing import Any

import numpy as np
import pandas as pd

from reports.charts import fan, yearly
from reports.language import Language
from reports.svg import BLUE, GREY, HALF, ORANGE, PALE, Axis, Plot

_MOST_LABELS = 250  # cells of a heat map
_HIGHEST_RATE, _HIGHEST_MEAN = 0.5, 3  # on an axis
_ASSETS = {"deflator": "Deflator", "zero_coupon": "10-year zero-coupon", "equity": "Equity", "property": "Property"}
_TOO_HIGH, _TOO_LOW = np.array([233, 120, 100]), np.array([100, 165, 215])  # red, green and blue


def fit_errors(_: Language, quotes: pd.DataFrame) -> str:
    """Model less market, by expiry and tenor, or by maturity and strike. Quotes that share a cell are averaged."""
    if "expiry" in quotes:
        rows, columns, labels = quotes["expiry"], quotes["tenor"], ("Expiry, years", "Tenor, years")
    else:
        rows, columns, labels = (100 * quotes["strike"]).round(2), quotes["maturity"], ("Strike, %", "Maturity, years")
    grid, limit = quotes["error_bp"].groupby([rows, columns]).mean().unstack(), max(quotes["error_bp"].abs().max(), 1)
    y, x = (
        Axis(_(label), names=[_.digits(f"{value:.3g}") for value in values], reverse=values is grid.index)
        for label, values in zip(labels, (grid.index, grid.columns), strict=True)
    )
    plot = Plot(_, x, y, height=45 + 22 * len(grid))
    for (row, column), error in np.ndenumerate(grid.to_numpy()):
        if not np.isnan(error):
            shade = 250 + ((_TOO_HIGH if error > 0 else _TOO_LOW) - 250) * abs(error) / limit
            plot.box((column - 0.5, column + 0.5), (row - 0.5, row + 0.5), f"#{bytes(shade.astype(np.uint8)).hex()}")
            plot.text(column, row, _.show(error, "tenth") * (len(quotes) <= _MOST_LABELS))
    return plot.svg()


def martingales(_: Language, table: pd.DataFrame) -> list[str]:
    """Each asset's mean deflated price over its opening price, in its band."""
    drawn = []
    for asset, title in _ASSETS.items():
        rows = table[(table["asset"] == asset) & (table["year"] > 0) & table["maturity"].isin([0, 10])]
        rows = rows.set_index("year").drop(columns="asset").astype(float).clip(0, _HIGHEST_MEAN)
        plot = yearly(_, Axis(_("Over the opening price"), percent=True), _(title), HALF)
        plot.band(rows.index, rows["lower"], rows["upper"], PALE, _("Band"))
        plot.line(rows.index, 1, GREY, width=0.6)
        plot.line(rows.index, rows["mean"], BLUE, _("Mean"))
        if "matched_mean" in rows:
            plot.line(rows.index, rows["matched_mean"], ORANGE, _("After matching"))
        drawn.append(plot.svg())
    return drawn


def rate_fan(_: Language, percentiles: pd.DataFrame) -> str:
    rates = percentiles[percentiles["maturity"] == 10].set_index("year").astype(float).clip(upper=_HIGHEST_RATE)
    return fan(yearly(_, Axis(_("10-year rate"), percent=True)), rates)


def volatilities(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows to show: each index over all years, and the options."""
    shown = (row for row in rows if row["test"] != "realised" or row["year"] == 0)
    return [row | {"subject": f"{row['index']} {row['test']}", "maturity": row["year"] or None} for row in shown]
