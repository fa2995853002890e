"""The same data, in any accepted form, is read as the same table."""

import datetime as dt
from decimal import Decimal

import pandas as pd
import pytest
import xlsxwriter

import alm
from tests import funds
from tests.alm.files.workbooks import write_workbook
from tests.alm.inputs.helpers import decrements


def excel(table, path):
    write_workbook(path, data=[[], list(table), *table.astype(object).where(table.notna(), None).to_numpy()])


FORMS = {
    "parquet": lambda table, path: table.to_parquet(path),
    "parquet with an index": lambda table, path: table.set_index("id").to_parquet(path),
    "parquet of text": lambda table, path: table.astype("str").to_parquet(path),
    "parquet of categories": lambda table, path: table.astype("category").to_parquet(path),
    "parquet of decimals": lambda table, path: table.map(
        lambda x: Decimal(str(x)) if isinstance(x, float) else x, na_action="ignore"
    ).to_parquet(path),
    "csv": lambda table, path: table.to_csv(path, index=False),
    "csv from Windows": lambda t, path: t.to_csv(
        path, index=False, sep=";", encoding="utf-8-sig", lineterminator="\r\n"
    ),
    "tabs in UTF-16": lambda table, path: table.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "loose headers": lambda table, path: table.rename(columns=lambda name: " " + name.upper().replace("_", " ")).to_csv(
        path, index=False
    ),
    "excel": excel,
}


@pytest.mark.parametrize("write", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_tables(tmp_path, write):
    write(funds.points(), tmp_path / "points")
    write(funds.assets(), tmp_path / "assets")
    found = funds.study({"data.model_points": tmp_path / "points", "data.assets": tmp_path / "assets"})
    pd.testing.assert_frame_equal(found.model_points, funds.study().model_points, check_exact=True)
    pd.testing.assert_frame_equal(found.assets, funds.study().assets, check_exact=True)
    assert not found.warnings


def test_text_stays_as_it_is_written(tmp_path):
    funds.points().assign(id=["007", "7", "1e3", "NA", "null"]).to_csv(tmp_path / "points.csv", index=False)
    ids = funds.study({"data.model_points": tmp_path / "points.csv"}).model_points["id"]
    assert ids.tolist() == ["007", "7", "1e3", "NA", "null"]


@pytest.mark.parametrize("kind", [str, dt.date.fromisoformat, pd.Timestamp])
def test_dates_give_completed_years(kind):
    births = ["1960-12-31", "1961-01-01", "1980-02-29", "2025-12-31", "1930-06-15"]
    points = funds.points().drop(columns=["age", "seniority"])
    points = points.assign(birth_date=[*map(kind, births)], issue_date=kind("2018-01-01"))
    read = funds.study({"data.model_points": points}).model_points
    assert read["age"].tolist() == [65, 64, 45, 0, 95]
    assert (read["seniority"] == 7).all()


def test_a_maturity_is_years_or_a_date(tmp_path):
    maturities = [dt.date(2032, 12, 31), 14, "2028-07-01", None, None, None]
    excel(funds.assets().assign(maturity=maturities), tmp_path / "assets.xlsx")
    read = funds.study({"data.assets": tmp_path / "assets.xlsx"}).assets["maturity"]
    assert read[:3].tolist() == [7, 14, 2.5]


def test_a_product_takes_its_own_lapse_rows_and_a_row_holds_until_the_next():
    table = pd.DataFrame(
        {"product": [None, "open", "open"], "seniority": [0, 4, 0], "total": [0.1, 0.3, 0.2], "partial": 0.0}
    )
    rates = decrements(funds.study({"data.lapses": table}), 9)
    assert rates.totals[rates.profile[[0, 2]]].tolist() == [[0.2, 0.2, *[0.3] * 7], [0.1] * 9]


def test_a_product_is_matched_however_its_accents_and_spaces_are_encoded():
    points = funds.one_point(product="e\u0301pargne\u00a0plus")
    lapses = funds.flat_lapses(0.1).assign(product="\u00e9pargne plus")
    study = funds.study(
        {"data.model_points": points, "data.lapses": lapses, "products.e\u0301pargne plus": {"per_policy": 7}}
    )
    assert not study.warnings
    assert study.internal.basis.company().funds[0].book.products[0].expense_per_policy == 7


def test_an_excel_error_in_an_optional_column_is_not_taken_for_an_empty_cell(tmp_path):
    point = funds.one_point()
    with xlsxwriter.Workbook(tmp_path / "points.xlsx") as book:
        sheet = book.add_worksheet("data")
        sheet.write_row(0, 0, [*point, "term"])
        sheet.write_row(1, 0, point.iloc[0])
        sheet.write_formula(1, point.shape[1], "=NA()", None, "#N/A")
    with pytest.raises(alm.InputError, match=r"sheet data, row 2 \(id a\), column term: '#ERROR'"):
        funds.study({"data.model_points": tmp_path / "points.xlsx"})


def test_the_hash_of_a_dataframe_covers_an_index_that_is_read():
    def fingerprint(curve):
        return funds.value({"market.curve": curve}).manifest["inputs"]["market.curve"]["sha256"]

    curve = pd.DataFrame({"maturity": [1, 150], "rate": [0.01, 0.03]})
    assert fingerprint(curve.set_index("maturity")) == fingerprint(curve)
    assert fingerprint(curve.assign(maturity=[5, 100]).set_index("maturity")) != fingerprint(curve)
