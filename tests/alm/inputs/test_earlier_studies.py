"""A study written before premiums, penalties and funds were read, whose files happen to have those columns."""

import pandas as pd
import pytest

from tests import funds
from tests.alm.inputs.helpers import errors, tables, warned

PENALTIES = pd.DataFrame({"seniority": [0, 5], "total": 0.05, "partial": 0.0, "Pénalité": [0.02, 0]})
UNITS = funds.points().assign(unit_reserve=1e3, unit_loading=0.008, unit_equity_share=0.5)


@pytest.mark.parametrize("header", ["fund", "Canton"])
def test_a_column_of_funds_is_ignored_without_funds(header):
    tables_ = {"data.model_points": funds.points(), "data.assets": funds.assets()}
    study = funds.study({key: table.assign(**{header: "A"}) for key, table in tables_.items()})
    assert ["[funds.NAME]" in each.remedy for each in study.warnings] == [True, True]
    assert "fund" not in {*study.model_points, *study.assets}


def test_a_lone_column_of_premiums_is_still_ignored_with_a_warning():
    study = funds.study({"data.model_points": funds.one_point(Prime=100.0)})
    assert "premium" not in study.model_points
    assert ["no future premium comes from it" in each.message for each in study.warnings] == [True]


@pytest.mark.parametrize(("keys", "columns"), [({"study.flows": "year-end"}, {}), ({}, {"premium_years": 3})])
def test_otherwise_a_premium_is_an_error_that_says_how_to_value_it_and_how_to_leave_it_out(keys, columns):
    said = errors({"data.model_points": funds.one_point(Prime=100.0, **columns)} | keys)
    assert "row 1 (id a), column Prime (premium)" in said
    assert 'set products.open.boundary = "scheduled"' in said
    assert 'set reading.model_points.ignore = ["Prime"]' in said


@pytest.mark.parametrize("key", ["reading.ignore", "reading.TABLE.ignore"])
def test_columns_that_the_study_ignored_stay_ignored(key):
    keys = {"data.model_points": funds.points().assign(Prime=100.0), "data.lapses": PENALTIES}
    keys |= {key.replace("TABLE", table): ["prime", "penalite"] for table in ("model_points", "lapses")}
    study = funds.study(keys)
    assert ("premium" in study.model_points, tables(study).lapses["open"].penalty, study.warnings) == (False, None, ())


@pytest.mark.parametrize(
    ("keys", "confirmation"),
    [
        ({"data.lapses": PENALTIES}, {"columns.lapses.penalty": "Pénalité"}),
        ({"data.model_points": UNITS.assign(unit_property_share=0.2)}, {"study.flows": "year-end"}),
    ],
)
def test_a_column_that_now_changes_the_figures_is_warned_of_until_it_is_confirmed(keys, confirmation):
    assert "where earlier releases ignored it" in warned(keys)
    assert warned(keys | confirmation) == ""


def test_units_without_bonds_or_property_keep_their_columns():
    assert not {"unit_bond_share", "unit_property_share"} & {*funds.study({"data.model_points": UNITS}).model_points}


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        ("Cotisations", "map it as premium"),
        ("Rente", "data.annuities"),
        ("Commission", "products.NAME.commission"),
        ("Pénalité", "that table's column penalty"),
    ],
)
def test_an_ignored_header_says_where_it_belongs(header, advice):
    assert advice in warned({"data.model_points": funds.points().assign(**{header: 1})})
