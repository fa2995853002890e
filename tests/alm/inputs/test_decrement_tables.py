"""Lapses by age or with a column per product, and mortality by generation or chosen by a column."""

import json

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.inputs.helpers import decrements, tables, text

POINTS = funds.points()  # aged 45, 62, 80, 105 and 50, with seniorities of 2, 7, 30, 35 and 0
BOTH = pd.DataFrame(
    [
        (0, 0, 0.01, 0.0),
        (0, 47, 0.02, 0.01),
        (0, 64, 0.03, 0.02),
        (8, 0, 0.04, 0.03),
        (8, 47, 0.05, 0.04),
        (8, 64, 0.06, 0.05),
    ],
    columns=["seniority", "age", "total", "partial"],
)
AGES = np.arange(131)


def lapse_rates(overrides):
    exits = decrements(study := funds.study(overrides))
    assert study.warnings == ()
    return exits.totals[exits.profile].round(9).tolist(), exits.partials[exits.profile].round(9).tolist()


def death_rates(overrides):
    exits = decrements(funds.study(overrides), horizon=2)
    return exits.deaths[exits.life]


def test_a_policy_moves_through_ages_and_seniorities_together():
    totals, partials = lapse_rates({"data.lapses": BOTH.sample(frac=1, random_state=1)})
    assert totals[:3] == [[0.01, 0.01, 0.02, 0.02], [0.02, 0.05, 0.06, 0.06], [0.06] * 4]
    assert partials[1] == [0.01, 0.04, 0.05, 0.05]
    stressed, _ = lapse_rates({"data.lapses": BOTH, "stress.lapses": 2})
    assert stressed[1] == [0.04, 0.1, 0.12, 0.12]


def test_one_product_may_go_by_age_and_the_others_by_seniority(csv):
    lapses = csv("produit;âge;ancienneté;total;partial | open;18;;1 %;0 | open;63;;2 %;0 | ;;0;3 %;0 | ;;2;4 %;0")
    totals, _ = lapse_rates({"data.lapses": lapses})
    assert (totals[1], totals[4]) == ([0.01, 0.02, 0.02, 0.02], [0.03, 0.03, 0.04, 0.04])


def test_lapses_by_age_are_those_of_each_policy_by_seniority_folded_or_not():
    points = pd.concat([POINTS.assign(age=POINTS["age"] - n, id=POINTS["id"] + str(n)) for n in range(4)])
    keys = {"data.model_points": points, "data.lapses": BOTH}
    folded, unfolded = (funds.value(keys | {"compute.fold": fold}) for fold in (True, False))
    own = [
        (
            point.id,
            point.seniority + year,
            *BOTH.query(f"seniority <= {point.seniority + year} and age <= {point.age + year}").iloc[-1, 2:],
        )
        for point in points[:2].itertuples()
        for year in range(15)
    ]
    alone = {"data.model_points": points[:2].assign(product=points["id"][:2]), "data.assets": funds.cash(6e5)}
    by_seniority = pd.DataFrame(own, columns=["product", "seniority", "total", "partial"])
    one, other = (funds.value(alone | {"data.lapses": table}).best_estimate for table in (BOTH, by_seniority))
    assert one == pytest.approx(other, rel=1e-12)
    assert folded.best_estimate == pytest.approx(unfolded.best_estimate, rel=1e-12)


LONG = "product,seniority,total,partial | open,0,0.02,0.01 | open,4,0.05,0.01 | ,0,0.03,0.015"


@pytest.mark.parametrize(
    "files",
    [
        ["Ancienneté;Rachat total Open (%);Open partiel;Autres total;Autres - partiels | 0;2;0,01;3 %;0,015 | 4;5;;;"],
        ["seniority,open,old,term | 0,0.02,0.03,0.03 | 4,0.05,,", "seniority,type,open,Autres | 0,partiel,0.01,0.015"],
        [
            "product,seniority,type,taux | open,0,total,0.02 | open,4,total,0.05 | ,0,total,0.03",
            "product,age,partial | open,0,0.01 | ,0,0.015",
        ],
    ],
)
def test_a_column_for_each_product_and_a_file_for_each_kind(csv, files):
    paths = [csv(content, f"{number}.csv") for number, content in enumerate(files)]
    found = lapse_rates({"data.lapses": paths, "values.lapses.product.Autres": ""})
    assert found == lapse_rates({"data.lapses": csv(LONG)})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,total,partial | 50,0.02,0", "no row covers seniority 2 at age 45, which policies of 'open' have"),
        ("age,seniority,total,partial | 0,0,0.02,0 | 0,8,0.05,0 | 70,0,0.03,0", "Add a row for age 70 and seniority 8"),
        ("age,seniority,total,partial | 0,0,0.02,0 | ,8,0.05,0", "row 3, column age: '' is empty"),
        ("seniority,open,old | 0,0.02,0.03", "no row covers the product 'term'"),
        ("seniority,open,old,term | 0,0.02,0.03,x", "row 2, column term (rate): 'x' is not a number"),
        ("seniority,open,old,term,Total | 0,0.02,0.03,0.01,0.02", "though a column such as 'open' names one"),
        ("seniority,partial | 0,0.02", "column total: the column is missing"),
        ("total,partial | 0.02,0", "column seniority: the column is missing"),
    ],
)
def test_a_faulty_table_of_lapses(csv, content, message):
    assert message in text({"data.lapses": csv(content)})


