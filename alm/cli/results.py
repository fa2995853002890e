"""What the commands print of a valuation, of scenarios and of a verification."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import typer

import alm
from alm.cli.committee import show_committee
from alm.cli.terminal import Verbatim, language, say, say_wrapped, show_rows, show_table, shown

if TYPE_CHECKING:
    import pandas as pd

    from esg.validation.verdict import Check

_LISTED = 20
_BY_FUND = {
    "reserve": "Reserves (PM)",
    "unit_reserve": "Units",
    "best_estimate": "Best estimate",
    "standard_error": "error",
    "future_discretionary_benefits": "FDB",
}
_ASSETS = {
    "market_value": "Market value",
    "book_value": "Book value",
    "accrued_interest": "Accrued, in both",
    "impairment": "Impairment",
}
PREMIUMS = {"best_estimate_premiums": "Future premiums", "expected_profit_in_future_premiums": "Expected profit"}


def show_result(result: "alm.Result") -> None:
    from reports.flows import scope_of_bounds
    from reports.margin import explanation

    general, scenarios = result.manifest["study"]["study"], result.manifest["study"]["scenarios"]["count"]
    say(f"{general['name']} at {general['valuation_date']}: {scenarios:,} scenarios, {general['horizon']} years")
    show_periods(result.manifest)
    say(f"Curve: {result.manifest['curve']}")
    _show_model(result.calibration)
    spread = result.spread_to_target
    linked = [
        ("  unit-linked", f"{result.best_estimate_unit_linked:,.0f}"),
        ("  floors", f"{result.floor_cost:,.0f}"),
        ("  loans", f"{result.loan_provision:,.0f}"),
    ]
    show_rows(
        ("Best estimate", f"{result.best_estimate:,.0f}"),
        ("  standard error", f"{result.standard_error:,.0f}"),
        ("  guaranteed (BEG)", f"{result.guaranteed_best_estimate:,.0f}"),
        ("  discretionary (FDB)", f"{result.future_discretionary_benefits:z,.0f}"),
        ("  time value of options", f"{result.time_value_of_options:z,.0f}"),
        *(linked if "floor_cost" in result.by_product else []),
        *_flow_rows(result),
        ("Plain mean", f"{result.plain_best_estimate:,.0f} ± {result.plain_standard_error:,.0f}"),
        (
            "With the control variate",
            f"{result.controlled_best_estimate:,.0f} ± {result.controlled_standard_error:,.0f}",
        ),
        ("Reserves (PM)", f"{result.reserve:,.0f}"),
        *_if_any("  of annuities", result.annuity_reserve),
        *_if_any("Unit reserves", result.unit_reserve),
        *_if_any("Result since 1 January", result.year_to_date_result),
        ("Contractual best estimate", f"{result.contractual_best_estimate:,.0f}"),
        ("Duration, in years", f"{result.duration:.1f}"),
        *([] if spread is None else [("Spread to the target", f"{spread:.4%}")]),
    )
    say()
    if result.by_fund is not None:
        show_amounts("Fund", result.by_fund.set_index("fund"), _BY_FUND)
    if result.by_asset is not None:
        _show_assets(result.by_asset)
    if result.best_estimate_premiums is not None:
        products = result.by_product.set_index("product")[list(PREMIUMS)]
        show_amounts("Product", products[products.any(axis=1)], PREMIUMS)
    if result.durations is not None and result.key_rates is not None and result.cash_flow_gap is not None:
        show_committee(result.durations, result.key_rates, result.cash_flow_gap)
    say_wrapped(" ".join([*explanation(result.summary), *scope_of_bounds(result.cash_flows)]))
    say()
    show_checks(result.checks, result.validation.warnings)


def _show_assets(lines: "pd.DataFrame") -> None:
    """By kind, over all funds and groups. A column of zeros is left out."""
    from reports.committee_charts import KINDS, by_kind

    lines = by_kind(lines)
    labels = lines["kind"].map(KINDS).where(~lines["kind"].isin(("cap", "floor", "swaption", "put")), "Hedges")
    totals = lines[list(_ASSETS)].groupby(labels, sort=False).sum()
    show_amounts("Assets", totals.loc[:, totals.any()], _ASSETS, shown)


def _flow_rows(result: "alm.Result") -> list[tuple[str, str]]:
    """Present values, for a study that has premiums, annuities, commissions or switches."""
    from reports.flows import grouped

    paid, transfers = grouped(result.present_values).sum(), result.present_values.filter(["transfers"]).to_numpy().sum()
    rows = []
    if result.best_estimate_premiums or paid["Annuities"] or paid["Commissions"]:
        rows += [("Benefits", f"{result.best_estimate_benefits:,.0f}"), *_if_any("  annuities", paid["Annuities"])]
        rows += [("Expenses", f"{result.best_estimate_expenses:,.0f}"), *_if_any("  commissions", paid["Commissions"])]
    if result.best_estimate_premiums is not None:
        profit = f"{result.expected_profit_in_future_premiums:z,.0f} ± {result.expected_profit_standard_error:,.0f}"
        rows += [
            ("Future premiums", f"{result.best_estimate_premiums:,.0f}"),
            ("  expected profit (EPIFP)", profit),
            ("  floored by product", f"{result.expected_profit_floored:,.0f}"),
        ]
    return rows + _if_any("Net transfers to units", transfers)


def _if_any(label: str, amount: float | None) -> list[tuple[str, str]]:
    return [(label, f"{amount:z,.0f}")] if amount else []


def show_amounts(
    title: str, table: "pd.DataFrame", labels: Mapping[str, str], named: Callable[[str], str] = Verbatim
) -> None:
    """A row for each name of the table's index, and a column for each of the `labels` that it has."""
    from reports.formats import show

    listed = table.filter(list(labels))[:_LISTED]
    rows = [(named(f"{name!s:.40}"), *map(show, amounts)) for name, *amounts in listed.itertuples()]
    show_table([(title, *(labels[column] for column in listed.columns)), *rows])
    say(*[f"  and {len(table) - _LISTED:,} more, in results.xlsx"] * (len(table) > _LISTED), "")


