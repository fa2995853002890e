import json

import numpy as np
import pandas as pd
import pytest

import alm
from alm.study.examples import example_folder
from tests import funds

DIVERGING = ["scenarios.model=lmm", "scenarios.lmm={a=0.0019,b=0.1885,c=0.0745,d=0.0001,beta=0.001,shift=0.01}"]


def options(*assignments):
    return [part for assignment in assignments for part in ("--set", assignment)]


@pytest.fixture(scope="module")
def exported():
    return alm.generate_scenarios(funds.study({"scenarios.count": 200})).to_frame()


@pytest.fixture(scope="module")
def expected():
    return funds.value({"scenarios.count": 200})


def importing(table, **more):
    return {"scenarios.model": "file", "scenarios.file": table, "scenarios.count": None} | more


@pytest.mark.parametrize("setting", ["model=hull-white", "model=g2++", "model=lmm", "moment_matching=true"])
def test_our_own_export_gives_the_same_plain_mean(command, study_file, tmp_path, setting):
    chosen = options(f"scenarios.{setting}", "scenarios.count=600")
    assert command("scenarios", study_file, "--out", tmp_path / "set", *chosen)[0] == 0
    table = pd.read_parquet(tmp_path / "set/scenarios.parquet")
    assert list(table) == ["scenario", "year", "deflator", "equity", "property", *(f"zc_{m}" for m in range(1, 31))]
    assert len(table) == 600 * 11
    assert json.loads((tmp_path / "set/validation.json").read_bytes())["passed"]

    back = options("scenarios.model=file", "scenarios.file=../set/scenarios.parquet", "scenarios.count=600")
    assert command("run", study_file, "--out", tmp_path / "made", *chosen)[0] == 0
    assert command("run", study_file, "--out", tmp_path / "read", *back)[0] == 0
    made, read = (alm.read_run(tmp_path / name) for name in ("made", "read"))
    unweighted = made.plain_best_estimate, made.plain_standard_error
    assert (read.best_estimate, read.standard_error) == pytest.approx(unweighted, 1e-12)
    assert read.calibration is None
    assert [check.name for check in read.checks] == [check.name for check in made.checks]


def test_a_shuffled_and_rounded_csv_with_its_own_names_and_bases(exported, expected, tmp_path):
    theirs = exported.assign(equity=100 * exported["equity"]).sample(frac=1, random_state=1)
    names = {"scenario": "Trial", "year": "Time step", "deflator": "DF", "equity": "CAC 40", "property": "Immo"}
    theirs.rename(columns=lambda name: names.get(name, f"ZC ({name[3:]}Y)")).round(7).to_csv(
        tmp_path / "s.csv", sep=";", index=False
    )
    mapping = {"columns.scenarios": names | {"zero_coupon": "ZC ({maturity}Y)"}}
    result = funds.value(importing(tmp_path / "s.csv", **mapping))
    assert result.passed
    assert result.manifest["study"]["scenarios"]["count"] == 200
    assert list(result.by_scenario["best_estimate"]) == pytest.approx(list(expected.by_scenario["best_estimate"]), 1e-5)


def test_a_few_maturities_given_as_rates_are_enough(exported, expected):
    rates = {f"taux_{m}": exported[f"zc_{m}"] ** (-1 / m) - 1 for m in (1, 3, 7, 12, 20)}
    table = exported.iloc[:, :5].assign(**rates)
    result = funds.value(importing(table, **{"columns.scenarios.zero_rate": "taux_{maturity}"}))
    assert result.passed
    assert result.best_estimate == pytest.approx(expected.best_estimate, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "more", "warning"),
    [
        (lambda t: t.iloc[:, :15], {}, "end at 10 years, so they are extrapolated to 14"),
        (lambda t: t, {"scenarios.count": 50}, "holds 200 scenarios, so 50 are used"),
        (lambda t: pd.concat([t, t.assign(year=t["year"] + 0.5)]), {}, "is not a year end"),
        (lambda t: t.assign(inflation=1), {}, "ignored: inflation"),
    ],
)
def test_what_is_left_out_or_made_up_is_warned_of(exported, change, more, warning):
    assert warning in str(funds.study(importing(change(exported), **more)).warnings[0])


