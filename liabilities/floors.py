"""Death and maturity floors, and the loans that a death leaves unpaid, contract by contract.

A floor covers the whole contract, euros and units. It is not linear in the policy, so nothing is folded. Net premiums
add to it, and a partial lapse reduces it pro rata: so amounts here are those of a contract that has had no withdrawal.
Numba's cache does not see a change in another file: whatever the compiled pass calls stays here.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from esg.arrays import Array, Indices, Mask, ratio
from liabilities.contracts import Contracts, GroupLapses
from liabilities.distinct import distinct
from liabilities.kernels.arrays import Markets
from liabilities.kernels.lapses import remove_lapses
from liabilities.periods import over
from liabilities.tracks import TrackBook

_DIRECT = 3  # strands that the main loop reads itself: enough for euros, equity and cash


class Holdings(NamedTuple):
    """The strands of the covered contracts. Row 0 of the tracks' accounts is empty."""

    direct: Indices  # (contract, 3): a row of those accounts. These strands have no premium and take no withdrawal
    direct_amounts: Array
    bounds: Indices  # contract i has the other strands from bounds[i] to bounds[i + 1]
    row: Indices
    amount: Array
    is_reduced: Mask  # whether its track takes the partial lapses


class CoverYear(NamedTuple):
    """By covered contract, for one year."""

    product: Indices
    group: Indices  # its row of persistency
    level: Indices  # its row of ratchet levels; the first row is for contracts without one
    withdrawn: Indices  # its row of what dynamic partial lapses have left; the first is for contracts without them
    left: Array  # what structural partial lapses alone have left, at the year's end
    has_units: Array
    death_floor: Array
    maturity_floor: Array
    loan: Array
    dying: Array  # the share of the contract that dies while covered, were there no dynamic or total lapse
    maturing: Array
    ratchets: Array  # 1 if the level is raised at the end of this year


class Cover:
    """The contracts that have a floor or a loan."""

    def __init__(self, contracts: Contracts, tracks: list[TrackBook]) -> None:
        units = contracts.units
        assert units
        self.rows = rows = np.flatnonzero(units.death_floor + units.maturity_floor + units.loan_balance)
        self.contracts, self._units = contracts, units
        first, self._group = distinct(contracts.group[rows])
        self.lapses, self.group_product = (
            GroupLapses(contracts, contracts.group[rows[first]]),
            contracts.points.product[rows[first]],
        )
        is_dynamic, ratchets = (
            contracts.by_product("partial_corridor.acts")[self.group_product] > 0,
            units.ratchet_years[rows] > 0,
        )
        self.dynamic_groups, self._withdrawn = (
            np.flatnonzero(is_dynamic),
            _numbered(is_dynamic)[self._group],
        )
        self._level: Indices = _numbered(ratchets)
        self.levels = int(ratchets.sum()) + 1
        self.tracks, self.holdings = _holdings(tracks, rows, contracts.points.age.size)

    def year(self, year: int, alive: Array) -> tuple[CoverYear, Array]:
        """From the share `alive` and before its term at the start of the year; and that at its end."""
        units, rows, points, exits = self._units, self.rows, self.contracts.points, self.contracts.decrements
        death, date, ends = (
            exits.deaths[exits.life[rows], year - 1],
            self.contracts.periods.date(year),
            year >= points.term[rows],
        )
        before, after = (np.where(self._withdrawn, 1.0, exits.left[exits.profile[rows], t]) for t in (year - 1, year))
        roll_up, surviving = (1 + units.roll_up_rate[rows]) ** date, alive * (1 - death)
        this_year = CoverYear(
            product=points.product[rows],
            group=self._group,
            level=self._level,
            withdrawn=self._withdrawn,
            left=after,
            has_units=points.unit_reserve[rows],
            death_floor=units.death_floor[rows] * roll_up,
            maturity_floor=units.maturity_floor[rows] * roll_up,
            loan=units.loan_balance[rows] * (1 + units.loan_rate[rows]) ** date,
            dying=alive * before * death * (points.age[rows] + year <= units.floor_age_limit[rows]),
            maturing=surviving
            * (after if self.contracts.periods.mid_year else before)
            * ends
            * (units.maturity_floor[rows] > 0),
            ratchets=1.0 * ((self._level > 0) & (year % np.maximum(units.ratchet_years[rows], 1) == 0)),
        )
        return this_year, surviving * ~ends


