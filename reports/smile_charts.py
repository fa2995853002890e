"""The charts of a fit across strikes: a cube of swaptions, and the options on an index."""

import numpy as np
import pandas as pd

from reports.language import Language
from reports.svg import BLUE, COLOURS, HALF, ORANGE, Axis, Plot

_FEWEST_STRIKES, _MOST_PANELS, _MOST_LINES = 3, 6, 6


def is_cube(quotes: pd.DataFrame) -> bool:
    return "expiry" in quotes and quotes.groupby(["expiry", "tenor"]).size().max() >= _FEWEST_STRIKES


def swaption_smiles(_: Language, quotes: pd.DataFrame) -> list[str]:
    """For a few expiries, from the first to the last, that of the tenor nearest to ten years."""
    counts = quotes.groupby(["expiry", "tenor"])["strike"].transform("size")
    smiles, drawn = quotes[counts >= _FEWEST_STRIKES], []
    for expiry in _evenly(smiles["expiry"], _MOST_PANELS):
        own = smiles[smiles["expiry"] == expiry]
        tenor = own["tenor"].iloc[int((own["tenor"] - 10).abs().argmin())]
        own = own[own["tenor"] == tenor].sort_values("strike")
        title = _("Expiry {expiry}, tenor {tenor}", expiry=_.show(expiry, "precise"), tenor=_.show(tenor, "precise"))
        x, y = Axis(_("Strike"), percent=True), Axis(_("Normal volatility, bp"), margin=0.1)
        plot = Plot(_, x, y, title, HALF, 170)
        plot.line(own["strike"], own["model_bp"], BLUE, _("Model"))
        plot.dots(own["strike"], own["market_bp"], ORANGE, _("Market"))
        drawn.append(plot.svg())
    return drawn


def by_offset(quotes: pd.DataFrame) -> pd.DataFrame:
    """The errors at each distance from the money."""
    errors = quotes["error_bp"].groupby(quotes["strike_offset"].rename("offset"))
    return errors.agg(count="size", mean="mean", rmse=lambda own: (own**2).mean() ** 0.5).reset_index()


def index_smiles(_: Language, quotes: pd.DataFrame) -> str:
    """Against the strike for a few maturities, or against the maturity if each has one strike."""
    y = Axis(_("Implied volatility"), percent=True, margin=0.1)
    if not quotes["maturity"].duplicated().any():
        plot, own = Plot(_, Axis(_("Maturity, years")), y), quotes.sort_values("maturity")
        plot.line(own["maturity"], own["model_volatility"], BLUE, _("Model"))
        plot.dots(own["maturity"], own["volatility"], ORANGE, _("Market"))
        return plot.svg()
    plot = Plot(_, Axis(_("Strike over the forward"), percent=True), y, _("Maturity, years"), height=300)
    for maturity, colour in zip(_evenly(quotes["maturity"], _MOST_LINES), COLOURS, strict=False):
        own = quotes[quotes["maturity"] == maturity].sort_values("moneyness")
        plot.line(own["moneyness"], own["model_volatility"], colour, _.digits(f"{maturity:.3g}"))
        plot.dots(own["moneyness"], own["volatility"], colour)
    return plot.svg()


def _evenly(values: "pd.Series[float]", most: int) -> np.ndarray:
    distinct = np.unique(values)
    return np.take(distinct, np.unique(np.linspace(0, distinct.size - 1, most).round().astype(int)))
