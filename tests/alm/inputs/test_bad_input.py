"""Bad input exits 2, names its place and a remedy, and leaves nothing behind."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import alm
from tests import funds
from tests.alm.inputs.helpers import errors, warned


def with_cell(table, row, column, value):
    table = table.astype({column: object if isinstance(value, str) else table[column].dtype})
    table.loc[row, column] = value
    return table


@pytest.fixture
def refused(command, study_file, tmp_path):
    def run(*options):
        status, printed = command("run", study_file, "--out", tmp_path / "run", *options)
        assert status == 2
        assert [path.name for path in tmp_path.iterdir()] == ["study"]
        return printed

    return run


@pytest.mark.parametrize(
    ("spoil", "place", "remedy"),
    [
        (lambda t: t.drop(columns="loading"), "column loading: the column is missing", "Add it"),
        (lambda t: t.rename(columns={"reserve": "reserves"}), "column reserve: the column is missing", "'reserves'"),
        (
            lambda t: with_cell(t, 6, "reserve", -5.0),
            "row 7 (id MP0007), column reserve: -5.0 is negative",
            "0 or more",
        ),
        (lambda t: with_cell(t, 2, "reserve", np.nan), "row 3 (id MP0003), column reserve: the cell is empty", "Fill"),
        (lambda t: with_cell(t, 2, "sex", None), "row 3 (id MP0003), column sex: the cell is empty", "Fill"),
        (lambda t: with_cell(t, 0, "guaranteed_rate", 2.5), "row 1 (id MP0001), column guaranteed_rate: 2.5", "0.025"),
    ],
)
def test_a_faulty_model_point_file(refused, study_file, spoil, place, remedy):
    path = study_file.with_name("model_points.parquet")
    spoil(pd.read_parquet(path)).to_parquet(path)
    printed = refused()
    assert f"{path}, {place}" in printed
    assert remedy in printed


def test_a_csv_row_is_numbered_as_a_spreadsheet_shows_it(refused, study_file):
    study_file.with_name("lapses.csv").write_text("seniority,total,partial\n0,0.01,0\n\n1,2.5,0\n")
    assert "lapses.csv, row 4, column total: '2.5' is out of range" in refused()


def test_an_unknown_key_suggests_the_nearest(refused, study_file):
    study_file.write_text(study_file.read_text().replace("per_policy = 25", "per_polcy = 25"))
    printed = refused()
    assert "study.toml, key expenses.per_polcy: unknown key" in printed
    assert "expenses.per_policy" in printed


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("scenario.count=5", "nearest key, scenarios"),
        ("study.seed=5", "Move it to scenarios.seed"),
        ("tax.corporate=25", "25% is written 0.25"),
        ("scenarios.hull_white.sigma=0.8", "0.8% is written 0.008"),
        ("scenarios.count=many", "key scenarios.count (as overridden): 'many'"),
        ('scenarios={count=3, sampling="antithetic"}', "at least 4"),
        ("scenarios.count", "Write --set section.key=VALUE"),
        ("scenarios.model=vasicek", "'hull-white'"),
        ("study.valuation_date=31/12/2025", "such as 2025-12-31"),
        ("study.valuation_date=0025-12-31", "1950-01-01"),
        ("reserves.ppb=1e6", "a list"),
        ("reserves.ppb=[1,2,3,4,5,6,7,8,9]", "at most 8"),
        ("reserves.ppb=[1,-2]", "reserves.ppb, item 2"),
        ("reserves.pre=nan", "finite"),
        ("lapse.dynamic=acpr", "'acpr-mid'"),
        ("lapse.dynamic=[0,-0.01,0.01,0.03,-0.05,0.3]", "alpha < beta"),
        ("expected_rate.recent_weight=0.5", "add up to 1"),
        ("scenarios.correlation={rate_equity=0.9,rate_property=0.9,equity_property=-0.9}", "semi-definite"),
        ("products.online.per_police=3", "products.online.per_policy"),
        ("mortality.male=TH0002", "TH00-02"),
        ("data.assets=missing.csv", "there is no such file"),
        ("market.volatility_adjustment=true", "plain table"),
        ("format=2", "Upgrade"),
    ],
)
def test_a_faulty_setting(refused, assignment, message):
    assert message in refused("--set", assignment)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("study.toml", b"[study\n", "not valid TOML"),
        ("study.toml", b"", "format = 1"),
        ("assets.csv", b"", "it is empty"),
        ("assets.csv", b"id,kind\n", "no rows"),
        ("assets.csv", "id,kind\nsoci\u00e9t\u00e9,cash\n".encode("cp850"), "Save it as UTF-8"),
        ("assets.csv", b"PK\x03\x04broken", "cannot be read as a workbook"),
        ("model_points.parquet", b"PAR1cut short", "damaged"),
        ("curve.csv", b"maturity,rate\n1,0,02\n", "row 2: it has 3 cells"),
        ("curve.csv", b"maturity;rate\n1;0,0,2\n", "'0,0,2' is not a number"),
        ("curve.csv", b"maturity,rate,Rate\n1,0.02,0.03\n", "appears twice"),
        ("curve.csv", b'maturity,rate\n1,"0.02\n', "quotation mark"),
    ],
)
def test_a_file_that_cannot_be_read(refused, study_file, name, content, message):
    study_file.with_name(name).write_bytes(content)
    printed = refused()
    assert name in printed
    assert message in printed


def test_a_parquet_file_with_damaged_metadata(refused, study_file):
    path = study_file.with_name("model_points.parquet")
    table = pq.read_table(path)
    pq.write_table(table.replace_schema_metadata({"pandas": "{damaged"}), path)
    assert "damaged or cut short" in refused()


def test_check_lists_the_problems_of_every_file_at_once(command, study_file):
    study_file.with_name("lapses.csv").write_text("seniority,total,partial\n0,-1,x\n")
    study_file.with_name("curve.csv").write_text("maturity,rate\n1,2.5\n")
    status, printed = command("check", study_file, "--set", "tax.corprate=0.2", "--set", "scenarios.count=0")
    assert status == 2
    assert printed.count("error:") == 5


def test_a_fault_in_many_rows_is_listed_a_few_times_and_counted():
    message = errors({"data.model_points": pd.concat([funds.points()] * 20).assign(loading=0.6)})
    assert message.count("column loading") == 5
    assert "likewise in 95 more rows" in message


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("sex", "X", "Write one of: M, F"),
        ("reserve", np.inf, "is not a number"),
        ("reserve", 1e300, "is too large"),
        ("reserve", "12 00", "is not a number"),
        ("age", 125, "outside the table of mortality.male"),
        ("term", 0, "leave the cell empty"),
        ("term", "life", "is not a number"),
        ("guarantee_years", 2030, "out of range"),
        ("product", " ", "the cell is empty"),
    ],
)
def test_a_faulty_model_point(column, value, message):
    found = errors({"data.model_points": with_cell(funds.points(), 0, column, value)})
    assert f"row 1 (id a), column {column}" in found
    assert message in found


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (0, "kind", "swap", "bond, equity, property, cash"),
        (0, "coupon", np.nan, "the cell is empty"),
        (0, "coupon", 2.5, "0.025"),
        (0, "book_value", 0.0, "not possible for a bond"),
        (0, "maturity", "2025-12-31", "not in the future"),
        (0, "maturity", 2033.0, "beyond 100 years"),
        (0, "maturity", "01/02/33", "neither a number nor a date"),
        (3, "market_value", -1.0, "Only cash may be negative"),
        (5, "book_value", 1.0, "differs from the market value"),
    ],
)
def test_a_faulty_asset_line(row, column, value, message):
    found = errors({"data.assets": with_cell(funds.assets(), row, column, value)})
    assert f"row {row + 1} " in found
    assert f"column {column}" in found
    assert message in found


@pytest.mark.parametrize(
    ("key", "table", "message"),
    [
        ("data.model_points", funds.points().assign(product=b"\xe9pargne"), "not UTF-8"),
        ("data.model_points", funds.points().assign(reserve=0), "every reserve is zero"),
        ("data.model_points", funds.points().drop(columns="age").assign(birth_date="2026-01-01"), "is after"),
        ("data.lapses", funds.flat_lapses(0.1).assign(product="open"), "no row covers the product 'old'"),
        ("data.lapses", funds.flat_lapses(0.1).assign(seniority=1), "no row covers seniority 0"),
        ("data.lapses", funds.flat_lapses(0.1).assign(product="Total"), "is a total, not a product"),
        ("data.lapses", pd.concat([funds.flat_lapses(0.1)] * 2), "given twice"),
        ("market.curve", pd.DataFrame({"maturity": [1, 10], "rate": 0.02}), "ends at 10 years"),
        ("market.curve", pd.DataFrame({"maturity": [60, 60], "rate": 0.02}), "given twice"),
        ("mortality.male", funds.flat_mortality(0.01).drop(index=60), "does not follow"),
        ("mortality.male", pd.DataFrame({"age": [0, 1], "lx": [10, 11]}), "cannot increase"),
    ],
)
def test_a_faulty_table(key, table, message):
    assert message in errors({key: table})


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"data.model_points": funds.points().rename(columns={"term": "trem"})}, "ignored: trem"),
        ({"data.model_points": funds.points().assign(id="a")}, "used twice"),
        ({"data.model_points": funds.points().assign(age=40.5)}, "rounded down"),
        ({"data.model_points": funds.points().assign(term=4.5)}, "rounded up"),
        ({"data.model_points": funds.points().assign(age=10), "mortality.male": "TGH05"}, "born after 2005"),
        ({"mortality.male": funds.flat_mortality(0.1)[:110]}, "ends at age 109 with survivors"),
        ({"products.opne.per_policy": 1}, "Write 'open'"),
        ({"data.lapses": pd.concat([funds.flat_lapses(0), funds.flat_lapses(0).assign(product="olt")])}, "Write 'old'"),
        ({"data.lapses": None}, "no structural lapses"),
        ({"data.assets": funds.cash(1e3)}, "own funds are negative"),
        ({"data.assets": funds.cash(1e3)}, "is 0.1% of the reserves"),
        ({"data.assets": funds.cash(1e9)}, "in the same unit"),
        ({"data.assets": with_cell(funds.assets(), 0, "nominal", 300.0)}, "id b1: its market value"),
        ({"market.curve": pd.DataFrame({"maturity": [1, 20], "rate": 0.02})}, "held to year 25"),
        ({"scenarios.volatility.equity": None}, "default volatility"),
    ],
)
def test_whatever_is_rounded_ignored_or_implausible_is_warned_of(overrides, message):
    assert message in warned(overrides)


def test_a_sound_study_has_no_warning():
    assert warned({}) == ""


def test_scenarios_that_overflow_are_an_error_and_not_a_number():
    with pytest.raises(alm.InputError, match="overflow"):
        funds.value({"scenarios.hull_white": {"a": 0, "sigma": 0.1}, "study.horizon": 150})
