"""Coupons, floaters, linkers, bond funds and hedges, as an asset list gives them."""

import datetime as dt
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import alm
from alm.errors import Findings
from alm.inputs.assets import read_assets
from alm.inputs.reader import Reader
from tests import funds
from tests.alm.inputs.helpers import followed, tables, warned

TODAY = dt.date(2025, 12, 31)
VALUES = {"market_value": 100.0, "book_value": 100.0}
LINES = {
    "bond": VALUES | {"nominal": 100.0, "coupon": 0.04, "maturity": "2031-03-15"},
    "floater": VALUES | {"nominal": 100.0, "margin": 0.008, "next_coupon": 0.03, "maturity": "2031-03-15"},
    "linker": VALUES | {"nominal": 100.0, "coupon": 0.01, "index_ratio": 1.25, "maturity": "2031-03-15"},
    "bond_fund": VALUES | {"duration": 4.5},
    "equity": VALUES,
    "cap": VALUES | {"nominal": 1e4, "strike": 0.04, "expiry": 1, "tenor": 9},
    "swaption": VALUES | {"nominal": 1e4, "strike": 0.035, "expiry": 5, "tenor": 10, "side": "payer"},
    "put": VALUES | {"nominal": 1e3, "strike": 0.9, "expiry": 2},
}


def read(source, today=TODAY):
    """The table and its warnings, in a study that has the keys of this release."""
    findings = Findings()
    assets = read_assets(Reader(Path(), findings, {}).stack("data.assets", source), today, has_later_keys=True)
    return assets, "\n".join(map(str, findings.warnings))


def line(name, **changes):
    cells = {"id": "x", "kind": name, **LINES[name], **changes}
    return pd.DataFrame([{column: cell for column, cell in cells.items() if cell is not None}])


def one(name, **changes):
    assets, warnings = read(line(name, **changes))
    assert warnings == ""
    return assets.iloc[0]


def test_the_accrued_interest_of_a_half_yearly_bond_is_added_to_clean_values_only():
    clean, dirty = (one("bond", frequency=2, price_basis=basis) for basis in ("clean", "dirty"))
    assert [clean["accrued_interest"], dirty["accrued_interest"]] == pytest.approx([1.182320] * 2, abs=5e-7)
    assert [clean["market_value"], clean["book_value"], dirty["book_value"]] == pytest.approx([101.18232] * 2 + [100])
    assert clean["next_payment"] == pytest.approx(74 / 365)


@pytest.mark.parametrize("today", [TODAY, dt.date(2024, 2, 29), dt.date(2027, 8, 30)])
def test_accrued_interest_and_the_next_coupon_are_those_of_quantlibs_bonds(today):
    counters = {
        "Act/Act ICMA": ql.ActualActual(ql.ActualActual.ISMA),
        "Exact/360": ql.Actual360(),
        "ACT/365": ql.Actual365Fixed(),
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
    }
    ends = ["2028-02-28", "2032-02-29", "2031-02-28", "2030-06-30", "2033-08-30", "2029-12-31", "2030-07-25"]
    rows = pd.MultiIndex.from_product(
        [ends, [1, 2, 4, "monthly"], counters], names=["maturity", "frequency", "day_count"]
    )
    rows = rows.to_frame(index=False).assign(kind="bond", nominal=100, coupon=0.04, **VALUES)
    assets, now = read(rows.assign(id=rows.index), today)[0], ql.Date.from_date(today)
    for row, found in zip(rows.itertuples(), assets.itertuples(), strict=True):
        end, months = ql.DateParser.parseISO(row.maturity), 1 if row.frequency == "monthly" else 12 // row.frequency
        rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, months < 12)
        schedule = ql.Schedule(ql.Date(1, 1, 2020), end, ql.Period(months, ql.Months), *rules)
        bond = ql.FixedRateBond(0, 100, schedule, [0.04], counters[row.day_count])
        assert found.accrued_interest == pytest.approx(bond.accruedAmount(now), abs=1e-12), row
        following = found.maturity % 1 or 1 if np.isnan(found.next_payment) else found.next_payment
        assert following * 365.25 == pytest.approx(ql.BondFunctions.nextCashFlowDate(bond, now) - now, abs=2), row


def test_a_maturity_in_years_accrues_in_equal_periods():
    assert one("bond", maturity=5.2, frequency="Trimestriel")["accrued_interest"] == pytest.approx(4 * 0.05)
    assert one("bond", maturity=5.5, frequency="6M")["accrued_interest"] == 0
    assert one("bond", maturity=5.2, frequency=2, next_payment=0.21)["accrued_interest"] == pytest.approx(4 * 0.29)


