import errno
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest

import alm
from alm.storage import records, replacement
from tests import funds


@pytest.fixture(scope="module")
def result():
    return funds.value()


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_stored_run_opens_whole(result, tmp_path):
    result.save(tmp_path)
    stored = alm.read_run(tmp_path)
    assert stored.summary == result.summary
    assert result.manifest.items() <= stored.manifest.items()
    for name, table in vars(result).items():
        if isinstance(table, pd.DataFrame):
            pd.testing.assert_frame_equal(getattr(stored, name), table)

    (tmp_path / "by_product.parquet").unlink()
    with pytest.raises(alm.InputError, match="not a whole run folder"):
        alm.read_run(tmp_path)


def test_a_run_is_replaced_only_by_force_and_the_users_files_stay(command, study_file, result, tmp_path):
    result.save(tmp_path / "run")
    (tmp_path / "run" / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    status, printed = command("run", study_file, "--out", tmp_path / "run")
    assert (status, contents(tmp_path)) == (2, before)
    assert "--force" in printed

    assert command("run", study_file, "--out", tmp_path / "run", "--force")[0] == 0
    assert alm.read_run(tmp_path / "run").reserve == pytest.approx(1e9)
    assert (tmp_path / "run" / "notes.txt").read_text() == "mine"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run", "study"]


@pytest.mark.parametrize("out", ["study", "study/study.toml", "study/study.toml/run", "."])
def test_force_never_replaces_what_is_not_a_run(command, study_file, tmp_path, monkeypatch, out):
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    assert command("run", study_file, "--out", out, "--force")[0] == 2
    assert contents(tmp_path) == before


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A small one, whose reports take no time."""
    monkeypatch.setattr(records, "draw", lambda *_: {"results.xlsx": b"A workbook"})
    return shutil.copytree(funds.ROOT / "tests" / "format-1" / "study", tmp_path / "small")


@pytest.fixture
def idle(monkeypatch):
    """Fails if anything is valued."""
    for name in ("run", "compare", "change"):
        monkeypatch.setattr(alm, name, lambda *_, **__: pytest.fail("the work was started"), raising=False)


def test_no_command_and_no_save_removes_what_it_read(command, study, tmp_path, request):
    out = tmp_path / "sc"
    assert command("scenarios", study, "--out", out)[0] == 0
    imported = {"scenarios.model": "file", "scenarios.file": "../sc/scenarios.parquet"}
    result, before = alm.run(alm.load_study(study, imported)), contents(out)
    with pytest.raises(alm.InputError, match=r"scenarios\.parquet: it is also an input"):
        result.save(out, force=True)

    request.getfixturevalue("idle")
    opening = shutil.copytree(study, tmp_path / "opening")
    text = (study / "study.toml").read_text()
    (opening / "study.toml").write_text(text.replace("count = 32", 'model = "file"\nfile = "linked.parquet"'))
    (opening / "linked.parquet").hardlink_to(out / "scenarios.parquet")
    for line in (
        ("run", study, *(part for key, value in imported.items() for part in ("--set", f"{key}={value}"))),
        ("compare", study, "--set", 'compare.variants.a={"data.lapses" = "../sc/results.xlsx#summary"}'),
        ("change", opening, study),
    ):
        status, printed = command(*line, "--out", out, "--force")
        assert (status, "it is also an input" in printed) == (2, True), printed
    assert contents(out) == before


def test_a_run_is_not_written_among_the_parts_of_a_table(command, study, idle):
    (study / "parts").mkdir()
    pd.read_csv(study / "lapses.csv").to_parquet(study / "parts" / "0.parquet")
    status, printed = command("run", study, "--set", "data.lapses=parts", "--out", study / "parts" / "run")
    assert (status, "which is read as one table" in printed) == (2, True)
    assert [path.name for path in (study / "parts").iterdir()] == ["0.parquet"]


@pytest.mark.skipif(sys.platform == "win32", reason="its links and limits are others")
@pytest.mark.parametrize(
    ("out", "words"),
    [("x" * 300, "shorter name"), (f"new/{'x' * 300}/run", "shorter name"), ("loop", "links"), ("loop/run", "links")],
    ids=["long", "long below", "loop", "below a loop"],
)
def test_an_impossible_destination_is_refused_before_any_work(command, study, tmp_path, idle, out, words):
    (tmp_path / "loop").symlink_to("loop")
    for line in (("run", study, "--out", tmp_path / out), ("price", "floor", "--out", tmp_path / out / "x.csv")):
        status, printed = command(*line)
        assert (status, words in printed) == (2, True)
    assert [command(name, tmp_path / out)[0] for name in ("check", "verify", "report")] == [2] * 3
    assert command("init", tmp_path / out.removeprefix("new/"))[0] == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["loop", "small"]


@pytest.mark.parametrize("method", ["iterdir", "mkdir"])
def test_a_closed_destination_is_refused_before_any_work(command, study, tmp_path, idle, monkeypatch, method):
    (tmp_path / "closed").mkdir()
    monkeypatch.setattr(Path, method, Mock(side_effect=PermissionError(errno.EACCES, "Permission denied")))
    status, printed = command("run", study, "--out", tmp_path / "closed")
    assert (status, "it cannot be written (Permission denied)" in printed) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always spell paths in Unicode")
def test_an_accent_under_the_c_locale_is_refused_with_a_remedy(study, tmp_path):
    accented = shutil.copytree(study, tmp_path / "clôture")
    (study / "accent.toml").write_bytes((study / "study.toml").read_bytes().replace(b"lapses.csv", "é.csv".encode()))
    program = """
import sys, alm.cli
first, second, third, out = sys.argv[1:]
for line in (["run", first, "--out", second + "/out"], ["run", second, "--out", out], ["check", third]):
    sys.argv[1:] = line
    try:
        alm.cli.main()
    except SystemExit as stop:
        print(stop.code)
"""
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    line = [sys.executable, "-c", program, study, accented, study / "accent.toml", tmp_path / "out"]
    done = subprocess.run(line, env=locale, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr.count("PYTHONUTF8=1")) == (["2"] * 3, 3), done.stderr


def test_results_that_meet_a_locked_workbook_are_kept_beside_it(command, study, result, tmp_path, monkeypatch):
    result.save(out := tmp_path / "run")
    before, rename = contents(out), Path.rename

    def locked(path, target):
        if path.name == "results.xlsx" and path.parent.name.startswith("run"):
            raise PermissionError(errno.EACCES, "The file is in use")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked)
    monkeypatch.setattr(replacement, "WAITS", (0, 0))
    status, printed = command("run", study, "--out", out, "--force")
    kept = out.resolve().with_name("run-new")
    assert (status, f"kept in {kept}" in printed, contents(out)) == (2, True, before)
    assert f"{alm.read_run(kept).best_estimate:,.0f}" in printed


@pytest.mark.parametrize("is_disk_full", [False, True])
def test_results_survive_a_destination_lost_during_the_run(command, study, tmp_path, monkeypatch, is_disk_full):
    (out := tmp_path / "disk" / "run").mkdir(parents=True)
    run, write = alm.run, Path.write_bytes

    def full(path, content):
        if path.is_relative_to(out.parent.resolve()):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    def meanwhile(*arguments, **options):
        monkeypatch.setattr(Path, "write_bytes", full) if is_disk_full else (out / "mine.txt").touch()
        return run(*arguments, **options)

    monkeypatch.setattr(alm, "run", meanwhile)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    status, printed = command("run", study, "--out", out)
    (kept,) = tmp_path.glob("alm-*/results" if is_disk_full else "disk/run-new")
    assert (status, f"kept in {kept}" in printed) == (2, True)
    assert alm.read_run(kept).passed == ("FAIL" not in printed)


def test_figures_survive_a_report_that_cannot_be_drawn(result, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "draw", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        result.save(tmp_path / "run")
    assert "run-new" in caught.value.__notes__[0]
    assert alm.read_run(tmp_path / "run-new").summary == result.summary
