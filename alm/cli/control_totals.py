"""What `alm check` prints: totals to tie to the ledger, and the keys left at their default."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import alm
from alm.cli.terminal import Verbatim, say, show_table

if TYPE_CHECKING:
    import pandas as pd

_POINT_TOTALS = {
    "policies": "Policies",
    "reserve": "Reserves (PM)",
    "unit_reserve": "Units",
    "loan_balance": "Loans",
    "premium": "Yearly premiums",
}
_ANNUITY_TOTALS = {
    "policies": "Policies",
    "annuity": "Yearly annuities",
    "reserve": "Booked reserves",
    "computed": "Computed reserves",
}
_ASSET_TOTALS = {
    "market_value": "Market value",
    "book_value": "Book value",
    "accrued_interest": "Accrued interest",
    "impairment": "Impairment",
    "nominal": "Nominal",
}
_MEAN_RATES = {"guaranteed_rate": "Guaranteed rate", "loading": "Loading", "last_credited_rate": "Last credited rate"}
_GROUPS_LISTED = 20


def show_study(study: "alm.Study") -> None:
    from alm.cli import fund_totals
    from alm.cli.opening_sheet import show_opening_sheet
    from alm.inputs.look_through.parts import whole
    from alm.study.assembly import computed_annuity_reserves

    points, general = study.model_points, study.settings["study"]
    say(f"{general['name']} at {general['valuation_date']}: the study can be run.", "")
    annuities = study.annuities.assign(computed=computed_annuity_reserves(*study.internal.basis[:2]))
    read = study.internal.basis.tables
    assets = whole(read.assets)
    if not assets["accrued_interest"].any():
        assets = assets.drop(columns="accrued_interest")
    tables = (
        ("Model points", points, "product", _POINT_TOTALS),
        ("Annuities", annuities.dropna(axis="columns", how="all"), "product", _ANNUITY_TOTALS),
        ("Assets", assets, "kind", _ASSET_TOTALS),
    )
    for title, table, key, labels in (each for each in tables if len(each[1])):
        _show_totals(table, key, title, labels)
        if "fund" in table:
            _show_totals(table, "fund", f"{title} by fund", labels)
    if "credit_group" in assets:
        _show_totals(assets[assets["credit_group"] != ""], "credit_group", "Assets by credit group", _ASSET_TOTALS)
    if "accrued_interest" in assets:
        clean = assets[["market_value", "book_value"]].sum() - assets["accrued_interest"].sum()
        say("Both values include the accrued interest.")
        show_table([(f"{_ASSET_TOTALS[str(name)]} without it", f"{value:,.2f}") for name, value in clean.items()])
        say()
    fund_totals.show_funds(read)
    if read.unit_assets is not None:
        _show_totals(whole(read.unit_assets), "kind", "Assets behind units", {"market_value": "Market value"})
    fund_totals.show_units(read)
    if funds := study.settings.get("funds"):
        _show_funds(funds)
    show_opening_sheet(*study.internal.basis[:2])
    rates = [("10-year risk-free rate", f"{study.curve.zero_rate(10):.3%}")]
    if reserve := points["reserve"].sum():
        means = {label: (points[column] * points["reserve"]).sum() / reserve for column, label in _MEAN_RATES.items()}
        rates += [(f"{label}, mean by reserve", f"{mean:z.3%}") for label, mean in means.items()]
    show_table(rates)
    if defaults := study.defaults:
        say("", "Keys left at their default:")
        say(*(Verbatim(f"  {key} = {json.dumps(value)}") for key, value in defaults.items()))


def _show_funds(funds: Mapping[str, Mapping[str, Any]]) -> None:
    rows: list[tuple[str, ...]] = [
        ("Funds", "Legal account", "Ring-fenced", "PPB", "Capitalisation", "PRE", "Year to date")
    ]
    for name, keys in funds.items():
        reserves = keys["reserves"]
        amounts = (
            sum(reserves["ppb"]),
            reserves["capitalisation"],
            reserves["pre"],
            _result(keys.get("year_to_date", {})),
        )
        terms = Verbatim(f"{name:.40}"), keys["legal_account"], "yes" if keys["ring_fenced"] else "no"
        rows.append((*terms, *(f"{amount:z,.2f}" for amount in amounts)))
    show_table(rows)
    say()


def _result(year_to_date: Mapping[str, float]) -> float:
    return sum(-amount if key == "interest_paid" else amount for key, amount in year_to_date.items())


def _show_totals(table: "pd.DataFrame", key: str, title: str, labels: Mapping[str, str]) -> None:
    amounts = [column for column in labels if column in table]
    groups = table[amounts].assign(rows=1).groupby(table[key]).sum()
    named = str if key == "kind" else Verbatim
    totals = [(named(f"{name!s:.40}"), line) for name, line in groups[:_GROUPS_LISTED].iterrows()]
    if (others := len(groups) - _GROUPS_LISTED) > 0:
        totals.append((f"and {others:,} more", groups[_GROUPS_LISTED:].sum()))
    rows = [
        (name, f"{line['rows']:,.0f}", *(f"{line[column]:,.2f}" for column in amounts))
        for name, line in (*totals, ("Total", groups.sum()))
    ]
    show_table([(title, "Rows", *(labels[column] for column in amounts)), *rows])
    say()
