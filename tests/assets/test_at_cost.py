"""Impairment, and bond funds."""

from dataclasses import replace

import numpy as np
import pytest

from assets.at_cost import ImpairmentRule
from assets.prices import RolledBond
from tests.assets.holdings import STEEP, buy_bonds, cost_lines, deflated_wealth, forward, generator, portfolio

AT_YEAR_END = ImpairmentRule(0.2, False)


def along(*levels):
    """Equity has these values, from 100."""
    return replace(forward(years=len(levels)), equity=np.array([[100, *levels]]) / 100)


@pytest.mark.parametrize(("two_dates", "provisions"), [(False, [0, 25, 30, 10, 0, 0]), (True, [0, 0, 30, 10, 0, 0])])
def test_a_provision_is_the_whole_loss_until_there_is_none(two_dates, provisions):
    held = portfolio(
        along(85, 75, 70, 90, 105, 90),
        equity=cost_lines("equity", [100], [100]),
        impairment=ImpairmentRule(0.2, two_dates),
    )
    charges = [held.advance(year).impairment_charge[0] for year in range(1, 7)]
    assert np.cumsum(charges) == pytest.approx(provisions)


def test_the_valuation_date_is_the_first_of_the_two_dates():
    held = portfolio(along(100), equity=cost_lines("equity", [70], [100]), impairment=ImpairmentRule(0.2, True))
    assert held.advance(1).impairment_charge == pytest.approx(30)


def test_a_gain_on_one_line_does_not_excuse_the_loss_on_another():
    held = portfolio(along(70), equity=cost_lines("equity", [100, 100], [100, 20]), impairment=AT_YEAR_END)
    assert held.advance(1).net() == pytest.approx(-30)
    assert held.gain_at_cost() == pytest.approx(50)  # the PRE reads net book values
    assert held.realise_share(0.5) == pytest.approx(25)
    assert held.equity.book_values[:, 0] == pytest.approx([70, 45])


def test_an_opening_provision_follows_the_price_and_a_sale_releases_its_share():
    held = portfolio(along(110), equity=cost_lines("equity", [80], [100], provisions=20), impairment=AT_YEAR_END)
    assert held.advance(1).impairment_charge == pytest.approx(-8)
    assert np.ravel(held.trade(*np.array([[0.0], [-22], [0]]))) == pytest.approx([0, 0])
    assert (held.equity.provision, held.equity.book_value) == (pytest.approx(9), pytest.approx(66))


def test_a_bond_fund_of_one_year_earns_what_cash_does():
    scenarios = generator(STEEP).simulate(range(4), 5, 2)
    held = portfolio(scenarios, bonds={"funds": cost_lines(RolledBond("", 1), [100], [100])}, cash=100.0)
    for year in range(1, 6):
        held.advance(year)
        assert held.bonds.market_value == pytest.approx(held.cash, 1e-13)


def test_a_bond_fund_loses_its_duration_when_rates_rise_and_its_gains_are_income():
    prices = np.array([1.0 ** -np.arange(1, 7), 1.01 ** -np.arange(1, 7)])[:, None]
    held = portfolio(
        replace(forward(years=1), zero_coupon=prices), bonds={"funds": cost_lines(RolledBond("", 5.25), [100], [100])}
    )
    held.advance(1)
    loss = 75 / 1.01**4 + 25 / 1.01**5 - 100
    assert held.gain_at_cost() == pytest.approx(loss)
    assert np.ravel(buy_bonds(held, -held.bonds.market_value)) == pytest.approx([0, loss])


def test_a_fund_of_credit_earns_the_risk_free_rate_after_defaults():
    scenarios = generator(STEEP).simulate(range(2000), 8, 6)
    held = portfolio(scenarios, bonds={"funds": cost_lines(RolledBond("a", 4.6), [100], [90], paid=0.03)})
    wealth = deflated_wealth(held, scenarios, 8)
    assert wealth.mean() == pytest.approx(100, abs=4 * generator().sampling.standard_error(wealth))
