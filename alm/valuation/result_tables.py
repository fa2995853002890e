"""The tables of a valuation, as DataFrames."""

import numpy as np
import pandas as pd

from alm.projection import accounts as names
from alm.projection.accounts import Accounts
from alm.projection.blocks import Outcome
from alm.projection.fund import Fund, OpeningBalance
from alm.valuation.estimator import Estimator
from alm.valuation.figures import Amounts, Figures, accounting_leaks, derive
from esg.arrays import Array, ratio
from liabilities.in_force import Flows
from liabilities.units import UnitFlows

_MOST_LEVELS = 20


def by_model_point(fund: Fund, points: pd.DataFrame, amounts: Amounts) -> pd.DataFrame:
    return points[["id", "product", "guaranteed_rate"]].assign(**derive(amounts, fund.opening))


def by_product(fund: Fund, outcome: Outcome, amounts: Amounts, estimator: Estimator) -> pd.DataFrame:
    grouped = amounts.grouped(fund.book.points.product)
    table = pd.DataFrame({"product": [product.name for product in fund.book.products], **derive(grouped, fund.opening)})
    kept = outcome.products.shape[1]
    first = Estimator(estimator.sampling, None if estimator.control is None else estimator.control[:kept])
    table.insert(3, "standard_error", [first.error(row) * np.sqrt(kept / outcome.count) for row in outcome.products])
    return table


def by_guarantee(fund: Fund, amounts: Amounts) -> pd.DataFrame:
    """By guaranteed rate at the valuation date; to the nearest quarter point, if there are many."""
    rates = fund.book.points.guaranteed_rate
    group, levels = pd.factorize(
        rates if pd.unique(rates).size <= _MOST_LEVELS else np.round(rates * 400) / 400, sort=True
    )
    return pd.DataFrame({"guaranteed_rate": levels, **derive(amounts.grouped(group.astype(np.int64)), fund.opening)})


def walk(figures: Figures, opening: OpeningBalance) -> pd.DataFrame:
    """The amounts that lead from the reserves to the best estimate. The last is nil with the control variate."""
    margins = figures.shareholder_value + figures.capital_injections - figures.shareholders_equity
    steps = {
        "reserve": figures.reserve,
        **({"unit_reserve": figures.unit_reserve} if figures.unit_reserve else {}),
        "ppb": figures.ppb,
        "unrealised_gains": figures.unrealised_gains,
        "other_reserves": opening.capitalisation_reserve + opening.pre,
        "margins": -margins,
        "tax": -figures.tax,
        "capital_injections": figures.capital_injections,
        "sampling_noise": figures.best_estimate + figures.shareholder_value + figures.tax - figures.assets_market_value,
    }
    return pd.DataFrame({"step": list(steps), "amount": list(steps.values())})


def percentiles(outcome: Outcome) -> pd.DataFrame:
    """By account and year, over the first scenarios, among those whose fund is still open."""
    paths = np.sort(outcome.paths, axis=-1)  # NaN last
    ranks = np.maximum(np.isfinite(paths).sum(axis=-1, keepdims=True) - 1, 0) * np.array(names.PERCENTILES) / 100
    low, high = (np.take_along_axis(paths, rank.astype(np.int64), -1) for rank in (np.floor(ranks), np.ceil(ranks)))
    levels = (low + (high - low) * (ranks % 1)).swapaxes(0, 1).reshape(-1, len(names.PERCENTILES))
    keys = {
        "account": np.repeat(names.FANS, len(paths)),
        "year": np.tile(np.arange(1, len(paths) + 1), len(names.FANS)),
    }
    return pd.DataFrame(keys | {f"p{level}": column for level, column in zip(names.PERCENTILES, levels.T, strict=True)})


def by_scenario(fund: Fund, outcome: Outcome) -> pd.DataFrame:
    values = outcome.scenarios
    linked = {
        "best_estimate_unit_linked": values.unit_linked,
        "floor_cost": values.floors,
        "loan_provision": values.loans,
    }
    return pd.DataFrame(
        {
            "scenario": np.arange(1, outcome.count + 1),
            "best_estimate": outcome.best_estimates,
            "best_estimate_benefits": values.benefits,
            "best_estimate_expenses": values.expenses,
            "guaranteed_best_estimate": values.guaranteed,
            **(linked if fund.units else {}),
            "shareholder_value": values.shareholders,
            "tax": values.tax,
            "trading_gains": values.trading_gains,
            "controlled_best_estimate": Estimator(fund.source.sampling, values.trading_gains).adjusted(
                outcome.best_estimates
            ),
            "accounting_leak": accounting_leaks(fund, outcome),
        }
    )


def cash_flows(fund: Fund, outcome: Outcome) -> pd.DataFrame:
    """Means by product and year. Only `present_value` is deflated."""
    table, deflated = _flows(fund, outcome.sums.flows / outcome.count), present_values(fund, outcome)
    table.insert(4, "present_value", deflated["benefits"] + deflated["expenses"])
    return table


def present_values(fund: Fund, outcome: Outcome) -> pd.DataFrame:
    """The same flows, deflated."""
    return _flows(fund, outcome.sums.present_values / outcome.count)


def _flows(fund: Fund, means: Array) -> pd.DataFrame:
    columns = means.transpose(1, 2, 0).reshape(means.shape[1], -1)
    flows = Flows(*columns[: len(Flows._fields)])
    units = UnitFlows(*columns[len(Flows._fields) :]) if fund.units else None
    return pd.DataFrame(
        {
            "product": np.repeat([product.name for product in fund.book.products], fund.horizon),
            "year": np.tile(np.arange(1, fund.horizon + 1), len(fund.book.products)),
            "benefits": flows.benefits() + (units.benefits() if units else 0),
            "expenses": flows.expenses() + (units.unit_expenses if units else 0),
            **flows._asdict(),
            **(units._asdict() if units else {}),
        }
    )


def accounts(fund: Fund, outcome: Outcome) -> pd.DataFrame:
    """Means by year. A rate is the mean over the scenarios whose fund is still open, and empty once none is."""
    sums = outcome.sums
    columns = {
        name: ratio(column, sums.open_funds, np.nan) if name in names.RATES else column / outcome.count
        for name, column in zip(names.names(fund.units is not None), sums.accounts.T, strict=True)
    }
    return pd.DataFrame({"year": np.arange(1, len(sums.accounts) + 1), **columns})


def balance_sheet(sheet: Accounts, yearly_accounts: pd.DataFrame) -> pd.DataFrame:
    """The opening balance sheet, as year 0, then that of each year end before any wind-up."""
    opening = pd.DataFrame({"year": 0, **sheet})
    return pd.concat([opening, yearly_accounts[opening.columns]], ignore_index=True)
