"""One period of a savings contract, for one unit of weight in one scenario. Nothing here has a branch."""

from typing import Any

from liabilities.kernels.amounts import Amount, Leaving, Measured, Paid, Savings, Side, Terms, Value
from liabilities.kernels.compiling import inlined
from liabilities.kernels.lanes import above, spread


@inlined
def exit_rates_of(last: float, later: float, t: Terms) -> tuple[float, float]:
    return above(t.exit_share * last, t.guarantee), above(t.exit_share * later, t.later_guarantee)


@inlined
def _euros(opening: float, kept: float, entering: float, rate: float, exit_rate: float, t: Terms) -> tuple[float, ...]:
    """One row of euros: a leaver's interest and levies; then the base, interest, levies and closing of the others."""
    exit_rate = t.is_mid_year * exit_rate * (1 - t.early) + (1 - t.is_mid_year) * rate
    base = opening * kept + entering * t.early
    levies, exit_levies = base * t.levies * above(rate, 0.0), opening * t.levies * above(exit_rate, 0.0)
    return opening * exit_rate, exit_levies, base, base * rate, levies, opening * kept + entering + base * rate - levies


@inlined
def period(
    x: Savings, rates: tuple[float, float], exit_rates: tuple[float, float], market: tuple[float, ...], t: Terms
) -> tuple[Savings, Side, Side, tuple[float, float]]:
    """Partial lapses, premiums, interest, the units' fees, then switches.

    Returns the closing savings of one who is present, the euros' side, the units', and the base of each row of euros.
    `market` has the rates of partial lapse and of switch to units, the carry and its inverse, the four growths, and
    the prices.
    """
    partial, to_units, carry, discount, equity, cash, bonds, property_, prices = market
    kept, opening, at_end = 1 - partial, x.euros + x.later, 1 - t.is_mid_year
    premium = t.premium + t.free_premium * kept * (opening + x.equity + x.cash + x.bonds + x.property)
    net = premium * (1 - t.entry_loading)
    entering, bought = net * (1 - t.unit_share), net * t.unit_share * carry
    first = _euros(x.euros, kept, entering * (1 - t.later), rates[0], exit_rates[0], t)
    second = _euros(x.later, kept, entering * t.later, rates[1], exit_rates[1], t)
    euros = first[5] + second[5]

    equity, cash, bonds, property_ = x.equity * equity, x.cash * cash, x.bonds * bonds, x.property * property_
    grown, taken = equity + cash + bonds + property_, (1 - t.fund_charge) * t.unit_fee
    before, after = 1 - t.is_mid_year / 2, t.is_mid_year / 2  # the period's shares on each side of exits and premiums
    lost, unit_base = t.fund_charge + taken, grown * kept + bought * after
    units = grown * kept + bought - unit_base * lost

    to_euros, arrives = t.to_euros * units, 1 - t.switch_fee
    held = kept * (1 - lost) * (1 - t.to_euros)
    new = bought * (1 - lost * after) * (1 - t.to_euros) + arrives * to_units * euros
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
        share=(1 - t.in_units) * prices,
    )
    unit_side = Side(
        leaver=grown * (1 - lost * before) * discount,
        leaver_stake=0.0,
        leaver_base=grown * before,
        leaver_levies=0.0,
        leaver_earned=grown * before * (taken + t.retrocession),
        closing=closing.equity + closing.cash + closing.bonds + closing.property,
        base=unit_base,
        levies=0.0,
        earned=unit_base * (taken + t.retrocession) + t.switch_fee * (to_units * euros + to_euros),
        premium=premium * t.unit_share,
        received=to_units * euros - arrives * to_euros,
        expense_rate=t.unit_expense_rate,
        commission=(1 - t.fund_charge) * t.unit_commission,
        fund_charge=t.fund_charge - t.retrocession,
        share=t.in_units * prices,
    )
    return closing, euro_side, unit_side, (first[2], second[2])


@inlined
def paid_by(side: Side, who: Leaving, t: Terms) -> Paid:
    lapsing, present = who.lapsing + who.withdrawing, who.staying + who.maturing
    leaving, lapse = who.dying + lapsing, side.leaver * (1 - t.penalty)
    matured, converted = who.maturing * side.closing * (1 - t.converted), who.maturing * side.closing * t.converted
    premiums, base = present * side.premium, leaving * side.leaver_base + present * side.base
    at_term = who.policies_maturing * (1 - t.converted) * t.exit_cost
    at_end = who.policies * t.policy_cost + at_term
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
        term_expenses=matured * t.benefit_expense + side.share * at_term,
        base=base,
        stake=leaving * side.leaver_stake + present * side.base,
    )


@inlined
def _with_exits(paid: Paid) -> Amount:
    """The net amount paid with the exits and premiums."""
    costs = paid.flow_expenses + paid.premium_commissions
    return paid.deaths + paid.total_lapses + paid.partial_lapses + costs - paid.premiums


