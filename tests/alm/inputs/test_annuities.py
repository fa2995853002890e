"""The table of annuities, and the mortality tables that annuities and conversions read."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import alm
from alm.errors import Findings
from alm.inputs.reader import Reader
from tests import funds
from tests.alm.closing import studies
from tests.alm.inputs.helpers import annuities, errors, followed, tables, warned, with_annuities

FRENCH = (
    "Rentes en service au 31/12/2025 | "
    "N° rente;Produit;Date de naissance;Sexe;Nb rentes;Rente annuelle;Taux technique;Table de tarification;Différé;"
    "Périodicité;Terme à échoir;Taux de réversion;Date de naissance du conjoint;Sexe du conjoint | "
    "r1;rente;30/06/1960;Homme;1;1 000,00 €;1 %;TGF05;2;Annuelle;Oui;60 %;15/01/1963;Mme | "
    "r2;rente;25/12/1945;Femme;2;500,00 €;0 %;TGF05;;Mensuelle;;;; | "
    "Total;;;;3;1 500,00 €;;;;;;;;"
)
CONVERSION = {"share": 0.5, "current_table": "TGF05", "current_rate": 0.0}


def test_a_french_extract_is_read_like_the_plain_table(csv):
    plain = funds.study(with_annuities())
    french = funds.study(with_annuities() | {"data.annuities": csv(FRENCH), "columns.annuities.id": "N° rente"})
    pd.testing.assert_frame_equal(tables(french).annuities, tables(plain).annuities)
    assert (plain.warnings, [each.message for each in french.warnings]) == (
        (),
        ["it is the total of the rows above, and is left out"],
    )
    lives = tables(plain).annuities[["generation", "spouse_age", "spouse_generation", "spouse_sex"]]
    assert lives.to_numpy().tolist() == [[1960, 62, 1963, "F"], [1945, 80, 1945, "F"]]


def test_several_files_with_their_own_codes_units_and_constants(csv):
    first, second = annuities(frequency=None)[:1], annuities(annuity=None, frequency=["?", "P12"], MT=[1, 0.5])[1:]
    own = {"file": second, "columns": {"annuity": "MT"}, "reading": {"units": {"annuity": "thousands"}}}
    listed = {"data.annuities": [{"file": first, "frequency": 1}, own], "values.annuities.frequency.P12": 12}
    study = funds.study(with_annuities() | listed)
    pd.testing.assert_frame_equal(study.annuities, funds.study(with_annuities()).annuities)
    assert study.warnings == ()


def test_the_spouse_takes_the_codes_that_the_study_gives_the_sexes():
    study = funds.study(with_annuities(sex=[2, 1], spouse_sex=[1, 2]) | {"values.sex": {"1": "F", "2": "M"}})
    assert study.annuities.loc[0, ["sex", "spouse_sex"]].tolist() == ["M", "F"]


def test_the_studys_table_is_a_copy_that_shows_no_spouse_without_a_reversion():
    study = funds.study(with_annuities())
    shown = study.annuities
    shown.loc[0, "annuity"] = 0
    assert (study.annuities["annuity"][0], study.annuities["spouse_age"].isna().tolist()) == (1000, [False, True])
    assert funds.study().annuities.empty


def test_every_file_is_found_again_from_the_manifest(csv):
    own = csv("age;qx | " + " | ".join(f"{age};{1 if age == 110 else 0.02}" for age in range(111)), "own.csv")
    keys = {"data.annuities": [csv(FRENCH)], "columns.annuities.id": "N° rente", "mortality.annuitants.male": own}
    manifest, reader = funds.study(keys).internal.manifest(None, "run"), Reader(funds.ROOT, Findings())
    inputs = {key: found for key, found in manifest["inputs"].items() if found["source"] != "(DataFrame)"}
    assert {"data.annuities.1", "mortality.annuitants.male", "mortality.pricing.TGF05"} <= inputs.keys()
    assert {key: reader.current_fingerprint(manifest["study"], key) for key in inputs} == inputs


def test_absent_terms_are_warned_of_until_they_are_confirmed():
    bare = with_annuities(
        **dict.fromkeys(("deferral", "frequency", "in_advance", "reversion", "spouse_age", "spouse_sex"))
    )
    assert warned(bare).count("it has no column") == 4
    constants = {"deferral": 0, "frequency": 1, "in_advance": False, "reversion": 0}
    confirmed = funds.study(bare | {"reading.annuities.constants": constants})
    assert confirmed.warnings == ()
    pd.testing.assert_frame_equal(confirmed.annuities, funds.study(bare).annuities)


def test_the_factor_scales_death_rates_and_nobody_outlives_the_table():
    table = pd.DataFrame({"age": np.arange(60, 101), "qx": [0.04] * 40 + [1]})
    study = funds.study(with_annuities() | {"mortality.annuitants": {"male": table, "factor": 0.5}})
    assert tables(study).annuitants.men.stated_rates(np.array([65, 100]), np.array(1960)).tolist() == [0.02, 1]
    assert study.defaults["mortality.annuitants.female"] == "TGF05"


def test_a_table_named_for_pricing_alone_is_used_and_not_warned_of():
    study = funds.study(with_annuities(pricing_table="OWN") | {"mortality.tables.OWN": "TGH05"})
    assert (study.warnings, tables(study).pricing["OWN"].women is tables(study).annuitants.women) == ((), False)
    np.testing.assert_array_equal(tables(study).pricing["OWN"].women.rates, tables(study).annuitants.men.rates)


def test_annuities_alone_need_no_model_points_and_no_lapses():
    alone = with_annuities(annuity=[30e3, 15e3]) | {"data.model_points": None, "data.lapses": None}
    study = funds.study(alone)
    assert (len(study.model_points), len(study.annuities)) == (0, 2)
    assert "lapses" not in warned(alone)
    assert "key data.model_points (as overridden): it is missing" in errors({"data.model_points": None})


def test_with_calendar_years_ages_are_those_of_last_31_december():
    dates = {"birth_date": ["1960-06-30", "1944-12-31"], "spouse_birth_date": ["1963-01-15", None]}
    points = funds.one_point(birth_date="1970-03-01", issue_date="2025-02-01").drop(columns=["age", "seniority"])
    keys = with_annuities(age=None, spouse_age=None, **dates) | {"data.model_points": points}
    keys["study.valuation_date"] = dt.date(2025, 9, 30)
    for years, expected in (("anniversary", [65, 80, 62, 55, 0]), ("calendar", [64, 80, 61, 54, 0])):
        study = funds.study(keys | {"study.years": years})
        rows, point = study.annuities, study.model_points.loc[0]
        assert [*rows["age"], rows["spouse_age"][0], point["age"], point["seniority"]] == expected
    numbers = tables(funds.study(keys | with_annuities() | {"study.years": "calendar"})).annuities
    assert numbers[["age", "generation"]].to_numpy().tolist() == [[65, 1959], [80, 1944]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pricing_table": ["TGF05", None]}, "row 2 (id r2), column pricing_table: the cell is empty, so the annuity"),
        ({"pricing_table": None}, "column pricing_table: the column is missing"),
        ({"pricing_table": "TPRV93"}, "row 1 (id r1), column pricing_table: 'TPRV93' is not a known table (2 rows)"),
        ({"age": [65, 128]}, "row 2 (id r2), column age: 128 is outside the table of mortality.annuitants.female"),
        ({"age": [115, 80], "pricing_table": "TH00-02"}, "(id r1), column age: 115 is outside the table TH00-02."),
        ({"spouse_age": [128, None]}, "row 1 (id r1), column spouse_age: 128.0 is outside the table"),
        ({"spouse_age": None}, "row 1 (id r1), column reversion: 0.6 passes to a spouse who is not given"),
        ({"spouse_sex": None}, "row 1 (id r1), column reversion: 0.6 passes to a spouse who is not given"),
        ({"frequency": [1, 3]}, "row 2 (id r2), column frequency: 3 is not known. Write one of: 1, 2, 4, 12"),
        ({"in_advance": [None, "non"]}, "row 1 (id r1), column in_advance: the cell is empty"),
        ({"reversion": [60, 0]}, "row 1 (id r1), column reversion: 60 is out of range for a rate"),
        ({"annuity": [0, 500], "reserve": 9e3}, "(id r1), column reserve: 9000.0 is the reserve of an annuity of zero"),
        ({"annuity": 0}, "every annuity is zero"),
    ],
)
def test_a_faulty_annuity(changes, message):
    assert message in errors(with_annuities(**changes))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (with_annuities(id=["r1", "a"]), "row 2, column id: 'a' is also that of a model point"),
        (with_annuities(reserve=[3e5, None]), "id r1: its booked reserve is 300,000, and"),
        (with_annuities(reserve=[1.0, None]), "so the first year has a loss of"),
        ({"products.term.conversion": CONVERSION}, "of the annuities that savings will buy still run"),
        (with_annuities(reversion=[None, 0]), "(id r1), column spouse_age: 62.0 is not read"),
        (with_annuities(frequency=None, **{"Périodicité (mois)": [12, 1]}), "counts the instalments"),
        (with_annuities(echu=1), "it does not say when annuities are paid"),
        (with_annuities(annuity=None, rente_mensuelle=9.0) | {"columns.annuity": "rente_mensuelle"}, "a whole year"),
        (with_annuities() | {"study.horizon": 15}, "of the annuities still run after 15 years"),
        (with_annuities() | {"mortality.annuitants": {"male": "TGF05", "female": "TGH05"}}, "were swapped"),
        ({"mortality.annuitants.factor": 0.9}, "key mortality.annuitants: it does nothing"),
        ({"products.open.conversion": CONVERSION}, "id a: it has no term, so products.open.conversion never applies"),
        ({"products.term.conversion": CONVERSION, "study.horizon": 5}, "reach their term after it, and are not"),
    ],
)
def test_a_doubtful_annuity(overrides, message):
    assert message in warned(overrides)


def test_the_share_still_paid_at_the_horizon_counts_the_spouse():
    """At 10% a year, 0.9^10 = 34.9% are alive; a whole reversion makes it 1 − (1 − 0.349)² = 57.6%."""
    lives = dict.fromkeys(("male", "female"), funds.flat_mortality(0.1))
    keys = {"data.annuities": annuities(reversion=1.0)[:1], "mortality.annuitants": lives, "study.horizon": 10}
    assert "58% of the annuities still run" in warned(keys)


def test_a_product_spelt_otherwise_than_the_model_points_is_warned_of():
    assert set(followed(with_annuities(product="OPEN")).annuities["product"]) == {"open"}


def test_a_conversion_needs_its_tables_at_the_age_of_the_term():
    short = pd.DataFrame({"age": np.arange(60, 101), "qx": [0.04] * 40 + [1]})
    keys = {"mortality.tables.OWN": short, "products.term.conversion": CONVERSION | {"table": "OWN", "rate": 0.01}}
    assert (
        "(id e), column term: 6.0 converts the savings at age 56, which is outside the table of mortality.t"
        in errors(keys)
    )
    study = funds.study(keys | {"data.model_points": funds.points().assign(term=[None] * 4 + [10])})
    assert sorted(tables(study).pricing) == ["OWN", "TGF05"]
    assert [each.place for each in study.warnings] == ["key study.horizon"]


def test_an_annuity_with_no_table_exits_2(command, study_file):
    annuities(pricing_table=None).to_csv(study_file.with_name("rentes.csv"), index=False)
    status, printed = command("check", study_file, "--set", "data.annuities=rentes.csv")
    assert (status, "column pricing_table" in printed) == (alm.errors.BAD_INPUT, True)


def test_a_ring_fenced_fund_that_shares_its_legal_account_is_warned_of():
    message = "funds.per.legal_account: the fund is ring-fenced, yet"
    assert message in warned(studies.company() | {"funds.per.legal_account": "shared"})
    assert message not in warned(studies.company())
