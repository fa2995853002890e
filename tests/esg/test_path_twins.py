import numpy as np
import pytest

from esg import Curve
from esg.compiled import kernels_are_spared, sparing_kernels
from esg.heston import STEPS, Heston
from esg.sv_lmm import StochasticVolatilityLMM


def both_ways(job):
    with sparing_kernels():
        plain = job()
    assert not kernels_are_spared()
    return plain, job()


@pytest.mark.parametrize(("xi", "rho"), [(0.1, 0.3), (1.2, -0.8)])  # the second often takes the exponential law
def test_hestons_twin_has_the_kernels_returns(xi, rho):
    model, rng = Heston(v0=0.02, kappa=1.5, theta=0.04, xi=xi, rho=rho), np.random.default_rng(0)
    draws = np.array([0.25, 1, 1, 1]), rng.normal(size=(4, 50)), rng.normal(size=(4, STEPS + 1, 50))
    np.testing.assert_allclose(*both_ways(lambda: model.log_returns(*draws)), rtol=0, atol=1e-9)


@pytest.mark.parametrize("taper", [None, 0.02])
def test_the_lmms_twin_has_the_kernels_prices(taper):
    terms = {"a": 0.05, "b": 0.03, "c": 0.2, "d": 0.2, "beta": 0.05, "shift": 0.03, "kappa": 0.1, "epsilon": 0.5}
    model, curve = StochasticVolatilityLMM(**terms, taper=taper), Curve([1, 30], [0.01, 0.03])
    draws = np.random.default_rng(0).normal(size=(40, 6, model.draws_per_year))
    for plain, compiled in zip(*both_ways(lambda: model.simulate(curve, draws, 5, 0.5)), strict=True):
        np.testing.assert_allclose(plain, compiled, rtol=1e-10)
