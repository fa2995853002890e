import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.cli.solvency import show_solvency
from alm.closing.aggregation import aggregate
from alm.closing.assets.shocks import ON_ASSETS
from alm.closing.life_shocks import LIFE
from alm.inputs.standard_formula import standard_formula
from assets.portfolio import Portfolio
from liabilities.decrements import ExitShock
from tests import funds
from tests.alm.closing import studies
from tests.alm.projection.test_units import mixed_points

WITH_VA = {
    "market": {"curve": pd.DataFrame({"maturity": [1, 10, 20], "rate": [0.02, 0.03, 0.032]})},
    "market.smith_wilson": {"ufr": 0.033, "va": 0.002},
    "market.volatility_adjustment": True,
    "data.model_points": mixed_points(),
    "solvency.other_assets": 50e3,
    "solvency.policy_loans": 7e3,
    "solvency.other_liabilities": 3e3,
    "solvency.subordinated_debt": 40e3,
    "solvency.recoverable_tax": 30e3,
}


@pytest.fixture(scope="module")
def closing():
    return studies.close(WITH_VA | {"solvency.symmetric_adjustment": 0.12}, both_rules=True)


def test_nothing_leaks_in_any_shock_and_absorption_stays_within_the_discretionary_benefits(closing):
    assert closing.passed
    assert closing.risks["accounting_leak"].max() < 1e-9
    assert 0 < -closing.absorption_by_provisions <= closing.future_discretionary_benefits
    parts = closing.bscr, closing.operational, closing.absorption_by_provisions, closing.absorption_by_tax
    assert closing.scr == pytest.approx(sum(parts))


def test_a_floor_on_a_contract_without_units_is_filed_with_profit():
    plain, floored = (
        studies.close(),
        studies.close({"data.model_points": funds.points().eval("death_floor = 2 * reserve")}),
    )
    assert floored.passed
    assert floored.best_estimate - plain.best_estimate == pytest.approx(floored.valuation.floor_cost)
    assert floored.future_discretionary_benefits == pytest.approx(plain.future_discretionary_benefits)
    assert floored.best_estimate_unit_linked == pytest.approx(0, abs=1e-6)


def test_the_leak_test_covers_a_mass_lapse(monkeypatch):
    pay = Portfolio.pay_from_sales
    monkeypatch.setattr(Portfolio, "pay_from_sales", lambda self, amount: pay(self, 0.999 * amount))
    assert [check.name for check in studies.close().checks if not check.passed] == ["revaluation_leak"]


def test_absorption_is_capped_and_the_scenario_is_chosen_on_its_net_charge():
    nothing = dict.fromkeys((*ON_ASSETS, *LIFE, "currency", "counterparty"), 0.0)
    gross = nothing | {
        "interest_up": 90.0,
        "interest_down": 30.0,
        "property": 40.0,
        "lapse_mass": 50.0,
        "lapse_up": 5.0,
    }
    net = nothing | {"interest_up": 3.0, "interest_down": 6.0, "property": 8.0, "lapse_mass": 1.0, "lapse_up": 2.0}
    charges = aggregate(gross, net, standard_formula("2026"))
    assert charges.retained == {"interest": "interest_down", "lapse": "lapse_up"}
    assert (charges.gross["market"], charges.gross["life"]) == pytest.approx((np.sqrt(900 + 1600 + 1200), 5))
    assert charges.absorption(7.0) == -7.0
    assert aggregate(gross, net | {"interest_up": 7.0}, standard_formula("2026")).gross["market"] == pytest.approx(
        np.hypot(90, 40)
    )
    fall = nothing | {"interest_down": 3.0, "spread": 4.0}
    assert aggregate(fall, fall, standard_formula("2027")).net["market"] == pytest.approx(np.sqrt(25 + 6))


def test_splitting_a_product_changes_no_charge():
    whole = funds.points().assign(product="one")
    halves = pd.concat([whole.assign(product=name, id=whole["id"] + name) for name in ("x", "y")])
    halves[["reserve", "policies"]] *= np.repeat([[0.3], [0.7]], len(whole), axis=0)
    first, second = (studies.close({"data.model_points": points}) for points in (whole, halves))
    assert (second.gross, second.net) == (pytest.approx(first.gross, rel=1e-9), pytest.approx(first.net, rel=1e-9))
    assert (second.scr, second.risk_margin) == pytest.approx((first.scr, first.risk_margin), rel=1e-9)


