"""What `alm solvency` prints."""

import alm
from alm.cli.results import show_amounts, show_checks, show_periods
from alm.cli.terminal import say, say_wrapped, show_table

_CAPITAL = {
    "best_estimate": "Best estimate",
    "surplus_funds": "  after surplus funds of",
    "risk_margin": "Risk margin",
    "bscr": "Basic SCR",
    "operational": "Operational risk",
    "absorption_by_provisions": "Absorbed by provisions",
    "absorption_by_tax": "Absorbed by tax",
    "ring_fencing_adjustment": "Ring-fenced funds",
    "scr": "SCR",
    "ring_fencing_deduction": "Restricted own funds deducted",
    "foreseeable_dividends": "Foreseeable dividends deducted",
    "own_funds": "Own funds",
    "ratio": "Solvency ratio",
    "mcr": "MCR",
    "mcr_ratio": "Cover of the MCR",
}
_IF_ANY = (  # shown only where they are not nil
    *("surplus_funds", "foreseeable_dividends", "equity_infrastructure", "equity_infrastructure_corporate"),
    *("health", "intangibles"),
)
_NOTIONAL = {
    "excess_of_assets": "Excess of assets",
    "restricted_own_funds": "Restricted",
    "notional_scr": "Notional SCR",
    "deduction": "Deducted",
}


def show_solvency(closing: "alm.Solvency") -> None:
    from reports.formats import show
    from reports.solvency_charts import RISKS, not_computed

    general = closing.manifest["study"]["study"]
    say(f"{general['name']} at {general['valuation_date']}, under the rules of {closing.rules}")
    show_periods(closing.manifest)
    say(f"Curve: {closing.manifest['curve']}", "")
    risks = [risk for risk in RISKS if closing.gross.get(risk) or risk not in _IF_ANY]
    left_out = not_computed(vars(closing), closing.record().tables, closing.manifest["study"])
    amounts = {risk: (show(closing.gross[risk]), show(closing.net[risk])) for risk in risks}
    charges = [(RISKS[risk], *(["not computed"] * 2 if risk in left_out else amounts[risk])) for risk in risks]
    show_table([("Charge", "Gross", "Net"), *charges])
    columns = {f"Rules of {name}": figures for name, figures in (closing.side_by_side or {}).items()}
    columns = columns or {"": vars(closing)}
    if closing.without_volatility_adjustment:
        columns[f"{closing.rules}, without VA"] = closing.without_volatility_adjustment
    rows = [
        (label, *(show(figures[key], "ratio" if key.endswith("ratio") else "money") for figures in columns.values()))
        for key, label in _CAPITAL.items()
        if getattr(closing, key) is not None and (getattr(closing, key) or key not in _IF_ANY)
    ]
    say()
    show_table([("", *columns), *rows] if len(columns) > 1 else rows)
    say()
    if (error := closing.ratio_standard_error) is not None:
        say(f"The ratio's sampling error is {100 * error:.1f} points.", "")
    if closing.capital_by_fund is not None:
        show_amounts("Fund", closing.capital_by_fund.set_index("fund"), _NOTIONAL)
    if (profit := closing.expected_profit_in_future_premiums) is not None:
        floored = show(closing.expected_profit_floored)
        show_table([("Expected profit in future premiums", show(profit)), ("  floored by product", floored)])
        say()
    for note in closing.notes:
        say_wrapped(note)
    if closing.unconfirmed is not None:
        say_wrapped(f"The report lists {len(closing.unconfirmed)} parameters that rest on no official text.")
    say()
    for warning in closing.warnings:
        say_wrapped(f"Warning: {warning}")
        say()
    show_checks(closing.checks, closing.valuation.validation.warnings)
