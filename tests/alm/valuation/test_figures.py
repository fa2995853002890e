import numpy as np
import pandas as pd
import pytest

import alm
from alm.projection import gathering
from tests import funds
from tests.alm.projection.longhand import extra_lapse

PAPER_TERMS = {"expenses": {}, "tax.social_levies": 0, "lapse.dynamic": "none"}
SIMPLE_EXITS = {
    "data.lapses": funds.flat_lapses(0.04, 0.01),
    "mortality.male": funds.flat_mortality(0.02),
    "mortality.female": funds.flat_mortality(0.01),
}


@pytest.fixture(scope="module")
def result():
    return funds.value()


def closed_form(study, law="none", levies=0.0, per_policy=0.0, fees=0.0):
    """PM(0)·[Σ (f + ι·g)·G·P + g(T)·G(T)·P(T)] for each point, when the expected rate is the forward long rate."""
    discount, values = study.curve.discount(np.arange(40)), []
    for point in study.model_points.fillna(99).itertuples():
        value, present, policies, growth, last_rate = 0.0, 1.0, point.policies, 1.0, point.last_credited_rate
        for t in range(1, 16):
            rate = point.guaranteed_rate if t <= point.guarantee_years else min(point.guaranteed_rate, 0)
            expected = (discount[t] / discount[t + 10]) ** 0.1 - 1
            q, v = {"M": 0.02, "F": 0.01}[point.sex], max(0.04 + extra_lapse(law, last_rate - expected), 0)
            persisting = 0 if t >= point.term else 1 - (q + v - q * v)
            others = point.reserve * present * growth * (levies * max(rate, 0) + fees) + policies * per_policy * 1.02**t
            growth *= 1 + rate - levies * max(rate, 0)
            leaving, present = present * (1 - persisting * 0.99), present * persisting * 0.99
            value += (point.reserve * (leaving + point.loading * present) * growth + others) * discount[t]
            policies, last_rate = policies * persisting, rate
        values.append(value + point.reserve * present * growth * discount[15])
    return np.array(values)


@pytest.mark.parametrize("seed", [1, 2, 12345])
def test_the_contractual_best_estimate_is_the_closed_form_whatever_the_seed(seed):
    study = funds.study(PAPER_TERMS | SIMPLE_EXITS | {"scenarios.seed": seed})
    found, expected = alm.run(study), closed_form(study)
    assert found.contractual_best_estimate == pytest.approx(expected.sum(), rel=1e-10)
    assert found.by_model_point["contractual_best_estimate"].to_numpy() == pytest.approx(expected, rel=1e-10)


def test_the_contractual_best_estimate_takes_in_dynamic_lapses_levies_and_other_expenses():
    market_only = {"long_rate_weight": 1, "recent_weight": 0, "last_credited_weight": 0}
    study = funds.study(SIMPLE_EXITS | {"expected_rate": market_only, "expenses.rate_of_reserve": "loading"})
    expected = closed_form(study, "acpr-mid", levies=0.172, per_policy=30, fees=0.001)
    assert alm.run(study).contractual_best_estimate == pytest.approx(expected.sum(), rel=1e-10)


def test_without_profit_sharing_the_three_best_estimates_are_one():
    nothing_shared = {
        "data.model_points": funds.points().assign(guaranteed_rate=[0, 0.01, 0.035, 0.025, 0]),
        "profit_sharing": {"contractual_share": 0, "legal_minimum": False},
        "crediting.margin_limit": 0,
        "reserves.ppb": [],
    }
    found = funds.value(PAPER_TERMS | nothing_shared | {"scenarios.count": 2000})
    assert abs(found.future_discretionary_benefits) < 1e-6
    assert abs(found.best_estimate - found.contractual_best_estimate) < 4 * found.standard_error


def test_a_fund_that_hands_on_all_it_earns_is_worth_its_reserve():
    everything_shared = {
        "data.model_points": funds.one_point(guaranteed_rate=-0.1),
        "data.assets": funds.cash(1e6),
        "profit_sharing.contractual_share": 1,
        "reserves": {},
        "expenses": {},
    }
    found = funds.value(everything_shared | funds.NO_VOLATILITY)
    assert found.best_estimate == pytest.approx(1e6, rel=1e-12)
    assert (found.bounds_position, found.lower_bound, found.upper_bound) == ("within", 1e6, 1e6)


def test_a_single_payment_has_its_date_as_duration():
    no_exits = {"data.lapses": funds.flat_lapses(0), "mortality.male": funds.flat_mortality(0)}
    assert funds.value(
        PAPER_TERMS | no_exits | {"data.model_points": funds.one_point(term=7)}
    ).duration == pytest.approx(7)


@pytest.mark.parametrize(("gains", "lower", "upper"), [(18e3, 1_044_300, 1_050_000), (-20e3, 1_009_000, 1_012_000)])
def test_the_bounds_and_moneyness_follow_the_opening_wealth(gains, lower, upper):
    lines = funds.assets()
    lines.loc[3, "market_value"] += gains - 18e3
    found = funds.value({"data.assets": lines})
    assert (found.lower_bound, found.upper_bound) == pytest.approx((lower, upper))
    assert found.moneyness_policyholder == pytest.approx(found.contractual_best_estimate / 1e6)
    assert found.moneyness_insurer == pytest.approx(found.contractual_best_estimate / upper)


