"""What the life charges run off with. Arrays are (line of business, year from 0): the euro fund, then the units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.closing.base_case import BaseCase
from alm.closing.lines_of_business import yearly_values
from alm.closing.longevity import Profile
from alm.closing.surrenders import mean_penalties, surrenders
from alm.projection.management import Rules
from alm.study.basis import Basis
from alm.valuation.revaluation import forward_tables
from esg.arrays import Array, Mask, ratio
from esg.scenarios import grid_dates

_ROWS_AT_ONCE = 1_000_000  # of policies, at most, in the groups that are projected side by side
_DRIVERS = {
    "mortality": "deaths",
    "longevity": "outflows",
    "expenses": "expenses",
    "lapse_up": "lapses",
    "lapse_down": "lapses",
    "catastrophe": "savings",
}


class Drivers(NamedTuple):
    """Of some policies, at the start of each year: their reserves and PPB, then the value of flows to come."""

    reserves: Array
    ppb: Array
    best_estimate: Array
    deaths: Array
    lapses: Array
    expenses: Array  # those that the shock acts on
    inflows: Array | float = 0.0  # premiums, and switches from the other line
    withheld: Array | float = 0.0  # the reserves less the surrender values
    saving: Array | float = 1.0  # the share of the reserves that is not in annuities
    fixed: Array | float = 0.0  # the administration costs to come that would stay if they left
    accrued: Array | float = 0.0  # today alone: the interest since 1 January that leavers would give up

    @property
    def outflows(self) -> Array:
        return self.best_estimate + self.inflows

    @property
    def savings(self) -> Array:
        """In force and to come."""
        return self.saving * self.reserves + self.inflows

    @property
    def volume(self) -> Array:
        """Likewise, with the annuities."""
        return self.reserves + self.inflows

    def run_off(self, risk: str, charges: Array, mass_lapse: float) -> Array:
        """From each line's charge today, as (line, 1). `mass_lapse` is the share that leaves in that shock.

        A mass lapse forgoes future margins: surrender values less best estimate. The PPB is added, since
        it stays owed to the others, and so are the fixed costs. The margins can be near zero today and large later, so
        they carry no more of the charge than the leavers' share of them, and the volume carries any rest. Within the
        year, the accrued interest stays owed too, in a part that only the charge itself shows.
        """
        if risk != "lapse_mass":
            return charges * self._left(getattr(self, _DRIVERS[risk]))
        forgone = (
            mass_lapse * self.saving * (self.reserves - self.withheld + self.ppb + self.fixed - self.best_estimate)
        )
        forgone[:, :1] = np.clip(charges, forgone[:, :1], forgone[:, :1] + mass_lapse * self.accrued)
        forgone *= np.clip(ratio(charges, forgone[:, :1]), 0, 1)
        return forgone + (charges - forgone[:, :1]) * self._left(self.savings)

    def _left(self, driver: Array) -> Array:
        """As a share of today's. A line that has none of it follows its volume, or else that of both lines."""
        for other in (self.volume, self.volume.sum(axis=0)):
            driver = np.where(driver[:, :1] > 0, driver, other)
        return ratio(driver, driver[:, :1])


Mix = list[tuple[Array, Drivers | Profile]]
"""Groups of policies, each with its share of a fund's charge in each line, as (line, 1)."""


def of_fund(case: BaseCase, name: str) -> Drivers:
    """Of every policy of that fund, as means over the scenarios. The reserves are the company's."""
    assert case.base.details
    return _drivers(case.basis, yearly_values(case.base.details.present_values, name), case.base.details.accounts)


def of_policies(case: BaseCase, groups: Sequence[tuple[str, Mask]], rules: Rules | None) -> list[Drivers]:
    """Of each choice of a fund's policies, projected alone in the scenario of forward rates."""
    assert case.base.details
    basis = case.basis.with_overlay(opening_weights=case.basis.tables.opening_weights())
    found, reserves = [], case.base.details.reserves
    together = max(_ROWS_AT_ONCE // basis.tables.policy_count, 1)
    for first in range(0, len(groups), together):
        found += _of_each([basis.with_only(*each, reserves) for each in groups[first : first + together]], rules)
    return found


def _of_each(alone: list[Basis], rules: Rules | None) -> list[Drivers]:
    return [_of_alone(each, *tables) for each, tables in zip(alone, forward_tables(alone, rules), strict=True)]


def _of_alone(alone: Basis, present_values: pd.DataFrame, accounts: pd.DataFrame) -> Drivers:
    found = _drivers(alone, yearly_values(present_values), accounts)
    annuities = _opening(0.0, accounts, "annuity_reserve")
    saving = np.array([1 - ratio(annuities, found.reserves[0]), np.ones(len(accounts))])
    withheld = found.reserves * mean_penalties(alone)
    today = surrenders(alone)
    withheld[:, 0] -= today.interest.sum(axis=1)
    rate = np.nan_to_num(accounts["credited_rate"].to_numpy()[0]) * (1 - alone.settings.study.first_period)
    accrued = np.array([[max(rate * today.reserves[0].sum() - today.interest[0].sum(), 0)], [0]])
    return found._replace(withheld=withheld, saving=saving, accrued=accrued)


def discount_factors(basis: Basis) -> Array:
    """On the study's curve: at the valuation date, then at the end of each period."""
    study = basis.settings.study
    return basis.tables.curve.discount(grid_dates(study.horizon, study.first_period))


def to_come(deflated: "pd.Series[float]", basis: Basis) -> Array:
    """At the start of each year: the value of that year's flows and of all later ones."""
    return np.cumsum(deflated.to_numpy()[::-1])[::-1] / discount_factors(basis)[:-1]


def _opening(today: float, accounts: pd.DataFrame, closing: str) -> Array:
    """At the start of each year, from the column of its amounts at their ends. They are nil without one."""
    return np.append(today, accounts[closing].to_numpy()[:-1] if closing in accounts else np.zeros(len(accounts) - 1))


def _drivers(basis: Basis, deflated: pd.DataFrame, accounts: pd.DataFrame) -> Drivers:
    later = np.cumsum(deflated.to_numpy()[::-1], axis=0)[::-1].T / discount_factors(basis)[:-1]
    flows = dict(zip(deflated.columns, later, strict=True))  # each as `to_come` gives it

    def by_line(euros: Array, units: Array) -> Array:
        return np.array([euros, units])

    units = _opening(basis.tables.unit_reserves().sum(), accounts, "unit_reserve")
    return Drivers(
        reserves=by_line(accounts["opening_reserve"].to_numpy(), units),
        ppb=by_line(accounts["opening_ppb"].to_numpy(), np.zeros(len(accounts))),
        best_estimate=by_line(flows["euros"], flows["units"]),
        deaths=by_line(flows["deaths"], flows["unit_deaths"]),
        lapses=by_line(flows["total_lapses"] + flows["partial_lapses"], flows["unit_lapses"]),
        expenses=by_line(flows["euro_running_costs"], flows["unit_running_costs"]),
        fixed=(basis.settings.expenses.fixed_share or 0)
        * by_line(flows["administration_expenses"], flows["unit_expenses"]),
        inflows=by_line(*(flows[f"{line}_premiums"] + flows[f"{line}_other_inflows"] for line in ("euro", "unit"))),
    )
