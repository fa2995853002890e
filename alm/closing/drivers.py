"""What the life charges run off with. Arrays are (line of business, year from 0): the euro fund, then the units."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.lines_of_business import yearly_values
from alm.closing.shocks import BaseCase
from alm.projection.management import Rules
from alm.study.basis import Basis
from alm.valuation.revaluation import forward_tables
from esg.arrays import Array, Mask, ratio

_DRIVERS = {
    "mortality": "deaths",
    "longevity": "best_estimate",
    "expenses": "expenses",
    "lapse_up": "lapses",
    "lapse_down": "lapses",
    "catastrophe": "reserves",
}


class Drivers(NamedTuple):
    """Of some model points, at the start of each year: their reserves and PPB, then the value of flows to come."""

    reserves: Array
    ppb: Array
    best_estimate: Array
    deaths: Array
    lapses: Array
    expenses: Array

    def run_off(self, risk: str, charges: Array, mass_lapse: float) -> Array:
        """From each line's charge today, as (line, 1). `mass_lapse` is the share that leaves in that shock.

        A mass lapse forgoes future margins: reserves less best estimate. The PPB counts among those reserves, since
        it stays owed to the others. The margins can be near zero today and large later, so they carry no more of the
        charge than the leavers' share of them, and the reserves carry any rest.
        """
        if risk != "lapse_mass":
            return charges * self._left(getattr(self, _DRIVERS[risk]))
        forgone = mass_lapse * (self.reserves + self.ppb - self.best_estimate)
        forgone *= np.clip(ratio(charges, forgone[:, :1]), 0, 1)
        return forgone + (charges - forgone[:, :1]) * self._left(self.reserves)

    def _left(self, driver: Array) -> Array:
        """As a share of today's. A line that has none of it follows its reserves, or else those of both lines."""
        for other in (self.reserves, self.reserves.sum(axis=0)):
            driver = np.where(driver[:, :1] > 0, driver, other)
        return ratio(driver, driver[:, :1])


def of_fund(case: BaseCase) -> Drivers:
    """Of every model point, as means over the scenarios."""
    assert case.base.details
    return _drivers(case.basis, case.base.details.present_values, case.base.details.accounts)


def of_points(basis: Basis, chosen: Mask, rules: Rules | None) -> Drivers:
    """Of the chosen model points, projected alone in the scenario of forward rates."""
    alone = basis.with_only(chosen)
    return _drivers(alone, *forward_tables(alone, rules))


def to_come(deflated: "pd.Series[float]", basis: Basis) -> Array:
    """At the start of each year: the value of that year's flows and of all later ones."""
    return np.cumsum(deflated.to_numpy()[::-1])[::-1] / basis.tables.curve.discount(np.arange(len(deflated)))


def _drivers(basis: Basis, present_values: pd.DataFrame, accounts: pd.DataFrame) -> Drivers:
    flows = yearly_values(present_values)

    def by_line(euros: "pd.Series[float]", units: "pd.Series[float]") -> Array:
        return np.array([to_come(euros, basis), to_come(units, basis)])

    closing_units = accounts.filter(["unit_reserve"]).sum(axis=1).to_numpy()
    return Drivers(
        reserves=np.array([accounts["opening_reserve"], [basis.tables.unit_reserves().sum(), *closing_units[:-1]]]),
        ppb=np.array([accounts["opening_ppb"], np.zeros(len(accounts))]),
        best_estimate=by_line(flows["euros"], flows["units"]),
        deaths=by_line(flows["deaths"], flows["unit_deaths"]),
        lapses=by_line(flows["total_lapses"] + flows["partial_lapses"], flows["unit_lapses"]),
        expenses=by_line(flows["euro_expenses"], flows["unit_expenses"]),
    )
