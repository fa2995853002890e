"""Any table survives any form, and no damaged file gives a traceback."""

import csv
import datetime as dt
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import alm
from alm.inputs.model_points import read_model_points
from tests import funds
from tests.alm.files.writers import FRENCH, Style, opened

TODAY = dt.date(2025, 12, 31)
NAMES = st.text("aZé€œ0 ,;|\"'=.-", min_size=1, max_size=6).map(lambda name: f"0{name}x")
POINTS = st.lists(
    st.fixed_dictionaries(
        {
            "id": NAMES,
            "product": NAMES,
            "birth_date": st.dates(dt.date(1910, 1, 1), TODAY),
            "sex": st.sampled_from("MF"),
            "seniority": st.integers(0, 60),
            "policies": st.integers(0, 10**7).map(lambda n: n / 1000),
            "reserve": st.integers(1, 10**13).map(lambda cents: cents / 100),
            "guaranteed_rate": st.integers(-1000, 4500).map(lambda n: n / 1e5),
            "loading": st.integers(0, 200).map(lambda n: n / 1e4),
            "last_credited_rate": st.integers(0, 6000).map(lambda n: n / 1e5),
            "term": st.none() | st.integers(1, 40),
        }
    ),
    min_size=1,
    max_size=4,
).map(pd.DataFrame)
STYLES = st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]).flatmap(
    lambda marks: st.builds(
        Style,
        separator=st.sampled_from(",;\t|"),
        encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        line_end=st.sampled_from(["\n", "\r\n", "\r"]),
        decimal=st.just(marks[0]),
        thousands=st.just(marks[1]),
        dates=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y 00:00", "%Y%m%d", "%d %B %Y", "serial"]),
        quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        **dict.fromkeys(["signs", "french", "titles", "gaps", "total", "workbook"], st.booleans()),
    )
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@settings(max_examples=25)
@given(POINTS, STYLES)
def test_any_table_in_any_form_is_read_back_or_names_the_setting_that_reads_it(folder, points, style):
    points.to_parquet(folder / "clean")
    expected = read_model_points(opened(folder / "clean"), TODAY)
    assert expected["id"].tolist() == points["id"].tolist()
    assert expected["reserve"].tolist() == points["reserve"].tolist()

    style(points, folder / "file")
    try:
        found, problems = read_model_points(opened(folder / "file"), TODAY), ()
    except alm.InputError as error:
        stated = {"decimal": "comma" if style.decimal == "," else "point", "dates": "day-first", "encoding": "cp1252"}
        found, problems = read_model_points(opened(folder / "file", **stated), TODAY), error.problems
    assert all("or set reading.model_points." in problem.remedy for problem in problems)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


WRITERS = {
    "parquet": pd.DataFrame.to_parquet,
    "csv": Style(**FRENCH, french=True, signs=True, titles=True, total=True),
    "utf-16": Style(encoding="utf-16", quoting=csv.QUOTE_ALL),
    "xlsx": Style(workbook=True),
    "xls": lambda _, path: path.write_bytes(Path(__file__).with_name("fund.xls").read_bytes()),
}
DAMAGE = st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 1, 8, 10**6]), st.binary(max_size=3))


@pytest.mark.parametrize("form", WRITERS)
@given(st.lists(DAMAGE, min_size=1, max_size=3))
def test_a_damaged_file_gives_a_table_or_an_input_error(folder, form, damages):
    """`InputError` is what the command turns into exit status 2; any other exception fails this test."""
    WRITERS[form](funds.points(), folder / form)
    content = (folder / form).read_bytes()
    for place, lost, gained in damages:
        start = len(content) * place // 1000
        content = content[:start] + gained + content[start + lost :]
    with suppress(alm.InputError):
        table = opened(folder / form, content, model_points={"sheet": "Passif"} if form == "xls" else {})
        assert read_model_points(table, TODAY).drop(columns=["term", "guarantee_years"]).notna().all(axis=None)
