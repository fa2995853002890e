import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import alm
import esg
from tests import funds
from tests.esg.markets import GRID, ORDINARY, made_by, quotes

CURVE = esg.Curve([1, 10, 150], [0.02, 0.03, 0.033])


def swaptions(model=ORDINARY["hull-white"], **kind):
    made = made_by(model, quotes(GRID, curve=CURVE, **kind))
    return pd.DataFrame({"expiry": made.expiry, "tenor": made.tenor, "volatility": made.volatility})


def fitted_to(table, instruments="swaptions", **more):
    key = "market.swaptions" if instruments == "swaptions" else "market.caps"
    return {key: table, "scenarios.calibrate_to": instruments, "scenarios.hull_white": None} | more


@pytest.mark.parametrize("instruments", ["swaptions", "caps", "floors"])
@pytest.mark.parametrize("model", ORDINARY)
def test_calibrate_writes_the_parameters_and_the_error_of_each_quote(command, study_file, tmp_path, model, instruments):
    options = ["--set", f"scenarios.model={model}", "--set", f"scenarios.calibrate_to={instruments}"]
    status, printed = command("calibrate", study_file, "--out", tmp_path / "fit", *options)
    found, table = (
        json.loads((tmp_path / "fit/calibration.json").read_bytes()),
        pd.read_parquet(tmp_path / "fit/quotes.parquet"),
    )
    assert status == 0
    assert f"RMSE {found['rmse_bp']:.2f} bp" in printed
    assert found["rmse_bp"] == pytest.approx(np.sqrt(np.mean((table["model_bp"] - 1e4 * table["volatility"]) ** 2)))
    assert found["relative_squared_price_error"] == pytest.approx(
        ((table["model_price"] / table["market_price"] - 1) ** 2).sum()
    )
    assert found["parameters"].keys() == vars(ORDINARY[model]).keys()
    assert found["rmse_bp"] < 3


def test_a_run_calibrates_by_itself_and_equals_a_run_of_the_parameters_that_it_found(tmp_path):
    result = funds.value(fitted_to(swaptions()))
    assert result.calibration.parameters == pytest.approx({"a": 0.05, "sigma": 0.01})
    assert funds.value({"scenarios.hull_white": result.calibration.parameters}).best_estimate == result.best_estimate

    result.save(tmp_path)
    stored = alm.read_run(tmp_path)
    assert (stored.calibration.rmse_bp, stored.validation.checks) == (
        result.calibration.rmse_bp,
        result.validation.checks,
    )
    pd.testing.assert_frame_equal(stored.calibration.quotes, result.calibration.quotes)
    for name in ("martingales", "repricing", "correlations", "rates"):
        pd.testing.assert_frame_equal(getattr(stored.validation, name), getattr(result.validation, name))


@pytest.mark.parametrize(
    "given",
    [
        lambda: fitted_to(swaptions(shift=0).assign(kind="Lognormal", strike="ATM")),
        lambda: fitted_to(swaptions(shift=0.02).assign(kind="shifted", shift=0.02, weight=3)),
        lambda: fitted_to(swaptions(shift=0.02).assign(kind="lognormal"), **{"market.shift": 0.02}),
        lambda: fitted_to(swaptions(strike=0.04).assign(strike=0.04)),
    ],
)
def test_every_kind_of_quote_gives_the_same_model(given):
    assert alm.calibrate(funds.study(given())).parameters == pytest.approx({"a": 0.05, "sigma": 0.01}, rel=1e-6)


def test_a_cap_of_one_year_is_left_out_with_a_warning():
    study = funds.study(fitted_to(pd.DataFrame({"maturity": [1, 1.5, 5, 10], "volatility": 0.007}), "caps"))
    assert "row 1, column maturity: 1.0 has no yearly caplet" in str(study.warnings[0])
    assert list(alm.calibrate(study).quotes["maturity"]) == [1.5, 5, 10]


