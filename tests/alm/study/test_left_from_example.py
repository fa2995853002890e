"""Once a study's policies are its own, whatever is still an example's is named."""

import json
import runpy
import shutil

import pandas as pd
import pytest

import alm
from alm.study.examples import QUARTER, example_names
from alm.study.left_from_example import signatures
from alm.study.table_totals import are_alike
from reports import assumptions
from reports.language import Language
from tests import funds

STILL = "is still the example's"
QUICK = {"scenarios.calibrate_to": "none"}
AMOUNTS = {
    "expenses.per_policy": "25 euros",
    "reserves.ppb": "36,000,000 euros in all",
    "reserves.capitalisation": "14,000,000 euros",
    "solvency.premiums": "60,000,000 euros",
    "solvency.previous_premiums": "55,000,000 euros",
    "solvency.other_assets": "30,000,000 euros",
    "solvency.other_liabilities": "4,000,000 euros",
}
TABLES = {
    "data.lapses": "'lapses.csv'",
    "market.curve": "'curve.csv'",
    "market.swaptions": "'swaptions.csv'",
    "market.caps": "'caps.csv'",
}


def left(study):
    return {each.place.removeprefix("key "): each.message for each in study.warnings if STILL in each.message}


def origins(study):
    return {key: each["origin"] for key, each in study.internal.manifest(None, "run")["assumptions"].items()}


@pytest.fixture
def own_fund(study_file):
    """The default example, whose policies and assets a newcomer has replaced with a fund of one million."""
    funds.points().to_parquet(study_file.with_name("model_points.parquet"))
    funds.assets().to_csv(study_file.with_name("assets.csv"), index=False)
    return study_file


def test_a_ratio_that_rests_on_the_examples_other_assets_says_so_above_the_figure(command, own_fund, tmp_path):
    keys = ["scenarios.count=8", "study.horizon=3", "reserves.ppb=[]", "reserves.capitalisation=0"]
    printed = command("solvency", own_fund, "--out", tmp_path / "out", *(f"--set={key}" for key in keys))[1]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8").replace("&#39;", "'")
    closing = json.loads((tmp_path / "out/solvency.json").read_bytes())
    assert closing["own_funds"] > 10 * funds.points()["reserve"].sum()
    for warning in (
        "“Other assets, outside the list of assets” is still the example's amount, 30,000,000 euros",
        "unit-linked ones left out” is still the example's amount, 60,000,000 euros",
        "“Quotes of swaptions” is still the example's table, in 'swaptions.csv'",
    ):
        assert warning in printed
        assert page.index(warning) < page.index('class="answer')
    assert "Assumptions that still have the example's value" in page
    assert "key reserves.ppb: “" not in printed


def test_every_amount_and_table_is_named_with_its_value_but_no_zero_and_no_choice(own_fund):
    study = alm.load_study(own_fund, QUICK)
    found, expected = left(study), AMOUNTS | TABLES
    assert found.keys() == expected.keys()
    assert [key for key, value in expected.items() if not found[key].endswith(value)] == []
    assert all(STILL in each.message for each in study.warnings[: len(found)])
    *lines, remedy = assumptions.example_lines(study.internal.manifest(None, "run"), french := Language("fr"))
    assert (len(lines), "ajoutez sa clé" in remedy, french.missing) == (len(found), True, set())
    assert " ".join(lines[-2].split()).endswith("de l’exemple, 30 000 000 euros (solvency.other_assets).")
    own = origins(study)
    assert {own[key] for key in ("solvency.subordinated_debt", "crediting.margin_limit", *expected)} == {"example"}
    assert (own["data.model_points"], own["data.assets"]) == ("stated", "stated")


def test_an_untouched_example_has_no_warning_and_shows_whose_its_values_are(study_file):
    study = alm.load_study(study_file, QUICK)
    assert study.warnings == ()
    assert [origins(study)[key] for key in ("data.model_points", "study.horizon")] == ["example", "stated"]


def test_one_policy_that_has_changed_is_enough(study_file):
    points = pd.read_parquet(path := study_file.with_name("model_points.parquet"))
    points.loc[0, "reserve"] += 100
    points.to_parquet(path)
    assert left(alm.load_study(study_file, QUICK)).keys() == {"data.assets", *AMOUNTS, *TABLES}


