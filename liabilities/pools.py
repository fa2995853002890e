"""Adds up the model points that differ only in their amounts. All further folding then reads pools, not policies.

A contract has up to eight *sources* of money: each of its opening holdings of units, its opening euros, those of them
that are under the guarantee of new money, its scheduled premium, and perhaps the entry loading of that premium. The
projection is linear in each.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, Mask, ratio, sum_by
from liabilities.distinct import distinct
from liabilities.kernels.amounts import HOLDINGS
from liabilities.model_points import ModelPoints, PointTerms, PremiumTerms, UnitTerms
from liabilities.products import Product
from liabilities.weights import spread

EUROS, LATER_EUROS, PREMIUM, ENTRY_LOADING = range(HOLDINGS, HOLDINGS + 4)  # the sources that follow the holdings
SOURCES = range(ENTRY_LOADING + 1)
EURO_SHARE_BANDS = 20  # for dynamic lapses, the euros' share of a contract is rounded to the nearest 5%
_ROUNDING = 1e-12  # of a share of units


class Alike(NamedTuple):
    """The points that have the same terms. No shock changes this."""

    number: Indices  # by point
    terms: PointTerms  # by number

    @staticmethod
    def of(terms: PointTerms, last_seniority: int, fold: bool) -> "Alike":
        """No lapse table goes beyond `last_seniority`. Without `fold`, no point is like another."""
        if not fold:
            return Alike(np.arange(terms.age.size), terms)
        terms = terms._replace(seniority=np.minimum(terms.seniority, last_seniority))
        rows, number = distinct(*terms)
        return Alike(number, terms.of_rows(rows))


class Worth(NamedTuple):
    """One entry for each of some sources of some pools."""

    pool: Indices
    source: Indices
    values: Array  # (entry, for a unit of money then for a policy, field of PointValues)


class Pools:
    """The points of a pool share their terms, their bonus, their band of euro share and any shock."""

    def __init__(
        self,
        points: ModelPoints,
        units: UnitTerms | None,
        premiums: PremiumTerms | None,
        alike: Alike,
        products: tuple[Product, ...],
        has_own_law: bool,
        chosen: Mask | None,
    ) -> None:
        """`has_own_law` is that of dynamic lapses. `chosen` are the points of a shock that spares others."""
        self.points, self.units, self.premiums, self.products = points, units, premiums, products
        in_euros = euro_shares(self.points, self.premiums)
        is_dynamic = np.array([has_own_law or each.corridor.acts or each.partial_corridor.acts for each in products])
        band = np.rint(in_euros * EURO_SHARE_BANDS).astype(np.int8)
        if not is_dynamic.all():  # only a dynamic lapse reads the band
            band[~is_dynamic[points.product]] = EURO_SHARE_BANDS
        step = self._bonus_steps(1 - in_euros)
        # One point of each pool, and the pool of each point.
        self.rows, self.of_point = distinct(alike.number, band, step, *([] if chosen is None else [chosen]))

        # By pool.
        self.count, self.terms = self.rows.size, alike.terms.of_rows(alike.number[self.rows])
        self.band, self.bonus = band[self.rows], np.zeros(self.count)
        for number, product in enumerate(products):
            for reached, (_, rate) in enumerate(product.bonus, 1):
                self.bonus[(self.terms.product == number) & (step[self.rows] == reached)] = rate
        self.pays: Mask = self._added(premiums.premium) > 0 if premiums else np.zeros(self.count, dtype=bool)
        self.loading_apart = self._loading_apart()
        self.sums = {source: (self._added(money), self._added(lives)) for source, money, lives in self.sources()}

    def sources(self, wanted: Collection[int] = SOURCES) -> Iterator[tuple[int, Array, Array]]:
        """Each source; then by point, its amount and its part of the policies, whose costs it carries."""
        points, premiums, in_euros = self.points, self.premiums, euro_shares(self.points, self.premiums)
        later = points.later_share if points.later_share is not None and points.later_share.any() else None
        if EUROS in wanted:
            yield EUROS, points.reserve if later is None else points.reserve * (1 - later), points.policies * in_euros
        if LATER_EUROS in wanted and later is not None:
            yield LATER_EUROS, points.reserve * later, np.zeros(later.size)
        if self.units and any(holding in wanted for holding in range(HOLDINGS)):
            with_units, has_units = points.policies * (1 - in_euros), points.unit_reserve > 0
            per_euro = ratio(with_units, points.unit_reserve)
            for holding, amount in enumerate(_holdings(points.unit_reserve, self.units)):
                if holding == 0 and not has_units.all():  # it has the units' part of a contract that holds none yet
                    yield holding, amount, np.where(has_units, amount * per_euro, with_units)
                elif amount.any():
                    yield holding, amount, amount * per_euro
        if premiums and (PREMIUM in wanted or ENTRY_LOADING in wanted):
            apart = self.loading_apart[self.of_point] if self.loading_apart.any() else 0.0
            paying = points.policies if points.paying_share is None else points.policies * points.paying_share
            yield PREMIUM, premiums.premium * (1 - apart), paying * (premiums.premium > 0)
            if self.loading_apart.any():
                yield ENTRY_LOADING, premiums.premium * apart, np.zeros(points.age.size)

    def add_values(self, worths: list[Worth], values: Array) -> None:
        """To `values` (field of PointValues, policy): each point's own share of what its pool is worth."""
        for source, amount, policies in self.sources() if worths else ():
            by_pool = np.zeros((self.count, *worths[0].values.shape[1:]))
            for each in worths:
                own = each.source == source
                by_pool[each.pool[own]] += each.values[own]
            spread(self.of_point, amount, policies, by_pool, 0, values)

    def _added(self, by_point: Array) -> Array:
        return sum_by(self.of_point, by_point, self.count)

    def _bonus_steps(self, in_units: Array) -> Indices:
        """By point: how many of the thresholds of its product's bonus its share of units reaches."""
        points, steps = self.points, np.zeros(in_units.size, dtype=np.int64)
        if points.bonus_share is not None:
            in_units = np.where(np.isnan(points.bonus_share), in_units, points.bonus_share)
        for number, product in enumerate(self.products):
            for least, _ in product.bonus:
                steps += (points.product == number) & (in_units >= least - _ROUNDING)
        return steps

    def _loading_apart(self) -> Array:
        """Where a product's entry loadings differ, they are a source of their own, so that its premiums still fold."""
        product, loading = self.terms.product, self.terms.entry_loading
        if not self.pays.any():
            return np.zeros(self.count)
        paying = product[self.pays]
        levels = np.bincount(paying[distinct(paying, loading[self.pays])[0]], minlength=len(self.products))
        is_scheduled = np.array([not each.premiums.free_rate for each in self.products])
        return np.asarray(loading * ((levels > 1) & is_scheduled)[product])


def euro_shares(points: ModelPoints, premiums: PremiumTerms | None) -> Array:
    """By point: the euros' share of its savings. One that has paid nothing yet is what its premiums make it."""
    if points.euro_share is not None:
        return points.euro_share
    savings = points.reserve + points.unit_reserve
    share = ratio(points.reserve, savings, otherwise=1.0)
    return np.where(savings > 0, share, 1 - premiums.premium_unit_share) if premiums and not savings.all() else share


def _holdings(reserve: Array, units: UnitTerms) -> Iterator[Array]:
    """Equity, cash, bonds and property, by point."""
    equity, bonds, property_ = units.unit_equity_share, units.unit_bond_share, units.unit_property_share
    cash = np.maximum(1 - equity - bonds - property_, 0)
    whole = reserve / (equity + cash + bonds + property_)  # the shares may pass 1 by a rounding, which would leak
    return (share * whole for share in (equity, cash, bonds, property_))
