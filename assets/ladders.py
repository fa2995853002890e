"""Bonds at amortised cost (Code des assurances, R343-9), held in one ladder for each kind and credit group.

Sales from a ladder are pro rata, so each line keeps its weight among the others: the lines, however many, add up to
one schedule of cash flows and one of book values.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from assets.bonds import BondLines
from assets.prices import JoinedPrices
from assets.schedules import Schedules
from esg.arrays import Array, total
from esg.compiled import njit
from esg.curve import Curve

_FLOWS, _BOOK_VALUES, _NOTIONALS = range(3)


@dataclass(frozen=True, eq=False)
class Ladder:
    """At the valuation date. The amounts of indexed bonds are in today's euros."""

    flows: Array = field(default_factory=lambda: np.zeros(0))  # known ones, paid at the end of periods 1, 2, …
    book_values: Array = field(default_factory=lambda: np.zeros(0))  # after the flow of periods 0, 1, …
    notionals: Array = field(default_factory=lambda: np.zeros(0))  # that earn the rate of periods 1, 2, …
    kind: str = "bond"  # or floater, or linker
    group: str = ""  # empty for no credit risk
    recovery: float = 0.0
    OWN: ClassVar = ("flows", "book_values", "notionals")

    @staticmethod
    def of(lines: BondLines, curve: Curve, first_period: float = 1.0) -> "Ladder":
        """With the flows that make them risk-neutral."""
        return Ladder.adding(Schedules.of(lines, curve, first_period, lines.risk_neutral_factors(curve, first_period)))

    @staticmethod
    def adding(lines: Schedules) -> "Ladder":
        return Ladder(lines.flows.sum(axis=0), lines.book_values.sum(axis=0), lines.notionals.sum(axis=0))

    def plus(self, other: "Ladder") -> "Ladder":
        schedules = np.zeros((3, max(self.flows.size, other.flows.size)))
        for each in (self, other):
            schedules[:, : each.flows.size] += (each.flows, each.book_values, each.notionals)
        flows, book_values, notionals = schedules
        return replace(self, flows=flows, book_values=book_values, notionals=notionals)


class Receipts(NamedTuple):
    cash: Array  # coupons, redemptions and recoveries
    income: Array  # coupons, amortisation and indexation
    default_losses: Array | float


class Journal(NamedTuple):
    """A ladder's trades since the journal was opened. Sales come before purchases."""

    kept: list[Array]  # the share that each sale or default has left
    bought: list[tuple[int, Array, Array]]  # maturity, nominal, and coupon or margin


