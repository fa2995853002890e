"""Premiums, annuities, switches, funds and calendar years reach the terminal, the reports and the workbook."""

import datetime as dt
import json
import re
import shutil
import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.cli.comparison import show_comparison
from alm.cli.results import show_result
from alm.cli.solvency import show_solvency
from alm.projection.accounts import STEPS
from alm.storage.records import read_record
from liabilities.flows import BENEFITS, EXPENSES
from reports import charts, flows
from reports.language import Language
from reports.periods import Periods
from tests import funds
from tests.reports import company
from tests.reports.company import CANTON, GENERAL
from tests.reports.pages import charts_drawn, console_of, in_french, money, section, text
from tests.reports.workbooks import assert_labelled

CHARTS = {"run": 16, "explain": 3, "compare": 1, "solvency": 19, "change": 2}


@pytest.fixture(scope="module")
def closing():
    return alm.solvency(company.study())


@pytest.fixture(scope="module")
def comparison():
    return alm.compare(company.study(), {"more lapses": {"stress.lapses": 2}})


@pytest.fixture(scope="module")
def folders(closing, comparison, tmp_path_factory):
    study, root = company.study(), tmp_path_factory.mktemp("company")
    closing.save(root / "solvency")
    alm.change(company.study({"study.flows": "year-end"}), study).save(root / "change")
    alm.run(study).save(root / "run")
    alm.explain(study, 1).save(root / "explain")
    comparison.save(root / "compare")
    return root


@pytest.fixture(scope="module")
def result(folders):
    return alm.read_run(folders / "run")


def test_a_browser_draws_every_page_in_french(folders, tmp_path):
    pages = {kind: in_french(folders / kind) for kind in CHARTS}
    assert not re.findall(r"\bnan\b|\bNone\b|<b>PER", "".join(pages.values()))
    assert {kind: charts_drawn(logged) for kind, logged in console_of(pages, tmp_path).items()} == CHARTS


def test_the_report_gives_premiums_by_product_and_figures_by_fund(folders, result):
    page, open_product = text(folders / "run"), result.by_product.set_index("product").loc["open"]
    premiums, by_fund = section(page, "Future premiums"), section(page, "By fund")
    assert premiums["Expected profit in future premiums (EPIFP)"] == money(result.expected_profit_in_future_premiums)
    assert premiums["EPIFP, with each product floored at zero"] == money(result.expected_profit_floored)
    assert premiums["open"] == money(*open_product[["best_estimate_premiums", "expected_profit_in_future_premiums"]])
    assert by_fund[""] == [GENERAL, CANTON]
    assert by_fund["Best estimate"] == money(*result.by_fund["best_estimate"])
    assert by_fund["Annuity reserves"] == money(0, result.annuity_reserve)
    assert CANTON not in page
    assert section(in_french(folders / "run"), "Par fonds")[""] == [GENERAL, CANTON]


def test_the_flows_and_the_balance_sheet_add_up_as_they_are_shown(folders, result):
    page = text(folders / "run")
    paid = section(page, "Present value of each flow")
    assert paid.pop("") == ["Company", GENERAL, CANTON]
    assert paid.pop("Moved from euros to units, net of what comes back")[:1] == money(
        result.present_values["transfers"].sum()
    )
    assert paid.pop("Best estimate") == money(result.best_estimate, *result.by_fund["best_estimate"])
    assert sum(int(cells[0].replace(",", "")) for cells in paid.values()) == pytest.approx(result.best_estimate, abs=5)
    assert {"Annuities", "Commissions", "Premiums"} <= paid.keys()

    sheet = section(page, "Opening balance sheet, at book value")
    assert (sheet["Result since 1 January"], sheet.pop("of which annuities")) == (
        ["17,000"],
        money(result.annuity_reserve),
    )
    assets, *liabilities = (int(cell.replace(",", "")) for (cell,) in sheet.values())
    assert sum(liabilities) == pytest.approx(assets, abs=3)


