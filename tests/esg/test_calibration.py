from dataclasses import astuple, replace

import numpy as np
import pytest

from esg import G2, HullWhite
from esg.calibration import fit
from tests.esg.markets import GRID, ORDINARY, made_by, published, quotes
from tests.funds import needs_eiopa, needs_volatilities

BLANK = {
    "hull-white": HullWhite(0, 0),
    "g2++": G2(a=0, sigma=0, b=0, eta=0, rho=0),
    "lmm": replace(ORDINARY["lmm"], a=0, b=0, c=0, d=0, beta=0),
}
STRIPS = [(1, caplets) for caplets in (1, 2, 4, 6, 9, 14, 19, 29)]


def rmse(fitted):
    return np.sqrt((fitted.table()["error_bp"] ** 2).mean())


@needs_eiopa
@needs_volatilities
@pytest.mark.parametrize(("date", "hull_white", "g2"), [("2016-09-30", 11.76, 2.40), ("2025-09-30", 5.22, 1.50)])
def test_the_fit_to_published_swaptions_is_as_good_as_quantlibs(date, hull_white, g2):
    fits = {name: fit(model, published(date)) for name, model in BLANK.items()}
    assert rmse(fits["hull-white"]) <= hull_white + 0.05
    assert rmse(fits["g2++"]) <= g2 + 0.05
    assert rmse(fits["lmm"]) < rmse(fits["hull-white"])
    assert (fits["hull-white"].on_bound, fits["g2++"].on_bound) == (("a",), ())


@pytest.mark.parametrize("shift", [None, 0.03])
@pytest.mark.parametrize("name", ORDINARY)
def test_parameters_are_recovered_from_the_models_own_swaptions(name, shift):
    fitted = fit(BLANK[name], made_by(ORDINARY[name], quotes(GRID, shift=shift)))
    assert astuple(fitted.model) == pytest.approx(astuple(ORDINARY[name]), rel=1e-5)
    assert fitted.converged


def test_g2_is_recovered_over_a_wide_range_of_parameters():
    for a, sigma, b, eta, rho in np.random.default_rng(1).uniform(
        [0.15, 0.004, 0.002, 0.004, -0.99], [2, 0.025, 0.1, 0.014, 0.6], (8, 5)
    ):
        model = G2(a=a, sigma=sigma, b=b, eta=eta, rho=rho)
        assert astuple(fit(BLANK["g2++"], made_by(model, quotes(GRID))).model) == pytest.approx(astuple(model), 1e-3)


@pytest.mark.parametrize("instruments", ["caps", "floors"])
@pytest.mark.parametrize("name", ORDINARY)
def test_each_model_fits_its_own_caps_and_floors(name, instruments):
    strips = quotes(STRIPS * 2, instruments=instruments, strike=np.repeat([np.nan, 0.01], len(STRIPS)))
    fitted = fit(BLANK[name], made_by(ORDINARY[name], strips))
    assert rmse(fitted) < 0.01
    assert astuple(fitted.model)[:4] == pytest.approx(astuple(ORDINARY[name])[:4], rel=0.01)


def test_a_quote_without_weight_is_reported_and_does_not_move_the_fit():
    sound = made_by(ORDINARY["hull-white"], quotes(GRID))
    first = np.arange(len(sound)) == 0
    spoilt = replace(sound, volatility=sound.volatility + 0.005 * first)
    fitted = fit(BLANK["hull-white"], replace(spoilt, weight=1.0 - first))
    assert list(fitted.table()["error_bp"]) == pytest.approx([-50] + [0] * 47, abs=1e-4)
    assert fit(BLANK["hull-white"], spoilt).model.sigma > fitted.model.sigma * 1.01
