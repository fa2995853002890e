"""Folding changes nothing but rounding."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import alm
from tests import funds


def policies(count, seniorities):
    rng = np.random.default_rng(count)
    reserve, guarantee = rng.lognormal(0, 1, count), rng.choice([0.0, 0.03], count)
    columns = {
        "id": np.arange(count).astype(str),
        "product": rng.choice(["open", "old"], count),
        "age": rng.integers(30, 110, count),
        "sex": rng.choice(["M", "F"], count),
        "seniority": rng.choice(seniorities, count),
        "policies": rng.integers(0, 4, count),
        "reserve": reserve * 1e6 / reserve.sum() * (rng.random(count) > 0.02),
        "guaranteed_rate": guarantee,
        "loading": rng.choice([0.004, 0.006, 0.009], count),
        "last_credited_rate": guarantee + 0.01,
        "guarantee_years": rng.choice([np.nan, 4], count),
        "term": rng.choice([np.nan, np.nan, 1, 3, 8, 15, 40], count),
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize(
    ("points", "is_tabulated"), [(policies(600, [0, 7, 12, 30]), True), (policies(150, range(14)), False)]
)
@pytest.mark.parametrize("expense_rate", ["loading", 0.003])
def test_folded_and_unfolded_agree_in_total_and_for_each_policy(points, is_tabulated, expense_rate):
    keys = {
        "data.model_points": points,
        "mortality": {"male": "TGH05", "female": "TGF05"},
        "expenses.rate_of_reserve": expense_rate,
        "products.old": {"per_policy": 3.0, "dynamic": "acpr-max"},
        "compute.block_size": 5,
    }
    studies = [funds.study(keys | {"compute.fold": fold}) for fold in (True, False)]
    members = [study.internal.basis.company().funds[0].book.tracks[0].members for study in studies]
    assert members[0].cells < members[1].cells == ((points["reserve"] + points["policies"]) > 0).sum()
    assert members[0].folds_well == is_tabulated

    folded, whole = map(alm.run, studies)
    amounts = [name for name, value in whole.summary.items() if isinstance(value, float) and abs(value) > 1e-6]
    assert [folded.summary[name] for name in amounts] == pytest.approx([whole.summary[n] for n in amounts], rel=1e-10)
    for table in ("by_model_point", "by_product", "cash_flows", "by_scenario"):
        assert_frame_equal(getattr(folded, table), getattr(whole, table), rtol=1e-10, atol=1e-8)
    assert folded.by_model_point["best_estimate"].sum() == pytest.approx(folded.best_estimate, rel=1e-12)


def test_the_number_of_cells_does_not_follow_the_number_of_policies():
    books = [
        funds.study({"data.model_points": policies(n, range(40))}).internal.basis.company().funds[0].book
        for n in (10_000, 30_000)
    ]
    # 2 products × (no guarantee, one that ends, one for life) × 3 loadings × 10 seniorities in the lapse table
    assert [book.cells for book in books] == [180, 180]
