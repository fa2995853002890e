"""The costs that stay through a shock, and those stated as a rate that take its inflation, in the whole engine."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from alm.closing.life_shocks import life_risks
from alm.closing.surrenders import after_mass_lapse
from alm.inputs.standard_formula import standard_formula
from alm.projection.blocks import project_block, simulate
from alm.projection.workers import whole_runs
from alm.settings import Compute
from alm.valuation.jobs import together
from alm.valuation.revaluation import revalue
from liabilities.decrements import ExitShock
from tests import funds
from tests.alm.closing import studies
from tests.alm.projection.features import FEATURES, HARD_CASES, combined
from tests.alm.valuation.test_indexed_expenses import VOLATILE, indexed

COMPUTE, LIFE = Compute(), standard_formula("2026").life
COSTS = ["administration_expenses", "unit_expenses"]


def keeping(basis):
    return basis.with_overlay(unshocked=(basis.settings, basis.tables))


def lapsing(basis, factor=1.5):
    return basis.with_overlay(exits=ExitShock(np.full(basis.tables.policy_count, True), lapses=factor))


def mass_lapse(basis):
    return after_mass_lapse(basis, 0.4, np.arange(len(basis.tables.model_points)) != 1)[0]


def years_of(basis, name):
    """(year, fund, scenario)."""
    company, seen = basis.company(None), []
    project_block(company, simulate(company, range(4)), watch=lambda years: seen.append([y.accounts for y in years]))
    return np.array([[accounts.get(name, np.zeros(4)) for accounts in year] for year in seen])


@pytest.mark.parametrize("shock", [lapsing, mass_lapse])
def test_costs_that_are_all_fixed_are_those_of_the_base_in_each_fund_line_year_and_scenario(shock):
    keys = studies.company("2026-09-30") | {"expenses.per_exit": None, "expenses.fixed_share": 1.0}
    basis = studies.study(keys).internal.basis
    for name in COSTS:
        base = years_of(basis, name)
        assert_allclose(years_of(shock(keeping(basis)), name), base, rtol=1e-12)
        assert years_of(shock(basis), name).sum() < 0.95 * base.sum()


def test_the_costs_of_paying_a_contract_at_its_term_are_not_fixed():
    """A contract of 1,000,000 earns nothing and ends in two years. Its costs are 30 a year, then 100 and 1%."""
    keys = {
        "data.model_points": funds.one_point(term=2),
        "data.lapses": funds.flat_lapses(0.0),
        "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(0.0)),
        "lapse.dynamic": "none",
        "profit_sharing": {"contractual_share": 0, "legal_minimum": False},
        "crediting": {"gains_limit": 0},
        "reserves": {},
        "expenses": {"per_policy": 30.0, "per_exit": 100.0, "rate_of_benefits": 0.01, "fixed_share": 0.5},
    }
    shocked = after_mass_lapse(keeping(studies.study(keys).internal.basis), 0.4, np.array([True]))[0]
    running = 30 * (0.6 + 0.5 * 0.4)
    expected = [running, running + 0.6 * (100 + 10_000), 0]
    assert_allclose(years_of(shocked, "administration_expenses")[:3, 0, 0], expected)


def test_fixed_costs_enter_the_technical_balance_and_policyholders_bear_a_part():
    keys = {"expenses.fixed_share": 0.5, "expenses.rate_of_reserve": 0, "profit_sharing.contractual_share": 0}
    basis = studies.study(keys).internal.basis
    kept, shed = mass_lapse(keeping(basis)), mass_lapse(basis)
    policies = basis.tables.model_points["policies"].drop(1).sum()
    gap = years_of(shed, "technical_balance") - years_of(kept, "technical_balance")
    assert_allclose(gap[0], 0.5 * 0.4 * policies * 30 * 1.02)
    after, before = (revalue(each, None, COMPUTE) for each in (kept, shed))
    assert 0 < after.best_estimate - before.best_estimate < 0.5 * (after.guaranteed - before.guaranteed)


def test_they_are_still_paid_once_a_shock_has_emptied_the_fund():
    keys = {"data.lapses": funds.flat_lapses(0.7), "lapse.dynamic": "none", "expenses.fixed_share": 0.5}
    basis = studies.study(keys).internal.basis
    shocked = lapsing(keeping(basis))
    assert years_of(shocked, "wound_up")[0].all()
    assert_allclose(*(share * years_of(each, COSTS[0])[1:] for share, each in ((1, shocked), (0.5, basis))))
    assert_allclose(years_of(shocked, "assets_market_value")[1:], 0, atol=1e-9)
    assert revalue(shocked, None, COMPUTE).leak < 1e-12


def every_feature(hard_case=None):
    keys = {"scenarios.count": 4, "expenses.fixed_share": 0.7, "expenses.indexed_share": 0.5}
    return funds.study(combined(list(FEATURES), hard_case) | keys).internal.basis


@pytest.mark.parametrize("hard_case", HARD_CASES)
def test_nothing_leaks(hard_case):
    shocked = lapsing(mass_lapse(keeping(every_feature(hard_case)))).with_expenses(1.1, 0.01)
    assert revalue(shocked, None, COMPUTE).leak < 1e-11


def test_they_change_nothing_without_a_shock_and_no_block_or_thread_matters():
    basis = every_feature()
    assert_array_equal(revalue(keeping(basis), None, COMPUTE).values, revalue(basis, None, COMPUTE).values)
    shocked = lapsing(keeping(basis))
    whole, cut = (revalue(shocked, None, each) for each in (COMPUTE, Compute(block_size=3, threads=2)))
    assert_array_equal(whole.values, cut.values)


def test_they_follow_the_price_index():
    keys = {"expenses.fixed_share": 0.5, "expenses.rate_of_reserve": 0, "lapse.dynamic": "none"}
    keys |= indexed(VOLATILE)
    basis = studies.study(keys).internal.basis
    shocked = after_mass_lapse(keeping(basis), 0.4, np.full(5, True))[0]
    base = years_of(basis, COSTS[0])
    assert np.ptp(base[-1]) > 1
    assert_allclose(years_of(shocked, COSTS[0]), (0.6 + 0.5 * 0.4) * base)


def test_they_choose_no_policy_and_apply_when_every_policy_is_chosen():
    def shocked(share):
        keys = {"data.model_points": funds.one_point(loading=0.01), "expenses.fixed_share": share, "reserves": {}}
        keys |= {"profit_sharing": {"contractual_share": 0, "legal_minimum": False}, "crediting": {"gains_limit": 0}}
        basis = studies.study(keys).internal.basis
        job = next(job for risk, _, job in life_risks(basis, LIFE, {}) if risk == "lapse_up")
        with whole_runs(COMPUTE) as runs:
            return dict(together([job], (basis, revalue(basis, None, COMPUTE, detailed=True)), None, runs))[0]

    variable, fixed = shocked(0), shocked(1)
    assert fixed.rises.all()
    assert_array_equal(fixed.rises, variable.rises)
    assert fixed.after.best_estimate > variable.after.best_estimate + 100


def test_the_indexed_share_of_each_cost_stated_as_a_rate_takes_the_extra_inflation():
    """With no profit sharing and no dynamic lapse, costs change no benefit."""
    keys = combined(["mid-year", "quarter end", "units", "scheduled premiums", "annuities"])
    keys |= {"profit_sharing": {"contractual_share": 0, "legal_minimum": False}, "crediting": {"gains_limit": 0}}
    rates = {"rate_of_reserve": 0.004, "rate_of_premiums": 0.01, "rate_of_benefits": 0.002, "investment_rate": 0.001}
    keys |= {"products.pension.per_policy": 0.0, "products.pension.contractual_share": 0.0}
    keys |= {"expenses": rates | {"indexed_share": 0.6}, "lapse.dynamic": "none", "reserves": {}}
    basis = funds.study(keys).internal.basis
    shocked, study = basis.with_expenses(1.1, 0.01), basis.settings.study
    factors = 1.1 * (0.4 + 0.6 * 1.01 ** (study.first_period + np.arange(study.horizon)))
    for name in (*COSTS, "flow_expenses", "unit_flow_expenses", "investment_fees"):
        base = years_of(basis, name)
        assert base[3].all()
        # Fees are on the market value, which the costs move a little through the trades that pay them.
        rtol = 1e-3 if name == "investment_fees" else 1e-12
        assert_allclose(years_of(shocked, name), factors[:, None, None] * base, rtol=rtol)
