import numpy as np
import pandas as pd
import pytest

from tests import funds
from tests.alm.inputs.helpers import decrements

SURVIVORS, needs_survivors = funds.published("mortality_th_tf_0002.csv")


def death_rates(table, date="2025-12-31", horizon=80, **point):
    points = funds.one_point(**point).drop(columns=["age"] if "birth_date" in point else [])
    overrides = {"mortality": {"male": table, "female": table}, "data.model_points": points}
    study = funds.study(overrides | {"study": {"valuation_date": date, "horizon": horizon}})
    return decrements(study, horizon).deaths[0]


@needs_survivors
@pytest.mark.parametrize(("table", "column"), [("TH00-02", "lx_th0002"), ("TF00-02", "lx_tf0002")])
def test_period_tables_give_the_survivors_of_another_source(table, column):
    survivors = 1e5 * np.cumprod(1 - death_rates(table, horizon=120, age=0))
    assert survivors == pytest.approx(pd.read_csv(SURVIVORS)[column][1:].to_numpy(), abs=1e-6)


@pytest.mark.parametrize(("table", "years"), [("TH00-02", 75.5), ("TF00-02", 83.0)])
def test_life_expectancy_at_birth_is_that_of_france_in_2001(table, years):
    assert 0.5 + np.cumprod(1 - death_rates(table, horizon=120, age=0)).sum() == pytest.approx(years, abs=0.1)


@pytest.mark.parametrize(("table", "at_95", "at_96"), [("TGH05", 16_754, 13_430), ("TGF05", 30_695, 26_279)])
def test_a_generational_table_is_read_along_the_year_of_birth(table, at_95, at_96):
    """The survivors are those published for the generation of 1930."""
    expected = pytest.approx(1 - at_96 / at_95)
    assert death_rates(table, age=95)[0] == expected
    assert death_rates(table, date="2020-12-31", age=90)[5] == expected
    assert death_rates(table, date="2026-03-31", age=95)[0] == expected
    assert death_rates(table, date="2026-09-30", birth_date="1930-11-02")[0] == expected


@pytest.mark.parametrize("table", ["TH00-02", "TF00-02", "TGH05", "TGF05"])
def test_nobody_outlives_a_table(table):
    rates = death_rates(table, age=45)
    assert ((rates >= 0) & (rates <= 1)).all()
    assert rates[-1] == 1


def test_a_table_of_ones_own_is_given_as_rates_or_as_survivors():
    survivors = pd.DataFrame({"age": [49, 50, 51, 52], "lx": [1000, 800, 600, 0]})
    rates = pd.DataFrame({"age": [50, 51], "qx": [0.25, 1]})
    assert death_rates(survivors, horizon=3).tolist() == death_rates(rates, horizon=3).tolist() == [0.25, 1, 1]
