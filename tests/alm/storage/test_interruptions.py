"""A fault at each call to the system leaves the old run or the new one, whole and in place."""

import errno
import json
import os
import signal
import sys
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from unittest.mock import Mock

import pytest

import alm
from alm.storage import replacement, run_folder

RUNS = {"old": ("a.json", "only-old.json"), "new": ("a.json", "only-new.json")}
MINE = {"notes.txt": b"mine", "work/sums.txt": b"mine too"}
CALLS = [(os, name) for name in ("mkdir", "rename", "replace", "link", "unlink", "rmdir", "chmod")]
CALLS += [(Path, "write_bytes"), (replacement, "_exchange")]


def write(folder, run):
    manifest = {"folder": str(folder), "versions": {"euro-alm": "1"}, "run": run}
    run_folder.write_folder(folder, True, manifest, {}, dict.fromkeys(RUNS[run], run.encode()))


def earlier_run(parent):
    write(folder := parent / "run", "old")
    (folder / "work").mkdir()
    for name, content in MINE.items():
        (folder / name).write_bytes(content)
    return folder


def whole_run(folder, mine=MINE):
    """Its name."""
    found = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    run = json.loads(found.pop("manifest.json"))["run"]
    assert found == dict.fromkeys(RUNS[run], run.encode()) | mine
    return run


@contextmanager
def before_each_call(action):
    steps = count()

    def watched(function):
        return lambda *arguments, **options: (action(next(steps)), function(*arguments, **options))[1]

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in CALLS:
            patch.setattr(owner, name, watched(getattr(owner, name)))
        yield steps


def fail():
    raise OSError(errno.EIO, "Input/output error")


@pytest.fixture(params=["exchange", "no exchange"])
def system(request, monkeypatch):
    """Windows and network drives cannot exchange two folders."""
    if request.param == "no exchange":
        monkeypatch.setattr(replacement, "_stand_in", lambda *_: False)


@pytest.fixture
def stopping():
    """As the command takes them."""
    earlier = {number: signal.signal(number, signal.default_int_handler) for number in (signal.SIGINT, signal.SIGTERM)}
    yield
    for number, handler in earlier.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("fault", ["error", signal.SIGINT, signal.SIGTERM])
def test_one_fault_at_any_step(tmp_path, system, stopping, fault):
    act, outcomes = fail if fault == "error" else lambda: signal.raise_signal(fault), set()
    for step in count():
        folder, stop = earlier_run(tmp_path / str(step)), None
        with before_each_call(lambda now, step=step: now == step and act()) as steps:
            try:
                write(folder, "new")
            except (alm.InputError, KeyboardInterrupt) as error:
                stop = error
        if next(steps) <= step:
            break
        outcomes.add(run := whole_run(folder))
        if fault == "error":
            assert (run == "old") == isinstance(stop, alm.InputError)
            assert not list(folder.parent.glob(".*/**/*.txt"))
        else:
            assert (type(stop), list(folder.parent.iterdir())) == (KeyboardInterrupt, [folder])
        if isinstance(stop, run_folder.KeptElsewhereError):
            outcomes.add(f"{whole_run(stop.kept, {})} beside")
    assert outcomes == {"old", "new", *["new beside"] * (fault == "error")}


def test_a_disk_that_fails_for_good_loses_no_file(tmp_path, system):
    for step in count():
        folder = earlier_run(tmp_path / str(step))
        with before_each_call(lambda now, step=step: now >= step and fail()) as steps, suppress(alm.InputError):
            write(folder, "new")
        if next(steps) <= step:
            break
        assert {name: (folder / name).read_bytes() for name in MINE} == MINE
        if (folder / "manifest.json").exists():
            whole_run(folder)
        else:
            assert [path.read_bytes() for path in folder.parent.rglob("*.json")].count(b"old") == 2


def test_files_that_cannot_be_put_back_are_left_in_sight(tmp_path, monkeypatch):
    folder, rename = earlier_run(tmp_path), Path.rename
    monkeypatch.setattr(replacement, "_stand_in", lambda *_: False)
    monkeypatch.setattr(Path, "rename", lambda path, to: fail() if to.parent.name == "run" else rename(path, to))
    with pytest.raises(alm.InputError, match="run-unfinished"):
        write(folder, "new")
    assert [whole_run(tmp_path / "run-unfinished" / run, {}) for run in RUNS] == list(RUNS)


@pytest.mark.parametrize("is_first", [True, False])
def test_a_process_killed_at_any_step_leaves_a_whole_run(tmp_path, is_first):
    """What is on the disk before a call is what a kill would leave."""
    folder, seen = tmp_path / "run" if is_first else earlier_run(tmp_path), set()
    if not is_first:
        try:
            replacement._exchange(folder, folder)
        except (OSError, TypeError):
            pytest.skip("this system cannot exchange two folders")

    def look(_):
        seen.add(whole_run(folder, {} if is_first else MINE) if folder.exists() else None)
        assert not list(tmp_path.glob(".*/**/*.txt"))

    with before_each_call(look):
        write(folder, "new")
    assert seen == {None if is_first else "old", "new"}


@pytest.mark.skipif(sys.platform == "win32", reason="it has no modes")
def test_the_folder_keeps_its_rights_and_the_users_files_never_move(tmp_path, system):
    folder = earlier_run(tmp_path)
    (folder / "link").symlink_to("work")
    folder.chmod(0o750)
    paths = [folder, folder / "work", folder / "notes.txt", folder / "link"]
    before = [(path.lstat().st_ino, path.lstat().st_mode) for path in paths]
    write(folder, "new")
    assert [(path.lstat().st_ino, path.lstat().st_mode) for path in paths] == before
    assert list(tmp_path.iterdir()) == [folder]


def test_a_folder_whose_parent_is_closed_is_written_from_within(tmp_path, monkeypatch):
    folder, rename = earlier_run(tmp_path), Path.rename
    monkeypatch.setattr(Path, "rename", lambda path, to: rename(path, to) if "run" in to.parts[-4:] else fail())
    write(folder, "new")
    assert (whole_run(folder), list(tmp_path.iterdir()), list(folder.glob(".*"))) == ("new", [folder], [])


def test_a_lock_that_is_released_only_delays_the_run(tmp_path, monkeypatch):
    folder, rename, sleep = earlier_run(tmp_path), Path.rename, Mock()

    def locked(path, target):
        if path.name == "only-old.json" and sleep.call_count < 2:
            raise PermissionError(errno.EACCES, "The file is in use")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked)
    monkeypatch.setattr(replacement.time, "sleep", sleep)
    write(folder, "new")
    assert (whole_run(folder), sleep.call_count) == ("new", 2)


def test_a_users_file_with_the_name_of_a_new_one_stays(tmp_path):
    folder = earlier_run(tmp_path)
    (folder / "only-new.json").write_bytes(b"mine")
    with pytest.raises(alm.InputError, match=r"only-new\.json: the earlier run did not write it.*run-new"):
        write(folder, "new")
    assert (whole_run(folder, MINE | {"only-new.json": b"mine"}), whole_run(tmp_path / "run-new", {})) == ("old", "new")


def test_a_study_half_written_is_taken_back(tmp_path, monkeypatch):
    opened = Path.open

    def failing(path, mode="r", *arguments, **options):
        return fail() if (path.name, mode) == ("study.toml", "xb") else opened(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", failing)
    with pytest.raises(alm.InputError, match="cannot be written"):
        alm.init_study(tmp_path)
    assert list(tmp_path.iterdir()) == []
