"""A comparison of closings: against a calculation by hand, and against closings made one by one."""

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.analyses import trials
from alm.closing import shocked
from alm.study.ratio_sensitivities import adjustment_after, ratio_sensitivities
from alm.study.stresses import sensitivities
from alm.study.variant_keys import CHOICES
from reports.language import Language
from tests import funds
from tests.alm.closing import studies
from tests.reports import pages
from tests.reports.workbooks import assert_labelled

WITH_VA = {"market.included_va": 0.002, "market.curve": funds.flat_curve(0.03), "study.horizon": 3}
SHARED = {"profit_sharing.opening_ppb": "discretionary"}  # which surplus funds need
VARIANTS = {
    "spreads +50 bp": {"stress.spreads": 0.005, "stress.volatility_adjustment": 0.001},
    "<b>dividend</b>": {"solvency.own_funds.foreseeable_dividends": 9e3, "solvency.symmetric_adjustment": 0.06},
    "surplus funds": {"solvency.surplus_funds.rate": 0.5},
    "2027": {"solvency.rules": "2027", "solvency.risk_corrected_spread": 0.004},
    "unclosable": {"remove": ["solvency.premiums"]},
}


@pytest.fixture(scope="module")
def compared():
    return alm.compare(studies.study(WITH_VA | SHARED), VARIANTS, solvency=True)


def rows(comparison):
    return comparison.table.set_index("variant")


def matched_fund():
    """The example of docs/compare.md. Savings earn the risk-free rate, so they are worth 100 whoever leaves."""
    assets = {"id": ["state", "shares"], "kind": ["bond", "equity"], "market_value": [100e6, 20e6]}
    assets |= {"nominal": [100e6 * 1.03**10, None], "coupon": [0.0, None], "maturity": [10, None]}
    assets |= {"government": [True, None], "rating": ["AA", None], "equity_type": [None, 1]}
    keys = {
        "study.horizon": 10,
        "scenarios.count": 2,
        "data.model_points": funds.one_point(reserve=100e6, guaranteed_rate=0.03),
        "data.assets": pd.DataFrame(assets).eval("book_value = market_value"),
        "data.lapses": funds.flat_lapses(0.0),
        "market.curve": funds.flat_curve(0.03),
        "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(0.0)),
        "lapse.dynamic": "none",
        "profit_sharing": {"contractual_share": 0, "legal_minimum": False},
        "crediting": {"gains_limit": 0, "margin_limit": 0},
        "reserves": {},
        "expenses": {"per_policy": 0.0, "rate_of_reserve": 0.0},
        "tax": {"corporate": 0, "social_levies": 0},
        "solvency": studies.STATED | {"symmetric_adjustment": 0.05, "counterparty": 0.0, "currency": 0.0},
        "solvency.unit_expenses": 0.0,
    }
    return studies.study(keys | funds.NO_VOLATILITY)


def test_the_ratios_of_a_matched_fund_are_those_found_by_hand():
    study = matched_fund()
    standard = ratio_sensitivities(study.internal.basis)
    names = ["equity -25%", "equity +25%", "government spreads +50 bp"]
    table = rows(alm.compare(study, {name: standard[name] for name in names}, solvency=True))

    def worth(rate):
        return 100 * (1.03 / (1 + rate)) ** 10

    def surplus(rate):
        return worth(rate + 0.005) - worth(rate)

    operational, down = 0.45, surplus(0.03) - surplus(0.03 * (1 - 0.31))
    market = np.sqrt(8.8**2 + down**2 + 2 * 0.5 * 8.8 * down)
    expected = {
        "base": (20, 20 * 0.44 + operational),
        "equity -25%": (15, 15 * (0.39 - 0.0975) + operational),
        "equity +25%": (25, 25 * (0.39 + 0.10) + operational),
        "government spreads +50 bp": (20 + surplus(0.03), market + operational),
    }
    own_funds, scr = 1e6 * np.array(list(expected.values())).T
    assert list(table.index) == list(expected)
    assert list(table["own_funds"]) == pytest.approx(own_funds, rel=1e-9)
    assert list(table["scr"]) == pytest.approx(scr, rel=1e-7)
    assert list(table["ratio_difference"]) == pytest.approx(own_funds / scr - 20 / 9.25, abs=1e-6)
    assert list(table["symmetric_adjustment"]) == [0.05, -0.0975, 0.10, 0.05]
    assert table["ratio_difference_standard_error"].max() < 1e-6
    page = (funds.ROOT / "docs" / "compare.md").read_text(encoding="utf-8")
    assert all(f"{ratio:.1%}" in page for ratio in table["ratio"])


