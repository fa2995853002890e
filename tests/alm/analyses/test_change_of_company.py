"""The analysis of change with calendar years, premiums, annuities and funds."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import alm
from alm.study.assembly import opening_balance
from alm.study.roll_forward import aged_in_calendar_years
from alm.valuation.revaluation import revalue
from tests import funds
from tests.alm.closing import studies

MARCH = {"funds.general.year_to_date": {"financial_income": 6e3}, "funds.per.year_to_date": {"financial_income": 2e3}}
ANNUITIES = {"data.model_points": None, "data.lapses": None, "data.annuities": studies.annuity(annuity=4e4)}


def company(date="2025-12-31", **keys):
    return studies.study(studies.company(date) | {"study.horizon": 3} | keys)


def plain(**keys):
    return studies.study({"scenarios.count": 4, "study.horizon": 3} | keys)


def amounts(old, new):
    change = alm.change(old, new)
    assert [check.name for check in change.checks if not check.passed] == []
    assert change.unexplained == pytest.approx(0, abs=1e-7)
    return change.steps.set_index("name")["amount"]


CHANGES = {
    "conventions": {"study.flows": "year-end"},
    "curve": {"funds.per.expected_rate.history": [0.06]},
    "assets_and_reserves": {"funds.per.reserves.ppb": [900.0] * 9, "funds.per.crediting.ppb_years": 9},
    "policies": {"data.annuities": studies.annuity(fund="per"), "units.bond_maturity": 9},
    "assumptions": {
        "mortality.annuitants.factor": 0.8,
        "products.open.free_premium_rate": 0.05,
        "products.open.commission.euros": 0.003,
        "products.open.switch.to_units": 0.1,
        "products.term.conversion.share": 0.9,
        "funds.per.expected_rate.spread": 0.02,
        "stress.lapses": 1.2,
    },
    "management_rules": {
        "products.open.bonus": [[0.1, 0.01]],
        "crediting.exit_share": 0.2,
        "funds.per.legal_account": "perp",
        "funds.per.investment.realised_gains_share": 0.5,
    },
}


def test_each_step_ends_at_the_study_that_has_the_changes_so_far():
    keys, expected = {"study.horizon": 7}, {}
    old = company(**keys)
    for step, changes in CHANGES.items():
        new = company(**(keys := keys | changes))
        expected[step] = revalue(new.internal.basis, None, new.internal.basis.settings.compute).best_estimate
    steps = alm.change(old, new).steps.set_index("name")
    assert dict(steps["best_estimate"][list(CHANGES)]) == pytest.approx(expected, rel=1e-12)
    assert list(steps.index[abs(steps["amount"]) > 1e-7]) == list(CHANGES)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (plain, lambda: company("2026-03-31", **MARCH)),
        (lambda: company("2025-03-31", **MARCH), lambda: plain(**{"study.valuation_date": "2026-06-30"})),
        (lambda: plain(**{"study.valuation_date": "2025-09-30"}), company),
        (lambda: company("2025-09-30", **MARCH), lambda: company("2026-03-31", **MARCH)),
        (lambda: plain(**ANNUITIES), lambda: company("2027-12-31")),
    ],
    ids=["features appear", "features go", "from anniversaries", "across a year end", "from annuities alone"],
)
def test_nothing_is_unexplained_between_any_two_studies(old, new):
    assert amounts(old(), new())["time"]


def rolled(study, date):
    return aged_in_calendar_years(study.internal.basis, dt.date.fromisoformat(date))


def test_within_the_year_income_joins_the_year_to_date_and_nothing_else_moves():
    keys = {"study.years": "calendar", "market.curve": funds.flat_curve(0.03), "data.assets": funds.cash(1.1e6)}
    study = plain(**keys)
    june = rolled(study, "2026-06-30")
    assert june.settings.year_to_date.financial_income == pytest.approx(1.1e6 * (1.03**0.5 - 1))
    assert (june.settings.study.first_period, june.economy.source.first_period) == (0.5, 0.5)
    assert june.settings.reserves == study.internal.basis.settings.reserves
    pd.testing.assert_frame_equal(june.tables.model_points, study.internal.basis.tables.model_points)


def test_on_31_december_reserves_are_credited_and_ages_and_the_ppb_move():
    keys = {"study.years": "calendar", "market.curve": funds.flat_curve(0.03), "data.assets": funds.cash(1.1e6)}
    study = plain(**keys, **{"study.valuation_date": "2025-09-30", "year_to_date.financial_income": 2e4})
    march = rolled(study, "2026-03-31")
    assert march.settings.year_to_date.financial_income == pytest.approx(1.1e6 * (1.03**0.5 - 1.03**0.25))
    assert march.settings.reserves.ppb == [0, 4e3, 5e3, 0, 6e3, 2e3, 9e3, 3e3]
    point = march.tables.model_points.iloc[1]
    assert list(point[["age", "seniority", "guarantee_years"]]) == [63, 8, 2]
    assert point["reserve"] == pytest.approx(250e3 * (1 + 0.022 * 0.828))


def test_a_quarter_earns_the_best_estimate_its_interest_and_leaves_equity_as_it_was():
    """With no exit and no expense, nothing that the projection expects of the quarter is missing from the step."""
    keys = {
        "study.years": "calendar",
        "data.lapses": funds.flat_lapses(0),
        "lapse.dynamic": "none",
        "expenses": {"rate_of_reserve": 0},
    }
    keys |= {"mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(0)), **funds.NO_VOLATILITY}
    old, new = plain(**keys), plain(**keys, **{"study.valuation_date": "2026-03-31"})
    opening = alm.run(old).best_estimate
    assert opening + amounts(old, new)["time"] == pytest.approx(opening / old.curve.discount(0.25), rel=1e-3)
    before, after = (opening_balance(*each[:2]) for each in (old.internal.basis, rolled(old, "2026-03-31")))
    assert after.shareholders_equity == pytest.approx(before.shareholders_equity)


@pytest.mark.parametrize(
    ("terms", "paid"),
    [
        ({}, [0, 1, 1]),
        ({"in_advance": True}, [1, 1, 2]),
        ({"frequency": 12}, [0.25, 1, 1.25]),
        ({"in_advance": True, "deferral": 1}, [0, 0, 1]),
        ({"frequency": 4, "deferral": 1}, [0, 0, 0.25]),
    ],
)
def test_the_instalments_that_fall_due_are_paid_from_cash(terms, paid):
    keys = {"study.years": "calendar", "market.curve": funds.flat_curve(0.0), "data.assets": funds.cash(1.1e6)}
    study = plain(**keys | ANNUITIES | {"data.annuities": studies.annuity(**terms)})
    later = [rolled(study, date).tables for date in ("2026-03-31", "2026-12-31", "2027-03-31")]
    assert [(1.1e6 - each.assets["market_value"].sum()) / 8e3 for each in later] == pytest.approx(paid)
    assert [each.annuities["age"][0] for each in later] == [68, 69, 69]


def test_imported_scenarios_follow_the_shorter_first_period(tmp_path):
    """Without volatility they are the forward scenario, as the generated ones are."""
    found = []
    for date in ("2025-12-31", "2026-03-31"):
        keys = {"study.years": "calendar", "study.valuation_date": date, **funds.NO_VOLATILITY}
        alm.generate_scenarios(plain(**keys)).save(tmp_path / date)
        imported = {"scenarios": {"model": "file", "file": str(tmp_path / date / "scenarios.parquet")}}
        found.append([plain(**keys), plain(**keys | imported)])
    generated, read = (alm.change(*pair).steps["amount"] for pair in zip(*found, strict=True))
    np.testing.assert_allclose(read, generated, atol=0.01)
