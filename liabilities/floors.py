"""Death and maturity floors, and the loans that a death leaves unpaid, contract by contract.

A floor covers the whole contract, euros and units. It is not linear in the policy, so nothing is folded. Net premiums
add to it, and a partial lapse reduces it pro rata: so amounts here are those of a contract that has had no withdrawal.
"""

from dataclasses import astuple

import numpy as np

from esg.arrays import Array, Indices, Mask
from liabilities import floor_passes
from liabilities.contracts import Contracts, GroupLapses
from liabilities.distinct import distinct
from liabilities.floor_passes import DIRECT, Block, Covered, Numbers, Period
from liabilities.kernels.arrays import Lapses, Markets
from liabilities.kernels.lapses import corridor_lapses, remove_lapses
from liabilities.room import aligned
from liabilities.tracks import TrackBook


class Cover:
    """The contracts that have a floor or a loan. `rows` are their places among the points, in the passes' order.

    Those of a *group* lapse alike, and all have units or none has. Groups with dynamic partial lapses come first.
    """

    def __init__(self, contracts: Contracts, tracks: list[TrackBook]) -> None:
        units, points, exits = contracts.units, contracts.points, contracts.decrements
        assert units
        self.contracts, horizon = contracts, contracts.periods.horizon
        rows = np.flatnonzero(units.death_floor + units.maturity_floor + units.loan_balance)
        is_dynamic, no_units = contracts.by_product("partial_corridor.acts") > 0, points.unit_reserve[rows] == 0
        first, group = distinct(~is_dynamic[points.product[rows]], contracts.group[rows], no_units)
        product, groups = points.product[rows[first]], contracts.group[rows[first]]
        self.totals: Indices = 2 * product + no_units[first]
        self.dynamic_groups = int(is_dynamic[product].sum())
        self.lapses, self.partials = (
            GroupLapses(contracts, groups),
            GroupLapses(contracts, groups[: self.dynamic_groups]),
        )
        self.corridors = np.array([astuple(each.partial_corridor) for each in contracts.products], dtype=float)

        last_death, due = _last_years(contracts, rows, group >= self.dynamic_groups)
        ratchets = (units.ratchet_years[rows] > 0) & (units.death_floor[rows] + due > 0)
        last_year = np.maximum(last_death, due * ratchets)
        order = _stable_order(group * (horizon + 1) + horizon - last_year)
        self.strands = strands = Strands(tracks, rows, group, order, points.age.size)
        self.rows = rows = rows[order]
        group, due, ratchets = group[order], due[order], ratchets[order]

        maturing = np.flatnonzero(due)
        maturing = maturing[_stable_order(due[maturing])]
        self._maturing, self._due_bounds = (
            (maturing, group[maturing]),
            np.searchsorted(due[maturing], range(horizon + 2)),
        )

        rates = np.append(units.roll_up_rate[rows], units.loan_rate[rows])
        first, rate = distinct(rates)
        self._rates, self.levels = rates[first], int(ratchets.sum()) + 1
        self._surviving = np.ones((horizon + 1, len(exits.deaths)))  # (year, life)
        self._surviving[1:] = np.cumprod(1 - exits.deaths.T, axis=0)
        self.tracks, memory = strands.tracks, (points.floor_premiums, points.years_since_ratchet)
        paid_in, since = (np.zeros(rows.size) if each is None else each[rows] for each in memory)
        self.covered = Covered(
            bounds=np.searchsorted(group, np.arange(groups.size + 1)),
            last_year=_numbers(last_year[order]),
            last_death=_numbers(last_death[order]),
            life=_numbers(exits.life[rows]),
            row=strands.row,
            amount=strands.amount,
            death_floor=units.death_floor[rows],
            maturity_floor=units.maturity_floor[rows],
            loan=units.loan_balance[rows],
            paid_in=paid_in,
            roll_up_rate=_numbers(rate[: rows.size]),
            loan_rate=_numbers(rate[rows.size :]),
            ratchet_years=_numbers(units.ratchet_years[rows]),
            since_ratchet=_numbers(since),
            level=_numbers(np.where(ratchets, np.cumsum(ratchets), 0)),
        )
        self.has_loans = bool(self.covered.loan.any())
        self.has_death_floors = bool(self.covered.death_floor.any()) or self.levels > 1

    @property
    def state_rows(self) -> int:
        """The numbers that a block keeps for each of its scenarios."""
        return self.totals.size + self.dynamic_groups + self.levels + 4 * self.strands.group.size

    def at_death(self, year: int) -> Period:
        dying = self._surviving[year - 1] * self.contracts.decrements.deaths[:, year - 1]
        return self._period(year, dying, self.left(year - 1))

    def at_term(self, year: int) -> Period:
        """With flows at the year's end, a lapse in the year of the term counts as a maturity."""
        left = self.left(year if self.contracts.periods.mid_year else year - 1)
        return self._period(year, self._surviving[year], left)

    def due(self, year: int) -> list[Indices]:
        """The contracts whose maturity floor falls due, and their groups."""
        return [each[self._due_bounds[year] : self._due_bounds[year + 1]] for each in self._maturing]

    def left(self, year: int) -> Array:
        """By group: what partial lapses have left at that year's end; 1 if they are dynamic."""
        left: Array = self.contracts.decrements.left[:, year][self.lapses.profile]
        left[: self.dynamic_groups] = 1
        return left

    def _period(self, year: int, claiming: Array, left: Array) -> Period:
        date = float(self.contracts.periods.date(year))
        return Period(year, date, (1 + self._rates) ** date, claiming, left, self.totals)