@pytest.mark.parametrize("fold", [True, False])
def test_a_lapse_shock_acts_on_the_dynamic_rate_too_and_on_the_chosen_alone(fold):
    """With 30% of dynamic lapses on 25% of structural ones, halving would take off more than 20 points."""
    points = pd.concat([funds.one_point(id=name, reserve=5e5, last_credited_rate=-0.05) for name in "ab"])
    keys = {"data.model_points": points, "data.lapses": funds.flat_lapses(0.25, 0.1), "compute.fold": fold}
    study = studies.study(keys | dict.fromkeys(("mortality.male", "mortality.female"), funds.flat_mortality(0)))
    for shock, total, partial in (({"lapses": 1.5}, 0.825, 0.15), ({"lapses": 0.5, "largest_fall": 0.2}, 0.35, 0.05)):
        shocked = study.internal.basis.with_overlay(exits=ExitShock(np.array([True, False]), **shock))
        first = alm.explain(alm.Study(replace(study.internal, basis=shocked)), 0).accounts.iloc[0]
        assert first["lapse_rate"] == pytest.approx((total + 0.55) / 2)
        assert first["partial_lapses"] / first["total_lapses"] == pytest.approx(
            ((1 - total) * partial + 0.045) / (total + 0.55)
        )


def test_the_control_variate_serves_every_charge():
    keys = {"scenarios.count": 64}
    plain, controlled = studies.close(keys), studies.close(keys | {"scenarios.control_variate": True})
    assert controlled.passed
    assert controlled.best_estimate == plain.valuation.controlled_best_estimate
    assert controlled.net["property"] != plain.net["property"]


def test_setting_the_adjustment_to_zero_is_the_closing_without_it(closing):
    bare = studies.close(WITH_VA | {"solvency.symmetric_adjustment": 0.12, "market.volatility_adjustment": False})
    without = closing.without_volatility_adjustment
    assert bare.without_volatility_adjustment is None
    assert without["best_estimate"] == pytest.approx(bare.best_estimate, rel=1e-12)
    assert without["best_estimate"] > closing.best_estimate
    assert (without["scr"], closing.risk_margin) == pytest.approx((bare.scr, bare.risk_margin), rel=1e-3)


def test_the_bridge_leads_from_one_set_of_rules_to_the_other(closing):
    later = studies.close(WITH_VA | {"solvency.symmetric_adjustment": 0.12, "solvency.rules": 2027})
    bridge = closing.bridge.set_index("step")
    for figure, steps in bridge.items():
        assert steps["2026"] == closing.side_by_side["2026"][figure] == getattr(closing, figure)
        assert [steps["2027"], steps[:-1].sum()] == pytest.approx([getattr(later, figure)] * 2, rel=1e-10)
    assert bridge.loc["symmetric_adjustment", "scr"] > 0 > bridge.loc["risk_margin", "risk_margin"]
    assert "The symmetric adjustment of 12.00% is held to its corridor, at 10.00%." in closing.notes
    weights = np.maximum(0.96 ** later.run_off["year"], 0.5) / (1 + later.curves["basic"][:8]) ** np.arange(1, 9)
    assert later.risk_margin == pytest.approx(0.0475 * later.run_off["scr"] @ weights)


def test_lower_tiers_count_within_their_limits(closing):
    assert closing.tier_1 + closing.tier_3 == pytest.approx(closing.excess_of_assets)
    lower = min(40e3 + min(closing.deferred_tax_assets, 0.15 * closing.scr), 0.5 * closing.scr)
    assert closing.own_funds == pytest.approx(closing.tier_1 + lower)
    after = max(0.25825 * (closing.bscr + closing.operational + closing.absorption_by_provisions), 0)
    room = 30e3 + closing.deferred_tax_liabilities - closing.deferred_tax_assets
    assert -closing.absorption_by_tax == pytest.approx(min(after, room))


