"""Management actions: the three decisions of a year, each a callable that a user may replace.

Every array holds one value per scenario of the block being projected. A rule may be called from several
threads and for blocks in any order, so it must keep no state.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assets.portfolio import Holdings
from esg.arrays import Array, ratio
from liabilities.lapses import DynamicLapse


@dataclass(frozen=True, eq=False, kw_only=True)
class YieldAndRates:
    """What each of a user's rules also sees. The built-in ones read none of it, so it is not worked out for them.

    Rates are those of the year's end, when the decisions are taken, and are compounded yearly.
    """

    book_yield: Array | None = None  # of this year; before its realised gains, until the crediting
    short_rate: Array | None = None  # for one year
    long_rate: Array | None = None  # for `expected_rate.maturity` years
    zero_rates: Array | None = None  # (maturity, scenario), from the first of these to the second


@dataclass(frozen=True, eq=False)
class TargetContext(YieldAndRates):
    """What is known when the year's target rate is set."""

    year: int
    expected_rate: Array
    last_credited_rate: Array  # the fund's mean, weighted by reserves
    reserve: Array
    ppb: Array


@dataclass(frozen=True, eq=False)
class AllocationContext(YieldAndRates):
    """What is known when the portfolio is rebalanced."""

    year: int
    holdings: Holdings  # with the year's expected outflows already taken from cash
    expected_rate: Array
    reserve: Array


@dataclass(frozen=True, eq=False)
class CreditingContext(YieldAndRates):
    """What is known once guarantees and direct sharing are paid. Amounts are net of loadings, never negative."""

    year: int
    reserve: Array
    need: Array  # the cost of the target rates, above those
    budget: Array  # what is left of the year's budget
    ppb_due: Array  # the vintage that turns eight, which is credited whatever the rule decides
    ppb: Array  # the younger vintages
    gains: Array  # policyholders' share of the net unrealised gain of equity, property and bond funds
    margin: Array  # what the insurer would keep of the policyholders' income and of the loadings


class CreditingDecision(NamedTuple):
    """Policyholders are credited budget − to_ppb + ppb_due + from_ppb + from_gains + from_margin.

    They are also credited whatever this leaves in the PPB above its ceiling.
    """

    to_ppb: Array  # at most `budget`
    from_ppb: Array  # at most `ppb`; taken oldest first
    from_gains: Array  # at most `gains`
    from_margin: Array  # beyond `margin`, the shareholders pay it


TargetRule = Callable[[TargetContext], Array]
AllocationRule = Callable[[AllocationContext], Holdings]
CreditingRule = Callable[[CreditingContext], CreditingDecision]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Replacements for the study's own rules; those left out stay as the study states them."""

    target_rate: TargetRule | None = None
    allocation: AllocationRule | None = None
    crediting: CreditingRule | None = None
    dynamic_lapse: DynamicLapse | None = None


@dataclass(frozen=True)
class Management:
    """The rules that a projection follows."""

    target_rate: TargetRule
    allocation: AllocationRule
    crediting: CreditingRule


@dataclass(frozen=True)
class FollowExpectedRate:
    spread: float

    def __call__(self, context: TargetContext) -> Array:
        return context.expected_rate + self.spread


@dataclass(frozen=True)
class TargetAllocation:
    """Return to fixed weights, when a class is further than `tolerance` from its own or cash has run out."""

    weights: tuple[float, ...]  # in the order of `Holdings`
    tolerance: float

    def __call__(self, context: AllocationContext) -> Holdings:
        held = context.holdings
        value = np.maximum(whole := held.total(), 0)
        amounts, targets = np.array(held), np.multiply.outer(self.weights, value)
        trade = (abs(amounts - targets).max(axis=0) > self.tolerance * value) | (held.cash < 0)
        bonds, equity, property_ = np.where(trade, targets[:3], amounts[:3])
        return Holdings(bonds, equity, property_, whole - bonds - equity - property_)


@dataclass(frozen=True)
class BondsSoldForCash:
    """Bonds are sold only to pay what cash cannot. Equity and property are then bought with spare cash alone."""

    target: TargetAllocation

    def __call__(self, context: AllocationContext) -> Holdings:
        held, wanted = context.holdings, self.target(context)
        others = np.array([wanted.equity - held.equity, wanted.property - held.property])
        sales, purchases = np.maximum(-others, 0), np.maximum(others, 0)
        cash = held.cash + sales[0] + sales[1]
        bonds = np.maximum(wanted.bonds, held.bonds - np.maximum(-cash, 0))
        paid_for = np.minimum(ratio(np.maximum(cash - wanted.cash, 0), purchases[0] + purchases[1]), 1)
        equity, property_ = (
            (held.equity, held.property) - sales + purchases * np.where(bonds > wanted.bonds, paid_for, 1)
        )
        return Holdings(bonds, equity, property_, held.total() - bonds - equity - property_)


@dataclass(frozen=True)
class CreditingOrder:
    """A surplus over the target goes to the PPB. A shortfall draws on the PPB, on gains, then on the margin.

    Each limit is the share of that resource which one year may use.
    """

    ppb_limit: float
    gains_limit: float
    margin_limit: float
    ppb_floor: float  # a share of the reserves, under which the PPB is not drawn

    def __call__(self, context: CreditingContext) -> CreditingDecision:
        need = np.maximum(context.need - context.ppb_due, 0)
        to_ppb = np.maximum(context.budget - need, 0)
        shortfall = np.maximum(need - context.budget, 0)
        above_floor = np.maximum(context.ppb - self.ppb_floor * context.reserve, 0)
        from_ppb = np.minimum(shortfall, np.minimum(self.ppb_limit * context.ppb, above_floor))
        from_gains = np.minimum(shortfall - from_ppb, self.gains_limit * context.gains)
        from_margin = np.minimum(shortfall - from_ppb - from_gains, self.margin_limit * context.margin)
        return CreditingDecision(to_ppb, from_ppb, from_gains, from_margin)