class Strands:
    """What the covered contracts hold, as amounts of the accounts of some `tracks` of each kind.

    Row 0 of those accounts is empty.
    """

    def __init__(self, tracks: list[TrackBook], rows: Indices, group: Indices, order: Indices, points: int) -> None:
        """`rows` and their `group` are in the order of the points, which is quicker. `order` is that of the passes."""
        contract, found = np.full(points, -1, dtype=np.int32), np.zeros(rows.size, dtype=np.int8)
        contract[rows] = np.arange(rows.size)
        self.tracks: list[Indices] = []
        parts, first, no = [], 1, np.zeros(1, dtype=bool)
        groups, reduced, paid_into = [np.zeros(1, dtype=np.int64)], [no], [no]
        for each in tracks:
            strands = each.members.strands
            own = np.flatnonzero((contract[strands.point] >= 0) & (strands.amount > 0)) if rows.size else rows
            owner, track = contract[strands.point[own]], each.track_of(strands.line[own])
            one, number = distinct(track)
            read, source = track[one], each.source[track]
            for value in np.unique(each.source[read]):  # a contract has one strand of each source at most
                at = np.flatnonzero(source == value)
                owners = owner[at]
                parts.append((owners, found[owners], _numbers(first + number[at]), strands.amount[own[at]]))
                found[owners] += 1
            self.tracks.append(read)
            groups.append(group[owner[one]])
            reduced.append(each.withdraws[read])
            paid_into.append(each.takes_premiums[read])
            first += read.size

        # By row. A track that takes partial lapses takes the same from all its contracts, so any one's group will do.
        self.group: Indices = np.concatenate(groups)
        self.is_reduced: Mask = np.concatenate(reduced)
        self.has_premiums: Mask = np.concatenate(paid_into)

        shape = rows.size, int(found.max(initial=DIRECT)) | 1
        row, amount = np.zeros(shape, dtype=np.uint32), np.zeros(shape)
        while parts:
            owners, place, numbers, amounts = parts.pop()
            row[owners, place], amount[owners, place] = numbers, amounts
        self.row: Numbers = row.take(order, axis=0)
        self.amount: Array = amount.take(order, axis=0)


def _last_years(contracts: Contracts, rows: Indices, is_structural: Mask) -> tuple[Indices, Indices]:
    """The last year in which a death is covered, and the year in which a maturity floor is due. Either may be 0."""
    units, points, exits = contracts.units, contracts.points, contracts.decrements
    assert units
    last = 1 + (exits.deaths[:, :-1] < 1).cumprod(axis=1).sum(axis=1)[exits.life[rows]]
    if contracts.premiums:  # once withdrawn whole, a contract that pays premiums has no account to compare with
        emptied = is_structural & (contracts.premiums.premium[rows] > 0)
        last = np.where(emptied, np.minimum(last, (exits.left[:, 1:] > 0).sum(axis=1)[exits.profile[rows]]), last)
    term = np.maximum(np.ceil(points.term[rows]), 1)
    last_death = np.clip(np.minimum(term, units.floor_age_limit[rows] - points.age[rows]), 0, last)
    due = np.where((units.maturity_floor[rows] > 0) & (term <= last), term, 0)
    return last_death.astype(np.int64), due.astype(np.int64)


