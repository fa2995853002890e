import math
from dataclasses import replace

import numpy as np
import pytest

from esg import Curve, HullWhite
from esg.generator import Correlations, Generator
from esg.sampling import Sampling
from liabilities.guarantees import AssetMix, BlackScholes, Cliquet, Exits, Savings, TermError
from tests.liabilities.guarantees.oracles import mean_and_error, quantlib

ASSET = BlackScholes(years=8, rate=0.03, volatility=0.06)
CURVE = Curve([1, 10], [0.01, 0.03])
SAVINGS = Savings.contract(1000, Exits(8, total_lapse=0.06), guaranteed_rate=0.005, loading=0.008, spread=0.002)


def scenarios(sigma=0.01, count=20_000):
    generator = Generator(CURVE, HullWhite(0.05, sigma), 0.2, 0.1, Correlations(0.2, 0, 0.5), Sampling(1))
    return generator.simulate(range(count), 8, 5)


def test_black_scholes_cliquets_compound_one_put():
    put = quantlib("Put", math.exp(0.03), math.exp(0.01), 0.06**2, math.exp(-0.03))
    prices = Cliquet(floor=0.01).prices(ASSET)
    assert prices.price == pytest.approx((1 + put) ** np.arange(1, 9), rel=1e-12)
    assert not prices.standard_error.any()


def test_a_cap_and_floors_by_year_on_a_curve_are_as_simulated():
    asset, cliquet = replace(ASSET, rate=CURVE), Cliquet(floor=np.linspace(0.02, -0.01, 8), cap=0.06)
    simulated = cliquet.prices(asset.simulated())
    assert (abs(cliquet.prices(asset).price - simulated.price) < 4 * simulated.standard_error).all()


def test_global_bounds_alone_are_a_collar():
    prices = Cliquet(floor=-10, global_floor=0.15, global_cap=0.4).prices(ASSET)
    put, call = (
        quantlib(side, math.exp(0.24), math.exp(bound), 8 * 0.06**2, math.exp(-0.24))
        for side, bound in (("Put", 0.15), ("Call", 0.4))
    )
    assert prices.price[-1] == pytest.approx(1 + put - call, abs=4 * prices.standard_error[-1])


@pytest.mark.parametrize("maturity", [1, 5])
def test_on_scenarios_the_price_is_the_mean_payoff(maturity):
    paths = scenarios()
    bonds = np.concatenate([np.ones((9, len(paths), 1)), paths.zero_coupon], axis=2)
    growth = 0.2 * paths.equity[:, 1:] / paths.equity[:, :-1] + 0.1 * paths.property[:, 1:] / paths.property[:, :-1]
    growth += 0.7 * (bonds[1:, :, maturity - 1] / bonds[:-1, :, maturity]).T
    payoff = paths.deflator[:, 8] * np.exp(np.clip(np.log(growth).clip(0.005, 0.08).sum(axis=1), 0.15, 0.35))
    mix = AssetMix.of([paths], Sampling(1), equity=0.2, property=0.1, bond_maturity=maturity)
    found = Cliquet(floor=0.005, cap=0.08, global_floor=0.15, global_cap=0.35).prices(mix)
    assert found.price[-1] == pytest.approx(
        payoff.mean(), abs=4 * (found.standard_error[-1] + payoff.std() / 20_000**0.5)
    )


def test_the_best_estimate_is_that_of_the_account_projected_year_by_year():
    draws = np.random.default_rng(1).standard_normal((8, 100_000))
    account, paid, loadings = np.full(100_000, 1000.0), 0, 0
    for year, returns in enumerate(0.03 - 0.06**2 / 2 + 0.06 * draws, start=1):
        account = account * np.exp(np.maximum(returns + 0.002 - 0.008, 0.005))
        paid += math.exp(-0.03 * year) * account * (0.06 if year < 8 else 1)
        account = account * 0.94
        loadings += math.exp(-0.03 * year) * 0.008 * account
    found = SAVINGS.value(ASSET)
    assert found.best_estimate == mean_and_error(paid + loadings)
    assert found.loadings == mean_and_error(loadings)
    without = Savings.contract(1000, Exits(8, total_lapse=0.06), guaranteed_rate=-9, loading=0.008, spread=0.002)
    unguaranteed = without.value(ASSET)
    assert found.guarantee_cost == mean_and_error(paid - (unguaranteed.best_estimate - unguaranteed.loadings))
    assert found.reserve_residual == found.best_estimate - 1000


def test_the_split_bounds_the_cost_and_meets_it_for_a_single_class():
    paths = scenarios(count=2000)
    mix = AssetMix.of([paths], Sampling(1), equity=0.2, property=0.1)
    assert min(SAVINGS.split(mix)) > 0
    assert sum(SAVINGS.split(mix)) > SAVINGS.value(mix).guarantee_cost
    bonds = AssetMix.of([paths], Sampling(1), equity=0)
    assert SAVINGS.split(bonds) == pytest.approx((0, 0, SAVINGS.value(bonds).guarantee_cost))


def test_with_certain_rates_the_basket_pays_the_cost_of_the_guarantee():
    savings = replace(SAVINGS, guaranteed_rate=np.repeat([[0.035], [0.01]], [5, 3], axis=0))
    basket, bonds = savings.floorlets(CURVE), AssetMix.of([scenarios(0, 4)], Sampling(1), equity=0)
    forwards = CURVE.discount(basket.year - 1) / CURVE.discount(basket.year) - 1
    value = basket.nominal @ (CURVE.discount(basket.year) * np.maximum(basket.strike - forwards, 0))
    assert basket.strike == pytest.approx(np.expm1(np.repeat([0.041, 0.016], [5, 3])))
    assert value == pytest.approx(savings.value(bonds).guarantee_cost)
    assert value > 10


def test_the_equilibrium_loading_and_guarantee_are_each_others():
    savings = replace(SAVINGS, guaranteed_rate=np.full((8, 1), -0.02))
    loading = savings.equilibrium_loading(ASSET)
    balanced = replace(savings, loading=np.array([loading]))
    assert balanced.value(ASSET).loading_residual == pytest.approx(0, abs=1e-8)
    assert balanced.equilibrium_guarantee(ASSET) == pytest.approx(-0.02)


def test_there_may_be_no_equilibrium():
    fleeting = Savings.contract(1000, Exits(8, total_lapse=0.95), guaranteed_rate=0.05)
    assert fleeting.equilibrium_loading(ASSET) is None
    assert replace(SAVINGS, loading=np.zeros(1)).equilibrium_guarantee(ASSET) is None


@pytest.mark.parametrize(
    ("term", "work"),
    [
        ("cap", lambda: Cliquet(floor=0.02, cap=0.01)),
        ("floor", lambda: Cliquet(floor=[0, 0]).prices(ASSET)),
        ("years", lambda: SAVINGS.value(replace(ASSET, years=9))),
        ("equity_share", lambda: AssetMix.of([], Sampling(1), equity=0.8, property=0.3)),
    ],
)
def test_impossible_terms_are_named(term, work):
    with pytest.raises(TermError) as caught:
        work()
    assert caught.value.term == term
