"""Both tutorials, followed step by step, with few scenarios and a short horizon."""

import json
import re
import shlex

import pytest

from tests import tutorials
from tests.filling import Filling

QUICKLY = ("--set", "scenarios.count=16", "--set", "study.horizon=2", "--set", "compute.threads=1")


def content(path):
    """The keys and values of a workbook, and its tables."""
    book = Filling(path)
    return [row[:2] for row in book.rows(book.names[1]) if row[1] != ""], list(map(book.rows, book.names[2:]))


def spaced(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize(("language", "bridge"), [("en", "bridge"), ("fr", "passage")])
def test_a_tutorial_runs_as_it_is_written(command, tmp_path, monkeypatch, language, bridge):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for step in tutorials.steps(language):
        if not isinstance(step, str):
            tutorials.type_table(tmp_path, *step)
        elif step.startswith("cp "):
            tutorials.copy(tmp_path, step)
        else:
            _, name, *arguments = shlex.split(step)
            status, said = command(name, *arguments, *QUICKLY * (name in ("solvency", "plan")))
            assert (status, re.search("(?m)^(warning|avertissement)", said)) == (0, None), said
            printed += said

    page = (tutorials.DOCS / tutorials.PAGES[language]).read_text(encoding="utf-8")
    (shown,) = re.findall(r"```text\n(.*?)```", page, re.DOTALL)
    assert set(spaced(shown)) <= set(spaced(printed))
    assert json.loads((tmp_path / bridge / "manifest.json").read_text(encoding="utf-8"))["opening"]["stored"]
    shipped = re.findall(r"\]\((tutorial/.*?)\)", page)
    assert len(shipped) == 2
    for name in shipped:
        (own,) = tmp_path.glob(f"*/{name.partition('/')[2]}")
        assert content(tutorials.DOCS / name) == content(own), "Run python -m tests.tutorials"