class HeldLadder:
    """A ladder in each scenario of a block."""

    market_value: Array
    book_value: Array
    journal: Journal | None = None  # for whoever must follow the lines themselves

    def __init__(self, members: Sequence[Ladder], prices: JoinedPrices, longest_purchase: int) -> None:
        self.kind, self.group, self._recovery = members[0].kind, members[0].group, members[0].recovery
        self._left, self._shortest = max(each.flows.size for each in members), max(longest_purchase, 1)
        schedules = np.zeros((len(members), 2 + (self.kind == "floater"), self._left))
        for own, each in zip(schedules, members, strict=True):
            own[:, : each.flows.size] = (each.flows, each.book_values, each.notionals)[: len(own)]
        periods = prices.market.horizon + max(self._left, self._shortest)
        self._ahead = np.zeros((schedules.shape[1], periods, len(prices.market)))  # (schedule, period, scenario)
        self._ahead[:, : self._left] = prices.market.spread(list(schedules))
        self._move_to(prices)

    def worth_at(self, later: JoinedPrices) -> Array:
        """What it will be worth a period from now, with all that it pays by then. Nothing changes."""
        prices, rest = later.bonds(self.group, self.kind == "linker"), self._held[:, 1:]
        worth = self._flows(self._held[:, :1], self._market)[0]
        if rest.shape[1]:
            worth = worth + _present_value(self._flows(rest, later), prices)
        return np.asarray(worth * (self._index_at(later) * (1 - later.loss(self.group))))

    def advance(self, prices: JoinedPrices) -> Receipts:
        """Move a period on. Enough of the ladder defaults to lose the group's share of its value, after recoveries."""
        received = self._flows(self._held[:, :1], self._market)[0] * self._index_at(prices)
        opening, self._ahead, self._left = self.book_value, self._ahead[:, 1:], self._left - 1
        self._move_to(prices)
        income = received + self.book_value - opening
        if not self.group:
            return Receipts(received, income, 0.0)
        loss = np.asarray(prices.loss(self.group))
        defaulted = np.where(loss < 0, loss, np.minimum(loss / (1 - self._recovery), 1))
        recovered = (defaulted - loss) * (received + self.market_value)
        written_off = defaulted * (received + self.book_value)
        self.sell(defaulted)
        return Receipts((1 - defaulted) * received + recovered, income, written_off - recovered)

    def sell(self, share: Array) -> Array:
        """Returns the gain realised."""
        gain, kept = share * (self.market_value - self.book_value), 1 - share
        self._held *= kept
        self.market_value, self.book_value = self.market_value * kept, self.book_value * kept
        if self.journal:
            self.journal.kept.append(kept)
        return gain

    def buy(self, amounts: list[tuple[int, Array]]) -> None:
        """At par: for each maturity, its amount."""
        flows, others = self._held[_FLOWS], self._held[_BOOK_VALUES:]
        for maturity, amount in amounts:
            nominal = amount / self._market.price_index if self.kind == "linker" else amount
            flows[:maturity] += nominal * (rate := self._par_rate(maturity))
            flows[maturity - 1] += nominal
            others[:, :maturity] += nominal
            if self.journal:
                self.journal.bought.append((maturity, nominal, rate))
        self._revalue()

    def value_times_duration(self) -> Array:
        return self._dated_value(self._held) * self._index_at(self._market)

    def duration_at_par(self, maturity: int) -> Array:
        """That of a purchase."""
        unit = np.ones((len(self._held), maturity, self._held.shape[2]))
        unit[_FLOWS] = self._par_rate(maturity)
        unit[_FLOWS, -1] += 1
        return self._dated_value(unit)

    def _par_rate(self, maturity: int) -> Array:
        """A coupon; for floaters, a margin."""
        prices = self._prices[:maturity]
        to_earn: Array = 1 - prices[-1]
        if self.kind == "floater":
            to_earn -= _present_value(self._market.forward_rates[:maturity], prices)
        return to_earn / total(prices)

    def _dated_value(self, schedules: Array) -> Array:
        """Σ date × value. A coupon still to be fixed is a loan of its notional, from its period's start to its end."""
        periods = schedules.shape[1]
        dated = np.arange(1, periods + 1)[:, None] * self._flows(schedules, self._market)
        if self.kind == "floater":
            dated[1:] -= schedules[_NOTIONALS, 1:] * (1 + self._market.forward_rates[1:periods])
        return _present_value(dated, self._prices)

    def _flows(self, schedules: Array, market: JoinedPrices) -> Array:
        """(period, scenario), with floating coupons at the forward rates."""
        if self.kind != "floater":
            return np.asarray(schedules[_FLOWS])
        return np.asarray(schedules[_FLOWS] + schedules[_NOTIONALS] * market.forward_rates[: schedules.shape[1]])

    def _index_at(self, market: JoinedPrices) -> Array | float:
        return market.price_index if self.kind == "linker" else 1.0

    def _move_to(self, market: JoinedPrices) -> None:
        self._held = self._ahead[:, : max(self._left, self._shortest)]
        self._market, self._prices = market, market.bonds(self.group, self.kind == "linker")[: self._held.shape[1]]
        self._revalue()

    def _revalue(self) -> None:
        index = self._index_at(self._market)
        self.market_value = index * _present_value(self._flows(self._held, self._market), self._prices)
        self.book_value = index * self._held[_BOOK_VALUES, 0]


@njit(nogil=True, cache=True)
def _present_value(flows: Array, prices: Array) -> Array:
    """Both are (period, scenario), and `prices` may go on after the last flow."""
    value = np.zeros(flows.shape[1])
    for period in range(len(flows)):
        for s in range(value.size):
            value[s] += flows[period, s] * prices[period, s]
    return value