@inlined
def _carried(paid: Paid, carry: float, ends: float, bonus: float) -> tuple[float, float, float]:
    """Benefits, expenses and premiums."""
    benefits = (paid.deaths + paid.total_lapses + paid.partial_lapses) * carry + paid.maturities + paid.social_levies
    expenses = (paid.flow_expenses + paid.premium_commissions) * carry + paid.commissions + paid.fund_charges
    return benefits + paid.closing * ends + paid.stake * bonus, expenses + paid.expenses, paid.premiums * carry


@inlined
def value_of(sides: tuple[Side, Side, Side, Side], who: Leaving, t: Terms, end: tuple[float, ...]) -> tuple[Value, Any]:
    """Of the euros, the units, and both had only guarantees been credited. Then what the fund's accounts count as
    guaranteed: all of that, less the units' real payments.
    """
    carry, ends, is_last, bonus, guaranteed_bonus, fee_rate, date = end
    euros, units, nil = paid_by(sides[0], who, t), paid_by(sides[1], who, t), spread(0.0)
    e, u = _carried(euros, carry, ends, bonus), _carried(units, carry, is_last, nil)
    g = _carried(paid_by(sides[2], who, t), carry, ends, guaranteed_bonus)
    h, fees = _carried(paid_by(sides[3], who, t), carry, is_last, nil), euros.stake * fee_rate
    benefits, expenses, premiums = e[0] + u[0], e[1] + u[1] + fees, e[2] + u[2]
    value = Value(
        benefits=benefits,
        expenses=expenses,
        guaranteed=g[0] + g[1] - g[2] + h[0] + h[1] - h[2] + fees,
        dated=(benefits + expenses - premiums) * date - (_with_exits(euros) + _with_exits(units)) * carry * t.early,
        premiums=premiums,
        unit_linked=u[0] + u[1] - u[2] - units.transfers,
    )
    return value, (g[0] + (h[0] - u[0]), g[1] + (h[1] - u[1]), g[2] + (h[2] - u[2]))


@inlined
def measured(
    real: Savings, guaranteed: Savings, who: Leaving, rates: tuple[float, ...], market: tuple[float, ...], t: Terms
) -> tuple[Measured, tuple[float, ...]]:
    """`rates` are the target and each row's last. Also returns the base of each row of euros, real then guaranteed."""
    least, nil = (spread(t.guarantee), spread(t.later_guarantee)), (spread(0.0), spread(0.0))
    aimed = above(rates[0], least[0]), above(rates[0], least[1])
    exit_rates = exit_rates_of(rates[1], rates[2], t)
    lowest = paid_by(period(real, least, exit_rates, market, t)[1], who, t)
    _, euros, units, _ = period(real, aimed, exit_rates, market, t)
    expected, moved = paid_by(euros, who, t), paid_by(units, who, t).transfers
    _, euros, units, bases = period(real, nil, nil, market, t)
    _, promised, promised_units, promised_bases = period(guaranteed, nil, nil, market, t)

    leaving, present = who.dying + who.lapsing + who.withdrawing, who.staying + who.maturing
    opening, converting, credited = euros.leaver_stake, who.maturing * t.converted, leaving * (1 - t.is_mid_year)
    at_end = expected.maturities + expected.social_levies + expected.expenses + expected.commissions + moved
    costs = lowest.flow_expenses + lowest.premium_commissions + lowest.commissions + lowest.term_expenses
    sure = paid_by(promised, who, t)
    found = Measured(
        reserve=(leaving + present * (1 - market[0])) * opening,
        staying=who.staying * euros.closing + converting * (euros.closing + units.closing),
        total_lapses=who.lapsing * opening,
        policies=who.policies * t.counts,
        loadings=lowest.base * t.loading,
        lowest_expenses=lowest.expenses - lowest.term_expenses,
        expected_outflows=at_end + _with_exits(expected) * (1 - t.is_mid_year),
        guaranteed_base=sure.base,
        guaranteed_staying=sure.closing + converting * (promised.closing + promised_units.closing),
        base=lowest.base,
        stake=lowest.stake,
        guaranteed_stake=sure.stake,
        paid_early=_with_exits(lowest) * t.is_mid_year,
        moved_early=(lowest.premiums * (1 - t.entry_loading) - leaving * opening) * t.is_mid_year,
        exit_interest=leaving * period(real, nil, exit_rates, market, t)[1].leaver_earned,
        other_balance=lowest.retained - costs,
    )
    return found, (
        credited * real.euros + present * bases[0],
        credited * real.later + present * bases[1],
        credited * guaranteed.euros + present * promised_bases[0],
        credited * guaranteed.later + present * promised_bases[1],
    )
