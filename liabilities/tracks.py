"""Folds the strands of one kind into tracks and cells, exactly.

Strands whose money goes the same way in every scenario share a *track*: the same product, rate classes, unit fees and
premium terms, and whatever else acts on it. Those of a track that also lapse alike share a *cell*. Amounts, ages and
terms differ freely within a cell.
"""

from typing import Any

import numpy as np

from esg.arrays import Array, Indices, Mask
from liabilities.contracts import Contracts, GroupLapses
from liabilities.crediting import RateClasses
from liabilities.distinct import distinct
from liabilities.kernels.amounts import ALL_TERMS, EURO_TERMS, HOLDINGS, PLAIN_TERMS, UNIT_TERMS, Terms
from liabilities.kernels.arrays import Cells, Tracks
from liabilities.ledger import Membership
from liabilities.periods import over
from liabilities.pools import ENTRY_LOADING, EUROS, LATER_EUROS, PREMIUM
from liabilities.products import Product
from liabilities.strands import Cut, Kind
from liabilities.weights import Lines
from liabilities.yearly import SMALL, Yearly

_FEW_CELLS = 3  # of a track: adding them up again in the second pass is quicker than keeping their sums
_AT = {name: position for position, name in enumerate(Terms._fields)}


class TrackBook:
    def __init__(self, contracts: Contracts, kind: Kind, cut: Cut) -> None:
        self.kind, self._contracts, pools, exits = kind, contracts, contracts.pools, contracts.exits
        own = _own_terms(contracts, kind, cut)
        first, cell = distinct(contracts.pool_group[cut.pool], *own.values())
        own, groups = {name: key[first] for name, key in own.items()}, contracts.pool_group[cut.pool[first]]
        withdraws, keys = _track_keys(contracts, kind, groups, own["source"])
        rows, track = distinct(*keys, *own.values())

        # By cell.
        order = np.argsort(track, kind="stable")
        self.track, self.lapses = track[order], GroupLapses(contracts, groups[order])
        in_cell = (own["source"] < PREMIUM)[order]  # whether it takes its partial lapses itself
        product = contracts.classes.product[contracts.group_class[groups[order]]]
        is_dynamic = in_cell & (contracts.by_product("partial_corridor.acts") > 0)[product]
        self.dynamic_cells = order.size * bool(is_dynamic.any())  # the rows that this takes in each scenario
        profile = np.where(is_dynamic, self.lapses.profile, len(exits.left))[: self.dynamic_cells]
        self._withdrawal = Yearly(np.vstack([exits.yearly_partials, np.full(exits.partials.shape[1], -1.0)]), profile)
        profile = np.where(in_cell & ~is_dynamic, self.lapses.profile, len(exits.left))  # or a row of no lapses
        self._left, self._partial = (
            Yearly(np.vstack([table, np.full(table.shape[1], none)]), profile)
            for table, none in ((exits.left, 1.0), (exits.partials, 0.0))
        )

        # By track.
        self._own, groups = {name: key[rows] for name, key in own.items()}, groups[rows]
        self._bounds, main = np.searchsorted(self.track, np.arange(rows.size + 1)), contracts.group_class[groups]
        self.product, self.source = contracts.classes.product[main], self._own["source"].astype(np.int64)
        self._profile, self.withdraws = contracts.profile[groups], withdraws[rows]
        later, is_scheduled = self._own["later_class"].astype(np.int64), self.source >= PREMIUM
        is_later, last = self.source >= LATER_EUROS, contracts.later_opening_row[groups]
        self._classes = np.column_stack([np.where(is_later, later, main), later])
        self._opening_rows = np.column_stack([np.where(is_later, last, contracts.opening_row[groups]), last])
        self.takes_premiums = is_scheduled | (contracts.by_product("premiums.free_rate")[self.product] > 0)
        has_several = (np.diff(self._bounds) > _FEW_CELLS) & kind.has_euros
        self.slot: Indices = np.where(has_several, np.cumsum(has_several), 0)
        self._by_product, self._fixed = self._product_terms(), self._track_terms()
        self._laws = np.array([_laws(each) for each in contracts.products], dtype=float)
        self._laws_without_switches = self._laws.copy()
        self._laws_without_switches[:, 1, 4:] = 0
        self._holding = np.minimum(self.source, HOLDINGS - 1)
        self._is_small = self._by_product[:, 0].size * self.product.size <= SMALL
        self._tables: dict[tuple[bool, bool], tuple[Array, Array]] = {}  # of `_terms`, for all years

        # By line.
        cell, life, term = np.argsort(order)[cell], exits.life[cut.pool], pools.terms.term[cut.pool]
        first, line = distinct(cell * len(exits.deaths) + life, *[term] * bool(np.isfinite(term).any()))
        lines, horizon = Lines(cell[first], life[first], term[first], exits.deaths), contracts.periods.horizon
        self.members = Membership(pools, cut, line, lines, self._fixed["in_units"][self.track], horizon, kind)
        can_bring_euros = (cut.source[first] == PREMIUM) | (kind.has_euros and kind.has_units)
        self.last_inflow = int(min(lines.term[can_bring_euros].max(initial=0), horizon))

    def track_of(self, lines: Indices) -> Indices:
        return self.track[self.members.lines.cell[lines]]

    def cells(self, year: int, weights: Array, conversion: Indices) -> Cells:
        return Cells(weights, self._left[year], self._partial[year], conversion, self._bounds, self._withdrawal[year])

    def tracks(self, year: int, classes: RateClasses, premiums: bool, switches: bool) -> Tracks:
        """The flags tell whether those flows are projected."""
        if not self._is_small:
            (terms, partial), at = self._terms(np.array([year]), premiums, switches), 0
        else:
            if (premiums, switches) not in self._tables:
                years = np.arange(1, self._contracts.periods.horizon + 1)
                self._tables[premiums, switches] = self._terms(years, premiums, switches)
            (terms, partial), at = self._tables[premiums, switches], year - 1
        rows = self._contracts.rate_rows(year).of_class[self._classes]
        last_rows = self._opening_rows if year == 1 else self._contracts.rate_rows(year - 1).of_class[self._classes]
        targets = classes.target_row[rows[:, 0]]
        laws = self._laws if switches else self._laws_without_switches
        return Tracks(self.product, terms[at], rows, last_rows, targets, self._holding, self.slot, partial[at], laws)

    def _terms(self, years: Indices, premiums: bool, switches: bool) -> tuple[Array, Array]:
        """(year, track, field of Terms), and (year, track): the yearly rate of partial lapses that it takes."""
        contracts, exits, own, year = self._contracts, self._contracts.exits, self._fixed, years[:, None]
        terms, partial = self._by_product[years - 1].take(self.product, axis=1), np.zeros((years.size, 0))
        length = contracts.periods.lengths[year - 1]
        grown = length * contracts.rate_growth[year - 1]
        columns = own | {name: grown * own[name] for name in ("expense_rate", "unit_expense_rate")}
        columns["unit_fee"] = length * own["unit_fee"]
        guarantees = contracts.classes.guarantees(year)
        columns["guarantee"], columns["later_guarantee"] = (guarantees[:, each] for each in self._classes.T)
        factors: dict[str, Any] = {}
        if self.kind.is_full:
            structural, penalty = (
                each.T[years - 1][:, self._profile] for each in (exits.yearly_partials, exits.penalties)
            )
            partial = np.ascontiguousarray(np.where(self.withdraws, structural, -1.0))
            still_paying = own["still_paying"] ** (contracts.periods.dates[year - 1] - length)
            paying = length * still_paying * (year <= self._own["last_premium"]) * premiums
            columns |= {"penalty": penalty, "premium": paying * own["premium_growth"] ** (year - 1)}
            factors = dict.fromkeys(("policy_cost", "exit_cost"), self.source < PREMIUM)
            factors |= {"premium_cost": paying, "free_premium": premiums, "to_euros": switches}
        for name, column in (columns | factors).items():
            if (at := _AT.get(name, ALL_TERMS)) < terms.shape[2]:
                terms[..., at] = terms[..., at] * column if name in factors else column
        return terms, partial

    def _product_terms(self) -> Array:
        """(year − 1, product, field of Terms), as far as this kind reads them."""
        contracts, kind, of = self._contracts, self.kind, self._contracts.by_product
        length, is_mid = contracts.periods.lengths[:, None], contracts.periods.mid_year
        factor = contracts.costs.factor * contracts.rate_growth[:, None]
        columns = {
            "levies": of("social_levies"),
            "policy_cost": length * contracts.costs_of("expense_per_policy"),
            "is_mid_year": is_mid,
            "early": is_mid * length / 2,
            "exit_share": of("exit_share"),
            "exit_cost": contracts.costs_of("charges.per_exit"),
            "benefit_expense": factor * of("charges.rate_of_benefits"),
            **{name: length * of(f"charges.{name}") for name in Terms._fields[_AT["euro_commission"] : UNIT_TERMS]},
            "free_premium": length * of("premiums.free_rate"),
            "premium_cost": contracts.costs_of("charges.per_premium"),
            "premium_expense": factor * of("charges.rate_of_premiums"),
            "premium_commission": of("charges.premium_commission"),
            "converted": of("converted_share"),
            "to_euros": over(length, of("switches.to_euros")),
            "switch_fee": of("switches.fee"),
            **dict(zip(Terms._fields[-HOLDINGS:], of("switches.mix").T, strict=True)),
        }
        width = (ALL_TERMS if kind.has_units else EURO_TERMS) if kind.has_euros else UNIT_TERMS
        terms = np.zeros((length.size, len(contracts.products), width if kind.is_full else PLAIN_TERMS))
        for name, column in columns.items():
            if _AT[name] < terms.shape[2]:
                terms[..., _AT[name]] = column
        return terms

    def _track_terms(self) -> dict[str, Array]:
        """By track. Rates are yearly."""
        contracts, own, product, exits = self._contracts, self._own, self.product, self._contracts.exits
        loading, paid_up = (
            contracts.classes.loading[self._classes[:, 0]],
            contracts.by_product("premiums.paid_up_rate")[product],
        )
        paid_up = np.where(exits.shocked[self._profile], exits.shock.lapse_rates(paid_up), paid_up)
        terms = {
            "loading": loading,
            "expense_rate": contracts.expense_rates(product, loading),
            "unit_expense_rate": contracts.expense_rates(product, own["unit_loading"]),
            "unit_fee": own["unit_loading"] + own["floor_charge"],
            "in_units": np.where(self.source >= PREMIUM, own["unit_share"], 1.0 * (self.source < EUROS)),
        }
        if self.kind.is_full:
            terms |= {name: own[name] for name in ("entry_loading", "unit_share")}
            terms["counts"] = np.where(self.source == EUROS, 1.0, 0.0)
            terms["later"] = np.where(self._classes[:, 0] != self._classes[:, 1], 1.0, 0.0)
            terms["still_paying"], terms["premium_growth"] = (
                1 - paid_up,
                1 + contracts.by_product("premiums.growth")[product],
            )
        return terms


