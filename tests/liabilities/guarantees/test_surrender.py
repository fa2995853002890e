import math
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from liabilities.guarantees import Holder, SurrenderModel, TermError
from tests.liabilities.guarantees.oracles import quantlib, sampled
from tests.liabilities.guarantees.twin import numpy_twin

SMALL = SurrenderModel(paths=600, steps_per_year=24)


@pytest.mark.parametrize(
    ("rule", "latency", "drift", "volatility", "printed", "published"),
    [
        ("historical", 1.5, 0.1, 0.15, "2.018 8.000 0.000 0.0013", "2.023"),
        ("historical", 1, 0.1, 0.15, "0.984 0.225 0.981 -0.0466", "0.979"),
        ("historical", 1, 0.3, 0.15, "1.574 0.862 0.895 -0.0425", "1.547"),
        ("historical", 1.2, 0.1, 0.05, "1.049 0.738 0.911 -0.0445", "1.05"),
        ("historical", 1.3, 0.1, 0.05, "1.949 7.498 0.067 -0.0023", "1.946"),
        ("forward", 1, 0.1, 0.15, "1.937 7.224 0.139 0.0072", None),  # the paper's 1.913 is four of its errors low
        ("forward", 1, 0.1, 0.25, "1.817 5.789 0.379 0.0322", "1.800"),
    ],
)
def test_the_reference_cases(rule, latency, drift, volatility, printed, published):
    found = SurrenderModel(drift=drift, volatility=volatility).simulate(Holder(rule, latency))
    expected = [sampled(text, error, 8000, 120_000) for text, error in zip(printed.split(), found[4:], strict=True)]
    assert list(found[:4]) == expected
    if published:
        assert found.payout == sampled(published, found.payout_error, 8000, 8000)


@pytest.mark.parametrize("holder", [Holder("historical", 1.25), Holder("forward"), Holder("forward", 0.9)])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"drift": 0.06, "volatility": 0.4, "correlation": -0.5, "short_rate": 0.03, "years": 5},
        {"equity_share": 0.15, "surrender_share": 1, "guaranteed_rate": 0.02},
        {"equity_share": 1, "guaranteed_rate": 0.07},
        {"equity_share": 0, "volatility": 0},
    ],
)
def test_the_kernels_shortcuts_change_no_exit(holder, changes):
    model = replace(SMALL, **changes)
    assert model.simulate(holder)[:4] == pytest.approx(numpy_twin(model, holder), abs=1e-10)


def test_bonds_have_quantlibs_prices_and_set_the_threshold():
    vasicek = ql.Vasicek(0.075, 0.7, 0.075, 0.03)
    assert SMALL.bond_price(5.5, 0.02) == pytest.approx(vasicek.discountBond(0, 5.5, 0.02), rel=1e-12)
    assert SMALL.bond_growth == pytest.approx(1 / vasicek.discountBond(0, 8, 0.075))
    assert SMALL.bond_threshold == pytest.approx(2 * math.exp(0.32))


def test_a_holder_who_never_leaves_gets_the_guarantee_and_a_call():
    model = replace(SMALL, paths=20_000, steps_per_year=2, volatility=0.3, correlation=0.6)
    found, promised = model.simulate(Holder("forward", 10)), math.exp(0.32)
    call = quantlib("Call", math.exp(0.8) / 2, promised - model.bond_growth / 2, 0.72)
    assert found.payout == pytest.approx(promised + call, abs=4 * found.payout_error)
    assert (found.exit_time, found.exit_probability) == (8, 0)


def test_a_grid_shares_its_draws_whatever_the_threads():
    holders = [Holder("historical", 1.3), Holder("forward")]
    grid = replace(SMALL, threads=3).grid(holders, [0.05, 0.1, 0.2], [0.1, 0.3])
    assert grid[1][0][1] == replace(SMALL, threads=1, drift=0.05, volatility=0.3).simulate(holders[1])
    assert grid[0][2][0] == replace(SMALL, threads=2, drift=0.2, volatility=0.1).simulate(holders[0])


def test_a_population_is_the_weighted_mean_of_its_holders():
    nervous, informed = Holder("historical"), Holder("forward")
    first, second, mixed = np.array(SMALL.grid([nervous, informed, {nervous: 0.3, informed: 0.7}]))[:, 0, 0]
    assert mixed[:4] == pytest.approx(0.3 * first[:4] + 0.7 * second[:4])
    assert second[6] == pytest.approx(math.sqrt(second[2] * (1 - second[2]) / 599))
    with pytest.raises(TermError, match=r"add up to 0\.9"):
        SMALL.simulate({nervous: 0.3, informed: 0.6})
