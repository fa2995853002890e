import pytest

from tests import funds

WILD = {"scenarios.model": "lmm", "scenarios.count": 200, "study.horizon": 40}
WILD |= {"scenarios.lmm": {"a": 0, "b": 0, "c": 0, "d": 0.2, "beta": 0, "shift": 0.05}}


def test_plain_means_that_exploding_rates_carry_fail_a_check():
    assert "yearly_means" in [check.name for check in funds.value(WILD).checks if not check.passed]


def test_deflated_means_tie_to_the_present_values_and_still_balance():
    result = funds.value(WILD | {"study.yearly_means": "deflated"})
    flows, sheet = result.cash_flows.groupby("year").sum(numeric_only=True), result.balance_sheet
    paid = (flows["benefits"] + flows["expenses"]).to_numpy() @ result.accounts["deflator"]
    assert paid == pytest.approx(result.best_estimate, 1e-10)
    provisions = sheet[["reserve", "ppb", "capitalisation_reserve", "pre", "shareholders_equity"]].sum(axis=1)
    assert list(sheet["assets_book_value"]) == pytest.approx(list(provisions), 1e-8)
    assert "yearly_means" not in [check.name for check in result.checks]
