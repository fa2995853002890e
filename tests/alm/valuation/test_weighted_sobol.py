from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from alm.valuation.controls import estimator_of
from alm.valuation.estimator import WeightedEstimator
from esg.gaussian import G2, HullWhite
from esg.heston import Heston
from esg.indices import IndexModel
from esg.lmm import ShiftedLMM
from esg.sampling import Sampling
from esg.sv_lmm import StochasticVolatilityLMM
from esg.weights import Controls
from tests import funds

WEIGHTED = {"scenarios.count": 256, "scenarios.sampling": "weighted-sobol"}
CONTROLS = Controls(
    Sampling(1), 18, 1.0, HullWhite(0.03, 0.01), IndexModel((0.2,)), IndexModel((0.1,)), (0.3, 0.1, 0.5)
)
LMM = {"a": 0.02, "b": 0.015, "c": 0.2, "d": 0.15, "beta": 0.05, "shift": 0.04}
SMILE = IndexModel((0.1,), heston=Heston(v0=0.02, kappa=0.5, theta=0.03, xi=0.3, rho=-0.8))


def estimator(count, years=20, seed=1):
    sampling = Sampling(seed, "weighted-sobol")
    return WeightedEstimator(sampling, controls=replace(CONTROLS, sampling=sampling, years=years), count=count)


@pytest.mark.parametrize(
    "models",
    [
        {"first_period": 0.25},
        {"rates": G2(a=0.5, sigma=0.01, b=0.03, eta=0.01, rho=-0.7)},
        {"rates": ShiftedLMM(**LMM), "first_period": 0.75},
        {"rates": StochasticVolatilityLMM(**LMM, kappa=0.2, epsilon=0.6), "equity_model": SMILE},
    ],
)
def test_each_control_has_a_mean_of_zero(models):
    sample = replace(CONTROLS, **models).sample(range(10_000))
    assert (abs(sample.mean(axis=1)) < 4 * sample.std(axis=1) / np.sqrt(10_000)).all()


def test_a_shock_keeps_the_controls():
    basis = funds.study(WEIGHTED).internal.basis
    shocked = funds.study(WEIGHTED | {"stress": {"rates": 0.01, "equity": -0.3}}).internal.basis
    assert shocked.tables.curve.discount(10.0) < basis.tables.curve.discount(10.0)
    assert estimator_of(shocked).controls == estimator_of(basis).controls


def test_a_deflator_that_may_not_be_a_martingale_is_no_control():
    class Drifting(HullWhite):
        def simulate(self, curve, draws, maturities):
            deflator, prices = super().simulate(curve, draws, maturities)
            return deflator * 1.01 ** np.arange(deflator.shape[1]), prices

    source = replace(funds.study().internal.basis.economy.raw, rates=Drifting(0.03, 0.01), sampling=Sampling(1))
    sample = Controls.of(source, 18).sample(range(4000))
    assert (abs(sample.mean(axis=1)) < 4 * sample.std(axis=1) / np.sqrt(4000)).all()


def test_a_control_without_volatility_is_left_out():
    own = estimator(256)
    still = replace(own, controls=replace(own.controls, rates=HullWhite(0.03, 0.0), property_model=IndexModel((0.0,))))
    assert still.weights.std() < own.weights.std() < 0.2


@pytest.mark.parametrize(("count", "years"), [(128, 50), (203, 1), (300, 16), (5000, 3)])
def test_the_weights_give_the_controls_their_exact_mean(count, years):
    own = estimator(count, years)
    sample = own.controls.sample(range(count))
    assert_allclose(sample @ own.weights / count, 0, atol=1e-6)
    values = 7 + np.cos(sample[0])
    assert [own.weights.mean(), own.weights @ values / count] == pytest.approx([1, own.mean(values)], rel=1e-12)
    assert np.linalg.norm(own.deviations(values)) == pytest.approx(own.error(values))


