"""Indices with a term structure or a smile: their prices, their fit and their paths."""

from dataclasses import astuple, replace

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from esg import Curve, HullWhite
from esg.correlations import Correlations, lowest_eigenvalue, nearest_possible
from esg.formulas import black
from esg.generator import Generator
from esg.heston import Heston
from esg.index_fit import SmileSearch, fit_term_structure, implied_volatilities
from esg.index_options import implied_deviations, time_values
from esg.index_quotes import IndexQuotes
from esg.index_simplification import without_smile, without_term_structure
from esg.index_volatility import from_option, rate_effects
from esg.indices import IndexModel
from esg.sampling import Sampling
from esg.smile_correlations import OutOfReachError

CURVE, RATES = Curve.flat(0.025), HullWhite(0.03, 0.007)
HESTON = Heston(v0=0.025, kappa=0.5, theta=0.04, xi=0.4, rho=-0.7)
SMILE = IndexModel((0.07, 0.09), (2.5,), HESTON)
TODAY, DAYS = ql.Date(15, 1, 2025), ql.Actual365Fixed()


def generator(linked=None, method="plain", first_period=1.0, **indices):
    return Generator(
        CURVE, RATES, 0.2, 0.1, linked or Correlations(), Sampling(3, method), first_period, indices=indices
    )


def quoted(maturity, volatility, moneyness=1.0):
    return IndexQuotes(*np.array(np.broadcast_arrays(maturity, moneyness, volatility, 1.0), dtype=float))


def their_curve(rate):
    ql.Settings.instance().evaluationDate = TODAY
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, np.log1p(rate), DAYS))


def their_heston(heston, rate):
    spot = ql.QuoteHandle(ql.SimpleQuote(1.0))
    return ql.HestonModel(ql.HestonProcess(their_curve(rate), their_curve(0), spot, *astuple(heston)))


def their_put(engine, years, strike):
    exercise = ql.EuropeanExercise(TODAY + round(365 * years))
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, strike), exercise)
    option.setPricingEngine(engine)
    return option.NPV()


def test_heston_with_hull_white_has_the_prices_of_quantlib():
    strikes = np.array([0.7, 1, 1.3]) * 1.025**10
    prices = generator(equity=IndexModel((0.0,), (), HESTON)).put_prices("equity", np.full(3, 10.0), strikes)
    engine = ql.AnalyticHestonHullWhiteEngine(
        their_heston(HESTON, 0.025), ql.HullWhite(their_curve(0.025), 0.03, 0.007)
    )
    assert prices == pytest.approx([0.080978, 0.197245, 0.384338], abs=5e-7)
    assert prices == pytest.approx([their_put(engine, 10, strike) for strike in strikes], abs=1e-8)


@pytest.mark.parametrize(
    "changes", [{}, {"xi": 1.5, "rho": -0.95}, {"kappa": 0.05, "rho": 0.6}, {"v0": 0.3, "kappa": 8}]
)
def test_lewis_integral_holds_from_ten_weeks_to_fifty_years_and_far_from_the_money(changes):
    heston, (years, strikes) = replace(HESTON, **changes), np.meshgrid([0.2, 1, 50], [0.3, 0.9, 1, 2.5])
    engine = ql.AnalyticHestonEngine(their_heston(heston, 0), 1e-11, 1_000_000)
    puts = time_values(heston, years.ravel(), strikes.ravel(), np.zeros(3)) + np.maximum(strikes.ravel() - 1, 0)
    assert puts == pytest.approx(
        [their_put(engine, *each) for each in zip(years.flat, strikes.flat, strict=True)], abs=2e-8
    )


@pytest.mark.parametrize("correlation", [-0.4, 0.3])
def test_a_constant_volatility_has_quantlibs_price_under_hull_white(correlation):
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), 0.2, DAYS))
    process = ql.BlackScholesProcess(ql.QuoteHandle(ql.SimpleQuote(1.0)), their_curve(0.025), volatility)
    engine = ql.AnalyticBSMHullWhiteEngine(correlation, process, ql.HullWhite(their_curve(0.025), 0.03, 0.007))
    years, strikes = np.array([0.4, 7.4, 20, 0]), np.array([1.0, 0.8, 2.0, 1.25])
    expected = [*(their_put(engine, *each) for each in zip(years[:3], strikes[:3], strict=True)), 0.25]
    assert generator(Correlations(correlation)).put_prices("equity", years, strikes) == pytest.approx(
        expected, abs=3e-6
    )


