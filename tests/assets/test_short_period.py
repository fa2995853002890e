"""The portfolio through a first period of a quarter."""

import numpy as np
import pytest

from assets.bonds import Ladder
from assets.indexed import IndexedClass
from assets.portfolio import OpeningPortfolio, Portfolio
from esg import Curve
from esg.scenarios import forward_scenario
from tests.assets.test_bonds import CURVE, lines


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
    nothing = IndexedClass(0, 0, 0)
    portfolio = Portfolio(OpeningPortfolio(ladder, nothing, nothing, 0, (5,), 0), forward_scenario(CURVE, 9, 9, 0.25))
    income = 0.0
    for year in range(1, 10):
        income += portfolio.advance(year).net()
        assert portfolio.holdings().total() == pytest.approx(163 / CURVE.discount(year - 0.75), rel=1e-12)
    assert portfolio.cash == pytest.approx(172 + income)


def test_dividends_rents_fees_and_interest_are_a_quarters_and_then_a_years():
    flat = Curve.flat(0.03)
    held = (Ladder.of(lines(), flat, 0.25), IndexedClass(100, 90, 0.02), IndexedClass(200, 150, 0.04))
    portfolio = Portfolio(OpeningPortfolio(*held, 50, (1,), 0.001), forward_scenario(flat, 2, 1, 0.25))
    growth = 1.03**0.25
    assert np.ravel(portfolio.advance(1)) == pytest.approx([0, 0.5 * growth, 2 * growth, 50 * (growth - 1), 0.0875])
    assert portfolio.advance(2).dividends == pytest.approx(99.5 * growth * 1.03 * 0.02)
