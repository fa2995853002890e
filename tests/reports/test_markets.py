"""The reports of a study with every kind of asset and every driver."""

import re

import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.analyses.committee import rate_sensitivities
from alm.cli.results import show_calibration, show_result
from tests.reports import markets
from tests.reports.pages import charts_drawn, console_of, in_french, text
from tests.reports.workbooks import assert_labelled

# The valuation's 17, a cube's two smiles, an index's, five further tests, three fans, and the committee's five.
CHARTS = {"run": 33, "explain": 3, "calibrate": 4}


@pytest.fixture(scope="module")
def results():
    fitted = {"scenarios.calibrate_to": "swaptions", "market.swaptions": markets.cube(), "scenarios.hull_white": None}
    study = markets.study(fitted)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rate_sensitivities, "KEYS", (5,))  # for speed
        run = alm.run(study, committee=True)
    return {"run": run, "explain": alm.explain(study, 1), "calibrate": alm.calibrate(study)}


@pytest.fixture(scope="module")
def folders(results, tmp_path_factory):
    root = tmp_path_factory.mktemp("markets")
    for name, result in results.items():
        result.save(root / name)
    return root


def test_a_browser_draws_every_page_in_french(folders, tmp_path):
    pages = {kind: in_french(folders / kind) for kind in CHARTS}
    assert not re.findall(rf"\bnan\b|\bNone\b|{markets.GROUP}", "".join(pages.values()))
    assert {kind: charts_drawn(logged) for kind, logged in console_of(pages, tmp_path).items()} == CHARTS


def test_assets_are_shown_with_accrued_interest_apart(folders, results):
    held, page = results["run"].by_asset, text(folders / "run")
    total = re.search(r'<tr class="total">\s*<td>Total</td>(.*?)</tr>', page, re.DOTALL)[1]
    lines, market, _, accrued, impairment = (int(cell.replace(",", "")) for cell in re.findall(r">([\d,]+)<", total))
    assert (lines, impairment, accrued) == (len(markets.assets()), 9000, round(held["accrued_interest"].sum()))
    assert accrued > 0
    assert market + accrued == pytest.approx(results["run"].assets_market_value, abs=1)


def test_the_folder_the_workbook_and_the_terminal_have_the_new_tables(folders, results, capsys):
    stored = alm.read_run(folders / "run")
    sheets = CalamineWorkbook.from_path(folders / "run" / "results.xlsx").sheet_names
    for name in ("by_asset", "hedges", "asset_gains"):
        assert (getattr(stored, name).equals(getattr(results["run"], name)), name in sheets) == (True, True)
    assert "equity_options" in CalamineWorkbook.from_path(folders / "calibrate" / "results.xlsx").sheet_names
    show_result(stored)
    show_calibration(stored.calibration)
    printed = capsys.readouterr().out
    assert "Index equity: black-scholes, fitted to 12 options" in printed
    assert re.search(r"Hedges +4,000", printed)
    assert re.search(r"xi +0.4\n", printed)


def test_every_column_of_the_markets_and_of_the_committee_has_its_label(results):
    for result in (*results.values(), alm.generate_scenarios(markets.study())):
        assert_labelled(result.record())
