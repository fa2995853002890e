"""Ruin, bad input, workers, taking up again, and the commands."""

import pandas as pd
import pytest

import alm
from alm.analyses.plan import runner
from alm.projection.processes import open_processes
from tests import funds
from tests.alm.analyses.plan.studies import paths, sale, study, years_of
from tests.alm.closing.studies import assets
from tests.reports import pages

STATED = paths(crash={"equity": [-0.99, None], "property": [-0.99, None]}, mild={"equity": [-0.1, None]})
THIN = {"solvency.other_assets": 60e3}


@pytest.fixture(scope="module")
def plan():
    return alm.plan(study(THIN, paths=STATED))


def test_a_ruined_path_ends_and_the_others_go_on(plan, tmp_path):
    found = plan.paths.set_index("path")
    assert found["status"].to_dict() == {"central": "closed", "crash": "ruined", "mild": "closed"}
    assert found["last_year"].to_list() == [2, 1, 2]
    ruin = years_of(plan, "crash").loc[1]
    assert ruin["excess_of_assets"] < 0
    assert found.loc["crash", "largest_shortfall"] == pytest.approx(ruin["scr"] - ruin["own_funds"])
    assert plan.passed
    plan.save(tmp_path / "plan")
    assert "On the path “crash”, the company is ruined." in pages.text(tmp_path / "plan")
    assert "ruine" in pages.in_french(tmp_path / "plan")


def test_the_capital_needed_restores_the_ratio_where_the_shortfall_does_not():
    thin = {"solvency.counterparty": 250e3}
    path = alm.plan(study(thin, years=1)).paths.iloc[0]

    def ratio_with(amount):
        lines = pd.concat([assets(), funds.cash(amount).assign(id="new")])
        return alm.solvency(study(thin | {"data.assets": lines})).ratio

    assert path["first_breach"] == 0
    assert ratio_with(path["capital_needed"]) == pytest.approx(1, abs=1e-4)
    assert ratio_with(path["shortfall_at_first_breach"]) < 1 - 1e-3


@pytest.mark.parametrize("compute", [{"compute.threads": 2}, {"compute.threads": 1, "compute.scheduler": "local"}])
def test_processes_and_a_cluster_give_the_same_figures(plan, compute, monkeypatch):
    monkeypatch.setattr(runner, "_WORTH_PROCESSES", 0)
    monkeypatch.setattr(runner, "ThisThread", type("Unusable", (runner.ThisThread,), {"submit": None}))
    pd.testing.assert_frame_equal(alm.plan(study(THIN | compute, paths=STATED)).by_year, plan.by_year, check_exact=True)


def test_a_process_reports_its_error_and_its_end():
    with open_processes(1) as processes:
        with pytest.raises(ValueError, match="invalid literal"):
            processes.result(processes.submit(int, "one"))
        with pytest.raises(alm.InputError, match="a worker process ended"):
            processes.result(processes.submit(exit, 0))


def test_an_interrupted_plan_takes_up_its_finished_paths(plan, tmp_path):
    def interrupt(done, total):
        if done == 5:  # the study, the central path, and the two years that the ruined one was to have
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        alm.plan(study(THIN, paths=STATED), progress=interrupt, resume=tmp_path)
    told = []
    again = alm.plan(study(THIN, paths=STATED), progress=lambda *counts: told.append(counts), resume=tmp_path)
    pd.testing.assert_frame_equal(again.by_year, plan.by_year, check_exact=True)
    assert told[-1] == (3, 3)
    other = alm.plan(study({"solvency.other_assets": 61e3}, years=1), resume=tmp_path)
    assert other.by_year["own_funds"][0] == pytest.approx(plan.by_year["own_funds"][0] + 1e3)


