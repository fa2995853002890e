"""The names of columns and of files, as a study gives them."""

import os

import pytest

import alm
from alm.errors import Findings
from alm.files.formats import read_table
from alm.files.header import match_key
from alm.inputs.reader import Reader
from alm.settings.column_names import COLUMNS, OTHER_NAMES
from tests import funds


def test_french_names_serve_outside_a_study_where_no_setting_is_offered(tmp_path):
    text = "N° contrat;Âge;PM UC;Encours d'avance;Taux de l'avance;Type de plancher\n01;50;1,234;5;4 %;Cliquet\n"
    (tmp_path / "avances.csv").write_bytes(text.encode("cp1252"))
    table = read_table(Reader(tmp_path, Findings()).open("loans", "avances.csv"))
    assert (table.identifiers()[0], table.choice("floor_kind", ["simple", "ratchet"])[0]) == ("01", "ratchet")
    assert [table.number(column)[0] for column in ("age", "loan_balance", "loan_rate")] == [50, 5, 0.04]
    table.number("unit_reserve")
    with pytest.raises(alm.InputError, match=r"or as 1234\.$"):
        table.finish()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"columns.ENCOURS": "reserve"}, 'reserve = "ENCOURS"'),
        ({"columns.reserv": "X"}, "nearest key, columns.reserve"),
        ({"columns.assets.nominel": "X"}, "nearest key, columns.assets.nominal"),
        ({"columns.model_points.term": "FIN"}, "there is no column 'FIN'"),
        ({"reading.rates": "percent"}, "as in reading.model_points.rates"),
        ({"reading.assets.rates": {"coupons": "bp"}}, "Write 'coupon'"),
        ({"reading.encoding": "ansi-fr"}, "not an encoding"),
    ],
)
def test_a_faulty_mapping_or_reading(overrides, message):
    renamed = {"data.model_points": funds.points().rename(columns={"term": "terme"})}
    with pytest.raises(alm.InputError, match=message):
        funds.study(renamed | overrides)


def test_the_manual_lists_every_other_name_and_none_serves_two_columns_of_a_table():
    page = (funds.ROOT / "docs/file-forms.md").read_text(encoding="utf-8")
    assert [
        c for c, names in OTHER_NAMES.items() if names and f"`{c}` | {', '.join(sorted(names))} |" not in page
    ] == []
    for columns in COLUMNS.values():
        keys = [key for column in columns for key in {match_key(name) for name in (column, *OTHER_NAMES[column])}]
        assert len(keys) == len(set(keys))


def test_a_mapping_that_no_table_uses_is_warned_of():
    assert "key columns.term: no table" in str(funds.study({"columns.term": "FIN"}).warnings[0])


@pytest.mark.parametrize("path", ['"C:\\Users\\actifs.csv"', '"data\\new.csv"', "'data\\actifs.csv'"])
def test_a_windows_path_gets_a_word_on_the_backslash(command, study_file, path):
    if os.name == "nt" and path.startswith("'"):
        pytest.skip("Windows reads this path")
    study_file.write_text(study_file.read_text().replace('"assets.csv"', path))
    status, printed = command("check", study_file)
    assert (status, "backslash" in printed, "Write paths with /" in printed) == (2, True, True)
