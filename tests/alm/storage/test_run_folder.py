import errno
from pathlib import Path

import pandas as pd
import pytest

import alm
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


@pytest.mark.parametrize("method", ["write_bytes", "rename"])
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_earlier_run_as_it_was(result, tmp_path, monkeypatch, method, fault):
    result.save(tmp_path / "run")
    before, original = contents(tmp_path), getattr(Path, method)

    def failing(path, argument):
        if path.name == "results.xlsx" or path.suffix == ".tmp":
            raise fault
        return original(path, argument)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises(alm.InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        result.save(tmp_path / "run", force=True)
    assert contents(tmp_path) == before
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