def _numbered(chosen: Mask) -> Indices:
    """From 1, with 0 for the others."""
    return np.where(chosen, np.cumsum(chosen), 0)


def _holdings(tracks: list[TrackBook], rows: Indices, points: int) -> tuple[list[Indices], Holdings]:
    """Also, for each kind, the tracks whose accounts are read."""
    contract, read, first, nil = np.full(points, -1), [], 1, np.zeros(0, dtype=np.int64)
    contract[rows], parts = np.arange(rows.size), list[tuple[Any, ...]]([(nil, nil, 1.0 * nil, nil > 0, nil > 0)])
    for each in tracks:
        strands, amounts = each.members.strands, each.members.strands.amount
        own = np.flatnonzero((contract[strands.point] >= 0) & (amounts > 0))
        track = each.track_of(strands.line[own])
        found, number = np.unique(track, return_inverse=True)
        reduced, paid_into = each.withdraws[track], each.takes_premiums[track]
        parts.append((contract[strands.point[own]], first + number, amounts[own], reduced, ~reduced & ~paid_into))
        read.append(found)
        first += found.size
    columns: list[Any] = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.lexsort((~columns[-1], columns[0]))
    owner, row, amount, is_reduced, is_simple = (column[order] for column in columns)
    rank, shape = np.arange(owner.size) - np.searchsorted(owner, owner), (rows.size, _DIRECT)
    direct, direct_amounts, is_direct = np.zeros(shape, np.int64), np.zeros(shape), is_simple & (rank < _DIRECT)
    at, rest = (owner[is_direct], rank[is_direct]), ~is_direct
    direct[at], direct_amounts[at] = row[is_direct], amount[is_direct]
    bounds = np.searchsorted(owner[rest], np.arange(rows.size + 1))
    return read, Holdings(direct, direct_amounts, bounds, row[rest], amount[rest], is_reduced[rest])


class Claims:
    """What the cover costs in each scenario of a block."""

    def __init__(self, cover: Cover, count: int, values: bool = True) -> None:
        """Without `values`, no contract's own value is wanted, and `self.values` stays zero."""
        self.values = np.zeros((3, cover.rows.size))  # deflated: floors, loans, and date × both
        self._has_values = values
        self._cover, self._alive = cover, np.ones(cover.rows.size)
        self._persistency, self._levels = np.ones((cover.group_product.size, count)), np.zeros((cover.levels, count))
        self._left = np.ones((cover.dynamic_groups.size + 1, count))

    def advance(self, year: int, markets: Markets, accounts: Array, deflator: Array) -> Array:
        """(kind, product, scenario): floors, loans, and the part of both that is on contracts without units.

        `accounts` is (2, row, scenario), at the year's end: what each track holds, and the net premiums in it.
        """
        cover, is_mid_year = self._cover, self._cover.contracts.periods.mid_year
        contracts, self._alive = cover.year(year, self._alive)
        kept = self._kept(year, markets) if cover.dynamic_groups.size else 1.0
        self._left[1:] *= kept

        def lapse() -> None:
            remove_lapses(self._persistency, cover.lapses.year(year), markets.dynamic)
            self._persistency[cover.dynamic_groups] *= kept

        at_death = self._persistency.copy() if is_mid_year else self._persistency
        if is_mid_year:  # otherwise a lapse in the year of the term counts as a maturity
            lapse()
        paid = np.zeros((3, len(cover.contracts.products), deflator.size))
        shares = at_death, self._persistency, ratio(1, self._left), self._levels
        values = _claims(contracts, cover.holdings, accounts, *shares, deflator, paid)
        if not is_mid_year:
            lapse()
        if self._has_values:
            self.values += [*values, cover.contracts.periods.date(year) * values.sum(axis=0)]
        return paid

    def _kept(self, year: int, markets: Markets) -> Array:
        """(group, scenario), for those that have dynamic partial lapses: the share that this year's leave."""
        cover, exits, groups = self._cover, self._cover.contracts.decrements, self._cover.dynamic_groups
        lapses, rates = cover.lapses.year(year), np.empty((groups.size, markets.carry.size))
        for number in np.unique(cover.group_product[groups]):
            own = cover.group_product[groups] == number
            gap = markets.last_rates[lapses.row[groups[own]]] - markets.expected_rate
            rates[own] = lapses.euro_share[groups[own], None] * cover.contracts.products[number].partial_corridor(gap)
        rates = np.clip(rates + exits.yearly_partials[cover.lapses.profile[groups], year - 1, None], 0, 1)
        return 1 - over(lapses.length, np.where(lapses.is_shocked[groups, None], exits.shock.lapse_rates(rates), rates))


