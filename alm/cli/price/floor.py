"""`alm price floor`."""

from dataclasses import replace

import numpy as np

from alm.cli.price.options import FloorOptions
from alm.cli.price.pricing import Pricing
from alm.cli.price.terms import rate_of, switch_of
from liabilities.guarantees import Floor, Regimes, Switch, simulate_hedge
from liabilities.guarantees.floor import Premiums
from reports.price_charts import Panel

_PREMIUMS: dict[Premiums, str] = {"single": "single premium", "yearly": "yearly premium", "repriced": "repriced"}


def fill(pricing: Pricing[FloorOptions]) -> None:
    options, pricing.title = pricing.options, "Floor on units"
    amount, rate = pricing.term("floor", options.premium), rate_of(pricing, options.years)
    floor = Floor(premium=options.premium, floor=amount, years=options.years, rate=rate, volatility=options.volatility)
    switch = switch_of(pricing, options.volatility)
    pricing.add("price", "Price", floor.price(switch))
    if switch:
        pricing.add("price_without_switch", "Price with no switch", floor.price())
    pricing.add("yearly_premium", "Yearly premium at issue", floor.yearly_premium())
    if switch:
        _switch(pricing, floor, switch)
    if switch and options.switch_rate is not None:
        terms = pricing.stated("switch_rate", "return_rate", "periods_per_year", "stationary")
        price = floor.regime_price(Regimes(volatility=switch.volatility, **terms))
        pricing.add("regime_price", "Price with random regimes, no fee", price)
    else:
        pricing.unused("without --switch-rate", "return_rate", "periods_per_year", "stationary")
    if options.hedge and not pricing.brief:
        _hedge(pricing, floor, switch)
    else:
        reason = "on a file of contracts" if pricing.brief else "without --hedge"
        pricing.unused(reason, "hedge", "rebalancing", "transaction_cost", "paths", "seed")
    if switch and not pricing.brief:
        _by_year(pricing, floor, switch)
    if not pricing.panels and options.chart:
        volatilities = np.linspace(0, min(max(2 * floor.volatility, 0.1), 2), 21)
        prices = [replace(floor, volatility=volatility).price() for volatility in volatilities]
        pricing.panels.append(Panel("Price of the floor", "Volatility", volatilities, {"Price": prices}, "x"))


def _switch(pricing: Pricing[FloorOptions], floor: Floor, switch: Switch) -> None:
    for premiums, label in _PREMIUMS.items():
        pricing.add(f"result_{premiums}", f"Result, {label}", floor.result(switch, premiums))
    pricing.add("break_even_fee", "Break-even fee", floor.break_even_fee(switch), "rate")
    pricing.add(
        "highest_volatility", "Highest volatility that the fee pays for", floor.highest_volatility(switch), "rate"
    )
    slopes = floor.sensitivities(switch)
    pricing.add("sensitivity_volatility", "Price change for 1 point of new volatility", slopes.volatility / 100)
    pricing.add("sensitivity_year", "Price change for 1 year's delay", slopes.year)
    pricing.add("sensitivity_fee", "Price change for 1 point of fee", slopes.fee / 100)


def _by_year(pricing: Pricing[FloorOptions], floor: Floor, switch: Switch) -> None:
    years = np.arange(int(np.ceil(floor.years)))
    moves = [replace(switch, year=int(year)) for year in years]
    results = {premiums: [floor.result(move, premiums) for move in moves] for premiums in _PREMIUMS}
    pricing.table(
        "by_switch_year",
        "By year of switch",
        ("year", "Year", years, "count"),
        ("price", "Price", [floor.price(move) for move in moves]),
        *((f"result_{key}", f"Result, {label}", results[key]) for key, label in _PREMIUMS.items()),
        ("break_even_fee", "Break-even fee", [floor.break_even_fee(move) for move in moves], "rate"),
        ("highest_volatility", "Highest volatility", [floor.highest_volatility(move) for move in moves], "rate"),
    )
    series = {label.capitalize(): results[key] for key, label in _PREMIUMS.items()}
    pricing.panels.append(Panel("The insurer's result", "Year of the switch", years, series))


def _hedge(pricing: Pricing[FloorOptions], floor: Floor, switch: Switch | None) -> None:
    options, frequencies = pricing.options, sorted(set(pricing.term("rebalancing", [1, 12, 52])))
    terms = pricing.stated("transaction_cost", "paths", "seed")
    hedges = [simulate_hedge(floor, switch, rebalancing=frequency, **terms) for frequency in frequencies]
    costs = np.array([hedges[0].unhedged, *(hedge.total for hedge in hedges)])
    deviation, (low, high, extreme) = costs.std(axis=1, ddof=1), np.percentile(costs, [5, 95, 99.5], axis=1)
    pricing.table(
        "hedge",
        "Cost with a delta hedge",
        ("rebalancing", "Trades a year", [0, *frequencies], "count"),
        ("mean", "Mean", costs.mean(axis=1)),
        ("standard_error", "Standard error", deviation / np.sqrt(options.paths)),
        ("transaction_costs", "Of which trading", [0.0, *(hedge.transaction_costs.mean() for hedge in hedges)]),
        ("standard_deviation", "Standard deviation", deviation),
        ("percentile_5", "5%", low),
        ("percentile_95", "95%", high),
        ("percentile_99_5", "99.5%", extreme),
    )
    series = dict(zip(["No hedge", *(f"{frequency} a year" for frequency in frequencies)], costs, strict=True))
    pricing.panels.append(Panel("Share of paths, by cost of the floor", "Discounted cost", None, series, "y"))
