"""The manual says what the product does."""

import json
import re
import shlex
from dataclasses import fields

import pandas as pd
import pytest
import typer.main

import alm
import esg
from alm.cli import app
from alm.closing.own_funds.capital import Capital
from alm.settings.column_names import COLUMNS, OTHER_NAMES
from alm.settings.study_file import known_keys
from alm.valuation.figures import Figures
from tests.alm.projection import longhand
from tests.funds import ROOT, cut_down
from tests.released.api import flags

WORKED = ROOT / "docs" / "worked-example"
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def worked_rows():
    lines = page("docs/worked-example.md").splitlines()
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines if line.startswith("| ")]


def as_printed(cell):
    """An amount to the cent, or a rate to its last printed digit."""
    number = float(cell.replace(",", "").replace("−", "-").rstrip("%"))
    return pytest.approx(number / 100, abs=0.5e-6) if cell.endswith("%") else pytest.approx(number, abs=0.005)


def test_the_worked_example_holds_to_the_cent():
    study = alm.load_study(WORKED)
    scenario, result = alm.explain(study, 0), alm.run(study)
    by_policy = scenario.credited_rates.merge(scenario.cash_flows).replace({"product": {"open": "A", "old": "B"}})
    lines = {
        "Opening reserve": "reserve",
        "Credited rate": "credited_rate",
        "Benefits": "benefits",
        "Expenses": "expenses",
    }
    checked = 0
    for name, *cells in worked_rows():
        if len(cells) == 4 and name in ("A", "B"):
            found, printed = by_policy.loc[by_policy["product"] == name, lines[cells[0]]], cells[1:]
        elif len(cells) == 4 and name not in ("Account", "Policy"):
            found, printed = scenario.accounts[name], cells[:3]
        elif len(cells) == 2 and name != "Figure":
            found, printed = [getattr(result, name)], cells[:1]
        else:
            continue
        assert list(found) == [as_printed(cell) for cell in printed], name
        checked += 1
    assert checked == 75


def test_the_worked_example_is_also_what_the_longhand_projection_gives():
    discount = [1.03**-year for year in range(11)]
    index = [1 / factor for factor in discount]
    years, _, _ = longhand.project(
        alm.load_study(WORKED),
        pd.read_csv(WORKED / "lapses.csv"),
        lambda sex, age: 0.01 if age == 60 else 0.02,
        discount,
        {"equity": index, "property": index},
        [discount[1:]] * 4,
    )
    rows = [(name, cells[:3]) for name, *cells in worked_rows() if len(cells) == 4 and name in years[0]]
    assert len(rows) > 15
    for name, printed in rows:
        assert [year[name] for year in years] == [as_printed(cell) for cell in printed], name


def test_the_commands_and_python_of_the_readme_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (own, commands), (code,) = blocks("README.md", "sh"), blocks("README.md", "python")
    init, *later = (shlex.split(line, comments=True)[1:] for line in own.splitlines())
    assert command(*init)[0] == 0
    (tmp_path / "my-fund" / "fund.xlsx").write_bytes((ROOT / "docs" / "tutorial" / "december.xlsx").read_bytes())
    for line in later:
        assert command(*line, "--set", "scenarios.count=256", "--set", "study.horizon=8")[0] == 0, line
    for line in commands.splitlines():
        assert command(*shlex.split(line, comments=True)[1:])[0] == 0, line
        if line.startswith("alm init"):
            cut_down(tmp_path / "example" / "study.toml")
    names = {}
    exec(code, names)
    assert names["result"].summary == alm.read_run("valuation").summary


