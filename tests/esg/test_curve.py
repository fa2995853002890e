import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from esg import Curve, smith_wilson
from tests.funds import EIOPA, needs_eiopa

YEARS = np.arange(1, 151)
LIQUID = np.arange(1, 21)
RISING = 0.01 + 0.001 * LIQUID


def test_discount_factors_are_quantlibs_log_linear_ones_also_past_the_last_maturity():
    maturities, rates = [1, 2, 5, 30], [-0.004, 0.001, 0.012, 0.031]
    today = ql.Date(1, 1, 2026)
    factors = [1.0, *((1 + r) ** -t for t, r in zip(maturities, rates, strict=True))]
    oracle = ql.DiscountCurve([today + 365 * t for t in [0, *maturities]], factors, ql.Actual365Fixed())
    times = [0, 0.3, 1, 3.7, 29.9, 30, 80]
    assert Curve(maturities, rates).discount(times) == pytest.approx([oracle.discount(t, True) for t in times], 1e-10)


@pytest.mark.parametrize(
    ("maturities", "rates"),
    [([], []), ([1, 2], [0.01]), ([2, 1], [0.01, 0.01]), ([0, 1], [0.01, 0.01]), ([1], [np.nan]), ([1], [-1])],
)
def test_an_impossible_curve_is_refused(maturities, rates):
    with pytest.raises(ValueError, match="curve"):
        Curve(maturities, rates)


def test_smith_wilson_returns_its_inputs_less_the_credit_adjustment_plus_the_volatility_one():
    curve = smith_wilson(LIQUID, RISING, ufr=0.033, cra=0.001, va=0.0014)
    assert curve.zero_rate(LIQUID) == pytest.approx(RISING + 0.0004, abs=1e-11)


def test_smith_wilson_prices_par_swaps_at_par():
    maturities = np.array([1, 2, 3, 5, 10, 15, 20])
    quotes = np.array([-0.003, -0.001, 0.001, 0.006, 0.012, 0.015, 0.016])
    discount = smith_wilson(maturities, quotes, ufr=0.036, kind="par", cra=0.001).discount(LIQUID)
    par = (1 - discount) / discount.cumsum()
    assert par[maturities - 1] == pytest.approx(quotes - 0.001, abs=1e-11)


def test_a_solved_alpha_leaves_the_forward_one_basis_point_from_the_ultimate_rate_at_sixty_years():
    curve = smith_wilson(LIQUID, RISING, ufr=0.033)
    forward = np.log(curve.discount(59) / curve.discount(61)) / 2
    assert abs(forward - np.log(1.033)) == pytest.approx(1e-4, rel=0.01)


def test_a_curve_already_at_the_ultimate_rate_stays_flat():
    assert smith_wilson(LIQUID, [0.033] * 20, ufr=0.033).rates == pytest.approx(0.033, abs=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"kind": "par"}, "whole years"), ({"kind": "forward"}, "'zero' or 'par'"), ({"alpha": 0}, "positive")],
)
def test_impossible_smith_wilson_terms_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        smith_wilson([0.5, 2], [0.01, 0.02], ufr=0.033, **options)


def published_curves():
    curves = pd.read_csv(EIOPA / "curves.csv")
    for terms in pd.read_csv(EIOPA / "parameters.csv").fillna(0).itertuples():
        day = curves[curves["date"] == terms.date]
        yield terms, day[f"rate_{terms.curve}"].to_numpy(), day["rate_no_va"].to_numpy()


@needs_eiopa
def test_every_published_curve_is_met_within_0_6_basis_points():
    errors = [
        abs(smith_wilson(LIQUID, rates[:20], ufr=terms.ufr, alpha=terms.alpha).zero_rate(YEARS) - rates).max()
        for terms, rates, _ in published_curves()
    ]
    assert len(errors) == 18
    assert max(errors) < 0.6e-4


@needs_eiopa
def test_the_basic_rates_and_the_adjustment_alone_give_every_published_curve():
    for terms, rates, basic in published_curves():
        curve = smith_wilson(LIQUID, basic[:20], ufr=terms.ufr, va=terms.va_bp / 1e4)
        assert abs(curve.zero_rate(YEARS) - rates).max() < 0.6e-4, terms