@pytest.mark.parametrize("name", ["base", *list(VARIANTS)[:-1]])
def test_each_variant_has_the_figures_of_its_own_closing(compared, name):
    alone, row = studies.close(WITH_VA | SHARED | VARIANTS.get(name, {})), rows(compared).loc[name]
    for figure in ("ratio", "own_funds", "scr", "mcr", "risk_margin", "surplus_funds", "rules", "ratio_standard_error"):
        assert row[figure] == getattr(alone, figure), figure
    assert row["best_estimate"] == alone.valuation.best_estimate
    assert row["ratio_without_va"] == alone.without_volatility_adjustment["ratio"]
    assert row["ratio_difference"] == alone.ratio - rows(compared).loc["base", "ratio"]
    assert (row["ratio_difference"] != 0) == (name != "base")
    risks = compared.risks[compared.risks["variant"] == name].set_index("risk")
    assert (risks["gross"].to_dict(), risks["net"].to_dict()) == (alone.gross, alone.net)
    assert risks["retained"][list(alone.retained)].to_dict() == alone.retained


def test_the_same_draws_make_a_difference_surer_than_either_ratio(compared):
    row = rows(compared).loc["spreads +50 bp"]
    assert 0 < row["ratio_difference_standard_error"] < row["ratio_standard_error"] / 2
    assert row["volatility_adjustment"] == pytest.approx(0.003)


def test_a_variant_that_cannot_be_closed_keeps_its_best_estimate_and_the_reason(compared):
    row = rows(compared).loc["unclosable"]
    assert (row["passed"], compared.passed, row["difference"], np.isnan(row["ratio"])) == (False, False, 0, True)
    assert row["message"].startswith("It cannot be closed: key solvency.premiums")
    assert "unclosable" not in set(compared.risks["variant"])


def test_what_a_single_variant_assumes_is_reported(compared):
    notes = {name: " ".join(own.get("notes", [])) for name, own in compared.variants.items()}
    assert ("Surplus funds of" in notes["surplus funds"], notes["<b>dividend</b>"], notes["base"]) == (True, "", "")
    assert {"life.correlations", "risk_margin.decay"} <= set(compared.unconfirmed["parameter"])
    assert "does not follow spreads" not in " ".join(compared.solvency["conventions"])


def test_a_base_that_cannot_be_closed_is_refused_before_any_valuation(monkeypatch):
    monkeypatch.setattr(trials, "value", lambda *_: pytest.fail("it was valued"))
    with pytest.raises(alm.InputError, match=r"solvency\.premiums"):
        alm.compare(studies.study({"solvency.premiums": None}), {"v": {"solvency.premiums": 0}}, solvency=True)


def test_keys_that_come_after_the_shocks_cost_no_further_valuation(monkeypatch):
    calls, steps = [], []

    def counted(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *terms, **named: calls.append(name) or original(*terms, **named))

    counted(trials, "value")
    counted(shocked, "Request")
    study = studies.study(SHARED | {"study.horizon": 3, "compare.solvency": True})
    alm.solvency(study)
    alone = calls.count("Request")
    calls.clear()
    variants = {"tax": {"solvency.recoverable_tax": 1e4}, "surplus": VARIANTS["surplus funds"]}
    assert alm.compare(study, variants, progress=lambda *step: steps.append(step)).passed
    assert (calls.count("value"), calls.count("Request")) == (1, alone)
    assert (alone > 5, steps[0], steps[-1]) == (True, (0, 3), (3, 3))


