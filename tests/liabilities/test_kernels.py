import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from liabilities.crediting import Entitlements, RateClasses, entitlements, share_out
from tests.liabilities import twin


@given(seed=st.integers(0, 1000), cells=st.integers(5, 20), classes=st.integers(1, 5), scenarios=st.integers(1, 70))
def test_the_kernels_equal_their_numpy_twin(seed, cells, classes, scenarios):
    outcomes = [
        twin.both_passes(passes, *twin.random_year(seed, cells, classes, scenarios)) for passes in (twin.compiled, twin)
    ]
    for ours, expected in zip(*outcomes, strict=True):
        assert_allclose(ours, expected, rtol=1e-12, atol=1e-13)


def test_leaving_out_the_values_changes_nothing_else():
    full, bare = (twin.both_passes(twin.compiled, *twin.random_year(1, 20, 3, 37), wanted) for wanted in (True, False))
    for ours, expected in zip(bare[:2] + bare[3:], full[:2] + full[3:], strict=True):
        assert_array_equal(ours, expected)


@given(seed=st.integers(0, 1000), count=st.integers(1, 200), scale=st.sampled_from([0, 0.01, 0.5, 1, 1.001, 2, 50]))
def test_the_rates_cost_the_amount_and_have_one_x(seed, count, scale):
    """Reserves span twelve orders of magnitude, and the amount runs from nothing to far above the own rates."""
    rng, scenarios = np.random.default_rng(seed), 9
    product, (guarantee, loading) = np.sort(rng.integers(0, 3, count)), rng.uniform(0, 0.03, (2, count))
    classes = RateClasses(product, product, guarantee, loading, product == 1, product < 0)
    reserves, (shares, targets) = 10 ** rng.uniform(-3, 9, (count, scenarios)), rng.uniform(0, 0.08, (2, 3, scenarios))
    earned = np.maximum(guarantee[:, None], shares[product] - loading[:, None])
    floor = np.where(classes.is_direct[:, None], earned, guarantee[:, None])
    own, total, rates = (
        np.maximum(floor, np.minimum(earned, targets[product])),
        reserves.sum(axis=0),
        np.empty_like(earned),
    )
    owed = Entitlements(*entitlements(reserves, classes, shares, targets)).own
    assert_allclose(owed, (reserves * (own - floor)).sum(axis=0), rtol=1e-12)
    amount = scale * owed + 0.001 * total * (scale > 1)
    share_out(reserves, classes, shares, targets, amount, owed, total, 0.0, rates)
    assert_allclose((reserves * (rates - floor)).sum(axis=0) / total, amount / total, rtol=1e-11, atol=1e-14)
    low, high = (floor, own) if scale < 1 else (own, np.inf)
    x = np.where(rates > low, rates - targets[product], -np.inf).max(axis=0)
    assert_allclose(rates, np.clip(targets[product] + x, low, high), atol=1e-14)
