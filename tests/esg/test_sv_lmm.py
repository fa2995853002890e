from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import solve_ivp

from esg import Curve, ShiftedLMM
from esg.generator import Correlations, Generator
from esg.models import at_mean_variance
from esg.sampling import Sampling
from esg.smile_fit import fit_smile
from esg.smile_prices import Variance
from esg.validation import low_rates
from esg.validation.claims import Claims, MarketQuotes
from esg.validation.verdict import validate
from tests.esg.markets import SMILING, STEEP, QuantLibMarket, cube, made_by, price
from tests.esg.test_generator import assert_mean

FLAT = Curve([1], [0.025])
PLAIN = ShiftedLMM(a=0.04, b=0.005, c=0.1, d=0.02, beta=0.05, shift=0.125)
LEVEL = replace(SMILING, a=0, b=0, d=0.05)


def generator(model=SMILING, method="plain", curve=STEEP, first_period=1.0):
    return Generator(curve, model, 0.2, 0.1, Correlations(0.3, -0.1, 0.5), Sampling(3, method), first_period)


def draws(count, years, method="plain"):
    return Sampling(5, method).normals(range(count), years, range(SMILING.draws_per_year)).T


def heston(model, expiry, strike):
    """QuantLib's price of the option out of the money on a shifted forward of 15%."""
    market, variance = QuantLibMarket(Curve([1], [0.0])), model.d**2
    spot = ql.QuoteHandle(ql.SimpleQuote(0.15))
    terms = (variance, model.kappa, variance, model.epsilon * model.d, 0)
    pricer = ql.HestonModel(ql.HestonProcess(market.curve, market.curve, spot, *terms))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if strike >= 0.025 else ql.Option.Put, strike + model.shift)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(market.date(expiry)))
    option.setPricingEngine(ql.AnalyticHestonEngine(pricer, 1e-13, 1_000_000))
    return option.NPV()


def caplet(model, expiry, strike):
    return price(model, FLAT, expiry, 1, strike, strike >= 0.025) / FLAT.discount(expiry + 1)


def test_the_reference_smiles():
    found = made_by(SMILING, cube([(0.5, 10), (5, 1), (10, 10), (20, 10)], curve=FLAT)).volatility.reshape(4, 3)
    expected = [[92.574, 86.276, 103.509], [85.435, 82.809, 95.859], [73.183, 72.814, 82.418], [63.465, 65.251, 71.895]]
    assert found * 1e4 == pytest.approx(np.array(expected), abs=5e-4)
    assert caplet(LEVEL, 10, 0.025) == pytest.approx(0.0086084147, abs=5e-11)


@pytest.mark.parametrize(("expiry", "strike"), [(10, 0.025), (10, 0.0), (2.5, 0.05), (0.25, 0.035), (30, -0.02)])
def test_a_caplet_at_a_constant_volatility_has_hestons_price(expiry, strike):
    assert caplet(LEVEL, expiry, strike) == pytest.approx(heston(LEVEL, expiry, strike), abs=1e-9)


@pytest.mark.parametrize("strike", [0.0, 0.005, 0.047, 0.055])
def test_so_has_one_that_is_5_to_8_deviations_from_the_money(strike):
    assert caplet(LEVEL, 0.25, strike) == pytest.approx(heston(LEVEL, 0.25, strike), rel=1e-5, abs=1e-16)


def test_prices_fall_smoothly_however_remote_the_strike():
    """The tail is exponential, so the logarithm ends as a line. Rounding noise would break it."""
    logs = np.log(SMILING.swaption_prices(cube([(1 / 12, 2)], np.linspace(0.005, 0.07, 40)).legs))
    assert logs[-1] < np.log(1e-30)
    assert (np.diff(logs) < 0).all()
    assert abs(np.diff(logs, 3)).max() < 0.05


@pytest.mark.parametrize(("kappa", "epsilon"), [(0.2, 1), (0, 2), (3, 1e-7), (0, 1e-9)])
def test_the_transform_solves_its_differential_equations(kappa, epsilon):
    rates, lengths, m, state = [0.004, 0.0, 0.001], [1, 1, 0.5], 900.0, [0.0, 0.0]

    def slopes(_, ab, rate):
        return [kappa * ab[1], epsilon**2 * ab[1] ** 2 / 2 - kappa * ab[1] - rate * m / 2]

    for rate, length in zip(rates, lengths, strict=True):
        state = solve_ivp(slopes, (0, length), state, args=(rate,), rtol=1e-11, atol=1e-13).y[:, -1]
    found = Variance(kappa, epsilon, np.array([rates]), np.array([lengths])).log_transform(np.array([[m]]))
    assert found[0, 0] == pytest.approx(state.sum(), rel=1e-9)


@pytest.mark.parametrize("first_period", [1.0, 0.25])
def test_without_epsilon_or_taper_paths_and_prices_are_the_lmms(first_period):
    steady, legs = at_mean_variance(replace(SMILING, beta=0.05)), cube([(0.5, 10), (7, 3)]).legs
    ours, theirs = (generator(m, first_period=first_period).simulate(range(9), 12, 10) for m in (steady, PLAIN))
    assert (ours.zero_coupon == theirs.zero_coupon).all()
    assert (ours.equity == theirs.equity).all()
    assert (steady.swaption_prices(legs) == PLAIN.swaption_prices(legs)).all()

    nearly = replace(steady, epsilon=1e-8)
    assert nearly.swaption_prices(legs) == pytest.approx(PLAIN.swaption_prices(legs), rel=1e-9)
    paths = generator(nearly, first_period=first_period).simulate(range(9), 12, 10)
    assert paths.zero_coupon == pytest.approx(theirs.zero_coupon, rel=1e-6)


