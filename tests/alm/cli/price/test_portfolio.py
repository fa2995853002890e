"""A study's own portfolio as cliquets, and the calibration to its floorlets."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import alm
from alm import study_assets, study_savings
from esg import Curve, HullWhite
from esg.calibration import time_values
from esg.floorlets import floorlet_quotes, stripped_volatilities
from liabilities.guarantees import BlackScholes
from tests import funds

CURVE = Curve([1, 10, 150], [0.02, 0.03, 0.033])
BASKET = {"scenarios.calibrate_to": "floorlets"}


def caps_of(caplet_volatility, maturities, strikes):
    """The table of flat volatilities that these caplets make."""
    rows = []
    for maturity in maturities:
        for strike in strikes:
            expiry = np.arange(1.0, maturity)
            caplets = floorlet_quotes(CURVE, expiry, strike, caplet_volatility(expiry, strike))
            cap = replace(floorlet_quotes(CURVE, expiry[:1], strike, 0), tenor=np.array([expiry.size]))
            rows.append((maturity, strike, cap.normal_volatilities(caplets.time_values.sum(keepdims=True))[0]))
    return pd.DataFrame(rows, columns=["maturity", "strike", "volatility"])


def hull_white(expiry, strike):
    caplets = floorlet_quotes(CURVE, expiry, strike, 0)
    return caplets.normal_volatilities(time_values(HullWhite(0.06, 0.009), caplets))


CAPS = caps_of(hull_white, range(2, 16), [0, 0.02, 0.045])


def test_the_savings_of_a_study_follow_its_tables():
    points = pd.concat(
        [
            funds.one_point(guaranteed_rate=0.02, guarantee_years=2, loading=0.005, seniority=7),
            funds.one_point(id="b", reserve=5e5, term=2, sex="F", product="term"),
        ]
    )
    overrides = {"data.model_points": points, "study.horizon": 3, "products.open.guarantee_after_end": 0.01}
    tables = {"mortality.male": funds.flat_mortality(0.1), "mortality.female": funds.flat_mortality(0.2)}
    savings = study_savings(funds.study(overrides | tables))
    assert savings.in_force[:, 0] == pytest.approx([5e5, 5e5 * 0.8 * 0.97 * 0.98, 0, 0])
    staying = 0.9 * np.array([0.98 * 0.99, 0.93 * 0.97, 0.97 * 0.98])
    assert savings.in_force[1:, 1] == pytest.approx(1e6 * staying.cumprod())
    assert np.expm1(savings.guaranteed_rate.T) == pytest.approx(np.array([[0, 0, 0], [0.02, 0.02, 0.01]]))
    assert list(savings.loading) == [0, 0.005]


def test_guarantees_that_always_bite_give_the_contractual_best_estimate_of_the_main_valuation():
    points = funds.points().assign(guaranteed_rate=[0.05, 0.06, 0.05, 0.07, 0.06], loading=0.0, guarantee_years=np.nan)
    plain = {"expenses": {}, "tax.social_levies": 0, "lapse.dynamic": "none", "data.model_points": points}
    study = funds.study(funds.NO_VOLATILITY | plain)
    found = study_savings(study).value(study_assets(study))
    assert found.best_estimate == pytest.approx(alm.run(study).contractual_best_estimate, rel=1e-10)


def test_a_study_in_equity_with_certain_rates_has_the_closed_form():
    allocation = {"bonds": 0, "equity": 1, "property": 0, "cash": 0}
    study = funds.study({"scenarios.hull_white.sigma": 0, "scenarios.count": 4000, "investment.allocation": allocation})
    savings = study_savings(study)
    found, exact = (
        savings.value(study_assets(study)),
        savings.value(BlackScholes(years=15, rate=CURVE, volatility=0.25)),
    )
    assert found.best_estimate == pytest.approx(exact.best_estimate, abs=4 * found.standard_error)
    assert found.guarantee_cost == pytest.approx(exact.guarantee_cost, abs=4 * found.guarantee_cost_error)


def test_the_command_prices_the_study_and_exits_3_if_its_scenarios_fail(priced, study_file):
    line = f"cliquet --study '{study_file}' --set scenarios.calibrate_to=none --set study.horizon=10"
    study, found = alm.load_study(study_file, {"scenarios.calibrate_to": "none", "study.horizon": 10}), priced(line)
    assets = study_assets(study)
    values = study.assets.groupby("kind")["market_value"].sum()
    assert assets.weights[0] == pytest.approx(values["equity"] / values.sum())
    assert found["best_estimate"] == study_savings(study).value(assets).best_estimate
    assert found["prudent_cost"] > found["guarantee_cost"] > 0
    assert sum(row["weight"] for row in found["floorlet_basket"]) == pytest.approx(1)
    assert "FAIL" in priced(f"{line} --set scenarios.hull_white.sigma=0.1", status=3)["notes"][0]


def test_stripping_finds_the_caplets_behind_flat_volatilities():
    def steps(expiry, strike):
        return np.where(expiry <= 2, 0.005, np.where(expiry <= 5, 0.008, 0.007)) + strike / 10

    caps = (
        funds.study({"market.caps": caps_of(steps, [10, 3, 6], [0.01, 0.03])})
        .internal.basis.tables.market.tables["caps"]
        .quotes
    )
    expiry, strike = np.array([1.0, 3, 5, 9, 9, 10]), np.array([0.01, 0.03, 0.015, 0.02, -0.01, 0.02])
    expected = np.append(steps(expiry, strike.clip(0.01))[:-1], np.nan)
    assert stripped_volatilities(caps, expiry, strike) == pytest.approx(expected, rel=1e-6, nan_ok=True)


def test_the_basket_recovers_the_model_that_made_the_caps():
    found = alm.calibrate(funds.study(BASKET | {"market.caps": CAPS}))
    assert found.instruments == "floorlets"
    assert (found.parameters["a"], found.parameters["sigma"]) == pytest.approx((0.06, 0.009), rel=0.01)
    assert found.quotes["strike"].max() == pytest.approx(1.035 * np.exp(0.005) - 1)
    row = found.quotes.iloc[-1]
    start, end = CURVE.discount([row["maturity"] - 1, row["maturity"]])
    deviation = row["volatility"] * (row["maturity"] - 1) ** 0.5
    expected = ql.bachelierBlackFormula(ql.Option.Put, row["strike"], start / end - 1, deviation, end)
    assert row["market_price"] == pytest.approx(expected)


def test_the_fit_follows_the_portfolios_strikes_and_prices_its_basket():
    smile, sigmas = caps_of(lambda expiry, strike: 0.006 + strike / 10, [3, 8, 15], [0, 0.04]), []
    for guarantee in (0.01, 0.035):
        points = funds.one_point(guaranteed_rate=guarantee)
        study = funds.study(BASKET | {"market.caps": smile, "data.model_points": points})
        found, nominal = alm.calibrate(study), study_savings(study).floorlets(CURVE).nominal[1:]
        assert nominal @ found.quotes["model_price"] == pytest.approx(nominal @ found.quotes["market_price"], rel=1e-3)
        sigmas.append(found.parameters["sigma"])
    assert sigmas == pytest.approx([0.007, 0.0095], rel=0.05)


def test_the_basket_is_a_choice_of_a_comparison():
    grid = {"models": ["hull-white"], "instruments": ["caps", "floorlets"]}
    comparison = alm.compare(funds.study({"market.caps": CAPS[CAPS["maturity"] < 11], "compare": grid}))
    assert list(comparison.table["instruments"]) == ["none", "caps", "floorlets"]
    assert comparison.table["best_estimate"].notna().all()
    assert "past the last cap" in comparison.variants["hull-white, floorlets"]["warnings"][0]


@pytest.mark.parametrize(
    ("overrides", "why"),
    [
        ({}, "no market.caps"),
        ({"market.caps": CAPS, "study.horizon": 1}, "0 floorlets are too few"),
        ({"market.caps": pd.DataFrame({"maturity": [5, 6], "strike": 0.03, "volatility": [0.02, 0.002]})}, "6y cap"),
    ],
)
def test_a_basket_that_cannot_be_priced_says_why(overrides, why):
    with pytest.raises(alm.InputError, match=why):
        funds.study(BASKET | overrides)
