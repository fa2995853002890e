import numpy as np
import pytest

from liabilities.distinct import distinct

KINDS = (
    lambda rng, size: rng.integers(-3, 4, size),
    lambda rng, size: rng.integers(0, size + 1, size),
    lambda rng, size: rng.integers(0, 3, size) * 10**15,
    lambda rng, size: rng.integers(-100, 100, size, dtype=np.int8),
    lambda rng, size: rng.random(size) < 0.5,
    lambda rng, size: rng.choice([0.01, -0.5, 2.0, np.inf], size),
)


@pytest.mark.parametrize("size", [0, 1, 7, 300])
def test_combinations_are_numbered_as_numpy_sorts_them(size):
    rng = np.random.default_rng(size)
    for _ in range(50):
        columns = [KINDS[kind](rng, size) for kind in rng.integers(0, len(KINDS), rng.integers(1, 10))]
        table = np.column_stack(columns).astype(float)
        found, numbers = np.unique(table, axis=0, return_inverse=True)
        rows, member = distinct(*columns)
        assert np.array_equal(table[rows], found)
        assert np.array_equal(member, numbers.ravel())
