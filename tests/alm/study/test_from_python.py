"""A path where a study is expected, and the tables that a study gives."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.files.bundled import DATA
from tests import funds
from tests.reports import markets

SMALL = {"scenarios.count": 16, "study.horizon": 4}
WORKED = funds.ROOT / "docs" / "worked-example"


def test_a_function_takes_a_studys_path_or_its_folder():
    study = alm.load_study(WORKED)
    assert alm.run(str(WORKED)).summary == alm.run(WORKED / "study.toml").summary == alm.run(study).summary
    assert alm.explain(WORKED, 0).best_estimate == alm.explain(study, 0).best_estimate
    assert alm.generate_scenarios(WORKED).to_frame().equals(alm.generate_scenarios(study).to_frame())
    assert alm.compare(WORKED, {"same": {}}).table["best_estimate"][0] == pytest.approx(alm.run(study).best_estimate)


@pytest.mark.parametrize("name", ["run", "solvency", "plan", "compare", "calibrate", "study_savings", "study_assets"])
def test_what_is_no_study_is_refused_in_words(name, tmp_path):
    with pytest.raises(alm.InputError, match="class 'DataFrame' is not a study"):
        getattr(alm, name)(funds.points())
    with pytest.raises(alm.InputError, match=r"absent\.toml"):
        getattr(alm, name)(tmp_path / "absent.toml")


def test_a_study_gives_the_lapse_rates_that_each_product_takes():
    rows = [("", 0, 0, 0.02, 0.01, 0.03), ("", 0, 2, 0.05, 0.0, 0.0)]
    rows += [("old", 0, 0, 0.01, 0.0, 0.0), ("old", 60, 0, 0.04, 0.02, 0.0)]
    given = pd.DataFrame(rows, columns=["product", "age", "seniority", "total", "partial", "penalty"])
    study = funds.study(SMALL | {"data.lapses": given})
    rates = study.lapses.set_index(["product", "age", "seniority"])
    other = next(name for name in funds.points()["product"] if name != "old")
    assert rates.loc[other].to_numpy().tolist() == [[0.02, 0.01, 0.03], [0.02, 0.01, 0.03], [0.05, 0.0, 0.0]]
    assert (rates.loc[("old", 59, 0), "total"], rates.loc[("old", 60, 0), "total"]) == (0.01, 0.04)
    assert alm.run(study.with_overrides({"data.lapses": study.lapses})).summary == alm.run(study).summary
    assert funds.study({"data.lapses": None}).lapses.empty


def test_a_study_gives_its_death_rates_by_age_and_by_generation():
    study = funds.study(SMALL | {"mortality.male": "TH00-02", "mortality.female": "TGF05"})
    men, women = study.mortality["male"], study.mortality["female"]
    lives = pd.read_csv(next(DATA.rglob("TH00-02.csv"))).set_index("age")["lx"]
    assert men.set_index("age")["qx"][60] == pytest.approx(1 - lives[61] / lives[60])
    assert list(women) == ["generation", "age", "qx"]
    again = study.with_overrides({f"mortality.{key}": table for key, table in study.mortality.items()})
    assert alm.run(again).summary == alm.run(study).summary


def test_a_study_gives_its_quotes_as_it_takes_them():
    terms = {"expiry": [1.0, 5.0], "tenor": [10, 5], "strike": [np.nan, 0.03], "kind": ["normal", "lognormal"]}
    swaptions = pd.DataFrame(terms | {"shift": [np.nan, 0.02], "volatility": [0.007, 0.2], "weight": [1.0, 2.0]})
    caps = swaptions.drop(columns="tenor").rename(columns={"expiry": "maturity"}).assign(maturity=[2.5, 10.0])
    options = markets.equity_options()
    study = funds.study({"market.swaptions": swaptions, "market.caps": caps, "market.equity_options": options})
    pd.testing.assert_frame_equal(study.swaptions, swaptions)
    pd.testing.assert_frame_equal(study.caps, caps)
    own = study.equity_options
    assert len(own) == len(own.merge(options)) > 0
    bare = funds.study()
    for name in ("swaptions", "caps", "equity_options"):
        assert getattr(bare, name).empty
        assert list(getattr(bare, name)) == list(getattr(study, name))
