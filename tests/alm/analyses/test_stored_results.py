"""A stored folder, opened again as its result."""

import json
import math
import pickle
import shutil
from dataclasses import fields, is_dataclass

import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.closing import studies

RELEASED = funds.ROOT / "tests" / "format-1"
SMALL = {"scenarios.count": 8, "study.horizon": 2}


def assert_same(found, made):
    if isinstance(made, pd.DataFrame):
        pd.testing.assert_frame_equal(found, made, check_exact=True, check_column_type=False, check_index_type=False)
    elif is_dataclass(made):
        assert type(found) is type(made)
        for item in fields(made):
            if item.name != "manifest" and not item.name.startswith("_"):
                assert_same(getattr(found, item.name), getattr(made, item.name))
    elif isinstance(made, dict):
        assert found.keys() == made.keys()
        for key in made:
            assert_same(found[key], made[key])
    elif isinstance(made, list | tuple):
        for one, other in zip(found, made, strict=True):
            assert_same(one, other)
    else:
        assert found == made or (math.isnan(found) and math.isnan(made))


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "manifest.json"}


@pytest.mark.parametrize(
    "make",
    [
        alm.solvency,
        alm.generate_scenarios,
        lambda study: alm.explain(study, 2),
        lambda study: alm.compare(study, {"faulty": {"tax.corporate": 4}}, solvency=True),
        lambda study: alm.change(study, study, solvency=True),
    ],
    ids=["solvency", "scenarios", "explain", "compare", "change"],
)
def test_a_folder_opens_as_the_result_that_was_saved_and_saves_the_same_files(make, tmp_path):
    (made := make(studies.study(SMALL))).save(tmp_path / "first")
    found = alm.read_result(tmp_path / "first")
    assert_same(found, made)
    assert repr(found) == repr(made)
    for name in ("passed", "templates"):
        assert_same(getattr(found, name, None), getattr(made, name, None))
    pickle.loads(pickle.dumps(found)).save(tmp_path / "second")
    assert files(tmp_path / "second") == files(tmp_path / "first")


def test_stored_scenarios_come_from_their_file_while_it_is_the_same(tmp_path):
    (made := alm.generate_scenarios(funds.study(SMALL))).save(tmp_path)
    found = alm.read_result(tmp_path)
    assert_same(found.to_frame(), made.to_frame())
    made.to_frame()[:5].to_parquet(tmp_path / "scenarios.parquet")
    with pytest.raises(alm.InputError, match="changed or gone since its folder was opened"):
        found.to_frame()


def test_a_released_closing_has_its_ratio_and_no_zero_for_what_it_did_not_store(tmp_path):
    closing = alm.read_result(RELEASED / "solvency")
    stored = json.loads((RELEASED / "solvency" / "solvency.json").read_text(encoding="utf-8"))
    assert (closing.ratio, closing.scr, closing.net) == (stored["ratio"], stored["scr"], stored["net"])
    assert math.isnan(closing.basic_own_funds)
    assert closing.exposures is None
    assert closing.passed
    assert_same(closing.valuation, alm.read_run(RELEASED / "solvency"))
    closing.save(tmp_path)
    assert json.loads((tmp_path / "solvency.json").read_text(encoding="utf-8")) == stored


@pytest.mark.parametrize(("name", "kind"), [("run", "Result"), ("compare", "Comparison"), ("change", "Change")])
def test_the_other_released_folders_open_and_show(name, kind):
    found = alm.read_result(str(RELEASED / name))
    assert type(found) is getattr(alm, kind)
    assert found.passed
    assert "<table>" in found._repr_html_()
    assert found.charts()


def test_an_edited_folder_is_refused_and_so_is_one_that_holds_no_result(tmp_path):
    folder = shutil.copytree(RELEASED / "solvency", tmp_path / "closing")
    stored = json.loads((folder / "solvency.json").read_text(encoding="utf-8"))
    (folder / "solvency.json").write_text(json.dumps(stored | {"ratio": 2.5}), encoding="utf-8")
    with pytest.raises(alm.InputError, match=r"solvency\.json: it is not the file that was written"):
        alm.read_result(folder)
    with pytest.raises(alm.InputError, match="not a whole run folder"):
        alm.read_result(RELEASED / "study")
    with pytest.raises(alm.InputError, match="only a plan or a state needs its study"):
        alm.read_result(RELEASED / "run", inputs=RELEASED / "study")


def test_a_part_of_a_result_is_not_saved_under_the_manifest_of_the_whole(tmp_path):
    with pytest.raises(alm.InputError, match="only a part of the results of alm solvency"):
        alm.read_run(RELEASED / "solvency").save(tmp_path / "part")
    assert list(tmp_path.iterdir()) == []
