"""A workbook as a whole study, from the blank one that `alm init` writes."""

import datetime as dt
import re
import shutil
import tomllib
import zipfile

import pytest

import alm
from alm.files.form import Form
from alm.files.header import Header
from alm.settings.column_names import VOCABULARY
from alm.settings.study_file import read_document
from alm.settings.workbook.layout import TABLE_SHEETS
from alm.study.blank.columns import COLUMNS
from alm.study.examples import example_folder
from tests import funds
from tests.alm.files.workbooks import write_workbook
from tests.filling import Filling, Raw

TABLES = {
    "Model points": funds.points(),
    "Assets": funds.assets().assign(issuer=list("ABCDEF"), rating="A", country="FR"),
    "Curve": funds.flat_curve(0.03),
    "Lapses": funds.flat_lapses(0.04, 0.01),
}
ASSUMPTIONS = {
    **{"study.valuation_date": dt.date(2025, 12, 31), "study.horizon": 5, "scenarios.count": 16},
    **{"scenarios.hull_white.a": 0.03, "scenarios.hull_white.sigma": "0,7 %"},
    **{"scenarios.volatility.equity": 0.2, "scenarios.volatility.property": 0.1},
    **{"reserves.ppb.N": 9000, "reserves.ppb.N-2": "4 k€", "profit_sharing.carry_losses": "VRAI"},
    **{"investment.purchase_maturities": "4; 10", "products.old.contractual_share": 0.95},
    **{"solvency.premiums": 0, "solvency.symmetric_adjustment": 0.05, "solvency.other_assets": 7000},
}
SAME_STUDY = """
format = 1
study = { valuation_date = 2025-12-31, horizon = 5 }
data = { model_points = "Model points.csv", assets = "Assets.csv", lapses = "Lapses.csv" }
market.curve = "Curve.csv"
reserves.ppb = [4000, 0, 9000]
profit_sharing.carry_losses = true
investment.purchase_maturities = [4, 10]
products.old.contractual_share = 0.95
solvency = { premiums = 0, symmetric_adjustment = 0.05, other_assets = 7000 }
[scenarios]
count = 16
hull_white = { a = 0.03, sigma = 0.007 }
volatility = { equity = 0.2, property = 0.1 }
"""


def rows(frame):
    return [list(frame), *frame.astype(object).to_numpy().tolist()]


@pytest.fixture(scope="module")
def blanks(tmp_path_factory):
    return {code: alm.init_study(tmp_path_factory.mktemp(code), blank=True, language=code) for code in ("en", "fr")}


@pytest.fixture(scope="module")
def filled(blanks, tmp_path_factory):
    book = Filling(shutil.copyfile(blanks["en"], tmp_path_factory.mktemp("filled") / "fund.xlsx")).assume(ASSUMPTIONS)
    for sheet, table in TABLES.items():
        book.table(sheet, rows(table))
    return book.path


@pytest.fixture
def book(filled, tmp_path):
    return Filling(shutil.copyfile(filled, tmp_path / "fund.xlsx"))


def problems(path, overrides=None):
    with pytest.raises(alm.InputError) as error:
        alm.load_study(path, overrides)
    return [str(each).replace(f"{path}, ", "") for each in error.value.problems]


def small(tmp_path, *lines, **sheets):
    """A workbook of these assumptions alone."""
    header = ["Key", "Value", "Meaning", "Default"]
    return write_workbook(tmp_path / "small.xlsx", Assumptions=[header, *lines], **sheets)


def test_the_filled_workbook_closes_alone_with_the_figures_of_the_same_fund_in_toml_and_csv(command, book, tmp_path):
    status, printed = command("solvency", tmp_path, "--out", tmp_path / "closing")
    assert (status, "warning:" in printed) == (0, False), printed
    (other := tmp_path / "other").mkdir()
    (other / "study.toml").write_text(SAME_STUDY)
    for name, table in TABLES.items():
        table.to_csv(other / f"{name}.csv", index=False)
    alm.solvency(alm.load_study(other)).save(other / "closing")
    ours, theirs = (
        re.findall(r'"\w+": -?[0-9].*', (folder / "closing" / "solvency.json").read_text())
        for folder in (tmp_path, other)
    )
    assert (ours, any('"ratio"' in line for line in ours)) == (theirs, True)


