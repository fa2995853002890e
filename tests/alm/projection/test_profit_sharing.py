"""Who gets what, in funds known by hand: cash equal to PM + PPB, no exit, and expenses equal to loadings."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds

OUT_OF_REACH = {"crediting.target_floor": 0.2}


def fund(rate, contracts, ppb=(), extra_cash=0.0, **keys):
    """Each contract is a product of its own. Its `terms` are that product's keys."""
    terms = {f"p{number}": contract.get("terms", {}) for number, contract in enumerate(contracts)}
    columns = [{key: value for key, value in contract.items() if key != "terms"} for contract in contracts]
    points = pd.concat(
        [funds.one_point(id=name, product=name, **own) for name, own in zip(terms, columns, strict=True)]
    )
    base = {
        "data.model_points": points,
        "data.assets": funds.cash(points["reserve"].sum() + sum(ppb) + extra_cash),
        "data.lapses": funds.flat_lapses(0),
        "mortality.male": funds.flat_mortality(0),
        "lapse.dynamic": "none",
        "market.curve": funds.flat_curve(rate) if np.isscalar(rate) else rate,
        "expenses": {},
        "reserves": {"ppb": list(ppb)},
        "profit_sharing.contractual_share": 0.9,
        "crediting": {},
        "products": terms,
    }
    return funds.study(funds.NO_VOLATILITY | base | {key.replace("__", "."): value for key, value in keys.items()})


def first_year(study, **rules):
    found = alm.explain(study, 0, rules=alm.Rules(**rules))
    return found.credited_rates.query("year == 1")["credited_rate"].tolist(), found.accounts.iloc[0]


def share(value, **others):
    return {"terms": {"contractual_share": value, **others}}


@pytest.mark.parametrize(
    ("rate", "contracts", "ppb", "rates", "cost"),
    [
        (0.04, [share(1.0), share(0.85)], (), [0.04, 0.034], 0),
        (0.03, [{"guaranteed_rate": 0.045}, {}], (), [0.045, 0.027], 18_000),
        (0.025, [{}, {"guaranteed_rate": 0.02}], (), [0.0225, 0.0225], 0),
        (0.03, [{"loading": 0.005}, {"loading": 0.009}], (), [0.022, 0.018], 0),
        (0.0, [{}, {"guaranteed_rate": 0.045}], (20_000, *[0] * 7), [0.02, 0.045], 45_000),
    ],
    ids=["own share", "no one pays another's guarantee", "nothing stacked on a guarantee", "loadings", "a vintage due"],
)
def test_each_contract_gets_its_own_share_and_a_guarantee_is_a_floor(rate, contracts, ppb, rates, cost):
    found, year = first_year(fund(rate, contracts, ppb, **OUT_OF_REACH))
    assert found == pytest.approx(rates, abs=1e-13)
    assert year.guarantee_cost == pytest.approx(cost, abs=1e-7)


@pytest.mark.parametrize(
    ("rate", "rates", "left"), [(0.03, [0.021768, 0.026768], 38), (0.045, [0.030447, 0.03846], 42)]
)
def test_a_pooled_and_a_direct_product_between_the_floor_and_the_ceiling_of_the_ppb(rate, rates, left):
    pooled = {"reserve": 600, "loading": 0.006} | share(0.85)
    direct = {"reserve": 400, "loading": 0.006} | share(0.95, sharing="direct", target_spread=0.005)
    limits = {"ppb_limit": 1, "ppb_floor": 0.038, "ppb_ceiling": 0.042}
    study = fund(rate, [pooled, direct], [40], crediting=limits, profit_sharing__legal_minimum=False)
    found, year = first_year(study, target_rate=lambda context: 0.025)
    assert found == pytest.approx(rates, abs=5e-7)
    assert year.ppb == pytest.approx(left)


def test_the_legal_minimum_tops_up_the_total_and_goes_to_those_furthest_behind():
    """85% of 80,000 is 68,000. The contracts earn 40,000 and 20,000."""
    found, year = first_year(fund(0.04, [share(1.0), share(0.5)], **OUT_OF_REACH))
    assert (found, year.legal_top_up) == (pytest.approx([0.04, 0.028]), pytest.approx(8_000))


def test_a_rule_that_sets_money_aside_takes_it_from_those_nearest_their_target():
    def keep(context):
        return alm.CreditingDecision(to_ppb=14_000, from_ppb=0, from_gains=0, from_margin=0)

    found, _ = first_year(
        fund(0.04, [share(1.0), share(0.85), {"guaranteed_rate": 0.035}], **OUT_OF_REACH), crediting=keep
    )
    assert found == pytest.approx([0.0305, 0.0305, 0.035])  # from 4%, 3.4% and 3.6%


def test_the_targets_floor_binds_every_product():
    study = fund(
        0.04, [share(1.0, target_spread=0.01), share(1.0, target_spread=-0.01)], crediting={"target_floor": 0.015}
    )
    assert first_year(study, target_rate=lambda context: 0.02)[0] == pytest.approx([0.03, 0.015])


