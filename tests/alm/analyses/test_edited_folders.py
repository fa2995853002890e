"""`alm verify` and `alm report` vouch for nothing that was edited, even where the hashes were made to match."""

import json
import shutil
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

import alm
from alm.analyses import verification
from alm.storage import records
from alm.storage.run_folder import SEAL, seal, sha256
from tests import funds


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("original")
    study = shutil.copytree(funds.ROOT / "tests" / "format-1" / "study", root / "study")
    pd.read_csv(study / "assets.csv").assign(unheard_of=1).to_csv(study / "assets.csv", index=False)  # for a warning
    file = study / "study.toml"
    file.write_text(file.read_text().replace("2025-12-31", "2025-12-31T00:00:00"))
    alm.run(alm.load_study(study)).save(root / "run")
    return root


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original, tmp_path.resolve() / "copy") / "run"


@pytest.fixture
def bare(run, monkeypatch):
    """Without the drawing and the projection, which take most of the time."""
    valuation = alm.read_run(run)
    monkeypatch.setattr(records, "draw", lambda *_: {})
    monkeypatch.setattr(
        verification, "run", lambda study, committee: replace(valuation, manifest=study.internal.manifest(None, "run"))
    )
    return run


def put(path, changes):
    """By dotted keys. None removes one."""
    content = json.loads(path.read_bytes())
    for key, value in changes.items():
        *parents, name = key.split("/")
        table = content
        for parent in parents:
            table = table[int(parent) if isinstance(table, list) else parent]
        if value is None:
            del table[int(name) if isinstance(table, list) else name]
        else:
            table[name] = value
    path.write_text(json.dumps(content))


def rehash(folder):
    manifest = json.loads((folder / "manifest.json").read_bytes())
    manifest["sha256"] = {name: sha256(folder / name) for name in manifest["sha256"]}
    (folder / "manifest.json").write_text(json.dumps(manifest | {SEAL: seal(manifest)}))