def test_a_stored_run_outlives_an_edit_of_the_assumptions_and_a_new_name_but_not_a_change_of_a_table(book, tmp_path):
    book.type("Assets", {"AZ1": "Desk", "AZ2": "x"})  # so that a warning names the workbook
    alm.run(alm.load_study(book.path, {"tax.corporate": 0.1})).save(run := tmp_path / "run")
    book.assume({"study.horizon": 9})
    book.path = book.path.rename(tmp_path / "q4.xlsx")
    found = alm.verify(run, inputs=book.path)
    assert (found.passed, "study.horizon is 5 in the run and 9 there" in " ".join(found.remarks)) == (True, True)
    book.type("Lapses", {"B2": 0.05})
    assert alm.verify(run, inputs=book.path).changed_inputs == (f"data.lapses: {book.path}#Lapses has changed",)


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_blank_states_nothing_and_gets_one_list_of_what_to_fill_in(blanks, language):
    path, book = blanks[language], Filling(blanks[language])
    assert read_document(path) == {"format": 1, "study": {}, "data": {}, "market": {}, "scenarios": {}}
    assumptions, points, assets, curve = book.names[1:5]
    assert [each.partition(":")[0] for each in problems(path)] == [
        f"sheet {assumptions}, cell {book.cell_of('study.valuation_date')}, key study.valuation_date",
        *(f"sheet {name}" for name in (points, assets, curve)),
        f"sheet {assumptions}, cell {book.cell_of('scenarios.calibrate_to')}, key scenarios.calibrate_to",
    ]


@pytest.mark.parametrize("language", ["en", "fr"])
def test_each_header_of_the_blank_has_a_note_and_is_read_as_its_column(blanks, language):
    book = Filling(blanks[language])
    for number, (table, sheet) in enumerate(zip(TABLE_SHEETS, book.names[2:], strict=True), start=1):
        (labels,) = book.rows(sheet)
        header = Header(sheet, labels, Form(VOCABULARY, table))
        assert [header.find(column.name) for column in COLUMNS[table]] == list(range(len(labels)))
        assert book.parts[f"xl/comments{number}.xml"].count("<comment ") == len(labels)
    assert ("obligation,action" if language == "fr" else "bond,equity") in book.parts["xl/worksheets/sheet4.xml"]


def test_a_blank_is_written_over_nothing_and_beside_no_other_study(command, study_file, blanks, tmp_path):
    assert command("init", tmp_path / "new", "--blank")[0] == 0
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["fund.xlsx"]
    assert "already holds fund.xlsx" in command("init", tmp_path / "new", "--blank")[1]
    assert "already holds study.toml" in command("init", study_file.parent, "--blank")[1]
    assert "holds no example" in command("init", tmp_path / "third", "--blank", "--example", "insurer")[1]
    shutil.copyfile(blanks["en"], study_file.with_name("fund.xlsx"))
    assert "several studies: study.toml, fund.xlsx" in command("check", study_file.parent)[1]


def test_a_folder_stands_for_its_one_workbook_under_any_name(book, tmp_path):
    write_workbook(tmp_path / "extract.xlsx", Sheet=[["a"]])
    (tmp_path / "~$q4.xlsx").write_bytes(b"lock")
    book.path.rename(tmp_path / "q4.xlsx")
    assert len(alm.load_study(tmp_path).model_points) == 5
    shutil.copyfile(tmp_path / "q4.xlsx", tmp_path / "q1.xlsx")
    assert "several studies: q1.xlsx, q4.xlsx" in problems(tmp_path)[0]


