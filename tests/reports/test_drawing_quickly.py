import io
import zipfile

import jinja2
import numpy as np
import pytest
import xlsxwriter

from reports.number_sheet import NumberSheet
from reports.template_cache import Cache


def test_a_sheet_of_numbers_has_the_bytes_of_xlsxwriters_own():
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=(6, 70)) * 10.0 ** rng.integers(-20, 20, (6, 70))
    numbers[0, 10:50], numbers[2], numbers[3, 1:], numbers[5, :33], numbers[:, 66:] = *[np.nan] * 4, np.inf
    sheets = []
    for kind in (None, NumberSheet):
        with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
            sheet, style = book.add_worksheet("table", kind), book.add_format({"num_format": "0.0"})
            sheet.write_row(0, 1, ["a < b", 3])
            for column, cells in enumerate(numbers):
                if kind:
                    sheet.write_numbers(1, column, cells, style)
                else:
                    for row in np.flatnonzero(np.isfinite(cells)).tolist():
                        sheet.write_number(1 + row, column, cells[row], style)
        sheets.append(zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml"))
    assert sheets[0] == sheets[1]


def drawn(folder, source):
    environment = jinja2.Environment(loader=jinja2.DictLoader({"page": source}), bytecode_cache=Cache(folder))
    return environment.get_template("page").render(x=2)


def test_a_template_is_compiled_again_only_if_it_has_changed(tmp_path, monkeypatch):
    assert [drawn(tmp_path / "cache", source) for source in ("{{ x }}", "{{ x + 1 }}")] == ["2", "3"]
    monkeypatch.delattr(jinja2.Environment, "compile")
    assert drawn(tmp_path / "cache", "{{ x + 1 }}") == "3"


@pytest.mark.parametrize("kept", [0, 20, -5])
def test_a_template_is_drawn_whatever_the_state_of_its_cache(tmp_path, kept):
    drawn(tmp_path, "{{ x }}")
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:kept])
    assert drawn(tmp_path, "{{ x }}") == "2"
    assert drawn(file, "{{ x }}") == "2"  # a file stands in the folder's way