def test_a_replicate_is_corrected_by_a_regression_on_the_others():
    own, is_own = estimator(250), np.arange(250) % 8 == 5
    draws = own.sampling.normals(range(250), 20, range(3))
    sample, values = own.controls.sample(range(250)).T, np.maximum(draws[:2].sum(axis=(0, 1)), 0)
    slopes = np.linalg.lstsq(np.column_stack([sample, np.ones(250)])[~is_own], values[~is_own])[0][:-1]
    assert own.adjusted(values)[is_own].mean() == pytest.approx((values - sample @ slopes)[is_own].mean())


def test_an_option_is_priced_without_bias_and_with_an_honest_error_on_few_scenarios():
    def estimate(own):
        ends = own.sampling.normals(range(128), 10, [1])[0].sum(axis=0)
        payoff = np.maximum(1 - np.exp(0.2 * ends - 0.2), 0)
        return own.mean(payoff), own.error(payoff)

    prices, errors = np.transpose([estimate(estimator(128, 10, seed)) for seed in range(60)])
    spread = prices.std(ddof=1)
    assert prices.mean() == pytest.approx(2 * ndtr(0.1 * np.sqrt(10)) - 1, abs=4 * spread / np.sqrt(60))
    assert np.sqrt((errors**2).mean()) == pytest.approx(spread, rel=0.3)


def test_one_projection_gives_weighted_tables_that_add_up():
    done = []
    result = funds.value(WEIGHTED, progress=lambda count, _: done.append(count))
    assert result.passed
    assert done.count(256) == 1
    totals = [
        result.controlled_best_estimate,
        result.by_product["best_estimate"].sum(),
        result.by_model_point["best_estimate"].sum(),
        result.cash_flows["present_value"].sum(),
        result.by_scenario["controlled_best_estimate"].mean(),
    ]
    assert totals == pytest.approx([result.best_estimate] * 5, rel=1e-11)
    assert result.plain_best_estimate == pytest.approx(result.by_scenario["best_estimate"].mean(), rel=1e-12)
    assert result.standard_error < result.plain_standard_error
    shorter = funds.value(WEIGHTED | {"scenarios.count": 128})
    assert result.convergence.set_index("scenarios").loc[128, "controlled_best_estimate"] == shorter.best_estimate


@pytest.mark.parametrize("keys", [{"scenarios.count": 127}, {"scenarios.moment_matching": True}, funds.NO_VOLATILITY])
def test_the_mean_is_plain_where_weights_have_nothing_to_give(keys):
    result = funds.value(WEIGHTED | keys)
    assert (result.best_estimate, result.standard_error) == (result.plain_best_estimate, result.plain_standard_error)


@pytest.mark.parametrize("key", ["scenarios.moment_matching", "scenarios.control_variate"])
def test_a_key_that_conflicts_with_the_weights_is_warned_of(key):
    assert any(f"key {key}" in str(each) for each in funds.study(WEIGHTED | {key: True}).warnings)


def test_too_few_scenarios_for_weights_can_still_have_the_control_variate():
    keys = WEIGHTED | {"scenarios.count": 64, "scenarios.control_variate": True}
    assert not any("control_variate" in str(each) for each in funds.study(keys).warnings)
    scenarios = (result := funds.value(keys)).by_scenario
    _, intercept = np.polyfit(scenarios["trading_gains"], scenarios["best_estimate"], 1)
    assert_allclose(result.best_estimate, intercept, rtol=1e-10)


@pytest.mark.parametrize("keys", [WEIGHTED, {"scenarios.control_variate": True}])
def test_the_scenarios_table_gives_the_best_estimate_back_through_its_weights(keys):
    scenarios = (result := funds.value(keys)).by_scenario
    assert_allclose((scenarios["weight"] * scenarios["best_estimate"]).mean(), result.best_estimate, rtol=1e-12)
    assert result.best_estimate != result.plain_best_estimate
