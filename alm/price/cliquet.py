"""`alm price cliquet`."""

from dataclasses import replace

import numpy as np

from alm.price.basis import CURVE, EXITS, exits_of, rate_of
from alm.price.calculators import CliquetOptions
from alm.price.sheet import Column, Sheet
from liabilities.guarantees import AssetMix, BlackScholes, Cliquet, Savings, TermError
from liabilities.guarantees.savings import GUARANTEES, LOADINGS, SPREAD
from liabilities.guarantees.terms import check
from reports.panels import Panel

_FLOORS = (-99, 0.5)  # a higher one was typed in percent, or as an amount


def fill(sheet: Sheet[CliquetOptions]) -> None:
    options, sheet.title = sheet.options, "Cliquets"
    check(_FLOORS, floor=options.floor)
    bounds = {name: getattr(options, name) for name in ("cap", "global_floor", "global_cap")}
    cliquet = Cliquet(floor=options.floor, **bounds)
    if options.study is not None:
        _portfolio(sheet, cliquet)
        return
    sheet.unused("without --study", "assignments", "bond_maturity")
    terms = {name: getattr(options, name) for name in ("years", "volatility", "paths", "seed")}
    asset, savings = BlackScholes(rate=rate_of(sheet, options.years), **terms), None
    if not cliquet.is_global:
        sheet.unused("in closed form", "paths", "seed")
    if cliquet.is_global or options.cap is not None:
        sheet.unused("with a cap or a global floor", "reserve", "loading", "spread", "presence", *EXITS)
    else:
        exits, rate = (
            exits_of(sheet, options.years, must_reach_term=False),
            options.floor + options.spread - options.loading,
        )
        check(LOADINGS, loading=options.loading)
        check(SPREAD, spread=options.spread)
        savings = Savings.contract(
            options.reserve, exits, guaranteed_rate=rate, loading=options.loading, spread=options.spread
        )
    _value(sheet, cliquet, asset, savings)
    if savings:
        sheet.add("guaranteed_rate", "Guaranteed rate that the floor implies", savings.guaranteed_rate[0, 0], "rate")


def _portfolio(sheet: Sheet[CliquetOptions], cliquet: Cliquet) -> None:
    import alm
    from alm.price.portfolio import study_assets, study_savings
    from alm.study_file import parse_assignment

    options = sheet.options
    if sheet.brief:
        raise TermError("study", "it has its own contracts", "Remove it, or --contracts")
    own = ("years", "reserve", "loading", "volatility", "rate", "date", "paths", "seed", "presence", *CURVE, *EXITS)
    sheet.unused("with --study", *own)
    assert options.study is not None
    study = alm.load_study(options.study, dict(map(parse_assignment, options.assignments or [])))
    sheet.files.findings.warnings += study.warnings
    asset = study_assets(study, bond_maturity=options.bond_maturity)
    savings, tested = replace(study_savings(study), spread=options.spread), alm.generate_scenarios(study).validation
    sheet.passed = tested.passed
    for warning in tested.warnings:
        sheet.files.findings.warn("scenarios", warning.removesuffix("."), "Do not rely on these figures")
    equity, property_, bonds = asset.weights
    sheet.notes.append(
        f"{tested.count:,} scenarios, which {'pass' if tested.passed else 'FAIL'} their tests; {equity:.1%} in equity, "
        f"{property_:.1%} in property and {bonds:.1%} in bonds and cash. The whole market return is credited each "
        "year, with no smoothing and no dynamic lapse: this is not the best estimate of alm run."
    )
    _value(sheet, cliquet, asset, savings)
    split = savings.split(asset)
    sheet.add("prudent_cost", "Prudent split, a bound on the cost", sum(split))
    for key, amount in split._asdict().items():
        sheet.add(key, f"  {key.replace('_', ' ')}", amount)
    basket = savings.floorlets(study.curve)
    sheet.table(
        "floorlet_basket",
        "The floorlets on the bonds",
        ("year", "Paid in year", basket.year.astype(int), "count"),
        ("strike", "Strike", basket.strike, "rate"),
        ("nominal", "Nominal", bonds * basket.nominal, "money"),
        ("weight", "Weight", basket.nominal / basket.nominal.sum(), "rate"),
    )


def _value(
    sheet: Sheet[CliquetOptions], cliquet: Cliquet, asset: BlackScholes | AssetMix, savings: Savings | None
) -> None:
    prices, years = cliquet.prices(asset), np.arange(1, asset.years + 1)
    sheet.add("price", "Price of the cliquet of --floor, on 1", prices.price[-1], "factor")
    columns: list[Column] = [("year", "Term", years, "count"), ("price", "Cliquet on 1", prices.price, "factor")]
    if prices.standard_error.any():
        sheet.add("price_error", "  standard error", prices.standard_error[-1], "factor")
        columns.append(("price_error", "Standard error", prices.standard_error, "factor"))
    sheet.panels.append(Panel("Price of a cliquet on 1", "Term, years", years, {"Price": prices.price}))
    if savings:
        columns += _best_estimate(sheet, savings, asset)
    if not sheet.brief:
        sheet.table("by_term", "By term", *columns)


def _best_estimate(sheet: Sheet[CliquetOptions], savings: Savings, asset: BlackScholes | AssetMix) -> list[Column]:
    found, is_simulated = savings.value(asset), isinstance(asset, AssetMix)
    sheet.add("reserve", "Reserves (PM)", found.reserve)
    sheet.add("best_estimate", "Best estimate", found.best_estimate)
    if is_simulated:
        sheet.add("best_estimate_error", "  standard error", found.standard_error, "error")
    sheet.add("guarantee_cost", "Cost of the guarantee", found.guarantee_cost)
    if is_simulated:
        sheet.add("guarantee_cost_error", "  standard error", found.guarantee_cost_error, "error")
    sheet.add("loadings", "Value of the loadings", found.loadings)
    sheet.add("reserve_residual", "Best estimate less reserves", found.reserve_residual)
    sheet.add("loading_residual", "Loadings less that cost", found.loading_residual)
    for term, root, (low, high) in (
        ("loading", savings.equilibrium_loading(asset), LOADINGS),
        ("guarantee", savings.equilibrium_guarantee(asset), GUARANTEES),
    ):
        sheet.add(f"equilibrium_{term}", f"Equilibrium {term}", root, "rate")
        if root is None:
            sheet.notes.append(
                f"With no {term} from {low:.0%} to {high:.0%} are the loadings worth the guarantee's cost."
            )
    series = {"Cost": found.cost}
    sheet.panels.append(Panel("Cost of the guarantee", "Year of exit", np.arange(1, asset.years + 1), series))
    return [
        ("notional", "Notional of the savings", found.notional, "money"),
        ("best_estimate", "Best estimate", found.value, "money"),
        ("guarantee_cost", "Cost of the guarantee", found.cost, "money"),
    ]
