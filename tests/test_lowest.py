"""The parts of `scripts/lowest.py` that need no installing."""

import runpy
import zipfile
from types import SimpleNamespace

import pytest

from tests.alm.files.workbooks import write_workbook
from tests.funds import ROOT

lowest = SimpleNamespace(**runpy.run_path(str(ROOT / "scripts" / "lowest.py")))


def test_each_bound_becomes_a_pin_and_a_requirement_without_one_is_refused():
    stated = ["numpy>=2.0.1", "dask[distributed]>=2025.1,<2030", "tzdata>=2024; os_name == 'nt'"]
    assert lowest.pins(stated) == ["numpy==2.0.1", "dask[distributed]==2025.1", "tzdata==2024; os_name == 'nt'"]
    with pytest.raises(SystemExit, match="'babel' has no lower bound"):
        lowest.pins(["babel"])


def test_a_malformed_workbook_is_found(tmp_path):
    sound = write_workbook(tmp_path / "sound.xlsx", data=[[lowest.PRODUCT]])
    assert lowest.workbook_texts(sound) == {lowest.PRODUCT}
    with zipfile.ZipFile(tmp_path / "malformed.xlsx", "w") as book:
        book.writestr("xl/sharedStrings.xml", f"<sst><si>{lowest.PRODUCT}</si></sst>")
    with pytest.raises(SystemExit, match=r"malformed\.xlsx is malformed, in xl/sharedStrings"):
        lowest.workbook_texts(tmp_path / "malformed.xlsx")
