"""All that counts as bonds in the allocation: the ladders and the bond funds, and what new money buys."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from assets.at_cost import CostLines, HeldLines, ImpairmentRule
from assets.ladders import HeldLadder, Ladder, Receipts
from assets.prices import JoinedPrices, RolledBond
from assets.sales import SaleOrder, shares_sold
from esg.arrays import Array, ratio, total


class Purchase(NamedTuple):
    row: int  # among the ladders, then the lines of bond funds
    maturity: int
    weight: float
    is_long: bool = False  # its basket, under a target duration


@dataclass(frozen=True, eq=False)
class OpeningBonds:
    ladders: tuple[Ladder, ...]  # with an empty one for whatever is bought and not yet held
    purchases: tuple[Purchase, ...]
    funds: CostLines | None = None
    target_duration: float | None = None
    order: SaleOrder = ()  # over the same rows as the purchases


class FixedIncome:
    market_value: Array
    book_value: Array

    def __init__(self, members: Sequence[OpeningBonds], prices: JoinedPrices, rule: ImpairmentRule | None) -> None:
        self._opening, self._nothing, purchases = members[0], np.zeros(len(prices.market)), members[0].purchases
        self.ladders = [
            HeldLadder(ladders, prices, max((each.maturity for each in purchases if each.row == row), default=0))
            for row, ladders in enumerate(zip(*(each.ladders for each in members), strict=True))
        ]
        funds = [each.funds for each in members if each.funds]
        self.funds = HeldLines(funds, prices.market, rule) if funds else None
        self._fund_durations = prices.market.spread([_durations(each) for each in funds])
        self.add_up()

    def advance(self, prices: JoinedPrices) -> Receipts:
        """The ladders move a period on. The funds do so with the other lines at cost, and `add_up` follows both."""
        if len(receipts := [ladder.advance(prices) for ladder in self.ladders]) == 1:
            return receipts[0]
        return Receipts(*(reduce(np.add, amounts) for amounts in zip(*receipts, strict=True)))

    def add_up(self) -> None:
        parts: list[HeldLadder | HeldLines] = [*self.ladders, *filter(None, [self.funds])]
        self.market_value = reduce(np.add, [part.market_value for part in parts])
        self.book_value = reduce(np.add, [part.book_value for part in parts])

    def trade(self, amount: Array) -> tuple[Array, Array]:
        """Buy this market value, or sell it where it is negative. Returns the gains, as `sell` does."""
        sale, purchases, order = np.maximum(-amount, 0), self._purchases(np.maximum(amount, 0)), self._opening.order
        gains = self.sell(shares_sold(order, sale, *self._by_row()) if order else ratio(sale, self.market_value))
        for row, ladder in enumerate(self.ladders):
            if own := [(each.maturity, bought) for each, bought in purchases if each.row == row]:
                ladder.buy(own)
        if self.funds:
            by_line = np.zeros(self.funds.values.shape)
            for each, bought in purchases:
                if each.row >= len(self.ladders):
                    by_line[each.row - len(self.ladders)] += bought
            self.funds.exchange(self._nothing, by_line)
        self.add_up()
        return gains

    def sell(self, shares: Array) -> tuple[Array, Array]:
        """One share for all, or one for each row. Returns the gains for the capitalisation reserve, then the others.

        Gains on floaters (R343-14) and on funds do not go through that reserve.
        """
        gains, is_by_row = [self._nothing, self._nothing], shares.ndim > 1
        for row, ladder in enumerate(self.ladders):
            account = ladder.kind == "floater"
            gains[account] = gains[account] + ladder.sell(shares[row] if is_by_row else shares)
        if self.funds:
            gains[1] = gains[1] + self.funds.exchange(shares[len(self.ladders) :] if is_by_row else shares)
        self.add_up()
        return gains[0], gains[1]

    def reserved_gain(self) -> Array:
        """The unrealised gain that a sale would pass through the capitalisation reserve."""
        gains = (ladder.market_value - ladder.book_value for ladder in self.ladders if ladder.kind != "floater")
        return sum(gains, self._nothing)

    def duration(self) -> Array:
        """The mean date of its present values, in years."""
        return ratio(self._value_times_duration(), self.market_value)

    def _purchases(self, amount: Array) -> list[tuple[Purchase, Array]]:
        """Under a target duration, as much goes to the long basket as brings the whole nearest to it."""
        purchases, target = self._opening.purchases, self._opening.target_duration
        if target is None:
            return [(each, amount * each.weight) for each in purchases]
        weights = [sum(each.weight for each in purchases if each.is_long == basket) for basket in (False, True)]
        short, long = (
            sum(each.weight / weight * self._duration_of(each) for each in purchases if each.is_long == basket)
            for basket, weight in enumerate(weights)
        )
        lacking = target * (self.market_value + amount) - self._value_times_duration() - short * amount
        to_long = np.clip(ratio(lacking, long - short), 0, amount)
        baskets = amount - to_long, to_long
        return [(each, baskets[each.is_long] * each.weight / weights[each.is_long]) for each in purchases]

    def _duration_of(self, purchase: Purchase) -> Array | float:
        is_fund = purchase.row >= len(self.ladders)
        return purchase.maturity if is_fund else self.ladders[purchase.row].duration_at_par(purchase.maturity)

    def _value_times_duration(self) -> Array:
        dated = sum((ladder.value_times_duration() for ladder in self.ladders), self._nothing)
        if self.funds:
            dated = dated + total(self._fund_durations * self.funds.values)
        return dated

    def _by_row(self) -> tuple[Array, Array]:
        """Market values, then book values."""
        values = [ladder.market_value for ladder in self.ladders]
        book_values = [ladder.book_value for ladder in self.ladders]
        if self.funds:
            return np.vstack([*values, self.funds.values]), np.vstack([*book_values, self.funds.book_values])
        return np.array(values), np.array(book_values)


def _durations(funds: CostLines) -> Array:
    """By line."""
    return np.array([each.duration for each in funds.underlyings if isinstance(each, RolledBond)])[funds.follows]
