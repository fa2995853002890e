import json
import re

import pandas as pd
import pytest

import alm
from esg import Curve
from tests import funds
from tests.esg.markets import SMILING, cube, made_by

OFFSETS = (-0.015, 0, 0.015)
STATED = {name: value for name, value in vars(SMILING).items() if name != "taper"}


def smile(offsets=OFFSETS, terms=((0.5, 1), (0.5, 20), (1, 5), (2, 1), (2, 10), (4, 2), (4, 30))):
    made = made_by(SMILING, cube(terms, offsets, Curve([1], [0.025])))
    columns = {"expiry": made.expiry, "tenor": made.tenor, "volatility": made.volatility.round(5)}
    return pd.DataFrame({**columns, "strike_offset": offsets * len(terms)})


def keys(table=None, model="sv-lmm", **lmm):
    quoted = {} if table is None else {"market.swaptions": table, "scenarios.calibrate_to": "swaptions"}
    return {"market.curve": funds.flat_curve(0.025), "scenarios.model": model, "scenarios.lmm": lmm, **quoted}


def warnings_of(study):
    return "\n".join(map(str, study.warnings))


@funds.needs_markets
@pytest.mark.parametrize(("date", "limit"), [("2024-06-10", 4.15), ("2025-02-10", 2.6)])
def test_a_real_cube_is_fitted_and_its_scenarios_pass_over_50_years(command, study_file, tmp_path, date, limit):
    table = pd.read_csv(funds.MARKETS / f"swaption_cube_{date}.csv").query(
        "expiry in (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30) and tenor in (2, 5, 10, 15, 20, 30)"
    )
    table[table["strike_offset"].abs().isin([0, 0.005, 0.01, 0.02])].to_csv(study_file.with_name("swaptions.csv"))
    pd.read_csv(funds.MARKETS / f"curve_{date}.csv")[["maturity", "rate"]].to_csv(study_file.with_name("curve.csv"))
    chosen = ["scenarios.model=sv-lmm", "scenarios.lmm.shift=fit", "scenarios.count=1000", "study.horizon=50"]
    options = [word for setting in chosen for word in ("--set", setting)]
    status, printed = command("scenarios", study_file, "--out", tmp_path / "set", *options)
    found = json.loads((tmp_path / "set/calibration.json").read_bytes())
    assert (status, len(found["quotes"])) == (0, 462)
    assert found["rmse_bp"] < limit
    assert "420 of 462 swaptions, simulated" in printed
    assert "below -5%" in printed


def test_a_run_fits_the_smile_and_equals_a_run_of_the_parameters_that_it_found():
    result = funds.value(keys(smile(), shift="fit"))
    found = result.calibration.parameters
    assert result.calibration.rmse_bp < 0.05  # the quotes' rounding
    assert [found[name] for name in ("shift", "kappa", "epsilon")] == pytest.approx([0.125, 0.2, 1], rel=0.02)
    assert found["taper"] == 0.15
    assert list(result.calibration.quotes["strike_offset"]) == list(OFFSETS * 7)
    assert funds.value(keys(**found)).best_estimate == result.best_estimate


def test_without_epsilon_or_taper_the_best_estimate_is_the_lmms():
    stated = STATED | {"epsilon": 0, "taper": "none"}
    assert funds.value(keys(**stated)).best_estimate == funds.value(keys(model="lmm", **stated)).best_estimate


def test_the_plain_lmm_can_fit_its_shift_and_a_stated_shift_is_kept():
    assert alm.calibrate(funds.study(keys(smile(), "lmm", shift="fit"))).parameters["shift"] != 0.05
    study = funds.study(keys(smile((-0.05, 0, 0.01)), shift=0.02, kappa=4))
    assert alm.calibrate(study).parameters["shift"] == 0.02
    assert "no time value to 7 of the quotes" in warnings_of(study)
    assert re.search("lmm.kappa.*replaces it", warnings_of(study))


def test_quotes_at_the_money_fit_neither_the_shift_nor_the_variance():
    table = smile((0,), [(expiry, tenor) for expiry in (1, 3) for tenor in (1, 5, 10, 30)])
    study = funds.study(keys(table, shift="fit"))
    found = alm.calibrate(study).parameters
    assert (found["shift"], found["epsilon"]) == (0.05, 0)
    assert warnings_of(study).count("no smile") == 2

    study = funds.study(keys(table, shift=0.125, kappa=0.2, epsilon=1))
    found = alm.calibrate(study)
    assert (found.parameters["epsilon"], "smile" in warnings_of(study)) == (1, False)
    assert found.rmse_bp < 0.05


def test_a_stress_of_volatility_scales_the_loadings_alone():
    stressed = funds.value(keys(**STATED) | {"stress.rate_volatility": 1.25})
    scaled = funds.value(keys(**STATED | {name: 1.25 * STATED[name] for name in "abd"}))
    assert stressed.best_estimate == scaled.best_estimate != funds.value(keys(**STATED)).best_estimate


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        (keys(**STATED | {"shift": "fit"}), "lmm.shift as a number"),
        (keys(**{name: STATED[name] for name in ("a", "b", "c", "d", "beta")}), "lmm.kappa, lmm.epsilon"),
        (keys(**STATED | {"shift": "12%"}), "'fit', or a number"),
        (keys(**STATED, taper=15), "scenarios.lmm.taper"),
        (keys(smile((0,), [(n, 1) for n in range(1, 7)]), epsilon=1), "state it beside epsilon"),
        (keys(smile(terms=[(1, 1), (2, 2)]), shift="fit"), "too few for the model's 8 parameters"),
    ],
)
def test_keys_that_cannot_serve_are_refused(overrides, said):
    with pytest.raises(alm.InputError, match=said):
        funds.study(overrides)