def test_a_linkers_prices_are_real_and_its_amounts_are_in_todays_euros():
    accrued, unvalued = 1.25 * 291 / 365, dict.fromkeys(VALUES)
    priced = one("linker", **unvalued, price=98, book_price=96, price_basis="clean")
    assert [priced["market_value"], priced["book_value"]] == pytest.approx([122.5 + accrued, 120 + accrued])
    assert (priced["nominal"], priced["coupon"]) == (100, 0.01)
    assert one("linker", **unvalued, price=98, book_price=96, accrued_interest="0.8%")["market_value"] == 123.5
    assert one("linker", price_basis="clean")["market_value"] == pytest.approx(100 + accrued)


def test_a_floater_accrues_its_coupon_in_progress_even_below_zero():
    for rate in (0.03, -0.002):
        found = one("floater", frequency=4, day_count="act/360", next_coupon=rate, price_basis="clean")
        assert found["market_value"] == pytest.approx(100 + 100 * rate * 16 / 360)


@pytest.mark.parametrize(
    ("name", "terms", "expected"),
    [
        ("cap", {"expiry": None, "tenor": None, "maturity": "2035-12-31"}, (0, 10)),
        ("cap", {"expiry": "2027-12-31", "tenor": None, "maturity": "2035-12-31"}, (2, 8)),
        ("cap", {"expiry": "2022-12-31", "tenor": 10}, (0, 7)),
        ("cap", {"expiry": None}, (0, 9)),
        ("cap", {"maturity": 10}, (1, 9)),
        ("swaption", {"expiry": "31/12/2030", "tenor": "10Y"}, (5, 10)),
        ("put", {"expiry": None, "maturity": "18M"}, (1.5, None)),
    ],
)
def test_the_dates_of_a_hedge(name, terms, expected):
    found = one(name, **terms)
    assert (found["expiry"], found.get("tenor"), np.isnan(found["maturity"])) == (*expected, True)


def test_the_list_of_the_manual_is_read_without_a_warning(csv):
    page = (funds.ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")
    assets, warnings = read(csv(page[page.index("id;kind;market_value") :].partition("\n```")[0]))
    assert (assets["kind"].nunique(), warnings) == (7, "")


def test_a_french_list(tmp_path):
    text = """ISIN;Nature;VM;VNC;Nominal;Taux facial;Échéance;Périodicité;Marge;Coupon en cours;\
Coefficient d'indexation;Duration;PDD;Prix d'exercice;Date d'exercice;Tenor;Sens;Date de call;Groupe de crédit
a;Obligation;100,5;100;100;4 %;15/03/2031;Semestrielle;;;;;;;;;;31/12/2028;A
b;Taux variable;100;100;100;;15/03/2031;T;80 pb;3 %;;;;;;;;;A
c;OAT€i;130;120;100;0,1 %;25/07/2031;;;;1,254;;;;;;;;
d;Fonds obligataire;70;70;;;;;;;;4,5;30;;;;;;
e;Swaption;1;1;100;;;;;;;;;3,5 %;31/12/2030;10;Receveuse;;
"""
    (tmp_path / "actifs.csv").write_bytes(text.encode("cp1252"))
    assets, warnings = read(str(tmp_path / "actifs.csv"))
    expected = """kind,frequency,call_date,margin,index_ratio,duration,impairment,strike,expiry,side,government
bond,2,3\nfloater,4,,0.008\nlinker,,,,1.254,,,,,,true\nbond_fund,,,,,4.5,30\nswaption,,,,,,,0.035,5,receiver"""
    expected = pd.read_csv(io.StringIO(expected), dtype={"government": str}).fillna({"side": "", "government": ""})
    pd.testing.assert_frame_equal(assets[expected.columns], expected)
    assert warnings == ""


@pytest.mark.parametrize(
    ("name", "changes", "column", "message"),
    [
        ("bond", {"frequency": 6}, "frequency", "1, 2, 4, 12"),
        ("bond", {"day_count": "bus/252"}, "day_count", "act/act"),
        ("bond", {"call_date": "2025-06-30"}, "call_date", "not in the future"),
        ("bond", {"call_date": 6}, "call_date", "after the bond's maturity"),
        ("bond", {"call_date": "soon"}, "call_date", "neither a number nor a date"),
        ("bond", {"next_payment": "2026-09-15"}, "next_payment", "Check the frequency"),
        ("floater", {"margin": None}, "margin", "missing"),
        ("floater", {"margin": 80}, "margin", '"bp"'),
        ("floater", {"next_coupon": None, "price_basis": "clean"}, "kind", "in a column next_coupon"),
        ("linker", {"index_ratio": None}, "index_ratio", "missing"),
        ("linker", {"index_ratio": 125}, "index_ratio", "such as 1.25"),
        ("bond_fund", {"duration": 0}, "duration", "not possible"),
        ("equity", {"impairment": -5}, "impairment", "is negative"),
        ("cap", {"strike": 4}, "strike", "Write 4% as 0.04"),
        ("cap", {"market_value": -1}, "market_value", "Only options that the fund has bought"),
        ("cap", {"nominal": 0}, "nominal", "not possible for a hedge"),
        ("cap", {"tenor": None}, "tenor", "missing"),
        ("cap", {"maturity": 9}, "maturity", "expiry plus its tenor"),
        ("cap", {"expiry": None, "maturity": 10, "tenor": 0.25}, "tenor", "not the time left"),
        ("cap", {"expiry": "2010-12-31"}, "expiry", "no period to come"),
        ("swaption", {"tenor": 2.5}, "tenor", "whole"),
        ("swaption", {"side": "achat"}, "side", "payer, receiver"),
        ("swaption", {"expiry": 0}, "expiry", "not in the future"),
        ("swaption", {"expiry": 2030}, "expiry", "beyond 100 years"),
        ("put", {"strike": 4500}, "strike", "today's level"),
        ("put", {"maturity": 3}, "maturity", "not the put's expiry"),
    ],
)
def test_a_faulty_term(name, changes, column, message):
    with pytest.raises(alm.InputError) as error:
        read(line(name, **changes))
    (problem,) = error.value.problems
    assert f"column {column}" in problem.place
    assert message in str(problem)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("bond", {"frequency": 12}, "twelve coupons a year"),
        ("bond", {"maturity": 5.2, "day_count": "30/360"}, "Give the maturity as a date"),
        ("floater", {"coupon": 0.03}, "move it to next_coupon"),
        ("floater", {"next_coupon": None}, "the curve's rate plus its margin"),
        ("bond_fund", {"duration": 0.3}, "one-year bonds"),
        ("equity", {"kind": "OPCVM obligataire"}, "Write bond_fund"),
        ("swaption", {"maturity": 15}, "not used for a swaption"),
    ],
)
def test_a_doubtful_term(name, changes, message):
    assert message in read(line(name, **changes))[1]


