"""The compiled passes of a period over the savings: one measures the exits, the other credits and pays.

What a policy holds in a scenario is the product of three things: a weight, which no scenario changes; the persistency
of its *cell*, the share that has not lapsed; and the savings of its *track*, what one unit of weight has become.

`_period` and `_paid` are the contract, for one track in one scenario. The loops around them are compiled once for each
kind of track. What a kind lacks is then a constant zero, which the compiler removes: it costs nothing.

Scenarios are the inner, contiguous axis, and the inner loops have no branch, so that they vectorise. Each scenario
adds up its cells in one order, whatever block it is in. Numba's cache does not see a change in another file: whatever
these functions call stays here. They allocate nothing, so that Numba need not count references (`_nrt`).
"""

from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numba.np.unsafe.ndarray import to_fixed_tuple

from esg.arrays import Array, Indices, Mask

WIDEST = 1024  # scenarios in a block
HOLDINGS = 4  # of units: equity, cash, bonds, property
Kernel = TypeVar("Kernel")
Flag = bool | None  # None for false, which is known when the loops are compiled
_ZEROS_VANISH = {"nnan", "nsz"}  # x + 0 and 0 × x may be simplified; nothing may be reordered


def _compiled(function: Kernel) -> Kernel:
    return cast(Kernel, njit(nogil=True, cache=True, _nrt=False, fastmath=_ZEROS_VANISH)(function))  # type: ignore[call-overload]


def _inlined(function: Kernel) -> Kernel:
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Kernel, njit(forceinline=True, _nrt=False, fastmath=_ZEROS_VANISH, **options)(function))  # type: ignore[call-overload]


class Terms(NamedTuple):
    """A track's terms in one period. Yearly rates are already those of its length."""

    guarantee: float
    loading: float
    levies: float
    expense_rate: float
    unit_expense_rate: float
    unit_fee: float  # loading and floor charge
    policy_cost: float
    in_units: float  # the share of the costs by policy that the units bear
    # From here, for tracks with full terms.
    is_mid_year: float  # 1 or 0
    early: float  # the years from exits and premiums to the period's end
    exit_share: float
    penalty: float
    exit_cost: float
    benefit_expense: float
    euro_commission: float
    unit_commission: float
    fund_charge: float
    retrocession: float
    # From here, for those among them that hold euros.
    counts: float  # 1 if its policies are those of the euro fund, else 0
    premium: float  # scheduled, for one unit of weight
    free_premium: float
    entry_loading: float
    premium_cost: float
    premium_expense: float
    premium_commission: float
    converted: float  # the share that buys an annuity at the term
    # From here, for those that also hold units.
    unit_share: float  # of premiums
    later: float  # 1 if new euros have a guarantee of their own, else 0
    later_guarantee: float
    to_euros: float
    switch_fee: float
    to_equity: float
    to_cash: float
    to_bonds: float
    to_property: float


PLAIN_TERMS, UNIT_TERMS, EURO_TERMS = (Terms._fields.index(name) for name in ("is_mid_year", "counts", "unit_share"))
ALL_TERMS = len(Terms._fields)
_FULL, _EURO, _MIXED = UNIT_TERMS - PLAIN_TERMS, EURO_TERMS - UNIT_TERMS, ALL_TERMS - EURO_TERMS
_NO_FULL, _NO_EURO, _NO_MIXED = (0.0,) * _FULL, (0.0,) * _EURO, (0.0,) * _MIXED


class Savings(NamedTuple):
    """Of one unit of weight. A track of units alone has its one holding in the place of equity."""

    euros: float
    paid_in: float  # net premiums since the valuation date, less their part of withdrawals; floors cover them
    later: float  # the euros under the guarantee of new money
    equity: float
    cash: float
    bonds: float
    property: float


class Leaving(NamedTuple):
    """The weight that each thing happens to. Those who lapse in part are also among the staying or the maturing."""

    dying: float
    maturing: float
    lapsing: float
    withdrawing: float
    staying: float
    policies: float  # at the start
    policies_present: float  # after deaths and lapses
    policies_maturing: float


class Side(NamedTuple):
    """A period of the euros, or of the units, of one unit of weight: if it leaves, then if it is present at the end."""

    leaver: float  # paid, before any penalty
    leaver_stake: float
    leaver_base: float  # of the credited rate, or of the units' fees
    leaver_levies: float
    leaver_earned: float  # interest; for units, the fees that the insurer takes
    closing: float
    base: float
    levies: float
    earned: float
    premium: float
    received: float  # by the units from the euros, net
    expense_rate: float
    commission: float
    fund_charge: float  # net of the retrocession
    share: float  # of the costs by policy


class Paid(NamedTuple):
    """By the euros or by the units. Not deflated."""

    deaths: float
    total_lapses: float
    partial_lapses: float
    maturities: float
    closing: float
    expenses: float
    social_levies: float
    earned: float
    # From here, for tracks with full terms.
    premiums: float
    retained: float  # entry loadings and penalties
    flow_expenses: float  # on premiums and exits, and paid with them
    premium_commissions: float
    commissions: float
    fund_charges: float
    converted: float
    transfers: float  # to the units from the euros, net
    # Not added up.
    base: float
    stake: float


class Measured(NamedTuple):
    """What is known of the euros before their rates are."""

    reserve: float
    staying: float  # before interest
    total_lapses: float
    policies: float
    loadings: float
    lowest_expenses: float  # were only the guarantee credited
    expected_outflows: float  # at the period's end, were the target credited
    guaranteed_base: float
    guaranteed_staying: float
    base: float  # of the credited rates
    stake: float  # opening reserves, and net premiums for the time that they are in the fund
    guaranteed_stake: float
    # From here, for tracks with full terms.
    paid_early: float  # net, in mid-period
    moved_early: float  # the change that this makes in the reserves
    exit_interest: float
    other_balance: float  # the rest of the technical balance