@pytest.mark.parametrize(
    ("key", "cell", "toml"),
    [
        ("study.name", 2025, 'study.name = "2025"'),
        ("study.name", "[Draft]; fund", 'study.name = "[Draft]; fund"'),
        ("Study.Horizon ", "30 ans", "study.horizon = 30"),
        ("study.horizon", 30.000000000000004, "study.horizon = 30"),
        ("study.valuation_date", "31/12/2025", "study.valuation_date = 2025-12-31"),
        ("tax.corporate", "25,825 %", "tax.corporate = 0.25825"),
        ("expected_rate.spread", "−40 pb", "expected_rate.spread = -0.004"),
        ("expected_rate.history", "2,4 % ; 0.023;", "expected_rate.history = [0.024, 0.023]"),
        ("expected_rate.history", 0.024, "expected_rate.history = [0.024]"),
        ("reserves.pre", "1\u202f500\u202f000,50 €", "reserves.pre = 1500000.5"),
        ("reserves.ppb", "1,5 M€; 0; 2e6", "reserves.ppb = [1.5e6, 0, 2e6]"),
        ("funds.P.reserves.ppb.n-1", 5, "funds.P.reserves.ppb = [5, 0]"),
        ("profit_sharing.legal_minimum", "FAUX", "profit_sharing.legal_minimum = false"),
        ("profit_sharing.legal_minimum", 0, "profit_sharing.legal_minimum = false"),
        ("profit_sharing.legal_minimum", False, "profit_sharing.legal_minimum = false"),
        ("lapse.dynamic", "ACPR-Max", 'lapse.dynamic = "acpr-max"'),
        ("products.A.dynamic", "-5%; -1%; 1%; 3%; 0; 1", "products.A.dynamic = [-0.05, -0.01, 0.01, 0.03, 0, 1]"),
        ("products.Vie 2.0.per_policy", "12,5", 'products."Vie 2.0".per_policy = 12.5'),
        ("products.A.bonus.1", "25%; 0.5%", "products.A.bonus = [[0.25, 0.005]]"),
        ("products.A.bonus", "[[0.25, 0.005]]", "products.A.bonus = [[0.25, 0.005]]"),
        ("investment.purchases.1.maturity", "15", "investment.purchases = [{ maturity = 15 }]"),
        ("solvency.rules", 2027, 'solvency.rules = "2027"'),
        ("solvency.parameters.equity.type_1", "40%", "solvency.parameters.equity.type_1 = 0.4"),
        ("compare.variants.Dear.expenses.per_policy", "40 €", "compare.variants.Dear.expenses.per_policy = 40"),
        ("values.model_points.term.999", '""', 'values.model_points.term.999 = ""'),
        ("values.product.7", "007", 'values.product.7 = "007"'),
        ('values.assets.kind."A.B" = "bond"  # one of: bond', None, 'values.assets.kind."A.B" = "bond"'),
        ("data.assets", "a.csv; b.csv", 'data.assets = ["a.csv", "b.csv"]'),
        ("impairment", "oui", "[impairment]"),
        ("impairment", "no", ""),
        ("# study.horizon", 3, ""),
    ],
)
def test_a_cell_is_read_as_its_key_needs(tmp_path, key, cell, toml):
    document = read_document(small(tmp_path, [key, cell]))
    assert document == {"format": 1, "study": {}, "data": {}, "market": {}, "scenarios": {}} | tomllib.loads(toml)


