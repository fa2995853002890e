"""Workbooks and folders of parquet parts, and the limits on every file."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

import alm
from alm.errors import Findings
from alm.files import limits
from alm.inputs.reader import Reader
from tests import funds
from tests.alm.files.workbooks import write_workbook
from tests.alm.files.writers import Style, opened, warnings_of

XLS = Path(__file__).with_name("fund.xls")
ROWS = [["id", "pm"], ["a", 1]]


def test_the_error_cells_of_an_old_workbook_are_not_taken_for_empty_ones():
    """One holds #N/A, and the other a formula whose result is #DIV/0!."""
    with pytest.raises(alm.InputError) as error:
        funds.study({"data.model_points": f"{XLS}#Erreurs"})
    assert [str(problem).partition("sheet ")[2][:45] for problem in error.value.problems] == [
        "Erreurs, row 4 (id a), column term: '#ERROR' ",
        "Erreurs, row 5 (id b), column term: '#ERROR' ",
    ]


def test_a_formula_never_calculated_and_a_merged_amount_are_refused_and_a_merged_name_is_repeated(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["produit", "pm", "terme", "id"])
        sheet.write_column("D2", ["a", "b"])
        sheet.merge_range("A2:A3", "épargne", None)
        sheet.merge_range("B2:B3", 100, None)
        sheet.write_formula("C2", "=1+1", None, "")
    table = opened(tmp_path / "book")
    assert table.names("product").tolist() == ["épargne"] * 2
    table.number("reserve"), table.number("term", needed=False)
    with pytest.raises(alm.InputError, match=r"(?s)row 3.*'#MERGED'.*row 2.*'#NOT CALCULATED'"):
        table.finish()


def test_a_sheet_is_chosen_by_its_header_or_by_the_study_and_never_by_chance(tmp_path):
    path = write_workbook(tmp_path / "book", Notes=[["Lisez-moi"]], Passif=ROWS)
    assert "only its sheet 'Passif' is read" in warnings_of(opened(path))
    write_workbook(path, **{"2024": ROWS, "2025": [["id", "pm"], ["a", 2]]})
    with pytest.raises(alm.InputError, match=r"any of the sheets 2024, 2025.*book#2024.*list them"):
        opened(path)
    assert opened(path, model_points={"sheet": "2025"}).number("reserve").tolist() == [2]
    with pytest.raises(alm.InputError, match=r"no sheet '2026'. Name one of: 2024, 2025"):
        opened(path, model_points={"sheet": "2026"})


def test_one_sheet_serves_both_sexes_by_a_column_each(tmp_path):
    rows = [["Âge", "Hommes", "Femmes"], *([age, 0.02, 0.01] for age in range(131))]
    path = write_workbook(tmp_path / "book", tables=rows)
    columns = {"male": {"qx": "Hommes"}, "female": {"qx": "Femmes"}}
    men, women = funds.study(
        {"mortality": {"male": path, "female": path}, "columns": columns}
    ).internal.basis.tables.mortality[""]
    assert (men.rates[0, 0], women.rates[0, 0]) == (0.02, 0.01)


def test_a_partitioned_folder_gives_back_its_column_and_has_one_hash(tmp_path):
    def fingerprint():
        inputs = Reader(tmp_path, Findings())
        inputs.open("key", "points")
        return inputs.fingerprints["key"]["sha256"]

    funds.points().replace({"old": "fermé 01"}).to_parquet(tmp_path / "points", partition_cols=["product"])
    points = funds.study({"data.model_points": tmp_path / "points"}).model_points.sort_values("id", ignore_index=True)
    pd.testing.assert_frame_equal(points, funds.study().model_points.replace({"old": "fermé 01"}))
    before = fingerprint()
    (tmp_path / "points/_SUCCESS").touch()
    assert fingerprint() == before
    (tmp_path / "points/product=open").rename(tmp_path / "points/product=new")
    assert fingerprint() != before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "part-1.parquet").touch(), "part-1.parquet: this parquet file is damaged"),
        (lambda folder: funds.one_point().to_parquet(folder / "more.parquet"), "differ in the columns"),
        (lambda folder: (folder / "more.csv").touch(), "more.csv in it is not a parquet part"),
        (lambda folder: (folder / "_temporary").mkdir(), "not finished"),
        (lambda folder: (folder / "_delta_log").mkdir(), "deleted rows"),
        (lambda folder: (folder / "part-0.parquet").unlink(), "holds no parquet file"),
    ],
)
def test_a_folder_that_is_not_just_the_parts_of_a_table(tmp_path, spoil, message):
    funds.points().to_parquet(tmp_path / "part-0.parquet")
    spoil(tmp_path)
    with pytest.raises(alm.InputError, match=message):
        opened(tmp_path)


@pytest.mark.parametrize(
    ("write", "limit", "message"),
    [
        (pd.DataFrame.to_parquet, "ROWS", "5 rows"),
        (pd.DataFrame.to_parquet, "CELLS", "60 cells"),
        (pd.DataFrame.to_parquet, "UNPACKED_BYTES", "once unpacked"),
        (Style(), "ROWS", "5 rows"),
        (Style(), "COLUMNS", "12 columns"),
        (Style(), "FILE_BYTES", "bytes"),
        (Style(workbook=True), "WORKBOOK_BYTES", "bytes"),
        (Style(workbook=True), "UNPACKED_WORKBOOK_BYTES", "once unpacked"),
    ],
)
def test_each_limit(tmp_path, monkeypatch, write, limit, message):
    write(funds.points(), tmp_path / "file")
    monkeypatch.setattr(limits, limit, 4)
    with pytest.raises(alm.InputError, match=f"{message}, and the limit is 4"):
        opened(tmp_path / "file")


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("XFD1048576", 1)
    with pytest.raises(alm.InputError, match=r"17,179,869,184 cells.*XFD1048576"):
        opened(tmp_path / "book")


def test_a_workbook_that_announces_more_texts_than_memory_holds(tmp_path):
    with (
        zipfile.ZipFile(write_workbook(tmp_path / "a", data=ROWS)) as sound,
        zipfile.ZipFile(tmp_path / "b", "w") as book,
    ):
        for name in sound.namelist():
            book.writestr(name, sound.read(name).replace(b'uniqueCount="3"', b'uniqueCount="99999999999"'))
    with pytest.raises(alm.InputError, match="damaged"):
        opened(tmp_path / "b")


@pytest.mark.parametrize("setting", [{"study.horizon": 151}, {"scenarios.count": 1_000_001}])
def test_the_limits_of_a_projection(setting):
    with pytest.raises(alm.InputError, match="less than or equal to"):
        funds.study(setting)
