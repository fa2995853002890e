"""One year of a euro fund. Every array holds one amount per scenario; flows fall at year end."""

from dataclasses import dataclass

import numpy as np

from alm.projection.accounts import Accounts
from alm.projection.fund import Fund
from alm.projection.leak import trading_gain
from alm.projection.management import AllocationContext, TargetContext
from alm.projection.profit_sharing import ProfitSharing
from alm.projection.unit_linked import UnitLinked
from alm.projection.workers import end_if_unwanted
from assets.portfolio import Portfolio
from assets.reserves import capitalisation_transfer, liquidity_provision
from esg.arrays import Array, ratio, total
from esg.scenarios import Scenarios
from liabilities.in_force import Exits, Flows, InForce, fund_ends
from liabilities.kernels import Settlement
from liabilities.units import UnitFlows

_ABSURD_RATE = 0.5  # above the market's rates


@dataclass(frozen=True, eq=False)
class Year:
    accounts: Accounts
    flows: Flows
    unit_flows: UnitFlows | None
    exits: Exits
    rates: Array  # credited, (class, scenario), until the next year
    absurd_interest: Array  # (product, scenario)


class Projection:
    """The fund in each scenario of a block. Each step changes it, and enters its amounts in the accounts."""

    def __init__(self, fund: Fund, scenarios: Scenarios, weights: Array) -> None:
        """`weights` are those of the scenarios in each model point's value."""
        count, opening = len(scenarios), fund.opening
        self.fund, self.scenarios, self._weights = fund, scenarios, weights
        self.portfolio = Portfolio(fund.portfolio, scenarios)
        self._opening_gains = self.portfolio.pay_from_sales(fund.surrendered)
        self.policies = InForce(fund.book, count)
        self.units = UnitLinked(fund.units, scenarios, weights) if fund.units else None
        self.sharing = ProfitSharing(fund, count)
        self.capitalisation_reserve: Array = np.full(count, opening.capitalisation_reserve)
        self.pre: Array = np.full(count, opening.pre)
        self.shareholders_equity: Array = np.full(count, opening.shareholders_equity)
        self.tax_losses: Array = np.zeros(count)
        self._opening_overdraft: Array = np.zeros(count)
        self._long_rates = scenarios.zero_rates(fund.expected_rate.maturity)
        self._expected_by_market = fund.expected_rate.market_part(self._long_rates)

    def advance(self, year: int) -> Year:
        accounts: Accounts = {}
        end_if_unwanted()
        self._markets(year, accounts)
        exits = self._exits(year, accounts)
        end_if_unwanted()
        self._trades(exits, accounts)
        self._liquidity_provision(accounts)
        self._budget(exits, accounts)
        self._crediting(exits, accounts)
        end_if_unwanted()
        flows, absurd_interest = self._pay_policyholders(exits, accounts)
        unit_flows = self.units.advance(exits, self.policies.growth_so_far, accounts) if self.units else None
        self._close(accounts)
        self._wind_up(accounts)
        return Year(accounts, flows, unit_flows, exits, self.policies.rates, absurd_interest)

    def balance_sheet(self) -> Accounts:
        portfolio, held = self.portfolio, self.portfolio.holdings()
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
            "assets_market_value": held.total(),
            **{f"ppb_due_in_{years}": amount.copy() for years, amount in enumerate(self.sharing.ppb.amounts, start=1)},
            **(self.units.balance_sheet() if self.units else {}),
        }

    def _markets(self, year: int, a: Accounts) -> None:
        """Income arrives, fees are paid, and everything is revalued."""
        market = self.scenarios
        a["deflator"], a["long_rate"] = market.deflator[:, year], self._long_rates[year]
        a["cash_rate"] = 1 / market.zero_coupon[year - 1, :, 0] - 1
        a["equity_index"], a["property_index"] = market.equity[:, year], market.property[:, year]
        a["trading_gain"] = trading_gain(self.portfolio, market, year)
        a["opening_book_value"] = self.portfolio.book_value()
        self._opening_overdraft = np.maximum(-self.portfolio.cash, 0)
        a["opening_ppb"] = self.sharing.ppb.balance
        income = self.portfolio.advance(year)
        a.update(income._asdict(), current_income=income.net())

    def _exits(self, year: int, a: Accounts) -> Exits:
        """Policyholders form their expectation and leave; the insurer sets its target."""
        last_rate = self.policies.mean_credited_rate
        expected = self.fund.expected_rate.blend(self._expected_by_market[year], last_rate)
        context = TargetContext(year, expected, last_rate, self.policies.reserve, a["opening_ppb"])
        targets = self.sharing.targets(self.fund.management.target_rate(context), a)
        exits = self.policies.exits(year, expected, targets, bool(self.sharing.guaranteed_ppb.amounts.any()))
        a["opening_reserve"], a["opening_policies"] = exits.reserve, total(exits.sums.policies)
        a["expected_rate"] = expected
        a["lapse_rate"] = ratio(total(exits.sums.total_lapses), exits.reserve)
        return exits

    def _trades(self, exits: Exits, a: Accounts) -> None:
        """Fund the expected outflows, rebalance, and pass bond gains through the capitalisation reserve."""
        fund, held = self.fund, self.portfolio.holdings()
        outflows = np.maximum(total(exits.sums.expected_outflows), self._least_outflows(exits))
        funded = held._replace(cash=held.cash - outflows)
        wanted = fund.management.allocation(AllocationContext(exits.year, funded, a["expected_rate"], exits.reserve))
        trades = wanted.bonds - held.bonds, wanted.equity - held.equity, wanted.property - held.property
        a["expected_outflows"] = outflows
        a["bonds_bought"], a["equity_bought"], a["property_bought"] = trades
        a["bond_gains"], a["gains_on_sales"] = self.portfolio.trade(*trades) + self._opening_gains * (exits.year == 1)
        a["gains_taken"] = self.portfolio.realise_share(fund.realised_share)

        transfer = capitalisation_transfer(self.capitalisation_reserve, a["bond_gains"], fund.tax_rate)
        closing = np.maximum(self.capitalisation_reserve + transfer * (1 - fund.tax_rate), 0)  # against rounding
        a["bond_gains_reserved"], a["capitalisation_change"] = transfer, closing - self.capitalisation_reserve
        self.capitalisation_reserve = closing

    def _least_outflows(self, exits: Exits) -> Array:
        """The market value of the assets that the closing balance sheet will have no room for.

        When most policies leave at once, the PPB over its ceiling and the gains on what is sold leave with them. Paid
        by an overdraft, they would leave the few who stay with the gains of a large portfolio.
        """
        fund, bonds, book_value = self.fund, self.portfolio.bonds, self.portfolio.book_value()
        provisions = total(exits.sums.staying * (1 + np.maximum(exits.targets, 0) + fund.sharing.ppb_ceiling))
        reserved = np.maximum(
            (bonds.market_value - bonds.book_value) * (1 - fund.tax_rate), -self.capitalisation_reserve
        )
        room = provisions + self.shareholders_equity + self.capitalisation_reserve
        kept = np.clip(ratio(room + reserved, book_value + reserved), 0, 1)
        return (1 - kept) * np.maximum(self.portfolio.holdings().total(), 0)

    def _liquidity_provision(self, a: Accounts) -> None:
        closing = liquidity_provision(self.pre, self.portfolio.indexed_gain())
        a["pre_change"], self.pre = closing - self.pre, closing

    def _budget(self, exits: Exits, a: Accounts) -> None:
        """What policyholders are owed, by contract or by law."""
        realised = a["gains_on_sales"] + a["gains_taken"] + a["bond_gains"] - a["bond_gains_reserved"]
        a["financial_income"] = a["current_income"] + realised - a["pre_change"]
        # Where the assets fall short of PM + PPB, policyholders have all the income and no more.
        provisions = exits.reserve + a["opening_ppb"]
        invested = np.maximum(a["opening_book_value"], provisions)
        a["book_yield"] = ratio(a["financial_income"], invested)
        a["policyholder_income"] = a["book_yield"] * provisions
        a["policyholder_assets"] = ratio(provisions, invested)
        a["shareholder_fees"] = a["investment_fees"] * (1 - a["policyholder_assets"])
        self.sharing.budget(exits, a)

    def _crediting(self, exits: Exits, a: Accounts) -> None:
        """Pay the guarantees, then approach the target as the crediting rule decides."""
        self.sharing.credit(exits, self.portfolio.indexed_gain(), self.policies.rates, a)
        a["gains_for_target"] = self.portfolio.realise_amount(ratio(a["from_gains"], a["share_of_gains"]))

    def _pay_policyholders(self, exits: Exits, a: Accounts) -> tuple[Flows, Array]:
        """Credit each model point and pay its exits, levies and expenses; in the last year, its bonus too."""
        ends = a["wound_up"] = fund_ends(exits, self.fund.horizon)
        a["final_gains"] = ends * (self.portfolio.holdings().total() - self.portfolio.book_value())
        guaranteed_rates = self.sharing.credit_guaranteed(exits)
        # Policyholders bore the PRE as it was charged, so it comes back to them with the gains.
        bonuses = self.sharing.final_bonus(exits, np.maximum(a["final_gains"] + ends * self.pre, 0), a)
        fee_rate = ratio(a["investment_fees"] * a["policyholder_assets"], exits.reserve)
        unlevered = ratio(a["financial_income"], a["opening_book_value"] + self._opening_overdraft)
        sensible = np.maximum(np.maximum(a["cash_rate"], a["long_rate"]), np.maximum(unlevered, 0)) + _ABSURD_RATE
        terms = Settlement(self.policies.rates, guaranteed_rates, ends, *bonuses, fee_rate, sensible)
        flows, credited = self.policies.settle(exits, terms, a["deflator"] * self._weights)
        paid = Flows(*total(np.stack(flows, axis=1)))
        a.update(paid._asdict(), investment_fees=a["investment_fees"], interest=total(credited.interest))
        a["credited_rate"] = ratio(a["interest"], exits.reserve)
        self.portfolio.pay(paid.running_benefits() + paid.administration_expenses)
        return flows, credited.absurd_interest

    def _close(self, a: Accounts) -> None:
        """Tax the result and pay it to the shareholders, who fund a loss."""
        income = a["financial_income"] + a["gains_for_target"] + a["bond_gains_reserved"]
        outgo = a["interest"] + self.sharing.ppb.balance - a["opening_ppb"] + a["administration_expenses"]
        a["result_before_tax"] = income - outgo + a.get("unit_result", 0)
        a["tax"] = self._tax(a["result_before_tax"])
        a["tax_losses"] = self.tax_losses
        a["shareholder_payment"] = a["result_before_tax"] - a["tax"] - a["capitalisation_change"]
        self.portfolio.pay(a["tax"] + a["shareholder_payment"] - a.get("unit_result", 0))
        a.update(self.balance_sheet())

    def _wind_up(self, a: Accounts) -> None:
        """Where the fund ends, shareholders take what the accounts say is left.

        The assets are not asked: if they disagree with the accounts, the leak test shows it.
        """
        ends = a["wound_up"]
        result = a["final_gains"] - a["final_gains_shared"] + ends * self.pre
        a["final_tax"] = self._tax(result)
        own_funds = self.shareholders_equity + self.capitalisation_reserve
        a["final_shareholder_payment"] = ends * own_funds + result - a["final_tax"]
        if ends.any():
            self.portfolio.clear(ends > 0)
            self.sharing.clear(ends)
            self.policies.clear(ends)
            for balance in ("capitalisation_reserve", "pre", "shareholders_equity", "tax_losses"):
                setattr(self, balance, getattr(self, balance) * (1 - ends))

    def _tax(self, result: Array) -> Array:
        """Tax on a result, once earlier losses are used up."""
        taxable = result - self.tax_losses
        self.tax_losses = np.maximum(-taxable, 0)
        return self.fund.tax_rate * np.maximum(taxable, 0)
