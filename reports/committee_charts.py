"""The charts of the portfolio's allocation, and of what an ALM committee is shown."""

import numpy as np
import pandas as pd

from reports.charts import yearly
from reports.language import Language
from reports.periods import Periods
from reports.svg import BLUE, COLOURS, GREEN, GREY, HALF, INK, ORANGE, WIDE, Axis, Plot

CLASSES = {
    "bonds": "Bonds",
    "equity": "Equity",
    "property": "Property",
    "cash": "Cash",
    "hedges": "Hedges",
}
KINDS = {
    **{"bond": "Fixed-rate bonds", "floater": "Floating-rate notes", "linker": "Inflation-linked bonds"},
    **{"bond_fund": "Bond funds", "equity": "Equity", "property": "Property", "cash": "Cash"},
    **{"cap": "Caps", "floor": "Floors", "swaption": "Swaptions", "put": "Puts"},
}
_PARTS_OF_BONDS = {f"{kind}s": KINDS[kind] for kind in ("floater", "linker", "bond_fund")}
_SIDES = (("assets", "Assets", BLUE), ("best_estimate", "Best estimate", ORANGE), ("surplus", "Difference", GREEN))


def by_kind(lines: pd.DataFrame) -> pd.DataFrame:
    """In the order of `KINDS`, which keeps the bonds together."""
    return lines.sort_values("kind", key=lambda kinds: kinds.map(list(KINDS).index), kind="stable")


def of_company(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["fund"] == ""] if "fund" in table else table


def balance_allocation(_: Language, periods: Periods, sheet: pd.DataFrame) -> str:
    """From a balance sheet, whose bonds include the other kinds of debt."""
    held = sheet.set_index("year").rename(columns=lambda name: name.removesuffix("_market_value"))
    values = held.filter([*CLASSES, *_PARTS_OF_BONDS])
    labels = CLASSES | _PARTS_OF_BONDS
    if (parts := held.filter(list(_PARTS_OF_BONDS))).size:
        values, labels = values.assign(bonds=held["bonds"] - parts.sum(axis=1)), labels | {"bonds": KINDS["bond"]}
    shares = values.div(held["assets"].where(held["assets"] > 0), axis=0)
    return _shares(_, periods, shares.rename(columns=labels), WIDE)


def allocation(_: Language, periods: Periods, table: pd.DataFrame) -> list[str]:
    """The shares, then the yields."""
    table = table.set_index("year")
    shares = table.filter(like="_share").rename(columns=lambda name: CLASSES[name.removesuffix("_share")])
    plot = yearly(_, Axis(_("A year"), percent=True), width=HALF, periods=periods)
    for name, label, colour in (("book_yield", "Book yield", BLUE), ("credited_rate", "Credited rate", ORANGE)):
        plot.line(table.index, table[name], colour, _(label))
    return [_shares(_, periods, shares, HALF), plot.svg()]


def _shares(_: Language, periods: Periods, shares: pd.DataFrame, width: int) -> str:
    """An overdraft goes below the axis."""
    plot, shares = (
        yearly(_, Axis(_("Share of market value"), percent=True, margin=0), "", width, periods),
        shares.dropna(),
    )
    edges, top = np.add.outer(shares.index.to_numpy(), [-0.5, 0.5]).ravel(), np.zeros(2 * len(shares))
    for label, colour in zip(shares.columns, COLOURS, strict=False):
        if (layer := np.repeat(shares[label].to_numpy(), 2)).any():
            start = np.where(layer < 0, 0, top)
            plot.band(edges, start, start + layer, colour, _(label))
            top = top + np.maximum(layer, 0)
    return plot.svg()


def key_rates(_: Language, table: pd.DataFrame) -> str:
    scale, unit = _.scale(table.filter(regex="_per_bp$").abs().to_numpy().max())
    names = [_.show(maturity) for maturity in table["maturity"]]
    plot = Plot(_, Axis(_("Key maturity, years"), names=names), Axis(_("{unit} per basis point", unit=unit)))
    places = np.arange(len(table))
    for offset, (name, label, colour) in zip((-0.26, 0, 0.26), _SIDES, strict=True):
        for place, amount in zip(places + offset, table[f"{name}_per_bp"] / scale, strict=True):
            plot.box((place - 0.12, place + 0.12), (0, amount), colour, _(label))
    middle, error = (table[name].to_numpy() / scale for name in ("surplus_per_bp", "per_bp_standard_error"))
    ends = np.column_stack([middle - 2 * error, middle + 2 * error, np.nan * middle]).ravel()
    plot.line(np.repeat(places + 0.26, 3), ends, INK, width=1.2)
    plot.line([-0.5, len(table) - 0.5], 0, GREY, width=0.6)
    return plot.svg()


def cash_flow_gap(_: Language, periods: Periods, table: pd.DataFrame) -> list[str]:
    """The flows, then their running total. The last year, in which all is sold and paid, would dwarf the others."""
    table = table[:-1] if len(table) > 2 else table
    years, drawn = table["year"].to_numpy(), []
    scale, unit = _.scale(table[["assets", "liabilities"]].abs().to_numpy().max())
    plot, edges = yearly(_, Axis(unit), _("Yearly flows"), HALF, periods), np.add.outer(years, [-0.5, 0.5]).ravel()
    plot.band(edges, 0, np.repeat(table["assets"].to_numpy() / scale, 2), COLOURS[4], _("Assets"))
    plot.line(edges, np.repeat(table["liabilities"].to_numpy() / scale, 2), COLOURS[5], _("Liabilities"))
    drawn.append(plot.svg())
    scale, unit = _.scale(table["cumulative_gap"].abs().max())
    plot = yearly(_, Axis(unit), _("Assets less liabilities"), HALF, periods)
    plot.band(edges, 0, np.repeat(table["gap"].to_numpy() / scale, 2), GREEN, _("Gap of the year"))
    plot.line(years, table["cumulative_gap"] / scale, INK, _("Running total"))
    return [*drawn, plot.svg()]
