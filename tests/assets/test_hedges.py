"""Options, per 100 of notional, against QuantLib's Hull-White."""

from functools import cache

import numpy as np
import pytest
import QuantLib as ql

from alm.study.hedges import LegPricer
from assets.hedges import OpeningHedges
from assets.options import Legs, Option
from esg.imported import ImportedScenarios
from tests.assets.holdings import FLAT, STEEP, deflated_wealth, forward, generator, portfolio

CAP, FLOOR = Option("cap", 100, 0.04, 1, 9), Option("floor", 100, 0.01, 1, 9)
PAYER, PUT = Option("swaption", 100, 0.035, 5, 10, True), Option("put", 100, 0.9, 3, index="equity", income_rate=0.02)


@cache
def paths(first_period):
    return generator(FLAT, first_period).simulate(range(4000), 11, 17)


def hedge(option, source=None, value=None, premium=2.0):
    source = source or generator()
    pricer, legs = LegPricer(source, 0, 0), Legs.of([option], source.first_period)
    prices, today = pricer.prices(legs), pricer.today(legs)
    volatilities, values = legs.implied_volatilities(today, prices), [[value or legs.notional @ prices], [premium]]
    deviations = legs.deviations(today, prices, volatilities)
    return OpeningHedges(
        legs, prices, volatilities, deviations, np.array([option.kind]), np.array([option.end]), *np.array(values)
    )


def test_prices_are_the_references_and_quantlibs():
    today = ql.Settings.instance().evaluationDate
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.025, ql.Actual365Fixed(), ql.Compounded, ql.Annual))
    model = ql.HullWhite(curve, 0.03, 0.007)
    cap, floor = (
        sum(100 * (1 + strike) * model.discountBondOption(side, 1 / (1 + strike), t, t + 1) for t in range(1, 10))
        for strike, side in ((0.04, ql.Option.Put), (0.01, ql.Option.Call))
    )
    found = [hedge(option).model_prices[0] for option in (CAP, FLOOR, PAYER)]
    assert found[:2] == pytest.approx([cap, floor], 1e-9)
    assert found == pytest.approx([0.872168, 0.836986, 1.286695], abs=5e-7)


@pytest.mark.parametrize(("first_period", "start"), [(1, 0), (1, 2), (0.25, 0), (0.25, 1.25)])
def test_a_cap_less_a_floor_is_a_swap_in_every_scenario(first_period, start):
    source, end = generator(STEEP, first_period), 5 + first_period
    scenarios = source.simulate(range(4), 6, 7)
    options = [Option(kind, 100, 0.02, start, end - start) for kind in ("cap", "floor")]
    cap, floor = (portfolio(scenarios, hedges=hedge(option, source)) for option in options)
    dates = scenarios.dates()
    for year in range(6):
        if year:
            rate = 1 / scenarios.zero_coupon[year - 1, :, 0] - 1 - 0.02 * (dates[year] - dates[year - 1])
            cap.pay(cap.cash), floor.pay(floor.cash), cap.advance(year), floor.advance(year)
            assert cap.cash - floor.cash == pytest.approx(100 * rate * (dates[year] > start), abs=1e-11)
        prices = np.vstack([np.ones(4), scenarios.zero_coupon[year, :, : 6 - year].T])
        first, lengths = np.searchsorted(dates[year:], start), np.diff(dates[year:])
        swap = prices[first] - prices[-1] - 0.02 * lengths[first:] @ prices[first + 1 :]
        assert cap.hedges.market_value - floor.hedges.market_value == pytest.approx(100 * swap, abs=1e-10)


@pytest.mark.parametrize("first_period", [1, 0.25])
@pytest.mark.parametrize("option", [CAP, FLOOR, PAYER, PUT, Option("put", 100, 1.15, 8, index="inflation")])
def test_payoffs_are_worth_the_market_value(option, first_period):
    source = generator(FLAT, first_period)
    scenarios, opening = paths(source.first_period), hedge(option, source, value=3.0)
    wealth = deflated_wealth(portfolio(scenarios, hedges=opening), scenarios, 11)
    assert wealth.mean() == pytest.approx(3, abs=4 * source.sampling.standard_error(wealth))
    assert wealth.std() == pytest.approx(opening.scales[0] * opening.deviations @ opening.legs.notional, rel=0.5)


@pytest.mark.parametrize("option", [CAP, PAYER, PUT])
def test_imported_scenarios_price_a_hedge_as_the_mean_of_its_payoffs(option):
    source = generator()
    imported = ImportedScenarios(FLAT, source.sampling, paths(source.first_period), np.arange(1, 18))
    legs, opening = Legs.of([option]), hedge(option)
    error = opening.deviations @ legs.notional / np.sqrt(4000)
    assert LegPricer(imported, 4000, 11).prices(legs) @ legs.notional == pytest.approx(
        opening.model_prices[0], abs=4 * error
    )


def test_the_premium_is_spread_evenly_and_the_payoff_is_income():
    """At forward prices the index, less its dividends, ends at (1.025 × 0.98)³."""
    held = portfolio(forward(), hedges=hedge(Option("put", 100, 1.2, 3, index="equity", income_rate=0.02), premium=6.0))
    income = [held.advance(year).hedge_income[0] for year in range(1, 5)]
    assert income == pytest.approx([-2, -2, 120 - 100 * (1.025 * 0.98) ** 3 - 2, 0])
    assert (held.hedges.market_value, held.hedges.book_value) == (0, 0)


def test_the_premium_is_spread_to_the_true_expiry():
    put = hedge(Option("put", 100, 0.9, 92 / 365, index="equity"), generator(FLAT, 0.25), premium=20.0)
    assert put.book_values(2, 0.25) == pytest.approx([20, 20 * (1 - 0.25 * 365 / 92), 0])
