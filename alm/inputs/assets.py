"""The asset list: one row per line."""

import datetime as dt
from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd

from alm.errors import refuse
from alm.files.header import match_key
from alm.files.stack import Stack
from alm.files.table import Table
from alm.inputs.asset_values import read_values
from alm.inputs.funds import fund_column
from alm.inputs.near_names import warn_of_near_names
from alm.settings.column_names import ASSET_KINDS, FRENCH_STATE, FUNDS, MONEY_FUNDS
from alm.settings.kinds import HIGHEST_RATE, LONGEST_MATURITY
from esg.arrays import Array, Mask

_FOR_THE_SCR = ("issuer", "rating", "government", "equity_type")  # kept as text: a valuation does not read them
_USUAL_YIELD = 0.09
_ZERO_COUPON = "zero_coupon obligation_zero_coupon"
_TIMES_APART = {"bond": 4, "other": 50}  # the most that a book value usually is from the market value


def read_assets(source: Table | Stack, today: dt.date, funds: Collection[str] = ()) -> pd.DataFrame:
    """`maturity` is in years from the valuation date."""
    table = Stack.of(source)
    assets = table.read(partial(_lines, today=today, funds=funds))
    table.warn_of_shared_ids(assets["id"])
    if "issuer" in assets:  # concentration risk takes no account of case
        issuers = assets["issuer"].groupby(assets["issuer"].str.casefold()).transform("first")
        warn_of_near_names(table, "issuer", issuers)
    if assets["market_value"].sum() <= 0:
        raise refuse(f"{table.name}, column market_value", "the assets are worth nothing", "List the fund's assets")
    return assets


def _lines(table: Table, today: dt.date, funds: Collection[str]) -> pd.DataFrame:
    ids, kind = table.identifiers(), table.choice("kind", ASSET_KINDS)
    bond, cash = (kind == "bond").to_numpy(), (kind == "cash").to_numpy()
    coupon = table.rate("coupon", 0, HIGHEST_RATE, needed=bond)
    maturity = table.years_or_date("maturity", today, needed=bond)
    nominal, market, book = read_values(table, bond, cash, coupon, maturity)
    book = _with_funds(table, market, book)
    _doubt_coupons(table, bond, coupon, maturity, market / np.where(nominal > 0, nominal, np.nan))

    columns = table.either("market_value", "price"), table.either("book_value", "book_price")
    for column, values in zip(columns, (market, book), strict=True):
        table.reject(column, ~cash & (values < 0), "is negative", "Only cash may be negative, as an overdraft")
    for column, values in zip((*columns, table.either("nominal", "quantity")), (market, book, nominal), strict=True):
        table.reject(column, bond & (values == 0), "is not possible for a bond", "Correct it, or remove the line")
    differs = cash & (abs(market - book) > 0)
    table.reject("book_value", differs, "differs from the market value of this cash", "Give the same amount in both")
    remedy = f"Give a maturity after {today}; a bond already redeemed is cash"
    table.reject("maturity", bond & (maturity <= 0), "is not in the future", remedy)
    if (beyond := bond & (maturity > LONGEST_MATURITY)).any():
        remedy = "Give the years left, or a date such as 2033-06-30"
        in_months = table.in_months("maturity", table.glance("maturity", "years"), LONGEST_MATURITY)
        remedy = table.months_remedy("maturity") if in_months else remedy
        table.reject("maturity", beyond, f"is beyond {LONGEST_MATURITY} years", remedy)
    _warn_of_book_values(table, columns[1], bond, market, book)
    has_terms = (kind != "").to_numpy() & ~bond & (coupon > 0) & (maturity > 0)
    table.warn("kind", has_terms, "is not a bond, so its coupon and maturity are not used", "Check its kind")

    labels = {column: table.names(column, needed=False) for column in _FOR_THE_SCR if column in table}
    if (of_state := _is_written(table, FRENCH_STATE)).any():
        stated = table.names("government", needed=False)
        labels["government"] = stated.mask(of_state & (stated == ""), "true")
    labels |= fund_column(table, funds)
    table.finish()
    amounts = {"market_value": market, "book_value": book, "nominal": nominal, "coupon": coupon, "maturity": maturity}
    return pd.DataFrame({"id": ids, "kind": kind, **amounts, **labels})


def _is_written(table: Table, words: str) -> Mask:
    """By line: whether its kind is one of these words."""
    keys, (texts, positions) = {match_key(word) for word in words.split()}, table["kind"].coded
    return np.array([match_key(text) in keys for text in texts])[positions]


def _doubt_coupons(table: Table, bond: Mask, coupon: Array, maturity: Array, price: Array) -> None:
    """A coupon of 0.125% written 0.125 is in range as a decimal, but the bond is then far too cheap."""
    paying = bond & (coupon > 0)
    yields = coupon + (1 - price) / np.fmax(maturity, 1)
    if (odd := paying & (coupon > _USUAL_YIELD) & (yields > _USUAL_YIELD)).any():
        odd &= ~table.states_unit("coupon")
        remedy = "If it is in percent, write it with a % sign"
        if 2 * odd.sum() >= paying.sum():
            remedy = table.form.advice_within(remedy, "rates", "coupon", "percent", "decimal")
        else:  # among decimals, only a bond below par is odd
            odd &= price < 1
        row = odd.argmax()
        table.warn("coupon", odd, f"is read as {coupon[row]:.1%}, on a bond priced at {price[row]:.1%}", remedy)
    message = "is paid every year, though the line's kind is a zero-coupon bond"
    table.warn("coupon", paying & _is_written(table, _ZERO_COUPON), message, "Write 0 if this is its yield")


def _with_funds(table: Table, market: Array, book: Array) -> Array:
    """The book values. Funds have no kind of their own, so the one that they take is warned of."""
    section = f"[values.{table.form.table}.kind]"
    message = "is a fund, whose holdings are not looked through: it is valued as equity"
    table.warn("kind", _is_written(table, FUNDS), message, f"List its holdings, or confirm its kind in {section}")
    differs = _is_written(table, MONEY_FUNDS) & (abs(market - book) > 0)
    change = (market - book)[differs].sum()
    message = f"is a money fund, valued as cash: book values become market values, a change of {change:,.0f} in all"
    table.warn("kind", differs, message, f"To keep the unrealised gain, give it another kind in {section}")
    return np.where(differs, market, book)


def _warn_of_book_values(table: Table, column: str, bond: Mask, market: Array, book: Array) -> None:
    times = np.where(bond, _TIMES_APART["bond"], _TIMES_APART["other"])
    far = (book > 0) & (market > 0) & ((book > times * market) | (market > times * book))
    remedy = "Give the amount of the whole line in both, in euros"
    if bond.any() and far[bond].all() and (book[bond] < 300).all():
        remedy = table.form.advice_within(f"{remedy}, or write each bond's as 101.2%", "rates", column, "percent")
    message = f"is out of proportion to the line's market value of {market[far.argmax()]:,.0f}, as a price would be"
    table.warn(column, far, message, remedy)
