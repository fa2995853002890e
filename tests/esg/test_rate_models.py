from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr

from esg import G2, Curve, HullWhite, ShiftedLMM
from esg.generator import Correlations, Generator
from esg.index_volatility import from_history, from_option
from esg.sampling import Sampling
from esg.scenarios import forward_scenario
from tests.esg.markets import ORDINARY, STEEP, QuantLibMarket, price
from tests.esg.test_generator import assert_mean

PRICES = ("deflator", "equity", "property", "zero_coupon")
SINGULAR = [
    G2(a=0.5, sigma=0.012, b=0.04, eta=0.011, rho=-1),
    G2(a=0.1, sigma=0.012, b=0.1, eta=0.004, rho=0.3),
    G2(a=0.1, sigma=0.01, b=0.1, eta=0.01, rho=-1),
    G2(a=1e-8, sigma=0.005, b=0, eta=0.005, rho=-0.5),
    G2(a=0.0148, sigma=0.2602, b=0.005, eta=0.2564, rho=-0.9999),
]
STILL = [
    HullWhite(0.05, 0),
    G2(a=0.5, sigma=0, b=0.04, eta=0, rho=-1),
    ShiftedLMM(a=0, b=0, c=0.1, d=0, beta=0.1, shift=0.02),
]


def generator(model, curve=STEEP, equity=0.2, rate_equity=0.4):
    return Generator(curve, model, equity, equity / 2, Correlations(rate_equity, -0.3, 0.5), Sampling(7))


def unit_draws(model, years):
    """No draw, then each alone: Gaussian logarithms are linear in them, so these give their exact law."""
    size = years * model.draws_per_year
    return np.vstack([np.zeros(size), np.eye(size)]).reshape(size + 1, years, -1)


@pytest.mark.parametrize("model", STILL, ids=ORDINARY)
def test_without_volatility_a_steep_curve_comes_back(model):
    paths = generator(model, equity=0).simulate(range(3), 50, 30)
    forward = forward_scenario(STEEP, 50, 30)
    for name in PRICES:
        assert getattr(paths, name) / getattr(forward, name) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("model", [ORDINARY["g2++"], *SINGULAR], ids=repr)
def test_g2_has_no_bias_at_fifty_years_and_the_variance_of_its_integral(model):
    deflator, prices = model.simulate(STEEP, unit_draws(model, 50), 20)
    for logs, maturity in ((np.log(deflator[:, 50] * prices[50, :, 19]), 70), (np.log(deflator[:, 50]), 50)):
        variance = ((logs[1:] - logs[0]) ** 2).sum()
        assert logs[0] + variance / 2 == pytest.approx(np.log(STEEP.discount(maturity)), abs=1e-8)

    def squared(t):
        x, y = (s * (-np.expm1(-a * t) / a if a else t) for a, s in ((model.a, model.sigma), (model.b, model.eta)))
        return x * x + y * y + 2 * model.rho * x * y

    assert variance == pytest.approx(quad(squared, 0, 50)[0], rel=1e-8, abs=1e-12)


def test_g2_zero_coupons_are_quantlibs_for_the_same_factors():
    model = ORDINARY["g2++"]
    theirs = QuantLibMarket(STEEP).model(model)
    base, *moved = (
        np.log([theirs.discountBond(12, 12 + m, xy) for m in range(1, 31)]) for xy in ([0, 0], [1, 0], [0, 1])
    )
    for logs in np.log(generator(model).simulate(range(3), 12, 30).zero_coupon[12]):
        loadings = (moved - base).T
        assert logs == pytest.approx(base + loadings @ np.linalg.solve(loadings[:2], (logs - base)[:2]), abs=1e-9)


