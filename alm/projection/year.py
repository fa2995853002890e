"""One year of a euro fund. Every array holds one amount per scenario; flows fall at year end."""

from dataclasses import dataclass

import numpy as np

from alm.projection.fund import Fund
from alm.projection.leak import trading_gain
from alm.projection.management import AllocationContext, CreditingContext, TargetContext
from alm.projection.unit_linked import UnitLinked
from assets.portfolio import Portfolio
from assets.reserves import capitalisation_transfer, liquidity_provision
from esg.arrays import Array, ratio, total
from esg.scenarios import Scenarios
from liabilities import profit_sharing
from liabilities.in_force import Exits, Flows, InForce, Settlement, fund_ends
from liabilities.ppb import Vintages
from liabilities.units import UnitFlows

Accounts = dict[str, Array]
"""A year's accounts by name. `accounts.py` says what each one is."""


@dataclass(frozen=True, eq=False)
class Year:
    accounts: Accounts
    flows: Flows
    unit_flows: UnitFlows | None
    reserves: Array  # opening, (class, scenario)
    rates: Array  # credited, (class, scenario)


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
        self.ppb = Vintages(opening.ppb_vintages, count)
        self.capitalisation_reserve: Array = np.full(count, opening.capitalisation_reserve)
        self.pre: Array = np.full(count, opening.pre)
        self.shareholders_equity: Array = np.full(count, opening.shareholders_equity)
        self.legal_debit: Array = np.zeros(count)
        self.tax_losses: Array = np.zeros(count)
        self._long_rates = scenarios.zero_rates(fund.expected_rate.maturity)
        self._expected_by_market = fund.expected_rate.market_part(self._long_rates)

    def advance(self, year: int) -> Year:
        accounts: Accounts = {}
        self._markets(year, accounts)
        exits = self._exits(year, accounts)
        self._trades(exits, accounts)
        self._liquidity_provision(accounts)
        self._budget(exits, accounts)
        rates = self._crediting(exits, accounts)
        flows = self._pay_policyholders(exits, rates, accounts)
        unit_flows = self.units.advance(exits, self.policies.growth_so_far, accounts) if self.units else None
        self._close(accounts)
        self._wind_up(accounts)
        return Year(accounts, flows, unit_flows, exits.sums.reserve, rates)

    def balance_sheet(self) -> Accounts:
        portfolio, held = self.portfolio, self.portfolio.holdings()
        return {
            "bonds_book_value": portfolio.bonds.book_value,
            "equity_book_value": portfolio.equity.book_value,
            "property_book_value": portfolio.property.book_value,
            "cash": held.cash,
            "assets_book_value": portfolio.book_value(),
            "reserve": self.policies.reserve,
            "ppb": self.ppb.balance,
            "capitalisation_reserve": self.capitalisation_reserve,
            "pre": self.pre,
            "shareholders_equity": self.shareholders_equity,
            "bonds_market_value": held.bonds,
            "equity_market_value": held.equity,
            "property_market_value": held.property,
            "assets_market_value": held.total(),
            **{f"ppb_due_in_{years}": amount.copy() for years, amount in enumerate(self.ppb.amounts, start=1)},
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
        a["opening_ppb"] = self.ppb.balance
        income = self.portfolio.advance(year)
        a.update(income._asdict(), current_income=income.net())

    def _exits(self, year: int, a: Accounts) -> Exits:
        """Policyholders form their expectation and leave; the insurer sets its target."""
        last_rate = self.policies.mean_credited_rate
        expected = self.fund.expected_rate.blend(self._expected_by_market[year], last_rate)
        exits = self.policies.exits(year, expected)
        context = TargetContext(year, expected, last_rate, exits.reserve, a["opening_ppb"])
        a["opening_reserve"], a["opening_policies"] = exits.reserve, total(exits.sums.policies)
        a["expected_rate"], a["target_rate"] = expected, self.fund.management.target_rate(context)
        a["lapse_rate"] = ratio(total(exits.sums.total_lapses), exits.reserve)
        return exits

    def _trades(self, exits: Exits, a: Accounts) -> None:
        """Fund the expected outflows, rebalance, and pass bond gains through the capitalisation reserve."""
        fund, held = self.fund, self.portfolio.holdings()
        outflows = self.policies.expected_outflows(exits, np.maximum(a["target_rate"], fund.book.guarantee))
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

    def _liquidity_provision(self, a: Accounts) -> None:
        closing = liquidity_provision(self.pre, self.portfolio.indexed_gain())
        a["pre_change"], self.pre = closing - self.pre, closing

    def _budget(self, exits: Exits, a: Accounts) -> None:
        """What policyholders are owed, by contract or by law."""
        book, sums = self.fund.book, exits.sums
        realised = a["gains_on_sales"] + a["gains_taken"] + a["bond_gains"] - a["bond_gains_reserved"]
        a["financial_income"] = a["current_income"] + realised - a["pre_change"]
        # Where the assets fall short of PM + PPB, policyholders have all the income and no more.
        provisions = exits.reserve + a["opening_ppb"]
        invested = np.maximum(a["opening_book_value"], provisions)
        a["book_yield"] = ratio(a["financial_income"], invested)
        a["policyholder_income"] = a["book_yield"] * provisions
        # Expenses depend on the rate still to be chosen. At the guarantee they are lowest, so the legal
        # minimum is never understated.
        a["loadings"] = total(sums.loadings)
        lowest_expenses = self.policies.expenses(exits, self.policies.growth(book.guarantee))
        a["technical_balance"] = a["loadings"] - total(lowest_expenses)

        share = ratio(total(sums.reserve * book.profit_share), exits.reserve)
        budget = profit_sharing.budget(
            a["policyholder_income"], a["technical_balance"], share, self.legal_debit, self.fund.legal_minimum
        )
        a["contractual_budget"], a["legal_budget"], a["budget"] = (budget.contractual, budget.legal, budget.amount)
        a["share_of_gains"] = budget.share * ratio(provisions, invested)
        a["legal_debit"] = self.legal_debit = budget.debit

    def _crediting(self, exits: Exits, a: Accounts) -> Array:
        """Pay the guarantees, then approach the target as the crediting rule decides."""
        reserves, guarantee, target = exits.sums.reserve, self.fund.book.guarantee, a["target_rate"]
        a["guaranteed_interest"] = total(reserves * guarantee)
        left = a["budget"] - a["loadings"] - a["guaranteed_interest"]
        a["guarantee_cost"] = np.maximum(-left, 0)
        margin = a["policyholder_income"] + a["technical_balance"] - a["budget"] - a["guarantee_cost"]
        context = CreditingContext(
            year=exits.year,
            reserve=exits.reserve,
            need=profit_sharing.target_need(reserves, guarantee, target),
            budget=np.maximum(left, 0),
            ppb_due=self.ppb.due,
            ppb=self.ppb.free,
            gains=a["share_of_gains"] * np.maximum(self.portfolio.indexed_gain(), 0),
            margin=np.maximum(margin, 0),
        )
        decision = self.fund.management.crediting(context)
        a.update(decision._asdict(), target_need=context.need, budget_left=context.budget, ppb_due=context.ppb_due)
        self.ppb.advance(decision.from_ppb, decision.to_ppb)
        a["gains_for_target"] = self.portfolio.realise_amount(ratio(decision.from_gains, a["share_of_gains"]))

        drawn = decision.from_ppb + decision.from_gains + decision.from_margin
        a["profit_sharing"] = np.maximum(context.budget - decision.to_ppb, 0) + context.ppb_due + drawn
        rates = profit_sharing.credited_rates(reserves, guarantee, target, a["profit_sharing"])
        rates = np.maximum(rates + self.fund.extra_rate, guarantee)
        a["interest"] = total(reserves * rates)
        a["credited_rate"] = ratio(a["interest"], exits.reserve)
        return rates

    def _pay_policyholders(self, exits: Exits, rates: Array, a: Accounts) -> Flows:
        """Credit each model point and pay its exits, levies and expenses; in the last year, its bonus too."""
        ends = a["wound_up"] = fund_ends(exits, self.fund.horizon)
        a["final_gains"] = ends * (self.portfolio.holdings().total() - self.portfolio.book_value())
        a["final_gains_shared"] = a["share_of_gains"] * np.maximum(a["final_gains"], 0)
        # The guaranteed reserves earn the opening PPB as it falls due, shared out as any profit sharing is.
        guaranteed, opening_ppb = exits.sums.guaranteed, self.fund.opening.ppb_vintages[exits.year - 1 :]
        due = opening_ppb[:1].sum()
        terms = Settlement(
            rates=rates,
            guaranteed_rates=profit_sharing.credited_rates(guaranteed, self.fund.book.guarantee, a["target_rate"], due),
            ends=ends,
            bonus=ratio(ends * self.ppb.balance + a["final_gains_shared"], exits.reserve),
            guaranteed_bonus=ratio(ends * opening_ppb[1:].sum(), total(guaranteed)),
            fee_rate=ratio(a["investment_fees"], exits.reserve),
        )
        flows = self.policies.settle(exits, terms, a["deflator"] * self._weights)
        paid = Flows(*total(np.stack(flows, axis=1)))
        a.update(paid._asdict(), investment_fees=a["investment_fees"])
        self.portfolio.pay(paid.running_benefits() + paid.administration_expenses)
        return flows

    def _close(self, a: Accounts) -> None:
        """Tax the result and pay it to the shareholders, who fund a loss."""
        income = a["financial_income"] + a["gains_for_target"] + a["bond_gains_reserved"]
        charges = a["interest"] + self.ppb.balance - a["opening_ppb"] + a["administration_expenses"]
        a["result_before_tax"] = income - charges + a.get("unit_result", 0)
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
            self.ppb.clear(ends > 0)
            self.policies.clear(ends)
            for balance in ("capitalisation_reserve", "pre", "shareholders_equity", "legal_debit", "tax_losses"):
                setattr(self, balance, getattr(self, balance) * (1 - ends))

    def _tax(self, result: Array) -> Array:
        """Tax on a result, once earlier losses are used up."""
        taxable = result - self.tax_losses
        self.tax_losses = np.maximum(-taxable, 0)
        return self.fund.tax_rate * np.maximum(taxable, 0)
