"""Units, floors and loans in the main valuation."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from pandas.testing import assert_frame_equal

import alm
from alm.projection import unit_linked
from tests import funds
from tests.alm.projection.test_leaks import EXTREMES, assert_balanced

RATE, DEATHS, VOLATILITY = 0.03, 0.02, 0.25
STILL_RATES = {
    "market.curve": funds.flat_curve(RATE),
    "mortality": {"male": funds.flat_mortality(DEATHS), "female": funds.flat_mortality(DEATHS)},
    "data.lapses": funds.flat_lapses(0.03, 0.01),
    "data.assets": funds.cash(1.2e6),
    "scenarios": {"count": 4096, "sampling": "sobol", "hull_white": {"a": 0.1, "sigma": 0}},
    "scenarios.volatility.equity": VOLATILITY,
    "lapse.dynamic": "none",
    "profit_sharing": {"contractual_share": 0, "legal_minimum": False},
    "crediting": {"gains_limit": 0},
    "reserves": {},
    "expenses": {"rate_of_reserve": 0},
    "tax.social_levies": 0,
}
STAYING = (1 - DEATHS) * 0.97 * 0.99


def put(spot, strike, years):
    forward = spot * (1 + RATE) ** years
    price = ql.blackFormula(ql.Option.Put, max(strike, 0), forward, VOLATILITY * np.sqrt(years))
    return price / (1 + RATE) ** years


def contract(**terms):
    return funds.one_point(**{"unit_reserve": 1e6, "unit_loading": 0.01, "unit_equity_share": 1} | terms)


def mixed_points():
    return funds.points().assign(
        reserve=[300e3, 250e3, 200e3, 0, 200e3],
        unit_reserve=[200e3, 90e3, 0, 80e3, 300e3],
        unit_loading=[0.008, 0.01, None, 0.005, 0.009],
        unit_equity_share=[1, 0.4, None, 0.7, 0.8],
        death_floor=[480e3, None, 0, 85e3, 450e3],
        maturity_floor=[None, None, None, None, 500e3],
        floor_kind=["ratchet", None, None, "roll-up", "ratchet"],
        roll_up_rate=[None, None, None, 0.02, None],
        ratchet_years=[3, None, None, None, 2],
        floor_charge=[0.002, 0, 0, 0.001, 0.006],
        floor_age_limit=[55, None, None, None, 80],
        loan_balance=[None, 250e3, 150e3, 0, 0],
        loan_rate=[None, 0.06, 0.08, None, None],
    )


def test_floors_are_worth_their_puts():
    point = contract(reserve=0, death_floor=1.1e6, maturity_floor=1e6, term=12, floor_age_limit=58, floor_charge=0.005)
    result = funds.value(STILL_RATES | {"data.model_points": point})
    at_death = sum(STAYING ** (t - 1) * DEATHS * put(1e6 * 0.985**t, 1.1e6, t) for t in range(1, 9))
    at_term = STAYING**11 * (1 - DEATHS) * put(1e6 * 0.985**12, 1e6, 12)
    assert result.floor_cost == pytest.approx(at_death + at_term, abs=4 * result.floor_cost_standard_error)
    assert result.floor_cost_standard_error < 0.005 * result.floor_cost
    assert result.best_estimate_unit_linked == result.best_estimate == result.guaranteed_best_estimate


def test_loans_are_worth_their_put_spreads():
    terms = {"loan_balance": 0.7e6, "loan_rate": 0.05, "death_floor": 0.8e6, "floor_age_limit": 64}
    point = contract(reserve=0.2e6, guaranteed_rate=0.01, unit_loading=0, **terms)
    result = funds.value(STILL_RATES | {"data.model_points": point})
    spreads = [
        max(put(1e6, 0.7e6 * 1.05**t - 0.2e6 * 1.01**t, t) - put(1e6, 0.8e6 - 0.2e6 * 1.01**t, t), 0)
        for t in range(1, 15)
    ]
    expected = DEATHS * STAYING ** np.arange(14) @ spreads
    assert result.loan_provision == pytest.approx(expected, abs=4 * result.loan_provision_standard_error)
    assert result.loan_provision_standard_error < 0.01 * result.loan_provision


def test_units_without_a_floor_are_worth_their_reserve_less_the_fees():
    keys = {"data.model_points": contract(reserve=0, unit_equity_share=0.6), "scenarios.count": 4}
    result = funds.value(STILL_RATES | keys | funds.NO_VOLATILITY)
    fees = sum(0.01 * (0.99 * STAYING) ** t for t in range(15))
    assert result.best_estimate == pytest.approx(1e6 * (1 - fees), rel=1e-12)
    assert result.retained_margin == pytest.approx(1e6 * fees, rel=1e-10)


def longhand(point, scenario, lapses, death):
    """One contract, from the scenario's indices and the rates that its euros are credited."""
    point, accounts = point.fillna({"floor_age_limit": np.inf, "term": np.inf}).fillna(0), scenario.accounts
    rates = scenario.credited_rates.set_index(["product", "guaranteed_rate", "year"])["credited_rate"].sort_index()
    euros, last, present, level, value, floors, loans = point.reserve, point.last_credited_rate, 1, 0, 0, 0, 0
    equity, cash = point.unit_reserve * point.unit_equity_share, point.unit_reserve * (1 - point.unit_equity_share)
    for t, year in accounts.set_index("year").iterrows():
        total, partial = lapses[min(point.seniority + t - 1, 9)]
        if euros:
            extra = np.interp(last - year.expected_rate, [-0.05, -0.01, 0.01, 0.03], [0.3, 0, 0, -0.05])
            extra *= round(20 * point.reserve / (point.reserve + point.unit_reserve)) / 20
            guarantee = 0 if 0 < point.guarantee_years < t else point.guaranteed_rate
            total, last = max(total + extra, 0), rates[point["product"], guarantee, t]
            euros *= 1 + last - 0.172 * max(last, 0)
        kept = 1 - point.unit_loading - point.floor_charge
        equity *= kept * year.equity_index / (accounts["equity_index"][t - 2] if t > 1 else 1)
        cash *= kept * (1 + year.cash_rate)
        account, ends = euros + equity + cash, t >= point.term
        at_death = max(point.death_floor * (1 + point.roll_up_rate) ** t, level * (point.death_floor > 0), account)
        covered = year.deflator * present * death * (point.age + t <= point.floor_age_limit)
        floors += covered * (at_death - account)
        loans += covered * max(point.loan_balance * (1 + point.loan_rate) ** t - at_death, 0)
        if ends and point.maturity_floor:
            floors += year.deflator * present * (1 - death) * max(max(point.maturity_floor, level) - account, 0)
        if point.ratchet_years and t % point.ratchet_years == 0:
            level = max(level, account)
        staying = 0 if ends else present * (1 - death) * (1 - total) * (1 - partial)
        value += year.deflator * (equity + cash) * (present - staying * (t < 15) + 0.004 * staying)
        if not (present := staying):
            break
    return [(value + floors + loans) * (point.unit_reserve > 0), floors, loans]


