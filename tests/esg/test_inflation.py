from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from esg import Curve, HullWhite
from esg.inflation_quotes import InflationQuotes
from esg.scenarios import forward_scenario
from tests.esg.drivers import CURVE, INFLATION, RATES, generator
from tests.esg.markets import ORDINARY, STEEP


def variance(years, model=INFLATION):
    """Of the price index's logarithm under the reference rates. Only each period's whole increments are correlated."""

    def integral(rate, power, start, end):
        return quad(lambda time: (rate.sigma * (1 - np.exp(-rate.a * time)) / rate.a) ** power, start, end)[0]

    periods = pairwise([*np.arange(0, years), years])  # counted back from the expiry
    shared = sum(integral(RATES, 1, *ends) * integral(model, 1, *ends) / (ends[1] - ends[0]) for ends in periods)
    own = integral(RATES, 2, 0, years) + integral(model, 2, 0, years) + model.index_volatility**2 * years
    return own - 2 * model.correlation * shared


def put(years, strike, model=INFLATION, rates=RATES, curve=CURVE):
    return model.put_prices(rates, curve, np.array([years], dtype=float), np.array([strike], dtype=float))[0]


def test_the_reference_values():
    worth = INFLATION.real_curve(CURVE, np.arange(1.0, 11)).discount(10)
    assert worth == pytest.approx(0.952276, abs=5e-7)
    # The references correlate the yearly innovations of the two rates. Hull-White's first draw is the increment of
    # its Brownian motion, which gives 0.13% less variance. The index's own volatility makes that up here.
    assert variance(10) == pytest.approx(0.00773585, rel=0.0014)
    alike = replace(INFLATION, index_volatility=(0.01**2 + (0.00773585 - variance(10)) / 10) ** 0.5)
    assert put(10, 1.02**10, alike) == pytest.approx(0.0334031, abs=5e-8)  # at the forward, a put is worth the call
    assert put(10, 1, alike) == pytest.approx(0.000319615, abs=1e-9)


@pytest.mark.parametrize("years", [0.25, 7.25, 30])
def test_puts_have_quantlibs_black_price(years):
    model = replace(INFLATION, a=0.2, sigma=0.012, correlation=-0.4)
    deviation, discount = variance(years, model) ** 0.5, float(CURVE.discount(years))
    expected = ql.blackFormula(ql.Option.Put, 1.015**years, 1.02**years, deviation, discount)
    assert put(years, 1.015**years, model) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("name", "first_period"), [("hull-white", 1.0), ("g2++", 0.25)])
def test_simulated_puts_have_the_formulas_price(name, first_period):
    source = generator(rates=ORDINARY[name], curve=STEEP, credit=None, first_period=first_period)
    block, date = source.simulate(range(20_000), 10, 1), 9 + first_period
    payoffs = block.deflator[:, 10] * np.maximum(1.2 - block.inflation.prices[:, 10], 0)
    allowed = 4 * source.sampling.standard_error(payoffs)
    assert source.put_prices("inflation", np.array([date]), np.array([1.2])) == pytest.approx(
        payoffs.mean(), abs=allowed
    )


def test_without_volatility_prices_follow_the_swaps_and_then_their_last_forward_rate():
    still = replace(INFLATION, swaps=Curve([1, 2], [0.01, 0.02]), sigma=0, index_volatility=0)
    source = generator(rates=HullWhite(0.03, 0), curve=STEEP, inflation=still)
    prices, real = source.simulate(range(1), 4, 10).inflation
    assert prices[0] == pytest.approx([1, 1.01, *(1.02**2 * (1.02**2 / 1.01) ** np.arange(3))], rel=1e-13)
    assert real == pytest.approx(forward_scenario(STEEP, 4, 10, 1, source.markets).inflation[1], rel=1e-13)


@pytest.mark.parametrize(
    "names", [("index_volatility",), ("index_volatility", "correlation"), ("sigma", "index_volatility")]
)
def test_the_fit_finds_the_parameters_that_made_the_quotes(names):
    made, years = replace(INFLATION, sigma=0.009, index_volatility=0.013), np.array([1.0, 3, 10, 20])
    volatility = np.sqrt([variance(each, made) / each for each in years])
    start = replace(
        made, options=InflationQuotes(years, years > 0, years * 0, volatility, 4), **dict.fromkeys(names, 0)
    )
    assert start.fit(names, RATES, CURVE).parameters == pytest.approx(made.parameters, rel=1e-5)
