import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from esg import Curve
from esg.smoothing import Smoothing, bootstrap
from tests.funds import EIOPA, needs_eiopa

YEARS = np.arange(1, 151)


@needs_eiopa
def test_the_curve_is_that_of_eiopas_example_at_every_maturity():
    table = pd.read_csv(EIOPA / "extrapolation_2027.csv")
    liquid = table[table["dlt"] == 1]
    zero = bootstrap(liquid["maturity"].to_numpy(), liquid["par_swap_rate_before_cra"].to_numpy() - 0.001)
    smoothing = Smoothing(zero, liquid["llfr_weight"].to_numpy(), 20, ufr=0.033, alpha=0.11)
    assert smoothing.last_liquid_forward() == pytest.approx(0.0322488713, abs=1e-10)
    assert_allclose(smoothing.curve().rates, table["basic_rfr"], rtol=0, atol=0.5e-5)


def test_bootstrapped_rates_price_their_swaps_at_par():
    maturities, rates = np.array([1.0, 2, 5, 12, 30]), np.array([-0.004, 0.001, 0.012, 0.025, 0.021])
    discount = bootstrap(maturities, rates).discount(YEARS)
    ends = maturities.astype(int) - 1
    assert_allclose((1 - discount[ends]) / discount.cumsum()[ends], rates, atol=1e-13)


def test_forwards_fall_from_the_last_liquid_one_to_the_ultimate_rate_at_the_stated_speed():
    smoothing = Smoothing(Curve([1, 20, 30], [0.05] * 3), np.array([0, 0.4, 0.6]), 20, ufr=0.033, alpha=0.11)
    gaps = -np.diff(np.log(smoothing.curve().discount(YEARS)))[19:] - np.log(1.033)
    assert_allclose(gaps, np.log(1.05 / 1.033) * np.exp(-0.11 * np.arange(130)) * -np.expm1(-0.11) / 0.11, atol=1e-13)
    assert_allclose(smoothing.curve(va=0.002).rates[:20], 1.05 * 1.002 - 1)
    assert smoothing.last_liquid_forward(va=0.002) == pytest.approx(np.log(1.05) + 0.4 * np.log(1.002))
