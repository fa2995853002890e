import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import alm
from alm.closing.curves import curves_of
from alm.inputs.standard_formula import standard_formula
from alm.settings import formula_name
from tests import funds
from tests.alm.closing import studies
from tests.funds import EIOPA, needs_eiopa

YEARS = np.arange(1, 151)


def curves(overrides):
    """The base curve, then the up and the down one."""
    study = studies.study(overrides)
    rule = standard_formula(formula_name(study.internal.basis.settings))
    found = curves_of(study.internal.basis, study.internal.basis.settings.solvency, rule.extrapolation, [], None)
    return found.base, found.shocked(rule.interest, True), found.shocked(rule.interest, False)


def example_swaps():
    table = pd.read_csv(EIOPA / "extrapolation_2027.csv").query("dlt == 1")
    swaps = table[["maturity", "par_swap_rate_before_cra", "llfr_weight"]].set_axis(
        ["maturity", "rate", "weight"], axis=1
    )
    return {"solvency.rules": 2027, "solvency.liquid_rates": swaps, "solvency.cra": 0.001}


@needs_eiopa
@pytest.mark.parametrize("va", [False, True])
def test_the_2026_shocks_are_those_of_eiopas_workbook(va):
    path = EIOPA / "EIOPA_RFR_20171231_Term_Structures.xlsx"
    keys = {"market.curve": path, "study.valuation_date": "2017-12-31", "market.volatility_adjustment": va}
    for shocked, direction in zip(curves(keys)[1:], ("UP", "DOWN"), strict=True):
        sheet = pd.read_excel(
            path, f"Spot_{'WITH' if va else 'NO'}_VA_shock_{direction}", header=None, engine="calamine"
        )
        published = sheet.iloc[10:160, list(sheet.iloc[1]).index("Euro")].astype(float)
        assert_allclose(shocked.curve.rates, published, rtol=0, atol=0.5001e-5)


@needs_eiopa
def test_a_study_builds_the_2027_curve_of_eiopas_example():
    published = pd.read_csv(EIOPA / "extrapolation_2027.csv")["basic_rfr"]
    assert_allclose(curves(example_swaps())[0].curve.rates, published, rtol=0, atol=0.5e-5)


@needs_eiopa
def test_the_2027_shocks_are_those_of_the_example():
    published = pd.read_csv(EIOPA / "rate_shocks_2027.csv")
    _, up, down = curves(example_swaps() | {"solvency.liquid_kind": "zero", "solvency.va_2027": 0.0034})
    for shocked, name in ((up, "up"), (down, "down")):
        for curve, kind in ((shocked.basic, "no"), (shocked.curve, "with")):
            assert_allclose(
                curve.zero_rate(published["maturity"]), published[f"{name}_{kind}_va"], rtol=0, atol=0.5001e-5
            )


def test_in_2026_a_negative_rate_rises_by_a_point_and_does_not_fall():
    _, up, down = curves({"market.curve": funds.flat_curve(-0.005)})
    assert_allclose([up.curve.rates, down.curve.rates], np.repeat([[0.005], [-0.005]], 150, axis=1))


def test_in_2027_a_negative_rate_falls_to_the_floor_and_the_ultimate_rate_moves():
    base, up, down = curves({"market.curve": funds.flat_curve(-0.01), "solvency.rules": 2027})
    assert_allclose(down.curve.zero_rate([1, 5, 20]), [-0.0125, -0.0125, -0.00893])
    assert up.curve.zero_rate(1) == pytest.approx(-0.01 * 1.61 + 0.0214)
    forwards = [each.curve.discount(149) / each.curve.discount(150) - 1 for each in (base, up, down)]
    assert forwards == pytest.approx([0.033, 0.0345, 0.0315], abs=1e-6)


def test_the_phase_in_follows_the_year_and_converges_faster():
    keys = {"market.curve": funds.flat_curve(0.01), "solvency.rules": 2027}
    slow, fast = (curves(keys | {"solvency.phase_in": choice})[0] for choice in (False, True))
    assert "alpha 11.0%" in slow.origin
    assert "alpha 20.0%" in fast.origin
    assert (fast.curve.rates[20:] > slow.curve.rates[20:]).all()
    for year, alpha in ((2027, "20.0%"), (2031, "12.8%"), (2032, "11.0%")):
        assert alpha in curves(keys | {"solvency.phase_in": True, "study.valuation_date": f"{year}-12-31"})[0].origin


@pytest.mark.parametrize(("date", "rules"), [("2027-01-29", "2026"), ("2027-01-30", "2027")])
def test_the_rules_in_force_apply_to_the_studys_own_curve(date, rules):
    study = studies.study({"study.valuation_date": date})
    assert formula_name(study.internal.basis.settings) == rules
    assert_allclose(curves({"study.valuation_date": date})[0].curve.discount(YEARS), study.curve.discount(YEARS))


def test_once_the_2027_rules_apply_a_closing_never_keeps_smith_wilson():
    liquid = {"market.curve": pd.DataFrame({"maturity": [1, 20], "rate": 0.01}), "market.smith_wilson.ufr": 0.033}
    keys = liquid | {"study.valuation_date": "2027-03-31"}
    assert curves(keys)[0].origin.startswith("the method of 2027")
    assert "another extrapolation" in " ".join(map(str, studies.study(keys).warnings))


def test_imported_scenarios_are_rebased_to_each_shocked_curve():
    study = studies.study()
    exported = {"scenarios.model": "file", "scenarios.file": alm.generate_scenarios(study).to_frame()}
    own, imported = alm.solvency(study), studies.close(exported)
    assert imported.net == pytest.approx(own.net, rel=1e-8)
    assert imported.gross == pytest.approx(own.gross, rel=1e-8)
    assert own.gross["interest"] > 0
