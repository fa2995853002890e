"""What reaches the terminal, and the files of `alm price`."""

import csv
import errno
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import alm
from alm.cli import results, terminal
from alm.storage import records, replacement
from tests import funds

ESCAPES = "\\u001b]0;x\\u0007\\u009b2J\\u202e"  # as TOML writes them


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(records, "draw", lambda *_: {})
    return shutil.copytree(funds.ROOT / "tests" / "format-1" / "study", tmp_path / "study")


def is_plain(printed):
    return all(line.isprintable() for line in printed.split("\n"))


def test_commands_print_names_as_text_and_say_that_a_study_is_stressed(command, study):
    text = (study / "study.toml").read_text().replace('"Format 1"', f'"A{ESCAPES}"')
    variants = f'"b{ESCAPES}" = {{ "tax.{ESCAPES}" = 0.1 }}'
    (study / "study.toml").write_text(f"{text}\n[stress]\nequity = -0.25\n[compare.variants]\n{variants}\n")
    lines = [("run", study, "--out", "out"), ("compare", study, "--out", "variants"), ("verify", "out")]
    for each in (*lines, ("report", "out"), ("check", study), ("price", "cliquet", "--study", study)):
        status, printed = command(*each)
        assert status in (0, 3)
        assert (is_plain(printed), "is stressed: stress.equity = -0.25" in printed) == (True, True), each
        assert each[0] != "verify" or status == 0


def test_a_study_without_a_stress_is_not_said_to_have_one():
    assert terminal.stress_notice({"study": {}, "stress": {}}) is None


def test_warnings_on_the_scenarios_are_printed_though_every_check_passes(study, capsys):
    scenarios = alm.generate_scenarios(alm.load_study(study))
    results.show_scenarios(replace(scenarios, validation=replace(scenarios.validation, checks=(), warnings=("Odd.",))))
    printed = capsys.readouterr().err
    assert ("Odd." in printed, "A check failed" in printed) == (True, False)


def test_ids_stay_text_in_a_csv_file_and_in_the_terminal(command, study):
    ids = ["=1+1", "+33", "@x", "-a", "a;=1", "é\x1b]0;x\x07"]
    Path("in.csv").write_text("id,premium\n" + "".join(f'"{name}",100\n' for name in ids), encoding="utf-8")
    status, printed = command(
        "price", "floor", "--contracts", "in.csv", "--switch-volatility", 0.3, "--out", "o\u202e.csv"
    )
    assert (status, is_plain(printed)) == (0, True)
    header, *rows = csv.reader(Path("o\u202e.csv").read_text(encoding="utf-8").splitlines())
    assert header[0] == "\ufeffid"
    assert [row[0] for row in rows] == ["'=1+1", "'+33", "'@x", "'-a", "a;'=1", ids[-1]]
    assert float(rows[0][header.index("result_single")]) < 0


def test_price_never_replaces_a_table_of_its_study(command, study):
    before = (study / "curve.csv").read_bytes()
    status, printed = command("price", "cliquet", "--study", study, "--out", "study/curve.csv", "--force")
    assert (status, "it is also an input" in printed, (study / "curve.csv").read_bytes()) == (2, True, before)


def test_a_price_that_meets_a_locked_file_is_printed_and_kept_beside_it(command, study, monkeypatch):
    def locked(*_):
        raise PermissionError(errno.EACCES, "The file is in use")

    Path("o.csv").write_text("open in a spreadsheet")
    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(replacement, "WAITS", ())
    status, printed = command("price", "floor", "--out", "o.csv", "--force")
    assert (status, "kept in o-new.csv" in printed, "8.0592" in printed) == (2, True, True)
    assert (Path("o.csv").read_text(), b"8.0592" in Path("o-new.csv").read_bytes()) == ("open in a spreadsheet", True)