@pytest.mark.parametrize(
    ("lines", "cell", "words"),
    [
        ([["reserves.pre", 1], ["reserves.pre", 1]], "B3", "already has a value, in cell B2"),
        ([["reserves.ppb", "1; 2"], ["reserves.ppb.N", 1]], "B3", "B2 already gives the whole"),
        ([["impairment", "no"], ["impairment.threshold", 0.3]], "B3", "B2 already gives the whole"),
        ([["reserves.ppb.1", 1], ["reserves.ppb.3", 1]], "B3", "without a gap"),
        ([["reserves.ppb.1", 1], ["reserves.ppb.N", 1]], "B2", "without a gap"),
        ([["reserves.ppb", 1e6, 2e6]], "C2", "semicolons"),
        ([["reserves.ppb", "1;; 2"]], "B2", "empty item"),
        ([["reserves.ppb", "[1,5e6, 2e6]"]], "B2", "could be a decimal mark"),
        ([["investment.purchase_maturities", "5, 10, 15"]], "B2", "Put semicolons"),
        ([[None, 0.3]], "B2", "has no key"),
        ([["study.horizon 30"]], "A2", "is no key"),
        ([["tax.corporate", None, "The rate", 0.3]], "D2", "Move it to cell B2"),
        ([["lapse.dynamic", None, "none"]], "C2", "Move it to cell B2"),
        ([["tax.corporate", None, None, None, "30 %"]], "E2", "Move it to cell B2"),
        ([["tax.corporate = 0.3", 0.2]], "A2", "another beside it"),
        ([["reserves.pre", "1,500"]], "B2", "decimals or thousands"),
        ([["reserves.pre", "6M"]], "B2", "is in months"),
        ([["validation.rmse_bp", "25 bp"]], "B2", "not this key's unit"),
        ([["plan.target_ratio", dt.date(2026, 5, 1)]], "B2", "holds it as a date"),
        ([["study.valuation_date", "01/04/2026"]], "B2", "day or the month"),
        ([["study.valuation_date", 46022]], "B2", "a date is needed"),
    ],
)
def test_a_slip_in_the_assumptions_is_refused_with_its_cell(tmp_path, lines, cell, words):
    (problem,) = problems(small(tmp_path, *lines))
    assert (problem.startswith(f"sheet Assumptions, cell {cell}"), words in problem) == (True, True), problem


def test_a_formula_is_read_by_its_result_and_refused_without_one(book):
    book.assume({"reserves.pre": Raw("><f>2*500</f><v>1000</v>")})
    assert read_document(book.path)["reserves"]["pre"] == 1000
    book.assume({"reserves.pre": Raw(' t="e"><f>1/0</f><v>#DIV/0!</v>'), "tax.corporate": Raw("><f>1/4</f>")})
    broken, uncalculated = problems(book.path)
    assert ("gives an error" in broken, "never been calculated" in uncalculated) == (True, True)


def test_a_value_merged_over_two_keys_is_refused(book):
    first = book.cell_of("scenarios.volatility.equity")
    merged = f'</sheetData><mergeCells><mergeCell ref="{first}:B{int(first[1:]) + 1}"/></mergeCells>'
    book.parts["xl/worksheets/sheet2.xml"] = book.parts["xl/worksheets/sheet2.xml"].replace("</sheetData>", merged)
    assert f"cell {first}: it is merged" in problems(book.save().path)[0]


def test_faults_of_keys_and_of_tables_all_come_with_their_cells(book):
    book.assume({"tax.corporate": 25, "reserves.ppb.N-1": -1, "expenses.per_polcy": 3})
    book.type("Assets", {"D3": None}).type("Lapses", {"B2": None})
    assert {each.partition(":")[0] for each in problems(book.path, {"study.horizon": 0})} == {
        "key study.horizon (as overridden)",
        f"sheet Assumptions, cell {book.cell_of('tax.corporate')}, key tax.corporate",
        f"sheet Assumptions, cell {book.cell_of('reserves.ppb.N-1')}, key reserves.ppb, item 2",
        f"sheet Assumptions, cell {book.cell_of('expenses.per_polcy')}, key expenses.per_polcy",
        "sheet Assets, cell D3 (id b2), column book_value",
        "sheet Lapses, cell B2, column total",
    }


def test_what_a_closing_lacks_is_asked_for_in_its_cell(command, book, tmp_path):
    cell = book.assume({"solvency.premiums": None}).cell_of("solvency.premiums")
    for line in (["check"], ["solvency", "--out", tmp_path / "out"], ["plan", "--out", tmp_path / "out"]):
        assert f"sheet Assumptions, cell {cell}, key solvency.premiums: " in command(*line, book.path)[1], line


def test_the_lines_of_a_remedy_can_be_pasted_in_the_assumptions(command, book):
    printed = command("check", book.type("Assets", {"B2": "OTX"}).path)[1]
    assert "column A of the sheet of assumptions" in printed
    (line,) = re.findall(r"(?m)^    (.*)", printed)
    book.type("Assumptions", {"A200": line.replace("?", "bond")})
    assert alm.load_study(book.path).assets["kind"][0] == "bond"