def test_a_copy_is_confirmed_however_its_manifest_and_workbook_were_saved(command, run):
    manifest = json.loads((run / "manifest.json").read_bytes())
    assert manifest["warnings"]
    (run / "manifest.json").write_text(json.dumps(manifest), encoding="utf-16")
    with zipfile.ZipFile(run / "results.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(run / "results.xlsx", "w") as book:
        for name, content in parts.items():
            book.writestr(name, content)
    status, printed = command("verify", run)
    assert (status, "Confirmed: the inputs are the same" in printed, "Remarks" in printed) == (0, True, False)


@pytest.mark.parametrize(
    "changes",
    [{"created": "2020-01-01T00:00:00+00:00"}, {"versions/euro-alm": "0.1.0"}, {SEAL: None}, {"files": []}],
    ids=str,
)
def test_any_edit_of_a_manifest_is_seen(bare, changes):
    put(bare / "manifest.json", changes)
    found = alm.verify(bare)
    assert (found.differences[0], found.explanation) == ("manifest.json: it is not the file that was written", None)
    with pytest.raises(alm.InputError, match=r"manifest\.json: it is not the file"):
        alm.report(bare)


@pytest.mark.parametrize(
    ("name", "changes", "places"),
    [
        (
            "manifest.json",
            {"study/study/valuation_date": "2026-12-31", "study/scenarios/count": 5000, "study/tax": None},
            ["study.valuation_date", "scenarios.count", "tax.corporate"],
        ),
        (
            "manifest.json",
            {"curve": "EIOPA", "seed": 7, "warnings": [], "defaults": {}, "inputs": {}},
            ["curve", "seed", "warnings", "lapse.dynamic", "inputs, data.assets"],
        ),
        (
            "summary.json",
            {"bounds_reason": "Sound.", "checks/-1": None, "duration": None},
            ["bounds_", "checks", "dur"],
        ),
    ],
)
def test_all_that_a_report_shows_is_found_again(bare, name, changes, places):
    put(bare / name, changes)
    rehash(bare)
    found = alm.verify(bare).differences
    assert [place for place in places if not any(line.startswith(f"{name}, {place}") for line in found)] == []


@pytest.mark.parametrize("kept", [lambda name: False, lambda name: name != "calibration.json"])
def test_a_shortened_listing_is_seen(bare, kept):
    hashes = json.loads((bare / "manifest.json").read_bytes())["sha256"]
    hashes = {name: value for name, value in hashes.items() if kept(name)}
    put(bare / "manifest.json", {"files": ["manifest.json", *hashes], "sha256": hashes})
    rehash(bare)
    assert "calibration.json: the manifest no longer lists it with its hash" in alm.verify(bare).differences


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_replaced_report_is_seen_whatever_the_manifest_says_of_it(bare, monkeypatch, is_listed):
    run, written = bare, {"report.html": (bare / "report.html").read_bytes()}
    monkeypatch.setattr(records, "draw", lambda *_: written)
    (run / "report.html").write_text("<p>All is well")
    if not is_listed:
        names = json.loads((run / "manifest.json").read_bytes())["files"]
        put(run / "manifest.json", {"sha256/report.html": None, f"files/{names.index('report.html')}": None})
    rehash(run)
    assert [line.partition(":")[0] for line in alm.verify(run).differences] == ["report.html"]


def test_a_table_that_has_gone_or_is_damaged_is_named(bare):
    (bare / "walk.parquet").unlink()
    (bare / "accounts.parquet").write_text("damaged")
    assert alm.verify(bare).differences[:2] == (
        "accounts.parquet: it is not the file that was written",
        "walk.parquet: it has gone, or cannot be read",
    )


def test_report_draws_no_edited_figure_and_keeps_an_annotated_workbook(command, run):
    written, figures = (run / "results.xlsx").read_bytes(), (run / "summary.json").read_bytes()
    (run / "results.xlsx").write_bytes(b"with my notes")
    put(run / "summary.json", {"best_estimate": 1.0})
    with pytest.raises(alm.InputError, match=r"summary\.json: it is not the file that was written"):
        alm.report(run)
    (run / "summary.json").write_bytes(figures)
    status, printed = command("report", run)
    assert (status, "a copy is kept as results-edited.xlsx" in printed) == (0, True)
    assert [(run / name).read_bytes() for name in ("results.xlsx", "results-edited.xlsx")] == [
        written,
        b"with my notes",
    ]


def test_an_edited_study_is_not_vouched_for(command, bare):
    file = bare.parent / "study" / "study.toml"
    file.write_text(file.read_text().replace("count = 32", "count = 64"))
    status, printed = command("verify", bare)
    assert (status, "the inputs are the same" in printed) == (0, False)
    assert "scenarios.count is 32 in the run and 64 there" in printed
    assert f"This does not vouch for {file}" in printed


def test_a_manifest_that_departs_from_its_study_file_says_where(bare):
    put(bare / "manifest.json", {"stated/study/name": "Audited", "study/study/name": "Audited"})
    rehash(bare)
    assert "study.name is Audited in the run and Format 1 there" in alm.verify(bare).remarks[0]


def test_inputs_names_a_study_file_and_finds_what_had_absolute_paths(command, bare):
    root = bare.parent
    (root / "market").mkdir()
    (root / "study" / "curve.csv").rename(root / "market" / "curve.csv")
    variant = {"data.lapses": str(shutil.copy(root / "study" / "lapses.csv", root / "market" / "other.csv"))}
    paths = {"data.assets": str(root / "study" / "assets.csv"), "market.curve": str(root / "market" / "curve.csv")}
    alm.compare(alm.load_study(root / "study", paths), {"other": variant}).save(root / "out")
    archive = shutil.copytree(root / "study", root / "archive")
    (root / "market").rename(archive / "market")
    file = (archive / "study.toml").rename(archive / "2025.toml")
    status, printed = command("verify", root / "out", "--inputs", file)
    assert (status, "Confirmed: the inputs are the same" in printed) == (0, True), printed
    assert f"is read from {archive / 'market' / 'curve.csv'}" in printed

    (archive / "assets.csv").unlink()  # though the first is still there
    (archive / "market" / "other.csv").write_text("no longer a table")
    changed = alm.verify(root / "out", inputs=archive).changed_inputs
    assert [line.partition(":")[0] for line in changed] == ["data.assets", "data.lapses of the variant 'other'"]
    assert command("verify", root / "out", "--inputs", root / "nowhere")[0] == 2


def test_a_manifest_of_the_wrong_shape_is_refused_with_its_key(command, bare):
    path = bare / "manifest.json"
    written = path.read_bytes()
    faults = [{key: value} for key in json.loads(written) if key != SEAL for value in (None, [[1]])]
    later = [{key: None} for key in ("assumptions", "is_example", "limits")]  # which the first release did not write
    faults = [fault for fault in faults if fault not in later]
    faults += [{"command": name} for name in ("forecast", "explain", "change")]
    for changes in (*faults, {"versions": {}}, {"created": "yesterday"}, {"inputs/data.assets": 5}):
        path.write_bytes(written)
        put(path, changes)
        for function in (alm.verify, alm.report, alm.read_run):
            with pytest.raises(alm.InputError, match=r"manifest\.json, key "):
                function(bare)
    for content in (b"", b"[]", b"\xff", b"[" * 100_000):
        path.write_bytes(content)
        status, printed = command("verify", bare)
        assert (status, "manifest.json: it is not" in printed) == (2, True)
