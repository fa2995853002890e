"""Scenarios whose first period is shorter than a year, and their validation."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import QuantLib as ql

from esg import G2, Curve, HullWhite, Swaptions
from esg.imported import ImportedScenarios
from esg.index_volatility import from_option
from esg.matching import RebasedScenarios, matched
from esg.scenarios import forward_scenario
from esg.validation.claims import Claims, MarketQuotes, OptionQuote
from esg.validation.verdict import validate
from tests.esg.markets import GRID, ORDINARY, STEEP, QuantLibMarket, made_by, quotes
from tests.esg.test_validation import LINKED, STATED, source

DATES = np.append(0, 0.25 + np.arange(60))
GAUSSIAN = [ORDINARY["hull-white"], ORDINARY["g2++"]]
PATHS = ("deflator", "equity", "property", "zero_coupon")


def short(model=ORDINARY["hull-white"], first_period=0.25, **choices):
    return replace(source(model, **choices), first_period=first_period)


def verdict(scenarios, count=1000, horizon=12, **claims):
    found = validate(scenarios, count, horizon, 20, Claims(**claims))
    return found, {check.name for check in found.checks if not check.passed}


def test_the_forward_scenario_earns_a_quarter_and_then_years():
    forward = forward_scenario(Curve.flat(0.03), 2, 3, 0.25)
    assert forward.equity[0] == pytest.approx(1.03 ** np.array([0, 0.25, 1.25]))
    assert forward.zero_coupon[:2, 0] == pytest.approx(1.03 ** -np.array([[0.25, 1.25, 2.25], [1, 2, 3]]))
    assert np.array([forward.zero_rates(1), forward.zero_rates(3)]) == pytest.approx(0.03)


@pytest.mark.parametrize(
    "model",
    [HullWhite(0.05, 0), G2(a=0.5, sigma=0, b=0.1, eta=0, rho=-0.5), replace(ORDINARY["lmm"], a=0, b=0, d=0)],
)
def test_without_volatility_every_path_is_the_forward_scenario(model):
    paths = replace(short(model), equity_volatility=0, property_volatility=0).simulate(range(2), 20, 15)
    for name in PATHS:
        assert abs(getattr(paths, name) / getattr(forward_scenario(STEEP, 20, 15, 0.25), name) - 1).max() < 1e-13


@pytest.mark.parametrize(("model", "months"), list(product(GAUSSIAN, (1, 3, 11))))
def test_gaussian_bonds_and_their_options_have_exactly_quantlibs_prices(model, months):
    """Logarithms are linear in the draws, so one draw at a time gives their whole law, with no sampling."""
    size, theirs = 6 * model.draws_per_year, QuantLibMarket(STEEP).model(model)
    draws = np.vstack([np.zeros(size), np.eye(size)]).reshape(-1, 6, model.draws_per_year)
    deflator, prices = model.simulate(STEEP, draws, 12, months / 12)
    for year, maturity in product((1, 2, 6), (1, 12)):
        date, logs = (
            months / 12 + year - 1,
            np.log([deflator[:, year], deflator[:, year] * prices[year, :, maturity - 1]]),
        )
        loadings = logs[:, 1:] - logs[:, :1]
        cash, bond = np.exp(logs[:, 0] + (loadings**2).sum(axis=1) / 2)
        assert (cash, bond) == pytest.approx(STEEP.discount([date, date + maturity]), rel=1e-12)
        strike, deviation = 1.002 * bond / cash, np.linalg.norm(loadings[1] - loadings[0])
        expected = theirs.discountBondOption(ql.Option.Call, strike, date, date + maturity)
        assert ql.blackFormula(ql.Option.Call, strike, bond / cash, deviation, cash) == pytest.approx(expected, 1e-8)


def test_the_lmms_short_step_keeps_bonds_martingales_and_caplets_at_blacks_price():
    model, edges = replace(ORDINARY["lmm"], a=0, b=0, d=0.3, factors=1), np.linspace(-8, 8, 8001)
    weights = np.exp(-(edges**2) / 2) / np.exp(-(edges**2) / 2).sum()
    deflator, prices = model.simulate(STEEP, edges[:, None, None], 10, 0.25)
    assert prices[0, 0] == pytest.approx(STEEP.discount(DATES[1:11]))
    assert weights * deflator[:, 1] @ prices[1] == pytest.approx(STEEP.discount(DATES[2:12]), rel=1e-10)
    start, end = STEEP.discount([0.25, 1.25])
    black = ql.blackFormula(ql.Option.Call, 0.002, start / end - 1, 0.3 * 0.25**0.5, end, model.shift)
    assert weights * deflator[:, 1] @ np.maximum(1 - 1.002 * prices[1, :, 0], 0) == pytest.approx(black, rel=1e-5)


def test_the_lmms_later_caplets_have_the_prices_of_its_formula():
    paths = short(ORDINARY["lmm"], method="sobol").simulate(range(4096), 3, 1)
    payoffs = paths.deflator.T[1:] * np.maximum(1 - paths.zero_coupon[1:, :, 0], 0)
    caplets = Swaptions(STEEP, DATES[1:4], np.ones(3, int), np.zeros(3), np.ones(3, bool))
    for row, expected in zip(payoffs, ORDINARY["lmm"].swaption_prices(caplets), strict=True):
        assert row.mean() == pytest.approx(expected, abs=4 * row.std() / 64)


def test_an_index_has_a_quarter_of_a_years_variance_in_the_first_period():
    paths = short(method="sobol").simulate(range(4096), 2, 1)
    returns = np.diff(np.log(paths.deflator * paths.equity))
    assert returns.std(axis=0) == pytest.approx([0.1, 0.2], rel=0.01)
    assert returns.mean(axis=0) == pytest.approx([-0.005, -0.02], abs=2e-4)


def test_matching_and_rebasing_keep_the_grid():
    block = matched(short(), 50, 5, 10).simulate(range(50), 5, 10)
    assert (block.deflator.T * block.zero_coupon[:, :, 9]).mean(axis=1) == pytest.approx(STEEP.discount(DATES[10:16]))
    moved = RebasedScenarios(short(), Curve.flat(0.03)).simulate(range(3), 5, 10)
    fresh = short(curve=Curve.flat(0.03)).simulate(range(3), 5, 10)
    assert (block.first_period, moved.first_period) == (0.25, 0.25)
    for name in PATHS:
        assert getattr(moved, name) == pytest.approx(getattr(fresh, name), rel=1e-12)


@pytest.mark.parametrize(("name", "first_period"), list(zip(ORDINARY, (1 / 372, 0.5, 0.25), strict=True)))
def test_sound_scenarios_pass_with_their_model_and_without(name, first_period):
    model = ORDINARY[name]
    scenarios, equity = short(model, first_period), OptionQuote(0.2, 1)
    scenarios = replace(scenarios, equity_volatility=from_option(*equity, model, STEEP, LINKED.rate_equity))
    market = MarketQuotes((made_by(model, quotes(GRID[::5])),), equity=equity)
    stated = STATED | {"equity": scenarios.equity_volatility}
    for known in (model, None):
        found, failed = verdict(scenarios, model=known, quotes=market, correlations=vars(LINKED), volatilities=stated)
        assert (failed, found.warnings) == (set(), ())
        assert list(found.repricing["simulated_bp"].notna()) == list(found.repricing["expiry"] < 12)


@pytest.mark.parametrize(
    ("terms", "instruments", "strike"), [(GRID[:18:2], "swaptions", np.nan), ([(1, 2), (1, 3)], "caps", 0.012)]
)
def test_quotes_between_two_dates_get_their_own_volatility_on_a_steep_surface(terms, instruments, strike):
    model = HullWhite(0.2, 0.012)  # the volatility falls by 9 bp from half a year to a year and a half
    market = MarketQuotes((made_by(model, quotes(terms, instruments=instruments, strike=strike)),))
    table = verdict(short(model, 0.5, method="sobol"), 16384, 4, quotes=market)[0].repricing
    assert list(table["simulated_bp"]) == pytest.approx(list(table["market_bp"]), abs=0.5)


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        ({"rates": HullWhite(0.05, 0.012)}, "repricing"),
        ({"rates": HullWhite(0.05, 0.008)}, "repricing"),
        ({"equity_volatility": 0.17}, "equity_options"),
        ({"property_volatility": 0.115}, "property_volatility"),
        ({"correlations": replace(LINKED, rate_equity=0.15)}, "correlations"),
    ],
)
def test_a_wrong_volatility_or_correlation_fails(fault, check):
    market, wrong = MarketQuotes((made_by(GAUSSIAN[0], quotes(GRID)),)), replace(short(method="sobol"), **fault)
    assert check in verdict(wrong, quotes=market, correlations=vars(LINKED), volatilities=STATED)[1]


def test_whole_years_passed_off_as_the_grid_fail():
    block = replace(source().simulate(range(1000), 12, 20), first_period=0.25)
    failed = verdict(ImportedScenarios(STEEP, source().sampling, block, np.arange(1, 21)), volatilities=STATED)[1]
    assert {"opening_curve", "martingale_deflator", "equity_volatility", "property_volatility"} <= failed


def test_an_equity_quote_past_the_last_date_is_said_to_be_untested():
    found = verdict(short(), 100, 5, model=GAUSSIAN[0], quotes=MarketQuotes(equity=OptionQuote(0.2, 5)))[0]
    assert "after the horizon of 4.25 years" in found.warnings[0]
