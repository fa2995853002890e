"""Turns validated settings and tables into the arrays and objects that the engine works on."""

from dataclasses import replace

import numpy as np

from alm.inputs.tables import Tables
from alm.projection.fund import Carried, Company, Fund, OpeningBalance, SharingTerms, YearToDate
from alm.projection.management import (
    BondsSoldForCash,
    CreditingOrder,
    FollowExpectedRate,
    Management,
    Rules,
    TargetAllocation,
)
from alm.projection.rule_guards import GuardedAllocation, GuardedCrediting, GuardedTarget
from alm.settings import Settings
from alm.study.hedges import LegPricer
from alm.study.holdings import is_plain, longest_held, opening_portfolio
from alm.study.policy_book import annuity_basis, policy_book
from esg.arrays import Array
from esg.scenarios import ScenarioSource
from liabilities.annuities import computed_reserves, opening_reserves
from liabilities.expected_rate import ExpectedRate
from liabilities.ppb import opening_vintages


def assemble(settings: Settings, tables: Tables, source: ScenarioSource, pricer: LegPricer, rules: Rules) -> Company:
    funds = [_fund(name, settings.of_fund(name), tables, pricer, rules) for name in settings.fund_names]
    shared = [fund for fund in funds if fund.sharing.legal_minimum and fund.sharing.legal_account == "shared"]
    unshocked = tables.overlay.unshocked
    return Company(
        funds=tuple(replace(fund, shares_legal_account=fund in shared and len(shared) > 1) for fund in funds),
        source=source,
        longest_maturity=longest_maturity(settings, tables),
        unit_bond_maturity=settings.unit_bond_maturity or 1,
        tax_rate=settings.tax.corporate,
        deflates_means=settings.yearly_means == "deflated",
        details_assets=not is_plain(settings, tables),
        unshocked=assemble(*unshocked, source, pricer, rules) if unshocked else None,
        tax_losses=tables.overlay.memory.tax_losses,
    )


def longest_maturity(settings: Settings, tables: Tables) -> int:
    """The longest zero-coupon price that any year of the projection reads."""
    read = (settings.of_fund(name).expected_rate.maturity for name in settings.fund_names)
    return max(longest_held(settings, tables), settings.unit_bond_maturity or 1, *read)


def opening_balance(settings: Settings, tables: Tables) -> OpeningBalance:
    """Of the company; or of one fund, from its own settings and tables."""
    return OpeningBalance.of_all(opening_balances(settings, tables))


def opening_balances(settings: Settings, tables: Tables) -> list[OpeningBalance]:
    """By fund."""
    euros, units = tables.model_points["reserve"].to_numpy(), tables.unit_reserves()
    found, annuities = [], annuity_reserves(settings, tables)
    for name in settings.fund_names:
        savers, retired = tables.rows_of(name)
        found.append(_opening(name, settings.of_fund(name), tables, euros[savers], units[savers], annuities[retired]))
    return found


def annuity_reserves(settings: Settings, tables: Tables) -> Array:
    """By annuity: as booked, or else on its pricing table."""
    if tables.annuities.empty:
        return np.zeros(0)
    return tables.parts.get(opening_reserves, annuity_basis(tables, []), settings.study.first_period)


def computed_annuity_reserves(settings: Settings, tables: Tables) -> Array:
    """By annuity: on its pricing table, whatever is booked."""
    rows = np.arange(len(tables.annuities))
    return computed_reserves(annuity_basis(tables, []), settings.study.first_period, rows) if rows.size else np.zeros(0)


def _fund(name: str, settings: Settings, tables: Tables, pricer: LegPricer, rules: Rules) -> Fund:
    """`settings` are the fund's, and `tables` the company's."""
    policies, expectation = tables.policies_of(name), settings.expected_rate
    book, points = policy_book(name, policies, settings, tables, rules), policies.points
    reserves = points.reserve, points.unit_reserve, book.annuities.reserves if book.annuities else np.zeros(0)
    # Without a euro policy, the assets are the shareholders' alone, and their fees no part of a best estimate.
    fee_rate = settings.expenses.investment_rate * tables.overlay.expenses * bool(book.reserve or book.last_inflow)
    return Fund(
        name=name,
        rows=policies.rows,
        opening=_opening(name, settings, tables, *reserves),
        ppb_vintages=opening_vintages(settings.reserves.ppb, settings.crediting.ppb_years),
        year_to_date=_year_to_date(settings),
        portfolio=opening_portfolio(name, settings, tables, pricer, fee_rate),
        book=book,
        expected_rate=ExpectedRate(**expectation.model_dump() | {"history": tuple(expectation.history)}),
        management=_management(name, settings, tables, rules),
        realised_share=settings.investment.realised_gains_share,
        sharing=_sharing(name, settings),
        extra_rate=settings.crediting.extra_rate,
        surrendered=tables.overlay.surrendered.get(name, 0.0),
        carried=Carried(**tables.overlay.memory.funds.get(name, {})),
    )


def _opening(name: str, settings: Settings, tables: Tables, *reserves: Array) -> OpeningBalance:
    """`reserves` are the fund's: in euros, in units, and of annuities."""
    euros, units, annuities = (float(each.sum()) for each in reserves)
    lines, paid = tables.asset_lines.of_fund(name), tables.overlay.surrendered.get(name, 0.0)
    return OpeningBalance(
        market_value=float(lines.numbers("market_value", 0).sum()) + units - paid,
        book_value=float(lines.numbers("book_value", 0).sum()) + units - paid,
        reserve=euros + annuities,
        ppb=float(sum(settings.reserves.ppb)),
        capitalisation_reserve=settings.reserves.capitalisation,
        pre=settings.reserves.pre,
        unit_reserve=units,
        annuity_reserve=annuities,
        year_to_date_result=_year_to_date(settings).result,
    )


def _year_to_date(settings: Settings) -> YearToDate:
    return YearToDate(**dict(settings.year_to_date or {}))


def _sharing(name: str, settings: Settings) -> SharingTerms:
    sharing, crediting = settings.profit_sharing, settings.crediting
    return SharingTerms(
        legal_minimum=sharing.legal_minimum,
        legal_account=settings.funds[name].legal_account if settings.funds else "shared",
        legal_debit=settings.reserves.legal_debit or 0.0,
        target_floor=-np.inf if crediting.target_floor is None else crediting.target_floor,
        ppb_floor=crediting.ppb_floor,
        ppb_ceiling=crediting.ppb_ceiling,
        guarantees_opening_ppb=sharing.opening_ppb == "guaranteed",
    )


def _management(name: str, settings: Settings, tables: Tables, rules: Rules) -> Management:
    crediting, stated = settings.crediting, settings.investment.allocation
    weights = tables.weights_of(name) if isinstance(stated, str) else stated.model_dump().values()
    target = FollowExpectedRate(crediting.target_spread)
    to_weights = TargetAllocation(tuple(weights), settings.investment.tolerance)
    allocation = BondsSoldForCash(to_weights) if settings.investment.sell_bonds == "for-cash" else to_weights
    order = CreditingOrder(crediting.ppb_limit, crediting.gains_limit, crediting.margin_limit, crediting.ppb_floor)
    return Management(
        target if rules.target_rate is None else GuardedTarget(rules.target_rate),
        allocation if rules.allocation is None else GuardedAllocation(rules.allocation),
        order if rules.crediting is None else GuardedCrediting(rules.crediting),
    )
