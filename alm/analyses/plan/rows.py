"""The figures of a year end: its statutory accounts, its closing, and the identities that they must satisfy."""

from dataclasses import fields

import numpy as np

from alm.analyses.plan.capital import statutory_equity
from alm.analyses.plan.markets import Outlook
from alm.analyses.plan.period import Outcome, Row
from alm.closing.calculation import Closing
from alm.closing.curves import va_of
from alm.closing.own_funds.capital import Capital
from alm.projection import accounts
from alm.settings import formula_name
from alm.study.assembly import opening_balance
from alm.study.basis import Basis
from esg.arrays import ratio
from liabilities.flows import BENEFITS, EXPENSES, PREMIUMS, added

CLOSED, SKIPPED, RUINED, RUN_OFF, FAILED = "closed", "skipped", "ruined", "run off", "not closed"
_SHEET = ("reserve", "unit_reserve", "ppb", "capitalisation_reserve", "pre", "unrealised_gains")
_RATES = ("credited_rate", "expected_rate", "book_yield", "lapse_rate")
_OF_A_VALUATION = ("trading_gain", "hedge_gain", "guaranteed_benefits", "guaranteed_expenses", "guaranteed_premiums")
_FLOWS = [
    name
    for step, entries in accounts.STEPS.items()
    for name in entries
    if step != "Balance sheet" and name not in (*_OF_A_VALUATION, *accounts.FACTORS)
]


def balance_sheet(basis: Basis) -> Row:
    sheet = opening_balance(*basis[:2])
    return {
        "date": basis.settings.study.valuation_date.isoformat(),
        "assets_book_value": sheet.book_value,
        "assets_market_value": sheet.market_value,
        **{name: getattr(sheet, name) for name in _SHEET},
        "shareholders_equity": statutory_equity(basis),
    }


def markets(outlook: Outlook, before: Row | None = None, discount: float = 1.0) -> Row:
    """`discount` is the period's."""
    levels = before or dict.fromkeys(("equity_index", "property_index", "deflator"), 1.0)
    return {
        **{f"rate_{years}": float(outlook.market.curve.zero_rate(years)) for years in (1, 10, 20)},
        "equity_index": levels["equity_index"] * outlook.equity,
        "property_index": levels["property_index"] * outlook.property,
        "deflator": levels["deflator"] * discount,
    }


def statutory_year(outcome: Outcome, sheet: Row, before: Row) -> Row:
    """`sheet` is the closing balance sheet, from the tables. Each gap is as a share of the opening assets."""
    funds, carried, amounts = list(outcome.lived.accounts.values()), outcome.lived.carried, outcome.amounts

    def total(*names: str) -> float:
        return float(sum(added(a, names) for a in funds))

    # A fund that ends releases its gains and its PRE, less the policyholders' share.
    released = sum(a["final_gains"] - a["final_gains_shared"] + a["wound_up"] * a["pre"] for a in funds)
    result, tax, weights = (
        total("result_before_tax") + released,
        total("tax", "final_tax"),
        [a["opening_reserve"] for a in funds],
    )
    received = before["capital_raised"] - before["dividend"]
    set_aside = sheet["capitalisation_reserve"] - before["capitalisation_reserve"]
    equity = before["shareholders_equity"] + result - tax - set_aside + received
    net_outgo = added(carried, (*BENEFITS, *EXPENSES)) - added(carried, PREMIUMS) + total("shareholder_fees") + tax
    returned = outcome.lived.worth - outcome.opening_assets
    assets = before["assets_market_value"] + received + returned - net_outgo
    assets -= amounts["acquisition_costs"] + amounts["debt_interest"] + amounts["debt_repaid"]
    return {
        "premiums": total(*PREMIUMS),
        "benefits": total(*BENEFITS),
        "expenses": total(*EXPENSES),
        **amounts,
        "investment_return": returned,
        "financial_income": total("financial_income", "gains_for_target"),
        "default_losses": total("default_losses"),
        "interest": total("interest", "late_profit_sharing"),
        **{name: float(ratio(np.dot(weights, [a[name] for a in funds]), sum(weights), np.nan)) for name in _RATES},
        "result_before_tax": result,
        "tax": tax,
        "to_capitalisation_reserve": set_aside,
        "net_result": result - tax - set_aside,
        "leak": (sheet["assets_market_value"] - assets) / before["assets_market_value"],
        "equity_gap": (sheet["shareholders_equity"] - equity) / before["assets_market_value"],
        "accounts": {
            fund: {name: a[name] for name in _FLOWS if name in a} for fund, a in outcome.lived.accounts.items()
        },
    }


def closing_figures(closing: Closing) -> Row:
    """With the keys of `solvency.json`."""
    capital, case, stated, errors = closing.capital, closing.case, closing.standing.stated, closing.replicates
    corridor, bare = closing.standing.formula.equity.corridor, closing.bare
    leaks = [each.after.leak for own in filter(None, (closing, bare)) for each in own.shocked.values()]
    return {
        "rules": formula_name(case.basis.settings),
        **{item.name: getattr(capital, item.name) for item in fields(Capital)},
        "ratio_before_dividend": float(ratio(capital.own_funds + capital.foreseeable_dividends, capital.scr, np.nan)),
        "ratio_without_va": (closing.without_va or capital).ratio,
        **{f"{name}_standard_error": errors.error(name) for name in errors._fields},
        **{
            f"{kind}_{risk}": charge
            for kind in ("gross", "net")
            for risk, charge in getattr(closing.charges, kind).items()
        },
        "symmetric_adjustment": min(max(stated.symmetric_adjustment or 0.0, -corridor), corridor),
        "volatility_adjustment": case.curves.va or va_of(case.curves.base),
        "revaluation_leak": max(case.base.leak, *leaks),
        "net_assets": case.base.assets - case.base.best_estimate,
        "replicates": {name: getattr(errors, name).tolist() for name in ("ratio", "own_funds")},
    }