LOSS_THEN_GAIN = pd.DataFrame({"maturity": [1, 2, 150], "rate": [-0.01, (0.99 * 1.04) ** 0.5 - 1, 0.03]})


def test_those_who_leave_take_their_part_of_a_carried_loss():
    contracts = [{"reserve": 1e8, "term": 1}, {"reserve": 1e4} | share(0.9, carry_losses=True)]
    rates = alm.explain(fund(LOSS_THEN_GAIN, contracts, **OUT_OF_REACH), 0).credited_rates
    assert rates.query("year == 2 and product == 'p1'")["credited_rate"].item() == pytest.approx(0.9 * 0.03)


def test_a_carried_loss_is_set_against_later_income_for_its_product_alone():
    contracts = [share(0.9, carry_losses=True), {}]
    study = fund(LOSS_THEN_GAIN, contracts, profit_sharing__legal_minimum=False, **OUT_OF_REACH)
    rates = alm.explain(study, 0).credited_rates.query("year <= 2")["credited_rate"]
    assert rates.tolist() == pytest.approx([0, 0, 0.9 * 0.03, 0.9 * 0.04])


@pytest.mark.parametrize(("rate", "floor", "drawn"), [(0.03, 0, 16_650), (0.03, 0.04, 10_000), (-0.01, 0, 45_000)])
def test_the_ppb_may_pay_for_a_guarantee_but_never_for_a_financial_loss(rate, floor, drawn):
    contract = {"guaranteed_rate": 0.045} | share(0.9, ppb_funds_guarantee=True)
    found, year = first_year(fund(rate, [contract], [50_000], crediting={"ppb_floor": floor}))
    assert (found, year.guarantee_from_ppb, year.ppb) == ([0.045], pytest.approx(drawn), pytest.approx(50_000 - drawn))
    assert year.result_before_tax == pytest.approx(rate * 1_050_000 - 45_000 + drawn)


def test_an_opening_ppb_that_pays_for_a_guarantee_is_not_guaranteed_on_top_of_it():
    contract = {"guaranteed_rate": 0.045} | share(0.9, ppb_funds_guarantee=True)
    result = alm.run(fund(0.0, [contract], [1e5], study__horizon=10, tax__social_levies=0))
    assert result.guaranteed_best_estimate == pytest.approx(1e6 * 1.045**10)
    assert result.future_discretionary_benefits == pytest.approx(0, abs=1e-6)


def test_a_discretionary_opening_ppb_is_no_part_of_the_guaranteed_best_estimate():
    guaranteed, discretionary = (
        alm.run(
            fund(
                0.03, [{}], [40_000, *[0] * 7], study__horizon=2, tax__social_levies=0, profit_sharing__opening_ppb=kind
            )
        )
        for kind in ("guaranteed", "discretionary")
    )
    assert guaranteed.guaranteed_best_estimate == pytest.approx(1_040_000 / 1.03**2)
    assert discretionary.guaranteed_best_estimate == pytest.approx(1_000_000 / 1.03**2)
    assert discretionary.best_estimate == guaranteed.best_estimate


COHORT = [{"reserve": 1e8, "term": 2}, {"reserve": 1e4}]


def test_a_cohort_that_leaves_takes_its_part_of_the_ppb():
    study = fund(0.03, COHORT, [5e6], crediting={"ppb_limit": 0})
    result, years = alm.run(study), alm.explain(study, 0).accounts
    assert years["ppb"][1] == pytest.approx(
        0.25 * years["opening_reserve"][2] / (1 + 0.828 * years["credited_rate"][1])
    )
    assert years["credited_rate"].max() < 0.3
    survivor = result.by_model_point.iloc[1]
    assert 1e4 < survivor["best_estimate"] < 1.35e4
    assert 0 < survivor["guaranteed_best_estimate"] < survivor["best_estimate"]
    assert result.passed


def test_nor_are_the_last_survivors_left_with_the_gains_of_the_whole_portfolio():
    """Shareholders have nothing in this fund, and its equity has doubled."""
    lines = pd.DataFrame({"id": ["e"], "kind": "equity", "market_value": 2.0002e8, "book_value": 1.0001e8})
    study = fund(0.03, COHORT, data__assets=lines, investment={"realised_gains_share": 0})
    values = alm.run(study).by_model_point
    cohort, survivor = values["best_estimate"] / values["reserve"]
    assert survivor < 2 * cohort


def test_fees_on_the_shareholders_assets_are_the_shareholders():
    small, large = (
        alm.run(fund(0.03, [{"reserve": 1000}], extra_cash=cash, expenses={"investment_rate": 0.001}))
        for cash in (0, 1e7)
    )
    assert large.best_estimate == pytest.approx(small.best_estimate, rel=1e-9)
    assert large.shareholder_fees == pytest.approx(1e4 * (1 - 1.03**-15) / 0.03)
    assert (small.shareholder_fees, large.leakage) == (pytest.approx(0, abs=1e-9), pytest.approx(0, abs=1e-12))