@njit(nogil=True, cache=True)
def _claims(
    c: CoverYear,
    held: Holdings,
    accounts: Array,
    at_death: Array,
    at_term: Array,
    restored: Array,
    levels: Array,
    deflator: Array,
    paid: Array,
) -> Array:
    """Adds to `paid`, raises the `levels` that ratchet, and returns each contract's deflated floor and loan."""
    values, work = np.zeros((2, c.group.size)), np.zeros((5, deflator.size))
    floor, loss, account, rest, premiums = work[0], work[1], work[2], work[3], work[4]
    for i in range(c.group.size):
        if c.dying[i] + c.maturing[i] + c.ratchets[i] == 0:
            continue
        is_simple, restore = held.bounds[i] == held.bounds[i + 1], restored[c.withdrawn[i]]
        for n in range(held.bounds[i], held.bounds[i + 1]):
            worth, paid_in, amount = accounts[0, held.row[n]], accounts[1, held.row[n]], held.amount[n]
            factor = restore if held.is_reduced[n] else restored[0]
            if held.is_reduced[n] and c.left[i] > 0:
                amount /= c.left[i]
            for s in range(deflator.size):
                rest[s] += amount * factor[s] * worth[s]
                premiums[s] += amount * factor[s] * paid_in[s]
        first, second, third = (
            accounts[0, held.direct[i, 0]],
            accounts[0, held.direct[i, 1]],
            accounts[0, held.direct[i, 2]],
        )
        x, y, z, level = (
            held.direct_amounts[i, 0],
            held.direct_amounts[i, 1],
            held.direct_amounts[i, 2],
            levels[c.level[i]],
        )
        staying, death_floor, is_covered = at_death[c.group[i]], c.death_floor[i], 1.0 * (c.death_floor[i] > 0)
        dying = (
            c.dying[i] if is_simple or c.left[i] > 0 else 0.0
        )  # a contract that is withdrawn whole has no account left
        for s in range(deflator.size):
            account[s] = own = x * first[s] + y * second[s] + z * third[s] + rest[s] - premiums[s]
            floor[s] = staying[s] * dying * is_covered * max(max(death_floor, level[s]) - own, 0.0) * (restore[s] > 0)
        loan, maturing = c.loan[i], c.maturing[i]
        if loan > 0:
            for s in range(deflator.size):
                benefit = max(max(death_floor, level[s]), account[s]) if is_covered else account[s]
                loss[s] = staying[s] * dying * max(loan - benefit - premiums[s], 0.0) * (restore[s] > 0)
            values[1, i] = _enter(loss, paid[1, c.product[i]], deflator)
            if c.has_units[i] == 0:
                _enter(loss, paid[2, c.product[i]], deflator)
        if maturing > 0 and (is_simple or c.left[i] > 0):
            staying, maturity_floor = at_term[c.group[i]], c.maturity_floor[i]
            for s in range(deflator.size):
                floor[s] += (
                    staying[s] * maturing * max(max(maturity_floor, level[s]) - account[s], 0.0) * (restore[s] > 0)
                )
        values[0, i] = _enter(floor, paid[0, c.product[i]], deflator)
        if c.has_units[i] == 0:
            _enter(floor, paid[2, c.product[i]], deflator)
        if c.ratchets[i]:
            for s in range(deflator.size):
                level[s] = max(level[s], account[s])
        if not is_simple:
            rest[:], premiums[:] = 0.0, 0.0
    return values


# The sum over scenarios vectorises only if it may be reordered. No later year depends on it.
@njit(nogil=True, fastmath={"reassoc"})
def _enter(amounts: Array, paid: Array, deflator: Array) -> float:
    value = 0.0
    for s in range(amounts.size):
        paid[s] += amounts[s]
        value += amounts[s] * deflator[s]
    return value
