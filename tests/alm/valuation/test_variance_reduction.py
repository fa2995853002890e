import numpy as np
import pytest
from scipy.stats import linregress
from scipy.stats import t as student

import alm
from alm.valuation.estimator import Estimator, difference_error
from esg.sampling import Sampling
from tests import funds

CONTROLLED = {"scenarios.count": 256, "scenarios.control_variate": True}


def test_the_controlled_mean_is_the_intercept_of_a_regression_on_the_trading_gains():
    result = funds.value(CONTROLLED)
    line = linregress(result.by_scenario["trading_gains"], result.by_scenario["best_estimate"])
    assert result.best_estimate == result.controlled_best_estimate == pytest.approx(line.intercept, rel=1e-12)
    assert result.standard_error == pytest.approx(line.intercept_stderr, rel=1e-9)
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


def intercept_error(result, method):
    """SciPy's, on the independent points: scenarios, or the means of antithetic pairs."""
    table = result.by_scenario
    points = np.array([table["trading_gains"], table["best_estimate"]])
    return linregress(*points.reshape(2, -1, 2 if method == "antithetic" else 1).mean(axis=2)).intercept_stderr


@pytest.mark.parametrize(
    ("method", "count"),
    [("plain", 3), ("plain", 9), ("antithetic", 6), ("antithetic", 20), ("sobol", 3), ("sobol", 16)],
)
def test_the_controlled_error_is_that_of_the_regressions_intercept(method, count):
    one_product = {"data.model_points": funds.points().assign(product="open")}
    result = funds.value(CONTROLLED | one_product | {"scenarios.sampling": method, "scenarios.count": count})
    errors = [
        result.standard_error,
        result.controlled_standard_error,
        *result.convergence["controlled_standard_error"],
        *result.by_product["standard_error"],
    ]
    assert errors == pytest.approx([intercept_error(result, method)] * 4, rel=1e-9)


@pytest.mark.parametrize(("method", "count"), [("plain", 2), ("antithetic", 4), ("antithetic", 5), ("sobol", 2)])
def test_too_few_scenarios_for_a_regression_give_the_plain_figures_and_a_warning(method, count):
    keys = {"scenarios.sampling": method, "scenarios.count": count}
    study, plain = funds.study(CONTROLLED | keys), funds.value(keys)
    result = alm.run(study)
    assert "too few for its regression" in str(study.warnings[0])
    assert result.standard_error == plain.controlled_standard_error == plain.standard_error > 100
    assert result.best_estimate == plain.controlled_best_estimate == plain.best_estimate
    assert list(result.by_product["standard_error"]) == list(plain.by_product["standard_error"])


def test_a_file_of_too_few_scenarios_is_not_controlled_either():
    keys = {"scenarios.sampling": "antithetic", "scenarios.count": 4}
    file = {"scenarios.model": "file", "scenarios.file": alm.generate_scenarios(funds.study(keys)).to_frame()}
    study = funds.study(CONTROLLED | keys | file | {"scenarios.count": None})
    assert "4 antithetic scenarios are too few" in str(study.warnings[0])
    assert alm.run(study).standard_error == pytest.approx(funds.value(keys).standard_error)


def test_a_controlled_difference_has_the_error_of_the_regression_of_the_differences():
    gains, first, second = np.random.default_rng(1).normal(size=(3, 8))
    estimator, sampling = Estimator(Sampling(1), gains), Sampling(1)
    error = difference_error(estimator.adjusted(first), sampling, estimator.adjusted(second), sampling)
    assert error == pytest.approx(linregress(gains, second - first).intercept_stderr)


def test_a_comparison_on_four_antithetic_scenarios_has_the_plain_error():
    keys, variants = {"scenarios.sampling": "antithetic", "scenarios.count": 4}, {"v": {"stress.rates": 0.01}}
    controlled, plain = (alm.compare(funds.study(more | keys), variants).table.iloc[-1] for more in (CONTROLLED, {}))
    assert controlled["difference_standard_error"] == plain["difference_standard_error"] > 1


@pytest.mark.parametrize(("method", "count", "freedom"), [("plain", 4, 2), ("antithetic", 8, 2), ("sobol", 64, 15)])
def test_students_interval_of_80_percent_holds_the_true_mean_that_often(method, count, freedom):
    held = []
    for seed in range(400):
        sampling = Sampling(seed, method)
        first, second = sampling.normals(range(count), 2, [0])[0]
        gains = first + (first**2 - 1) / 4
        estimator, values = Estimator(sampling, gains), 3 * gains + np.cos(2 * second) - np.exp(-2)
        held.append(abs(estimator.mean(values)) < student.ppf(0.9, freedom) * estimator.error(values))
    assert np.mean(held) == pytest.approx(0.8, abs=0.06)
