"""A projection that is stopped at a year end and opened again from its state goes on as if it had not been."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from alm.analyses.plan.capital import with_receipt
from alm.analyses.plan.credit import purchase_ratings
from alm.projection.blocks import project_block
from alm.study.state.company import Market
from alm.study.state.year import Period, next_year
from alm.valuation.revaluation import revalue
from esg import Curve
from esg.scenarios import CreditPaths, InflationPaths, Scenarios
from liabilities.flows import BENEFITS, EXPENSES, PREMIUMS, added
from tests import funds
from tests.alm.projection.features import FEATURES, combined
from tests.alm.projection.portfolios import PORTFOLIOS

HORIZON = 10
# What is measured from each valuation's own date. The last is on the contracts that then hold no units.
UNCOMPARED = ("guaranteed_b", "guaranteed_e", "guaranteed_p", "deflator", "_index", "trading_gain", "claims_on_euros")
EVERYTHING = [name for name in (*FEATURES, *PORTFOLIOS) if name not in ("hedges", "sales for cash")]


class AnyGroup(dict):
    def __missing__(self, group):
        return purchase_ratings({"": np.eye(9)[2] * 0.7 + np.eye(9)[8] * 0.3})[""]


def rest_of(block, year):
    """The same scenario, seen from the end of that year."""

    def index(levels):
        return levels[:, year:] / levels[:, year, None]

    inflation = block.inflation and InflationPaths(
        index(block.inflation.prices), block.inflation.real_zero_coupon[year:]
    )
    return Scenarios(
        *map(index, (block.deflator, block.equity, block.property)),
        block.zero_coupon[year:],
        block.first_period if year == 0 else 1.0,
        {name: index(levels) for name, levels in block.indices.items()},
        {name: CreditPaths(own.loss[:, year:], own.discount[year:]) for name, own in block.credit.items()},
        inflation,
    )


def market_at(block, year):
    def curve(prices):
        maturities = np.arange(1, prices.size + 1)
        return Curve(maturities, prices ** (-1 / maturities) - 1)

    prices = block.zero_coupon[year, 0]
    spreads = {name: curve(own.discount[year, 0]) for name, own in block.credit.items()}
    return Market(curve(prices), spreads, block.inflation and curve(prices / block.inflation.real_zero_coupon[year, 0]))


def paid_out(lived):
    """The state, had the shareholders taken the year's results, as they do in a valuation."""
    assets, main = lived.state.assets, next(iter(lived.accounts))
    assets = with_receipt(assets, main, -sum(a["shareholder_payment"] for a in lived.accounts.values()))
    for name, a in lived.accounts.items():
        assets = with_receipt(assets, name, -a["final_shareholder_payment"])
    return replace(lived.state, assets=assets)


def after_years(study, block, years):
    """The basis at the end of that many, with the same last date; and each year as it was lived."""
    basis, lived = study, []
    for year in range(years):
        lived.append(
            next_year(study, basis, Period(rest_of(block, year), market_at(block, year + 1)), AnyGroup(), None)
        )
        basis = paid_out(lived[-1]).basis(study)
    horizon = study.settings.study.horizon - years
    return basis.with_settings(study=basis.settings.study.model_copy(update={"horizon": horizon})), lived


def accounts_of(basis, block):
    years = []
    project_block(basis.company(), block, lambda funds: years.append([dict(each.accounts) for each in funds]))
    return years


def assert_restarts(keys, scenario, years, uncompared=UNCOMPARED):
    study = funds.study(keys).internal.basis
    block = study.economy.raw.simulate(range(scenario, scenario + 1), HORIZON, 60)
    whole, (basis, lived) = accounts_of(study, block), after_years(study, block, years)
    restarted = [list(each.accounts.values()) for each in lived] + accounts_of(basis, rest_of(block, years))
    compared = 0
    for year, (expected, found) in enumerate(zip(whole, restarted, strict=True), start=1):
        for one, other in zip(expected, found, strict=True):
            for name in (name for name in one if not any(part in name for part in uncompared)):
                assert_allclose(other.get(name, 0.0), one[name], rtol=1e-8, atol=1e-5, err_msg=f"{name}, year {year}")
                compared += 1
    assert compared > 60 * HORIZON


