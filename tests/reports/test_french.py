"""The catalogue holds every message, and a finished message is recognised without harm to its numbers and names."""

import io
import re
import sys
from importlib import import_module

import pytest

from alm.errors import Problem, refuse
from reports import catalogue
from reports.language import Language, Verbatim, fields
from tests import untranslated
from tests.funds import ROOT


@pytest.fixture(scope="module")
def script():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "scripts")
        yield import_module("french")
    del sys.modules["french"], sys.modules["messages"]


@pytest.fixture(scope="module")
def entries(script):
    return script.stored()


def plain(text, context=""):
    """Its French, with plain spaces and apostrophes."""
    return Language("fr", context)(text).translate(str.maketrans("\xa0\u202f’", "  '"))


def test_every_message_has_its_french(script, entries):
    """`python scripts/french.py --check` prints the missing entries, ready to fill in."""
    wanted = script.messages()
    assert {"the column is missing", "Reviewed by", "Solvency II value", "Price a guarantee."} <= set(wanted)
    assert script.missing(wanted, entries) == []
    assert script.missing({"a new message of {count} rows": []}, entries) == ["a new message of {count} rows"]


def test_the_french_has_the_fields_of_the_english(script, entries):
    assert list(script.faults(entries)) == []
    faulty = {("", "{count} cats"): ("{nombre} chats", "pets"), ("", "{count} dogs"): ("{count!s} chiens", "pets")}
    assert list(script.faults(faulty)) == ["pets.po: the French has other fields than: {count} cats"]


def test_a_string_gives_one_whole_message_for_each_of_its_cases(script):
    source = b'''
def check(rows, fund):
    """A docstring is no message."""
    keys, pattern = "book_value", r"(?:row|line) number"
    remedy = "Add it" + f", or name the fund '{fund.name}'" * bool(fund)
    remedy += ", as in { a = 1 }"
    return f"it lacks {len(rows):,} row{'s' * (len(rows) > 1)}"
'''
    found = sys.modules["messages"].extract_python(io.BytesIO(source), (), (), {"labels": False, "help": False})
    assert [message for _, _, message, _ in found] == [
        "Add it",
        "Add it, or name the fund '{name}'",
        "{text}, as in {{ a = 1 }}",
        "it lacks {count} row",
        "it lacks {count} rows",
    ]


