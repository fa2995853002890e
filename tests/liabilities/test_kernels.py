import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import alm
from liabilities.crediting import Entitlements, RateClasses, entitlements, share_out
from tests import funds
from tests.liabilities import twin


@given(seed=st.integers(0, 1000), cells=st.integers(5, 20), classes=st.integers(1, 5), scenarios=st.integers(1, 70))
def test_the_kernels_equal_their_numpy_twin(seed, cells, classes, scenarios):
    outcomes = [
        twin.both_passes(passes, *twin.random_year(seed, cells, classes, scenarios)) for passes in (twin.compiled, twin)
    ]
    for name, expected in outcomes[1].items():
        assert_allclose(outcomes[0][name], expected, rtol=1e-12, atol=1e-13, err_msg=name)


def test_leaving_out_the_values_changes_nothing_else():
    full, bare = (twin.both_passes(twin.compiled, *twin.random_year(1, 20, 3, 37), wanted) for wanted in (True, False))
    for name in full.keys() - {"values", "deferred"}:
        assert_array_equal(bare[name], full[name], err_msg=name)


@pytest.mark.parametrize("own", [slice(0, 1), slice(3, 12), slice(5, 69), slice(61, 70)])
def test_a_scenario_has_the_same_bits_wherever_it_is_in_its_block(own):
    whole = twin.both_passes(twin.compiled, *twin.random_year(1, 20, 3, 70))
    part = twin.both_passes(twin.compiled, *twin.of_scenarios(*twin.random_year(1, 20, 3, 70), own))
    for name in whole.keys() - {"values"}:
        assert_array_equal(part[name], whole[name][..., own], err_msg=name)


def test_cells_in_pairs_are_worth_what_they_are_alone_when_premiums_stop():
    """Unfolded, each copy of a point is a cell, and the copies go in pairs. Folded, they are one cell."""
    points = funds.points().assign(premium=9e3, premium_years=2)
    keys = {f"products.{name}.boundary": "scheduled" for name in points["product"]}
    copies = [points.assign(id=points["id"].astype(str) + copy, reserve=points["reserve"] / 2) for copy in "ab"]
    keys |= {"data.model_points": pd.concat(copies), "scenarios.count": 4, "study.horizon": 6}
    paired, alone = (alm.run(funds.study(keys | {"compute.fold": fold})).by_model_point for fold in (False, True))
    pd.testing.assert_frame_equal(paired, alone, rtol=1e-11)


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
