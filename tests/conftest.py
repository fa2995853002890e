import sys

import pytest
from hypothesis import settings

import alm
from alm.cli import main
from tests.funds import cut_down

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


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
