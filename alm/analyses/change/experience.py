"""The three companies that separate markets, experience and new business.

They are worked back from the closing one. Without the new contracts and the cash that these brought, it is the company
after experience. With the expected old contracts in place of the actual ones, and the cash that would then have been
paid or kept, it is the company after markets. Contracts and assets thus always move together.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from alm.analyses.change.new_business import Written
from alm.analyses.change.steps import held_tables, in_both, with_assets, with_policies
from alm.closing.surrenders import surrenders
from alm.settings.fund import YearToDate
from alm.study.assembly import annuity_reserves
from alm.study.basis import Basis
from alm.study.expected.portfolio import cash_share, with_cash
from alm.study.state.annuities import CONVERTED
from alm.study.state.savings import emptied
from esg.arrays import Array, Mask, ratio

_OF_POLICIES = ("technical_balance", "interest_paid", "other_result")  # in the result of the year to date


def actual(expected: Basis, new: Basis, written: Written, is_credited: bool) -> Iterator[tuple[str, Basis]]:
    """Both have the same funds. `is_credited` tells whether a year's rate has been credited between the two dates."""
    names, assets = in_both(expected, new), with_assets(expected, new).with_tables(**held_tables(new))
    if new.tables.overlay.opening_weights is None:  # each company then aims at its own allocation, as a study does
        assets = assets.with_overlay(opening_weights=None)
    whole = with_policies(assets, new)
    shares = {later: cash_share(expected.of_fund(name).tables.assets) for name, later in names.items()}
    brought = {name: _brought(whole, name, written) for name in shares}
    old = _without(whole, written)
    for name, (_, margin) in brought.items():
        if so_far := old.settings.of_fund(name).year_to_date:
            balance = {"technical_balance": so_far.technical_balance - margin}
            old = old.with_fund_settings(name, year_to_date=so_far.model_copy(update=balance))

    markets = assets.with_tables(model_points=_at_actual_returns(assets, old, written.have_ids[0], is_credited))
    for name in names:
        if so_far := markets.settings.of_fund(name).year_to_date:
            foreseen = (expected.settings.of_fund(name).year_to_date or YearToDate()).model_dump(
                include={*_OF_POLICIES}
            )
            markets = markets.with_fund_settings(name, year_to_date=so_far.model_copy(update=foreseen))
    cash = {
        name: sum(brought[later]) + _cash_gap(markets.of_fund(name), old.of_fund(later), written.have_ids[1])
        for name, later in names.items()
    }
    yield "asset_returns", _less(markets, cash, {name: shares[later] for name, later in names.items()})
    yield "experience", _less(old, {name: sum(amounts) for name, amounts in brought.items()}, shares)
    if written.points.any() or written.annuities.any():
        yield "new_business", whole


def _less(basis: Basis, cash: Mapping[str, float], shares: Mapping[str, float]) -> Basis:
    if not any(cash.values()):
        return basis
    lines = [with_cash(basis.of_fund(name).tables.assets, -amount, shares[name]) for name, amount in cash.items()]
    return basis.with_tables(assets=pd.concat(lines, ignore_index=True))


def _without(basis: Basis, written: Written) -> Basis:
    if not (written.points.any() or written.annuities.any()):
        return basis
    points, annuities = basis.tables.model_points, basis.tables.annuities
    kept = {name: annuities[name].mask(written.annuities, 0.0) for name in ("annuity", "policies", "reserve")}
    return basis.with_tables(model_points=emptied(points, written.points), annuities=annuities.assign(**kept))