def _stable_order(keys: Indices) -> Indices:
    """As a stable `argsort`, and several times as quick."""
    return np.sort(keys * keys.size + np.arange(keys.size)) % max(keys.size, 1)


def _numbers(values: Array | Indices) -> Numbers:
    return values.astype(np.uint32)


class Claims:
    """What the cover costs in each scenario of a block."""

    def __init__(self, cover: Cover, count: int, values: bool = True) -> None:
        """Without `values`, no contract's own value is wanted, and `self.values` stays zero."""
        self.values = np.zeros((3, cover.rows.size))  # deflated: floors, loans, and date × both
        self._cover, strands = cover, cover.strands
        self._block = Block(
            accounts=aligned(strands.group.size, count),
            premiums=aligned(strands.group.size, count),
            lowest=np.zeros(strands.group.size),
            persistency=aligned(cover.totals.size, count),
            levels=aligned(cover.levels, count),
            deflator=aligned(count),
            work=aligned(2, strands.row.shape[1], count),
            values=self.values,
            has_values=values,
        )
        self._block.persistency[:] = 1
        # What dynamic partial lapses have left of each group that has them. The last row is for the others.
        self._left = np.ones((cover.dynamic_groups + 1, count))
        self._left_row = np.where(strands.is_reduced, np.minimum(strands.group, cover.dynamic_groups), -1)

    def advance(self, year: int, markets: Markets, accounts: Array, deflator: Array) -> Array:
        """(kind, product, scenario): floors, loans, and the part of both that is on contracts without units.

        `accounts` is (2, row, scenario), at the year's end: what each track holds, and the net premiums in it.
        """
        cover, block, is_mid_year = self._cover, self._block, self._cover.contracts.periods.mid_year
        lapses = [(block.persistency, cover.lapses.year(year), markets.dynamic), *self._withdraw(year, markets)]
        strands, block.deflator[:] = cover.strands, deflator
        left = np.where(strands.is_reduced, cover.left(year)[strands.group], 1.0)
        floor_passes.restate(accounts, strands.has_premiums, left, self._left_row, self._left, block)
        block.accounts.min(axis=1, out=block.lowest)

        def lapse() -> None:
            for each in lapses:
                remove_lapses(*each)

        paid, at_death = aligned(2, 2 * len(cover.contracts.products), deflator.size), cover.at_death(year)
        if cover.has_death_floors:
            floor_passes.death_floors(cover.covered, at_death, block, paid[0])
        if cover.has_loans:
            floor_passes.loans(cover.covered, at_death, block, paid[1])
        if is_mid_year:
            lapse()
        due, groups = cover.due(year)
        if due.size:
            floor_passes.maturity_floors(cover.covered, due, groups, cover.at_term(year), block, paid[0])
        if not is_mid_year:
            lapse()
        with_units, without = paid[:, ::2], paid[:, 1::2]
        return np.array([*(with_units + without), without[0] + without[1]])

    def _withdraw(self, year: int, markets: Markets) -> list[tuple[Array, Lapses, Array]]:
        """Takes the year's dynamic partial lapses from what is left. Returns them, to be taken from the persistency."""
        cover, contracts = self._cover, self._cover.contracts
        if not cover.dynamic_groups:
            return []
        product = contracts.last_products(year)
        dynamic, structural = np.empty_like(markets.dynamic), contracts.decrements.yearly_partials[:, year - 1]
        corridor_lapses(markets.last_rates, markets.expected_rate, product, cover.corridors, dynamic)
        partials = cover.partials.year(year)._replace(rate=structural[cover.partials.profile])
        left, persistency = self._left[:-1], self._block.persistency[: cover.dynamic_groups]
        remove_lapses(left, partials, dynamic)
        if not left.all():  # a contract that is withdrawn whole has no account to compare with
            persistency *= left > 0
        return [(persistency, partials, dynamic)]