def test_a_column_typed_in_percent_gets_a_setting_that_leaves_the_other_columns_alone(book):
    book.table("Model points", [["guaranteed_rate"], [-0.6], [1], [3.5], [2.5], [0]])
    with pytest.raises(alm.InputError) as error:
        alm.load_study(book.path)
    (line,) = {problem.lines for problem in error.value.problems}
    points = alm.load_study(book.type("Assumptions", {"A200": line}).path).model_points
    assert points.filter(["guaranteed_rate", "loading"]).equals(funds.points().filter(["guaranteed_rate", "loading"]))


def test_each_optional_sheet_joins_the_study_once_it_has_rows(book):
    heads = "id product age sex policies annuity technical_rate pricing_table deferral frequency reversion"
    tables = {
        "Annuities": [heads.split(), ["r", "pension", 70, "M", 1, 100, 0.01, "TGF05", 0, 4, 0]],
        "Balance sheet": [["row", "value", "risk"], ["R0380", 100, "type-2"]],
        "Mortality": rows(funds.flat_mortality(0.01)[:120]),
        "Caps": [["maturity", "volatility"], [5, "60 bp"]],
        "Equity options": [["maturity", "volatility"], [5, 0.2]],
        "Spreads": [["group", "maturity", "spread"], ["A", 5, 0.01]],
        "Inflation swaps": [["maturity", "rate"], [10, 0.02]],
        "Inflation options": [["maturity", "kind", "strike", "price"], [10, "cap", 0.02, 0.03]],
        "Liquid rates": [["maturity", "rate", "weight"], [1, 0.02, None], [20, 0.03, 1]],
    }
    for sheet, table in tables.items():
        book.table(sheet, table)
    inflation = {"a": 0.03, "sigma": 0.005, "index_volatility": 0.01, "correlation": 0.7}
    read = alm.load_study(book.path, {"scenarios.inflation": inflation}).internal.provenance.fingerprints
    assert {each["source"].partition("#")[2] for each in read.values()} - {""} == {*TABLES, *tables}


def test_no_filled_sheet_is_left_unread_unless_its_name_says_so(book):
    assert "it has rows, which would not be read" in problems(book.assume({"data.lapses": "x.csv"}).path)[0]
    book.assume({"data.lapses": None}).rename("Lapses", "Lapses 2025")
    assert problems(book.path)[0].startswith("sheet Lapses 2025: it is filled in, and nothing reads it. Rename it")
    assert alm.load_study(book.assume({"data.lapses": "#lapses 2025"}).path).warnings == ()
    book.assume({"data.lapses": None}).rename("Lapses 2025", "_Lapses")
    assert "no structural lapses" in str(alm.load_study(book.path).warnings)


def test_a_row_typed_over_a_header_is_not_taken_for_an_empty_sheet(book):
    assert "sheet Caps" in problems(book.type("Caps", {"A1": 10, "B1": 0.006}).path)[0]


def test_a_workbook_that_has_lost_the_header_of_its_assumptions_is_told_so(book):
    assert "headers Key and Value" in problems(book.type("Assumptions", {"B1": "2025"}).path)[0]


def leaves(value, key):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value, start=1)
        return [leaf for name, item in items for leaf in leaves(item, f"{key}.{name}".lstrip("."))]
    return [[key, value]]


def test_every_key_of_the_fullest_example_can_be_a_row(tmp_path):
    stated = read_document(example_folder("insurer") / "study.toml")
    lines = [line for line in leaves(stated, "") if ".dynamic" not in line[0] or isinstance(line[1], str)]
    lines += [["lapse.dynamic_partial", "; ".join(map(str, stated["lapse"]["dynamic_partial"]))]]
    lines += [["products.wealth.switch.dynamic", str(stated["products"]["wealth"]["switch"]["dynamic"])]]
    assert read_document(small(tmp_path, *lines)) == stated


def test_the_french_blank_is_in_french(blanks):
    with zipfile.ZipFile(blanks["fr"]) as archive:
        texts = "".join(archive.read(name).decode() for name in archive.namelist() if re.search("shared|comm", name))
    assert (
        re.findall(r"[^<>]{0,30}\b(?:the|of|Example|Required|Optional) [^<>]{0,30}", re.sub("<[^>]*>", "<>", texts))
        == []
    )
