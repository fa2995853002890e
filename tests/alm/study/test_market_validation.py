"""Scenarios that are martingales and still wrong, on the default example."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import alm
from alm.study.examples import example_folder
from tests import funds

DEFAULT, SHORT = example_folder("default"), {"study.horizon": 20}
STATED = {"scenarios.calibrate_to": "none"}
# An error of ±49 bp from one quote to the next, which no model can follow.
RAGGED = pd.read_csv(DEFAULT / "swaptions.csv").assign(volatility=lambda t: 0.0066 + np.resize([49e-4, -49e-4], len(t)))


def verdict(keys):
    found = alm.generate_scenarios(alm.load_study(DEFAULT, SHORT | keys)).validation
    return {check.name for check in found.checks if not check.passed}, " ".join(found.warnings)


def figure(after, text):
    return float(re.search(rf"{after} ([\d.]+)", text)[1])


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The keys that import each file."""
    fitted, folder = alm.calibrate(alm.load_study(DEFAULT)).parameters, tmp_path_factory.mktemp("files")
    changes = {
        "sound": {},
        "calm rates": {"scenarios.hull_white.sigma": 0.8 * fitted["sigma"]},
        "calm equity": {"scenarios.volatility.equity": 0.8 * 0.18},
        "still equity": {"scenarios.volatility.equity": 0.0},
    }
    for name, keys in changes.items():
        study = alm.load_study(DEFAULT, SHORT | STATED | {"scenarios.hull_white": fitted} | keys)
        table = alm.generate_scenarios(study).to_frame()
        table.filter(regex=r"^(?!zc_)|^zc_(1|2|5|10|20|30)$").to_parquet(folder / f"{name}.parquet")
    return {name: {"scenarios.model": "file", "scenarios.file": folder / f"{name}.parquet"} for name in changes}


@pytest.mark.parametrize(
    ("name", "case", "failed"),
    [
        ("run", "calm rates", {"repricing"}),
        ("scenarios", "calm equity", {"equity_volatility", "equity_options"}),
        ("run", "still equity", {"equity_volatility", "equity_options"}),
        ("scenarios", "ragged quotes", {"market_fit"}),
    ],
)
def test_the_commands_fail_wrong_scenarios(command, files, tmp_path, name, case, failed):
    study, keys = alm.init_study(tmp_path / "study"), ["study.horizon=20"]
    if case in files:
        shutil.copy(files[case]["scenarios.file"], study.with_name("s.parquet"))
        keys += ["scenarios.model=file", "scenarios.file=s.parquet"]
    else:
        RAGGED.to_csv(study.with_name("swaptions.csv"), index=False)
    status, printed = command(name, study, "--out", tmp_path / "out", *(f"--set={key}" for key in keys))
    found = json.loads((tmp_path / "out/validation.json").read_bytes())
    assert (status, {check["name"] for check in found["checks"] if not check["passed"]}) == (3, failed)
    assert found["warnings"][0] in printed


def test_sound_scenarios_have_no_warning(files):
    assert verdict({}) == verdict(files["sound"]) == verdict(STATED) == (set(), "")


def test_stated_parameters_that_miss_the_quotes_pass_with_a_warning():
    failed, warnings = verdict(STATED | {"scenarios.hull_white.sigma": 0.001})
    assert failed == set()
    assert all(f"volatilities of the {name} by 5" in warnings for name in ("swaptions", "caps"))


def test_a_fit_that_misses_by_12_bp_or_misses_other_quotes_passes_with_a_warning():
    uneven = RAGGED.assign(volatility=0.0066 + (RAGGED["volatility"] - 0.0066) * 12 / 49)
    failed, warnings = verdict({"market.swaptions": uneven})
    assert (failed, figure("swaptions by", warnings)) == (set(), pytest.approx(12, abs=0.5))
    failed, warnings = verdict({"market.swaptions": RAGGED, "scenarios.calibrate_to": "caps"})
    assert (failed, figure("swaptions by", warnings)) == (set(), pytest.approx(49, abs=1.5))


def test_a_file_may_leave_the_rate_quotes_only_if_the_study_says_so(files):
    failed, warnings = verdict(files["calm rates"] | STATED)
    assert (failed, "below the market's on average" in warnings) == (set(), True)
    assert verdict(files["calm rates"] | {"scenarios.calibrate_to": None})[0] == {"repricing"}


def test_nothing_but_a_stated_zero_excuses_a_file_without_equity_volatility(files):
    still = files["still equity"] | STATED
    assert "equity_volatility" in verdict(still)[0] & verdict(still | {"scenarios.volatility": None})[0]
    assert verdict(still | {"scenarios.volatility.equity": 0.0})[0] == set()


def test_a_file_is_held_to_a_quoted_option_and_not_to_a_default_volatility(files):
    option = {"scenarios.volatility.equity": {"implied": 0.18, "maturity": 5}}
    assert (verdict(files["sound"] | option), verdict(files["calm equity"] | option)[0]) == (
        (set(), ""),
        {"equity_options"},
    )
    failed, warnings = verdict(files["calm equity"] | {"scenarios.volatility": None})
    assert (failed, figure("equity index has a volatility of", warnings)) == (set(), pytest.approx(14.4, abs=0.3))


def test_units_in_equity_need_an_equity_index_that_moves():
    table = alm.generate_scenarios(funds.study()).to_frame().drop(columns="equity")
    keys = {"scenarios.model": "file", "scenarios.file": table, "data.assets": funds.assets().query("kind != 'equity'")}
    assert alm.generate_scenarios(funds.study(keys)).passed
    with_units = funds.study(keys | {"data.model_points": funds.points().assign(unit_reserve=1e5)})
    assert "The equity index has a volatility of 0.0%" in alm.generate_scenarios(with_units).validation.warnings[0]


def test_each_key_moves_its_limit(files):
    assert verdict(files["calm rates"] | {"validation.mean_error_bp": 15})[0] == set()
    assert verdict(files["calm equity"] | {"validation.equity_points": 4})[0] == set()
    assert verdict({"market.swaptions": RAGGED, "validation.rmse_bp": 50})[0] == set()


@pytest.mark.parametrize("stress", [{"rates": 0.02}, {"rate_volatility": 1.5}, {"index_volatility": 0.5}])
def test_a_stress_leaves_the_quotes_on_purpose(stress):
    option = {"scenarios.volatility.equity": {"implied": 0.18, "maturity": 5}}
    assert verdict(option | {"scenarios.count": 400, "stress": stress}) == (set(), "")


def test_another_curve_excuses_neither_a_bad_fit_nor_a_bad_file(files):
    assert verdict({"market.swaptions": RAGGED, "stress.rates": 0.005})[0] == {"market_fit"}
    assert verdict(files["calm rates"] | {"stress.rates": 0.005})[0] == {"repricing"}
    assert verdict(files["sound"] | {"stress.rates": 0.005}) == (set(), "")


def test_quotes_that_serve_no_calibration_and_have_no_price_are_left_out():
    caps = pd.DataFrame({"maturity": [5, 10], "strike": [-0.01, 0.03], "volatility": 0.3, "kind": "lognormal"})
    study = funds.study({"market.caps": caps})
    assert "1 of 2 quotes have no price" in str(study.warnings[0])
    assert list(alm.generate_scenarios(study).validation.repricing["maturity"]) == [10]
