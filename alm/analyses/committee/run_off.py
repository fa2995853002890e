"""What today's portfolio pays if nothing is bought or sold, as a mean over the study's scenarios."""

import numpy as np
import pandas as pd

from alm.projection.blocks import simulate
from alm.projection.fund import Company, Fund
from alm.projection.workers import end_if_unwanted, in_order, open_workers
from alm.study.basis import Basis
from assets.portfolio import Portfolio
from esg.arrays import Array
from esg.scenarios import Scenarios
from esg.side_by_side import SideBySide

FLOWS = ("cash", "bonds", "dividends_and_rents", "hedges", "final_sale")
HELD = ("bonds_market_value", "equity_market_value", "property_market_value", "hedges_market_value")
_COLUMNS = (*FLOWS, *HELD, "present_value", "weight")
_BLOCK = 256  # fixed, so that the sums never change


def run_off(company: Company, basis: Basis, weights: Array | None) -> list[pd.DataFrame]:
    """For each fund, by year from 0: the `FLOWS`, their `present_value`, and the market values still `HELD`.

    `weights` are the control variate's, so that the means are of the same kind as those of the valuation's tables.
    """
    count = basis.economy.count
    weights = np.ones(count) if weights is None else weights
    blocks = [range(start, min(start + _BLOCK, count)) for start in range(0, count, _BLOCK)]
    with open_workers(basis.settings.compute) as workers:
        shared = workers.share(company)
        sums = sum(in_order(workers, ((_block, shared, own, weights[own.start : own.stop]) for own in blocks)))
    tables = [pd.DataFrame(each, columns=list(_COLUMNS)).rename_axis("year") for each in np.asarray(sums)]
    return [
        each[[*FLOWS, *HELD]].div(each["weight"], axis=0).assign(present_value=each["present_value"] / count)
        for each in tables
    ]


def _block(company: Company, indices: range, weights: Array) -> Array:
    """(fund, year, column)."""
    scenarios = simulate(company, indices)
    return np.array([_sums(fund, company, scenarios, weights) for fund in company.funds])


def _sums(fund: Fund, company: Company, scenarios: Scenarios, weights: Array) -> Array:
    """Cash is taken out as it arrives, so it earns no interest. Fees are left to the liabilities' expenses."""
    portfolio, horizon = Portfolio([fund.portfolio], SideBySide([scenarios])), company.horizon
    hedges, sums = portfolio.hedges, np.zeros((horizon + 1, len(_COLUMNS)))
    for year in range(horizon + 1):
        end_if_unwanted()
        flows = {"cash": portfolio.cash}
        if year:
            premiums = hedges.book_value if hedges else 0.0
            income = portfolio.advance(year)
            flows = {"dividends_and_rents": income.dividends + income.rents}
            flows |= {"hedges": income.hedge_income + premiums - hedges.book_value} if hedges else {}
            flows["bonds"] = portfolio.cash + income.investment_fees - np.sum(list(flows.values()), axis=0)
        portfolio.pay(portfolio.cash)
        held = dict(zip(HELD, [*portfolio.holdings()[:3], *([hedges.market_value] if hedges else [])], strict=False))
        if year == horizon:
            flows["final_sale"] = np.sum(list(held.values()), axis=0)
        deflated = weights * scenarios.deflator[:, year]
        in_means = deflated if company.deflates_means else weights
        for name, amounts in (flows | held).items():
            sums[year, _COLUMNS.index(name)] = np.vecdot(amounts, in_means)
        sums[year, -2:] = np.vecdot(np.sum(list(flows.values()), axis=0), deflated), in_means.sum()
    return sums
