"""What shareholders and lenders paid in or took out between two closings. A study holds neither."""

from typing import NamedTuple

import pandas as pd

from alm.closing.assets.exposures import ring_fenced
from alm.closing.own_funds.outside import items_of
from alm.settings.solvency import OwnFundItems
from alm.study.basis import Basis
from alm.study.expected.portfolio import with_cash
from alm.study.roll_forward import span_between


class Payments(NamedTuple):
    raised: float = 0.0  # as capital or subordinated debt, into the funds' assets; negative if repaid
    dividends: float = 0.0
    notes: tuple[str, ...] = ()


def payments_between(old: Basis, new: Basis, raised: float | None, dividends: float | None) -> Payments:
    """As stated, or else inferred from the items of own funds."""
    before, after = (items_of(each.settings.closing_keys) for each in (old, new))
    years = span_between(old.settings.study, new.settings.study).years
    raised, on_capital = _raised(before, after, raised)
    dividends, on_dividends = _dividends(before, after, years, dividends)
    return Payments(raised, dividends, (*on_capital, *on_dividends))


def with_more_cash(basis: Basis, amount: float) -> Basis:
    """In the first fund that is not ring-fenced."""
    if not amount:
        return basis
    names = basis.settings.fund_names
    own = next((name for name in names if name not in ring_fenced(basis.settings)), names[0])
    lines = [with_cash(basis.tables.of_fund(name).assets, amount * (name == own)) for name in names]
    return basis.with_tables(assets=pd.concat(lines, ignore_index=True))


def _raised(old: OwnFundItems, new: OwnFundItems, stated: float | None) -> tuple[float, list[str]]:
    """Capital that only one of the two studies states was there at both dates."""
    if stated is not None:
        return float(stated), [f"Capital and subordinated debt of {stated:,.0f} were raised between the two dates."]
    equity = [items.capital + items.share_premium + items.initial_funds for items in (old, new)]
    debt = [items.restricted_tier_1 + items.tier_2 + items.tier_3 for items in (old, new)]
    if not (raised := (equity[1] - equity[0]) * all(equity) + debt[1] - debt[0]):
        return 0.0, []
    return raised, [
        f"Capital and subordinated debt have changed by {raised:,.0f}, which is taken to have passed through the "
        "funds' assets. If another amount did, as when a debt is only revalued, give it with --capital."
    ]


def _dividends(old: OwnFundItems, new: OwnFundItems, years: float, stated: float | None) -> tuple[float, list[str]]:
    """A study holds those that are foreseen, and not those that were paid."""
    if stated is not None:
        return float(stated), [f"Dividends of {stated:,.0f} were paid between the two dates."]
    before, after = old.foreseeable_dividends, new.foreseeable_dividends
    if not years:
        return 0.0, []
    if paid := before if years > 1 - 1e-9 else max(before - after, 0.0):
        return paid, [
            f"Foreseeable dividends of {paid:,.0f} are taken to have been paid. "
            "Any other payment to shareholders counts under markets, unless --dividends gives the total."
        ]
    return 0.0, [
        "No dividend is taken to have been paid. "
        "Any payment to shareholders counts under markets, unless --dividends gives it."
    ]
