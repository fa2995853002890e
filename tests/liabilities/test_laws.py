import numpy as np
import pytest

from liabilities.expected_rate import ExpectedRate
from liabilities.lapses import NAMED_LAWS
from liabilities.legal_minimum import legal_account
from liabilities.ppb import Vintages, opening_vintages


@pytest.mark.parametrize(
    ("name", "gaps", "rates"),
    [
        ("acpr-max", [-0.09, -0.04, -0.01, 0, 0.01, 0.025, 0.09], [0.4, 0.4, 0.1, 0, 0, -0.02, -0.04]),
        ("acpr-min", [-0.06, -0.04, -0.02, 0.01, 0.015, 0.02], [0.2, 0.1, 0, 0, -0.03, -0.06]),
        ("acpr-mid", [-0.05, -0.03, -0.01, 0.01, 0.02, 0.03], [0.3, 0.15, 0, 0, -0.025, -0.05]),
        ("none", [-0.1, 0.1], [0, 0]),
    ],
)
def test_dynamic_lapses_follow_the_acpr_corridor(name, gaps, rates):
    assert NAMED_LAWS[name](np.array(gaps, dtype=float)) == pytest.approx(rates)


def test_the_expected_rate_averages_the_previous_long_rates_that_are_known():
    blend = ExpectedRate(10, 0.5, 0.3, 0.2, recent_years=3, history=(0.01,), spread=-0.001)
    market = blend.market_part(np.array([[0.02], [0.03], [0.07], [0.05]]))
    assert blend.blend(market[1], np.array([0.025])) == pytest.approx(0.5 * 0.03 + 0.3 * 0.015 + 0.2 * 0.025 - 0.001)
    assert market[3] == pytest.approx(0.5 * 0.05 + 0.3 * 0.04 - 0.001)


@pytest.mark.parametrize(
    ("income", "technical", "debit", "minimum", "carried"),
    [
        (1000, 100, 0, 940, 0),  # 85% of the income and 90% of a technical profit
        (1000, -100, 0, 750, 0),  # all of a technical loss
        (-200, 100, 0, 0, -80),  # a debit balance is carried
        (1000, 0, -80, 770, 0),  # and recovered
        (1000, 0, -900, 0, -50),  # over several years if need be
    ],
)
def test_the_legal_account(income, technical, debit, minimum, carried):
    found = legal_account(*(np.array([x], dtype=float) for x in (income, technical, debit)))
    assert np.concatenate(found) == pytest.approx([minimum, carried])


def test_a_short_list_of_vintages_ends_with_the_latest():
    assert opening_vintages([5, 7], 8).tolist() == [0, 0, 0, 0, 0, 0, 5, 7]


def test_the_ppb_is_drawn_oldest_first():
    ppb = Vintages(np.array([[9.0, 1, 2, 3, 0, 0, 0, 4]]).T)
    ppb.advance(drawn=np.array([4.0]), allocated=np.array([6.0]), ceiling=np.array([99.0]))
    assert ppb.amounts[:, 0].tolist() == [0, 0, 2, 0, 0, 0, 4, 6]