def _own_terms(contracts: Contracts, kind: Kind, cut: Cut) -> dict[str, Array]:
    """By strand: the terms of its own contract that act on its money. Those that do not are zero."""
    pool, given = cut.pool, contracts.pools.terms
    names = "later_class", "unit_loading", "floor_charge", "last_premium", "unit_share"
    terms: dict[str, Array] = dict.fromkeys(names, np.broadcast_to(0.0, pool.size))
    if kind.has_euros:
        receives = (cut.source >= LATER_EUROS) | kind.has_units
        terms["later_class"] = np.where(receives, contracts.later_class[pool], contracts.pool_class[pool])
    if contracts.units and kind.has_units:
        holds = cut.source != ENTRY_LOADING
        terms |= {"unit_loading": given.unit_loading[pool] * holds, "floor_charge": given.floor_charge[pool] * holds}
    if contracts.premiums and kind.is_full and kind.has_euros:
        years, horizon = given.premium_years[pool], contracts.periods.horizon
        is_free = contracts.by_product("premiums.free_rate")[given.product[pool]] > 0
        last = np.where(years >= given.term[pool], horizon, np.minimum(years, horizon))
        terms["last_premium"] = last * (cut.source >= PREMIUM)
        terms["unit_share"] = given.premium_unit_share[pool] * ((cut.source >= PREMIUM) | is_free)
    return {"source": cut.source, "entry_loading": cut.entry_loading, **terms}  # type: ignore[dict-item]


