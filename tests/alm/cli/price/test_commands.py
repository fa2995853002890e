import datetime as dt
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import liabilities.guarantees as api
from alm import load_curve, load_loans, load_mortality
from alm.inputs import standalone
from tests.funds import EIOPA, ROOT, needs_eiopa
from tests.liabilities.guarantees.oracles import eiopa_rates, shown, ten_loans
from tests.test_docs import blocks, page

FLOOR = "floor --premium 100 --floor 100 --years 10 --rate 0.04 --volatility 0.2"
GMAB = "gmab --premium 30000 --entry-fee 0.04 --management-fee 0.0096"
LOANS = "loans loans.csv --curve curve.csv --volatility 0.2954"


def test_floor(priced):
    assert priced(FLOOR)["price"] == shown("8.06")
    found = priced(f"{FLOOR} --switch-year 3 --switch-volatility 0.3 --switch-fee 0.01 --hedge --rebalancing 4")
    assert found["price"] == shown("14.39")
    assert found["by_switch_year"][5]["highest_volatility"] == shown("21.98%")
    assert [row["rebalancing"] for row in found["hedge"]] == [0, 4]
    assert found["hedge"][1]["mean"] == pytest.approx(found["price"], abs=4 * found["hedge"][1]["standard_error"])


def test_gmab(priced):
    assert priced(f"{GMAB} --presence 0.7643 --kind roll-up")["charge"] == shown("20.25%")
    found = priced(f"{GMAB} --presence 0.7643 --switch-year 5 --switch-volatility 0.3 --switch-fee 0.01")
    assert found["switch_result_with_opening_fee"] == shown("-845.25")
    found = priced(f"{GMAB} --presence 0.7643 --switch-volatility 0.3 --switch-rate 0.01 --lapse-drop 0.003")
    assert (found["blended_charge"], found["switcher_presence"]) == (shown("10.89%"), shown("81.21%"))


def test_exits_come_from_the_tables_at_the_age_and_seniority(priced):
    Path("lapses.csv").write_text("seniority,total,partial\n8,0.1,0.02\n0,0.03,0.01\n")
    found = priced("gmab --years 3 --age 50 --mortality TGF05 --date 2025-12-31 --lapses lapses.csv --seniority 6")
    lives = pd.read_csv(ROOT / "data" / "mortality" / "TGF05.csv", index_col="age")["1975"]
    assert found["presence"] == pytest.approx(lives[53] / lives[50] * (0.97 * 0.99) ** 2 * 0.9 * 0.98)


def test_cliquet(priced):
    one_put = api.Floor(premium=1, floor=np.exp(0.01), years=1, rate=0.02, volatility=0.1).price()
    found = priced("cliquet --floor 0.01 --years 6 --rate 0.02 --volatility 0.1")
    assert found["price"] == pytest.approx((1 + one_put) ** 6)
    assert found["guarantee_cost"] == pytest.approx(100 * (found["price"] - 1))
    assert found["equilibrium_guarantee"] is None
    assert any("no guarantee" in note for note in found["notes"])


def test_per(priced):
    found = priced("per --profile dynamic --protection 0.95 --max-charge 0.01 --years 12 --curve curve.csv")
    plan = api.RetirementPlan(years=12, protection=0.95, rate=load_curve("curve.csv"))
    assert found["unit_share"] == list(plan.glide_path("dynamic", 0.01).unit_share)
    found = priced("per --protection 0.95 --years 12 --curve curve.csv --unit-share 0.4")
    assert found["charge"] == plan.charge(0.4)
    assert "above the legal cap" in found["warnings"][0]


@needs_eiopa
def test_the_reference_glide_path_and_provision_from_files(priced):
    eiopa_rates("2021-12-31", "rate_no_va").to_csv("2021.csv", index=False)
    eiopa_rates("2022-06-30", "rate_with_va").to_parquet("2022.parquet")
    assert priced("per --curve 2021.csv --curve-spread 0.001")["unit_share"][9] == shown("56.7%")
    found = priced("loans loans.csv --curve 2022.parquet --volatility 0.2954 --mortality TH00-02")
    assert found["provision"] == shown("1,435,007.89")


def test_loans(priced):
    found = priced(f"{LOANS} --units-only --mid-year --policy P2")
    basis = api.LoanBasis(rate=load_curve("curve.csv"), volatility=0.2954, mortality=load_mortality("TH00-02"))
    with pytest.warns(UserWarning, match="above 80%"):
        expected = replace(basis, units_only=True, mid_year=True).provision(load_loans(ten_loans()))
    assert [row["provision"] for row in found["by_policy"]] == pytest.approx(expected.provision)
    assert sum(row["provision"] for row in found["policy_years"]) == pytest.approx(expected.provision[1])
    assert (found["policies_at_risk"], found["policies_above_ceiling"]) == (7, 7)
    assert found["by_policy"][2]["first_year_at_risk"] is None
    assert "row 2 (id P1), column loan_balance" in found["warnings"][0]