def test_every_flow_of_the_engine_is_drawn_once():
    each = pd.DataFrame(np.eye(len(BENEFITS + EXPENSES)), columns=BENEFITS + EXPENSES)
    assert flows.grouped(each).sum(axis=1).eq(1).all()


def test_premiums_are_drawn_below_the_axis_and_a_line_gives_the_balance():
    table = pd.DataFrame(
        {"year": [1, 2], "deaths": [30.0, 60], "annuities": 20.0, "premiums": [90.0, 10], "transfers": 7}
    )
    chart = ET.fromstring(charts.cash_flows(Language("en"), Periods({"valuation_date": "2025-12-31"}), table))
    ticks = {label.text: float(label.get("y")) - 4 for label in chart.findall("{*}text[@text-anchor='end']")}
    heights = [
        np.array(re.findall(r" ([\d.]+)", mark.get("d")), dtype=float)
        for mark in chart.findall("{*}path[@class='mark']")
    ]
    *_, annuities, premiums, net = ((each - ticks["0"]) * 50 / (ticks["50"] - ticks["0"]) for each in heights)
    assert list(annuities) == pytest.approx([30, 30, 60, 60, 80, 80, 50, 50], abs=0.2)
    assert list(premiums) == pytest.approx([-90, -90, -10, -10, 0, 0, 0, 0], abs=0.2)
    assert list(net) == pytest.approx([-40, -40, 70, 70], abs=0.2)


def test_the_bounds_are_held_against_the_best_estimate_without_premiums(folders, result):
    page = text(folders / "run")
    marked = re.search(r'font-weight="600">([\d,.]+)</text>', page.split('data-chart="bounds"')[1])[1]
    assert marked == f"{(result.best_estimate + result.expected_profit_in_future_premiums) / 1e3:,.1f}"
    assert "no future premium and no switch" in page
    assert "Their guarantee is their technical rate" in page


@pytest.mark.parametrize(
    ("date", "first", "words"),
    [
        ("2025-12-31", 2026, "Year 1 is the calendar year 2026."),
        ("2026-03-31", 2026, "Year 1 is the rest of 2026, and calendar years follow."),
        ("2026-12-30", 2026, "Year 1 is the rest of 2026, and calendar years follow."),
    ],
)
def test_the_first_calendar_year_ends_on_the_next_31_december(date, first, words):
    periods = Periods({"valuation_date": date, "years": "calendar"})
    assert [periods.end(year).isoformat() for year in (0, 1, 3)] == [date, f"{first}-12-31", f"{first + 2}-12-31"]
    assert periods.sentences(Language("en")) == [words, "Deaths, lapses and premiums fall at the end of each period."]


def test_the_workbook_dates_its_years_and_holds_the_funds(folders, result):
    book = CalamineWorkbook.from_path(folders / "run" / "results.xlsx")
    figures = dict(book.get_sheet_by_name("summary").to_python())
    assert (figures["first_period_end"], figures["flows"]) == (dt.date(2025, 12, 31), "mid-year")
    assert figures["expected_profit_floored"] == pytest.approx(result.expected_profit_floored)
    assert [row[:2] for row in book.get_sheet_by_name("balance_sheet").to_python()[:4]] == [
        ["year", "period_end"],
        [0, dt.date(2025, 9, 30)],
        [1, dt.date(2025, 12, 31)],
        [2, dt.date(2026, 12, 31)],
    ]
    header, *rows = book.get_sheet_by_name("by_fund").to_python()
    pd.testing.assert_frame_equal(pd.DataFrame(rows, columns=header), result.by_fund)


def test_one_scenario_shows_every_account_of_the_company_and_of_each_fund(folders):
    page, accounts = text(folders / "explain"), pd.read_parquet(folders / "explain/accounts.parquet")
    assert re.findall(r'<th title="(\w+)"', page) == list(accounts)[1:] * 3
    assert "2<br>2026-12-31" in page


def test_every_account_has_its_french():
    french = Language("fr")
    for step, entries in STEPS.items():
        list(map(french, [step, *entries.values()]))
    assert french.missing == set()


