"""`templates.xlsx`, as a filer reads it."""

import datetime as dt
import io
import shutil
from importlib.resources import files

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.closing.templates.cells import template_tables
from alm.closing.templates.variation import variation_cells
from reports.form import form_of
from reports.language import Language
from tests.alm.closing.templates import closings
from tests.alm.closing.templates.closings import company, quarter

NOT_DUE = "For information: this template is not due at this date under these rules."


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def drawn(closing, language="en"):
    return sheets_of(closing.record().drawn(language)["templates.xlsx"])


def cells_in(rows):
    """Each under the code of its row and the last code above it, as a reader finds it."""
    columns = []
    for row in rows:
        if str(row[2]).startswith("C0"):
            columns = row[2:]
        elif row[1]:
            yield from (((row[1], code), cell) for code, cell in zip(columns, row[2:], strict=True) if cell != "")


@pytest.mark.parametrize("rules", [2026, 2027, None])
def test_each_sheet_has_all_its_cells_under_their_codes(rules):
    closing = company(rules) if rules else quarter()
    sheets = {name.removesuffix(" (info)"): dict(cells_in(rows)) for name, rows in drawn(closing).items()}
    assert sheets == {
        code: {(cell.row, cell.column): cell.text or cell.value for cell in own.itertuples()}
        for code, own in closing.filing.groupby("template")
    }


def test_a_sheet_says_whose_it_is_and_under_which_rules():
    for name, rows in drawn(company(2027)).items():
        assert rows[0][0].startswith(f"{name} – ")
        assert {row[0]: row[2] for row in rows[1:7]} == {
            "Entity": "=Mutuelle & Cie",
            "LEI": "969500EXAMPLE0000042",
            "Valuation date": dt.date(2025, 12, 31),
            "Rules": "Solvency II rules of 2027, EIOPA taxonomy 2.10.0",
            "Reporting": "Annual",
            "Reporting currency": "EUR, to the unit",
        }
    assert drawn(closings.plain())["S.02.01.01"][1][:3] == ["Entity", "", "Euro fund"]


def test_the_headings_are_in_the_language_of_the_report():
    rows = drawn(company(2026), "fr")["S.02.01.01"]
    assert rows[0][0] == "S.02.01.01 – Bilan"
    assert ["", "", "Valeur Solvabilité II", "Valeur dans les comptes sociaux"] in rows
    assert ["Participations", "R0090", 11e3, 9.9e3] in rows


def test_every_heading_has_its_french():
    french = Language("fr")
    for file in (files("reports") / "forms").iterdir():
        form = form_of(file.name.removesuffix(".toml"))
        for table in form.tables:
            for text in filter(None, (form.title, table.title, *table.columns.values(), *table.rows.values())):
                french(text.strip())
    assert french.missing == set()


def test_a_quarter_has_its_variants_first_and_sets_the_annual_templates_apart():
    sheets = drawn(quarter())
    annual = ("12.01", "13.01", "23.01", "25.01", "26.01", "26.03")
    due = ["S.02.01.02", "S.12.01.02", "S.23.01.02", "S.28.01.01"]
    assert list(sheets) == [*due, *(f"S.{name}.01 (info)" for name in annual)]
    assert [name for name, rows in sheets.items() if rows[0][0] != NOT_DUE] == due
    assert {column for (_, column), _ in cells_in(sheets["S.02.01.02"])} == {"C0010"}


def test_nothing_is_due_between_two_quarter_ends():
    cells = variation_cells(pd.DataFrame({"opening": [90.0], "closing": 100.0})).assign(template="S.28.01")
    dates = (dt.date(2026, 5, 31), dt.date(2026, 6, 30), dt.date(2026, 12, 31))
    found = [set(template_tables(cells, date, "2026")["filing"]["reporting"]) for date in dates]
    assert found == [{"information"}, {"quarterly"}, {"annual"}]


@pytest.mark.parametrize(
    ("language", "notice"),
    [
        ("en", "This study is stressed, so its figures are not those to file: stress.equity = -0.9."),
        ("fr", "Cette étude est choquée, ses chiffres ne sont donc pas ceux à remettre\xa0: stress.equity = -0.9."),
    ],
)
def test_every_sheet_of_a_stressed_study_starts_by_saying_so(language, notice):
    assert {rows[0][0] for rows in drawn(closings.stressed(), language).values()} == {notice}


def test_a_stored_folder_is_drawn_again_as_it_was_written(tmp_path):
    closings.plain().save(tmp_path / "new")
    written = (tmp_path / "new" / "templates.xlsx").read_bytes()
    alm.report(tmp_path / "new")
    assert (tmp_path / "new" / "templates.xlsx").read_bytes() == written

    alm.report(shutil.copytree(closings.FORMAT_1, tmp_path / "old"), language="fr")
    sheets, stored = sheets_of((tmp_path / "old" / "templates.xlsx").read_bytes()), closings.stored_templates()
    assert list(sheets) == sorted(set(stored["template"]))
    total = stored.query("template == 'S.02.01' and row == 'R0500'")["value"].item()
    assert ["R0500", "Total assets", total] in sheets["S.02.01"]