def test_loans_of_women_and_past_the_end_of_a_table(priced):
    ten_loans().assign(sex=["F", "m"] * 5).to_csv("both.csv", index=False)
    men, women = (priced(f"{LOANS} --mortality {table}")["by_policy"] for table in ("TH00-02", "TF00-02"))
    both = priced("loans both.csv --curve curve.csv --volatility 0.2954 --female-mortality TF00-02")["by_policy"]
    assert (both[::2], both[1::2]) == (women[::2], men[1::2])
    pd.DataFrame({"age": range(68), "qx": 0.01}).to_csv("short.csv", index=False)
    assert "past the end of the mortality table" in priced(f"{LOANS} --mortality short.csv")["warnings"][1]


@needs_eiopa
def test_a_workbook_is_dated_by_its_name_or_by_the_option(priced, command):
    book = shutil.copy(EIOPA / "EIOPA_RFR_20251231_Term_Structures.xlsx", "renamed.xlsx")
    assert "--date" in command("price", "floor", "--curve", book)[1]
    curve = load_curve(EIOPA / "EIOPA_RFR_20251231_Term_Structures.xlsx", volatility_adjustment=True)
    assert list(curve.rates) == pytest.approx(list(eiopa_rates("2025-12-31", "rate_with_va")["rate"]))
    assert standalone.date_in_name("EIOPA_RFR_20251231_Term_Structures.xlsx") == dt.date(2025, 12, 31)
    found = priced(f"floor --curve {book} --date 2025-12-31 --volatility-adjustment")
    assert found["price"] == api.Floor(premium=100, floor=100, years=10, rate=curve, volatility=0.2).price()


def test_surrender(priced):
    model, holder = api.SurrenderModel(drift=0.2, volatility=0.1, paths=300), api.Holder("historical", 1.2)
    found = priced("surrender --rule historical --latency 1.2 --drift 0.2 --volatility 0.1 --paths 300")
    assert tuple(found[key] for key in ("payout", "exit_time", "exit_probability", "gap")) == model.simulate(holder)[:4]
    grid = priced(
        "surrender --rule historical --latency 1 --latency 1.2 --drift 0.2 --drift 0 --volatility 0.1 --paths 300"
    )
    assert [(row["latency"], row["drift"]) for row in grid["grid"] if row["gap"] == found["gap"]] == [(1.2, 0.2)]
    mixed = priced("surrender --mix historical:1.2=0.25 --mix forward:1=0.75 --drift 0.2 --volatility 0.1 --paths 300")
    assert mixed["payout"] == model.simulate({holder: 0.25, api.Holder("forward"): 0.75}).payout


@pytest.mark.parametrize(
    ("name", "key", "columns", "alone"),
    [
        ("floor", "price", "premium,years,switch_year\na,50,7.5,2\nb,80,,", ["50 --years 7.5 --switch-year 2", "80"]),
        ("gmab", "charge", "premium,kind,age\na,50,ratchet,\nb,80,,61", ["50 --kind ratchet", "80 --age 61"]),
        ("per", "charge", "years,risk_neutral\na,5,TRUE\nb,9,false", ["5 --risk-neutral", "9"]),
        ("cliquet", "price", "floor,cap\na,0.01,0.05\nb,0,", ["0.01 --cap 0.05", "0"]),
    ],
)
def test_each_row_of_a_file_is_priced_as_its_options_would_be(priced, name, key, columns, alone):
    Path("contracts.csv").write_text(f"id,{columns}\n")
    found = priced(f"{name} --rate 0.01 --contracts contracts.csv --out priced.parquet")
    expected = [priced(f"{name} --rate 0.01 --{columns.partition(',')[0]} {rest}")[key] for rest in alone]
    assert [row[key] for row in found["contracts"]] == list(pd.read_parquet("priced.parquet")[key]) == expected
    assert found.get(key) == (pytest.approx(sum(expected)) if name == "floor" else None)
    left_to_default = {"floor": ["years"], "gmab": ["kind"]}.get(name, [])
    assert [re.search(r"\(id b\), column (\w+): .* default", text)[1] for text in found["warnings"]] == left_to_default


CONTRACTS = """id,premium,years,kind,volatility,simulate,presence
A,30000,10,ratchet,0.25,1.0,0.7643
B,1200.5,8,simple,0.1,0,1
"""


