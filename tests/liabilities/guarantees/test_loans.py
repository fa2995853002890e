from dataclasses import replace

import numpy as np
import pytest

from alm import load_mortality
from esg import Curve
from liabilities.guarantees import LoanBasis, Loans, TermError
from liabilities.mortality import MortalityTable
from tests.funds import needs_eiopa
from tests.liabilities.guarantees.oracles import eiopa_rates, mean_and_error, quantlib, shown, ten_loans

TEN = Loans(**ten_loans().drop(columns="id"))
BASIS = LoanBasis(rate=Curve([1, 20], [0.01, 0.03]), volatility=0.25, mortality=load_mortality("TH00-02"))
ONE = Loans(
    age=60,
    reserve=50,
    unit_reserve=30,
    guaranteed_rate=0.02,
    loan_balance=52,
    loan_rate=0.05,
    death_floor=58,
    floor_age_limit=72,
)


@needs_eiopa
@pytest.mark.parametrize(
    ("read", "loans", "printed"),
    [
        (np.asarray, TEN, "1,435,007.89 161,519.99 69,650.09"),
        (np.expm1, TEN, "1,420,465.68 158,793.47 69,190.78"),
        (np.expm1, replace(TEN, reserve=0), "2,846,192.97 275,524.48 507,816.25"),
    ],
)
def test_the_reference_provisions(read, loans, printed):
    rates = eiopa_rates("2022-06-30", "rate_with_va")
    found = replace(BASIS, rate=Curve(rates["maturity"], read(rates["rate"])), volatility=0.2954).provision(loans)
    assert [found.total, *found.provision[[0, 7]]] == [shown(text) for text in printed.split()]


def test_the_published_years_at_risk_and_the_ceiling():
    found = BASIS.provision(TEN)
    assert list(found.first_year_at_risk) == [1, 15, 0, 1, 1, 1, 1, 1, 0, 0]
    assert list(found.last_year_at_risk) == [50, 45, 0, 35, 30, 25, 20, 15, 0, 0]
    assert list(found.years_at_risk) == [50, 31, 0, 35, 30, 25, 20, 15, 0, 0]
    assert list(replace(ONE, loan_balance=[58, 58.01]).above_ceiling) == [False, True]


@pytest.mark.parametrize("mid_year", [False, True])
@pytest.mark.parametrize("units_only", [False, True])
def test_the_provision_is_the_mean_of_the_simulated_loss(units_only, mid_year):
    times, rates = np.arange(1, 13) - mid_year / 2, BASIS.mortality.rates[0, 60:72]
    dying, factors = -np.diff(np.cumprod(1 - rates), prepend=1), BASIS.rate.discount(times)
    draws = np.random.default_rng(1).standard_normal((100_000, 12))
    units, owed = 30 / factors * np.exp(0.25 * np.sqrt(times) * draws - 0.25**2 * times / 2), 52 * 1.05**times
    if units_only:
        losses = 3 / 8 * owed - np.maximum(3 / 8 * 58, units)
    else:
        losses = owed - np.maximum(58, 50 * 1.02**times + units)
    found = replace(BASIS, units_only=units_only, mid_year=mid_year).provision(ONE)
    assert found.total == mean_and_error(np.maximum(losses, 0) @ (dying * factors))


def test_the_hedge_is_a_call_spread_between_the_two_strikes():
    years = BASIS.by_year(ONE)
    assert list(years.at_risk[:, 0]) == [False] * 2 + [True] * 10
    for year in range(3, 13):
        factor, euros = BASIS.rate.discount(year), 50 * 1.02**year
        bought, sold = (
            quantlib("Call", 30 / factor, max(amount - euros, 0), 0.25**2 * year, factor)
            for amount in (58, 52 * 1.05**year)
        )
        assert years.hedge_cost[year - 1, 0] == pytest.approx(years.death_probability[year - 1, 0] * (bought - sold))


def test_a_policys_provision_does_not_depend_on_the_others():
    order = np.random.default_rng(1).integers(0, 10, 2500)
    alone, found = [BASIS.provision(TEN[[row]]).total for row in range(10)], BASIS.provision(TEN[order])
    assert found.provision == pytest.approx(np.array(alone)[order], rel=1e-12)
    assert found.provision_by_year.sum() == pytest.approx(found.total)


def test_no_units_no_loan_and_no_years_left():
    table = MortalityTable(np.full((1, 100), 0.1), 0)
    loans = replace(ONE, unit_reserve=0, death_floor=0, loan_balance=[52, 0, 52], floor_age_limit=[61, 61, 55])
    found = LoanBasis(rate=0, volatility=0.2, mortality=table).provision(loans)
    assert found.provision == pytest.approx([0.1 * (52 * 1.05 - 51), 0, 0])


def test_women_and_generations_read_their_own_rates():
    men, women = load_mortality("TGH05"), load_mortality("TGF05")
    loans, both = replace(ONE, birth_year=[1965, 1990], female=[False, True]), replace(BASIS, mortality=men)
    found = replace(both, female_mortality=women).by_year(loans).death_probability[0]
    assert list(found) == [men.rates[1965 - 1900, 60], women.rates[1990 - 1900, 60]]
    with pytest.raises(TermError, match="birth_year"):
        both.provision(ONE)
