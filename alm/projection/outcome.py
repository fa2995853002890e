"""What is kept of a projection: values by scenario, and sums over the scenarios."""

from dataclasses import dataclass
from itertools import count
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from alm.projection import accounts
from alm.projection.accounts import Accounts
from alm.projection.fund import Company, Fund
from alm.projection.leak import Holding, balance_gap
from alm.projection.steps import FundProjection, Year
from esg.arrays import Array, total
from esg.side_by_side import SideBySide
from liabilities.flows import BENEFITS, EXPENSES, PREMIUMS, UNIT_BENEFITS, UNIT_EXPENSES, added


class ScenarioValues(NamedTuple):
    """By scenario: deflated amounts, added up over the years."""

    benefits: Array
    expenses: Array
    premiums: Array
    guaranteed: Array
    time_weighted: Array  # date × the best estimate's flows
    shareholders: Array
    shareholder_fees: Array  # the part of `shareholders` that pays the investment fees on their own assets
    capital_injections: Array  # the part of `shareholders` that they pay in, as a positive amount
    tax: Array
    trading_gains: Array
    hedge_gains: Array  # no part of those
    unit_linked: Array  # these three are parts of the best estimate
    floors: Array
    loans: Array
    balance_gap: Array  # the largest of any year, not a sum

    @property
    def best_estimates(self) -> Array:
        return self.benefits + self.expenses - self.premiums


class Named(NamedTuple):
    """Sums over the scenarios: (year − 1, name, …)."""

    names: tuple[str, ...]
    sums: Array

    def plus(self, other: "Named") -> "Named":
        return Named(self.names, self.sums + other.sums)


class FundSums(NamedTuple):
    entries: dict[str, Array]  # from which each policy's values follow
    flows: Named  # (year − 1, flow, product)
    present_values: Named  # the same, deflated
    accounts: Named  # a rate counts where the fund is open; `is_open` counts those scenarios
    absurd_interest: Named  # (year − 1, product), deflated

    def plus(self, other: "FundSums") -> "FundSums":
        """The `entries` are added in place, since they can be large."""
        for name, entries in other.entries.items():
            self.entries[name] += entries
        return FundSums(self.entries, *(own.plus(more) for own, more in zip(self[1:], other[1:], strict=True)))


@dataclass(frozen=True, eq=False)
class Outcome:
    scenarios: ScenarioValues  # of the company
    by_fund: tuple[ScenarioValues, ...]
    products: Array  # best estimate, (product, scenario); of the first scenarios only, if there are too many
    sums: tuple[FundSums, ...]
    accounts: Named  # of the company
    paths: Array  # (year − 1, account of `FANS`, scenario), NaN once the funds have ended; of the first scenarios only
    gains: dict[Holding, Array]  # deflated, by scenario; empty for a plain portfolio
    is_deflated: bool  # whether the deflator weights the flows and the accounts

    @property
    def count(self) -> int:
        return self.scenarios.benefits.size

    @property
    def best_estimates(self) -> Array:
        return self.scenarios.best_estimates

    @property
    def yearly_weights(self) -> Array:
        """By year − 1: what turns a sum of flows or of accounts into its mean."""
        names, sums = self.accounts
        return sums[:, names.index("deflator")] if self.is_deflated else np.full(len(sums), self.count)


class Recorder:
    """Is shown the years of some members side by side, in order."""

    def __init__(self, company: Company, market: SideBySide, weights: Array) -> None:
        """`company` is any one of them."""
        self._company, self._market, by_member = company, market, market.split(weights)
        self._funds = [_FundRecorder(fund, by_member, company.deflates_means) for fund in company.funds]
        self._accounts = (
            _AccountSums(by_member, set(), company.deflates_means) if len(self._funds) > 1 else self._funds[0].accounts
        )
        self._paths: list[Array] = []
        self._injections = np.zeros(weights.size)

    def enter(self, years: list[Year]) -> None:
        for recorder, year in zip(self._funds, years, strict=True):
            recorder.enter_values(year)
        paid = sum(added(year.accounts, ("shareholder_payment", "final_shareholder_payment")) for year in years)
        self._injections += np.maximum(-years[0].accounts["deflator"] * paid, 0)
        if not self._company.keeps_tables:
            return
        shown = [recorder.enter_tables(year) for recorder, year in zip(self._funds, years, strict=True)]
        a = years[0].accounts
        if len(years) > 1:
            named = [
                dict(zip(each.accounts.names, own, strict=False)) for each, own in zip(self._funds, shown, strict=True)
            ]
            self._accounts.enter(a := accounts.consolidated(named, [year.is_open for year in years]))
        self._paths.append(np.where(a["opening_reserve"] > 0, [a[name] for name in accounts.FANS], np.nan))

    def outcomes(self, funds: list[FundProjection]) -> list[Outcome]:
        """By member, once the last year is entered."""
        company, split = self._company, self._market.split
        by_fund = np.array([each.values for each in self._funds])
        products = np.zeros((len(company.products), self._injections.size))
        for fund, each in zip(company.funds, self._funds, strict=True):
            products[company.positions(fund)] += each.products
        whole = np.array(ScenarioValues(*total(by_fund))._replace(capital_injections=self._injections))
        paths = np.reshape(self._paths, (-1, len(accounts.FANS), self._injections.size))
        holdings = dict.fromkeys(holding for fund in funds for holding in fund.gains)
        gains = {key: split(total(np.array([f.gains[key] for f in funds if key in f.gains]))) for key in holdings}

        def outcome(member: int, whole: Array, by_fund: Array, products: Array, paths: Array) -> Outcome:
            entries = (fund.policies.members[member].entries() for fund in funds)
            return Outcome(
                scenarios=ScenarioValues(*whole),
                by_fund=tuple(ScenarioValues(*own) for own in by_fund),
                products=products,
                sums=tuple(each.sums(member, own) for each, own in zip(self._funds, entries, strict=True)),
                accounts=self._accounts.named(member),
                paths=paths,
                gains={holding: by_member[member] for holding, by_member in gains.items()},
                is_deflated=company.deflates_means,
            )

        return list(map(outcome, count(), *map(split, (whole, by_fund, products, paths))))


