from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

from esg import G2, Curve, HullWhite, ShiftedLMM
from esg.generator import Correlations, Generator
from esg.imported import ImportedScenarios
from esg.matching import matched
from esg.sampling import Means, Sampling
from esg.validation.claims import Claims, MarketQuotes
from esg.validation.verdict import validate
from tests.esg.markets import GRID, ORDINARY, STEEP, Changed, made_by, quotes

LINKED = Correlations(0.3, -0.1, 0.5)
CURVE_2017 = Curve([1, 5, 10, 20, 60], [-0.00358, 0.00209, 0.00802, 0.01357, 0.029])
YEARS = np.arange(31)
METHODS = ("plain", "antithetic", "sobol")
STATED = {"equity": 0.2, "property": 0.1}


def source(model=ORDINARY["hull-white"], seed=1, method="plain", curve=STEEP, linked=LINKED):
    return Generator(curve, model, 0.2, 0.1, linked, Sampling(seed, method))


def failed(scenarios, count=1000, horizon=30, quotes=None, **claims):
    claims["quotes"] = quotes and MarketQuotes((quotes,))
    return {
        check.name for check in validate(scenarios, count, horizon, 20, Claims(**claims)).checks if not check.passed
    }


def multiplied(sound, factors):
    return Changed(sound, lambda block: {name: getattr(block, name) * factor for name, factor in factors.items()})


def test_sound_scenarios_pass_for_99_seeds_in_100_generated_or_imported():
    seeds, alarms = iter(range(1, 10**6)), []
    for model in ORDINARY.values():
        claims = {"quotes": made_by(model, quotes(GRID[::5])), "correlations": vars(LINKED), "volatilities": STATED}
        for count, method, known in product((2, 4, 6, 8, 10, 16, 20, 41, 100, 200), METHODS, (model, None)):
            scenarios = source(model, next(seeds), method)
            if count >= scenarios.sampling.least_count:
                alarms.append(bool(failed(scenarios, count, 20, model=known, **claims)))
    assert sum(alarms) <= binom.ppf(0.95, len(alarms), 0.01)


@pytest.mark.parametrize("start", [0, 15])
@pytest.mark.parametrize("drift", [0.005, -0.005])
@pytest.mark.parametrize("method", ["plain", "antithetic"])
def test_a_drift_of_50_bp_a_year_in_the_deflator_fails_also_when_it_starts_late(method, drift, start):
    spoilt = multiplied(source(method=method), {"deflator": np.exp(drift * np.maximum(YEARS - start, 0))})
    assert "martingale_deflator" in failed(spoilt)


@pytest.mark.parametrize(
    ("factors", "check"),
    [
        ({"equity": 0.98**YEARS}, "martingale_equity"),  # a price index, without its dividends
        ({"property": 1.01**YEARS}, "martingale_property"),
        (
            {"zero_coupon": np.where((YEARS > 0)[:, None, None] & (np.arange(20) == 19), 1.01, 1)},
            "martingale_zero_coupon",
        ),
    ],
)
def test_each_asset_has_a_test_of_its_own(factors, check):
    assert failed(multiplied(source(), factors)) == {check}


def test_scenarios_of_another_curve_fail():
    other = source(curve=Curve(STEEP.maturities, STEEP.rates + 0.0005))
    spoilt = multiplied(other, {})
    spoilt.curve = STEEP
    assert "opening_curve" in failed(spoilt)


def test_a_wrong_correlation_fails():
    assert failed(source(linked=Correlations(0.15, -0.1, 0.5)), correlations=vars(LINKED)) == {"correlations"}


@pytest.mark.parametrize("model", ORDINARY.values(), ids=ORDINARY)
def test_realised_correlations_are_the_stated_ones(model):
    table = validate(source(model), 4000, 30, 10, Claims()).correlations
    assert list(table["realised"]) == pytest.approx([0.3, -0.1, 0.5], abs=0.02)


