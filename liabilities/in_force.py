"""One book of policies in each scenario of a block: all that is known by rate class, track or cell."""

from typing import Any, NamedTuple

import numpy as np

from esg.arrays import Array, ratio, total
from esg.scenarios import Scenarios
from liabilities.annuitants import Annuitants
from liabilities.annuity_year import AnnuityYear
from liabilities.book import PolicyBook
from liabilities.floors import Claims
from liabilities.kernels.amounts import ALL_MEASURED, ALL_PAID, TOTALS, Measured, Paid
from liabilities.kernels.arrays import Markets, Settlement, State
from liabilities.savings import SavingsInForce, Scope
from liabilities.tracks import TrackBook

_RESERVE, _GUARANTEED, _BASE = map(Measured._fields.index, ("reserve", "guaranteed_base", "base"))
_CONVERTED = Paid._fields.index("converted")


class SettledAnnuities(NamedTuple):
    year: Array  # (field of AnnuityYear, real then guaranteed, product, scenario)
    mean_rate: Array
    conversion_gain: Array  # the savings converted, without the fees, less the reserves of their annuities


class InForce:
    """A year calls `measure`, fills in `rates`, then calls `settle` and what follows it.

    The passes' sums are (row, product, scenario), and have the whole fund's after the last product's.

    `classes`, `bases` and `rates` (class, scenario) are the year's, with the annuities' in the rows `retired`.
    So is `guaranteed`: the bases of the
    guaranteed reserves and then, in their place, their rates. It has no row if they earn the guarantee alone.
    """

    def __init__(self, book: PolicyBook, scenarios: Scenarios, scope: Scope, work: Any, by_product: bool) -> None:
        """`work` is the compiled passes' workspace, which books that take turns can share.

        `by_product` asks `settle` for each product's sums.
        """
        count, contracts = len(scenarios), book.contracts
        self.book, self._work, self._prices = book, work, contracts.costs.price_index(scenarios)
        self._all = [
            SavingsInForce(tracks, count, scope, each.year, each.cell)
            for tracks, each in zip(book.tracks, book.conversions.purchases, strict=True)
        ]
        self._savings = [each for each in self._all if scope.units or each.book.kind.has_euros]
        self._annuitants = Annuitants(book.annuities, self._prices, scope.values) if book.annuities else None
        is_covered = book.cover and book.cover.rows.size and scope.units
        self._claims = Claims(book.cover, count, scope.values) if book.cover and is_covered else None
        self._covered = np.zeros((2, 1 + sum(map(len, book.cover.tracks if book.cover else ())), count))
        self._has_values, self._places = scope.values, 1 + len(book.products) * (by_product or bool(book.annuities))
        self.rates: Array = np.repeat(contracts.opening_rate[:, None], count, axis=1)

    def measure(
        self, year: int, with_guaranteed: bool, expected: Array, growth: Array, carry: Array, targets: Array
    ) -> Array:
        """(field of Measured, product, scenario), for the savings. The arrays are fields of `Markets`."""
        book, count = self.book, expected.size
        self.classes, self.retired = book.classes(year), slice(book.contracts.rate_rows(year).one.size, None)
        last, self.rates = self.rates, np.empty((self.classes.product.size, count))
        dynamic = np.empty((len(last) + 1, count))
        book.dynamic_lapses(year, last, expected, dynamic)
        self._markets = Markets(expected, last, dynamic, growth, carry, targets, self._prices[year])

        totals = np.zeros((ALL_MEASURED, len(book.products) + 1, count))
        self._bases = bases = np.zeros((1 + with_guaranteed, *self.rates.shape))
        for each in self._savings:
            each.measure(year, self.classes, self._markets, totals, bases, self._work)
            if each.book.kind.has_euros and not each.book.kind.is_full:  # the first kind, whose bases are its reserves
                totals[_BASE : _BASE + 2], totals[_BASE + 2] = totals[_RESERVE], totals[_GUARANTEED]
        self.bases, self.guaranteed = bases[0], bases[1] if with_guaranteed else bases[0, :0]
        return totals

    def measure_annuities(self, year: int, totals: Array) -> Array:
        """Adds to those `totals`. Returns (2, scenario): what is paid at once, and the actuarial result."""
        assert self._annuitants
        targets = self._markets.targets[self.classes.target_row[self.retired]]
        bases = self._bases[: 1 + bool(len(self.guaranteed)), self.retired]
        own = np.zeros((ALL_MEASURED, len(self.book.products), totals.shape[2]))
        found = self._annuitants.measure(year, targets, own, bases)
        totals[:, :-1] += own
        totals[:, -1] += total(own, axis=1)
        return found

    def settle(self, year: int, *granted: Array) -> Array:
        """(row, product, scenario): the second pass's sums. `granted` are the fields of `Settlement` from `ends`."""
        dates = (self.book.periods.date(year), float(year == self.book.horizon))
        self._given = Settlement._make((self.rates, self.guaranteed, *granted, *dates))
        totals = np.zeros((TOTALS, self._places, granted[0].size))
        for each in self._savings:
            each.settle(year, self._given, totals, self._work)
        return totals

    def settle_annuities(self, year: int, totals: Array, carry: Array) -> SettledAnnuities:
        """`totals` are those of `settle`."""
        assert self._annuitants
        own, rates = self.retired, np.empty((2, self._annuitants.book.rate.size, carry.size))
        rates[0] = self.rates[own]
        rates[1] = self.guaranteed[own] if len(self.guaranteed) else self.classes.guarantee[own, None]
        paid = self._annuitants.settle(year, rates, self._given, carry, self._converted())
        mean_rate = ratio(total(self.bases[own] * self.rates[own]), total(self.bases[own]))
        fees = np.array([[each.conversion.fee if each.conversion else 0] for each in self.book.products])
        converted, bought = totals[_CONVERTED, :-1] + totals[ALL_PAID + _CONVERTED, :-1], AnnuityYear(*paid).bought[0]
        return SettledAnnuities(paid, mean_rate, total(converted * (1 - fees) - bought))

    def claims(self, year: int) -> Array:
        """(3, product, scenario): floors, loans, and the part of both that is on contracts without units."""
        deflator = self._given.deflator
        if not self._claims:
            return np.zeros((3, len(self.book.products), deflator.size))
        return self._claims.advance(year, self._markets, self._accounts(), deflator)

    def clear(self, ends: Array) -> None:
        for each in self._savings:
            each.clear(ends)

    def entries(self) -> dict[str, Array]:
        """What gives each policy its values, if they are wanted, once the last year is settled. Blocks add up."""
        if not self._has_values:
            return {}
        entries = {each.book.kind.name: each.ledger.entries for each in self._all}
        entries |= self._annuitants.entries(self._converted()) if self._annuitants else {}
        return entries | ({"claims": self._claims.values} if self._claims else {})

    def savings_by_kind(self) -> list[tuple[TrackBook, State]]:
        """As the last period left them."""
        return [(each.book, each.state) for each in self._all]

    def _converted(self) -> list[Array]:
        return [each.state.converted for each in self._all]

    def _accounts(self) -> Array:
        """Of the tracks that the cover reads, after a row of zeros."""
        assert self.book.cover
        first = 1
        for each, tracks in zip(self._all, self.book.cover.tracks, strict=True):
            each.enter_accounts(tracks, self._covered[:, first : first + tracks.size])
            first += tracks.size
        return self._covered
