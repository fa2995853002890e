"""Small files that would take gigabytes. `benchmarks/limits.py` shows the time and memory of their refusal."""

import re
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import alm
from alm.files import limits, parquet, parquet_size, xlsx_survey
from tests.alm.files.workbooks import write_workbook
from tests.alm.files.writers import opened

ROWS, TEXT = 2000, "x" * 1000
PREFIXES = {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}}
TABLE = [["id", "pm"], ["a", 1], ["b", 2]]


def write_parquet(path, note, **options):
    pq.write_table(pa.table({"pm": np.ones(len(note)), "note": note}), path, **options)
    return path


def fail(*_, **__):
    pytest.fail("the cells were loaded")


def test_twelve_gigabytes_in_a_column_that_is_not_read_are_refused_by_name(tmp_path, monkeypatch):
    note = pa.DictionaryArray.from_arrays(np.zeros(100_000, dtype=np.int32), ["x" * 120_000])
    path = write_parquet(tmp_path / "file", note, store_schema=False, write_statistics=False)
    assert path.stat().st_size < 100_000
    monkeypatch.setattr(parquet, "_frame", fail)
    with pytest.raises(alm.InputError, match=r"column note: the file is too large.*2,000,000,000 bytes.*Leave out"):
        opened(path)


@pytest.mark.parametrize(
    ("note", "options"),
    [
        pytest.param(pa.array([TEXT] * ROWS), {}, id="dictionary"),
        pytest.param(pa.array([TEXT] * ROWS), {"row_group_size": 100}, id="many groups"),
        pytest.param(pa.array([TEXT] * ROWS), {"use_dictionary": False, "compression": "zstd"}, id="compressed"),
        pytest.param(pa.array([TEXT] * ROWS), PREFIXES, id="prefixes"),
        pytest.param(pa.array([TEXT] * ROWS, pa.large_string()), {"version": "1.0"}, id="old format"),
        pytest.param(pa.array([TEXT.encode()] * ROWS), {"data_page_version": "2.0"}, id="bytes"),
        pytest.param(pa.array([TEXT] * ROWS).dictionary_encode(), {}, id="categories"),
        pytest.param(pa.array(["a", "bc", *[TEXT] * ROWS, "d"]), {"compression": "none"}, id="among short ones"),
        pytest.param(pa.array([b"\4\0\0\0abcd" * 125] * ROWS), {}, id="bytes that look like lengths"),
        pytest.param(pa.array([TEXT] * ROWS), {"compression": "lz4"}, id="lz4"),
        pytest.param(pa.array([None, "a", *[TEXT] * ROWS]), {}, id="short first"),
        pytest.param(pa.array([[], *[[TEXT] * 100] * (ROWS // 100)]), {}, id="lists"),
        pytest.param(pa.array([{"a": 1, "b": TEXT}] * ROWS), {}, id="records"),
        pytest.param(pa.array([[(1, TEXT)]] * ROWS, pa.map_(pa.int8(), pa.string())), {}, id="maps"),
        pytest.param(pa.nulls(ROWS, pa.binary(len(TEXT))), {}, id="empty and wide"),
        pytest.param(
            pa.array([f"{n:01000}" for n in range(ROWS)]),
            {"dictionary_pagesize_limit": 10_000, "write_batch_size": 10},
            id="dictionary, then plain",
        ),
    ],
)
def test_text_is_counted_as_it_will_be_decoded(tmp_path, monkeypatch, note, options):
    path = write_parquet(tmp_path / "file", note, **options)
    monkeypatch.setattr(limits, "TEXT_BYTES", int(1.05 * ROWS * len(TEXT)))
    assert len(opened(path)) == len(note)
    monkeypatch.setattr(limits, "TEXT_BYTES", int(0.95 * ROWS * len(TEXT)))
    monkeypatch.setattr(parquet, "_frame", fail)
    with pytest.raises(alm.InputError, match=r"column note.*too large"):
        opened(path)


@pytest.mark.parametrize("options", [{}, PREFIXES])
def test_one_long_text_among_many_short_ones_is_read(tmp_path, options):
    """Were every row as long, the column would take 10 GB."""
    path = write_parquet(tmp_path / "file", ["x" * 500_000, *["a"] * 20_000], **options)
    assert opened(path).text("note").str.len().sum() == 520_000


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "zstd"])
def test_ordinary_ids_are_not_read_twice(tmp_path, monkeypatch, compression):
    path = write_parquet(tmp_path / "file", [f"C{n}" for n in range(50_000)], compression=compression)
    monkeypatch.setattr(parquet_size, "_batches", fail)
    assert len(opened(path)) == 50_000


def test_the_parts_of_a_folder_and_the_names_of_their_folders_add_up(tmp_path, monkeypatch):
    for letter in "ab":
        (folder := tmp_path / f"product={letter * 100}").mkdir()
        write_parquet(folder / "part.parquet", ["x" * 100] * 1000)
    monkeypatch.setattr(limits, "TEXT_BYTES", 410_000)
    assert len(opened(tmp_path)) == 2000
    monkeypatch.setattr(limits, "TEXT_BYTES", 390_000)
    with pytest.raises(alm.InputError, match="too large"):
        opened(tmp_path)


@pytest.mark.parametrize("note", [[[0] * 200_000], [0] * 200_000], ids=["in one list", "in rows"])
def test_numbers_are_counted_as_they_will_be_decoded(tmp_path, monkeypatch, note):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    with pytest.raises(alm.InputError, match="once unpacked, and the limit is 1,000,000"):
        opened(write_parquet(tmp_path / "file", note))


@pytest.mark.parametrize(
    "error", [MemoryError(), pa.ArrowCapacityError("array cannot contain more"), OSError("std::bad_alloc")]
)
def test_a_file_that_the_free_memory_cannot_hold_is_not_called_damaged(tmp_path, monkeypatch, error):
    def read(_):
        raise error

    monkeypatch.setattr(parquet, "_frame", read)
    with pytest.raises(alm.InputError, match="too large for the memory that is free"):
        opened(write_parquet(tmp_path / "file", ["a"]))


def with_stray(path, cell, value="x", edit=lambda sheet: sheet):
    """The cell is written on row 5 and then moved, since XlsxWriter would go through every row above it."""
    column, far = re.fullmatch(r"([A-Z]+)(\d+)", cell).groups()

    def moved(sheet):
        return re.sub(rb'( r="[A-Z]*|:[A-Z]+)5"', rb'\g<1>%b"' % far.encode(), sheet)

    with xlsxwriter.Workbook(path.with_name("written")) as book:
        sheet = book.add_worksheet("Passif")
        for number, row in enumerate(TABLE):
            sheet.write_row(number, 0, row)
        sheet.write(f"{column}5", value, book.add_format({"bold": True}))
    with zipfile.ZipFile(path.with_name("written")) as written, zipfile.ZipFile(path, "w") as edited:
        for name in written.namelist():
            content = written.read(name)
            edited.writestr(name, edit(moved(content)) if name.endswith("sheet1.xml") else content)
    return path


def without_references(sheet):
    return re.sub(rb'<c r="\w+"', b"<c", sheet)


@pytest.fixture
def never_loaded(monkeypatch):
    survey = xlsx_survey.survey
    monkeypatch.setattr(xlsx_survey, "survey", lambda *arguments: fail(survey(*arguments)))


@pytest.mark.usefixtures("never_loaded")
@pytest.mark.parametrize(
    ("cell", "value"), [("AD1000000", "x"), ("A1048576", 0), ("XFD1000", " "), ("B600000", "=1/0")]
)
def test_a_stray_cell_is_named_before_the_sheet_is_loaded(tmp_path, cell, value):
    with pytest.raises(alm.InputError, match=rf"sheet Passif: .* as far as {cell},.*Clear the stray cells"):
        opened(with_stray(tmp_path / "book", cell, value))


@pytest.mark.usefixtures("never_loaded")
def test_a_stray_cell_is_found_where_cells_do_not_say_their_place(tmp_path):
    with pytest.raises(alm.InputError, match="as far as A1000000,"):
        opened(with_stray(tmp_path / "book", "A1000000", edit=without_references))


def test_an_error_cell_is_found_where_cells_do_not_say_their_place(tmp_path):
    def edit(sheet):
        return without_references(sheet).replace(b"<c><v>2</v>", b'<c t="e"><v>#N/A</v>')

    assert opened(with_stray(tmp_path / "book", "A4", None, edit)).text("reserve").tolist() == ["1", "#ERROR"]


@pytest.mark.parametrize("closed", [b' s="1"/>', b' s="1"></c>'])
def test_a_far_cell_that_is_only_formatted_is_harmless(tmp_path, closed):
    path = with_stray(tmp_path / "book", "AD1000000", None, lambda sheet: sheet.replace(b' s="1"/>', closed))
    assert opened(path).number("reserve").tolist() == [1, 2]


def test_a_table_of_mostly_empty_cells_is_not_taken_for_stray_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "GAP_CELLS", 10)
    rows = [["id", "pm", *[None] * 20, *(f"c{n}" for n in range(30))], *([n, 1] for n in range(50))]
    assert len(opened(write_workbook(tmp_path / "book", data=rows))) == 50
    monkeypatch.setattr(limits, "SHEET_CELLS", 2000)
    with pytest.raises(alm.InputError, match="2,652 cells, and the limit is 2,000"):
        opened(tmp_path / "book")


def test_a_workbooks_text_is_counted_in_every_cell_that_shows_it(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 500_000)
    notes = ["x" * 10_000, *["a"] * 99]
    write_workbook(tmp_path / "book", data=[["pm", "note"], *([1, note] for note in notes)])
    assert len(opened(tmp_path / "book")) == 100
    write_workbook(tmp_path / "book", data=[["pm", "note"], *[[1, notes[0]]] * 100])
    with pytest.raises(alm.InputError, match="bytes of text once unpacked, and the limit is 500,000"):
        opened(tmp_path / "book")
