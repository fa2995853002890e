"""The whole portfolio of a block of scenarios: bonds, equity, property and cash."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assets.bonds import Bonds, Ladder
from assets.indexed import IndexedClass, IndexedHolding
from esg.arrays import Array, Mask, ratio
from esg.scenarios import Scenarios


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
    bonds: Ladder
    equity: IndexedClass
    property: IndexedClass
    cash: float
    purchase_maturities: tuple[int, ...]  # new bonds are spread equally over these
    fee_rate: float  # investment fees, on the market value at the start of each year


class Income(NamedTuple):
    bond_income: Array  # coupons and amortisation
    dividends: Array
    rents: Array
    cash_interest: Array
    investment_fees: Array

    def net(self) -> Array:
        return self.bond_income + self.dividends + self.rents + self.cash_interest - self.investment_fees


class Portfolio:
    def __init__(self, opening: OpeningPortfolio, scenarios: Scenarios) -> None:
        self.bonds = Bonds(opening.bonds, scenarios.zero_coupon[0], opening.purchase_maturities)
        self.equity = IndexedHolding(opening.equity, len(scenarios))
        self.property = IndexedHolding(opening.property, len(scenarios))
        self.cash: Array = np.full(len(scenarios), opening.cash)  # an overdraft when negative
        self._fee_rate = opening.fee_rate
        self._scenarios = scenarios

    def holdings(self) -> Holdings:
        return Holdings(self.bonds.market_value, self.equity.market_value, self.property.market_value, self.cash)

    def book_value(self) -> Array:
        return self.bonds.book_value + self.equity.book_value + self.property.book_value + self.cash

    def indexed_gain(self) -> Array:
        """The net unrealised gain of equity and property together; negative for a loss."""
        return self.equity.unrealised_gain + self.property.unrealised_gain

    def advance(self, year: int) -> Income:
        """Move to the end of `year`: collect the income, pay the fees, and revalue."""
        market = self._scenarios
        length = market.first_period if year == 1 else 1.0
        fees = self._fee_rate * length * np.maximum(self.holdings().total(), 0)
        interest = self.cash * (1 / market.zero_coupon[year - 1, :, 0] - 1)
        received, bond_income = self.bonds.advance(market.zero_coupon[year])
        dividends = self.equity.advance(market.equity[:, year] / market.equity[:, year - 1], length)
        rents = self.property.advance(market.property[:, year] / market.property[:, year - 1], length)
        self.cash = self.cash + interest + received + dividends + rents - fees
        return Income(bond_income, dividends, rents, interest, fees)

    def trade(self, bonds: Array, equity: Array, property_: Array) -> tuple[Array, Array]:
        """Buy these amounts, or sell where negative. Returns the gains on bonds, and on the other two."""
        self.cash = self.cash - bonds - equity - property_
        return self.bonds.trade(bonds), self.equity.trade(equity) + self.property.trade(property_)

    def pay_from_sales(self, amount: float) -> Array:
        """Pay an amount by selling the same share of every class. Returns the gains, as `trade` does."""
        held = self.holdings()
        share = np.minimum(ratio(amount, held.total()), 1)
        gains = self.trade(-share * held.bonds, -share * held.equity, -share * held.property)
        self.cash = self.cash - amount
        return np.array(gains)

    def realise_share(self, share: Array | float) -> Array:
        """Realise a share of the gain of equity, and of property, where there is one. Returns the amount."""
        return self.equity.realise(share) + self.property.realise(share)

    def realise_amount(self, amount: Array) -> Array:
        """Realise an amount, from equity and property in proportion to their gains. Returns the amount."""
        gains = np.maximum(self.equity.unrealised_gain, 0) + np.maximum(self.property.unrealised_gain, 0)
        return self.realise_share(ratio(amount, gains))

    def pay(self, amount: Array) -> None:
        self.cash = self.cash - amount

    def clear(self, scenarios: Mask) -> None:
        """Hold nothing more in the scenarios whose fund has been wound up."""
        for holding in (self.bonds, self.equity, self.property):
            holding.clear(scenarios)
        self.cash = np.where(scenarios, 0.0, self.cash)
