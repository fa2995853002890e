"""The volatility adjustment of 2027, by hand and against the `solvency2` package; and who values on that curve."""

import numpy as np
import pandas as pd
import pytest
import solvency2
from numpy.testing import assert_allclose
from solvency2 import rates as oracle

import alm
from alm.closing import curves
from alm.closing.required_inputs import obstacles
from alm.closing.volatility_adjustment import fixed_income_loss, in_whole_points, workings_of
from alm.inputs.standard_formula import standard_formula
from reports.language import Language
from tests import funds, tpt
from tests.alm.closing import studies

RATE, SPREAD, NOTIONAL, OWED = 0.03, 0.00604, 0.0051, 1e6
YEARS = np.arange(1, 151)
IN_2027 = {"solvency.rules": 2027, "solvency.risk_corrected_spread": SPREAD}
FINISHED = {"study.valuation_date": "2027-12-31"}
QUALIFIED = {
    "qualification_reference": "test",
    "context": solvency2.Context("2027-01-30", "2026-09-30", "EUR", "EU-S2-DOCUMENTS-2027-v0.1"),
}


def curves_of(study, notes=None):
    basis, formula = study.internal.basis, standard_formula("2027").extrapolation
    return curves.curves_of(basis, basis.settings.solvency, formula, [] if notes is None else notes, None)


def zero_coupon(maturity, own_spread=0.01):
    value = OWED * (1 + RATE + own_spread) ** -maturity
    terms = {"kind": "bond", "nominal": OWED, "coupon": 0.0, "maturity": maturity, "government": True}
    return pd.DataFrame([{"id": "z", "market_value": value, "book_value": value} | terms])


def owing(maturity, overrides=None):
    """A company that pays 1,000,000 in eight years, and holds one bond."""
    keys = {
        "data.model_points": funds.one_point(term=8),
        "data.assets": pd.concat([zero_coupon(maturity), funds.cash(4e5)]),
        "data.lapses": funds.flat_lapses(0.0),
        "market.curve": funds.flat_curve(RATE),
        "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(0.0)),
        "lapse.dynamic": "none",
        "profit_sharing": {"contractual_share": 0, "legal_minimum": False},
        "crediting": {"gains_limit": 0},
        "reserves": {},
        "expenses": {},
        "scenarios.count": 2,
    }
    return studies.study(keys | funds.NO_VOLATILITY | IN_2027 | (overrides or {}))


@pytest.mark.parametrize(("maturity", "points"), [(5, 32), (12, 51)])
def test_the_cssr_of_one_bond_and_one_payment_is_its_closed_form(maturity, points):
    assets = [OWED * (1 + RATE + 0.01 + rise) ** -maturity for rise in (0, NOTIONAL)]
    owed = [OWED * ((1 + RATE) * (1 + va)) ** -8 for va in (0, NOTIONAL)]
    by_kind = {"assets": assets, "liabilities": owed}
    falls = [oracle.rfr_va_pvbp(*values, NOTIONAL, kind, **QUALIFIED).value for kind, values in by_kind.items()]
    cssr = oracle.rfr_credit_spread_sensitivity(*falls, **QUALIFIED).value
    va = oracle.rfr_volatility_adjustment_2027(SPREAD, cssr, **QUALIFIED).value
    found = curves_of(owing(maturity))
    assert found.workings == pytest.approx((SPREAD, cssr, round(va, 4), NOTIONAL, assets[0], *np.divide(falls, 1e4)))
    assert found.va == points / 1e4
    assert alm.run(owing(maturity)).best_estimate == pytest.approx(OWED * ((1 + RATE) * (1 + found.va)) ** -8)


def test_the_cssr_is_nil_without_bonds_and_one_where_the_best_estimate_does_not_fall():
    assert curves_of(owing(5, {"data.assets": funds.cash(2e6)})).workings[1:3] == (0, 0)
    tables = owing(5).internal.basis.tables
    found = workings_of(tables, SPREAD, None, 0.85, lambda va: -OWED * (1 + va) ** -3)  # future premiums outweigh
    falls = found.assets_per_bp, found.best_estimate_per_bp
    assert found.cssr == oracle.rfr_credit_spread_sensitivity(*falls, **QUALIFIED).value == 1
    with pytest.raises(alm.InputError, match="the CSSR cannot be measured"):
        workings_of(tables, SPREAD, None, 0.85, lambda _: np.nan)


def test_a_negative_spread_gives_a_negative_adjustment_and_a_tiny_one_none():
    found = curves_of(owing(5, {"solvency.risk_corrected_spread": -SPREAD})).workings
    assert (found.cssr, found.va) == (pytest.approx(0.63, abs=0.01), -0.0032)
    assert curves_of(owing(5, {"solvency.risk_corrected_spread": 5e-5})).workings[1:3] == (None, 0)


