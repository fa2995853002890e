"""From the statutory accounts to the own funds that cover the SCR."""

import pandas as pd

from alm.closing.calculation import Closing
from alm.closing.own_funds.outside import HELD_ROWS
from alm.study.assembly import opening_balance


def own_funds_walk(closing: Closing) -> pd.DataFrame:
    """Each `item` has its `amount`. One that `is_total` is the sum of the last such item and of those since."""
    capital, outside = closing.capital, closing.standing.outside
    opening = opening_balance(*closing.case.basis[:2])
    signed = outside.rows.mul([1 if row in HELD_ROWS else -1 for row in outside.rows.index], axis=0).sum()
    in_funds = opening.shareholders_equity + opening.capitalisation_reserve + opening.year_to_date_result
    provisions = opening.reserve + opening.unit_reserve + opening.ppb + opening.pre
    assets = opening.book_value + outside.rows["statutory_value"][outside.rows.index.isin(HELD_ROWS)].sum()
    own_funds = in_funds + signed["statutory_value"]
    rows = [
        ("statutory_assets", assets, True),
        ("statutory_liabilities", own_funds - assets, False),
        ("statutory_own_funds", own_funds, True),
        ("unrealised_gains", opening.unrealised_gains, False),
        ("provisions", provisions - closing.case.base.best_estimate, False),
        ("surplus_funds", capital.surplus_funds, False),
        ("risk_margin", -capital.risk_margin, False),
        ("other_items", signed["value"] - signed["statutory_value"], False),
        ("deferred_tax", capital.deferred_tax_assets - capital.deferred_tax_liabilities, False),
        ("excess_of_assets", capital.excess_of_assets, True),
        ("own_shares", -capital.own_shares, False),
        ("foreseeable_dividends", -capital.foreseeable_dividends, False),
        ("ring_fencing_deduction", -(capital.ring_fencing_deduction or 0), False),
        ("subordinated_debt", outside.subordinated_debt, False),
        ("basic_own_funds", capital.basic_own_funds, True),
        ("beyond_limits", capital.own_funds - capital.basic_own_funds, False),
        ("own_funds", capital.own_funds, True),
    ]
    rows = [(item, float(amount) + 0.0, is_total) for item, amount, is_total in rows]  # no negative zero
    return pd.DataFrame(rows, columns=["item", "amount", "is_total"])
