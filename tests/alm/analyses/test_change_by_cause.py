"""Unwinding, expected flows, experience, new business and markets, on a fund whose year is worked out by hand."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import alm
from alm.analyses.change.new_business import written_since
from alm.study.expected.company import expected
from alm.study.state.annuities import bought_annuities
from alm.valuation.revaluation import revalue
from reports.change_charts import CAUSES
from tests import funds
from tests.alm.closing import studies
from tests.alm.valuation.test_quarter_ends import DATES, Ledger

HORIZON = 4
KEYS = funds.NO_VOLATILITY | {
    "scenarios.count": 2,
    "study.horizon": HORIZON,
    "market.curve": funds.flat_curve(0.03),
    "data.lapses": funds.flat_lapses(0.1),
    "lapse.dynamic": "none",
    "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(0)),
    "expenses": {"rate_of_reserve": 0},
    "reserves": {},
    "tax": {"corporate": 0.25, "social_levies": 0},
    "profit_sharing": {"contractual_share": 0.9, "sharing": "direct"},
    "crediting": {},
}
# Cash of 1,100,000 earns 3%, and reserves of 1,000,000 are credited 2.7%. A tenth leaves, and the profit is taxed.
CASH, RESERVE = 1.1e6 * 1.03 - 102_700 - 1_500, 0.9 * 1.027e6
# Of one euro of reserve. The insurer keeps the rest.
VALUE = sum(0.1 * 0.9 ** (t - 1) * (1.027 / 1.03) ** t for t in range(1, HORIZON + 1)) + (0.9 * 1.027 / 1.03) ** HORIZON


def fund(points, cash, **keys):
    return studies.study(KEYS | {"data.model_points": points, "data.assets": funds.cash(cash)} | keys)


def opening(**keys):
    return fund(funds.one_point(policies=100), 1.1e6, **keys)


def a_year_later(*others, cash=0.0, keys=None, **changes):
    point = {"age": 51, "seniority": 11, "policies": 90, "reserve": RESERVE, "last_credited_rate": 0.027} | changes
    later = {"study.valuation_date": "2026-12-31", "expected_rate.history": [0.01, 0.03]} | (keys or {})
    return fund(pd.concat([funds.one_point(**point), *others]), CASH + cash, **later)


def causes(old, new, **options):
    change = alm.change(old, new, **options)
    assert [check.name for check in change.checks if not check.passed] == []
    return change.causes.set_index("cause")


def moved(table):
    """The causes that move anything, beyond the passage of time."""
    rest = table.drop(["opening", "unwinding", "expected_flows", "release", "closing"])
    return list(rest.index[(rest.abs() > 1e-4).any(axis=1)])


def test_if_all_goes_as_expected_only_time_moves_anything():
    found = causes(opening(), a_year_later())
    assert moved(found) == []
    assert found["best_estimate"]["opening"] == pytest.approx(1e6 * VALUE)
    assert list(found.loc["unwinding", ["best_estimate", "assets"]]) == pytest.approx([30e3 * VALUE, 33e3])
    assert list(found.loc["expected_flows", ["best_estimate", "assets"]]) == pytest.approx([-102_700] * 2)
    assert list(found.loc["release", ["best_estimate", "assets"]]) == pytest.approx(
        [RESERVE * VALUE - 1.03e6 * VALUE + 102_700, -1_500]
    )


def test_a_quarter_that_goes_as_expected_likewise():
    """Leavers are paid in the middle of the quarter, with an eighth of a year's interest at 1%."""
    keys = {"study.years": "calendar", "study.flows": "mid-year", "crediting.exit_share": 0.5}
    staying = 0.9**0.25
    interest = 1e6 * (1 - staying) * 0.01 / 8
    paid = 1e6 * (1 - staying) + interest
    cash = 1.1e6 * 1.03**0.25 - paid * 1.03**0.125
    so_far = {"financial_income": cash + paid - 1.1e6, "interest_paid": interest}
    later = keys | {"study.valuation_date": "2026-03-31", "year_to_date": so_far}
    found = causes(opening(**keys), fund(funds.one_point(policies=100 * staying, reserve=1e6 * staying), cash, **later))
    assert moved(found) == []
    assert found["best_estimate"]["expected_flows"] == pytest.approx(-paid * 1.03**0.125)


