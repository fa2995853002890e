"""A pricing written as a workbook."""

from pathlib import Path

import pandas as pd
import pytest

from tests.reports.workbooks import labelled_sheets


def test_a_workbook_has_the_contracts_with_their_total_and_the_terms(priced):
    Path("contracts.csv").write_text("id,premium,years\n=A1,50,2\nb,70,3\n")
    found = priced("gmab --contracts contracts.csv --volatility 0.25 --out prices.xlsx")
    stored = pd.read_excel("prices.xlsx", sheet_name="contracts", engine="calamine")
    pd.testing.assert_frame_equal(stored, pd.DataFrame(found["contracts"]), check_dtype=False)
    sheets = labelled_sheets(Path("prices.xlsx").read_bytes())
    totals = sheets["contracts"].totals
    assert totals == pytest.approx({key: found[key] for key in sheets["summary"].column("Key")})
    assert totals
    assert not {"presence", "charge"} & totals.keys()
    assert sheets["contracts"].column("id") == ["=A1", "b"]
    assert ["--volatility", 0.25, "Given"] in sheets["Terms of the pricing"].rows


def test_a_workbook_has_every_table_in_the_language_of_the_command(priced):
    found = priced("floor --switch-year 3 --switch-volatility 0.3 --hedge --paths 200 --language fr --out floor.xlsx")
    sheets = labelled_sheets(Path("floor.xlsx").read_bytes())
    for name in ("by_switch_year", "hedge"):
        assert (len(sheets[name].rows), sheets[name].totals) == (len(found[name]), {})
    assert ["Prix", pytest.approx(found["price"]), "€", "price"] in sheets["summary"].rows
