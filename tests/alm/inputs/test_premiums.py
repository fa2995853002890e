"""Premiums and their boundary, the holdings of units, and penalties on lapses."""

import numpy as np
import pandas as pd
import pytest

from tests import funds
from tests.alm.inputs.helpers import errors, tables, warned

PREMIUM_COLUMNS = ["premium", "premium_years", "entry_loading", "premium_unit_share", "premium_guarantee"]
UNITS = {"unit_reserve": 1e3, "unit_loading": 0.008, "unit_equity_share": 0.5}
MIX = {"bonds": 0.0, "equity": 0.6, "property": 0.4, "cash": 0.0}


def paying(boundary="scheduled", **changes):
    point = funds.one_point(**{"premium": 1200.0, "premium_years": 5, "entry_loading": 0.02} | changes)
    return {"data.model_points": point.dropna(axis=1), "products.open.boundary": boundary}


def test_premiums_under_french_headers_beside_a_file_without_any():
    french = {"Prime annuelle": 1200, "Durée des versements": "60 mois", "Frais d'entrée": 0.02, "TMG primes": 0}
    files = [funds.one_point(guaranteed_rate=0.02, **french), funds.one_point(id="b", guaranteed_rate=0.01, reserve=5)]
    study = funds.study(paying() | {"data.model_points": files})
    expected = [[1200, 5, 0.02, 0, 0], [0, np.inf, 0, 0, 0.01]]
    assert (tables(study).model_points[PREMIUM_COLUMNS].to_numpy().tolist(), study.warnings) == (expected, ())


def test_premium_years_is_never_taken_for_a_premium_in_years():
    assert funds.study(paying(premium=None, Prime=300.0)).model_points["premium"][0] == 300
    assert "premium" not in funds.study(paying(premium=None)).model_points


def test_free_premiums_bring_the_columns_and_a_column_of_zeros_does_not():
    free = {"data.model_points": funds.one_point(), "products.open": {"boundary": "all", "free_premium_rate": 0.03}}
    assert tables(funds.study(free)).model_points[PREMIUM_COLUMNS].to_numpy().tolist() == [[0, np.inf, 0, 0, 0]]
    assert "it has no column entry_loading" in warned(free)
    zeros = funds.study({"data.model_points": funds.points().assign(prime=0), "study.flows": "year-end"})
    assert (list(zeros.model_points), zeros.warnings) == (list(funds.study().model_points), ())


def test_a_new_contract_may_have_a_premium_and_a_floor_and_no_reserve():
    assert funds.study(paying(reserve=0.0, death_floor=100.0) | {"reserves": {}}).model_points["death_floor"][0] == 100


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (paying("none"), "row 1 (id a), column premium: 1200.0 is beyond the contract boundary"),
        (paying(term=4), "row 1 (id a), column premium_years: 5 goes beyond the contract, whose term is in year 4"),
        (paying(premium=-1.0), "column premium: -1.0 is negative"),
        (paying(entry_loading=2.0), "column entry_loading: 2.0 is out of range for a rate"),
        (paying() | {"products.open.free_premium_rate": 0.03}, "free premiums are beyond the contract boundary"),
        (paying(**UNITS, unit_property_share=0.6), "shares of equity, bonds and property add up to 1.1"),
        (paying(**UNITS, unit_bond_share=0.3), "(id a), column unit_bond_share: 0.3 puts units in bonds, which need"),
    ],
)
def test_a_faulty_premium_or_holding(overrides, message):
    assert message in errors(overrides)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (paying(premium_years=None), "is paid for life"),
        (paying(premium_years=0), "is never paid"),
        (paying(**UNITS), "it has no column premium_unit_share, so premiums all go to euros"),
        (paying(premium_unit_share=0.5), "it has no column unit_loading"),
        (paying(premium=None, premium_guarantee=-0.01), "has no effect, since no premium or switch enters"),
        (paying(premium=None, primes_versees=9.0) | {"columns.premium": "primes_versees"}, "paid again every year"),
    ],
)
def test_a_doubtful_premium(overrides, message):
    assert message in warned(overrides)


