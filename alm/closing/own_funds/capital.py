"""From the losses and the risk margin to the balance sheet, the requirements and their cover."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from alm.closing.aggregation import Charges, aggregate, operational, worst_scenarios
from alm.closing.losses import RISKS, Losses
from alm.closing.own_funds.ring_fencing import Parts, capital_of_parts
from alm.closing.own_funds.standing import Standing
from alm.closing.own_funds.tiers import Tiers
from esg.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Capital:
    """The figures of `solvency.json`. `docs/solvency.md` defines each."""

    ratio: float
    own_funds: float
    scr: float
    bscr: float
    net_bscr: float
    operational: float
    absorption_by_provisions: float
    absorption_by_tax: float
    mcr: float
    linear_mcr: float
    capital_at_risk: float
    mcr_own_funds: float
    mcr_ratio: float
    best_estimate: float
    best_estimate_unit_linked: float
    future_discretionary_benefits: float
    risk_margin: float
    risk_margin_unit_linked: float
    technical_provisions: float
    deferred_tax_assets: float
    deferred_tax_liabilities: float
    assets: float
    liabilities: float
    excess_of_assets: float
    tier_1: float
    tier_2: float
    tier_3: float
    ring_fencing_adjustment: float | None = None
    ring_fencing_deduction: float | None = None
    surplus_funds: float = 0.0
    admissible_ppb: float = 0.0
    own_shares: float = 0.0
    foreseeable_dividends: float = 0.0
    reconciliation_reserve: float = 0.0
    basic_own_funds: float = 0.0
    restricted_tier_1: float = 0.0
    eligible_tier_1: float = 0.0
    eligible_tier_2: float = 0.0
    eligible_tier_3: float = 0.0
    tax_saved_on_future_profits: float = 0.0
    unsupported_tax: float = 0.0
    added_best_estimate: float = 0.0
    added_risk_margin: float = 0.0


class Position(NamedTuple):
    charges: Charges
    capital: Capital
    for_scr: Tiers  # the eligible own funds
    for_mcr: Tiers
    parts: Parts | None  # if a fund is ring-fenced


def position(standing: Standing, losses: Losses, margins: Array, unit_margin: float) -> Position:
    """`margins` are the risk margins of the funds, and `unit_margin` the units' part of them all."""
    stated, formula, outside, tax = standing.stated, standing.formula, standing.outside, standing.tax
    base, charges, items = losses.company, _charges(standing, losses), outside.items
    funds = losses.base[-len(standing.names) :]
    by_fund = standing.surplus.within(funds[:, 1] - funds[:, 2])
    surplus, margin, units = float(by_fund.sum()), float(margins.sum()), base.unit_linked
    estimate, bscr = base.best_estimate - surplus, charges.gross["bscr"]
    discretionary = estimate - base.guaranteed
    premiums, provisions = (stated.premiums or 0, stated.previous_premiums or 0), estimate - units
    extra = operational(bscr, *premiums, provisions + outside.best_estimate, stated.unit_expenses or 0, formula)
    by_provisions = charges.absorption(discretionary)

    # Tax is deferred on the gap between Solvency II and book own funds, before and after the loss.
    gap = base.assets - base.best_estimate - margin - float(standing.book_own_funds.sum()) + outside.tax_gap
    gap += surplus * bool(stated.surplus_funds_taxed)
    loss = bscr + by_provisions + extra
    before, after = tax.on(gap), tax.on(gap - loss)
    scr, tax_assets, tax_liabilities = loss + after - before, max(0.0, -before), max(0.0, before)

    parts = adjustment = deduction = None
    by_tax = after - before
    if any(standing.is_fenced):
        parts = capital_of_parts(standing, losses, charges.retained, margins, by_fund)
        notional, deduction = (float(parts[column].sum()) for column in ("notional_scr", "deduction"))
        scr, adjustment, after = notional, notional - scr, before + float(parts["absorption_by_tax"].sum())

    terms, others = formula.mcr, outside.best_estimate - outside.recoverables
    factors = terms.guaranteed, terms.discretionary, terms.unit_linked, terms.other_life, terms.capital_at_risk
    volumes = [base.guaranteed - units, discretionary, units, others, standing.capital_at_risk]
    linear = sum(factor * max(volume, 0.0) for factor, volume in zip(factors, volumes, strict=True))
    mcr = max(min(max(linear, terms.lowest_share * scr), terms.highest_share * scr), terms.absolute_floor)

    assets = base.assets + outside.assets + tax_assets
    liabilities = estimate + margin + tax_liabilities + outside.liabilities
    unrestricted = assets - liabilities - tax_assets - items.own_shares - items.foreseeable_dividends - (deduction or 0)
    held = Tiers(unrestricted, items.restricted_tier_1, items.tier_2, items.tier_3 + tax_assets)
    for_scr, for_mcr = held.for_scr(scr, formula.own_funds), held.for_mcr(mcr, formula.own_funds)
    figures = Capital(
        ratio=sum(for_scr) / scr if scr else math.nan,
        own_funds=sum(for_scr),
        scr=scr,
        bscr=bscr,
        net_bscr=charges.net["bscr"],
        operational=extra,
        absorption_by_provisions=by_provisions,
        absorption_by_tax=by_tax,
        mcr=mcr,
        linear_mcr=linear,
        capital_at_risk=standing.capital_at_risk,
        mcr_own_funds=sum(for_mcr),
        mcr_ratio=sum(for_mcr) / mcr if mcr else math.nan,
        best_estimate=estimate,
        best_estimate_unit_linked=units,
        future_discretionary_benefits=discretionary,
        risk_margin=margin,
        risk_margin_unit_linked=unit_margin,
        technical_provisions=estimate + margin,
        deferred_tax_assets=tax_assets,
        deferred_tax_liabilities=tax_liabilities,
        assets=assets,
        liabilities=liabilities,
        excess_of_assets=assets - liabilities,
        tier_1=held.unrestricted + held.restricted,
        tier_2=held.tier_2,
        tier_3=held.tier_3,
        ring_fencing_adjustment=adjustment,
        ring_fencing_deduction=deduction,
        surplus_funds=surplus,
        admissible_ppb=float(standing.surplus.admissible.sum()),
        own_shares=items.own_shares,
        foreseeable_dividends=items.foreseeable_dividends,
        reconciliation_reserve=unrestricted - items.capital - items.share_premium - items.initial_funds - surplus,
        basic_own_funds=sum(held),
        restricted_tier_1=held.restricted,
        eligible_tier_1=for_scr.unrestricted + for_scr.restricted,
        eligible_tier_2=for_scr.tier_2,
        eligible_tier_3=for_scr.tier_3,
        tax_saved_on_future_profits=tax.justified,
        unsupported_tax=max(0.0, -after - tax.justified),
        added_best_estimate=outside.best_estimate,
        added_risk_margin=outside.risk_margin,
    )
    return Position(charges, figures, for_scr, for_mcr, parts)


def _charges(standing: Standing, losses: Losses) -> Charges:
    signed, given = losses.of_company(), standing.stated_charges() | standing.further_charges()
    gross, net = ({risk: max(each[risk], 0.0) for risk in RISKS} | given for each in signed)
    # Where the company gains from every scenario, a ring-fenced fund may still lose: the least gain is retained.
    return aggregate(gross, net, standing.formula, worst_scenarios(*signed) if any(standing.is_fenced) else None)