def test_a_guarantee_deep_in_the_money_is_both_bounds():
    found = funds.value({"data.model_points": funds.one_point(guaranteed_rate=0.07)})
    assert found.lower_bound == found.upper_bound == found.contractual_best_estimate > 1.1e6


@pytest.mark.parametrize(("extra", "position", "reason"), [(-0.02, "below", "tax take"), (0.02, "above", "tax add")])
def test_a_best_estimate_outside_its_bounds_is_explained_and_not_clamped(extra, position, reason):
    found = funds.value(funds.NO_VOLATILITY | {"crediting.extra_rate": extra})
    assert not found.lower_bound <= found.best_estimate <= found.upper_bound
    assert found.bounds_position == position
    assert f"{reason} {abs(found.retained_margin):,.0f}" in found.bounds_reason
    assert found.best_estimate == pytest.approx(found.upper_bound - found.retained_margin)


def test_the_figures_follow_from_the_scenarios(result):
    values = result.by_scenario
    assert result.best_estimate == pytest.approx(values["best_estimate"].mean())
    assert result.standard_error == pytest.approx(values["best_estimate"].sem())
    assert result.best_estimate_benefits == pytest.approx(values["best_estimate_benefits"].mean())
    assert result.time_value_of_options == pytest.approx(
        result.best_estimate - alm.explain(funds.study(), 0).best_estimate
    )
    assert result.leakage == pytest.approx(1 - (result.best_estimate + result.shareholder_value + result.tax) / 1_118e3)
    assert values["best_estimate"][4] == alm.explain(funds.study(), values["scenario"][4]).best_estimate


@pytest.mark.parametrize("table", ["by_product", "by_model_point"])
def test_products_and_model_points_add_up_to_the_fund(result, table):
    rows = getattr(result, table)
    for name in [column for column in rows if "estimate" in column] + ["reserve", "time_value_of_options"]:
        assert rows[name].sum() == pytest.approx(getattr(result, name), rel=1e-10), name
    assert np.average(rows["duration"], weights=rows["best_estimate"]) == pytest.approx(result.duration)


def test_cash_flows_reconcile_with_the_products_and_roll_the_reserves_forward(result):
    flows, years = result.cash_flows, result.accounts
    by_product = flows.groupby("product")["present_value"].sum()
    assert by_product.to_numpy() == pytest.approx(result.by_product["best_estimate"].to_numpy(), rel=1e-11)
    paid = (flows["benefits"] - flows["final_payment"]).groupby(flows["year"]).sum().to_numpy()
    assert np.diff(result.balance_sheet["reserve"]) == pytest.approx(years["interest"] - paid, rel=1e-10)


def test_exits_are_split_by_cause():
    first = funds.value(PAPER_TERMS | SIMPLE_EXITS | {"data.model_points": funds.one_point(term=2)}).cash_flows
    causes = first[["deaths", "total_lapses", "partial_lapses", "maturities"]].to_numpy()
    assert causes[0] / causes[0, 0] * 0.02 == pytest.approx([0.02, 0.98 * 0.04, 0.98 * 0.96 * 0.01, 0])
    assert causes[1] / causes[1].sum() == pytest.approx([0.02, 0, 0, 0.98])


def test_an_empty_row_is_kept_with_no_ratio():
    points = pd.concat([funds.one_point(), funds.one_point(id="empty", reserve=0, policies=0)])
    row = funds.value({"data.model_points": points}).by_model_point.iloc[1]
    assert row["best_estimate"] == 0
    assert np.isnan(row["duration"])


@pytest.mark.parametrize("factor", [0.98, 1, 1.15])
def test_the_spread_reaches_the_target_best_estimate(result, factor):
    target = factor * result.best_estimate
    solved = funds.value({"study.target_best_estimate": target})
    assert solved.best_estimate == result.best_estimate
    assert funds.value({"crediting.extra_rate": solved.spread_to_target}).best_estimate == pytest.approx(target, 1e-9)


def test_a_target_under_what_the_guarantees_cost_is_refused():
    with pytest.raises(alm.InputError, match="no spread reaches 500,000"):
        funds.value({"study.target_best_estimate": 5e5})


def test_the_error_by_product_is_scaled_from_the_first_scenarios_where_keeping_all_would_fill_the_memory(monkeypatch):
    study = funds.study({"scenarios.count": 1024, "study.horizon": 3, "compute.block_size": 100})
    whole = alm.run(study)
    monkeypatch.setattr(gathering, "_PRODUCT_VALUES_KEPT", 0)
    monkeypatch.setattr(gathering, "_PATHS_KEPT", 256)
    scaled = alm.run(study)
    assert scaled.summary == whole.summary
    assert scaled.by_product["standard_error"].tolist() == pytest.approx(whole.by_product["standard_error"], rel=0.25)
    assert (scaled.by_product["standard_error"] != whole.by_product["standard_error"]).all()