def test_a_plain_comparison_takes_the_curve_of_2027_and_says_what_it_ignores():
    study = studies.study({"study.horizon": 25, "scenarios.count": 4, "compare.solvency": True})
    plain = alm.compare(study, {"2027": {"solvency.rules": 2027}, "surplus": VARIANTS["surplus funds"]}, solvency=False)
    table = rows(plain)
    assert table.loc["2027", "best_estimate"] == alm.run(study.with_overrides({"solvency.rules": 2027})).best_estimate
    assert (table.loc["2027", "difference"] != 0, "ratio" in table, plain.risks) == (True, False, None)
    assert ["Add --solvency" in " ".join(own["warnings"]) for own in plain.variants.values()] == [False, False, True]
    assert not {"solvency", "risks", "unconfirmed"} & set(plain.record().documents["comparison.json"])


def test_the_report_leads_with_the_ratio_in_both_languages(compared, tmp_path):
    compared.save(tmp_path / "out")
    page, french, base = pages.text(tmp_path / "out"), pages.in_french(tmp_path / "out"), rows(compared).loc["base"]
    order = [f"<strong>{base['ratio']:.1%}", "<figure ", "<h2>The SCR, risk by risk", f"{base['best_estimate']:,.0f}"]
    assert sorted(order, key=page.index) == order
    assert ("<b>dividend" in page, "&lt;b&gt;dividend" in page, "spreads +50 pb" in french) == (False, True, True)
    sheets = CalamineWorkbook.from_path(tmp_path / "out" / "results.xlsx")
    header, first, *_ = sheets.get_sheet_by_name("comparison").to_python()
    assert first[header.index("ratio")] == pytest.approx(base["ratio"])
    assert len(sheets.get_sheet_by_name("risks_by_variant").to_python()) == len(compared.risks) + 1
    assert pages.charts_drawn(pages.console_of({"ratios": french}, tmp_path)["ratios"]) == 1


def test_the_command_prints_the_ratios_and_its_folder_is_verified(command, tmp_path):
    study_file, small = funds.ROOT / "tests" / "format-1" / "study", ["--set", "scenarios.count=4"]
    variant = "compare.variants={wider = {stress.spreads = 0.005}}"
    status, printed = command("compare", study_file, "--solvency", *small, "--set", variant, "--out", tmp_path / "out")
    table = pd.read_parquet(tmp_path / "out" / "comparison.parquet")
    assert (status, list(table["variant"])) == (0, ["base", "wider"]), printed
    assert f"{table['ratio'][1]:.1%}" in printed
    assert f"{100 * table['ratio_difference'][1]:+.1f}" in printed
    assert "nothing offsets wider spreads" in printed
    assert alm.verify(tmp_path / "out").passed


def test_the_standard_sensitivities_move_what_the_regulation_would_move():
    found = ratio_sensitivities(studies.study({"stress.equity": -0.2}).internal.basis)
    assert found["equity -25%"] == {"stress.equity": -0.4, "solvency.symmetric_adjustment": -0.12}
    assert not {"volatility adjustment +10 bp", "mortality -10%"} & set(found)
    assert adjustment_after(0.5 * (130 / 110 - 1.08), -0.25) == pytest.approx(0.5 * (97.5 / 110 - 1.08))

    held = ratio_sensitivities(studies.study(WITH_VA).internal.basis)
    assert held["corporate spreads +50 bp"] == {"stress.corporate_spreads": 0.005}
    response = {"compare.va_response": {"government": 0.2, "corporate": 0.26}, "data.annuities": studies.annuity()}
    study = studies.study(WITH_VA | response)
    following = ratio_sensitivities(study.internal.basis)
    moves = {name: keys["stress.volatility_adjustment"] for name, keys in following.items() if "spreads" in name}
    assert list(moves.values()) == [0.0013, 0.001, 0.0023]

    names = {*following, *sensitivities(study.internal.basis.settings), *(f"without {it}" for it in CHOICES.values())}
    assert [name for name in names if Language("fr").variant(name) == name] == []


def test_every_column_of_the_workbook_has_its_label(compared):
    assert_labelled(compared.record())
