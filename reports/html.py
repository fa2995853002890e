"""Self-contained HTML reports."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from reports import charts, scenario_charts
from reports.formats import show

Tables = Mapping[str, pd.DataFrame]

_FLOWS = {
    "deaths": "Deaths",
    "total_lapses": "Total lapses",
    "partial_lapses": "Partial lapses",
    "maturities": "Terms and wind-up",
    "social_levies": "Social levies",
    "expenses": "Expenses",
}
_RATES = {"credited_rate": "Credited", "target_rate": "Target", "book_yield": "Book yield", "long_rate": "Long rate"}
_PROVISIONS = {
    "reserve": "Reserves (PM)",
    "ppb": "PPB",
    "capitalisation_reserve": "Capitalisation reserve",
    "pre": "PRE",
}


def valuation(
    summary: Mapping[str, Any], manifest: Mapping[str, Any], tables: Tables, validation: Any, calibration: Any
) -> str:
    """`validation` and `calibration` have the attributes of their JSON files, or are None."""
    products = tables["by_product"].to_dict("records")
    drawn = _yearly_charts(tables) | {"bounds": charts.bounds(summary)}
    context = {
        "summary": summary,
        "products": products,
        "convergence": tables["convergence"].to_dict("records") if "convergence" in tables else [],
        "validation": validation,
        "calibration": calibration,
    }
    return _render("valuation.html", manifest, charts=drawn | _scenario_charts(validation, calibration), **context)


def calibration(found: Any, manifest: Mapping[str, Any]) -> str:
    return _render("calibration.html", manifest, calibration=found, charts=_scenario_charts(None, found))


def scenarios(validation: Any, calibration: Any, manifest: Mapping[str, Any]) -> str:
    drawn = _scenario_charts(validation, calibration)
    return _render("scenarios.html", manifest, validation=validation, calibration=calibration, charts=drawn)


def comparison(found: Any, manifest: Mapping[str, Any]) -> str:
    drawn = {"variants": charts.variants(found.table, found.base)}
    return _render("comparison.html", manifest, comparison=found, rows=found.table.to_dict("records"), charts=drawn)


def scenario(
    figures: Mapping[str, Any],
    manifest: Mapping[str, Any],
    tables: Tables,
    steps: Mapping[str, Mapping[str, str]],
    units: Mapping[str, str],
) -> str:
    """`steps` gives the accounts of each step of the year, with their descriptions."""
    context = {"figures": figures, "accounts": tables["accounts"], "steps": steps, "units": units}
    return _render("scenario.html", manifest, charts=_yearly_charts(tables), **context)


def _yearly_charts(tables: Tables) -> dict[str, str]:
    flows = tables["cash_flows"].groupby("year").sum(numeric_only=True)
    flows["maturities"] += flows["final_payment"]
    return {
        "flows": charts.stacked_amounts(_labelled(flows, _FLOWS)),
        "rates": charts.rates(_labelled(tables["accounts"].set_index("year"), _RATES)),
        "provisions": charts.stacked_amounts(_labelled(tables["balance_sheet"].set_index("year"), _PROVISIONS)),
    }


def _scenario_charts(validation: Any, calibration: Any) -> dict[str, str]:
    drawn = {}
    if calibration and not calibration.quotes.empty:
        drawn["fit"] = scenario_charts.fit_errors(calibration.quotes)
    if validation:
        drawn["martingales"] = scenario_charts.martingales(validation.martingales)
        drawn["rate_fan"] = scenario_charts.rate_fan(validation.rates)
    return drawn


def _labelled(table: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    return table[list(labels)].rename(columns=labels)


def _render(template: str, manifest: Mapping[str, Any], **context: Any) -> str:
    pages = Environment(loader=PackageLoader("reports"), autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.filters["show"] = show
    return pages.get_template(template).render(manifest=manifest, study=manifest["study"], **context)
