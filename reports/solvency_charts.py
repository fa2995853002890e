"""The charts of a closing, and its summary of the assets."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from reports.charts import yearly
from reports.language import Language
from reports.svg import BLUE, COLOURS, GREEN, GREY, ORANGE, PALE, Axis, Plot

RISKS = {
    "bscr": "Basic SCR",
    "market": "Market",
    "interest": "Interest rate",
    "interest_up": "Interest rates up",
    "interest_down": "Interest rates down",
    "equity": "Equity",
    "equity_type_1": "Type 1 equity",
    "equity_type_2": "Type 2 equity",
    "equity_infrastructure": "Infrastructure equity",
    "equity_infrastructure_corporate": "Infrastructure corporate equity",
    "property": "Property",
    "spread": "Credit spread",
    "concentration": "Concentration",
    "currency": "Currency",
    "counterparty": "Counterparty",
    "life": "Life",
    "mortality": "Mortality",
    "longevity": "Longevity",
    "expenses": "Expenses",
    "lapse": "Lapse",
    "lapse_up": "Lapses up",
    "lapse_down": "Lapses down",
    "lapse_mass": "Mass lapse",
    "catastrophe": "Catastrophe",
    "health": "Health, valued elsewhere",
    "intangibles": "Intangible assets",
}
_OTHERS = {
    "scr": "SCR",
    "operational": "Operational",
    "absorption_by_provisions": "Absorbed by provisions",
    "absorption_by_tax": "Absorbed by tax",
    "ring_fencing_adjustment": "Ring-fenced funds",
}
_PARTS = {
    "scr": ("bscr", "operational", "absorption_by_provisions", "absorption_by_tax", "ring_fencing_adjustment"),
    "bscr": ("market", "counterparty", "health", "intangibles", "life"),
    "market": ("interest", "equity", "property", "spread", "concentration", "currency"),
    "life": ("mortality", "longevity", "expenses", "lapse", "catastrophe"),
}
# Each node's column, and its row among the eleven leaves.
_PLACES = {"scr": (0, 7.0), "bscr": (1, 5.5), "market": (2, 2.5), "counterparty": (2, 5.5), "life": (2, 8.0)}
_PLACES |= {name: (3, float(row)) for row, name in enumerate(_PARTS["market"] + _PARTS["life"])}
_RARE = {"health": (2, 4.0), "intangibles": (2, 6.75)}
CLASSES = {
    "exempt": "Exempt government bonds",
    "sovereign": "Other government bonds",
    "covered": "Covered bonds",
    "corporate": "Corporate bonds, loans and deposits",
    "securitisation": "Securitisations",
    "infrastructure": "Infrastructure",
    "infrastructure-corporate": "Infrastructure companies",
    "ordinary": "Ordinary",
    "strategic": "Strategic",
    "long-term": "Long-term",
    "bank": "Cash at bank",
    "derivative": "Derivatives",
    "future": "Futures",
    "reinsurance": "Reinsurance",
    "type-1": "Other type 1 exposures",
    "type-2": "Type 2 exposures",
    "overdue": "Overdue from intermediaries",
}
_BOX = 0.9  # of a column's width
NOT_COMPUTED = object()  # in a table, in place of an amount
LEFT_OUT = {
    "concentration": "Concentration risk is not computed, since no asset that bears it names its issuer.",
    "currency": "Currency risk is not computed, and the study states no charge.",
    "counterparty": "Counterparty risk is not computed, and the study states no charge.",
}
_UNNAMED_BANK = "No line of cash names its bank"  # the start of that `reason` in the exposures
_CONCENTRATED = ("spread", "property", *(risk for risk in RISKS if risk.startswith("equity_")))


def not_computed(closing: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], study: Mapping[str, Any]) -> list[str]:
    """The charges that are nil for want of an input, and not because the company is safe from them."""
    if (lines := tables.get("exposures")) is None:  # before 0.4.0
        lacks = {"currency": True, "counterparty": True}
    else:
        is_open = lines["risk"].isin(_CONCENTRATED) & (lines["class"] != "exempt") & (lines["held_in"] != "units")
        lacks = {
            "concentration": set(lines["name"][is_open]) == {""},
            "counterparty": any(reason.startswith(_UNNAMED_BANK) for reason in lines["reason"].unique()),
        }
    stated = study.get("solvency", {})
    return [risk for risk in LEFT_OUT if lacks.get(risk) and not closing["gross"][risk] and stated.get(risk) is None]


def charges(risks: pd.DataFrame, left_out: Collection[str]) -> list[dict[Any, Any]]:
    """The rows of the table of risks."""
    blank = dict.fromkeys(risks) | dict.fromkeys(("gross", "net"), NOT_COMPUTED)
    return [blank | {"risk": row["risk"]} if row["risk"] in left_out else row for row in risks.to_dict("records")]


def tree(_: Language, closing: Mapping[str, Any], left_out: Collection[str] = ()) -> str:
    scale, unit = _.scale(closing["bscr"])
    x, y = Axis(names=[], limits=(0, 3 + _BOX)), Axis(names=[], reverse=True, limits=(-0.5, 10.5))
    plot = Plot(_, x, y, _("{unit}: gross / net", unit=unit), height=450)
    others = [name for name in _PARTS["scr"][1:] if closing.get(name) is not None]
    places = _PLACES | {name: (1, 5.5 + 4.5 * row / len(others)) for row, name in enumerate(others, start=1)}
    places |= {name: place for name, place in _RARE.items() if name in closing["gross"]}
    for whole, parts in _PARTS.items():
        column, row = places[whole]
        for part in filter(places.__contains__, parts):
            fork, end = column + (1 + _BOX) / 2, places[part][1]
            plot.line([column + _BOX, fork, fork, column + 1], [row, row, end, end], GREY, width=0.8)
    for name, (column, row) in places.items():
        amounts = [closing[name]] if name in _OTHERS else [closing["gross"][name], closing["net"][name]]
        label = Language(_.code, "short")((RISKS | _OTHERS)[closing["retained"].get(name, name)])
        plot.box((column, column + _BOX), (row - 0.44, row + 0.44), "#8fc4e4" if name == "scr" else PALE)
        plot.text(column + _BOX / 2, row - 0.19, label)
        shown = _("not computed") if name in left_out else " / ".join(_.show(a / scale, "tenth") for a in amounts)
        plot.text(column + _BOX / 2, row + 0.19, shown, bold=name not in left_out)
    return plot.svg()


def curves(_: Language, table: pd.DataFrame) -> str:
    plot, shown = Plot(_, Axis(_("Maturity, years"), margin=0), Axis(_("Zero-coupon rate"), percent=True)), table[:80]
    for name, label, colour in (
        ("up", "Interest rates up", ORANGE),
        ("base", "Base", BLUE),
        ("down", "Interest rates down", GREEN),
    ):
        plot.line(shown["maturity"], shown[name], colour, _(label))
    return plot.svg()


def run_off(_: Language, table: pd.DataFrame) -> str:
    scale, unit = _.scale(table["scr"].max())
    plot = yearly(_, Axis(unit))
    lapses = table.filter(like="lapse_").max(axis=1)
    series = {"SCR": table["scr"], "Lapse": lapses, "Expenses": table["expenses"], "Operational": table["operational"]}
    series |= {"Mortality": table["mortality"], "Longevity": table["longevity"]}
    for (label, amounts), colour in zip(series.items(), COLOURS, strict=False):
        plot.line(table["year"], amounts / scale, colour, _(label))
    return plot.svg()


def by_class(exposures: pd.DataFrame) -> pd.DataFrame:
    """Their values and their losses to their own risk, added up by that risk and by class."""
    held = set(exposures["risk"])
    tables = [
        own.assign(loss=own[risk], in_funds=own["market_value"] * (own["held_fund"] != ""))
        .groupby("class", as_index=False)[["market_value", "in_funds", "loss"]]
        .sum()
        .assign(label=label)
        for risk, label in RISKS.items()
        if risk in held and len(own := exposures[exposures["risk"] == risk])
    ]
    if not tables:
        return pd.DataFrame()
    table = pd.concat(tables)
    table = table.assign(share=(table["loss"] / table["market_value"]).where(table["market_value"] > 0))
    table["class"] = table["class"].map(CLASSES).fillna("–")
    return table if table["in_funds"].any() else table.drop(columns="in_funds")
