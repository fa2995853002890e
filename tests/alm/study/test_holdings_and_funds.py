"""The indices that a file is tested on, and the cliquets, of studies with units, annuities or several funds."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.cli.price.test_portfolio import BASKET, CAPS
from tests.alm.study.test_scenario_files import importing

PROPERTY = {"bonds": 0, "equity": 0, "property": 1, "cash": 0}
UNITS = {"unit_reserve": 1e5, "unit_loading": 0.0, "unit_equity_share": 0.0}
PREMIUM = {"premium": 1e3, "premium_years": 5, "entry_loading": 0.0, "unit_loading": 0.0}
SCHEDULED = {"boundary": "scheduled", "switch": {"mix": PROPERTY}}
ANNUITY = {"id": "r", "product": "rente", "age": 70, "sex": "F", "policies": 1, "annuity": 1e3}
ANNUITIES = pd.DataFrame([ANNUITY | {"technical_rate": 0.0, "pricing_table": "TGF05"}])
TWO_FUNDS = {
    "data.model_points": pd.concat(
        funds.one_point(id=name, fund=name, guaranteed_rate=0.02, guarantee_years=1) for name in "ab"
    ),
    "data.assets": pd.concat(funds.cash(1e6).assign(id=name, fund=name) for name in "ab"),
    "reserves": {},
    "funds": {"a": {}, "b": {"crediting": {"guarantee_after_end": 0.01}, "investment": {"allocation": PROPERTY}}},
}


@pytest.fixture(scope="module")
def without_property():
    return importing(alm.generate_scenarios(funds.study()).to_frame().drop(columns="property"))


@pytest.mark.parametrize(
    ("point", "product", "is_held"),
    [
        (UNITS | {"unit_property_share": 0.3}, {}, True),
        (UNITS, {"switch": {"to_units": 0.02, "mix": PROPERTY}}, True),
        (UNITS, {"switch": {"to_euros": 0.02}}, False),
        (PREMIUM | {"premium_unit_share": 0.4}, SCHEDULED, True),
        (PREMIUM | {"premium_unit_share": 0.0}, SCHEDULED, False),
    ],
)
def test_an_index_must_move_if_units_hold_it_or_buy_it(without_property, point, product, is_held):
    own = {"data.model_points": funds.one_point(**point), "products.open": product, "data.assets": funds.cash(1.1e6)}
    checks = alm.generate_scenarios(funds.study(without_property | own)).validation.checks
    assert [check.name for check in checks if not check.passed] == ["property_volatility"] * is_held


def test_a_file_needs_the_index_that_any_fund_buys(without_property):
    with pytest.raises(alm.InputError, match="column property: the column is missing"):
        funds.study(without_property | TWO_FUNDS)


def test_the_savings_of_several_funds_keep_their_own_guarantees_and_have_no_single_mix():
    study = funds.study(TWO_FUNDS)
    assert np.expm1(alm.study_savings(study).guaranteed_rate[:2]) == pytest.approx(np.array([[0.02, 0.02], [0, 0.01]]))
    with pytest.raises(alm.InputError, match="the study has 2 funds"):
        alm.study_assets(study)


def test_a_single_named_fund_has_its_own_mix():
    alone = {key: TWO_FUNDS[key][1:] for key in ("data.model_points", "data.assets")}
    study = funds.study(TWO_FUNDS | alone | {"funds": {"b": TWO_FUNDS["funds"]["b"]}})
    assert list(alm.study_assets(study).weights) == [0, 1, 0]


def test_annuities_alone_have_no_cliquet_and_no_floorlet():
    annuities = {"data.model_points": None, "data.lapses": None, "data.annuities": ANNUITIES}
    with pytest.raises(alm.InputError, match="no savings to value as cliquets"):
        alm.study_savings(funds.study(annuities))
    with pytest.raises(alm.InputError, match="no savings to take them from"):
        funds.study(annuities | BASKET | {"market.caps": CAPS})


def test_the_basket_says_what_it_leaves_out():
    paying = {"data.model_points": funds.one_point(**PREMIUM, premium_unit_share=0.0), "products.open": SCHEDULED}
    study = funds.study(BASKET | paying | {"market.caps": CAPS, "data.annuities": ANNUITIES})
    assert "leave out future premiums, annuities" in "".join(map(str, study.warnings))
