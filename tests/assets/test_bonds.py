from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from assets.fixed_income import Purchase
from assets.ladders import Ladder
from esg import Curve
from tests.assets.holdings import FLAT, SPREADS, buy_bonds, forward, ladder, lines, portfolio
from tests.assets.holdings import STEEP as CURVE


@pytest.mark.parametrize(("coupon", "book_value"), [(0.04, 108.0), (0.0, 71.0), (0.001, 106.0)])
def test_amortised_cost_is_quantlibs_price_at_the_purchase_yield(coupon, book_value):
    start, basis = ql.Date(31, 12, 2025), ql.Thirty360(ql.Thirty360.European)
    dates = [start + ql.Period(year, ql.Years) for year in range(13)]
    bond = ql.FixedRateBond(0, 100, ql.Schedule(dates), [coupon], basis)
    terms = (basis, ql.Compounded, ql.Annual)
    purchase_yield = bond.bondYield(ql.BondPrice(book_value, ql.BondPrice.Clean), *terms, start, 1e-13)
    risk_free_value = 100 * (coupon * CURVE.discount(np.arange(1, 13)).sum() + CURVE.discount(12))

    ladder = Ladder.of(lines(100, coupon, 12, risk_free_value, book_value), CURVE)
    assert ladder.book_values == pytest.approx([bond.cleanPrice(purchase_yield, *terms, d) for d in dates[:-1]], 1e-9)


def test_a_bond_with_a_spread_is_worth_its_market_value_and_earns_only_the_risk_free_rate():
    held = portfolio(forward(CURVE), ladder(lines((100, 0.06, 8, 97, 100), (50, 0.01, 3.4, 46, 51)), CURVE))
    assert held.market_value() == pytest.approx(143, 1e-13)
    held.advance(1)
    assert held.market_value() == pytest.approx(143 * 1.01, 1e-13)


def test_the_ladder_is_the_sum_of_its_lines():
    rows = [(100, 0.05, 6, 104, 90), (300, 0.0, 6, 240, 310)]
    together, apart = Ladder.of(lines(*rows), CURVE), [Ladder.of(lines(row), CURVE) for row in rows]
    assert together.book_values == pytest.approx(apart[0].book_values + apart[1].book_values, 1e-12)


def test_a_flow_between_year_ends_keeps_its_amount_and_its_mean_date():
    assert lines(100, 0, 3.25, 90, 90).promised_flows()[0] == pytest.approx([0, 0, 75, 25])
    assert lines(100, 0.04, 1.5, 99, 99).promised_flows()[0] == pytest.approx([4 + 52, 52])
    assert lines(100, 0.04, 0.1, 103, 103).promised_flows()[0] == pytest.approx([104])


@pytest.mark.parametrize("rate", [0.04, -0.01])
def test_a_purchase_is_at_par_and_yields_the_par_rate(rate):
    held = portfolio(forward(Curve.flat(rate)), purchases=(Purchase(0, 3, 0.5), Purchase(0, 10, 0.5)))
    assert np.ravel(buy_bonds(held, 1000)).tolist() == [0, 0]
    assert (held.bonds.market_value, held.bonds.book_value) == (pytest.approx(1000), pytest.approx(1000))
    assert held.advance(1).bond_income == pytest.approx(1000 * rate)


def test_a_sale_realises_its_share_of_the_gain():
    held = portfolio(forward(CURVE), ladder(lines(100, 0.05, 6, 110, 98), CURVE))
    assert np.ravel(buy_bonds(held, -27.5)) == pytest.approx([3, 0])
    assert (held.bonds.market_value, held.bonds.book_value) == (pytest.approx(82.5), pytest.approx(73.5))


def test_a_zero_coupon_is_amortised_at_its_purchase_yield():
    assert Ladder.of(lines(100, 0, 10, 100 / 1.025**10, 80), FLAT).book_values[1] == pytest.approx(81.805215, abs=5e-7)


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
def test_coupons_fall_on_quantlibs_dates(frequency):
    today, end = ql.Date(31, 12, 2025), ql.Date(15, 3, 2031)
    schedule = ql.MakeSchedule(ql.Date(15, 3, 2021), end, ql.Period(12 // frequency, ql.Months))
    bond = ql.FixedRateBond(0, 100, schedule, [0.04], ql.ActualActual(ql.ActualActual.ISMA))
    flows = [((flow.date() - today) / 365.25, flow.amount()) for flow in bond.cashflows() if flow.date() > today]
    dates, amounts = np.array(flows).T
    held = lines(100, 0.04, dates[-1], 100, 100, frequency=frequency, next_payment=dates[:1])
    found = held.flows()
    assert found.dates[0, ::-1] == pytest.approx(dates[:-1], abs=3 / 365)
    assert held.promised_flows().sum() == pytest.approx(amounts.sum())


def test_a_coupon_due_tomorrow_is_not_lost_to_the_count_of_days():
    assert lines(100, 0.04, 5.4986, 1, 1, frequency=2, next_payment=np.array([1 / 365])).flows().amounts.sum() == 124


@pytest.mark.parametrize(
    ("coupon", "price", "flows"),
    [
        (0.03, 101.4, [3, 3, 103]),
        (0.02, 97.7, [2, 2, 2, 2, 102]),
        (0.03, 96.8, [3, 3, 3, 3, 103]),  # the issuer borrows at 3.7%
    ],
)
def test_a_line_is_called_if_its_coupon_is_above_the_forward_yield(coupon, price, flows):
    held = lines(100, coupon, 5, price, 100, call_date=np.array([3.0]))
    assert held.promised_flows(1, FLAT)[0] == pytest.approx(flows)


def test_a_call_between_coupons_pays_what_has_accrued():
    dates, amounts = lines(100, 0.04, 5, 102, 100, call_date=np.array([1.25])).flows(FLAT)
    assert sorted(zip(dates[amounts > 0], amounts[amounts > 0], strict=True)) == [(1, 4), (1.25, 101)]


def test_a_rise_in_rates_lengthens_a_callable():
    price = 3 * FLAT.discount([1, 2, 3]).sum() + 100 * FLAT.discount(3)
    held, high = lines(100, 0.03, 5, price, price, call_date=np.array([3.0])), Curve.flat(0.05)
    assert price * held.price_moves(FLAT, high) == pytest.approx(3 * high.discount(range(1, 6)).sum() + 100 / 1.05**5)


@pytest.mark.parametrize("months", [0.03, 1, 12])
@pytest.mark.parametrize("clean", [80, 99.5, 100, 100.5, 103])
def test_a_callable_loses_when_rates_rise_and_no_more_than_without_its_call(clean, months):
    """It pays 4% for fifteen years after its call, and its group borrows at 3.7%."""
    price, call, high = clean + 4 * (1 - months / 12), months / 12, Curve.flat(0.045)
    plain = lines(100, 0.04, call + 15, price, price, spreads=SPREADS)
    held = replace(plain, call_date=np.array([call]))
    assert plain.price_moves(FLAT, high) - 1e-9 <= held.price_moves(FLAT, high) < 0.87
    assert 1 < held.price_moves(FLAT, Curve.flat(0)) <= max(104.5 / price, 1.03)
    assert held.price_moves(FLAT, FLAT) == pytest.approx(1)
    wider = replace(held, spreads=Curve.flat(0.032))
    assert held.moves_to(wider, FLAT) == pytest.approx(held.price_moves(FLAT, high), abs=0.02)