def _weighted(values: Array, weights: Array) -> Array:
    """(…, member): the sums of `values` (…, column) over each member's scenarios. `weights` is (member, scenario)."""
    return np.asarray(np.vecdot(values.reshape(*values.shape[:-1], *weights.shape), weights))


class _AccountSums:
    def __init__(self, weights: Array, hidden: set[str], is_deflated: bool) -> None:
        self.is_deflated = is_deflated
        self._weights, self._hidden, self._years = weights, hidden, list[Array]()
        self.names: list[str] = []

    def enter(self, a: Accounts) -> Array:
        if not self._years:
            self.names = [name for name in accounts.NAMES if name in a and name not in self._hidden]
            self._read, self._is_rate = itemgetter(*self.names), np.isin([*self.names, ""], accounts.RATES)
            self._is_plain = np.isin([*self.names, ""], accounts.DEFLATED)
        entries = np.array([*self._read(a), a["opening_reserve"] > 0])
        entries[self._is_rate] *= entries[-1]
        sums = _weighted(entries, self._weights)
        if self.is_deflated:
            deflated = self._weights * a["deflator"].reshape(self._weights.shape)
            sums = np.where(self._is_plain[:, None], sums, _weighted(entries, deflated))
        self._years.append(sums)
        return entries

    def named(self, member: int) -> Named:
        return Named((*self.names, "is_open"), np.array([year[..., member] for year in self._years]))


class _FundRecorder:
    def __init__(self, fund: Fund, weights: Array, is_deflated: bool) -> None:
        self._fund, self._weights, self.accounts = fund, weights, _AccountSums(weights, fund.absent, is_deflated)
        self.values = ScenarioValues(*np.zeros((len(ScenarioValues._fields), weights.size)))
        self.products = np.zeros((len(fund.book.products), weights.size))
        self._years: list[tuple[Array, Array, Array]] = []
        self._names: tuple[str, ...] = ()

    def enter_values(self, year: Year) -> None:
        a, values, (_, whole, time_saved) = year.accounts, self.values, year.flows
        deflator = a["deflator"]
        benefits, expenses, premiums = (added(whole, names) for names in (BENEFITS, EXPENSES, PREMIUMS))
        units = added(whole, (*UNIT_BENEFITS, *UNIT_EXPENSES)) - whole.get("unit_premiums", 0)
        shareholders = deflator * (a["shareholder_payment"] + a["final_shareholder_payment"])
        values.benefits[:] += deflator * benefits
        values.expenses[:] += deflator * expenses
        values.premiums[:] += deflator * premiums
        guaranteed = whole["guaranteed_benefits"] + whole["guaranteed_expenses"] - whole.get("guaranteed_premiums", 0)
        values.guaranteed[:] += deflator * (guaranteed + units)
        date = self._fund.book.periods.date(year.number)
        values.time_weighted[:] += deflator * (date * (benefits + expenses - premiums) - time_saved)
        values.shareholders[:] += shareholders + deflator * a["shareholder_fees"]
        values.shareholder_fees[:] += deflator * a["shareholder_fees"]
        values.capital_injections[:] += np.maximum(-shareholders, 0)
        values.tax[:] += deflator * (a["tax"] + a["final_tax"])
        values.trading_gains[:] += a["trading_gain"]
        if "hedge_gain" in a:
            values.hedge_gains[:] += a["hedge_gain"]
        np.maximum(values.balance_gap, deflator * abs(balance_gap(a)), out=values.balance_gap)
        if "floor_claims" in whole:
            values.unit_linked[:] += deflator * (units - added(whole, ("claims_on_euros", "transfers")))
            values.floors[:] += deflator * whole["floor_claims"]
            values.loans[:] += deflator * whole["loan_losses"]

    def enter_tables(self, year: Year) -> Array:
        """Returns the accounts that it keeps."""
        assert year.by_product
        ((paid, carried, _), absurd_interest), deflator = year.by_product, year.accounts["deflator"]
        self._names = tuple(paid)
        self.products += deflator * (added(carried, (*BENEFITS, *EXPENSES)) - added(carried, PREMIUMS))
        flows, deflated = np.array(list(paid.values())), self._weights * deflator.reshape(self._weights.shape)
        present = _weighted(flows if carried is paid else np.array(list(carried.values())), deflated)
        sums = _weighted(flows, deflated if self.accounts.is_deflated else self._weights)
        self._years.append((sums, present, _weighted(absurd_interest, deflated)))
        return self.accounts.enter(year.accounts)

    def sums(self, member: int, entries: dict[str, Array]) -> FundSums:
        flows, present, absurd = (np.array([year[n][..., member] for year in self._years]) for n in range(3))
        return FundSums(
            entries,
            Named(self._names, flows),
            Named(self._names, present),
            self.accounts.named(member),
            Named((), absurd),
        )
