"""A fund's equity, property and bond funds, with the lines added up that would always keep their proportions."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from alm.inputs.asset_lines import AssetLines
from alm.settings import Settings
from alm.study.hedges import income_yield
from alm.study.sale_ranks import rank_of, sale_order
from assets.at_cost import CostLines
from assets.prices import RolledBond, Underlying
from esg.arrays import Array, Indices

_DIGITS = 12  # to which two lines must have the same proportions
_LEAST_VALUE = 1e-9  # so that funds which are worth nothing still have a mean duration


class Terms(NamedTuple):
    follows: Underlying
    income_rate: float
    rank: int  # in the order of sales
    takes_purchases: bool = False  # a bond fund that the projection buys
    at_test: float = 1.0  # as in `CostLines`


class Merged(NamedTuple):
    lines: CostLines
    terms: list[Terms]
    places: Indices  # among them, of each of the table's lines of this kind


def indexed_lines(settings: Settings, assets: AssetLines, kind: str) -> Merged:
    """Equity or property. A class that is not held has one empty line, for what the fund may buy."""
    own = assets.only(assets.are(kind))

    @cache
    def terms(index: str, name: str) -> Terms:
        rank = rank_of(settings.investment, kind=kind, index=index, id=name)
        return Terms(index, income_yield(settings, index, kind), rank)

    held = map(terms, (index or kind for index in own.words("index").tolist()), _ids(settings, own))
    found = _merged(settings, own, held, [terms(kind, "")] * (not own))
    order = sale_order(settings.investment, [each.rank for each in found.terms])
    return found._replace(lines=replace(found.lines, order=order))


def bond_funds(settings: Settings, assets: AssetLines) -> Merged | None:
    """Those held, and an empty line for each that is bought and not yet held."""
    own, investment = assets.only(assets.are("bond_fund")), settings.investment

    @cache
    def terms(group: str, duration: float, paid: float = 0.0, name: str = "") -> Terms:
        return Terms(RolledBond(group, duration), paid, rank_of(investment, kind="bond_fund", group=group, id=name))

    bought = [terms(each.group or "", each.maturity) for each in investment.bought if each.kind == "bond_fund"]
    if not own and not bought:
        return None
    groups, paid = own.words("credit_group").tolist(), own.numbers("coupon", 0).tolist()
    held = map(terms, groups, _durations(own).tolist(), paid, _ids(settings, own))
    marks = (own.numbers("bought_in", 0) > 0).tolist()
    marked = [each._replace(takes_purchases=mark) for each, mark in zip(held, marks, strict=True)]
    taken = {each.follows for each in marked if each.takes_purchases}
    empty = [each._replace(takes_purchases=True) for each in bought if each.follows not in taken]
    return _merged(settings, own, marked, empty)


def _ids(settings: Settings, lines: AssetLines) -> list[str]:
    """Only an order of sales tells lines apart by their id."""
    return lines.words("id").tolist() if settings.investment.sale_order else [""] * len(lines)


def _durations(funds: AssetLines) -> Array:
    """The bond parts of investment funds share their mean duration within each whole year and credit group.

    A year's return is linear in the duration between two whole years, so hundreds of funds then cost as much as ten.
    """
    durations, is_part = funds.numbers("duration"), funds.words("held_fund") != ""
    if is_part.sum() > 1:
        own, values = durations[is_part], funds.numbers("market_value")[is_part].clip(min=_LEAST_VALUE)
        pool = funds.words("credit_group")[is_part].distinct()[0]
        pool = pool * (np.ceil(own.max()) + 1) + np.ceil(own)
        pool = np.unique(pool, return_inverse=True)[1]
        means = np.bincount(pool, own * values) / np.bincount(pool, values)
        durations[is_part] = np.minimum(means[pool], np.ceil(own))  # which rounding might pass
    return durations


def _merged(settings: Settings, assets: AssetLines, held: Iterable[Terms], empty: list[Terms]) -> Merged:
    """A line's own gain matters only to impairment and to an order of sales. Without them, only totals do."""
    is_apart = bool(settings.impairment or settings.investment.sale_order)
    provisions = assets.numbers("impairment", 0) * bool(settings.impairment)
    rows = np.column_stack([assets.numbers("market_value"), assets.numbers("book_value"), provisions])
    sums: dict[tuple[Terms, tuple[float, ...]], Array] = {(terms, ()): np.zeros(3) for terms in empty}
    whole = rows.sum(axis=1, keepdims=True)
    proportions = (rows / np.where(whole, whole, 1)).round(_DIGITS)[:, : 3 * is_apart].tolist()
    tested = zip(held, assets.numbers("at_impairment_test", 1).tolist(), proportions, strict=True)
    of_lines = [(terms._replace(at_test=at), () if terms.takes_purchases else tuple(own)) for terms, at, own in tested]
    for key, amounts in zip(of_lines, rows, strict=True):
        sums[key] = sums.get(key, 0) + amounts
    keys = {key: place for place, key in enumerate(sorted(sums))}
    merged, (market, book, provision) = [terms for terms, _ in keys], np.array([sums[key] for key in keys]).T
    underlyings = tuple(dict.fromkeys(each.follows for each in merged))
    follows, rates = [underlyings.index(each.follows) for each in merged], [each.income_rate for each in merged]
    at_test = np.array([each.at_test for each in merged])
    lines = CostLines(underlyings, np.array(follows), market, book, provision, np.array(rates), at_test=at_test)
    return Merged(lines, merged, np.array([keys[key] for key in of_lines], dtype=np.int64))
