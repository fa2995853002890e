"""Tables that are well formed, and mean something else than what they would be read as."""

import numpy as np
import pandas as pd
import pytest

from alm.errors import lines_to_paste
from tests import funds
from tests.alm.inputs.helpers import followed, said, tables, text

POINTS, ASSETS = funds.points(), funds.assets()
AGES = np.arange(20, 121)
QX = np.minimum(0.0005 * 1.09 ** (AGES - 20.0), 1).round(6)
LAPSES = pd.DataFrame({"seniority": [0, 8], "total": [0.2, 0.3], "partial": [0.1, 0.15]})
CURVE = funds.flat_curve(0.03)


@pytest.fixture
def titled(csv):
    return lambda title, frame: csv(f"{title}\n{frame.to_csv(index=False, sep=';').strip()}")


@pytest.mark.parametrize("stated", [None, "percent", {"loading": "percent", "last_credited_rate": "percent"}])
def test_a_small_rate_beside_percentages_is_proposed_as_one(stated):
    points = funds.one_point(guaranteed_rate=0.03, loading=0.7, last_credited_rate=2.2)
    overrides = {"data.model_points": points} | ({"reading.model_points.rates": stated} if stated else {})
    assert '"decimal"' in text(overrides)
    assert followed(overrides).model_points["guaranteed_rate"].item() == 0.0003


def with_line(position, name, market, book):
    shares = pd.DataFrame({"id": ["x", "y", name], "market_value": [3e4, 2e4, market], "book_value": [1e4, 5e3, book]})
    shares = shares.assign(kind="equity").iloc[np.insert([0, 1], position, 2)]
    return {"data.assets": pd.concat([ASSETS, shares])}


@pytest.mark.parametrize(("position", "name"), [(2, "S/T cotées"), (2, "Poche A"), (0, "Actions")])
def test_a_subtotal_among_the_assets(position, name):
    assert "subtotal" in text(with_line(position, name, 5e4, 1.5e4))


def test_two_subtotals_within_one_kind():
    values = {"market_value": [3e4, 2e4, 5e4, 1e4, 6e4, 7e4], "book_value": [2e4, 1e4, 3e4, 2e4, 4e4, 6e4]}
    lines = pd.DataFrame({"id": ["u", "v", "Europe", "x", "y", "Asie"], "kind": "equity", **values})
    assert "1 more row" in text({"data.assets": pd.concat([ASSETS, lines])})


def test_a_line_that_adds_up_in_one_column_is_an_asset():
    assert not said(with_line(2, "z", 5e4, 4e4))


def test_the_unit_in_a_title(titled):
    files = {"data.lapses": titled("Lois de rachat (en %)", LAPSES)}
    assert tables(followed(files)).lapses["open"].total.max() == 0.003
    points = titled("Anciennetés exprimées en mois", POINTS.assign(seniority=[24, 0, 24, 24, 0]))
    assert followed({"data.model_points": points}).model_points["seniority"].tolist() == [2, 0, 2, 2, 0]


@pytest.mark.parametrize(
    ("key", "title", "frame", "words"),
    [
        ("market.curve", "Taux swaps contre Euribor", CURVE, "par swap rates"),
        ("market.curve", "Courbe y compris VA", CURVE, "included_va"),
        ("data.lapses", "Monthly lapse rates", LAPSES, "not yearly"),
        ("data.lapses", "Rachats partiels", pd.DataFrame({"age": [0], "rate": 0.01}), "lapses are partial"),
        ("data.assets", "Devise : CHF", ASSETS, "another currency"),
        ("data.assets", "Situation au 30/06/2025, imprimé le 31/12/2025", ASSETS, "2025-06-30"),
        ("data.assets", "Inventaire 202306", ASSETS, "2023-06-30"),
        ("data.assets", "Clôture 2024", ASSETS, "2024-12-31"),
    ],
)
def test_a_title_that_contradicts_the_reading(titled, key, title, frame, words):
    assert words in text({key: titled(title, frame)})


@pytest.mark.parametrize(
    ("key", "title", "frame"),
    [
        ("market.curve", "Courbe zéro-coupon issue des swaps, sans VA", CURVE),
        ("data.lapses", "Suivi mensuel des rachats totaux et partiels, PB à 90 %", LAPSES),
        ("data.assets", "Exercice 2025, portefeuille 201203, titres USD convertis en euros", ASSETS),
        ("data.assets", "Extraction au 31/12/2025, comparée au 31/12/2024", ASSETS),
    ],
)
def test_an_ordinary_title(titled, key, title, frame):
    assert not said({key: titled(title, frame)})


def test_a_title_may_be_ignored(titled):
    assert not said({"data.assets": titled("Poche USD", ASSETS), "reading.assets.ignore": ["Poche USD"]})