def test_a_year_that_cannot_be_closed_fails_a_check_and_spares_the_other_paths():
    lmm = {
        "scenarios.model": "lmm",
        "scenarios.lmm": {"shift": 0.001, "a": 0.0, "b": 0.0, "c": 0.1, "d": 0.15, "beta": 0.1},
    }
    generated = {"count": 1, "equity_volatility": 0.1, "property_volatility": 0.1, "reversion": 3.0}
    generated |= {"rate_volatility": 0.0, "long_term_curve": [[1, -0.03]]}
    plan = alm.plan(study(lmm, years=1, generated=generated))
    assert list(plan.paths["status"]) == ["closed", "not closed"]
    assert "scenarios.lmm.shift" in plan.paths["reason"][1]
    assert [check.name for check in plan.checks if not check.passed] == ["plan_closings"]
    with pytest.raises(alm.InputError, match="path 'low', year 2: it cannot be closed"):
        alm.plan(study(lmm, paths=paths(low={"rate_shift": [0.0, -0.05]})))


BOUNDS = {"min": 0.6, "max": 0.7, "step": 0.1}


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        ({"paths": paths(3, a={"equity": 0.0}).query("year != 2")}, "row 1, column path: 'a' has no row for year 2"),
        ({"paths": paths(a={"equity": -30.0})}, "column equity"),
        ({"paths": paths(a={"rate_1": 0.01, "rate_shift": 0.01})}, "Keep one or the other"),
        ({"paths": pd.concat([paths(a={"equity": 0.0})] * 2)}, "is given twice for its path"),
        ({"paths": paths(Central={"equity": 0.0})}, "Write central"),
        ({"paths": paths(a={"lapse_factor": 120})}, "1.2 is a fifth more"),
        ({"new_business": sale(year=0)}, "Number the years from 1"),
        ({"new_business": sale(year=2026)}, "Number the years from 1"),
        ({"new_business": sale(product="Open")}, "is nearly 'open'"),
        ({"accrued_dividend": 1.0}, "more than the foreseeable dividends of 0"),
        ({"new_business": sale(age=125)}, "is outside the table of mortality.female"),
        ({"new_business": sale(premium=1e3)}, "states no contract boundary"),
        ({"free_premium_rates": {"opne": 0.1}}, "Write 'open'"),
        ({"purchase_ratings": {"risk_free": "good"}}, "plan.purchase_ratings.risk_free: 'good' is not known"),
        ({"search": {"equity": BOUNDS | {"max": 0.5}}}, "plan.search.equity.*min, 0.6, should not be above max, 0.5"),
        ({"search": {"equity": BOUNDS, "property": BOUNDS}}, "plan.search.*the least weights add up to 1.2"),
        ({"search": {"equity": BOUNDS | {"min": 0.95, "max": 1.0}}}, "plan.search: its least weights, with today's"),
        ({"search": {"equity": BOUNDS, "fund": "other"}}, "plan.search.fund"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_bad_input_is_refused_with_its_place(plan, said):
    with pytest.raises(alm.InputError, match=said):
        alm.plan(study(**plan))


def test_a_plan_that_reaches_2027_needs_its_ultimate_forward_rate():
    with pytest.raises(alm.InputError, match=r"solvency\.ufr"):
        alm.plan(study({"solvency.ufr": None}))


def test_a_missing_year_ends_the_command_with_2(command, study_file):
    study_file.with_name("paths.csv").write_text("path,year,equity\ncrash,1,-0.3\ncrash,3,0.1\n")
    status, said = command("plan", study_file, "--out", study_file.with_name("out"), "--set", "plan.paths=paths.csv")
    assert status == 2
    assert "paths.csv, row 2, column path: 'crash' has no row for year 2, 4, 5" in said


def test_the_insurer_example_has_its_five_paths(tmp_path):
    setting = runner.Setting.of(funds.quick_insurer(tmp_path, {"study.horizon": 20}).internal.basis, None)
    names = ["central", "rising rates with lapses", "falling rates", "equity crash", "wider spreads"]
    assert (list(setting.paths()), setting.warnings) == (names, ())