def test_products_that_share_rows_share_one_table():
    points = pd.concat([funds.one_point(reserve=2e3)] * 500).assign(id=range(500), product=range(500))
    assert len({id(table) for table in tables(funds.study({"data.model_points": points})).lapses.values()}) == 1


def test_a_calculator_reads_lapses_by_age_and_by_column(command, csv):
    def price(content, *options):
        return command("price", "gmab", "--years", 3, "--lapses", csv(content), "--json", *options)

    by_age = "age,Retraite,Web | 0,0.1,0.5 | 61,0.3,0.5"
    found, expected = (
        json.JSONDecoder().raw_decode(price(content, "--age", 60, *options)[1])[0]
        for content, options in ((by_age, ("--product", "Retraite")), ("seniority,total | 0,0.1 | 1,0.3", ()))
    )
    assert (found["presence"], found["price"]) == (expected["presence"], expected["price"])
    assert "go by age" in price(by_age, "--product", "Web")[1]


def generations(*years):
    """The rate is a thousandth of the age, and rises by 1% of that with each year of birth from 1900."""
    rows = [(year, age, age / 1000 * (year - 1800) / 100) for year in years for age in AGES]
    return pd.DataFrame(rows, columns=["generation", "age", "qx"])


BORN = (2025 - POINTS["age"]).to_numpy()
LONG_QX = generations(*BORN)
LONG_LX = LONG_QX.assign(
    qx=(1 - LONG_QX["qx"]).groupby(LONG_QX["generation"]).transform(lambda p: p.cumprod() / p * 1e5)
).rename(columns={"qx": "lx"})


@pytest.mark.parametrize(
    "table",
    [
        LONG_QX.sample(frac=1, random_state=1),
        LONG_LX,
        LONG_QX.pivot_table("qx", "age", "generation"),
        LONG_LX.pivot_table("lx", "age", "generation"),
        [{"file": generations(year)[["age", "qx"]], "generation": year} for year in BORN.tolist()],
    ],
)
def test_a_generational_table_of_ones_own(table):
    expected = (POINTS["age"].to_numpy()[:, None] + [0, 1]) / 1000 * (BORN[:, None] - 1800) / 100
    assert death_rates({"mortality": {"male": table, "female": table}}) == pytest.approx(expected)


BY_SEX = pd.concat([funds.flat_mortality(0.03).assign(sex="H"), funds.flat_mortality(0.02).assign(sex="F")])
CHOSEN = {
    "data.model_points": POINTS.assign(mortality_table=["A", "B", None, "B", "A"], sex=[None, *"FFMF"]),
    "mortality": {
        "male": BY_SEX,
        "female": funds.flat_mortality(0.01),
        "tables": {"A": funds.flat_mortality(0.05), "B": BY_SEX},
    },
}


def test_a_column_chooses_the_table_and_a_stress_reaches_each():
    assert death_rates(CHOSEN)[:, 0].tolist() == [0.05, 0.02, 0.01, 0.03, 0.05]
    assert death_rates(CHOSEN | {"stress.mortality": 2})[:, 0].tolist() == [0.1, 0.04, 0.02, 0.06, 0.1]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"mortality.male": generations(1920, 1990)},
            "45 is outside the table of mortality.male for those born in 1980",
        ),
        ({"mortality.male": generations(1920, 1980).drop(index=50)}, "does not follow"),
        ({"mortality.male": generations(1980)}, "the generation of 1980 alone"),
        ({"mortality.male": generations(20, 80)}, "not a year of birth"),
        (CHOSEN | {"mortality.tables.A": None}, "'A' is not a known table (2 rows)"),
        (CHOSEN | {"mortality.tables.A": BY_SEX}, "row 1 (id a), column mortality_table: 'A' has a table for each sex"),
        (CHOSEN | {"mortality.tables.C": "TGF05"}, "no model point chooses this table"),
    ],
)
def test_a_faulty_table_of_mortality(overrides, message):
    assert message in text(overrides)


def test_a_change_of_table_is_an_assumption_and_a_policy_that_the_old_one_lacks_takes_the_new():
    short = {"study.horizon": 5, "scenarios.count": 4}
    new = {"data.model_points": POINTS.assign(mortality_table="A"), "mortality.tables.A": funds.flat_mortality(0.2)}
    moved = alm.change(funds.study(short), funds.study(short | new | {"data.lapses": BOTH}))
    assert moved.steps.query("abs(amount) > 1e-6")["name"].tolist() == ["assumptions"]
    late = {"data.model_points": POINTS[1:], "data.lapses": BOTH.assign(age=BOTH["age"] + 50)}
    moved = alm.change(funds.study(short | late), funds.study(short | {"data.lapses": BOTH}))
    assert np.isfinite(moved.steps["amount"]).all()
    assert moved.unexplained == pytest.approx(0, abs=1e-6)
