"""Bonds under a move of rates, against QuantLib on their exact dates."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import alm
from assets.bonds import BondLines
from esg import Curve
from tests import funds
from tests.alm.closing import studies

TODAY, DAYS = ql.Date(15, 12, 2025), ql.Thirty360(ql.Thirty360.European)
YEARS = np.arange(1, 61)
BASE = Curve(YEARS, 0.033 - 0.013 * np.exp(-YEARS / 8))
# Months to maturity, coupon, and price with accrued interest.
BONDS = [(1, 0.03, 102.7), (7, 0.0, 98.0), (13, 0.06, 108.0), (63, 0.01, 104.0), (240, 0.05, 100.0), (413, 0.03, 69.0)]


def lines(bonds=BONDS):
    months, coupon, price = np.array(bonds, dtype=float).T
    return BondLines(np.full(months.size, 100.0), coupon, months / 12, price, price)


def flows(months, coupon):
    payments = [(before, 100 * coupon + 100 * (before == months)) for before in range(months, 0, -12)]
    return [ql.SimpleCashFlow(amount, TODAY + ql.Period(month, ql.Months)) for month, amount in reversed(payments)]


def quantlib_prices(before, after):
    def structure(curve):
        dates = [TODAY + ql.Period(int(year), ql.Years) for year in (0, *YEARS)]
        return ql.DiscountCurve(dates, [1.0, *curve.discount(YEARS)], DAYS)

    def price(leg, curve, spread):
        quote = ql.QuoteHandle(ql.SimpleQuote(spread))
        shifted = ql.ZeroSpreadedTermStructure(ql.YieldTermStructureHandle(curve), quote, ql.Compounded, ql.Annual)
        return sum(flow.amount() * shifted.discount(flow.date()) for flow in leg)

    def repriced(leg, quoted):
        spread = ql.Brent().solve(lambda spread: price(leg, old, spread) - quoted, 1e-14, 0.0, -0.2, 0.2)
        return price(leg, new, spread)

    old, new = structure(before), structure(after)
    return np.array([repriced(flows(months, coupon), quoted) for months, coupon, quoted in BONDS])


def assets():
    bonds = pd.DataFrame(dict(list(vars(lines()).items())[:5])).assign(id=list("abcdef"), kind="bond", government=True)
    return pd.concat([bonds, funds.cash(1.1e6).assign(id="cash")], ignore_index=True)


def keys(curve=BASE):
    return {"data.assets": assets(), "market.curve": pd.DataFrame({"maturity": curve.maturities, "rate": curve.rates})}


@pytest.mark.parametrize("rates", [1.5 * BASE.rates, BASE.rates - 0.04, BASE.rates[::-1]])
def test_a_bond_keeps_its_spread_over_the_curve(rates):
    after = Curve(YEARS, rates)
    assert lines().market_value * lines().price_moves(BASE, after) == pytest.approx(quantlib_prices(BASE, after), 1e-11)


def test_modified_durations_are_quantlibs():
    expected = []
    for months, coupon, price in BONDS:
        leg, terms = flows(months, coupon), (DAYS, ql.Compounded, ql.Annual)
        rate = ql.CashFlows.yieldRate(leg, price, *terms, False, TODAY, TODAY, 1e-13)
        expected.append(ql.CashFlows.duration(leg, rate, *terms, ql.Duration.Modified, False, TODAY))
    assert lines().modified_durations() == pytest.approx(expected, 1e-10)


@pytest.mark.parametrize("days", [1, 1e-6])
@pytest.mark.parametrize("price", [103.0, 10.0])
def test_a_bond_due_tomorrow_hardly_moves_whatever_its_price(days, price):
    due = lines([(days / 30, 0.0, price)])
    assert 0 <= due.modified_durations() < 0.01
    assert 1 <= due.price_moves(BASE, Curve(YEARS, BASE.rates - 0.05)) < 1.001


def test_the_interest_shocks_of_a_closing_reprice_so():
    closing = studies.close(keys())
    for way in ("up", "down"):
        expected = quantlib_prices(BASE, Curve(closing.curves["maturity"], closing.curves[way])).sum()
        assert closing.risks.set_index("risk").loc[f"interest_{way}", "assets_after"] == pytest.approx(expected, 1e-10)


def test_so_do_a_stress_and_the_analysis_of_change():
    after = Curve(YEARS, BASE.rates + 0.02)
    expected = quantlib_prices(BASE, after)
    assert list(funds.study(keys() | {"stress.rates": 0.02}).assets["market_value"][:-1]) == pytest.approx(expected)
    steps = alm.change(funds.study(keys()), funds.study(keys(after))).steps.set_index("name")
    assert steps.loc["curve", "assets"] == pytest.approx((expected - lines().market_value).sum(), 1e-9)


def test_a_three_month_rate_in_the_curve_is_no_move_of_rates():
    curve = Curve([0.25, *YEARS], [0.0, *BASE.rates])
    moved = funds.study(keys(curve) | {"stress.rates": 1e-9}).assets["market_value"][:-1]
    assert list(moved) == pytest.approx(lines().market_value, 1e-7)
