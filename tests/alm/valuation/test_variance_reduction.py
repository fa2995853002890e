import numpy as np
import pytest
from scipy.stats import linregress

from tests import funds

CONTROLLED = {"scenarios.count": 256, "scenarios.control_variate": True}


def test_the_controlled_mean_is_the_intercept_of_a_regression_on_the_trading_gains():
    result = funds.value(CONTROLLED)
    line = linregress(result.by_scenario["trading_gains"], result.by_scenario["best_estimate"])
    assert result.best_estimate == result.controlled_best_estimate == pytest.approx(line.intercept, rel=1e-12)
    assert result.standard_error == pytest.approx(line.intercept_stderr, rel=0.02)
    assert result.standard_error < result.plain_standard_error / 1.5


@pytest.mark.parametrize("sampling", ["plain", "antithetic", "sobol"])
def test_controlled_tables_add_up_and_the_plain_mean_stands_beside_them(sampling):
    result = funds.value(CONTROLLED | {"scenarios.sampling": sampling})
    plain = funds.value(CONTROLLED | {"scenarios.sampling": sampling, "scenarios.control_variate": False})
    assert result.passed
    assert (result.plain_best_estimate, result.plain_standard_error) == (plain.best_estimate, plain.standard_error)
    assert plain.controlled_best_estimate == result.best_estimate != plain.best_estimate
    totals = [
        result.by_product["best_estimate"].sum(),
        result.by_model_point["best_estimate"].sum(),
        result.cash_flows["present_value"].sum(),
        result.by_scenario["controlled_best_estimate"].mean(),
        result.assets_market_value - result.shareholder_value - result.tax,
    ]
    assert totals == pytest.approx([result.best_estimate] * 5, rel=1e-11)
    assert result.leakage == plain.leakage


def test_without_volatility_the_control_changes_nothing():
    result = funds.value(CONTROLLED | funds.NO_VOLATILITY)
    assert (result.best_estimate, result.standard_error) == (result.plain_best_estimate, 0)


def test_a_row_of_the_convergence_table_is_the_run_of_that_many_scenarios():
    table = funds.value({"scenarios.count": 200, "scenarios.sampling": "sobol"}).convergence.set_index("scenarios")
    shorter = funds.value({"scenarios.count": 64, "scenarios.sampling": "sobol"})
    assert list(table.index) == [32, 64, 128, 200]
    assert list(table.loc[64]) == [getattr(shorter, name) for name in table.columns]


def test_all_methods_estimate_the_same_value():
    methods = ("plain", "antithetic", "sobol")
    results = [funds.value({"scenarios.count": 2048, "scenarios.sampling": method}) for method in methods]
    best = results[-1]
    for result in results[:-1]:
        noise = np.hypot(result.standard_error, best.controlled_standard_error)
        assert result.best_estimate == pytest.approx(best.controlled_best_estimate, abs=4 * noise)
    assert best.controlled_standard_error < results[1].standard_error < results[0].standard_error
