import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.analyses.committee import rate_sensitivities
from alm.analyses.committee.run_off import run_off
from tests import funds
from tests.reports import company, markets
from tests.reports.pages import in_french, text

RATE, NOMINAL, PAYMENT = 0.025, 1.5e6, 1e6 * 1.01**4
TABLES = ("durations", "key_rates", "cash_flow_gap", "allocation")


def fixed_payment(overrides=None, **terms):
    """A seven-year zero-coupon and some cash, for a contract that pays its guarantee of 1% in four years."""
    bond = {"id": "z", "kind": "bond", "nominal": NOMINAL, "coupon": 0.0, "maturity": 7}
    bond |= dict.fromkeys(("market_value", "book_value"), NOMINAL / (1 + RATE) ** 7)
    keys = {
        "study.horizon": 7,
        "market.curve": funds.flat_curve(RATE),
        "mortality": {"male": funds.flat_mortality(0), "female": funds.flat_mortality(0)},
        "data.model_points": funds.one_point(guaranteed_rate=0.01, last_credited_rate=0.01, term=4, **terms),
        "data.lapses": funds.flat_lapses(0),
        "data.assets": pd.concat([pd.DataFrame([bond]), funds.cash(5e4)]),
        "scenarios.count": 2,
        "lapse.dynamic": "none",
        "profit_sharing": {"contractual_share": 0, "legal_minimum": False},
        "crediting": {"gains_limit": 0, "margin_limit": 0},
        "reserves": {},
        "expenses": {"rate_of_reserve": 0},
        "tax.social_levies": 0,
    }
    return alm.run(funds.study(funds.NO_VOLATILITY | keys | (overrides or {})), committee=True)


def per_bp(amount, years):
    return -1e-4 * years * amount / (1 + RATE) ** (years + 1)


@pytest.fixture(scope="module")
def plain():
    return fixed_payment()


def test_a_zero_coupon_against_a_fixed_payment_has_its_closed_forms(plain):
    (row,), bond = plain.durations.to_dict("records"), NOMINAL / (1 + RATE) ** 7
    assets, liabilities = per_bp(NOMINAL, 7), per_bp(PAYMENT, 4)
    expected = {
        "assets": bond + 5e4,
        "best_estimate": PAYMENT / (1 + RATE) ** 4,
        "asset_duration": 7 / (1 + RATE) * bond / (bond + 5e4),
        "liability_duration": 4 / (1 + RATE),
        "assets_per_bp": assets,
        "best_estimate_per_bp": liabilities,
        "surplus_per_bp": assets - liabilities,
        "weighted_duration_gap": 1e4 * (liabilities - assets) / (bond + 5e4),
    }
    expected["duration_gap"] = expected["asset_duration"] - expected["liability_duration"]
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=5e-5)  # of the central difference

    keys = plain.key_rates.set_index("maturity")
    assert list(keys["assets_per_bp"]) == pytest.approx([0, 0, 0.6 * assets, 0.4 * assets, 0, 0], rel=5e-5, abs=1e-6)
    assert list(keys["best_estimate_per_bp"]) == pytest.approx(
        [0, liabilities / 3, 2 * liabilities / 3, 0, 0, 0], rel=5e-5, abs=1e-6
    )

    gaps = [5e4, 0, 0, 0, -PAYMENT, 0, 0, NOMINAL]
    assert list(plain.cash_flow_gap["gap"]) == pytest.approx(gaps, abs=1e-6)
    assert list(plain.cash_flow_gap["cumulative_gap"]) == pytest.approx(np.cumsum(gaps))
    assert plain.allocation["bonds_share"][0] == pytest.approx(bond / (bond + 5e4))
    assert not {"fund", "units", "hedges", "hedges_share"} & {*plain.cash_flow_gap, *plain.allocation}


def test_units_that_cost_and_earn_nothing_are_on_both_sides_and_move_no_gap(plain):
    units = {"unit_reserve": 6e5, "unit_loading": 0, "unit_equity_share": 0.5, "unit_bond_share": 0.5}
    linked = fixed_payment({"units.bond_maturity": 10}, **units)
    before, after = plain.durations.iloc[0], linked.durations.iloc[0]
    in_units = per_bp(3e5 * (1 + RATE) ** 10, 10)
    for side in ("assets_per_bp", "best_estimate_per_bp"):
        assert after[side] - before[side] == pytest.approx(in_units, rel=5e-5)
    for name in ("asset_duration", "liability_duration", "duration_gap"):
        assert after[f"{name}_without_units"] == pytest.approx(before[name])
    assert linked.cash_flow_gap["units"][4] == pytest.approx(6e5 * (1 + RATE) ** 4)
    assert list(linked.cash_flow_gap["gap"]) == pytest.approx(list(plain.cash_flow_gap["gap"]), abs=1e-6)


