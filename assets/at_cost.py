"""Equity, property and bond funds: lines that stay in the books at cost, less any impairment (R343-10)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from assets.prices import JoinedPrices, Underlying
from assets.sales import SaleOrder, shares_sold
from esg.arrays import Array, Indices, Mask, ratio, total
from esg.side_by_side import SideBySide


class ImpairmentRule(NamedTuple):
    """When a loss is presumed to last (provision pour dépréciation durable)."""

    threshold: float  # of the cost
    needs_two_dates: bool  # the loss must have been beyond it at the previous date too


@dataclass(frozen=True, eq=False)
class CostLines:
    """The opening lines of one class. Those that would always keep the same proportions are added up."""

    underlyings: tuple[Underlying, ...]
    follows: Indices  # by line, in increasing order: its underlying
    market_value: Array
    book_value: Array  # net of the provision
    provision: Array
    income_rate: Array  # dividends or rents, as a share of the year-end value before they are paid
    order: SaleOrder = ()
    at_test: Array | None = None  # by line: its value over its cost at the last test of impairment, over today's
    OWN: ClassVar = ("market_value", "book_value", "provision")


class HeldLines:
    """One class in each scenario of a block. `values`, `book_values` and `provisions` are (line, scenario)."""

    market_value: Array
    book_value: Array

    def __init__(self, members: Sequence[CostLines], market: SideBySide, rule: ImpairmentRule | None) -> None:
        self._opening, self._rule, lines = members[0], rule, members[0].follows.size
        amounts = market.spread([np.array([each.market_value, each.book_value, each.provision]) for each in members])
        self.values, self.book_values, self.provisions = amounts
        self._underlyings = list(zip(*(each.underlyings for each in members), strict=True))  # each by member
        edges = np.searchsorted(self._opening.follows, range(len(self._opening.underlyings) + 1))
        self._rows = [slice(*pair) for pair in pairwise(edges)]
        self._mix = market.spread([ratio(each.market_value, each.market_value.sum(), 1 / lines) for each in members])
        at_test = 1.0 if self._opening.at_test is None else self._opening.at_test[:, None]
        self.tested = self.values, self.book_values + self.provisions  # values and costs, at the last test
        self._was_low = self._is_low(self.values * at_test, self.tested[1]) if rule else np.zeros((), dtype=bool)
        self._add_up()

    @property
    def unrealised_gain(self) -> Array:
        """Negative for a loss (plus ou moins-value latente)."""
        return self.market_value - self.book_value

    @property
    def provision(self) -> Array:
        return _added(self.provisions)

    def worth_at(self, later: JoinedPrices, now: JoinedPrices) -> Iterator[tuple[Underlying, Array, Array]]:
        """By underlying: what is held, and what that will be worth a period from now with its income."""
        for underlying, rows in zip(self._underlyings, self._rows, strict=True):
            held = _added(self.values[rows])
            yield underlying[0], held, held * later.growth(underlying, now)

    def advance(self, prices: JoinedPrices, before: JoinedPrices) -> Array:
        """Move a period on. Returns the dividends or rents."""
        growths = [prices.growth(underlying, before) for underlying in self._underlyings]
        values = self.values * (growths[0] if len(growths) == 1 else np.array(growths)[self._opening.follows])
        income = self._opening.income_rate[:, None] * prices.length * values
        self.values = values - income
        self.market_value = _added(self.values)
        return _added(income)

    def impair(self) -> Array:
        """A provision, once made, is the whole loss until there is none. Returns its rise."""
        assert self._rule
        costs, before = self.book_values + self.provisions, self.provision
        is_low, self.tested = self._is_low(self.values, costs), (self.values, costs)
        is_lasting = is_low & self._was_low if self._rule.needs_two_dates else is_low
        self.provisions = np.maximum(costs - self.values, 0) * (is_lasting | (self.provisions > 0))
        self.book_values, self._was_low = costs - self.provisions, is_low
        self._add_up()
        return self.provision - before

    def trade(self, amount: Array) -> Array:
        """Buy this market value in the lines' proportions, or sell it where it is negative. Returns the gain."""
        sale, purchase, order = np.maximum(-amount, 0), np.maximum(amount, 0), self._opening.order
        if len(self.values) > 1:
            purchase = purchase * np.where(self.market_value > 0, ratio(self.values, self.market_value), self._mix)
        shares = shares_sold(order, sale, self.values, self.book_values) if order else ratio(sale, self.market_value)
        return self.exchange(shares, purchase)

    def exchange(self, sold: Array, bought: Array | float = 0.0) -> Array:
        """Sell a share of each line, with its provision, and buy an amount of each. Returns the gain realised."""
        gain, kept = _added(sold * (self.values - self.book_values)), 1 - sold
        self.values, self.book_values = self.values * kept + bought, self.book_values * kept + bought
        if self._rule:
            self.provisions = self.provisions * kept
        self._add_up()
        return gain

    def realise(self, share: Array | float) -> Array:
        """Sell and buy back lines in gain, to realise this share of the class's net gain. Returns that amount."""
        gain = by_line = share * np.maximum(self.unrealised_gain, 0)
        if len(self.values) > 1:
            gains = np.maximum(self.values - self.book_values, 0)
            by_line = gains * ratio(gain, total(gains))
        self.book_values = self.book_values + by_line
        self.book_value = _added(self.book_values)
        return gain

    def _is_low(self, values: Array, costs: Array) -> Mask:
        assert self._rule
        return np.asarray(values < (1 - self._rule.threshold) * costs)

    def _add_up(self) -> None:
        self.market_value, self.book_value = _added(self.values), _added(self.book_values)


def _added(rows: Array) -> Array:
    return np.asarray(rows[0]) if len(rows) == 1 else total(rows)