def test_no_entry_loses_or_changes_a_number():
    """Each is filled in with numbers, but for a field that only adds words, and recognised among all the others."""
    french = Language("fr")
    for english in filter(fields, catalogue.entries()[""]):
        numbers = {name: str(70_001 + 11 * place) for place, name in enumerate(fields(english))}
        numbers |= {"".join(glued): "" for glued in re.findall(r"[a-z}]\{(\w+)\}|\{(\w+)\}[a-z]{2}", english)}
        text = english.format(**numbers)
        assert sorted(re.findall(r"70\d\d\d", french(text))) == sorted(re.findall(r"70\d\d\d", text)), english
    assert french.missing == set()


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        (
            "book values fall short of the reserves and provisions by 1,031,000, so own funds are negative",
            "les valeurs comptables sont inférieures de 1 031 000 aux PM et aux provisions : "
            "les fonds propres sont donc négatifs",
        ),
        (
            "'1,500' is out of range for a rate, 0 to 0.2 (likewise in 1,204 more rows)",
            "'1,500' est hors des limites d'un taux, de 0 à 0,2 (de même sur 1 204 autres lignes)",
        ),
        (
            "key study.horizon: 97% of the annuities still run after 5 years, when their reserve is paid out. "
            "Raise study.horizon.",
            "clé study.horizon : pour les rentes, 97 % courent encore après 5 ans, date à laquelle leur provision est "
            "versée. Relevez study.horizon.",
        ),
        (
            "50% of equity against 100%, 40% of bonds against 0%",
            "50 % en actions contre 100 %, 40 % en obligations contre 0 %",
        ),
        ("is after the valuation date, 2025-12-31", "est postérieur à la date d'évaluation, le 31/12/2025"),
        (
            "Give scenarios at the times 0.25, 1.25, and state these in a column time",
            "Fournissez des scénarios aux dates 0,25 ; 1,25, et indiquez-les dans une colonne time",
        ),
        ("'crash' has no row for year 2, 4", "'crash' n'a pas de ligne pour l'année 2, 4"),
        ("1,234.5 ± 6.7", "1 234,5 ± 6,7"),
    ],
)
def test_a_finished_message_is_recognised(english, expected):
    assert plain(english) == expected


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        (
            "/data/Assets and liabilities.csv, row 3 (id 1.5), column Market value (market_value)",
            "/data/Assets and liabilities.csv, ligne 3 (id 1.5), colonne Market value (market_value)",
        ),
        ("data/10 years, sheet Best estimate", "data/10 years, feuille Best estimate"),
        ("study.toml, key scenarios", "study.toml, clé scenarios"),
        (
            "these columns are ignored: Market value, year 1, 2.5",
            "ces colonnes sont ignorées : Market value, year 1, 2.5",
        ),
        ("no model point has the product 'Best estimate'", "aucun model point ne relève du produit « Best estimate »"),
        ("'Net of premiums' is not a date", "'Net of premiums' n'est pas une date"),
        (
            'Keep one of them, or set columns.assets.id = "1.5 or the table"',
            "N'en gardez qu'une, ou indiquez columns.assets.id = \"1.5 or the table\"",
        ),
        ("It should be less than or equal to 0.25", "La valeur doit être inférieure ou égale à 0.25"),
        ("Wrote 2025-12-31", "Fichier écrit : 2025-12-31"),
    ],
)
def test_what_is_the_users_or_is_to_be_typed_stays(english, expected):
    assert plain(english) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Nobody wrote this to anyone",
        "the cat has nine lives",
        "Give the dog a bone",
        "it is empty of 3%",
        "Correct the thing that is wrong",
        " to ".join(["the one"] * 400),
        ", row ".join(["it is {x}"] * 400),
    ],
    ids=range(7),
)
def test_an_unknown_text_stays_wholly_in_english_however_long(text):
    french = Language("fr")
    assert (french(text), french.missing) == (text, {text})


def test_nothing_is_translated_twice():
    french = Language("fr")
    assert french(french.show(1.234, "factor")) == "1,234"
    assert (french("Cash"), french(Verbatim("Cash")), french.place("closing")) == ("Trésorerie", "Cash", "closing")


def test_a_context_chooses_between_two_meanings():
    assert (plain("Charge"), plain("Charge", "price"), plain("Cash", "price")) == ("Risque", "Chargement", "Trésorerie")


def test_the_catalogue_is_read_again_when_a_file_changes_or_its_copy_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "FOLDER", tmp_path)
    monkeypatch.setattr(catalogue, "_KEPT", kept := tmp_path / "kept" / "french.json")
    for french in ("Taux : 5 %", "Taux : 6 %"):
        (tmp_path / "a.po").write_text(f'msgid "Rate"\nmsgstr "{french}"\n', encoding="utf-8")
        assert catalogue.entries.__wrapped__() == {"": {"Rate": french.replace(" :", "\xa0:").replace(" %", "\xa0%")}}
    kept.write_bytes(kept.read_bytes()[:-5])
    assert catalogue.entries.__wrapped__()[""]["Rate"].endswith("6\xa0%")


def test_the_guard_hears_a_problem_that_has_no_french(monkeypatch, tmp_path):
    refuse("points.csv, row 3", "the moon is made of cheese", "Remove it")
    Problem("a test's own", "is not the product's", "Leave it")
    found = untranslated.unrecognised()
    assert list(found) == ["the moon is made of cheese"]
    monkeypatch.setenv("ALM_UNTRANSLATED", str(tmp_path / "list"))
    untranslated.report(found)
    assert "cheese" in (tmp_path / "list").read_text()
    monkeypatch.delenv("ALM_UNTRANSLATED")
    with pytest.raises(pytest.fail.Exception, match="cheese"):
        untranslated.report(found)