HEADER = "expiry,tenor,volatility"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            f"{HEADER},kind\n5,5,0.007,normal\n1,2,0.4,lognormal",
            ["market.curve=negative.csv"],
            ("row 3", "1y × 2y swaption", "-1.000%"),
        ),
        (
            f"{HEADER}\n5,5,0.007\n1,2,0.006",
            ["scenarios.model=g2++"],
            ("5y × 5y swaption, 1y × 2y swaption", "5 parameters"),
        ),
        (f"{HEADER},weight\n5,5,0.007,1\n1,2,0.006,0", [], ("(5y × 5y swaption)", "2 parameters")),
        (f"{HEADER}\n5,5,65\n1,2,0.006", [], ("row 2", "0.0065")),
        (f"{HEADER}\n5,5,0.3\n1,2,0.006", [], ("row 2", "the kind lognormal")),
        (f"{HEADER},kind\n5,5,0.007,lognormal\n1,2,0.4,lognormal", [], ("row 2", "the kind normal")),
        (f"{HEADER},kind\n5,5,0.2,shifted\n1,2,0.4,lognormal", [], ("column shift", "missing")),
        (f"{HEADER}\n5,5,0.007\n5,5,0.006\n1,1,0.005", [], ("row 3", "earlier row")),
        (f"{HEADER}\n0,5,0.007\n5,2.5,0.006", [], ("row 2, column expiry", "row 3, column tenor")),
        (f"{HEADER},strike\n1,1,0.0005,0.2\n5,5,0.006,", [], ("1y × 1y swaption at 20.00%", "no time value")),
        (
            f"{HEADER}\n5,5,0.007",
            [
                "market.curve=negative.csv",
                "scenarios.model=lmm",
                "scenarios.calibrate_to=caps",
                "scenarios.lmm.shift=0.005",
            ],
            ("scenarios.lmm.shift", "-1.000%", "0.50%"),
        ),
    ],
)
def test_unusable_quotes_exit_2_and_are_named(command, study_file, tmp_path, text, options, expected):
    study_file.with_name("swaptions.csv").write_text(text)
    funds.flat_curve(-0.01).to_csv(study_file.with_name("negative.csv"), index=False)
    assignments = [part for option in options for part in ("--set", option)]
    status, printed = command("calibrate", study_file, "--out", tmp_path / "fit", *assignments)
    assert (status, (tmp_path / "fit").exists()) == (2, False)
    assert [part for part in expected if part not in printed] == []


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"scenarios.calibrate_to": "caps"}, "no market.caps"),
        ({"scenarios.model": "g2++"}, "should state scenarios.g2"),
        ({"scenarios.model": "lmm", "scenarios.lmm.a": 0.1}, "scenarios.lmm.b, lmm.c"),
        ({"scenarios.model": "file"}, "scenarios.file"),
        ({"scenarios.volatility.equity": {"implied": 0.05, "maturity": 30}}, "rates alone"),
        ({}, "nothing to calibrate"),
    ],
)
def test_a_study_that_lacks_what_its_model_needs(overrides, expected):
    with pytest.raises(alm.InputError, match=expected):
        alm.calibrate(funds.study(overrides))


def test_overriding_a_parameter_that_is_not_used_is_warned_of():
    study = funds.study(fitted_to(swaptions()))
    assert study.warnings == ()
    assert "replaces it" in str(study.with_overrides({"scenarios.hull_white": {"a": 0, "sigma": 0}}).warnings[0])
    assert "no effect" in str(study.with_overrides({"scenarios.lmm.shift": 0.1}).warnings[0])


def history(returns):
    dates = pd.date_range(end="2025-12-31", periods=len(returns), freq="YE")
    return pd.DataFrame({"date": dates, "index": 100 * np.exp(np.cumsum(returns))}).iloc[::-1]


def test_index_volatilities_come_from_an_option_and_from_a_history():
    returns = np.random.default_rng(1).normal(0.03, 0.07, 30)
    volatility = {"equity": {"implied": 0.2, "maturity": 9}, "property": {"history": history(returns)}}
    rates = {"scenarios.hull_white.a": 0, "scenarios.correlation.rate_equity": 0}
    found = alm.calibrate(funds.study({"scenarios.volatility": volatility} | rates))
    assert found.equity_volatility == pytest.approx(np.sqrt(0.2**2 - 0.01**2 * 9**2 / 3))
    assert found.property_volatility == pytest.approx(returns[1:].std(ddof=1))


def test_a_smoothed_history_is_warned_of_and_a_short_one_refused():
    smooth = history(0.05 * np.sin(np.arange(30) / 3))
    assert "understates" in str(funds.study({"scenarios.volatility.property": {"history": smooth}}).warnings[0])
    with pytest.raises(alm.InputError, match="too few"):
        funds.study({"scenarios.volatility.property": {"history": smooth[:3]}})


class Borrowed:
    """The least that a model of one's own needs."""

    draws_per_year = 2

    def simulate(self, curve, draws, maturities):
        return esg.HullWhite(0.03, 0.01).simulate(curve, draws, maturities)


@dataclass(frozen=True)
class HoLee(Borrowed):
    sigma: float

    def simulate(self, curve, draws, maturities):
        return esg.HullWhite(0, self.sigma).simulate(curve, draws, maturities)

    def swaption_prices(self, options):
        return esg.HullWhite(0, self.sigma).swaption_prices(options)

    def search(self, volatility):
        return esg.Search({"sigma": (0, 0.1)}, [{"sigma": volatility}])


def test_a_model_of_ones_own_values_the_fund_and_is_calibrated_if_it_can_be():
    assert funds.value({"scenarios.model": Borrowed()}).best_estimate == funds.value().best_estimate
    market = fitted_to(swaptions(esg.HullWhite(0, 0.008)))
    assert "cannot be calibrated" in str(funds.study(market | {"scenarios.model": Borrowed()}).warnings[0])
    result = funds.value(market | {"scenarios.model": HoLee(0)})
    assert (result.calibration.model, result.passed) == ("HoLee", True)
    assert result.calibration.parameters == pytest.approx({"sigma": 0.008})


def test_a_model_that_breaks_the_interface_is_refused():
    class Transposed(Borrowed):
        def simulate(self, *arguments):
            return [array.T for array in super().simulate(*arguments)]

    for model, expected in ((Transposed(), "deflators .scenario, year."), (object(), "draws_per_year")):
        with pytest.raises(alm.InputError, match=expected):
            funds.study({"scenarios.model": model})
