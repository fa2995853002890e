import numpy as np
import pandas as pd
import pytest

import alm
from alm.study.examples import example_folder
from tests import funds
from tests.alm.files.workbooks import eiopa_sheet, write_workbook
from tests.funds import EIOPA, needs_eiopa


@pytest.mark.parametrize("margin", [0, 1, 3])
@pytest.mark.parametrize(
    ("settings", "rate"), [({}, 0.02), ({"volatility_adjustment": True}, 0.0214), ({"country": "Sweden"}, 0.01)]
)
def test_a_workbook_is_read_by_its_labels(tmp_path, margin, settings, rate):
    sheets = {
        "RFR_spot_with_VA": eiopa_sheet("30_9_2025", 0.0214),
        "RFR_spot_no_VA": eiopa_sheet("30_9_2025", 0.02, margin=margin),
    }
    path = write_workbook(tmp_path / "rfr.xlsx", Main_Menu=[["stale"]], **sheets)
    curve = funds.study({"study.valuation_date": "2025-09-30", "market": {"curve": path, **settings}}).curve
    assert curve.rates.tolist() == [rate] * 150


@pytest.mark.parametrize(
    ("stamp", "euro", "option", "message"),
    [
        (
            "30_09_2025",
            0.02,
            "study.horizon=5",
            "row 3, column Euro: this curve is dated 2025-09-30, and the study 2025-12-31",
        ),
        ("31_12_2025", None, "study.horizon=5", "curve Euro, row 11, column rate: the cell is empty"),
        ("31_12_2025", 0.02, "market.country=Swede", "'Sweden'"),
        ("31_12_2025", 0.02, "market.volatility_adjustment=true", "no sheet RFR_spot_with_VA"),
        ("31_12_2025", 0.02, "market.smith_wilson.ufr=0.033", "already extrapolated"),
        ("no_date", 0.02, "study.horizon=5", "as EIOPA publishes it"),
    ],
)
def test_a_workbook_that_does_not_suit_exits_2(command, study_file, tmp_path, stamp, euro, option, message):
    write_workbook(study_file.with_name("rfr.xlsx"), RFR_spot_no_VA=eiopa_sheet(stamp, euro))
    status, printed = command(
        "run", study_file, "--out", tmp_path / "run", "--set", "market.curve=rfr.xlsx", "--set", option
    )
    assert status == 2
    assert message in printed
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("switch", "one_year"), [(False, 0.019), (True, 0.0204)])
def test_liquid_rates_are_extended_with_the_adjustment_only_when_it_is_on(switch, one_year):
    market = {
        "curve": pd.DataFrame({"maturity": [20, 1, 10], "rate": 0.02}),
        "volatility_adjustment": switch,
        "smith_wilson": {"ufr": 0.033, "rates": "par", "cra": 0.001, "va": 0.0014},
    }
    curve = funds.study({"market": market}).curve
    assert curve.zero_rate(1) == pytest.approx(one_year, abs=1e-12)
    assert curve.discount(149) / curve.discount(150) == pytest.approx(1.033, abs=1e-5)


@needs_eiopa
@pytest.mark.parametrize(("example", "date"), [("default", "2025-12-31"), ("paper-2017", "2017-12-31")])
def test_official_workbooks_and_the_examples_hold_the_published_rates(example, date):
    published = pd.read_csv(EIOPA / "curves.csv").query(f"date == '{date}'")
    study = alm.load_study(example_folder(example))
    assert np.abs(study.curve.rates - published["rate_no_va"]).max() < 0.6e-4
    workbook = EIOPA / f"EIOPA_RFR_{date.replace('-', '')}_Term_Structures.xlsx"
    for switch, column in ((False, "rate_no_va"), (True, "rate_with_va")):
        curve = study.with_overrides({"market.curve": workbook, "market.volatility_adjustment": switch}).curve
        assert curve.rates == pytest.approx(published[column].to_numpy(), abs=1e-12)


@needs_eiopa
def test_the_official_workbook_of_another_date_is_refused(command, study_file):
    status, printed = command(
        "check", study_file, "--set", f"market.curve={EIOPA}/EIOPA_RFR_20171231_Term_Structures.xlsx"
    )
    assert status == 2
    assert "dated 2017-12-31" in printed
