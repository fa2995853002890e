"""What the cells hold, against the inputs and the closing's figures."""

import numpy as np
import pytest

from alm.closing.templates import provisions, risk_modules
from tests.alm.closing import studies
from tests.alm.closing.templates import closings, eiopa
from tests.alm.closing.templates.closings import cells_of, company, plain, quarter


def test_the_tidy_table_keeps_its_names_its_columns_and_one_number_for_each_row_of_the_balance_sheet():
    released = {"S.02.01", "S.12.01", "S.13.01", "S.25.01", "S.26.01", "S.26.03", "S.28.01"}
    for closing, added in ((company(2026), {"S.22.01", "S.23.01", "S.26.02"}), (quarter(), {"S.23.01"})):
        table = closing.templates
        assert list(table) == ["template", "row", "column", "value"]
        assert table["value"].notna().all()
        assert not table.duplicated(["template", "row", "column"]).any()
        assert set(table["template"]) == released | added
        assert table.query("template == 'S.02.01'").set_index("row")["value"]["R0500"] == round(closing.assets)
        assert table.query("template == 'S.25.01'").set_index("row")["value"]["R0220"] == round(closing.scr)
        labels = closing.record().tables["template_labels"]
        assert len(table.merge(labels)) == len(table)
        assert closing.passed


def test_every_cell_of_a_folder_of_format_1_is_still_written():
    stored = closings.stored_templates().query("template != 'S.25.01' or column != 'C0120'")  # which BV1076 forbids
    assert len(stored.merge(company(2026).templates, on=["template", "row", "column"])) == len(stored)


def test_the_balance_sheet_places_each_line_at_its_value_and_at_its_book_value():
    sheet = cells_of(company(2026), "S.02.01.01").unstack()
    expected = {
        "R0030": [2e3, 3e3],
        "R0090": [11e3, 9.9e3],
        "R0120": [13e3, 11.7e3],
        "R0140": [1.41 * 280e3, 1.41 * 300e3],
        "R0160": [10.4e3, 9.36e3],
        "R0170": [10.3e3, 9.27e3],
        "R0180": [20e3, 18e3],  # the fund, whole
        "R0220": [170e3, 170e3],
        "R0270": [5e3, 6e3],
        "R0610": [6.3e3, 7e3],
        "R0850": [107.5e3, 107.5e3],
    }
    assert {row: list(sheet.loc[row]) for row in expected} == {
        row: pytest.approx(each) for row, each in expected.items()
    }
    assert (sheet["C0020"]["R0690"], sheet["C0020"]["R0780"]) == (170e3, 0)


def test_the_statutory_excess_is_the_equity_with_the_capitalisation_reserve():
    booked = cells_of(plain(), "S.02.01.01")[:, "C0020"]
    assert list(booked[["R0500", "R0650", "R0730", "R1000"]]) == [1100e3, 1030e3, 2e3, 68e3]


def test_surplus_funds_leave_the_provisions_and_their_flows_for_own_funds():
    closing = company(2026)
    surplus, projected = 0.6 * (26e3 + 12 * 300), closing.valuation.best_estimate
    held = cells_of(closing, "S.12.01.01")
    assert cells_of(closing, "S.23.01.01")["R0070", "C0020"] == surplus
    assert held["R0030"][["C0020", "C0040", "C0050"]].sum() == pytest.approx(projected - surplus, abs=1.5)
    assert held["R0250", "C0020"] == cells_of(closing, "S.25.01.01")["R0460", "C0100"]
    flows = cells_of(closing, "S.13.01.01").unstack()[:6]
    net = flows @ np.where(flows.columns.isin(["C0030", "C0040", "C0070", "C0080"]), -1, 1)
    discounted = net.to_numpy() @ (1 + closing.curves["base"][:6]) ** -np.arange(1, 7)
    assert discounted == pytest.approx(projected - surplus, abs=27)  # 54 roundings


def test_business_valued_elsewhere_has_its_own_columns():
    held = cells_of(company(2026), "S.12.01.01")
    assert list(held.loc[["R0030", "R0080", "R0090"], "C0070"]) == [20e3, 4e3, 16e3]
    assert list(held.loc[["R0100", "R0200", "R0210"], "C0160"]) == [300, 6300, 5300]
    assert cells_of(company(2026), "S.28.01.01")["R0240", "C0050"] == 21e3
    assert list(cells_of(company(2026), "S.25.01.01").loc[["R0040", "R0070"], "C0040"]) == [1200, 0.8 * 2e3]


def test_restricted_tier_1_over_its_limit_is_filed_as_tier_2():
    closing = company(2026)
    cells = cells_of(closing, "S.23.01.01")
    unrestricted = closing.excess_of_assets - 700 - 5e3 - closing.ring_fencing_deduction
    assert list(cells["R0140"]) == [106e3, 90e3, 10e3, 6e3]
    assert unrestricted / 4 < 90e3
    eligible = [unrestricted, unrestricted / 4, 100e3 - unrestricted / 4, 6e3]
    assert list(cells["R0540"]) == pytest.approx([sum(eligible), *eligible], abs=0.5)
    assert cells["R0760", "C0060"] == round(unrestricted - 34e3 - closing.surplus_funds)
    assert cells["R0770", "C0060"] == round(closing.expected_profit_floored) > 0
    assert cells["R0620", "C0010"] == round(closing.ratio, 6)


