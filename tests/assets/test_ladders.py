"""Credit, floaters and indexed bonds, per 100 of nominal."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from assets.fixed_income import Purchase
from assets.ladders import Ladder
from esg import Curve
from esg.scenarios import CreditPaths
from tests.assets.holdings import (
    FLAT,
    SPREADS,
    STEEP,
    SWAPS,
    buy_bonds,
    deflated_wealth,
    forward,
    generator,
    ladder,
    lines,
    portfolio,
)

MARGIN = np.array([0.008])
KINDS = {"bond": {}, "floater": {"margin": MARGIN}, "linker": {"inflation": SWAPS}}


@pytest.mark.parametrize(
    ("coupon", "years", "terms", "value"),
    [
        (0.035, 10, {"spreads": SPREADS}, 98.048975),
        (0.033, 5, {"margin": MARGIN}, 103.716663),
        (0.033, 5, {"margin": MARGIN, "spreads": SPREADS}, 98.038282),
        (0.01, 10, {"inflation": SWAPS}, 104.963245),
    ],
)
def test_reference_values(coupon, years, terms, value):
    assert lines(100, coupon, years, 1, 1, **terms).values_on(FLAT) == pytest.approx(value, abs=5e-7)


def quantlib_floater(curve, spread):
    """Three years, with a quarterly coupon that was fixed today at 1.9%."""
    today, days, years = ql.Date(15, 12, 2025), ql.Thirty360(ql.Thirty360.European), np.arange(41)
    dates = [today + ql.Period(int(year), ql.Years) for year in years]
    rates = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, list(curve.discount(years)), days))
    index = ql.IborIndex(
        "3M", ql.Period("3M"), 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, days, rates
    )
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        index.addFixing(today, 0.019 - 0.008, True)
        bond = ql.FloatingRateBond(
            0, 100, ql.MakeSchedule(today, dates[3], ql.Period("3M")), index, days, spreads=[0.008]
        )
        quote = ql.QuoteHandle(ql.SimpleQuote(spread))
        shifted = ql.ZeroSpreadedTermStructure(rates, quote, ql.Compounded, ql.Annual)
        return sum(flow.amount() * shifted.discount(flow.date()) for flow in bond.cashflows())


def test_a_quarterly_floater_is_priced_and_repriced_as_in_quantlib():
    price, higher = quantlib_floater(STEEP, 0.015), Curve(np.arange(1, 41), STEEP.zero_rate(np.arange(1, 41)) + 0.02)
    held = lines(100, 0.019, 3, price, price, frequency=4, margin=MARGIN)
    assert held.values_on(STEEP) == pytest.approx(quantlib_floater(STEEP, 0), abs=0.3)  # the grid holds a year's flows
    assert price * held.price_moves(STEEP, higher) == pytest.approx(quantlib_floater(higher, 0.015), abs=2e-3)


def test_a_floater_with_negative_coupons_has_a_yield():
    curve = Curve.flat(-0.01)
    held = lines(100, -0.01, 4, 100, 100, margin=0 * MARGIN)
    assert Ladder.of(held, curve).book_values == pytest.approx([100] * 4)
    assert held.price_moves(curve, Curve.flat(0.01)) == pytest.approx(0.99 / 1.01)


def test_a_floater_bought_at_par_stays_there_and_pays_each_scenarios_rate():
    scenarios = generator(STEEP).simulate(range(4), 5, 6)
    held = portfolio(scenarios, ladder(lines(100, 0.01, 5, 100, 100, margin=0 * MARGIN), STEEP))
    for year in range(1, 5):
        assert held.advance(year).bond_income == pytest.approx(100 / scenarios.zero_coupon[year - 1, :, 0] - 100)
        assert np.array([held.bonds.market_value, held.bonds.book_value]) == pytest.approx(100)


@pytest.mark.parametrize(("kind", "gains"), [("bond", [5, 0]), ("linker", [5, 0]), ("floater", [0, 5])])
def test_a_gain_on_a_floater_does_not_go_to_the_capitalisation_reserve(kind, gains):
    held = portfolio(forward(), ladder(lines(100, 0.03, 5, 110, 100, **KINDS[kind])))
    assert np.ravel(buy_bonds(held, -55)) == pytest.approx(gains)


def test_indexation_is_income_and_enters_the_book_value():
    scenarios = generator().simulate(range(4), 2, 10)
    held, index = (
        portfolio(scenarios, ladder(lines(100, 0.01, 10, 104.963245, 100, inflation=SWAPS))),
        scenarios.inflation.prices,
    )
    for year in (1, 2):
        indexation = 100 * (index[:, year] - index[:, year - 1])
        assert held.advance(year).bond_income == pytest.approx(index[:, year] + indexation, abs=1e-6)
        assert held.bonds.book_value == pytest.approx(100 * index[:, year])


@pytest.mark.parametrize(
    ("loss", "cash", "written_off", "left"),
    [(0.01, 0.633333, 1.033333, 1 - 1 / 60), (0.7, 28.5, 71.5, 0), (-0.01, 0, -1, 1.01)],
)
def test_defaults_take_the_groups_loss_after_recoveries(loss, cash, written_off, left):
    """The bond is worth 95 and stands at 100 in the books. 40% is recovered."""
    credit = CreditPaths(np.array([[0, loss]]), np.array([[[1, 1]], [[0.95, 1]]]))
    scenarios = replace(forward(Curve.flat(0), 1), credit={"a": credit}, zero_coupon=np.ones((2, 1, 2)))
    held = portfolio(scenarios, Ladder(np.array([0, 100.0]), np.array([100.0, 100]), group="a", recovery=0.4))
    assert held.advance(1).default_losses == pytest.approx(written_off, abs=5e-7)
    assert held.cash == pytest.approx(cash, abs=5e-7)
    assert (held.bonds.market_value, held.bonds.book_value) == (pytest.approx(95 * left), pytest.approx(100 * left))


@pytest.mark.parametrize("first_period", [1, 0.25])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_earns_the_risk_free_rate_and_its_books_add_up(kind, first_period):
    opening = ladder(lines(100, 0.03, 7.4, 101, 96, frequency=2, spreads=SPREADS, **KINDS[kind]), STEEP, first_period)
    scenarios = generator(STEEP, first_period).simulate(range(2000), 5, 9)
    wealth = deflated_wealth(portfolio(scenarios, opening), scenarios, 5)
    assert wealth.mean() == pytest.approx(101, abs=4 * generator().sampling.standard_error(wealth))

    held = portfolio(central := forward(STEEP, 9, first_period), opening)
    income = sum(held.advance(year).net() for year in range(1, 10))
    assert (held.cash, held.bonds.book_value) == (pytest.approx(96 + income), 0)
    assert held.cash * central.deflator[0, 9] == pytest.approx(101, 1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_bought_at_par_in_every_scenario(kind):
    held = portfolio(generator().simulate(range(4), 3, 8), Ladder(kind=kind, group="a"), purchases=(Purchase(0, 8, 1),))
    held.advance(1)
    buy_bonds(held, 1000)
    assert np.array([held.bonds.market_value, held.bonds.book_value]) == pytest.approx(1000, 1e-13)