@pytest.mark.parametrize("volatility", [0.15, 0.9])
def test_the_lmms_step_keeps_bonds_martingales_and_caplets_black_by_quadrature(volatility):
    model = ShiftedLMM(a=volatility, b=0, c=0.1, d=0, beta=0.2, shift=0.03, factors=2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    draws, weights = np.stack(np.meshgrid(nodes, nodes), -1).reshape(-1, 1, 2), np.outer(weights, weights).ravel()
    deflator, prices = model.simulate(STEEP, draws, 30)
    deflated = np.average(deflator[:, 1:] * prices[1], axis=0, weights=weights)
    assert deflated == pytest.approx(STEEP.discount(np.arange(2, 32)), rel=1e-9)
    # Under its own forward measure, the tenth forward's logarithm has the variance of the stated volatility.
    logs = np.log(prices[1, :, 8] / prices[1, :, 9] - 1 + 0.03)
    variance = np.cov(logs, aweights=weights * prices[1, :, 9], ddof=0)
    assert variance == pytest.approx(quad(lambda t: (volatility * np.exp(-0.1 * t)) ** 2, 9, 10)[0], rel=1e-8)


@pytest.mark.parametrize("volatility", [0.02, 0.2, 0.35, 0.6])
def test_each_forward_of_the_lmm_moves_to_the_same_quantile_of_its_mixture(volatility):
    """At these volatilities the series solves every step, most of them, some, and none."""
    model, draws = ShiftedLMM(a=0, b=0, c=0, d=volatility, beta=0, shift=0.1, factors=1), np.linspace(-5, 5, 21)
    prices = model.simulate(Curve([1], [0.03]), draws[:, None, None], 1)[1][1, :, 0]

    def miss(move, z, weight=0.13 / 1.03):
        side = -1 if z > 0 else 1
        return (1 - weight) * ndtr(side * (z + move)) + weight * ndtr(side * (z + move - volatility)) - ndtr(side * z)

    moved = draws + [brentq(miss, 0, volatility, args=(z,), xtol=1e-15) for z in draws]
    assert 1 / prices - 0.9 == pytest.approx(0.13 * np.exp(volatility * moved - volatility**2 / 2), rel=1e-11, abs=0)


def test_an_lmm_caplet_has_the_variance_of_the_volatility_curve():
    model, (start, end) = ORDINARY["lmm"], STEEP.discount([10, 11])
    variance = quad(lambda t: ((0.03 + 0.03 * t) * np.exp(-0.25 * t) + 0.06) ** 2, 0, 10)[0]
    expected = ql.blackFormula(ql.Option.Call, 0.03, start / end - 1, np.sqrt(variance), end, 0.04)
    assert price(model, STEEP, 10, 1, 0.03) == pytest.approx(expected, rel=1e-10)


def test_with_every_factor_the_lmms_forwards_have_the_stated_correlation():
    model = replace(ORDINARY["lmm"], factors=40)
    prices = model.simulate(STEEP, 1e-5 * unit_draws(model, 1), 12)[1][1]
    logs = np.log(prices[:, :-1] / prices[:, 1:] - 1 + model.shift)
    moves = (logs[1:] - logs[0]) / np.linalg.norm(logs[1:] - logs[0], axis=0)
    assert (moves.T @ moves)[0] == pytest.approx(np.exp(-0.05 * np.arange(11)), abs=2e-3)


def test_the_lmms_deflator_rolls_the_one_year_bond_and_rates_stay_above_minus_the_shift():
    paths = generator(ORDINARY["lmm"]).simulate(range(2000), 30, 10)
    assert paths.deflator[:, 1:] == pytest.approx(paths.deflator[:, :-1] * paths.zero_coupon[:-1, :, 0].T, rel=1e-13)
    assert paths.zero_rates(1).min() > -0.04
    assert_mean(paths.deflator[:, 30] * paths.zero_coupon[30, :, 9], STEEP.discount(40))


def test_a_forward_at_or_below_minus_the_shift_is_refused():
    with pytest.raises(ValueError, match=r"forward rate of -0\.500%"):
        generator(replace(ORDINARY["lmm"], shift=0.004)).simulate(range(1), 5, 5)


@pytest.mark.parametrize("model", ORDINARY.values(), ids=ORDINARY)
def test_a_scenario_is_the_same_in_any_block_to_any_horizon_and_maturity(model):
    whole, alone = generator(model).simulate(range(300), 20, 30), generator(model).simulate(range(257, 258), 12, 5)
    assert (alone.equity[0] == whole.equity[257, :13]).all()
    assert (alone.zero_coupon[:, 0] == whole.zero_coupon[:13, 257, :5]).all()


@pytest.mark.parametrize("model", ORDINARY.values(), ids=ORDINARY)
def test_a_shocked_curve_equals_a_fresh_build(model):
    """Nothing of the first curve is left in a model or a generator that has been used."""
    used, shocked = generator(model), Curve(STEEP.maturities, STEEP.rates + 0.01)
    before = used.simulate(range(4), 20, 10)
    after = replace(used, curve=shocked).simulate(range(4), 20, 10)
    fresh = generator(type(model)(**vars(model)), Curve([1, 5, 20, 60], [0.005, 0.02, 0.045, 0.05]))
    expected = fresh.simulate(range(4), 20, 10)
    for name in PRICES:
        assert getattr(after, name) == pytest.approx(getattr(expected, name), rel=1e-12)
    assert after.zero_coupon[0, 0] == pytest.approx(shocked.discount(range(1, 11)), rel=1e-13)
    assert (after.deflator[:, 1:] < before.deflator[:, 1:]).all()


@pytest.mark.parametrize("name", ["g2++", "lmm"])
def test_models_share_their_draws(name):
    first, second = (generator(ORDINARY[key]).simulate(range(500), 10, 10) for key in ("hull-white", name))
    assert second.equity * second.deflator == pytest.approx(first.equity * first.deflator, rel=1e-12)
    assert np.corrcoef(first.zero_rates(10)[10], second.zero_rates(10)[10])[0, 1] > 0.9


@pytest.mark.parametrize("rate_equity", [-0.4, 0.4])
@pytest.mark.parametrize("model", ORDINARY.values(), ids=ORDINARY)
def test_the_fitted_equity_volatility_gives_back_the_options_price(model, rate_equity):
    fitted, discount = from_option(0.15, 10, model, STEEP, rate_equity), float(STEEP.discount(10))
    paths = generator(model, equity=fitted, rate_equity=rate_equity).simulate(range(40_000), 10, 1)
    paid = paths.deflator[:, 10] * np.maximum(1 / discount - paths.equity[:, 10], 0)
    assert_mean(paid, ql.blackFormula(ql.Option.Put, 1 / discount, 1 / discount, 0.15 * np.sqrt(10), discount))
    assert abs(fitted - 0.15) > 0.005


def test_an_option_quieter_than_the_rates_alone_is_refused():
    with pytest.raises(ValueError, match=r"volatility of 11\.55%"):  # σ·T/√3, in Ho and Lee's model
        from_option(0.1, 20, HullWhite(0, 0.01), STEEP, 0)


def test_a_history_gives_the_volatility_that_made_it_also_at_uneven_dates():
    rng = np.random.default_rng(1)
    steps = rng.choice([1 / 12, 0.25, 1], 5000)
    levels = np.exp(np.cumsum(0.03 * steps + 0.08 * np.sqrt(steps) * rng.standard_normal(steps.size)))
    volatility, autocorrelation = from_history(steps.cumsum(), levels)
    assert volatility == pytest.approx(0.08, rel=4 / np.sqrt(2 * 5000))
    assert abs(autocorrelation) < 4 / np.sqrt(5000)
