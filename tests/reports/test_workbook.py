"""`results.xlsx`, as a person reads it and as a program does."""

import datetime as dt
import io
import json
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook, SheetVisibleEnum

import alm
from alm.storage import records
from reports.language import Language
from reports.workbook import layout, results
from tests import funds
from tests.reports.conftest import MARKUP
from tests.reports.workbooks import assert_labelled, drawn, labelled_sheets

KINDS = ("run", "example", "compare", "scenarios", "calibrate", "solvency", "change", "explain")
RELEASED = funds.ROOT / "tests" / "format-1"


def read(file, sheet):
    return pd.read_excel(file, sheet_name=sheet, engine="calamine")


@pytest.mark.parametrize("kind", KINDS)
def test_every_column_and_figure_has_a_label_in_both_languages(folders, kind):
    assert_labelled(records.read_record(folders / kind))


@pytest.mark.parametrize("kind", ["solvency", "compare", "change"])
def test_so_have_those_of_a_released_folder(kind):
    assert_labelled(records.read_record(RELEASED / kind))


def test_a_column_without_a_label_is_noticed(folders):
    record = records.read_record(folders / "calibrate")
    with pytest.raises(AssertionError, match="novelty"):
        assert_labelled(record._replace(tables={"quotes": record.tables["quotes"].assign(novelty=1.0)}))


@pytest.mark.parametrize("language", ["en", "fr"])
def test_a_program_finds_the_released_sheets_keys_and_rows_in_any_language(folders, language):
    record = records.read_record(folders / "run")
    sheets = read(io.BytesIO(drawn(record, Language(language))), None)
    released = ["summary", "checks", *sorted(path.stem for path in (folders / "run").glob("*.parquet")), "inputs"]
    assert list(sheets)[: len(released)] == released
    for name in released[2:-1]:
        stored = pd.read_parquet(folders / "run" / f"{name}.parquet").replace("", np.nan)
        pd.testing.assert_frame_equal(sheets[name], stored, check_dtype=False, rtol=1e-15, atol=0)
    summary = json.loads((folders / "run" / "summary.json").read_text(encoding="utf-8"))
    figures = dict(sheets["summary"][["figure", "value"]].to_numpy())
    assert figures.pop("valuation_date") == dt.datetime(2025, 12, 31)
    assert figures == pytest.approx({key: summary[key] for key in summary.keys() - {"format", "checks"}})
    assert sheets["checks"]["passed"].dtype == bool


def test_a_person_opens_on_the_contents_which_lead_to_every_visible_sheet(folders):
    path = folders / "solvency" / "results.xlsx"
    book = CalamineWorkbook.from_path(path)
    contents, *visible = (each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible)
    rows = book.get_sheet_by_name(contents).to_python()
    assert (contents, [row[0] for row in rows if row[1]][1:]) == ("Contents", visible)
    assert rows[1][0].startswith("This study is stressed")
    assert {row[3] for row in rows if row[1]} - {"", "Name for programs"} == set(book.sheet_names) - {
        contents,
        *visible,
    }
    with zipfile.ZipFile(path) as parts:
        place = book.sheet_names.index(contents)
        assert f'activeTab="{place}"' in parts.read("xl/workbook.xml").decode()
        links = re.findall(r'location="\'(.*?)\'!A1"', parts.read(f"xl/worksheets/sheet{place + 1}.xml").decode())
        assert links == visible
        for name in parts.namelist():
            ElementTree.fromstring(parts.read(name))


def test_totals_are_the_companys_figures_and_only_where_a_sum_means_something(folders):
    result, sheets = alm.read_run(folders / "run"), labelled_sheets((folders / "run" / "results.xlsx").read_bytes())
    for name in ("by_product", "by_guarantee", "by_model_point"):
        totals = sheets[name].totals
        assert totals == pytest.approx({key: getattr(result, key) for key in totals})
        assert {"reserve", "best_estimate", "future_discretionary_benefits"} <= totals.keys()
        assert not {"standard_error", "duration", "moneyness_insurer", "lower_bound"} & totals.keys()
    assert sheets["walk"].totals["amount"] == pytest.approx(result.best_estimate)
    assert sheets["cash_flows"].totals["present_value"] == pytest.approx(result.best_estimate, rel=0.05)
    assert [name for name in ("accounts", "balance_sheet", "by_scenario", "percentiles") if sheets[name].totals] == []
    closing = labelled_sheets((folders / "solvency" / "results.xlsx").read_bytes())
    assert closing["run_off"].totals["risk_margin"] == pytest.approx(alm.read_result(folders / "solvency").risk_margin)
    assert not closing["risks"].totals
    assert "scr" not in closing["run_off"].totals


