"""Plans whose answers can be worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import alm
from alm.analyses.plan.generated import generated_paths
from alm.analyses.plan.regulation import steady_history, symmetric_adjustment
from tests import funds
from tests.alm.analyses.plan.studies import by_hand, paths, sale, years_of

YEAR = {"years": 1}


def test_results_accumulate_less_the_dividends_and_own_funds_earn_the_forward_rate():
    plan = alm.plan(by_hand(payout=0.4, target_ratio=0.0))
    years, first = years_of(plan), 0.75 * 0.03 * 1.2e6
    second = 0.75 * 0.03 * (1.2e6 + 0.6 * first)
    assert_allclose(years["net_result"][1:], [first, second])
    assert_allclose(years["dividend"], [0, 0.4 * first, 0.4 * second])
    assert_allclose(years["shareholders_equity"], [200e3, 200e3 + first, 200e3 + 0.6 * first + second])
    assert_allclose(years["best_estimate"], 1e6 / 1.03**5, rtol=1e-7)  # each closing has the same horizon
    moves = plan.own_funds_moves.set_index("year")
    assert_allclose(moves["expected"], [first, second], atol=0.1)
    assert_allclose(moves[["markets", "experience", "new_business", "rules", "capital"]], 0, atol=0.1)
    assert list(years["rules"]) == ["2026", "2026", "2027"]
    assert plan.passed


def test_a_dividend_stops_at_the_target_ratio_and_at_the_distributable_reserves():
    keys = {"solvency.counterparty": 200e3}
    free = years_of(alm.plan(by_hand(keys, **YEAR, payout=0.0))).loc[1]
    held = years_of(alm.plan(by_hand(keys, **YEAR, target_ratio=float((free["own_funds"] - 5e3) / free["scr"])))).loc[1]
    assert held["dividend"] == pytest.approx(5e3)
    assert held["scr"] == pytest.approx(free["scr"])
    locked = years_of(alm.plan(by_hand({"solvency.own_funds.capital": 220e3}, **YEAR, target_ratio=0.0))).loc[1]
    assert locked["dividend"] == pytest.approx(27e3 - 20e3)


def test_capital_is_raised_to_the_target_and_debt_costs_its_coupon_until_it_is_repaid():
    keys = {"solvency.counterparty": 600e3, "solvency.subordinated_debt": 50e3}
    debt = {"tier_2": {"coupon": 0.06, "redemption_year": 1}}
    plan = alm.plan(by_hand(keys, recapitalise_below=1.0, target_ratio=1.2, debt=debt))
    years = years_of(plan)
    raised = 1.2 * years["scr"][0] - years["own_funds"][0]
    assert years["capital_raised"][0] == pytest.approx(raised)
    assert years["net_result"][1] == pytest.approx(0.75 * (0.03 * (1.2e6 + raised - 3e3) - 3e3))
    assert list(years["debt_interest"][1:]) == [3e3, 0]
    assert list(years["tier_2"]) == [50e3, 0, 0]
    assert plan.own_funds_moves["capital"][0] == pytest.approx(raised - 50e3)
    assert plan.paths.loc[0, "first_breach"] == 0
    assert plan.paths.loc[0, "shortfall_at_first_breach"] == pytest.approx(years["scr"][0] - years["own_funds"][0])
    assert plan.passed


def test_a_sale_enters_in_mid_year_whole_and_its_value_is_what_it_leaves():
    keys = {"study.flows": "mid-year", "data.lapses": funds.flat_lapses(0.2)}
    plan = alm.plan(
        by_hand(
            keys, **YEAR, new_business=sale(guaranteed_rate=0.01, term=1), paths=paths(1, half={"sales_factor": 0.5})
        )
    )
    new = plan.state("central", 1).study.model_points.set_index("id").loc["n (year 1)"]
    reserve = 98e3 * (1 + 0.01 / 2)
    assert (new["reserve"], new["policies"], new["age"], new["seniority"]) == (pytest.approx(reserve), 4, 50, 0)
    cash = 100e3 * 1.03**0.5 - 1500 * 1.03
    tax, later = 0.25 * (cash - reserve), reserve * (0.8 * 1.01 + 0.2 * (1 + 0.01 / 2) * 1.03**0.5) / 1.03
    assert years_of(plan)["new_business_value"][1] == pytest.approx(cash - tax - later, abs=0.05)
    assert years_of(plan, "half")["premiums"][1] == pytest.approx(50e3)
    assert plan.state("central", 1).study.settings["solvency"]["premiums"] == pytest.approx(100e3)


def test_free_premiums_arrive_on_the_path_and_in_no_closing():
    plan = alm.plan(by_hand(**YEAR, free_premium_rates={"open": 0.1}))
    assert years_of(plan)["reserve"][1] == pytest.approx(1.1e6)
    assert years_of(plan)["best_estimate"][1] == pytest.approx(1.1e6 / 1.03**5, rel=1e-7)


BOND = pd.DataFrame(
    {
        "id": ["b", "c"],
        "kind": ["bond", "cash"],
        "market_value": [1e6, 200e3],
        "book_value": [1e6, 200e3],
        "nominal": [1e6, None],
        "coupon": [0.04, None],
        "maturity": [3, None],
        "rating": ["BBB", None],
    }
)


def test_a_bond_pays_what_it_promises_less_its_defaults_and_is_priced_at_its_own_spread():
    stated = paths(1, wider={"spread_3": 0.02}, others={"spread_2": 0.02}, losses={"default_3": 0.03})
    keys = {"data.assets": BOND, "investment.tolerance": 1.0}
    plan = alm.plan(by_hand(keys, **YEAR, risk_premia={"credit": 1.0}, paths=stated))
    years = plan.by_year[plan.by_year["year"] == 1].set_index("path")
    assert_allclose(years.loc[["central", "wider", "others"], "financial_income"], 40e3 + 6e3)
    wider = 40e3 * np.exp(-0.02) / 1.04 + 1040e3 * np.exp(-0.04) / 1.04**2
    assert_allclose(years.loc[["central", "wider", "others"], "unrealised_gains"], [0, wider - 1e6, 0], atol=1e-4)
    assert years.loc["losses", "default_losses"] == pytest.approx(0.03 * 1040e3)
    assert years.loc["losses", "financial_income"] == pytest.approx(46e3 - 0.03 * 1040e3)
    (line,) = plan.state("central", 1).study.assets.query("id == 'b'").to_dict("records")
    assert (line["flow_1"], line["flow_2"], line["book_1"]) == pytest.approx((0.04, 1.04, 1))


def test_without_a_premium_a_bond_earns_the_risk_free_rate_even_if_it_is_repaid_early_in_the_year():
    early = BOND.assign(maturity=[0.25, None], market_value=[1.04e6 / 1.03**0.25, 200e3])
    for lines in (BOND, early):
        years = years_of(alm.plan(by_hand({"data.assets": lines}, **YEAR)))
        assert years["investment_return"][1] == pytest.approx(0.03 * lines["market_value"].sum(), rel=1e-6)


def test_stated_rates_and_returns_are_those_of_the_path():
    lines = pd.concat([funds.cash(1e6), funds.cash(200e3).assign(id="e", kind="equity", equity_type=1)])
    keys = {"data.assets": lines, "investment": {"dividend_yield": 0.0, "tolerance": 1.0}}
    stated = paths(1, moved={"rate_1": 0.01, "rate_10": 0.04, "equity": -0.1})
    plan = alm.plan(by_hand(keys, **YEAR, paths=stated, risk_premia={"equity": 0.04}, equity_history=[100.0] * 36))
    central, moved = (years_of(plan, name).loc[1] for name in ("central", "moved"))
    assert (central["equity_index"], moved["equity_index"]) == pytest.approx((1.07, 0.9))
    assert (moved["rate_1"], moved["rate_10"], moved["rate_20"]) == pytest.approx((0.01, 0.04, 0.04))
    mean = (24 + (0.9 ** (np.arange(1, 13) / 12)).sum()) / 36
    assert moved["symmetric_adjustment"] == pytest.approx((0.9 / mean - 1 - 0.08) / 2)


def test_experience_reaches_the_closing_only_if_assumptions_are_revised():
    keys, stated = {"expenses": {"rate_of_reserve": 0.0, "per_policy": 1e3}}, paths(1, dear={"expense_factor": 3.0})
    kept, revised = (alm.plan(by_hand(keys, **YEAR, paths=stated, revise_assumptions=each)) for each in (False, True))
    annuity = (1 - 1.03**-5) / 0.03
    assert kept.own_funds_moves["experience"][1] == pytest.approx(-0.75 * 2e3)
    assert revised.own_funds_moves["experience"][1] == pytest.approx(-0.75 * 2e3 - 2e3 * annuity, rel=1e-6)


def test_a_loss_is_carried_forward_against_tax():
    keys = {"expenses": {"rate_of_reserve": 0.0, "per_policy": 10e3}}
    years = years_of(alm.plan(by_hand(keys, payout=0.0, paths=paths(loss={"expense_factor": [5.0, None]}))), "loss")
    assert_allclose(years["tax"][1:], [0, 0.25 * (0.03 * (1.2e6 - 14e3) - 10e3 - 14e3)])


def test_gains_that_go_to_the_capitalisation_reserve_are_neither_profit_nor_dividend():
    stated = paths(1, sold={"rate_shift": -0.02, "extra_lapses": 0.5})
    year = years_of(alm.plan(by_hand({"data.assets": BOND}, **YEAR, target_ratio=0.0, paths=stated)), "sold").loc[1]
    assert year["to_capitalisation_reserve"] == year["capitalisation_reserve"] > 1e3
    assert year["shareholders_equity"] - year["dividend"] == pytest.approx(200e3)


def test_a_dividend_accrued_on_this_years_profit_is_not_paid_twice():
    keys = {"study.valuation_date": "2025-09-30", "study.years": "calendar"}
    keys |= {"solvency.own_funds.foreseeable_dividends": 15e3}
    with pytest.raises(alm.InputError, match=r"plan\.accrued_dividend: the foreseeable dividends of 15,000"):
        alm.plan(by_hand(keys, **YEAR))
    plan = alm.plan(by_hand(keys, **YEAR, accrued_dividend=10e3, target_ratio=0.0))
    years = years_of(plan)
    assert (years["foreseeable_dividends"][0], years["dividend"][0]) == (15e3, 5e3)
    assert years["shareholders_equity"][1] == pytest.approx(195e3 + years["net_result"][1])
    assert plan.own_funds_moves["dividends"][0] == pytest.approx(10e3 - years["dividend"][1])
    assert plan.passed


def test_a_company_that_everyone_leaves_has_run_off():
    plan = alm.plan(by_hand(paths=paths(gone={"extra_lapses": [1.0, None]})))
    assert plan.paths.set_index("path")["status"].to_dict() == {"central": "closed", "gone": "run off"}
    assert years_of(plan, "gone")["shareholders_equity"][1] == pytest.approx(227e3)
    assert plan.passed


@pytest.mark.parametrize("adjustment", [-0.13, 0.0, 0.05])
def test_the_assumed_history_gives_todays_symmetric_adjustment(adjustment):
    assert symmetric_adjustment(steady_history(adjustment)) == pytest.approx(adjustment, abs=1e-12)


def test_generated_paths_have_the_stated_laws():
    generated = {"count": 1500, "equity_volatility": 0.2, "property_volatility": 0.05, "reversion": 0.2}
    generated |= {"rate_volatility": 0.01, "long_term_curve": [[1, 0.01]]}
    basis = by_hand(generated=generated, risk_premia={"equity": 0.04}).internal.basis
    years = [own for _, own in generated_paths(basis, basis.settings.plan)]
    rates = np.array([dict(own[1].rates)[10] for own in years])
    deviation = 0.01 * np.sqrt((1 - np.exp(-0.8)) / 0.4) * (1 - np.exp(-2)) / 2
    assert rates.mean() == pytest.approx(0.01 + 0.02 * np.exp(-0.4), abs=3 * deviation / 1500**0.5)
    assert rates.std() == pytest.approx(deviation, rel=0.06)
    first = np.array([(dict(own[0].rates)[10], np.log1p(own[0].equity), np.log1p(own[0].property)) for own in years]).T
    assert np.exp(first[1]).mean() == pytest.approx(1.07, abs=3 * 0.22 / 1500**0.5)
    assert_allclose(first[1:].std(axis=1), [0.2, 0.05], rtol=0.06)
    assert_allclose(np.corrcoef(first)[np.triu_indices(3, 1)], [0.2, 0, 0.5], atol=0.08)
