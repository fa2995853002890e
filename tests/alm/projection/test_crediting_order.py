"""One test for each step of the crediting order, each with the rate that the step alone explains.

The fund has a reserve of 1,000,000 and earns exactly 3%; it has no loading, expense or exit.
"""

import pandas as pd
import pytest

import alm
from tests import funds

OLDEST = [0] * 7  # after an amount, makes it the vintage that turns eight


def first_year(target, guarantee=0.0, ppb=(), gain=0.0, **limits):
    """Contracts share 90%, so that the budget is 2.7% of PM + PPB."""
    lines = funds.cash(1.1e6)
    if gain:  # 100,000 of equity that pays 3% of its book value in dividends
        equity = {"id": "e", "kind": "equity", "market_value": (1e5 + gain + 3e3) / 1.03, "book_value": 1e5}
        lines = pd.concat([funds.cash(1e6), pd.DataFrame([equity])])
    study = funds.study(
        {
            "data.model_points": funds.one_point(guaranteed_rate=guarantee),
            "data.assets": lines,
            "data.lapses": funds.flat_lapses(0),
            "mortality.male": funds.flat_mortality(0),
            "lapse.dynamic": "none",
            "market.curve": funds.flat_curve(0.03),
            "expenses": {},
            "reserves": {"ppb": list(ppb)},
            "investment": {"tolerance": 1, "realised_gains_share": 0, "dividend_yield": 3e3 / (1e5 + gain + 3e3)},
            "profit_sharing.contractual_share": 0.9,
            "crediting": {"ppb_limit": 1, "gains_limit": 1, "margin_limit": 0} | limits,
        }
    )
    return alm.explain(study, 0, rules=alm.Rules(target_rate=lambda context: target)).accounts.iloc[0]


def test_guaranteed_interest_is_paid_at_the_insurers_cost_and_never_from_the_ppb():
    year = first_year(target=0.02, guarantee=0.045, ppb=[50_000])
    assert year.credited_rate == pytest.approx(0.045)
    assert year.ppb == pytest.approx(50_000)
    assert year.guarantee_cost == pytest.approx(45_000 - 0.027 * 1_050_000)
    assert year.shareholder_payment == pytest.approx(33_000 - 45_000)


def test_the_eight_year_old_vintage_is_credited_even_above_the_target():
    year = first_year(target=0.01, ppb=[40_000, *OLDEST])
    assert year.credited_rate == pytest.approx(0.04)
    assert year.ppb == year.ppb_due_in_8 == pytest.approx(0.027 * 1_040_000)


def test_a_surplus_over_the_target_goes_to_the_ppb():
    year = first_year(target=0.02)
    assert year.credited_rate == pytest.approx(0.02)
    assert year.ppb_due_in_8 == pytest.approx(7_000)


@pytest.mark.parametrize(("limit", "drawn"), [(1, 12_190), (0.2, 6_000)])
def test_a_shortfall_draws_on_the_ppb_oldest_first_within_its_limit(limit, drawn):
    year = first_year(target=0.04, ppb=[5_000, 25_000], ppb_limit=limit)
    assert year.interest == pytest.approx(0.027 * 1_030_000 + drawn)
    assert (year.ppb_due_in_6, year.ppb_due_in_7) == (0, pytest.approx(30_000 - drawn))


@pytest.mark.parametrize(("limit", "realised"), [(1, 11_000), (0.25, 5_000)])
def test_a_shortfall_then_realises_gains_within_their_limit(limit, realised):
    year = first_year(target=0.036, gain=20_000, gains_limit=limit)
    assert year.interest == pytest.approx(27_000 + 0.9 * realised / 1.1)
    assert year.equity_book_value == pytest.approx(100_000 + realised)


@pytest.mark.parametrize(("target", "limit", "given_up"), [(0.028, 1, 1_000), (0.04, 0.5, 1_500)])
def test_a_shortfall_then_takes_the_insurers_margin_within_its_limit(target, limit, given_up):
    year = first_year(target=target, margin_limit=limit)
    assert year.interest == pytest.approx(27_000 + given_up)
    assert year.result_before_tax == pytest.approx(6_000 - given_up)


@pytest.mark.parametrize(
    ("target", "draws"), [(0.03, (2_730, 0, 0)), (0.04, (10_000, 2_730, 0)), (0.056, (10_000, 16_527.27, 2_202.73))]
)
def test_each_resource_is_used_only_once_the_one_before_is_spent(target, draws):
    year = first_year(target=target, ppb=[10_000], gain=20_000, margin_limit=1)
    assert (year.from_ppb, year.from_gains, year.from_margin) == pytest.approx(draws, abs=0.01)
    assert year.credited_rate == pytest.approx(target)
