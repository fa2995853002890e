"""Costs in euros that follow each scenario's price index."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.closing.studies import STATED
from tests.alm.projection.features import FEATURES, combined

STILL = {"a": 0.03, "sigma": 0.0, "index_volatility": 0.0, "correlation": 0.7}
VOLATILE = STILL | {"sigma": 0.005, "index_volatility": 0.02}
COMPANIES = {
    "plain euros and units": combined(["units"]),
    "every feature": combined(FEATURES),
}

# A fund whose only expenses are its costs in euros, and whose exits no scenario changes.
RATE, DEATHS, LAPSES, POLICIES, PER_POLICY, PER_EXIT, GROWTH = 0.025, 0.01, 0.05, 100, 40.0, 90.0, 0.005
YEARS = np.arange(1, 11)
SWAPS = 0.035 - 0.002 * YEARS
COSTS = POLICIES * ((1 - DEATHS) * (1 - LAPSES)) ** (YEARS - 1) * (1 + GROWTH) ** YEARS
COSTS *= PER_POLICY + PER_EXIT * (1 - (1 - DEATHS) * (1 - LAPSES))
REAL_ZERO_COUPONS = ((1 + SWAPS) / (1 + RATE)) ** YEARS


def indexed(model, swaps=0.02):
    quotes = pd.DataFrame({"maturity": YEARS, "rate": swaps})
    return {"expenses.inflation": "index", "market.inflation_swaps": quotes, "scenarios.inflation": model}


def by_hand(**changes):
    keys = {
        "study.horizon": YEARS.size,
        "data.model_points": funds.one_point(policies=POLICIES),
        "data.lapses": funds.flat_lapses(LAPSES),
        "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(DEATHS)),
        "market.curve": funds.flat_curve(RATE),
        "lapse.dynamic": "none",
        "expenses": {"per_policy": PER_POLICY, "per_exit": PER_EXIT, "rate_of_reserve": 0, "real_growth": GROWTH},
    }
    return funds.study(keys | indexed(VOLATILE, SWAPS) | changes)


@pytest.mark.parametrize(("company", "growth"), [("plain euros and units", None), ("every feature", 0.01)])
def test_without_volatility_the_index_is_a_constant_inflation(company, growth):
    keys = COMPANIES[company] | funds.NO_VOLATILITY | {"scenarios.count": 4}
    constant = funds.value(keys | {"expenses.inflation": 1.02 * (1 + (growth or 0)) - 1})
    found = funds.value(keys | indexed(STILL) | {"expenses.real_growth": growth})
    figures = {name: value for name, value in constant.summary.items() if isinstance(value, float)}
    assert {name: found.summary[name] for name in figures} == pytest.approx(figures, rel=1e-10, abs=1e-6)
    for name in ("by_model_point", "by_product", "cash_flows", "present_values", "accounts", "balance_sheet"):
        expected = getattr(constant, name)
        pd.testing.assert_frame_equal(getattr(found, name)[expected.columns], expected, rtol=1e-9, atol=1e-6)


def test_each_scenario_pays_its_own_prices_and_their_value_is_that_of_real_zero_coupons():
    study = by_hand(**{"scenarios.count": 400, "scenarios.sampling": "plain"})
    result, paths = alm.run(study), study.internal.basis.economy.source.simulate(range(400), YEARS.size, 1)
    worth = (paths.deflator * paths.inflation.prices)[:, YEARS] @ COSTS
    error = worth.std() / np.sqrt(worth.size)
    assert result.by_model_point["best_estimate_expenses"].sum() == pytest.approx(worth.mean(), rel=1e-12)
    assert worth.mean() == pytest.approx(COSTS @ REAL_ZERO_COUPONS, abs=3 * error)


def test_the_contractual_value_follows_the_forward_index():
    costly, free = (alm.run(by_hand(**keys)) for keys in ({}, {"expenses.per_policy": 0, "expenses.per_exit": 0}))
    added = costly.contractual_best_estimate - free.contractual_best_estimate
    assert added == pytest.approx(COSTS @ REAL_ZERO_COUPONS, rel=1e-10)


@pytest.mark.parametrize("company", COMPANIES)
def test_policies_add_up_to_the_whole_and_nothing_leaks(company):
    keys = COMPANIES[company] | indexed(VOLATILE) | {"expenses.per_policy": 300.0}
    result, narrow = funds.value(keys), funds.value(keys | {"compute.block_size": 6})
    assert max(result.accounting_leak, result.balance_sheet_gap) < 1e-9
    for name in ("best_estimate", "best_estimate_expenses", "guaranteed_best_estimate"):
        assert result.by_model_point[name].sum() == pytest.approx(getattr(result, name), rel=1e-11)
    pd.testing.assert_frame_equal(narrow.by_scenario, result.by_scenario, check_exact=True)


def test_the_closing_adds_a_tenth_to_the_costs_and_a_point_to_the_index():
    unshared = {"profit_sharing": {"contractual_share": 0, "legal_minimum": False}, "reserves": {}}
    keys = unshared | {"solvency": STATED, "data.assets": funds.cash(1.1e6), "scenarios.count": 2}
    closing = alm.solvency(by_hand(**keys, **funds.NO_VOLATILITY, **{"scenarios.inflation": STILL}))
    assert closing.gross["expenses"] == pytest.approx(COSTS * (1.1 * 1.01**YEARS - 1) @ REAL_ZERO_COUPONS, rel=1e-9)
