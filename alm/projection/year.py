"""One year of a company. Its funds advance together, on the same scenarios; `steps.py` has what each step does."""

from collections.abc import Sequence
from dataclasses import replace

from alm.projection.fund import Company
from alm.projection.legal_accounts import LegalAccounts
from alm.projection.steps import FundProjection, Year
from alm.projection.tax import CorporateTax
from alm.projection.workers import end_if_unwanted
from esg.arrays import Array
from esg.scenarios import Scenarios
from esg.side_by_side import SideBySide, Team
from liabilities.savings import Scope


class Projection:
    def __init__(
        self, companies: Sequence[Company], blocks: Sequence[Scenarios], weights: Array, team: Team | None = None
    ) -> None:
        """These companies go side by side, each on its block. `weights` are the scenarios' in each policy's value."""
        company, market = companies[0], SideBySide(blocks, team)
        self.market = market
        first = next((n for n, each in enumerate(companies) if each.unshocked), 0)
        unshocked = (each := companies[first].unshocked) and replace(
            each, scope=Scope(values=False), keeps_tables=company.keeps_tables
        )
        self._unshocked = Projection([unshocked], [blocks[first]], weights[: market.count]) if unshocked else None
        before = [fund.policies for fund in self._unshocked.funds] if self._unshocked else [None] * len(company.funds)
        self.funds: list[FundProjection] = [
            FundProjection(companies, number, market, weights, policies) for number, policies in enumerate(before)
        ]
        self._legal = LegalAccounts([fund.sharing for fund in self.funds])
        self._tax = CorporateTax(company.tax_rate, market.spread([each.tax_losses for each in companies]))

    def advance(self, year: int) -> list[Year]:
        """One for each fund."""
        funds = self.funds
        if self._unshocked:  # it gives the year's fixed costs
            self._unshocked.advance(year)
        for fund in funds:
            end_if_unwanted()
            fund.markets(year)
            fund.exits_and_premiums(year)
            fund.mid_period_payments()
            fund.trades()
            fund.liquidity_provision()
            fund.budget()
        self._legal.top_up()
        for fund in funds:
            end_if_unwanted()
            fund.crediting()
            fund.pay_policyholders()
        for fund, tax in zip(funds, self._tax.on([fund.result() for fund in funds]), strict=True):
            fund.close(*tax)
        for fund, tax in zip(funds, self._tax.on([fund.final_result() for fund in funds]), strict=True):
            fund.wind_up(tax.due)
        self._tax.lapse_losses([fund.accounts["wound_up"] for fund in funds], [fund.policies.is_open for fund in funds])
        return [fund.year() for fund in funds]