def test_a_column_dates_the_table_even_if_it_is_ignored():
    stale = ASSETS.assign(**{"Date d'inventaire": pd.Timestamp("2025-06-30")})
    assert "2025-06-30" in text({"data.assets": stale, "reading.assets.ignore": ["Date d'inventaire"]})


def test_prices_are_not_taken_for_rates_in_percent():
    years = np.array([1, 5, 20, 60])
    (problem,) = said({"market.curve": pd.DataFrame({"maturity": years, "rate": 1.03**-years})})
    assert "discount factors" in problem.message
    assert not problem.lines
    assert followed({"market.curve": pd.DataFrame({"maturity": years, "rate": [0.95, 0.9, 0.85, 0.8]})})


def test_a_coupon_of_ten_percent_below_par():
    bond = ASSETS.drop(index=[1, 2]).assign(coupon=[0.125, *[np.nan] * 3], market_value=[255e3, 1e5, 1e5, 7e5])
    study = followed({"data.assets": bond.assign(book_value=bond["market_value"])})
    assert tables(study).assets["coupon"][0] == 0.00125


def test_swaption_strikes_in_basis_points():
    quotes = pd.DataFrame({"expiry": 5, "tenor": 5, "Strike (bp)": [0, 25, 75], "volatility": 0.007})
    assert 'strikes = "offsets"' in text({"market.swaptions": quotes})


def test_sexes_coded_0_and_1_or_by_title():
    coded = {"data.model_points": POINTS.assign(sex=[0, 1, 1, 0, 1])}
    assert "is not known (3 rows)" in text(coded | {"values.sex": {"0": "M"}})
    assert followed(coded, **{"0": "M", "1": "F"}).model_points["sex"].tolist() == list("MFFMF")
    by_title = POINTS.assign(sex=["M.", "Mme", "Mlle", "Monsieur", "Madame"])
    assert funds.study({"data.model_points": by_title}).model_points["sex"].tolist() == list("MFFMF")


@pytest.mark.parametrize(
    "bond",
    [
        {"quantity": 400, "unit_nominal": 1000, "market_value": 4e5, "accrued_interest": 15},
        {"Nominal (k€)": 400, "market_value": 4e5, "accrued_interest": 6},
        {"nominal": 4e5, "market_value": 4e5, "accrued_interest": 1.5},
    ],
)
def test_accrued_interest_is_offered_the_unit_that_fits(bond):
    terms = {"id": "b", "kind": "bond", "book_value": 4e5, "coupon": 0.03, "maturity": 4.5, "price_basis": "clean"}
    study = followed({"data.assets": pd.concat([pd.DataFrame([terms | bond]), funds.cash(7e5)])})
    assert tables(study).assets["market_value"][0] == pytest.approx(406e3)


def test_one_line_mends_an_entry_in_a_list(csv):
    file = csv("id;nominal;price;book_price;coupon;maturity | b;400000;0,98;1,01;3 %;5")
    (line,) = lines_to_paste(said({"data.assets": [{"file": file, "kind": "bond"}, funds.cash(7e5)]}))
    assert 'rates = { price = "decimal", book_price = "decimal" }' in line


def test_lapses_beside_their_sum_or_under_another_spelling(csv):
    study = followed({"data.lapses": csv("Ancienneté;Total;Rachats totaux;Rachats partiels | 0;5 %;4 %;1 %")})
    assert tables(study).lapses["open"].total.item() == 0.04
    study = followed({"data.lapses": csv("age;product;total;partial | 0;OPEN;0,04;0 | 0;;0,01;0")})
    assert tables(study).lapses["open"].total.item() == 0.04
    assert 'ignore = ["open"' not in text({"data.lapses": csv("age;open;old;term;Total | 0;1 %;2 %;3 %;2 %")})


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"mortality.male": pd.DataFrame({"age": AGES, "qx": 1 - QX})}, "probabilities of survival"),
        ({"mortality.female": pd.DataFrame({"age": AGES, "qx": QX, "sexe": "Homme"})}, "men alone"),
        ({"mortality.male": "TF00-02", "mortality.female": "TH00-02"}, "swapped"),
        (
            {"data.model_points": POINTS.rename(columns={"age": "Age entrée"}), "columns.age": "Age entrée"},
            "age at entry",
        ),
        ({"data.model_points": POINTS.assign(product=["Vœu", "Voeu", "a", "a", "a"])}, "different names"),
        ({"data.assets": ASSETS.assign(kind=["Zéro-coupon", *ASSETS["kind"][1:]])}, "zero-coupon bond"),
    ],
)
def test_a_table_that_holds_something_else(overrides, words):
    assert words in text(overrides)


def test_mortality_by_calendar_year(titled):
    rates = pd.DataFrame({"age": AGES, "2024": QX, "2025": QX})
    overrides = {"mortality.male": titled("Décès par année civile", rates)}
    assert "calendar years" in text(overrides | {"data.model_points": funds.one_point(sex="F")})
