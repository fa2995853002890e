"""The target duration, and the order of sales."""

import numpy as np
import pytest

from alm.projection.management import AllocationContext, BondsSoldForCash, TargetAllocation
from assets.fixed_income import Purchase
from assets.ladders import Ladder
from assets.portfolio import Holdings
from assets.prices import RolledBond
from assets.sales import SaleStage, shares_sold
from tests.assets.holdings import FLAT, SWAPS, buy_bonds, cost_lines, forward, generator, ladder, lines, portfolio

BASKETS = (Purchase(0, 2, 0.3), Purchase(1, 5, 0.2), Purchase(0, 20, 0.5, is_long=True))


def par_duration(years):
    return 1.025 / 0.025 * (1 - 1.025**-years)


@pytest.mark.parametrize(
    ("opening", "duration"),
    [
        (lines(100, 0.025, 10, 100, 100), par_duration(10)),
        (lines(100, 0.025, 10, 100, 100, margin=np.zeros(1)), 1),
        (lines(100, 0, 7, 95, 100, inflation=SWAPS), 7),
    ],
)
def test_durations(opening, duration):
    assert portfolio(forward(), ladder(opening)).bonds.duration() == pytest.approx(duration)


def test_purchases_bring_the_duration_to_its_target_in_every_scenario():
    opening = ladder(lines(100, 0.025, 5, 100, 100)), Ladder(kind="floater", group="a")
    bonds = {"target_duration": 7, "funds": cost_lines(RolledBond("a", 3), [40], [40])}
    held = portfolio(generator().simulate(range(6), 1, 20), *opening, purchases=BASKETS, bonds=bonds)
    held.advance(1)
    buy_bonds(held, 100)
    assert held.bonds.duration() == pytest.approx(7, 1e-12)


@pytest.mark.parametrize(("target", "bought"), [(15, par_duration(20)), (1.5, par_duration(2))])
def test_nothing_is_sold_to_reach_the_target(target, bought):
    purchases = Purchase(0, 2, 0.5), Purchase(0, 20, 0.5, is_long=True)
    opening = ladder(lines(100, 0, 5, 100 * FLAT.discount(5), 80))
    held = portfolio(forward(), opening, purchases=purchases, bonds={"target_duration": target})
    value = held.bonds.market_value
    assert np.ravel(buy_bonds(held, 10)).tolist() == [0, 0]
    assert held.bonds.duration() == pytest.approx((5 * value + 10 * bought) / (value + 10))


@pytest.mark.parametrize(
    ("first", "shares"),
    [(None, [0.25, 1, 0.25, 0.25]), ("smallest-gain", [0, 1, 0.25, 1]), ("largest-gain", [1, 1, 0, 0])],
)
def test_stages_are_sold_in_turn(first, shares):
    values, costs = np.array([[20.0, 10, 48, 12], [10, 10, 45, 15]])[..., None]
    order = SaleStage(np.array([1])), SaleStage(np.array([0, 2, 3]), first)
    sold = shares_sold(order, np.array([30.0 + 4 * (first == "smallest-gain")]), values, costs)
    assert sold[:, 0] == pytest.approx(shares)


@pytest.mark.parametrize(
    ("held", "after"),
    [
        ((90, 5, 0, 5), (90, 5, 0, 5)),  # too many bonds, and no spare cash
        ((85, 5, 0, 10), (85, 10, 0, 5)),
        ((100, 8, 0, -8), (92, 8, 0, 0)),
        ((85, 25, 0, -10), (85, 15, 0, 0)),  # the equity that is over its weight pays first
        ((60, 15, 0, 25), (80, 15, 0, 5)),
    ],
)
def test_bonds_sold_for_cash_are_not_sold_to_rebalance(held, after):
    context = AllocationContext(1, Holdings(*np.array(held, dtype=float)[:, None]), np.zeros(1), np.ones(1))
    assert np.ravel(BondsSoldForCash(TargetAllocation((0.8, 0.15, 0, 0.05), 0))(context)) == pytest.approx(after)
