import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

from esg.components import components
from esg.sampling import REPLICATES, Means, Sampling
from esg.sobol import bridge, scrambled_points, stratified_points


def points(count, dimensions, seed):
    keys = np.random.default_rng(seed).integers(0, 2**32, (dimensions, 1), dtype=np.uint32)
    return scrambled_points(np.arange(count), np.repeat(keys, count, axis=1))


def test_scrambling_keeps_one_point_in_each_stratum():
    sample = points(256, 150, seed=1)
    assert_array_equal(np.sort((256 * sample).astype(int), axis=1), np.tile(np.arange(256), (150, 1)))
    for columns in (2, 16, 64):  # the first two dimensions are a net: any box of area 1/256 holds one point
        boxes = (columns * sample[0]).astype(int) * (256 // columns) + (256 // columns * sample[1]).astype(int)
        assert np.unique(boxes).size == 256


def test_the_first_dimensions_are_scipys():
    keys, numbers = np.zeros((33, 2048), dtype=np.uint32), np.arange(2048)  # SciPy serves from 33 dimensions
    assert_array_equal(scrambled_points(numbers, keys[:32]), scrambled_points(numbers, keys)[:32])


def test_stratified_points_fill_each_stratum_in_unrelated_orders():
    keys = np.random.default_rng(3).integers(0, 2**32, (2, 40, 1), dtype=np.uint32)
    sample = stratified_points(np.arange(256), *np.repeat(keys, 256, axis=2))
    assert_array_equal(np.sort((256 * sample).astype(int), axis=1), np.tile(np.arange(256), (40, 1)))
    assert np.corrcoef(sample)[np.triu_indices(40, 1)].std() < 2 / np.sqrt(256)


@pytest.mark.parametrize("years", [1, 3, 50, 70])
def test_draws_spread_along_components_are_still_independent_standard_normals(years):
    draws = Sampling(2, "weighted-sobol").normals(range(8192), years, [0, 1, 4, 9]).reshape(-1, 8192)
    assert_allclose(draws @ draws.T / 8192, np.eye(len(draws)), atol=5 * np.sqrt(2 / 8192))
    assert_allclose(draws.mean(axis=1), 0, atol=5 / np.sqrt(8192))


@pytest.mark.parametrize(("stream", "of_rates"), [(0, True), (2, False), (4, True), (2**40, False)])
def test_each_replicate_fills_the_strata_of_the_leading_components(stream, of_rates):
    draws = Sampling(2, "weighted-sobol").normals(range(512), 30, [stream])[0]
    strata = (64 * ndtr(components(4, 30, of_rates)[:3] @ draws)).astype(int).reshape(3, 64, 8)
    assert (np.sort(strata, axis=1) == np.arange(64)[:, None]).all()


def test_a_scrambled_point_is_uniform():
    keys = np.random.default_rng(2).integers(0, 2**32, (3, 20_000), dtype=np.uint32)
    for row in np.sort(scrambled_points(np.full(20_000, 5), keys), axis=1):
        assert abs(row - np.linspace(0, 1, row.size)).max() < 1.95 / np.sqrt(row.size)  # Kolmogorov, at 99.9%


@pytest.mark.parametrize("years", [1, 2, 7, 50])
def test_the_bridge_gives_independent_unit_increments_and_spends_its_first_draw_on_the_end(years):
    matrix = bridge(np.eye(years))
    assert_allclose(matrix @ matrix.T, np.eye(years), atol=1e-12)
    assert_allclose(matrix.sum(axis=0), np.sqrt(years) * np.eye(years)[0], atol=1e-12)


@pytest.mark.parametrize("method", ["sobol", "weighted-sobol"])
def test_a_scenario_does_not_depend_on_its_block(method):
    sampling = Sampling(4, method)
    whole = sampling.normals(range(700), 12, range(6))
    for first, last in ((333, 611), (0, 1), (77, 78)):
        assert_array_equal(sampling.normals(range(first, last), 12, [5, 1]), whole[[5, 1], :, first:last])


def test_an_option_is_priced_without_bias_and_with_an_honest_and_smaller_error():
    def estimate(sampling):
        ends = sampling.normals(range(1024), 10, [1])[0].sum(axis=0)
        payoff = np.maximum(1 - np.exp(0.2 * ends - 0.2), 0)
        return payoff.mean(), sampling.standard_error(payoff)

    prices, errors = np.transpose([estimate(Sampling(seed, "sobol")) for seed in range(60)])
    spread = prices.std(ddof=1)
    assert prices.mean() == pytest.approx(2 * ndtr(0.1 * np.sqrt(10)) - 1, abs=4 * spread / np.sqrt(60))
    assert np.sqrt((errors**2).mean()) == pytest.approx(spread, rel=0.3)
    assert spread < estimate(Sampling(1))[1] / 4


def test_the_error_is_that_of_the_replicates_means_in_any_blocks():
    sampling, values = Sampling(1, "sobol"), np.random.default_rng(0).normal(size=640)
    means = Means(sampling)
    for indices in (range(512), range(512, 640)):
        means.add(indices, values[None, indices.start : indices.stop])
    expected = values.reshape(-1, REPLICATES).mean(axis=0).std(ddof=1) / np.sqrt(REPLICATES)
    assert [means.error[0], sampling.standard_error(values)] == pytest.approx([expected] * 2)
