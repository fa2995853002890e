import numpy as np
import pytest

import alm
from esg.compiled import sparing_kernels
from liabilities.annuities import computed_reserves
from liabilities.annuity_schedules import AnnuityBasis
from liabilities.model_points import Annuities, Lives
from liabilities.mortality import BySex


@pytest.mark.parametrize("first_period", [1.0, 0.25])
def test_opening_reserves_are_the_same_without_the_kernel(first_period):
    rng, count = np.random.default_rng(0), 60
    ones, flags = np.ones(count), rng.random((4, count)) < 0.5
    annuitant, spouse = (Lives(female, rng.integers(50, 95, count), np.full(count, 1950)) for female in flags[:2])
    given = Annuities(
        product=np.zeros(count, dtype=int),
        annuitant=annuitant,
        spouse=spouse,
        policies=ones,
        annuity=ones,
        technical_rate=rng.uniform(0, 0.03, count),
        loading=0 * ones,
        pricing_table=np.zeros(count, dtype=int),
        deferral=rng.choice([0.0, 1.0, 4.0], count),
        is_yearly=flags[2],
        in_advance=flags[3],
        reversion=rng.choice([0, 0.6], count),
        instalment_fee=0 * ones,
        is_converted=ones == 0,
        reserve=np.nan * ones,
    )
    tables = BySex(*(alm.load_mortality(name) for name in ("TH00-02", "TF00-02")))
    terms = AnnuityBasis(given, tables, [tables]), first_period, np.arange(1, count)
    with sparing_kernels():
        plain = computed_reserves(*terms)
    np.testing.assert_allclose(plain, computed_reserves(*terms), rtol=1e-13)
