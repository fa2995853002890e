"""The charts of a calibration and of a validation."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from reports.drawing import COLOURS, GREY, STYLE, new_axes, svg, yearly_axes

_MOST_LABELS = 250  # cells of a heat map
_HIGHEST_RATE = 0.5  # on a fan's axis


@mpl.rc_context(STYLE)
def fit_errors(quotes: pd.DataFrame) -> str:
    """Model less market, by expiry and tenor, or by maturity and strike. Quotes that share a cell are averaged."""
    if "expiry" in quotes:
        rows, columns, labels = quotes["expiry"], quotes["tenor"], ("Expiry, years", "Tenor, years")
    else:
        rows, columns, labels = (100 * quotes["strike"]).round(2), quotes["maturity"], ("Strike, %", "Maturity, years")
    grid = quotes["error_bp"].groupby([rows, columns]).mean().unstack()
    axes, limit = new_axes(height=1.1 + 0.24 * len(grid), left=0.08), max(quotes["error_bp"].abs().max(), 1.0)
    axes.grid(visible=False)
    axes.pcolormesh(grid.to_numpy(), cmap="RdBu_r", vmin=-1.6 * limit, vmax=1.6 * limit)
    if len(quotes) <= _MOST_LABELS:
        for (row, column), error in np.ndenumerate(grid.to_numpy()):
            if not np.isnan(error):
                axes.text(column + 0.5, row + 0.5, f"{error:z.1f}", ha="center", va="center", fontsize=8)
    axes.set_xticks(np.arange(grid.shape[1]) + 0.5, [f"{value:.3g}" for value in grid.columns])
    axes.set_yticks(np.arange(len(grid)) + 0.5, [f"{value:.3g}" for value in grid.index])
    axes.set(ylabel=labels[0], xlabel=labels[1], ylim=(len(grid), 0))
    return svg(axes)


@mpl.rc_context(STYLE)
def martingales(table: pd.DataFrame) -> str:
    """Each asset's mean deflated price over its opening price, in its band."""
    figure = Figure(figsize=(8.4, 4.6))
    panels = figure.subplots(2, 2, gridspec_kw={"left": 0.08, "right": 0.98, "top": 0.92, "hspace": 0.22}).ravel()
    yearly = table[(table["year"] > 0) & table["maturity"].isin([0, 10])].replace([np.inf, -np.inf], np.nan)
    titles = {"deflator": "Deflator", "zero_coupon": "10-year zero-coupon", "equity": "Equity", "property": "Property"}
    for axes, (asset, title) in zip(panels, titles.items(), strict=True):
        rows = yearly[yearly["asset"] == asset]
        lower, upper = rows["lower"].clip(lower=0), rows["upper"].clip(upper=3)
        axes.fill_between(rows["year"], lower, upper, color="#cfe5f3", label="Band")
        axes.plot(rows["year"], rows["mean"], ".-", markersize=2, color=COLOURS[0], label="Mean")
        if "matched_mean" in rows:
            axes.plot(rows["year"], rows["matched_mean"], color=COLOURS[1], label="After moment matching")
        axes.axhline(1, color=GREY, linewidth=0.6)
        axes.text(0.02, 0.9, title, transform=axes.transAxes, fontweight="bold")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axes.ticklabel_format(useOffset=False)
    figure.supxlabel("Year of the projection", fontsize=9)
    return svg(panels[0])


@mpl.rc_context(STYLE)
def rate_fan(percentiles: pd.DataFrame) -> str:
    """Of the 10-year rate."""
    rates = percentiles[percentiles["maturity"] == 10].set_index("year").clip(upper=2 * _HIGHEST_RATE)
    axes = yearly_axes("10-year rate, %")
    for low, high, colour in (("0.5", "99.5", "#e3f0f8"), ("5", "95", "#bcdcef"), ("25", "75", "#85bfe2")):
        axes.fill_between(rates.index, rates[f"p{low}"], rates[f"p{high}"], color=colour, label=f"{low}% to {high}%")
    axes.plot(rates.index, rates["p50"], color=COLOURS[0], label="Median")
    axes.set_ylim(top=min(axes.get_ylim()[1], _HIGHEST_RATE))
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=""))
    return svg(axes)