@pytest.mark.parametrize("xi", [0, 1e-6])
def test_without_volatility_of_variance_heston_is_black(xi):
    steady, strikes = Heston(v0=0.04, kappa=1, theta=0.04, xi=xi, rho=-0.7), np.array([0.6, 1, 1.5])
    prices = time_values(steady, np.full(3, 4.0), strikes, np.zeros(1))
    assert prices == pytest.approx(black(1, strikes, 0.4, strikes >= 1), abs=1e-12 + xi)
    if xi:
        return
    paths = generator(equity=IndexModel((0.0,), (), steady)).simulate(range(20), 5, 10)
    assert paths.equity == pytest.approx(generator().simulate(range(20), 5, 10).equity, rel=1e-12)


@pytest.mark.parametrize(("xi", "rho"), [(0.6, 0.4), (2.0, 0.9)])
def test_the_variance_explodes_when_riccatis_equation_does(xi, rho):
    date = quad(lambda b: 1 / (xi**2 * b**2 / 2 - (0.5 - 2 * rho * xi) * b + 1), 0, np.inf)[0]
    assert replace(HESTON, xi=xi, rho=rho).explosion_date == pytest.approx(date)
    assert HESTON.explosion_date == np.inf


def test_implied_deviations_invert_black_from_any_guess():
    strikes, deviations = np.array([0.3, 1, 1, 3]), np.array([0.25, 0.001, 4, 0.2])
    for guess in (1e-4, 10.0):
        found = implied_deviations(black(1, strikes, deviations, strikes >= 1), strikes, np.full(4, guess))
        assert found == pytest.approx(deviations, rel=1e-7)


def term_structure(quotes, correlation=0.0):
    return fit_term_structure(quotes, rate_effects(RATES, CURVE, quotes.maturities), correlation)


def test_the_term_structure_is_solved_maturity_by_maturity():
    found = term_structure(quoted([1, 5, 10], [0.16, 0.17, 0.19]))
    assert found.volatilities == pytest.approx([0.159950, 0.171091, 0.202586], abs=5e-7)
    assert found.own_volatilities(np.array([10.0, 60])) == pytest.approx(found.volatilities[-1])


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.3])
def test_one_quote_gives_the_constant_volatility(correlation):
    (found,) = term_structure(quoted([10], 0.18), correlation).volatilities
    assert found == pytest.approx(from_option(0.18, 10, RATES, CURVE, correlation), abs=1e-12)


def test_a_quote_below_what_shorter_ones_imply_has_no_root():
    with pytest.raises(ValueError, match=r"5 years is quoted at 15.00%, but .* shorter options .* 22\.40%"):
        term_structure(quoted([4, 5], [0.25, 0.15]))


def test_the_search_finds_the_model_that_made_the_quotes():
    years, strikes = (each.ravel() for each in np.meshgrid([0.5, 2, 7.5], [0.7, 0.85, 1, 1.1, 1.25], indexing="ij"))
    truth = IndexModel((0.06,), (), Heston(v0=0.06, kappa=1.7, theta=0.03, xi=0.6, rho=-0.45))
    effects = rate_effects(RATES, CURVE, np.unique(years))
    quotes = quoted(years, implied_volatilities(truth, quoted(years, 0.2, strikes), effects, 0.2), strikes)
    found, converged = SmileSearch(quotes, effects, 0.2, {}).fit()
    assert converged
    assert astuple(found.heston) == pytest.approx(astuple(truth.heston), rel=0.01)
    assert found.volatilities == pytest.approx([0.06] * len(found.volatilities), abs=1e-3)