@pytest.mark.parametrize(
    "text",
    [
        "N° contrat;Prime;Durée;Type;Volatilité;simulate;presence\r\nA;30 000 €;10 ans;Cliquet;25 %;Oui;76,43 %\r\n"
        "B;1 200,50 €;8 ans;SIMPLE;10 %;non;100 %\r\n",
        "Contrats;;\n\nid;premium (k€);term;kind;volatility (%);simulate;presence\nA;30;120M;ratchet;25;VRAI;0,7643\n"
        "B;1,2005;96M;simple;10;FAUX;1\nTotal général;31,2005;;;;;\n",
    ],
)
def test_a_file_of_contracts_takes_the_forms_of_any_table(priced, text):
    Path("plain.csv").write_text(CONTRACTS)
    Path("french.csv").write_bytes(text.encode("cp1252"))
    plain, french = (priced(f"gmab --paths 500 --contracts {name}.csv") for name in ("plain", "french"))
    assert french["contracts"] == plain["contracts"]
    assert [row["presence"] for row in plain["contracts"]] == pytest.approx([0.7643, 1])
    assert any("is the total of the rows above" in line for line in french["warnings"]) == ("Total" in text)


def test_a_contract_may_be_named_like_a_total_and_give_its_presence_year_by_year(priced):
    Path("contracts.csv").write_text('id,premium,years,presence\nTotal Energies,50,2,"0.9,0.8"\nb,70,2,"1,1"\n')
    assert [row["presence"] for row in priced("gmab --contracts contracts.csv")["contracts"]] == pytest.approx([0.8, 1])


def test_contracts_and_loans_take_a_studys_dates_and_names(priced, command):
    Path("a.csv").write_text("id,age,kind,floor\nA,60,ratchet,120\n")
    Path("b.csv").write_text("id;Date de naissance;Type de plancher;Plancher au terme\nA;30/06/1965;Cliquet;120\n")
    assert (
        priced("gmab --contracts b.csv --date 2025-12-31")["contracts"] == priced("gmab --contracts a.csv")["contracts"]
    )
    assert "--date: b.csv gives dates" in command("price", "gmab", "--contracts", "b.csv")[1]
    loans = ten_loans()
    loans.drop(columns="age").assign(birth_date=[f"{2025 - age}-06-30" for age in loans["age"]]).to_csv("born.csv")
    assert (
        priced(f"{LOANS.replace('loans.csv', 'born.csv')} --date 2025-12-31")["provision"] == priced(LOANS)["provision"]
    )


@pytest.mark.parametrize(
    ("text", "status", "said"),
    [
        ("id;prime\nA;100\nB;50\nTotal produit A;150\nC;70\n", 2, "'Total produit A' is a subtotal"),
        ("id;prime\nA;100\nTotal portefeuille;170\n", 0, "its name is like that of a total"),
        ("id;Rachats totaux\nA;0,5\n", 0, "is read as 50.0%, which is unusual"),
        ("id;produit\nA;Vie\nB;vie\n", 0, "Write 'Vie' if that is meant"),
    ],
)
def test_a_file_of_contracts_is_never_misread_in_silence(command, text, status, said):
    Path("contracts.csv").write_text(text)
    Path("lapses.csv").write_text("product,seniority,total,partial\nVie,0,0.1,0\n,0,0.02,0\n")
    found = command(
        "price", "gmab", "--contracts", "contracts.csv", *["--lapses", "lapses.csv"] * ("produit\n" in text)
    )
    assert (found[0], said in found[1]) == (status, True), found[1]


def test_the_lapse_table_of_a_study_is_read_by_product(priced, command):
    Path("lapses.csv").write_text("Produit;Ancienneté;Rachats totaux;Rachats partiels\na;0;3 %;0\nb;0;10 %;0\n")
    assert priced("gmab --years 2 --lapses lapses.csv --product b")["presence"] == pytest.approx(0.81)
    status, printed = command("price", "gmab", "--lapses", "lapses.csv")
    assert (status, "--product: lapses.csv has rows for a, b" in printed) == (2, True)


