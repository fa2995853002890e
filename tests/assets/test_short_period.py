"""The portfolio through a first period of a quarter."""

import numpy as np
import pytest

from assets.ladders import Ladder
from esg import Curve
from tests.assets.holdings import STEEP as CURVE
from tests.assets.holdings import cost_lines, forward, lines, portfolio


@pytest.mark.parametrize(
    ("maturity", "flows"),
    [
        (2.25, [4, 4, 104]),
        (2, [1, 3 + 26, 78]),  # a coupon has just been paid, and the next is due three quarters after the first date
        (1.5, [3, 1 + 78, 26]),
        (1.1, [4 + 15.6, 88.4]),  # the coupon of 0.1 waits for the first date
        (0.1, [104]),
    ],
)
def test_flows_move_to_the_dates_of_the_grid(maturity, flows):
    assert lines(100, 0.04, maturity, 100, 100).promised_flows(0.25)[0] == pytest.approx(flows)


def test_book_values_follow_the_purchase_yield():
    flows, dates = np.array([4, 4, 104]), np.array([0.25, 1.25, 2.25])
    ladder = Ladder.of(lines(100, 0.04, 2.25, flows @ CURVE.discount(dates), flows @ 1.05**-dates), CURVE, 0.25)
    assert ladder.flows == pytest.approx(flows)
    assert ladder.book_values[1:] == pytest.approx([4 / 1.05 + 104 / 1.05**2, 104 / 1.05])


def test_a_ladder_rolled_along_the_forward_curve_earns_the_forward_rate():
    ladder = Ladder.of(lines((100, 0.06, 8, 97, 100), (50, 0.01, 3.4, 46, 51), (20, 0.02, 0.1, 20, 21)), CURVE, 0.25)
    held = portfolio(forward(CURVE, 9, 0.25), ladder)
    income = 0.0
    for year in range(1, 10):
        income += held.advance(year).net()
        assert held.holdings().total() == pytest.approx(163 / CURVE.discount(year - 0.75), rel=1e-12)
    assert held.cash == pytest.approx(172 + income)


def test_dividends_rents_fees_and_interest_are_a_quarters_and_then_a_years():
    equity, property_ = cost_lines("equity", [100], [90], paid=0.02), cost_lines("property", [200], [150], paid=0.04)
    held = portfolio(forward(Curve.flat(0.03), 2, 0.25), equity=equity, property=property_, cash=50.0, fee_rate=0.001)
    growth = 1.03**0.25
    assert np.ravel(held.advance(1)[:5]) == pytest.approx([0, 0.5 * growth, 2 * growth, 50 * (growth - 1), 0.0875])
    assert held.advance(2).dividends == pytest.approx(99.5 * growth * 1.03 * 0.02)
