"""The figures of a valuation, for the company, each fund, each product and each policy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from alm.projection.accounts import Accounts
from alm.projection.blocks import project_forward
from alm.projection.fund import Company, Fund, OpeningBalance
from alm.projection.outcome import Outcome, ScenarioValues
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
    annuity_reserve: float | None = None
    best_estimate_premiums: float | None = None
    expected_profit_in_future_premiums: float | None = None
    expected_profit_standard_error: float | None = None
    expected_profit_floored: float | None = None
    year_to_date_result: float | None = None
    plain_best_estimate: float | None = None
    plain_standard_error: float | None = None
    controlled_best_estimate: float | None = None
    controlled_standard_error: float | None = None
    spread_to_target: float | None = None


Amounts = dict[str, Array]
"""Amounts that add up over policies, from which every other figure of a group follows."""

_PROFIT = "expected_profit_in_future_premiums"
_AS_THEY_ARE = (
    *("unit_reserve", "best_estimate_unit_linked", "floor_cost", "loan_provision"),
    *("annuity_reserve", "best_estimate_premiums", _PROFIT, "expected_profit_unit_linked"),
)


def grouped(amounts: Amounts, group: Indices) -> Amounts:
    """Added up by group, numbered from 0."""
    return {name: sum_by(group, amount) for name, amount in amounts.items()}


def derive(amounts: Amounts) -> dict[str, Array]:
    """The figures of each group."""
    reserve, best_estimate, contractual = amounts["reserve"], amounts["best_estimate"], amounts["contractual"]
    units, least, most = amounts.get("unit_reserve", 0.0), amounts["least"], amounts["most"]
    return {
        "reserve": reserve,
        "best_estimate": best_estimate,
        "best_estimate_benefits": best_estimate - amounts["expenses"] + amounts.get("best_estimate_premiums", 0.0),
        "best_estimate_expenses": amounts["expenses"],
        "guaranteed_best_estimate": amounts["guaranteed"],
        "future_discretionary_benefits": best_estimate - amounts["guaranteed"],
        "time_value_of_options": best_estimate - amounts["forward"],
        "contractual_best_estimate": contractual,
        "lower_bound": np.max([reserve, contractual, least], axis=0) + units,
        "upper_bound": np.max([reserve, contractual, most], axis=0) + units,
        "moneyness_policyholder": ratio(contractual, reserve, np.nan),
        "moneyness_insurer": ratio(contractual, most, np.nan),
        "duration": ratio(amounts["time_weighted"], best_estimate, np.nan),
        **{name: amounts[name] for name in _AS_THEY_ARE if name in amounts},
    }


class DeterministicValues(NamedTuple):
    """What needs no random scenario."""

    forward: Array  # by fund: the best estimate in the single scenario of forward rates
    forward_points: Array
    contractual: Array  # by policy
    opening: Accounts  # the balance sheet


def deterministic_values(companies: Sequence[Company]) -> list[DeterministicValues]:
    outcomes = project_forward([replace(each, keeps_tables=False) for each in companies])
    return list(map(_deterministic, companies, outcomes))


def _deterministic(company: Company, forward: Outcome) -> DeterministicValues:
    scenario = company.forward_scenario()
    contractual = [
        contractual_values(fund.book, fund.expected_rate, scenario, fund.portfolio.fee_rate, end_if_unwanted)
        for fund in company.funds
    ]
    return DeterministicValues(
        forward=np.array([each.best_estimates[0] for each in forward.by_fund]),
        forward_points=point_values(company, forward)[0].best_estimate(),
        contractual=by_policy(company, contractual),
        opening=opening_sheet(company),
    )


def opening_sheet(company: Company) -> Accounts:
    sheet: Accounts = {}
    for each in Projection([company], [company.forward_scenario()], np.ones(1)).funds:
        own, opening = each.balance_sheet(), each.fund.opening
        own |= {"annuity_reserve": np.full(1, opening.annuity_reserve)} if each.fund.book.annuities else {}
        own |= {"year_to_date_result": np.full(1, opening.year_to_date_result)} if any(each.fund.year_to_date) else {}
        sheet |= {name: sheet.get(name, 0) + amount for name, amount in own.items()}
    return sheet


def by_policy(company: Company, by_fund: list[Array]) -> Array:
    """From each fund's values (…, policy) to the company's."""
    if len(by_fund) == 1:
        return by_fund[0]
    whole = np.empty((*by_fund[0].shape[:-1], sum(fund.rows.size for fund in company.funds)), by_fund[0].dtype)
    for fund, own in zip(company.funds, by_fund, strict=True):
        for at in np.ndindex(whole.shape[:-1]):
            whole[at][fund.rows] = own[at]
    return whole


def point_values(company: Company, outcome: Outcome) -> tuple[PointValues, Array, Array]:
    """By policy: its values; and of those, its floors and its loans."""
    by_fund = [fund.book.values(sums.entries) for fund, sums in zip(company.funds, outcome.sums, strict=True)]
    values = by_policy(company, by_fund)
    values /= outcome.count
    return PointValues(*values[:-2]), values[-2], values[-1]


def point_amounts(
    company: Company, outcome: Outcome, fixed: DeterministicValues, no_premiums: Outcome | None
) -> Amounts:
    """For its bounds, a policy shares its fund's opening wealth in proportion to its reserve."""

    def of_funds(amounts: Callable[[Fund], Array]) -> Array:
        return by_policy(company, [amounts(fund) for fund in company.funds])

    points, floors, loans = point_values(company, outcome)
    least, most = of_funds(
        lambda fund: np.outer(ratio(_wealth(fund.opening), fund.opening.reserve), fund.book.reserves)
    )
    amounts = {
        "reserve": of_funds(lambda fund: fund.book.reserves),
        "best_estimate": points.best_estimate(),
        "expenses": points.expenses,
        "guaranteed": points.guaranteed,
        "time_weighted": points.time_weighted,
        "forward": fixed.forward_points,
        "contractual": fixed.contractual,
        "least": least,
        "most": most,
    }
    if any(fund.book.cover for fund in company.funds):
        amounts |= {
            "unit_reserve": of_funds(lambda fund: fund.book.unit_reserves),
            "best_estimate_unit_linked": points.unit_linked,
        }
        amounts |= {"floor_cost": floors, "loan_provision": loans}
    if company.opening.annuity_reserve:
        amounts["annuity_reserve"] = amounts["reserve"] - of_funds(
            lambda fund: fund.book.padded(fund.book.points.reserve)
        )
    if no_premiums:
        without = point_values(company, no_premiums)[0]
        amounts["best_estimate_premiums"] = points.premiums
        amounts[_PROFIT] = without.best_estimate() - amounts["best_estimate"]
        if "unit_reserve" in amounts:
            amounts["expected_profit_unit_linked"] = without.unit_linked - points.unit_linked
    return amounts


