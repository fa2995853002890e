"""A whole study, in each form that actuaries have, gives the `summary.json` of its clean parquet files."""

import csv
import datetime as dt
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.files.workbooks import write_workbook
from tests.alm.files.writers import FRENCH, RATES, Style

SHORT = {"study.horizon": 3}
XLS = Path(__file__).with_name("fund.xls")
BIRTHS = [(1980, 3, 25), (1963, 11, 2), (1945, 1, 5), (1920, 7, 14), (1975, 12, 31)]
TABLES = {
    "data.model_points": funds.points()
    .drop(columns="age")
    .assign(birth_date=[dt.date(*day) for day in BIRTHS], id=["007", "008", "09", "10", "11"])
    .replace({"product": {"open": "épargne"}, "reserve": {250e3: 1_250_000.5, 50e3: 1200}}),
    "data.assets": funds.assets()
    .assign(maturity=[dt.date(2032, 12, 31), dt.date(2039, 6, 3), dt.date(2028, 1, 2), None, None, None])
    .replace({60e3: 1_060_000.25}),
    "data.lapses": pd.DataFrame({"seniority": [0, 8], "total": [0.0235, 0.07], "partial": [0.01, 0.035]}),
    "market.curve": pd.DataFrame({"maturity": [0.5, 10, 150], "rate": [-0.0021, 0.03125, 0.033]}),
    "mortality.female": pd.DataFrame({"age": range(40, 125), "qx": [0.0115] * 84 + [1]}),
}


def parts(table, path):
    path.mkdir()
    for number, part in ((2, table[:1]), (9, table[:0]), (10, table[1:])):
        part.to_parquet(path / f"part-{number}.snappy.parquet")
    (path / "_SUCCESS").touch()
    (path / ".part-2.snappy.parquet.crc").write_bytes(b"crc")


def typed_workbook(table, path):
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    write_workbook(path, Notes=[["Lisez-moi"]], Données=[["Fonds en euros"], [], list(table), *rows])


def parquet_of(change):
    return lambda table, path: table.map(change, na_action="ignore").to_parquet(path)


FORMS = {
    "parquet in parts": parts,
    "parquet of decimals": parquet_of(lambda x: Decimal(str(x)) if isinstance(x, float | int) else x),
    "parquet of timestamps": parquet_of(lambda x: pd.Timestamp(x, tz="Europe/Paris") if isinstance(x, dt.date) else x),
    "parquet of text": parquet_of(str),
    "parquet of categories": lambda table, path: table.astype("category").to_parquet(path),
    "parquet of integers": lambda table, path: table.convert_dtypes().to_parquet(path),
    "parquet of single rates": lambda t, path: t.astype({c: "float32" for c in RATES if c in t}).to_parquet(path),
    "parquet with an index": lambda table, path: table.set_index(table.columns[0]).to_parquet(path),
    "UTF-8 with a mark": Style(encoding="utf-8-sig", line_end="\r\n"),
    "UTF-16 and tabs": Style(separator="\t", encoding="utf-16"),
    "UTF-16 without a mark": Style(encoding="utf-16-le"),
    "French Excel": Style(**FRENCH, french=True),
    "declared separator": Style(**FRENCH, first_line="sep=;\r\n"),
    "thousands with spaces": Style(**FRENCH, thousands="\u00a0"),
    "thousands with narrow spaces": Style(**FRENCH | {"encoding": "utf-8"}, thousands="\u202f"),
    "thousands with points": Style(**FRENCH, thousands="."),
    "thousands with commas": Style(thousands=",", dates="%m/%d/%Y"),
    "decimal commas in quotes": Style(decimal=",", quoting=csv.QUOTE_ALL),
    "percent and euro signs": Style(**FRENCH, thousands=" ", signs=True),
    "Excel serials": Style(dates="serial"),
    "SAS dates": Style(dates="%d%b%Y"),
    "dates in eight digits": Style(dates="%Y%m%d", separator="|", line_end="\r"),
    "titles, gaps and a total": Style(**FRENCH, french=True, titles=True, gaps=True, total=True),
    "workbook": typed_workbook,
    "workbook of French text": Style(**FRENCH, french=True, signs=True, titles=True, total=True, workbook=True),
}


def valued(folder, write):
    for key, table in TABLES.items():
        write(table, folder / key)
    return funds.value(SHORT | {key: folder / key for key in TABLES})


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return valued(tmp_path_factory.mktemp("clean"), pd.DataFrame.to_parquet)


@pytest.fixture(scope="module")
def usual():
    return funds.value().summary


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_summary_of_clean_parquet(tmp_path, clean, form):
    result = valued(tmp_path, FORMS[form])
    assert result.summary == clean.summary
    assert result.by_model_point["id"].tolist() == ["007", "008", "09", "10", "11"]
    assert "épargne" in set(result.by_product["product"])


@pytest.mark.parametrize(
    "sheets",
    [
        {},
        {"reading.assets.sheet": "actif"},
        {"data.assets": f"{XLS}#Actif"},
    ],
)
def test_an_old_workbook_with_a_sheet_for_each_table(usual, sheets):
    files = {"data.model_points": XLS, "data.assets": XLS, "reading.model_points.sheet": "Passif"}
    assert funds.value(files | sheets).summary == usual