def test_the_text_shows_the_defaults_and_warns_of_an_idle_option(command):
    status, text = command("price", "floor", "--years", "5", "--paths", "100")
    assert status == 0
    assert "Given: --years 5\nBy default: --rate 0.04 --premium 100 --floor 100 --volatility 0.2\n" in text
    assert "--paths: it has no effect without --hedge" in text


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("floor --switch-year 12", "--switch-year: a switch in year 12 comes after maturity"),
        ("floor --volatility 20", "--volatility: 20 is out of range"),
        ("floor --premium nan", "--premium: nan is out of range"),
        ("floor --rate 0.01 --curve curve.csv", "there is also a --curve"),
        ("floor --curve missing.csv", "there is no such file"),
        ("floor --curve curve.csv --volatility-adjustment", "--volatility-adjustment: curve.csv is a plain table"),
        ("floor --switch-rate 0.1", "Give --switch-volatility too"),
        ("floor --chart chart.jpg", "End its name in .svg"),
        ("floor --curve curve.csv --out curve.csv --force", "it is also an input"),
        ("floor --out loans.csv", "it already exists"),
        ("floor --out loans.csv/below.csv", "it cannot be written"),
        ("floor --contracts loans.csv", "no column is named like an option"),
        ("floor --contracts late.csv", "late.csv, id b, column switch_year: a switch in year 11"),
        ("gmab --contracts summed.csv", "'Total' looks like a row of totals"),
        ("gmab --age 125", "--age: 125 is outside the mortality table"),
        ("gmab --age 105", "nobody reaches the term"),
        ("gmab --floor 200", "no charge can fund it"),
        ("gmab --kind rollup", "Write one of: simple, roll-up, ratchet"),
        ("gmab --presence 0.9,0.8", "2 values for 10 years"),
        ("gmab --age 40 --mortality TH02", "--mortality: there is no table 'TH02'"),
        ("per --protection 1.05 --curve curve.csv", "The highest protection is just under 0.996"),
        ("per --years 0", "--years: 0 is out of range"),
        ("per --profile bold", "prudent, balanced, dynamic"),
        ("loans loans.csv --volatility 0.2", "a provision needs a curve"),
        (
            "loans old.csv --rate 0.02 --volatility 0.2",
            "row 3 (id P2), column age: '125' is outside the mortality table",
        ),
        ("loans late.csv --rate 0.02 --volatility 0.2", "column death_floor: the column is missing"),
        (f"{LOANS} --policy P11", "no rows have the id 'P11'"),
        ("surrender --paths 1", "--paths: 1 is out of range"),
        ("surrender --drift 0.1 --drift 10", "--drift: 10 is out of range"),
        ("surrender --years 100 --reversion 0.001", "bond prices explode"),
        ("surrender --mix forward", "like historical:1.3=0.6"),
        ("surrender --paths 4 --chart chart.svg", "there is no curve to draw"),
        ("cliquet --floor 1", "--floor: 1 is out of range"),
        ("cliquet --floor 0.02 --cap 0.01", "--cap: 0.01 is below its floor"),
    ],
)
def test_bad_input_exits_2_and_says_why(command, line, why):
    Path("late.csv").write_text("id,switch_year\na,1\nb,11\n")
    Path("summed.csv").write_text("id,premium\na,1\nb,2\nTotal,4\n")
    ten_loans().replace({"age": {25: 125}}).to_csv("old.csv", index=False)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, text = command("price", *line.split())
    assert (status, why in text) == (2, True), text
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("line", "title"),
    [
        ("floor", "Price of the floor"),
        ("gmab", "Value at issue"),
        ("gmab --switch-fee 0.01", "The insurer's result"),
        ("cliquet", "Cost of the guarantee"),
        (LOANS, "Year of death"),
    ],
)
def test_charts_are_drawn_and_replaced_only_when_forced(priced, line, title):
    Path("chart.svg").write_text("earlier")
    priced(f"{line} --chart chart.svg --force")
    assert title in Path("chart.svg").read_text(encoding="utf-8")


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from alm.cli import app; app(['price', 'gmab', '--help'], standalone_mode=False);"
        "print({'numba', 'QuantLib', 'pandas', 'scipy'} & set(sys.modules))"
    )
    printed = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True).stdout
    assert b"ratchet" in printed
    assert printed.split()[-1] == b"set()"


def test_the_examples_of_the_manual_run(command, study_file):
    pages = ("docs/guarantees.md", "docs/cliquets.md")
    study_file.parent.rename("my-fund")
    for name, content in zip(("contracts.csv", "loans.csv"), blocks(pages[0], "csv"), strict=True):
        Path(name).write_text(content)
    for line in "".join(block for name in pages for block in blocks(name, "sh")).replace("\\\n", "").splitlines():
        status, text = command(*shlex.split(line, comments=True)[1:])
        assert status == 0, text
        assert "no effect" not in text
    assert len([*Path().glob("*.svg")]) == 3
    names = {}
    exec("\n".join(block for name in pages for block in blocks(name, "python")), names)
    assert names["floor"].price(names["switch"]) == shown("14.39")
    manual = "".join(map(page, pages))
    assert [name for name in api.__all__ if f"`{name}" not in manual] == []
