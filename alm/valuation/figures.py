"""The figures of a valuation, for the fund, each product and each model point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.projection.accounts import Accounts
from alm.projection.blocks import Outcome, project_block
from alm.projection.fund import Fund, OpeningBalance
from alm.projection.workers import end_if_unwanted
from alm.projection.year import Projection
from alm.valuation.estimator import Estimator, both_estimates
from esg.arrays import Array, Indices, ratio, sum_by
from esg.sampling import mean
from liabilities.contractual import contractual_values
from liabilities.ledger import PointValues
from liabilities.legal_minimum import LEGAL_FINANCIAL_SHARE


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
    shareholder_fees: float = 0.0
    unit_reserve: float = 0.0
    best_estimate_unit_linked: float = 0.0
    floor_cost: float = 0.0
    floor_cost_standard_error: float = 0.0
    loan_provision: float = 0.0
    loan_provision_standard_error: float = 0.0
    plain_best_estimate: float | None = None
    plain_standard_error: float | None = None
    controlled_best_estimate: float | None = None
    controlled_standard_error: float | None = None
    spread_to_target: float | None = None


class UnitAmounts(NamedTuple):
    unit_reserve: Array
    best_estimate_unit_linked: Array
    floor_cost: Array
    loan_provision: Array


class Amounts(NamedTuple):
    """The amounts that add up over model points, from which every other figure of a group follows."""

    reserve: Array
    best_estimate: Array
    expenses: Array
    guaranteed: Array
    time_weighted: Array
    forward: Array  # the best estimate in the single scenario of forward rates
    contractual: Array
    units: UnitAmounts | None

    def grouped(self, group: Indices) -> "Amounts":
        """Added up by group, numbered from 0."""
        units = self.units and UnitAmounts._make(sum_by(group, amount) for amount in self.units)
        return Amounts._make([*(sum_by(group, amount) for amount in self[:-1]), units])


def derive(amounts: Amounts, opening: OpeningBalance) -> dict[str, Array]:
    """The figures of each group. For its bounds, a group shares the opening wealth in proportion to its reserve."""
    reserve, best_estimate, contractual = amounts.reserve, amounts.best_estimate, amounts.contractual
    gains, weight = opening.unrealised_gains, ratio(reserve, opening.reserve)
    units = amounts.units.unit_reserve if amounts.units else 0.0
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
        "lower_bound": np.max([reserve, contractual, least], axis=0) + units,
        "upper_bound": np.max([reserve, contractual, most], axis=0) + units,
        "moneyness_policyholder": ratio(contractual, reserve, np.nan),
        "moneyness_insurer": ratio(contractual, most, np.nan),
        "duration": ratio(amounts.time_weighted, best_estimate, np.nan),
        **(amounts.units._asdict() if amounts.units else {}),
    }


class DeterministicValues(NamedTuple):
    """What needs no random scenario."""

    forward: float  # the best estimate in the single scenario of forward rates
    forward_points: Array
    contractual: Array  # by model point
    opening: Accounts  # the balance sheet


def deterministic_values(fund: Fund) -> DeterministicValues:
    scenario = fund.forward_scenario()
    forward = project_block(fund, scenario)
    return DeterministicValues(
        forward=float(forward.best_estimates[0]),
        forward_points=point_values(fund, forward)[0].best_estimate(),
        contractual=contractual_values(
            fund.book, fund.expected_rate, scenario, fund.portfolio.fee_rate, end_if_unwanted
        ),
        opening=opening_sheet(fund),
    )


def opening_sheet(fund: Fund) -> Accounts:
    return Projection(fund, fund.forward_scenario(), np.ones(1)).balance_sheet()


def point_values(fund: Fund, outcome: Outcome) -> tuple[PointValues, UnitAmounts | None]:
    """By model point: the values of the whole contract, and their unit-linked part."""
    sums, count = outcome.sums, outcome.count
    euros = fund.book.members.values(sums.points / count)
    if fund.units is None:
        return euros, None
    units, floors, loans = fund.units.values(sums.units / count, sums.claims / count)
    whole = PointValues(*map(np.add, euros, units))
    held = fund.book.points.unit_reserve
    return whole, UnitAmounts(held, units.best_estimate() * (held > 0), floors, loans)


def point_amounts(fund: Fund, outcome: Outcome, fixed: DeterministicValues) -> Amounts:
    points, units = point_values(fund, outcome)
    return Amounts(
        reserve=fund.book.points.reserve,
        best_estimate=points.best_estimate(),
        expenses=points.expenses,
        guaranteed=points.guaranteed,
        time_weighted=points.time_weighted,
        forward=fixed.forward_points,
        contractual=fixed.contractual,
        units=units,
    )


def accounting_leaks(fund: Fund, outcome: Outcome) -> Array:
    """By scenario: opening market value + trading gains − all payments, over the opening market value."""
    return _unpaid(fund, outcome) + outcome.scenarios.trading_gains / fund.opening.market_value


def fund_figures(fund: Fund, outcome: Outcome, fixed: DeterministicValues, estimator: Estimator) -> Figures:
    """Means are taken from the values by scenario, so that they do not depend on the blocks. Leakage stays plain."""
    opening, values, sampling = fund.opening, outcome.scenarios, fund.source.sampling
    means = map(estimator.mean, (outcome.best_estimates, values.expenses, values.guaranteed, values.time_weighted))
    linked = np.array([opening.unit_reserve, *map(estimator.mean, (values.unit_linked, values.floors, values.loans))])
    totals = np.array([opening.reserve, *means, fixed.forward, fixed.contractual.sum()])
    amounts = Amounts._make([*totals, UnitAmounts(*linked)])
    shareholders, tax, unpaid = estimator.mean(values.shareholders), estimator.mean(values.tax), _unpaid(fund, outcome)
    return Figures(
        **{name: float(value) for name, value in derive(amounts, opening).items()},
        standard_error=estimator.error(outcome.best_estimates),
        **both_estimates(sampling, outcome.best_estimates, values.trading_gains),
        floor_cost_standard_error=estimator.error(values.floors),
        loan_provision_standard_error=estimator.error(values.loans),
        ppb=opening.ppb,
        unrealised_gains=opening.unrealised_gains,
        shareholders_equity=opening.shareholders_equity,
        assets_market_value=opening.market_value,
        shareholder_value=shareholders,
        shareholder_fees=estimator.mean(values.shareholder_fees),
        tax=tax,
        capital_injections=estimator.mean(values.capital_injections),
        retained_margin=shareholders + tax - opening.shareholders_equity,
        leakage=mean(unpaid),
        leakage_standard_error=sampling.standard_error(unpaid),
        accounting_leak=float(abs(accounting_leaks(fund, outcome)).max()),
        balance_sheet_gap=float(values.balance_gap.max() / opening.market_value),
    )


def _unpaid(fund: Fund, outcome: Outcome) -> Array:
    paid = outcome.best_estimates + outcome.scenarios.shareholders + outcome.scenarios.tax
    return (fund.opening.market_value - paid) / fund.opening.market_value
