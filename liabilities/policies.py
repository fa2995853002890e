"""A fund's policies, for members side by side: who leaves, and what everyone is paid.

Each member's own rate classes and cells are in its `InForce`. Here, arrays are by product or by scenario, and have a
column for every scenario of every member.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, ratio, total
from esg.scenarios import Scenarios
from esg.side_by_side import SideBySide
from liabilities.book import PolicyBook
from liabilities.book_terms import BookTerms
from liabilities.crediting import Entitlements, entitlements, share_out
from liabilities.flows import Flows
from liabilities.in_force import InForce
from liabilities.kernels.amounts import HOLDINGS, Measured
from liabilities.kernels.arrays import WORKSPACE
from liabilities.payments import Grant, Payments
from liabilities.savings import Scope

_EXPENSES, _OUTFLOWS = map(Measured._fields.index, ("lowest_expenses", "expected_outflows"))


class ByProduct(NamedTuple):
    """The fields of `Measured` that profit sharing needs as (product, scenario)."""

    staying: Array
    base: Array
    stake: Array


_BY_PRODUCT = list(map(Measured._fields.index, ByProduct._fields))


@dataclass(frozen=True, eq=False)
class Exits:
    """A year's exits and premiums, known before its credited rates."""

    year: int
    totals: Measured  # by scenario
    sums: ByProduct
    paid_at_once: Array | float  # annuities due on the valuation date, with their costs
    actuarial_result: Array | float  # of annuities, and of last year's conversions, without any fee
    targets: Array  # (product and bonus, scenario)
    growth: Array  # of the units, (holding, scenario); no rows without any
    carry: Array  # what 1 paid in mid-period is worth at its end
    has_guaranteed: bool  # whether the guaranteed reserves may earn more than the guarantee


class Settled(NamedTuple):
    flows: Flows  # by scenario, like the accounts
    accounts: dict[str, Array]
    holdings: Array  # of units, (holding, scenario)
    by_product: tuple[Flows, Array] | None  # if they are shown: the flows, and the absurd interest


class Unshocked(NamedTuple):
    """The same policies without a shock that removes some. They go through each year first.

    The fixed share of the administration costs is then theirs. It is in the flows, but in no policy's own value.
    """

    policies: "Policies"  # of a single member
    shares: Sequence[float]  # by member: that share, or 0 if its shock removes no policy


