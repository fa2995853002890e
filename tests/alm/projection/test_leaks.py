"""No money appears or vanishes, in the examples and at the extremes; and the tests of that can fail."""

import numpy as np
import pytest

import alm
from alm.projection import steps
from alm.study.examples import example_folder
from assets.bonds import BondLines
from esg import HullWhite
from tests import funds

STRESSES = {
    "as it is": lambda study: {},
    "flat -1% curve": lambda study: {"market.curve": funds.flat_curve(-0.01)},
    "flat 8% curve": lambda study: {"market.curve": funds.flat_curve(0.08)},
    "4.5% guarantee": lambda study: {
        "data.model_points": study.model_points.assign(guaranteed_rate=0.045, guarantee_years=np.nan)
    },
    "100% lapses": lambda study: {"data.lapses": funds.flat_lapses(1), "lapse.dynamic": "none"},
    "100% lapses, less the dynamic ones": lambda study: {"data.lapses": funds.flat_lapses(1)},
}
EXTREMES = {
    "100% partial lapses": {"data.lapses": funds.flat_lapses(0, 1)},
    "funds that empty in different years": {"lapse.dynamic": [-0.015, -0.005, 0.1, 0.2, 0, 1], "study.horizon": 40},
    "everyone dies": {"mortality.male": funds.flat_mortality(1), "mortality.female": funds.flat_mortality(1)},
    "assets that run out": {"data.assets": funds.assets().iloc[[0, 3]], "study.horizon": 60},
    "cash alone": {"data.assets": funds.cash(1.1e6)},
    "no cash": {"data.assets": funds.assets().iloc[:5], "investment.tolerance": 0.5},
    "a horizon of one year": {"study.horizon": 1},
    "a horizon of 150 years": {"study.horizon": 150},
    "no profit sharing": {"profit_sharing": {"contractual_share": 0, "legal_minimum": False}},
}


@pytest.fixture(scope="module", params=["default", "paper-2017"])
def example(request):
    return alm.load_study(example_folder(request.param))


def assert_balanced(result):
    assert result.accounting_leak < 1e-9
    assert result.balance_sheet_gap < 1e-9
    assert np.isfinite([value for value in result.summary.values() if isinstance(value, float)]).all()
    assert np.isfinite(result.balance_sheet).all(axis=None)
    assert result.by_model_point["best_estimate"].sum() == pytest.approx(result.best_estimate, 1e-11)


@pytest.mark.parametrize("stress", STRESSES.values(), ids=STRESSES)
def test_the_examples_leak_only_sampling_noise(example, stress):
    result = alm.run(example.with_overrides(stress(example)))
    assert_balanced(result)
    assert result.passed


@pytest.mark.parametrize("stress", STRESSES.values(), ids=STRESSES)
def test_without_volatility_nothing_leaks_and_options_have_no_time_value(example, stress):
    result = alm.run(example.with_overrides(stress(example) | funds.NO_VOLATILITY | {"scenarios.count": 5}))
    assert abs(result.leakage) < 1e-9
    assert result.time_value_of_options == result.standard_error == 0


@pytest.mark.parametrize("overrides", EXTREMES.values(), ids=EXTREMES)
def test_extreme_funds_have_finite_and_balanced_accounts(overrides):
    assert_balanced(funds.value(overrides))


def test_a_fund_is_wound_up_once_in_every_scenario_in_its_own_year():
    ends = funds.value(EXTREMES["funds that empty in different years"]).accounts["wound_up"]
    assert ends.sum() == pytest.approx(1)
    assert (ends > 0).sum() > 2


def test_bonds_that_earn_their_spread_fail_the_leak_test(monkeypatch):
    monkeypatch.setattr(BondLines, "risk_neutral_factors", lambda lines, *terms: np.ones(lines.nominal.size))
    failed = [check.name for check in funds.value().checks if not check.passed]
    assert "accounting_leak" in failed


def test_a_payment_that_no_account_records_fails_both_identities(monkeypatch):
    close = steps.FundProjection.close

    def lose_a_cent(projection, *tax):
        projection.portfolio.pay(0.01)
        close(projection, *tax)

    monkeypatch.setattr(steps.FundProjection, "close", lose_a_cent)
    assert [check.name for check in funds.value().checks if not check.passed] == [
        "accounting_leak",
        "balance_sheet_gap",
    ]


def test_scenarios_that_drift_fail_the_leakage_check_and_exit_3(monkeypatch, command, study_file, tmp_path):
    simulate = HullWhite.simulate

    def drifting(model, curve, draws, maturities):
        deflator, prices = simulate(model, curve, draws, maturities)
        return deflator * 0.995 ** np.arange(deflator.shape[1]), prices

    monkeypatch.setattr(HullWhite, "simulate", drifting)
    status, printed = command("run", study_file, "--out", tmp_path / "run", "--set", "scenarios.sampling=antithetic")
    assert status == 3
    assert "FAIL  Leakage" in printed
    assert "A check failed" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
