"""A run's folder holds every assumption with its origin, and its report shows them in words."""

import html
import json
import re
import shutil
import types
import typing

import pytest
from pydantic import BaseModel

import alm
from alm.analyses.change.ends import end_of
from alm.settings import Settings
from alm.settings.study_file import known_keys
from alm.storage.run_folder import SEAL, seal
from reports import assumptions
from reports.assumption_words import GROUPS, UNITS, WORDS, generic_key, words_for
from reports.language import Language
from tests import funds

FORMAT_1 = funds.ROOT / "tests/format-1"
ENGLISH = Language("en")
LEGAL = "profit_sharing.legal_minimum"


def manifest_of(study, command="run", rules=None):
    return json.loads(json.dumps(study.internal.manifest(rules, command)))


def rows_of(manifest, language=ENGLISH, **options):
    return {row.key: row for row in assumptions.rows(manifest, language, **options)}


def text_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())


def choices(annotation, key):
    """Each key that takes a name from a list, with that name."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield from choices(field.annotation, f"{key}.{name}".lstrip("."))
    elif (origin := typing.get_origin(annotation)) is typing.Literal:
        yield from ((key, value) for value in typing.get_args(annotation) if isinstance(value, str))
    elif origin is dict:
        yield from choices(typing.get_args(annotation)[1], key + ".NAME" * (words_for(key) is None))
    elif origin in (list, typing.Annotated, typing.Union, types.UnionType):
        for argument in typing.get_args(annotation):
            yield from choices(argument, key)


def test_every_key_has_words_and_all_the_words_have_a_key():
    headings = {key.rpartition(".")[0] for key in known_keys()}
    leaves = [key for key in known_keys() if key not in headings and f"{key}.NAME" not in headings]
    assert [key for key in leaves if not (words_for(key) or words_for(f"{key}.NAME"))] == []
    used = {(generic_key(key) or generic_key(f"{key}.NAME") or (None,))[0] for key in known_keys()}
    assert WORDS.keys() - used == set()
    assert {words.unit for words in WORDS.values()} == UNITS.keys()


def test_every_choice_has_words():
    listed = [(key, value) for key, value in choices(Settings, "") if not key.endswith(".separator")]
    assert ("funds.NAME.profit_sharing.sharing", "direct") in listed
    assert [(key, value) for key, value in listed if value not in words_for(key).choices] == []


def test_all_the_words_have_their_french():
    french = Language("fr")
    for words in WORDS.values():
        for text in (words.label, *words.choices.values()):
            french(text, name="A") if "{name}" in text else french(text)
    for text in (*GROUPS, *UNITS.values(), *assumptions.ORIGINS.values()):
        french(text, name="A") if "{name}" in text else french(text)
    assert french.missing == set()


def test_a_name_may_hold_dots():
    assert words_for("products.Vie 2.0.switch.dynamic")[::4] == ("Law of dynamic switches to units", "Vie 2.0")


def test_an_override_leaves_a_trace_that_verify_and_a_change_keep(command, tmp_path):
    study, out = shutil.copytree(FORMAT_1 / "study", tmp_path / "study"), tmp_path / "closing"
    small = ("--set=scenarios.count=8", "--set=study.horizon=6")
    command("solvency", study, "--out", out, f"--set={LEGAL}=false", *small, "--set=compute.threads=1")
    stored = (manifest := json.loads((out / "manifest.json").read_bytes()))["assumptions"]
    assert {key: each for key, each in stored.items() if each["origin"] == "overridden"} == {
        LEGAL: {"value": False, "origin": "overridden", "replaced": {"value": True, "origin": "default"}},
        "scenarios.count": {"value": 8, "origin": "overridden", "replaced": {"value": 32, "origin": "stated"}},
    }
    page = text_of(out)
    assert f"Legal minimum of profit sharing applies: No, in place of Yes, the default ({LEGAL})" in page
    assert f"Legal minimum of profit sharing applies {LEGAL} No Overridden, in place of Yes, the default" in page
    assert "reserves.ppb €10,000; €12,000 Stated in the study" in page
    assert "Rate of corporate tax tax.corporate 25.825% Default" in page
    assert [key for key in stored if key not in page] == []
    assert "No transitional measure" in page

    ends = (end_of(folder, None, "--old-inputs").study for folder in (FORMAT_1 / "solvency", out))
    (bridge := alm.change(*ends)).save(tmp_path / "change")
    assert "Assumptions of the opening study These differ" in text_of(tmp_path / "change")
    change = bridge.manifest
    assert rows_of(change)[LEGAL].origin == "Overridden"
    opening = {row.key: row for row in assumptions.changed_rows(change, ENGLISH)}
    assert [opening[key].origin for key in (LEGAL, "scenarios.count")] == ["Default", "Stated or overridden"]
    assert all(line.startswith("In the closing study: Overridden") for line in assumptions.attention(change, ENGLISH))

    stored["tax.corporate"]["origin"], manifest["limits"] = "stated", []  # and verify finds no other difference
    (out / "manifest.json").write_text(json.dumps(manifest | {SEAL: seal(manifest)}), encoding="utf-8")
    places = {line.partition(":")[0] for line in alm.verify(out).differences} - {"report.html", "results.xlsx"}
    assert places == {"manifest.json, assumptions, tax.corporate", "manifest.json, limits"}


def test_overrides_that_follow_each_other_are_traced_to_the_study_as_written():
    first = funds.study({"expenses.per_policy": 40, "crediting.margin_limit": None, "lapse.dynamic": "none"})
    later = {"expenses.per_policy": 50.5, "lapse.dynamic": None, "data.assets": funds.assets()[1:]}
    found = rows_of(manifest_of(first.with_overrides(later | {"data.lapses": None, "products.open.per_policy": 1})))
    assert {key: (row.shown, row.replaced) for key, row in found.items() if row.origin == "Overridden"} == {
        "expenses.per_policy": ("€50.50", "€30"),
        "crediting.margin_limit": ("0%", "30%"),
        "data.assets": ("(DataFrame)", "(DataFrame, from Python)"),
        "data.lapses": ("Not given", "(DataFrame, from Python)"),
        "products.open.per_policy": ("€1", "no value"),
    }
    assert found["products.open.per_policy"].group == "Product “open”"


def test_a_rule_that_an_empty_section_turns_on_is_an_override_too():
    study = funds.study({"impairment": {}})
    assert rows_of(manifest_of(study))["impairment.threshold"][3::4] == ("20%", "no value")
    assert assumptions.attention(manifest_of(study.with_overrides({"impairment": None})), ENGLISH) == []


def test_a_rule_from_python_is_an_override():
    manifest = manifest_of(funds.study(), rules=alm.Rules(dynamic_lapse=abs))
    (line,) = assumptions.attention(manifest, ENGLISH)
    assert "Rule for dynamic lapses: abs, in place of the study's own rule" in line


def test_a_folder_of_the_first_release_says_only_what_it_knows(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old") / "run"
    alm.report(folder)
    page = text_of(folder)
    assert "study.horizon 6 years Stated or overridden" in page
    assert "lapse.dynamic Midway between the ACPR's two laws Default" in page
    assert "It did not record which values were overridden" in page
    assert "Limits of the model" not in page


def test_keys_that_change_no_figure_are_set_apart(study_file):
    study = alm.load_study(study_file)
    run, closing = (rows_of(manifest_of(study, command)) for command in ("run", "solvency"))
    apart = {key for key, row in closing.items() if not row.applies}
    assert {key.rpartition(".")[0] for key in apart} == {f"scenarios.{model}" for model in ("hull_white", "g2", "lmm")}
    assert [run[key].applies for key in ("solvency.other_assets", "solvency.rules")] == [False, True]
    assert rows_of(manifest_of(study, "compare"))["scenarios.lmm.shift"].applies


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    return manifest_of(funds.quick_insurer(tmp_path_factory.mktemp("insurer")), "plan")


def test_values_are_shown_with_their_units_in_both_languages(insurer):
    found, french = rows_of(insurer), Language("fr")
    assert found["products.wealth.bonus"].shown == "30% → 0.3%; 50% → 0.6%"
    assert found["data.assets"].shown == "assets.csv\nunit_assets.csv; held_in_units = true"
    assert found["funds.per.investment.purchases"].shown.endswith("sovereign_aa; Fixed-rate bonds; 25 years; 60%")
    assert found["products.per.switch.mix"].shown.startswith("Share of bonds = 25%\nShare of equity = 60%")
    assert [group for group in assumptions.grouped(found.values()) if "Fund" in group] == [
        "Fund “general”",
        "Fund “per”",
    ]
    assert found["solvency.own_funds.tier_2"][2:6] == (40e6, "€40,000,000", "euros", "money")
    assert rows_of(insurer, french)["tax.corporate"].shown == "25,825\N{NO-BREAK SPACE}%"
    for topic, texts in assumptions.limits(insurer).items():
        for text in (topic, *texts):
            french(text)
    assumptions.attention(insurer, french)
    assert french.missing == set()


def limits_of(overrides, command="run"):
    return " ".join(each["text"] for each in manifest_of(funds.study(overrides), command)["limits"])


@pytest.mark.parametrize(
    ("words", "overrides"),
    [
        (
            "Callable bonds are not valued as options",
            {"data.assets": funds.assets().assign(call_date=[3, *[None] * 5])},
        ),
        ("Floating-rate bonds", {"investment": {"purchases": [{"kind": "floater", "maturity": 3, "weight": 1.0}]}}),
        ("shares directly", {"products.old.sharing": "direct"}),
        ("earlier in the year", {"study.valuation_date": "2025-09-30", "study.years": "calendar"}),
        ("Future premiums", {"products.open": {"boundary": "all", "free_premium_rate": 0.05}}),
        ("Real shares differ", {"impairment": {}}),
    ],
)
def test_a_limit_is_listed_only_if_the_fund_has_what_it_concerns(words, overrides):
    assert (words in limits_of({}), words in limits_of(overrides)) == (False, True)


def test_limits_follow_the_fund_and_the_command(insurer):
    plain, company = limits_of({}), " ".join(each["text"] for each in insurer["limits"])
    assert all(words in plain for words in ("yearly steps", "No reinsurance", "Bonds keep their rating"))
    assert "Bonds" not in limits_of({"data.assets": funds.cash(1.1e6)})
    assert limits_of({}, "scenarios") == ""
    for words in ("two lives", "No hedge is bought", "Credit spreads are not", "70% of group", "Tax is paid"):
        assert (words in plain, words in company) == (False, True)