def test_the_adjustment_is_rounded_to_the_basis_point_and_a_half_goes_away_from_zero():
    assert curves_of(owing(5, {"solvency.cssr": 0.75})).va == 0.0039  # 38.505 bp
    assert [in_whole_points(0.85, spread) for spread in (0.001, 0.005, -0.001)] == [0.0009, 0.0043, -0.0009]


def test_a_floater_counts_to_its_maturity_and_foreign_bonds_do_not_count():
    floater = {"id": "f", "kind": "floater", "nominal": 1e6, "margin": 0.0, "maturity": 6, "market_value": 1e6}
    lines = [pd.DataFrame([floater]).assign(book_value=1e6), zero_coupon(5).assign(currency="USD")]
    tables = owing(5, {"data.assets": pd.concat(lines)}).internal.basis.tables
    discount = (1 + RATE + NOTIONAL) ** -YEARS[:6]
    loss = 1e6 * (1 - RATE * discount.sum() - discount[-1])
    assert fixed_income_loss(tables, NOTIONAL) == pytest.approx((1e6, loss))


def test_the_bonds_inside_a_fund_count_unless_the_fund_is_behind_units():
    fund = pd.DataFrame([{"id": "f", "kind": "bond_fund", "duration": 5.0, "market_value": 2e5, "book_value": 2e5}])
    tables = owing(5, {"data.assets": pd.concat([fund, funds.cash(1e6)])}).internal.basis.tables
    assert fixed_income_loss(tables, NOTIONAL) == pytest.approx((2e5, 2e5 * (1 - np.exp(-5 * NOTIONAL))))
    floater = tpt.bond(0.15, duration=0.25, spread_duration=4.0)
    inside = tpt.bond(0.3, duration=7.0), floater, tpt.bond(0.05, currency="USD"), tpt.share(0.5)
    lines = pd.DataFrame({"id": ["F", "U"], "market_value": [4e5, 1e5], "held_in_units": [False, True]})
    keys = {
        "data.assets": pd.concat([lines.assign(kind="fund", book_value=lines["market_value"]), funds.cash(1e6)]),
        "data.look_through": pd.concat([tpt.file("F", *inside), tpt.file("U", tpt.bond(1.0))]),
        "data.model_points": funds.one_point(term=8, unit_reserve=1e5, unit_loading=0.01),
    }
    loss = np.dot([120e3, 60e3], 1 - np.exp(-NOTIONAL * np.array([7, 4])))
    assert fixed_income_loss(owing(5, keys).internal.basis.tables, NOTIONAL) == pytest.approx((180e3, loss))


def test_the_curve_with_the_adjustment_is_the_oracles_whether_it_is_built_or_given_finished():
    liquid = pd.DataFrame({"maturity": [1, 10, 19, 20, 30, 50], "rate": [0.02, 0.028, 0.03, 0.0301, 0.029, 0.026]})
    liquid["weight"] = [0, 0, 0, 0.33, 0.6, 0.07]
    keys = IN_2027 | FINISHED | {"solvency.cssr": 0.75}
    built = curves_of(studies.study(keys | {"solvency.liquid_rates": liquid, "solvency.liquid_kind": "zero"})).base
    finished = pd.DataFrame({"maturity": YEARS, "rate": built.basic.rates})
    given = curves_of(studies.study(keys | {"market.curve": finished})).base
    by_maturity = liquid.set_index(liquid["maturity"].astype(str))
    terms = {"average_notionals": dict(by_maturity["weight"][3:]), "ufr": 0.033, "phase_in": False}
    terms |= {"instrument_kind": "zero_coupon", "volatility_adjustment": 0.0039} | QUALIFIED
    for year in (1, 15, 20, 35, 100):
        expected = oracle.rfr_curve_spot_2027(dict(by_maturity["rate"]), 20, year, **terms).value
        assert [built.curve.zero_rate(year), given.curve.zero_rate(year)] == pytest.approx([expected] * 2, abs=1e-12)
    assert_allclose(given.basic.rates, finished["rate"], rtol=0)


