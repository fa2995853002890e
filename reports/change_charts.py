"""The words and the charts of an analysis of change."""

from collections.abc import Mapping, Sequence
from typing import Any

from reports.charts import in_points, waterfall
from reports.language import Language

Rows = Sequence[Mapping[str, Any]]

CAUSES = {
    "opening": "Opening",
    "method": "Changes of method",
    "rules": "Change of rules",
    "unwinding": "Unwinding",
    "expected_flows": "Expected flows",
    "release": "Release and run-off",
    "scope": "Funds that come or go",
    "markets": "Markets",
    "experience": "Experience",
    "new_business": "New business",
    "assumptions": "Assumptions",
    "management_rules": "Management rules",
    "other_items": "Rest of the balance sheet",
    "capital": "Capital and debt",
    "dividends": "Dividends and distributions",
    "unexplained": "Unexplained",
    "closing": "Closing",
}
STEPS = CAUSES | {
    "opening_method": "Change of method, on the opening",
    "closing_method": "Change of method, on the closing",
    "conventions": "Accounting year and dates of flows",
    "draws": "Seed and number of scenarios",
    "curve": "Curve and volatility adjustment",
    "spreads": "Credit spreads",
    "inflation": "Inflation swaps",
    "volatilities": "Volatilities and scenarios",
    "symmetric_adjustment": "Symmetric adjustment",
    "asset_returns": "Actual assets and profit sharing",
    "funds_gone": "Funds that have gone",
    "funds_added": "Funds that are new",
    "surplus_funds": "Measure of surplus funds",
}
RISKS = {
    "interest": "Interest rate",
    "equity": "Equity",
    "property": "Property",
    "spread": "Credit spread",
    "concentration": "Concentration",
    "currency": "Currency",
    "counterparty": "Counterparty",
    "mortality": "Mortality",
    "longevity": "Longevity",
    "expenses": "Expenses",
    "lapse": "Lapse",
    "catastrophe": "Catastrophe",
    "diversification": "Diversification",
    "operational": "Operational risk",
    "absorption_by_tax": "Absorbed by tax",
    "other": "Other adjustments",
    "scr": "SCR",
}
_COLUMNS = 6  # of risks, that a page can hold


def bridge(_: Language, causes: Rows, figure: str) -> str:
    """What is unexplained has a bar only if it would show."""
    least = 5e-4 if figure == "ratio" else 0.5
    rows = [row for row in causes[:-1] if row["cause"] != "unexplained" or abs(row[figure]) >= least]
    names = [_(CAUSES[row["cause"]]) for row in (*rows, causes[-1])]
    return waterfall(_, names, [row[figure] for row in rows], figure == "ratio", is_gain=figure != "best_estimate")


def risk_columns(rows: Rows) -> list[list[tuple[str, str, str]]]:
    """In tables of a page's width. A risk that is nil throughout is left out."""
    shown = [(label, risk, "money") for risk, label in RISKS.items() if any(abs(row[risk]) >= 0.5 for row in rows)]
    return [shown[start : start + _COLUMNS] for start in range(0, len(shown), _COLUMNS)]


def with_points(_: Language, rows: Rows) -> list[dict[str, Any]]:
    """Their ratio and its error as texts."""
    return [
        {**row, "ratio": in_points(_, row["ratio"], row.get("step", row["cause"]) in ("opening", "closing"))}
        | {key: in_points(_, row[key], False).lstrip("+") for key in row.keys() & {"ratio_standard_error"}}
        for row in rows
    ]
