"""What a file leaves open is refused with the setting that settles it; what it settles is read."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.files.workbooks import write_workbook
from tests.alm.files.writers import opened, warnings_of


@pytest.fixture
def read(tmp_path):
    """One column of a file, by one method of `Table`."""

    def column(text, method="number", *arguments, **reading):
        table = opened(tmp_path / "file", text, **reading)
        values = getattr(table, method)(*arguments or ("reserve", -np.inf))
        table.stop_on_errors()
        return values.tolist()

    return column


@pytest.mark.parametrize(
    ("word", "value"),
    [
        *[(word, 1200.5) for word in ("1 200,50 €", "1.200,5", "1,200.5", "1'200.5", "€ 1200.5", "1,2005E3")],
        *[(word, -1200.5) for word in ("−1 200,5", "(1 200,50 €)", "1200,5-", "- 1200,5", "-1,2005 k€")],
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.234.567", 1234567),
    ],
)
def test_a_number_that_can_be_read_in_one_way(read, word, value):
    assert read(f"id;pm\na;{word}\n") == [value]


@pytest.mark.parametrize(
    ("label", "value"), [("PM (€)", 2), ("pm_keur", 2e3), ("PM (en milliers d'euros)", 2e3), ("PM M€ 2025", 2e6)]
)
def test_a_header_states_the_scale_of_its_amounts_also_when_it_is_mapped(read, label, value):
    assert read(f"id;{label}\na;2\n", columns={"reserve": label}) == [value]


@pytest.mark.parametrize("word", ["12 34", "1,2,3", "1.234,5.6", "-", "--1", "(-1)", "1 200 $", "€", "5 %", "1,2M"])
def test_what_is_not_an_amount(read, word):
    with pytest.raises(alm.InputError, match=r"row 2 \(id a\), column pm \(reserve\): .* is (not a number|in )"):
        read(f"id;pm\na;{word}\n")


@pytest.mark.parametrize(
    ("text", "reading", "value"),
    [
        ("id;pm\na;1,234\n", {"decimal": "comma"}, 1.234),
        ("id;pm\na;1,234\n", {"model_points": {"decimal": "point"}}, 1234),
        ("id;pm\na;1,234\nb;0,5\n", {}, 1.234),
        ("id;pm;tmg\na;1,234;0.01\n", {}, 1234),
        ("id;pm;tmg\na;1.234;0,01\n", {}, 1234),
        ("id;pm;tmg\na;1.234;0.01\n", {"decimal": "comma"}, 1.234),
        ("id,pm\na,1.234\n", {}, 1.234),
    ],
)
def test_the_decimal_mark_comes_from_the_table_or_else_from_the_study(read, text, reading, value):
    assert read(text, **reading)[0] == value


@pytest.mark.parametrize(
    "text",
    [
        "id;pm\na;1,234\n",
        "id;pm\na;1.234\n",
        'id,pm\na,"1,234"\n',
        "id;pm;version\n1.5;1,234;1.5\n",
        "id;pm\na;1,234\nb;0,5\nc;0.5\n",
    ],
)
def test_a_decimal_mark_that_nothing_settles(read, text):
    with pytest.raises(alm.InputError, match=r"decimals or thousands.*reading.model_points.decimal"):
        read(text)


def test_a_rate_has_no_thousands_unless_it_is_in_basis_points(read):
    for text in ("id;tmg\na;2,076 %\n", "id;TMG (%)\na;2,076\n", "id;tmg\na;2.076%\n"):
        assert read(text, "rate", "guaranteed_rate", 0, 0.2) == [0.02076]
    with pytest.raises(alm.InputError, match="decimals or thousands"):
        read("id;tmg\na;1,250 bp\n", "rate", "guaranteed_rate", 0, 0.2)


def test_a_stored_number_is_never_in_doubt_and_settles_no_text(read, tmp_path):
    write_workbook(tmp_path / "file", data=[["id", "pm"], ["a", 1.234], ["b", 0.5], ["c", "1,234"]])
    with pytest.raises(alm.InputError, match=r"^[^\n]*row 4[^\n]*decimals or thousands[^\n]*$"):
        read(None)
    assert read(None, decimal="point") == [1.234, 0.5, 1234]


@pytest.mark.parametrize(
    ("cells", "reading", "day"),
    [
        ("01/02/1980;13/01/2000", {}, (1980, 2, 1)),
        ("01/02/1980;01/13/2000", {}, (1980, 1, 2)),
        ("01/02/1980;2000-01-13", {"dates": "month-first"}, (1980, 1, 2)),
        ("01/02/1980;2000-01-13;0,5", {}, (1980, 2, 1)),
        ("1er févr. 1980;", {}, (1980, 2, 1)),
        ("01FEB1980:00:00:00;", {}, (1980, 2, 1)),
        ("29252;", {}, (1980, 2, 1)),
        ("1980/2/1 00:00;", {}, (1980, 2, 1)),
    ],
)
def test_the_order_of_a_date(read, cells, reading, day):
    header = ";".join(["naissance", "date effet", "pm"][: cells.count(";") + 1])
    assert read(f"{header}\n{cells}\n", "date", "birth_date", **reading) == [pd.Timestamp(dt.date(*day))]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("01/02/1980", "reading.model_points.dates"),
        *[(cell, "not a date") for cell in ("25/12/80", "1980", "31/02/1980")],
    ],
)
def test_a_date_that_nothing_settles(read, cell, message):
    with pytest.raises(alm.InputError, match=message):
        read(f"id;naissance\na;{cell}\n", "date", "birth_date")


@pytest.mark.parametrize(
    ("cell", "warning"),
    [("29252", "as 1980-02-01"), ("01/02/1980", "is read day first"), ("1980-01-31T23:00:00Z", "midnight in Paris")],
)
def test_a_date_that_rests_on_a_custom_is_warned_of(tmp_path, cell, warning):
    table = opened(tmp_path / "file", f"naissance;pm\n{cell};0,5\n")
    table.date("birth_date")
    assert warning in warnings_of(table)


@pytest.mark.parametrize(
    ("text", "reading", "message"),
    [
        ("id;tmg\na;0.5\n", {}, 'out of range.*reading.model_points.rates = "percent"'),
        ("id;TMG (%)\na;0.025\n", {}, "reads as decimals too.*rates = { guaranteed_rate = .decimal. }"),
        ("id;tmg\na;0.025\n", {"rates": "percent"}, "reads as decimals too"),
    ],
)
def test_a_rate_whose_unit_is_in_doubt(read, text, reading, message):
    arguments = (text, "rate", "guaranteed_rate", 0, 0.2)
    with pytest.raises(alm.InputError, match=message):
        read(*arguments, model_points=reading)
    assert read(*arguments, model_points={"rates": {"guaranteed_rate": "percent"}}) in ([0.005], [0.00025])


def test_a_bare_rate_among_percentages_is_warned_of(tmp_path):
    table = opened(tmp_path / "file", "id;chargement\na;0,6 %\nb;0\nc;0,05\n")
    assert table.rate("loading", 0, 1).tolist() == [0.006, 0, 0.05]
    assert "row 4 (id c), column chargement (loading): '0,05' is read as a decimal" in warnings_of(table)


def test_a_lapse_rate_of_a_half_is_warned_of_until_its_unit_is_stated():
    lapses = {"data.lapses": funds.flat_lapses(0.5)}
    assert 'read as 50.0%, which is unusual. Write it with a % sign, or set reading.lapses.rates = "percent"' in str(
        funds.study(lapses).warnings[0]
    )
    assert not funds.study(lapses | {"reading.lapses.rates": "decimal"}).warnings
    assert not funds.study({"data.lapses": funds.flat_lapses("50 %")}).warnings


@pytest.mark.parametrize(("encoding", "name"), [("cp850", "été"), ("mac-roman", "été"), ("cp1251", "Фонд")])
def test_a_code_page_other_than_cp1252_must_be_named(read, encoding, name):
    arguments = (f"id;produit\na;{name}\n".encode(encoding), "names", "product")
    with pytest.raises(alm.InputError, match=r"line 2.*reading.model_points.encoding"):
        read(*arguments)
    assert read(*arguments, encoding=encoding) == [name]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id;pm\na;10\nb;20\nTotal;31\n", "row 4, column id: 'Total' is a subtotal, or a total that is not the sum"),
        ("id;pm\na;10\nSous-total A;10\nb;20\n", "row 3, column id"),
        ("id;pm;encours\na;1;2\n", "appears twice, as 'pm' and 'encours'.*columns.model_points.reserve"),
        ("1;10\nid;pm\n2;20\n", "row 1: it looks like data.*header_row = 2"),
        ('id;pm;note\na;1;"\nb;2;"\n', "line 2.*holds whole rows"),
        ('id;pm\na;"12"34\n', "not valid CSV"),
        ("id;pm;tmg\na;1;0\nb;2", "row 3: it has 2 cells.*cut short"),
        ("id,pm,tmg,terme\na,1,0,02,\n", "row 2: it has 5 cells.*decimal comma"),
        ("id;pm\na;é\n".encode() + "b;é\n".encode("cp1252"), "not valid UTF-8 or cp1252"),
        ("<html><table>", "web page"),
    ],
)
def test_a_layout_that_could_be_misread(read, text, message):
    with pytest.raises(alm.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id;pm\na;10\nb;20\nTOTAL;30\n", "row 4: it is the total"),
        ("id;pm\na;10\nb;20\n;30\n", "row 4: it is the total"),
        ("id;pm\na;10\nb;20\n\nSource : gestion\n", "row 5: the foot of the table"),
        ("Montants en k€\nid;pm\na;10\nb;20\n", "this title says 'k€'"),
        ("id;pm\na;10\nb;20", "row 3: the file ends without a line break"),
    ],
)
def test_what_is_left_out_or_may_be_missing_is_warned_of(tmp_path, text, warning):
    table = opened(tmp_path / "file", text)
    assert table.number("reserve").tolist() == [10, 20]
    assert warning in warnings_of(table)


def test_a_share_of_total_is_an_asset_but_a_subtotal_is_not():
    assets = funds.assets().replace({"id": {"e": "TOTAL SA"}})
    assert len(funds.study({"data.assets": assets}).assets) == 6
    subtotal = assets[:1].assign(id="Total obligations", market_value=808e3)
    with pytest.raises(alm.InputError, match="row 4, column id"):
        funds.study({"data.assets": pd.concat([assets[:3], subtotal, assets[3:]])})


def test_ids_stay_as_people_wrote_them(read):
    assert read('id;pm\n="007";1\n12.0;2\n', "text", "id") == ["007", "12.0"]
    points = funds.points().assign(id=[1.0, 2.0, 3.0, 4.0, 1e12])
    assert funds.study({"data.model_points": points}).model_points["id"].tolist() == [*"1234", "1000000000000"]


def test_yes_and_no_in_french(read):
    assert read("id;souverain\na;Oui\nb;FAUX\n", "choice", "government", ["true", "false"]) == ["true", "false"]
