"""One fund's model points and annuities, read back from its projection after a period in a single scenario."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.unit_linked import SHARES
from alm.projection.steps import FundProjection
from alm.study.assembly import computed_annuity_reserves
from alm.study.basis import Basis
from alm.study.roll_forward import Span, aged_annuities, are_covered, lives_of, older
from esg.arrays import Array, ratio, sum_by
from liabilities.decrements import death_rates
from liabilities.kernels.amounts import FIRST_UNIT, HOLDINGS
from liabilities.model_points import Lives
from liabilities.periods import Periods
from liabilities.pools import EUROS

CONVERTED = "converted "  # starts the id of an annuity that savings are expected to have bought
_SHARE_OF = dict(zip(SHARES, (0, 2, 3), strict=True))  # each one's holding


class Savers(NamedTuple):
    """By model point, at the period's end and before any term is paid."""

    present: Array  # the share of the policies that has neither died nor lapsed
    kept: Array  # the share of the opening savings that has not been paid out
    euros: Array
    units: Array  # (holding, point)
    paid_in: Array  # the period's net premiums


def savers(fund: FundProjection) -> Savers:
    exits, count = fund.fund.book.contracts.decrements, fund.fund.book.points.age.size
    present, found = np.zeros(count), np.zeros((2 + HOLDINGS, count))
    for book, state in fund.policies.members[0].savings_by_kind():
        (point, line, amount, _), lines, kind = book.members.strands, book.members.lines, book.kind
        cell, track = lines.cell[line], book.track_of(line)
        present[point] = (1 - lines.deaths[lines.life[line], 0]) * state.persistency[cell, 0]
        weight = amount * present[point] * (1 - book.cells(1, np.zeros(0), np.zeros(0, np.int64)).partial[cell])
        weight *= state.left[cell, 0] if book.dynamic_cells else 1.0
        held, own = state.savings[track, 0, :, 0].T, np.zeros((2 + HOLDINGS, point.size))
        if not kind.has_euros:
            own[2 + np.minimum(book.source[track], EUROS - 1), np.arange(point.size)] = held[0]
        elif kind.has_units:
            own[0], own[1], own[2:] = held[0] + held[2], held[1], held[FIRST_UNIT:]
        else:
            own[: len(held)] = held
        found += [sum_by(point, weight * row, count) for row in own]
    return Savers(present, present * exits.left[exits.profile, 1], found[0], found[2:], found[1])


def later_points(basis: Basis, fund: FundProjection, found: Savers, span: Span) -> pd.DataFrame:
    """Those at their term are still there. Ages move, and the credited rate, only if the period has ended."""
    points, contracts = basis.tables.model_points, fund.fund.book.contracts
    later = older(basis, span.periods).assign(reserve=found.euros, policies=points["policies"] * found.present)
    if span.periods:
        later["last_credited_rate"] = fund.policies.members[0].rates[
            contracts.rate_rows(1).of_class[contracts.rate_class], 0
        ]
    if "premium" in points:
        paying = (1 - contracts.by_product("premiums.paid_up_rate")[contracts.points.product]) ** span.years
        later["premium"] *= found.present * paying
    if "unit_reserve" in points:
        later["unit_reserve"] = units = found.units.sum(axis=0)
        for share, holding in _SHARE_OF.items():
            later[share] = np.where(units > 0, ratio(found.units[holding], units), points[share])
        later["loan_balance"] *= found.kept * (1 + points["loan_rate"]) ** span.years
        ratchets = (points["ratchet_years"] == 1).to_numpy() * span.periods
        for floor in ("death_floor", "maturity_floor"):
            rolled = points[floor] * found.kept * (1 + points["roll_up_rate"]) ** span.years + found.paid_in
            later[floor] = np.maximum(rolled, ratchets * (found.euros + units)) * (points[floor] > 0)
    return later


def later_annuities(basis: Basis, fund: FundProjection, span: Span) -> pd.DataFrame:
    """Each row keeps those who are alive. The spouses of those who have died make a row of their own."""
    rows, tables, book = basis.tables.annuities, basis.tables, fund.fund.book
    if rows.empty:
        return rows
    assert tables.annuitants
    assert book.annuities
    alive = []
    for lives in (lives_of(rows, whose) for whose in ("", "spouse_")):
        each = Lives((lives["sex"] == "F").to_numpy(), lives["age"].to_numpy(), lives["generation"].to_numpy())
        life, rates = death_rates([tables.annuitants], 0, each, Periods(1, span.years))
        alive.append(1 - rates[life, 0])
    later, classes = aged_annuities(basis, span), book.annuities
    if span.periods:
        own = pd.DataFrame({key: getattr(classes, key) for key in ("product", "rate", "loading", "instalment_fee")})
        credited = pd.Series(fund.policies.members[0].rates[-len(own) :, 0], pd.MultiIndex.from_frame(own))
        keys = rows[["product", "technical_rate", "loading", "instalment_fee"]].assign(product=classes.given.product)
        rate = credited[~credited.index.duplicated()].reindex(pd.MultiIndex.from_frame(keys)).to_numpy()
        later["annuity"] *= (1 + rate) / (1 + rows["technical_rate"])
    widowed: Array = (1 - alive[0]) * alive[1] * (rows["reversion"].to_numpy() > 0)
    spouses = later.assign(
        **{key: later[f"spouse_{key}"] for key in ("age", "generation", "sex")},
        annuity=later["annuity"] * widowed * rows["reversion"],
        policies=rows["policies"] * widowed,
        reversion=0.0,
        reserve=np.nan,
    )
    later[["annuity", "policies", "reserve"]] *= alive[0][:, None]
    later["reversion"] *= alive[1]
    return pd.concat([later, spouses.loc[widowed > 0]], ignore_index=True)


def bought_annuities(basis: Basis, ending: pd.DataFrame) -> pd.DataFrame:
    """By the model points that have reached their term, on the guaranteed basis or the current one if it pays more."""
    found, savings = [basis.tables.annuities[:0]], ending.filter(["reserve", "unit_reserve"]).sum(axis=1)
    for name, own in basis.settings.products.items():
        if not ((terms := own.conversion) and terms.share):
            continue
        points = ending[(ending["product"] == name) & (savings > 0)]
        tables = [basis.tables.pricing[table] for table in (terms.current_table, terms.table) if table]
        for table in tables:
            points = points[are_covered(points[["age", "generation", "sex"]], {"": table})]
        rows = points.filter(["product", "fund", "age", "generation", "sex"]).assign(
            **{f"spouse_{key}": points[key] for key in ("age", "generation", "sex")},
            **dict.fromkeys(("loading", "reversion", "instalment_fee"), 0.0),
            id=CONVERTED + points["id"],
            policies=terms.share * points["policies"],
            annuity=1.0,
            technical_rate=terms.current_rate,
            pricing_table=terms.current_table,
            deferral=0,
            frequency=1,
            in_advance=False,
            reserve=np.nan,
        )
        bases = [rows]
        if terms.table is not None and terms.rate is not None:
            bases.append(rows.assign(technical_rate=terms.rate, pricing_table=terms.table))
        prices = [computed_annuity_reserves(*basis.with_tables(annuities=each)[:2]) for each in bases]
        capital = terms.share * (1 - terms.fee) * savings[points.index].to_numpy()
        found.append(rows.assign(annuity=ratio(capital, np.min(prices, axis=0))))
    return pd.concat(found, ignore_index=True)
