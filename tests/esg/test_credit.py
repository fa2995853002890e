from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import ncx2

from esg import Curve
from esg.chi_square import quantiles
from esg.credit import CreditFactor, CreditGroup, CreditModel
from esg.scenarios import forward_scenario
from tests.esg.drivers import CREDIT, CURVE, FACTOR, FLAT, RISING, generator, paths


def after_one_step(levels, group="BBB", first_period=1.0):
    return CREDIT.group_paths(group, np.array([np.full(len(levels), 0.01), levels]), 10, first_period)


def law(length):
    """Of the reference factor after that time, written from the textbook."""
    c = 0.07**2 * (1 - np.exp(-0.3 * length)) / (4 * 0.3)
    return ncx2(4 * 0.3 * 0.01 / 0.07**2, 0.01 * np.exp(-0.3 * length) / c, scale=c)


def test_the_reference_values():
    a, b = FACTOR.exponents(1.0, 10)
    assert (a[10], b[10], CREDIT.shifts("BBB", 1)[1]) == pytest.approx((0.07193046, 2.65263624, 0.00201839), abs=5e-9)
    discount = after_one_step([0.02]).discount[:, 0]
    assert discount[1, 8] == pytest.approx(0.87432771, abs=5e-9)
    flows = 3.5 + 100 * (np.arange(1, 11) == 10)
    assert flows @ (CURVE.discount(range(1, 11)) * discount[0]) == pytest.approx(98.048975, abs=5e-7)


@pytest.mark.parametrize(("group", "first_period"), [("BBB", 1.0), ("A", 0.25)])
def test_a_bond_net_of_defaults_keeps_its_opening_price_by_quadrature(group, first_period):
    nodes, weights = np.polynomial.legendre.leggauss(200)
    roots = (nodes + 1) / 2.5  # the fourth roots of the level, in which the density is smooth enough
    loss, discount = after_one_step(roots**4, group, first_period)
    mean = (weights * 1.6 * roots**3 * law(first_period).pdf(roots**4)) @ ((1 - loss[:, 1]) * discount[1, :, 8])
    assert mean == pytest.approx({"BBB": np.exp(-0.12), "A": RISING.discount(9.25)}[group], abs=1e-14)


def test_the_simulated_step_keeps_it_too():
    draws, weights = np.polynomial.hermite_e.hermegauss(21)
    loss, discount = after_one_step(FACTOR.paths(draws[None], np.ones(1))[1])
    assert weights @ ((1 - loss[:, 1]) * discount[1, :, 8]) / weights.sum() == pytest.approx(np.exp(-0.12), abs=1e-9)


@pytest.mark.parametrize("degrees", [0.001, 0.5, 4 * 0.3 * 0.01 / 0.07**2, 900, 2e4])
def test_quantiles_have_the_chance_of_their_draws(degrees):
    random = np.random.default_rng(1)
    draws, centrality = random.uniform(-6.5, 6.5, 600), random.uniform(0, 5.2, 600) ** 4
    found, deviation = quantiles(draws, degrees, centrality), np.sqrt(2 * degrees + 4 * centrality)
    allowed = deviation * np.where(degrees + 2 * centrality < 1000, 2e-6, 2e-4)
    below, above = (ncx2.cdf(found + sign * allowed, degrees, centrality) for sign in (-1, 1))
    assert ((below <= ndtr(draws)) & (ndtr(draws) <= above)).all()


@pytest.mark.parametrize("sigma", [0, 1e-9])
def test_without_volatility_a_group_follows_its_forward_spreads(sigma):
    model = replace(CREDIT, factors={"corporate": CreditFactor(kappa=0.3, theta=0.01, sigma=sigma, start=0.03)})
    source = generator(credit=model, first_period=0.25)
    block, forward = source.simulate(range(4), 12, 10), forward_scenario(CURVE, 12, 10, 0.25, source.markets)
    for group in model.groups:
        for found, expected in zip(block.credit[group], forward.credit[group], strict=True):
            assert abs(found - expected).max() < 1e-8


def test_no_spread_and_no_loading_give_exactly_the_risk_free_bond():
    model = replace(CREDIT, groups={"nil": CreditGroup(Curve.flat(0), "corporate", 0.0)})
    loss, discount = generator(credit=model).simulate(range(4), 5, 10).credit["nil"]
    assert not loss.any()
    assert (discount == 1).all()


@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_paths_depend_neither_on_the_block_nor_on_the_other_drivers(method):
    source = generator(method=method, first_period=0.5)
    whole, one = source.simulate(range(9), 6, 10), source.simulate(range(7, 8), 6, 10)
    assert all((of_all[7:8] == own).all() for of_all, own in zip(paths(whole), paths(one), strict=True))
    bare = replace(source, credit=None, inflation=None).simulate(range(9), 6, 10)
    assert (bare.equity == whole.equity).all()
    more = CreditModel({"aaa": FACTOR, **CREDIT.factors}, {"IT": CreditGroup(FLAT, "aaa"), **CREDIT.groups})
    other = replace(source, credit=more, inflation=None).simulate(range(9), 6, 10).credit
    assert (other["BBB"].loss == whole.credit["BBB"].loss).all()
    assert (other["IT"].loss != other["BBB"].loss).any()


def test_a_factor_whose_groups_nobody_reads_is_never_drawn():
    model = CreditModel({**CREDIT.factors, "broken": None}, {**CREDIT.groups, "IT": CreditGroup(FLAT, "broken")})
    credit = generator(credit=model).simulate(range(2), 3, 10).credit
    assert "IT" in credit
    assert credit["BBB"] is credit["BBB"]
    with pytest.raises(AttributeError):
        credit["IT"]


def test_spreads_widen_when_equity_falls_and_ignore_rates():
    linked = replace(CREDIT, factors={"corporate": replace(FACTOR, equity_correlation=-0.6)})
    source = generator(method="plain", credit=linked)
    block = replace(source, correlations=replace(source.correlations, rate_equity=0.6)).simulate(range(8000), 1, 10)
    scores = np.array(
        [block.credit["BBB"].loss[:, 1], block.equity[:, 1] * block.deflator[:, 1], block.zero_rates(10)[1]]
    )
    ranks = np.corrcoef(scores.argsort().argsort())[0, 1:]
    assert 2 * np.sin(np.pi * ranks / 6) == pytest.approx([-0.6 * 0.8, 0], abs=0.04)


def test_the_chance_of_a_negative_loss_is_that_of_the_scenarios():
    model = replace(CREDIT, groups={"tight": CreditGroup(Curve.flat(0.004), "corporate")})
    loss = generator(credit=model, inflation=None, first_period=0.5).simulate(range(8000), 5, 1).credit["tight"].loss
    assert model.negative_losses("tight", 5, 0.5) == pytest.approx((loss[:, 1:] < 0).mean(axis=0), abs=0.02)