def test_the_terminal_gives_the_same_figures(result, capsys):
    show_result(result)
    printed, values = " ".join(capsys.readouterr().out.split()), result.present_values.sum(numeric_only=True)
    for label, amount in {
        "Future premiums": result.best_estimate_premiums,
        "expected profit (EPIFP)": result.expected_profit_in_future_premiums,
        "floored by product": result.expected_profit_floored,
        "annuities": values["annuities"],
        "commissions": values["commissions"] + values["unit_commissions"],
        "Net transfers to units": values["transfers"],
        "of annuities": result.annuity_reserve,
        "Result since 1 January": 17e3,
        "open": result.best_estimate_premiums,
        CANTON: result.by_fund["reserve"][1],
    }.items():
        assert f"{label} {amount:,.0f}" in printed
    assert "Year 1 is the rest of 2025" in printed
    assert "in the middle of each period" in printed


def test_a_closing_shows_how_its_notional_scrs_make_the_scr(folders, closing, capsys):
    page, parts = text(folders / "solvency"), closing.capital_by_fund
    capital, notional = (
        section(page, heading) for heading in ("Balance sheet and capital", "Notional SCRs and restricted own funds")
    )
    terms = ("Basic SCR", "Operational", "Absorbed by provisions", "Absorbed by tax", "Ring-fenced funds")
    assert sum(int(capital[term][0].replace(",", "")) for term in terms) == pytest.approx(closing.scr, abs=3)
    assert capital["less restricted own funds above a notional SCR"] == money(closing.ring_fencing_deduction)
    assert (notional[""], notional["Notional SCR"]) == ([CANTON, "Remaining part"], money(*parts["notional_scr"]))
    losses = closing.risks_by_fund.query("risk == 'property'")[["gross", "net"]]
    assert section(page, "The SCR, risk by risk")["Property"] == money(*losses.to_numpy().ravel())
    assert ">Ring-fenced funds</text>" in page

    show_solvency(closing)
    printed = " ".join(capsys.readouterr().out.split())
    canton = parts.loc[0, ["excess_of_assets", "restricted_own_funds", "notional_scr", "deduction"]]
    assert " ".join([CANTON, *money(*canton)]) in printed
    assert f"Ring-fenced funds {closing.ring_fencing_adjustment:z,.0f}" in printed
    assert f"Expected profit in future premiums {closing.expected_profit_in_future_premiums:z,.0f}" in printed


def test_a_comparison_gives_each_variants_premiums_and_their_profit(folders, comparison, capsys):
    show_comparison(comparison)
    shown = money(*comparison.table.iloc[1][["best_estimate_premiums", "expected_profit_in_future_premiums"]])
    assert " ".join(["more lapses", *shown]) in " ".join(capsys.readouterr().out.split())
    assert all(f">{amount}<" in text(folders / "compare") for amount in shown)


def test_the_tables_of_funds_are_guarded_and_leave_with_their_run(folders, tmp_path):
    folder = shutil.copytree(folders / "run", tmp_path / "run")
    assert alm.report(folder).read_text(encoding="utf-8") == text(folders / "run")
    pd.read_parquet(folder / "by_fund.parquet").assign(tax=0.0).to_parquet(folder / "by_fund.parquet")
    with pytest.raises(alm.InputError, match=r"by_fund\.parquet: it is not the file that was written"):
        alm.report(folder)
    funds.value().save(folder, force=True)
    assert not list(folder.glob("*fund*"))
    assert (alm.read_run(folder).by_fund, alm.read_run(folder).fund_accounts) == (None, None)


def test_a_run_of_the_insurer_example_is_confirmed_with_its_funds(tmp_path):
    alm.run(funds.quick_insurer(tmp_path / "study")).save(tmp_path / "run")
    assert "fund_accounts.parquet" in json.loads((tmp_path / "run" / "manifest.json").read_bytes())["files"]
    found = alm.verify(tmp_path / "run")
    assert (found.changed_inputs, found.differences, found.unchecked) == ((), (), ())


@pytest.mark.parametrize("kind", ["run", "explain", "solvency"])
def test_every_column_of_a_company_has_its_label(folders, kind):
    assert_labelled(read_record(folders / kind))
