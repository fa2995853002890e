"""What savings contracts are paid if they are surrendered today, and what is left after a mass lapse."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.inputs.unit_linked import AMOUNTS
from alm.settings.fund import YearToDate
from alm.study.basis import Basis
from esg.arrays import Array, Mask, ratio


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
    reserves = np.array([points["reserve"], tables.unit_reserves()], dtype=float)
    exit_rate = basis.by_point("exit_share", "crediting") * points["last_credited_rate"].to_numpy()
    rate = np.maximum(points["guaranteed_rate"].to_numpy(), exit_rate) * (1 - settings.study.first_period)
    interest, penalty = np.array([reserves[0] * rate, np.zeros(len(points))]), _penalties(basis, points, 1)[:, 0]
    net = reserves + interest - basis.by_point("social_levies", "tax") * np.maximum(interest, 0)
    held = reserves.sum(axis=0)
    in_units = np.where(held > 0, ratio(reserves[1], held), points.get("premium_unit_share", 0))
    fixed = basis.by_point("per_exit", "expenses") * points["policies"].to_numpy() * np.array([1 - in_units, in_units])
    variable = basis.by_point("rate_of_benefits", "expenses") * net * (1 - penalty)
    return Surrenders(reserves, interest, net * penalty, tables.overlay.expenses * (fixed + variable))


def mean_penalties(basis: Basis) -> Array:
    """By year, over the model points, each weighted by its savings and a year's premium."""
    points = basis.tables.model_points
    weights = points["reserve"] + basis.tables.unit_reserves() + points.get("premium", 0)
    groups = weights.groupby([points[key] for key in ("product", "seniority", "age")]).sum()
    yearly = _penalties(basis, groups.index.to_frame(), basis.settings.study.horizon)
    return ratio(groups.to_numpy() @ yearly, groups.sum())


def _penalties(basis: Basis, points: pd.DataFrame, years: int) -> Array:
    """(row, year), from each row's product, seniority and age."""
    found = np.zeros((len(points), years))
    for name, table in basis.tables.lapses.items():
        if table.penalty is not None:
            rows = (points["product"] == name).to_numpy()
            found[rows] = table.penalties(points["seniority"].to_numpy()[rows], years, points["age"].to_numpy()[rows])
    return found


def after_mass_lapse(basis: Basis, share: float, chosen: Mask) -> tuple[Basis, dict[str, Array]]:
    """This share of the chosen model points leaves at once. Also returns what each fund pays, by line of business.

    Penalties, costs and interest join the result of the year to date, so shareholders' equity does not move.
    """
    points, leaving, whole = basis.tables.model_points, share * chosen, surrenders(basis)
    scaled = {
        name: points[name] * (1 - leaving) for name in ("policies", "reserve", "premium", *AMOUNTS) if name in points
    }
    after, paid, from_assets = basis.with_tables(model_points=points.assign(**scaled)), {}, {}
    for name, rows in basis.policies_by_fund().items():
        own = Surrenders._make((each * leaving)[:, rows[: len(points)]].sum(axis=1) for each in whole)
        paid[name], (in_euros, in_units) = own.outgo(), own.penalties - own.costs
        from_assets[name] = float(paid[name][0] - in_units)
        if in_euros or in_units or own.interest[0]:
            so_far = pd.Series(dict(basis.settings.of_fund(name).year_to_date or YearToDate()))
            so_far[["technical_balance", "other_result", "interest_paid"]] += [in_euros, in_units, own.interest[0]]
            after = after.with_fund_settings(name, year_to_date=YearToDate(**so_far))
    return after.with_overlay(surrendered=from_assets), paid