@pytest.fixture(scope="module")
def weighted():
    keys = {"scenarios.count": 32, "scenarios.control_variate": True, "study.yearly_means": "deflated"}
    return (study := funds.study(keys | {"study.horizon": 4})), alm.run(study, committee=True)


def test_both_sides_of_the_gap_weight_the_scenarios_alike(weighted):
    _, result = weighted
    gaps = result.cash_flow_gap[1:].reset_index()
    np.testing.assert_allclose(gaps["gap"] * result.accounts["deflator"], gaps["present_value"])


def test_the_sensitivity_and_its_error_are_those_of_two_stressed_runs(weighted):
    study, result = weighted
    up, down = (alm.run(study.with_overrides({"stress.rates": shift})) for shift in (0.001, -0.001))
    moves = (up.by_scenario - down.by_scenario)["controlled_best_estimate"] / 20
    row = result.durations.iloc[0]
    assert (row["best_estimate_per_bp"], row["per_bp_standard_error"]) == pytest.approx((moves.mean(), moves.sem()))

    # The jackknife's error of the ratio, which the first order is near.
    base = result.by_scenario["controlled_best_estimate"]
    left_out = -1e4 * (moves.sum() - moves) / (base.sum() - base)
    assert row["duration_standard_error"] == pytest.approx(left_out.std(ddof=0) * np.sqrt(31), rel=0.02)


@pytest.fixture(scope="module")
def still_company():
    """Its shifts are too small to cross any threshold of the rules, so their effects are linear."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rate_sensitivities, "SHIFT_BP", 0.01)
        patch.setattr(rate_sensitivities, "KEYS", (2, 10))
        return alm.run(company.study(funds.NO_VOLATILITY | {"scenarios.count": 2, "study.horizon": 3}), committee=True)


def test_each_funds_gaps_are_worth_its_assets_less_its_best_estimate(still_company):
    """With units, premiums, switches, annuities, fees, and payments within a short first period."""
    worth = still_company.cash_flow_gap.groupby("fund")["present_value"].sum()
    by_fund = still_company.by_fund.set_index("fund")
    expected = dict(by_fund["assets_market_value"] - by_fund["best_estimate"])
    assert dict(worth) == pytest.approx(expected | {"": sum(expected.values())})


def test_every_kind_of_asset_runs_off_to_its_market_value():
    """A cap that is in the money on the forward curve has a price without volatility."""
    assets = markets.assets().query("kind != 'put'").replace({"strike": {0.035: 0.02}})
    still = {"scenarios.indices.world": {"volatility": 0}, "market.equity_options": None, "scenarios.count": 2}
    still |= {
        "scenarios.credit.firms.sigma": 0,
        "scenarios.inflation.sigma": 0,
        "scenarios.inflation.index_volatility": 0,
    }
    basis = markets.study(still | funds.NO_VOLATILITY | {"data.assets": assets}).internal.basis
    (paid,) = run_off(basis.company(), basis, None)
    assert paid["present_value"].sum() == pytest.approx(assets["market_value"].sum())
    assert paid["hedges"] @ basis.tables.curve.discount(paid.index) == pytest.approx(2e3)


def test_the_keys_add_up_to_the_parallel_shift_and_the_funds_to_the_company(still_company):
    amounts = ["assets_per_bp", "best_estimate_per_bp"]
    parallel = still_company.durations.set_index("fund")[amounts].sort_index()
    np.testing.assert_allclose(still_company.key_rates.groupby("fund")[amounts].sum(), parallel, rtol=1e-6)
    np.testing.assert_allclose(parallel[1:].sum(), parallel.loc[""])
    allocation = still_company.allocation.query("fund == ''")
    sheet = still_company.balance_sheet
    np.testing.assert_allclose(allocation["equity_share"], sheet["equity_market_value"] / sheet["assets_market_value"])


def test_the_report_has_each_fund_in_both_languages(still_company, tmp_path):
    still_company.save(tmp_path)
    page = text(tmp_path)
    assert all(f">{amount:z,.0f}<" in page for amount in still_company.key_rates["surplus_per_bp"])
    assert company.CANTON not in in_french(tmp_path)
    assert set(TABLES) <= set(CalamineWorkbook.from_path(tmp_path / "results.xlsx").sheet_names)


def test_the_command_prints_stores_and_confirms_the_tables(command, tmp_path, monkeypatch):
    monkeypatch.setattr(rate_sensitivities, "KEYS", (5,))  # for speed
    study, out = funds.ROOT / "docs" / "worked-example", tmp_path / "out"
    status, printed = command("run", study, "--committee", "--out", out)
    stored, usual = alm.read_run(out), alm.run(alm.load_study(study))
    assert (status, stored.best_estimate) == (0, usual.best_estimate)
    assert f"{stored.durations['surplus_per_bp'][0]:,.0f}" in printed
    assert [(getattr(stored, name) is None, getattr(usual, name)) for name in TABLES] == [(False, None)] * 4
    assert alm.verify(out).passed
