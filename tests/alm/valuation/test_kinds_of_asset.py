"""Every kind of asset in one study: the leak, the test of each kind, and the limits that give a plainer portfolio."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import alm
from alm.study.aged_assets import aged_assets
from assets.ladders import HeldLadder
from tests import funds

SPREADS = pd.DataFrame({"group": ["a", "a", "state"], "maturity": [1, 10, 5], "spread": [0.01, 0.014, 0.004]})
MARKETS = {
    "market.spreads": SPREADS,
    "market.inflation_swaps": pd.DataFrame({"maturity": [10], "rate": 0.02}),
    "scenarios.credit.all": {"kappa": 0.3, "theta": 0.01, "sigma": 0.07, "start": 0.01},
    "credit.groups": {"a": {"factor": "all", "loading": 0.8}, "state": {"factor": "all", "loading": 0.2}},
    "scenarios.inflation": {"a": 0.03, "sigma": 0.005, "index_volatility": 0.01, "correlation": 0.7},
}
LINES = [
    {
        "id": "f",
        "kind": "floater",
        "nominal": 60e3,
        "maturity": 4.3,
        "frequency": 4,
        "margin": 0.01,
        "credit_group": "a",
    },
    {
        "id": "i",
        "kind": "linker",
        "nominal": 50e3,
        "coupon": 0.01,
        "maturity": 9.5,
        "index_ratio": 1.2,
        "credit_group": "state",
    },
    {"id": "n", "kind": "bond_fund", "duration": 4.5, "coupon": 0.02, "credit_group": "a"},
]
HEDGES = [
    {"id": "cap", "kind": "cap", "nominal": 300e3, "strike": 0.04, "expiry": 1, "tenor": 8, "market_value": 9e3},
    {"id": "floor", "kind": "floor", "nominal": 300e3, "strike": 0.02, "expiry": 0, "tenor": 6, "market_value": 5e3},
    {
        "id": "swo",
        "kind": "swaption",
        "nominal": 1e5,
        "strike": 0.035,
        "expiry": 4.5,
        "tenor": 10,
        "side": "payer",
        "market_value": 5e3,
    },
    {"id": "put", "kind": "put", "nominal": 1e5, "strike": 0.9, "expiry": 3, "market_value": 9e3},
]


def plain(**columns):
    """The columns are those of its three bonds."""
    return funds.assets().join(pd.DataFrame(columns, index=range(3)))


def everything():
    others = pd.DataFrame(LINES).assign(market_value=60e3, book_value=58e3), pd.DataFrame(HEDGES).assign(book_value=6e3)
    assets = pd.concat([plain(credit_group=["a", "state", ""]), *others], ignore_index=True)
    purchases = [
        {"group": "a", "maturity": 5, "weight": 0.3},
        {"group": "a", "kind": "floater", "maturity": 3, "weight": 0.1},
        {"kind": "bond_fund", "maturity": 3, "weight": 0.1},
        {"group": "state", "kind": "linker", "maturity": 12, "weight": 0.5},
    ]
    investment = {"purchases": purchases, "target_duration": 6.0, "sale_order": [{"kind": "floater"}]}
    return MARKETS | {"data.assets": assets, "investment": investment, "impairment.threshold": 0.2}


@cache
def whole():
    return funds.value(everything() | {"scenarios.count": 1000, "scenarios.control_variate": True})


def test_every_kind_and_group_earns_the_risk_free_rate_and_nothing_leaks():
    result = whole()
    assert max(result.accounting_leak, result.balance_sheet_gap) < 1e-12
    assert [check.name for check in result.checks if not check.passed] == []
    gains = result.asset_gains
    assert set(gains["kind"]) == set(everything()["data.assets"]["kind"])
    assert list(gains.query("kind == 'bond'")["group"]) == ["", "a", "state"]
    assert gains["opening_value"].sum() == pytest.approx(result.assets_market_value)
    assert gains["mean_gain"].sum() == pytest.approx(-result.leakage * result.assets_market_value)


def test_the_hedges_stay_out_of_the_control_variate():
    result = whole()
    hedges = result.asset_gains["kind"].isin(result.hedges["kind"])
    assert result.by_scenario["trading_gains"].mean() == pytest.approx(result.asset_gains["mean_gain"][~hedges].sum())


def test_a_group_that_never_defaults_fails_its_own_test(monkeypatch):
    worth = HeldLadder.worth_at
    monkeypatch.setattr(
        HeldLadder,
        "worth_at",
        lambda own, later: worth(own, later) / (1 - later.loss(own.group) * (own.kind == "floater")),
    )
    result = funds.value(everything() | {"scenarios.count": 200})
    assert list(result.asset_gains.query("not passed")["kind"]) == ["floater"]
    assert "floater a" in next(check for check in result.checks if check.name == "asset_gains").description


def test_the_figures_do_not_depend_on_the_blocks():
    first, second = (funds.value(everything() | {"scenarios.count": 6, "compute.block_size": size}) for size in (1, 6))
    pd.testing.assert_frame_equal(first.by_scenario, second.by_scenario, check_exact=True)


@pytest.mark.parametrize(
    "keys",
    [
        {"impairment.threshold": 1.0},
        {"investment": {"purchases": [{"maturity": years, "weight": 0.5} for years in (4, 10)]}},
        {"investment.sale_order": [{"kind": "bond"}, {"kind": "equity"}]},
        {
            **{key: value for key, value in MARKETS.items() if "inflation" not in key},
            "market.spreads": SPREADS.assign(spread=0.0),
            "credit.groups": {name: {"factor": "all", "loading": 0.0} for name in ("a", "state")},
            "data.assets": plain(credit_group=["a", "state", "a"]),
        },
    ],
)
def test_each_limit_gives_the_plain_portfolios_figures(keys):
    assert list(funds.value(keys).by_scenario["best_estimate"]) == pytest.approx(
        list(funds.value().by_scenario["best_estimate"]), 1e-12
    )


def test_splitting_every_line_changes_nothing():
    keys = everything()
    amounts = ["market_value", "book_value", "nominal"]
    parts = [keys["data.assets"].assign(id=lambda rows, n=share: rows["id"] + str(n)) for share in (0.3, 0.7)]
    split = pd.concat([part.assign(**part[amounts] * share) for part, share in zip(parts, (0.3, 0.7), strict=True)])
    assert funds.value(keys | {"data.assets": split}).best_estimate == pytest.approx(
        funds.value(keys).best_estimate, 1e-12
    )


def test_a_hedge_far_from_its_model_price_is_named_and_one_that_cannot_pay_is_refused():
    assets = pd.concat([funds.assets(), pd.DataFrame(HEDGES[:1]).assign(market_value=90e3, book_value=6e3)])
    assert "its notional is multiplied by" in str(funds.study({"data.assets": assets}).warnings)
    with pytest.raises(alm.InputError, match=r"id cap.*pays nothing"):
        funds.study({"data.assets": assets} | funds.NO_VOLATILITY)


@pytest.mark.parametrize("years", [0.25, 1, 4.6])
def test_with_time_alone_every_line_earns_the_forward_rate(years):
    basis = funds.study(everything()).internal.basis
    before, after = basis.tables.assets, aged_assets(basis, years, True)
    assert after["market_value"].sum() == pytest.approx(
        before["market_value"].sum() / basis.tables.curve.discount(years)
    )
    assert after.set_index("id").loc["i", "index_ratio"] == pytest.approx(1.2 * 1.02**years)
    assert {"f", "swo", "put"} & set(after["id"]) == (set() if years > 4.5 else {"f", "swo", "put"})
    assert np.isfinite(after[["market_value", "book_value"]]).all(axis=None)


def test_wider_spreads_lower_the_lines_of_a_group_alone():
    basis = funds.study(everything()).internal.basis
    moves = (basis.with_spreads(0.01).tables.assets["market_value"] / basis.tables.assets["market_value"]).set_axis(
        basis.tables.assets["id"]
    )
    flows, dates = np.array([3.0] * 6 + [303]), np.arange(1, 8)
    values = flows * basis.tables.curve.discount(dates) * basis.tables.market.spreads["a"].discount(dates)
    assert list(moves[["b1", "n", "b3", "e", "cap"]]) == pytest.approx(
        [values @ np.exp(-0.01 * dates) / values.sum(), np.exp(-0.045), 1, 1, 1]
    )


def with_hedge(**line):
    return {"data.assets": pd.concat([funds.assets(), pd.DataFrame([{"id": "h", "book_value": 1e3} | line])])}


def test_a_put_of_three_months_is_priced_and_shocked_at_its_own_expiry():
    keys = {"scenarios.hull_white.sigma": 0, "investment.dividend_yield": 0.0}
    discount = 1.02**-0.25

    def price(level):
        return 1e5 * ql.blackFormula(ql.Option.Put, 0.9, level / discount, 0.25 * 0.25**0.5, discount)

    keys |= with_hedge(kind="put", nominal=1e5, strike=0.9, expiry=0.25, market_value=price(1))
    study = funds.study(keys | {"stress.equity": -0.3})
    assert study.assets["market_value"].iloc[-1] == pytest.approx(price(0.7))
    assert "notional" not in str(study.warnings)


@pytest.mark.parametrize(("stated", "rate"), [({}, 0.02), ({"next_coupon": 0.03}, 0.03)])
def test_a_move_of_rates_does_not_fix_a_running_cap_again(stated, rate):
    value = 1e5 * (rate - 0.01) / 1.02
    keys = with_hedge(kind="cap", nominal=1e5, strike=0.01, expiry=0, tenor=1, market_value=value, **stated)
    for shift in (0.01, -0.015):
        result = funds.value(keys | {"stress.rates": shift, "study.horizon": 2})
        assert list(result.hedges.loc[0, ["market_value", "scale"]]) == pytest.approx(
            [value * 1.02 / (1.02 + shift), 1]
        )
        assert result.accounts["hedge_income"][0] == pytest.approx(1e5 * (rate - 0.01) - 1e3, abs=1e-6)


def test_a_worthless_hedge_still_costs_its_premium_and_one_far_too_dear_is_refused():
    cap = {"kind": "cap", "nominal": 1e5, "strike": 0.09, "expiry": 1, "tenor": 1}
    result = funds.value(with_hedge(**cap, market_value=0) | {"study.horizon": 3})
    assert (list(result.accounts["hedge_income"]), result.passed) == (pytest.approx([-500, -500, 0]), True)
    with pytest.raises(alm.InputError, match="over 100 times"):
        funds.study(with_hedge(**cap | {"strike": 0.06}, market_value=1e3))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"impairment.threshold": 0.8}, "once it has lost 80%"),
        (
            {"impairment.threshold": 0.2, "data.assets": funds.assets().assign(impairment=[0, 0, 0, 2e4, 0, 0])},
            "takes the difference",
        ),
        ({"investment.sale_order": [{"kind": "bond", "first": "largest-gain"}]}, "takes one ladder"),
    ],
)
def test_what_is_probably_a_slip_is_warned_of(keys, warning):
    assert warning in str(funds.study(keys).warnings)
