"""`alm report` and `alm verify`, and the folders of format 1, which every later version must open."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

import alm
from alm.analyses import corrections, verification
from alm.errors import refuse
from alm.storage import records
from alm.storage.run_folder import sha256
from tests import funds

FORMAT_1 = funds.ROOT / "tests" / "format-1"


@pytest.fixture
def stored(tmp_path):
    """Its manifests name their study by a relative path."""
    return shutil.copytree(FORMAT_1, tmp_path / "stored")


@pytest.fixture(scope="module")
def valuation():
    return alm.run(alm.load_study(FORMAT_1 / "study"))


@pytest.fixture
def corrected(monkeypatch, valuation):
    """A version whose best estimate and report have changed since the folder was made."""
    monkeypatch.setattr(verification, "run", lambda _, committee: replace(valuation, best_estimate=1.0))
    monkeypatch.setattr(records, "draw", lambda *_: {"report.html": b"Today's template"})


def edit(path, change):
    content = json.loads(path.read_bytes())
    change(content)
    path.write_text(json.dumps(content))


def test_a_run_of_format_1_opens_whole():
    result, summary = alm.read_run(FORMAT_1 / "run"), json.loads((FORMAT_1 / "run" / "summary.json").read_bytes())
    assert result.summary.items() >= (summary | {"checks": result.summary["checks"]}).items()
    assert [check.value for check in result.checks] == [check["value"] for check in summary["checks"]]
    for path in (FORMAT_1 / "run").glob("*.parquet"):
        table = pd.read_parquet(path)
        pd.testing.assert_frame_equal(getattr(result, path.stem)[table.columns], table)
    assert (result.validation.passed, result.calibration.model) == (True, "hull-white")


@pytest.mark.parametrize("kind", ["run", "solvency", "change", "compare"])
def test_a_folder_of_format_1_is_drawn_again_and_confirmed_or_explained(command, stored, kind):
    assert command("report", stored / kind)[0] == 0
    assert '<html lang="en">' in (stored / kind / "report.html").read_text(encoding="utf-8")
    status, printed = command("verify", stored / kind, "--tolerance", 1e-7)
    assert (status, "Confirmed" in printed, "corrections explain" in printed) in ((0, True, False), (3, False, True))
    assert "refuses" not in printed


def test_a_folder_of_format_1_needs_no_report(stored, corrected):
    found = alm.verify(stored / "run")
    assert found.explanation
    assert "report.html is not there; `alm report` draws it again" in found.remarks


@pytest.mark.parametrize(
    ("page", "is_listed", "is_accepted"),
    [("en", True, True), ("fr", False, True), ("en", False, False)],
    ids=["as written", "drawn again in French", "replaced"],
)
def test_a_report_of_the_release_may_look_otherwise(stored, corrected, page, is_listed, is_accepted):
    (report := stored / "run" / "report.html").write_text(f'<html lang="{page}">An earlier template')
    if is_listed:
        edit(
            stored / "run" / "manifest.json", lambda manifest: manifest["sha256"].update({report.name: sha256(report)})
        )
    found = alm.verify(stored / "run")
    assert bool(found.explanation) == ("report.html" in found.unchecked) == is_accepted


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda manifest: manifest["study"]["study"].update(valuation_date="2026-12-31"), "study.valuation_date"),
        (lambda manifest: manifest.update(seed=2), "two seeds"),
        (lambda manifest: manifest["stated"]["scenarios"].update(count=-1), "scenarios.count"),
        (lambda manifest: [manifest[key]["scenarios"].update(count=64) for key in ("stated", "study")], "holds 32"),
        (lambda manifest: manifest.update(files=["manifest.json"], sha256={}), "no longer lists it"),
    ],
)
def test_an_edited_manifest_of_format_1_is_neither_explained_nor_drawn(stored, corrected, change, words):
    edit(stored / "run" / "manifest.json", change)
    found = alm.verify(stored / "run")
    assert (words in found.differences[0], found.explanation) == (True, None)
    with pytest.raises(alm.InputError, match=words):
        alm.report(stored / "run")


def refusing(study, committee):
    raise refuse("key scenarios.count", "32 are too few", "Give more")


@pytest.mark.parametrize("is_refused", [False, True])
def test_corrections_explain_the_gap_of_an_earlier_version(command, stored, corrected, monkeypatch, is_refused):
    alm.report(stored / "run")
    if is_refused:
        monkeypatch.setattr(verification, "run", refusing)
    status, printed = command("verify", stored / "run")
    assert (status, "confirmed" in printed.lower()) == (3, False)
    assert ("32 are too few" if is_refused else "summary.json, best_estimate") in printed
    for words in ("corrections explain the gap", "docs/upgrading.md", "Version 0.1.0 (commit ed90e48) reproduces"):
        assert words in printed


@pytest.mark.parametrize("name", ["study/lapses.csv", "study/study.toml", "run/summary.json", "run/report.html"])
def test_corrections_do_not_explain_an_edit(stored, corrected, name):
    alm.report(stored / "run")
    (stored / name).write_bytes((stored / name).read_bytes() + b"\n")
    found = alm.verify(stored / "run")
    assert (found.passed, found.explanation) == (False, None)


def test_only_a_version_before_a_correction_is_explained(monkeypatch):
    monkeypatch.setattr(corrections, "CORRECTING", ("0.2.0", "0.10.0"))
    assert "corrected in 0.2.0 and 0.10.0." in corrections.explanation("0.1.0")
    assert "corrected in 0.10.0." in corrections.explanation("0.9.1")
    assert [corrections.explanation(version) for version in ("0.10.0", "1.0.0", "unknown")] == [None] * 3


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


def test_a_changed_file_figure_cell_or_version_is_named(stored, valuation):
    valuation.save(folder := stored / "new")
    edit(folder / "summary.json", lambda run: run.update(duration=run["duration"] + 1e-5, bounds_position="aside"))
    edit(folder / "manifest.json", lambda manifest: manifest["versions"].update(numpy="0.1"))
    points = pd.read_parquet(folder / "by_model_point.parquet")
    points.loc[2, "best_estimate"] += 1
    points.to_parquet(folder / "by_model_point.parquet")
    (stored / "study" / "study.toml").write_text("format = 1")
    found = alm.verify(folder, inputs=stored / "study", tolerance=1e-7)
    assert {line.partition(":")[0] for line in found.differences} >= {
        *("by_model_point.parquet", "summary.json"),
        *("summary.json, duration", "summary.json, bounds_position", "by_model_point.parquet, row 3, best_estimate"),
    }
    assert (found.passed, found.explanation) == (False, None)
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
        (("report", stored / "solvency"), "solvency.json: it is not the file that was written"),
        (("report", stored / "change"), "later version of euro-alm"),
        (("report", stored / "run"), "accounts.parquet"),
        (("verify", stored / "study"), "manifest.json"),
    ):
        status, printed = command(*line)
        assert (status, expected in printed) == (2, True), printed