def test_each_contract_is_worth_what_a_longhand_projection_gives():
    mortality = dict.fromkeys(("male", "female"), funds.flat_mortality(0.04))
    keys = {"data.model_points": mixed_points(), "mortality": mortality, "scenarios.count": 6, "expenses.per_policy": 0}
    study, lapses = funds.study(keys), [(0.02, 0.01)] * 8 + [(0.07, 0.03), (0.03, 0.02)]
    scenarios = [alm.explain(study, number) for number in range(1, 7)]
    expected = [[longhand(point, s, lapses, 0.04) for _, point in mixed_points().iterrows()] for s in scenarios]
    result, columns = alm.run(study), ["best_estimate_unit_linked", "floor_cost", "loan_provision"]
    np.testing.assert_allclose(result.by_model_point[columns], np.mean(expected, axis=0), rtol=1e-11)
    np.testing.assert_allclose(result.by_scenario[columns], np.sum(expected, axis=1), rtol=1e-11)
    assert result.floor_cost > 0 < result.loan_provision


@pytest.mark.parametrize("extreme", [{}, *EXTREMES.values()], ids=["as it is", *EXTREMES])
def test_nothing_leaks_with_units(extreme):
    points = mixed_points().assign(term=[None] * 4 + [min(6, extreme.get("study.horizon", 6))])
    result = funds.value({"data.model_points": points} | extreme)
    assert_balanced(result)
    assert result.cash_flows["present_value"].sum() == pytest.approx(result.best_estimate, rel=1e-11)
    assert result.by_product["floor_cost"].sum() == pytest.approx(result.floor_cost, rel=1e-11)


