"""A curve table that already includes the volatility adjustment."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.closing import studies

LIQUID = pd.DataFrame({"maturity": [1, 10, 20], "rate": [0.02, 0.03, 0.032]})
ADDED = {"curve": LIQUID, "smith_wilson": {"ufr": 0.033, "va": 0.002}, "volatility_adjustment": True}


def risk_free(market, **keys):
    return funds.study({"market": market} | keys).internal.basis.tables.risk_free


def table_of(curve, header="rate"):
    return pd.DataFrame({"maturity": curve.maturities, header: curve.rates})


def test_the_closing_is_that_of_the_study_that_adds_the_adjustment_itself():
    table = table_of(risk_free(ADDED).curve, "Taux avec VA")
    stated = studies.study({"market": {"curve": table, "included_va": 0.002}, "study.horizon": 3})
    found, expected = alm.solvency(stated), studies.close({"market": ADDED, "study.horizon": 3})
    assert stated.warnings == ()
    assert found.best_estimate == pytest.approx(expected.best_estimate, rel=1e-12)
    assert (found.scr, found.risk_margin) == pytest.approx((expected.scr, expected.risk_margin), rel=1e-5)
    assert found.without_volatility_adjustment == pytest.approx(expected.without_volatility_adjustment, rel=1e-5)
    assert found.without_volatility_adjustment["best_estimate"] > 1.001 * found.best_estimate


@pytest.mark.parametrize(("last", "more"), [(150, {}), (60, {}), (20, {"smith_wilson": {"ufr": 0.033}})])
def test_the_adjustment_fades_past_the_last_liquid_point(last, more):
    expected, years = risk_free(ADDED), np.arange(1, 61)
    found = risk_free({"curve": table_of(expected.curve)[:last], "included_va": 0.002} | more)
    assert found.basic.zero_rate(years) == pytest.approx(
        expected.basic.zero_rate(years), abs=1e-4 if last == 60 else 1e-5
    )


@funds.needs_eiopa
def test_the_basic_curve_is_the_one_that_eiopa_publishes():
    for date, rates in pd.read_csv(funds.EIOPA / "curves.csv").groupby("date"):
        va = float(rates["rate_with_va"].iloc[0] - rates["rate_no_va"].iloc[0])
        found = risk_free({"curve": rates[["maturity", "rate_with_va"]], "included_va": va})
        assert found.basic.rates == pytest.approx(rates["rate_no_va"].to_numpy(), abs=0.15e-4), date


@pytest.mark.parametrize(
    ("header", "market", "warning"),
    [
        ("Taux avec VA", {}, "take them for the basic curve"),
        ("Spot (incl. volatility adjustment)", {}, "market.included_va"),
        ("RFR + VA", ADDED, "adds a second one"),
        ("Taux hors VA", {"included_va": 0.002}, "have no volatility adjustment"),
        ("Taux sans VA", {}, None),
        ("Valeur par an", {}, None),
    ],
)
def test_a_header_that_says_otherwise_than_the_study_is_warned_of(header, market, warning):
    curve = funds.flat_curve(0.03).rename(columns={"rate": header}).replace({150: 40})
    said = funds.study({"market": market | {"curve": curve}, "columns.curve.rate": header}).warnings
    assert [warning in str(each) for each in said] == [True] * bool(warning)


def test_the_name_of_the_file_speaks_where_the_header_does_not(csv):
    (warning,) = funds.study({"market.curve": csv("maturity,rate | 1,0.02 | 99,0.03", "courbe avec VA.csv")}).warnings
    assert "its name says that the rates include" in warning.message


@pytest.mark.parametrize(
    ("market", "date", "message"),
    [(ADDED, "2025-12-31", "a second one"), ({"curve": funds.flat_curve(0.03)}, "2027-12-31", "another extrapolation")],
)
def test_an_adjustment_that_cannot_be_taken_out_is_refused(market, date, message):
    with pytest.raises(alm.InputError, match=message):
        risk_free(market | {"included_va": 0.002}, **{"study.valuation_date": date})