@pytest.mark.parametrize("years", [1, 4])
@pytest.mark.parametrize("scenario", [0, 5])
def test_a_restart_continues_a_company_that_has_every_feature(scenario, years):
    assert_restarts(combined(EVERYTHING), scenario, years)


@pytest.mark.parametrize(
    "features",
    [
        [],
        ["floors", "scheduled premiums", "dynamic partial lapses"],
        ["free premiums", "switches", "mid-year", "dynamic partial lapses"],
        ["annuities", "conversion", "commissions and fees", "several funds"],
        ["floaters", "linkers", "credit", "sales for cash"],
        ["bond funds", "lasting losses", "purchases", "credit", "sale order"],
    ],
    ids=str,
)
def test_a_restart_continues_each_kind_of_company(features):
    assert_restarts(combined(features) | {"profit_sharing.carry_losses": True}, 3, 3)


def test_a_restart_keeps_a_floor_that_rolls_up_apart_from_the_premiums_paid():
    keys = combined(["floors", "scheduled premiums"])
    rolling = {"floor_kind": "roll-up", "roll_up_rate": 0.06, "ratchet_years": np.nan, "floor_age_limit": np.nan}
    assert_restarts(keys | {"data.model_points": keys["data.model_points"].assign(**rolling)}, 2, 3)


def test_a_restart_keeps_what_the_hedges_pay_and_cost():
    """Their market values are the model's at each year end, where a valuation keeps their opening volatilities."""
    marked = ("hedges_market", "hedge_gain", "assets_market_value", "final_", *UNCOMPARED)
    assert_restarts(combined(["hedges"]), 1, 2, marked)


def towered(study, scenario, years):
    """The deflated flows of the first years, plus the deflated best estimate of the state that they leave."""
    block = study.economy.raw.simulate(range(scenario, scenario + 1), years + 1, 60)
    basis, lived = after_years(study, block, years)
    flows = [added(each.carried, (*BENEFITS, *EXPENSES)) - added(each.carried, PREMIUMS) for each in lived]
    later = revalue(basis, None, study.settings.compute).best_estimate
    return block.deflator[0, 1 : years + 1] @ flows + block.deflator[0, years] * later


TOWER = ["mid-year", "units", "scheduled premiums", "annuities", "conversion", "credit", "several funds"]


def test_without_volatility_the_best_estimate_is_its_first_flows_and_a_later_best_estimate():
    keys = combined(TOWER) | funds.NO_VOLATILITY | {"scenarios.count": 2}
    keys |= {key: None for key in keys if key.startswith("scenarios.credit")} | {"credit": None}
    study = funds.study(keys).internal.basis
    assert towered(study, 0, 3) == pytest.approx(revalue(study, None, study.settings.compute).best_estimate, rel=1e-10)


def test_with_volatility_it_is_their_mean():
    """Each outer scenario is set against its own continuation, which leaves only the noise of the later years."""
    study = funds.study(combined(TOWER) | {"scenarios.count": 24, "compute.threads": 1}).internal.basis
    today = revalue(study, None, study.settings.compute).values
    inner = replace(study.economy, count=64)
    gaps = []
    for scenario in range(today.size):
        block = study.economy.raw.simulate(range(scenario, scenario + 1), HORIZON, 60)
        basis, lived = after_years(study, block, 1)
        raw = replace(basis.economy.raw, sampling=replace(inner.raw.sampling, seed=100 + scenario))
        later = revalue(basis._replace(economy=replace(basis.economy, raw=raw, count=64)), None, study.settings.compute)
        flows = added(lived[0].carried, (*BENEFITS, *EXPENSES)) - added(lived[0].carried, PREMIUMS)
        gaps.append(block.deflator[0, 1] * (flows + later.best_estimate) - today[scenario])
    assert abs(np.mean(gaps)) < 3 * np.std(gaps, ddof=1) / np.sqrt(len(gaps))