def test_money_that_enters_units_buys_the_opening_mix_unless_one_is_stated():
    """3,000 of units half in equity, and a premium that brings 1,000 all in property."""
    shares = {"unit_equity_share": [0.5, 0], "unit_property_share": [0, 1], "premium_unit_share": 0.5}
    points = pd.concat([paying(id=name, reserve=4e5)["data.model_points"] for name in "ab"])
    keys = paying() | {
        "data.model_points": points.assign(**UNITS | shares | {"unit_reserve": [3e3, 0]}, premium=[0, 2e3])
    }
    study = funds.study(keys)
    mix = {"bonds": 0, "equity": 0.375, "property": 0.25, "cash": 0.375}
    assert study.settings["products"]["open"]["switch"]["mix"] == mix
    assert study.defaults["products.open.switch.mix.property"] == 0.25
    assert [each.place for each in study.warnings] == ["key products.open.switch.mix"]
    stated = funds.study(keys | {"products.open.switch.mix": MIX})
    assert (stated.settings["products"]["open"]["switch"]["mix"], stated.warnings) == (MIX, ())


def test_a_switch_alone_brings_the_unit_columns():
    study = funds.study({"products.open.switch.to_units": 0.02})
    assert study.settings["products"]["open"]["switch"]["mix"]["equity"] == 1
    assert tables(study).model_points[["unit_reserve", "unit_bond_share"]].sum().tolist() == [0, 0]


def lapses(**columns):
    return {"data.lapses": pd.DataFrame({"total": 0.05, "partial": 0.0} | columns), "study.flows": "year-end"}


@pytest.mark.parametrize(
    "table",
    [
        "seniority;total;partial;penalty | 0;5%;0;2% | 2;5%;0;1% | 4;5%;0;",
        "Ancienneté;kind;rate;Pénalité (%) | 0;total;5%;2 | 0;partial;0; | 2;total;5%;1 | 2;partial;0;1 | 4;total;5%;",
        "seniority;open;old;term;partial;penalty | 0;5%;5%;5%;0;2% | 2;;;;;1% | 4;;;;;",
        ["product;age;total;partial | ;0;5%;0 | open;0;6%;0 | open;70;2%;0", "seniority;penalty | 0;2% | 2;1% | 4;0"],
    ],
)
def test_penalties_in_each_layout(csv, table):
    files = [csv(text, f"{n}.csv") for n, text in enumerate([table] if isinstance(table, str) else table)]
    found = tables(funds.study({"data.lapses": files})).lapses["open"]
    assert found.penalties(1, 12, 68).tolist() == [0.02, 0.01, 0.01, *[0] * 9]
    assert found.penalty.shape == found.total.shape


def test_a_product_with_its_own_rows_has_its_own_penalties():
    found = tables(funds.study(lapses(product=["", "", "old"], seniority=[0, 10, 0], penalty=[0.05, 0, None]))).lapses
    assert (found["open"].penalties(9, 2).tolist(), found["old"].penalty) == ([0.05, 0], None)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"seniority": [0, 5], "penalty": [0.051, 0]}, "row 1, column penalty: 0.051 is above the legal limit of 5%"),
        ({"seniority": [0, 10, 11], "penalty": [0, 0.01, 0]}, "row 2, column penalty: 0.01 is at a seniority of 10"),
        ({"seniority": [0, 8], "penalty": [0.02, 0.01]}, "row 2, column penalty: 0.01 still holds at seniority 10"),
        ({"seniority": [0, 11], "penalty": [0.02, 0]}, "row 1, column penalty: 0.02 still holds at seniority 10"),
        ({"age": [0, 40], "penalty": [0.02, 0]}, "row 1, column penalty: 0.02 holds at every seniority"),
    ],
)
def test_an_unlawful_penalty(columns, message):
    assert message in errors(lapses(**columns))


def test_penalties_must_start_with_the_rates():
    late = pd.DataFrame({"seniority": [2, 5], "penalty": [0.01, 0]})
    assert "start later than its lapse rates" in errors({"data.lapses": [funds.flat_lapses(0.05), late]})


def test_premiums_above_all_the_savings_are_warned_of():
    assert "a year's premiums, 5,000,000, are more than all the reserves" in warned(paying(premium=5e6))


def test_a_ppb_needs_euros_in_force_even_if_premiums_will_bring_some():
    assert "reserves.ppb: no policy is in the euro fund" in errors(paying(reserve=0.0))
