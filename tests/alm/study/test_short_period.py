"""A study's scenarios from 30 September, on calendar years: files, models of one's own, and floorlets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import alm
import esg
from alm.study.floorlets import savings_of
from tests import funds
from tests.alm.cli.price.test_portfolio import BASKET, CAPS, CURVE
from tests.alm.study.test_scenario_files import importing
from tests.test_docs import blocks

SEPTEMBER = {"study.valuation_date": "2025-09-30", "study.years": "calendar"}
BONDS = [f"zc_{maturity}" for maturity in range(1, 31)]


def scenarios(overrides):
    return alm.generate_scenarios(funds.study(SEPTEMBER | overrides))


def as_rates(table, opening_lives):
    lives = np.where(table[["year"]] == 0, opening_lives, np.arange(1, 31))
    return table.drop(columns=BONDS).join((table[BONDS] ** (-1 / lives) - 1).add_prefix("r"))


@pytest.fixture(scope="module")
def exported():
    return scenarios({}).to_frame()


@pytest.fixture(scope="module")
def whole_years():
    return alm.generate_scenarios(funds.study()).to_frame()


def test_the_export_states_its_times_only_if_the_first_period_is_short(exported, whole_years):
    assert list(exported["time"][:4]) == [0, 0.25, 1.25, 2.25]
    assert list(exported.loc[0, ["zc_1", "zc_10"]]) == pytest.approx(CURVE.discount([0.25, 9.25]))
    assert "time" not in whole_years
    assert alm.generate_scenarios(funds.study({"study.years": "calendar"})).to_frame().equals(whole_years)


def opening_on_whole_years(table):
    table = table.copy()
    table.loc[table["year"] == 0, BONDS] = CURVE.discount(np.arange(1, 31))
    return table


RATES = {"columns.scenarios.zero_rate": "rzc_{maturity}"}
FORMS = {
    "as written": (lambda t: t.sample(frac=1, random_state=1), {}),
    "without times": (lambda t: t.drop(columns="time"), {}),
    "times as years": (lambda t: t.assign(year=t["time"]).drop(columns="time"), {}),
    "times mapped to years": (lambda t: t.drop(columns="year"), {"columns.scenarios.year": "time"}),
    "opening on whole years": (opening_on_whole_years, {}),
    "rates": (lambda t: as_rates(t, np.arange(30) + 0.25), RATES),
    "rates opening on whole years": (lambda t: as_rates(opening_on_whole_years(t), np.arange(1, 31)), RATES),
}


@pytest.mark.parametrize("form", FORMS)
def test_exported_then_imported_scenarios_are_the_same(exported, form):
    change, more = FORMS[form]
    study = funds.study(SEPTEMBER | importing(change(exported), **more))
    found = alm.generate_scenarios(study)
    pd.testing.assert_frame_equal(found.to_frame(), exported, rtol=1e-12)
    assert found.passed
    assert not [warning for warning in study.warnings if "scenarios" in str(warning)]


def test_rows_between_the_dates_are_left_out(exported):
    dated = exported.assign(year=exported["time"]).drop(columns="time")
    study = funds.study(
        SEPTEMBER | importing(pd.concat([dated, dated.assign(year=dated["year"] + 0.75)][::-1]).query("year != 0.75"))
    )
    assert "Give the times 0, 0.25, 1.25, 2.25… only" in "".join(map(str, study.warnings))
    pd.testing.assert_frame_equal(alm.generate_scenarios(study).to_frame(), exported)


def test_a_file_on_another_grid_is_refused(exported, whole_years):
    june, as_years = SEPTEMBER | {"study.valuation_date": "2025-06-30"}, {"columns.scenarios.year": "time"}
    for overrides, message in [
        (june | importing(exported), "row 2, column time: 0.25 is not the study's, which is 0.5000"),
        (june | importing(exported.drop(columns="year"), **as_years), "no row is at the time 0.5000"),
        (importing(exported), "column time: the scenarios' first period lasts 0.25 of a year"),
        (SEPTEMBER | importing(whole_years), "those of scenarios on whole years"),
        (SEPTEMBER | importing(whole_years.assign(time=whole_years["year"])), "column time: 1 is not the study's"),
    ]:
        with pytest.raises(alm.InputError, match=message):
            funds.study(overrides)


def test_a_file_that_cannot_show_its_grid_is_warned_of():
    flat = {"market.curve": funds.flat_curve(0.03)}
    table = as_rates(scenarios(flat).to_frame(), np.arange(30) + 0.25).drop(columns="time")
    assert "nothing in it shows" in "".join(
        map(str, funds.study(SEPTEMBER | flat | importing(table, **RATES)).warnings)
    )


@pytest.mark.parametrize("time", ["12:00", 7])
def test_on_whole_years_a_time_that_is_no_grid_is_ignored(whole_years, time):
    assert "ignored: time" in str(funds.study(importing(whole_years.assign(time=time))).warnings[0])


def test_a_model_that_knows_only_whole_years_is_refused():
    @dataclass(frozen=True)
    class Yearly:
        draws_per_year = 2

        def simulate(self, curve, draws, maturities):
            return esg.HullWhite(0.03, 0.01).simulate(curve, draws, maturities)

    assert scenarios({"scenarios.model": Yearly(), "study.valuation_date": "2025-12-31"}).passed
    with pytest.raises(alm.InputError, match=r"steps by whole years.*keyword first_period"):
        scenarios({"scenarios.model": Yearly()})


def test_the_manuals_model_is_free_of_arbitrage_on_the_grid():
    names = {"__name__": __name__}
    exec(blocks("docs/scenarios.md", "python")[0], names)
    model = names["HoLee"](0.01)
    assert scenarios({"scenarios.model": model}).passed
    deflator, prices = model.simulate(CURVE, np.vstack([np.zeros(8), np.eye(8)])[..., None], 10, 0.25)
    logs = np.log(deflator[:, 8] * prices[8, :, 9])
    assert np.exp(logs[0] + ((logs[1:] - logs[0]) ** 2).sum() / 2) == pytest.approx(CURVE.discount(17.25), rel=1e-12)


def test_caps_give_the_same_parameters_on_both_grids():
    caps = {"market.caps": CAPS, "scenarios.calibrate_to": "caps"}
    assert alm.calibrate(funds.study(SEPTEMBER | caps)).parameters == alm.calibrate(funds.study(caps)).parameters


def test_the_floorlets_fix_on_each_31_december():
    found = scenarios(BASKET | {"market.caps": CAPS})
    assert sorted(set(found.calibration.quotes["maturity"])) == list(np.arange(14) + 1.25)
    assert found.calibration.parameters["sigma"] == pytest.approx(0.009, rel=0.05)
    assert found.passed
    assert found.validation.repricing["simulated_bp"].notna().all()


def test_the_first_period_has_a_quarter_of_the_exits():
    tables = {"mortality.male": funds.flat_mortality(0.1), "data.lapses": funds.flat_lapses(0.2, 0.3)}
    settings, tables, _ = funds.study(SEPTEMBER | tables | {"data.model_points": funds.one_point()}).internal.basis
    expected = 1e6 * (0.9 * 0.8 * 0.7) ** np.array([0, 0.25, 1.25])
    assert savings_of(settings, tables).in_force[:3, 0] == pytest.approx(expected)


@pytest.mark.parametrize("part", [alm.study_savings, alm.study_assets])
def test_cliquets_are_refused(part):
    with pytest.raises(alm.InputError, match=r"study\.years: cliquets run by whole years"):
        part(funds.study(SEPTEMBER))


def test_an_imported_export_gives_the_same_best_estimate(exported):
    made, read = funds.value(SEPTEMBER), funds.value(SEPTEMBER | importing(exported))
    assert made.passed
    assert read.best_estimate == pytest.approx(made.best_estimate, rel=1e-12)
