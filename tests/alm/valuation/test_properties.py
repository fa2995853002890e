"""What must hold for any fund. Hypothesis is seeded in conftest.py."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alm
from tests import funds

RATIOS = ("moneyness_policyholder", "moneyness_insurer", "duration", "leakage", "leakage_standard_error")
ROUNDING = ("accounting_leak", "balance_sheet_gap")


def steps(low, high, unit):
    return st.integers(low, high).map(lambda number: number * unit)


point = st.fixed_dictionaries(
    {
        "product": st.sampled_from(["open", "old"]),
        "age": st.integers(18, 100),
        "sex": st.sampled_from("MF"),
        "seniority": st.integers(0, 18),
        "policies": st.integers(1, 20),
        "reserve": steps(1, 300, 1e3),
        "guaranteed_rate": steps(-2, 9, 0.005),
        "loading": steps(0, 10, 0.001),
        "last_credited_rate": steps(0, 10, 0.005),
        "guarantee_years": st.none() | st.integers(0, 12),
        "term": st.none() | st.integers(1, 25),
    }
)


@st.composite
def fund(draw):
    points = pd.DataFrame(draw(st.lists(point, min_size=2, max_size=6))).rename_axis("id").reset_index()
    scale = points["reserve"].sum() / 1e6
    return {
        "data.model_points": points,
        "data.assets": scaled(funds.assets(), scale, "market_value", "book_value", "nominal"),
        "market.curve": funds.flat_curve(draw(steps(-1, 8, 0.01))),
        "scenarios.seed": draw(st.integers(0, 1000)),
        "scenarios.count": 6,
        "study.horizon": draw(st.integers(9, 20)),
        "reserves": {"ppb": draw(st.lists(steps(0, 8, 1e3 * scale), max_size=8)), "capitalisation": 2e3 * scale},
        "crediting.target_spread": draw(steps(-4, 2, 0.01)),
        "crediting.ppb_floor": draw(steps(0, 2, 0.01)),
        "crediting.ppb_ceiling": draw(st.sampled_from([0.02, 0.25])),
        "crediting.target_floor": draw(st.none() | steps(0, 3, 0.01)),
        "products.old": {
            "contractual_share": draw(steps(0, 10, 0.1)),
            "dynamic": "acpr-max",
            "sharing": draw(st.sampled_from(["pooled", "direct"])),
            "target_spread": draw(steps(-1, 1, 0.01)),
            "carry_losses": draw(st.booleans()),
            "ppb_funds_guarantee": draw(st.booleans()),
        },
    }


def scaled(table, factor, *columns):
    return table.assign(**{column: table[column] * factor for column in columns})


def assert_same_figures(found, expected, factor=1):
    for name, figure in expected.summary.items():
        if isinstance(figure, float) and name not in ROUNDING:
            wanted, size = (figure, 1) if name in RATIOS else (figure * factor, expected.reserve)
            assert getattr(found, name) == pytest.approx(wanted, rel=1e-10, abs=1e-11 * size), name


def by_id(result):
    return result.by_model_point.groupby("id")["best_estimate"].sum().to_numpy()


def doubled(overrides):
    return overrides | {
        "data.model_points": scaled(overrides["data.model_points"], 2, "reserve", "policies"),
        "data.assets": scaled(overrides["data.assets"], 2, "market_value", "book_value", "nominal"),
        "reserves": {name: 2 * np.array(amount) for name, amount in overrides["reserves"].items()},
    }


def with_products_split(overrides):
    points = overrides["data.model_points"]
    renamed = points.assign(product=points["product"].mask(points.index % 2 == 0, "new " + points["product"]))
    return overrides | {"data.model_points": renamed, "products.new old": overrides["products.old"]}


def with_a_row_split(overrides, share):
    points = overrides["data.model_points"]
    parts = [scaled(points[:1], part, "reserve", "policies") for part in (share, 1 - share)]
    return overrides | {"data.model_points": pd.concat([*parts, points[1:]])}


def reordered(overrides, seed):
    tables = ("data.model_points", "data.assets")
    return overrides | {key: overrides[key].sample(frac=1, random_state=seed) for key in tables}


@given(fund(), steps(1, 9, 0.1), st.integers(0, 99))
def test_doubling_all_amounts_doubles_the_result_however_rows_and_products_are_split_and_sorted(overrides, share, seed):
    restated = reordered(with_a_row_split(with_products_split(doubled(overrides)), share), seed)
    found, original = funds.value(restated), funds.value(overrides)
    assert_same_figures(found, original, factor=2)
    assert by_id(found) == pytest.approx(2 * by_id(original), 1e-10)


@given(fund(), st.integers(0, 6), steps(-3, 1, 0.01))
def test_no_credited_rate_is_under_its_guarantee(overrides, scenario, extra):
    study = funds.study(overrides | {"crediting.extra_rate": extra})
    rates = alm.explain(study, scenario).credited_rates
    assert (rates["credited_rate"] >= rates["guaranteed_rate"]).all()
    # Each policy that starts a year within its guarantee is in the class of that guarantee.
    for policy in study.model_points.fillna(99).itertuples():
        own = rates[(rates["product"] == policy.product) & (rates["guaranteed_rate"] == policy.guaranteed_rate)]
        assert policy.guarantee_years == 0 or own.query("year == 1")["reserve"].sum() >= policy.reserve * (1 - 1e-14)


def hoard(context):
    return alm.CreditingDecision(to_ppb=0.7 * context.budget, from_ppb=0, from_gains=0, from_margin=0)


@given(fund(), st.integers(0, 6), st.sampled_from([None, hoard]))
def test_within_a_product_and_a_loading_each_rate_is_its_guarantee_or_one_common_rate(overrides, scenario, rule):
    points = overrides["data.model_points"].assign(loading=lambda table: table["loading"].round(2))
    rates = alm.explain(
        funds.study(overrides | {"data.model_points": points}), scenario, rules=alm.Rules(crediting=rule)
    ).credited_rates
    common = rates.groupby(["year", "product", "loading"])["credited_rate"].transform("min")
    assert rates["credited_rate"].to_numpy() == pytest.approx(np.maximum(rates["guaranteed_rate"], common), abs=1e-14)


@given(fund(), st.integers(0, 6))
def test_policyholders_get_their_due_by_contract_and_by_law(overrides, scenario):
    found = alm.explain(funds.study(overrides), scenario)
    years = found.accounts.query("opening_reserve > 0")
    assert_no_contract_under_its_target_gets_less_than_it_earned(found, overrides)
    assert_no_ppb_vintage_outlives_eight_years(years, overrides["reserves"]["ppb"])
    assert_policyholders_get_the_legal_minimum_on_the_expenses_really_paid(years)


def assert_no_contract_under_its_target_gets_less_than_it_earned(found, overrides):
    own = overrides["products.old"]
    years = found.accounts.assign(carried=found.accounts["carried_loss"].shift(fill_value=0))
    rates = found.credited_rates.merge(years.drop(columns=["reserve", "credited_rate"]), on="year")
    is_old, income = rates["product"] == "old", rates["policyholder_income"]
    income = income.mask(is_old & own["carry_losses"], (income + rates["carried"]).clip(lower=0))
    earned = np.where(is_old, own["contractual_share"], 0.92) * income / rates["opening_reserve"] - rates["loading"]
    target = rates["expected_rate"] + overrides["crediting.target_spread"] + is_old * own["target_spread"]
    target = target.clip(lower=overrides["crediting.target_floor"])
    due = earned.where(is_old & (own["sharing"] == "direct"), np.minimum(earned, target))
    assert (rates["credited_rate"] >= due - 1e-12).all()


def assert_no_ppb_vintage_outlives_eight_years(years, stated):
    """So the PPB never exceeds the last eight allocations, and by then all earlier ones have been credited."""
    allocations = pd.Series([0] * (8 - len(stated)) + stated + years["to_ppb"].tolist())
    assert (years["ppb"] <= allocations.rolling(8).sum()[8:].to_numpy() + 1e-6).all()
    released = years[["guarantee_from_ppb", "ppb_due", "from_ppb", "ppb_over_ceiling"]].sum(axis=1).cumsum()
    assert (released >= allocations.cumsum()[: len(years)].to_numpy() - 1e-6).all()
    credited = years["interest"] - years["guaranteed_interest"]
    assert (credited >= years["ppb_due"] + years["from_ppb"] - 1e-6).all()


def assert_policyholders_get_the_legal_minimum_on_the_expenses_really_paid(years):
    theirs = (years["opening_reserve"] + years["opening_ppb"]) / years["opening_book_value"]
    technical = years["loadings"] - years["administration_expenses"]
    account = 0.85 * theirs * (years["financial_income"] + years["gains_for_target"])
    account += np.minimum(technical, 0.9 * technical) + years["legal_debit"].shift(fill_value=0)
    given_out = years["interest"] + years["loadings"] + years["ppb"] - years["opening_ppb"]
    assert (given_out >= account - 1e-6).all()


@given(fund())
def test_nothing_leaks_folding_changes_nothing_and_every_policy_makes_sense(overrides):
    points = overrides["data.model_points"]
    twice = {"data.model_points": scaled(pd.concat([points, points.assign(age=40)]), 0.5, "reserve")}
    folded, unfolded = (funds.value(overrides | twice | {"compute.fold": fold}) for fold in (True, False))
    assert_same_figures(folded, unfolded)
    assert by_id(folded) == pytest.approx(by_id(unfolded), 1e-10)
    assert max(folded.accounting_leak, folded.balance_sheet_gap) < 1e-9
    assert folded.by_model_point["is_plausible"].all()


@pytest.mark.parametrize("sampling", ["plain", "antithetic"])
def test_threads_and_block_size_change_nothing(sampling):
    points = pd.concat([funds.points().assign(product=lambda table, n=n: table["product"] + str(n)) for n in range(4)])
    base = {"scenarios.count": 21, "scenarios.sampling": sampling, "data.model_points": scaled(points, 0.25, "reserve")}
    base["study.horizon"] = 10  # past the first term, and the eight years of the PPB
    expected = funds.value(base | {"compute": {"threads": 1, "block_size": 16}})
    for threads, block_size in [(1, 1), (2, 3), (4, 8), (3, 1000)]:
        found = funds.value(base | {"compute": {"threads": threads, "block_size": block_size}})
        assert found.summary == expected.summary
        pd.testing.assert_frame_equal(found.by_scenario, expected.by_scenario, check_exact=True)
        for table in ("by_model_point", "by_product", "cash_flows", "accounts"):
            pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table), rtol=1e-12, atol=1e-8)