def test_paths_have_the_formulas_prices_and_the_stated_covariances():
    linked, count = Correlations(0.3, 0.1, 0.5, {"world": (-0.2, 0.4, 0.3)}), 30_000
    source = generator(linked, first_period=0.4, equity=SMILE, world=SMILE)
    paths = source.simulate(range(count), 6, 1)
    dates, strikes = paths.dates(), np.array([0.7, 1.1, 1.5])
    for name in ("equity", "world"):
        payoffs = paths.deflator[:, 6:] * np.append(
            np.maximum(strikes - paths.index(name)[:, 6:], 0), paths.index(name)[:, 6:], 1
        )
        expected = [*source.put_prices(name, np.full(3, dates[6]), strikes), 1]
        assert (abs(payoffs.mean(axis=0) - expected) < 3.5 * payoffs.std(axis=0) / count**0.5).all()
    rate = source.sampling.normals(range(count), 6, [0])[0, 5]
    returns = [
        np.diff(np.log(paths.deflator * paths.index(name)))[:, 5] / model.total_volatilities(dates)[5]
        for name, model in source.index_models.items()
    ]
    apart = ~np.eye(4, dtype=bool)
    assert np.cov([rate, *returns])[apart] == pytest.approx(linked.matrix[apart], abs=0.035)


def test_a_correlation_beyond_hestons_reach_names_one_within_it():
    with pytest.raises(OutOfReachError) as refused:
        generator(Correlations(0, 0, 0.95), equity=SMILE).shock_correlations()
    lower = refused.value.possible["equity", "property"]
    assert 0.95 < generator(Correlations(0, 0, lower), equity=SMILE).shock_correlations().equity_property < 1


@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_paths_depend_neither_on_blocks_nor_on_an_index_that_is_added(method):
    one = Correlations(0.3, 0.1, 0.5, {"world": (0.1, 0.6, 0.3)})
    two = replace(one, further={**one.further, "asia": (0.0, 0.4, 0.2, 0.5)})
    plain = generator(replace(one, further={}), method).simulate(range(300), 4, 1)
    assert (
        generator(one, method, world=IndexModel((0.16,))).simulate(range(300), 4, 1).property == plain.property
    ).all()
    indices = {"equity": SMILE, "world": IndexModel((0.16,))}
    first = generator(one, method, **indices).simulate(range(300), 4, 1)
    second = generator(two, method, **indices, asia=IndexModel((0.25,)))
    for block in (range(251, 300), range(7, 8)):
        part = second.simulate(block, 4, 1)
        assert all((part.index(name) == first.index(name)[block]).all() for name in ("equity", "property", "world"))


def test_scaling_multiplies_every_volatility():
    source = generator(Correlations(further={"world": (0, 0, 0)}), equity=SMILE, world=IndexModel((0.1, 0.2), (1.0,)))
    dates, scaled = np.arange(5.0), source.with_index_volatilities(1.25)
    for name, model in source.index_models.items():
        assert scaled.index_models[name].total_volatilities(dates) == pytest.approx(
            1.25 * model.total_volatilities(dates)
        )
    assert scaled.indices["equity"].heston.xi == 0.5
    still = source.with_index_volatilities(0).simulate(range(3), 4, 1)
    assert still.deflator * still.equity == pytest.approx(np.ones((3, 5)))


@pytest.mark.parametrize(("simplified", "years"), [(without_smile, [1.0, 5, 20]), (without_term_structure, [10.0])])
def test_a_simpler_index_keeps_the_prices_at_the_money(simplified, years):
    source, years = generator(Correlations(0.2), equity=SMILE), np.array(years)
    prices = [each.put_prices("equity", years, 1.025**years) for each in (source, simplified(source))]
    assert prices[1] == pytest.approx(prices[0], abs=1e-9)
    assert simplified(source).indices["equity"].heston is None


def test_the_nearest_correlations_are_highams():
    nearest = nearest_possible(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[np.triu_indices(3, 1)] == pytest.approx([0.7607, 0.1573, 0.7607], abs=0.011)
    assert lowest_eigenvalue(nearest) >= 0