def test_the_first_plan_runs_as_it_is_written(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (first, later), study = blocks("docs/plan.md", "sh"), tmp_path / "my-plan" / "study.toml"
    init, alone = (shlex.split(line)[1:] for line in first.splitlines())
    assert command(*init)[0] == 0
    cut_down(study)
    assert command(*alone, "--set", "plan.years=1")[0] == 0
    for name, table in zip(("paths.csv", "sales.csv"), blocks("docs/plan.md", "csv"), strict=True):
        study.with_name(name).write_text(table, encoding="utf-8")
    plan, *sections = blocks("docs/plan.md", "toml")
    text = study.read_text(encoding="utf-8")
    study.write_text("\n".join([text, plan, *sections]), encoding="utf-8")
    assert "alm plan" not in command("check", study)[1]
    study.write_text(text + plan.replace("years = 3", "years = 1"), encoding="utf-8")
    for line in [*later.splitlines(), "alm verify its-closing"]:
        status, said = command(*shlex.split(line, comments=True)[1:])
        assert status == 0, said
    exec("".join(blocks("docs/plan.md", "python")), names := {})
    stored = json.loads((tmp_path / "its-closing" / "solvency.json").read_text(encoding="utf-8"))
    assert stored["ratio"] == pytest.approx(names["plan"].by_year["ratio"].iloc[-1], rel=1e-9)
    assert not (tmp_path / "orsa-unfinished").exists()
    state = alm.read_result(alm.read_result("its-closing").manifest["state"]["folder"])
    assert alm.read_result("orsa").state(state.path, state.year).study.assets.equals(state.study.assets)


def test_the_examples_of_the_python_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("docs/python.md", "python")), names)
    assert names["own"].best_estimate != names["result"].best_estimate


def as_listed(key):
    """The manual has TABLE for any table, and COLUMN for any column. It lists the keys of a section or a law once."""
    section, *parts = key.split(".")
    if section == "funds":
        return ".".join([section, *parts[:2]])
    if parts[-2:-1] in (["dynamic"], ["dynamic_partial"]):
        return f"lapse.dynamic.{parts[-1]}"
    if section not in ("reading", "columns") or key.startswith("columns.scenarios"):
        return key
    names = dict.fromkeys(COLUMNS, "TABLE") | dict.fromkeys(OTHER_NAMES if section == "columns" else (), "COLUMN")
    return ".".join([section, *(names.get(part, part) for part in parts)])


def test_every_key_figure_and_public_name_is_documented():
    keys = [as_listed(key) for key in known_keys()]
    leaves = [key for key in keys if not any(other.startswith(f"{key}.") for other in keys)]
    reference = page("docs/study-file.md") + page("docs/inputs.md")
    assert [key for key in leaves if f"`{key}`" not in reference] == []
    assert [item.name for item in fields(Figures) if f"`{item.name}`" not in page("docs/outputs.md")] == []
    assert [item.name for item in fields(Capital) if f"`{item.name}`" not in page("docs/solvency.md")] == []
    assert [name for name in alm.__all__ + esg.__all__ if not re.search(rf"[`.]{name}\b", page("docs/python.md"))] == []


def test_every_link_leads_somewhere():
    links = [path.parent / link for path in PAGES for link in re.findall(r"\]\(([^)#]+)", page(path))]
    assert [link for link in links if not link.exists()] == []
    for path in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)", page(path)):
            titles = re.findall(r"(?m)^#+ (.+)", page(path.parent / target if target else path))
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], path


def mentions(pattern):
    """Each place of the manual that matches, as `page:line`."""
    return [
        f"{path.relative_to(ROOT).as_posix()}:{number}"
        for path in PAGES
        for number, line in enumerate(page(path).splitlines(), 1)
        if re.search(pattern, line, re.IGNORECASE)
    ]


def test_the_manual_gives_what_was_measured_and_no_target_for_it():
    assert mentions(r"\| *target *\||misses (its|that) target") == []


def test_the_manual_says_what_was_not_checked_and_not_what_was_remembered():
    assert mentions(r"from memory|de mémoire") == []


def test_the_manual_names_no_folder_outside_the_project():
    ways_up = [(path, way) for path in PAGES for way in re.findall(r"(?<![\w.])\.\./[\w./-]*", page(path))]
    assert [way for path, way in ways_up if not (path.parent / way).resolve().is_relative_to(ROOT)] == []
    assert [way for path, way in ways_up if not (path.parent / way).exists()] == []
    assert mentions(r"(?<![\w.:/])/(home|root|tmp|work|Users)/") == []


def test_every_command_of_the_manual_exists_with_its_options():
    """Those in running text too, which no test can run."""
    known = set(flags("alm", typer.main.get_command(app)))
    written = {
        f"{command} {option}".strip()
        for path in PAGES
        for command, rest in re.findall(
            r"(?m)(?:^|`)(alm (?:price |import )?[a-z]+)([^`#\n]*)", page(path).replace("\\\n", " ")
        )
        for option in ["", *re.findall(r" (--(?!help)[\w-]+)", rest)]
    }
    known |= {re.sub(r"^alm price \w+", "alm price", line) for line in known}  # for what the calculators share
    assert len(written) > 50
    assert sorted(written - known) == []
