"""`alm report` and `alm verify`, and the folders of format 1, which every later version must open."""

import json
import shutil

import pandas as pd
import pytest

import alm
from tests import funds

FORMAT_1 = funds.ROOT / "tests" / "format-1"


@pytest.fixture
def stored(tmp_path):
    """Its manifests name their study by a relative path."""
    return shutil.copytree(FORMAT_1, tmp_path / "stored")


def edit(path, change):
    content = json.loads(path.read_bytes())
    change(content)
    path.write_text(json.dumps(content))


def test_a_run_of_format_1_opens_whole():
    result, summary = alm.read_run(FORMAT_1 / "run"), json.loads((FORMAT_1 / "run" / "summary.json").read_bytes())
    assert result.summary.items() >= summary.items()
    for path in (FORMAT_1 / "run").glob("*.parquet"):
        pd.testing.assert_frame_equal(getattr(result, path.stem), pd.read_parquet(path))
    assert (result.validation.passed, result.calibration.model) == (True, "hull-white")


@pytest.mark.parametrize("kind", ["run", "solvency", "change", "compare"])
def test_a_folder_of_format_1_is_drawn_again_and_confirmed(command, stored, kind):
    assert command("report", stored / kind)[0] == 0
    assert '<html lang="en">' in (stored / kind / "report.html").read_text(encoding="utf-8")
    status, printed = command("verify", stored / kind, "--tolerance", 1e-7)
    assert (status, "Confirmed" in printed) == (0, True)


@pytest.mark.parametrize("line", [["run"], ["scenarios"], ["explain", "--scenario", 2]])
def test_a_new_folder_is_drawn_as_it_was_written_with_no_input(command, stored, tmp_path, line):
    out = tmp_path / "out"
    assert command(*line, stored / "study", "--out", out, "--language", "fr", "--set", "scenarios.seed=5")[0] == 0
    assert command("verify", out)[0] == 0
    written = {path.name: path.read_bytes() for path in out.iterdir()}
    (stored / "study").rename(stored / "moved")
    assert command("report", out, "--language", "en")[0] == 0
    assert (out / "report.html").read_bytes() != written["report.html"]
    assert command("verify", out, "--inputs", stored / "moved")[0] == 0
    assert alm.report(out) == out / "report.html"
    assert {path.name: path.read_bytes() for path in out.iterdir()} == written
    assert "data.assets: " in command("verify", out)[1]


@pytest.mark.parametrize("content", ["seniority,total,partial\n0,0.05,0.01\n", "no longer a table"])
def test_a_changed_input_is_named(command, stored, content):
    (stored / "study" / "lapses.csv").write_text(content)
    status, printed = command("verify", stored / "run")
    assert status == 3
    assert f"data.lapses: {stored.resolve() / 'study' / 'lapses.csv'} has changed" in printed
    assert "data.assets" not in printed


def test_a_changed_file_figure_cell_or_version_is_named(stored):
    folder = stored / "solvency"
    alm.report(folder, language="fr")
    edit(folder / "solvency.json", lambda closing: closing.update(ratio=closing["ratio"] + 1e-6, rules="2027"))
    edit(folder / "manifest.json", lambda manifest: manifest["versions"].update(numpy="0.1"))
    points = pd.read_parquet(folder / "by_model_point.parquet")
    points.loc[2, "best_estimate"] += 1
    points.to_parquet(folder / "by_model_point.parquet")
    (stored / "study" / "study.toml").write_text("format = 1")
    found = alm.verify(folder, tolerance=1e-7)
    assert [line.partition(":")[0] for line in found.differences] == [
        *("by_model_point.parquet", "report.html", "results.xlsx", "solvency.json"),
        *("solvency.json, ratio", "solvency.json, rules", "by_model_point.parquet, row 3, best_estimate"),
    ]
    assert not found.passed
    assert "study.toml has changed" in found.remarks[0]
    assert any(line.startswith("numpy was 0.1") for line in found.remarks)


def test_a_copied_study_is_verified_on_its_own_inputs(command, stored, tmp_path):
    assert command("run", stored / "study", "--out", stored / "study" / "out")[0] == 0
    copy = shutil.copytree(stored / "study", tmp_path / "copy")
    alone = shutil.copytree(copy / "out", tmp_path / "alone")
    (copy / "curve.csv").write_text("maturity,rate\n1,0.05\n20,0.05\n")
    assert "market.curve" in alm.verify(copy / "out").changed_inputs[0]
    assert alm.verify(alone).passed


def test_what_cannot_be_verified_or_drawn_says_why(command, stored, tmp_path):
    funds.value().save(tmp_path / "frames")
    edit(stored / "solvency" / "solvency.json", lambda closing: closing.pop("gross"))
    edit(stored / "change" / "change.json", lambda change: change.update(format=2))
    (stored / "run" / "accounts.parquet").unlink()
    for line, expected in (
        (("verify", tmp_path / "frames"), "took DataFrames, rules or a model from Python"),
        (("report", stored / "solvency"), "not a whole run folder"),
        (("report", stored / "change"), "later version of euro-alm"),
        (("report", stored / "run"), "accounts.parquet"),
        (("verify", stored / "study"), "manifest.json"),
    ):
        status, printed = command(*line)
        assert (status, expected in printed) == (2, True), printed
