import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from esg import Curve
from liabilities.guarantees import Floor, Regimes, Switch, TermError, simulate_hedge
from liabilities.guarantees.roots import find_root
from tests.liabilities.guarantees.oracles import mean_and_error, quantlib, shown

FLOOR = Floor(premium=100, floor=100, years=10, rate=0.04, volatility=0.2)
CURVE = Curve([1, 5, 12], [0.005, 0.02, 0.035])
OTHER = Floor(premium=250, floor=280, years=7.5, rate=CURVE, volatility=0.12)
MOVE = Switch(year=2.5, volatility=0.27, fee=0.02)


@pytest.mark.parametrize(
    ("year", "printed"),
    [
        (0, "16.41 16.60 -8.35 -0.99 -0.99 21.02%"),
        (3, "14.20 14.39 -6.14 -1.54 1.33 21.44%"),
        (5, "12.61 12.79 -4.55 -1.60 2.49 21.98%"),
        (9, "9.04 9.22 -0.98 -0.98 -0.98 28.58%"),
    ],
)
def test_the_reference_switches(year, printed):
    free, paid = Switch(year=year, volatility=0.3), Switch(year=year, volatility=0.3, fee=0.01)
    results = [FLOOR.result(free, premiums) for premiums in ("single", "yearly", "repriced")]
    found = [FLOOR.price(free), FLOOR.price(paid), *results, FLOOR.highest_volatility(paid)]
    assert found == [shown(text) for text in printed.split()]


def test_the_reference_put_and_break_even_fee():
    assert FLOOR.price() == shown("8.06")
    assert FLOOR.break_even_fee(Switch(year=0, volatility=0.3)) == shown("10.45%")


def test_any_contract_has_quantlibs_price():
    factor = CURVE.discount(7.5)
    expected = quantlib("Put", 250 * 0.98 / factor, 280, 0.12**2 * 2.5 + 0.27**2 * 5, factor)
    assert OTHER.price(MOVE) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("premiums", ["single", "yearly", "repriced"])
def test_the_break_even_fee_leaves_no_result(premiums):
    late = replace(MOVE, year=7)
    fee = OTHER.break_even_fee(late, premiums)
    assert fee > 0
    assert OTHER.result(replace(late, fee=fee), premiums) == pytest.approx(0, abs=1e-9)


def test_a_safer_fund_needs_no_fee_and_a_switch_at_maturity_has_no_highest_volatility():
    assert FLOOR.break_even_fee(Switch(year=2, volatility=0.1)) == 0
    assert FLOOR.highest_volatility(Switch(year=10, volatility=0.3, fee=0.01)) is None
    assert FLOOR.highest_volatility(Switch(year=4, volatility=0.3)) == pytest.approx(0.2)


def test_repriced_premiums_are_those_of_a_simulated_switch_date():
    year, draws = 3, np.random.default_rng(1).standard_normal(4000)
    accounts = 100 * np.exp(0.02 * year + 0.2 * math.sqrt(year) * draws)
    puts = np.array([quantlib("Put", account * math.exp(0.28), 100, 0.63, math.exp(-0.28)) for account in accounts])
    factors = np.exp(-0.04 * np.arange(10))
    received = FLOOR.yearly_premium() * factors[:4].sum() + puts / factors[:7].sum() * factors[4:].sum()
    assert FLOOR.result(Switch(year=3, volatility=0.3), "repriced") == mean_and_error(received - puts * factors[3])


@pytest.mark.parametrize("term", ["volatility", "year", "fee"])
def test_sensitivities_are_the_slopes_of_the_price(term):
    up, down = (OTHER.price(replace(MOVE, **{term: getattr(MOVE, term) + step})) for step in (1e-5, -1e-5))
    assert getattr(OTHER.sensitivities(MOVE), term) == pytest.approx((up - down) / 2e-5, rel=1e-6)


@pytest.mark.parametrize("stationary", [False, True])
def test_regimes_price_as_the_sum_over_every_path(stationary):
    moves, expected = np.array([[0.9, 0.1], [0.3, 0.7]]), 0
    for path in itertools.product((0, 1), repeat=7):
        start = ([0.75, 0.25] if stationary else [1, 0])[path[0]]
        variance = sum((0.2, 0.35)[regime] ** 2 / 2 for regime in path[1:])
        price = quantlib("Put", 100 * math.exp(0.12), 100, variance, math.exp(-0.12))
        expected += start * moves[path[:-1], path[1:]].prod() * price
    regimes = Regimes(volatility=0.35, switch_rate=0.1, return_rate=0.3, periods_per_year=2, stationary=stationary)
    assert replace(FLOOR, years=3).regime_price(regimes) == pytest.approx(expected, rel=1e-12)


def test_regimes_with_no_return_are_a_switch_on_a_random_date():
    prices = [FLOOR.price(Switch(year=year, volatility=0.3)) for year in range(10)]
    expected = 0.05 * 0.95 ** np.arange(10) @ prices + 0.95**10 * FLOOR.price()
    assert FLOOR.regime_price(Regimes(volatility=0.3, switch_rate=0.05)) == pytest.approx(expected)


@pytest.mark.parametrize(("floor", "switch"), [(FLOOR, None), (OTHER, MOVE), (FLOOR, replace(MOVE, year=10))])
def test_the_mean_cost_of_the_hedge_is_the_put(floor, switch):
    costs = simulate_hedge(floor, switch)
    assert floor.price(switch) == mean_and_error(costs.total)
    assert floor.price(switch) == mean_and_error(costs.unhedged)
    assert costs.total.std() < costs.unhedged.std() / 4


def test_four_times_the_trades_halve_the_spread():
    spreads = [simulate_hedge(FLOOR, rebalancing=count).total.std() for count in (4, 16)]
    assert spreads[0] / spreads[1] == pytest.approx(2, rel=0.1)


def test_transaction_costs_are_paid_on_opening_switching_and_closing():
    certain = Floor(premium=100, floor=300, years=4, rate=0.03, volatility=0)
    costs = simulate_hedge(certain, Switch(year=1, volatility=0, fee=0.1), transaction_cost=0.01, paths=4)
    assert costs.transaction_costs == pytest.approx(0.01 * (100 + 100 + 90 + 90))
    assert costs.total == pytest.approx(300 * math.exp(-0.12) - 90 + 3.8)


@pytest.mark.parametrize(
    ("term", "work"),
    [
        ("switch_year", lambda: FLOOR.price(Switch(year=10.5, volatility=0.3))),
        ("volatility", lambda: replace(FLOOR, volatility=20)),
        ("rate", lambda: replace(FLOOR, rate=math.nan)),
        ("years", lambda: replace(FLOOR, years=0)),
        ("years", lambda: OTHER.regime_price(Regimes(volatility=0.3, switch_rate=0.1))),
        ("premiums", lambda: FLOOR.result(MOVE, "monthly")),
    ],
)
def test_impossible_terms_are_named(term, work):
    with pytest.raises(TermError) as caught:
        work()
    assert caught.value.term == term


def test_the_root_finder_takes_the_first_root_and_survives_a_bad_start():
    assert find_root(math.sin, [8, 5, 2]) == pytest.approx(2 * math.pi)
    assert find_root(math.exp, [0, 1, 2]) is None
    assert find_root(math.atan, [-9, 4], newton=(3, lambda x: 1 / (1 + x * x))) == pytest.approx(0, abs=1e-12)
