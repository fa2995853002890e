"""What a command imports. Each of these libraries would add a tenth of a second or more to its start."""

import gc
import json
import os
import subprocess
import sys

import alm
from alm.study.examples import example_folder, example_names

SCRIPT = """
import json, sys
from alm.cli import main
found = []
for line in json.loads(sys.argv[1]):
    sys.argv = ["alm", *line]
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, line
    found.append(list(sys.modules))
print(json.dumps(found))
"""
NEVER = {"scipy.stats", "scipy.interpolate", "QuantLib", "rich", "python_calamine", "distributed"}


def imported(*lines):
    """The modules that a new process holds after each of these commands."""
    given = json.dumps([list(map(str, line)) for line in lines])
    done = subprocess.run([sys.executable, "-c", SCRIPT, given], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return list(map(set, json.loads(done.stdout.splitlines()[-1])))


def test_no_example_is_checked_with_numba_and_stated_parameters_need_no_optimiser(tmp_path):
    default = ["check", example_folder("default")]
    others = [["check", alm.init_study(tmp_path / name, name)] for name in example_names() if name != "default"]
    init, stated, fitted, *_, last = imported(
        ["init", tmp_path / "new"], [*default, "--set", "scenarios.calibrate_to=none"], default, *others
    )
    assert not init & {"numpy", "rich"}
    assert "scipy.optimize" in fitted - stated
    assert not fitted & NEVER
    assert not last & {"numba", "llvmlite", "jinja2", "xlsxwriter"}


def test_a_valuation_imports_only_what_its_study_needs(command, study_file, tmp_path):
    line = ["run", study_file, "--out", tmp_path / "run", "--force"]
    command(*line)  # so that its kernels are in the cache
    (modules,) = imported(line)
    assert "numba" in modules
    assert not modules & (NEVER | {"liabilities.guarantees", "numba.np.random.legacy", "numba.misc.gdb_hook"})


def test_a_program_that_calls_a_command_keeps_its_settings(command):
    before = gc.get_threshold(), dict(os.environ)
    assert command("--version")[0] == 0
    assert (gc.get_threshold(), dict(os.environ)) == before