def _track_keys(contracts: Contracts, kind: Kind, groups: Indices, source: Array) -> tuple[Mask, list[Any]]:
    """By cell: whether its track takes the partial lapses, and what of its lapse group acts on its money.

    A cell takes its partial lapses itself, unless premiums come between them.
    """
    exits, rate_class, profile = contracts.exits, contracts.group_class[groups], contracts.profile[groups]
    product, holds = contracts.classes.product[rate_class], source != ENTRY_LOADING
    is_dynamic, switches_on_gap, has_exit_share = (
        (contracts.by_product(name)[product] > 0) & holds
        for name in ("partial_corridor.acts", "switches.law.acts", "exit_share")
    )
    withdraws = source == PREMIUM
    reads_gap = (is_dynamic & withdraws) | switches_on_gap
    earns_on_exit = has_exit_share & contracts.periods.mid_year
    reads_last_rate = reads_gap | (earns_on_exit & (source == EUROS))
    return withdraws, [
        product,
        rate_class * (kind.has_euros | reads_gap),
        contracts.opening_row[groups] * reads_last_rate,
        contracts.later_opening_row[groups] * (earns_on_exit & (source == LATER_EUROS)),
        _alike(exits.yearly_partials)[profile] * withdraws,
        _alike(exits.penalties)[profile] * holds,
        exits.shocked[profile] & (withdraws | ~holds),
        contracts.euro_share[groups] * (is_dynamic & withdraws),
    ]


def _alike(paths: Array) -> Indices:
    """A number for each distinct row."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in paths], dtype=np.int64)


def _laws(product: Product) -> list[tuple[float, ...]]:
    partial, switches = (vars(law).values() for law in (product.partial_corridor, product.switches.law))
    return [(*partial, 0), (*switches, product.switches.to_units)]
