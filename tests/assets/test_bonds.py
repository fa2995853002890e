import numpy as np
import pytest
import QuantLib as ql

from assets.bonds import BondLines, Bonds, Ladder
from esg import Curve
from esg.scenarios import forward_prices

CURVE = Curve([1, 10, 40], [0.01, 0.028, 0.03])


def lines(*rows):
    """Each row is nominal, coupon, maturity, market value, book value."""
    return BondLines(*np.array(rows, dtype=float).reshape(-1, 5).T)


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
    ladder = Ladder.of(lines((100, 0.06, 8, 97, 100), (50, 0.01, 3.4, 46, 51)), CURVE)
    prices = forward_prices(CURVE, 1, 8)[:, None, :]
    bonds = Bonds(ladder, prices[0], (5,))
    assert bonds.market_value == pytest.approx(143, 1e-13)
    received, _ = bonds.advance(prices[1])
    assert bonds.market_value + received == pytest.approx(143 * 1.01, 1e-13)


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
    prices = forward_prices(Curve.flat(rate), 1, 10)[:, None, :]
    bonds = Bonds(Ladder.of(lines(), CURVE), prices[0], (3, 10))
    assert bonds.trade(np.array([1000.0])) == 0
    assert (bonds.market_value, bonds.book_value) == (pytest.approx(1000), pytest.approx(1000))
    assert bonds.advance(prices[1])[1] == pytest.approx(1000 * rate)


def test_a_sale_realises_its_share_of_the_gain():
    bonds = Bonds(Ladder.of(lines(100, 0.05, 6, 110, 98), CURVE), forward_prices(CURVE, 0, 6), (5,))
    assert bonds.trade(np.array([-27.5])) == pytest.approx(3)
    assert (bonds.market_value, bonds.book_value) == (pytest.approx(82.5), pytest.approx(73.5))