def test_one_new_contract_shows_in_new_business_alone():
    new = a_year_later(funds.one_point(id="n", seniority=0, reserve=50e3), cash=50e3)
    found = causes(opening(), new, solvency=True)
    assert moved(found) == ["new_business"]
    assert list(found.loc["new_business", ["best_estimate", "assets"]]) == pytest.approx([50e3 * VALUE, 50e3])
    margin, own_funds = found["risk_margin"], found["own_funds"]
    assert own_funds["new_business"] == pytest.approx(0.75 * (50e3 * (1 - VALUE) - margin["new_business"]))
    assert own_funds["unwinding"] == pytest.approx(0.75 * 0.03 * (1.1e6 - 1e6 * VALUE - margin["opening"]))
    assert own_funds["expected_flows"] == found["ratio"]["expected_flows"] == 0


def test_one_more_surrender_shows_in_experience_alone():
    found = causes(opening(), a_year_later(policies=89, reserve=RESERVE - 10_270, cash=-10_270))
    assert moved(found) == ["experience"]
    assert list(found.loc["experience", ["best_estimate", "assets"]]) == pytest.approx([-10_270 * VALUE, -10_270])


def test_a_better_return_and_what_is_credited_of_it_show_in_markets_alone():
    found = causes(opening(), a_year_later(reserve=0.9 * 1.036e6, last_credited_rate=0.036, cash=10e3))
    assert moved(found) == ["markets"]
    assert list(found.loc["markets", ["best_estimate", "assets"]]) == pytest.approx([8_100 * VALUE, 10e3])


def test_the_price_of_units_is_a_market_and_their_surrender_is_experience():
    def units(policies, each):
        return fund(funds.one_point(policies=policies, reserve=0, unit_reserve=policies * each), 1e5)

    found = causes(units(100, 1e4), units(90, 1.2e4))
    assert dict(found["assets"][moved(found)]) == pytest.approx({"markets": 2e5, "experience": -1.2e5})


def test_the_expected_company_is_the_one_of_a_ledger_kept_by_hand(monkeypatch):
    """With bonds, premiums, units and annuities. A quarter's flows are some 100 basis points of the best estimate."""
    ledger, loaded = Ledger(60e3, 300e3, 12e3), []
    monkeypatch.setattr(alm, "explain", lambda study, _: loaded.append(study) or alm.Explanation)
    monkeypatch.setattr(alm.Explanation, "best_estimate", 0, raising=False)
    ledger.best_estimate(**{"study.horizon": 6})
    paid = ledger.live_a_quarter()
    ledger.best_estimate(**{"study.horizon": 6})
    assert loaded[1].settings["study"]["valuation_date"] == DATES[1]
    found = causes(*loaded)["best_estimate"]
    assert found["expected_flows"] == pytest.approx(-paid, rel=0.01)
    assert found[["release", "markets", "experience", "new_business"]].abs().max() < 3e-4 * found["opening"]


