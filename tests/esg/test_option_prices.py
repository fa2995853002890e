from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from esg import G2, Curve, HullWhite, Swaptions
from esg.calibration import time_values
from esg.formulas import black
from esg.gaussian_swaptions import lognormal_bond_prices
from esg.generator import Correlations, Generator
from esg.sampling import Sampling
from esg.swaptions import forward_swap_rates
from tests.esg.markets import GRID, ORDINARY, STEEP, QuantLibMarket, price, quotes

GAUSSIAN = [
    ORDINARY["hull-white"],
    HullWhite(0.3, 0.015),
    ORDINARY["g2++"],
    G2(a=0.1, sigma=0.006, b=0.02, eta=0.005, rho=0.4),
]


@pytest.mark.parametrize("model", GAUSSIAN, ids=repr)
def test_swaptions_have_quantlibs_prices(model):
    market = QuantLibMarket(STEEP)
    for expiry, tenor in [(0.5, 5), (1, 1), (2, 10), (5, 5), (10, 20), (20, 2)]:
        forward = forward_swap_rates(STEEP, np.array([expiry]), np.array([tenor]))[0]
        for strike, payer in (
            (forward, True),
            (forward + 0.003, True),
            (forward + 0.01, False),
            (forward - 0.003, False),
        ):
            expected = market.swaption(model, expiry, tenor, strike, payer)
            assert price(model, STEEP, expiry, tenor, strike, payer) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("instruments", ["caps", "floors"])
@pytest.mark.parametrize("model", GAUSSIAN, ids=repr)
def test_caps_and_floors_have_quantlibs_prices(model, instruments):
    market = QuantLibMarket(STEEP)
    for maturity, strike in [(2, 0.0), (5, -0.005), (10, 0.02), (30, 0.05)]:
        cap = quotes([(1, maturity - 1)], instruments=instruments, strike=strike)
        if isinstance(model, HullWhite):
            expected = market.cap(instruments, maturity, strike, ql.AnalyticCapFloorEngine(market.model(model)))
        else:  # its cap engine takes no G2 from Python
            expected = sum(
                market.swaption(model, year, 1, strike, instruments == "caps") for year in range(1, maturity)
            )
        assert time_values(model, cap) + cap.intrinsic_values == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("model", ORDINARY.values(), ids=ORDINARY)
def test_prices_are_those_of_simulation(model):
    paths = Generator(STEEP, model, 0, 0, Correlations(), Sampling(3)).simulate(range(40_000), 10, 10)
    for expiry, tenor, strike in [(1, 1, 0.015), (10, 1, 0.04), (2, 10, 0.035), (10, 10, 0.05), (5, 5, 0.02)]:
        bonds = paths.zero_coupon[expiry, :, :tenor]
        swap = 1 - bonds[:, -1] - strike * bonds.sum(axis=1)
        for payer in (True, False):
            paid = paths.deflator[:, expiry] * np.maximum(swap if payer else -swap, 0)
            expected = price(model, STEEP, expiry, tenor, strike, payer)
            assert abs(paid.mean() - expected) < 4 * paid.std() / np.sqrt(paid.size)


def test_a_mean_reversion_of_1e_minus_8_is_ho_lee():
    bond, discount = (float(STEEP.discount(year)) for year in (11, 10))
    put = 1.04 * ql.blackFormula(ql.Option.Put, 1 / 1.04, bond / discount, 0.01 * np.sqrt(10), discount)
    for model in (HullWhite(1e-8, 0.01), HullWhite(0, 0.01), G2(a=1e-8, sigma=0.006, b=0, eta=0.008, rho=0)):
        assert price(model, STEEP, 10, 1, 0.04) == pytest.approx(put, rel=1e-6)


@pytest.mark.parametrize(
    ("eta", "rho", "sigma"), [(0.004, -1, 0.006), (0.01, -1, 0.0), (0.005, 1, 0.015), (0, 0.3, 0.01)]
)
def test_g2_with_one_speed_and_a_singular_covariance_is_hull_white(eta, rho, sigma):
    legs = quotes(GRID).legs
    expected = HullWhite(0.07, sigma).swaption_prices(legs)
    assert G2(a=0.07, sigma=0.01, b=0.07, eta=eta, rho=rho).swaption_prices(legs) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("model", [HullWhite(0.01, 0.007), *ORDINARY.values()], ids=repr)