def test_the_wind_up_gives_back_the_pre_that_policyholders_bore():
    """After a year the equity is 100,000 under its cost and wholly provided for, and the bond 108,000 over its own."""
    lines = pd.DataFrame(
        [("e", "equity", 2e5, 3e5, None, None, None), ("b", "bond", 9.2e5, 8e5, 9.2e5, 0, 10)],
        columns=funds.assets().columns,
    )
    keys = {"data__assets": lines, "reserves": {"pre": 1e5}, "study__horizon": 1}
    study = fund(0.0, [share(1.0), share(0.8)], **keys, investment={"dividend_yield": 0, "tolerance": 1})
    study = study.with_overrides({"data.model_points": study.model_points.assign(reserve=5e5)})
    keep = alm.Rules(allocation=lambda context: context.holdings)
    year = alm.explain(study, 0, rules=keep).accounts.iloc[0]
    on_the_bond = 9.2e5 - 8e5 * 1.15**0.1
    assert (year.pre, year.final_gains) == pytest.approx((1e5, on_the_bond - 1e5))
    assert year.final_gains_shared == pytest.approx(0.9 / 1.1 * on_the_bond)
    high, low = alm.explain(study, 0, rules=keep).cash_flows["final_payment"] - alm.explain(
        study, 0, rules=keep
    ).credited_rates.eval("reserve * (1 + 0.828 * credited_rate)")
    assert high - low == pytest.approx((1 - 0.8) / 2 / 1.1 * on_the_bond)


@pytest.mark.parametrize(("euros", "share_of_law"), [(1, 0), (1e6, 0.5), (3e6, 0.75), (1e12, 1)])
def test_the_dynamic_lapse_rate_follows_the_euros_share_of_the_contract(euros, share_of_law):
    contract = {"reserve": euros, "unit_reserve": 1e6, "last_credited_rate": -0.1}
    _, year = first_year(
        fund(
            0.03,
            [contract],
            lapse__dynamic="acpr-mid",
            expected_rate={"long_rate_weight": 0.7, "last_credited_weight": 0},
        )
    )
    assert year.lapse_rate == pytest.approx(0.3 * share_of_law)
    assert year.unit_lapses == pytest.approx(0.3 * share_of_law * 1.03e6)


def test_the_check_on_sense_names_the_policy_and_the_year(command, tmp_path):
    result = alm.run(fund(0.03, COHORT, [5e6], crediting={"ppb_limit": 0, "ppb_ceiling": 1e6}))
    failed = {check.name: check for check in result.checks if not check.passed}
    assert list(failed) == ["policy_sense", "rate_sense"]
    assert f"(p1: {result.by_model_point['best_estimate'][1]:,.0f} / 10,000)" in failed["policy_sense"].description
    assert "'p1' in year" in failed["rate_sense"].description
    assert result.by_model_point["is_plausible"].tolist() == [True, False]
    result.save(tmp_path / "run", language="fr")
    assert "sans raison déclarée (p1" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("contract", "keys"),
    [
        ({"reserve": 50}, {"expenses": {"per_policy": 40}}),
        ({"reserve": 0}, {"expenses": {"per_policy": 40}}),
        ({"guaranteed_rate": 0.09}, {}),
        ({"guaranteed_rate": -0.05, "loading": 0.05} | share(0.0, sharing="direct", rate_of_reserve=0), {}),
        ({"reserve": 10, "death_floor": 1e6}, {"mortality__male": funds.flat_mortality(0.05)}),
        ({}, {"crediting": {"extra_rate": 0.04}}),
    ],
    ids=["expenses", "no savings", "a guarantee", "loadings", "a floor", "a spread"],
)
def test_a_best_estimate_far_from_the_savings_for_a_stated_reason_passes(contract, keys):
    result = alm.run(fund(0.03, [contract, {}], study__horizon=40, profit_sharing__legal_minimum=False, **keys))
    point = result.by_model_point.iloc[0]
    assert not point["reserve"] / 2 <= point["best_estimate"] <= 2 * point["reserve"]
    assert result.passed


def test_a_high_rate_that_the_assets_have_earned_is_not_absurd():
    equity = funds.cash(1e6).assign(kind="equity", market_value=1.7e6)
    study = fund(0.03, [{"term": 1}], data__assets=equity)
    assert first_year(study)[0][0] > 0.6
    assert alm.run(study).passed


def test_a_ceiling_in_percent_or_under_the_opening_ppb_is_warned_of():
    assert "25% is written 0.25" in str(fund(0.03, [{}], crediting={"ppb_ceiling": 25}).warnings)
    assert "credited in year 1" in str(fund(0.03, [{}], [3e5]).warnings)
    with pytest.raises(alm.InputError, match="should not be above ppb_ceiling"):
        fund(0.03, [{}], crediting={"ppb_floor": 0.3})
