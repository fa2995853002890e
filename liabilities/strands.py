"""Cuts each savings contract into strands: its opening euros, each of its opening holdings, and its scheduled premium.

The projection is linear in each, so a contract is the sum of its strands. Each goes to the simplest kind of track
that can hold what it will become.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from esg.arrays import Array, Indices, Mask, ratio, sum_by
from liabilities.contracts import Contracts
from liabilities.distinct import distinct
from liabilities.kernels.amounts import HOLDINGS, Savings

EUROS, PREMIUM, ENTRY_LOADING = HOLDINGS, HOLDINGS + 1, HOLDINGS + 2  # the sources that follow the holdings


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

    point: Indices
    source: Indices
    amount: Array
    policies: Array
    entry_loading: Array  # of the premiums that its track receives


def kinds_of(contracts: Contracts) -> dict[Kind, Cut]:
    """The strands of each kind that has any."""
    found: dict[Kind, list[Cut]] = {kind: [] for kind in KINDS}
    for source, kinds, amount, policies, loading in _sources(contracts):
        kinds = np.where(amount + policies > 0, kinds, -1)
        for number in np.flatnonzero(np.bincount(kinds + 1, minlength=1)[1:]):
            rows = np.flatnonzero(kinds == number)
            found[KINDS[number]].append(
                Cut(rows, np.full(rows.size, source), amount[rows], policies[rows], loading[rows])
            )
    return {kind: Cut(*map(np.concatenate, zip(*cuts, strict=True))) for kind, cuts in found.items() if cuts}


def opening_holdings(contracts: Contracts) -> Array:
    """(holding, point)."""
    if (units := contracts.units) is None:
        return np.zeros((HOLDINGS, 0))
    cash = np.maximum(1 - units.unit_equity_share - units.unit_bond_share - units.unit_property_share, 0)
    shares = np.array([units.unit_equity_share, cash, units.unit_bond_share, units.unit_property_share])
    shares *= contracts.points.unit_reserve / shares.sum(axis=0)  # they may pass 1 by a rounding, which would leak
    return shares


def _sources(contracts: Contracts) -> Iterator[tuple[int, Indices, Array, Array, Array]]:
    """Each source; then by point, its kind, amount, policies and entry loading."""
    points, premiums, product = contracts.points, contracts.premiums, contracts.points.product
    is_full, nothing = _are_full(contracts)[product], np.zeros(product.size)
    switches, is_free, converts = (
        (contracts.by_product(name) > 0)[product]
        for name in ("switches.happen", "premiums.free_rate", "converted_share")
    )
    to_units, loading = (
        (premiums.premium_unit_share > 0, premiums.entry_loading) if premiums else (nothing > 0, nothing)
    )
    free_loading, savings = loading * is_free, points.reserve + points.unit_reserve

    is_mixed = switches | (is_free & (to_units | (contracts.later_class != contracts.rate_class)))
    kinds = np.where(is_mixed, _MIXED, np.where(is_full, _EUROS, _PLAIN_EUROS))
    yield EUROS, kinds, points.reserve, points.policies * contracts.in_euros, free_loading

    kinds = np.where(switches | is_free | converts, _MIXED, np.where(is_full, _UNITS, _PLAIN_UNITS))
    for holding, amount in enumerate(opening_holdings(contracts) if contracts.units else ()):
        share = ratio(amount, savings)
        if holding == 0:  # it carries the units' part of the costs of a contract that has paid nothing yet
            share = np.where(savings > 0, share, 1 - contracts.in_euros)
        if share.any():
            yield holding, kinds, amount, points.policies * share, free_loading

    if premiums:
        # Where a product's entry loadings differ, they are a strand of their own, so that its premiums still fold.
        rows = np.flatnonzero(premiums.premium)
        levels = np.bincount(
            product[rows[distinct(product[rows], loading[rows])[0]]], minlength=len(contracts.products)
        )
        apart, kinds = loading * ((levels > 1)[product] & ~is_free), np.where(switches | to_units, _MIXED, _EUROS)
        yield PREMIUM, kinds, premiums.premium * (1 - apart), points.policies * (premiums.premium > 0), loading - apart
        yield ENTRY_LOADING, np.where(to_units, _MIXED, _EUROS), premiums.premium * apart, nothing, 1 + nothing


def _are_full(contracts: Contracts) -> Mask:
    """By product."""
    exits, product, count = contracts.decrements, contracts.points.product, len(contracts.products)
    is_full: Mask = (contracts.by_product("is_plain") == 0) | contracts.periods.mid_year
    if exits.penalties.any():
        is_full |= sum_by(product, exits.penalties.sum(axis=1)[exits.profile], count) > 0
    if contracts.premiums:
        is_full |= sum_by(product, contracts.premiums.premium, count) > 0
    return is_full
