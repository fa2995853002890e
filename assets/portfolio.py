"""The whole portfolio of a block of scenarios: bonds, equity, property, cash and hedges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar, NamedTuple

import numpy as np

from assets.at_cost import CostLines, HeldLines, ImpairmentRule
from assets.fixed_income import FixedIncome, OpeningBonds
from assets.hedges import HeldHedges, OpeningHedges
from assets.prices import JoinedPrices
from esg.arrays import Array, Mask, ratio
from esg.side_by_side import SideBySide


class Holdings(NamedTuple):
    """Market values, one per scenario."""

    bonds: Array
    equity: Array
    property: Array
    cash: Array

    def total(self) -> Array:
        """The value of the four classes together."""
        return self.bonds + self.equity + self.property + self.cash


@dataclass(frozen=True)
class OpeningPortfolio:
    bonds: OpeningBonds
    equity: CostLines
    property: CostLines
    cash: float
    fee_rate: float  # investment fees, on the market value of the four classes at the start of each year
    impairment: ImpairmentRule | None = None
    hedges: OpeningHedges | None = None
    OWN: ClassVar = ("cash", "fee_rate")


class Income(NamedTuple):
    bond_income: Array  # coupons, amortisation and indexation
    dividends: Array  # of equity and of bond funds
    rents: Array
    cash_interest: Array
    investment_fees: Array
    default_losses: Array | float = 0.0
    impairment_charge: Array | float = 0.0
    hedge_income: Array | float = 0.0

    def net(self) -> Array:
        earned = self.bond_income + self.dividends + self.rents + self.cash_interest - self.investment_fees
        return earned + (self.hedge_income - self.default_losses - self.impairment_charge)


class Position(NamedTuple):
    """What is held of one kind and one credit group or index, at the start of a period."""

    kind: str
    group: str
    value: Array
    worth: Array  # at the period's end, with all that it pays by then
    is_hedge: bool = False


class Portfolio:
    def __init__(self, members: Sequence[OpeningPortfolio], market: SideBySide) -> None:
        self._impairment, prices = members[0].impairment, JoinedPrices(market, 0)
        self._prices = self._later = prices
        self.bonds = FixedIncome([each.bonds for each in members], prices, self._impairment)
        self.equity = HeldLines([each.equity for each in members], market, self._impairment)
        self.property = HeldLines([each.property for each in members], market, self._impairment)
        self.cash = market.spread([each.cash for each in members])  # an overdraft when negative
        self._fee_rate = market.spread([each.fee_rate for each in members])
        hedges = [each.hedges for each in members if each.hedges]
        self.hedges = HeldHedges(hedges, prices) if hedges else None
        self._at_cost = {"equity": self.equity, "property": self.property}
        self._at_cost |= {"bond_fund": self.bonds.funds} if self.bonds.funds else {}

    def holdings(self) -> Holdings:
        return Holdings(self.bonds.market_value, self.equity.market_value, self.property.market_value, self.cash)

    def market_value(self) -> Array:
        return self.holdings().total() + self.hedges.market_value if self.hedges else self.holdings().total()

    def book_value(self) -> Array:
        classes = self.bonds.book_value + self.equity.book_value + self.property.book_value + self.cash
        return classes + self.hedges.book_value if self.hedges else classes

    def gain_at_cost(self) -> Array:
        """The net unrealised gain of equity, property and bond funds together; negative for a loss."""
        return reduce(np.add, [lines.unrealised_gain for lines in self._at_cost.values()])

    def details(self) -> dict[str, Array]:
        """The lines of the balance sheet that only some portfolios have."""
        sheet: dict[str, Array] = {}
        for ladder in self.bonds.ladders:
            if ladder.kind != "bond":
                name = f"{ladder.kind}s_market_value"
                sheet[name] = sheet.get(name, 0) + ladder.market_value
        if self.bonds.funds:
            sheet["bond_funds_market_value"] = self.bonds.funds.market_value
        if self._impairment:
            sheet["impairment"] = reduce(np.add, [lines.provision for lines in self._at_cost.values()])
        if self.hedges:
            sheet |= {"hedges_book_value": self.hedges.book_value, "hedges_market_value": self.hedges.market_value}
        return sheet

    def positions(self, year: int) -> Iterator[Position]:
        """Those that start `year`. They are read from holdings and prices alone, and change nothing."""
        now, later = self._prices, self._prices_of(year)
        for ladder in self.bonds.ladders:
            yield Position(ladder.kind, ladder.group, ladder.market_value, ladder.worth_at(later))
        for kind, lines in self._at_cost.items():
            for follows, value, worth in lines.worth_at(later, now):
                yield Position(kind, follows if isinstance(follows, str) else follows.group, value, worth)
        yield Position("cash", "", self.cash, self.cash / now.riskless[0])
        for kind, value, worth in self.hedges.worth_at(later, now) if self.hedges else ():
            yield Position(kind, "", value, worth, is_hedge=True)

    def advance(self, year: int, fee_growth: Array | float = 1.0) -> Income:
        """Move to the end of `year`: collect the income, pay the fees, revalue, and test for impairment."""
        before, prices = self._prices, self._prices_of(year)
        fees = self._fee_rate * fee_growth * prices.length * np.maximum(self.holdings().total(), 0)
        interest = self.cash * (1 / before.riskless[0] - 1)
        received, bond_income, default_losses = self.bonds.advance(prices)
        dividends, rents, *distributions = (lines.advance(prices, before) for lines in self._at_cost.values())
        dividends = sum(distributions, dividends)
        impaired = sum(lines.impair() for lines in self._at_cost.values()) if self._impairment else 0.0
        payoffs, hedge_income = self.hedges.advance(prices, before) if self.hedges else (0.0, 0.0)
        self.bonds.add_up()
        self.cash, self._prices = self.cash + interest + received + dividends + rents - fees + payoffs, prices
        return Income(bond_income, dividends, rents, interest, fees, default_losses, impaired, hedge_income)

    def trade(self, bonds: Array, equity: Array, property_: Array) -> tuple[Array, Array]:
        """Buy these amounts, or sell where negative. Returns the gains for the capitalisation reserve, and the rest."""
        self.cash = self.cash - bonds - equity - property_
        reserved, others = self.bonds.trade(bonds)
        return reserved, self.equity.trade(equity) + self.property.trade(property_) + others

    def pay_from_sales(self, amount: Array) -> Array:
        """Pay an amount by selling the same share of every class. Returns the gains, as `trade` does."""
        held = self.holdings()
        share = np.minimum(ratio(amount, held.total()), 1)
        self.cash = self.cash + share * (held.bonds + held.equity + held.property) - amount
        return np.array(self._sell(share))

    def realise_share(self, share: Array | float) -> Array:
        """Realise a share of the gain of each class at cost that has one. Returns the amount."""
        gains: Array = reduce(np.add, [lines.realise(share) for lines in self._at_cost.values()])
        if self.bonds.funds:
            self.bonds.add_up()
        return gains

    def realise_amount(self, amount: Array) -> Array:
        """Realise an amount, from those classes in proportion to their gains. Returns the amount."""
        gains = reduce(np.add, [np.maximum(lines.unrealised_gain, 0) for lines in self._at_cost.values()])
        return self.realise_share(ratio(amount, gains))

    def pay(self, amount: Array) -> None:
        self.cash = self.cash - amount

    def clear(self, scenarios: Mask) -> None:
        """Hold nothing more in the scenarios whose fund has been wound up."""
        self._sell(ends := scenarios.astype(float))
        self.cash = np.where(scenarios, 0.0, self.cash)
        if self.hedges:
            self.hedges.keep(1 - ends)

    def _sell(self, share: Array) -> tuple[Array, Array]:
        reserved, others = self.bonds.sell(share)
        return reserved, self.equity.exchange(share) + self.property.exchange(share) + others

    def _prices_of(self, year: int) -> JoinedPrices:
        if self._later.year != year:
            self._later = JoinedPrices(self._prices.market, year)
        return self._later
