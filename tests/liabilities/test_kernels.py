import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from liabilities import kernels
from tests.liabilities import twin


@given(seed=st.integers(0, 1000), cells=st.integers(5, 60), paths=st.integers(1, 5), scenarios=st.integers(1, 70))
def test_the_kernels_equal_their_numpy_twin(seed, cells, paths, scenarios):
    outcomes = []
    for passes in (kernels, twin):
        state, year, dynamic, *terms = twin.random_year(seed, cells, paths, scenarios)
        sums = np.zeros((len(kernels.ExitSums._fields), *dynamic.shape))
        passes.measure_exits(state, year, dynamic, sums)
        outcomes.append([sums, passes.credit(state, year, dynamic, *terms), *state])
    for ours, expected in zip(*outcomes, strict=True):
        assert_allclose(ours, expected, rtol=1e-12)