def _wealth(opening: OpeningBalance) -> Array:
    """The least and the most that the euro policies are given, if shareholders keep no margin and bring no capital."""
    gains, owed = opening.unrealised_gains + opening.year_to_date_result, opening.reserve + opening.ppb
    wealth = owed + np.array(
        [min(LEGAL_FINANCIAL_SHARE * gains, gains), gains + opening.capitalisation_reserve + opening.pre]
    )
    return wealth * (opening.reserve > 0)


class Valued(NamedTuple):
    """A fund, or the whole company."""

    opening: OpeningBalance
    values: ScenarioValues
    without_premiums: ScenarioValues | None
    forward: float
    contractual: float
    least: float
    most: float

    def amounts(self, estimator: Estimator) -> Amounts:
        """Means are taken from the values by scenario, so that they do not depend on the blocks."""
        values, opening = self.values, self.opening
        by_scenario = {
            "best_estimate": values.best_estimates,
            **{name: getattr(values, name) for name in ("expenses", "guaranteed", "time_weighted")},
            "best_estimate_unit_linked": values.unit_linked,
            "floor_cost": values.floors,
            "loan_provision": values.loans,
        }
        if self.without_premiums:
            by_scenario |= {"best_estimate_premiums": values.premiums, _PROFIT: self.profits()}
        known = {
            "reserve": opening.reserve,
            "unit_reserve": opening.unit_reserve,
            "annuity_reserve": opening.annuity_reserve,
        }
        known |= {
            "forward": self.forward,
            "contractual": self.contractual,
            "least": self.least,
            "most": self.most,
        }
        means = {name: estimator.mean(amount) for name, amount in by_scenario.items()}
        return {name: np.asarray(amount) for name, amount in (known | means).items()}

    def profits(self) -> Array:
        """By scenario: the best estimate without future premiums, less that with them."""
        assert self.without_premiums
        return self.without_premiums.best_estimates - self.values.best_estimates


