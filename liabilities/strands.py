"""Cuts each pool of savings contracts into strands, one for each source of its money.

A contract is the sum of its strands. Each goes to the simplest kind of track that can hold what it will become.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, Mask, sum_by
from liabilities.contracts import Contracts
from liabilities.kernels.amounts import HOLDINGS, Savings
from liabilities.pools import ENTRY_LOADING, EUROS, LATER_EUROS, PREMIUM


class Kind(NamedTuple):
    name: str
    has_euros: bool
    has_units: bool
    is_full: bool  # plain terms have year-end flows, and no premium, charge, penalty, switch or conversion

    @property
    def rows(self) -> int:
        """The first fields of `Savings` that it holds, or the one holding of units alone."""
        return len(Savings._fields) if self.has_euros and self.has_units else 1 + (self.has_euros and self.is_full)


KINDS = (
    Kind("plain euros", True, False, False),
    Kind("plain units", False, True, False),
    Kind("euros", True, False, True),
    Kind("units", False, True, True),
    Kind("euros and units", True, True, True),
)
_PLAIN_EUROS, _PLAIN_UNITS, _EUROS, _UNITS, _MIXED = range(len(KINDS))


class Cut(NamedTuple):
    """One entry per strand."""

    pool: Indices
    source: Indices
    amount: Array
    policies: Array
    entry_loading: Array  # of the premiums that its track receives


def kinds_of(contracts: Contracts) -> dict[Kind, Cut]:
    """The strands of each kind that has any."""
    found: dict[Kind, list[Cut]] = {kind: [] for kind in KINDS}
    for source, kinds, loading in _sources(contracts):
        if source in contracts.pools.sums:
            amount, policies = contracts.pools.sums[source]
            kinds = np.where(amount + policies > 0, kinds, -1)
            for number in np.flatnonzero(np.bincount(kinds + 1, minlength=1)[1:]):
                rows = np.flatnonzero(kinds == number)
                cut = Cut(rows, np.full(rows.size, source), amount[rows], policies[rows], loading[rows])
                found[KINDS[number]].append(cut)
    return {kind: Cut(*map(np.concatenate, zip(*cuts, strict=True))) for kind, cuts in found.items() if cuts}


def _sources(contracts: Contracts) -> Iterator[tuple[int, Indices, Array]]:
    """Each source; then by pool, its kind and its entry loading."""
    terms = contracts.pools.terms
    is_full, to_units, loading = _are_full(contracts)[terms.product], terms.premium_unit_share > 0, terms.entry_loading
    switches, is_free, converts = (
        (contracts.by_product(name) > 0)[terms.product]
        for name in ("switches.happen", "premiums.free_rate", "converted_share")
    )
    is_mixed = switches | (is_free & (to_units | (contracts.later_class != contracts.pool_class)))
    yield EUROS, np.where(is_mixed, _MIXED, np.where(is_full, _EUROS, _PLAIN_EUROS)), loading * is_free

    yield LATER_EUROS, np.where(is_mixed, _MIXED, _EUROS), loading * is_free

    if contracts.units:
        kinds = np.where(switches | is_free | converts, _MIXED, np.where(is_full, _UNITS, _PLAIN_UNITS))
        for holding in range(HOLDINGS):
            yield holding, kinds, loading * is_free

    if contracts.premiums:
        yield PREMIUM, np.where(switches | to_units, _MIXED, _EUROS), loading - contracts.pools.loading_apart
        yield ENTRY_LOADING, np.where(to_units, _MIXED, _EUROS), np.ones(loading.size)


def _are_full(contracts: Contracts) -> Mask:
    """By product."""
    exits, product, count = contracts.exits, contracts.pools.terms.product, len(contracts.products)
    is_full: Mask = (contracts.by_product("is_plain") == 0) | contracts.periods.mid_year
    if exits.penalties.any():
        is_full |= sum_by(product, exits.penalties.sum(axis=1)[exits.profile], count) > 0
    is_full[product[contracts.pools.pays]] = True
    return is_full