def test_a_cell_that_its_kind_does_not_use_is_emptied_with_a_warning_whatever_it_holds():
    lines = [line("bond", duration="n.d.", impairment=0), line("bond_fund", impairment=5).assign(id="y")]
    assets, warnings = read(pd.concat(lines))
    assert assets[["duration", "impairment"]].isna().to_numpy().tolist() == [[True, True], [False, False]]
    assert (warnings.count("is not used"), "(id x), column duration" in warnings) == (1, True)


@pytest.mark.parametrize(
    "columns",
    [
        {"duration": "6,2", "strike": "none", "margin": 120, "side": "long", "expiry": "?", "tenor": "10Y"},
        {"index": range(6), "impairment": 5.0, "day_count": "bus/252", "next_payment": "soon"},
        {"frequency": 6, "call_date": "2020-01-01"},
        {"Périodicité": 2, "Fréquence": 2, "Date de call": 1, "Groupe de crédit": "A"},
    ],
)
def test_an_earlier_study_keeps_its_figures_though_it_has_these_headers(columns):
    study = funds.study({"data.assets": funds.assets().assign(**columns)})
    pd.testing.assert_frame_equal(tables(study).assets, read(funds.assets())[0])
    assert all("ignored" in each.message for each in study.warnings)
    assert all(any(name in str(each) for each in study.warnings) for name in columns)


def test_a_sound_frequency_is_read_under_its_own_name_or_once_it_is_mapped():
    halves = [2, 2, 2, None, None, None]
    own, french = ({"data.assets": funds.assets().assign(**{name: halves})} for name in ("frequency", "Périodicité"))
    assert "where earlier releases ignored it" in warned(own)
    assert followed(own).assets["frequency"][0] == 2
    assert "map it as frequency" in warned(french)
    for keys in (french | {"columns.assets.frequency": "Périodicité"}, french | {"impairment": {}}):
        study = funds.study(keys)
        assert (study.assets["frequency"][0], study.warnings) == (2, ())
    assert "frequency" not in funds.study(french | {"impairment": {}, "reading.ignore": ["Périodicité"]}).assets