def test_scenarios_that_miss_the_models_prices_or_the_markets_fail():
    model = ORDINARY["hull-white"]
    market = made_by(model, quotes(GRID))
    assert failed(source(), quotes=market) == set()
    assert failed(source(replace(model, sigma=0.0075)), model=model, quotes=market) == {"repricing"}
    assert failed(source(replace(model, sigma=0.008)), quotes=market) == {"repricing"}
    assert failed(source(replace(model, sigma=0.005)), quotes=market) == {"repricing", "market_fit"}


def test_options_beyond_the_scenarios_are_shown_as_not_priced():
    market = MarketQuotes((quotes([(0.5, 5), (5, 5), (15, 5), (5, 20)]),))
    found = validate(source(), 100, 10, 10, Claims(quotes=market))
    assert list(found.repricing["simulated_bp"].notna()) == [False, True, False, False]
    assert found.checks[-1].description.startswith("Error on 1 of 4 swaptions")


def test_the_papers_first_lmm_is_said_to_diverge_and_its_second_is_not():
    first = ShiftedLMM(a=0.0019, b=0.1885, c=0.0745, d=0.0001, beta=0.001, shift=0.01)
    diverging, settled = (
        validate(source(model, curve=CURVE_2017), 1000, 20, 15, Claims(model))
        for model in (first, replace(first, c=0.2, d=0.01))
    )
    assert diverging.warnings[0].startswith("The LMM diverges")
    assert 0.25 < diverging.share_above_50_percent < 0.4
    assert settled.passed


def test_a_sample_that_cannot_converge_says_so():
    model = G2(a=0.0148, b=0.005, sigma=0.2602, eta=0.2564, rho=-0.9999)
    short, long = (validate(source(model, curve=CURVE_2017), 1000, years, 10, Claims()) for years in (20, 50))
    assert short.passed
    assert long.log_deflator_spread == pytest.approx(7.5, rel=0.15)
    assert any("cannot converge" in warning for warning in long.warnings)


def test_rate_percentiles_are_those_of_the_normal_law():
    row = validate(source(HullWhite(0, 0.01)), 4000, 9, 10, Claims()).rates.query("maturity == 1 and year == 9")
    assert np.log1p(row[["p5", "p95"]]).diff(axis=1).iloc[0, 1] == pytest.approx(2 * 1.645 * 0.03, rel=0.05)


@pytest.mark.parametrize("method", ["plain", "antithetic"])
def test_means_gathered_by_block_have_the_error_of_the_whole_sample(method):
    sampling, values = Sampling(1, method), np.random.default_rng(1).lognormal(size=(3, 100))
    means = Means(sampling, centre=1)
    for indices in (range(64), range(64, 100)):
        means.add(indices, values[:, indices])
    assert means.mean == pytest.approx(values.mean(axis=1))
    assert means.error == pytest.approx([sampling.standard_error(row) for row in values])


def test_moment_matching_makes_every_mean_exact():
    block = matched(source(), 600, 20, 10).simulate(range(600), 20, 10)
    deflator = block.deflator.T
    assert deflator.mean(axis=1) == pytest.approx(STEEP.discount(range(21)), rel=1e-12)
    assert (deflator * block.equity.T).mean(axis=1) == pytest.approx(1, rel=1e-12)
    assert (deflator * block.zero_coupon[..., 6]).mean(axis=1) == pytest.approx(STEEP.discount(range(7, 28)), rel=1e-12)


@pytest.mark.parametrize("model", ORDINARY.values(), ids=ORDINARY)
def test_missing_maturities_are_interpolated_within_a_basis_point(model):
    whole, kept = source(model).simulate(range(50), 20, 30), np.array([1, 2, 3, 5, 7, 10, 15, 20, 30])
    sparse = ImportedScenarios(STEEP, Sampling(1), replace(whole, zero_coupon=whole.zero_coupon[..., kept - 1]), kept)
    filled = sparse.simulate(range(50), 20, 30).zero_coupon
    assert (filled[1:, :, kept - 1] == whole.zero_coupon[1:, :, kept - 1]).all()
    assert (abs(np.log(filled / whole.zero_coupon)) / np.arange(1, 31)).mean() < 1e-4
    assert filled[0, 0] == pytest.approx(STEEP.discount(range(1, 31)), rel=1e-14)
