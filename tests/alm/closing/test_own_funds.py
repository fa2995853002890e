"""Own funds as filed: each key against the closing without it, and against figures worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.closing.own_funds.tiers import Tiers
from alm.inputs.standard_formula import standard_formula
from reports import folder
from reports.language import Language
from tests import funds
from tests.alm.closing import studies
from tests.reports.pages import in_french, money, section, text

TAX = 0.25825
OPEN = {"profit_sharing.opening_ppb": "discretionary", "study.horizon": 12, "scenarios.count": 4}
ADMISSIBLE = 26e3  # the small fund's PPB of 29,000, less the oldest vintage


def close(**keys):
    return studies.close(OPEN | {key.replace("__", "."): value for key, value in keys.items()})


def sheet(*rows):
    return pd.DataFrame(rows, columns=["row", "value", "statutory_value", "tax_value", "risk"])


@pytest.fixture(scope="module")
def plain():
    return close(solvency__recoverable_tax=1e6)


def test_surplus_funds_move_from_the_best_estimate_to_own_funds_and_change_no_shock(plain):
    found = close(solvency__recoverable_tax=1e6, solvency__surplus_funds={"rate": 0.7}, solvency__allotted_ppb=6e3)
    assert found.passed
    assert (found.admissible_ppb, found.surplus_funds) == pytest.approx((ADMISSIBLE - 6e3, 14e3))
    for figure in ("best_estimate", "future_discretionary_benefits", "technical_provisions"):
        assert getattr(found, figure) == pytest.approx(getattr(plain, figure) - 14e3)
    assert found.tier_1 == pytest.approx(plain.tier_1 + 14e3)
    assert found.reconciliation_reserve == pytest.approx(plain.reconciliation_reserve)
    assert (found.gross, found.net, found.risk_margin) == (plain.gross, plain.net, plain.risk_margin)
    assert found.valuation.best_estimate == plain.best_estimate


def test_taxed_surplus_funds_add_their_amount_less_tax(plain):
    found = close(solvency__recoverable_tax=1e6, solvency__surplus_funds=10e3, solvency__surplus_funds_taxed=True)
    assert found.excess_of_assets == pytest.approx(plain.excess_of_assets + 10e3 * (1 - TAX))


def test_the_simplified_value_discounts_the_ppb_like_the_benefits_after_year_eight():
    """With no volatility, the mean benefits are those of the one scenario."""
    keys = OPEN | funds.NO_VOLATILITY | {"market.curve": funds.flat_curve(0.03)}
    found = studies.close(keys | {"solvency.surplus_funds": "simplified"})
    late = alm.explain(studies.study(keys), 0).cash_flows.groupby("year")["benefits"].sum().loc[9:]
    factor = late @ 1.03 ** -late.index.to_numpy() / late.sum()
    assert 1.03**-12 < factor < 1.03**-9
    assert found.surplus_funds == pytest.approx(ADMISSIBLE * factor)
    assert "solvency.surplus_funds" in set(found.unconfirmed["parameter"])


def test_surplus_funds_take_from_what_discretionary_benefits_can_absorb():
    """The guarantee is so high that little is discretionary, and part of the PPB pays for it."""
    points = funds.one_point(guaranteed_rate=0.07, last_credited_rate=0.07)
    keys = {"data__model_points": points, "profit_sharing__ppb_funds_guarantee": True}
    before, after = close(**keys), close(**keys, solvency__surplus_funds={"rate": 1.0})
    assert 0 < before.future_discretionary_benefits < ADMISSIBLE
    assert after.surplus_funds == pytest.approx(before.future_discretionary_benefits)
    assert (after.future_discretionary_benefits, after.absorption_by_provisions) == pytest.approx((0, 0), abs=1e-6)
    assert "cannot exceed the discretionary benefits" in " ".join(after.notes)


def test_the_surplus_funds_of_a_canton_are_restricted_there():
    keys = studies.company() | {"profit_sharing.opening_ppb": "discretionary", "study.horizon": 3}
    before, after = studies.close(keys), studies.close(keys | {"solvency.surplus_funds": {"rate": 0.5}})
    rise = after.capital_by_fund[["excess_of_assets", "restricted_own_funds"]] - before.capital_by_fund
    assert list(rise["excess_of_assets"]) == pytest.approx([0.5 * 12 * 300, 0.5 * ADMISSIBLE])
    assert after.capital_by_fund["excess_of_assets"].sum() == pytest.approx(after.excess_of_assets)
    assert after.tier_1 - before.tier_1 == pytest.approx(
        after.surplus_funds - after.ring_fencing_deduction + before.ring_fencing_deduction
    )


def test_dividends_and_own_shares_come_off_the_reconciliation_reserve(plain):
    items = {"capital": 30e3, "share_premium": 4e3, "foreseeable_dividends": 5e3, "own_shares": 1e3}
    held = sheet(("R0390", 1e3, None, None, None))
    found = close(solvency__recoverable_tax=1e6, solvency__own_funds=items, data__balance_sheet=held)
    assert found.passed
    assert (found.scr, found.excess_of_assets) == pytest.approx((plain.scr, plain.excess_of_assets + 1e3))
    assert found.own_funds == pytest.approx(plain.own_funds - 5e3)
    assert found.reconciliation_reserve == pytest.approx(plain.excess_of_assets - plain.tier_3 - 39e3)


@pytest.mark.parametrize(
    ("held", "for_scr", "for_mcr"),
    [
        ((80, 10, 20, 5), (80, 10, 20, 5), (80, 10, 8, 0)),
        ((80, 50, 10, 30), (80, 20, 40, 10), (80, 20, 8, 0)),
        ((80, 0, 10, 30), (80, 0, 10, 15), (80, 0, 8, 0)),
        ((80, 25, 0, 0), (80, 20, 5, 0), (80, 20, 5, 0)),
        ((-10, 70, 0, 9), (-10, 0, 50, 0), (-10, 0, 8, 0)),
    ],
)
def test_each_tier_counts_within_its_limits(held, for_scr, for_mcr):
    limits = standard_formula("2026").own_funds
    assert Tiers(*held).for_scr(100, limits) == pytest.approx(for_scr)
    assert Tiers(*held).for_mcr(40, limits) == pytest.approx(for_mcr)


def test_five_profits_of_ten_million_use_losses_of_27_and_a_half():
    found = close(solvency__future_profits=[10e6] * 5)
    assert found.tax_saved_on_future_profits == pytest.approx(27.5e6 * TAX) == pytest.approx(7.10e6, abs=5e3)
    assert (found.unsupported_tax, "No future profit" in " ".join(found.notes)) == (0, False)


def test_profits_after_their_haircuts_cap_the_tax_asset_and_the_rest_is_called_unsupported():
    keys = {"solvency__future_profits": [8e3, 8e3], "solvency__future_profit_haircuts": [0.0, 0.5]}
    found = close(**keys, solvency__recoverable_tax=500.0)
    held = found.deferred_tax_assets - found.deferred_tax_liabilities
    assert held - found.absorption_by_tax == pytest.approx(12e3 * TAX + 500)
    assert found.unsupported_tax == pytest.approx(500)
    assert "Deferred tax assets of 500 after the shock rest on" in " ".join(found.notes)


def test_the_gap_of_an_item_to_its_tax_value_bears_deferred_tax(plain):
    rows = sheet(("R0380", 8e3, 9e3, 10e3, "none"), ("R0760", 3e3, 2e3, None, None), ("R0840", 1e3, None, None, None))
    found = close(solvency__recoverable_tax=1e6, data__balance_sheet=rows)
    walk = found.own_funds_walk.set_index("item")["amount"] - plain.own_funds_walk.set_index("item")["amount"]
    assert found.passed
    assert list(walk[["statutory_own_funds", "other_items", "deferred_tax"]]) == pytest.approx([6e3, -2e3, 3e3 * TAX])
    assert found.excess_of_assets - plain.excess_of_assets == pytest.approx(4e3 + 3e3 * TAX)


@pytest.fixture(scope="module")
def whole():
    rows = [("R0030", 1e3, 1e3, None, None), ("R0670", 40e3, 44e3, None, None), ("R0680", 2e3, 0, None, None)]
    rows += [("R0330", 5e3, None, None, "type-1"), ("R0420", 60e3, None, None, "none")]
    return close(
        data__balance_sheet=sheet(*rows).assign(counterparty="Reinsurer"),
        solvency__added={"mortality": 3e3, "interest_down": 700.0, "health": 4e3, "capital_at_risk": 1e6},
        solvency__own_funds={"restricted_tier_1": 30e3, "tier_2": 9e3, "tier_3": 9e3, "foreseeable_dividends": 2e3},
        solvency__surplus_funds="simplified",
        solvency__future_profits=[5e3] * 6,
        solvency__premiums=0.0,
    )


def test_business_valued_elsewhere_joins_the_charges_and_the_mcr(whole, plain):
    assert whole.passed
    assert whole.net["mortality"] == pytest.approx(plain.net["mortality"] + 3e3)
    modules = np.array([whole.gross[name] for name in ("market", "counterparty", "life", "health")])
    assert whole.bscr == pytest.approx(np.sqrt(modules @ (0.25 + 0.75 * np.eye(4)) @ modules) + 800)
    assert whole.operational == pytest.approx(0.0045 * (whole.best_estimate + 40e3) + 0.25 * 900)
    rise = 0.052 * whole.surplus_funds + 0.021 * 35e3 + 0.0007 * 1e6
    assert whole.linear_mcr == pytest.approx(plain.linear_mcr + rise)


TOTALS = {"Total assets": "R0500", "Total liabilities": "R0900", "Excess of assets over liabilities": "R1000"}


def test_the_walk_from_the_statutory_accounts_adds_up_and_the_first_page_agrees_with_the_template(whole, tmp_path):
    first, *rows = whole.own_funds_walk.itertuples()
    assert first.amount == pytest.approx(1100e3 + 66e3)
    assert rows[1].amount == pytest.approx(first.amount - 1000e3 - 29e3 - 1e3 - 44e3 - 48e3)
    running = first.amount
    for row in rows:
        assert not row.is_total or row.amount == pytest.approx(running), row.item
        running += row.amount * (not row.is_total)
    assert running == pytest.approx(whole.own_funds)
    whole.save(tmp_path / "out")
    sheet, filed = section(text(tmp_path / "out"), "Balance sheet"), whole.filing.query("template == 'S.02.01.01'")
    for label, row in TOTALS.items():
        assert sheet[label] == money(*filed[filed["row"] == row].sort_values("column", ascending=False)["value"])
    record = whole.record()  # as an earlier version stored it, at a year end and then at a quarter end
    tables = {**record.tables, "own_funds_walk": whole.own_funds_walk[2:]}
    for filing, assets in (
        (whole.filing, sheet["Total assets"][0]),
        (filed.query("column == 'C0010'"), "not computed"),
    ):
        earlier = folder.page(record._replace(tables=tables | {"filing": filing}).content(), Language("en")).decode()
        assert [section(earlier, "Balance sheet")[label][0] for label in list(TOTALS)[::2]] == [assets, "44,000"]
    page = in_french(tmp_path / "out")
    assert all(words in page for words in ("Niveau 1 restreint", "Valeur simplifiée", "sans décote"))


def test_only_the_unconfirmed_parameters_in_use_are_listed(plain):
    listed = set(plain.unconfirmed["parameter"])
    assert {"life.correlations", "lapse.dynamic"} <= listed
    assert not listed & {"risk_margin.decay", "tax_losses.allowance", "solvency.surplus_funds"}
    later = close(solvency__rules=2027, lapse__dynamic="none", solvency__parameters={"interest": {"ufr_shift": 0.001}})
    values = later.unconfirmed.set_index("parameter")["value"]
    assert values["risk_margin.decay"] == 0.96
    assert not {"lapse.dynamic", "interest.ufr_shift"} & set(values.index)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"solvency__surplus_funds": 1e3, "profit_sharing__opening_ppb": "guaranteed"}, "cannot also be own funds"),
        ({"solvency__surplus_funds": 27e3}, "27,000 is more than the admissible PPB of 26,000"),
        ({"solvency__surplus_funds": 0.7}, r"For a rate, write \{ rate = 0.7 \}"),
        ({"solvency__surplus_funds": "flat"}, "solvency.surplus_funds.*simplified"),
        ({"solvency__surplus_funds": {"rate": 70}}, "solvency.surplus_funds.rate"),
        ({"solvency__surplus_funds": "simplified", "study__horizon": 8}, "the horizon ends before"),
        ({"solvency__surplus_funds": "simplified", "solvency__allotted_ppb": 28e3}, "allotted_ppb: it is more than"),
        ({"solvency__future_profits": [1e6], "solvency__future_profit_haircuts": [0, 0]}, "it has 2 values"),
        ({"solvency__subordinated_debt": 1e3, "solvency__own_funds__tier_2": 1e3}, "states subordinated debt too"),
        ({"data__balance_sheet": sheet(("R0390", 5.0, None, None, None))}, "own shares of 5"),
        ({"data__balance_sheet": sheet(("R0380", 5.0, None, None, None))}, "column risk"),
        ({"data__balance_sheet": sheet(("R0380", 5.0, None, None, "type-1"))}, "needs the name of its counterparty"),
        ({"data__balance_sheet": sheet(("R0840", -5.0, None, None, None))}, "is negative"),
        ({"data__balance_sheet": sheet(("R0840", 5.0, None, None, "type-2"))}, "is not for a liability"),
        ({"data__balance_sheet": sheet(("R0780", 5.0, None, None, None))}, "works out deferred tax"),
        ({"data__balance_sheet": sheet(("R0140", 5.0, None, None, None))}, "List investments in data.assets"),
        ({"data__balance_sheet": sheet(("R0500", 5.0, None, None, None))}, "Leave out totals"),
        (
            {"data__balance_sheet": sheet(("R0090", 5.0, None, None, "type-2"))},
            "not a risk of row R0090",
        ),
    ],
)
def test_what_cannot_be_right_is_refused(keys, expected):
    with pytest.raises(alm.InputError, match=expected):
        close(**keys)
