"""One fund's savings contracts, unfolded from their cells after a period in a single scenario."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.asset_lines import numbers
from alm.inputs.unit_linked import AMOUNTS, SHARES
from alm.projection.steps import FundProjection
from alm.study.basis import Basis
from alm.study.roll_forward import Span, older
from esg.arrays import Array, ratio, sum_by
from liabilities.kernels.amounts import FIRST_UNIT, HOLDINGS
from liabilities.pools import EUROS, LATER_EUROS, PREMIUM, euro_shares

FLOORS = ("death_floor", "maturity_floor")
_SHARE_OF = dict(zip(SHARES, (0, 2, 3), strict=True))  # each one's holding
_AMOUNTS = ("policies", "reserve", "premium", "floor_premiums", *AMOUNTS)


class Savers(NamedTuple):
    """By model point, at the period's end and before any term is paid."""

    present: Array  # the share of the policies that has neither died nor lapsed
    kept: Array  # the share of the opening savings that has not been paid out
    euros: Array
    later_euros: Array  # the part of them that is under the guarantee of new money
    units: Array  # (holding, point)
    paid_in: Array  # the period's net premiums


def savers(fund: FundProjection) -> Savers:
    count = fund.fund.book.points.age.size
    present, left, found = np.zeros(count), np.ones(count), np.zeros((3 + HOLDINGS, count))
    for book, state in fund.policies.members[0].savings_by_kind():
        (point, line, amount, _), lines, kind = book.members.strands, book.members.lines, book.kind
        cell, track = lines.cell[line], book.track_of(line)
        present[point] = (1 - lines.deaths[lines.life[line], 0]) * state.persistency[cell, 0]
        unwithdrawn = 1 - book.cells(1, np.zeros(0), np.zeros(0, np.int64)).partial[cell]
        unwithdrawn *= state.left[cell, 0] if book.dynamic_cells else 1.0
        source = book.source[track]
        left[point[source < PREMIUM]] = unwithdrawn[source < PREMIUM]  # a premium's track has taken its own
        held, own = state.savings[track, 0, :, 0].T, np.zeros((3 + HOLDINGS, point.size))
        if not kind.has_euros:
            own[FIRST_UNIT + np.minimum(source, EUROS - 1), np.arange(point.size)] = held[0]
        else:
            own[: len(held)] = held
        own[0], own[2] = own[0] + own[2], own[2] + own[0] * (source >= LATER_EUROS)
        found += [sum_by(point, amount * present[point] * unwithdrawn * row, count) for row in own]
    return Savers(present, present * left, found[0], found[2], found[FIRST_UNIT:], found[1])


def with_amounts(basis: Basis, fund: FundProjection, found: Savers, aged: pd.DataFrame, span: Span) -> pd.DataFrame:
    """The `aged` points with their savings, premiums and loans; and their credited rate, if the period has ended."""
    points, contracts = basis.tables.model_points, fund.fund.book.contracts
    later = aged.assign(reserve=found.euros, policies=points["policies"] * found.present)
    if span.periods:
        later["last_credited_rate"] = _credited(fund, contracts.rate_class)
    if "premium" in points:
        later["premium"] *= found.present * _still_paying(fund, span.years)
    if "unit_reserve" in points:
        later["unit_reserve"] = units = found.units.sum(axis=0)
        for share, holding in _SHARE_OF.items():
            later[share] = np.where(units > 0, ratio(found.units[holding], units), points[share])
        later["loan_balance"] *= found.kept * (1 + points["loan_rate"]) ** span.years
    return later


def with_euro_shares(basis: Basis) -> Basis:
    """Each contract keeps today's, for its bonus, its dynamic lapses and the split of its costs, as in a valuation."""
    if "euro_share" in (points := basis.tables.model_points):
        return basis
    own = basis.tables.policies_of("")
    return basis.with_tables(model_points=points.assign(euro_share=euro_shares(own.points, own.premiums)))


def next_points(basis: Basis, fund: FundProjection) -> pd.DataFrame:
    """At the end of the first period, with all that a projection remembers. Those at their term are still there."""
    points, contracts, found = basis.tables.model_points, fund.fund.book.contracts, savers(fund)
    span = Span(basis.settings.study.first_period, 1)
    later = with_amounts(basis, fund, found, older(basis, 1).assign(age=points["age"] + 1), span)
    if "premium" in points:
        is_apart = (points["premium_guarantee"] != points["guaranteed_rate"]).to_numpy()
        later["later_share"] = np.minimum(ratio(found.later_euros, found.euros), 1) * is_apart
        later["later_credited_rate"] = _credited(fund, contracts.later_class[contracts.pools.of_point])
        later["paying_share"] = numbers(points, "paying_share", 1) * _still_paying(fund, span.years)
    if "unit_reserve" in points:
        later = later.assign(**_floors(points, found, span.years))
    return later


def emptied(points: pd.DataFrame, gone: Any) -> pd.DataFrame:
    """These rows stay, with nothing in them, so that their fund and their products can still be projected."""
    return points.assign(**{name: points[name].mask(gone, 0.0) for name in _AMOUNTS if name in points})


def _floors(points: pd.DataFrame, found: Savers, years: float) -> dict[str, Array]:
    """Premiums add to a floor and do not roll up, so a floor that rolls up keeps them apart."""
    period, rate = numbers(points, "ratchet_years"), numbers(points, "roll_up_rate")
    since = np.where(period > 0, (numbers(points, "years_since_ratchet", 0) + 1) % np.maximum(period, 1), 0)
    level = (found.euros + found.units.sum(axis=0)) * ((period > 0) & (since == 0))
    paid_in = numbers(points, "floor_premiums", 0) * found.kept + found.paid_in
    columns = {"years_since_ratchet": since, "floor_premiums": paid_in * (rate > 0)}
    for name in FLOORS:
        floor = numbers(points, name)
        columns[name] = np.maximum(floor * found.kept * (1 + rate) ** years + paid_in * (rate == 0), level) * (
            floor > 0
        )
    return columns


def _credited(fund: FundProjection, classes: np.ndarray) -> Array:
    return np.asarray(fund.policies.members[0].rates[fund.fund.book.contracts.rate_rows(1).of_class[classes], 0])


def _still_paying(fund: FundProjection, years: float) -> Array:
    contracts = fund.fund.book.contracts
    return np.asarray((1 - contracts.by_product("premiums.paid_up_rate")[contracts.points.product]) ** years)
