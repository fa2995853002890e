import gc
import os
import sys

import pytest
from hypothesis import settings

import alm
from alm.cli import main
from tests import untranslated
from tests.funds import cut_down

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")

# One process compiles the kernels while the next runs tests that need none. Long files follow, and short ones end.
FIRST = (
    "tests/alm/projection/test_against_longhand.py",
    "tests/esg/",
    "tests/liabilities/",
    "tests/alm/cli/price/",
    "tests/alm/files/",
    "tests/alm/inputs/",
    "tests/alm/closing/templates/",
    "tests/alm/analyses/",
    "tests/alm/projection/",
    "tests/alm/valuation/",
    "tests/test_",
    "tests/reports/",
    "tests/alm/closing/",
    "tests/alm/study/",
)
SHARING = "tests/alm/closing/templates/"


def pytest_configure():
    """For the processes that run the tests: each has a core, on which another's idle BLAS threads would spin."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.pop("ALM_LANGUAGE", None)
    untranslated.listen(pytest.MonkeyPatch())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file runs in one process, and so does a folder whose files share their closings."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(SHARING if file.startswith(SHARING) else file))
    items.sort(key=lambda item: [*map(item.nodeid.startswith, FIRST), True].index(True))


def pytest_collection_finish():
    """The garbage collector would spend a tenth of the run on going through the libraries again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _all_that_is_said_has_its_french():
    yield
    untranslated.report(untranslated.unrecognised())


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `alm` in this process. Returns its exit status and all that it printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["alm", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return stop.value.code or 0, printed.out + printed.err

    return run


@pytest.fixture
def study_file(tmp_path):
    """The default example, cut down to run in a moment."""
    return cut_down(alm.init_study(tmp_path / "study"))
