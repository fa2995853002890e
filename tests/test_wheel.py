"""The built wheel works away from the checkout. Its dependencies are this environment's: nothing is downloaded."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.funds import EIOPA, ROOT, needs_eiopa


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(folder / "site")}
        done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run.folder = folder
    return run


def test_the_wheel_holds_the_packages_and_their_data_and_values_its_example(python):
    packages = {path.name for path in (python.folder / "site").iterdir() if path.suffix != ".dist-info"}
    assert packages == {"alm", "assets", "esg", "liabilities", "reports"}
    python("-m", "alm", "demo", "--set", "scenarios.count=100")
    inputs = json.loads((python.folder / "alm-demo" / "manifest.json").read_bytes())["inputs"]
    assert inputs["data.assets"]["source"].startswith(str(python.folder.resolve()))


@needs_eiopa
def test_the_wheel_values_a_study_on_the_official_workbook(python):
    python("-m", "alm", "init", "study")
    curve = f"market.curve={EIOPA / 'EIOPA_RFR_20251231_Term_Structures.xlsx'}"
    printed = python("-m", "alm", "run", "study/study.toml", "--out", "run", "--set", curve)
    assert "EIOPA EUR_31_12_2025" in printed