def test_a_strike_below_minus_the_shift_or_no_volatility_leaves_the_intrinsic_value():
    swap = FLAT.discount(5) - FLAT.discount(6) * (1 - 0.2)
    assert price(SMILING, FLAT, 5, 1, -0.2) == pytest.approx(swap, rel=1e-12)
    assert price(replace(LEVEL, d=0), FLAT, 5, 1, 0.015) == pytest.approx(0.01 * FLAT.discount(6), rel=1e-12)


@pytest.mark.parametrize(("kappa", "epsilon", "first_period"), [(0.2, 1, 1), (0, 0.5, 0.25), (2, 3, 0.5)])
def test_the_integrated_variance_has_its_exact_mean_spread_and_transform(kappa, epsilon, first_period):
    model, years = replace(SMILING, kappa=kappa, epsilon=epsilon), first_period + 3
    normals = draws(10_000, 4)
    yearly = model._integrated_variances(normals, first_period)
    total = yearly.sum(axis=1)
    assert_mean(yearly[:, 0], first_period)
    assert_mean(total, years)
    assert_mean((total / years - 1) ** 2, model.variance_spread(np.array([years]))[0] ** 2)
    exact = Variance(kappa, epsilon, np.ones((1, 1)), np.full((1, 1), years)).log_transform(np.ones((1, 1)))
    assert_mean(np.exp(-total / 2), np.exp(exact[0, 0]))
    assert_mean((yearly[:, 0] - first_period) * np.sign(normals[:, 0, 0]), 0)


def test_an_antithetic_pair_shares_its_variance():
    variances = SMILING._integrated_variances(draws(6, 5, "antithetic"), 1.0)
    assert (variances[::2] == variances[1::2]).all()
    assert (variances[0] != variances[2]).all()


@pytest.mark.parametrize("first_period", [1.0, 0.25])
def test_bonds_are_martingales_on_any_path_of_the_variance_under_a_taper_that_binds(first_period):
    model = replace(SMILING, d=0.1, factors=1, taper=0.02)
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    normals = np.column_stack([nodes, np.sign(nodes)[:, None] * np.full(12, 1.5)])[:, None]
    deflator, prices = model.simulate(STEEP, normals, 30, first_period)
    deflated = np.average(deflator[:, 1:] * prices[1], axis=0, weights=weights)
    assert deflated == pytest.approx(STEEP.discount(first_period + np.arange(1, 31)), rel=1e-11)


@pytest.mark.parametrize(("taper", "level"), [(None, 0.15), (0.03, 0.15), (0.01, 0.135)])
def test_above_the_taper_a_forward_has_the_normal_volatility_of_that_level(taper, level):
    model = replace(LEVEL, d=1e-4, epsilon=0, factors=1, taper=taper)
    down, up = 1 / model.simulate(FLAT, np.array([[[-1.0]], [[1.0]]]), 1)[1][1, :, 0]
    assert (up - down) / 2 == pytest.approx(1e-4 * level, rel=1e-6)


@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_a_scenario_is_the_same_in_any_block(method):
    source = generator(replace(SMILING, taper=0.03), method, first_period=0.5)
    whole, part = source.simulate(range(80), 10, 10), source.simulate(range(37, 40), 10, 5)
    assert (part.zero_coupon == whole.zero_coupon[:, 37:40, :5]).all()


def test_simulated_smiles_are_the_formulas_and_not_those_of_another_variance():
    quoted = made_by(SMILING, cube([(0.5, 5), (2, 1), (5, 1), (5, 5)], curve=FLAT))

    def tested(model):
        claims = Claims(SMILING, MarketQuotes((quoted,)))
        return validate(generator(model, "antithetic", FLAT), 20_000, 5, 10, claims)

    sound = tested(SMILING)
    simulated = sound.repricing.dropna()
    assert sound.passed
    assert list(simulated["expiry"].unique()) == [2, 5]
    assert (abs(simulated["simulated_bp"] - simulated["model_bp"]) < 4 * simulated["standard_error_bp"]).all()
    assert "repricing" in {check.name for check in tested(replace(SMILING, epsilon=0)).checks if not check.passed}


def test_many_paths_below_minus_5_percent_give_a_warning_and_no_failure():
    assert low_rates.paths_below(np.array([[0.01, 0.01, 0.01], [-0.06, -0.04, 0.0], [-0.07, 0.0, -0.051]])) == 2
    (finding,) = low_rates.findings(SMILING, 150, 1000)
    assert (finding.value, finding.is_within, finding.passed) == (0.15, False, True)
    assert not list(low_rates.findings(PLAIN, 150, 1000))


def test_a_fit_recovers_the_parameters_of_its_quotes_on_a_negative_curve():
    true = replace(SMILING, a=0.05, b=0.02, c=0.3, d=0.04, beta=0.03, shift=0.07, kappa=0.6, epsilon=1.4)
    terms = [(0.25, 2), (1, 1), (1, 10), (3, 5), (5, 1), (5, 10), (10, 2), (10, 10)]
    quoted = made_by(true, cube(terms, (-0.015, 0, 0.015), Curve([1, 20], [-0.025, 0.0])))
    found = fit_smile(replace(SMILING, a=0, b=0, c=0, d=0, kappa=0, epsilon=0), quoted, fits_shift=True)
    assert found.converged
    assert vars(replace(found.model, taper=1)) == pytest.approx(vars(replace(true, taper=1)), rel=1e-3)
