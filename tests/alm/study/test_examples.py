"""The examples are what their study files say they are."""

import pandas as pd
import pytest

import alm
from alm.settings.column_names import LINE_KINDS
from alm.study.assembly import opening_balance
from alm.study.examples import example_folder


def test_the_quarter_differs_from_december_by_its_leavers_and_its_result_alone(tmp_path):
    march, december = (alm.load_study(path) for path in (alm.init_study(tmp_path, "quarter"), tmp_path / "previous"))
    stayers = december.model_points.set_index("id").loc[march.model_points["id"]]
    assert len(stayers) < len(december.model_points)
    pd.testing.assert_frame_equal(march.model_points.set_index("id"), stayers)
    assert march.settings["reserves"] == december.settings["reserves"]
    now, before = (opening_balance(*study.internal.basis[:2]) for study in (march, december))
    assert now.shareholders_equity == pytest.approx(before.shareholders_equity, abs=0.05)
    first_year = alm.explain(december.with_overrides({"study.horizon": 2}), 0).accounts.iloc[0]
    assert march.settings["year_to_date"]["financial_income"] == pytest.approx(
        first_year["current_income"] / 4, rel=0.02
    )


def test_the_insurer_has_every_kind_of_business_and_of_asset_and_does_not_leak():
    study = alm.load_study(example_folder("insurer"), {"scenarios.count": 8})
    tables, result = study.internal.basis.tables, alm.run(study)
    by_fund = tables.model_points.groupby("fund")[["reserve", "unit_reserve", "premium", "unit_bond_share"]].sum()
    assert (by_fund.loc[["general", "per"]] > 0).all(axis=None)
    assert (tables.annuities[["deferral", "reversion"]] > 0).all(axis=1).any()
    assert result.annuity_reserve > 0
    assert result.best_estimate_premiums > 0
    assert set(tables.assets["kind"]) == set(LINE_KINDS)
    assert result.hedges["scale"].between(0.9, 1.1).all()
    assert result.accounting_leak < 1e-9
    assert result.balance_sheet_gap < 1e-9
