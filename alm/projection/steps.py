"""The steps of one fund's year, which `year.py` calls in order. Every array holds one amount per scenario."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from alm.projection.accounts import Accounts
from alm.projection.fund import Company, YearToDate
from alm.projection.leak import Holding, add_by_holding, trading_gains
from alm.projection.management import AllocationContext, TargetContext
from alm.projection.profit_sharing import ProfitSharing
from alm.projection.rule_guards import has_own_rules
from alm.projection.unit_linked import UnitAssets
from assets.portfolio import Portfolio
from assets.reserves import capitalisation_transfer, liquidity_provision
from esg.arrays import Array, ratio, total
from esg.scenarios import Scenarios
from esg.side_by_side import SideBySide
from liabilities.expected_rate import ExpectedRate
from liabilities.flows import EURO_BENEFITS, Flows, added
from liabilities.in_force import InForce
from liabilities.payments import Grant
from liabilities.policies import Policies, Unshocked

_ABSURD_RATE = 0.5  # above the market's rates
_EXPENSES = ("administration_expenses", "flow_expenses", "commissions")
_RUNNING = (*(name for name in EURO_BENEFITS if name != "final_payment"), *_EXPENSES, "transfers")  # paid from cash
_EARNED = ("loadings_on_flows", "annuity_result", "conversion_result", "unit_result")


@dataclass(frozen=True, eq=False)
class Year:
    number: int
    accounts: Accounts
    flows: Flows
    by_product: tuple[Flows, Array] | None  # the flows and the absurd interest, if tables are kept
    members: list[InForce]  # with their rate classes, until the next year
    is_open: Array  # 0 once it has been wound up


class FundProjection:
    """A fund in each scenario of a block. Each step changes it, and enters its amounts in the `accounts`.

    The `companies` are members side by side, and `number` is the fund's place in each. `fund` is the first one's:
    the steps read from it only what they all have in common.
    """

    def __init__(
        self, companies: Sequence[Company], number: int, market: SideBySide, weights: Array, unshocked: Policies | None
    ) -> None:
        company, funds = companies[0], [each.funds[number] for each in companies]
        self.fund, self.market, self._weights, self._tax_rate = funds[0], market, weights, company.tax_rate

        def own(name: str) -> Array:
            return market.spread(list(map(attrgetter(name), funds)))

        self.portfolio = Portfolio([fund.portfolio for fund in funds], market)
        self._opening_gains = self.portfolio.pay_from_sales(own("surrendered"))
        books, scopes = [fund.book for fund in funds], [each.scope for each in companies]
        shares = [
            book.contracts.costs.fixed_share * bool(each.unshocked) for book, each in zip(books, companies, strict=True)
        ]
        before = Unshocked(unshocked, shares) if unshocked else None
        self.policies = Policies(books, market, scopes, company.unit_bond_maturity, before, company.keeps_tables)
        self.units = UnitAssets(own("book.unit_holdings"), market.deflator) if self.policies.terms.has_units else None
        self.sharing = ProfitSharing(funds, market, self.policies)
        self.capitalisation_reserve, self.pre = own("opening.capitalisation_reserve"), own("opening.pre")
        self.shareholders_equity = own("opening.shareholders_equity")
        self._year_to_date, self._fee_growth = YearToDate(*own("year_to_date")), own("book.contracts.rate_growth")
        self.accounts: Accounts = {"conversion_result": own("carried.conversion_result")}
        self.policies.conversion_gain = own("carried.conversion_gain")
        rates = [(fund.carried.annuity_rate, fund.book.mean_credited_rate) for fund in funds]
        self.policies.mean_credited_rate = market.spread([given if kept is None else kept for kept, given in rates])
        self.gains: dict[Holding, Array] = {}  # deflated, to date
        self._keeps_tables, self._is_detailed = company.keeps_tables, company.details_assets and company.keeps_tables
        self._has_own_rules = has_own_rules(self.fund.management)
        self._markets = _markets(market, expected := self.fund.expected_rate, company.keeps_tables)
        self._expected_by_market = market.by_year(
            lambda block: expected.market_part(block.zero_rates(expected.maturity))
        )

    def year(self) -> Year:
        """Once all its steps are done."""
        settled, policies = self._settled, self.policies
        return Year(
            self.exits.year, self.accounts, settled.flows, settled.by_product, policies.members, policies.is_open
        )

    def balance_sheet(self) -> Accounts:
        portfolio, held = self.portfolio, self.portfolio.holdings()
        vintages = self.sharing.ppb.amounts.copy() if self._keeps_tables else ()
        return {
            "bonds_book_value": portfolio.bonds.book_value,
            "equity_book_value": portfolio.equity.book_value,
            "property_book_value": portfolio.property.book_value,
            "cash": held.cash,
            "assets_book_value": portfolio.book_value(),
            "reserve": self.policies.reserve,
            "ppb": self.sharing.ppb.balance,
            "capitalisation_reserve": self.capitalisation_reserve,
            "pre": self.pre,
            "shareholders_equity": self.shareholders_equity,
            "bonds_market_value": held.bonds,
            "equity_market_value": held.equity,
            "property_market_value": held.property,
            "assets_market_value": portfolio.market_value(),
            **(portfolio.details() if self._keeps_tables else {}),
            **{f"ppb_due_in_{years}": amount for years, amount in enumerate(vintages, start=1)},
            **(self.units.balance_sheet() if self.units else {}),
        }

    def markets(self, year: int) -> None:
        """Income arrives, fees are paid, and everything is revalued."""
        self._so_far = self._year_to_date if year == 1 else YearToDate()
        self._last_conversions = self.accounts.get("conversion_result", 0)
        a = self.accounts = {name: by_year[year] for name, by_year in self._markets.items()}
        self._measure_gains(year)
        a["opening_book_value"], a["opening_ppb"] = self.portfolio.book_value(), self.sharing.ppb.balance
        a["year_to_date_result"] = np.full(len(self.market), self._so_far.result)
        self._opening_overdraft = np.maximum(-self.portfolio.cash, 0)
        income = self.portfolio.advance(year, self._fee_growth[year - 1])
        a.update(income._asdict(), current_income=income.net())
        self._seen = self._yield_and_rates(year) if self._has_own_rules else {}

    def _yield_and_rates(self, year: int) -> dict[str, Array]:
        """The fields of `YieldAndRates`, before the year's trades."""
        a, so_far, longest = self.accounts, self._so_far, self.fund.expected_rate.maturity
        prices = self.market.join(self.market.each(lambda block: block.zero_coupon[year, :, :longest].T))
        rates = np.expm1(-np.log(prices.copy()) / np.arange(1, longest + 1)[:, None])
        earned = ratio(a["current_income"] + so_far.financial_income, a["opening_book_value"] - so_far.result)
        return {"book_yield": earned, "short_rate": rates[0], "long_rate": a["long_rate"], "zero_rates": rates}

    def _measure_gains(self, year: int) -> None:
        """Those of hedges are kept apart: their marks are approximate, so they must not serve as a control."""
        positions, deflator = list(self.portfolio.positions(year)), self.market.deflator
        self.accounts["trading_gain"] = trading_gains([each for each in positions if not each.is_hedge], deflator, year)
        if self.portfolio.hedges:
            self.accounts["hedge_gain"] = trading_gains([each for each in positions if each.is_hedge], deflator, year)
        if self._is_detailed:
            add_by_holding(self.gains, positions, deflator, year)

    def exits_and_premiums(self, year: int) -> None:
        """Policyholders form their expectation, then leave or pay in; the insurer sets its target."""
        a, last_rate = self.accounts, self.policies.mean_credited_rate
        expected = self.fund.expected_rate.blend(self._expected_by_market[year], last_rate)
        context = TargetContext(year, expected, last_rate, self.policies.reserve, a["opening_ppb"], **self._seen)
        targets = self.sharing.targets(self.fund.management.target_rate(context), a)
        self.exits = self.policies.exits(year, expected, targets, bool(self.sharing.guaranteed_ppb.amounts.any()))
        whole, a["expected_rate"] = self.exits.totals, expected
        a["opening_reserve"], a["opening_policies"] = whole.reserve, whole.policies
        a["lapse_rate"] = ratio(whole.total_lapses, whole.reserve)

    def mid_period_payments(self) -> None:
        """They are borrowed from cash, at the rate known at the start, so that no trading gain changes."""
        a, exits = self.accounts, self.exits
        a["mid_period_payments"] = exits.totals.paid_early + exits.paid_at_once
        a["financing"] = (exits.totals.paid_early + exits.paid_at_once * exits.carry) * exits.carry - a[
            "mid_period_payments"
        ]
        self.portfolio.pay(a["mid_period_payments"] + a["financing"])

    def trades(self) -> None:
        """Fund the expected outflows, rebalance, and pass bond gains through the capitalisation reserve."""
        fund, a, exits, held = self.fund, self.accounts, self.exits, self.portfolio.holdings()
        expected, least = exits.totals.expected_outflows, self._least_outflows()
        outflows = a["expected_outflows"] = np.where(least > 0, np.maximum(expected, least), expected)
        context = AllocationContext(
            exits.year, held._replace(cash=held.cash - outflows), a["expected_rate"], exits.totals.reserve, **self._seen
        )
        wanted = fund.management.allocation(context)
        trades = wanted.bonds - held.bonds, wanted.equity - held.equity, wanted.property - held.property
        a["bonds_bought"], a["equity_bought"], a["property_bought"] = trades
        a["bond_gains"], a["gains_on_sales"] = self.portfolio.trade(*trades) + self._opening_gains * (exits.year == 1)
        a["gains_taken"] = self.portfolio.realise_share(fund.realised_share)

        transfer = capitalisation_transfer(self.capitalisation_reserve, a["bond_gains"], self._tax_rate)
        closing = np.maximum(self.capitalisation_reserve + transfer * (1 - self._tax_rate), 0)  # against rounding
        a["bond_gains_reserved"], a["capitalisation_change"] = transfer, closing - self.capitalisation_reserve
        self.capitalisation_reserve = closing

    def _least_outflows(self) -> Array:
        """The market value of the assets that the closing balance sheet will have no room for.

        When most policies leave at once, the PPB over its ceiling and the gains on what is sold leave with them. Paid
        by an overdraft, they would leave the few who stay with the gains of a large portfolio.
        """
        fund, exits, bonds, book_value = self.fund, self.exits, self.portfolio.bonds, self.portfolio.book_value()
        targets = np.maximum(exits.targets[self.policies.terms.highest_targets], 0)
        provisions = total(exits.sums.staying * (1 + targets + fund.sharing.ppb_ceiling))
        reserved = np.maximum(bonds.reserved_gain() * (1 - self._tax_rate), -self.capitalisation_reserve)
        room = provisions + self.shareholders_equity + self.capitalisation_reserve
        kept = np.clip(ratio(room + reserved, book_value + reserved), 0, 1)
        return (1 - kept) * np.maximum(self.portfolio.holdings().total(), 0)

    def liquidity_provision(self) -> None:
        closing = liquidity_provision(self.pre, self.portfolio.gain_at_cost())
        self.accounts["pre_change"], self.pre = closing - self.pre, closing

    def budget(self) -> None:
        """What policyholders are owed by contract, on the year's mean provisions and assets."""
        a, whole, so_far = self.accounts, self.exits.totals, self._so_far
        realised = a["gains_on_sales"] + a["gains_taken"] + a["bond_gains"] - a["bond_gains_reserved"]
        a["financial_income"] = (
            a["current_income"] + realised - a["pre_change"] - a["financing"] + so_far.financial_income
        )
        # Where the assets fall short of PM + PPB, policyholders have all the income and no more.
        provisions = (whole.reserve + a["opening_ppb"] + whole.moved_early / 2) * (whole.stake > 0)
        invested = np.maximum(a["opening_book_value"] - so_far.result + whole.moved_early / 2, provisions)
        a["book_yield"] = ratio(a["financial_income"], invested)
        a["policyholder_income"] = a["book_yield"] * provisions
        a["policyholder_assets"] = ratio(provisions, invested)
        a["shareholder_fees"] = a["investment_fees"] * (1 - a["policyholder_assets"])
        # Expenses depend on the rate still to be chosen. At the guarantee they are lowest, so the legal minimum is
        # never understated. Conversions come after the rates, so their result is shared a year later.
        a["loadings"], a["exit_interest"] = whole.loadings, whole.exit_interest + so_far.interest_paid
        others = whole.other_balance + so_far.technical_balance + self._last_conversions * self.policies.is_open
        a["technical_balance"] = whole.loadings - whole.lowest_expenses + others
        self.sharing.budget(self.exits, a)

    def crediting(self) -> None:
        """Pay the guarantees, then approach the target as the crediting rule decides."""
        a = self.accounts
        seen = self._seen and self._seen | {"book_yield": a["book_yield"]}
        self._late_bonus = self.sharing.credit(self.portfolio.gain_at_cost(), seen)
        a["gains_for_target"] = self.portfolio.realise_amount(ratio(a["from_gains"], a["share_of_gains"]))

    def pay_policyholders(self) -> None:
        """Credit and revalue; take the units' fees and switch; pay terms and expenses, and in the last year a bonus."""
        a, exits, portfolio = self.accounts, self.exits, self.portfolio
        ends = a["wound_up"] = self.policies.ends(exits)
        a["final_gains"] = ends * (portfolio.market_value() - portfolio.book_value())
        guaranteed_bonus = self.sharing.credit_guaranteed()
        # Policyholders bore the PRE as it was charged, so it comes back to them with the gains.
        bonus = self.sharing.final_bonus(np.maximum(a["final_gains"] + ends * self.pre, 0))
        fee_rate = ratio(a["investment_fees"] * a["policyholder_assets"], exits.totals.stake)
        unlevered = ratio(a["financial_income"], a["opening_book_value"] + self._opening_overdraft)
        sensible = np.maximum(np.maximum(a["cash_rate"], a["long_rate"]), np.maximum(unlevered, 0)) + _ABSURD_RATE
        grant = Grant(ends, bonus, self._late_bonus, guaranteed_bonus, fee_rate, sensible)
        self._settled = settled = self.policies.settle(exits, grant, a["deflator"] * self._weights)

        paid = settled.flows.paid
        a.update(paid | settled.accounts, investment_fees=a["investment_fees"])
        a["credited_rate"] = ratio(a["interest"] - exits.totals.exit_interest, exits.totals.base)
        portfolio.pay(added(paid, _RUNNING) - paid.get("euro_premiums", 0) - a["mid_period_payments"])
        if self.units:
            self.units.advance(exits, settled, settled.flows.carried, a)

    def result(self) -> Array:
        """Before tax, since 1 January."""
        a, so_far = self.accounts, self._so_far
        income = a["financial_income"] + a["gains_for_target"] + a["bond_gains_reserved"] + added(a, _EARNED)
        shared = added(a, ("interest", "late_profit_sharing")) + self.sharing.ppb.balance - a["opening_ppb"]
        a["result_before_tax"] = income - shared - added(a, _EXPENSES) + (so_far.result - so_far.financial_income)
        return a["result_before_tax"]

    def close(self, tax: Array, tax_losses: Array) -> None:
        """Pay the result after tax to the shareholders, who fund a loss."""
        a = self.accounts
        a["tax"], a["tax_losses"] = tax, tax_losses
        a["shareholder_payment"] = a["result_before_tax"] - tax - a["capitalisation_change"]
        self.portfolio.pay(tax + a["shareholder_payment"] - a.get("unit_result", 0))
        a.update(self.balance_sheet())
        if self._is_detailed:
            a["bond_duration"] = self.portfolio.bonds.duration()

    def final_result(self) -> Array:
        a = self.accounts
        return a["final_gains"] - a["final_gains_shared"] + a["wound_up"] * self.pre

    def wind_up(self, tax: Array) -> None:
        """Where the fund ends, shareholders take what the accounts say is left.

        The assets are not asked: if they disagree with the accounts, the leak test shows it.
        """
        a, ends = self.accounts, self.accounts["wound_up"]
        own_funds = self.shareholders_equity + self.capitalisation_reserve
        a["final_tax"], a["final_shareholder_payment"] = tax, ends * own_funds + self.final_result() - tax
        if ends.any():
            self.portfolio.clear(ends > 0)
            self.sharing.clear(ends)
            self.policies.clear(ends)
            for balance in ("capitalisation_reserve", "pre", "shareholders_equity"):
                setattr(self, balance, getattr(self, balance) * (1 - ends))


def _markets(market: SideBySide, expected: ExpectedRate, is_shown: bool) -> Accounts:
    """(year, scenario): the accounts that only the scenarios move. The indices are there only to be shown."""

    def cash_rates(block: Scenarios) -> Array:
        prices = block.zero_coupon[:, :, 0]
        return np.array([prices[0] * np.nan, prices[0] ** (-1 / block.first_period), *prices[1:-1] ** -1.0]) - 1

    read: dict[str, Callable[[Scenarios], Array]] = {"cash_rate": cash_rates}
    read["long_rate"] = lambda block: block.zero_rates(expected.maturity)
    if is_shown:
        read |= {"equity_index": lambda block: block.equity.T, "property_index": lambda block: block.property.T}
        read |= {"price_index": lambda block: block.inflation.prices.T} if market.blocks[0].inflation else {}  # type: ignore[union-attr]
    return {"deflator": market.deflator} | {name: market.by_year(each) for name, each in read.items()}
