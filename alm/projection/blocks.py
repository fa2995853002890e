"""One block of scenarios, projected to the horizon and reduced to totals."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from operator import itemgetter
from threading import Lock
from typing import NamedTuple

import numpy as np

from alm.errors import refuse
from alm.projection import accounts
from alm.projection.accounts import Accounts
from alm.projection.fund import Fund
from alm.projection.leak import balance_gap
from alm.projection.year import Projection, Year
from esg.arrays import Array, total
from esg.scenarios import Scenarios

_WILD = 1e30  # prices beyond this or its inverse come from rates that diverge, which the validation reports
_ONE_AT_A_TIME = Lock()  # threads that pass Python's lock at every small step are slower together than in turn


class ScenarioValues(NamedTuple):
    """By scenario: deflated amounts, added up over the years."""

    benefits: Array
    expenses: Array
    guaranteed: Array
    time_weighted: Array  # year × (benefits + expenses)
    shareholders: Array
    shareholder_fees: Array  # the part of `shareholders` that pays the investment fees on their own assets
    capital_injections: Array  # the part of `shareholders` that they pay in, as a positive amount
    tax: Array
    trading_gains: Array
    unit_linked: Array  # these three are parts of the benefits and expenses
    floors: Array
    loans: Array
    balance_gap: Array  # the largest of any year, not a sum


class Sums(NamedTuple):
    """Added up over scenarios."""

    points: Array  # the entries of the euro fund's ledger
    units: Array  # those of the units'; empty without any, like the next
    claims: Array  # the values of `Claims`
    flows: Array  # (year − 1, field of Flows and then of any UnitFlows, product)
    present_values: Array  # the same, deflated
    accounts: Array  # (year − 1, account); a rate counts where the fund is open
    open_funds: Array  # (year − 1)
    absurd_interest: Array  # (year − 1, product), deflated


@dataclass(frozen=True, eq=False)
class Outcome:
    scenarios: ScenarioValues
    products: Array  # best estimate, (product, scenario); of the first scenarios only, if there are too many
    sums: Sums
    paths: Array  # (year − 1, account of `FANS`, scenario), NaN once the fund has ended; of the first scenarios only

    @property
    def count(self) -> int:
        return self.scenarios.benefits.size

    @property
    def best_estimates(self) -> Array:
        return self.scenarios.benefits + self.scenarios.expenses


def project_indices(fund: Fund, indices: range, weights: Array | None) -> Outcome:
    scenarios = simulate(fund, indices)
    is_wild = min(scenarios.deflator.min(), 1 / scenarios.deflator.max(), scenarios.zero_coupon.min()) < 1 / _WILD
    with np.errstate(all="ignore" if is_wild else None), _ONE_AT_A_TIME if fund.is_light else nullcontext():
        return project_block(fund, scenarios, weights)


def simulate(fund: Fund, indices: range) -> Scenarios:
    """The scenarios of these indices, refused if their prices overflow."""
    with np.errstate(all="ignore"):
        scenarios = fund.scenarios(indices)
    if not scenarios.are_finite().all():
        raise refuse("scenarios", "simulated prices overflow", "Lower the volatilities or shorten study.horizon")
    return scenarios


def project_block(
    fund: Fund, scenarios: Scenarios, weights: Array | None = None, watch: Callable[[Year], None] | None = None
) -> Outcome:
    """`weights` are the scenarios' in the sums. `watch` is shown each year before it is reduced to totals."""
    weights = np.ones(len(scenarios)) if weights is None else weights
    projection = Projection(fund, scenarios, weights)
    values = ScenarioValues(*np.zeros((len(ScenarioValues._fields), len(scenarios))))
    products = np.zeros((len(fund.book.products), len(scenarios)))
    yearly, paths, names = [], [], accounts.names(fund.units is not None)
    all_accounts, is_rate = itemgetter(*names), np.isin(names, accounts.RATES)
    for number in range(1, fund.horizon + 1):
        year = projection.advance(number)
        if watch:
            watch(year)
        benefits, expenses = year.flows.benefits(), year.flows.expenses()
        if units := year.unit_flows:
            benefits, expenses = benefits + units.benefits(), expenses + units.unit_expenses
            _add_unit_values(values, year.accounts, total(units.benefits() + units.unit_expenses))
        products += year.accounts["deflator"] * (benefits + expenses)
        _add_present_values(values, number, year.accounts, total(benefits), total(expenses))
        entries, is_open = np.array(all_accounts(year.accounts)), year.accounts["opening_reserve"] > 0
        entries[is_rate] *= is_open
        paths.append(np.where(is_open, [year.accounts[name] for name in accounts.FANS], np.nan))
        flows = np.array([*year.flows, *(units or ())])
        deflated = weights * year.accounts["deflator"]
        terms = (flows, weights), (flows, deflated), (entries, weights), (is_open, weights)
        yearly.append([np.vecdot(*term) for term in (*terms, (year.absurd_interest, deflated))])
    by_year = (np.array(column) for column in zip(*yearly, strict=True))
    linked = projection.units and projection.units.policies
    by_point = (linked.ledger.entries, linked.claims.values) if linked else (np.zeros(0), np.zeros(0))
    return Outcome(values, products, Sums(projection.policies.ledger.entries, *by_point, *by_year), np.array(paths))


def _add_unit_values(values: ScenarioValues, a: Accounts, outgo: Array) -> None:
    """None of it is discretionary."""
    values.unit_linked[:] += a["deflator"] * (outgo - a["claims_on_euros"])
    values.guaranteed[:] += a["deflator"] * outgo
    values.floors[:] += a["deflator"] * a["floor_claims"]
    values.loans[:] += a["deflator"] * a["loan_losses"]


def _add_present_values(values: ScenarioValues, number: int, a: Accounts, benefits: Array, expenses: Array) -> None:
    deflator = a["deflator"]
    benefits, expenses = deflator * benefits, deflator * expenses
    shareholders = deflator * (a["shareholder_payment"] + a["final_shareholder_payment"])
    values.benefits[:] += benefits
    values.expenses[:] += expenses
    values.guaranteed[:] += deflator * (a["guaranteed_benefits"] + a["guaranteed_expenses"])
    values.time_weighted[:] += number * (benefits + expenses)
    values.shareholders[:] += shareholders + deflator * a["shareholder_fees"]
    values.shareholder_fees[:] += deflator * a["shareholder_fees"]
    values.capital_injections[:] += np.maximum(-shareholders, 0)
    values.tax[:] += deflator * (a["tax"] + a["final_tax"])
    values.trading_gains[:] += a["trading_gain"]
    np.maximum(values.balance_gap, deflator * abs(balance_gap(a)), out=values.balance_gap)