class Credited(NamedTuple):
    """What the second pass adds up, beside `Paid`. The guaranteed amounts are carried to the period's end."""

    closing_interest: float  # closing euros × their rate
    absurd_interest: float  # above the sensible rate
    guaranteed_benefits: float
    guaranteed_expenses: float
    guaranteed_premiums: float


class Value(NamedTuple):
    """Payments, carried to the period's end."""

    benefits: float
    expenses: float
    guaranteed: float  # benefits and expenses less premiums, had only guarantees been credited
    early: float  # the net part paid in mid-period
    premiums: float
    unit_linked: float


PLAIN_PAID, ALL_PAID = Paid._fields.index("premiums"), Paid._fields.index("base")
PLAIN_MEASURED, ALL_MEASURED = Measured._fields.index("paid_early"), len(Measured._fields)
CREDITED_AT, HOLDINGS_AT = 2 * ALL_PAID, 2 * ALL_PAID + len(Credited._fields)
TOTALS = HOLDINGS_AT + HOLDINGS  # of the second pass: the euros' `Paid`, the units', `Credited`, and closing holdings
FIRST_UNIT, SUMS = Savings._fields.index("equity"), len(Leaving._fields)
PLAIN_VALUES, ALL_VALUES = 6, 8  # of a ledger's entry: see `weights.py`
_DEATH, _LAPSE, _STAY, _TERM = range(4)
_ROW = WIDEST + 8  # rows that are a power of two apart would compete for the same lines of the cache

WORKSPACE = np.dtype(
    [
        (name, np.float64, (*rows, _ROW))
        for name, rows in {
            "sums": (SUMS,),
            "savings": (2, len(Savings._fields)),  # real, then guaranteed
            "rates": (2, 2),  # likewise, for each row of euros
            "bases": (2, 2),
            "last_rates": (2,),
            "growth": (HOLDINGS,),
            "bonus": (2,),
            "capital": (2,),  # converted
            "values": (4, len(Value._fields)),  # by event
            "totals": (TOTALS,),
            **dict.fromkeys(("partial", "to_units", "carry", "deflator", "ends", "fee_rate", "sensible"), ()),
        }.items()
    ],
    align=True,
)
"""One track's rows. Their distances are constants, so the compiler knows that they do not overlap."""


class Lapses(NamedTuple):
    """By cell, for one period."""

    rate: Array  # structural, total and yearly
    row: Indices  # of dynamic lapse rates and of last rates. The last row of the first is free, for working in
    euro_share: Array  # the factor on dynamic rates
    is_shocked: Mask
    shock: tuple[float, float]  # a factor on the whole rate, and the most that the rate may fall by
    length: float  # of the period


class Cells(NamedTuple):
    """What does not depend on the scenario, for one period. Cells are sorted by track."""

    weights: Array  # (cell, 6): see `weights.py`
    left: Array  # the share that earlier partial lapses have left
    partial: Array  # this period's rate. Both leave out those that the track takes
    conversion: Indices  # its row of converted capital, or −1
    bounds: Indices  # track k has the cells from bounds[k] to bounds[k + 1]


class Tracks(NamedTuple):
    """For one period. They are sorted by product."""

    product: Indices
    terms: Array  # (track, field of Terms)
    rate_class: Indices  # (track, row of euros)
    last_row: Indices  # likewise, among the last rates
    target_row: Indices
    holding: Indices  # of a track of units alone
    slot: Indices  # of its sums. Tracks of one cell have 0: adding it up again is quicker than keeping it
    partial: Array  # the structural yearly rate that it takes itself, or −1
    laws: Array  # (product, 2, 7): for partial lapses, then switches, a corridor and a yearly rate to add


class State(NamedTuple):
    persistency: Array  # (cell, scenario)
    savings: Array  # (track, real then guaranteed, field of Savings, scenario); only the rows that its kind has
    sums: Array  # (slot, field of Leaving, scenario), kept from the first pass for the second
    converted: Array  # (row, 3, scenario): for a unit of weight at its term, capital, guaranteed capital and policies


class Markets(NamedTuple):
    """What the savers see of a period. By scenario, unless marked."""

    expected_rate: Array
    last_rates: Array  # (row, scenario)
    dynamic: Array  # (row, scenario): the extra total lapse rates
    growth: Array  # (holding, scenario)
    carry: Array  # what 1 paid with the exits is worth at the period's end
    targets: Array  # (target row, scenario)


class Settlement(NamedTuple):
    """What the fund gives and charges. By scenario, unless marked."""

    rates: Array  # (class, scenario), net of loading and before levies
    guaranteed_rates: Array  # likewise, for the guaranteed reserves; no rows if they earn the guarantee alone
    ends: Array  # 1 where the fund is wound up this year, else 0
    bonus: Array  # (product, scenario), paid at the period's end for each unit of stake
    guaranteed_bonus: Array
    fee_rate: Array  # investment fees, likewise
    sensible_rate: Array  # a higher one is absurd
    deflator: Array  # times the scenario's weight
    date: float  # of the period's end
    is_last: float  # 1 at the horizon, else 0


