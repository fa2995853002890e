"""A stress is the study that a user would have had to write."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.study.stresses import sensitivities
from tests import funds
from tests.alm.closing import studies
from tests.alm.projection.features import combined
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


def test_so_it_is_for_annuitants_for_premiums_and_inside_units():
    keys = (
        studies.company()
        | {"study.horizon": 8}
        | BASE
        | {
            "data.assets": funds.cash(1e6)
            .merge(pd.Series(["general", "per"], name="fund"), how="cross")
            .assign(id=["c", "d"])
        }
    )
    bonds, points = (1.035 / 1.03) ** -5, keys["data.model_points"]
    moved = 0.5 + 0.3 * bonds + 0.1 * 0.75 + 0.1
    shares = {
        "unit_equity_share": 0.5 / moved,
        "unit_bond_share": 0.3 * bonds / moved,
        "unit_property_share": 0.075 / moved,
    }
    by_hand = {
        "market.curve": funds.flat_curve(0.035),
        "data.model_points": points.assign(unit_reserve=points["unit_reserve"] * moved, **shares),
        "data.lapses": funds.flat_lapses(0.06, 0.03),
        "products.open.paid_up_rate": 0.075,
        "mortality": dict.fromkeys(("male", "female"), funds.flat_mortality(0.02)) | {"annuitants": {"factor": 2}},
    }
    stress = {"rates": 0.005, "property": -0.25, "lapses": 1.5, "mortality": 2}
    stressed, expected = funds.value(keys | {"stress": stress}), funds.value(keys | by_hand)
    assert stressed.best_estimate == pytest.approx(expected.best_estimate, rel=1e-11)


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
    assert "spreads +50 bp" not in found
    with_groups = funds.study(combined(["credit"]) | {"stress.spreads": 0.01}).internal.basis.settings
    assert sensitivities(with_groups)["spreads +50 bp"] == {"stress.spreads": pytest.approx(0.015)}


def test_the_smile_model_keeps_the_shape_of_its_smile_under_a_stress_of_volatility():
    stated = {"a": 0.04, "b": 0.005, "c": 0.1, "d": 0.02, "beta": 0.0, "shift": 0.125, "kappa": 0.2, "epsilon": 1.0}

    def model(keys):
        return funds.study(
            {"scenarios.model": "sv-lmm", "scenarios.lmm": stated} | keys
        ).internal.basis.economy.raw.rates

    doubled = stated | {"a": 0.08, "b": 0.01, "d": 0.04}
    assert model({"stress.rate_volatility": 2}) == model({"scenarios.lmm": doubled})
