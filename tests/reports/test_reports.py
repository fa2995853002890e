import io
import re

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.projection.accounts import names
from reports.excel import LONGEST_SHEET, workbook
from tests import funds

MARKUP = "=1+1<script>alert(1)</script>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    points = funds.points().replace({"product": {"old": MARKUP}}).assign(note="x")
    funds.value({"study.name": MARKUP, "data.model_points": points, "study.target_best_estimate": 1.1e6}).save(folder)
    return folder


def test_the_report_gives_the_answer_the_warnings_and_six_charts(folder):
    page, result = (folder / "report.html").read_text(encoding="utf-8"), alm.read_run(folder)
    for figure in (result.best_estimate, result.guaranteed_best_estimate, *result.by_product["best_estimate"]):
        assert f"{figure:,.0f}" in page
    assert f"{result.spread_to_target:.2%}" in page
    assert "these columns are ignored: note" in page
    assert page.count("<svg") == 6


def test_the_report_loads_nothing_and_escapes_a_users_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not re.findall(r'(?:src|href)="(?!#|data:)', page)
    assert "<script" not in page
    assert "&lt;script&gt;" in page


def test_the_workbook_holds_numbers_as_numbers_and_text_as_text(folder):
    book, result = CalamineWorkbook.from_path(folder / "results.xlsx"), alm.read_run(folder)
    assert dict(book.get_sheet_by_name("summary").to_python())["best_estimate"] == pytest.approx(result.best_estimate)
    header, *rows = book.get_sheet_by_name("by_product").to_python()
    pd.testing.assert_frame_equal(pd.DataFrame(rows, columns=header), result.by_product)


def test_a_long_table_points_to_its_parquet_file():
    content = workbook({}, {"long": pd.DataFrame({"x": range(LONGEST_SHEET + 1)})}, {})
    assert (
        "long.parquet"
        in CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("long").to_python()[0][0]
    )


@pytest.mark.parametrize("overrides", [{"study.horizon": 1}, {"data.lapses": funds.flat_lapses(0, 1)}])
def test_a_scenarios_report_shows_every_account_also_of_a_short_lived_fund(tmp_path, overrides):
    alm.explain(funds.study(overrides), 1).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'<th title="(\w+)"', page) == names(has_units=False)
    assert ">nan<" not in page