@_inlined
def _within(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@_inlined
def _above(value: float, low: float) -> float:
    return value if value > low else low


@_inlined
def _euros(opening: float, kept: float, entering: float, rate: float, exit_rate: float, t: Terms) -> tuple[float, ...]:
    """One row of euros: for a leaver its interest and levies; for one present its base, interest, levies and closing."""
    exit_rate = t.is_mid_year * exit_rate * (1 - t.early) + (1 - t.is_mid_year) * rate
    base = opening * kept + entering * t.early
    levies, exit_levies = base * t.levies * _above(rate, 0.0), opening * t.levies * _above(exit_rate, 0.0)
    return opening * exit_rate, exit_levies, base, base * rate, levies, opening * kept + entering + base * rate - levies


@_inlined
def _period(
    x: Savings, rates: tuple[float, float], exit_rates: tuple[float, float], market: tuple[float, ...], t: Terms
) -> tuple[Savings, Side, Side, tuple[float, float]]:
    """Partial lapses, premiums, interest, the units' fees, then switches.

    Returns the closing savings of one who is present, the euros' side, the units', and the base of each row of euros.
    """
    partial, to_units, carry, discount, equity, cash, bonds, property_ = market
    kept, opening, at_end = 1 - partial, x.euros + x.later, 1 - t.is_mid_year
    premium = t.premium + t.free_premium * kept * (opening + x.equity + x.cash + x.bonds + x.property)
    net = premium * (1 - t.entry_loading)
    entering, bought = net * (1 - t.unit_share), net * t.unit_share * carry
    first = _euros(x.euros, kept, entering * (1 - t.later), rates[0], exit_rates[0], t)
    second = _euros(x.later, kept, entering * t.later, rates[1], exit_rates[1], t)
    euros = first[5] + second[5]

    equity, cash, bonds, property_ = x.equity * equity, x.cash * cash, x.bonds * bonds, x.property * property_
    grown, taken = equity + cash + bonds + property_, (1 - t.fund_charge) * t.unit_fee
    lost, unit_base = t.fund_charge + taken, grown * kept + bought * t.is_mid_year
    units = grown * kept + bought - unit_base * lost

    to_euros, arrives = t.to_euros * units, 1 - t.switch_fee
    held = kept * (1 - lost) * (1 - t.to_euros)
    new = bought * (1 - lost * t.is_mid_year) * (1 - t.to_euros) + arrives * to_units * euros
    closing = Savings(
        first[5] * (1 - to_units) + arrives * to_euros * (1 - t.later),
        x.paid_in * kept + net,
        second[5] * (1 - to_units) + arrives * to_euros * t.later,
        equity * held + new * t.to_equity,
        cash * held + new * t.to_cash,
        bonds * held + new * t.to_bonds,
        property_ * held + new * t.to_property,
    )
    exit_interest, exit_levies = first[0] + second[0], first[1] + second[1]
    euro_side = Side(
        leaver=opening + exit_interest - exit_levies,
        leaver_stake=opening,
        leaver_base=opening * at_end,
        leaver_levies=exit_levies,
        leaver_earned=exit_interest,
        closing=closing.euros + closing.later,
        base=first[2] + second[2],
        levies=first[4] + second[4],
        earned=first[3] + second[3],
        premium=premium * (1 - t.unit_share),
        received=0.0,
        expense_rate=t.expense_rate,
        commission=t.euro_commission,
        fund_charge=0.0,
        share=1 - t.in_units,
    )
    unit_side = Side(
        leaver=grown * (1 - lost * at_end) * discount,
        leaver_stake=0.0,
        leaver_base=grown * at_end,
        leaver_levies=0.0,
        leaver_earned=grown * at_end * (taken + t.retrocession),
        closing=closing.equity + closing.cash + closing.bonds + closing.property,
        base=unit_base,
        levies=0.0,
        earned=unit_base * (taken + t.retrocession) + t.switch_fee * (to_units * euros + to_euros),
        premium=premium * t.unit_share,
        received=to_units * euros - arrives * to_euros,
        expense_rate=t.unit_expense_rate,
        commission=(1 - t.fund_charge) * t.unit_commission,
        fund_charge=t.fund_charge - t.retrocession,
        share=t.in_units,
    )
    return closing, euro_side, unit_side, (first[2], second[2])


@_inlined
def _paid(side: Side, who: Leaving, t: Terms) -> Paid:
    lapsing, present = who.lapsing + who.withdrawing, who.staying + who.maturing
    leaving, lapse = who.dying + lapsing, side.leaver * (1 - t.penalty)
    matured, converted = who.maturing * side.closing * (1 - t.converted), who.maturing * side.closing * t.converted
    premiums, base = present * side.premium, leaving * side.leaver_base + present * side.base
    at_end = who.policies * t.policy_cost + who.policies_maturing * (1 - t.converted) * t.exit_cost
    by_flow = (who.policies - who.policies_present) * t.exit_cost + who.policies_present * t.premium_cost
    on_flows = (who.dying * side.leaver + lapsing * lapse) * t.benefit_expense + premiums * t.premium_expense
    return Paid(
        deaths=who.dying * side.leaver,
        total_lapses=who.lapsing * lapse,
        partial_lapses=who.withdrawing * lapse,
        maturities=matured,
        closing=who.staying * side.closing,
        expenses=who.staying * side.closing * side.expense_rate + matured * t.benefit_expense + side.share * at_end,
        social_levies=leaving * side.leaver_levies + present * side.levies,
        earned=leaving * side.leaver_earned + present * side.earned,
        premiums=premiums,
        retained=premiums * t.entry_loading + lapsing * side.leaver * t.penalty,
        flow_expenses=on_flows + side.share * by_flow,
        premium_commissions=premiums * t.premium_commission,
        commissions=base * side.commission,
        fund_charges=base * side.fund_charge,
        converted=converted,
        transfers=present * side.received - converted,
        base=base,
        stake=leaving * side.leaver_stake + present * side.base,
    )


@_inlined
def _with_exits(paid: Paid) -> float:
    """The net amount paid with the exits and premiums."""
    costs = paid.flow_expenses + paid.premium_commissions
    return paid.deaths + paid.total_lapses + paid.partial_lapses + costs - paid.premiums


@_inlined
def _carried(paid: Paid, carry: float, ends: float, bonus: float) -> tuple[float, float, float]:
    """Benefits, expenses and premiums."""
    benefits = (paid.deaths + paid.total_lapses + paid.partial_lapses) * carry + paid.maturities + paid.social_levies
    expenses = (paid.flow_expenses + paid.premium_commissions) * carry + paid.commissions + paid.fund_charges
    return benefits + paid.closing * ends + paid.stake * bonus, expenses + paid.expenses, paid.premiums * carry


@_inlined
def _value(sides: tuple[Side, Side, Side, Side], who: Leaving, t: Terms, end: tuple[float, ...]) -> tuple[Value, Any]:
    """Of the euros, the units, and both had only guarantees been credited. Then what the fund's accounts count as
    guaranteed: all of that, less the units' real payments.
    """
    carry, ends, is_last, bonus, guaranteed_bonus, fee_rate = end
    euros, units = _paid(sides[0], who, t), _paid(sides[1], who, t)
    e, u = _carried(euros, carry, ends, bonus), _carried(units, carry, is_last, 0.0)
    g = _carried(_paid(sides[2], who, t), carry, ends, guaranteed_bonus)
    h, fees = _carried(_paid(sides[3], who, t), carry, is_last, 0.0), euros.stake * fee_rate
    value = Value(
        benefits=e[0] + u[0],
        expenses=e[1] + u[1] + fees,
        guaranteed=g[0] + g[1] - g[2] + h[0] + h[1] - h[2] + fees,
        early=(_with_exits(euros) + _with_exits(units)) * carry,
        premiums=e[2] + u[2],
        unit_linked=u[0] + u[1] - u[2] - units.transfers,
    )
    return value, (g[0] + (h[0] - u[0]), g[1] + (h[1] - u[1]), g[2] + (h[2] - u[2]))


@_inlined
def _measured(
    real: Savings, guaranteed: Savings, who: Leaving, rates: tuple[float, ...], market: tuple[float, ...], t: Terms
) -> tuple[Measured, tuple[float, ...]]:
    """`rates` are the target and each row's last. Also returns the base of each row of euros, real then guaranteed."""
    least, nil = (t.guarantee, t.later_guarantee), (0.0, 0.0)
    aimed = _above(rates[0], least[0]), _above(rates[0], least[1])
    exit_rates = _exit_rates(rates[1], rates[2], t)
    lowest = _paid(_period(real, least, exit_rates, market, t)[1], who, t)
    _, euros, units, _ = _period(real, aimed, exit_rates, market, t)
    expected, moved = _paid(euros, who, t), _paid(units, who, t).transfers
    _, euros, units, bases = _period(real, nil, nil, market, t)
    _, promised, promised_units, promised_bases = _period(guaranteed, nil, nil, market, t)

    leaving, present = who.dying + who.lapsing + who.withdrawing, who.staying + who.maturing
    opening, converting, credited = euros.leaver_stake, who.maturing * t.converted, leaving * (1 - t.is_mid_year)
    at_end = expected.maturities + expected.social_levies + expected.expenses + expected.commissions + moved
    costs = lowest.flow_expenses + lowest.premium_commissions + lowest.commissions
    sure = _paid(promised, who, t)
    measured = Measured(
        reserve=(leaving + present * (1 - market[0])) * opening,
        staying=who.staying * euros.closing + converting * (euros.closing + units.closing),
        total_lapses=who.lapsing * opening,
        policies=who.policies * t.counts,
        loadings=lowest.base * t.loading,
        lowest_expenses=lowest.expenses,
        expected_outflows=at_end + _with_exits(expected) * (1 - t.is_mid_year),
        guaranteed_base=sure.base,
        guaranteed_staying=sure.closing + converting * (promised.closing + promised_units.closing),
        base=lowest.base,
        stake=lowest.stake,
        guaranteed_stake=sure.stake,
        paid_early=_with_exits(lowest) * t.is_mid_year,
        moved_early=(lowest.premiums * (1 - t.entry_loading) - leaving * opening) * t.is_mid_year,
        exit_interest=leaving * _period(real, nil, exit_rates, market, t)[1].leaver_earned,
        other_balance=lowest.retained - costs,
    )
    return measured, (
        credited * real.euros + present * bases[0],
        credited * real.later + present * bases[1],
        credited * guaranteed.euros + present * promised_bases[0],
        credited * guaranteed.later + present * promised_bases[1],
    )


@_inlined
def _exit_rates(last: float, later: float, t: Terms) -> tuple[float, float]:
    return _above(t.exit_share * last, t.guarantee), _above(t.exit_share * later, t.later_guarantee)


@_inlined
def _terms(row: Array, has_euros: bool, has_units: bool, is_full: bool) -> Terms:
    full = to_fixed_tuple(row[PLAIN_TERMS:], _FULL) if is_full else _NO_FULL
    euro = to_fixed_tuple(row[UNIT_TERMS:], _EURO) if is_full and has_euros else _NO_EURO
    mixed = to_fixed_tuple(row[EURO_TERMS:], _MIXED) if has_euros and has_units else _NO_MIXED
    plain = to_fixed_tuple(row, PLAIN_TERMS)
    in_units = plain[7] if has_euros and has_units else 1.0 * has_units
    return Terms(*(plain[:7] + (in_units,) + full + ((euro[0] if is_full else 1.0),) + euro[1:] + mixed))  # noqa: RUF005


@_inlined
def _savings(w: Any, run: int, s: int, has_euros: bool, has_units: bool, is_full: bool) -> Savings:
    x, both = w.savings[run], has_euros and has_units
    euros, paid_in = x[0, s] if has_euros else 0.0, x[1, s] if has_euros and is_full else 0.0
    others = (x[2, s], x[4, s], x[5, s], x[6, s]) if both else (0.0, 0.0, 0.0, 0.0)
    return Savings(euros, paid_in, others[0], x[3, s] if has_units else 0.0, others[1], others[2], others[3])


@_inlined
def _market(w: Any, s: int, is_mixed: bool, is_full: bool) -> tuple[float, ...]:
    partial, carry, growth = w.partial[s] if is_full else 0.0, w.carry[s] if is_full else 1.0, w.growth
    to_units = w.to_units[s] if is_mixed else 0.0
    return partial, to_units, carry, 1 / carry, growth[0, s], growth[1, s], growth[2, s], growth[3, s]


@_inlined
def _leaving(w: Any, s: int, partial: float, is_full: bool) -> Leaving:
    x = w.sums
    counts = (x[6, s], x[7, s]) if is_full else (0.0, 0.0)
    return Leaving(x[0, s], x[1, s], x[2, s], x[3, s] + partial * (x[1, s] + x[4, s]), x[4, s], x[5, s], *counts)


@_inlined
def _add_four(rows: Array, first: int, s: int, amounts: tuple[float, ...]) -> None:
    rows[first, s] += amounts[0]
    rows[first + 1, s] += amounts[1]
    rows[first + 2, s] += amounts[2]
    rows[first + 3, s] += amounts[3]


@_inlined
def _add_paid(rows: Array, first: int, s: int, paid: Paid, is_full: bool) -> None:
    _add_four(rows, first, s, paid[0:4])
    _add_four(rows, first + 4, s, paid[4:8])
    if is_full:
        _add_four(rows, first + 8, s, paid[8:12])
        _add_four(rows, first + 12, s, paid[12:16])


@_inlined
def _set_value(w: Any, event: int, s: int, value: Value, is_full: bool) -> None:
    rows, deflator = w.values[event], w.deflator[s]
    rows[0, s], rows[1, s], rows[2, s] = value[0] * deflator, value[1] * deflator, value[2] * deflator
    if is_full:
        rows[3, s], rows[4, s], rows[5, s] = value[3] * deflator, value[4] * deflator, value[5] * deflator


@_inlined
def _copy(source: Array, target: Array, count: int) -> None:
    for s in range(count):
        target[s] = source[s]


@_inlined
def _fill(target: Array, value: float, count: int) -> None:
    for s in range(count):
        target[s] = value


@_inlined
def _add(source: Array, target: Array, count: int) -> None:
    for s in range(count):
        target[s] += source[s]


@_inlined
def _corridor(gap: float, law: tuple[float, ...]) -> float:
    """`law` is from `_law`."""
    beta, down, gamma, up, lowest, highest = law
    return highest * _within((gap - beta) * down, 0.0, 1.0) + lowest * _within((gap - gamma) * up, 0.0, 1.0)


@_inlined
def _law(six: Array) -> tuple[float, ...]:
    return six[1], 1 / (six[0] - six[1]), six[2], 1 / (six[3] - six[2]), six[4], six[5]


@_compiled
def corridor_lapses(rates: Array, expected: Array, product: Indices, corridors: Array, dynamic: Array) -> None:
    """Fill in a row of `dynamic` for each of last year's `rates`, from its product's six parameters."""
    for k in range(product.size):
        law = _law(corridors[product[k]])
        for s in range(expected.size):
            dynamic[k, s] = _corridor(rates[k, s] - expected[s], law)


@_compiled
def _for_period(rates: Array, count: int, is_shocked: bool, shock: tuple[float, float], length: float) -> None:
    """From yearly rates to those of the period, after any shock."""
    if is_shocked:
        for s in range(count):
            rates[s] = _within(rates[s] * shock[0], rates[s] - shock[1], 1.0)
    if length < 1:
        for s in range(count):
            rates[s] = 1 - (1 - rates[s]) ** length


@_inlined
def _lapsed(persistency: float, structural: float, euro_share: float, dynamic: float) -> float:
    return persistency * _within(structural + euro_share * dynamic, 0.0, 1.0)


@_inlined
def _remaining(persistency: float, structural: float, euro_share: float, dynamic: float) -> float:
    return persistency - _lapsed(persistency, structural, euro_share, dynamic)


@_inlined
def _lapse_terms(lapses: Lapses, i: int, dynamic: Array) -> tuple[float, float, int]:
    """A structural rate, a factor and a row of `dynamic`. A rate that is not their plain sum is put in the free row."""
    structural, share, j = lapses.rate[i], lapses.euro_share[i], lapses.row[i]
    if lapses.is_shocked[i] or lapses.length < 1:
        free = len(dynamic) - 1
        for s in range(dynamic.shape[1]):
            dynamic[free, s] = _lapsed(1.0, structural, share, dynamic[j, s])
        _for_period(dynamic[free], dynamic.shape[1], lapses.is_shocked[i], lapses.shock, lapses.length)
        structural, share, j = 0.0, 1.0, free
    return structural, share, j


@_compiled
def remove_lapses(persistency: Array, lapses: Lapses, dynamic: Array) -> None:
    for i in range(len(persistency)):
        structural, share, j = _lapse_terms(lapses, i, dynamic)
        for s in range(dynamic.shape[1]):
            persistency[i, s] = _remaining(persistency[i, s], structural, share, dynamic[j, s])


@_inlined
def _is_empty(weights: Array, i: int) -> bool:
    return bool(weights[i, 0] + weights[i, 1] + weights[i, 2] + weights[i, 3] + weights[i, 4] + weights[i, 5] == 0)


@_inlined
def _has_ended(cells: Cells, k: int) -> bool:
    i = cells.bounds[k]
    while i < cells.bounds[k + 1] and _is_empty(cells.weights, i):
        i += 1
    return bool(i == cells.bounds[k + 1])


@_compiled
def _add_cells(w: Any, persistency: Array, cells: Cells, lapses: Lapses, dynamic: Array, k: int, is_full: bool) -> None:
    """Set `w.sums` to those of track k.

    With plain terms, a lapse in the year of the term is paid what a maturity is, and is counted as one.
    """
    weights, sums, count = cells.weights, w.sums, dynamic.shape[1]
    for field in range(SUMS if is_full else SUMS - 2):
        _fill(sums[field], 0.0, count)
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if _is_empty(weights, i):
            continue
        (structural, share, j), left, partial = _lapse_terms(lapses, i, dynamic), cells.left[i], cells.partial[i]
        dying, maturing, continuing = weights[i, 0] * left, weights[i, 1] * left, weights[i, 2] * left
        exposed, staying = continuing + maturing * is_full, continuing * (1 - partial)
        withdrawing, policies = exposed * partial, weights[i, 3] + weights[i, 4] + weights[i, 5]
        for s in range(count):
            before = persistency[i, s]
            lapsed = _lapsed(before, structural, share, dynamic[j, s])
            after = before - lapsed
            sums[0, s] += before * dying
            sums[2, s] += lapsed * exposed
            sums[3, s] += after * withdrawing
            sums[4, s] += after * staying
            sums[5, s] += before * policies
        if is_full and maturing + policies > 0:
            maturing, surviving, ending = maturing * (1 - partial), weights[i, 4] + weights[i, 5], weights[i, 4]
            for s in range(count):
                after = _remaining(persistency[i, s], structural, share, dynamic[j, s])
                sums[1, s] += after * maturing
                sums[6, s] += after * surviving
                sums[7, s] += after * ending
        elif maturing > 0:
            for s in range(count):
                sums[1, s] += persistency[i, s] * maturing


@_compiled
def _open_track(w: Any, k: int, i: int, tracks: Tracks, lapses: Lapses, markets: Markets, is_mixed: bool) -> None:
    """For full terms: its last rates, partial lapses and switches. `i` is one of its cells."""
    count, laws = markets.expected_rate.size, tracks.laws[tracks.product[k]]
    last, expected = markets.last_rates[lapses.row[i]], markets.expected_rate
    for row in range(1 + is_mixed):
        _copy(markets.last_rates[tracks.last_row[k, row]], w.last_rates[row], count)
    structural = tracks.partial[k]
    if structural < 0:
        _fill(w.partial, 0.0, count)
    else:
        law, share = _law(laws[0]), lapses.euro_share[i]
        for s in range(count):
            w.partial[s] = _lapsed(1.0, structural, share, _corridor(last[s] - expected[s], law))
        _for_period(w.partial, count, lapses.is_shocked[i], lapses.shock, lapses.length)
    if is_mixed:
        law, structural = _law(laws[1]), laws[1, 6]
        for s in range(count):
            w.to_units[s] = _lapsed(1.0, structural, 1.0, _corridor(last[s] - expected[s], law))
        _for_period(w.to_units, count, False, lapses.shock, lapses.length)


@_compiled
def _move_savings(w: Any, savings: Array, first: int, inwards: bool) -> None:
    for run in range(savings.shape[0]):
        for row in range(savings.shape[1]):
            held, own = savings[run, row], w.savings[run, first + row]
            _copy(held if inwards else own, own if inwards else held, savings.shape[2])


@_compiled
def _enter_totals(w: Any, rows: Indices, totals: Array, product: int) -> None:
    for row in rows:
        _add(w.totals[row], totals[row, product], totals.shape[2])
        _fill(w.totals[row], 0.0, totals.shape[2])


@_compiled
def _open_markets(w: Any, markets: Markets, rows: Indices) -> None:
    count = markets.carry.size
    _copy(markets.carry, w.carry, count)
    for row in range(len(markets.growth)):
        _copy(markets.growth[row], w.growth[row], count)
    for row in rows:
        _fill(w.totals[row], 0.0, count)


@_compiled
def measure_exits(
    state: State,
    cells: Cells,
    lapses: Lapses,
    tracks: Tracks,
    markets: Markets,
    rows: Indices,
    totals: Array,
    bases: Array,
    work: Any,
    units: Flag,
    full: Flag,
) -> None:
    """First pass, over tracks that hold euros: add to these `rows` of `totals` (field of Measured, product, scenario).

    Also adds to `bases` (real then perhaps guaranteed, rate class, scenario): what each class's rate applies to.
    """
    w, count, has_units, is_full = work[0], markets.carry.size, units is not None, full is not None
    _open_markets(w, markets, rows)
    for k in range(tracks.product.size):
        if not _has_ended(cells, k):
            t = _terms(tracks.terms[k], True, has_units, is_full)
            _add_cells(w, state.persistency, cells, lapses, markets.dynamic, k, is_full)
            for field in range((SUMS if is_full else SUMS - 2) if tracks.slot[k] else 0):
                _copy(w.sums[field], state.sums[tracks.slot[k], field], count)
            if is_full:
                _open_track(w, k, cells.bounds[k], tracks, lapses, markets, has_units)
            _move_savings(w, state.savings[k], 0, True)
            _copy(markets.targets[tracks.target_row[k]], w.rates[0, 0], count)
            for s in range(count):
                real, guaranteed = (
                    _savings(w, 0, s, True, has_units, is_full),
                    _savings(w, 1, s, True, has_units, is_full),
                )
                market, rates = (
                    _market(w, s, has_units, is_full),
                    (w.rates[0, 0, s], w.last_rates[0, s], w.last_rates[1, s]),
                )
                found, base = _measured(real, guaranteed, _leaving(w, s, market[0], is_full), rates, market, t)
                _add_four(w.totals, 0, s, found[0:4])
                _add_four(w.totals, 4, s, found[4:8])
                w.totals[8, s] += found[8]
                w.bases[0, 0, s], w.bases[1, 0, s] = base[0], base[2]
                if is_full:
                    _add_four(w.totals, 9, s, found[9:13])
                    _add_four(w.totals, 13, s, (found[13], found[14], found[15], 0.0))
                if has_units:
                    w.bases[0, 1, s], w.bases[1, 1, s] = base[1], base[3]
            for run in range(len(bases)):
                for row in range(1 + has_units):
                    _add(w.bases[run, row], bases[run, tracks.rate_class[k, row]], count)
        if k + 1 == tracks.product.size or tracks.product[k + 1] != tracks.product[k]:
            _enter_totals(w, rows, totals, tracks.product[k])


@_compiled
def credit(
    state: State,
    cells: Cells,
    lapses: Lapses,
    tracks: Tracks,
    markets: Markets,
    given: Settlement,
    rows: Indices,
    totals: Array,
    values: Array,
    work: Any,
    euros: Flag,
    units: Flag,
    full: Flag,
) -> None:
    """Second pass: credit, pay and remove the lapses. Adds to these `rows` of `totals` (row, product, scenario).

    Sets `values` (cell, event, measure): see `weights.py`.
    """
    w, count = work[0], markets.carry.size
    has_euros, has_units, is_full = euros is not None, units is not None, full is not None
    is_mixed, first_row = has_euros and has_units, 0 if has_euros else FIRST_UNIT
    _open_markets(w, markets, rows)
    _open_settlement(w, given)
    for k in range(tracks.product.size):
        if k == 0 or tracks.product[k] != tracks.product[k - 1]:
            _copy(given.bonus[tracks.product[k]], w.bonus[0], count)
        if not _has_ended(cells, k):
            t, is_last = _terms(tracks.terms[k], has_euros, has_units, is_full), given.is_last
            if tracks.slot[k]:
                for field in range(SUMS if is_full else SUMS - 2):
                    _copy(state.sums[tracks.slot[k], field], w.sums[field], count)
            else:
                _add_cells(w, state.persistency, cells, lapses, markets.dynamic, k, is_full)
            if is_full:
                _open_track(w, k, cells.bounds[k], tracks, lapses, markets, is_mixed)
            if has_euros:
                _open_rates(w, given, tracks.rate_class[k], (t.guarantee, t.later_guarantee), 1 + is_mixed)
            else:
                _copy(markets.growth[tracks.holding[k]], w.growth[0], count)
            _move_savings(w, state.savings[k], first_row, True)
            for s in range(count):
                market = _market(w, s, is_mixed, is_full)
                who, carry = _leaving(w, s, market[0], is_full), market[2]
                rates, promised = (w.rates[0, 0, s], w.rates[0, 1, s]), (w.rates[1, 0, s], w.rates[1, 1, s])
                opening = _savings(w, 0, s, has_euros, has_units, is_full)
                exit_rates = _exit_rates(w.last_rates[0, s], w.last_rates[1, s], t)
                real, euro_side, unit_side, bases = _period(opening, rates, exit_rates, market, t)
                sure, sides = real, (euro_side, unit_side, euro_side, unit_side)
                if has_euros:
                    sure = _savings(w, 1, s, has_euros, has_units, is_full)
                    sure, sure_euros, sure_units, _ = _period(
                        sure, promised, (t.guarantee, t.later_guarantee), market, t
                    )
                    sides = euro_side, unit_side, sure_euros, sure_units
                end = carry, w.ends[s], is_last, w.bonus[0, s], w.bonus[1, s], w.fee_rate[s] if has_euros else 0.0
                if not has_euros:
                    end = carry, 0.0, is_last, 0.0, 0.0, 0.0

                if has_euros:
                    _add_paid(w.totals, 0, s, _paid(euro_side, who, t), is_full)
                    leaving = (who.dying + who.lapsing + who.withdrawing) * (1 - t.is_mid_year)
                    present, counted = who.staying + who.maturing, _value(sides, who, t, end)[1]
                    absurd = (leaving * opening.euros + present * bases[0]) * _above(rates[0] - w.sensible[s], 0.0)
                    absurd += (leaving * opening.later + present * bases[1]) * _above(rates[1] - w.sensible[s], 0.0)
                    interest = who.staying * (real.euros * rates[0] + real.later * rates[1])
                    _add_four(w.totals, CREDITED_AT, s, (interest, absurd, counted[0], counted[1]))
                    w.savings[0, 0, s], w.savings[1, 0, s] = real.euros, sure.euros
                    if is_full:
                        w.totals[CREDITED_AT + 4, s] += counted[2]
                        w.savings[0, 1, s] = real.paid_in
                        w.capital[0, s] = (sides[0].closing + sides[1].closing) * t.converted
                        w.capital[1, s] = (sides[2].closing + sides[3].closing) * t.converted
                if has_units:
                    _add_paid(w.totals, ALL_PAID, s, _paid(unit_side, who, t), is_full)
                    w.savings[0, 3, s] = real.equity
                if is_mixed:
                    held = who.staying * real.equity, who.staying * real.cash, who.staying * real.bonds
                    _add_four(w.totals, HOLDINGS_AT, s, (*held, who.staying * real.property))
                    for run, closing in ((0, real), (1, sure)):
                        x = w.savings[run]
                        x[2, s], x[3, s], x[4, s], x[5, s], x[6, s] = closing[2:7]

                # To stay is valued against a lapse, so that a cell needs its persistency before and after, and no more.
                partial = market[0]
                _set_value(w, _DEATH, s, _value(sides, _only(1.0, 0.0, 0.0, 0.0, 0.0), t, end)[0], is_full)
                _set_value(w, _STAY, s, _value(sides, _only(0.0, 0.0, -1.0, partial, 1.0), t, end)[0], is_full)
                if is_full:
                    _set_value(w, _LAPSE, s, _value(sides, _only(0.0, 0.0, 1.0, 0.0, 0.0), t, end)[0], is_full)
                    _set_value(w, _TERM, s, _value(sides, _only(0.0, 1.0, -1.0, partial, 0.0), t, end)[0], is_full)
            if not has_euros:
                held = w.totals[HOLDINGS_AT + tracks.holding[k]]
                for s in range(count):
                    held[s] += w.sums[4, s] * w.savings[0, 3, s]
            _move_savings(w, state.savings[k], first_row, False)
            _settle_cells(w, state, cells, lapses, markets.dynamic, k, t, given.date, values)
        if k + 1 == tracks.product.size or tracks.product[k + 1] != tracks.product[k]:
            _enter_totals(w, rows, totals, tracks.product[k])


@_inlined
def _only(dying: float, maturing: float, lapsing: float, withdrawing: float, staying: float) -> Leaving:
    return Leaving(dying, maturing, lapsing, withdrawing, staying, 0.0, 0.0, 0.0)


@_compiled
def _open_settlement(w: Any, given: Settlement) -> None:
    count = given.ends.size
    _copy(given.deflator, w.deflator, count)
    _copy(given.ends, w.ends, count)
    _copy(given.fee_rate, w.fee_rate, count)
    _copy(given.sensible_rate, w.sensible, count)
    _copy(given.guaranteed_bonus, w.bonus[1], count)


@_compiled
def _open_rates(w: Any, given: Settlement, classes: Indices, guarantees: tuple[float, float], rows: int) -> None:
    for row in range(rows):
        _copy(given.rates[classes[row]], w.rates[0, row], given.ends.size)
        if len(given.guaranteed_rates):
            _copy(given.guaranteed_rates[classes[row]], w.rates[1, row], given.ends.size)
        else:
            _fill(w.rates[1, row], guarantees[row], given.ends.size)


@_compiled
def _settle_cells(
    w: Any, state: State, cells: Cells, lapses: Lapses, dynamic: Array, k: int, t: Terms, date: float, values: Array
) -> None:
    """Remove each cell's lapses, and value one unit of its weight that dies, that matures and that continues."""
    is_full, count = values.shape[2] == ALL_VALUES, dynamic.shape[1]
    for i in range(cells.bounds[k], cells.bounds[k + 1]):
        if _is_empty(cells.weights, i):
            continue
        (structural, share, j), row, out = _lapse_terms(lapses, i, dynamic), state.persistency[i], values[i]
        left, kept, nil = cells.left[i], 1 - cells.partial[i], (0.0, 0.0, 0.0)
        if not is_full:
            found = _settle_cell(w, row, structural, share, dynamic[j])
            for event, stays in ((0, 0.0), (1, 0.0), (2, kept)):
                _enter(out[event], found[0:3] + nil, found[3:6] + nil, left, stays, date, 0.0)
                out[event, 4], out[event, 5] = found[6] * t.policy_cost, found[6] * t.policy_cost * date
            continue
        death_rest, leaving = _dots(row, w.values[_DEATH], 3), _counted(w, row)[1]
        lapse = _dots(row, w.values[_LAPSE], 0) + _dots(row, w.values[_LAPSE], 3) if t.penalty else nil + nil
        found = _settle_cell(w, row, structural, share, dynamic[j])
        death, stay, term = found[0:3] + death_rest, found[3:6] + _dots(row, w.values[_STAY], 3), nil + nil
        if cells.weights[i, 1] > 0:
            term = _dots(row, w.values[_TERM], 0) + _dots(row, w.values[_TERM], 3)
        lapse, (at_end, with_exits) = lapse if t.penalty else death, _counted(w, row)
        _enter(out[0], death, stay, left, 0.0, date, t.early)
        _enter(out[1], lapse, term, left, kept, date, t.early)
        _enter(out[2], lapse, stay, left, kept, date, t.early)
        for event in range(3):
            early = leaving * t.exit_cost + (event > 0) * with_exits * (t.premium_cost - t.exit_cost)
            cost = found[6] * t.policy_cost + (event == 1) * at_end * t.exit_cost * (1 - t.converted) + early
            out[event, 4], out[event, 5] = cost, cost * date - early * t.early
        n = cells.conversion[i]
        if n >= 0:
            for s in range(count):
                state.converted[n, 0, s] = row[s] * left * kept * w.capital[0, s]
                state.converted[n, 1, s] = row[s] * left * kept * w.capital[1, s]
                state.converted[n, 2, s] = row[s] * t.converted


@_inlined
def _enter(out: Array, a: Any, b: Any, left: float, share: float, date: float, early: float) -> None:
    """`left` × (a + share × b), two of `Value`, as an entry of the ledger."""
    out[0], out[1], out[2] = left * (a[0] + share * b[0]), left * (a[1] + share * b[1]), left * (a[2] + share * b[2])
    premiums = left * (a[4] + share * b[4])
    out[3] = (out[0] + out[1] - premiums) * date - left * (a[3] + share * b[3]) * early
    if out.size == ALL_VALUES:
        out[6], out[7] = premiums, left * (a[5] + share * b[5])


# Sums over scenarios vectorise only if they may be reordered. No later year depends on them.
_summing = njit(fastmath={"reassoc", "contract"}, forceinline=True, no_cpython_wrapper=True, _nrt=False)  # type: ignore[call-overload]


@_summing
def _settle_cell(w: Any, persistency: Array, structural: float, share: float, dynamic: Array) -> tuple[float, ...]:
    """The first three values of a death, those of staying, and the deflator, each times the share that it is for."""
    death, stay = w.values[_DEATH], w.values[_STAY]
    v0 = v1 = v2 = v3 = v4 = v5 = v6 = 0.0
    for s in range(persistency.size):
        before = persistency[s]
        persistency[s] = after = _remaining(before, structural, share, dynamic[s])
        v0, v1, v2 = v0 + before * death[0, s], v1 + before * death[1, s], v2 + before * death[2, s]
        v3, v4, v5 = v3 + after * stay[0, s], v4 + after * stay[1, s], v5 + after * stay[2, s]
        v6 += before * w.deflator[s]
    return v0, v1, v2, v3, v4, v5, v6


@_summing
def _dots(shares: Array, rows: Array, first: int) -> tuple[float, float, float]:
    v0 = v1 = v2 = 0.0
    for s in range(shares.size):
        v0, v1 = v0 + shares[s] * rows[first, s], v1 + shares[s] * rows[first + 1, s]
        v2 += shares[s] * rows[first + 2, s]
    return v0, v1, v2


@_summing
def _counted(w: Any, shares: Array) -> tuple[float, float]:
    """The value of 1 for each policy: at the period's end, and with the exits."""
    at_end = with_exits = 0.0
    for s in range(shares.size):
        at_end, with_exits = at_end + shares[s] * w.deflator[s], with_exits + shares[s] * w.deflator[s] * w.carry[s]
    return at_end, with_exits