@pytest.mark.parametrize("date", [{}, FINISHED])
def test_a_stress_moves_the_calculated_adjustment(date):
    base = curves_of(owing(5, date | {"solvency.cssr": 0.75, "stress.volatility_adjustment": 0.001})).base
    assert base.curve.zero_rate(5) == pytest.approx(1.03 * 1.0049 - 1)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"solvency.va_2027": 0.002}, "va_2027: .*risk_corrected_spread is for calculating it"),
        ({"solvency.va_2027": 0.002, "solvency.cssr": 0.5, "solvency.risk_corrected_spread": None}, "cssr is for"),
        ({"solvency.cssr": 0.5, "solvency.risk_corrected_spread": None}, "cssr: it has no spread to apply to"),
        (
            FINISHED | {"market.curve": pd.DataFrame({"maturity": [1, 20], "rate": RATE}), "market.included_va": 0.001},
            "risk_corrected_spread: the study's curve is already one of the 2027 rules, and has its own",
        ),
    ],
)
def test_keys_that_contradict_each_other_are_refused(keys, expected):
    study = owing(5, keys)
    assert obstacles(study.internal.basis)
    for command in (alm.run, alm.solvency):
        with pytest.raises(alm.InputError, match=expected):
            command(study)


def test_a_closing_measures_the_cssr_once_and_keeps_the_adjustment_in_its_shocks(monkeypatch):
    runs, revalue = [], curves.revalue
    monkeypatch.setattr(curves, "revalue", lambda *terms: runs.append(terms) or revalue(*terms))
    study = owing(5, {"solvency.rules": 2026})
    assert not obstacles(owing(5).internal.basis)
    assert alm.run(study).best_estimate == pytest.approx(OWED * 1.03**-8)
    assert not runs
    both, own = alm.solvency(study, both_rules=True), alm.solvency(owing(5))
    assert len(runs) == 2 + 2
    assert both.side_by_side["2027"]["ratio"] == pytest.approx(own.ratio)
    shocked = own.risks.set_index("risk")["liabilities_after_net"][["interest_up", "interest_down"]]
    rates = np.array([RATE * 1.34 + 0.0119, RATE * 0.62 - 0.0062])  # at eight years
    assert list(shocked) == pytest.approx(list(OWED * ((1 + rates) * 1.0032) ** -8))
    assert own.best_estimate == pytest.approx(OWED * (1.03 * 1.0032) ** -8)
    assert own.without_volatility_adjustment["best_estimate"] == pytest.approx(OWED * 1.03**-8)
    assert any("is 32 bp, from a risk-corrected spread of 60.4 bp and a measured" in note for note in both.notes)


def test_every_note_and_origin_has_its_french():
    french, texts = Language("fr"), []
    for keys in ({}, {"solvency.cssr": 0.75} | FINISHED, {"solvency.risk_corrected_spread": 0.0}):
        texts.append(curves_of(owing(5, keys), texts).base.origin)
    assert "39 pb" in " ".join(map(french, texts))
    assert not french.missing


def test_a_run_its_scenarios_and_an_explanation_are_all_on_the_curve_of_2027(tmp_path):
    path = funds.cut_down(alm.init_study(tmp_path / "study"))
    study = alm.load_study(path, IN_2027 | {"scenarios.count": 4, "study.horizon": 4, "scenarios.calibrate_to": "none"})
    result, explained, scenarios = alm.run(study), alm.explain(study, 3), alm.generate_scenarios(study)
    assert explained.best_estimate == result.by_scenario["best_estimate"][2]
    assert_allclose(scenarios.to_frame().query("scenario == 3")["deflator"][1:], explained.accounts["deflator"])
    for number, each in enumerate((result, explained, scenarios)):
        assert each.manifest["curve"].startswith("the method of 2027")
        each.save(tmp_path / str(number))
        assert alm.verify(tmp_path / str(number)).passed


@pytest.mark.parametrize("keys", [FINISHED | {"solvency": None}, FINISHED, {}])
def test_a_study_that_already_has_the_curve_in_force_keeps_it(keys):
    basis = studies.study(keys).internal.basis
    assert curves.on_curve_in_force(basis, None) is basis


@pytest.mark.parametrize("made_under", [{}, {"solvency.rules": 2026}, {"solvency.cssr": 0.2}])
def test_imported_scenarios_may_be_on_the_studys_curve_or_on_one_of_2027(made_under):
    keys = IN_2027 | {"scenarios.count": 4, "study.horizon": 3, "solvency.cssr": 0.75}
    made = alm.generate_scenarios(studies.study(keys | made_under)).to_frame()
    imported, own = studies.study(keys | {"scenarios.model": "file", "scenarios.file": made}), studies.study(keys)
    value = alm.run if made_under else alm.solvency
    assert value(imported).best_estimate == pytest.approx(alm.run(own).best_estimate, rel=1e-9)


def test_imported_scenarios_on_neither_curve_still_fail_their_validation():
    made = alm.generate_scenarios(studies.study({"market.curve": funds.flat_curve(RATE)})).to_frame()
    found = alm.generate_scenarios(studies.study(IN_2027 | {"scenarios.model": "file", "scenarios.file": made}))
    assert "opening_curve" in [check.name for check in found.validation.checks if not check.passed]