def show_periods(manifest: Mapping[str, Any]) -> None:
    from reports.periods import Periods

    if sentences := Periods(manifest["study"]["study"]).sentences(language()):
        say(*sentences)


def show_calibration(calibration: "alm.Calibration") -> None:
    _show_model(calibration)
    show_rows(
        *(
            (Verbatim(name), f"{value:.6g}" + " (on a bound)" * (name in calibration.on_bound))
            for name, value in calibration.parameters.items()
            if not isinstance(value, str)
        ),
        *(
            (f"{name.title()} volatility", f"{getattr(calibration, f'{name}_volatility'):.2%}")
            for name in ("equity", "property")
            if name not in calibration.indices
        ),
    )
    for name, index in calibration.indices.items():
        say("", f"Index {name}:")
        show_rows(*_index_rows(index))
    if calibration.inflation:
        say("", "Inflation:")
        show_rows(*((Verbatim(name), f"{value:.6g}") for name, value in calibration.inflation.items()))


def _index_rows(index: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key in filter(index.__contains__, ("v0", "kappa", "theta", "xi", "rho")):
        yield Verbatim(key), f"{index[key]:.6g}" + " (on a bound)" * (key in index.get("on_bound", ()))
    part = "log-normal part" if index["model"] == "heston" else "volatility"
    labels = [f"{part} to year {year:.3g}" for year in index["until"]]
    for label, volatility in zip(
        [*labels, f"{part} from then on" if labels else part], index["volatility"], strict=True
    ):
        yield label, f"{volatility:.2%}"
    if index["model"] == "heston":
        yield "long-term volatility", f"{index['long_term_volatility']:.2%}"


def show_scenarios(scenarios: "alm.ScenarioSet") -> None:
    tested = scenarios.validation
    say(f"{tested.count:,} scenarios, {tested.horizon} years")
    _show_model(scenarios.calibration)
    _, sizes = language(), tested.detectable_drift_bp
    drifts = ("; " if _.code == "fr" else ", ").join(f"{_asset(key)} {_.show(sizes[key], 'tenth')}" for key in sizes)
    say(_("Smallest detectable drift, in bp a year: {drifts}", drifts=drifts), "")
    show_checks(tested.checks, tested.warnings)


def _asset(key: str) -> str:
    """The name of an index or a group stays as the study spells it."""
    kind, dot, name = key.partition(".")
    return f"{shown(kind)} {name}" if dot else shown(key.replace("_", "-"))


def show_verification(found: "alm.Verification", tolerance: float) -> None:
    say(f"Inputs: {found.inputs}")
    for title, lines in (
        ("These inputs are not those of the run, so it is not run again:", found.changed_inputs),
        ("These results are not found again:", found.differences),
        ("Remarks:", found.remarks),
    ):
        if lines:
            more = [f"and {len(lines) - _LISTED:,} more"] * (len(lines) > _LISTED)
            say(title, *(f"  {line}" for line in (*lines[:_LISTED], *more)))
    if found.explanation:
        say(found.explanation)
    figures = f"all {found.compared:,} figures"
    if found.passed and found.unchecked:
        say(f"Confirmed in part: the manifest's settings and the input tables give {figures}, within {tolerance:g}.")
        say(f"This does not vouch for {', nor for '.join(found.unchecked)}: see the remarks.")
    elif found.passed:
        say(f"Confirmed: the inputs are the same, and so are {figures}, within {tolerance:g}.")


def show_explanation(explanation: "alm.Explanation") -> None:
    number, worth = explanation.scenario, explanation.best_estimate
    if "premiums" in explanation.cash_flows:
        say(f"Scenario {number}: benefits and expenses, less premiums, are worth {worth:,.0f}.")
    else:
        say(f"Scenario {number}: benefits and expenses are worth {worth:,.0f}.")
    show_periods(explanation.manifest)


def _show_model(found: "alm.Calibration | None") -> None:
    if found is None:
        say("Model: imported scenarios", "")
        return
    if found.rmse_bp is None:
        say(f"Model: {found.model}, with stated parameters")
    else:
        say(f"Model: {found.model}, fitted to {len(found.quotes)} {found.instruments}, RMSE {found.rmse_bp:.2f} bp")
    for name, index in found.indices.items():
        source = "with stated parameters"
        if "quotes" in index:
            fit = f"{index['quotes']} options, RMSE {index['rmse_points']:.2f} point, worst {index['worst_points']:.2f}"
            source = f"fitted to {fit}" if index["fitted"] else f"with stated parameters, against {fit}"
        say(f"Index {name}: {index['model']}, {source}")
    say()


def show_checks(checks: Sequence["Check"], warnings: Sequence[str]) -> None:
    good, bad = shown("pass"), shown("FAIL")
    verdicts = typer.style(bad.ljust(len(good)), fg="red", bold=True), typer.style(good, fg="green")
    for check in checks:
        found = shown(f"{check.value:.2g}; limit {check.limit:.2g}")
        typer.echo(f"  {verdicts[bool(check.passed)]}  {shown(check.description)} ({found})")
    if not all(check.passed for check in checks):
        say("", "A check failed: the results are written, but do not rely on them.", *warnings, err=True)
    elif warnings:
        say("", "Every check passed, with these warnings on the scenarios:", *warnings, err=True)