def test_a_30y_by_30y_swaption_on_a_flat_negative_curve(model):
    """At the money the strike is negative, and the swap is not a positive sum of bonds."""
    curve, draws = Curve.flat(-0.005), Sampling(5, "antithetic").normals(range(20_000), 30, range(4))
    payer, receiver = (price(model, curve, 30, 30, -0.005, side) for side in (True, False))
    deflator, bonds = model.simulate(curve, draws[: model.draws_per_year].T, 30)
    paid = deflator[:, 30] * np.maximum(1 - bonds[30, :, -1] + 0.005 * bonds[30].sum(axis=1), 0)
    assert payer == pytest.approx(receiver, rel=1e-9)
    assert abs(paid.mean() - payer) < 4 * paid.std() / np.sqrt(paid.size)


@pytest.mark.parametrize(("strike", "slopes"), [(0.04, [0, 0.9, 0.7, 0.4, -0.05]), (-0.02, [0, 0.9, 0.7, 0.4, 0.1])])
@pytest.mark.parametrize("payer", [True, False])
def test_a_swap_that_is_not_monotonic_in_its_factor_has_the_price_of_plain_integration(strike, slopes, payer):
    """With ρ = −1, near and far bonds may move opposite ways, and the swap is worth nothing at two points."""
    swaption = Swaptions(Curve.flat(strike + 0.005), *(np.array([term]) for term in (5.0, 4, strike, payer)))
    slopes, y = np.array(slopes), np.linspace(-12, 12, 400_001)[:, None]
    swap = (swaption.flows * swaption.discounts * np.exp(-slopes * y - slopes**2 / 2)).sum(axis=1)
    assert (np.diff(np.sign(swap)) != 0).sum() == 2
    expected = np.average(np.maximum(swap if payer else -swap, 0), weights=np.exp(-(y[:, 0] ** 2) / 2))
    assert lognormal_bond_prices(swaption, slopes[None, :, None]) == pytest.approx(expected, rel=1e-7)


def test_blacks_formula_is_quantlibs_and_has_its_limits():
    for side, call in ((ql.Option.Call, True), (ql.Option.Put, False)):
        expected = [ql.blackFormula(side, strike, 1.1, 0.3) for strike in (0.5, 1.1, 3)]
        assert black(1.1, [0.5, 1.1, 3], 0.3, call) == pytest.approx(expected, rel=1e-10)
    assert list(black(1, [0.75, -1, 2], [0, 0.3, 0], True)) == [0.25, 2, 0]


@pytest.mark.parametrize("shift", [None, 0.03])
def test_a_cap_quote_has_the_price_of_quantlibs_engine(shift):
    market, volatility = QuantLibMarket(STEEP), 0.2 if shift else 0.007
    terms = (0, ql.NullCalendar(), ql.Unadjusted, volatility, market.days, ql.ShiftedLognormal if shift else ql.Normal)
    flat = ql.OptionletVolatilityStructureHandle(ql.ConstantOptionletVolatility(*terms, shift or 0))
    engine = (ql.BlackCapFloorEngine if shift else ql.BachelierCapFloorEngine)(market.curve, flat)
    cap = quotes([(1, 9)], volatility, "caps", strike=0.02, shift=shift)
    assert cap.time_values + cap.intrinsic_values == pytest.approx(market.cap("caps", 10, 0.02, engine), rel=1e-10)


@pytest.mark.parametrize("instruments", ["swaptions", "caps", "floors"])
@pytest.mark.parametrize("strike", [np.nan, -0.015, 0.02])
def test_a_shifted_quote_makes_the_round_trip_through_its_price_at_a_forward_of_minus_1_percent(instruments, strike):
    shifted = quotes([(1, 1), (5, 10)], 0.35, instruments, Curve.flat(-0.01), strike, shift=0.02)
    assert shifted.quoted_volatilities(shifted.time_values) == pytest.approx(0.35, rel=1e-9)
    normal = replace(shifted, volatility=shifted.normal_volatility, lognormal=~shifted.lognormal)
    assert normal.time_values == pytest.approx(shifted.time_values, rel=1e-9)


def test_normal_volatilities_come_back_from_prices_far_from_the_money():
    caps = quotes([(1, 1), (1, 4), (1, 29)] * 3, 0.005, "caps", strike=np.repeat([-0.05, 0.02, 0.12], 3))
    assert caps.time_values.min() < 1e-100
    assert caps.normal_volatilities(caps.time_values) == pytest.approx(0.005, rel=1e-7)  # QuantLib's tail


@pytest.mark.parametrize("instruments", ["swaptions", "caps", "floors"])
@pytest.mark.parametrize("strike", [np.nan, -0.02, 0.1])
def test_normal_quotes_have_quantlibs_time_values(instruments, strike):
    quoted = quotes([(1, 4), (5, 1), (20, 10)], [0.006, 0.008, 0.0], instruments, strike=strike)
    np.testing.assert_allclose(quoted.time_values, quoted.quantlib_time_values, rtol=1e-9, atol=1e-15)
