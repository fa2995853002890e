"""What today's portfolio pays if nothing is bought or sold, as a mean over the study's scenarios."""

import numpy as np
import pandas as pd

from alm.projection.blocks import simulate
from alm.projection.fund import Company, Fund
from alm.projection.workers import end_if_unwanted, in_order, open_workers
from alm.study.basis import Basis
from alm.valuation.revaluation import Revaluation
from assets.portfolio import Portfolio
from esg.arrays import Array
from esg.scenarios import Scenarios

FLOWS = ("cash", "bonds", "dividends_and_rents", "hedges", "final_sale")
HELD = ("bonds_market_value", "equity_market_value", "property_market_value", "hedges_market_value")
_COLUMNS = (*FLOWS, "present_value", *HELD)
_BLOCK = 256  # fixed, so that the sums never change


def run_off(company: Company, basis: Basis, valued: Revaluation) -> list[pd.DataFrame]:
    """For each fund, by year from 0: the `FLOWS`, their `present_value`, and the market values still `HELD`.

    Scenarios have the weights that they have in the valuation's own tables.
    """
    assert valued.details
    count, weights = basis.economy.count, valued.details.weights
    weights = np.ones(count) if weights is None else weights
    blocks = [range(start, min(start + _BLOCK, count)) for start in range(0, count, _BLOCK)]
    with open_workers(basis.settings.compute) as workers:
        shared = workers.share(company)
        sums = sum(in_order(workers, ((_block, shared, own, weights[own.start : own.stop]) for own in blocks)))
    return [pd.DataFrame(each / count, columns=list(_COLUMNS)).rename_axis("year") for each in np.asarray(sums)]


def _block(company: Company, indices: range, weights: Array) -> Array:
    """(fund, year, column)."""
    scenarios = simulate(company, indices)
    return np.array([_sums(fund, scenarios, weights, company.horizon) for fund in company.funds])


def _sums(fund: Fund, scenarios: Scenarios, weights: Array, horizon: int) -> Array:
    """Cash is taken out as it arrives, so it earns no interest. Fees are left to the liabilities' expenses."""
    portfolio, sums = Portfolio(fund.portfolio, scenarios), np.zeros((horizon + 1, len(_COLUMNS)))
    hedges = portfolio.hedges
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
        value = scenarios.deflator[:, year] * np.sum(list(flows.values()), axis=0)
        for name, amounts in (flows | held | {"present_value": value}).items():
            sums[year, _COLUMNS.index(name)] = np.vecdot(amounts, weights)
    return sums