@pytest.mark.parametrize("date", ["2026-09-30", "2026-12-31", "2028-03-31"])
def test_the_expected_company_is_worth_what_the_projection_has_left_to_pay(date):
    """Without volatility, and to the same last year. Its flows are over 400 basis points of the best estimate.

    Conversions make no loss here: shareholders would fund one in the projection, and not in the expected company.
    """
    keys = studies.company() | funds.NO_VOLATILITY | {"scenarios.count": 2, "study.horizon": 12}
    keys["products.term.conversion.table"] = "TGF05"
    keys["data.annuities"] = keys["data.annuities"].assign(in_advance=True)
    keys["data.model_points"] = keys["data.model_points"].assign(
        term=[None] * 4 + [2], premium_years=[6, None, None, None, 2]
    )
    basis, date = studies.study(keys).internal.basis, dt.date.fromisoformat(date)
    later = expected(basis, basis.settings.study.model_copy(update={"valuation_date": date}), None)
    study = later.basis.settings.study.model_copy(update={"horizon": 12 - later.span.periods})
    before, after = (
        revalue(each, None, basis.settings.compute) for each in (basis, later.basis.with_settings(study=study))
    )
    gaps = [
        after.best_estimate + later.flows.sum() - before.best_estimate * later.growth,
        after.unit_linked + later.flows[1] - before.unit_linked * later.growth,
    ]
    assert np.abs(gaps).max() < 5e-4 * before.best_estimate
    assert later.basis.tables.annuities["id"].str.startswith("converted").any() == (date.year == 2028)


def test_savings_at_their_term_buy_the_annuity_of_the_manual():
    terms = {"share": 1.0, "table": "TGH05", "rate": 0.01, "current_table": "TGF05", "current_rate": 0.01}
    basis = fund(
        funds.one_point(age=65, reserve=1e5, term=1), 1e5, **{"products.open.conversion": terms}
    ).internal.basis
    assert list(bought_annuities(basis, basis.tables.model_points)["annuity"]) == pytest.approx([4618.04], abs=0.005)


def contracts(*rows):
    columns = ("id", "age", "seniority", "policies")
    return pd.concat([funds.one_point(**dict(zip(columns, row, strict=True))) for row in rows], ignore_index=True)


OLD = contracts(("a", 40, 0, 5), ("b", 60, 3, 5), ("c", 80, 9, 5))


@pytest.mark.parametrize(
    ("date", "points", "is_new", "said"),
    [
        ("2026-03-31", contracts(("a", 40, 0, 5), ("b", 60, 3, 5), ("n", 30, 0, 1)), [0, 0, 1], "by id: 1 of 3"),
        ("2026-03-31", contracts(("a", 40, 0, 7), ("b", 60, 3, 5), ("t", 30, 8, 1)), [0, 0, 0], "more policies"),
        ("2026-03-31", contracts(("x", 40, 0, 7), ("y", 60, 3, 5)), [0, 0], "fits both old and new"),
        ("2026-12-31", contracts(("a", 30, 0, 1), ("b", 41, 1, 5), ("c", 61, 4, 5)), [1, 0, 0], "by seniority"),
        ("2026-12-31", contracts(("a", 40, 0, 2), ("b", 60, 3, 5), ("d", 41, 1, 5)), [1, 0, 0], "by seniority"),
        (
            "2026-03-31",
            OLD.drop(columns="seniority").assign(issue_date=["2026-01-01", "2025-12-31", "2001-05-05"]),
            [1, 0, 0],
            "by issue date",
        ),
    ],
    ids=["ids", "groups that grow", "groups made anew", "row numbers", "keys of groups", "dates"],
)
def test_new_contracts_are_told_apart_by_the_best_evidence(date, points, is_new, said):
    old, new = fund(OLD, 4e6), fund(points, 4e6, **{"study.valuation_date": date})
    written = written_since(old.internal.basis, new.internal.basis)
    assert list(written.points) == is_new
    assert said in " ".join(written.notes)


def test_the_example_of_the_manual():
    new = a_year_later(
        funds.one_point(id="n", seniority=0, reserve=50e3), policies=89, reserve=RESERVE - 10_270, cash=39_730
    )
    page = (funds.ROOT / "docs" / "change.md").read_text(encoding="utf-8").replace("−", "-")
    for cause, row in causes(opening(), new).drop(["assumptions", "unexplained"]).iterrows():
        assert f"| {CAUSES[cause]} | {row['best_estimate']:z,.0f} | {row['assets']:z,.0f} |" in page