class Policies:
    """A year calls `exits`, `entitlements`, `credit` and perhaps `credit_guaranteed`, then `settle`."""

    def __init__(
        self,
        books: Sequence[PolicyBook],
        market: SideBySide,
        scopes: Sequence[Scope],
        bond_maturity: int = 1,
        unshocked: Unshocked | None = None,
        shows_products: bool = False,
    ) -> None:
        """`bond_maturity` is that of the bonds in units."""
        self.terms, self._market, self._bond_maturity = BookTerms.of(books[0]), market, bond_maturity
        self._shows_products, works = shows_products, [np.empty(1, WORKSPACE) for _ in range(market.team.size)]
        self.members = market.for_each(
            partial(InForce, by_product=shows_products), books, market.blocks, scopes, islice(cycle(works), len(books))
        )
        self._unshocked = unshocked.policies if unshocked else None
        self._fixed_share = market.spread(unshocked.shares) if unshocked else 0.0
        self._carry = market.by_year(lambda block: block.zero_coupon[:, :, 0] ** -0.5)
        self._last_inflow = market.spread([book.last_inflow for book in books])
        self._ones, self._no_growth = np.ones(len(market)), np.ones((HOLDINGS, market.count))

        self.reserve = market.spread([book.reserve for book in books])
        self.mean_credited_rate = market.spread([book.mean_credited_rate for book in books])
        self.is_open: Array = self._ones  # 0 once the fund has been wound up
        self.conversion_gain: Array | float = 0.0

    def exits(self, year: int, expected_rate: Array, targets: Array, with_guaranteed: bool = False) -> Exits:
        """Deaths, then total lapses, then partial lapses of what remains, then premiums."""
        market, carry, growth = self._market, self._carry[year - 1], self._growth(year)
        self._targets = market.split(targets)
        seen = market.split(expected_rate), growth, market.split(self._with_exits(year)), self._targets
        found = market.for_each(lambda each, *own: each.measure(year, with_guaranteed, *own), self.members, *seen)
        at_once: Array | float = 0.0
        result = at_once
        if self.terms.has_annuities:
            pairs = zip(self.members, found, strict=True)
            at_once, result = market.join([each.measure_annuities(year, own) for each, own in pairs])
        totals = market.join([own[:, -1] for own in found])
        self.lowest_costs: Array = totals[_EXPENSES]
        if self._unshocked:
            totals[[_EXPENSES, _OUTFLOWS]] += self._fixed(self._unshocked.lowest_costs, self.lowest_costs)
        return Exits(
            year=year,
            totals=Measured(*totals),
            sums=ByProduct(*(market.join([own[row, :-1] for own in found]) for row in _BY_PRODUCT)),
            paid_at_once=at_once,
            actuarial_result=result + self.conversion_gain,
            targets=targets,
            growth=market.join(growth) if self.terms.has_units else targets[:0],
            carry=carry,
            has_guaranteed=with_guaranteed,
        )

    def entitlements(self, shares: Array) -> Entitlements:
        """`shares` is (product, scenario): the rate that each product's share of the income makes, before loadings."""
        self._shares = self._market.split(shares)
        terms = zip(self.members, self._shares, self._targets, strict=True)
        return Entitlements(*self._market.join([entitlements(each.bases, each.classes, *own) for each, *own in terms]))

    def credit(self, amount: Array, owed: Array, base: Array, extra_rate: float) -> None:
        """Turn an amount of profit sharing into each member's rates: see `share_out`."""

        def credit(each: InForce, shares: Array, targets: Array, amount: Array, owed: Array, base: Array) -> None:
            share_out(each.bases, each.classes, shares, targets, amount, owed, base, extra_rate, each.rates)

        amounts = map(self._market.split, (amount, owed, base))
        self._market.for_each(credit, self.members, self._shares, self._targets, *amounts)

    def credit_guaranteed(self, amount: Array, base: Array) -> None:
        """Likewise for the guaranteed reserves, which have earned nothing of their own."""
        no_shares, nothing = np.full_like(self._shares[0], -np.inf), np.zeros(self._market.count)
        amounts = map(self._market.split, (amount, base))
        for each, targets, own, its_base in zip(self.members, self._targets, *amounts, strict=True):
            share_out(each.guaranteed, each.classes, no_shares, targets, own, nothing, its_base, 0.0, each.guaranteed)

    def ends(self, exits: Exits) -> Array:
        """1 in the scenarios whose fund is wound up this year: at the horizon, or when no euro stays or can enter."""
        if exits.year == self.terms.periods.horizon:
            return self.is_open
        return np.asarray(self.is_open * ((exits.totals.staying == 0) & (exits.year >= self._last_inflow)))

    def settle(self, exits: Exits, grant: Grant, deflator: Array) -> Settled:
        """Credit the year's rates, revalue the annuities, switch, and pay the leavers and those at their term."""
        market, year = self._market, exits.year
        granted = map(market.split, (grant.ends, grant.final_bonus + grant.late_bonus, *grant[-3:], deflator))
        totals = market.for_each(lambda each, *own: each.settle(year, *own), self.members, *granted)
        years = rates = gains = claims = None
        if self.terms.has_annuities:
            terms = zip(self.members, totals, market.split(exits.carry), strict=True)
            years, rates, gains = zip(*(each.settle_annuities(year, *own) for each, *own in terms), strict=True)
        if self.terms.has_units:
            claims = market.for_each(lambda each: each.claims(year), self.members)

        def payments(is_whole: bool) -> Payments:
            def over(amounts: Array) -> Array:
                return total(amounts, axis=-2) if is_whole else amounts

            sums = market.join([own[:, -1] if is_whole else own[:, :-1] for own in totals])
            stake, bonus = exits.totals.stake if is_whole else exits.sums.stake, exits.sums.stake * grant.final_bonus
            found = Payments(self.terms, sums, stake, over(bonus), grant, self._with_exits(year), year)
            if years:
                found.add_annuities(market.join(list(map(over, years))), exits.carry)
            if claims:
                found.add_units(market.join(list(map(over, claims))))
            return found

        self._payments = [payments(True), payments(False)] if self._shows_products else [payments(True)]
        if self._unshocked:
            for own, before in zip(self._payments, self._unshocked.running_costs(), strict=True):
                own.add_running_costs(*map(self._fixed, before, own.running_costs()))
        whole, *apart = self._payments
        self.reserve, self.mean_credited_rate = whole.accounts["reserve"], ratio(whole.savings_interest, whole.savings)
        if rates and gains:
            self.mean_credited_rate = np.where(whole.savings > 0, self.mean_credited_rate, market.join(rates))
            self.conversion_gain = market.join(gains) * (1 - grant.ends)
        by_product = next(((each.flows(), each.absurd_interest) for each in apart), None)
        return Settled(whole.flows(), whole.accounts, whole.holdings, by_product)

    def running_costs(self) -> list[tuple[Array, Array]]:
        """The year's: by scenario, then by product if those are shown."""
        return [each.running_costs() for each in self._payments]

    def clear(self, ends: Array) -> None:
        """Keep no policy in the scenarios whose fund has been wound up."""
        self.reserve, self.is_open = self.reserve * (1 - ends), self.is_open * (1 - ends)
        for each, own in zip(self.members, self._market.split(ends), strict=True):
            each.clear(own)

    def _fixed(self, unshocked: Array, own: Array) -> Array:
        """The costs that each member still bears for the policies that its shock has removed."""
        return self._fixed_share * (np.tile(unshocked, len(self.members)) - own)

    def _with_exits(self, year: int) -> Array:
        """What 1 paid with the exits is worth at the period's end."""
        return np.asarray(self._carry[year - 1]) if self.terms.periods.mid_year else self._ones

    def _growth(self, year: int) -> list[Array]:
        """By member: (holding, scenario). Bonds are rolled each year, so as to keep their maturity."""
        maturity = self._bond_maturity

        def of_units(block: Scenarios) -> Array:
            equity, property_ = (index[:, year] / index[:, year - 1] for index in (block.equity, block.property))
            before, left = (
                block.zero_coupon[year - 1],
                block.zero_coupon[year, :, maturity - 2] if maturity > 1 else 1.0,
            )
            return np.array([equity, 1 / before[:, 0], left / before[:, maturity - 1], property_])

        return self._market.each(of_units) if self.terms.has_units else [self._no_growth] * len(self.members)