@pytest.mark.parametrize(
    "mapping",
    [
        {"columns.reserve": "MT_EPARGNE", "columns.maturity": "Fin"},
        {"columns.model_points.reserve": "mt épargne", "columns.assets.maturity": "FIN"},
    ],
)
def test_a_mapping_names_the_other_columns_and_comes_before_the_usual_names(usual, mapping):
    points = funds.points().rename(columns={"reserve": "MT_EPARGNE"}).assign(PM=1.0)
    assets = funds.assets().rename(columns={"maturity": "Fin"})
    result = funds.value({"data.model_points": points, "data.assets": assets} | mapping)
    assert result.summary == usual
    (warning,) = result.manifest["warnings"]
    assert "ignored: PM" in warning


def test_rates_in_percent_and_amounts_in_thousands_when_the_study_or_the_header_says_so(usual):
    points = funds.points().assign(guaranteed_rate=[-0.6, 1, 3.5, 2.5, 0], loading=[60, 80, 50, 50, 70])
    points = points.assign(reserve=[300, 250, 200, 50, 200], last_credited_rate=[0.5, 2.2, 6, 2.5, 2])
    points = points.rename(columns={"reserve": "PM (k€)", "last_credited_rate": "Taux servi en %"})
    assets = funds.assets().assign(coupon=[1, 4.5, 2, None, None, None])
    reading = {"model_points": {"rates": {"guaranteed_rate": "percent", "loading": "bp"}}, "assets": {"rates": "%"}}
    found = funds.value({"data.model_points": points, "data.assets": assets, "reading": reading})
    assert found.summary == usual


LONG = pd.DataFrame({"expiry": [0.5, 0.5, 10], "tenor": [2, 10, 10], "volatility": [0.00635, 0.0068, 0.0071]})


def calibrated(quotes, **reading):
    return funds.study(SHORT | {"market.swaptions": quotes, "scenarios.calibrate_to": "swaptions", "reading": reading})


@pytest.fixture(scope="module")
def from_rows():
    return alm.run(calibrated(LONG)).summary


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("Expiry\\Tenor,2Y,10Y\n6M,0.00635,0.0068\n10Y,,0.0071\n", {}),
        ("Vols normales\n\n;2A;10A\n6 mois;63,5;68\n10 ans;;71\n", {"volatilities": "bp"}),
        ("2Y,expiry,10Y\n63.5 bp,6M,68 bp\n,10Y,71 bp\n", {}),
        (",2,10\n0.5,0.635,0.68\n10,,0.71\n", {"swaptions": {"volatilities": "percent"}}),
        ("Tenor,6M,10Y\n2Y,0.635%,\n10Y,0.68%,0.71%\n", {"swaptions": {"matrix_rows": "tenor"}}),
        ("expiry;tenor;vol (bp)\n6M;2Y;63,5\n6M;120M;68\n10Y;10Y;71\n", {}),
    ],
)
def test_a_swaption_matrix_gives_the_summary_of_its_rows(tmp_path, from_rows, text, reading):
    (tmp_path / "quotes.csv").write_text(text)
    assert alm.run(calibrated(tmp_path / "quotes.csv", **reading)).summary == from_rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",2Y,10Y\n6M,63.5,68\n", r'row 2, column 2Y \(volatility\).*reading.swaptions.volatilities = "bp"'),
        ("Tenor,2Y,10Y\n1Y,0.006,0.007\n", "reading.swaptions.matrix_rows"),
        (",6M,10Y\n1Y,0.006,0.007\n", r"column 6M \(tenor\): '6M' is not a whole number"),
        (",2Y,10Y\n1Y,0.25,0.3\n", "reading.swaptions.kind"),
    ],
)
def test_a_matrix_that_leaves_a_doubt(tmp_path, text, message):
    (tmp_path / "quotes.csv").write_text(text)
    with pytest.raises(alm.InputError, match=message):
        calibrated(tmp_path / "quotes.csv")


def test_a_matrix_may_be_log_normal_and_have_a_column_of_strikes(tmp_path):
    (tmp_path / "quotes.csv").write_text("expiry,strike,2Y,10Y\n5Y,3%,25,22\n")
    study = calibrated(tmp_path / "quotes.csv", swaptions={"kind": "lognormal", "volatilities": "percent"})
    quotes = study.internal.basis.tables.market.quotes
    assert (quotes.volatility.tolist(), quotes.strike.tolist()) == ([0.25, 0.22], [0.03, 0.03])
    assert quotes.lognormal.all()


def test_a_scenario_file_in_french(tmp_path):
    table = alm.generate_scenarios(funds.study()).to_frame()
    table.to_parquet(tmp_path / "clean")
    names = {"scenario": "Scénario", "year": "Année", "deflator": "Déflateur", "equity": "Actions", "zc_1": "ZC1"}
    Style(**FRENCH, titles=True)(table.rename(columns=names), tmp_path / "french")
    clean, french = (
        funds.value({"scenarios.model": "file", "scenarios.file": tmp_path / name}) for name in ("clean", "french")
    )
    assert french.summary == clean.summary

    mapping = {"scenario": "id", "equity": "property", "property": "equity"}
    theirs = {"scenarios.model": "file", "scenarios.file": table.rename(columns=mapping), "columns.scenarios": mapping}
    assert funds.value(theirs).summary == clean.summary


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_file_saved_by_notepad(study_file, encoding):
    changes = {"scenarios.calibrate_to": "none", "scenarios.hull_white": {"a": 0.1, "sigma": 0.01}}
    text = study_file.read_text(encoding="utf-8").replace("Illustrative euro fund", "Épargne €")
    study_file.write_text(text, encoding="utf-8")
    expected = alm.load_study(study_file, changes).settings
    study_file.write_bytes(text.replace("\n", "\r\n").encode(encoding, errors="replace"))
    assert alm.load_study(study_file, changes).settings == expected
    assert expected["study"]["name"] == "Épargne €"