def valued(company: Company, outcome: Outcome, fixed: DeterministicValues, no_premiums: Outcome | None) -> list[Valued]:
    """The company, then each fund."""
    without = [no_premiums.scenarios, *no_premiums.by_fund] if no_premiums else [None] * (len(company.funds) + 1)
    known = np.array([[fixed.contractual[fund.rows].sum(), *_wealth(fund.opening)] for fund in company.funds])
    known = np.column_stack([fixed.forward, known])
    openings = [company.opening, *(fund.opening for fund in company.funds)]
    parts = zip(openings, (outcome.scenarios, *outcome.by_fund), without, (known.sum(axis=0), *known), strict=True)
    return [Valued(opening, values, other, *own) for opening, values, other, own in parts]


def accounting_leaks(opening: OpeningBalance, values: ScenarioValues) -> Array:
    """By scenario: opening market value + trading gains − all payments, over the opening market value."""
    return _unpaid(opening, values) + (values.trading_gains + values.hedge_gains) / opening.market_value


def figures_of(whole: Valued, estimator: Estimator) -> Figures:
    """Leakage stays a plain mean."""
    opening, values, sampling = whole.opening, whole.values, estimator.sampling
    shareholders, tax, unpaid = (
        estimator.mean(values.shareholders),
        estimator.mean(values.tax),
        _unpaid(opening, values),
    )
    found: dict[str, Any] = {name: float(value) for name, value in derive(whole.amounts(estimator)).items()}
    return Figures(
        **found | {"annuity_reserve": opening.annuity_reserve or None},
        standard_error=estimator.error(values.best_estimates),
        **both_estimates(estimator.controlled(values.trading_gains), values.best_estimates),
        floor_cost_standard_error=estimator.error(values.floors),
        loan_provision_standard_error=estimator.error(values.loans),
        expected_profit_standard_error=estimator.error(whole.profits()) if whole.without_premiums else None,
        ppb=opening.ppb,
        unrealised_gains=opening.unrealised_gains,
        shareholders_equity=opening.shareholders_equity,
        year_to_date_result=opening.year_to_date_result or None,
        assets_market_value=opening.market_value,
        shareholder_value=shareholders,
        shareholder_fees=estimator.mean(values.shareholder_fees),
        tax=tax,
        capital_injections=estimator.mean(values.capital_injections),
        retained_margin=shareholders + tax - opening.shareholders_equity,
        leakage=mean(unpaid),
        leakage_standard_error=sampling.standard_error(unpaid),
        accounting_leak=float(abs(accounting_leaks(opening, values)).max()),
        balance_sheet_gap=float(values.balance_gap.max() / opening.market_value),
    )


def company_figures(parts: list[Valued], profits_by_product: Array | None, estimator: Estimator) -> Figures:
    """`parts` is from `valued`. Each fund must pass the leak test on its own."""
    whole, *funds = parts
    figures = figures_of(whole, estimator)
    leak = max(float(abs(accounting_leaks(each.opening, each.values)).max()) for each in parts)
    gap = max(float(each.values.balance_gap.max() / each.opening.market_value) for each in funds)
    figures = replace(figures, accounting_leak=leak, balance_sheet_gap=gap)
    if profits_by_product is None:
        return figures
    return replace(figures, expected_profit_floored=float(np.maximum(profits_by_product, 0).sum()))


def _unpaid(opening: OpeningBalance, values: ScenarioValues) -> Array:
    return (opening.market_value - (values.best_estimates + values.shareholders + values.tax)) / opening.market_value
