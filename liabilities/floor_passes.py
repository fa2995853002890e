"""The compiled passes over contracts and scenarios: one for death floors, one for loans and one for maturity floors.

A contract is passed over in a year when even the lowest accounts of the block leave it nothing to claim. Rounding
cannot make an account less than that bound, which is added up in the same order. So only zeros are left out, and a
scenario's totals do not depend on the others of its block.

Numba's cache does not see a change in another file: whatever these passes call stays here.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Array, Indices, Mask
from liabilities.kernels.compiling import inlined, kernel, summing

Numbers = NDArray[np.uint32]  # half the memory of `Indices`, and quicker to index with
DIRECT = 3  # strands that a pass reads itself: enough for euros, equity and cash. Others come in pairs
FLOORS, LOANS, DATED = range(3)  # the rows of the contracts' values


class Covered(NamedTuple):
    """By contract. They are sorted by group, and within it by `last_year`, the latest first."""

    bounds: Indices  # group g has the contracts from bounds[g] to bounds[g + 1]
    last_year: Numbers  # in which a death is covered, or a ratchet still matters
    last_death: Numbers  # the last year in which a death is covered
    life: Numbers
    row: Numbers  # (contract, strand): a row of the accounts
    amount: Array  # likewise; the strands that it lacks come last, with zero
    death_floor: Array  # these three are at the valuation date
    maturity_floor: Array
    loan: Array
    paid_in: Array  # what each floor has beside, that does not roll up
    roll_up_rate: Numbers  # these two are positions among the rates
    loan_rate: Numbers
    ratchet_years: Numbers
    since_ratchet: Numbers  # the years of its period that have passed
    level: Numbers  # its row of ratchet levels; the first is of zeros, for contracts without one


class Period(NamedTuple):
    """What no scenario changes."""

    year: int
    date: float
    growth: Array  # by rate: what 1 has become since the valuation date
    claiming: Array  # by life: the share that dies in this period, or that reaches its end, were there no lapse
    left: Array  # by group: what structural partial lapses have left, where `persistency` does not count them
    total: Indices  # by group: its row of the claims paid


class Block(NamedTuple):
    """The last axis is the scenario's, unless marked."""

    accounts: Array  # by row, for 1 of amount and no withdrawal: all that it holds but its net premiums
    premiums: Array  # likewise: those premiums, which add to the floors as much as to the account
    lowest: Array  # by row alone: the least of `accounts` over the block
    persistency: Array  # by group
    levels: Array  # of the ratchets
    deflator: Array
    work: Array  # (2, strand): free rows
    values: Array  # (3, contract), with no scenario: deflated floors, loans, and date × both
    has_values: bool


class Account(NamedTuple):
    """Of one contract: three amounts, and the row by scenario that each multiplies."""

    x: float
    first: Array
    y: float
    second: Array
    z: float
    third: Array


@kernel
def restate(held: Array, has_premiums: Mask, left: Array, dynamic_row: Indices, dynamic: Array, block: Block) -> None:
    """Fill in the block's accounts, from what the tracks hold (2, row, scenario) and what withdrawals have left."""
    for k in range(left.size):
        account, premiums, also_left = block.accounts[k], block.premiums[k], dynamic[dynamic_row[k]]
        for s in range(account.size):
            account[s] = _restored(held[0, k, s] - held[1, k, s], left[k] * also_left[s])
        if has_premiums[k]:
            for s in range(account.size):
                premiums[s] = _restored(held[1, k, s], left[k] * also_left[s])


@kernel
def death_floors(c: Covered, period: Period, block: Block, paid: Array) -> None:
    """Add to `paid` (total, scenario), and raise the levels that ratchet this year."""
    for g in range(period.left.size):
        staying, total = block.persistency[g], paid[period.total[g]]
        for i in range(c.bounds[g], c.bounds[g + 1]):
            if period.year > c.last_year[i]:
                break
            floor = _floor(c.death_floor[i], c, i, period)
            if c.level[i] == 0 and _lowest(c, i, block.lowest) >= floor:
                continue
            account, level = _account(c, i, block.accounts, block.work[0]), block.levels[c.level[i]]
            if floor > 0 and period.year <= c.last_death[i]:
                share = period.claiming[c.life[i]] * period.left[g]
                value = _pay_floor(account, floor, level, share, staying, total, block)
                _enter(value, FLOORS, i, period, block)
            if c.level[i] and (period.year + c.since_ratchet[i]) % c.ratchet_years[i] == 0:
                for s in range(level.size):
                    level[s] = _larger(level[s], _worth(account, s))


