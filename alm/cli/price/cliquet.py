"""`alm price cliquet`."""

from dataclasses import replace

import numpy as np

import alm
from alm.cli.price.options import CliquetOptions
from alm.cli.price.output_files import spare_inputs
from alm.cli.price.pricing import Column, Pricing
from alm.cli.price.terms import CURVE, EXITS, exits_of, rate_of
from alm.cli.terminal import stress_notice
from alm.settings.study_file import parse_assignment
from alm.storage.read_files import read_files
from liabilities.guarantees import AssetMix, BlackScholes, Cliquet, Savings, TermError
from liabilities.guarantees.savings import GUARANTEES, LOADINGS, SPREAD
from liabilities.guarantees.terms import check
from reports.price_charts import Panel

_FLOORS = (-99, 0.5)  # a higher one was typed in percent, or as an amount


def fill(pricing: Pricing[CliquetOptions]) -> None:
    options, pricing.title = pricing.options, "Cliquets"
    check(_FLOORS, floor=options.floor)
    bounds = pricing.stated("cap", "global_floor", "global_cap")
    cliquet = Cliquet(floor=options.floor, **bounds)
    if options.study is not None:
        _portfolio(pricing, cliquet)
        return
    pricing.unused("without --study", "assignments", "bond_maturity")
    terms = pricing.stated("years", "volatility", "paths", "seed")
    asset, savings = BlackScholes(rate=rate_of(pricing, options.years), **terms), None
    if not cliquet.is_global:
        pricing.unused("in closed form", "paths", "seed")
    if cliquet.is_global or options.cap is not None:
        pricing.unused("with a cap or a global floor", "reserve", "loading", "spread", "presence", *EXITS)
    else:
        exits = exits_of(pricing, options.years, must_reach_term=False)
        rate = options.floor + options.spread - options.loading
        check(LOADINGS, loading=options.loading)
        check(SPREAD, spread=options.spread)
        savings = Savings.contract(
            options.reserve, exits, guaranteed_rate=rate, loading=options.loading, spread=options.spread
        )
    _value(pricing, cliquet, asset, savings)
    if savings:
        pricing.add("guaranteed_rate", "Guaranteed rate that the floor implies", savings.guaranteed_rate[0, 0], "rate")


def _portfolio(pricing: Pricing[CliquetOptions], cliquet: Cliquet) -> None:
    options = pricing.options
    if pricing.brief:
        raise TermError("study", "it has its own contracts", "Remove it, or --contracts")
    own = ("years", "reserve", "loading", "volatility", "rate", "date", "paths", "seed", "presence", *CURVE, *EXITS)
    pricing.unused("with --study", *own)
    assert options.study is not None
    study = alm.load_study(options.study, dict(map(parse_assignment, options.assignments or [])))
    spare_inputs(options, read_files(study.internal.manifest(None, "run")))
    pricing.files.findings.warnings += study.warnings
    pricing.notes += filter(None, [stress_notice(study.settings)])
    asset = alm.study_assets(study, bond_maturity=options.bond_maturity)
    savings, tested = replace(alm.study_savings(study), spread=options.spread), alm.generate_scenarios(study).validation
    pricing.passed = tested.passed
    for warning in tested.warnings:
        remedy = "Bear it in mind" if tested.passed else "Do not rely on these figures"
        pricing.files.findings.warn("scenarios", warning.removesuffix("."), remedy)
    equity, property_, bonds = asset.weights
    pricing.notes.append(
        f"{tested.count:,} scenarios, which {'pass' if tested.passed else 'FAIL'} their tests; {equity:.1%} in equity, "
        f"{property_:.1%} in property and {bonds:.1%} in bonds and cash. The whole market return is credited each "
        "year, with no smoothing and no dynamic lapse: this is not the best estimate of alm run."
    )
    _value(pricing, cliquet, asset, savings)
    split = savings.split(asset)
    pricing.add("prudent_cost", "Prudent split, a bound on the cost", sum(split))
    for key, amount in split._asdict().items():
        pricing.add(key, f"  {key.replace('_', ' ')}", amount)
    basket = savings.floorlets(study.curve)
    pricing.table(
        "floorlet_basket",
        "The floorlets on the bonds",
        ("year", "Paid in year", basket.year.astype(int), "count"),
        ("strike", "Strike", basket.strike, "rate"),
        ("nominal", "Nominal", bonds * basket.nominal),
        ("weight", "Weight", basket.nominal / basket.nominal.sum(), "rate"),
    )


def _value(
    pricing: Pricing[CliquetOptions], cliquet: Cliquet, asset: BlackScholes | AssetMix, savings: Savings | None
) -> None:
    prices, years = cliquet.prices(asset), np.arange(1, asset.years + 1)
    pricing.add("price", "Price of the cliquet of --floor, on 1", prices.price[-1], "factor")
    columns: list[Column] = [("year", "Term", years, "count"), ("price", "Cliquet on 1", prices.price, "factor")]
    if prices.standard_error.any():
        pricing.add("price_error", "  standard error", prices.standard_error[-1], "factor")
        columns.append(("price_error", "Standard error", prices.standard_error, "factor"))
    pricing.panels.append(Panel("Price of a cliquet on 1", "Term, years", years, {"Price": prices.price}))
    if savings:
        columns += _best_estimate(pricing, savings, asset)
    if not pricing.brief:
        pricing.table("by_term", "By term", *columns)


def _best_estimate(pricing: Pricing[CliquetOptions], savings: Savings, asset: BlackScholes | AssetMix) -> list[Column]:
    found, is_simulated = savings.value(asset), isinstance(asset, AssetMix)
    pricing.add("reserve", "Reserves (PM)", found.reserve)
    pricing.add("best_estimate", "Best estimate", found.best_estimate)
    if is_simulated:
        pricing.add("best_estimate_error", "  standard error", found.standard_error, "error")
    pricing.add("guarantee_cost", "Cost of the guarantee", found.guarantee_cost)
    if is_simulated:
        pricing.add("guarantee_cost_error", "  standard error", found.guarantee_cost_error, "error")
    pricing.add("loadings", "Value of the loadings", found.loadings)
    pricing.add("reserve_residual", "Best estimate less reserves", found.reserve_residual)
    pricing.add("loading_residual", "Loadings less that cost", found.loading_residual)
    for term, root, (low, high) in (
        ("loading", savings.equilibrium_loading(asset), LOADINGS),
        ("guarantee", savings.equilibrium_guarantee(asset), GUARANTEES),
    ):
        pricing.add(f"equilibrium_{term}", f"Equilibrium {term}", root, "rate")
        if root is None:
            pricing.notes.append(
                f"With no {term} from {low:.0%} to {high:.0%} are the loadings worth the guarantee's cost."
            )
    series = {"Cost": found.cost}
    pricing.panels.append(Panel("Cost of the guarantee", "Year of exit", np.arange(1, asset.years + 1), series))
    return [
        ("notional", "Notional of the savings", found.notional),
        ("best_estimate", "Best estimate", found.value),
        ("guarantee_cost", "Cost of the guarantee", found.cost),
    ]
