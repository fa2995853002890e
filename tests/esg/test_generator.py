import numpy as np
import pytest
import QuantLib as ql

from esg import Curve, HullWhite
from esg.generator import Correlations, Generator
from esg.sampling import Sampling, mean
from esg.scenarios import forward_scenario

STEEP = Curve([1, 5, 20, 60], [-0.005, 0.01, 0.035, 0.04])
LINKED = Correlations(0.4, -0.3, 0.5)


def generator(a=0.05, sigma=0.01, curve=STEEP, equity=0.2, property_=0.1, correlations=LINKED, method="plain"):
    return Generator(curve, HullWhite(a, sigma), equity, property_, correlations, Sampling(7, method))


def quantlib_model(a, sigma):
    curve = ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed(), ql.Compounded, ql.Annual)
    return ql.HullWhite(ql.YieldTermStructureHandle(curve), a, sigma)


def assert_mean(sample, expected):
    assert abs(sample.mean() - expected) < 4 * sample.std() / np.sqrt(sample.size)


@pytest.fixture(scope="module")
def paths():
    return generator().simulate(range(20_000), 30, 10)


@pytest.mark.parametrize("year", [1, 10, 30])
def test_deflated_prices_are_martingales(paths, year):
    deflator = paths.deflator[:, year]
    assert_mean(deflator, STEEP.discount(year))
    assert_mean(deflator * paths.zero_coupon[year, :, 9], STEEP.discount(year + 10))
    assert_mean(deflator * paths.equity[:, year], 1)
    assert_mean(deflator * paths.property[:, year], 1)
    assert_mean(deflator / paths.zero_coupon[year - 1, :, 0] - paths.deflator[:, year - 1], 0)


@pytest.mark.parametrize("a", [0, 1e-8, 0.05, 3])
def test_the_yearly_step_has_no_bias_at_fifty_years(a):
    """Logarithms are linear in the draws, so one path per draw gives their exact mean and variance."""
    draws = np.vstack([np.zeros(100), np.eye(100)]).reshape(101, 50, 2)
    deflator, prices = HullWhite(a, 0.01).simulate(STEEP, draws, 20)
    for logs, maturity in ((np.log(deflator[:, 50]), 50), (np.log(deflator[:, 50] * prices[50, :, 19]), 70)):
        variance = ((logs[1:] - logs[0]) ** 2).sum()
        assert np.exp(logs[0] + variance / 2) == pytest.approx(STEEP.discount(maturity), rel=1e-10)


def test_at_zero_mean_reversion_the_log_deflator_has_the_variance_of_ho_lee():
    draws = np.vstack([np.zeros(40), np.eye(40)]).reshape(41, 20, 2)
    logs = np.log(HullWhite(0, 0.01).simulate(STEEP, draws, 1)[0][:, 20])
    assert ((logs[1:] - logs[0]) ** 2).sum() == pytest.approx(0.01**2 * 20**3 / 3, rel=1e-11)


def test_zero_coupon_prices_are_quantlibs_for_the_same_short_rate():
    model = quantlib_model(0.05, 0.01)
    for prices in generator(curve=Curve.flat(0.03)).simulate(range(5), 12, 30).zero_coupon[12]:
        at_zero = model.discountBond(12, 13, 0.0)
        short_rate = np.log(at_zero / prices[0]) / np.log(at_zero / model.discountBond(12, 13, 1.0))
        assert prices == pytest.approx([model.discountBond(12, 12 + m, short_rate) for m in range(1, 31)], rel=1e-8)


def test_a_simulated_bond_option_has_quantlibs_price():
    paths = generator(curve=Curve.flat(0.03)).simulate(range(20_000), 10, 10)
    payoff = paths.deflator[:, 10] * np.maximum(0.74 - paths.zero_coupon[10, :, 9], 0)
    assert_mean(payoff, quantlib_model(0.05, 0.01).discountBondOption(ql.Option.Put, 0.74, 10, 20))


def test_an_equity_put_has_the_black_price_with_the_variance_that_correlated_rates_add(paths):
    a, sigma, years = 0.05, 0.01, 20
    loading = (1 - np.exp(-a * years)) / a
    rates = sigma**2 / a**2 * (years - 2 * loading + (1 - np.exp(-2 * a * years)) / (2 * a))
    variance = 0.2**2 * years + rates + 2 * 0.4 * 0.2 * sigma * (years - loading) / a
    discount = float(STEEP.discount(years))
    expected = ql.blackFormula(ql.Option.Put, 2.0, 1 / discount, np.sqrt(variance), discount)
    assert_mean(paths.deflator[:, years] * np.maximum(2 - paths.equity[:, years], 0), expected)


def test_without_volatility_every_path_is_the_forward_scenario():
    paths = generator(sigma=0, equity=0, property_=0).simulate(range(3), 40, 15)
    for name, forward in vars(forward_scenario(STEEP, 40, 15)).items():
        assert np.all(getattr(paths, name) == forward)


@pytest.mark.parametrize("values", [(0.4, -0.3, 0.5), (1, 0.3, 0.3), (-1, 1, -1), (0, 0, 1), (0.6, 0.8, 0)])
def test_increments_have_the_stated_correlations_even_when_singular(values):
    factor = np.array([[1, 0, 0], *Correlations(*values).mix(*np.eye(3))])
    assert factor @ factor.T == pytest.approx(Correlations(*values).matrix, abs=1e-12)


def test_impossible_correlations_are_refused():
    with pytest.raises(ValueError, match="not positive semi-definite"):
        Correlations(0.9, 0.9, -0.9)


@pytest.mark.parametrize("method", ["plain", "antithetic"])
def test_a_scenario_depends_on_the_seed_and_its_index_alone(method):
    source = generator(method=method)
    whole, alone = source.simulate(range(9), 20, 5), source.simulate(range(5, 6), 12, 5)
    assert (alone.equity[0] == whole.equity[5, :13]).all()
    assert (alone.zero_coupon[:, 0] == whole.zero_coupon[:13, 5]).all()
    assert len(set(whole.equity[:, 1])) == 9


@pytest.mark.parametrize(("method", "count"), [("plain", 40), ("antithetic", 40), ("antithetic", 41)])
def test_the_standard_error_is_the_spread_of_the_mean_over_seeds(method, count):
    samplings = [Sampling(seed, method) for seed in range(400)]
    samples = [np.exp(0.3 * sampling.normals(range(count), 1, [0]).ravel()) for sampling in samplings]
    errors = [sampling.standard_error(sample) for sampling, sample in zip(samplings, samples, strict=True)]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(np.std([mean(s) for s in samples]), rel=0.12)