@pytest.fixture(scope="module")
def stressed():
    return studies.close({"stress.equity": -0.9, "solvency.recoverable_tax": 1e6})


def test_a_stressed_study_says_so_wherever_its_figures_go(closing, stressed, capsys, tmp_path):
    show_solvency(stressed)
    stressed.save(tmp_path / "out")
    words = "This study is stressed, so its figures are not those to file: stress.equity = -0.9."
    assert words in capsys.readouterr().out
    assert json.loads((tmp_path / "out" / "solvency.json").read_bytes())["stress"] == {"equity": -0.9}
    assert ["stress.equity", "-0.9"] in rows_of(
        CalamineWorkbook.from_path(tmp_path / "out" / "results.xlsx"), "summary"
    )
    assert (closing.stress, "stressed" in " ".join(closing.notes)) == (None, False)


def rows_of(book, sheet):
    return book.get_sheet_by_name(sheet).to_python()


def test_a_stated_charge_replaces_the_computed_one_and_is_warned_of_if_lower():
    closing = studies.close({"solvency.other_assets": 100e3, "scenarios.count": 4})
    assert (closing.gross["counterparty"], closing.default_risk["charge"]) == pytest.approx((2e3, 15e3))
    assert "Counterparty risk: the study states 2,000, which is below the computed 15,000." in closing.warnings


def test_what_is_missing_and_can_be_taken_prudently_is_said():
    bare = {
        "data.assets": funds.assets().assign(rating=["NR", "n/a", *[None] * 4]),
        "solvency.counterparty": None,
        "solvency.parameters.property.shock": 0.3,
    }
    closing = studies.close(bare)
    said = " ".join(closing.notes)
    for words in (
        "treated as unrated: 3 of them",
        "as corporate",
        "as type 2",
        "property.shock",
    ):
        assert words in said
    assert closing.warnings[0].startswith("Cash of 60,000 bears no charge")
    assert "Currency risk: the study states 1,000, in place of the computed 0." in closing.notes
    assert closing.gross["equity_type_1"] == 0 < closing.gross["equity_type_2"]
    assert list(closing.risks.set_index("risk").loc["property", ["assets_before", "assets_after"]]) == pytest.approx(
        [80e3, 56e3]
    )


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (
            {"solvency": None},
            "(?s)premiums: operational.*symmetric_adjustment: equity risk needs.*id b3.*needs its issuer",
        ),
        ({"solvency.unit_expenses": None, "data.model_points": mixed_points()}, "unit_expenses: operational risk"),
        ({"solvency.policy_loans": None, "data.model_points": mixed_points()}, "policy_loans: the balance sheet needs"),
        ({"solvency.parameters.extrapolation.alhpa": 0.2}, "Rename it to alpha"),
        ({"data.assets": studies.assets().assign(issuer="-"), "solvency.lines_without_issuer": None}, "its issuer"),
        ({"solvency.ufr": None, "solvency.rules": 2027}, "solvency.ufr: the 2027 rules need it"),
        ({"data.assets": studies.assets().assign(rating="good")}, "id b1, column rating: 'good' is not known"),
        ({"data.assets": studies.assets().assign(equity_type=3)}, "id e, column equity_type"),
        ({"solvency.parameters.equity.type1": 0.3}, "parameters.equity.type1: unknown parameter. Rename it to type_1"),
        ({"solvency.parameters.property.shock": 25}, "parameters.property.shock: it should be less than 1"),
        ({"solvency.parameters.interest.up": [0.5]}, "parameters.interest: .*one value for each"),
        ({"solvency.parameters.basic.correlations": [[1]]}, "symmetric matrix of 3 rows"),
        (
            {
                "solvency.rules": 2027,
                "solvency.liquid_rates": pd.DataFrame({"maturity": [20], "rate": 0.03, "weight": 1}),
            },
            "solvency.cra: swap rates need their credit risk adjustment",
        ),
        ({"solvency.liquid_rates": pd.DataFrame({"maturity": [20], "rate": 0.03})}, "the weights add up to 0, not 1"),
    ],
)
def test_a_missing_or_faulty_input_is_an_error(overrides, expected):
    with pytest.raises(alm.InputError, match=expected):
        studies.close(overrides)
