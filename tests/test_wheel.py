"""The built wheel works away from the checkout. Its dependencies are this environment's: nothing is downloaded."""

import compileall
import filecmp
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.funds import EIOPA, ROOT, needs_eiopa


def lend_kernels(site):
    """Those that other tests have compiled from the very same source. Numba knows a source by its date and size."""
    for source in site.rglob("*.py"):
        ours = ROOT / source.relative_to(site)
        if (compiled := list(ours.parent.glob(f"__pycache__/{ours.stem}.*.nb[ic]"))) and filecmp.cmp(ours, source):
            shutil.copystat(ours, source)
            source.with_name("__pycache__").mkdir(exist_ok=True)
            for path in compiled:
                shutil.copy(path, source.with_name("__pycache__"))


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    lend_kernels(folder / "site")
    compileall.compile_dir(folder / "site", quiet=1)  # as an installer does

    def run(*arguments, **variables):
        environment = os.environ | {"PYTHONPATH": str(folder / "site")} | variables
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


def test_the_wheel_closes_a_whole_company_in_french(python):
    """For which it must hold the regulation's parameters, the templates' layouts and the catalogues."""
    python("-m", "alm", "init", "company", "--example", "insurer")
    keys = ("--set", "scenarios.count=8", "--set", "study.horizon=16")
    python("-m", "alm", "solvency", "company", "--out", "closing", "--language", "fr", *keys)
    closing = python.folder / "closing"
    assert json.loads((closing / "solvency.json").read_bytes())["ratio"] > 0
    assert "Marge de risque" in (closing / "report.html").read_text(encoding="utf-8")
    assert zipfile.is_zipfile(closing / "templates.xlsx")


@needs_eiopa
def test_the_wheel_values_a_study_on_the_official_workbook(python):
    python("-m", "alm", "init", "study")
    curve = f"market.curve={EIOPA / 'EIOPA_RFR_20251231_Term_Structures.xlsx'}"
    printed = python(
        "-m", "alm", "run", "study/study.toml", "--out", "run", "--set", curve, "--set", "scenarios.count=100"
    )
    assert "EIOPA EUR_31_12_2025" in printed


@pytest.fixture
def read_only(python, tmp_path):
    """Its variables, with no home. Files stand in the folders' way, since rights do not bind root."""
    site = shutil.copytree(python.folder / "site", tmp_path / "site", ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(site.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    places = {"PYTHONPATH": site, "HOME": tmp_path / "home", "XDG_CACHE_HOME": tmp_path / "home"}
    return {name: str(path) for name, path in places.items()} | {"TMPDIR": str(tmp_path), "NUMBA_CACHE_DIR": ""}


@pytest.mark.skipif(sys.platform == "win32", reason="no variable moves Numba's folder there")
def test_a_read_only_install_with_no_home_checks_a_study(python, read_only, study_file):
    assert "Reserves" in python("-m", "alm", "check", study_file, **read_only)


@pytest.mark.skipif(sys.platform == "win32", reason="no variable moves Numba's folder there")
@pytest.mark.parametrize("has_folder", [False, True])
def test_a_read_only_install_caches_its_kernels_only_where_it_is_told_to(python, read_only, tmp_path, has_folder):
    kernel = "from esg.compiled import njit\n@njit(cache=True)\ndef twice(x): return 2 * x\n"
    (tmp_path / "site" / "esg" / "probe.py").write_text(kernel)
    variables = read_only | ({"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if has_folder else {})
    assert python("-c", "from esg.probe import twice; print(twice(21))", **variables) == "42\n"
    assert [path.parts[len(tmp_path.parts)] for path in tmp_path.rglob("*.nbi")] == ["cache"] * has_folder
