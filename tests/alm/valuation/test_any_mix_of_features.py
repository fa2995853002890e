"""What must hold for any company. Each seed draws features, policies and markets."""

import numpy as np
import pandas as pd
import pytest

from alm.closing.surrenders import after_mass_lapse
from alm.valuation.revaluation import revalue
from tests import funds
from tests.alm.projection.features import ANNUITIES, FEATURES, HARD_CASES, combined, policy_tables
from tests.alm.projection.portfolios import PORTFOLIOS

COPIES = 3
WITH_PORTFOLIOS = (1, 2, 5, 6, 11)  # these seeds draw the features of the assets too
SAVINGS = ("reserve", "unit_reserve", "death_floor", "maturity_floor", "loan_balance")
FIGURES = ["best_estimate", "guaranteed_best_estimate", "expected_profit_in_future_premiums", "reserve"]
FIGURES += ["best_estimate_unit_linked", "best_estimate_premiums", "best_estimate_expenses", "floor_cost"]


def relatives(table, random):
    """Copies of each row that differ in what a cell may hold together, and now and then in what it may not."""
    table = pd.concat([table] * COPIES, ignore_index=True)
    count = len(table)

    def scale(*names):
        factors = random.uniform(0.3, 1.7, count) / COPIES
        for name in table.columns.intersection(names):
            table[name] = table[name].astype(float) * factors

    table["id"], table["sex"] = range(count), random.choice(["M", "F"], count)
    table["age"] += random.integers(-8, 3, count)
    scale(*SAVINGS, "annuity")
    scale("premium")
    scale("policies")
    for name in table.columns.intersection(["term", "deferral"]):
        table[name] += random.integers(0, 3, count) * (table[name] > 1)
    rare = ["entry_loading", "premium_unit_share", "unit_loading", "unit_equity_share", "unit_reserve", "loading"]
    for name in table.columns.intersection([*rare, "last_credited_rate", "reversion", "instalment_fee"]):
        table[name] = table[name] * random.choice([1, 0.9], count, p=[0.85, 0.15])
    return table


def company(seed):
    random = np.random.default_rng(seed)
    density = random.uniform(0.3, 0.9)
    features = [name for name in FEATURES if random.random() < density]
    features += [name for name in PORTFOLIOS if seed in WITH_PORTFOLIOS and random.random() < density]
    hard_case = [*HARD_CASES, *[None] * len(HARD_CASES)][seed % (2 * len(HARD_CASES))]
    keys = combined([*features, "mid-year"] if hard_case == "everybody lapses" else features, hard_case)
    for table in policy_tables(keys):
        keys[table] = relatives(keys[table], random)
    if ANNUITIES in keys:
        keys[ANNUITIES]["id"] += 100
    if "quarter end" in features:
        keys["study.valuation_date"] = random.choice(["2026-03-31", "2026-06-30", "2026-09-30", "2026-11-17"]).item()
    drawn = {
        "market.curve": funds.flat_curve(random.uniform(-0.01, 0.07)),
        "scenarios.seed": int(random.integers(1000)),
        "scenarios.count": 5,
        "crediting.target_spread": random.uniform(-0.02, 0.02),
        "crediting.ppb_ceiling": random.choice([0.02, 0.25]).item(),
        "profit_sharing.sharing": random.choice(["pooled", "direct"]).item(),
        "profit_sharing.opening_ppb": random.choice(["guaranteed", "discretionary"]).item(),
        "profit_sharing.carry_losses": bool(random.integers(2)),
        "profit_sharing.ppb_funds_guarantee": bool(random.integers(2)),
    }
    return drawn | keys


@pytest.mark.parametrize("seed", range(2 * len(HARD_CASES)))
def test_nothing_leaks_all_adds_up_and_folding_changes_nothing(seed):
    keys = company(seed)
    folded, unfolded = funds.value(keys), funds.value(keys | {"compute.fold": False})
    size = folded.assets_market_value
    for result in (folded, unfolded):
        assert max(result.accounting_leak, result.balance_sheet_gap) < 1e-9

    figures = folded.by_model_point.columns.intersection(FIGURES)
    policies = folded.by_model_point[figures]
    assert np.isfinite(policies).all(axis=None)
    np.testing.assert_allclose(policies, unfolded.by_model_point[figures], rtol=1e-10, atol=1e-14 * size)

    totals = [getattr(folded, figure) for figure in figures]
    np.testing.assert_allclose(policies.sum(), totals, rtol=1e-10, atol=1e-13 * size)
    for level, table in {"product": folded.by_product, "fund": folded.by_fund}.items():
        if table is not None:
            added = policies.groupby(folded.by_model_point[level]).sum()
            np.testing.assert_allclose(added, table.groupby(level)[figures].sum(), rtol=1e-10, atol=1e-13 * size)
    assert folded.cash_flows["present_value"].sum() == pytest.approx(folded.best_estimate, abs=1e-12 * size)


def test_nothing_leaks_after_a_mass_lapse_from_every_kind_of_asset():
    basis = funds.study(combined(["quarter end", "several funds", *PORTFOLIOS]) | {"scenarios.count": 4}).internal.basis
    left, _ = after_mass_lapse(basis, 0.4, np.full(len(basis.tables.model_points), True))
    assert revalue(left, None, basis.settings.compute).leak < 1e-9


@pytest.mark.parametrize("seed", [0, 7, 11])
def test_the_block_size_changes_nothing(seed):
    whole, in_blocks = (funds.value(company(seed) | {"compute.block_size": size}) for size in (8, 2))
    by_product = {"expected_profit_floored": None}  # its sums over scenarios are made block by block
    assert in_blocks.summary | by_product == whole.summary | by_product
    pd.testing.assert_frame_equal(in_blocks.by_model_point, whole.by_model_point, rtol=1e-11, atol=1e-8)
    pd.testing.assert_frame_equal(in_blocks.by_scenario, whole.by_scenario, check_exact=True)