def _brought(basis: Basis, fund: str, written: Written) -> tuple[float, float]:
    """By the new contracts of that fund: their reserves in euros; and their entry loadings less costs on premiums."""
    points = basis.tables.model_points
    savers, retired = np.split(basis.policies_by_fund()[fund], [len(points)])
    savers, retired = savers & written.points, retired & written.annuities
    if not (savers.any() or retired.any()):
        return 0.0, 0.0
    loading = np.asarray(points.get("entry_loading", 0.0))
    premiums = (points["reserve"].to_numpy() + basis.tables.unit_reserves()) / (1 - loading)
    rates = {name: own.commission.premiums for name, own in basis.settings.products.items() if own.commission}
    commission = points["product"].map(rates).astype(float).fillna(0).to_numpy()
    costs = premiums * basis.by_point("rate_of_premiums", "expenses")
    costs += points["policies"].to_numpy() * basis.by_point("per_premium", "expenses")
    margins = premiums * (loading - commission) - costs * basis.tables.overlay.expenses
    reserves = points["reserve"].to_numpy() @ savers + annuity_reserves(*basis[:2]) @ retired
    return float(reserves), float(margins @ savers)


def _at_actual_returns(expected: Basis, old: Basis, by_id: bool, is_credited: bool) -> pd.DataFrame:
    """The expected model points, with the rate that was really credited and the prices that units really have.

    Those prices are not in a study. They are read from the units held by each policy that is still there.
    """
    points, found = expected.tables.model_points, old.tables.model_points
    if is_credited:
        rate, weights = points["last_credited_rate"].to_numpy(), found["reserve"].to_numpy()
        paid = weights * found["last_credited_rate"].to_numpy()
        if not by_id:  # the same number of points more or less, within a product
            mean = _per(points, points, "product", points["reserve"].to_numpy() * rate, points["reserve"].to_numpy())
            credited = np.maximum(rate + _per(points, found, "product", paid, weights) - mean, np.minimum(rate, 0))
        else:
            credited = _per(points, found, "id", paid, weights)
            others = _per(points, points, "product", np.nan_to_num(credited - rate), ~np.isnan(credited))
            credited = np.where(np.isnan(credited), rate + others, credited)
        credited, levies = np.where(np.isnan(credited), rate, credited), expected.by_point("social_levies", "tax")
        before, after = (1 + each - levies * np.maximum(each, 0) for each in (rate, credited))
        points = points.assign(reserve=points["reserve"] * after / before, last_credited_rate=credited)
    if "unit_reserve" in points and "unit_reserve" in found:
        units, counts = points["unit_reserve"].to_numpy(), points["policies"].to_numpy()
        foreseen = found["policies"].to_numpy() * _per(found, points, "id" if by_id else "product", units, counts)
        is_known = foreseen > 0
        held, foreseen = found["unit_reserve"].to_numpy() * is_known, np.where(is_known, foreseen, 0)
        points = points.assign(
            unit_reserve=units * np.nan_to_num(_per(points, found, "product", held, foreseen), nan=1)
        )
    return points


def _per(wanted: pd.DataFrame, rows: pd.DataFrame, key: str, amounts: Array, weights: Array | Mask) -> Array:
    """For each wanted row: the amounts over the weights, of the `rows` that share its key. NaN if there is none."""
    sums = pd.DataFrame({"amount": amounts, "weight": weights}).groupby(rows[key].to_numpy()).sum()
    amount, weight = sums.reindex(wanted[key]).fillna(0).to_numpy(dtype=float).T
    return ratio(amount, weight, np.nan)


def _cash_gap(expected: Basis, old: Basis, annuities_have_ids: bool) -> float:
    """Of one fund: what it holds more because its old contracts did not do as expected.

    A result of the year to date gives it exactly. Without one, savings that are missing were paid their surrender
    value, and an annuitant who dies is paid nothing.
    """
    amounts = []
    for own, other in ((old, expected), (expected, old)):
        (name,) = own.settings.fund_names
        reserves = annuity_reserves(*own[:2])
        if so_far := own.settings.of_fund(name).year_to_date:
            result = so_far.technical_balance - so_far.interest_paid + so_far.other_result
            amounts.append(own.tables.model_points["reserve"].sum() + reserves.sum() + result)
            continue
        if annuities_have_ids:
            ids = own.tables.annuities["id"]
            has_come = ids.str.startswith(CONVERTED) if own is expected else ~ids.isin(other.tables.annuities["id"])
            reserves = reserves[has_come.to_numpy()]
        amounts.append(surrenders(own).values().sum() - own.tables.unit_reserves().sum() + reserves.sum())
    return float(amounts[0] - amounts[1])
