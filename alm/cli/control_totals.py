"""What `alm check` prints: totals to tie to the ledger, and the keys left at their default."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

import alm
from alm.cli.terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

_POINT_TOTALS = {"policies": "Policies", "reserve": "Reserves (PM)", "unit_reserve": "Units", "loan_balance": "Loans"}
_ASSET_TOTALS = {"market_value": "Market value", "book_value": "Book value", "nominal": "Nominal"}
_MEAN_RATES = {"guaranteed_rate": "Guaranteed rate", "loading": "Loading", "last_credited_rate": "Last credited rate"}
_GROUPS_LISTED = 20


def show_study(study: "alm.Study") -> None:
    points, general = study.model_points, study.settings["study"]
    say(f"{general['name']} at {general['valuation_date']}: the study can be run.", "")
    _show_totals(points, "product", "Model points", _POINT_TOTALS)
    _show_totals(study.assets, "kind", "Assets", _ASSET_TOTALS)
    rates = [("10-year risk-free rate", f"{study.curve.zero_rate(10):.3%}")]
    if reserve := points["reserve"].sum():
        means = {label: (points[column] * points["reserve"]).sum() / reserve for column, label in _MEAN_RATES.items()}
        rates += [(f"{label}, mean by reserve", f"{mean:z.3%}") for label, mean in means.items()]
    show_table(rates)
    if defaults := study.defaults:
        say("", "Keys left at their default:")
        say(*(f"  {key} = {json.dumps(value)}" for key, value in defaults.items()))


def _show_totals(table: "pd.DataFrame", key: str, title: str, labels: Mapping[str, str]) -> None:
    amounts = [column for column in labels if column in table]
    groups = table[amounts].assign(rows=1).groupby(table[key]).sum()
    totals = [(f"{name!s:.40}", line) for name, line in groups[:_GROUPS_LISTED].iterrows()]
    if (others := len(groups) - _GROUPS_LISTED) > 0:
        totals.append((f"and {others:,} more", groups[_GROUPS_LISTED:].sum()))
    rows = [
        (name, f"{line['rows']:,.0f}", *(f"{line[column]:,.2f}" for column in amounts))
        for name, line in (*totals, ("Total", groups.sum()))
    ]
    show_table([(title, "Rows", *(labels[column] for column in amounts)), *rows])
    say()
