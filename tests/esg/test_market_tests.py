"""Volatilities against the market's and the stated ones, and faults planted in sound scenarios."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import t as student

from benchmarks import faults
from esg import HullWhite
from esg.imported import ImportedScenarios
from esg.index_volatility import from_option
from esg.validation.claims import Claims, Limits, MarketQuotes, OptionQuote
from esg.validation.verdict import validate
from tests.esg.markets import GRID, ORDINARY, STEEP, made_by, quotes
from tests.esg.test_validation import LINKED, STATED, source

MODEL = ORDINARY["hull-white"]


def verdict(scenarios, count=1000, horizon=20, **claims):
    found = validate(scenarios, count, horizon, 20, Claims(**claims))
    return found, {check.name: check for check in found.checks}, {c.name for c in found.checks if not c.passed}


def with_equity_shocks(change, count=1000):
    """`change` turns the (scenario, year) standard shocks of equity into others, and gives their variance by year."""
    block = source().simulate(range(count), 20, 20)
    shocks, variance = change((np.diff(np.log(block.deflator * block.equity)) + 0.02) / 0.2)
    logs = np.pad(np.cumsum(0.2 * shocks - 0.02 * variance, axis=1), ((0, 0), (1, 0)))
    block = replace(block, equity=np.exp(logs) / block.deflator)
    return ImportedScenarios(STEEP, source().sampling, block, np.arange(1, 21))


@pytest.fixture(scope="module")
def default():
    return faults.default_economy()


@pytest.mark.parametrize(
    ("name", "size"), list(zip(faults.FAULTS, (2, 7, 10, 5, 20, 10, 15, 0.1, 0.1, 0.08), strict=True))
)
def test_a_planted_fault_fails(default, name, size):
    assert faults.fails(default, faults.FAULTS[name][0](faults.drawn(default, 1, "antithetic"), -size), 1000)


def test_the_same_scenarios_pass_without_a_fault(default):
    assert not faults.fails(default, faults.drawn(default, 1, "antithetic"), 1000)


@pytest.mark.parametrize(("method", "expected"), [("plain", 37), ("antithetic", 8)])
def test_the_smallest_detectable_drift_of_equity(default, method, expected):
    found = replace(default, raw=faults.drawn(default, 1, method)).validate()
    assert found.detectable_drift_bp["equity"] == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("instruments", ["swaptions", "caps"])
def test_the_errors_are_those_planted_in_the_quotes(instruments):
    terms, strike = (GRID, np.nan) if instruments == "swaptions" else ([(1, n) for n in (4, 9, 14, 19)], 0.04)
    exact = made_by(MODEL, quotes(terms, instruments=instruments, strike=strike))
    market = replace(exact, volatility=exact.volatility + np.resize([0.0016, -0.0004], len(exact)))
    _, checks, failed = verdict(source(method="sobol"), 2048, quotes=MarketQuotes((market,)))
    assert [checks["repricing"].value, checks["market_fit"].value] == pytest.approx([6, np.hypot(6, 10)], abs=0.7)
    assert failed == {"repricing"}


def test_the_limit_of_the_mean_error_adds_the_spread_that_it_has_over_seeds():
    market = made_by(MODEL, quotes(GRID[::5]))
    runs = [verdict(source(seed=seed), 500, quotes=MarketQuotes((market,)))[1]["repricing"] for seed in range(40)]
    spread = np.sqrt(np.mean([check.value**2 for check in runs]))
    quantile = student.isf(0.0005, 499)
    wilson = quantile**2 * 1e4 * market.volatility.mean() / (2 * 500)
    assert np.mean([check.limit for check in runs]) - 3 - wilson == pytest.approx(quantile * spread, rel=0.35)


def test_few_scenarios_do_not_excuse_a_model_whose_formula_misses_the_quotes():
    exact = made_by(MODEL, quotes([*GRID, (0.5, 5), (30, 5)]))
    market = MarketQuotes((replace(exact, volatility=exact.volatility + 0.0026),))
    _, checks, failed = verdict(source(), 10, model=MODEL, quotes=market)
    assert (checks["market_fit"].value, failed) == (pytest.approx(26), {"market_fit"})
    assert verdict(source(), 10, model=MODEL, quotes=market, limits=Limits(rmse_bp=27))[2] == set()


def test_strikes_that_no_scenario_reaches_raise_no_alarm_and_hide_no_fault():
    market = MarketQuotes((made_by(MODEL, quotes([(5, 5)] * 4, strike=[np.nan, 0.12, 0.13, 0.14])),))
    _, checks, failed = verdict(source(), quotes=market)
    assert (checks["market_fit"].description[:15], failed) == ("Error on 1 of 4", set())
    assert "repricing" in verdict(source(HullWhite(0.05, 0.007)), quotes=market)[2]


@pytest.mark.parametrize("tables", [(), (quotes([(0.5, 5), (25, 5)]),)])
def test_a_file_whose_rates_cannot_be_tested_says_so(tables):
    found, _, failed = verdict(source(), 100, quotes=MarketQuotes(tables))
    assert (failed, found.warnings[0][:37]) == (set(), "The volatility of rates is not tested")


@pytest.mark.parametrize("model", ORDINARY.values(), ids=ORDINARY)
def test_simulated_index_volatilities_are_the_stated_and_quoted_ones(model):
    sigma = from_option(0.25, 10, model, STEEP, LINKED.rate_equity)
    scenarios = replace(source(model, method="sobol"), equity_volatility=sigma)
    claims = {"volatilities": STATED | {"equity": sigma}, "quotes": MarketQuotes(equity=OptionQuote(0.25, 10))}
    table = verdict(scenarios, 1024, **claims)[0].volatilities.query("year == 0 or test != 'realised'")
    assert list(table["simulated"]) == pytest.approx([sigma, 0.1, *[sigma] * 4, 0.25], abs=0.007)


@pytest.mark.parametrize("stated", [0.2, None])
def test_one_year_without_equity_volatility_fails(stated):
    moves = np.arange(20) != 6
    scenarios = with_equity_shocks(lambda shocks: (shocks * moves, moves))
    found, _, failed = verdict(scenarios, volatilities={"equity": stated})
    assert failed == {"equity_volatility"}
    assert ("0.0% in year 7" if stated else "in 1 of 20 years") in found.warnings[0]


def test_returns_that_undo_each_other_have_the_stated_volatility_and_misprice_options():
    def reverting(shocks):
        return np.repeat(shocks[:, ::2], 2, axis=1) * np.resize([1, -1], 20), np.resize([1, -1], 20)

    failed = verdict(with_equity_shocks(reverting), volatilities=STATED)[2]
    assert ("equity_options" in failed, "equity_volatility" in failed) == (True, False)


def test_an_index_that_is_the_same_in_every_scenario_has_no_volatility():
    block = source().simulate(range(200), 20, 20)
    block = replace(block, property=np.tile(1 / STEEP.discount(range(21)), (200, 1)))
    scenarios = ImportedScenarios(STEEP, source().sampling, block, np.arange(1, 21))
    assert verdict(scenarios, 200, volatilities={"property": None})[1]["property_volatility"].value == 20
