"""The plan of a company with two funds, units, annuities, premiums, credit and hedges, from a quarter end."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from python_calamine import CalamineWorkbook

import alm
from alm.analyses.plan import period
from alm.analyses.plan.moves import MOVES
from alm.cli.plan import show_plan
from alm.closing.own_funds.capital import Capital
from tests import funds
from tests.alm.analyses.plan import studies
from tests.alm.closing.studies import STATED
from tests.alm.projection.features import combined
from tests.reports import pages
from tests.reports.workbooks import assert_labelled

FEATURES = ["mid-year", "quarter end", "units", "scheduled premiums", "annuities", "floors", "credit", "purchases"]
FEATURES += ["floaters", "linkers", "bond funds", "hedges", "several funds"]
STRESS = {"rate_shift": 0.01, "equity": [-0.2, None], "spread_unrated": [0.01, None], "default_unrated": [None, 0.02]}
STRESS |= {
    "lapse_factor": 1.5,
    "mortality_factor": 1.2,
    "inflation": 0.04,
    "index_volatility": 1.2,
    "volatility_adjustment": [None, 0.002],
}


def company(**plan):
    keys = combined(FEATURES) | {"solvency": STATED | {"other_assets": 300e3, "subordinated_debt": 20e3}}
    sold = studies.sale(fund=keys["data.model_points"]["fund"][0], year=2, premium_unit_share=0.4, unit_loading=0.01)
    stated = {"years": 2, "new_business": sold, "paths": studies.paths(stress=STRESS), "payout": 0.5}
    stated |= {"free_premium_rates": {"old": 0.02}, "debt": {"tier_2": {"coupon": 0.05, "redemption_year": 2}}}
    stated |= {"risk_premia": {"equity": 0.03, "credit": 0.5}}
    return funds.study(keys | {"scenarios.count": 4, "study.horizon": 6, "compute.threads": 1, "plan": stated | plan})


@pytest.fixture(scope="module")
def plan():
    return alm.plan(company())


def assert_same_closing(row, closing):
    for name in (item.name for item in fields(Capital) if getattr(closing, item.name) is not None):
        assert row[name] == pytest.approx(getattr(closing, name), rel=1e-9, abs=1e-6), name
    assert row["net_equity"] == pytest.approx(closing.net["equity"], rel=1e-9)
    assert row["ratio_standard_error"] == pytest.approx(closing.ratio_standard_error, rel=1e-6)


def test_year_0_is_the_closing_of_the_study(plan):
    assert_same_closing(studies.years_of(plan, "stress").loc[0], alm.solvency(company()))


def test_nothing_leaks_and_equity_and_own_funds_reconcile(plan):
    assert plan.passed
    assert list(plan.by_year["status"]) == ["closed"] * 6
    assert plan.by_year[["leak", "equity_gap", "own_funds_gap"]].abs().max().max() < 1e-12
    moves, ratios = plan.own_funds_moves.set_index(["path", "year"]), plan.ratio_moves.filter(like="ratio_")
    assert_allclose(moves["opening"] + moves[list(MOVES)].sum(axis=1), moves["closing"])
    assert_allclose(ratios.drop(columns="ratio_closing").sum(axis=1), ratios["ratio_closing"])
    assert not moves.loc["central", ["markets", "experience"]].to_numpy().any()
    assert moves.loc["stress", ["markets", "experience", "new_business"]].to_numpy().all()


def test_the_checks_see_money_that_appears(monkeypatch):
    with_receipt = period.capital.with_receipt
    monkeypatch.setattr(
        period.capital, "with_receipt", lambda assets, fund, amount: with_receipt(assets, fund, amount + 1)
    )
    failed = [check.name for check in alm.plan(studies.study(years=1)).checks if not check.passed]
    assert failed == ["plan_leak", "plan_equity_gap"]


def test_a_state_that_was_saved_closes_alone_as_it_did_in_the_plan(plan, tmp_path):
    plan.state("stress", 2).save(tmp_path / "state")
    state = alm.load_state(tmp_path / "state", origin=company())
    closing = alm.solvency(state.study)
    assert_same_closing(studies.years_of(plan, "stress").loc[2], closing)
    assert closing.passed
    assert (
        closing.manifest["study"]["study"]["valuation_date"] == state.date.isoformat() == plan.by_year["date"].iloc[-1]
    )
    with pytest.raises(alm.InputError, match=r"other tables: plan\.new_business, plan\.paths"):
        alm.load_state(tmp_path / "state", origin=company(paths=None, new_business=None))
    for refused in (alm.plan, lambda study: alm.change(study, study), lambda study: study.with_overrides({})):
        with pytest.raises(alm.InputError, match="it is a year end of a plan"):
            refused(state.study)


def test_policies_keep_their_ids_and_purchases_their_ratings(plan):
    study = plan.state("central", 2).study
    assert set(study.model_points["id"]) == {*funds.points()["id"], "n (year 2)"}
    bought = study.assets[study.assets["bought_in"].notna()]
    assert len(bought)
    assert (bought["market_value"] > 0).all()
    assert study.assets["market_value"].sum() + study.model_points["unit_reserve"].sum() == pytest.approx(
        studies.years_of(plan)["assets_market_value"][2]
    )


@pytest.mark.parametrize(("path", "year", "said"), [("stres", 1, "Write 'stress'"), ("central", 3, "from 1 to 2")])
def test_a_state_that_the_plan_lacks_is_refused(plan, path, year, said):
    with pytest.raises(alm.InputError, match=said):
        plan.state(path, year)


def test_the_report_the_workbook_and_the_terminal_give_the_ratios(plan, tmp_path, capsys):
    plan.save(folder := tmp_path / "plan")
    show_plan(plan)
    page, printed = pages.text(folder), capsys.readouterr().out
    assert all(f"{ratio:.1%}" in text for ratio in plan.by_year["ratio"] for text in (page, printed))
    header, *rows = CalamineWorkbook.from_path(folder / "results.xlsx").get_sheet_by_name("plan").to_python()
    assert_allclose(np.array(rows)[:, header.index("scr")].astype(float), plan.by_year["scr"])
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "plan.parquet"), plan.by_year)
    assert pages.charts_drawn(pages.console_of({"plan": pages.in_french(folder)}, tmp_path)["plan"]) == 7


def test_a_stored_plan_opens_again_with_its_labels_and_its_charts(plan, tmp_path):
    plan.save(tmp_path)
    found = alm.read_result(tmp_path)
    assert found.by_year.equals(plan.by_year)
    assert (found.checks, found.notes, found.allocations) == (plan.checks, plan.notes, None)
    assert f"{plan.paths['final_ratio'][1]:.1%}" in found._repr_html_()
    assert {"ratios", "ratio_bridge.stress"} <= found.charts().keys()
    assert_labelled(found.record())
    with pytest.raises(alm.InputError, match="took DataFrames"):
        found.state("central", 1)