def test_the_leak_test_sees_units_that_are_paid_and_not_sold(monkeypatch):
    advance = unit_linked.UnitAssets.advance

    def leaky(assets, exits, settled, carried, accounts):
        advance(assets, exits, settled, carried | {"unit_deaths": carried["unit_deaths"] - 0.01}, accounts)
        assets._holdings[0] *= 1 + 1e-7

    monkeypatch.setattr(unit_linked.UnitAssets, "advance", leaky)
    result = funds.value({"data.model_points": mixed_points()})
    assert {check.name for check in result.checks if not check.passed} >= {"accounting_leak", "balance_sheet_gap"}


def test_folding_and_blocks_change_nothing_with_units():
    points = pd.concat([mixed_points().assign(age=30 + 5 * n, unit_loading=0.002 * n) for n in range(9)])
    keys = {"data.model_points": points.assign(id=range(45)), "scenarios.count": 21}
    folded, whole = (funds.value(keys | {"compute.fold": fold}) for fold in (True, False))
    assert_frame_equal(folded.by_model_point, whole.by_model_point, rtol=1e-10)
    assert funds.value(keys | {"compute.block_size": 4}).summary == folded.summary


def test_without_dynamic_lapses_units_leave_the_euro_funds_own_figures_alone():
    free = {"expenses.per_policy": 0, "investment.tolerance": 0, "lapse.dynamic": "none"}
    points = funds.points().assign(unit_reserve=1e5, unit_loading=0.01, unit_equity_share=0.5)
    euro, both = funds.value(free), funds.value(free | {"data.model_points": points})
    assert both.best_estimate - both.best_estimate_unit_linked == pytest.approx(euro.best_estimate, rel=1e-12)
    assert both.future_discretionary_benefits == pytest.approx(euro.future_discretionary_benefits, rel=1e-10)
    assert both.lower_bound - euro.lower_bound == both.assets_market_value - euro.assets_market_value == 5e5
    assert funds.value(free | {"data.model_points": points.assign(unit_reserve=0)}).summary == euro.summary


@pytest.mark.parametrize("points", [contract(reserve=0), contract(unit_reserve=0, loan_balance=5e5, loan_rate=0.1)])
def test_a_fund_of_units_alone_or_with_loans_alone_is_valued_and_reported(points, tmp_path):
    study = funds.study({"data.model_points": points, "reserves": {"capitalisation": 1e3}})
    result = alm.run(study)
    result.save(tmp_path / "run")
    alm.explain(study, 1).save(tmp_path / "one")
    assert result.accounting_leak < 1e-9
    assert (alm.read_run(tmp_path / "run").best_estimate_unit_linked > 0) == (result.loan_provision == 0)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"maturity_floor": 1e6}, "column maturity_floor: 1000000.0 is a floor at a term, and the row has none"),
        ({"maturity_floor": 1e6, "term": 20}, "study.horizon: it is 15 years, so a maturity floor due in year 20"),
        ({"floor_kind": "ratchet"}, "column ratchet_years: the column is missing"),
        ({"floor_kind": "ratchet", "ratchet_years": 0}, "is not a period of the ratchet"),
        ({"floor_kind": "lookback"}, "column floor_kind: 'lookback' is not known"),
        ({"loan_balance": 1e5}, "column loan_rate: the column is missing"),
        ({"unit_equity_share": 60}, "column unit_equity_share"),
        ({"unit_loading": None}, "column unit_loading: the cell is empty"),
        ({"reserve": 0}, "reserves.ppb: no policy is in the euro fund"),
    ],
)
def test_impossible_terms_are_refused(terms, expected):
    with pytest.raises(alm.InputError, match=expected):
        funds.study({"data.model_points": contract(**terms)})


def test_what_is_assumed_or_unusual_is_said():
    point = funds.one_point(unit_reserve=1e5, loan_balance=9e5, loan_rate=0.03, roll_up_rate=0.02, floor_charge=0.01)
    said = " ".join(map(str, funds.study({"data.model_points": point}).warnings))
    for words in (
        "no column unit_equity_share",
        "no column unit_loading",
        "above 80%",
        "floor_kind is not roll-up",
        "has no floor",
    ):
        assert words in said