def test_a_total_and_a_filter_cover_the_rows_of_data_and_no_other(folders):
    path = folders / "run" / "results.xlsx"
    sheet = labelled_sheets(path.read_bytes())["by_product"]
    with zipfile.ZipFile(path) as parts:
        number = CalamineWorkbook.from_path(path).sheet_names.index(sheet.name) + 1
        xml = parts.read(f"xl/worksheets/sheet{number}.xml").decode()
    last = 5 + len(alm.read_run(folders / "run").by_product)
    assert f"<f>SUBTOTAL(109,B6:B{last})</f>" in xml
    assert re.search(rf'<dimension ref="A1:([A-Z]+){last}"/>.*<autoFilter ref="A5:(?:\1){last}"/>', xml, re.DOTALL)
    assert f'<row r="{last}">' in xml
    assert f'<row r="{last + 1}"' not in xml


def test_a_french_workbook_has_french_labels_and_words_and_leaves_a_users_names(folders):
    sheets = labelled_sheets(drawn(records.read_record(folders / "run"), Language("fr")))
    assert sheets["by_product"].labels["product"] == "Produit"
    assert sheets["by_product"].labels["duration"].endswith("\n(années)")
    assert sheets["accounts"].labels["book_yield"].endswith("\n(%)")
    assert MARKUP in sheets["by_product"].column("product")
    assert "Impôt sur les sociétés" in sheets["walk"].column("step")
    assert set(sheets["checks"].column("passed")) == {"Oui"}


def test_the_assumptions_are_there_in_words_with_their_origin(folders):
    sheets = labelled_sheets((folders / "example" / "results.xlsx").read_bytes())
    rows = {row[-1]: dict(zip(sheets["Assumptions"].labels, row, strict=True)) for row in sheets["Assumptions"].rows}
    assert (rows["study.horizon"]["Value"], rows["study.horizon"]["Origin"]) == (12, "Overridden")
    assert "50" in rows["study.horizon"]["In place of"]
    assert not [row for row in rows.values() if not (row["Assumption"] and row["Origin"])]
    change = labelled_sheets((folders / "change" / "results.xlsx").read_bytes())
    dates = [
        next(row[2] for row in change[name].rows if row[-1] == "study.valuation_date")
        for name in ("Opening assumptions", "Assumptions")
    ]
    assert dates == [dt.date(2025, 9, 30), dt.date(2025, 12, 31)]


def test_a_long_table_points_to_its_parquet_file(folders, monkeypatch):
    monkeypatch.setattr(results, "LONGEST_SHEET", 63)
    file = drawn(records.read_record(folders / "example"), Language("en"))
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(file)).get_sheet_by_name("by_scenario")
    assert sheet.to_python() == [["This table has 64 rows: see by_scenario.parquet."]]
    assert labelled_sheets(file)["by_scenario"].note.endswith("see by_scenario.parquet.")


def test_cells_are_read_back_as_those_that_xlsxwriter_writes():
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=14) * 10.0 ** rng.integers(-20, 20, 14)
    numbers[[0, 5, 6]] = np.nan, np.inf, 0
    texts = [
        "=1+1",
        " a < b & c ",
        "<r>a</r> ",
        "é\N{MUSICAL SYMBOL G CLEF}",
        "a\x00\x07b",
        "_x0041_",
        "1",
        "a\nb",
        "a\rb",
    ]
    others = [*texts, True, -3, dt.date(2024, 2, 29), None, "last"]
    columns = [layout.Column("n", numbers), layout.Column("o", others, units=["text"] * 11 + ["date", "text", "text"])]
    ours = layout.workbook(Language("en"), "2026-01-01", layout.Cover("", ""), [], {"table": columns})
    with xlsxwriter.Workbook(theirs := io.BytesIO(), {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet("table")
        sheet.write_row(0, 0, ["n", "o"])
        sheet.write_column(1, 0, [number if np.isfinite(number) else None for number in numbers])
        sheet.write_column(1, 1, others)
        sheet.write_datetime(12, 1, others[11], book.add_format({"num_format": "yyyy-mm-dd"}))
    found, expected = (
        CalamineWorkbook.from_filelike(io.BytesIO(each)).get_sheet_by_name("table").to_python()
        for each in (ours, theirs.getvalue())
    )
    assert found == expected
