"""What the signer is shown: the balance sheet, last quarter's column, and what needs attention."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

import alm
from alm.analyses import committee
from alm.cli.results import show_result
from alm.cli.solvency import show_solvency
from alm.closing import result as closing_result
from tests import funds
from tests.alm.closing import studies
from tests.reports.pages import in_french, money, section, text

FORMAT_1 = funds.ROOT / "tests" / "format-1"
LATER = ("--set", "study.valuation_date=2026-03-31", "--set", "scenarios.count=8")


def first_page(folder):
    return text(folder).split("<nav>")[0].split("<body>")[1]


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "stored")


def test_a_valuation_shows_its_books_beside_its_market_values(folders):
    sheet, result = section(text(folders / "example"), "Balance sheet"), alm.read_run(folders / "example")
    lines = pd.read_csv(funds.ROOT / "data/examples/default/assets.csv")
    equity = lines[lines["kind"] == "equity"]
    assert sheet["Equity"] == money(equity["book_value"].sum(), equity["market_value"].sum())
    assert sheet["Total assets"] == money(
        result.assets_market_value - result.unrealised_gains, result.assets_market_value
    )
    assert sheet["Best estimate"] == ["", *money(result.best_estimate)]
    assert sheet["Risk margin"] == ["", "not computed"]
    own_funds = result.shareholders_equity + result.balance_sheet["capitalisation_reserve"][0]
    assert sheet["Excess of assets over liabilities"][:1] == money(own_funds)


def test_the_range_without_a_margin_is_no_verdict(folders, capsys):
    show_result(result := alm.read_run(folders / "example"))
    assert result.bounds_position == "below"
    for said in (" ".join(capsys.readouterr().out.split()), text(folders / "example"), result.bounds_reason):
        assert f"would lie between {result.lower_bound:,.0f} and {result.upper_bound:,.0f}" in said
        assert f"shareholders and tax take {result.retained_margin:,.0f}" in said
        assert "lower bound" not in said.lower()
    assert "margin and brought" not in first_page(folders / "example")


def test_a_closing_of_the_release_gives_last_quarters_column(command, stored, tmp_path):
    out, line = tmp_path / "out", ["solvency", stored / "study", *LATER]
    status, printed = command(*line, "--out", out, "--previous", stored / "solvency")
    assert status in (0, 3), printed
    now, then = (json.loads((folder / "solvency.json").read_bytes()) for folder in (out, stored / "solvency"))
    figures, sheet = (section(text(out), heading) for heading in ("Key figures", "Balance sheet"))
    assert figures[""] == ["2026-03-31", "2025-12-31", "Change"]
    assert figures["SCR"] == [*money(now["scr"], then["scr"]), f"{now['scr'] - then['scr']:+,.0f}"]
    assert figures["Solvency ratio"][1:] == ["62.4%", f"{100 * (now['ratio'] - then['ratio']):+.1f} pt"]
    assert sheet["Total assets"][2:] == ["1,770,000", "1,788,000"]
    assert sheet["Risk margin"] == ["", *money(now["risk_margin"]), "", *money(then["risk_margin"])]
    assert "31/12/2025" in in_french(out)

    written = text(out)
    shutil.rmtree(stored / "solvency")
    assert alm.report(out).read_text(encoding="utf-8") == written
    found = alm.verify(out)
    assert (found.passed, "2025-12-31 were copied from" in " ".join(found.remarks)) == (True, True)


def test_the_column_is_added_to_a_stored_run_and_is_guarded(command, stored, tmp_path):
    command("run", stored / "study", *LATER, "--out", out := tmp_path / "out")
    assert "1,695,277" not in text(out)
    assert command("report", out, "--previous", stored / "solvency")[0] == 0
    assert section(text(out), "Key figures")["Best estimate"][1] == "1,695,277"
    assert (alm.verify(out).passed, list(out.glob("*edited*"))) == (True, [])
    manifest = out / "manifest.json"
    manifest.write_bytes(manifest.read_bytes().replace(b"1695276.", b"1795276."))
    assert command("report", out)[0] == 2


@pytest.mark.parametrize(
    ("name", "folder", "keys", "said"),
    [
        ("run", "nowhere", LATER, "there is no such folder"),
        ("run", "study", LATER, "it is not a folder of results"),
        ("run", "compare", LATER, "it was written by `alm compare`"),
        ("solvency", "run", LATER, "it was written by `alm run`"),
        ("run", "run", (), "it is valued at 2025-12-31, which is not before 2025-12-31"),
        ("run", "solvency", LATER, "summary.json: it is not the file that was written"),
        ("run", "out", LATER, "it holds the results of --previous"),
    ],
)
def test_a_wrong_folder_is_refused_before_any_projection(command, stored, monkeypatch, name, folder, keys, said):
    for module in (committee, closing_result):
        monkeypatch.setattr(module, "value", lambda *_: pytest.fail("The study was valued"))
    (stored / "solvency" / "summary.json").write_text("{}")
    line = [name, stored / "study", *keys, "--out", stored / "out"]
    status, printed = command(*line, "--previous", stored / folder)
    assert (status, said in " ".join(printed.split())) == (2, True), printed


def test_only_a_valuation_or_a_closing_takes_an_earlier_one_and_never_replaces_it(stored):
    with pytest.raises(alm.InputError, match="`alm compare` has no column"):
        alm.report(stored / "compare", previous=stored / "run")
    later = funds.study({"study.valuation_date": "2026-12-31", "scenarios.count": 4, "study.horizon": 2})
    with pytest.raises(alm.InputError, match="would be lost"):
        alm.run(later, previous=stored / "run").save(stored / "run", force=True)


def test_earlier_figures_that_cannot_be_relied_on_are_pointed_out(folders, tmp_path):
    keys = {"study.valuation_date": "2027-12-31", "solvency.rules": 2027, "scenarios.count": 4, "study.horizon": 2}
    alm.solvency(studies.study(keys), previous=folders / "solvency").save(tmp_path)
    assert "2025-12-31 are those of a stressed study" in first_page(tmp_path)
    assert "2025-12-31 follow the rules of 2026" in first_page(tmp_path)
    in_french(tmp_path)


def test_a_charge_that_was_not_computed_is_not_shown_as_nil(stored, tmp_path, capsys):
    alm.report(stored / "solvency")
    assert text(stored / "solvency").count(">not computed</text>") == 2
    assert "Currency risk is not computed" in first_page(stored / "solvency")

    keys = {"data.assets": studies.assets().drop(columns="issuer"), "scenarios.count": 4, "study.horizon": 2}
    keys |= {"solvency.lines_without_issuer": "diversified", "solvency.counterparty": None}
    show_solvency(closing := alm.solvency(studies.study(keys)))
    closing.save(tmp_path / "out")
    charges, printed = (
        section(text(tmp_path / "out"), "The SCR, risk by risk"),
        " ".join(capsys.readouterr().out.split()),
    )
    for risk in ("Concentration", "Counterparty"):
        assert charges[risk][:2] == ["not computed"] * 2
        assert f"{risk} risk is not computed" in first_page(tmp_path / "out")
        assert f"{risk} not computed" in printed
    assert charges["Currency"][:2] == ["0", "0"]
    in_french(tmp_path / "out")


def test_a_failed_check_stands_above_the_answer_and_every_warning_above_the_signature(folders):
    result = alm.read_run(folders / "run")
    failed, *others = result.checks
    record = replace(result, checks=(replace(failed, value=460.0, passed=False), *others)).record()
    warnings = [f"Sampling noise adds {number}." for number in range(9)]
    page = record._replace(manifest=record.manifest | {"warnings": warnings}).drawn("en")["report.html"].decode()
    order = [f"“{failed.description}”. Found 460,", 'class="answer"', *warnings]
    order += [f"Checks passed: {len(others)} of {len(others) + 1}.", 'class="signature"']
    assert sorted(order, key=page.index) == order
    assert "checks passed. The appendix" not in page
