import json
import shlex
import sys

import pytest

from alm.cli import main
from tests.liabilities.guarantees.oracles import ten_loans


@pytest.fixture(autouse=True)
def _in_a_folder_with_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ten_loans().to_csv("loans.csv", index=False)
    (tmp_path / "curve.csv").write_text("maturity,rate\n1,-0.004\n15,0.005\n150,0.03\n")


@pytest.fixture
def priced(monkeypatch, capsys):
    """What `alm price … --json` prints on its standard output, which must be JSON and nothing else."""

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["alm", "price", *shlex.split(line), "--json"])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert (stop.value.code or 0) == status, printed.err
        return json.loads(printed.out, parse_constant=pytest.fail)

    return run