def test_a_table_is_recognised_however_it_was_saved_again(own_fund):
    folder, example = own_fund.parent, funds.ROOT / "data/examples/default"
    quotes = pd.read_csv(folder / "swaptions.csv")[::-1]
    quotes.to_csv(folder / "vols.csv", sep=";", decimal=",", index=False, lineterminator="\r\n", encoding="utf-8-sig")
    pd.read_csv(folder / "lapses.csv").to_excel(folder / "rachats.xlsx", index=False, engine="xlsxwriter")
    keys = {"market.swaptions": "vols.csv", "data.lapses": "rachats.xlsx", "market.caps": None}
    keys["data.assets"] = pd.read_csv(example / "assets.csv")
    keys["market.curve"] = pd.read_csv(folder / "curve.csv").eval("rate = rate + 0.0001")
    found = left(alm.load_study(own_fund, QUICK | keys))
    assert found.keys() - AMOUNTS.keys() == {"market.swaptions", "data.lapses", "data.assets"}
    assert found["data.lapses"].endswith("'rachats.xlsx'")


def test_an_examples_file_is_found_in_a_list_of_files(own_fund):
    shutil.copy(funds.ROOT / "data/examples/paper-2017/assets.csv", own_fund.with_name("more.csv"))
    study = alm.load_study(own_fund, QUICK | {"data.assets": ["assets.csv", "more.csv"]})
    assert left(study)["data.assets"].endswith("in 'more.csv'")


def test_a_figure_that_really_is_the_same_is_confirmed_by_its_key_or_its_section(own_fund):
    study = alm.load_study(own_fund, QUICK | {"study.confirmed": ["market", "reserves.ppb", "solvency.other_asset"]})
    assert left(study).keys() == {"data.lapses", *AMOUNTS} - {"reserves.ppb"}
    assert origins(study)["reserves.ppb"] == "stated"
    (misspelt,) = (each for each in study.warnings if each.place == "key study.confirmed")
    assert "'solvency.other_assets'" in misspelt.remedy


def test_a_study_written_apart_may_have_eiopas_curve_and_a_common_cost():
    keys = {"market.curve": str(funds.ROOT / "data/examples/default/curve.csv"), "expenses.per_policy": 25}
    study = funds.study(keys)
    assert (left(study), "example" in origins(study).values()) == ({}, False)
    assert list(left(funds.study(keys | {"study.valuation_date": "2026-12-31"}))) == ["market.curve"]
    assert list(left(funds.study(keys | {"solvency.other_assets": 30_000_000}))) == ["solvency.other_assets"]


def test_the_amounts_of_the_first_releases_examples_are_known():
    """Its default example stated a charge for counterparty risk, and its example of a quarter had another PPB."""
    ppb = [2e6, 3e6, 4e6, 5e6, 6e6, 7e6, 5e6, 4.5e6]
    assert left(funds.study({"solvency.counterparty": 2.5e6, "reserves.ppb": ppb})).keys() == {
        "solvency.counterparty",
        "reserves.ppb",
    }
    assert left(alm.load_study(funds.ROOT / "tests/format-1/study")) == {}


def test_the_insurers_annuities_debt_and_reserves_are_found_under_any_funds_name(tmp_path):
    path = alm.init_study(tmp_path, "insurer")
    for name in tmp_path.glob("*.csv"):
        name.write_bytes(name.read_bytes().replace(b",general", b",main").replace(b"\n", b"\r\n"))
    points = pd.read_parquet(tmp_path / "model_points.parquet")[::2]
    points["fund"] = points["fund"].astype(str).replace("general", "main")
    points.to_parquet(tmp_path / "model_points.parquet")
    path.write_text(path.read_text(encoding="utf-8").replace("funds.general", "funds.main"), encoding="utf-8")
    keys = {"scenarios.model": "hull-white", "scenarios.lmm": None, "scenarios.indices.equity.model": "black-scholes"}
    found = left(alm.load_study(path, keys | {"scenarios.count": 8, "study.horizon": 3, "data.assets": "assets.csv"}))
    assert found["solvency.own_funds.tier_2"].endswith("40,000,000 euros")
    assert found["funds.main.reserves.capitalisation"].endswith("65,000,000 euros")
    named = {message.rpartition(" in ")[2].strip("'") for message in found.values()}
    assert {each.name for each in tmp_path.glob("*.csv")} - named == {"unit_assets.csv"}


@pytest.mark.parametrize("name", example_names())
def test_the_signatures_are_those_of_todays_examples(name, tmp_path):
    """If this fails, run scripts/sign_examples.py."""
    signature = runpy.run_path(str(funds.ROOT / "scripts/sign_examples.py"))["signature"]
    found, stored = signature(alm.init_study(tmp_path, name), name != QUARTER), signatures()[name]
    assert (found.choices, found.usual, found.totals.keys()) == (stored.choices, stored.usual, stored.totals.keys())
    for key, parts in found.totals.items():
        assert all(are_alike(*pair) for pair in zip(parts, stored.totals[key], strict=True)), key
