"""A remedy, once followed, gives the right result."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import alm
from tests import funds
from tests.alm.files.workbooks import write_workbook
from tests.alm.inputs.helpers import followed, said, tables, text

POINTS, ASSETS = funds.points(), funds.assets()
AGES = np.arange(20, 121)
QX = np.minimum(0.0005 * 1.09 ** (AGES - 20.0), 1).round(6)


def rows(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def scaled(frame, **factors):
    return frame.assign(**{column: (frame[column] * factor).round(6) for column, factor in factors.items()})


@pytest.fixture(scope="module")
def plain():
    return funds.study()


@pytest.mark.parametrize(
    "points",
    [
        scaled(POINTS, guaranteed_rate=100, loading=100, last_credited_rate=100),
        scaled(POINTS, guaranteed_rate=100, loading=10_000, last_credited_rate=100),
        scaled(POINTS, seniority=12),
        POINTS.rename(columns={"policies": "nbr_contrats", "term": "termes"}).assign(agence="Lyon"),
        POINTS.rename(columns={"reserve": "encour", "id": "identif"}),
        POINTS.rename(columns={"loading": "Chargement (%)"}),
        POINTS.assign(product=["open", "OPEN", "old", "old", "term"]),
        POINTS.assign(sex=["T1", "T2", "T2", "T1", "T2"]),
    ],
)
def test_the_lines_pasted_give_the_model_points_that_were_meant(plain, points):
    study = followed({"data.model_points": points}, T1="M", T2="F")
    pd.testing.assert_frame_equal(study.model_points, plain.model_points)


@pytest.mark.parametrize("factor", [100, 1000])
def test_death_rates_are_told_to_be_in_percent_or_per_thousand_by_their_size(factor):
    study = followed({"mortality.male": pd.DataFrame({"age": AGES, "qx": (QX * factor).round(4)})})
    assert tables(study).mortality[""].men.rates[0] == pytest.approx(QX)


def test_a_column_in_range_follows_the_unit_of_the_one_that_is_not(csv):
    lapses = tables(followed({"data.lapses": csv("seniority;total;partial | 0;3;0,3")})).lapses["open"]
    assert (lapses.total.item(), lapses.partial.item()) == (0.03, 0.003)


def test_a_share_stays_a_decimal_beside_rates_in_percent():
    points = scaled(POINTS, guaranteed_rate=100, loading=100, last_credited_rate=100)
    points = points.assign(unit_reserve=1e3, unit_equity_share=0.6, unit_loading=0.9)
    read = followed({"data.model_points": points}).model_points
    assert read.loc[0, ["loading", "unit_loading", "unit_equity_share"]].tolist() == [0.006, 0.009, 0.6]


def test_one_slip_among_decimals_is_offered_no_setting():
    (problem,) = said({"data.model_points": POINTS.assign(loading=[0.6, 0.008, 0.005, 0.005, 0.007])})
    assert (problem.lines, problem.remedy) == ("", "Write 2.5% as 0.025 or with its % sign")


@pytest.mark.parametrize("months", [[6, 12, 60, 360, 720], [3, 12, 24, 60, 120], list(range(1, 1801))])
def test_a_curve_in_months(months):
    overrides = {"market.curve": pd.DataFrame({"maturity": months, "rate": 0.03})}
    if months[-1] == 120:
        overrides["market.smith_wilson.ufr"] = 0.033
    with pytest.raises(alm.InputError, match="months"):
        funds.study(overrides)
    assert months[0] / 12 == followed(overrides).curve.maturities[0]


def test_swap_rates_are_bootstrapped_once_the_warning_is_heeded(csv):
    study = followed({"market.curve": csv("Maturité;Swap rate | 1;2 % | 2;2,5 %"), "market.smith_wilson.ufr": 0.033})
    assert 0.025 * study.curve.discount([1, 2]).sum() + study.curve.discount(2) == pytest.approx(1)


def test_a_header_is_proposed_for_one_column_only():
    points = POINTS.rename(columns={"policies": "n_contrats_nb", "id": "reference"}).assign(nb_contrts=1)
    with pytest.raises(alm.InputError) as error:
        funds.study({"data.model_points": points})
    assert [problem.lines for problem in error.value.problems if "nb_contrts" in problem.lines] == []
    assert '[columns.model_points]\npolicies = "nb_contrts"' in [each.lines for each in error.value.warnings]


@pytest.fixture
def workbook(tmp_path):
    sheets = {
        "Passif": rows(POINTS),
        "Actif": rows(ASSETS),
        "Rachats": rows(funds.flat_lapses(0.04, 0.01)),
        "Courbe": [["Maturité", "Taux"], [1, 0.021], [100, 0.031]],
    }
    return write_workbook(tmp_path / "fonds.xlsx", **sheets)


def test_a_workbook_given_as_the_study_gets_the_lines_of_a_study(command, workbook):
    status, printed = command("check", workbook)
    assert (status, "CSV" in printed, "study.toml" in printed) == (2, False, True)
    with pytest.raises(alm.InputError) as error:
        alm.load_study(workbook)
    workbook.with_name("study.toml").write_text(error.value.problems[0].lines)
    study = alm.load_study(workbook.parent)
    assert (len(study.model_points), len(study.assets), study.curve.rates[0]) == (5, 6, 0.021)
    assert tables(study).lapses["old"].total.item() == 0.04


def test_the_sheet_proposed_is_one_that_can_hold_the_table(workbook, tmp_path):
    assert "Only 'Courbe' looks like this table" in text({"market.curve": f"{workbook}#Taux ZC"})
    study = followed(dict.fromkeys(("market.curve", "data.lapses", "data.assets", "data.model_points"), workbook))
    assert (study.curve.rates[0], tables(study).lapses["old"].total.item()) == (0.021, 0.04)
    odd = write_workbook(tmp_path / "odd.xlsx", Passif=rows(POINTS), Notes=[["x"]], Courbe=[["T", "R"], [1, 0.02]])
    assert {problem.place.partition("sheet ")[2][:6] for problem in said({"market.curve": odd})} == {"Courbe"}
    none = write_workbook(tmp_path / "none.xlsx", Passif=rows(POINTS), Actif=rows(ASSETS))
    assert "none of its sheets has the header of the table curve" in text({"market.curve": none})


def test_the_remedy_for_one_file_of_a_list_is_its_new_entry(csv):
    bonds = csv("id;vm;vnc;nominal;coupon;maturity | b;990000;1000000;1000000;2,5;5")
    others = {"file": funds.cash(1e5)}
    (problem,) = said({"data.assets": [{"file": bonds, "kind": "bond"}, others]})
    entries = tomllib.loads(f"assets = [\n{problem.lines}\n]")["assets"]
    assert funds.study({"data.assets": [*entries, others]}).assets["coupon"][0] == 0.025


def test_lines_pasted_under_a_second_heading_are_told_where_to_go(tmp_path):
    (tmp_path / "study.toml").write_text("[market]\ncurve = 'a'\n[market]\nincluded_va = 0.001\n")
    with pytest.raises(alm.InputError, match="under the earlier heading"):
        alm.load_study(tmp_path)
