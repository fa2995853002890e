"""Stresses of spreads and of the curve, against prices found by hand and curves that EIOPA published."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.closing.curves import on_curve_in_force
from tests import funds
from tests.alm.closing import studies
from tests.alm.study.test_stresses import repriced

FLAT = {"market.curve": funds.flat_curve(0.03), "data.assets": studies.assets()}
SHIFTS = {"stress.government_spreads": 0.002, "stress.corporate_spreads": 0.01}
YEARS = np.arange(1, 151)
LIQUID = pd.DataFrame({"maturity": YEARS[:20], "rate": 0.015 + 0.0005 * YEARS[:20]})


def values(keys):
    return funds.study(FLAT | keys).assets["market_value"].to_numpy()


def with_line(**line):
    return pd.concat([studies.assets(), pd.DataFrame([{"id": "x", "book_value": 100.0} | line])])


def test_each_bond_is_priced_at_its_yield_plus_the_shift_of_its_kind():
    expected = [repriced(0.002)["market_value"][0], *repriced(0.01)["market_value"][1:]]
    assert values(SHIFTS) == pytest.approx(expected, rel=1e-10)
    assert values({"stress.spreads": 0.005}) == pytest.approx(repriced(0.005)["market_value"].to_numpy(), rel=1e-10)
    stressed = funds.study(FLAT | SHIFTS)
    assert list(stressed.assets["book_value"]) == list(funds.assets()["book_value"])
    assert stressed.curve.zero_rate(10) == pytest.approx(0.03)


@pytest.mark.parametrize(("cic", "rate"), [("FR11", 1.032), ("FR13", 1.032), ("FR21", 1.04)])
def test_the_cic_alone_tells_a_government_bond(cic, rate):
    zero = with_line(kind="bond", market_value=100 / 1.03**7, nominal=100.0, coupon=0.0, maturity=7, cic=cic)
    assert values(SHIFTS | {"data.assets": zero})[-1] == pytest.approx(100 / rate**7)


def test_a_floater_loses_on_its_whole_life_and_a_bond_fund_on_its_duration():
    floater = with_line(kind="floater", market_value=100.0, nominal=100.0, margin=0.0, maturity=7)
    flows = 3 + 100 * (YEARS[:7] == 7)
    assert values(SHIFTS | {"data.assets": floater})[-1] == pytest.approx(flows @ 1.04 ** -YEARS[:7])
    fund = with_line(kind="bond_fund", market_value=100.0, coupon=0.02, duration=4, government=True)
    assert values(SHIFTS | {"data.assets": fund})[-1] == pytest.approx(100 * (1.03 / 1.032) ** 4)


@pytest.mark.parametrize(("rating", "rate"), [("A", 1.04), ("government", 1.032)])
def test_the_bonds_in_units_fall_too(rating, rate):
    point = funds.one_point(unit_reserve=1e5, unit_loading=0.01, unit_equity_share=0.5, unit_bond_share=0.4)
    keys = {"data.model_points": point, "units": {"bond_maturity": 5, "bond_rating": rating}}
    units = funds.study(FLAT | SHIFTS | keys).model_points["unit_reserve"][0]
    assert units == pytest.approx(6e4 + 4e4 * (1.03 / rate) ** 5)


def test_a_credit_group_moves_with_its_lines_which_fall_once():
    keys = {
        "data.assets": studies.assets().assign(credit_group=["state", "firm", None, None, None, None]),
        "market.spreads": pd.DataFrame({"group": ["state", "firm"], "maturity": 10, "spread": [0.003, 0.012]}),
    }
    assert values(SHIFTS | keys) == pytest.approx(values(SHIFTS), rel=1e-10)
    study = funds.study(FLAT | SHIFTS | keys | funds.NO_VOLATILITY | {"scenarios.count": 2, "study.horizon": 4})
    spreads = study.internal.basis.tables.market.spreads
    assert [-np.log(spreads[name].discount(1)) for name in ("state", "firm")] == pytest.approx([0.005, 0.022])
    assert abs(alm.run(study).leakage) < 1e-9


@funds.needs_eiopa
@pytest.mark.parametrize(("date", "va"), [("2017-12-31", 0.0004), ("2025-12-31", 0.0014)])
def test_a_stress_of_the_adjustment_gives_the_curve_that_eiopa_published_with_it(date, va):
    keys = {"study.valuation_date": date}
    keys["market.curve"] = funds.EIOPA / f"EIOPA_RFR_{date.replace('-', '')}_Term_Structures.xlsx"
    published = keys | {"market.volatility_adjustment": True}
    stressed = funds.study(keys | {"stress.volatility_adjustment": va})
    assert stressed.curve.zero_rate(YEARS) == pytest.approx(funds.study(published).curve.zero_rate(YEARS), abs=2e-5)
    assert list(stressed.assets["market_value"]) == list(funds.assets()["market_value"])
    removed = funds.study(published | {"stress.volatility_adjustment": -va})
    assert list(removed.curve.rates) == list(funds.study(keys).curve.rates)


def test_market_rates_move_the_assets_in_parallel_and_keep_the_ultimate_forward_rate():
    assets = with_line(kind="bond", market_value=50.0, nominal=100.0, coupon=0.0, maturity=35)
    keys = {"market.curve": LIQUID, "market.smith_wilson.ufr": 0.033, "data.assets": assets}
    stressed = funds.study(keys | {"stress.market_rates": 0.005})
    rebuilt = funds.study(keys | {"market.curve": LIQUID.eval("rate = rate + 0.005")})
    assert stressed.curve.zero_rate(YEARS) == pytest.approx(rebuilt.curve.zero_rate(YEARS), abs=1e-10)
    assert stressed.assets["market_value"].iloc[-1] == pytest.approx(100 * (2 ** (1 / 35) + 0.005) ** -35)


@pytest.mark.parametrize("date", ["2025-12-31", "2027-12-31"], ids=["built", "given"])
def test_under_the_2027_rules_the_move_fades_at_the_speed_of_their_extrapolation(date):
    keys = FLAT | {"study.valuation_date": date, "solvency.rules": "2027"}
    before, after = (
        on_curve_in_force(studies.study(keys | own).internal.basis, None).tables.curve.discount(YEARS)
        for own in ({}, {"stress.market_rates": 0.005})
    )
    years_moved = np.minimum(YEARS, 20) - np.expm1(-0.11 * np.maximum(YEARS - 20, 0)) / 0.11
    assert np.log(before / after) == pytest.approx(np.log(1.035 / 1.03) * years_moved, rel=1e-3)


def test_a_fund_falls_by_the_bonds_that_it_holds_in_the_euro_fund_or_behind_one_products_units():
    mix = {"equity_type_1": 0.5, "bonds": {"share": 0.3, "duration": 4, "rating": "A"}}
    mix["government_bonds"] = {"share": 0.2, "duration": 9}
    lines = [
        {"id": "held", "kind": "fund", "market_value": 1e3, "book_value": 1e3, "held_in_units": False},
        {
            "id": "unit",
            "kind": "fund",
            "market_value": 1e5,
            "book_value": 1e5,
            "held_in_units": True,
            "product": "open",
        },
    ]
    points = pd.concat([funds.one_point(), funds.one_point(id="b", product="other")])
    keys = {
        "data.assets": pd.concat([studies.assets().assign(held_in_units=False), pd.DataFrame(lines)]),
        "data.model_points": points.assign(
            unit_reserve=1e5, unit_loading=0.01, unit_equity_share=0.5, unit_bond_share=0.5
        ),
        "units.bond_maturity": 5,
        "held_funds": {"held": mix, "unit": mix},
    }
    study, factor = funds.study(FLAT | SHIFTS | keys), 0.5 + 0.3 * np.exp(-0.04) + 0.2 * np.exp(-0.018)
    assert list(study.assets.set_index("id")["market_value"][["held", "unit"]]) == pytest.approx(
        [1e3 * factor, 1e5 * factor]
    )
    assert list(study.model_points["unit_reserve"]) == pytest.approx([1e5 * factor, 5e4 + 5e4 * (1.03 / 1.04) ** 5])
    inside = study.internal.basis.tables.look_through.query("held_fund == 'held'")
    assert sorted(inside["weight"]) == pytest.approx([0.2 * np.exp(-0.018), 0.3 * np.exp(-0.04), 0.5])


def test_a_stress_of_2027_refuses_faulty_parameters_of_the_extrapolation_under_their_own_key():
    keys = {"study.valuation_date": "2027-12-31", "stress.market_rates": 0.01}
    with pytest.raises(alm.InputError, match=r"solvency\.parameters\.extrapolation\.alpha"):
        funds.study(keys | {"solvency.parameters.extrapolation.alpha": "x"})
