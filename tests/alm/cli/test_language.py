"""`--language fr`, ALM_LANGUAGE and `alm.translate`."""

import json
import re
import subprocess
import sys

import pandas as pd
import pytest
import typer

import alm
from alm.cli import app, terminal
from tests import funds

GMAB = ("price", "gmab", "--age", "60", "--premium", "10000")


def commands(name, command):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands((*name, word), inner)


def test_every_command_takes_the_language():
    found = dict(commands((), typer.main.get_command(app)))
    assert {("check",), ("verify",), ("import", "simbel"), ("price", "loans")} < set(found)
    assert [name for name, each in found.items() if "language" not in {option.name for option in each.params}] == []


def test_the_help_is_in_french_and_then_in_english_again(command):
    status, printed = command("price", "floor", "--help", "--language", "fr")
    assert (status, "Le montant versé" in printed, "[par défaut" in printed) == (0, True, True)
    assert not re.search(r"\b(The|the|default|Show)\b", printed)
    assert "[default" in command("price", "floor", "--help")[1]


def test_a_faulty_line_is_refused_in_french(command):
    status, printed = command("run", "study.toml", "--language=fr")
    assert (status, printed.splitlines()[0]) == (2, "erreur : alm run : il manque l’option --out.")


def test_the_variable_sets_the_default_and_the_option_overrides_it(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ALM_LANGUAGE", "fr")
    assert command("check", "closing") == (2, "erreur : closing : ce fichier n’existe pas.\n  Corrigez le chemin.\n\n")
    assert command("check", "closing", "--language", "en")[1].startswith("error: closing: there is no such file.")
    monkeypatch.setenv("ALM_LANGUAGE", "french")
    assert command("check", "closing") == (
        2,
        "error: ALM_LANGUAGE: 'french' is not a known language.\n  Choose en or fr.\n\n",
    )


def test_a_french_run_stores_english_and_shows_french(command, study_file, monkeypatch, tmp_path):
    monkeypatch.setenv("ALM_LANGUAGE", "fr")
    status, printed = command("run", study_file, "--out", tmp_path / "run", "--set", "products.ghost.per_policy=1")
    stored = json.loads((tmp_path / "run" / "manifest.json").read_text(encoding="utf-8"))
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert (status, stored["language"]) == (0, "fr")
    assert any("no model point has this product" in warning for warning in stored["warnings"])
    assert all("aucun model point ne relève de ce produit" in text for text in (printed, page))
    best_estimate = alm.read_run(tmp_path / "run").best_estimate
    assert re.search(rf"  Best estimate +{best_estimate:,.0f}\n".replace(",", " "), printed)
    assert ("  conforme  " in printed, "pass" in printed.split()) == (True, False)


def test_tables_stay_aligned_and_a_users_names_stay(command, study_file):
    points = pd.read_parquet(file := study_file.with_name("model_points.parquet"))
    name, lapses = points["product"][0], study_file.with_name("lapses.csv")
    points.assign(product=points["product"].astype(str).replace({name: "Cash"})).to_parquet(file)
    lapses.write_text(lapses.read_text(encoding="utf-8").replace(name, "Cash"), encoding="utf-8")
    status, printed = command("check", study_file, "--language", "fr")
    table = next(block for block in printed.split("\n\n") if block.startswith("  Model points")).splitlines()
    assert (status, len(set(map(len, table)))) == (0, 1)
    assert any(line.startswith("  Cash ") for line in table)
    assert f"{points['reserve'].sum():,.2f}".replace(",", " ").replace(".", ",") in table[-1]


def test_a_price_has_the_same_figures_and_the_same_json(command, tmp_path):
    english, french = (command(*GMAB, "--language", code)[1] for code in ("en", "fr"))
    value = re.search(r"Value of the guarantee +(\S+)", english)[1]
    assert re.search(rf"Valeur de la garantie +{value.replace(',', ' ').replace('.', ',')}\n", french)
    assert "--volatility 0.2" in french
    assert command(*GMAB, "--json", "--language", "fr") == command(*GMAB, "--json")
    command(*GMAB, "--chart", tmp_path / "chart.svg", "--language", "fr")
    assert "Valeur à la souscription" in (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert terminal.language().code == "en"


def test_python_raises_english_and_translates_on_request():
    with pytest.raises(alm.InputError) as raised:
        funds.study({"data.model_points": funds.points().assign(guaranteed_rate=2.5)})
    (english, *_), (french, *_) = raised.value.problems, alm.translate(raised.value).problems
    assert english.message.startswith("2.5 is out of range for a rate")
    assert french.message.startswith("2,5 est hors des limites d’un taux")
    assert french.lines == english.lines != ""
    assert str(french) == alm.translate(str(english))
    assert alm.translate(english, "en") == english
    with pytest.raises(alm.InputError, match="'de' is not a known language"):
        alm.translate(english, "de")


def test_english_reads_no_catalogue(tmp_path):
    script = (
        "import sys, alm.cli\ntry: alm.cli.main()\nfinally: print({'babel', 'reports.catalogue'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, "init", tmp_path / "new"], capture_output=True, text=True)
    assert done.stdout.endswith("set()\n")
