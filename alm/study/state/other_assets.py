"""A fund's equity, property, bond funds, cash and hedges, line by line, after a period in a single scenario."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import followed_indices, numbers
from alm.settings.column_names import HEDGES
from alm.study.basis import Basis
from alm.study.cost_lines import Merged, Terms, bond_funds, indexed_lines
from alm.study.hedges import LegPricer, income_yield, model_prices
from alm.study.state.bonds import Ratings, bought_lines
from assets.at_cost import HeldLines
from assets.hedges import OpeningHedges
from assets.options import INFLATION
from assets.portfolio import Portfolio
from assets.prices import Prices, RolledBond
from esg.arrays import Array, ratio, sum_by

_ENDED = 1e-9  # years left


def next_at_cost(fund: Basis, portfolio: Portfolio, ratings: Ratings, year: int) -> Iterator[pd.DataFrame]:
    """`fund` is the basis that was projected, and `year` the calendar year that has ended."""
    settings, lines = fund.settings, fund.tables.asset_lines
    classes = {
        "equity": (indexed_lines(settings, lines, "equity"), portfolio.equity),
        "property": (indexed_lines(settings, lines, "property"), portfolio.property),
        "bond_fund": (bond_funds(settings, lines), portfolio.bonds.funds),
    }
    for kind, (merged, held) in classes.items():
        if merged and held:
            rows, places = _with_purchases(fund.tables.assets[lines.are(kind)], kind, merged, ratings, year)
            rows = _unfolded(rows, places, held, bool(settings.impairment))
            if kind == "bond_fund":  # those that were projected at their mean duration keep it
                rows["duration"] = [getattr(merged.terms[place].follows, "duration") for place in places]  # noqa: B009
            yield rows[(rows["market_value"] > 0) | (rows["book_value"] > 0)]


def _with_purchases(
    rows: pd.DataFrame, kind: str, merged: Merged, ratings: Ratings, year: int
) -> tuple[pd.DataFrame, np.ndarray]:
    """With lines for what the fund could buy and did not hold. Until they are unfolded, their values are shares."""
    parts, places = [rows], merged.places.tolist()
    for place in sorted(set(range(len(merged.terms))) - set(places)):
        new = _new_lines(kind, merged.terms[place], ratings, year)
        parts.append(new.assign(market_value=new["share"], book_value=new["share"]).drop(columns="share"))
        places += [place] * len(new)
    return pd.concat(parts, ignore_index=True), np.array(places)


def _new_lines(kind: str, terms: Terms, ratings: Ratings, year: int) -> pd.DataFrame:
    if isinstance(follows := terms.follows, RolledBond):
        return bought_lines(kind, follows.group, f"bond fund {follows.duration:g} years", ratings, year)
    listed = {"equity_type": "1"} if kind == "equity" else {}
    return pd.DataFrame(
        [{"id": f"bought {year} {kind}", "kind": kind, "share": 1.0, "bought_in": float(year), **listed}]
    )


def _unfolded(rows: pd.DataFrame, places: np.ndarray, held: HeldLines, is_impaired: bool) -> pd.DataFrame:
    """Each line has the share that it had of the line that it was added up in."""

    def shares(column: str, otherwise: Array) -> Array:
        amounts = numbers(rows, column)
        whole = sum_by(places, amounts)[places]
        return np.where(whole > 0, ratio(amounts, whole), otherwise)

    of_value = shares("market_value", 1 / np.bincount(places)[places])
    of_book, values, book_values = shares("book_value", of_value), held.values[:, 0], held.book_values[:, 0]
    rows = rows.assign(market_value=of_value * values[places], book_value=of_book * book_values[places])
    if not is_impaired:
        return rows
    provisions, (then, cost) = held.provisions[:, 0], (each[:, 0] for each in held.tested)
    at_test = ratio(ratio(then, cost, 1.0), ratio(values, book_values + provisions, 1.0), 1.0)
    return rows.assign(impairment=of_book * provisions[places], at_impairment_test=at_test[places])


def next_cash(assets: pd.DataFrame, amount: float) -> pd.DataFrame:
    """The fund's accounts share it as they did. An overdraft is a line of its own, as is cash where there was none."""
    rows = assets[(assets["kind"] == "cash") & (assets["market_value"] > 0)]
    if amount > 0 and len(rows):
        values = rows["market_value"] * (amount / rows["market_value"].sum())
        return rows.assign(market_value=values, book_value=values)
    return pd.DataFrame([{"id": "cash", "kind": "cash", "market_value": amount, "book_value": amount}])


def next_hedges(fund: Basis, opening: OpeningHedges, end: Prices, pricer: LegPricer) -> pd.DataFrame:
    """What is left of each, on the notional that was projected, at the model's price. `pricer` is that of the end."""
    lines, first = fund.tables.assets[fund.tables.asset_lines.are(*HEDGES)], fund.settings.study.first_period
    is_strip, expiry = lines["kind"].isin(("cap", "floor")).to_numpy(), numbers(lines, "expiry") - first

    def growth(index: str) -> float:
        if index in ("", INFLATION):
            return float(end.price_index[0]) if index else 1.0
        return (1 - first * income_yield(fund.settings, index, index)) * float(end.scenarios.index(index)[0, 1])

    # The grid splits an option between the year ends around its expiry. The earlier part has been paid.
    unpaid, moved = np.where(is_strip, 1, expiry.clip(0, 1)), np.array(list(map(growth, followed_indices(lines))))
    start = np.maximum(expiry, ~is_strip)
    lines = lines.assign(
        nominal=lines["nominal"] * opening.scales * unpaid * moved,
        strike=lines["strike"] / moved,
        expiry=start,
        tenor=np.where(is_strip, opening.end - first - start, numbers(lines, "tenor")),
        book_value=opening.book_value * (1 - first / opening.end),
        next_coupon=np.nan,
    )[opening.end - first > _ENDED]
    return lines.assign(market_value=model_prices(fund.settings, lines, pricer)) if len(lines) else lines


def joined(before: pd.DataFrame, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """With every column that the table had."""
    lines = pd.concat([before[:0], *(each for each in parts if len(each))], ignore_index=True)
    texts = [name for name in lines if isinstance(lines[name].dtype, pd.StringDtype)]
    return lines.fillna(dict.fromkeys(texts, "")).copy()
