"""What savings contracts are paid if they are surrendered today, and what is left after a mass lapse."""

from typing import NamedTuple

import numpy as np

from alm.inputs.unit_linked import AMOUNTS
from alm.settings.fund import YearToDate
from alm.study.basis import Basis
from esg.arrays import Array, Indices, Mask, ratio, sum_by
from liabilities.distinct import distinct


class Surrenders(NamedTuple):
    """Each is (line of business, model point): the euros, then the units."""

    reserves: Array
    interest: Array  # since 1 January, which the reserves of a short first period leave out
    penalties: Array
    costs: Array  # the insurer's

    def values(self) -> Array:
        """Social levies included."""
        return self.reserves + self.interest - self.penalties

    def outgo(self) -> Array:
        return self.values() + self.costs


def surrenders(basis: Basis) -> Surrenders:
    settings, tables, _ = basis
    points = tables.model_points
    reserves = np.array([points["reserve"].to_numpy(), tables.unit_reserves()], dtype=float)
    exit_rate = basis.by_point("exit_share", "crediting") * points["last_credited_rate"].to_numpy()
    rate = np.maximum(points["guaranteed_rate"].to_numpy(), exit_rate) * (1 - settings.study.first_period)
    interest, penalty = np.array([reserves[0] * rate, np.zeros(len(points))]), _penalties(basis, slice(None), 1)[:, 0]
    net = reserves + interest - basis.by_point("social_levies", "tax") * np.maximum(interest, 0)
    held = reserves.sum(axis=0)
    in_units = np.where(held > 0, ratio(reserves[1], held), points.get("premium_unit_share", 0))
    fixed = basis.by_point("per_exit", "expenses") * points["policies"].to_numpy() * np.array([1 - in_units, in_units])
    variable = basis.by_point("rate_of_benefits", "expenses") * net * (1 - penalty)
    return Surrenders(reserves, interest, net * penalty, tables.overlay.expenses * (fixed + variable))


def mean_penalties(basis: Basis) -> Array:
    """By year, over the model points, each weighted by its savings and a year's premium."""
    tables, horizon = basis.tables, basis.settings.study.horizon
    if all(each.penalty is None for each in tables.lapses.values()):
        return np.zeros(horizon)
    points = tables.model_points
    weights = points["reserve"].to_numpy() + tables.unit_reserves() + np.asarray(points.get("premium", 0))
    rows, alike = distinct(tables.products.codes, *(points[key].to_numpy() for key in ("seniority", "age")))
    return ratio(sum_by(alike, weights, rows.size) @ _penalties(basis, rows, horizon), weights.sum())


def _penalties(basis: Basis, rows: Indices | slice, years: int) -> Array:
    """(row, year), for these model points."""
    seniority, age = (basis.tables.model_points[key].to_numpy()[rows] for key in ("seniority", "age"))
    found = np.zeros((age.size, years))
    for name, table in basis.tables.lapses.items():
        if table.penalty is not None and table.penalty.any():
            own = basis.tables.products[rows] == name
            found[own] = table.penalties(seniority[own], years, age[own])
    return found


def after_mass_lapse(basis: Basis, share: float, chosen: Mask) -> tuple[Basis, dict[str, Array]]:
    """This share of the chosen model points leaves at once. Also returns what each fund pays, by line of business.

    Penalties, costs and interest join the result of the year to date, so shareholders' equity does not move.
    """
    points, leaving, whole = basis.tables.model_points, share * chosen, surrenders(basis)
    amounts = (name for name in ("policies", "reserve", "premium", "floor_premiums", *AMOUNTS) if name in points)
    scaled = {name: points[name] * (1 - leaving) for name in amounts if points[name].to_numpy().any()}
    after, paid, from_assets = basis.with_tables(model_points=points.assign(**scaled)), {}, {}
    for name, rows in basis.policies_by_fund().items():
        shares = leaving * rows[: len(points)]
        own = Surrenders._make((each * shares).sum(axis=1) for each in whole)
        paid[name], (in_euros, in_units) = own.outgo(), own.penalties - own.costs
        from_assets[name] = float(paid[name][0] - in_units)
        if in_euros or in_units or own.interest[0]:
            so_far = dict(basis.settings.of_fund(name).year_to_date or YearToDate())
            added = {"technical_balance": in_euros, "other_result": in_units, "interest_paid": own.interest[0]}
            so_far |= {key: float(so_far[key] + amount) for key, amount in added.items()}
            after = after.with_fund_settings(name, year_to_date=YearToDate(**so_far))
    return after.with_overlay(surrendered=from_assets), paid