def test_an_index_may_be_absent_only_if_the_fund_does_not_hold_it(exported):
    without = importing(exported.drop(columns="property"))
    assert funds.value(without | {"data.assets": funds.assets().query("kind != 'property'")}).passed
    with pytest.raises(alm.InputError, match="column property: the column is missing"):
        funds.study(without)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.drop(index=20), "scenario 2 has no row for year 4"),
        (lambda t: t.query("year > 0"), "no row for year 0"),
        (lambda t: t.query("year < 10"), "end in year 9, before the horizon of 15"),
        (lambda t: pd.concat([t, t[5:6]]), "row 3201, column year: 5 is given twice"),
        (lambda t: t.assign(deflator=t["deflator"] * 100), "is not 1 in year 0"),
        (lambda t: t.assign(zc_3=t["zc_3"].mask(t.index == 7)), "row 8, column zc_3: the cell is empty"),
        (lambda t: t.assign(equity=t["equity"] - 1), "not a positive price"),
        (lambda t: t.iloc[:, :5], r"no column holds zero-coupons.*\[columns.scenarios\]"),
        (lambda t: t.query("scenario == 1"), "too few"),
    ],
)
def test_a_faulty_file_is_refused(exported, spoil, message):
    with pytest.raises(alm.InputError, match=message):
        funds.study(importing(spoil(exported)))


@pytest.mark.parametrize("name", ["run", "scenarios"])
def test_imported_scenarios_that_drift_exit_3_with_a_warning_at_the_top(command, study_file, tmp_path, name):
    table = alm.generate_scenarios(alm.load_study(study_file, {"scenarios.count": 1000})).to_frame()
    table["deflator"] *= np.exp(-0.005 * table["year"])
    table.to_parquet(study_file.with_name("drift.parquet"))
    chosen = options("scenarios.model=file", "scenarios.file=drift.parquet", "scenarios.count=1000")
    status, printed = command(name, study_file, "--out", tmp_path / "out", *chosen)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert status == 3
    assert "The deflator: the martingale test fails by -0." in printed
    assert page.index("The deflator: the martingale test fails") < page.index('class="answer"')


def test_scenarios_made_on_another_curve_fail_and_say_so(exported):
    result = funds.value(importing(exported, **{"market.curve": funds.flat_curve(0.03)}))
    assert "another curve" in result.validation.warnings[0]


def test_moment_matching_shows_before_and_after_and_excuses_nothing(exported):
    drifting = exported.assign(deflator=exported["deflator"] * 0.995 ** exported["year"])
    found = alm.generate_scenarios(funds.study(importing(drifting, **{"scenarios.moment_matching": True}))).validation
    first = found.martingales.iloc[0]
    assert (first["mean"], first["matched_mean"]) == (pytest.approx(0.995, abs=2e-3), pytest.approx(1, abs=1e-12))
    assert not found.passed


@pytest.mark.parametrize("name", ["run", "scenarios"])
def test_a_diverging_lmm_exits_3_and_is_named(command, tmp_path, name):
    status, printed = command(name, example_folder("paper-2017"), "--out", tmp_path, *options(*DIVERGING))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert status == 3
    assert "The LMM diverges" in printed
    assert page.index("The LMM diverges") < page.index('class="answer"')
    assert json.loads((tmp_path / "validation.json").read_bytes())["share_above_50_percent"] > 0.25
    if name == "run":
        assert json.loads((tmp_path / "summary.json").read_bytes())["best_estimate"] is None
        with pytest.raises(alm.InputError, match="diverged"):
            alm.read_run(tmp_path)


def test_an_lmm_that_diverges_without_overflow_is_valued_and_fails(command, study_file, tmp_path):
    chosen = options("scenarios.model=lmm", "scenarios.lmm.shift=0.01", "study.horizon=50", "scenarios.count=200")
    status, printed = command("run", study_file, "--out", tmp_path / "run", *chosen)
    assert (status, "The LMM diverges" in printed) == (3, True)
    assert np.isfinite(alm.read_run(tmp_path / "run").best_estimate)