@kernel
def maturity_floors(c: Covered, due: Indices, groups: Indices, period: Period, block: Block, paid: Array) -> None:
    """Likewise, for the contracts that are `due` this year, with their groups."""
    for n in range(due.size):
        i, g = due[n], groups[n]
        account, level = _account(c, i, block.accounts, block.work[0]), block.levels[c.level[i]]
        floor, share = _floor(c.maturity_floor[i], c, i, period), period.claiming[c.life[i]]
        staying, total = block.persistency[g], paid[period.total[g]]
        value = _pay_floor(account, floor, level, share * period.left[g], staying, total, block)
        _enter(value, FLOORS, i, period, block)


@kernel
def loans(c: Covered, period: Period, block: Block, paid: Array) -> None:
    """Likewise, for the part of each loan that the death benefit does not repay."""
    for g in range(period.left.size):
        staying, total = block.persistency[g], paid[period.total[g]]
        for i in range(c.bounds[g], c.bounds[g + 1]):
            if period.year > c.last_year[i]:
                break
            loan = c.loan[i] * period.growth[c.loan_rate[i]]
            floor = _floor(c.death_floor[i], c, i, period)
            if period.year > c.last_death[i] or loan <= floor or loan <= _lowest(c, i, block.lowest):
                continue
            account = _account(c, i, block.accounts, block.work[0])
            premiums, level = _account(c, i, block.premiums, block.work[1]), block.levels[c.level[i]]
            share, value = period.claiming[c.life[i]] * period.left[g], 0.0
            for s in range(total.size):
                least = _larger(floor, level[s]) if floor > 0 else -np.inf
                benefit = _larger(least, _worth(account, s)) + _worth(premiums, s)
                loss = share * staying[s] * _larger(loan - benefit, 0.0)
                total[s] += loss
                value = _plus_deflated(value, loss, block.deflator[s])
            _enter(value, LOANS, i, period, block)


@inlined
def _floor(opening: float, c: Covered, i: int, period: Period) -> float:
    return float(opening * period.growth[c.roll_up_rate[i]] + c.paid_in[i]) if opening > 0 else 0.0


@inlined
def _pay_floor(
    account: Account, floor: float, level: Array, share: float, staying: Array, total: Array, block: Block
) -> float:
    """Adds the claims to `total`, and returns their deflated sum."""
    value = 0.0
    for s in range(total.size):
        claim = share * staying[s] * _larger(_larger(floor, level[s]) - _worth(account, s), 0.0)
        total[s] += claim
        if block.has_values:
            value = _plus_deflated(value, claim, block.deflator[s])
    return value


@inlined
def _account(c: Covered, i: int, rows: Array, work: Array) -> Account:
    """Any further strands are added to the third, in rows of `work`."""
    z, third = c.amount[i, 2], rows[c.row[i, 2]]
    for k in range(DIRECT, c.amount.shape[1], 2):
        if c.amount[i, k] == 0:
            break
        part = Account(z, third, c.amount[i, k], rows[c.row[i, k]], c.amount[i, k + 1], rows[c.row[i, k + 1]])
        z, third = 1.0, work[k]
        for s in range(third.size):
            third[s] = _worth(part, s)
    return Account(z, third, c.amount[i, 0], rows[c.row[i, 0]], c.amount[i, 1], rows[c.row[i, 1]])


@inlined
def _lowest(c: Covered, i: int, lowest: Array) -> float:
    """No scenario of the block has a smaller `_account`."""
    rest = c.amount[i, 2] * lowest[c.row[i, 2]]
    for k in range(DIRECT, c.amount.shape[1]):
        rest += c.amount[i, k] * lowest[c.row[i, k]]
    return float(rest + c.amount[i, 0] * lowest[c.row[i, 0]] + c.amount[i, 1] * lowest[c.row[i, 1]])


@inlined
def _worth(account: Account, s: int) -> float:
    return float(account.x * account.first[s] + account.y * account.second[s] + account.z * account.third[s])


@inlined
def _enter(value: float, kind: int, i: int, period: Period, block: Block) -> None:
    if block.has_values:
        block.values[kind, i] += value
        block.values[DATED, i] += period.date * value


@inlined
def _restored(amount: float, left: float) -> float:
    return amount / left if left > 0 else 0.0


@inlined
def _larger(one: float, other: float) -> float:
    return one if one > other else other


@summing
def _plus_deflated(value: float, amount: float, deflator: float) -> float:
    return value + amount * deflator
