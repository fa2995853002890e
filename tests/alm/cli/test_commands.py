import hashlib
import json
import subprocess
import sys

import pandas as pd
import pytest

import alm
from alm.study.examples import example_folder

FILES = [
    "accounts.parquet",
    "balance_sheet.parquet",
    "by_guarantee.parquet",
    "by_model_point.parquet",
    "by_product.parquet",
    "by_scenario.parquet",
    "calibration.json",
    "cash_flows.parquet",
    "convergence.parquet",
    "manifest.json",
    "percentiles.parquet",
    "present_values.parquet",
    "report.html",
    "results.xlsx",
    "summary.json",
    "validation.json",
    "walk.parquet",
]


def read_json(path):
    return json.loads(path.read_bytes())


def test_run_writes_the_folder_that_the_python_api_describes(command, study_file, tmp_path):
    status, printed = command("run", study_file, "--out", tmp_path / "new" / "run")
    result = alm.run(alm.load_study(study_file))
    assert status == 0
    assert f"{result.best_estimate:,.0f}" in printed
    assert sorted(path.name for path in (tmp_path / "new" / "run").iterdir()) == FILES
    assert read_json(tmp_path / "new" / "run" / "summary.json") == result.summary


def test_set_takes_toml_or_bare_text_and_the_manifest_records_it(command, study_file, tmp_path):
    options = ["scenarios.seed=7", "lapse.dynamic=none", "reserves.ppb=[1e6, 2e6]", "products.fixed-term.per_policy=5"]
    command("run", study_file, "--out", tmp_path / "run", *(part for option in options for part in ("--set", option)))
    manifest = read_json(tmp_path / "run" / "manifest.json")
    study = manifest["study"]
    assert (manifest["seed"], study["lapse"]["dynamic"], study["reserves"]["ppb"]) == (7, "none", [1e6, 2e6])
    assert study["products"] == {"fixed-term": {"per_policy": 5}}
    content = study_file.with_name("assets.csv").read_bytes()
    assert manifest["inputs"]["data.assets"]["sha256"] == hashlib.sha256(content).hexdigest()


def test_the_resolved_study_of_a_manifest_gives_the_same_figures(study_file, monkeypatch):
    first = alm.run(alm.load_study(study_file))
    monkeypatch.chdir(study_file.parent)
    assert alm.run(alm.load_study(first.manifest["study"])).summary == first.summary


def test_demo_says_where_the_report_is_and_never_overwrites_one(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "alm-demo").mkdir()
    status, printed = command("demo")
    assert status == 0
    assert str(tmp_path / "alm-demo-2" / "report.html") in printed
    assert len(pd.read_parquet(tmp_path / "alm-demo-2" / "by_scenario.parquet")) == 1000


@pytest.mark.parametrize("example", ["default", "paper-2017", "multi-support", "quarter", "insurer"])
def test_init_writes_a_study_that_states_every_key_and_passes_check(command, tmp_path, example):
    assert command("init", tmp_path, "--example", example)[0] == 0
    status, printed = command("check", tmp_path)
    assert status == 0
    assert "warning:" not in printed
    assert "default:" not in printed


def test_init_overwrites_nothing_and_knows_its_examples(command, study_file, tmp_path):
    before = study_file.read_text()
    assert command("init", study_file.parent)[0] == 2
    assert study_file.read_text() == before
    status, printed = command("init", tmp_path / "other", "--example", "../mortality")
    assert status == 2
    assert "default, insurer, multi-support, paper-2017, quarter" in printed


def test_check_lists_the_defaults_that_a_study_relies_on(command, study_file):
    status, printed = command("check", study_file, "--set", "tax={}")
    assert status == 0
    assert "tax.corporate = 0.25825" in printed


def test_explain_writes_the_accounts_of_the_scenario_of_that_number(command, study_file, tmp_path):
    assert command("explain", study_file, "--scenario", 7, "--out", tmp_path / "seven")[0] == 0
    flows = pd.read_parquet(tmp_path / "seven" / "cash_flows.parquet").groupby("year").sum(numeric_only=True)
    accounts = pd.read_parquet(tmp_path / "seven" / "accounts.parquet").set_index("year")
    in_mid_year = flows["deaths"] + flows["total_lapses"] + flows["partial_lapses"]
    paid = flows["benefits"] + flows["expenses"] + in_mid_year * ((1 + accounts["cash_rate"]) ** 0.5 - 1)
    by_scenario = alm.run(alm.load_study(study_file)).by_scenario.set_index("scenario")
    assert paid @ accounts["deflator"] == pytest.approx(by_scenario.loc[7, "best_estimate"], rel=1e-12)
    status, printed = command("explain", study_file, "--scenario", 41, "--out", tmp_path / "none")
    assert status == 2
    assert "from 1 to 40" in printed


def test_progress_is_told_of_every_block(study_file):
    calls = []
    alm.run(alm.load_study(study_file, {"compute.block_size": 16}), progress=lambda *call: calls.append(call))
    assert calls == [(16, 40), (32, 40), (40, 40)]


def test_a_study_is_not_changed_through_its_tables_or_by_overrides(study_file):
    study = alm.load_study(study_file)
    points = study.model_points
    points["reserve"] /= 2
    assert alm.run(study.with_overrides({"data.model_points": points})).reserve == pytest.approx(5e8)
    assert alm.run(study).reserve == pytest.approx(1e9)


def test_the_default_example_is_a_varied_fund():
    study = alm.load_study(example_folder("default"))
    points, bonds = study.model_points, study.assets.query("kind == 'bond'")
    assert len(points.drop_duplicates(["product", "age", "sex", "seniority", "guaranteed_rate"])) >= 1000
    assert points["product"].nunique() > 2
    assert points["guaranteed_rate"].nunique() > 5
    assert 0 < (bonds["market_value"] < bonds["book_value"]).mean() < 1


def test_the_paper_example_has_the_papers_totals():
    study = alm.load_study(example_folder("paper-2017"))
    totals = study.assets.groupby("kind")[["market_value", "book_value"]].sum() / 1e6
    assert totals.to_numpy().ravel() == pytest.approx([63, 58.85, 7, 7, 20, 18.54, 10, 9.88])
    assert study.model_points["reserve"].sum() == pytest.approx(70e6)


def test_every_public_name_exists_and_the_command_starts_without_the_engine():
    assert all(getattr(alm, name).__name__ == name for name in alm.__all__)
    code = "import sys, alm.cli; print(sorted({'numba', 'pandas', 'scipy', 'QuantLib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
