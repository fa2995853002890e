"""A stress is the study that a user would have had to write."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.study.stresses import sensitivities
from tests import funds
from tests.alm.projection.test_units import mixed_points

BASE = {
    "market.curve": funds.flat_curve(0.03),
    "data.lapses": funds.flat_lapses(0.04, 0.02),
    "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(0.01)),
    "investment.allocation": {"bonds": 0.7, "equity": 0.15, "property": 0.1, "cash": 0.05},
}


def repriced(shift):
    """On a flat curve, a bond that keeps its spread has its yield moved by the shift."""
    assets = funds.assets()
    for row, bond in assets[:3].iterrows():
        years = np.arange(1, bond["maturity"] + 1)
        flows = bond["coupon"] + (years == bond["maturity"])
        discount = np.roots([*flows[::-1], -bond["market_value"] / bond["nominal"]])
        own_yield = 1 / discount[np.isreal(discount)].real.max() - 1
        assets.loc[row, "market_value"] = bond["nominal"] * flows @ (1 + own_yield + shift) ** -years
    return assets


@pytest.mark.parametrize(
    ("stress", "by_hand"),
    [
        ({"rates": 0.005}, {"market.curve": funds.flat_curve(0.035), "data.assets": repriced(0.005)}),
        ({"rate_volatility": 1.5}, {"scenarios.hull_white.sigma": 0.015}),
        ({"index_volatility": 0.5}, {"scenarios.volatility": {"equity": 0.125, "property": 0.06}}),
        ({"equity": -0.5, "property": 0.5}, {"data.assets": funds.assets().replace({170e3: 85e3, 80e3: 120e3})}),
        ({"lapses": 1.5}, {"data.lapses": funds.flat_lapses(0.06, 0.03)}),
        ({"mortality": 2}, {"mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(0.02))}),
        (
            {"expenses": 2},
            {"expenses.per_policy": 60, "expenses.rate_of_reserve": 0.008, "expenses.investment_rate": 0.002},
        ),
    ],
)
def test_a_stress_is_the_same_change_made_by_hand(stress, by_hand):
    stressed, expected = funds.value(BASE | {"stress": stress}), funds.value(BASE | by_hand)
    assert stressed.best_estimate == pytest.approx(expected.best_estimate, rel=1e-11)
    assert stressed.best_estimate != pytest.approx(funds.value(BASE).best_estimate, rel=1e-6)


def test_the_standard_sensitivities_show_the_effect_on_assets_too():
    table = alm.compare(funds.study({"compare.sensitivities": True, "data.model_points": mixed_points()})).table
    table = table.set_index("variant")
    assert (len(table), table["passed"].all()) == (11, True)
    in_units = pd.eval("(unit_reserve * unit_equity_share).sum()", resolvers=[mixed_points()], engine="python")
    equity = table.loc["equity -25%"]
    assert equity["surplus_difference"] + equity["difference"] == pytest.approx(-0.25 * (170e3 + in_units))
    assert table.loc["rates +50 bp", "difference"] < 0 < table.loc["rates -50 bp", "difference"]


def test_sensitivities_come_on_top_of_a_studys_own_stress():
    found = sensitivities(funds.study({"stress": {"equity": -0.2, "lapses": 2, "rates": 0.01}}).internal.basis.settings)
    values = [value for name in ("equity -25%", "lapses -10%", "rates -50 bp") for value in found[name].values()]
    assert values == pytest.approx([-0.4, 1.8, 0.005])