def test_the_impact_of_the_volatility_adjustment_is_the_gap_to_the_closing_without_it():
    closing = company(2026)
    cells, bare = cells_of(closing, "S.22.01.01"), closing.without_volatility_adjustment
    figures = {"R0010": "technical_provisions", "R0050": "own_funds", "R0090": "scr", "R0110": "mcr"}
    assert {row: cells[row, "C0070"] for row in figures} == {
        row: round(bare[name] - getattr(closing, name)) for row, name in figures.items()
    }
    assert cells["R0120", "C0060"] == round(bare["ratio"], 6)


def test_the_impact_of_the_phasing_in_is_the_gap_to_a_closing_without_it():
    keys = {"scenarios.count": 4, "study.horizon": 24, "solvency.rules": 2027, "solvency.ufr": 0.05}
    phased, final = studies.close(keys | {"solvency.phase_in": True}), studies.close(keys)
    cells = cells_of(phased, "S.22.01.01")
    expected = [final.technical_provisions, final.own_funds, final.scr]
    assert list(cells.loc[["R0010", "R0050", "R0090"], "C0012"]) == pytest.approx(expected, abs=0.5)
    assert cells["R0010", "C0014"] == round(final.technical_provisions - phased.technical_provisions) != 0
    assert (cells["R0010", "C0070"], eiopa.failures(phased.filing)) == (0, [])
    assert "S.22.01" not in set(final.templates["template"])


def test_market_risk_shows_each_class_before_and_after_its_shock():
    cells = cells_of(company(2026), "S.26.01.01").unstack()
    adjustment = studies.STATED["symmetric_adjustment"]
    falls = {
        "R0230": (11e3, 0.22),
        "R0231": (12e3, 0.22),
        "R0261": (13e3, 0.49 + adjustment),
        "R0296": (14e3, 0.30 + 0.77 * adjustment),
        "R0293": (15e3, 0.36 + 0.92 * adjustment),
        "R0620": (16e3, 0.25),
    }
    for row, (value, fall) in falls.items():
        assert list(cells.loc[row, ["C0020", "C0040"]]) == [value, round(value * (1 - fall))]
    assert list(cells.loc[["R0413", "R0414", "R0481"], "C0020"]) == [10.1e3, 10.2e3, 10.3e3]
    parts = cells.loc[["R0412", "R0413", "R0414"]].sum()
    assert list(parts) == pytest.approx(list(cells.loc["R0410"].fillna(0)), abs=2)


def test_counterparty_risk_names_the_ten_largest_and_is_left_out_when_its_charge_is_stated():
    filed = company(2026).filing.query("template == 'S.26.02.01'").set_index(["column", "row"]).sort_index()
    assert list(filed["text"]["C0020"])[1:] == ["Reinsurer", *(f"Bank {rank}" for rank in range(11, 3, -1))]
    assert [filed["value"][column, "R0130"] for column in ("C0050", "C0060")] == [1100, 0.00002]
    assert filed["value"]["C0080", "R0300"] == 0.9 * 1e3 + 0.15 * (8e3 + 40e3 + 7e3)
    assert "S.26.02" not in set(plain().templates["template"])
    assert "R0620" not in cells_of(plain(), "S.26.01.01")


def test_a_tax_asset_is_filed_with_its_origin_and_nothing_after_the_shock():
    closing = closings.stressed()
    cells = cells_of(closing, "S.25.01.01")
    assert cells["R0600", "C0110"] == cells["R0620", "C0110"] == round(closing.deferred_tax_assets) > 0
    assert (cells["R0610", "C0110"], cells["R0590", "C0109"]) == (0, 1)
    assert "C0120" not in cells.index.get_level_values("column")
    assert cells["R0690", "C0130"] == cells["R0640", "C0130"] < 0
    assert cells_of(closing, "S.23.01.01")["R0160", "C0050"] == cells["R0600", "C0110"]


def test_the_largest_absorption_by_tax_ignores_what_profits_justify_and_no_simplification_is_used():
    closing = plain()
    cells, loss = cells_of(closing, "S.25.01.01"), closing.bscr + closing.operational + closing.absorption_by_provisions
    assert cells["R0690", "C0130"] == round(-0.25825 * loss) < cells["R0640", "C0130"]
    flags = [list(cells_of(closing, name)[:, "C0010"]) for name in ("S.26.01.01", "S.26.03.01")]
    assert flags == [[9, 9, 2, 2, 2], [2, 2, 2, 9, 2, 2]]


@pytest.mark.parametrize(
    ("module", "name", "spoil"),
    [
        (provisions, "yearly_values", lambda flows: 1.00001 * flows),
        (
            risk_modules,
            "_including",
            lambda parts: {k: {n: 1.001 * v for n, v in own.items()} for k, own in parts.items()},
        ),
    ],
)
def test_templates_that_disagree_fail_their_check(monkeypatch, module, name, spoil):
    sound = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: spoil(sound(*arguments)))
    closing = studies.close({"scenarios.count": 4, "study.horizon": 2})
    assert [check.name for check in closing.checks if not check.passed] == ["templates"]
