"""What passes between the company and those who finance it: dividends, new capital, and subordinated debt."""

from dataclasses import replace

import pandas as pd

from alm.closing.calculation import Closing
from alm.closing.own_funds.capital import Capital
from alm.closing.own_funds.outside import HELD_ROWS, items_of, outside_of
from alm.inputs.asset_lines import words
from alm.settings.fund import YearToDate
from alm.settings.plan import Debt, Plan
from alm.settings.solvency import OwnFundItems, SolvencySettings
from alm.study.assembly import opening_balance
from alm.study.basis import Basis
from alm.study.state.other_assets import joined, next_cash
from alm.study.state.year import main_fund

TIERS = tuple(Debt.model_fields)


def with_items(stated: SolvencySettings, **changes: float) -> SolvencySettings:
    return stated.model_copy(
        update={"own_funds": items_of(stated).model_copy(update=changes), "subordinated_debt": 0.0}
    )


def coupons(stated: SolvencySettings, keys: Plan) -> float:
    """For a year."""
    return float(sum(getattr(items_of(stated), tier) * terms.coupon for tier, terms in keys.debt or () if terms))


def redemptions(stated: SolvencySettings, keys: Plan, number: int) -> dict[str, float]:
    """By tier, at the end of that year of the plan."""
    due = (tier for tier, terms in keys.debt or () if terms and terms.redemption_year == number)
    return {tier: getattr(items_of(stated), tier) for tier in due}


def with_receipt(assets: pd.DataFrame, fund: str, amount: float) -> pd.DataFrame:
    """That fund receives it, or pays it if it is negative."""
    if not amount:
        return assets
    own = assets[is_own := (assets["kind"] == "cash") & (words(assets, "fund") == fund)]
    cash = next_cash(own, own["market_value"].sum() + amount)
    return joined(assets, [assets[~is_own], cash.assign(fund=fund) if fund else cash])


def with_cost(basis: Basis, fund: str, amount: float, account: str) -> Basis:
    """Paid as the period starts, and charged to this account of its result."""
    if not amount:
        return basis
    so_far = basis.settings.of_fund(fund).year_to_date or YearToDate()
    so_far = so_far.model_copy(update={account: getattr(so_far, account) - amount})
    return basis.with_fund_settings(fund, year_to_date=so_far).with_tables(
        assets=with_receipt(basis.tables.assets, fund, -amount)
    )


def with_new_capital(basis: Basis, amount: float) -> Basis:
    """Shareholders bring it in cash."""
    stated = basis.settings.closing_keys
    assets = with_receipt(basis.tables.assets, main_fund(basis.settings), amount)
    stated = with_items(stated, capital=items_of(stated).capital + amount)
    return basis.with_settings(solvency=stated).with_tables(assets=assets)


def statutory_equity(basis: Basis) -> float:
    """Of the whole company, without the capitalisation reserve and the result of the year to date."""
    values = outside_of(basis.tables, basis.settings.closing_keys).rows["statutory_value"]
    outside = values[values.index.isin(HELD_ROWS)].sum() - values[~values.index.isin(HELD_ROWS)].sum()
    return opening_balance(*basis[:2]).shareholders_equity + float(outside)


def dividend(keys: Plan, net_result: float, equity: float, items: OwnFundItems, headroom: float) -> float:
    """`headroom` is what own funds have beyond the target ratio."""
    distributable = equity - items.capital - items.share_premium - items.initial_funds
    return max(min(keys.payout * net_result, distributable, headroom), 0.0)


def headroom(keys: Plan, capital: Capital) -> float:
    return capital.own_funds - keys.target_ratio * capital.scr


def capital_to_raise(keys: Plan, capital: Capital) -> float:
    """The shortfall against the target ratio, or against the level at which capital is raised if that is higher."""
    if keys.recapitalise_below is None or capital.own_funds >= keys.recapitalise_below * capital.scr:
        return 0.0
    return max(keys.recapitalise_below, keys.target_ratio) * capital.scr - capital.own_funds


def with_dividend(closing: Closing, amount: float) -> Closing:
    """Deducted from own funds as foreseeable (article 70). The SCR does not change."""
    outside = closing.standing.outside
    outside = outside._replace(items=outside.items.model_copy(update={"foreseeable_dividends": amount}))
    bare = closing.bare and with_dividend(closing.bare, amount)
    return replace(closing, standing=replace(closing.standing, outside=outside), bare=bare)
