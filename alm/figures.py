"""The figures of a valuation, for the fund, each product and each model point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.projection.blocks import Outcome
from alm.projection.fund import Fund, OpeningBalance
from esg.arrays import Array, ratio
from esg.sampling import mean
from liabilities.profit_sharing import LEGAL_FINANCIAL_SHARE


@dataclass(frozen=True, eq=False, kw_only=True)
class Figures:
    """The numbers of `summary.json`. `docs/outputs.md` defines each."""

    best_estimate: float
    standard_error: float
    best_estimate_benefits: float
    best_estimate_expenses: float
    guaranteed_best_estimate: float
    future_discretionary_benefits: float
    time_value_of_options: float
    contractual_best_estimate: float
    lower_bound: float
    upper_bound: float
    moneyness_policyholder: float
    moneyness_insurer: float
    duration: float
    reserve: float
    ppb: float
    unrealised_gains: float
    shareholders_equity: float
    assets_market_value: float
    shareholder_value: float
    tax: float
    capital_injections: float
    retained_margin: float
    leakage: float
    leakage_standard_error: float
    accounting_leak: float
    balance_sheet_gap: float
    spread_to_target: float | None = None


class Amounts(NamedTuple):
    """The amounts that add up over model points, from which every other figure of a group follows."""

    reserve: Array
    best_estimate: Array
    expenses: Array
    guaranteed: Array
    time_weighted: Array
    forward: Array  # the best estimate in the single scenario of forward rates
    contractual: Array


def derive(amounts: Amounts, opening: OpeningBalance) -> dict[str, Array]:
    """The figures of each group. For its bounds, a group shares the opening wealth in proportion to its reserve."""
    reserve, best_estimate, contractual = amounts.reserve, amounts.best_estimate, amounts.contractual
    gains, weight = opening.unrealised_gains, reserve / opening.reserve
    least = reserve + weight * (opening.ppb + min(LEGAL_FINANCIAL_SHARE * gains, gains))
    most = reserve + weight * (opening.ppb + gains + opening.capitalisation_reserve + opening.pre)
    return {
        "reserve": reserve,
        "best_estimate": best_estimate,
        "best_estimate_benefits": best_estimate - amounts.expenses,
        "best_estimate_expenses": amounts.expenses,
        "guaranteed_best_estimate": amounts.guaranteed,
        "future_discretionary_benefits": best_estimate - amounts.guaranteed,
        "time_value_of_options": best_estimate - amounts.forward,
        "contractual_best_estimate": contractual,
        "lower_bound": np.max([reserve, contractual, least], axis=0),
        "upper_bound": np.max([reserve, contractual, most], axis=0),
        "moneyness_policyholder": ratio(contractual, reserve, np.nan),
        "moneyness_insurer": ratio(contractual, most, np.nan),
        "duration": ratio(amounts.time_weighted, best_estimate, np.nan),
    }


def point_amounts(fund: Fund, outcome: Outcome, forward: Outcome, contractual: Array) -> Amounts:
    points, central = (fund.book.members.values(run.sums.points / run.count) for run in (outcome, forward))
    return Amounts(
        reserve=fund.book.points.reserve,
        best_estimate=points.best_estimate(),
        expenses=points.expenses,
        guaranteed=points.guaranteed,
        time_weighted=points.time_weighted,
        forward=central.best_estimate(),
        contractual=contractual,
    )


def accounting_leaks(fund: Fund, outcome: Outcome) -> Array:
    """By scenario: opening market value + trading gains − all payments, over the opening market value."""
    return _unpaid(fund, outcome) + outcome.scenarios.trading_gains / fund.opening.market_value


def fund_figures(fund: Fund, outcome: Outcome, forward: Outcome, contractual: Array) -> Figures:
    """Means are taken from the values by scenario, so that they do not depend on the blocks."""
    opening, values, sampling = fund.opening, outcome.scenarios, fund.source.sampling
    means = map(mean, (outcome.best_estimates, values.expenses, values.guaranteed, values.time_weighted))
    amounts = Amounts(*np.array([opening.reserve, *means, forward.best_estimates[0], contractual.sum()]))
    shareholders, tax, unpaid = mean(values.shareholders), mean(values.tax), _unpaid(fund, outcome)
    return Figures(
        **{name: float(value) for name, value in derive(amounts, opening).items()},
        standard_error=sampling.standard_error(outcome.best_estimates),
        ppb=opening.ppb,
        unrealised_gains=opening.unrealised_gains,
        shareholders_equity=opening.shareholders_equity,
        assets_market_value=opening.market_value,
        shareholder_value=shareholders,
        tax=tax,
        capital_injections=mean(values.capital_injections),
        retained_margin=shareholders + tax - opening.shareholders_equity,
        leakage=mean(unpaid),
        leakage_standard_error=sampling.standard_error(unpaid),
        accounting_leak=float(abs(accounting_leaks(fund, outcome)).max()),
        balance_sheet_gap=float(values.balance_gap.max() / opening.market_value),
    )


def _unpaid(fund: Fund, outcome: Outcome) -> Array:
    paid = outcome.best_estimates + outcome.scenarios.shareholders + outcome.scenarios.tax
    return (fund.opening.market_value - paid) / fund.opening.market_value
